// A calculation: a row for each call, indented. The rows are flat, so that depth is no burden.

import { button, count, make } from "./page.js";
import { ruleName } from "./rule.js";
import { term } from "./term.js";

/**
 * @typedef {object} Row A call, or the number of calls that are left out at its place.
 * @property {number} depth
 * @property {string} [text]
 * @property {string} [by]
 * @property {number | null} [source]
 * @property {number} [omitted]
 */

/** Greater depths are not indented further. */
const DEEPEST = 30;

/** @param {Row[]} rows */
export function calculation(rows) {
  const isFolded = rows.map(() => false);
  const elements = rows.map(({ depth, text, by, source, omitted }, index) => {
    const toggle = button("fold", "▾", "Fold or unfold the calls inside it", () => {
      isFolded[index] = !isFolded[index];
      toggle.textContent = isFolded[index] ? "▸" : "▾";
      toggle.ariaExpanded = String(!isFolded[index]);
      show();
    });
    toggle.ariaExpanded = "true";
    const row = make(
      "div",
      "call",
      (rows[index + 1]?.depth ?? 0) > depth ? toggle : make("span", "fold"),
      text === undefined ? make("span", "rule", `… ${count(omitted ?? 0, "more call")}`) : term(text),
      by ? ruleName(by, source ?? null) : null,
    );
    row.style.paddingLeft = `${Math.min(depth, DEEPEST)}rem`;
    return row;
  });
  const show = () => {
    let foldedAt = Infinity;
    rows.forEach(({ depth }, index) => {
      elements[index].hidden = depth > foldedAt;
      if (depth <= foldedAt) foldedAt = isFolded[index] ? depth : Infinity;
    });
  };
  return make("section", "card", make("h2", "", "Calculation"), make("div", "calls", ...elements));
}
