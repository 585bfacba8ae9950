// Comparing a pasted text with the corpus.

import assert from "node:assert/strict";
import { test } from "node:test";

import { plain } from "./corpora.js";
import { Site, eventually, expectText, parameter, texts } from "./harness.js";

test("a pasted text shows its passages, with counts and sources", async (t) => {
  const page = await plain.open(t);
  await page.getByRole("link", { name: "Overlap" }).click();
  await page.getByLabel("Shortest passage").fill("15");
  await page
    .getByLabel("Text to compare")
    .fill("Voilà: deux cafés, trois! And sea shells by the sea?");
  await expectText(page, "#overlap-status", /^2 passages in the corpus/);
  await expectText(page, "#marked-text mark", " deux cafés, trois| sea shells by the sea");
  await expectText(page, ".passage .quiet", "1 occurrence · 19 bytes|1 occurrence · 22 bytes");

  await page.reload();
  await page.getByRole("link", { name: "menu.md, byte 9" }).click();
  await expectText(page, "#viewer mark", " deux cafés, trois");
});

test("lines that are copied from a document with CRLF are found", async (t) => {
  const page = await plain.open(t, "?name=dos.txt");
  await expectText(page, "#viewer-text", /line 7\r\n$/);
  await page.locator("#viewer-text").selectText();
  await page.keyboard.press("ControlOrMeta+c");
  await page.keyboard.press("Escape");
  await page.getByRole("link", { name: "Overlap" }).click();
  await page.keyboard.press("ControlOrMeta+v");
  await expectText(page, "#overlap-status", "1 passage in the corpus, covering 100.0% of the text");
  await expectText(page, ".passage .quiet", /^1 occurrence · .* CRLF line ends$/);
  await page.getByRole("link", { name: "dos.txt, byte 0" }).click();
  await expectText(page, "#viewer mark", /^Windows line 0\r\n.*line 7/s);

  await page.goto(`${plain.url}/?name=world.txt`);
  await expectText(page, "#viewer-text", /^old␍Mac lines␍;/);
  await page.goto(`${plain.url}/?view=overlap&min=9&text=old␍Mac+lines`);
  await expectText(page, "#overlap-status", /covering 100.0%/);

  const mixed = "sea shore.\nThe shells @ line 1\nWindows line 2 @ repeat 17";
  await page.goto(`${plain.url}/?${new URLSearchParams({ view: "overlap", min: 9, text: mixed })}`);
  await expectText(
    page,
    "#marked-text mark",
    "sea shore.\nThe shells | line 1\nWindows line 2|repeat 17",
  );
});

test("a passage that starts or ends inside a character is cut to whole ones", async (t) => {
  const page = await plain.open(t, "?view=overlap&min=6");
  // In each pair of texts, the letters that differ share their first or their last bytes.
  for (const [text, passage] of [
    ["вода и вон", "вода и во"],
    ["海の泡", "海の"],
    ["“waves“", "“waves"],
    ["Ųолна;", "олна;"],
  ]) {
    await page.getByLabel("Text to compare").fill(text);
    await expectText(page, "#marked-text mark", passage);
    await page.locator(".passage a").click();
    await expectText(page, "#viewer mark", passage);
    assert.doesNotMatch((await texts(page, "#viewer-text, #marked-text")).join(), /�/);
    await page.keyboard.press("Escape");
    await eventually(() => parameter(page, "name"), null);
  }
});

test("a short text is looked for whole, or is said to be too short", async (t) => {
  const page = await plain.open(t, "?view=overlap");
  for (const [text, summary] of [
    ["sea shells by the sea shore", /^1 passage/],
    ["sea shells by the lake shore", /does not have it whole/],
    ["sea", /too short to judge/],
  ]) {
    await page.getByLabel("Text to compare").fill(text);
    await expectText(page, "#overlap-status", summary);
  }
});

test("a read is found on the other strand", async (t) => {
  const genome = new Site({ "g.fa": ">g\nTTTTGATTACAGGCATCCGTTAGTTTT\n" }, { flags: [] });
  const page = await genome.open(t, { view: "overlap", min: 15, text: "CCCTAACGGATGCCTGTAATCGG" });
  await expectText(page, ".passage .quiet", /reverse complement$/);
  await page.locator(".passage a").click();
  await expectText(page, "#viewer mark", "GATTACAGGCATCCGTTAG");
});

test("a draft is in the URL only while it is on screen", async (t) => {
  const page = await plain.open(t, "?q=shore");
  const addresses = () =>
    page.evaluate(() => [location.href, ...[...document.links].map((link) => link.href)].join());
  const draft = "private: She sells sea shells by the sea shore.\nThe shells she";
  await page.getByRole("link", { name: "Overlap" }).click();
  await page.getByLabel("Text to compare").fill(draft);
  await eventually(() => [parameter(page, "text"), parameter(page, "q")], [draft, null]);

  await page.locator(".passage a").click();
  await expectText(page, "#viewer-name", "poems/shore.txt");
  assert.doesNotMatch(await addresses(), /private/);
  await page.reload();
  await page.getByRole("button", { name: "Close" }).click();
  await eventually(() => parameter(page, "text"), draft);

  await page.getByRole("link", { name: "Search" }).click();
  await expectText(page, "#search-help", /^\s*Every answer/);
  assert.doesNotMatch(await addresses(), /private/);
  await page.getByRole("link", { name: "Overlap" }).click();
  assert.equal(await page.getByLabel("Text to compare").inputValue(), draft);

  await page.getByLabel("Text to compare").fill("sea shells by the sea shore;".repeat(300));
  await eventually(() => parameter(page, "text"), null);
  await page.reload();
  assert.equal((await page.getByLabel("Text to compare").inputValue()).length, 8400);
});
