// Keeps one whole release of the page, so that it opens without a signal and never mixes two releases.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

// `barnflow phone` fills this in. Any change to a file so changes this script, which makes browsers update.
/** @type {{id: string, files: Record<string, string>} | null} each file's address, with its hash */
const RELEASE = null;

// Several sites may share one origin, and with it the caches.
const PREFIX = `barnflow ${worker.registration.scope} `;

/** @param {typeof RELEASE} release */
function serve(release) {
  if (!release)
    throw new Error("This copy cannot work offline. Write the site with barnflow phone --out DIR.");
  const cacheName = PREFIX + release.id;

  async function store() {
    // The hashes fail a site that is half uploaded, and the release before it then stays.
    const requests = Object.entries(release?.files ?? {}).map(
      ([address, integrity]) => new Request(address, { cache: "reload", integrity }),
    );
    await (await caches.open(cacheName)).addAll(requests);
  }

  async function dropOthers() {
    const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== cacheName);
    await Promise.all(others.map((name) => caches.delete(name)));
    await worker.clients.claim();
  }

  /** @param {Request} request */
  async function answer(request) {
    const address = request.url.replace(/\/index\.html(?=[?#]|$)/, "/");
    return (
      (await caches.match(address, { cacheName, ignoreSearch: true, ignoreVary: true })) ?? fetch(request)
    );
  }

  worker.addEventListener("install", (event) => event.waitUntil(store()));
  worker.addEventListener("activate", (event) => event.waitUntil(dropOthers()));
  worker.addEventListener("message", () => worker.skipWaiting());
  worker.addEventListener("fetch", (event) => {
    if (event.request.method === "GET") event.respondWith(answer(event.request));
  });
}

serve(RELEASE);
