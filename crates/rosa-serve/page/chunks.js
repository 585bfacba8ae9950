// Fetches a range of a document, and makes it into pieces that tie its offsets to the screen.

import { holdsTokens } from "./corpus.js";
import { element } from "./dom.js";
import { characterEdge, decoder, exactBytes, marked, visible } from "./text.js";

/**
 * @import { Ask, Extract, Range } from "./api.js"
 * @typedef {{start: number, node: HTMLElement}} Piece About a line, or one token.
 * @typedef {Range & {node: HTMLElement, pieces: Piece[]}} Chunk
 */

/** A piece of text ends at the first line end past its least length. */
const PIECE_BYTES = { least: 24, most: 160 };
/** A character has at most four bytes, and so at most this many tokens after its first. */
const CHARACTER_SLACK = 3;

/** In bytes or tokens. */
export function chunkLength() {
  return holdsTokens() ? 2048 : 16384;
}

/**
 * Chunks that meet at an offset join exactly, and neither has a part of a character.
 * @param {Ask} ask
 * @param {{document: number, version: string, hit: Range}} source
 * @param {number} from
 * @param {number} to
 * @returns {Promise<Chunk>}
 */
export async function fetchChunk(ask, { document, version, hit }, from, to) {
  const slack = holdsTokens() ? CHARACTER_SLACK : 0;
  const range = { start: Math.max(from - slack, 0), end: to + slack, whole_characters: !slack };
  const got = await ask("text", { document, version, ...range });
  const { start, end } = slack ? { start: Math.max(from, 0), end: Math.min(to, got.end) } : got;
  const pieces = slack ? tokenPieces(got, { start, end }, hit) : textPieces(got, hit);
  const node = element("span", "chunk", ...pieces.map((piece) => piece.node));
  return { start, end, node, pieces };
}

/**
 * @param {Extract} got
 * @param {Range} hit
 * @returns {Piece[]}
 */
function textPieces(got, hit) {
  const bytes = exactBytes(got.text, got.text_hex);
  const pieces = [];
  for (let from = 0; from < bytes.length;) {
    const longest = bytes.subarray(from, characterEdge(bytes, from + PIECE_BYTES.most, -1));
    const piece = longest.subarray(0, longest.indexOf(0x0a, PIECE_BYTES.least) + 1 || undefined);
    const start = got.start + from;
    const nodes = marked(piece, [{ start: hit.start - start, end: hit.end - start }]);
    pieces.push({ start, node: element("span", "", ...nodes) });
    from += piece.length;
  }
  return pieces;
}

/**
 * A character that several tokens share is shown with the last of them.
 * @param {Extract} got It reaches past `range`, where the document does.
 * @param {Range} range
 * @param {Range} hit
 * @returns {Piece[]}
 */
function tokenPieces({ text, text_hex, start: first, ids = [], ends = [] }, range, hit) {
  const bytes = exactBytes(text, text_hex);
  /** @type {(offset: number) => number} */
  const edge = (offset) => characterEdge(bytes, ends[offset - first - 1] ?? 0, -1);
  const pieces = [];
  for (let start = range.start; start < range.end; start++) {
    const shown = visible(decoder.decode(bytes.subarray(edge(start), edge(start + 1))));
    const isMarked = start >= hit.start && start < hit.end;
    const node = element(isMarked ? "mark" : "span", start % 2 ? "odd token" : "token", shown);
    node.title = `id ${ids[start - first]}`;
    if (shown) pieces.push({ start, node });
  }
  return pieces;
}
