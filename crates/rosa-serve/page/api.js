// Calls the server, and asks for a token if it wants one.

import { byId } from "./dom.js";

/**
 * @typedef {{document: number, name: string, offset: number}} Place
 * @typedef {Place & {before: string, match: string, match_hex?: string, after: string}} Hit
 * @typedef {{text?: string, bytes?: string}} Data
 * @typedef {{start: number, end: number}} Range
 * @typedef {{path: Data, lines: Data, line_number: number, absolute_offset: number, submatches: Range[]}} LineData
 * @typedef {{document: number, data: LineData, line_bytes?: number}} Line
 * @typedef {Range & {count: number, sources?: Place[]}} Span
 * @typedef {{cursor: string | null, version: string}} Page
 * @typedef {Range & {name: string, length: number, text: string, text_hex?: string, version: string}} Extract
 * @typedef {{text: string, text_hex?: string, count: number}} Character
 *
 * @typedef {object} Answers
 * @property {{documents: number, text_bytes: number}} info
 * @property {{count: number}} count
 * @property {Page & {total: number, hits: Hit[]}} search
 * @property {Page & {total?: number, documents?: number, lines: Line[]}} grep
 * @property {Extract} text
 * @property {{total: number, characters: Character[]}} next
 * @property {{total: number, spans: Span[], bytes: number, covered_bytes: number, text?: string, version: string}} overlap
 *
 * @typedef {Record<string, string | number | boolean | string[] | null | undefined>} Parameters
 */

const TOKEN_KEY = "rosa-token";

/** Waits for the user's token. All the requests that were refused share it. @type {Promise<void> | null} */
let signingIn = null;

/** Takes a token from a link that ends in `#token=...`, a part of the URL that no server sees. */
export function takeTokenFromLink() {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (token === undefined) return;
  sessionStorage.setItem(TOKEN_KEY, token.replace(/%([0-7][0-9a-f])/gi, decodeURIComponent));
  history.replaceState(null, "", location.pathname + location.search);
}

/** @param {boolean} wasWrong */
function signIn(wasWrong) {
  const dialog = byId("sign-in", HTMLDialogElement);
  signingIn ??= new Promise((resolve) => {
    byId("sign-in-error", HTMLElement).textContent = wasWrong ? "That token is wrong." : "";
    // There is nothing to see without a token, so Escape does not get rid of the question.
    dialog.onclose = () => signingIn && !dialog.open && dialog.showModal();
    byId("sign-in-form", HTMLFormElement).onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(TOKEN_KEY, byId("token", HTMLInputElement).value.trim());
      signingIn = null;
      dialog.close();
      resolve();
    };
    dialog.showModal();
  });
  return signingIn;
}

/**
 * Asks a route. A parameter that is false, null or undefined is left out.
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[Route]>}
 */
export async function ask(route, parameters, signal) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? false) !== false);
  const pairs = given.flatMap(([name, value]) =>
    [value].flat().map((item) => [name, String(item)]),
  );
  const inBody = route === "overlap";
  const url = inBody ? `api/${route}` : `api/${route}?${new URLSearchParams(pairs)}`;
  const request = inBody ? { method: "POST", body: JSON.stringify(Object.fromEntries(given)) } : {};
  for (;;) {
    const token = sessionStorage.getItem(TOKEN_KEY);
    const headers = new Headers(inBody ? { "Content-Type": "application/json" } : {});
    if (token) headers.set("Authorization", `Bearer ${token}`);
    const response = await fetch(url, { ...request, headers, signal }).catch(() => null);
    const answer = await response?.json().catch(() => null);
    signal?.throwIfAborted();
    if (!response) throw new Error("The server cannot be reached.");
    if (response.ok && answer) return answer;
    if (response.status !== 401)
      throw new Error(answer?.error ?? `The server answered ${response.status}.`);
    if (token === sessionStorage.getItem(TOKEN_KEY)) await signIn(token !== null);
  }
}

/** Hands out signals, and aborts the last one each time, which also stops its work on the server. */
export class Latest {
  #controller = new AbortController();

  get signal() {
    return this.#controller.signal;
  }

  restart() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.signal;
  }
}
