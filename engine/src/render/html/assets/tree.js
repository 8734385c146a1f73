// A derivation as a proof tree. Only the unfolded part is in the document, flat and placed by arithmetic, so neither the
// size nor the depth of a derivation is a burden.

import { button, count, fill, make } from "./page.js";
import { ruleName } from "./rule.js";
import { term } from "./term.js";

/**
 * @typedef {object} Inference
 * @property {string} text
 * @property {string} rule
 * @property {number | null} source
 * @property {number[]} premises
 * @property {number} above How many inferences stand above it, whether or not the page holds them.
 * @property {boolean} [failed]
 *
 * @typedef {{ nodes: Inference[], roots: number[], ambient?: string[] }} Tree
 *
 * @typedef {object} Box A shown inference. Its places are measured from the left of its subtree.
 * @property {number} node
 * @property {HTMLElement[]} parts Its conclusion, its bar, its name, and what stands for folded premises.
 * @property {Box[]} premises
 * @property {number} width
 * @property {number} row Where its premises start.
 * @property {number[]} bar
 * @property {number[]} conclusion
 * @property {number} left
 * @property {number} bottom
 */

const GAP = 28;
const BAR = 9;
/** How many inferences are unfolded at first and by a click on folded premises, and how many by "Unfold all". */
const SOME = 60;
const MANY = 1500;
/** A tree is scaled to fit its frame, within these bounds. */
const SMALLEST = 0.7;
const LARGEST = 1.25;

/**
 * Unfolds from these nodes up, level by level, until about `most` are shown.
 * @param {Tree} tree
 * @param {Set<number>} open
 * @param {number[]} from
 * @param {number} most
 */
function unfold(tree, open, from, most) {
  const queue = [...from];
  for (const [at, node] of queue.entries()) {
    const { premises } = tree.nodes[node];
    if (queue.length + premises.length > most && at > 0) break;
    open.add(node);
    for (const premise of premises) queue.push(premise);
  }
}

/**
 * Gives each box its width, from the leaves down. A bar spans the conclusions on both sides of it.
 * @param {Box[]} boxes Conclusions before their premises.
 */
function measure(boxes) {
  // A conclusion that wraps is as wide as it may be, until it is told the width of its longest line.
  const conclusions = boxes.map((box) => box.parts[0]);
  conclusions.forEach((conclusion) => conclusion.style.removeProperty("width"));
  const widths = conclusions.map((conclusion) => /** @type {HTMLElement} */ (conclusion.firstChild).offsetWidth);
  conclusions.forEach((conclusion, at) => (conclusion.style.width = `${widths[at] + GAP / 2}px`));
  for (const box of boxes.toReversed()) {
    const [length, , name, folded = 0] = box.parts.map((part) => part.offsetWidth + 1);
    const [first, last] = [box.premises[0], box.premises.at(-1)];
    const row = last ? box.premises.reduce((sum, premise) => sum + premise.width + GAP, -GAP) : folded;
    const [from, to] = last ? [first.conclusion[0], row - last.width + last.conclusion[1]] : [0, row];
    const overhang = Math.max(0, length - (to - from)) / 2;
    box.row = Math.max(0, overhang - from);
    box.bar = [box.row + from - overhang, box.row + to + overhang];
    box.conclusion = [(box.bar[0] + box.bar[1] - length) / 2, (box.bar[0] + box.bar[1] + length) / 2];
    box.width = Math.max(box.row + row, box.bar[1] + name);
  }
}

/**
 * Puts the parts of each box in their places, and returns the height of the tree.
 * @param {Box[]} boxes
 */
function place(boxes) {
  const heights = boxes.map((box) => box.parts.map((part) => part.offsetHeight));
  let top = 0;
  boxes.forEach((box, index) => {
    const [height, , name, folded = 0] = heights[index];
    const bar = box.bottom + height;
    const places = [
      [box.conclusion[0], box.bottom],
      [box.bar[0], bar],
      [box.bar[1], bar + (BAR - name) / 2],
      [box.row, bar + BAR],
    ];
    box.parts.forEach((part, at) =>
      Object.assign(part.style, { left: `${box.left + places[at][0]}px`, bottom: `${places[at][1]}px` }),
    );
    box.parts[1].style.width = `${box.bar[1] - box.bar[0]}px`;
    let left = box.left + box.row;
    for (const premise of box.premises) {
      Object.assign(premise, { left, bottom: bar + BAR });
      left += premise.width + GAP;
    }
    top = Math.max(top, bar + BAR + Math.max(folded, name / 2));
  });
  return top;
}

class TreeView {
  /** @type {Set<number>} */
  open = new Set();
  /** @type {Map<number, HTMLElement[]>} */
  parts = new Map();
  canvas = make("div", "canvas");
  extent = make("div", "extent", this.canvas);
  frame = make("div", "frame", this.extent);
  scale = 1;

