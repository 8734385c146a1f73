import assert from "node:assert/strict";
import { test } from "node:test";

import { boxOf, file, texts, withPage } from "./browser.js";

const wrong = file("wrong.sem", "extends imp\n\nreplace rule if-true\n  <if true then _ else c, s> -> <c, s>\n");
const PROGRAM = "if 0 < 1 then x := 1 else x := 2";

test("a comparison opens where the two runs part", () =>
  withPage(["compare", "imp", wrong, "-e", PROGRAM], 1, async (page) => {
    assert.deepEqual(await texts(page, ".verdict"), ["differentThe runs part after 1 step."]);
    assert.deepEqual(await texts(page, ".outcome:has(> mark) .term"), ["{x: 1}", "{x: 2}"]);
    assert.deepEqual(await texts(page, ".after"), ["<x := 1, {}>", "<x := 2, {}>"]);
    assert.deepEqual(await texts(page, ".pair:has(.parting) .index"), ["2", "2"]);
    const [left, right] = [
      await boxOf(page, ".stage:first-child .after"),
      await boxOf(page, ".stage:last-child .after"),
    ];
    assert.ok(left.x + left.width < right.x && left.y === right.y, "the runs are side by side");
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await texts(page, ".after"), ["<skip, {x: 1}>", "<skip, {x: 2}>"]);
    await page.getByText("What differs in the specs").click();
    assert.match((await texts(page, "details[open] .columns pre"))[1], /if true then _ else c/);
  }));

test("runs that are alike do not part", () =>
  withPage(["compare", "imp", "imp-par", "-e", PROGRAM], 0, async (page) => {
    assert.deepEqual(await texts(page, ".verdict"), ["same"]);
    assert.equal(await page.locator(".parting").count(), 0);
  }));

test("a run that is stuck parts where the other goes on", () =>
  withPage(["compare", "imp", "imp", "--without", "if-true", "-e", PROGRAM], 1, async (page) => {
    assert.deepEqual(await texts(page, ".stage:first-child .after"), ["<x := 1, {}>"]);
    assert.deepEqual(await texts(page, ".stage:last-child .badge"), ["✕ stuck"]);
  }));

test("a spec without steps shows its derivation beside the other's run", () =>
  withPage(["compare", "imp", "imp-big", "-e", "x := 1"], 0, async (page) => {
    assert.deepEqual(await texts(page, ".stage:first-child .after"), ["<x := 1, {}>"]);
    assert.equal((await texts(page, ".stage:last-child .conclusion"))[0], "<x := 1, {}> => {x: 1}");
  }));

test("two derivations show where they part", () => {
  const ones = file("ones.sem", "extends imp-big\n\nreplace rule LOC\n  <x, s> => get(s, x, 1)\n");
  return withPage(["compare", "imp-big", ones, "-e", "skip; x := y + 2"], 1, async (page) => {
    const forks = await texts(page, '.card:has(h2:text("Where the derivations part")) .conclusion');
    assert.deepEqual(forks, ["<y, {}> => 0", "<y, {}> => 1"]);
  });
});
