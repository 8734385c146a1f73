import assert from "node:assert/strict";
import { test } from "node:test";

import { boxOf, overlaps, texts, withPage } from "./browser.js";

const typing = ["derive", "stlc", "--entry", "type", "-e"];

test("a derivation is a tree that folds, and shows a rule on demand", () =>
  withPage([...typing, "(1 + 2) + 3"], 0, async (page) => {
    const all = ["{} |- 1 + 2 + 3 : int", "{} |- 1 + 2 : int", "{} |- 3 : int", "{} |- 1 : int", "{} |- 2 : int"];
    assert.deepEqual(await texts(page, ".conclusion"), all);
    const [bar, root] = [await boxOf(page, ".bar"), await boxOf(page, ".conclusion")];
    for (const text of all.slice(1, 3)) {
      const premise = await boxOf(page, `.conclusion:has-text("${text}")`);
      assert.ok(premise.y + premise.height <= bar.y + 1 && bar.y + bar.height <= root.y + 1, "the bar is between");
      assert.ok(
        bar.x <= premise.x + 1 && premise.x + premise.width <= bar.x + bar.width + 1,
        "the bar spans the premise",
      );
    }
    assert.equal(await overlaps(page, ".conclusion"), 0);

    await page.locator("button.bar").nth(1).click();
    assert.deepEqual(await texts(page, ".conclusion"), all.slice(0, 3));
    assert.deepEqual(await texts(page, ".folded"), ["⋮ 2 inferences"]);
    await page.click(".folded");
    assert.deepEqual(await texts(page, ".conclusion"), all);

    await page.click("button.rule");
    assert.match((await texts(page, ".rule-card pre")).join(), /^rule t-add\n.*e1 : int\n/);
    await page.keyboard.press("Escape");
    assert.equal(await page.locator(".rule-card").count(), 0);
  }));

test("a failed derivation shows the way to where it fails", () =>
  withPage([...typing, "if true then 1 + false else 2"], 1, async (page) => {
    assert.deepEqual(await texts(page, ".conclusion.failed"), [
      "{} |- if true then 1 + false else 2 : ?",
      "{} |- 1 + false : ?",
    ]);
    assert.deepEqual(await texts(page, ".rule.failed"), ["t-if", "✕ no rule derives this"]);
    assert.deepEqual(await texts(page, ".near pre mark"), ["Γ |- e2 : int"]);
    assert.deepEqual(await texts(page, ".outcome"), ["✕ underivableill-typed"]);
  }));

test("a deep derivation opens folded, and unfolds a part at a time", () =>
  withPage(["derive", "imp-big", "-e", "n := 10000; while n > 0 do n := n - 1"], 0, async (page) => {
    const shown = () => page.locator(".conclusion").count();
    const first = await shown();
    assert.ok(first > 1 && first <= 60);
    await page.locator("button.folded").last().click();
    assert.ok((await shown()) > first);
    await page.getByText("Unfold all").click();
    assert.ok((await shown()) > 1000 && (await shown()) <= 1500);
    await page.getByText("Fold all", { exact: true }).click();
    assert.deepEqual(await texts(page, ".folded"), ["⋮ 80,006 inferences"]);
  }));
