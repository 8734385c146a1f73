// All the browser tests, in one browser.

import { after } from "node:test";

import { finish } from "./browser.js";
import "./derivations.js";
import "./traces.js";
import "./text.js";

after(finish);
