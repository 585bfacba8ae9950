// The page's state lives in its URL, so that a link or the Back button brings it back.

import { isPlainClick } from "./dom.js";

/** @typedef {Record<string, string | number | boolean | null>} Changes */

/** The parameters that say which document is open. */
export const NO_DOCUMENT = { doc: null, at: null, length: null, version: null };

/** @type {() => void} */
let render = () => {};

/**
 * Calls `show` now, and whenever a link or the history leads to another state.
 * @param {() => void} show
 */
export function follow(show) {
  render = show;
  addEventListener("popstate", show);
  show();
}

export function current() {
  return new URLSearchParams(location.search);
}

/**
 * The present URL with some parameters set, or left out if they are empty, false or null.
 * @param {Changes} changes
 */
function changed(changes) {
  const parameters = current();
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === false || value === "") parameters.delete(name);
    else parameters.set(name, value === true ? "1" : String(value));
  }
  return parameters.size ? `?${parameters}` : location.pathname;
}

/**
 * Notes what the user has typed, with no new entry in the history.
 * @param {Changes} changes
 */
export function record(changes) {
  history.replaceState(history.state, "", changed(changes));
}

/**
 * Goes to another state.
 * @param {Changes} changes
 */
export function go(changes) {
  history.pushState({ isOurs: true }, "", changed(changes));
  render();
}

/**
 * Makes `link` lead to another state, in this tab or a new one.
 * @param {HTMLAnchorElement} link
 * @param {Changes} changes
 */
export function linkTo(link, changes) {
  link.href = changed(changes);
  link.onclick = (event) => {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    go(changes);
  };
  return link;
}
