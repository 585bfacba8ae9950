// Back and Forward.

import assert from "node:assert/strict";
import { test } from "node:test";

import { plain } from "./corpora.js";
import { expectText } from "./harness.js";

test("Back goes to the search before, and not to the keystroke before", async (t) => {
  const page = await plain.open(t);
  // The page's clock stands still, so that a slow machine does not pause the typing.
  await page.evaluate(() => (performance.now = () => window.time ?? 0));
  const expectSearch = async (pattern) => {
    await expectText(page, "#results mark", new RegExp(`^${pattern}(\\||$)`));
    assert.equal(await page.getByLabel("Pattern").inputValue(), pattern);
  };
  await page.keyboard.type("shore");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type("cafés");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.press("Backspace");
  await page.keyboard.type("repeat");
  await page.evaluate(() => (window.time = 5000));
  await page.keyboard.type(" 69");
  await expectSearch("repeat 69");
  for (const pattern of ["repeat", "cafés", "shore"]) {
    await page.goBack();
    await expectSearch(pattern);
  }
  await page.goForward();
  await expectSearch("cafés");
});
