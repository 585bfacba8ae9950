// Builds small indexes, serves them on loopback, and opens Chromium on them.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium } from "playwright-core";

const ROSA = process.env.ROSA ?? join(import.meta.dirname, "../../../../target/debug/rosa");
const PATIENCE_MS = 20_000;

export const PHONE = { viewport: { width: 360, height: 640 } };

const scratch = mkdtempSync(join(tmpdir(), "rosa-page-"));
const sites = [];
const browser = await launch();
after(async () => {
  await browser.close();
  await Promise.all(sites.map((site) => site.stop()));
  rmSync(scratch, { recursive: true });
});

function launch() {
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

/** An index of some files, given as names and contents. It is built and served when first opened. */
export class Site {
  url = "";
  #folder = mkdtempSync(join(scratch, "site-"));
  #server = null;

  constructor(files, { flags = ["--format", "raw"], token } = {}) {
    Object.assign(this, { files, flags, token });
    sites.push(this);
  }

  /** Runs the command in the folder of the files, where the index is called `index`. */
  rosa(...command) {
    return execFileSync(ROSA, command, { cwd: this.#folder, stdio: "pipe", encoding: "utf8" });
  }

  /** Writes files, and gives their names. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.#folder, name)), { recursive: true });
      writeFileSync(join(this.#folder, name), content);
    }
    return Object.keys(files);
  }

  /** Starts the server, on the port that it had before, if any. */
  async start() {
    if (!this.url) this.rosa("build", ...this.write(this.files), "-o", "index", ...this.flags);
    const listen = this.url ? new URL(this.url).host : "127.0.0.1:0";
    const access = this.token ? [] : ["--public"];
    this.#server = spawn(ROSA, ["serve", "index", "--listen", listen, ...access], {
      cwd: this.#folder,
      env: { ...process.env, ROSA_TOKEN: this.token },
      stdio: ["ignore", "pipe", "inherit"],
    });
    [this.url] = await once(createInterface(this.#server.stdout), "line");
  }

  async stop() {
    if (this.#server?.kill()) await once(this.#server, "exit");
    this.#server = null;
  }

  /**
   * A new tab at a link, or at a state of the page. The test fails if a script does, or if the
   * page asks another server.
   */
  async open(test, place = "", options = {}) {
    if (!this.#server) await this.start();
    const viewport = { width: 1100, height: 720 };
    const context = await browser.newContext({ viewport, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      if (/Security Policy|Trusted/.test(message.text())) faults.push(message.text());
    });
    page.on("request", (request) => {
      if (!request.url().startsWith(`${this.url}/`)) faults.push(request.url());
    });
    test.after(async () => {
      await context.close();
      assert.deepEqual(faults, []);
    });
    const target = typeof place === "string" ? place : `?${new URLSearchParams(place)}`;
    await page.goto(new URL(target, this.url).href);
    return page;
  }
}

/** `count` lines, each made from its number. */
export function numbered(count, line) {
  return Array.from({ length: count }, (_, number) => line(number)).join("");
}

/** Waits until `read` gives `expected`, or a text that matches it. */
export async function eventually(read, expected = true) {
  const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
  for (const end = Date.now() + PATIENCE_MS; ; await sleep(25)) {
    try {
      return check(await read(), expected);
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** The texts of the visible elements that fit a selector. */
export function texts(page, selector) {
  return page.locator(selector).filter({ visible: true }).allTextContents();
}

/** Waits until no request is under way, and the visible elements have `text`, joined by `|`. */
export function expectText(page, selector, text) {
  return eventually(async () => {
    const isLoading = await page.locator("[data-phase=loading]").count();
    assert.ok(!isLoading, "the page is still loading");
    return (await texts(page, selector)).join("|");
  }, text);
}

export function parameter(page, name) {
  return new URL(page.url()).searchParams.get(name);
}

export function focusedText(page) {
  return page.evaluate(() => document.activeElement.textContent);
}

/** Whether the middle of an element's first line is on screen, with nothing over it. */
export function isInView(locator) {
  return locator.first().evaluate((element) => {
    const [{ x, y, width, height }] = element.getClientRects();
    return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });
}

/** Holds back the answers of a route of the API, until the function that it gives is called. */
export async function holdBack(page, route) {
  const gate = new EventTarget();
  const opened = once(gate, "open");
  await page.route(`**/api/${route}?*`, (request) => opened.then(() => request.continue()));
  return () => gate.dispatchEvent(new Event("open"));
}
