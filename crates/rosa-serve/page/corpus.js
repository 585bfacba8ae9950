// What the index is like, and whether it has changed. It is asked again while the page is in view.

import { request } from "./api.js";
import { byId } from "./dom.js";
import { counted, sentence, size } from "./text.js";

/**
 * @import { Info } from "./api.js"
 * @typedef {(info: Info, askedAt: number) => void} Watcher
 */

const PERIOD_MS = 3000;

const about = byId("about", HTMLElement);
/** @type {Watcher[]} */
const watchers = [];
/** @type {Info | null} */
let latest = null;
/** @type {Promise<Info> | null} */
let pending = null;

/**
 * Calls `watcher` with each answer, and the time of its request.
 * @param {Watcher} watcher
 */
export function watch(watcher) {
  watchers.push(watcher);
}

/** What was last heard of the index, or else the next answer. */
export async function corpus() {
  return latest ?? look();
}

/**
 * Takes the version of another answer, which may be the first sign of a change.
 * @param {string} version
 */
export function hearOf(version) {
  if (latest && version !== latest.version) lookQuietly();
}

function look() {
  pending ??= fetchInfo().finally(() => (pending = null));
  return pending;
}

/** The header shows a failure, so nothing else has to. */
function lookQuietly() {
  if (!document.hidden) look().catch(() => {});
}

async function fetchInfo() {
  const askedAt = performance.now();
  try {
    latest = await request("info", {});
  } catch (error) {
    about.className = "error";
    about.textContent = sentence(/** @type {Error} */ (error).message);
    throw error;
  }
  about.className = "";
  about.textContent = `${counted(latest.documents, "document")} · ${size(latest.text_bytes)} of text`;
  for (const watcher of watchers) watcher(latest, askedAt);
  return latest;
}

export function startWatching() {
  setInterval(lookQuietly, PERIOD_MS);
  addEventListener("focus", lookQuietly);
  document.addEventListener("visibilitychange", lookQuietly);
  lookQuietly();
}
