// The page of a derivation that a person wrote, with what is wrong or open in it.

import { byId, count, fill, make, pageData } from "./page.js";
import { trees } from "./tree.js";

/**
 * @typedef {object} Verdicts
 * @property {import("./tree.js").Tree} tree
 * @property {string} summary
 * @property {{ line: number, mark: string, message: string }[]} marks
 * @property {number} more How many marks are left out.
 */

const { tree, summary, marks, more } = /** @type {Verdicts} */ (pageData());

const rows = marks.map(({ line, mark, message }) =>
  make(
    "div",
    `outcome ${mark === "wrong" ? "stuck" : "incomplete"}`,
    make("span", "badge", `line ${line}: ${mark}`),
    message,
  ),
);
fill(
  byId("main"),
  make("p", "hint", summary),
  make("section", "card", trees(tree)),
  rows.length > 0 && make("section", "card", ...rows.map((row) => make("div", "outcomes", row))),
  more > 0 && make("p", "hint", `${count(more, "more step")} left out of this list`),
);
