// The page of a derivation.

import { failure, outcomes } from "./ending.js";
import { byId, fill, make, pageData } from "./page.js";
import { trees } from "./tree.js";

const { tree, ending } = /** @type {{ tree: import("./tree.js").Tree, ending: import("./ending.js").Ending }} */ (
  pageData()
);

const hint = make("p", "hint", "Click a bar to fold its premises, and a name to read the rule.");
const isBare = !ending.why && ending.outcomes.some(({ kind }) => kind === "answer");
fill(
  byId("main"),
  outcomes(ending),
  tree.roots.length > 0
    ? make("section", "card", trees(tree), hint)
    : isBare && make("p", "hint", "No judgment was needed for this, so there is no tree to show."),
  failure(ending),
);
