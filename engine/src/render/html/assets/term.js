// Printed terms, with keywords in bold, arrows as in print, and a mark on what differs from another term.
// The text of an element is always the printed text, so that it can be copied and searched.

import { common, make } from "./page.js";

/** Comparing two lists of tokens takes a table of at most this many cells; past it, all between is marked. */
const MOST_CELLS = 250_000;

const OPERATOR = /^[^\p{L}\p{N}()[\]{},;"']+$/u;

const terminals = new Set([...common.terminals, "true", "false"]);
const longestFirst = [...terminals].sort((a, b) => b.length - a.length);
const spelt = longestFirst.filter((text) => /^.+[^\p{L}\p{N}_]|^[^\p{L}]./u.test(text));
const literal = (/** @type {string} */ text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
const TOKEN = new RegExp(
  [
    String.raw`"(?:[^"\\]|\\.)*"`,
    ...(terminals.has("'") ? [] : [String.raw`'(?:[^'\\]|\\.)*'`]),
    ...spelt.map(literal),
    String.raw`\p{L}[\p{L}\p{N}\p{M}_']*|\d+|\S`,
  ].join("|"),
  "gu",
);

/** @typedef {{ text: string, start: number, end: number }} Token */

/**
 * @param {string} text
 * @returns {Token[]}
 */
function tokensOf(text) {
  return [...text.matchAll(TOKEN)].map(({ 0: found, index }) => ({
    text: found,
    start: index,
    end: index + found.length,
  }));
}

/**
 * For each token of `mine`, whether it is left over by a longest subsequence in common with `theirs`.
 * @param {string[]} mine
 * @param {string[]} theirs
 */
function leftOver(mine, theirs) {
  const changed = mine.map(() => false);
  let [first, myEnd, theirEnd] = [0, mine.length, theirs.length];
  while (myEnd > 0 && theirEnd > 0 && mine[myEnd - 1] === theirs[theirEnd - 1])
    [myEnd, theirEnd] = [myEnd - 1, theirEnd - 1];
  while (first < myEnd && first < theirEnd && mine[first] === theirs[first]) first++;
  changed.fill(true, first, myEnd);
  // From `0 + 1` to `1`, it is not just `0 +` that goes: the operand that stays is the result.
  const lastGone = myEnd === first ? theirs[theirEnd - 1] : mine[myEnd - 1];
  if ((myEnd === first) !== (theirEnd === first) && OPERATOR.test(lastGone) && myEnd < mine.length)
    changed[myEnd] = true;
  const [rows, columns] = [myEnd - first, theirEnd - first + 1];
  if (rows * columns > MOST_CELLS) return changed;
  const longest = new Uint16Array((rows + 1) * columns);
  const same = (/** @type {number} */ i, /** @type {number} */ j) => mine[first + i - 1] === theirs[first + j - 1];
  for (let i = 1; i <= rows; i++) {
    for (let j = 1, at = i * columns + 1; j < columns; j++, at++) {
      longest[at] = same(i, j) ? longest[at - columns - 1] + 1 : Math.max(longest[at - columns], longest[at - 1]);
    }
  }
  for (let [i, j] = [rows, columns - 1]; i > 0 && j > 0;) {
    if (same(i, j)) {
      changed[first + --i] = false;
      j--;
    } else if (longest[(i - 1) * columns + j] >= longest[i * columns + j - 1]) i--;
    else j--;
  }
  // One token that happens to match, in the midst of a change, is part of it.
  return changed.map((is, at) => is || (changed[at - 1] && changed[at + 1] && mine[at] !== ",") === true);
}

/**
 * How each token is shown, where that is not as it is spelt. `<` and `>` are brackets when they touch what they enclose.
 * @param {Token[]} tokens
 */
function glyphsOf(tokens) {
  const glyphs = tokens.map(({ text }) => (Object.hasOwn(common.glyphs, text) ? common.glyphs[text] : ""));
  /** @type {number[]} */
  const open = [];
  tokens.forEach(({ text, start, end }, at) => {
    const touchesNext = tokens[at + 1]?.start === end && tokens[at + 1].text !== ")";
    const last = open.at(-1) ?? -1;
    if (["(", "[", "{"].includes(text) || (text === "<" && touchesNext)) open.push(at);
    else if ([")", "]", "}"].includes(text)) open.pop();
    else if (text === "\\" && touchesNext) glyphs[at] = "λ";
    else if (text === ">" && tokens[last]?.text === "<" && tokens[at - 1].end === start) {
      [glyphs[last], glyphs[at]] = ["⟨", "⟩"];
      open.pop();
    }
  });
  return glyphs;
}

/**
 * @param {string} text
 * @param {string} glyph
 */
function styled(text, glyph) {
  if (glyph) {
    const element = make("span", text.length > 1 ? "glyph wide" : "glyph", make("span", "", text));
    element.dataset.glyph = glyph;
    return element;
  }
  if (/^\d/.test(text)) return make("span", "number", text);
  return terminals.has(text) && /\p{L}/u.test(text) ? make("b", "", text) : text;
}

/**
 * @param {string} text
 * @param {string} [other] The term to mark the differences from.
 */
export function term(text, other) {
  const tokens = tokensOf(text);
  const texts = (/** @type {Token[]} */ list) => list.map((token) => token.text);
  const changed = other === undefined ? [] : leftOver(texts(tokens), texts(tokensOf(other)));
  const glyphs = glyphsOf(tokens);
  const element = make("code", "term");
  let into = element;
  tokens.forEach((token, at) => {
    if (!changed[at]) into = element;
    into.append(text.slice(tokens[at - 1]?.end ?? 0, token.start));
    if (changed[at] && into === element) into = element.appendChild(make("mark", ""));
    into.append(styled(token.text, glyphs[at]));
  });
  return element;
}
