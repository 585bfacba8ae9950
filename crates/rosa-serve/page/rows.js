// Hits and matching lines, as rows under the names of their documents.

import { holdsTokens, unit } from "./corpus.js";
import { element } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { linkToDocument, markOf } from "./links.js";
import {
  encoder,
  exactBytes,
  grouped,
  marked,
  oneLine,
  shortName,
  shortened,
  visible,
} from "./text.js";

/**
 * @import { Data, Hit, Label, Line } from "./api.js"
 * @typedef {{label: Label, link: HTMLAnchorElement, ids?: number[]}} Row
 */

const MATCH_CHARACTERS = 200;
/** The viewer shows all of a document's fields, whole. */
const SHOWN_FIELDS = 6;
const FIELD_CHARACTERS = 70;

/** How much is shown on each side of a hit, in bytes or tokens. */
export function contextLength() {
  return holdsTokens() ? 16 : 80;
}

/**
 * @param {Hit} hit
 * @returns {Row}
 */
export function rowOfHit(hit) {
  const { offset, before, match, match_hex, after, match_ids } = hit;
  // The hit's own line reads better than scraps of its neighbours. The viewer has those.
  const [start, end] = [before.lastIndexOf("\n") + 1, after.search(/\r?\n|$/)];
  /** @type {(context: ArrayLike<number>, hasNoLineEnd: boolean) => (Node | string)[]} */
  const cutMark = (context, hasNoLineEnd) =>
    hasNoLineEnd && context.length >= contextLength() ? [element("span", "unseen", "…")] : [];
  const link = rowLink(`${unit()} ${grouped(offset)}`, [
    ...cutMark(hit.before_ids ?? encoder.encode(before), start === 0),
    visible(before.slice(start).trimStart()),
    element("mark", "", ...oneLine(shortened(match, MATCH_CHARACTERS))),
    visible(after.slice(0, end)),
    ...cutMark(hit.after_ids ?? encoder.encode(after), end === after.length),
  ]);
  linkToDocument(link, hit, markOf(offset, match_ids ?? exactBytes(match, match_hex)));
  return { label: hit, link, ids: match_ids };
}

/**
 * @param {Line} line
 * @param {Label} label
 * @returns {Row}
 */
export function rowOfLine({ data, line_bytes }, label) {
  const bytes = bytesOf(data.lines);
  const nodes = marked(bytes.at(-1) === 0x0a ? bytes.subarray(0, -1) : bytes, data.submatches);
  if (line_bytes) {
    nodes.push(element("span", "unseen", ` … (a line of ${grouped(line_bytes)} bytes)`));
  }
  const { start, end } = data.submatches[0] ?? { start: 0, end: 0 };
  const link = rowLink(`line ${grouped(data.line_number)}`, nodes);
  linkToDocument(link, label, markOf(data.absolute_offset + start, bytes.subarray(start, end)));
  return { label, link };
}

/** @param {Data} data */
function bytesOf({ text, bytes = "" }) {
  return text === undefined
    ? Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))
    : encoder.encode(text);
}

/**
 * @param {string} place
 * @param {(Node | string)[]} text
 */
function rowLink(place, text) {
  const parts = [element("span", "place", place), " ", element("span", "text", ...text)];
  return element("a", "hit code", ...parts);
}

/**
 * Adds rows to `list`. Those of one document share a card.
 * @param {HTMLElement} list
 * @param {Row[]} rows
 */
export function appendRows(list, rows) {
  for (const { label, link } of rows) {
    // An id alone may be another document's on a page that came after a change.
    const key = `${label.document} ${label.name}`;
    let card = list.lastElementChild;
    if (card?.getAttribute("data-document") !== key) {
      card = list.appendChild(element("section", "document card", heading(label)));
      card.setAttribute("data-document", key);
    }
    card.append(link);
  }
}

/** @param {Label} label */
function heading({ name, file, fields }) {
  const header = element("header", "", element("h2", "code", shortName(name)));
  if (file && !name.includes(file))
    header.append(element("span", "quiet", `in ${shortName(file)}`));
  const kept = fieldsOf(fields).filter(([, value]) => value !== name);
  /** @type {(tag: "dt" | "dd", text: string) => HTMLElement} */
  const part = (tag, text) => element(tag, "", ...oneLine(shortened(text, FIELD_CHARACTERS)));
  const shown = kept
    .slice(0, SHOWN_FIELDS)
    .map(([path, value]) => element("div", "", part("dt", path), part("dd", value)));
  const more = kept.length - shown.length;
  if (more) shown.push(element("div", "", part("dt", `and ${more} more`)));
  if (shown.length) header.append(element("dl", "fields", ...shown));
  return header;
}
