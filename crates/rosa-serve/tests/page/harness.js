// Builds a small index, serves it on loopback, and opens Chromium on it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

const ROSA = process.env.ROSA ?? join(import.meta.dirname, "../../../../target/debug/rosa");

/** Indexes files, given as names and contents, and gives the index's folder. */
export function build(files, flags = []) {
  const folder = mkdtempSync(join(tmpdir(), "rosa-page-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const command = ["build", ...Object.keys(files), "--format", "raw", "-o", "index", ...flags];
  execFileSync(ROSA, command, { cwd: folder, stdio: "pipe" });
  return join(folder, "index");
}

export async function serve(index, token) {
  const access = token ? [] : ["--public"];
  const server = spawn(ROSA, ["serve", index, "--listen", "127.0.0.1:0", ...access], {
    env: { ...process.env, ROSA_TOKEN: token },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [url] = await once(createInterface(server.stdout), "line");
  return { url, stop: () => server.kill() };
}

export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? found,
    args: ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
  });
}

/** A tab at `url`. The test fails if a script does, or if the page asks another server. */
export async function visit(test, browser, url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1100, height: 720 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  page.on(
    "request",
    (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()),
  );
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

/** Waits until an element's whole text is `text`, or matches it. */
export async function expectText(page, selector, text) {
  const locator = page.locator(selector);
  await locator
    .and(page.getByText(text, { exact: true }))
    .first()
    .waitFor({ timeout: 20_000 })
    .catch(async () =>
      assert.fail(`${selector} has ${await locator.allTextContents()}, not ${text}`),
    );
}
