import assert from "node:assert/strict";
import { test } from "node:test";

import { boxOf, overlaps, texts, withPage } from "./browser.js";

const race = ["explore", "imp-par", "-e", "x := x + 1 || x := x + 1"];

/** A net in which each of these switches can be turned on once, so that it has 2^count states. @param {number} count */
function switches(count) {
  const all = [...Array(count).keys()];
  return `marking {${all.map((i) => `off${i}`).join(", ")}} ${all.map((i) => `t${i}: {off${i}} -> {on${i}}`).join(" ")}`;
}

test("selecting a state shows its term and a path to it", () =>
  withPage(race, 0, async (page) => {
    assert.equal(await overlaps(page, ".state .shape"), 0);
    assert.equal(await page.locator(".state.initial .entry").count(), 1);
    assert.equal(await page.locator(".state.final .ring").count(), 2);
    await page.locator("g.state", { hasText: "<skip, {x: 1}>" }).click();
    assert.deepEqual(await texts(page, ".selection .term"), ["<skip, {x: 1}>", "{x: 1}"]);
    const path = await texts(page, ".path .term");
    assert.deepEqual([path.length, path[0], path[7]], [8, "<x := x + 1 || x := x + 1, {}>", "<skip, {x: 1}>"]);
    assert.equal(await page.locator(".edge.on-path").count(), 7);
  }));

test("the graph pans, zooms and is searched", () =>
  withPage(race, 0, async (page) => {
    const start = () => boxOf(page, ".initial .shape");
    const fitted = await start();
    await page.mouse.move(60, 700);
    await page.mouse.down();
    await page.mouse.move(160, 740);
    await page.mouse.up();
    const panned = await start();
    assert.deepEqual([panned.x - fitted.x, panned.y - fitted.y].map(Math.round), [100, 40]);
    await page.mouse.wheel(0, -300);
    await page.waitForFunction(
      (width) => Number(document.querySelector(".initial .shape")?.getBoundingClientRect().width) > width,
      1.5 * fitted.width,
    );
    await page.keyboard.press("0");
    assert.equal(Math.round((await start()).x), Math.round(fitted.x));

    await page.keyboard.press("/");
    await page.keyboard.type("{x:2}");
    assert.deepEqual(await texts(page, ".found .term"), ["<skip || skip, {x: 2}>", "<skip, {x: 2}>"]);
    assert.equal(await page.locator(".state.hit").count(), 2);
    await page.keyboard.press("Enter");
    assert.deepEqual(await texts(page, ".selection"), ["<skip || skip, {x: 2}>"]);
  }));

test("a large graph shows the part near the start and the witnesses, and says so", () =>
  withPage(["explore", "petri", "-e", switches(12)], 0, async (page) => {
    assert.match((await texts(page, ".note")).join(), /Showing 200\d of 4096 states/);
    assert.equal(await page.locator(".state.stuck.witness polygon").count(), 1);
    assert.equal(await page.locator(".edge.witness").count(), 12);
    await page.click("button.badge.stuck");
    await page.click(".found .row");
    assert.equal(await page.locator(".path .row").count(), 13);
    const [stuck, view] = [await boxOf(page, ".selected .shape"), await boxOf(page, ".viewport")];
    assert.ok(Math.abs(stuck.x + stuck.width / 2 - view.x - view.width / 2) < 3, "the state is brought to the middle");
  }));

test("a counterexample's stem and loop stand out", () => {
  const net = "marking {a} go: {a} -> {b} on: {b} -> {c} back: {c} -> {b} stay: {a} -> {a}";
  return withPage(["explore", "petri", "-e", net, "--ltl", "G F {m(a) > 0}"], 1, async (page) => {
    assert.equal(await page.locator(".state.witness").count(), 3);
    assert.equal(await page.locator(".edge.witness").count(), 3);
  });
});
