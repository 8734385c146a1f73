// One path of a run: a row for each of its states, and the story of one step.

import { failure, outcomes } from "./ending.js";
import { button, count, fill, make, onKeys } from "./page.js";
import { ruleName } from "./rule.js";
import { term } from "./term.js";
import { trees } from "./tree.js";

/**
 * @typedef {object} Step A state, and the transition that led to it unless it is the first.
 * @property {number} number
 * @property {string} state
 * @property {string | null} label
 * @property {string[]} others Some of the states that it could have led to instead.
 * @property {number} enabled
 * @property {import("./tree.js").Tree} tree
 *
 * @typedef {object} Path
 * @property {Step[]} steps Their numbers jump where the middle of a long path is left out.
 * @property {import("./ending.js").Ending} ending
 */

/** A row shows at most this many characters. */
const ROW = 400;

/**
 * The state before a step, if the page holds it.
 * @param {Step[]} steps
 * @param {number} index
 */
function stateBefore(steps, index) {
  return steps[index - 1]?.number === steps[index].number - 1 ? steps[index - 1].state : undefined;
}

/** @type {WeakMap<Element, () => void>} */
const whenSeen = new WeakMap();
const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    whenSeen.get(target)?.();
  }
});

/**
 * A row is plain text until it comes into view.
 * @param {Step[]} steps
 * @param {number} index
 * @param {() => void} select
 * @param {string} [other] What to mark the differences from, if not the state before.
 */
export function stepRow(steps, index, select, other = stateBefore(steps, index)) {
  const { number, state, tree, label } = steps[index];
  const text = make("span", "state", make("code", "term", state.slice(0, ROW)));
  const by = make("span", "by", label ?? tree.nodes.at(-1)?.rule ?? "");
  const row = button("row", make("span", "index", String(number)), "", select);
  row.append(text, by);
  row.tabIndex = -1;
  whenSeen.set(row, () => fill(text, term(state.slice(0, ROW), other?.slice(0, ROW))));
  watcher.observe(row);
  return row;
}

/**
 * A note on the steps that are missing before this one, if any are.
 * @param {Step[]} steps
 * @param {number} index
 */
export function gapBefore(steps, index) {
  const missing = steps[index].number - (steps[index - 1]?.number ?? -1) - 1;
  return missing > 0 && make("p", "gap", `${count(missing, "step")} left out of this page`);
}

/**
 * What a step changes and by which rules; after the last one, how the run ends.
 * @param {Path} path
 * @param {number} index
 */
export function story({ steps, ending }, index) {
  const end = index >= steps.length - 1 ? [outcomes(ending), failure(ending)] : [];
  if (index >= steps.length) return end;
  const { state, label, others, enabled, tree } = steps[index];
  const before = stateBefore(steps, index);
  const rules = tree.nodes.slice(0, 12).map((node) => ruleName(node.rule, node.source));
  const arrow = make(
    "div",
    "arrow",
    make("span", "shaft", "↓"),
    label !== null && term(label),
    ...rules,
    tree.nodes.length > 12 && "…",
  );
  const choices = make(
    "ul",
    "",
    ...others.map((other) => make("li", "", term(other, before))),
    enabled - 1 > others.length && make("li", "", "…"),
  );
  const change = make(
    "section",
    "card change",
    before !== undefined && make("div", "before", term(before, state)),
    index > 0 && arrow,
    make("div", "after", term(state, before)),
    enabled > 1 &&
      make("details", "", make("summary", "", `One of ${enabled} enabled transitions; the others lead to`), choices),
  );
  return [change, tree.roots.length > 0 && make("section", "card", make("h2", "", "Derivation"), trees(tree)), ...end];
}

/**
 * Buttons, a slider and keys that move among `length` places. Returns them, and the way to go to a place.
 * @param {number} length
 * @param {(index: number) => string} show Shows a place, and returns its name.
 */
export function stepper(length, show) {
  let at = 0;
  const position = make("output", "position");
  const slider = Object.assign(make("input", ""), {
    type: "range",
    min: "0",
    max: String(length - 1),
    ariaLabel: "Step",
  });
  const go = (/** @type {number} */ index) => {
    at = Math.max(0, Math.min(length - 1, index));
    slider.value = String(at);
    position.textContent = show(at);
  };
  const [back, on] = [() => go(at - 1), () => go(at + 1)];
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  onKeys({
    ArrowLeft: back,
    ArrowUp: back,
    PageUp: back,
    ArrowRight: on,
    ArrowDown: on,
    PageDown: on,
    Home: () => go(0),
    End: () => go(length),
  });
  const controls = make(
    "nav",
    "stepper",
    button("", "←", "Back (←)", back),
    button("", "→", "On (→)", on),
    slider,
    position,
  );
  return { controls, go };
}

/**
 * Makes one of the rows the current one, and brings it into view.
 * @param {HTMLElement[]} rows
 * @param {number} index
 */
export function markCurrent(rows, index) {
  rows.find((row) => row.ariaCurrent)?.removeAttribute("aria-current");
  rows[index]?.setAttribute("aria-current", "step");
  rows[index]?.scrollIntoView({ block: "nearest" });
}
