// The page of a state graph. The drawing comes laid out; this adds search, selection and paths.

import { button, byId, count, fill, make, onKeys, pageData } from "./page.js";
import { term } from "./term.js";
import { Viewport } from "./viewport.js";

/**
 * @typedef {object} State
 * @property {number} id
 * @property {string} text
 * @property {string} kind
 * @property {string | null} answer
 * @property {boolean} initial
 * @property {number} hidden How many of its transitions the page leaves out.
 * @property {number | null} by The last edge of a path to it.
 * @property {number} x
 * @property {number} y
 *
 * @typedef {{ from: number, to: number, label: string }} Edge
 * @typedef {{ title: string, start: number, edges: number[] }} Witness
 * @typedef {{ size: { states: number, edges: number }, notes: string[], states: State[], edges: Edge[], witnesses: Witness[] }} Graph
 */

const { size, notes, states, edges, witnesses } = /** @type {Graph} */ (pageData());

/** A list shows this many rows at a time, and this many characters of each. */
const PAGE = 100;
const WIDTH = 200;

const svg = /** @type {SVGSVGElement} */ (byId("main").querySelector("svg"));
const shapes = [...svg.querySelectorAll(".state")];
const routes = new Map([...svg.querySelectorAll(".edge")].map((route) => [route.getAttribute("data-ends"), route]));
const routeOf = (/** @type {Edge} */ { from, to }) => routes.get(`${from} ${to}`);

const viewport = new Viewport(svg, (target) => {
  const shape = target.closest(".state");
  if (shape) select(shapes.indexOf(shape));
});
const [details, found] = [make("div", "details"), make("div", "found")];

/**
 * Gives a class to these elements and no others.
 * @param {string} name
 * @param {(Element | undefined)[]} elements
 */
function highlight(name, elements) {
  svg.querySelectorAll(`.${name}`).forEach((element) => element.classList.remove(name));
  elements.forEach((element) => element?.classList.add(name));
}

/**
 * @template Member
 * @param {Member[]} members
 * @param {(member: Member, index: number) => HTMLElement} row
 */
function paged(members, row, first = 0) {
  const rest = members.length - first - PAGE;
  /** @type {HTMLElement} */
  const more = button("more", `${rest.toLocaleString("en")} more…`, "", () =>
    more.replaceWith(paged(members, row, first + PAGE)),
  );
  return make(
    "div",
    "",
    ...members.slice(first, first + PAGE).map((member, index) => row(member, first + index)),
    rest > 0 && more,
  );
}

/**
 * @param {number} index
 * @param {Edge} [edge] The way that it is reached.
 */
function stateRow(index, edge) {
  const { id, text } = states[index];
  const row = button("row", make("span", "index", `#${id}`), "", () => visit(index));
  const shown = term(text.slice(0, WIDTH), edge && states[edge.from].text.slice(0, WIDTH));
  row.append(make("span", "state", shown), make("span", "by", edge?.label ?? ""));
  return row;
}

/**
 * Marks a path in the drawing, and lists it.
 * @param {number} start
 * @param {Edge[]} path
 */
function follow(start, path) {
  highlight("on-path", [shapes[start], ...path.flatMap((edge) => [routeOf(edge), shapes[edge.to]])]);
  return make(
    "div",
    "path",
    stateRow(start),
    paged(path, (edge) => stateRow(edge.to, edge)),
  );
}

/** @param {number} index */
function select(index) {
  const { id, text, kind, answer, initial, hidden } = states[index];
  const path = [];
  for (let by = states[index].by; by !== null; by = states[edges[by].from].by) path.push(edges[by]);
  path.reverse();
  const onward = edges.filter((edge) => edge.from === index);
  highlight("selected", [shapes[index]]);
  highlight("onward", onward.map(routeOf));
  fill(
    details,
    make(
      "h2",
      "",
      `State #${id}`,
      initial && make("span", "badge", "initial"),
      kind !== "inner" && make("span", `badge ${kind}`, kind),
    ),
    make("div", "selection", term(text)),
    answer !== null && make("div", "selection", "Its answer is ", term(answer)),
    path.length > 0 && make("h2", "", "A path to it"),
    Object.assign(follow(path[0]?.from ?? index, path), { hidden: path.length === 0 }),
    onward.length + hidden > 0 && make("h2", "", "Its transitions"),
    paged(onward, (edge) => stateRow(edge.to, edge)),
    hidden > 0 && make("p", "gap", `${count(hidden, "transition")} left out of this page`),
  );
}

/** @param {number} index */
function visit(index) {
  select(index);
  viewport.centre(states[index].x, states[index].y);
}

/** @param {Witness} witness */
function showWitness({ title, start, edges: path }) {
  highlight("selected", []);
  highlight("onward", []);
  fill(
    details,
    make("h2", "name", title),
    follow(
      start,
      path.map((edge) => edges[edge]),
    ),
  );
}

/**
 * Lists the states that pass a test. Enter in the search box goes to each in turn.
 * @param {(state: State, index: number) => boolean} test
 */
function list(test) {
  hits = [...states.keys()].filter((index) => test(states[index], index));
  highlight(
    "hit",
    hits.map((index) => shapes[index]),
  );
  fill(
    found,
    make("h2", "", `${count(hits.length, "state")} found`),
    paged(hits, (index) => stateRow(index)),
  );
}

/** @type {number[]} */
let hits = [];
const bare = (/** @type {string} */ text) => text.replace(/\s/g, "");
const bareTexts = states.map((state) => bare(state.text));
const search = Object.assign(make("input", ""), {
  type: "search",
  placeholder: "Search the states  ( / )",
  ariaLabel: "Search the states",
});
search.addEventListener("input", () => {
  const wanted = bare(search.value);
  list((state, index) => wanted !== "" && (bareTexts[index].includes(wanted) || wanted === `#${state.id}`));
  if (wanted === "") fill(found);
});
search.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || hits.length === 0) return;
  visit(hits[0]);
  hits.push(...hits.splice(0, 1));
});
onKeys({ "/": () => search.focus() });

const kinds = ["initial", "final", "stuck", "endless", "unexplored"].map((kind) => {
  const test = (/** @type {State} */ state) => state.kind === kind || (kind === "initial" && state.initial);
  const number = states.filter(test).length;
  return number > 0 && button(`badge ${kind}`, `${number} ${kind}`, "List them", () => list(test));
});
const shown = witnesses.map((witness) =>
  button("badge witness", witness.title, "Show its path", () => showWitness(witness)),
);
const top = make(
  "div",
  "top",
  make("p", "", `${count(size.states, "state")}, ${count(size.edges, "edge")}`),
  ...notes.map((note) => make("p", "note", note)),
);
top.append(make("div", "badges", ...kinds, ...shown), search);

fill(byId("main"), viewport.element, make("aside", "card side", top, found, details));
viewport.fit();
if (witnesses.length > 0) showWitness(witnesses[0]);
else
  fill(details, make("p", "hint", "Click a state to see its term and a path to it. Drag to pan, and scroll to zoom."));
