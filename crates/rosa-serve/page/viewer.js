// The dialog that shows the document which the URL names.

import { holdsTokens } from "./corpus.js";
import { byId, element } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { checkAt, findDocument } from "./links.js";
import { Panel } from "./panel.js";
import { Reader } from "./reader.js";
import { closeDocument, current, hasDocument, note } from "./state.js";
import { grouped, shortName, visible } from "./text.js";

/**
 * @import { Ask, Extract } from "./api.js"
 * @import { State } from "./state.js"
 */

const dialog = byId("viewer", HTMLDialogElement);
const panel = new Panel("viewer-content", "Opening…");
const reader = new Reader(panel);

/** @param {State} state */
export function showViewer(state) {
  if (!hasDocument(state)) {
    panel.clear();
    return dialog.close();
  }
  const { name, name_hex, file, file_hex, id, at, length } = state;
  byId("viewer-name", HTMLElement).textContent = shortName(name);
  document.title = `${shortName(name)} – RoSA`;
  panel.show([name, name_hex, file, file_hex, id, at, length], load);
  if (!dialog.open) dialog.showModal();
}

/** @param {Ask} ask */
async function load(ask) {
  const link = current();
  const { found, isIntact, namesakes } = await findDocument(ask, link);
  if (!link.check && link.length) note({ check: checkAt(found) });
  await reader.open(ask, found, { start: link.at, end: link.at + (isIntact ? link.length : 0) });
  const remarks = [
    !isIntact && "This document has changed, and the text that was marked is no longer here.",
    namesakes > 1 && "Several documents have this name, and this is the first that fits the link.",
  ];
  byId("viewer-remarks", HTMLElement).textContent = remarks.filter(Boolean).join(" ");
  showDetails(found);
}

/** @param {Extract} found */
function showDetails({ name, file, length, fields }) {
  const details = [
    ["Name", name],
    ...(file && file !== name ? [["File", file]] : []),
    [holdsTokens() ? "Tokens" : "Bytes", grouped(length)],
    ...fieldsOf(fields),
  ];
  byId("viewer-details", HTMLElement).replaceChildren(
    ...details.flatMap(([term = "", value = ""]) => [
      element("dt", "", visible(term)),
      element("dd", "code", visible(value)),
    ]),
  );
}

byId("viewer-close", HTMLElement).onclick = () => dialog.close();
// Escape closes the dialog too. The URL follows, unless it was the URL that closed it.
dialog.addEventListener("close", () => {
  if (hasDocument(current()) && !dialog.open) closeDocument();
});
