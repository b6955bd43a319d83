// Bytes, and the little-endian layouts that the core writes in the notation of Python's struct.

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

/** @type {Record<string, [number, "Uint8" | "Int16" | "Uint16" | "Int32" | "Uint32"]>} */
const CODES = { B: [1, "Uint8"], h: [2, "Int16"], H: [2, "Uint16"], i: [4, "Int32"], I: [4, "Uint32"] };

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/** @type {Map<string, {code: string, at: number, end: number}[]>} */
const parsedLayouts = new Map();

/** @param {string} layout */
function fieldsOf(layout) {
  let fields = parsedLayouts.get(layout);
  if (!fields) {
    let end = 0;
    fields = [...layout.matchAll(/(\d*)([a-zA-Z])/g)].map(([, count, code]) => {
      const at = end;
      end += code === "s" ? Number(count) : CODES[code][0];
      return { code, at, end };
    });
    parsedLayouts.set(layout, fields);
  }
  return fields;
}

/**
 * Numbers, and bytes for each `s`. Bytes beyond the layout are ignored, since a later version may add some.
 * @param {string} layout @param {Bytes} data @returns {any[]}
 */
export function unpack(layout, data) {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  return fieldsOf(layout).map(({ code, at, end }) => {
    if (end > data.length) throw new RangeError("the body is too short");
    return code === "s" ? data.slice(at, end) : view[`get${CODES[code][1]}`](at, true);
  });
}

/** @param {string} layout @param {number[]} values */
export function pack(layout, ...values) {
  const fields = fieldsOf(layout);
  const view = new DataView(new ArrayBuffer(fields[fields.length - 1].end));
  fields.forEach(({ code, at }, index) => view[`set${CODES[code][1]}`](at, values[index], true));
  return new Uint8Array(view.buffer);
}

/** @param {Bytes[]} parts */
export function concat(parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** @param {Bytes} one @param {Bytes} other */
export function sameBytes(one, other) {
  return one.length === other.length && one.every((byte, at) => byte === other[at]);
}

/** @param {Bytes} data */
export function crc32(data, start = 0) {
  let crc = ~start;
  for (const byte of data) crc = CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** @param {Bytes} data */
export const toHex = (data) => Array.from(data, (byte) => byte.toString(16).padStart(2, "0")).join("");

/** @param {string} hex */
export const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));

/** @param {Bytes} data */
export const toText = (data) => new TextDecoder().decode(data);

/** @param {string} text */
export const fromText = (text) => new TextEncoder().encode(text);
