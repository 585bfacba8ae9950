// The chart of the characters that follow the pattern.

import { drawChart } from "./chart.js";
import { byId, element } from "./dom.js";
import { Panel } from "./panel.js";

/**
 * @import { Parameters } from "./api.js"
 * @import { State } from "./state.js"
 */

const BARS = 12;
const NAMES = new Map([
  [" ", "space"],
  ["\n", "newline"],
  ["\t", "tab"],
  ["\r", "return"],
  ["\u00a0", "no-break space"],
  ["\u00ad", "soft hyphen"],
  ["\u2009", "thin space"],
  ["\u200b", "zero-width space"],
  ["\u202f", "narrow no-break space"],
  ["\u3000", "ideographic space"],
  ["\ufeff", "byte-order mark"],
]);
/** Spaces, controls, marks that need a letter, and whatever else would leave a bar blank. */
const BLANK = /[\p{Z}\p{C}\p{M}\p{Default_Ignorable_Code_Point}\u2800]/u;

const panel = new Panel("followers", "Counting…");

/**
 * @param {State} state
 * @param {Parameters} matching
 * @param {number} pause
 */
export function showFollowers({ q, regex }, matching, pause) {
  if (!q || regex) return panel.clear();
  panel.show(
    matching,
    async (ask) => {
      const { characters } = await ask("next", { ...matching, characters: BARS });
      const bars = characters.map(({ text, text_hex, count }) => ({
        label: text_hex ? [unseen(`0x${text_hex}`)] : label(text),
        count,
        leadsTo: text && !text_hex ? { q: q + text } : null,
      }));
      drawChart(byId("follower-bars", HTMLElement), bars);
    },
    pause,
  );
}

/** @param {string} name */
function unseen(name) {
  return element("span", "unseen", name);
}

/** @param {string} text */
function label(text) {
  if (!text) return [unseen("end")];
  const parts = [...text].map((character) => {
    if (!BLANK.test(character)) return element("b", "code", character);
    const code = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
    return unseen(NAMES.get(character) ?? `U+${code}`);
  });
  return parts.flatMap((part, place) => (place ? [" ", part] : [part]));
}
