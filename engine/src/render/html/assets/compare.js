// The page of a comparison: two runs side by side, and where they part.

import { outcomes } from "./ending.js";
import { byId, count, fill, make, pageData } from "./page.js";
import { gapBefore, markCurrent, stepRow, stepper, story } from "./path.js";
import { trees } from "./tree.js";

/**
 * @typedef {import("./tree.js").Tree} Tree
 * @typedef {import("./path.js").Path & { whole: Tree, fork: Tree }} Run A spec that takes no steps has derivations
 *   instead: `whole`, and `fork` for the part that first differs from the other's.
 *
 * @typedef {object} Side
 * @property {string} name
 * @property {import("./ending.js").Ending & { steps: number | null } | null} behaviour
 * @property {Run | null} run
 *
 * @typedef {object} Comparison
 * @property {string} verdict
 * @property {string} report As the command prints it.
 * @property {Side[]} sides
 * @property {number | null} shared The steps that the runs take alike, if they start alike.
 * @property {{ title: string, texts: string[] }[]} changes
 */

const { verdict, report, sides, shared, changes } = /** @type {Comparison} */ (pageData());

const runs = sides.flatMap(({ run }) => run ?? []);
const numbers = [...new Set(runs.flatMap(({ steps }) => steps.map((step) => step.number)))].sort((a, b) => a - b);
const stages = runs.map(() => make("div", "stage"));

/**
 * The index of a step in a run. It is past the end if the run has ended by then.
 * @param {Run} run
 * @param {number} number
 */
const indexIn = ({ steps }, number) => number - (steps[0]?.number ?? 0);

/** The number of the first step that is not alike. Where both end before it, they part only if they end differently. */
const parting = (() => {
  if (shared === null) return null;
  const [first, second] = runs.map((run) => indexIn(run, shared + 1) < run.steps.length || JSON.stringify(run.ending));
  const isCut = runs.some((run) => run.ending.limit !== null && indexIn(run, shared + 1) >= run.steps.length);
  return isCut || (first !== true && first === second) ? null : shared + 1;
})();

/** @param {number} number */
function tell(number) {
  /** @type {(title: string, tree: Tree) => HTMLElement | false} */
  const card = (title, tree) => tree.roots.length > 0 && make("section", "card", make("h2", "", title), trees(tree));
  runs.forEach((run, side) => {
    const derivations = [card("Where the derivations part", run.fork), card("Derivation", run.whole)];
    fill(stages[side], ...derivations, ...story(run, indexIn(run, number)));
  });
}

const { controls, go } = stepper(numbers.length, (index) => {
  markCurrent(pairs, index);
  tell(numbers[index] ?? 0);
  return numbers[index] > 0 ? `step ${numbers[index]}` : "start";
});

const divide = make("p", "parting", "the runs part here");

/** @type {HTMLElement[]} */
const pairs = numbers.map((number, place) => {
  const cells = runs.map((run, side) => {
    const [index, other] = [indexIn(run, number), runs[1 - side]];
    if (index >= run.steps.length) return make("div", "");
    const against = number === parting ? other.steps[indexIn(other, number)]?.state : undefined;
    return make(
      "div",
      "",
      gapBefore(run.steps, index),
      stepRow(run.steps, index, () => go(place), against),
    );
  });
  return make(
    "div",
    parting !== null && number < parting ? "pair shared" : "pair",
    number === parting && divide,
    ...cells,
  );
});
const ends = make(
  "div",
  "pair",
  !divide.parentNode && parting !== null && divide,
  ...runs.map((run) => make("div", "", outcomes(run.ending))),
);

/** @param {Side} side */
function behaviourOf({ name, behaviour }) {
  const steps = typeof behaviour?.steps === "number" && make("small", "", count(behaviour.steps, "step"));
  return behaviour && make("section", "card", make("h2", "name", name, steps), outcomes(behaviour));
}

function summary() {
  if (parting === 1) return "The runs part at once.";
  if (parting !== null) return `The runs part after ${count(parting - 1, "step")}.`;
  return (
    runs.length > 0 &&
    shared === null &&
    runs.every((run) => run.steps.length > 0) &&
    "The runs start from different states."
  );
}

const written = changes.flatMap(({ title, texts }) => [
  make("h2", "", title),
  make("div", "columns source", ...texts.map((text) => make("pre", "", text))),
]);
const hasProgram = sides[0].behaviour !== null;
fill(
  byId("main"),
  make("p", "verdict", make("span", `badge ${verdict}`, verdict), summary()),
  hasProgram && make("div", "columns", ...sides.map(behaviourOf)),
  pairs.length > 0 && make("section", "card both", controls, make("div", "rows", ...pairs, ends)),
  runs.length > 0 && make("div", "columns", ...stages),
  changes.length > 0 &&
    Object.assign(
      make("details", "card", make("summary", "", `What differs in the specs (${changes.length})`), ...written),
      { open: runs.every((run) => run.steps.length + run.whole.roots.length === 0) },
    ),
  Object.assign(make("details", "card source", make("summary", "", "Report"), make("pre", "", report)), {
    open: !hasProgram || verdict === "inconclusive",
  }),
);
go(parting === null ? 0 : parting - numbers[0]);
