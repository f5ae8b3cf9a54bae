// Keeps a page current, and says so when it can't.
"use strict";

(() => {
  const EVERY_MS = 3000;
  const PATIENCE_MS = 8000;
  const PARTS = {
    mosquitto: ["The MQTT broker", "no readings arrive"],
    ingest: ["Ingest", "no new readings are stored"],
    influxdb: ["InfluxDB", "there are no trends, and new readings wait"],
    redis: ["Redis", "analysis and alerts wait"],
    worker: ["The worker", "analysis and alerts wait"],
    heavy_queue: ["The queue for heavy analysis", "waveforms and backlogs are not analysed"],
    sql: ["The database", "nothing can be shown or stored"],
  };
  let heardAt = Date.now();
  let isPressed = false;

  const inLanguage = (text) => window.translated?.(text) ?? text;
  const ask = (address) => fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });

  function say(id, english) {
    const text = inLanguage(english);
    const banner = document.getElementById(id);
    if (banner.textContent !== text) banner.textContent = text;
    banner.hidden = !text;
  }

  function replace(part, fresh) {
    if (!fresh || fresh.innerHTML === part.innerHTML) return;
    const focused = part.contains(document.activeElement) && document.activeElement.id;
    part.replaceChildren(...fresh.childNodes);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  async function updatePage() {
    const reply = await ask(location.pathname + location.search);
    if (reply.redirected) return location.reload(); // the session has ended
    if (!reply.ok) throw new Error(reply.statusText);
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const shape = (root) => root.querySelector("[data-reload-on]")?.dataset.reloadOn;
    if (shape(page) !== shape(document)) return location.reload();
    times.rewrite(page);
    document.title = page.title;
    for (const part of document.querySelectorAll("[data-live]")) {
      // A click whose button is replaced half way would be lost.
      if (!(isPressed && part.matches(":hover"))) replace(part, page.getElementById(part.id));
    }
    heardAt = Date.now();
  }

  async function watchPage() {
    const lost = await updatePage().then(() => false, () => true);
    const since = `This page shows how things stood at ${times.text(heardAt)}.`;
    say("lost", lost ? `No contact with the server. ${since} Trying again…` : "");
    document.body.classList.toggle("stale", lost);
    setTimeout(watchPage, EVERY_MS);
  }

  async function watchPlatform() {
    // If this fails too, the page's own update says so.
    const health = await ask("/healthz").then((reply) => reply.json()).catch(() => ({}));
    const failing = Object.entries(health.parts ?? {}).filter(([, cause]) => cause !== "ok");
    const sentences = failing.map(([part, cause]) => {
      const [name, effect] = PARTS[part] ?? [part, "some of rigwatch does not work"];
      return `${inLanguage(name)}: ${inLanguage(cause)}, ${inLanguage(`so ${effect}`)}.`;
    });
    const advice = "What you see may be out of date. If this lasts, look at rigwatch's logs.";
    say("failing", failing.length ? `${sentences.join(" ")} ${advice}` : "");
    setTimeout(watchPlatform, 2 * EVERY_MS);
  }

  addEventListener("pointerdown", () => (isPressed = true));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (isPressed = false));
  setTimeout(watchPage, EVERY_MS);
  watchPlatform();
})();
