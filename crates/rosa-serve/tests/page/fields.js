// Fields, filters, the chart of a field, and samples.

import assert from "node:assert/strict";
import { test } from "node:test";

import { MARKUP, plain } from "./corpora.js";
import { PHONE, Site, eventually, expectText, numbered, parameter, texts } from "./harness.js";

const SCRIPT = "javascript:document.title='ran'";
const records = [
  { text: "tide, tide, tide, tide", url: "https://a.org/1", lang: "en", meta: { year: 2020 } },
  { text: "tide, tide", url: "https://a.org.uk/", lang: "=fr", meta: { year: "2020" } },
  { text: "a tide", url: "https://a.org/2", lang: "en", tags: ["sea", "moon"] },
  { text: "odd tide", url: SCRIPT, [MARKUP]: MARKUP, name: "kept" },
];
const lines = numbered(4, (id) => `${JSON.stringify({ id: `r${id}`, ...records[id] })}\n`);
const crawl = new Site(
  { "crawl.jsonl": `${lines}{"id": "r4", "text": "ebb", "hash": 12345678901234567891}\n` },
  { flags: ["--keep-all"] },
);

test("a hit shows its fields, and they stay text", async (t) => {
  const page = await crawl.open(t, "?q=a+tide", PHONE);
  await expectText(page, ".fields dd", /https:\/\/a.org\/2\|en\|\["sea","moon"\]$/);
  await page.getByLabel("Pattern").fill("ebb");
  await expectText(page, ".fields dd", /12345678901234567891$/);

  await page.getByLabel("Pattern").fill("odd");
  await page.getByRole("combobox", { name: "Hits by" }).selectOption(JSON.stringify(MARKUP));
  await page.locator("#groups .bar").click();
  await expectText(page, "#conditions button", /onerror/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await page.locator(".hit").click();
  await page.getByText("Details").click();
  const details = await texts(page, "#viewer-details > *");
  assert.deepEqual(details.slice(-6), ["url", SCRIPT, MARKUP, MARKUP, "name", "kept"]);
  assert.equal(await page.locator("main img, dialog img, [href^=javascript]").count(), 0);
});

test("a filter narrows the hits and both charts, and can be taken off", async (t) => {
  const page = await crawl.open(t, "?q=tide&by=lang");
  await expectText(page, "#groups .bar", "en 5|=fr 2|no value 1");
  await page.getByLabel("Filter", { exact: true }).fill("meta.year>=2020");
  await page.keyboard.press("Enter");
  await expectText(page, ".bar, #search-status", "en 4|=fr 2|, 4|6 hits");
  await page.keyboard.type("tongue=en\n");
  await expectText(page, ".notice", /^There is no field 'tongue'/);
  await page.getByRole("button", { name: "Remove the filter tongue=en" }).click();
  await page.getByLabel("Regular expression").check();
  await page.reload();
  await expectText(page, "#search-status", "2 lines in 2 documents");
  await expectText(page, ".fields dd", /a.org\/1\|en\|2020\|.*a.org.uk/);
});

for (const [field, part, bars] of [
  ["lang", "", ["en 5", "=fr 2", "no value 1"]],
  ["url", "//([^/]+)", ["a.org 5", "a.org.uk 2", "no value 1"]],
  ["meta.year", "", ["2020 6", "no value 2"]],
  ["tags", "", ["no value 7", "moon 1", "sea 1"]],
]) {
  test(`each bar of ${field} filters the hits down to its number`, async (t) => {
    const page = await crawl.open(t, "?q=tide");
    await page.getByRole("combobox", { name: "Hits by" }).selectOption(field);
    await page.getByLabel("The part of the value").fill(part);
    await page.keyboard.press("Enter");
    for (const name of bars) {
      await expectText(page, "#groups .bar", bars.join("|"));
      if (name.startsWith("no value")) continue;
      await page.getByRole("button", { name, exact: true }).click();
      await expectText(page, "#search-status", new RegExp(`^${name.split(" ").at(-1)} hits?$`));
      await page.goBack();
    }
  });
}

test("a random sample is drawn from all the hits, and its link shows the same", async (t) => {
  const page = await plain.open(t, "?q=entrée");
  await expectText(page, "#search-status", "30,000 hits");
  const first = await texts(page, ".hit");
  const draw = async (name) => {
    await page.getByRole("button", { name }).click();
    await expectText(page, "#search-status", "30 at random of 30,000 hits");
    return texts(page, ".hit");
  };
  const sample = await draw("Show a random sample");
  assert.ok(sample.some((hit) => /entrée 2\d{4}/.test(hit)));
  await page.reload();
  await expectText(page, ".hit", sample.join("|"));
  assert.notDeepEqual(await draw("Show another sample"), sample);
  await page.getByRole("button", { name: "Show all in order" }).click();
  await expectText(page, ".hit", first.join("|"));
  await eventually(() => parameter(page, "sample"), null);
});
