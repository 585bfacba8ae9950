// The list of hits, grouped by document.

import { byId, element } from "./dom.js";
import { decoder, encoder, exactBytes, grouped, marked, oneLine, visible } from "./text.js";
import { linkTo } from "./url.js";

/**
 * @import { Data, Hit, Line } from "./api.js"
 * @typedef {{document: number, name: string, place: number, at: number, length: number, nodes: (Node | string)[]}} Row
 */

export const CONTEXT_BYTES = 80;
export const list = byId("results", HTMLElement);

/**
 * @param {Hit} hit
 * @returns {Row}
 */
export function rowOfHit({ document, name, offset, before, match, match_hex, after }) {
  // The hit's own line reads better than scraps of its neighbours. The viewer has those.
  const [start, end] = [before.lastIndexOf("\n") + 1, after.search(/\r?\n|$/)];
  /** @type {(context: string, hasNoLineEnd: boolean) => (Node | string)[]} */
  const cutMark = (context, hasNoLineEnd) =>
    hasNoLineEnd && encoder.encode(context).length >= CONTEXT_BYTES
      ? [element("span", "unseen", "…")]
      : [];
  const nodes = [
    ...cutMark(before, start === 0),
    visible(before.slice(start).trimStart()),
    element("mark", "", ...oneLine(match)),
    visible(after.slice(0, end)),
    ...cutMark(after, end === after.length),
  ];
  return {
    document,
    name,
    place: offset,
    at: offset,
    length: exactBytes(match, match_hex).length,
    nodes,
  };
}

/**
 * @param {Line} line
 * @returns {Row}
 */
export function rowOfLine({ document, data, line_bytes }) {
  const bytes = bytesOf(data.lines);
  const nodes = marked(bytes.at(-1) === 0x0a ? bytes.subarray(0, -1) : bytes, data.submatches);
  if (line_bytes)
    nodes.push(element("span", "unseen", ` … (a line of ${grouped(line_bytes)} bytes)`));
  const { start, end } = data.submatches[0] ?? { start: 0, end: 0 };
  const name = decoder.decode(bytesOf(data.path));
  return {
    document,
    name,
    place: data.line_number,
    at: data.absolute_offset + start,
    length: end - start,
    nodes,
  };
}

/** @param {Data} data */
function bytesOf({ text, bytes = "" }) {
  return text === undefined
    ? Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))
    : encoder.encode(text);
}

/**
 * Adds rows to the list, and gives their links.
 * @param {Row[]} rows
 * @param {string} version
 */
export function append(rows, version) {
  return rows.map(({ document, name, place, at, length, nodes }) => {
    let group = list.lastElementChild;
    if (group?.getAttribute("data-document") !== String(document)) {
      group = list.appendChild(
        element("section", "document card", element("h2", "code", visible(name))),
      );
      group.setAttribute("data-document", String(document));
    }
    const link = element(
      "a",
      "hit code",
      element("span", "place", String(place)),
      element("span", "text", ...nodes),
    );
    return group.appendChild(linkTo(link, { doc: document, at, length, version }));
  });
}

/**
 * Moves the focus `step` hits on. Returns false if there is no hit there.
 * @param {number} step
 */
export function moveFocus(step) {
  const links = [...list.querySelectorAll("a")];
  const next = links[links.findIndex((link) => link === document.activeElement) + step];
  next?.focus();
  return next !== undefined;
}
