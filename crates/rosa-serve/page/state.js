// The URL is the page's only state. Controls change it, and the page is then drawn from it.

import { isPlainClick } from "./dom.js";

/** Each part of the state, with the value that it has when the URL leaves it out. */
const SEARCH = {
  q: "",
  i: false,
  regex: false,
  /** Whether the pattern is token ids. */
  ids: false,
  names: "",
  where: /** @type {string[]} */ ([]),
  /** The field whose values are charted, or `FIELD~REGEX`. */
  by: "",
  /** The seed of a random sample, which is shown in place of the first hits. */
  sample: -1,
  /** The first hit in view, counted from 0. */
  row: 0,
};
const OVERLAP = { text: "", min: "" };
export const NO_DOCUMENT = {
  name: "",
  name_hex: "",
  file: "",
  file_hex: "",
  /** Ids shift when the index changes, so this is only a guess that saves a search by name. */
  id: -1,
  /** The marked text: its offset, its length, and a hash that tells whether it is still there. */
  at: 0,
  length: 0,
  check: "",
  /** The first offset in view, once the reader has left the marked text. */
  top: -1,
};
const BLANK = { view: "", ...SEARCH, ...OVERLAP, ...NO_DOCUMENT };

/** @typedef {typeof BLANK} State */

/** Servers and mail programs would cut a URL with a longer text. */
const LONGEST_TEXT_IN_URL = 6000;
/** After this pause, typing starts another entry in the history. */
const TYPING_PAUSE_MS = 1500;
/** Browsers refuse to rewrite the URL as often as a key repeats. */
const WRITING_GAP_MS = 120;

let state = BLANK;
/** @type {(state: State) => void} */
let draw = () => {};
/** The control that made the history's present entry, and when it last changed. */
let typing = { key: "", time: 0 };
let lastWritten = -Infinity;
let writingTimer = 0;

export function current() {
  return state;
}

/** @param {State} state */
export function hasDocument({ name, id }) {
  return name !== "" || id >= 0;
}

/**
 * Calls `show` now, and after each change of the state.
 * @param {(state: State) => void} show
 */
export function follow(show) {
  draw = show;
  history.scrollRestoration = "manual";
  const read = () => {
    clearTimeout(writingTimer);
    typing.key = "";
    state = { ...fromUrl(), ...history.state?.unshared };
    draw(state);
  };
  addEventListener("popstate", read);
  read();
}

/** @returns {State} */
function fromUrl() {
  const parameters = new URLSearchParams(location.search);
  const parts = Object.entries(BLANK).map(([key, blank]) => {
    const given = parameters.get(key);
    if (given === null) return [key, blank];
    if (Array.isArray(blank)) return [key, parameters.getAll(key)];
    if (typeof blank === "boolean") return [key, true];
    if (typeof blank === "number") return [key, /^\d{1,15}$/.test(given) ? Number(given) : blank];
    return [key, given];
  });
  return onScreen(Object.fromEntries(parts));
}

/**
 * Drops the state of the other view.
 * @param {State} state
 */
function onScreen(state) {
  return state.view === "overlap" ? { ...state, ...SEARCH } : { ...state, ...OVERLAP, view: "" };
}

/**
 * The texts that stay out of the URL: a long one, and a pasted one while a document covers it. The
 * history's entry keeps them, for this tab alone.
 * @param {State} state
 */
function unshared(state) {
  /** @type {(text: string) => boolean} */
  const isLong = (text) => new URLSearchParams({ text }).toString().length > LONGEST_TEXT_IN_URL;
  const { q, text } = state;
  return { ...(isLong(q) && { q }), ...((hasDocument(state) || isLong(text)) && { text }) };
}

/** @param {State} state */
function toUrl(state) {
  const left = unshared(state);
  const parameters = new URLSearchParams();
  for (const [key, blank] of Object.entries(BLANK)) {
    const value = state[/** @type {keyof State} */ (key)];
    if (value === blank || key in left) continue;
    for (const item of [value].flat()) parameters.append(key, item === true ? "1" : String(item));
  }
  return parameters.size ? `?${parameters}` : location.pathname;
}

/**
 * @param {"pushState" | "replaceState"} method
 * @param {boolean} isOverList Whether the entry before shows the same, without the document.
 */
function write(method = "replaceState", isOverList = history.state?.isOverList) {
  clearTimeout(writingTimer);
  lastWritten = performance.now();
  history[method]({ unshared: unshared(state), isOverList }, "", toUrl(state));
}

/**
 * Notes what is on screen already, such as the place in view. The history gets no new entry.
 * @param {Partial<State>} changes
 */
export function note(changes) {
  state = { ...state, ...changes };
  clearTimeout(writingTimer);
  const wait = lastWritten + WRITING_GAP_MS - performance.now();
  if (wait > 0) writingTimer = setTimeout(write, wait);
  else write();
}

/**
 * Goes to another state, from which Back returns.
 * @param {Partial<State>} changes
 */
export function go(changes) {
  write();
  const before = state;
  state = onScreen({ ...state, ...changes });
  typing.key = "";
  if (JSON.stringify(state) !== JSON.stringify(before)) {
    write("pushState", hasDocument(state) && !hasDocument(before));
  }
  draw(state);
}

/**
 * Takes the new text of a box. A run of keystrokes is one entry in the history, and a box that was
 * only cleared for the next search is none.
 * @param {"q" | "names" | "text" | "min"} key
 * @param {string} text
 */
export function type(key, text) {
  const [before, time] = [state[key], performance.now()];
  const isKeystroke = Math.abs(text.length - before.length) <= 2 && isEditOf(before, text);
  const goesOn = isKeystroke && time - typing.time < TYPING_PAUSE_MS;
  if (typing.key === key && (goesOn || before === "")) {
    note({ [key]: text, row: 0 });
    draw(state);
  } else {
    go({ [key]: text, row: 0 });
  }
  typing = { key, time };
}

/**
 * Whether two texts differ in at most two neighbouring places, as after one key or one composed
 * character.
 * @param {string} before
 * @param {string} after
 */
function isEditOf(before, after) {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  return after.endsWith(before.slice(same + 2));
}

/** Closes the document, so that Back does not open it again. */
export function closeDocument() {
  if (history.state?.isOverList) {
    write();
    history.back();
  } else {
    note(NO_DOCUMENT);
    draw(state);
  }
}

/**
 * Makes `link` lead to another state, in this tab or a new one.
 * @param {HTMLAnchorElement} link
 * @param {Partial<State>} changes
 */
export function linkTo(link, changes) {
  link.href = toUrl(onScreen({ ...state, row: 0, ...changes }));
  link.onclick = (event) => {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    go(changes);
  };
  return link;
}
