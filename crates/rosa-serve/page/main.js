// Starts the page, and draws the view and the document that the state names.

import { holdsTokens, startWatching, watch } from "./corpus.js";
import { byId, isPlainClick } from "./dom.js";
import { showOverlap, textBox } from "./overlap.js";
import { patternBox, showSearch } from "./search.js";
import { NO_DOCUMENT, current, follow, go } from "./state.js";
import { showViewer } from "./viewer.js";

/** @import { State } from "./state.js" */

/** A tab leads back to what its view last showed. Its address does not, so no draft is copied. */
const VIEWS = [
  { id: "search", show: showSearch, box: patternBox, left: { view: "" } },
  { id: "overlap", show: showOverlap, box: textBox, left: { view: "overlap" } },
];

/** @type {(typeof VIEWS)[number] | undefined} */
let shown;

/** @param {State} state */
function draw(state) {
  const before = shown;
  shown = VIEWS.find((view) => view.left.view === state.view);
  for (const view of VIEWS) {
    byId(`${view.id}-view`, HTMLElement).hidden = view !== shown;
    byId(`to-${view.id}`, HTMLElement).ariaCurrent = view === shown ? "page" : null;
  }
  if (!shown) return;
  shown.left = { ...state, ...NO_DOCUMENT };
  shown.show(state);
  if (shown !== before) shown.box.focus({ preventScroll: true });
  showViewer(state);
}

for (const view of VIEWS) {
  byId(`to-${view.id}`, HTMLElement).onclick = (event) => {
    if (!isPlainClick(event)) return;
    event.preventDefault();
    if (shown) shown.left = current();
    go(view.left);
  };
}

document.addEventListener("keydown", (event) => {
  const isTyping =
    event.target instanceof HTMLElement &&
    event.target.matches("textarea, input:not([type=checkbox])");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  shown?.box.focus();
  shown?.box.select();
});

// The controls and the questions depend on the kind of index, and on its fields.
let drawnFor = "";
watch(({ fold_case, normalize, keeps_original, tokenizer, fields }) => {
  const kind = JSON.stringify([
    fold_case,
    normalize,
    keeps_original,
    holdsTokens(),
    tokenizer,
    fields,
  ]);
  if (kind !== drawnFor) draw(current());
  drawnFor = kind;
});

follow(draw);
startWatching();
