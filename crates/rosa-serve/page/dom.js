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
 * Gives a box its text. One that has it already keeps its caret, and any half-composed character.
 * @param {HTMLInputElement | HTMLTextAreaElement} box
 * @param {string} text
 */
export function fill(box, text) {
  if (box.value !== text) box.value = text;
}

/**
 * Whether a click asks for a link in this tab, and not in a new one.
 * @param {MouseEvent} event
 */
export function isPlainClick(event) {
  return event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}

/**
 * The name of the key that was pressed, or "" if it is part of a shortcut or of a composed character.
 * @param {KeyboardEvent} event
 */
export function plainKey(event) {
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  return isPlain && !event.isComposing ? event.key : "";
}

/**
 * Lets keys move the focus among the items of `list`.
 * @param {HTMLElement} list
 * @param {string} items A selector.
 * @param {Record<string, () => void>} exits What a key does where it leads to no item.
 */
export function moveByArrows(list, items, exits) {
  list.addEventListener("keydown", (event) => {
    const key = plainKey(event);
    const all = /** @type {HTMLElement[]} */ ([...list.querySelectorAll(items)]);
    const place = all.findIndex((item) => item === document.activeElement);
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    if (place < 0 || !(step || exits[key])) return;
    event.preventDefault();
    const next = step && all[place + step];
    if (next) next.focus();
    else exits[key]?.();
  });
}

/**
 * Gives a list of choices its options. A list that has them already stays open, if it is.
 * @param {HTMLElement} list
 * @param {string[]} values
 * @param {string} blank What is shown for the empty value.
 */
export function offer(list, values, blank = "") {
  const offered = [...list.querySelectorAll("option")].map((option) => option.value);
  if (JSON.stringify(offered) === JSON.stringify(values)) return;
  list.replaceChildren(...values.map((value) => new Option(value || blank, value)));
}
