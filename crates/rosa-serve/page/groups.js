// The chart of the hits by the values of a field. A bar adds its value to the filter.

import { drawChart } from "./chart.js";
import { withCondition } from "./conditions.js";
import { corpus } from "./corpus.js";
import { byId, element, fill, offer } from "./dom.js";
import { fieldNames, partsOf, textOf } from "./fields.js";
import { Panel } from "./panel.js";
import { go } from "./state.js";
import { counted, oneLine, shortened } from "./text.js";

/**
 * @import { Group, Matching } from "./api.js"
 * @import { State } from "./state.js"
 */

const BARS = 8;
const LABEL_CHARACTERS = 24;
/** Grouping lists every hit, so it waits until the typing has surely paused. */
const PAUSE_MS = 350;

const fieldChooser = byId("group-field", HTMLSelectElement);
const partBox = byId("group-part", HTMLInputElement);
const panel = new Panel("groups", "Counting…");

/**
 * @param {State} state
 * @param {Matching} matching
 */
export function showGroups({ q, regex, by }, matching) {
  const isPossible = q !== "" && !regex;
  byId("grouping", HTMLElement).hidden = !isPossible;
  const { field, part } = partsOf(by);
  // A link may name a field that the index does not list. The server then says what is wrong.
  offer(fieldChooser, [...new Set(["", ...fieldNames(corpus()), field])], "choose a field");
  fieldChooser.value = field;
  fill(partBox, part);
  partBox.hidden = by === "";
  if (!isPossible || !by) return panel.clear();
  panel.show(
    [by, matching],
    async (ask) => {
      const { groups, total } = await ask("count_by", { ...matching, by, limit: BARS });
      const bars = groups.map((group) => ({
        label: label(group),
        count: group.count,
        leadsTo: group.condition ? withCondition(group.condition) : null,
      }));
      drawChart(byId("group-bars", HTMLElement), bars);
      const others = total - groups.length;
      byId("other-groups", HTMLElement).textContent = others
        ? `and ${counted(others, "other value")}`
        : "";
    },
    PAUSE_MS,
  );
}

/** @param {Group} group */
function label({ value }) {
  const text = textOf(value);
  if (value === null) return [element("span", "unseen", "no value")];
  if (!text.trim()) return [element("span", "unseen", text ? "white space" : "empty")];
  const shown = element("span", "", ...oneLine(shortened(text, LABEL_CHARACTERS)));
  shown.title = text;
  return [shown];
}

fieldChooser.onchange = () => go({ by: fieldChooser.value });
partBox.onchange = () =>
  go({ by: fieldChooser.value + (partBox.value.trim() && `~${partBox.value.trim()}`) });
