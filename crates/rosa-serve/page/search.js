// The search view: its form changes the state, and its panels answer the state's query.

import { showConditions } from "./conditions.js";
import { corpus, holdsTokens, matchingRule } from "./corpus.js";
import { byId, fill, moveByArrows, plainKey } from "./dom.js";
import { showFollowers } from "./followers.js";
import { showGroups } from "./groups.js";
import { focusFirstHit, hurryResults, showResults } from "./results.js";
import { current, go, type } from "./state.js";
import { RETURN_PICTURE, shortened } from "./text.js";

/** @import { State } from "./state.js" */

/** How long typing must pause. A regular expression may cost a scan, so it waits longer. */
const PAUSE_MS = { plain: 80, regex: 350 };

export const patternBox = byId("pattern", HTMLTextAreaElement);
const form = byId("search-form", HTMLFormElement);
const ignoreCase = byId("ignore-case", HTMLInputElement);
const regex = byId("regex", HTMLInputElement);
const ids = byId("ids", HTMLInputElement);
const names = byId("names", HTMLInputElement);
const charts = byId("charts", HTMLElement);
const more = byId("more", HTMLElement);

/** Where the keyboard left the hits for the charts. @type {Element | null} */
let lastHit = null;

/** @param {State} given */
export function showSearch(given) {
  // Tokens have neither case nor lines, and without a tokenizer they have no text.
  const { tokenizer = false } = corpus();
  const state = holdsTokens()
    ? { ...given, i: false, regex: false, ids: given.ids || !tokenizer }
    : { ...given, ids: false };
  fill(patternBox, state.q.replaceAll("\r", RETURN_PICTURE));
  fill(names, state.names);
  patternBox.placeholder = state.ids
    ? "Search for token ids, such as 464 5417"
    : "Search for any text";
  showSwitch(ignoreCase, state.i, !holdsTokens());
  showSwitch(regex, state.regex, !holdsTokens());
  showSwitch(ids, state.ids, tokenizer);
  showConditions(state);
  fitBox();
  document.title = state.q ? `${shortened(state.q, 60)} – RoSA` : "RoSA";
  byId("search-rule", HTMLElement).textContent = matchingRule(state.regex ? "regex" : "text");
  byId("search-help", HTMLElement).hidden = state.q !== "";

  const matching = {
    pattern: state.q,
    ids: state.ids,
    ignore_case: state.i,
    glob: state.names.split(/\s+/).filter(Boolean),
    where: state.where,
  };
  const pause = state.regex ? PAUSE_MS.regex : PAUSE_MS.plain;
  showResults(state, matching, pause);
  showFollowers(state, matching, pause);
  showGroups(state, matching);
}

/**
 * @param {HTMLInputElement} input
 * @param {boolean} isOn
 * @param {boolean} applies
 */
function showSwitch(input, isOn, applies) {
  input.checked = isOn;
  input.closest("label")?.toggleAttribute("hidden", !applies);
}

/** The box grows with its lines, those that wrap too, up to the height that the style allows. */
function fitBox() {
  patternBox.style.height = "auto";
  const borders = patternBox.offsetHeight - patternBox.clientHeight;
  patternBox.style.height = `${patternBox.scrollHeight + borders}px`;
}

patternBox.oninput = () => type("q", patternBox.value.replaceAll(RETURN_PICTURE, "\r"));
names.oninput = () => type("names", names.value);
ignoreCase.onchange = () => go({ i: ignoreCase.checked, row: 0 });
ids.onchange = () => go({ ids: ids.checked, row: 0 });
regex.onchange = () => go({ regex: regex.checked, row: 0 });
addEventListener("resize", () => current().view === "" && fitBox());

form.addEventListener("keydown", (event) => {
  const usesArrow =
    event.target === patternBox
      ? patternBox.value.includes("\n", patternBox.selectionEnd)
      : event.target instanceof HTMLInputElement && event.target.list !== null;
  if (plainKey(event) === "Enter" && !(event.target instanceof HTMLButtonElement)) {
    go({});
    hurryResults();
  } else if (plainKey(event) === "ArrowDown" && !usesArrow) {
    focusFirstHit();
  } else {
    return;
  }
  event.preventDefault();
});

moveByArrows(byId("results", HTMLElement), ".hit", {
  ArrowUp: () => patternBox.focus(),
  ArrowDown: () => more.focus(),
  ArrowRight() {
    lastHit = document.activeElement;
    const bars = /** @type {HTMLElement[]} */ ([...charts.querySelectorAll(".bar:enabled")]);
    bars.find((bar) => bar.checkVisibility())?.focus();
  },
});

moveByArrows(charts, ".bar:enabled", {
  ArrowUp: () => patternBox.focus(),
  ArrowLeft: () =>
    lastHit instanceof HTMLElement && lastHit.isConnected ? lastHit.focus() : focusFirstHit(),
});
