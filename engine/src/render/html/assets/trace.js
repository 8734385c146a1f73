// The page of a trace.

import { outcomes } from "./ending.js";
import { byId, fill, make, pageData } from "./page.js";
import { gapBefore, markCurrent, stepRow, stepper, story } from "./path.js";

const path = /** @type {import("./path.js").Path} */ (pageData());
const { steps } = path;

const stage = make("div", "stage");
const { controls, go } = stepper(Math.max(1, steps.length), (index) => {
  markCurrent(rows, index);
  fill(stage, ...story(path, index));
  const last = steps.at(-1)?.number ?? 0;
  return index === 0 ? `start, of ${last}` : `step ${steps[index].number} of ${last}`;
});
/** @type {HTMLElement[]} */
const rows = steps.map((_, index) => stepRow(steps, index, () => go(index)));
const list = make(
  "div",
  "rows",
  ...rows.flatMap((row, index) => [gapBefore(steps, index), row]),
  outcomes(path.ending),
);

fill(byId("main"), make("section", "card side", controls, list), stage);
go(0);
