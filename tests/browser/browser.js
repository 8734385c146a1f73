// Writes pages with the `entail` binary that ENTAIL names, and opens them in the Chromium that CHROMIUM names.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const { ENTAIL, CHROMIUM } = process.env;
assert.ok(ENTAIL && CHROMIUM, "set ENTAIL and CHROMIUM to the paths of the two programs");

const folder = mkdtempSync(join(tmpdir(), "entail-pages-"));
const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});

export async function finish() {
  await browser.close();
  rmSync(folder, { recursive: true });
}

/**
 * Writes a file for a command to read, and returns its path.
 * @param {string} name
 * @param {string} text
 */
export function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/**
 * Runs a command with `--html`, and works with its page. Any error in the page fails, and so does any request it makes.
 * @param {string[]} command
 * @param {number} status The exit status that the command must have.
 * @param {(page: import("playwright-core").Page) => Promise<void>} work
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function withPage(command, status, work, options = {}) {
  const path = join(folder, "page.html");
  rmSync(path, { force: true });
  const run = spawnSync(ENTAIL ?? "", [...command, "--html", path], {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
  });
  assert.equal(run.status, status, run.stderr);
  const page = await browser.newPage({ viewport: { width: 1400, height: 850 }, offline: true, ...options });
  const url = pathToFileURL(path).href;
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url() !== url && faults.push(`it asks for ${request.url()}`));
  try {
    await page.goto(url);
    assert.deepEqual(faults, []);
    await work(page);
    assert.deepEqual(faults, []);
  } finally {
    await page.close();
  }
}

/**
 * The text of each element that a selector finds.
 * @param {import("playwright-core").Page} page
 * @param {string} selector
 */
export function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

/**
 * Where the first element that a selector finds is on the screen.
 * @param {import("playwright-core").Page} page
 * @param {string} selector
 */
export async function boxOf(page, selector) {
  const box = await page.locator(selector).first().boundingBox();
  assert.ok(box, `${selector} is not shown`);
  return box;
}

/**
 * How many pairs of the elements that a selector finds lie on one another.
 * @param {import("playwright-core").Page} page
 * @param {string} selector
 */
export function overlaps(page, selector) {
  return page.locator(selector).evaluateAll((elements) => {
    const boxes = elements.map((element) => element.getBoundingClientRect());
    const meet = (/** @type {DOMRect} */ a, /** @type {DOMRect} */ b) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.1 &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.1;
    return boxes.reduce((sum, box, at) => sum + boxes.slice(0, at).filter((other) => meet(box, other)).length, 0);
  });
}
