// Text from the corpus, and numbers, as they are shown.

import { element } from "./dom.js";

export const encoder = new TextEncoder();
export const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Controls other than tabs and line ends, and the marks that reorder the text around them. */
const UNSEEN = /[^\P{Cc}\t\n\r]|[\u202a-\u202e\u2066-\u2069]/gu;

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
 * `bytes` with each of `ranges` marked. They are in order, and may reach outside the bytes.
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
    const start = Math.max(range.start, done);
    const end = Math.min(range.end, bytes.length);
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
  if (hex === undefined) return encoder.encode(text);
  return Uint8Array.from(hex.match(/../g) ?? [], (digits) => parseInt(digits, 16));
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
