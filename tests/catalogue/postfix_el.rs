//! The cases of PostFix and EL (Turbak and Gifford, chapters 1 to 5). Every expected field is checked against the
//! binary, and terms are compared token by token, so that spacing is free but `1 2` is not `12`.

use std::collections::BTreeSet;
use std::fmt::Debug;

use serde_json::Value;

use crate::common::{Output, Scratch, entail};

type Checked = Result<(), String>;

const FIELDS: [&str; 15] = [
    "id",
    "spec",
    "lines",
    "basis",
    "note",
    "ask",
    "program",
    "input",
    "expect",
    "malformed",
    "steps",
    "proofs",
    "final",
    "next",
    "paths",
];

/// The other semantics of PostFix, in which every outcome of `postfix` holds too.
const LIKE_POSTFIX: [&str; 4] = ["postfix-execprog", "postfix-context", "postfix-big", "postfix-denot"];

pub fn check(case: &Value) -> Checked {
    let fields = case.as_object().ok_or("a case is an object")?;
    if let Some(field) = fields.keys().find(|field| !FIELDS.contains(&field.as_str())) {
        return Err(format!("the field `{field}` is not understood"));
    }
    let spec = text(&case["spec"]);
    let run = Run { spec, case };
    run.check_outcomes()?;
    if spec == "postfix" {
        LIKE_POSTFIX.into_iter().try_for_each(|spec| Run { spec, case }.check_outcomes())?;
    }
    match (text(&case["ask"]), case.get("steps"), case.get("proofs")) {
        ("run" | "explore", None, None) => {}
        ("trace", Some(steps), proofs) => run.check_trace(steps, proofs)?,
        ("derive", Some(steps), proofs) => run.check_transition(steps, proofs)?,
        ("derive", None, proofs) => run.check_evaluation(proofs)?,
        ("explore", Some(steps), None) => run.explore()?.check_path(steps)?,
        (ask, ..) => return Err(format!("`{ask}` is not understood with these fields")),
    }
    match case.get("final") {
        Some(code) if spec == "elmm-to-postfix" => {
            let translated = run.command("run", &["--entry", "translate"]).exits(0).json();
            same("the translation", term(&translated["outcomes"][0]["text"]), term(code))?;
        }
        Some(ends) => same("the ends", run.explore()?.ends(), text(ends).split(" | ").map(tokens).collect())?,
        None => {}
    }
    if let Some(next) = case.get("next") {
        same("the successors", run.explore()?.next(), list(next).iter().map(term).collect())?;
    }
    if let Some(paths) = case.get("paths") {
        same("the number of paths", Some(run.explore()?.paths_from(START)), paths.as_u64())?;
    }
    Ok(())
}

/// A case's program and input, under one spec.
struct Run<'a> {
    spec: &'a str,
    case: &'a Value,
}

impl Run<'_> {
    fn command(&self, name: &str, options: &[&str]) -> Output {
        let (program, input) = (text(&self.case["program"]), text(&self.case["input"]));
        entail(&[&[name, self.spec, "-e", program, "--input", input, "--json", "--timeout", "60"], options].concat())
    }

    /// An error is an answer in a denotational semantics; the others model it by getting stuck.
    fn expected(&self) -> BTreeSet<(&str, &str)> {
        let outcome = |word| match word {
            "error" if !self.spec.contains("-denot") => ("stuck", ""),
            "diverges" => ("diverges", ""),
            _ => ("answer", word),
        };
        text(&self.case["expect"]).split(", ").map(outcome).collect()
    }

    fn check_outcomes(&self) -> Checked {
        let output = self.command("run", &[]);
        if self.case["malformed"] == true {
            same("a malformed program's outcome", text(&self.case["expect"]), "error")?;
            // The place shows that the program is at fault, and not the spec or the command line.
            output.exits(2).says(&["--> -e:"]);
            return Ok(());
        }
        self.check_result(&output.json())?;
        let fine = self.expected().iter().all(|(kind, _)| *kind == "answer");
        same(&format!("the exit status of {}", self.spec), output.code, i32::from(!fine))
    }

    fn check_result(&self, result: &Value) -> Checked {
        same(&format!("whether {} finishes", self.spec), result["complete"].as_bool(), Some(true))?;
        let outcomes = list(&result["outcomes"]).iter().map(|outcome| match text(&outcome["kind"]) {
            "answer" => ("answer", text(&outcome["text"])),
            kind => (kind, ""),
        });
        same(&format!("the outcomes of {}", self.spec), outcomes.collect(), self.expected())
    }

    fn check_trace(&self, steps: &Value, proofs: Option<&Value>) -> Checked {
        let trace = self.command("trace", &[]).json();
        self.check_result(&trace)?;
        let transitions = list(&trace["transitions"]);
        let states = [&trace["start"]].into_iter().chain(transitions.iter().map(|step| &step["state"]));
        same("the trace", states.map(term).collect::<Vec<_>>(), list(steps).iter().map(term).collect())?;
        check_proofs(transitions.iter().map(|step| &step["derivation"]), proofs)
    }

    /// The transition may be one of several from the start, so it is asked for by its two ends.
    fn check_transition(&self, steps: &Value, proofs: Option<&Value>) -> Checked {
        let [from, to] = list(steps) else { return Err("a small-step `derive` has one transition".into()) };
        let graph = self.explore()?;
        same("the start", &graph.states[START], &term(from))?;
        same("whether the step is taken", graph.next().contains(&term(to)), true)?;
        let judgment = format!("{} => {}", text(from), text(to));
        let solved = entail(&["query", self.spec, &judgment, "--derive", "--json"]).exits(0).json();
        check_proofs([&solved["derivation"]], proofs)
    }

    fn check_evaluation(&self, proofs: Option<&Value>) -> Checked {
        let derived = self.command("derive", &[]).json();
        self.check_result(&derived)?;
        match proofs {
            Some(_) => check_proofs([&derived["derivation"]], proofs),
            None => same("the derivation", &derived["derivation"], &Value::Null),
        }
    }

    fn explore(&self) -> Result<Graph, String> {
        let scratch = Scratch::new();
        let path = scratch.path("graph.json");
        self.command("explore", &["--graph-json", &path]).exits(0);
        let written = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
        let graph: Value = serde_json::from_str(&written).map_err(|error| error.to_string())?;
        let states = list(&graph["states"]);
        let position = |id| states.iter().position(|state| &state["id"] == id).expect("an edge joins two states");
        let mut successors = vec![BTreeSet::new(); states.len()];
        for edge in list(&graph["edges"]) {
            successors[position(&edge["from"])].insert(position(&edge["to"]));
        }
        Ok(Graph { states: states.iter().map(|state| term(&state["text"])).collect(), successors })
    }
}

