// What the index is like, and whether it has changed. It is asked again while the page is in view.

import { request } from "./api.js";
import { byId } from "./dom.js";
import { counted, sentence, size } from "./text.js";

/**
 * @import { Info } from "./api.js"
 * @typedef {(info: Info, askedAt: number) => void} Watcher
 */

const PERIOD_MS = 3000;
/** @type {Info} */
const UNKNOWN = {
  documents: 0,
  text_bytes: 0,
  fold_case: false,
  normalize: false,
  fields: [],
  version: "",
};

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

/** What was last heard of the index. Before its first answer, it counts as a plain one. */
export function corpus() {
  return latest ?? UNKNOWN;
}

/** Waits for that first answer. */
export async function untilKnown() {
  if (!latest) await look();
}

/**
 * What the index leaves out of account, as a sentence, or "".
 * @param {string} subject
 */
export function matchingRule(subject) {
  const { normalize, fold_case } = corpus();
  if (normalize)
    return `This index is normalised: ${subject} ignores case, punctuation and spacing.`;
  return fold_case ? `This index folds case: ${subject} always ignores the case of A to Z.` : "";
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
