// Puts the page beside an emulated unit: on its radio, and on its clock, as every emulated command is.

import { Bluetooth } from "./bluetooth.js";
import { Line } from "./line.js";
import { choose, showPanel } from "./panel.js";

const line = new Line();
const bluetooth = new Bluetooth(line, (accepts) => choose(line, accepts));
Object.defineProperty(navigator, "bluetooth", { value: bluetooth, configurable: true });

// The last offset is kept, so that the page also opens on the unit's clock before the emulator has answered.
const AHEAD = "emulated clock ahead ms";
const lastAheadMs = Number(globalThis.sessionStorage?.getItem(AHEAD));
Date.now = () => new Date().getTime() + (line.aheadMs ?? lastAheadMs);
addEventListener("pagehide", () => sessionStorage.setItem(AHEAD, String(line.aheadMs ?? lastAheadMs)));

showPanel(line).then((more) => {
  addEventListener("hashchange", () => more?.removeAttribute("open"));
  // The page draws itself again on this, now with the right time.
  dispatchEvent(new Event("resize"));
});
