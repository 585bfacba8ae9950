// A bar chart. Each bar is a button that leads to the search whose count it shows.

import { byId, element } from "./dom.js";
import { go } from "./state.js";
import { grouped } from "./text.js";

/**
 * @import { State } from "./state.js"
 * @typedef {{label: (Node | string)[], count: number, leadsTo: Partial<State> | null}} Bar
 */

/**
 * @param {HTMLElement} list
 * @param {Bar[]} bars
 */
export function drawChart(list, bars) {
  const hadFocus = list.contains(document.activeElement);
  const most = Math.max(...bars.map((bar) => bar.count));
  const buttons = bars.map(({ label, count, leadsTo }) => {
    const parts = [element("span", "label", ...label), " ", element("span", "", grouped(count))];
    const button = element("button", "bar", ...parts);
    button.style.setProperty("--share", `${(100 * count) / most}%`);
    button.disabled = leadsTo === null;
    button.onclick = () => go({ ...leadsTo, row: 0 });
    return button;
  });
  // A chart is one stop for Tab, and the arrows move within it.
  const first = buttons.find((button) => !button.disabled);
  for (const button of buttons) button.tabIndex = button === first ? 0 : -1;
  list.replaceChildren(...buttons.map((button) => element("li", "", button)));
  // Someone at the keyboard can then press Enter again and again, to follow the likeliest text.
  if (hadFocus) (first ?? byId("pattern", HTMLElement)).focus();
}
