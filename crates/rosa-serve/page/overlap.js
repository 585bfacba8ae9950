// The overlap view: it marks the passages of a pasted text that are in the corpus, with their sources.

import { matchingRule } from "./corpus.js";
import { byId, element, fill } from "./dom.js";
import { linkToDocument } from "./links.js";
import { Panel } from "./panel.js";
import { findPassages } from "./passages.js";
import { go, type } from "./state.js";
import { counted, decoder, grouped, oneLine, shortName, shortened, visible } from "./text.js";

/**
 * @import { Passage } from "./passages.js"
 * @import { State } from "./state.js"
 */

const DEFAULT_MIN_LENGTH = 50;
const PAUSE_MS = 400;
const QUOTED_CHARACTERS = 160;

export const textBox = byId("query-text", HTMLTextAreaElement);
const minLength = byId("min-length", HTMLInputElement);
const markedText = byId("marked-text", HTMLElement);
const list = byId("passages", HTMLElement);
const panel = new Panel("overlap-panel", "Comparing…");

/** @param {State} state */
export function showOverlap({ text, min }) {
  fill(textBox, text);
  fill(minLength, min);
  document.title = "Overlap – RoSA";
  byId("overlap-rule", HTMLElement).textContent = matchingRule("the comparison");
  if (!text) return panel.clear();
  panel.show(
    [text, min],
    async (ask) => draw(await findPassages(ask, text, Number(min || DEFAULT_MIN_LENGTH))),
    PAUSE_MS,
  );
}

/** @param {Awaited<ReturnType<typeof findPassages>>} found */
function draw({ text, passages, isCut }) {
  /** @type {(from: number, to?: number) => string} */
  const piece = (from, to) => visible(decoder.decode(text.subarray(from, to)));
  markedText.replaceChildren();
  list.replaceChildren();
  let [done, covered] = [0, 0];
  for (const passage of passages) {
    // Where passages overlap, the shared text belongs to the earlier one's mark.
    const start = Math.max(passage.start, done);
    const mark = element("mark", "", piece(start, passage.end));
    markedText.append(piece(done, start), mark);
    [done, covered] = [passage.end, covered + passage.end - start];

    const item = list.appendChild(card(passage));
    const choose = () => {
      markedText.querySelector(".chosen")?.classList.remove("chosen");
      mark.classList.add("chosen");
    };
    item.addEventListener("focusin", choose);
    item.addEventListener("pointerenter", choose);
    mark.title = counted(passage.count, "occurrence");
    mark.onclick = () => item.focus();
  }
  markedText.append(piece(done));
  markedText.hidden = passages.length === 0;

  const share = `${((100 * covered) / text.length).toFixed(1)}% of the text`;
  byId("overlap-status", HTMLElement).textContent = isCut
    ? `The first ${counted(passages.length, "passage")} in the corpus cover ${share}; there are more`
    : passages.length
      ? `${counted(passages.length, "passage")} in the corpus, covering ${share}`
      : "No passage of that length is in the corpus";
}

/** @param {Passage} passage */
function card({ bytes, count, sources }) {
  const text = decoder.decode(bytes);
  const facts = [counted(count, "occurrence"), counted(bytes.length, "byte")];
  if (text.includes("\r\n")) facts.push("CRLF line ends");
  const links = sources.map((source) => {
    const label = `${shortName(source.name)}, byte ${grouped(source.offset)}`;
    return linkToDocument(element("a", "code", label), source, source.offset, bytes);
  });
  const item = element(
    "li",
    "passage card",
    element("p", "", ...oneLine(shortened(text, QUOTED_CHARACTERS))),
    element("p", "quiet", facts.join(" · ")),
    ...links,
  );
  item.tabIndex = -1;
  return item;
}

minLength.placeholder = String(DEFAULT_MIN_LENGTH);
textBox.oninput = () => type("text", textBox.value);
minLength.oninput = () => minLength.validity.valid && type("min", minLength.value);
byId("overlap-form", HTMLFormElement).onsubmit = (event) => {
  event.preventDefault();
  go({});
  panel.hurry();
};