  /**
   * @param {Tree} tree
   * @param {number} root
   */
  constructor(tree, root) {
    this.tree = tree;
    this.root = root;
    const tools = make(
      "div",
      "tools",
      button("", "Fold all", "", () => this.reset(0)),
      button("", "Unfold all", `Up to ${count(MANY, "inference")}`, () => this.reset(MANY)),
      button("", "−", "Smaller", () => this.zoom(this.scale / 1.2)),
      button("", "+", "Larger", () => this.zoom(this.scale * 1.2)),
    );
    this.element = make("div", "tree", tree.nodes[root].above > 0 && tools, this.frame);
    // Nothing can be measured until it is in the document.
    queueMicrotask(() => this.reset(SOME, true));
  }

  /**
   * @param {number} most
   * @param {boolean} [mustFit] Whether to unfold less, rather than be wider than the frame.
   */
  reset(most, mustFit = false) {
    this.open.clear();
    if (most > 0) unfold(this.tree, this.open, [this.root], most);
    const root = this.draw();
    const fitting = (this.frame.clientWidth - 50) / root.width;
    if (mustFit && fitting < SMALLEST && most > 1) {
      // Long conclusions are wrapped before anything is folded.
      const isNarrow = this.canvas.classList.contains("narrow");
      this.canvas.classList.add("narrow");
      this.reset(isNarrow ? Math.floor(most * 0.7) : most, true);
      return;
    }
    this.zoom(Math.min(LARGEST, Math.max(SMALLEST, fitting)));
    const middle = (this.scale * (root.conclusion[0] + root.conclusion[1])) / 2;
    this.frame.scrollTo(middle - this.frame.clientWidth / 2, this.frame.scrollHeight);
  }

  /** @param {number} scale */
  zoom(scale) {
    this.scale = scale;
    this.canvas.style.transform = `scale(${scale})`;
    this.extent.style.width = `${this.canvas.offsetWidth * scale}px`;
    this.extent.style.height = `${this.canvas.offsetHeight * scale}px`;
  }

  /** Folds or unfolds a node, which keeps its place on the screen as far as scrolling allows. @param {number} node */
  toggle(node) {
    const [conclusion, bar] = this.partsOf(node);
    const before = conclusion.getBoundingClientRect();
    if (!this.open.delete(node)) unfold(this.tree, this.open, [node], SOME);
    this.draw();
    this.zoom(this.scale);
    const after = conclusion.getBoundingClientRect();
    this.frame.scrollBy(after.left - before.left, after.top - before.top);
    bar.focus({ preventScroll: true });
  }

  /** @param {number} node */
  partsOf(node) {
    const known = this.parts.get(node);
    if (known) return known;
    const { text, rule, source, premises, above, failed } = this.tree.nodes[node];
    const toggle = () => this.toggle(node);
    const parts = [
      make("div", "conclusion", term(text)),
      premises.length > 0 ? button("bar", null, "Fold or unfold the premises", toggle) : make("div", "bar"),
      ruleName(rule, source),
      premises.length > 0
        ? button("folded", `⋮ ${count(above, "inference")}`, "Unfold", toggle)
        : make("div", "folded", `⋮ ${count(above, "inference")} left out of this page`),
    ];
    if (failed) parts.forEach((part) => part.classList.add("failed"));
    this.parts.set(node, parts);
    return parts;
  }

  /** @returns {Box} The root's. */
  draw() {
    /** @type {(node: number) => Box} */
    const boxOf = (node) => ({
      node,
      parts: [],
      premises: [],
      width: 0,
      row: 0,
      bar: [],
      conclusion: [],
      left: 0,
      bottom: 0,
    });
    const boxes = [boxOf(this.root)];
    const all = document.createDocumentFragment();
    for (const box of boxes) {
      const { premises, above } = this.tree.nodes[box.node];
      box.premises = this.open.has(box.node) ? premises.map(boxOf) : [];
      box.parts = this.partsOf(box.node).slice(0, above > 0 && box.premises.length === 0 ? 4 : 3);
      if (premises.length > 0) box.parts[1].setAttribute("aria-expanded", String(box.premises.length > 0));
      for (const premise of box.premises) boxes.push(premise);
      all.append(...box.parts);
    }
    fill(this.canvas, all);
    measure(boxes);
    Object.assign(this.canvas.style, { height: `${place(boxes)}px`, width: `${boxes[0].width}px` });
    return boxes[0];
  }
}

/** Of many roots, this many are shown at a time. */
const ROOTS = 20;

/**
 * A tree for each root. Put the result in the document at once.
 * @param {Tree} tree
 * @param {number} [first]
 */
export function trees(tree, first = 0) {
  const views = tree.roots.slice(first, first + ROOTS).map((root) => new TreeView(tree, root).element);
  const rest = tree.roots.length - first - ROOTS;
  /** @type {HTMLElement} */
  const more = button("", `${count(rest, "more derivation")}…`, "", () => more.replaceWith(trees(tree, first + ROOTS)));
  return make("div", "trees", ...views, rest > 0 && more);
}
