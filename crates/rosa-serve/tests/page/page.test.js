// The page, as a user works it in Chromium.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { build, expectText, launch, serve, visit } from "./harness.js";

const MARKUP = `<img src=x onerror="document.title='ran'"><b>bold</b>`;
const numbered = (count, line) =>
  Array.from({ length: count }, (_, number) => line(number)).join("");
const index = build({
  "poems/shore.txt":
    "She sells sea shells by the sea shore.\nThe shells she sells are surely seashells.\n",
  "menu.md": "Un café, deux cafés, trois cafés.\r\n",
  "<i>name.html": `${MARKUP} \u202eevil\n`,
  "many.txt": numbered(70, (number) => `repeat ${number}\n`),
  "long.log": numbered(60_000, (number) => `entrée ${number}\n`),
});
const server = await serve(index);
const browser = await launch();
after(() => browser.close().finally(server.stop));

const open = (t, query = "", options = {}) => visit(t, browser, `${server.url}/${query}`, options);
const marks = (page) => page.locator("#results mark").allTextContents();
const parameter = (page, name) => new URL(page.url()).searchParams.get(name);

test("typing counts and lists the hits, and the switches narrow or widen them", async (t) => {
  const page = await open(t);
  await expectText(page, "#about", /^5 documents/);
  await page.keyboard.type("she s");
  await expectText(page, "#search-status", "1 hit");
  await page.getByLabel("Ignore case").check();
  await expectText(page, "#search-status", "2 hits");
  assert.deepEqual(await marks(page), ["She s", "she s"]);

  await page.getByLabel("Regular expression").check();
  await page.getByLabel("Pattern").fill("caf.s|shore");
  await expectText(page, "#search-status", "2 lines in 2 documents");
  await page.getByLabel("Names").fill("*.md");
  await expectText(page, "#search-status", "1 line in 1 document");

  await page.reload();
  await expectText(page, "#search-status", "1 line in 1 document");
  assert.deepEqual(await marks(page), ["cafés", "cafés"]);
  await page.getByLabel("Pattern").fill("caf(");
  await expectText(page, "#search-status", /unclosed group/);
  assert.deepEqual(await marks(page), []);
});

for (const [query, summary] of [
  ["?q=repeat", "70 hits"],
  ["?q=rep.at&regex=1", "70 lines in 1 document"],
]) {
  test(`more hits come on demand for ${query}`, async (t) => {
    const page = await open(t, query);
    await expectText(page, "#search-status", summary);
    for (const shown of [60, 70]) {
      await page.getByRole("button", { name: "Show more" }).click();
      await page
        .locator(".hit")
        .nth(shown - 1)
        .waitFor();
    }
    assert.equal(new Set(await page.locator(".hit .place").allTextContents()).size, 70);
    assert.ok(await page.locator("#more").isHidden());
  });
}

test("a bar extends the pattern by a whole character, and Back undoes it", async (t) => {
  const page = await open(t, "?q=caf");
  for (const name of ["é 3", "s 2", ". 1", "return 1", "newline 1"]) {
    await page.getByRole("button", { name, exact: true }).click();
  }
  assert.ok(await page.getByRole("button", { name: "end 1" }).isDisabled());
  assert.equal(parameter(page, "q"), "cafés.\r\n");
  await page.goBack();
  await page.getByRole("button", { name: "newline 1" }).waitFor();
  assert.equal(parameter(page, "q"), "cafés.\r");
});

