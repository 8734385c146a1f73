//! The cases of Plotkin's notes. An expectation is a result followed by counts, as in `15; steps=4`; a note may print
//! the transition sequence, and then that is checked too.

use std::collections::BTreeSet;
use std::fmt::Debug;

use serde_json::Value;

use crate::common::{Output, Scratch, bare, entail};

type Checked = Result<(), String>;

const FIELDS: [&str; 9] = ["id", "spec", "lines", "ask", "program", "input", "expect", "basis", "note"];

/// The catalogue's `diverges` means no result in this many steps.
const PATIENCE: &str = "400";

struct Case<'a> {
    spec: &'a str,
    program: &'a str,
    input: Option<&'a str>,
    note: &'a str,
}

pub fn check(case: &Value) -> Checked {
    let mut keys = case.as_object().ok_or("a case is an object")?.keys();
    if let Some(key) = keys.find(|key| !FIELDS.contains(&key.as_str())) {
        return Err(format!("field not understood: {key}"));
    }
    let field = |name: &str| case[name].as_str().ok_or(format!("`{name}` is not text"));
    let input = if case["input"].is_null() { None } else { Some(field("input")?) };
    let (ask, expect) = (field("ask")?, field("expect")?);
    let case = Case { spec: field("spec")?, program: field("program")?, input, note: field("note")? };
    match ask {
        "run" => case.ends("run", expect).map(drop),
        "trace" => {
            case.ends("run", expect)?;
            case.follows_note(&case.ends("trace", expect)?)
        }
        "type" => outcome(&case.entail("run", &["--entry", "type"]), expect),
        "explore" if expect.contains("derivable") => case.derives(expect),
        "explore" => case.explores(expect),
        _ => Err(format!("ask not understood: {ask}")),
    }
}

