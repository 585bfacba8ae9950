// Finds the passages of a pasted text that are in the corpus.
//
// A text box turns every line end into LF, and Windows' clipboard turns every one into CRLF, so
// nothing tells which ends the text had. It is compared with both, and the answers are joined.

import { corpus, holdsTokens } from "./corpus.js";
import { RETURN_PICTURE, characterEdge, decoder, encoder } from "./text.js";

/**
 * @import { Ask, Overlap, Range, Source } from "./api.js"
 *
 * @typedef {object} Found
 * @property {Uint8Array} bytes With the line ends that the corpus has.
 * @property {number[]} [ids] In an index of tokens.
 * @property {number} count
 * @property {boolean} isReversed Whether the corpus has the reverse complement of these bases.
 * @property {Source[]} sources
 * @typedef {Range & Found} Passage Whole characters. Its range counts the text with LF.
 *
 * @typedef {object} Comparison
 * @property {Uint8Array} text As it was compared.
 * @property {Passage[]} passages
 * @property {boolean} isCut Whether the server has left out the later passages.
 * @property {boolean} isShort Whether the text cannot hold a passage, and was looked for whole.
 * @property {boolean} isTooShort Whether it is too short even for that.
 */

const SOURCES = 5;
const [LF, CR] = [0x0a, 0x0d];

/**
 * @param {Ask} ask
 * @param {string} pasted
 * @param {number} min_length
 * @returns {Promise<Comparison>}
 */
export async function findPassages(ask, pasted, min_length) {
  const ids = holdsTokens() && !corpus().tokenizer;
  const given = pasted.replaceAll(RETURN_PICTURE, "\r");
  const forms = [given.replaceAll("\r\n", "\n")];
  if (given.includes("\n") && !corpus().normalize && !ids) {
    forms.push(given.replace(/\r?\n/g, "\r\n"));
  }
  const answers = await Promise.all(
    forms.map(async (text) => {
      const found = await ask("overlap", { text, ids, min_length, sources: SOURCES });
      // An index of tokens, or a normalised one with no original, gives the text as it compared it.
      return { found, text: encoder.encode(found.text ?? text) };
    }),
  );
  const all = answers.flatMap(({ found, text }) => passagesOf(found, text));
  return {
    text: answers[0]?.text ?? new Uint8Array(),
    passages: [false, true]
      .flatMap((isReversed) => longest(all.filter((it) => it.isReversed === isReversed)))
      .sort((a, b) => a.start - b.start),
    isShort: answers.every(({ found }) => found.short),
    isTooShort: answers.every(({ found }) => found.too_short),
    isCut: answers.some(({ found }) => found.total > found.spans.length),
  };
}

/**
 * @param {Overlap} found
 * @param {Uint8Array} text
 * @returns {Passage[]}
 */
function passagesOf({ spans, ids, ends }, text) {
  /** For each offset, that of the text with LF. */
  const offsets = new Uint32Array(text.length + 1);
  text.forEach((byte, at) => {
    offsets[at + 1] = (offsets[at] ?? 0) + (byte === CR && text[at + 1] === LF ? 0 : 1);
  });
  /** @type {(token: number) => number} */
  const tokenStart = (token) => characterEdge(text, ends?.[token - 1] ?? 0, -1);
  return spans.flatMap(({ count, strand, sources = [], ...span }) => {
    // Neighbouring letters often share their first or last bytes, so a span may have part of one.
    const [from, to] = ids
      ? [tokenStart(span.start), tokenStart(span.end)]
      : [characterEdge(text, span.start, 1), characterEdge(text, span.end, -1)];
    const [start = 0, end = 0] = [offsets[from], offsets[to]];
    if (start >= end) return [];
    const [cutBefore, cutAfter] = ids ? [0, 0] : [from - span.start, span.end - to];
    const trimmed = sources.map(({ offset, length = 0, ...label }) => ({
      ...label,
      offset: offset + cutBefore,
      length: length - cutBefore - cutAfter,
    }));
    const shared = { bytes: text.subarray(from, to), ids: ids?.slice(span.start, span.end) };
    return [{ start, end, ...shared, count, isReversed: strand === "-", sources: trimmed }];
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
