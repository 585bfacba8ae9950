// The index changes under the page.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Site, eventually, expectText, isInView, numbered } from "./harness.js";

const STALE = "The index has changed since this was shown.Refresh";
const TIDES = { "a.txt": "low tide", "b.txt": "the high tide", "c.txt": "tide table" };

/** The page also looks by itself, every few seconds. */
const returnToTab = (page) => page.evaluate(() => dispatchEvent(new Event("focus")));
const refresh = (page) => page.getByRole("button", { name: "Refresh" }).click();

test("results say when the index has changed, and one click renews them", async (t) => {
  const site = new Site(TIDES);
  const page = await site.open(t, "?q=tide");
  await expectText(page, "#search-status", "3 hits");
  site.rosa("add", "index", ...site.write({ "d.txt": numbered(40, () => "tides\n") }));
  await expectText(page, ".notice", STALE);
  await expectText(page, "#about", /^4 documents/);
  await refresh(page);
  await expectText(page, "#search-status", "43 hits");
  await expectText(page, ".bar", /^s 40/);
  await expectText(page, ".notice", "");

  await page.locator("#more").scrollIntoViewIfNeeded();
  site.rosa("remove", "index", "a.txt");
  await returnToTab(page);
  await expectText(page, ".notice", STALE);
  assert.ok(await isInView(page.getByRole("button", { name: "Refresh" })));
  await page.locator(".hit").first().click();
  await expectText(page, "#viewer .notice", "“a.txt” was removed from the index.");
  await page.keyboard.press("Escape");
  await refresh(page);
  await expectText(page, "#results h2", "b.txt|c.txt|d.txt");

  await page.goto(`${site.url}/?view=overlap&min=9&text=the+high+tide`);
  await expectText(page, "#overlap-status", /^1 passage/);
  site.rosa("remove", "index", "b.txt");
  await returnToTab(page);
  await refresh(page);
  await expectText(page, "#overlap-status", /^No passage/);
});

test("a link opens its document after other changes and a restart, or says why not", async (t) => {
  const site = new Site(TIDES);
  const page = await site.open(t, "?q=high");
  await page.locator(".hit").click();
  await expectText(page, "#viewer mark", "high");
  const link = page.url();

  await site.stop();
  site.rosa("add", "index", ...site.write({ "d.txt": "the high road" }));
  site.rosa("remove", "index", "a.txt");
  const shared = await site.open(t, link);
  await expectText(shared, "#viewer-text, #viewer mark", "the high tide|high");

  site.rosa("add", "index", "--replace", ...site.write({ "b.txt": "at last, high tide" }));
  await returnToTab(shared);
  await shared.locator("#viewer").getByRole("button", { name: "Refresh" }).click();
  await expectText(shared, "#viewer-text, #viewer mark", "at last, high tide");
  await expectText(shared, "#viewer-remarks", /has changed/);

  site.rosa("remove", "index", "b.txt");
  await shared.reload();
  await expectText(shared, "#viewer .notice", "“b.txt” was removed from the index.");
  await expectText(shared, "#viewer-text", "");
});

test("a link tells apart documents with one name, and takes any bytes in a name", async (t) => {
  const fasta = (...texts) => Buffer.from(texts.map((it) => `>r\xff\n${it}\n`).join(""), "latin1");
  const site = new Site(
    { "0.fa": ">first\nAAAA\n", "1.fa": fasta("GATTACA"), "2.fa": fasta("CCCC", "GATTACATT") },
    { flags: [] },
  );
  const page = await site.open(t, "?q=GATTACA");
  await expectText(page, "#results header", "r�in 1.fa|r�in 2.fa");
  const link = await page.locator(".hit").last().getAttribute("href");
  site.rosa("remove", "index", "first");
  await expectText(await site.open(t, link), "#viewer-text", "GATTACATT");
});

test("a page of hits or of text that the server cannot give any more offers to refresh", async (t) => {
  const site = new Site({ ...TIDES, "long.txt": numbered(9000, (number) => `tide ${number}\n`) });
  const page = await site.open(t, "?q=tide");
  const reader = await site.open(t, "?name=long.txt");
  await expectText(page, "#search-status", "9,003 hits");
  await expectText(reader, "#viewer-text", /^tide 0/);
  // Then only the refusals tell of the change.
  for (const tab of [page, reader]) await tab.route("**/api/info?*", () => {});
  await site.stop();
  site.rosa("remove", "index", "a.txt");
  await site.start();

  await page.getByRole("button", { name: "Show more" }).click();
  await refresh(page);
  await expectText(page, "#search-status", "9,002 hits");
  await reader.keyboard.press("End");
  await refresh(reader);
  await eventually(() => isInView(reader.locator(".chunk > span", { hasText: "tide 8999" })));
});
