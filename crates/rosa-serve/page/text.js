// Text from the corpus, and numbers, as they are shown.

import { element } from "./dom.js";

export const encoder = new TextEncoder();
export const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const NAME_CHARACTERS = 120;
/** A text box cannot hold a carriage return, so its picture stands for it. */
export const RETURN_PICTURE = "␍";
/** Controls other than tabs, LF and CRLF, and the marks that reorder the text around them. */
const UNSEEN = /[^\P{Cc}\t\n\r]|\r(?=[^\n])|[\u202a-\u202e\u2066-\u2069]/gu;

/**
 * Gives a picture to each character that has none.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(UNSEEN, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x20
      ? String.fromCharCode(0x2400 + code)
      : `‹${code.toString(16).toUpperCase()}›`;
  });
}

/**
 * The same on one line: a line end, with the white space after it, becomes an arrow.
 * @param {string} text
 * @returns {(Node | string)[]}
 */
export function oneLine(text) {
  const lines = visible(text).split(/\r?\n\s*/);
  return lines.flatMap((line, place) => (place ? [element("span", "unseen", "↵ "), line] : [line]));
}

/**
 * A long text without its middle, since the end of a path says as much as its start.
 * @param {string} text
 * @param {number} most In characters.
 */
export function shortened(text, most) {
  if (text.length <= most) return text;
  const half = Math.floor(most / 2);
  // A cut must not part the two halves of a surrogate pair.
  const start = text.slice(0, half).replace(/\p{Cs}$/u, "");
  return `${start} … ${text.slice(-half).replace(/^\p{Cs}/u, "")}`;
}

/**
 * A document's name, short enough for a heading.
 * @param {string} name
 */
export function shortName(name) {
  return visible(shortened(name, NAME_CHARACTERS)) || "(no name)";
}

/**
 * The nearest offset, going by `step` from `offset`, that is not inside a UTF-8 character.
 * @param {Uint8Array} bytes
 * @param {number} offset
 * @param {1 | -1} step
 */
export function characterEdge(bytes, offset, step) {
  const nearby = [0, 1, 2, 3].map((distance) => offset + step * distance);
  return nearby.find((at) => ((bytes[at] ?? 0) & 0xc0) !== 0x80) ?? offset;
}

/**
 * `bytes` with each of `ranges` marked. They are in order, and may reach outside the bytes. A
 * character is marked whole, even if a range has only some of its bytes.
 * @param {Uint8Array} bytes
 * @param {{start: number, end: number}[]} ranges
 * @returns {(Node | string)[]}
 */
export function marked(bytes, ranges) {
  /** @type {(from: number, to?: number) => string} */
  const piece = (from, to) => visible(decoder.decode(bytes.subarray(from, to)));
  const nodes = [];
  let done = 0;
  for (const range of ranges) {
    const start = Math.max(characterEdge(bytes, range.start, -1), done);
    const end = Math.min(characterEdge(bytes, range.end, 1), bytes.length);
    if (start >= end) continue;
    nodes.push(piece(done, start), element("mark", "", piece(start, end)));
    done = end;
  }
  return [...nodes, piece(done)];
}

/**
 * The exact bytes of a text field, given the field and its `_hex` sibling.
 * @param {string} text
 * @param {string} [hex]
 */
export function exactBytes(text, hex) {
  if (!hex) return encoder.encode(text);
  return Uint8Array.from(hex.match(/../g) ?? [], (digits) => parseInt(digits, 16));
}

/**
 * One of the server's messages, as a sentence.
 * @param {string} message
 */
export function sentence(message) {
  const text = visible(message).replace(
    /^[a-z]+ /,
    (word) => word[0]?.toUpperCase() + word.slice(1),
  );
  // A full stop after a quoted pattern would look like part of it.
  return /\.$|: /.test(text) ? text : `${text}.`;
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 5);
  return power
    ? `${(bytes / 1024 ** power).toFixed(1)} ${" KMGTP"[power]}iB`
    : counted(bytes, "byte");
}
