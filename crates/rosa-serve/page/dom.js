// Builds elements. A string always becomes a text node, and never markup.

/**
 * The element with this id, which index.html must have.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * Shows a summary, or an error. A request that was aborted shows nothing.
 * @param {HTMLElement} status
 * @param {unknown} outcome
 */
export function showStatus(status, outcome) {
  if (outcome instanceof DOMException && outcome.name === "AbortError") return;
  status.classList.toggle("error", outcome instanceof Error);
  status.textContent = outcome instanceof Error ? outcome.message : String(outcome);
}

/**
 * Whether a click asks for a link in this tab, and not in a new one.
 * @param {MouseEvent} event
 */
export function isPlainClick(event) {
  return event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}
