// An emulated unit lives in its own time. With this computer's, a visit would set its clock wrong by months.

/** @import {Line} from "./line.js" */

const AHEAD = "emulated clock ahead ms";

/** The last offset is kept, for a reload before the emulator has answered. @param {Line} line */
export function followClock(line) {
  const lastAheadMs = Number(globalThis.sessionStorage?.getItem(AHEAD));
  const aheadMs = () => line.aheadMs ?? lastAheadMs;
  Date.now = () => new Date().getTime() + aheadMs();
  addEventListener("pagehide", () => sessionStorage.setItem(AHEAD, String(aheadMs())));
}
