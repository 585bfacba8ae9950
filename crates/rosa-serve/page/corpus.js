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
const UNKNOWN = { documents: 0, text_bytes: 0, fields: [], version: "" };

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

export function holdsTokens() {
  return corpus().tokens !== undefined;
}

/** What offsets and lengths count. */
export function unit() {
  return holdsTokens() ? "token" : "byte";
}

/**
 * How the index's matching differs from that of plain text, as sentences, or "".
 * @param {"text" | "regex"} kind Of the pattern.
 */
export function matchingRule(kind) {
  const { normalize, keeps_original, fold_case, tokenizer } = corpus();
  if (holdsTokens()) {
    return tokenizer
      ? "This index holds tokens: a text matches only where it has the same tokens, and a space before a word is often part of its token."
      : "This index holds token ids. Part them by spaces or commas.";
  }
  if (normalize && keeps_original && kind === "regex") {
    return "This index is normalised, but a regular expression matches the original text exactly.";
  }
  if (normalize) {
    const shown = keeps_original ? "The text shown is the original." : "It has no original text.";
    return `This index is normalised: it ignores case, punctuation and spacing. ${shown}`;
  }
  return fold_case ? "This index folds case: it always ignores the case of A to Z." : "";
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
  const { documents, tokens, text_bytes } = latest;
  const amount = tokens === undefined ? `${size(text_bytes)} of text` : counted(tokens, "token");
  about.textContent = `${counted(documents, "document")} · ${amount}`;
  for (const watcher of watchers) watcher(latest, askedAt);
  return latest;
}

export function startWatching() {
  setInterval(lookQuietly, PERIOD_MS);
  addEventListener("focus", lookQuietly);
  document.addEventListener("visibilitychange", lookQuietly);
  lookQuietly();
}
