// One GATT connection: packets out, packets in. A browser's objects die with it, so each has its own Wire.

/** @import {Bytes} from "../core/bytes.js" */
import { ADVERT } from "../core/tables.js";
import { LinkLost } from "./errors.js";

// A browser sets no limits of its own. A unit that is reading its sensors answers late.
const CONNECT_LIMIT_MS = 15_000;
const OPERATION_LIMIT_MS = 12_000;

/** Opens the browser's chooser, which takes a tap. @param {string | null} name */
export function chooseDevice(name) {
  const filter = name ? { name } : { namePrefix: ADVERT.NAME_PREFIX };
  return navigator.bluetooth.requestDevice({ filters: [filter], optionalServices: [ADVERT.SERVICE_UUID] });
}

export class Wire {
  #device;
  #listeners = new AbortController();
  /** @type {BluetoothRemoteGATTCharacteristic | null} */
  #command = null;
  /** @type {Bytes[]} */
  #packets = [];
  #stir = () => {};
  #end = () => {};
  /** Settles when the connection is over, from either end. @type {Promise<void>} */
  ended = new Promise((resolve) => (this.#end = resolve));

  /** @param {BluetoothDevice} device */
  constructor(device) {
    this.#device = device;
  }

  get isClosed() {
    return this.#listeners.signal.aborted;
  }

  async open() {
    const { gatt } = this.#device;
    const { signal } = this.#listeners;
    if (!gatt) throw new LinkLost("This device takes no connection.");
    const server = await this.#do(() => gatt.connect(), CONNECT_LIMIT_MS);
    // The end of the connection before this one may be told late.
    this.#device.addEventListener("gattserverdisconnected", () => gatt.connected || this.close(), { signal });
    const service = await this.#do(() => server.getPrimaryService(ADVERT.SERVICE_UUID));
    this.#command = await this.#do(() => service.getCharacteristic(ADVERT.COMMAND_UUID));
    const reply = await this.#do(() => service.getCharacteristic(ADVERT.REPLY_UUID));
    reply.addEventListener("characteristicvaluechanged", () => this.#take(reply.value), { signal });
    await this.#do(() => reply.startNotifications());
  }

  close() {
    if (this.isClosed) return;
    this.#listeners.abort();
    this.#device.gatt?.disconnect();
    this.#end();
    this.#stir();
  }

  /** One at a time: a browser refuses a second operation. @param {Bytes} packet */
  async send(packet) {
    const command = this.#command;
    if (!command) throw new LinkLost("The unit is not connected.");
    // Older browsers have only writeValue, which also asks for a response.
    await this.#do(() => (command.writeValueWithResponse ?? command.writeValue).call(command, packet));
  }

  /** The next packet, or null if none comes in this time. @param {number} waitMs */
  async receive(waitMs) {
    if (!this.#packets.length && !this.isClosed) {
      const timer = setTimeout(() => this.#stir(), waitMs);
      await new Promise((resolve) => (this.#stir = () => resolve(null)));
      clearTimeout(timer);
    }
    const packet = this.#packets.shift();
    if (!packet && this.isClosed) throw new LinkLost("The link was lost.");
    return packet ?? null;
  }

  /** @param {DataView | undefined} value */
  #take(value) {
    if (!value) return;
    // A copy, since the browser may use the buffer again.
    this.#packets.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice());
    this.#stir();
  }

  /** @template T @param {() => Promise<T>} operation @returns {Promise<T>} */
  async #do(operation, limitMs = OPERATION_LIMIT_MS) {
    const timer = setTimeout(() => this.close(), limitMs);
    const { signal } = this.#listeners;
    let abandon = () => {};
    try {
      signal.throwIfAborted();
      return await new Promise((resolve, reject) => {
        abandon = () => reject(signal.reason);
        signal.addEventListener("abort", abandon);
        operation().then(resolve, reject);
      });
    } catch (cause) {
      this.close();
      throw new LinkLost("The link was lost.", { cause });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abandon);
    }
  }
}
