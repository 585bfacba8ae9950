// Starts the page, and shows the view that the URL names.

import { ask, takeTokenFromLink } from "./api.js";
import { byId, showStatus } from "./dom.js";
import { showOverlap, textBox } from "./overlap.js";
import { box, showSearch } from "./search.js";
import { counted, size } from "./text.js";
import { NO_DOCUMENT, current, follow, linkTo } from "./url.js";
import { showViewer } from "./viewer.js";

const VIEWS = {
  search: { show: showSearch, field: box },
  overlap: { show: showOverlap, field: textBox },
};

/** @type {keyof typeof VIEWS | null} */
let view = null;

function render() {
  const wanted = current().get("view") === "overlap" ? "overlap" : "search";
  for (const name of Object.keys(VIEWS)) {
    byId(`${name}-view`, HTMLElement).hidden = name !== wanted;
    const tab = linkTo(byId(`to-${name}`, HTMLAnchorElement), {
      ...NO_DOCUMENT,
      view: name !== "search" && name,
    });
    tab.ariaCurrent = name === wanted ? "page" : null;
  }
  VIEWS[wanted].show();
  if (view !== wanted) VIEWS[wanted].field.focus();
  view = wanted;
  showViewer();
}

document.addEventListener("keydown", (event) => {
  const isTyping =
    event.target instanceof HTMLElement &&
    event.target.matches("textarea, input:not([type=checkbox])");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey || !view) return;
  event.preventDefault();
  VIEWS[view].field.focus();
  VIEWS[view].field.select();
});

takeTokenFromLink();
follow(render);

const about = byId("about", HTMLElement);
ask("info", {}).then(
  (info) =>
    showStatus(about, `${counted(info.documents, "document")} · ${size(info.text_bytes)} of text`),
  (error) => showStatus(about, error),
);
