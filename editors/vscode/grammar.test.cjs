// Runs the grammar in VS Code's own tokenizer.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const file = path.join(__dirname, "entail.tmLanguage.json");
const registry = new textmate.Registry({
  onigLib: oniguruma
    .loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
    .then(() => oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file),
});

/**
 * The coloured pieces of each line, as `text=scope`.
 * @param {string[]} lines
 * @returns {Promise<string[][]>}
 */
async function colours(lines) {
  const grammar = await registry.loadGrammar("source.entail");
  assert.ok(grammar);
  let stack = textmate.INITIAL;
  return lines.map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return tokens
      .filter((token) => token.scopes.length > 1)
      .map((token) => `${line.slice(token.startIndex, token.endIndex).trim()}=${token.scopes[1].split(".")[0]}`);
  });
}

test("each kind of line has its colours, and programs have none", async () => {
  const expected = {
    "/// Sums.": ["/// Sums.=comment"],
    syntax: ["syntax=keyword"],
    "  σ' : Exp ::= σ' \"//\" '\"' internal // why": [
      "Exp=entity",
      "::==keyword",
      '"//"=string',
      "'\"'=string",
      "internal=keyword",
      "// why=comment",
    ],
    '  y : Name = token /[^"/]+/': ["Name=entity", "==keyword", "token=keyword", '/[^"/]+/=string'],
    "replace rule if-true": ["replace=storage", "rule=keyword", "if-true=entity"],
    "  e1' -> e2' + 10": ["10=constant"],
    "// Between lines.": ["// Between lines.=comment"],
    "  -----": ["-----=keyword"],
    "  where x = `main`": ["where=keyword", "`main`=string"],
    "context E : Eval of Exp": ["context=keyword", "Eval=entity", "of=keyword", "Exp=entity"],
    "  [.]": ["[.]=keyword"],
    "function f(lazy Exp) : Int": ["function=keyword", "f=entity", "lazy=keyword", "Exp=entity", "Int=entity"],
    "total function g : Int": ["total function=keyword", "g=entity", "Int=entity"],
    "fallback rule wrong": ["fallback rule=keyword", "wrong=entity"],
    "extend record Config": ["extend=storage", "record=keyword"],
    "example one": ["example=keyword", "one=entity"],
    '  program where 1 " rule': ["program=keyword"],
  };
  assert.deepEqual(await colours(Object.keys(expected)), Object.values(expected));
});

test("every block of every bundled spec is recognised", async () => {
  const folder = path.join(__dirname, "../../specs");
  const specs = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".sem"));
  assert.ok(specs.length > 0);
  for (const spec of specs) {
    const lines = fs.readFileSync(path.join(folder, spec), "utf8").split("\n");
    for (const [index, pieces] of (await colours(lines)).entries()) {
      if (/^\S/.test(lines[index]))
        assert.match(pieces[0] ?? "", /=(keyword|storage|comment)$/, `${spec}:${index + 1}`);
    }
  }
});
