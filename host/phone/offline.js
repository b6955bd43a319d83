// The service worker's side of the page: working offline, updating, and installing.

/** @typedef {Event & {prompt: () => Promise<unknown>}} InstallOffer */

const WORKER = "service-worker.js";

export class Offline {
  isReady = false;
  /** A new release that is stored, and waits for the page to be reloaded. @type {ServiceWorker | null} */
  update = null;
  /** @type {InstallOffer | null} */
  installOffer = null;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    addEventListener("beforeinstallprompt", (event) => {
      this.installOffer = /** @type {InstallOffer} */ (event);
      changed();
    });
    // A failure leaves `isReady` false, which the page shows.
    this.#register().catch(() => {});
  }

  reload() {
    navigator.serviceWorker.addEventListener("controllerchange", () => location.reload());
    // Another tab may have done this already.
    if (this.update?.state === "installed") this.update.postMessage("take over");
    else location.reload();
  }

  async install() {
    await this.installOffer?.prompt();
    this.installOffer = null;
    this.#changed();
  }

  async #register() {
    // The page's policy lets no text become a script, but for this one address.
    const policy = Reflect.get(globalThis, "trustedTypes")?.createPolicy("worker", {
      createScriptURL: () => WORKER,
    });
    const registration = await navigator.serviceWorker.register(policy?.createScriptURL("") ?? WORKER);
    const review = () => {
      this.isReady = registration.active?.state === "activated";
      if (registration.waiting && navigator.serviceWorker.controller) this.update = registration.waiting;
      this.#changed();
    };
    const watch = () => {
      for (const worker of [registration.installing, registration.waiting, registration.active]) {
        worker?.addEventListener("statechange", review);
      }
      review();
    };
    registration.addEventListener("updatefound", watch);
    watch();
    // An installed page can stay open for weeks, and a browser only looks for a new release when one loads.
    document.addEventListener(
      "visibilitychange",
      () => document.hidden || registration.update().catch(() => {}),
    );
    await registration.update();
  }
}
