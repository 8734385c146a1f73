import assert from "node:assert/strict";
import { test } from "node:test";

import { texts, withPage } from "./browser.js";

test("a trace steps by keys and clicks, marks the change, and shows the step's derivation", () =>
  withPage(["trace", "imp", "-e", "x := 2 * 3; y := x + 0"], 0, async (page) => {
    assert.deepEqual(await texts(page, ".after"), ["<x := 2 * 3; y := x + 0, {}>"]);
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await texts(page, ".before mark"), ["2 * 3"]);
    assert.deepEqual(await texts(page, ".after mark"), ["6"]);
    assert.deepEqual(await texts(page, ".tree .rule"), ["SEQ1", "ASS1", "OP3"]);
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await texts(page, ".after mark"), ["skip", "x: 6"]);
    await page.keyboard.press("End");
    assert.deepEqual(await texts(page, ".position"), ["step 6 of 6"]);
    assert.deepEqual(await texts(page, ".stage .outcome .term"), ["{x: 6, y: 6}"]);
    await page.keyboard.press("ArrowLeft");
    assert.deepEqual(await texts(page, "[aria-current] .index"), ["5"]);
    await page.locator(".row").nth(4).click();
    assert.deepEqual(await texts(page, ".after"), ["<y := 6 + 0, {x: 6}>"]);
  }));

test("a trace shows the choices that it did not take", () =>
  withPage(["trace", "imp-par", "-e", "x := 1 || y := 2"], 0, async (page) => {
    await page.keyboard.press("ArrowRight");
    await page.click("summary");
    assert.deepEqual(await texts(page, "details[open] li"), ["<x := 1 || skip, {y: 2}>"]);
  }));

test("a stuck trace ends with the premise that failed", () =>
  withPage(["trace", "postfix", "-e", "(postfix 0 1 0 div)"], 1, async (page) => {
    await page.keyboard.press("End");
    assert.deepEqual(await texts(page, ".stage .badge"), ["✕ stuck"]);
    assert.match((await texts(page, ".near")).join(), /divided by 0/);
  }));

test("a long trace keeps both ends, and says what it leaves out", () =>
  withPage(["trace", "imp", "-e", "while 0 < 1 do x := x + 1", "--max-steps", "6000"], 3, async (page) => {
    assert.deepEqual(await texts(page, ".gap"), ["3,500 steps left out of this page"]);
    await page.keyboard.press("End");
    assert.deepEqual(await texts(page, ".position"), ["step 6000 of 6000"]);
    assert.deepEqual(await texts(page, ".stage .badge"), ["… incomplete"]);
  }));

test("a page follows the system's theme, and its button turns that round", () =>
  withPage(
    ["trace", "imp", "-e", "skip"],
    0,
    async (page) => {
      const red = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)?.[0]));
      assert.ok((await red()) < 60);
      await page.click("#theme");
      assert.ok((await red()) > 200);
    },
    { colorScheme: "dark" },
  ));
