// Links to a place in a document. They name it by name and file, so they outlast any change.

import { Refusal, hasStatus } from "./api.js";
import { NO_DOCUMENT, linkTo } from "./state.js";
import { exactBytes, shortName } from "./text.js";

/**
 * @import { Ask, Extract, Label } from "./api.js"
 * @import { State } from "./state.js"
 */

/** How many bytes or tokens of the marked text go into a link's hash. */
const CHECKED_LENGTH = 64;

/**
 * The 32-bit FNV-1a hash of the start of a marked text.
 * @param {Uint8Array | number[]} marked Its bytes, or its token ids.
 */
function checkOf(marked) {
  let hash = 0x811c9dc5;
  for (const item of marked.slice(0, CHECKED_LENGTH)) hash = Math.imul(hash ^ item, 0x01000193);
  return (hash >>> 0).toString(36);
}

/**
 * The hash that a link has for a text which starts as this one does.
 * @param {Extract} found
 */
export function checkAt({ text, text_hex, ids }) {
  return checkOf(ids ?? exactBytes(text, text_hex));
}

/** @param {Label} label */
function stateOf({ document, name, name_hex = "", file = "", file_hex = "" }) {
  return { id: document, name, name_hex, file, file_hex };
}

/**
 * The mark on a text that a document has at an offset.
 * @param {number} at
 * @param {Uint8Array | number[]} marked
 */
export function markOf(at, marked) {
  return { at, length: marked.length, check: checkOf(marked) };
}

/**
 * Makes `link` open a document at a mark. With no `check`, it marks whatever text is there.
 * @param {HTMLAnchorElement} link
 * @param {Label} label
 * @param {{at: number, length: number, check?: string}} mark
 */
export function linkToDocument(link, label, mark) {
  return linkTo(link, { ...NO_DOCUMENT, ...stateOf(label), ...mark });
}

/**
 * Finds the document that a link names, in the index as it is now.
 * @param {Ask} ask
 * @param {State} link
 * @returns {Promise<{found: Extract, isIntact: boolean, namesakes: number}>} It is intact if the
 *   marked text is still at its offset.
 */
export async function findDocument(ask, link) {
  const range = { start: link.at, end: link.at + Math.min(link.length, CHECKED_LENGTH) };
  /** @type {(error: unknown) => null} */
  const absent = (error) => {
    if (hasStatus(error, 404)) return null;
    throw error;
  };
  /** @type {(found: Extract) => boolean} */
  const isIntact = (found) => !link.check || link.check === checkAt(found);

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
