// The fields of documents: how they are shown, and how they are written in a query.

/** @import { Info } from "./api.js" */

/** Every document has these. */
const OWN_FIELDS = ["name", "file"];

/**
 * A value as text. It only ever goes into a text node, so an address in it is no link.
 * @param {unknown} value
 */
export function textOf(value) {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/**
 * The dotted path and the text of each value in a document's fields.
 * @param {object | undefined} fields
 * @returns {[string, string][]}
 */
export function fieldsOf(fields = {}, prefix = "") {
  return Object.entries(fields).flatMap(([key, value]) => {
    if (value === null) return [];
    // A list is one value, and so is a large number, which is an object of no class.
    const hasMembers = Object.getPrototypeOf(value) === Object.prototype;
    return hasMembers ? fieldsOf(value, `${prefix}${key}.`) : [[prefix + key, textOf(value)]];
  });
}

/**
 * The index's fields, as a query names them.
 * @param {Info} info
 */
export function fieldNames({ fields }) {
  /** @type {(path: string) => string} */
  const kept = (path) =>
    /^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u.test(path) && !OWN_FIELDS.includes(path)
      ? path
      : JSON.stringify(path);
  const own = OWN_FIELDS.map((name) => (fields.includes(name) ? `@${name}` : name));
  // A name that ends in * stands for keys that the index does not list.
  return [...fields.filter((path) => !path.endsWith("*")).map(kept), ...own];
}

/**
 * Splits `FIELD` or `FIELD~REGEX`.
 * @param {string} by
 */
export function partsOf(by) {
  const [, field = "", part = ""] = /^("(?:[^"\\]|\\.)*"|[^~]*)~?(.*)$/s.exec(by) ?? [];
  return { field, part };
}
