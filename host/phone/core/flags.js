// Flags go above bit 31, where JavaScript's own bit operators would drop them.

import { FLAG, FLAG_TEXTS } from "./tables.js";

const HIGH = 2 ** 32;

/** @param {number} bits @param {number} mask */
const common = (bits, mask) => ((bits / HIGH) & (mask / HIGH)) * HIGH + ((bits & mask) >>> 0);

/** @param {number} bits @param {number} mask */
export const hasAny = (bits, mask) => common(bits, mask) !== 0;

/** @param {number} bits @param {number} mask */
export const without = (bits, mask) => bits - common(bits, mask);

/** @param {number[]} masks */
export const union = (...masks) => masks.reduce((bits, mask) => without(bits, mask) + mask, 0);

/** @param {number} bits */
export const flagsIn = (bits) => FLAG_TEXTS.filter((flag) => hasAny(bits, flag.bit));

/** Those of a later firmware. @param {number} bits */
export const unknownFlags = (bits) => without(bits, union(...FLAG_TEXTS.map((flag) => flag.bit)));

/** The flags that cast doubt on the shorter figure. @param {number} bits */
export const windowDoubts = (bits) =>
  without(bits, union(FLAG.LOW_BATTERY, FLAG.LOG_FAILED, FLAG.DAY_DOUBTFUL));

/** What spoils one head's readings, and what only casts doubt on them. */
export const HEAD_FLAGS = {
  inlet: {
    faults: union(FLAG.INLET_MISSING, FLAG.INLET_INVALID, FLAG.INLET_STUCK),
    doubts: union(FLAG.INLET_CONDENSING, FLAG.INLET_UNRATED, FLAG.HEADS_SWAPPED, FLAG.CALIBRATING),
  },
  outlet: {
    faults: union(FLAG.OUTLET_MISSING, FLAG.OUTLET_INVALID, FLAG.OUTLET_STUCK),
    doubts: union(FLAG.OUTLET_CONDENSING, FLAG.OUTLET_UNRATED, FLAG.HEADS_SWAPPED, FLAG.CALIBRATING),
  },
};
