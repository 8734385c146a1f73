//! The cases of Crole's notes, the TINY+ slides and the expression notes.

use serde_json::Value;

use crate::common::{bare, entail};

const FIELDS: [&str; 9] = ["id", "spec", "lines", "ask", "program", "input", "expect", "basis", "note"];

/// Endless runs in which no call repeats. Only these may end at a limit in place of `diverges`.
const NEVER_REPEAT: [&str; 6] = [
    "fun-eager/odds",
    "fun-eager/odds-whole",
    "fun-eager/if-as-function",
    "tur-eager/if-as-function",
    "tur-eager-denot/if-as-function",
    "tur-lazy-denot/strict-operator",
];

/// The rule at the root and the number of nodes, for the derivations that a case's note describes.
const TREES: [(&str, &str, usize); 10] = [
    ("ind-evens/four", "2", 3),
    ("ind-words/abac", "2", 7),
    ("ind-two-sets/book-tree", "3", 6),
    ("ind-nat/three", "2", 4),
    ("imp/figure-2-2", "seq-step", 3),
    ("imp/left-first", "op-left", 2),
    ("imp-big/figure-2-3", "LOOP1", 17),
    ("fun-eager/saturated", "AP", 11),
    ("fun-lazy/saturated", "FAP", 8),
    ("expr-let/nested", "block", 11),
];

struct Case<'a> {
    id: &'a str,
    spec: &'a str,
    program: &'a str,
    input: Option<&'a str>,
    expect: &'a str,
}

pub fn check(case: &Value) -> Result<(), String> {
    let fields = case.as_object().ok_or("a case is an object")?;
    if let Some(field) = fields.keys().find(|field| !FIELDS.contains(&field.as_str())) {
        return Err(format!("the field `{field}` is not understood"));
    }
    let text = |field: &str| case[field].as_str().ok_or(format!("`{field}` is not text"));
    let ask = text("ask")?;
    let case = Case {
        id: text("id")?,
        spec: text("spec")?,
        program: text("program")?,
        input: if case["input"].is_null() { None } else { Some(text("input")?) },
        expect: text("expect")?,
    };
    match ask {
        "run" => case.outcome(&case.ask("run", &[]), case.expect),
        "type" => case.outcome(&case.ask("run", &["--entry", "type"]), case.expect),
        "trace" => case.trace(),
        "derive" if matches!(case.spec, "imp" | "css") => case.first_step(),
        "derive" => {
            let result = case.ask("derive", &[]);
            case.outcome(&result, case.expect)?;
            case.tree(&result["derivation"])
        }
        _ => Err(format!("the question `{ask}` is not understood")),
    }
}

impl Case<'_> {
    fn ask(&self, command: &str, options: &[&str]) -> Value {
        let mut args = vec![command, self.spec, "-e", self.program, "--json"];
        args.extend(self.input.iter().flat_map(|input| ["--input", input]));
        args.extend(options);
        if NEVER_REPEAT.contains(&self.id) {
            args.extend(["--max-steps", "5000"]);
        }
        entail(&args).json()
    }

    /// Requires that `expect` is the only outcome.
    fn outcome(&self, result: &Value, expect: &str) -> Result<(), String> {
        let outcomes = result["outcomes"].as_array().map(Vec::as_slice);
        let holds = match (result["complete"].as_bool(), outcomes) {
            (Some(false), Some([])) => expect == "diverges" && NEVER_REPEAT.contains(&self.id),
            (Some(true), Some([only])) if matches!(expect, "stuck" | "diverges") => only["kind"] == expect,
            (Some(true), Some([only])) => {
                only["kind"] == "answer" && only["text"].as_str().is_some_and(|text| self.same_term(text, expect))
            }
            _ => false,
        };
        require(holds, expect, &result["outcomes"])
    }

    /// A FUN value may be written with spare brackets, so there an equation of `fun-types` compares the two trees.
    fn same_term(&self, found: &str, expect: &str) -> bool {
        let same_tree = || {
            let equation = format!("({found})[x / x] = {expect}");
            entail(&["run", "fun-types", "-e", &equation]).stdout.trim() == "derivable"
        };
        bare(found) == bare(expect) || matches!(self.spec, "fun-eager" | "fun-lazy") && same_tree()
    }

    /// The expectation is `diverges`, or `ANSWER in N steps`. The fast run must agree with the trace.
    fn trace(&self) -> Result<(), String> {
        let results = [self.ask("run", &[]), self.ask("trace", &[])];
        if self.expect == "diverges" {
            return results.iter().try_for_each(|result| self.outcome(result, self.expect));
        }
        let parts = self.expect.strip_suffix(" steps").and_then(|text| text.rsplit_once(" in "));
        let (answer, steps) = parts.ok_or("the expectation has no step count")?;
        let steps: usize = steps.parse().map_err(|_| "the step count is not a number")?;
        for result in &results {
            self.outcome(result, answer)?;
            require(result["steps"] == steps, self.expect, &result["steps"])?;
        }
        let transitions = &results[1]["transitions"];
        require(transitions.as_array().map(Vec::len) == Some(steps), self.expect, transitions)
    }

    /// The expectation is the one successor of the first configuration. IMP's `(e, s)` is `<e, s>` in the spec.
    fn first_step(&self) -> Result<(), String> {
        let pair = self.expect.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let expect = pair.map_or(self.expect.to_string(), |pair| format!("<{pair}>"));
        let result = self.ask("trace", &[]);
        let step = &result["transitions"][0];
        let only = matches!(
            step["enabled"].as_array().map(Vec::as_slice),
            Some([Value::String(state)]) if bare(state) == bare(&expect)
        );
        require(only, &expect, &step["enabled"])?;
        self.tree(&step["derivation"])
    }

    fn tree(&self, derivation: &Value) -> Result<(), String> {
        let Some(&(_, rule, nodes)) = TREES.iter().find(|tree| tree.0 == self.id) else { return Ok(()) };
        let mut pending: Vec<&Value> = derivation["roots"].as_array().into_iter().flatten().collect();
        let node = |index: &Value| &derivation["nodes"][index.as_u64().expect("a node's index") as usize];
        let rooted = matches!(pending[..], [root] if node(root)["rule"] == rule);
        let mut count = 0;
        while let Some(index) = pending.pop() {
            count += 1;
            pending.extend(node(index)["premises"].as_array().into_iter().flatten());
        }
        require(rooted && count == nodes, &format!("{nodes} nodes under rule {rule}"), derivation)
    }
}

fn require(holds: bool, expected: &str, found: &Value) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("expected {expected}, found {found}")) }
}
