// The bar chart of the characters that follow the pattern.

import { ask } from "./api.js";
import { byId, element } from "./dom.js";
import { grouped, visible } from "./text.js";

/** @import { Character } from "./api.js" */

const BARS = 12;
const NAMES = new Map([
  ["", "end"],
  [" ", "space"],
  ["\n", "newline"],
  ["\t", "tab"],
  ["\r", "return"],
]);

const chart = byId("followers", HTMLElement);
const bars = byId("bars", HTMLElement);

export function hideFollowers() {
  chart.hidden = true;
}

/**
 * @param {string} pattern
 * @param {boolean} isNarrower Whether the search has options that the chart does not share.
 * @param {(character: string) => void} extend
 * @param {AbortSignal} signal
 */
export async function showFollowers(pattern, isNarrower, extend, signal) {
  const { total, characters } = await ask("next", { pattern, characters: BARS }, signal);
  const hadFocus = bars.contains(document.activeElement);
  const most = characters[0]?.count ?? 1;
  bars.replaceChildren(...characters.map((character) => bar(character, most, extend)));
  byId("followers-note", HTMLElement).hidden = !isNarrower;
  chart.hidden = total === 0;
  // Someone at the keyboard can then press Enter again and again, to follow the likeliest text.
  if (hadFocus) {
    const first = [...bars.querySelectorAll("button")].find((button) => !button.disabled);
    (first ?? byId("pattern", HTMLElement)).focus();
  }
}

/**
 * @param {Character} character
 * @param {number} most
 * @param {(character: string) => void} extend
 */
function bar({ text, text_hex, count }, most, extend) {
  const name = text_hex === undefined ? NAMES.get(text) : `0x${text_hex}`;
  const label = name ? element("span", "unseen", name) : element("b", "code", visible(text));
  const button = element("button", "bar", label, " ", element("span", "", grouped(count)));
  button.style.setProperty("--share", `${(100 * count) / most}%`);
  button.disabled = text === "" || text_hex !== undefined;
  button.onclick = () => extend(text);
  return element("li", "", button);
}