impl Case<'_> {
    fn entail(&self, command: &str, options: &[&str]) -> Output {
        let mut args = vec![command, self.spec, "-e", self.program, "--json"];
        args.extend(self.input.iter().flat_map(|input| ["--input", input]));
        args.extend(options);
        entail(&args)
    }

    /// Checks the outcome and the number of steps, and returns the command's report.
    fn ends(&self, command: &str, expect: &str) -> Result<Value, String> {
        if expect == "diverges" {
            let output = self.entail(command, &["--max-steps", PATIENCE]);
            let report = output.json();
            if output.code == 3 {
                same("outcomes at the limit", list(&report["outcomes"]).len(), 0)?;
            } else {
                outcome(&output, expect)?;
            }
            return Ok(report);
        }
        let (result, steps) = expect.split_once("; steps=").map_or((expect, None), |(result, n)| (result, Some(n)));
        let output = self.entail(command, &[]);
        outcome(&output, result)?;
        let report = output.json();
        steps.map_or(Ok(()), |steps| same("steps", report["steps"].to_string().as_str(), steps))?;
        Ok(report)
    }

    /// A grammar's search is finite, and meets the word exactly if it is derivable.
    fn derives(&self, expect: &str) -> Checked {
        self.ends("run", expect)?;
        let report = self.entail("explore", &[]).exits(0).json();
        same("final states", report["final"].as_u64(), Some(u64::from(expect != "not derivable")))
    }

    fn explores(&self, expect: &str) -> Checked {
        let scratch = Scratch::new();
        let file = scratch.path("graph.json");
        let report = self.entail("explore", &["--graph-json", &file]).exits(0).json();
        let graph = std::fs::read_to_string(file).map_err(|error| error.to_string())?;
        let graph: Value = serde_json::from_str(&graph).map_err(|error| error.to_string())?;
        for part in expect.split("; ") {
            match part.split_once([' ', '=']) {
                Some(("finals", states)) => self.has_states(&graph, "final", states)?,
                Some(("dead", states)) => self.has_states(&graph, "stuck", states)?,
                Some(("reachable", n)) => same("states", report["states"].to_string().as_str(), n)?,
                Some((key @ ("stuck" | "edges"), n)) => same(key, report[key].to_string().as_str(), n)?,
                _ => return Err(format!("expectation not understood: {part}")),
            }
        }
        self.note.split_once("path: ").map_or(Ok(()), |(_, path)| self.has_path(&graph, path))
    }

    fn has_states(&self, graph: &Value, kind: &str, expected: &str) -> Checked {
        let states = list(&graph["states"]).iter().filter(|state| state["kind"] == kind);
        let found: BTreeSet<String> = states.map(|state| self.phrase(text(&state["text"]))).collect();
        same(kind, found, members(expected)?.into_iter().map(outline).collect())
    }

    fn has_path(&self, graph: &Value, path: &str) -> Checked {
        let state = |id: &Value| {
            list(&graph["states"])
                .iter()
                .find(|state| state["id"] == *id)
                .map(|state| self.phrase(text(&state["text"])))
        };
        let edges: BTreeSet<_> = list(&graph["edges"]).iter().map(|e| (state(&e["from"]), state(&e["to"]))).collect();
        let path: Vec<_> = path.split(" --> ").map(|state| Some(outline(state))).collect();
        match path.windows(2).find(|step| !edges.contains(&(step[0].clone(), step[1].clone()))) {
            Some(step) => Err(format!("the graph has no edge {step:?}")),
            None => Ok(()),
        }
    }

    /// Holds a trace against whichever of the catalogue's forms of sequence the note has.
    fn follows_note(&self, trace: &Value) -> Checked {
        let steps = list(&trace["transitions"]);
        let states: Vec<&str> =
            [&trace["start"]].into_iter().chain(steps.iter().map(|s| &s["state"])).map(text).collect();
        for remark in self.note.split("After step ").skip(1) {
            let (n, state) = remark.split_once(": ").ok_or("a step without a state")?;
            let found = n.parse().ok().and_then(|n: usize| states.get(n)).ok_or(format!("no step {n}"))?;
            same("state", outline(found), outline(state.trim_end_matches(['.', ' '])))?;
        }
        if let Some((_, stores)) = self.note.split_once("Stores after each step, as (x,y): ") {
            let store = |state: &&str| state.rsplit('{').next().map(|s| s.replace(|c| !"0123456789,".contains(c), ""));
            let expected = stores.trim_end_matches('.').split(' ').map(outline).collect::<Vec<_>>();
            same("stores", states[1..].iter().filter_map(store).collect(), expected)?;
        }
        let Some((_, sequence)) = self.note.split_once("Sequence: ") else { return Ok(()) };
        if !sequence.contains(" --> ") {
            // A labelled path shows the machine's states, without the rest of the word.
            let state = |config: &str| config.split(['<', ',']).nth(1).unwrap_or(config).to_owned();
            let moves =
                steps.iter().map(|step| format!(" -{}-> {}", text(&step["label"]), state(text(&step["state"]))));
            let path = state(states[0]) + &moves.collect::<String>();
            return same("path", Some(path.as_str()), sequence.split(". ").next());
        }
        same("states in the sequence", states.len(), sequence.split(" --> ").count())?;
        match states.iter().zip(sequence.split(" --> ")).find(|(state, noted)| !self.shows(state, noted)) {
            Some((state, noted)) => Err(format!("found the state {state}, expected {noted}")),
            None => Ok(()),
        }
    }

    /// Whether a note's state is this one. The note may leave out an unchanged store, or one function's text.
    fn shows(&self, state: &str, noted: &str) -> bool {
        let (whole, noted) = (outline(state), outline(noted));
        match noted.split_once("<fun>").or(noted.split_once("<abs>")) {
            Some((before, after)) => whole.strip_prefix(before).is_some_and(|rest| rest.ends_with(after)),
            None => whole == noted || self.phrase(state) == noted,
        }
    }

    /// The outline of a state, without its store if that is still the input.
    fn phrase(&self, state: &str) -> String {
        let state = outline(state);
        let store = format!(",{}>", outline(self.input.unwrap_or_default()));
        state.strip_prefix('<').and_then(|rest| rest.strip_suffix(&store)).unwrap_or(&state).to_owned()
    }
}

/// Checks that there is exactly this outcome, with its exit status.
fn outcome(output: &Output, expected: &str) -> Checked {
    let report = output.json();
    let shown = |outcome: &Value| (text(&outcome["kind"]).to_owned(), bare(text(&outcome["text"])));
    let found: Vec<_> = list(&report["outcomes"]).iter().map(shown).collect();
    if matches!(expected, "stuck" | "diverges") {
        same("outcomes", found.iter().map(|(kind, _)| kind.as_str()).collect(), vec![expected])?;
        same("exit status", output.code, 1)
    } else {
        same("outcomes", found, vec![("answer".to_owned(), bare(expected))])?;
        same("exit status", output.code, 0)
    }
}

/// A state without what the notes lay out differently: spaces, brackets, and `=` for `:` in maps.
fn outline(state: &str) -> String {
    bare(state).replace(['(', ')'], "").replace(':', "=")
}

/// The members of a set as the catalogue prints it, which may be sets or configurations themselves.
fn members(set: &str) -> Result<Vec<&str>, String> {
    let inside = set.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).ok_or(format!("not a set: {set}"))?;
    let mut depth = 0;
    let separates = |c| {
        depth += i32::from("{<".contains(c)) - i32::from("}>".contains(c));
        c == ',' && depth == 0
    };
    Ok(inside.split(separates).filter(|member| !member.is_empty()).collect())
}

fn same<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Checked {
    if found == expected { Ok(()) } else { Err(format!("{what}: found {found:?}, expected {expected:?}")) }
}

#[track_caller]
fn list(value: &Value) -> &[Value] {
    value.as_array().expect("a JSON array")
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().expect("a JSON string")
}
