// Puts the page beside an emulated unit: on its radio, and on its clock, as every emulated command is.

import { Bluetooth } from "./bluetooth.js";
import { followClock } from "./clock.js";
import { Line } from "./line.js";
import { choose, showPanel } from "./panel.js";

const line = new Line();
const bluetooth = new Bluetooth(line, (accepts) => choose(line, accepts));
Object.defineProperty(navigator, "bluetooth", { value: bluetooth, configurable: true });

followClock(line);

showPanel(line).then((more) => {
  addEventListener("hashchange", () => more?.removeAttribute("open"));
  // The page draws itself again on this, now with the right time.
  dispatchEvent(new Event("resize"));
});
