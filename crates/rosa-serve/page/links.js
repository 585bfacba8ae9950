// Links to a place in a document. They name it by name and file, so they outlast any change.

import { Refusal, hasStatus } from "./api.js";
import { NO_DOCUMENT, linkTo } from "./state.js";
import { exactBytes, shortName } from "./text.js";

/**
 * @import { Ask, Extract, Label } from "./api.js"
 * @import { State } from "./state.js"
 */

/** How much of the marked text goes into a link's hash. */
const CHECKED_BYTES = 64;

/**
 * The 32-bit FNV-1a hash of the start of a marked text.
 * @param {Uint8Array} marked
 */
function checkOf(marked) {
  const hash = marked
    .subarray(0, CHECKED_BYTES)
    .reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5);
  return (hash >>> 0).toString(36);
}

/** @param {Label} label */
function stateOf({ document, name, name_hex = "", file = "", file_hex = "" }) {
  return { id: document, name, name_hex, file, file_hex };
}

/**
 * Makes `link` open a document, with the bytes at an offset marked.
 * @param {HTMLAnchorElement} link
 * @param {Label} label
 * @param {number} at
 * @param {Uint8Array} marked
 */
export function linkToDocument(link, label, at, marked) {
  const place = { at, length: marked.length, check: checkOf(marked) };
  return linkTo(link, { ...NO_DOCUMENT, ...stateOf(label), ...place });
}

/**
 * Finds the document that a link names, in the index as it is now.
 * @param {Ask} ask
 * @param {State} link
 * @returns {Promise<{found: Extract, isIntact: boolean, namesakes: number}>} It is intact if the
 *   marked text is still at its offset.
 */
export async function findDocument(ask, link) {
  const range = { start: link.at, end: link.at + Math.min(link.length, CHECKED_BYTES) };
  /** @type {(error: unknown) => null} */
  const absent = (error) => {
    if (hasStatus(error, 404)) return null;
    throw error;
  };
  /** @type {(found: Extract) => boolean} */
  const isIntact = ({ text, text_hex }) =>
    !link.check || link.check === checkOf(exactBytes(text, text_hex));

  const guess = link.id >= 0 && (await ask("text", { document: link.id, ...range }).catch(absent));
  if (guess && isNamedBy(link, guess) && isIntact(guess)) {
    return { found: guess, isIntact: true, namesakes: 1 };
  }

  const name = exactBytes(link.name, link.name_hex);
  const file = link.file !== "" && exactBytes(link.file, link.file_hex);
  const first = await ask("text", { name, file, ...range }).catch(absent);
  if (!first) throw new Refusal(404, `“${shortName(link.name)}” was removed from the index`);
  const { namesakes = [first.document], version } = first;
  for (const document of namesakes) {
    const found =
      document === first.document ? first : await ask("text", { document, version, ...range });
    if (isIntact(found)) return { found, isIntact: true, namesakes: namesakes.length };
  }
  return { found: first, isIntact: false, namesakes: namesakes.length };
}

/**
 * @param {State} link
 * @param {Label} label
 */
function isNamedBy(link, label) {
  const { name, name_hex, file, file_hex } = stateOf(label);
  const isInFile = link.file === "" || (link.file === file && link.file_hex === file_hex);
  return link.name === name && link.name_hex === name_hex && isInFile;
}
