// The page of a derivation.

import { calculation } from "./calculation.js";
import { failure, outcomes } from "./ending.js";
import { byId, fill, make, pageData } from "./page.js";
import { trees } from "./tree.js";

/**
 * @typedef {object} Derived
 * @property {import("./tree.js").Tree} tree
 * @property {import("./calculation.js").Row[]} rows
 * @property {import("./ending.js").Ending} ending
 */

const { tree, rows, ending } = /** @type {Derived} */ (pageData());

const hint = make("p", "hint", "Click a bar to fold its premises, and a name to read the rule.");
const isBare = rows.length === 0 && !ending.why && ending.outcomes.some(({ kind }) => kind === "answer");
fill(
  byId("main"),
  outcomes(ending),
  tree.roots.length > 0
    ? make("section", "card", trees(tree), ...(tree.ambient ?? []).map((line) => make("p", "", line)), hint)
    : isBare && make("p", "hint", "No judgment or function was needed for this."),
  rows.length > 0 && calculation(rows),
  failure(ending),
);
