// The search box and its switches: a search runs as the user types.

import { Latest, ask } from "./api.js";
import { byId, showStatus } from "./dom.js";
import { hideFollowers, showFollowers } from "./followers.js";
import { CONTEXT_BYTES, append, list, moveFocus, rowOfHit, rowOfLine } from "./results.js";
import { counted } from "./text.js";
import { current, go, record } from "./url.js";

const PAGE_HITS = 30;
/** How long typing must pause. A regular expression may cost a scan, so it waits longer. */
const PAUSE_MS = { plain: 80, regex: 350 };
/** A text box cannot hold a carriage return, so its picture stands for it. */
const RETURN_PICTURE = "␍";

export const box = byId("pattern", HTMLTextAreaElement);
const form = byId("search-form", HTMLFormElement);
const ignoreCase = byId("ignore-case", HTMLInputElement);
const regex = byId("regex", HTMLInputElement);
const names = byId("names", HTMLInputElement);
const status = byId("search-status", HTMLElement);
const more = byId("more", HTMLButtonElement);

const latest = new Latest();
let timer = 0;
/** The query whose results are shown or on their way. @type {string | null} */
let shown = null;

function readForm() {
  const q = box.value.replaceAll(RETURN_PICTURE, "\r");
  return { q, i: ignoreCase.checked, regex: regex.checked, names: names.value.trim() };
}

/** Takes the query from the URL, and runs it unless its results are there already. */
export function showSearch() {
  const parameters = current();
  box.value = (parameters.get("q") ?? "").replaceAll("\r", RETURN_PICTURE);
  ignoreCase.checked = parameters.has("i");
  regex.checked = parameters.has("regex");
  names.value = parameters.get("names") ?? "";
  fitBox();
  if (shown !== JSON.stringify(readForm())) void search();
}

function fitBox() {
  box.rows = Math.min(box.value.split("\n").length, 6);
}

async function search() {
  clearTimeout(timer);
  const query = readForm();
  const signal = latest.restart();
  record(query);
  shown = JSON.stringify(query);
  document.title = query.q ? `${query.q.slice(0, 60)} – RoSA` : "RoSA";
  byId("search-help", HTMLElement).hidden = query.q !== "";
  more.hidden = true;
  if (query.regex || !query.q) hideFollowers();
  if (!query.q) return finish("");

  list.ariaBusy = status.ariaBusy = "true";
  try {
    await (query.regex ? searchLines(query, signal) : searchText(query, signal));
  } catch (error) {
    if (signal.aborted) return;
    latest.restart();
    shown = null;
    hideFollowers();
    finish(error);
  }
}

/**
 * Empties the list, for new results or none.
 * @param {unknown} outcome
 */
function finish(outcome) {
  list.replaceChildren();
  list.ariaBusy = status.ariaBusy = "false";
  showStatus(status, outcome);
}

/** @param {ReturnType<typeof readForm>} query */
function parametersOf(query) {
  return {
    pattern: query.q,
    ignore_case: query.i,
    glob: query.names.split(/\s+/).filter(Boolean),
    limit: PAGE_HITS,
  };
}

/**
 * @param {ReturnType<typeof readForm>} query
 * @param {AbortSignal} signal
 */
async function searchText(query, signal) {
  const parameters = { ...parametersOf(query), context: CONTEXT_BYTES };
  const isPlain = !query.i && !query.names;
  /** @type {(total: number) => string} */
  const summary = (total) => (total ? counted(total, "hit") : "No hits");
  // The count and the chart come sooner than the hits. If they fail, so will the search.
  if (isPlain) {
    ask("count", { pattern: query.q }, signal).then(
      ({ count }) => {
        status.ariaBusy = "false";
        showStatus(status, summary(count));
      },
      () => {},
    );
  }
  showFollowers(query.q, !isPlain, (character) => go({ q: query.q + character }), signal).catch(
    () => {
      if (!signal.aborted) hideFollowers();
    },
  );

  const first = await ask("search", parameters, signal);
  finish(summary(first.total));
  showPage({ ...first, rows: first.hits.map(rowOfHit) }, async (cursor) => {
    const page = await ask("search", { ...parameters, cursor }, signal);
    return { ...page, rows: page.hits.map(rowOfHit) };
  });
}

/**
 * @param {ReturnType<typeof readForm>} query
 * @param {AbortSignal} signal
 */
async function searchLines(query, signal) {
  const parameters = parametersOf(query);
  const first = await ask("grep", parameters, signal);
  /** @type {(lines: number, documents: number) => string} */
  const summary = (lines, documents) =>
    lines ? `${counted(lines, "line")} in ${counted(documents, "document")}` : "No matching lines";
  const documents = new Set(first.lines.map((line) => line.document)).size;
  finish(first.cursor ? "Counting the lines…" : summary(first.lines.length, documents));
  showPage({ ...first, rows: first.lines.map(rowOfLine) }, async (cursor) => {
    const page = await ask("grep", { ...parameters, cursor }, signal);
    return { ...page, rows: page.lines.map(rowOfLine) };
  });
  if (!first.cursor) return;
  try {
    const totals = await ask("grep", { ...parameters, limit: 1, count: true }, signal);
    showStatus(status, summary(totals.total ?? 0, totals.documents ?? 0));
  } catch (error) {
    // The lines that were found stay.
    showStatus(status, error);
  }
}

/**
 * @typedef {import("./api.js").Page & {rows: import("./results.js").Row[]}} PageOfRows
 * @param {PageOfRows} page
 * @param {(cursor: string) => Promise<PageOfRows>} fetchPage
 */
function showPage({ rows, cursor, version }, fetchPage) {
  const links = append(rows, version);
  more.hidden = cursor === null;
  more.onclick = async function load() {
    if (cursor === null) return;
    more.onclick = null;
    try {
      showPage(await fetchPage(cursor), fetchPage)[0]?.focus({ preventScroll: true });
    } catch (error) {
      showStatus(status, error);
      more.onclick ??= load;
    }
  };
  return links;
}

form.addEventListener("input", () => {
  fitBox();
  clearTimeout(timer);
  timer = setTimeout(search, regex.checked ? PAUSE_MS.regex : PAUSE_MS.plain);
});

form.addEventListener("keydown", (event) => {
  if (event.isComposing) return;
  const isOnLastLine = !box.value.includes("\n", box.selectionEnd);
  if (event.key === "Enter" && !(event.shiftKey && event.target === box)) void search();
  else if (!(event.key === "ArrowDown" && isOnLastLine && moveFocus(1))) return;
  event.preventDefault();
});

list.addEventListener("keydown", (event) => {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  event.preventDefault();
  const isDown = event.key === "ArrowDown";
  if (!moveFocus(isDown ? 1 : -1)) (isDown ? more : box).focus();
});
