// Calls the server.

import { encoder } from "./text.js";
import { askForToken, token } from "./sign-in.js";

/**
 * @typedef {{document: number, name: string, name_hex?: string, file?: string, file_hex?: string, fields?: object}} Label
 * @typedef {Label & {offset: number, length?: number}} Source
 * @typedef {Source & {before: string, match: string, match_hex?: string, after: string, match_ids?: number[], before_ids?: number[], after_ids?: number[]}} Hit
 * @typedef {{text?: string, bytes?: string}} Data
 * @typedef {{start: number, end: number}} Range
 * @typedef {{lines: Data, line_number: number, absolute_offset: number, submatches: Range[]}} LineData
 * @typedef {{document: number, data: LineData, line_bytes?: number}} Line
 * @typedef {Range & {count: number, strand?: string, sources?: Source[]}} Span
 * @typedef {{total: number, spans: Span[], text?: string, short?: boolean, too_short?: boolean, ids?: number[], ends?: number[]}} Overlap
 * @typedef {{cursor: string | null, hint?: string}} Page
 * @typedef {{text: string, text_hex?: string}} Text
 * @typedef {Label & Range & Text & {length: number, namesakes?: number[], ids?: number[], ends?: number[], version: string}} Extract
 * @typedef {{value: unknown, count: number, condition: string | null}} Group
 *
 * @typedef {object} Info
 * @property {number} documents
 * @property {number} text_bytes
 * @property {boolean} [fold_case]
 * @property {boolean} [normalize]
 * @property {boolean} [keeps_original]
 * @property {number} [tokens] Only an index of tokens has it.
 * @property {boolean} [tokenizer]
 * @property {string[]} fields
 * @property {string} version
 *
 * @typedef {object} Answers
 * @property {Info} info
 * @property {{count: number, normalized?: string}} count
 * @property {{total: number, groups: Group[]}} count_by
 * @property {Page & {total: number, hits: Hit[]}} search
 * @property {Page & {total?: number, documents?: number, lines: Line[], labels: Label[]}} grep
 * @property {Extract} text
 * @property {{characters: (Text & {count: number})[], next: {id: number | null, text?: string, count: number}[]}} next
 * @property {Overlap} overlap
 *
 * @typedef {{pattern: string, ids: boolean, ignore_case: boolean, glob: string[], where: string[]}} Matching
 * @typedef {string | number | boolean | Uint8Array} Value
 * @typedef {Record<string, Value | string[] | null | undefined>} Parameters
 * @typedef {<Route extends keyof Answers>(route: Route, parameters: Parameters) => Promise<Answers[Route]>} Ask
 */

/** A request that failed. Its status is 0 if no answer came. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Whether `error` is a refusal with one of these statuses.
 * @param {unknown} error
 * @param {number[]} statuses
 */
export function hasStatus(error, ...statuses) {
  return error instanceof Refusal && statuses.includes(error.status);
}

/** The server answers so for a cursor or an id that it cannot follow through a change. */
export const OUTDATED = [409, 410];

/**
 * Asks a route. A parameter that is false, null or undefined is left out.
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal] It also stops the work on the server.
 * @returns {Promise<Answers[Route] & {version?: string}>}
 */
export async function request(route, parameters, signal) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? false) !== false);
  const inBody = route === "overlap";
  const url = inBody ? `api/${route}` : `api/${route}?${queryString(given)}`;
  const body = inBody ? { method: "POST", body: JSON.stringify(Object.fromEntries(given)) } : {};
  for (;;) {
    const sent = token();
    const headers = new Headers(inBody ? { "Content-Type": "application/json" } : {});
    if (sent) headers.set("Authorization", `Bearer ${sent}`);
    const response = await fetch(url, { ...body, headers, signal }).catch(() => null);
    const answer = await response
      ?.text()
      .then(parse)
      .catch(() => null);
    signal?.throwIfAborted();
    if (!response) throw new Refusal(0, "the server cannot be reached");
    if (response.ok && answer) return answer;
    if (response.status !== 401) {
      const isTooLong = [414, 431].includes(response.status);
      const cause = isTooLong ? "the query is too long" : `the server answered ${response.status}`;
      throw new Refusal(response.status, answer?.error ?? cause);
    }
    if (sent === token()) await askForToken(sent !== null);
  }
}

/**
 * Unlike `URLSearchParams`, this keeps bytes that are not UTF-8, as a name may have.
 * @param {[string, Parameters[string]][]} parameters
 */
function queryString(parameters) {
  /** @type {(byte: number) => string} */
  const escaped = (byte) =>
    String.fromCharCode(byte).replace(/[^\w.-]/, `%${byte.toString(16).padStart(2, "0")}`);
  const pairs = parameters.flatMap(([name, value]) =>
    [value].flat().map((item) => {
      const bytes = item instanceof Uint8Array ? item : encoder.encode(String(item));
      return `${name}=${Array.from(bytes, escaped).join("")}`;
    }),
  );
  return pairs.join("&");
}

/**
 * Reads JSON. A whole number that is too large for JavaScript, as an id in a field may be, keeps its
 * digits for `JSON.stringify` in the browsers that can do so.
 * @param {string} json
 */
function parse(json) {
  const { rawJSON } = /** @type {{rawJSON?: (digits: string) => object}} */ (JSON);
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const revive = (_, value, { source } = {}) =>
    rawJSON && source && Number.isInteger(value) && !Number.isSafeInteger(value)
      ? rawJSON(source)
      : value;
  return JSON.parse(json, revive);
}
