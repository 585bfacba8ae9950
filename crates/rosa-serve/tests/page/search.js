// Searching, and the list of hits.

import assert from "node:assert/strict";
import { test } from "node:test";

import { MARKUP, SHORE, normalised, plain } from "./corpora.js";
import { Site, eventually, expectText, focusedText, holdBack, texts } from "./harness.js";

test("typing counts and lists the hits, and the switches narrow or widen them", async (t) => {
  const page = await plain.open(t);
  await expectText(page, "#about", /^9 documents/);
  await page.keyboard.type("she s");
  await expectText(page, "#search-status", "1 hit");
  await page.getByLabel("Ignore case").check();
  await expectText(page, "#results mark", "She s|she s");
  await expectText(page, ".hit .place", "byte 0|byte 50");

  await page.getByLabel("Regular expression").check();
  await page.getByLabel("Pattern").fill("caf.s|shore");
  await expectText(page, "#search-status", "2 lines in 2 documents");
  await page.getByLabel("Names").pressSequentially("*.md *.c");
  await expectText(page, "#search-status", "1 line in 1 document");
  await expectText(page, ".hit .place", "line 1");

  await eventually(() => page.url(), /md\+\*\.c/);
  await page.reload();
  await expectText(page, "#results mark", "cafés|cafés");
  await page.getByLabel("Names").fill("*.rs");
  await expectText(page, "#search-hint", /select no document; names are like/);
  await page.getByLabel("Pattern").fill("caf(");
  await expectText(page, ".notice", /unclosed group/);
  await expectText(page, "#search-status, #search-hint, .hit", "");
});

for (const [query, summary] of [
  ["?q=repeat", "70 hits"],
  ["?q=rep.at&regex=1", "70 lines in 1 document"],
]) {
  test(`more hits come on demand for ${query}`, async (t) => {
    const page = await plain.open(t, query);
    await expectText(page, "#search-status", summary);
    for (const shown of [60, 70]) {
      await page.getByRole("button", { name: "Show more" }).click();
      await eventually(() => page.locator(".hit").count(), shown);
    }
    assert.equal(new Set(await texts(page, ".hit .place")).size, 70);
    assert.ok(await page.locator("#more").isHidden());
  });
}

test("↓ just after typing goes to the first hit of what was typed", async (t) => {
  const page = await plain.open(t, "?q=repeat");
  await expectText(page, "#search-status", "70 hits");
  const release = await holdBack(page, "search");
  await page.keyboard.press("End");
  await page.keyboard.type(" 42");
  await page.keyboard.press("ArrowDown");
  assert.equal(await page.locator(":focus").getAttribute("id"), "pattern");
  release();
  await eventually(() => focusedText(page), /^byte \d+ repeat 42$/);
  await page.keyboard.press("ArrowUp");
  assert.equal(await page.locator(":focus").getAttribute("id"), "pattern");
});

test("a folded or normalised index says so", async (t) => {
  const folded = new Site({ "shore.txt": SHORE }, { flags: ["--fold-case"] });
  for (const [site, rule] of [
    [plain, ""],
    [folded, /folds case/],
    [normalised, /is normalised/],
  ]) {
    const page = await site.open(t);
    await expectText(page, "#about", /of text/);
    await expectText(page, ".rule", rule);
    await page.getByRole("link", { name: "Overlap" }).click();
    await expectText(page, ".rule", rule);
  }
});

test("pasted lines are also looked for with CRLF", async (t) => {
  const page = await plain.open(t, { q: "line 1\nWindows line 2" });
  await expectText(page, "#search-status", "No hits");
  await page.getByRole("link", { name: "1 hit with CRLF line ends" }).click();
  await expectText(page, "#results h2", "dos.txt");
});

test("a pattern that is too long is refused, and does not make the page's address so", async (t) => {
  const page = await plain.open(t);
  await page.getByLabel("Pattern").fill("é".repeat(12_000));
  await page.reload();
  await expectText(page, ".notice", "The query is too long.");
});

test("documents, names and patterns stay text", async (t) => {
  const page = await plain.open(t, { q: MARKUP });
  await expectText(page, "#results mark", MARKUP);
  await expectText(page, "#results h2", "<i>name.html");
  await page.locator(".hit").click();
  await expectText(page, "#viewer-text", `${MARKUP} ‹202E›evil\n`);
  await page.goto(`${plain.url}/?${new URLSearchParams({ view: "overlap", text: MARKUP })}`);
  await expectText(page, "#marked-text mark", MARKUP);
  assert.equal(await page.locator("main img, main b, main i").count(), 0);
  // The policy would stop a slip in the page's own code too.
  page.removeAllListeners("console");
  await assert.rejects(page.evaluate(() => (document.body.innerHTML = "<b>markup</b>")));
});
