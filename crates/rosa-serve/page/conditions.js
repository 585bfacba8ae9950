// The filter: a box in which a condition is written, and a button for each one in force.

import { corpus } from "./corpus.js";
import { byId, element, offer, plainKey } from "./dom.js";
import { fieldNames } from "./fields.js";
import { current, go } from "./state.js";
import { shortened, visible } from "./text.js";

/** @import { State } from "./state.js" */

const SHOWN_CHARACTERS = 100;

const box = byId("condition", HTMLInputElement);
const list = byId("conditions", HTMLElement);

/** @param {State} state */
export function showConditions({ where }) {
  const starts = fieldNames(corpus()).map((name) => `${name}=`);
  box.placeholder = `${starts[0]}value, then Enter`;
  offer(byId("condition-starts", HTMLElement), starts);
  const buttons = where.map((condition) => {
    const text = visible(shortened(condition, SHOWN_CHARACTERS));
    const button = element("button", "code", text, element("span", "unseen", " ✕"));
    button.type = "button";
    button.ariaLabel = `Remove the filter ${text}`;
    button.onclick = () => {
      box.focus();
      go({ where: where.filter((other) => other !== condition), row: 0 });
    };
    return element("li", "", button);
  });
  list.replaceChildren(...buttons);
}

/**
 * The changes to the state that add a condition.
 * @param {string} condition
 */
export function withCondition(condition) {
  return { where: [...new Set([...current().where, condition])], row: 0 };
}

box.addEventListener("keydown", (event) => {
  if (plainKey(event) !== "Enter" || !box.value.trim()) return;
  go(withCondition(box.value.trim()));
  box.value = "";
});
