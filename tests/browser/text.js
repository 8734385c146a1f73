// A program, a spec and a file name that hold markup are shown as the text that they are.

import assert from "node:assert/strict";
import { test } from "node:test";

import { file, texts, withPage } from "./browser.js";

const MARKUP = "</script><img src=x onerror=alert(1)><!-- &amp; </title></svg> ]]> 語";
const PROGRAM = `<img> "${MARKUP}"`;

const spec = file(
  "<img>.sem",
  `/// Markup.

syntax
  w : String
  e : Exp ::= w | "<img>" e

judgment step : e "-" w "->" e' gives w, e'

/// ${MARKUP}
rule strip
  <img> w -w-> w // ${MARKUP}
  where true

entry main
  program e
  start   e
  step    e -w-> e'
  final   w gives w
`,
);

/** @type {[string[], string, (page: import("playwright-core").Page) => Promise<unknown>][]} */
const pages = [
  [["trace", spec], ".before, .after, .conclusion, .outcome", (page) => page.keyboard.press("End")],
  [["derive", spec], ".conclusion, .source pre, .source p:first-child", (page) => page.click("button.rule")],
  [["explore", spec], ".selection, .path .term, .state title", (page) => page.click(".state.final")],
  [["compare", spec, spec], ".after, .outcome", (page) => page.keyboard.press("End")],
];

for (const [command, selector, act] of pages) {
  test(`markup stays text in the page of ${command[0]}`, () =>
    withPage([...command, "-e", PROGRAM], 0, async (page) => {
      await act(page);
      assert.deepEqual(await texts(page, "header code"), [PROGRAM]);
      assert.match(await page.title(), /<img>/);
      const shown = await texts(page, selector);
      assert.ok(shown.length >= 3);
      for (const text of shown) assert.ok(text.includes(MARKUP), text);
      assert.equal(await page.locator("img").count(), 0);
    }));
}
