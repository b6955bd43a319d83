// A line chart over time, in SVG.

/** @import {Zone} from "../core/clocktime.js" */
import { offsetS } from "../core/clocktime.js";
import { CLOCKTIME } from "../core/tables.js";
import { makeSvg } from "./dom.js";
import { DAY, HOUR, figureText, timeText } from "./format.js";

/** @typedef {{timeS: number, intervalS: number, value: number | null, isDoubtful: boolean}} Point */
/** @typedef {{style: string, points: Point[]}} Series */
/** @typedef {{startS: number, endS: number, zone: Zone}} Period */

const { DAY_S, HOUR_S } = CLOCKTIME;
const HEIGHT = 236;
const TOP = 12;
const RIGHT = 8;
// Below the lines come the strip that marks flagged samples, and then the times.
const BOTTOM = HEIGHT - 42;
const STRIP_Y = BOTTOM + 10;
const DIGIT_WIDTH = 8.5;
const LABEL_HALF_WIDTH = 24;
// A line is not drawn over a missing sample.
const LONGEST_STEP = 1.5;

/** @type {{upToS: number, stepS: number, parts: Intl.DateTimeFormatOptions}[]} */
const TIME_TICKS = [
  { upToS: DAY_S, stepS: 6 * HOUR_S, parts: HOUR },
  { upToS: 7 * DAY_S, stepS: DAY_S, parts: { weekday: "short" } },
  { upToS: Infinity, stepS: 7 * DAY_S, parts: DAY },
];

/** @param {Series[]} series @param {Period} period @param {{width: number, fromZero: boolean, label: string}} options */
export function chart(series, period, { width, fromZero, label }) {
  const values = series.flatMap(({ points }) => points.flatMap(({ value }) => value ?? []));
  const ticks = valueTicks(...extremes(fromZero ? [0, ...values] : values));
  const left = 8 + DIGIT_WIDTH * Math.max(...ticks.map((tick) => figureText(tick).length));
  /** @param {number} timeS */
  const x = (timeS) =>
    left + ((timeS - period.startS) / (period.endS - period.startS)) * (width - RIGHT - left);
  /** @param {number} value */
  const y = (value) => BOTTOM - ((value - ticks[0]) / (ticks[ticks.length - 1] - ticks[0])) * (BOTTOM - TOP);

  const across = ticks.flatMap((tick) => [
    makeSvg("path", { class: "grid", d: `M${left} ${y(tick)}H${width - RIGHT}` }),
    makeSvg("text", { x: left - 6, y: y(tick) + 5, "text-anchor": "end" }, figureText(tick)),
  ]);
  const down = timeTicks(period).flatMap(({ timeS, text }) => [
    makeSvg("path", { class: "grid", d: `M${x(timeS)} ${TOP}V${BOTTOM}` }),
    x(timeS) < width - LABEL_HALF_WIDTH &&
      makeSvg("text", { x: x(timeS), y: HEIGHT - 6, "text-anchor": "middle" }, text),
  ]);
  const lines = series.flatMap(({ style, points }) => [
    makeSvg("path", { class: `line ${style}`, d: trace(points, false, x, y) }),
    makeSvg("path", { class: `line ${style} doubtful`, d: trace(points, true, x, y) }),
    makeSvg("path", { class: "strip", d: trace(points, true, x, () => STRIP_Y) }),
  ]);
  const density = values.length / series.length > width ? "dense" : "";
  return makeSvg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label, class: density },
    ...across,
    ...down,
    ...lines,
  );
}

/** @param {number[]} values @returns {[number, number]} */
export function extremes(values) {
  return [
    values.reduce((low, value) => Math.min(low, value)),
    values.reduce((high, value) => Math.max(high, value)),
  ];
}

/**
 * The path through the good points, or through the doubtful ones. A step between the two counts as doubtful.
 * @param {Point[]} points @param {boolean} doubtful @param {(timeS: number) => number} x @param {(value: number) => number} y
 */
function trace(points, doubtful, x, y) {
  /** @param {number} timeS @param {number} value */
  const at = (timeS, value) => `${x(timeS).toFixed(1)} ${y(value).toFixed(1)}`;
  let path = "";
  let penAt = -1;
  points.forEach((point, index) => {
    if (point.value === null) return;
    const before = points[index - 1];
    const isJoined = before?.value != null && point.timeS - before.timeS <= LONGEST_STEP * point.intervalS;
    if ((point.isDoubtful || (isJoined && before.isDoubtful)) !== doubtful) return;
    const from = isJoined ? before : point;
    if (!isJoined || penAt !== index - 1) path += `M${at(from.timeS, from.value ?? point.value)}`;
    path += `L${at(point.timeS, point.value)}`;
    penAt = index;
  });
  return path;
}

/** Round values that enclose these two. @param {number} low @param {number} high */
function valueTicks(low, high) {
  const rough = Math.max(high - low, Math.abs(high) / 20, 0.04) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from(
    { length: Math.max(Math.ceil(high / step) - first, 1) + 1 },
    (_, at) => (first + at) * step,
  );
}

/** On whole hours or midnights of the barn's clock. @param {Period} period */
function timeTicks({ startS, endS, zone }) {
  const { stepS, parts } = TIME_TICKS.filter(({ upToS }) => endS - startS <= upToS)[0];
  const ticks = [];
  for (let localS = Math.ceil((startS + offsetS(startS, zone)) / stepS) * stepS; ; localS += stepS) {
    const timeS = localS - offsetS(localS - offsetS(localS, zone), zone);
    if (timeS > endS) return ticks;
    ticks.push({ timeS, text: timeText(timeS, zone, parts) });
  }
}
