// Indexes of tokens.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Site, expectText, isInView, texts } from "./harness.js";

const record = (id, input_ids) => `${JSON.stringify({ id, input_ids })}\n`;

test("an index of ids is searched, charted and read by ids", async (t) => {
  const counting = Array.from({ length: 9000 }, (_, id) => id);
  const files = {
    "ids.jsonl": record("short", [7, 8, 1, 7, 8, 1, 7, 8]) + record("long", counting),
  };
  const page = await new Site(files, { flags: ["--tokens"] }).open(t, "?q=7,8");
  await expectText(page, "#about", "2 documents · 9,008 tokens");
  await expectText(page, ".hit .place", "token 0|token 3|token 6|token 7");
  assert.equal(await page.getByRole("switch").count(), 0);
  await expectText(page, ".bar", "#1 2|#9 1|end 1");
  await page.getByRole("button", { name: "#1 2" }).click();
  await expectText(page, "#search-status", "2 hits");

  await page.getByLabel("Pattern").fill("5000 5001");
  await expectText(page, "#search-status", "1 hit");
  await page.locator(".hit").click();
  await expectText(page, "#viewer mark", " 5000| 5001");
  assert.ok(await isInView(page.locator("#viewer mark")));
  await page.locator("#viewer-text").evaluate((text) => (text.scrollTop = 1e9));
  await expectText(page, "#viewer-text", / 7100 /);
  const ids = (await texts(page, "#viewer-text"))[0].trim().split(" ").map(Number);
  assert.deepEqual(ids, counting.slice(ids[0], ids[0] + ids.length), "the chunks join exactly");
  await expectText(page, "#viewer-status", /^From token [\d,]+ of 9,000$/);
});
