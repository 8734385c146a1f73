// All the browser tests, in one browser.

import { after } from "node:test";

import { finish } from "./browser.js";
import "./comparisons.js";
import "./derivations.js";
import "./graphs.js";
import "./traces.js";
import "./text.js";

after(finish);
