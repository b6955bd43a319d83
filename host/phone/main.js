// Starts the page.

/** @import {Pass} from "./keys.js" */
import { App, messageOf } from "./app.js";
import { BadKey, readPass } from "./keys.js";
import { Offline } from "./offline.js";
import { frameView, warnIfUnsupported } from "./views/frame.js";
import { herdView } from "./views/herd.js";
import { historyView } from "./views/history.js";
import { matchView } from "./views/match.js";
import { nowView } from "./views/now.js";
import { unitsView } from "./views/units.js";

// Figures grow old while nothing happens.
const REDRAW_EVERY_MS = 15_000;

const app = new App();
const offline = new Offline(() => app.changed());

/** Takes the key out of the address bar, where others could see it or share it by mistake. */
function takePass() {
  const fragment = location.hash;
  if (!fragment) return null;
  history.replaceState(null, "", location.pathname + location.search);
  try {
    return readPass(fragment);
  } catch (error) {
    if (!(error instanceof BadKey)) throw error;
    app.tell(`This link cannot be used. ${error.message}`);
    return null;
  }
}

/** @param {Pass | null} pass */
async function usePass(pass) {
  warnIfUnsupported(pass);
  await loaded;
  if (pass?.name) await app.addKey(pass.name, pass.key);
}

const firstPass = takePass();
const loaded = app.load();
addEventListener("hashchange", () => usePass(takePass()));
await usePass(firstPass);

const drawFrame = frameView(app, offline);
const screens = {
  now: nowView(app),
  history: historyView(app),
  herd: herdView(app),
  match: matchView(app),
  units: unitsView(app, offline),
};

app.changed = () => {
  if (!app.units.current) app.screen = "units";
  drawFrame();
  screens[app.screen]();
};

for (const type of ["pointerdown", "keydown", "input", "visibilitychange"]) {
  document.addEventListener(type, () => app.noteUse());
}
document.addEventListener("visibilitychange", () => app.changed());
addEventListener("resize", () => app.changed());
addEventListener("unhandledrejection", (event) => app.tell(messageOf(event.reason)));
setInterval(() => app.changed(), REDRAW_EVERY_MS);
app.changed();
