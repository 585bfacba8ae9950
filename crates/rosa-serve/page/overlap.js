// Marks the passages of a pasted text that are in the corpus, and lists their sources.

import { Latest, ask } from "./api.js";
import { byId, element, showStatus } from "./dom.js";
import { counted, decoder, encoder, grouped, oneLine, visible } from "./text.js";
import { current, linkTo, record } from "./url.js";

/** @import { Span } from "./api.js" */

const DEFAULT_MIN_LENGTH = "50";
const SOURCES = 5;
const PAUSE_MS = 400;
const QUOTED_CHARACTERS = 160;
/** A longer text stays out of the URL, which servers and mail programs would cut. */
const LONGEST_IN_URL = 6000;

export const textBox = byId("query-text", HTMLTextAreaElement);
const form = byId("overlap-form", HTMLFormElement);
const minLength = byId("min-length", HTMLInputElement);
const status = byId("overlap-status", HTMLElement);
const markedText = byId("marked-text", HTMLElement);
const passages = byId("passages", HTMLElement);

const latest = new Latest();
let timer = 0;
/** The text and length whose results are shown or on their way. @type {string | null} */
let shown = null;

/** Takes the text from the URL, and compares it unless its results are there already. */
export function showOverlap() {
  textBox.value = current().get("text") ?? textBox.value;
  minLength.value = current().get("min") ?? DEFAULT_MIN_LENGTH;
  if (shown !== `${minLength.value} ${textBox.value}`) void compare();
}

async function compare() {
  clearTimeout(timer);
  const [text, signal] = [textBox.value, latest.restart()];
  const fitsUrl = new URLSearchParams({ text }).toString().length <= LONGEST_IN_URL;
  record({ text: fitsUrl && text, min: minLength.value !== DEFAULT_MIN_LENGTH && minLength.value });
  shown = `${minLength.value} ${text}`;
  passages.replaceChildren();
  markedText.hidden = true;
  showStatus(status, text && "Comparing…");
  if (!text) return;
  try {
    const found = await ask(
      "overlap",
      { text, min_length: Number(minLength.value), sources: SOURCES },
      signal,
    );
    const share = ((100 * found.covered_bytes) / (found.bytes || 1)).toFixed(1);
    const cut =
      found.total > found.spans.length
        ? `; the first ${grouped(found.spans.length)} are shown`
        : "";
    const summary = `${counted(found.total, "passage")} in the corpus, covering ${share}% of the text${cut}`;
    showStatus(status, found.total ? summary : "No passage of that length is in the corpus");
    // An index that normalises gives the text as it compared it.
    show(encoder.encode(found.text ?? text), found.spans, found.version);
  } catch (error) {
    if (!signal.aborted) shown = null;
    showStatus(status, error);
  }
}

/**
 * @param {Uint8Array} bytes
 * @param {Span[]} spans
 * @param {string} version
 */
function show(bytes, spans, version) {
  /** A span can start or end within a character. @type {(at: number) => number} */
  const whole = (at) =>
    at < bytes.length && ((bytes[at] ?? 0) & 0xc0) === 0x80 ? whole(at + 1) : at;
  /** @type {(from: number, to: number) => string} */
  const piece = (from, to) => decoder.decode(bytes.subarray(whole(from), whole(to)));
  const marks = spans.map(() => element("mark", ""));
  markedText.replaceChildren();
  let done = 0;
  for (const [place, span] of spans.entries()) {
    const mark = marks[place] ?? markedText;
    // Where spans overlap, the shared text belongs to the earlier one's mark.
    mark.append(visible(piece(Math.max(span.start, done), span.end)));
    markedText.append(visible(piece(done, span.start)), mark);
    done = span.end;

    const item = passages.appendChild(passage(span, piece(span.start, span.end), version));
    const choose = () => marks.forEach((other) => other.classList.toggle("chosen", other === mark));
    item.addEventListener("focusin", choose);
    item.addEventListener("pointerenter", choose);
    mark.title = counted(span.count, "occurrence");
    mark.onclick = () => item.focus();
  }
  markedText.append(visible(piece(done, bytes.length)));
  markedText.hidden = spans.length === 0;
}

/**
 * @param {Span} span
 * @param {string} text
 * @param {string} version
 */
function passage({ start, end, count, sources = [] }, text, version) {
  const characters = [...text.slice(0, 2 * QUOTED_CHARACTERS + 1)];
  const quote =
    characters.slice(0, QUOTED_CHARACTERS).join("") +
    (characters.length > QUOTED_CHARACTERS ? "…" : "");
  const links = sources.map(({ document, name, offset }) => {
    const link = element("a", "code", `${visible(name)}:${offset}`);
    return linkTo(link, { doc: document, at: offset, length: end - start, version });
  });
  const facts = `${counted(count, "occurrence")} · ${counted(end - start, "byte")}`;
  const item = element(
    "li",
    "passage card",
    element("p", "", ...oneLine(quote)),
    element("p", "quiet", facts),
    ...links,
  );
  item.tabIndex = -1;
  return item;
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  if (minLength.validity.valid) timer = setTimeout(compare, PAUSE_MS);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  void compare();
});
