// The chart of the characters that or tokens that follow the pattern.

import { drawChart } from "./chart.js";
import { holdsTokens } from "./corpus.js";
import { byId, element } from "./dom.js";
import { Panel } from "./panel.js";
import { visible } from "./text.js";

/**
 * @import { Ask, Matching } from "./api.js"
 * @import { Bar } from "./chart.js"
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
const PICTURES = new Map([
  ["\n", "↵"],
  ["\t", "⇥"],
  ["\r", "␍"],
]);

const panel = new Panel("followers", "Counting…");

/**
 * @param {State} state
 * @param {Matching} matching
 * @param {number} pause
 */
export function showFollowers({ q, regex }, matching, pause) {
  // The server counts next tokens only in all documents.
  const isSelection = matching.glob.length > 0 || matching.where.length > 0;
  if (!q || regex || (holdsTokens() && isSelection)) return panel.clear();
  const bars = holdsTokens() ? tokenBars : characterBars;
  const list = byId("follower-bars", HTMLElement);
  panel.show(
    [holdsTokens(), matching],
    async (ask) => drawChart(list, await bars(ask, matching)),
    pause,
  );
}

/**
 * @param {Ask} ask
 * @param {Matching} matching
 * @returns {Promise<Bar[]>}
 */
async function characterBars(ask, matching) {
  const { characters } = await ask("next", { ...matching, characters: BARS });
  return characters.map(({ text, text_hex, count }) => ({
    label: text_hex ? [unseen(`0x${text_hex}`)] : label(text),
    count,
    leadsTo: text && !text_hex ? { q: matching.pattern + text } : null,
  }));
}

/**
 * A bar leads to ids, since the longer text might be cut into other tokens.
 * @param {Ask} ask
 * @param {Matching} matching
 * @returns {Promise<Bar[]>}
 */
async function tokenBars(ask, matching) {
  const [{ next }, found] = await Promise.all([
    ask("next", matching),
    matching.ids ? null : ask("search", { ...matching, sample: 1, context: 0 }),
  ]);
  const context = found?.hits[0]?.match_ids?.join(" ") ?? matching.pattern.trimEnd();
  return next.slice(0, BARS).map(({ id, text, count }) => ({
    label: id === null ? label("") : text ? [tokenText(text), " ", unseen(`#${id}`)] : [`#${id}`],
    count,
    leadsTo: id === null ? null : { q: `${context} ${id}`, ids: true },
  }));
}

/** @param {string} text */
function tokenText(text) {
  const pictured = visible(text).replace(/\s/g, (space) => PICTURES.get(space) ?? "␣");
  return element("b", "code", pictured);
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
