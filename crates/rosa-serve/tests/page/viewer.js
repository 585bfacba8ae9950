// Reading a document.

import assert from "node:assert/strict";
import { test } from "node:test";

import { plain } from "./corpora.js";
import { eventually, expectText, focusedText, isInView, parameter } from "./harness.js";

test("the keyboard alone opens a long document at its hit, and moves through it", async (t) => {
  const page = await plain.open(t);
  await page.keyboard.type("entrée 10000");
  await page.keyboard.press("Enter");
  await expectText(page, "#results mark", "entrée 10000");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expectText(page, "#viewer mark", "entrée 10000");
  assert.ok(await isInView(page.locator("#viewer mark")));

  const text = page.locator("#viewer-text");
  for (const edge of [...Array(9).fill(1e9), 0]) {
    const before = await text.textContent();
    await text.evaluate((element, top) => (element.scrollTop = top), edge);
    await eventually(async () => (await text.textContent()) !== before);
  }
  const held = await text.textContent();
  const lines = held.split("\n").slice(1, -1);
  const first = Number(lines[0].split(" ")[1]);
  assert.ok(
    lines.every((line, place) => line === `entrée ${first + place}`),
    "the chunks join exactly",
  );
  assert.ok(first > 10_000 && held.length < 140_000, "text that is far away has been dropped");

  await page.keyboard.press("End");
  await expectText(page, "#viewer-text", /entrée 29999\n$/);
  await page.keyboard.press("Home");
  await expectText(page, "#viewer-text", /^entrée 0\n/);
  await page.keyboard.press("Escape");
  await eventually(() => parameter(page, "name"), null);
  assert.match(await focusedText(page), /entrée 10000$/);
  await page.keyboard.press("/");
  await page.keyboard.type("shore");
  await expectText(page, "#results mark", "shore");
});

test("the URL has the place in view, in a document and in the list of hits", async (t) => {
  const page = await plain.open(t, "?q=Paragraph");
  await page.getByRole("button", { name: "Show more" }).click();
  const hit = (tab) => tab.locator(".hit", { hasText: "Paragraph 45:" });
  await hit(page).evaluate((link) => link.scrollIntoView());
  await eventually(() => Number(parameter(page, "row")) > 30);
  const listed = await plain.open(t, page.url());
  await eventually(() => isInView(hit(listed)));

  await hit(page).click();
  await expectText(page, "#viewer mark", "Paragraph");
  const line = (tab) => tab.locator(".chunk > span", { hasText: "Paragraph 80:" });
  await line(page).evaluate((piece) => piece.scrollIntoView({ block: "center" }));
  await eventually(() => parameter(page, "top") !== null);
  const reading = await plain.open(t, page.url());
  await eventually(() => isInView(line(reading)));
  await reading.getByRole("button", { name: "Back to the hit" }).click();
  await eventually(() => isInView(reading.locator("#viewer mark")));
  await reading.getByRole("button", { name: "Close" }).click();
  await eventually(() => isInView(hit(reading)));
});
