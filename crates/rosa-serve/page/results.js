// The summary and the list of a search's results, page by page.

import { corpus, holdsTokens } from "./corpus.js";
import { byId, element } from "./dom.js";
import { Panel } from "./panel.js";
import { Place } from "./place.js";
import { appendRows, contextLength, rowOfHit, rowOfLine } from "./rows.js";
import { current, go, hasDocument, linkTo, note } from "./state.js";
import { counted, sentence, shortened, visible } from "./text.js";

/**
 * @import { Ask, Matching, Page } from "./api.js"
 * @import { Row } from "./rows.js"
 * @import { State } from "./state.js"
 * @typedef {Page & {rows: Row[], total?: number}} PageOfRows
 * @typedef {(ask: Ask, paging: {limit: number, cursor?: string}) => Promise<PageOfRows>} FetchPage
 */

const PAGE_ROWS = 30;
/** The server's limit on a page. */
const LARGEST_PAGE = 1000;
/** The most rows that are fetched to reach the place that a link names. */
const MOST_RESTORED_ROWS = 5000;
const REMARK_CHARACTERS = 200;

const summary = byId("search-status", HTMLElement);
const hints = byId("search-hint", HTMLElement);
const list = byId("results", HTMLElement);
const links = list.getElementsByTagName("a");
const moreButton = byId("more", HTMLButtonElement);
const sampling = byId("sampling", HTMLElement);
const sampleButton = byId("sample", HTMLButtonElement);
const inOrderButton = byId("in-order", HTMLButtonElement);

const results = new Panel("results-panel", "Searching…");
const remainder = new Panel("remainder", "Counting…", results);
const more = new Panel("more-panel", "Loading…", results);

const isInView = () => results.isAnswered && current().view === "" && !hasDocument(current());
const place = new Place(document.documentElement, {
  // There is room for a notice, or for the heading above a hit.
  margin: 56,
  moved: () => isInView() && note({ row: place.firstInView(links) }),
  restore: () => results.isAnswered && current().view === "" && restorePlace(),
});

/** Where the keyboard was when it asked for a first hit that had not come. @type {Element | null} */
let waitingFocus = null;

/**
 * @param {State} state
 * @param {Matching} matching
 * @param {number} pause
 */
export function showResults(state, matching, pause) {
  waitingFocus = null;
  if (!state.q) return results.clear();
  const { regex, sample } = state;
  results.show(
    [regex, sample, matching],
    (ask) => (regex ? searchLines(ask, matching) : searchText(ask, matching, sample)),
    pause,
  );
  if (!results.isAnswered) place.scrollTo(null);
  else if (state.row !== place.firstInView(links)) restorePlace();
}

export function hurryResults() {
  results.hurry();
}

/** Moves the focus to the first hit, as soon as the present query has one. */
export function focusFirstHit() {
  if (results.isAnswered) return links[0]?.focus();
  waitingFocus = document.activeElement;
  results.hurry();
}

function restorePlace() {
  const { row } = current();
  place.scrollTo(row > 0 ? links[Math.min(row, links.length - 1)] : null);
}

/**
 * @param {Ask} ask
 * @param {Matching} matching
 * @param {number} seed Of a sample, or -1.
 */
async function searchText(ask, matching, seed) {
  // A plain count takes two reads, so it comes long before the hits. If it fails, so will they.
  if (!matching.ignore_case && !matching.glob.length && !matching.where.length) {
    ask("count", matching).then(
      ({ count }) => results.tell(`Listing ${counted(count, "hit")}…`),
      () => {},
    );
  }
  const { total = 0, rows } = await showFirstPages(ask, async (ask, paging) => {
    const choice = seed < 0 ? paging : { sample: PAGE_ROWS, seed };
    const page = await ask("search", { ...matching, ...choice, context: contextLength() });
    return { ...page, rows: page.hits.map(rowOfHit) };
  });
  const [hits, isPart] = [total ? counted(total, "hit") : "No hits", rows.length < total];
  summary.textContent = seed >= 0 && isPart ? `${rows.length} at random of ${hits}` : hits;
  sampling.hidden = total <= PAGE_ROWS;
  inOrderButton.hidden = seed < 0;
  sampleButton.textContent = seed < 0 ? "Show a random sample" : "Show another sample";
  if (hints.textContent === "") {
    remainder.run(async (ask) => hints.replaceChildren(await remark(ask, matching, rows[0])));
  }
}

