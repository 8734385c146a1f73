// How a run ended: its outcomes, and where a derivation failed.

import { make } from "./page.js";
import { ruleText } from "./rule.js";
import { term } from "./term.js";
import { trees } from "./tree.js";

/**
 * @typedef {object} Near A rule that came near, and the premise or pattern that stopped it.
 * @property {string} rule
 * @property {number | null} source
 * @property {string} premise
 * @property {string} reason
 * @property {string[][]} values
 *
 * @typedef {object} Ending
 * @property {{ kind: string, text: string, own?: boolean }[]} outcomes `own` if another spec lacks it.
 * @property {number} more How many outcomes are left out.
 * @property {string | null} limit
 * @property {{ tree: import("./tree.js").Tree, nearest: Near[] } | null} why
 */

/** @type {Record<string, string>} */
const SIGNS = { answer: "✓", stuck: "✕", diverges: "∞", incomplete: "…", underivable: "✕" };

/**
 * @param {string} kind
 * @param {import("./page.js").Child[]} details
 */
function outcome(kind, ...details) {
  return make("div", `outcome ${kind}`, make("span", "badge", `${SIGNS[kind]} ${kind}`), ...details);
}

/** @param {Ending} ending */
export function outcomes({ outcomes: all, more, limit, why }) {
  // An answer that comes with a failure is the one that the entry gives `otherwise`.
  const isOtherwise = why !== null && all.every(({ kind }) => kind === "answer");
  const found = all.map(({ kind, text, own }) =>
    outcome(
      isOtherwise ? "underivable" : kind,
      kind === "answer" && term(text),
      own === true && make("mark", "", "only here"),
    ),
  );
  return make(
    "div",
    "outcomes",
    ...found,
    more > 0 && `and ${more} more`,
    limit !== null && outcome("incomplete", limit),
  );
}

/** @param {Near} near */
function nearMiss({ rule, source, premise, reason, values }) {
  const bound = values.map(([name, value]) => make("li", "", term(`${name} = ${value}`)));
  const said = make("p", "", rule && make("strong", "", `${rule}: `), make("mark", "", term(premise)), ` ${reason}`);
  return make(
    "div",
    "near",
    make("div", "", said, make("ul", "", ...bound)),
    source !== null && ruleText(source, premise),
  );
}

/** @param {Ending} ending */
export function failure({ why }) {
  if (!why) return null;
  return make(
    "section",
    "card failure",
    make("h2", "", "Where it fails"),
    trees(why.tree),
    ...why.nearest.map(nearMiss),
  );
}
