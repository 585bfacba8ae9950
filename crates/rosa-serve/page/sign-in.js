// The token that the server may want: from a link, or from the user.

import { byId } from "./dom.js";

const STORAGE_KEY = "rosa-token";

const dialog = byId("sign-in", HTMLDialogElement);
const box = byId("token", HTMLInputElement);

/** All the requests that were refused wait for this. @type {Promise<void> | null} */
let answered = null;
let resolve = () => {};

export function token() {
  return sessionStorage.getItem(STORAGE_KEY);
}

/**
 * Waits until there is another token.
 * @param {boolean} wasWrong
 */
export function askForToken(wasWrong) {
  answered ??= new Promise((resolved) => {
    resolve = resolved;
    byId("sign-in-error", HTMLElement).textContent = wasWrong ? "That token is wrong." : "";
    dialog.showModal();
    box.select();
  });
  return answered;
}

/** @param {string} given */
function accept(given) {
  // A header cannot hold other characters, and neither can a token.
  sessionStorage.setItem(STORAGE_KEY, given.trim().replace(/[^!-~]/g, "?"));
  answered = null;
  dialog.close();
  resolve();
}

/** A link may end in `#token=...`, a part of the URL that no server sees. */
function takeFromLink() {
  const given = /^#token=(.+)/.exec(location.hash)?.[1];
  if (given === undefined) return;
  history.replaceState(history.state, "", location.pathname + location.search);
  accept(given.replace(/%([0-7][0-9a-f])/gi, decodeURIComponent));
}

byId("sign-in-form", HTMLFormElement).onsubmit = (event) => {
  event.preventDefault();
  accept(box.value);
};

// There is nothing to see without a token. Escape would also close the document under the question.
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && dialog.open) event.preventDefault();
});
dialog.onclose = () => answered && !dialog.open && dialog.showModal();

addEventListener("popstate", takeFromLink);
takeFromLink();