/// The reachable configurations. Those of the cases that count paths are few, and hold no cycle.
struct Graph {
    states: Vec<String>,
    successors: Vec<BTreeSet<usize>>,
}

const START: usize = 0;

impl Graph {
    fn next(&self) -> BTreeSet<String> {
        self.successors[START].iter().map(|&state| self.states[state].clone()).collect()
    }

    /// The irreducible configurations, final or stuck.
    fn ends(&self) -> BTreeSet<String> {
        let states = self.states.iter().zip(&self.successors);
        states.filter(|(_, next)| next.is_empty()).map(|(state, _)| state.clone()).collect()
    }

    fn paths_from(&self, state: usize) -> u64 {
        self.successors[state].iter().map(|&next| self.paths_from(next)).sum::<u64>().max(1)
    }

    /// The steps lead from the start to an irreducible configuration.
    fn check_path(&self, steps: &Value) -> Checked {
        let mut choices = &BTreeSet::from([START]);
        for step in list(steps).iter().map(term) {
            let state = choices.iter().find(|&&state| self.states[state] == step);
            choices = &self.successors[*state.ok_or(format!("the path cannot go on to {step}"))?];
        }
        same("the number of steps after the path's end", choices.len(), 0)
    }
}

fn check_proofs<'a>(derivations: impl IntoIterator<Item = &'a Value>, proofs: Option<&Value>) -> Checked {
    let Some(proofs) = proofs else { return Ok(()) };
    let trees = derivations.into_iter().flat_map(|derivation| {
        list(&derivation["roots"]).iter().map(move |root| rule_tree(list(&derivation["nodes"]), root))
    });
    same("the proofs", trees.collect::<Vec<_>>(), list(proofs).iter().map(|proof| text(proof).to_owned()).collect())
}

/// A derivation as the cases write it: `axiom`, or `(rule premise ...)`.
fn rule_tree(nodes: &[Value], index: &Value) -> String {
    let node = &nodes[index.as_u64().expect("a premise is an index") as usize];
    let premises: Vec<_> = list(&node["premises"]).iter().map(|premise| rule_tree(nodes, premise)).collect();
    let rule = text(&node["rule"]);
    if premises.is_empty() { rule.to_owned() } else { format!("({rule} {})", premises.join(" ")) }
}

fn same<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Checked {
    if found == expected { Ok(()) } else { Err(format!("{what}:\n  found    {found:?}\n  expected {expected:?}")) }
}

/// The text with one space between every two tokens.
fn tokens(text: &str) -> String {
    let spaced = "()[]<>,".chars().fold(text.to_owned(), |text, mark| text.replace(mark, &format!(" {mark} ")));
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn term(value: &Value) -> String {
    tokens(text(value))
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().expect("a string")
}

#[track_caller]
fn list(value: &Value) -> &[Value] {
    value.as_array().expect("a list")
}
