// A normalised index, with its original text and without.

import { test } from "node:test";

import { normalised } from "./corpora.js";
import { Site, expectText } from "./harness.js";

const PASTED = "Look: Sea shells (for SALE).";

test("hits, documents and sources show the original text", async (t) => {
  const page = await normalised.open(t, { q: "Sea-  shells!" });
  await expectText(page, "#results mark", "sea shells|SEA, SHELLS");
  await expectText(page, "#search-hint", "Searched for “sea shells”.");
  await page.locator(".hit").last().click();
  await expectText(page, "#viewer-text, #viewer mark", "SEA, SHELLS: for sale!|SEA, SHELLS");
  await page.keyboard.press("Escape");

  await page.getByLabel("Regular expression").check();
  await page.getByLabel("Pattern").fill("[A-Z]+,");
  await expectText(page, "#results mark", "SEA,");
  await expectText(page, ".rule", /matches the original text exactly/);

  await page.getByRole("link", { name: "Overlap" }).click();
  await page.getByLabel("Shortest passage").fill("15");
  await page.getByLabel("Text to compare").fill(PASTED);
  await expectText(page, "#marked-text", PASTED);
  await expectText(page, "#marked-text mark", /^ ?Sea shells \(for SALE/);
  await page.getByRole("link", { name: "sign.txt" }).click();
  await expectText(page, "#viewer mark", /^SEA, SHELLS: for sale/);
});

test("with no original, the page says so and shows the normalised text", async (t) => {
  const site = new Site(normalised.files, { flags: ["--normalize", "--drop-original"] });
  const page = await site.open(t, { view: "overlap", min: 15, text: PASTED });
  await expectText(page, ".rule", /no original text/);
  await expectText(page, "#marked-text", "look sea shells for sale");
  await page.getByRole("link", { name: "sign.txt" }).click();
  await expectText(page, "#viewer mark", "sea shells for sale");
});