/**
 * Says what was really searched for, or offers what was probably meant.
 * @param {Ask} ask
 * @param {Matching} matching
 * @param {Row} [first]
 * @returns {Promise<Node | string>}
 */
async function remark(ask, matching, first) {
  const { pattern } = matching;
  /** @type {(label: string, changes: Partial<State>) => Node} */
  const offer = (label, changes) => linkTo(element("a", "", label), { ...changes, row: 0 });
  if (holdsTokens()) {
    const q = !matching.ids && first?.ids?.join(" ");
    return q ? offer(`As token ids: ${shortened(q, REMARK_CHARACTERS)}`, { q, ids: true }) : "";
  }
  if (corpus().normalize) {
    const { normalized = pattern } = await ask("count", { pattern });
    const isPlain = normalized === pattern.trim().toLowerCase();
    return isPlain ? "" : `Searched for “${visible(shortened(normalized, REMARK_CHARACTERS))}”.`;
  }
  // A text box turns each line end that is pasted into LF, so the lines may have had CRLF.
  if (!pattern.includes("\n") || pattern.includes("\r")) return "";
  const q = pattern.replaceAll("\n", "\r\n");
  const { count } = await ask("count", { ...matching, pattern: q });
  return count ? offer(`${counted(count, "hit")} with CRLF line ends`, { q }) : "";
}

/**
 * @param {Ask} ask
 * @param {Matching} matching
 */
async function searchLines(ask, matching) {
  const { rows, cursor } = await showFirstPages(ask, async (ask, paging) => {
    const page = await ask("grep", { ...matching, ...paging });
    const rows = page.labels.flatMap((label) =>
      page.lines
        .filter((line) => line.document === label.document)
        .map((line) => rowOfLine(line, label)),
    );
    return { ...page, rows };
  });
  sampling.hidden = true;
  /** @type {(lines: number, documents: number) => string} */
  const describe = (lines, documents) =>
    lines ? `${counted(lines, "line")} in ${counted(documents, "document")}` : "No matching lines";
  if (cursor === null) {
    summary.textContent = describe(rows.length, list.childElementCount);
    return;
  }
  // Counting searches all the text, so the first lines do not wait for it.
  summary.textContent = `Over ${counted(rows.length, "line")}`;
  remainder.run(async (ask) => {
    const { total = 0, documents = 0 } = await ask("grep", { ...matching, limit: 1, count: true });
    summary.textContent = describe(total, documents);
  });
}

/**
 * Shows the rows up to a page past the state's place.
 * @param {Ask} ask
 * @param {FetchPage} fetchPage
 */
async function showFirstPages(ask, fetchPage) {
  const row = Math.min(current().row, MOST_RESTORED_ROWS);
  /** @type {(held: number) => number} */
  const limit = (held) => Math.min(row + PAGE_ROWS - held, LARGEST_PAGE);
  const found = await fetchPage(ask, { limit: limit(0) });
  while (found.cursor !== null && found.rows.length <= row) {
    const next = await fetchPage(ask, { limit: limit(found.rows.length), cursor: found.cursor });
    found.rows.push(...next.rows);
    found.cursor = next.cursor;
  }
  const takesFocus = [waitingFocus, ...links].includes(document.activeElement);
  list.replaceChildren();
  hints.textContent = found.hint ? sentence(found.hint) : "";
  showPage(found, fetchPage);
  if (takesFocus) (links[row] ?? byId("pattern", HTMLElement)).focus({ preventScroll: true });
  // The place is measured once the notice has gone.
  setTimeout(() => current().view === "" && restorePlace());
  return found;
}

/**
 * @param {PageOfRows} page
 * @param {FetchPage} fetchPage
 */
function showPage({ rows, cursor }, fetchPage) {
  appendRows(list, rows);
  moreButton.hidden = cursor === null;
  if (cursor === null) return;
  moreButton.onclick = () =>
    more.run(async (ask) => {
      const page = await fetchPage(ask, { limit: PAGE_ROWS, cursor });
      const takesFocus = moreButton.parentElement?.contains(document.activeElement);
      showPage(page, fetchPage);
      if (takesFocus) page.rows[0]?.link.focus({ preventScroll: true });
    });
}

sampleButton.onclick = () => go({ sample: Math.floor(Math.random() * 1e9), row: 0 });
inOrderButton.onclick = () => {
  sampleButton.focus();
  go({ sample: -1, row: 0 });
};
