// Shows a document of any length, by holding a few chunks around the reader's place.

import { Latest, ask } from "./api.js";
import { byId, element, showStatus } from "./dom.js";
import { exactBytes, grouped, marked, size, visible } from "./text.js";
import { NO_DOCUMENT, current, record } from "./url.js";

/**
 * @import { Range } from "./api.js"
 * @typedef {Range & {node: HTMLElement}} Chunk
 */

const CHUNK_BYTES = 16384;
const MOST_CHUNKS = 8;
/** More is fetched when the end of the text is within this many pixels. */
const NEAR_PIXELS = 1200;

const dialog = byId("viewer", HTMLDialogElement);
const text = byId("viewer-text", HTMLElement);
const slider = byId("viewer-position", HTMLInputElement);
const status = byId("viewer-status", HTMLElement);
const name = byId("viewer-name", HTMLElement);

const latest = new Latest();
/** @type {{document: string, version: string | null, length: number, hit: Range}} */
let open = { document: "", version: null, length: 0, hit: { start: 0, end: 0 } };
/** Neighbours, in order. @type {Chunk[]} */
let chunks = [];
let isLoading = false;

/** Opens the document that the URL names, or closes the one that is open. */
export function showViewer() {
  const parameters = current();
  const document = parameters.get("doc");
  if (document === null) {
    latest.restart();
    return dialog.close();
  }
  const start = Number(parameters.get("at")) || 0;
  const hit = { start, end: start + (Number(parameters.get("length")) || 0) };
  open = { document, version: parameters.get("version"), length: 0, hit };
  name.textContent = `Document ${document}`;
  text.replaceChildren();
  if (!dialog.open) dialog.showModal();
  void jumpTo(start);
}

/**
 * @param {number} start
 * @param {number} end
 * @returns {Promise<Chunk>}
 */
async function fetchChunk(start, end) {
  const { document, version, hit } = open;
  const range = { start: Math.max(start, 0), end, whole_characters: true };
  const got = await ask("text", { document, version, ...range }, latest.signal);
  open = { ...open, version: got.version, length: got.length };
  name.textContent = visible(got.name);
  const marks = [{ start: hit.start - got.start, end: hit.end - got.start }];
  const node = element("span", "", ...marked(exactBytes(got.text, got.text_hex), marks));
  return { start: got.start, end: got.end, node };
}

/**
 * Runs one load at a time, and then looks whether another is needed.
 * @param {() => Promise<void>} load
 */
async function loading(load) {
  const signal = latest.signal;
  isLoading = true;
  try {
    await load();
  } catch (error) {
    if (signal.aborted) return;
    isLoading = false;
    return showStatus(status, error);
  }
  isLoading = false;
  followScroll();
}

/** @param {number} offset */
function jumpTo(offset) {
  latest.restart();
  return loading(async () => {
    const both = [
      fetchChunk(offset - CHUNK_BYTES, offset),
      fetchChunk(offset, offset + CHUNK_BYTES),
    ];
    chunks = await Promise.all(both);
    text.replaceChildren(...chunks.map((chunk) => chunk.node));
    const top = offset < open.length ? (chunks[1]?.node.offsetTop ?? 0) : text.scrollHeight;
    text.scrollTop = top - text.clientHeight / 3;
  });
}

/**
 * Adds a chunk at one end and drops any surplus at the other, while the text stays put.
 * @param {Chunk} chunk
 * @param {boolean} isEarlier
 */
function add(chunk, isEarlier) {
  const anchor = chunks.at(isEarlier ? 0 : -1)?.node ?? text;
  const before = anchor.offsetTop - text.scrollTop;
  chunks = isEarlier ? [chunk, ...chunks] : [...chunks, chunk];
  text[isEarlier ? "prepend" : "append"](chunk.node);
  if (chunks.length > MOST_CHUNKS) (isEarlier ? chunks.pop() : chunks.shift())?.node.remove();
  text.scrollTop = anchor.offsetTop - before;
}

function followScroll() {
  const [first, last] = [chunks[0], chunks.at(-1)];
  if (!first || !last || isLoading || !dialog.open) return;
  const room = text.scrollHeight - text.clientHeight;
  const place = Math.round(
    first.start + (last.end - first.start) * (room ? text.scrollTop / room : 0),
  );
  if (document.activeElement !== slider) slider.valueAsNumber = (1000 * place) / (open.length || 1);
  showStatus(status, `Near byte ${grouped(place)} of ${size(open.length)}`);
  if (text.scrollTop < NEAR_PIXELS && first.start > 0) {
    void loading(async () => add(await fetchChunk(first.start - CHUNK_BYTES, first.start), true));
  } else if (room - text.scrollTop < NEAR_PIXELS && last.end < open.length) {
    void loading(async () => add(await fetchChunk(last.end, last.end + CHUNK_BYTES), false));
  }
}

function leave() {
  if (history.state?.isOurs) return history.back();
  record(NO_DOCUMENT);
  showViewer();
}

text.onscroll = followScroll;
text.addEventListener("keydown", (event) => {
  if (event.key !== "Home" && event.key !== "End") return;
  event.preventDefault();
  void jumpTo(event.key === "Home" ? 0 : open.length);
});
slider.oninput = () => void jumpTo(Math.round((open.length * slider.valueAsNumber) / 1000));
byId("viewer-hit", HTMLElement).onclick = () => void jumpTo(open.hit.start);
byId("viewer-close", HTMLElement).onclick = () => dialog.close();
// Escape closes the dialog too. The URL follows, unless it was the URL that closed it.
dialog.addEventListener("close", () => {
  if (current().has("doc") && !dialog.open) leave();
});
