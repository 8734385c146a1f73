// The text of a rule, in a card that opens on demand.

import { button, common, make, onKeys } from "./page.js";

/**
 * @param {number} index
 * @param {string} [marked] A part of the text to mark.
 */
export function ruleText(index, marked) {
  const { text, doc, place } = common.sources[index];
  const at = marked ? text.indexOf(marked, text.indexOf("\n")) : -1;
  const parts =
    marked && at >= 0 ? [text.slice(0, at), make("mark", "", marked), text.slice(at + marked.length)] : [text];
  return make("div", "source", doc && make("p", "", doc), make("pre", "", ...parts), make("p", "place", place));
}

function closeRule() {
  document.querySelector(".rule-card")?.remove();
}

/**
 * A rule's name, which shows the rule if its text is known.
 * @param {string} name
 * @param {number | null} source
 */
export function ruleName(name, source) {
  if (source === null) return make("span", "rule", name);
  return button("rule", name, "Show the rule", () => {
    closeRule();
    const card = make("aside", "rule-card", button("close", "×", "Close (Esc)", closeRule), ruleText(source));
    card.setAttribute("aria-live", "polite");
    document.body.append(card);
  });
}

onKeys({ Escape: closeRule });
