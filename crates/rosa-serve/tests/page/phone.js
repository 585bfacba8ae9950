// A small screen, and dark mode.

import assert from "node:assert/strict";
import { test } from "node:test";

import { plain } from "./corpora.js";
import { PHONE, Site, eventually, expectText, isInView, parameter } from "./harness.js";

const TURNED = { width: PHONE.viewport.height, height: PHONE.viewport.width };

test("it fits a phone, and follows dark mode", async (t) => {
  const page = await plain.open(t, "?q=sea", { ...PHONE, colorScheme: "dark" });
  await expectText(page, "#search-status", "3 hits");
  const { width, background } = await page.evaluate(() => ({
    width: document.documentElement.scrollWidth,
    background: getComputedStyle(document.body).backgroundColor,
  }));
  assert.equal(width, 360);
  assert.ok(
    background.match(/\d+/g).every((channel) => channel < 64),
    background,
  );
});

test("turning a phone keeps the place, in the hits and in a document", async (t) => {
  const page = await plain.open(t, "?q=Paragraph&row=20", PHONE);
  const expectThroughTurns = async (locator) => {
    for (const size of [TURNED, PHONE.viewport]) {
      await eventually(() => isInView(locator));
      await page.setViewportSize(size);
      await page.evaluate(() => new Promise(requestAnimationFrame));
    }
    await eventually(() => isInView(locator));
  };
  const hit = page.locator(".hit", { hasText: "Paragraph 20:" });
  await expectThroughTurns(hit);
  await hit.click();
  await expectThroughTurns(page.locator("#viewer mark"));
  const line = page.locator(".chunk > span", { hasText: "Paragraph 50:" });
  await line.evaluate((piece) => piece.scrollIntoView());
  await eventually(() => parameter(page, "top") !== null);
  await expectThroughTurns(line);
});

test("a long name and a long pattern leave room for the text", async (t) => {
  const [id, text] = [`start${"x".repeat(1200)}end`, `needle ${"in a haystack ".repeat(6)}`];
  const site = new Site({ "long.jsonl": JSON.stringify({ id, text }) }, { flags: [] });
  const page = await site.open(t, { q: text }, PHONE);
  await expectText(page, "#results h2", /^startx+ … x+end$/);
  const box = page.getByLabel("Pattern");
  assert.ok(await box.evaluate((box) => box.scrollHeight <= box.clientHeight + 1));
  assert.ok((await page.locator("#results header").boundingBox()).height < 120);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  await page.locator(".hit").click();
  await expectText(page, "#viewer-text", text);
  assert.ok((await page.locator("#viewer-text").boundingBox()).height > 400);
  await page.getByText("Details").click();
  await expectText(page, "#viewer-details dd", new RegExp(`^${id}\\|long.jsonl`));
});
