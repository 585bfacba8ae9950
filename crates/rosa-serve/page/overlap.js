// The overlap view: it marks the passages of a pasted text that are in the corpus, with their sources.

import { corpus, matchingRule, unit } from "./corpus.js";
import { byId, element, fill } from "./dom.js";
import { linkToDocument, markOf } from "./links.js";
import { Panel } from "./panel.js";
import { findPassages } from "./passages.js";
import { go, type } from "./state.js";
import { counted, decoder, grouped, oneLine, shortName, shortened, visible } from "./text.js";

/**
 * @import { Comparison, Passage } from "./passages.js"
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
  byId("overlap-rule", HTMLElement).textContent = matchingRule("text");
  byId("min-unit", HTMLElement).textContent = `${unit()}s`;
  if (!text) return panel.clear();
  panel.show(
    [text, min],
    async (ask) => draw(await findPassages(ask, text, Number(min || DEFAULT_MIN_LENGTH))),
    PAUSE_MS,
  );
}

/** @param {Comparison} found */
function draw(found) {
  const { text, passages } = found;
  /** @type {(from: number, to?: number) => string} */
  const piece = (from, to) => visible(decoder.decode(text.subarray(from, to)));
  markedText.replaceChildren();
  list.replaceChildren();
  let [done, covered] = [0, 0];
  for (const passage of passages) {
    // Where passages overlap, the shared text belongs to the earlier one's mark.
    const [start, end] = [Math.max(passage.start, done), Math.max(passage.end, done)];
    const mark = element("mark", "", piece(start, end));
    markedText.append(piece(done, start), mark);
    [done, covered] = [end, covered + end - start];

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
  byId("overlap-status", HTMLElement).textContent = summary(found, covered / text.length);
}

/**
 * @param {Comparison} found
 * @param {number} covered From 0 to 1.
 */
function summary({ passages, isCut, isShort, isTooShort }, covered) {
  const some = counted(passages.length, "passage");
  const share = `${(100 * covered).toFixed(1)}% of the text`;
  if (isCut) return `The first ${some} in the corpus cover ${share}; there are more`;
  if (passages.length) return `${some} in the corpus, covering ${share}`;
  if (isTooShort)
    return "This text is too short to judge. Search for it, or lower the shortest passage";
  return isShort
    ? "This text is shorter than a passage, and the corpus does not have it whole"
    : "No passage of that length is in the corpus";
}

/** @param {Passage} passage */
function card({ bytes, ids, count, isReversed, sources }) {
  const text = decoder.decode(bytes);
  const facts = [counted(count, "occurrence"), counted((ids ?? bytes).length, unit())];
  if (text.includes("\r\n")) facts.push("CRLF line ends");
  if (isReversed) facts.push("reverse complement");
  const isSameInCorpus = !isReversed && !corpus().normalize && !corpus().fold_case;
  const links = sources.map((source) => {
    const label = `${shortName(source.name)}, ${unit()} ${grouped(source.offset)}`;
    const { offset: at, length = 0 } = source;
    const mark = isSameInCorpus ? markOf(at, ids ?? bytes) : { at, length };
    return linkToDocument(element("a", "code", label), source, mark);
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
