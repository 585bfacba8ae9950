// Requests that are slow, or that fail.

import assert from "node:assert/strict";
import { test } from "node:test";

import { plain } from "./corpora.js";
import { eventually, expectText, holdBack, isInView, texts } from "./harness.js";

const BUSY = { status: 503, json: { error: "the server is busy" } };

test("a slow answer shows that it is coming, and the old one takes no clicks", async (t) => {
  const page = await plain.open(t, "?q=caf");
  await expectText(page, ".bar", "é 3");
  const releases = [await holdBack(page, "search"), await holdBack(page, "next")];
  await page.getByLabel("Pattern").fill("repeat");
  await eventually(() => texts(page, ".notice"), ["Counting…", "Listing 70 hits…"]);
  await page.locator(".bar").click();
  await page.locator(".hit").first().click();
  assert.equal(await page.getByLabel("Pattern").inputValue(), "repeat");
  assert.ok(await page.locator("#viewer").isHidden());

  await page.getByLabel("Pattern").fill("shore");
  releases.forEach((release) => release());
  await expectText(page, ".bar, #search-status", ". 1|1 hit");
  await expectText(page, ".notice", "");

  const release = await holdBack(page, "text");
  await page.locator(".hit").click();
  await eventually(() => texts(page, "#viewer h2, .notice"), ["poems/shore.txt", "Opening…"]);
  release();
  await expectText(page, "#viewer mark", "shore");
});

test("a failure shows where the user is looking, and goes when a retry succeeds", async (t) => {
  const page = await plain.open(t, "?q=Paragraph");
  await expectText(page, "#search-status", "300 hits");
  const again = page.getByRole("button", { name: "Try again" });
  const failThenRetry = async (route, act) => {
    await page.route(`**/api/${route}*`, (request) => request.fulfill(BUSY));
    await act();
    await expectText(page, ".notice", "The server is busy.Try again");
    assert.ok(await isInView(again), route);
    await page.unrouteAll();
    await again.click();
    await expectText(page, ".notice", "");
  };
  await failThenRetry("search", () => page.getByRole("button", { name: "Show more" }).click());
  assert.equal(await page.locator(".hit").count(), 60);
  await failThenRetry("text", () => page.locator(".hit").first().click());
  await failThenRetry("text", () => page.locator("#viewer-text").press("End"));
  await expectText(page, "#viewer-text", /Paragraph 299/);
  await page.keyboard.press("Escape");
  await failThenRetry("search", () => page.locator(".bar").click());
  await failThenRetry("next", () => page.getByLabel("Pattern").fill("caf"));
  await expectText(page, ".bar, #search-status", "é 3|3 hits");
  await page.getByRole("link", { name: "Overlap" }).click();
  await failThenRetry("overlap", () => page.getByLabel("Text to compare").fill("text"));

  await page.route("**/api/**", (request) => request.abort());
  await page.getByLabel("Text to compare").fill("another text");
  await expectText(page, ".notice, #overlap-status", "The server cannot be reached.Try again");
});
