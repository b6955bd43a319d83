// Time as the unit keeps it: seconds since 2000-01-01 00:00 UTC.

import { CLOCKTIME } from "./tables.js";

/** @typedef {number[][]} Zone [from_time_s, utc_offset_s] pairs in order. The first covers all earlier times. */

/** The phone's clock, with its fraction of a second. */
export const nowS = () => Date.now() / 1000 - CLOCKTIME.EPOCH_UNIX_S;

/** @param {number} timeS @param {Zone} zone */
export function offsetS(timeS, zone) {
  let found = zone[0]?.[1] ?? 0;
  for (const [fromS, laterOffsetS] of zone) {
    if (fromS > timeS) break;
    found = laterOffsetS;
  }
  return found;
}

/** A Date whose UTC fields show the barn's clock. @param {number} timeS @param {Zone} zone */
export const wallClock = (timeS, zone) =>
  new Date((timeS + offsetS(timeS, zone) + CLOCKTIME.EPOCH_UNIX_S) * 1000);

/** "YYYY-MM-DD" in the barn. @param {number} timeS @param {Zone} zone */
export const dateText = (timeS, zone) => wallClock(timeS, zone).toISOString().slice(0, 10);
