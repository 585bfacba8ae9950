// Indexes of tokens.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Site, eventually, expectText, isInView, parameter, texts } from "./harness.js";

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

  await page.goto(new URL("?view=overlap&min=3&text=5,+40,41,42,+0", page.url()).href);
  await expectText(page, "#marked-text mark, .passage .quiet", " 40 41 42|1 occurrence · 3 tokens");
  await page.getByRole("link", { name: "long, token 40" }).click();
  await expectText(page, "#viewer mark", " 40| 41| 42");
});

test("with a tokenizer, text is searched and shown, and a bar adds its token", async (t) => {
  // Byte-level pieces, as GPT-2 has them: Ġ is a space, and Ã and © are the two bytes of é.
  const pieces = ["s", "e", "a", "t", "Ġ", "Ã", "©", "se", "sea", "Ġsea"];
  const bytes = { type: "ByteLevel", add_prefix_space: false, trim_offsets: true };
  const vocab = Object.fromEntries(pieces.map((piece, id) => [piece, id]));
  const model = { type: "BPE", vocab, merges: ["s e", "se a", "Ġ sea"] };
  const tokenizer = {
    version: "1.0",
    added_tokens: [],
    pre_tokenizer: bytes,
    decoder: bytes,
    model,
  };
  const site = new Site({ "a.txt": "été sea sea seat" }, { flags: ["--tokenizer", "bpe.json"] });
  site.write({ "bpe.json": JSON.stringify(tokenizer) });

  const page = await site.open(t, { q: " sea" });
  await expectText(page, "#search-status, #search-hint", "3 hits|As token ids: 9");
  await expectText(page, ".bar", "␣sea #9 2|t #3 1");
  await page.getByRole("button", { name: "t #3 1" }).click();
  await expectText(page, "#results mark", " seat");
  await eventually(() => parameter(page, "q"), "9 3");
  assert.ok(await page.getByLabel("Token ids").isChecked());

  await page.locator(".hit").click();
  await expectText(page, "#viewer .token", "é|t|é| sea| sea| sea|t");
  await expectText(page, "#viewer mark", " sea|t");
});
