// Numbers and times as people read them.

/** @import {Zone} from "../core/clocktime.js" */
import { wallClock } from "../core/clocktime.js";
import { CLOCKTIME, MEASURES } from "../core/tables.js";

const { DAY_S, HOUR_S } = CLOCKTIME;
const AS_IT_IS = { symbol: "", factor: 1, offset: 0 };

export const UNKNOWN = "–";

/** The unit in which to show the quantity with this metric name. @param {string} name @param {string} system */
export function measureOf(name, system) {
  const ending = Object.keys(MEASURES[system]).find((one) => name.endsWith(one));
  const { symbol, factor, offset } = ending ? MEASURES[system][ending] : AS_IT_IS;
  return {
    symbol,
    /** @param {number | null} metric */
    shown: (metric) => (metric === null ? null : metric * factor + offset),
    /** @param {number} shown */
    metric: (shown) => (shown - offset) / factor,
  };
}

/** Thousands are set off by a space, which no country takes for a decimal sign. @param {number | null} value @param {Intl.NumberFormatOptions} options */
function written(value, options) {
  if (value === null) return UNKNOWN;
  const text = value.toLocaleString("en", { ...options, useGrouping: Math.abs(value) >= 10_000 });
  return text
    .replaceAll(",", "\u202f")
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
}

/** Three digits, which is more than the method is good for. @param {number | null} value */
export const figureText = (value) => written(value, { maximumSignificantDigits: 3 });

/** @param {number | null} value */
export function numberText(value, decimals = 0) {
  return written(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** @param {number} count @param {string} noun */
export const countText = (count, noun) => `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function spanText(seconds) {
  if (seconds >= 2 * DAY_S) return `${Math.round(seconds / DAY_S)} days`;
  if (seconds >= 2 * HOUR_S || seconds === HOUR_S) return `${Math.round(seconds / HOUR_S)} h`;
  return `${Math.round(seconds / 60)} min`;
}

/** @param {number} seconds */
export const agoText = (seconds) => (seconds < 60 ? "just now" : `${spanText(seconds)} ago`);

/** On the barn's clock. @param {number} timeS @param {Zone} zone @param {Intl.DateTimeFormatOptions} parts */
export function timeText(timeS, zone, parts) {
  return wallClock(timeS, zone).toLocaleString("en-GB", { ...parts, timeZone: "UTC" });
}

/** @type {Intl.DateTimeFormatOptions} */
export const HOUR = { hour: "2-digit", minute: "2-digit" };
/** @type {Intl.DateTimeFormatOptions} */
export const DAY = { day: "numeric", month: "short" };

/** A name of the core's, such as "dairy_cow", as a title. @param {string} name */
export const titleOf = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
