// Finds the passages of a pasted text that are in the corpus.
//
// A text box turns every line end into LF, and Windows' clipboard turns every one into CRLF, so
// nothing tells which ends the text had. It is compared with both, and the answers are joined.

import { corpus } from "./corpus.js";
import { characterEdge, decoder, encoder } from "./text.js";

/**
 * @import { Ask, Overlap, Range, Source } from "./api.js"
 *
 * @typedef {object} Found
 * @property {Uint8Array} bytes As the corpus has them.
 * @property {number} count
 * @property {Source[]} sources
 * @typedef {Range & Found} Passage Whole characters. Its range counts the text with LF.
 */

const SOURCES = 5;
const [LF, CR] = [0x0a, 0x0d];

/**
 * @param {Ask} ask
 * @param {string} pasted
 * @param {number} min_length
 * @returns {Promise<{text: Uint8Array, passages: Passage[], isCut: boolean}>} `text` is as it was
 *   compared, and `isCut` says that the server has left out the later passages.
 */
export async function findPassages(ask, pasted, min_length) {
  const forms = [pasted.replaceAll("\r\n", "\n")];
  if (pasted.includes("\n") && !corpus().normalize) {
    forms.push(pasted.replace(/\r?\n/g, "\r\n"));
  }
  const answers = await Promise.all(
    forms.map(async (text) => {
      const found = await ask("overlap", { text, min_length, sources: SOURCES });
      // An index that normalises gives the text as it compared it.
      return { found, text: encoder.encode(found.text ?? text) };
    }),
  );
  return {
    text: answers[0]?.text ?? new Uint8Array(),
    passages: longest(answers.flatMap(({ found, text }) => passagesOf(found, text))),
    isCut: answers.some(({ found }) => found.total > found.spans.length),
  };
}

/**
 * @param {Overlap} found
 * @param {Uint8Array} text
 * @returns {Passage[]}
 */
function passagesOf({ spans }, text) {
  /** For each offset, that of the text with LF. */
  const offsets = new Uint32Array(text.length + 1);
  text.forEach((byte, at) => {
    offsets[at + 1] = (offsets[at] ?? 0) + (byte === CR && text[at + 1] === LF ? 0 : 1);
  });
  return spans.flatMap(({ count, sources = [], ...span }) => {
    // Neighbouring letters often share their first or last bytes, so a span may have part of one.
    const [from, to] = [characterEdge(text, span.start, 1), characterEdge(text, span.end, -1)];
    const [start = 0, end = 0] = [offsets[from], offsets[to]];
    const moved = sources.map((source) => ({
      ...source,
      offset: source.offset + from - span.start,
    }));
    return start < end
      ? [{ start, end, bytes: text.subarray(from, to), count, sources: moved }]
      : [];
  });
}

/**
 * The passages that lie in no other, in order. Two with one range both stay if their line ends
 * differ, since they are then in different places of the corpus.
 * @param {Passage[]} passages
 */
function longest(passages) {
  /** @type {(passage: Passage) => string} */
  const inner = ({ bytes }) => decoder.decode(bytes).replace(/^\r|\r$/g, "");
  /** @type {Passage[]} */
  const kept = [];
  for (const passage of passages.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = kept.at(-1);
    const isTwin = last?.start === passage.start && last.end === passage.end;
    if (!last || passage.end > last.end || (isTwin && inner(last) !== inner(passage))) {
      kept.push(passage);
    }
  }
  return kept;
}