test("the keyboard alone opens a long document at its hit, and moves through it", async (t) => {
  const page = await open(t);
  await page.keyboard.type("entrée 30000");
  await page.keyboard.press("Enter");
  await expectText(page, "#results mark", "entrée 30000");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expectText(page, "#viewer mark", "entrée 30000");
  const text = page.locator("#viewer-text");
  const [mark, frame] = [
    await page.locator("#viewer mark").boundingBox(),
    await text.boundingBox(),
  ];
  assert.ok(mark.y > frame.y && mark.y < frame.y + frame.height, "the hit is in view");

  for (const edge of [...Array(9).fill(1e9), 0]) {
    const before = await text.textContent();
    await text.evaluate((element, top) => (element.scrollTop = top), edge);
    await page.waitForFunction(
      (old) => document.querySelector("#viewer-text").textContent !== old,
      before,
    );
  }
  const held = await text.textContent();
  const lines = held.split("\n").slice(1, -1);
  const first = Number(lines[0].split(" ")[1]);
  assert.ok(
    lines.every((line, place) => line === `entrée ${first + place}`),
    "the chunks join exactly",
  );
  assert.ok(first > 30_000 && held.length < 140_000, "text that is far away has been dropped");

  await page.keyboard.press("End");
  await expectText(page, "#viewer-text span", /entrée 59999\s*$/);
  await page.keyboard.press("Home");
  await expectText(page, "#viewer-text span", /^entrée 0\s/);
  await page.keyboard.press("Escape");
  await page.waitForURL((url) => !url.searchParams.has("doc"));
  assert.ok(await page.locator(".hit").evaluate((hit) => hit === document.activeElement));
  await page.keyboard.press("/");
  await page.keyboard.type("shore");
  await expectText(page, "#results mark", "shore");
});

test("a pasted text shows its passages, with counts and sources", async (t) => {
  const page = await open(t);
  await page.getByRole("link", { name: "Overlap" }).click();
  await page.getByLabel("Shortest passage").fill("15");
  await page
    .getByLabel("Text to compare")
    .fill("Voilà: deux cafés, trois! And sea shells by the sea?");
  await expectText(page, "#overlap-status", /^2 passages in the corpus/);
  assert.deepEqual(await page.locator("#marked-text mark").allTextContents(), [
    " deux cafés, trois",
    " sea shells by the sea",
  ]);
  await expectText(page, ".passage p", "1 occurrence · 22 bytes");

  await page.reload();
  await page.getByRole("link", { name: "menu.md:9" }).click();
  await expectText(page, "#viewer mark", "deux cafés, trois");
});

test("documents, names and patterns stay text", async (t) => {
  const page = await open(t, `?${new URLSearchParams({ q: MARKUP })}`);
  await expectText(page, "#results mark", MARKUP);
  await expectText(page, "#results h2", "<i>name.html");
  await page.locator(".hit").click();
  await expectText(page, "#viewer-text span", `${MARKUP} ‹202E›evil`);
  await page.goto(`${server.url}/?${new URLSearchParams({ view: "overlap", text: MARKUP })}`);
  await expectText(page, "#marked-text mark", MARKUP);
  assert.equal(await page.locator("main img, main b, main i").count(), 0);
  // The policy would stop a slip in the page's own code too.
  page.removeAllListeners("console");
  await assert.rejects(page.evaluate(() => (document.body.innerHTML = "<b>markup</b>")));
});

test("it fits a phone, and follows dark mode", async (t) => {
  const page = await open(t, "?q=sea", {
    viewport: { width: 360, height: 640 },
    colorScheme: "dark",
  });
  await expectText(page, "#results mark", "sea");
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

test("a token is asked for, or taken from a link", async (t) => {
  const guarded = await serve(index, "se+sa/me");
  t.after(guarded.stop);
  const page = await visit(t, browser, `${guarded.url}/?q=shore`);
  await page.getByLabel("Token", { exact: true }).fill("wrong");
  await page.keyboard.press("Enter");
  await expectText(page, "#sign-in-error", "That token is wrong.");
  await page.getByLabel("Token", { exact: true }).fill("se+sa/me");
  await page.keyboard.press("Enter");
  await expectText(page, "#results mark", "shore");

  const linked = await visit(t, browser, `${guarded.url}/?q=shore#token=se+sa%2Fme`);
  await expectText(linked, "#results mark", "shore");
  assert.ok(!linked.url().includes("token"));
});
