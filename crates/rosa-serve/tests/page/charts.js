// The chart of what follows the pattern.

import assert from "node:assert/strict";
import { test } from "node:test";

import { normalised, plain } from "./corpora.js";
import { eventually, expectText, focusedText, parameter } from "./harness.js";

test("a bar extends the pattern by a whole character, and Back undoes it", async (t) => {
  const page = await plain.open(t, "?q=caf");
  for (const name of ["é 3", "s 2", ". 1", "return 1", "newline 1"]) {
    await page.getByRole("button", { name, exact: true }).click();
  }
  assert.ok(await page.getByRole("button", { name: "end 1" }).isDisabled());
  assert.equal(parameter(page, "q"), "cafés.\r\n");
  await page.goBack();
  await expectText(page, ".bar", "newline 1");
  assert.equal(parameter(page, "q"), "cafés.\r");
});

for (const [site, query, bars] of [
  [normalised, "?q=sea", ["space s 3", "s 1"]],
  [normalised, "?q=Sea,+&names=sign*", ["s 1"]],
  [plain, "?q=she&names=*.txt&i=1", ["l 3", "space 2"]],
  [plain, "?q=es&names=world.txt", ["return 1", "” 1"]],
  [plain, "?q=gap&i=1", ["! 2", "no-break space 2", "? 1", "U+2003 1", "U+200D 1"]],
]) {
  test(`each bar's number is the count after its click, for ${query}`, async (t) => {
    const page = await site.open(t, query);
    for (const name of bars) {
      await expectText(page, ".bar", bars.join("|"));
      await page.getByRole("button", { name, exact: true }).click();
      await expectText(page, "#search-status", new RegExp(`^${name.split(" ").at(-1)} hits?$`));
      await page.goBack();
    }
  });
}

test("→ and Tab reach the chart, and Enter follows the likeliest text", async (t) => {
  const page = await plain.open(t, "?q=repeat+");
  await expectText(page, "#search-status", "70 hits");
  for (const [key, focused] of [
    ["ArrowDown", /repeat 0$/],
    ["ArrowDown", /repeat 1$/],
    ["ArrowRight", "1 11"],
    ["ArrowDown", "2 11"],
    ["ArrowLeft", /repeat 1$/],
    ["Shift+Tab", /repeat 0$/],
    ["Shift+Tab", "Show a random sample"],
    ["Shift+Tab", "1 11"],
    ["Enter", "newline 1"],
    ["Enter", "r 1"],
  ]) {
    await page.keyboard.press(key);
    await eventually(() => focusedText(page), focused);
  }
  assert.equal(parameter(page, "q"), "repeat 1\n");
});
