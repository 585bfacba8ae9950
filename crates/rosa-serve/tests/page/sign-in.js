// A server that wants a token.

import assert from "node:assert/strict";
import { test } from "node:test";

import { SHORE } from "./corpora.js";
import { Site, expectText, parameter } from "./harness.js";

const guarded = new Site({ "shore.txt": SHORE }, { token: "se+sa/me" });

test("a token is asked for, and Escape at the question keeps the link's document", async (t) => {
  const page = await guarded.open(t, "?q=shore&name=shore.txt");
  const box = page.getByLabel("Token", { exact: true });
  await box.waitFor();
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press("Escape");
  await box.fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByText("That token is wrong.").waitFor();
  await box.fill("se+sa/me");
  await page.keyboard.press("Enter");
  await expectText(page, "#viewer-text", SHORE);
  assert.equal(parameter(page, "name"), "shore.txt");
});

test("a token is taken from a link, in a new tab or an open one", async (t) => {
  const linked = await guarded.open(t, "?q=shore#token=se+sa%2Fme");
  const waiting = await guarded.open(t, "?q=shore");
  await waiting.getByLabel("Token", { exact: true }).waitFor();
  await waiting.goto(`${waiting.url()}#token=se+sa%2Fme`);
  for (const page of [linked, waiting]) {
    await expectText(page, "#results mark", "shore");
    assert.ok(await page.locator("#sign-in").isHidden());
    assert.doesNotMatch(page.url(), /token/);
  }
});
