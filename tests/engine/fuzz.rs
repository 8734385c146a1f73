//! Mutated texts, fed to each of our parsers and to all that follows it. None may panic or hang.
//!
//! Each test runs a few hundred seeded cases. `ENTAIL_FUZZ_SECONDS=600` runs it for that long instead, from the seed in
//! `ENTAIL_FUZZ_SEED`; a case that fails is saved in the temporary folder.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use crate::bundle::Bundle;
use entail::Bundled;
use entail_engine::Language;
use entail_engine::explore::logic::{Formula, Logic};
use entail_engine::explore::{Graph, Keep, Search, Truths};
use entail_engine::lab::examples::task_of;
use entail_engine::render::why::Why;
use entail_engine::run::Outcome;
use entail_engine::spec::{Example, What};
use entail_engine::syntax::Source;
use entail_engine::task::Task;
use fastrand::Rng;

use crate::{LANGUAGES, load, small_limits};

/// A case that takes longer in a long run counts as a hang.
const PATIENCE: Duration = Duration::from_secs(20);

const PIECES: [&str; 44] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "...",
    "[.]",
    "_",
    "`",
    "\"",
    "'",
    "|",
    ",",
    ".",
    "-",
    "*",
    "+",
    "?",
    "=",
    "::=",
    "\n",
    "\n  ",
    "\n  where ",
    "\n  ---\n",
    "not ",
    "fun _ => ",
    "$(",
    "0",
    "-1",
    "99999999999999999999",
    "λ",
    "é",
    "\u{301}",
    "\u{a0}",
    "\0",
    "/",
    "\\",
    "&",
    "replace ",
    " internal",
    "[]",
];

/// A stretch of the text: a few characters, a word or a line.
fn stretch(text: &str, random: &mut Rng) -> std::ops::Range<usize> {
    let at = text.floor_char_boundary(random.usize(..=text.len()));
    let is_edge = [|_| true, |c: char| !c.is_alphanumeric(), char::is_whitespace, |c| c == '\n'][random.usize(..4)];
    let start = text[..at].rfind(is_edge).unwrap_or(0);
    start..text[at..].find(is_edge).map_or(text.len(), |end| at + end)
}

fn mutate(text: &str, others: &[&str], random: &mut Rng) -> String {
    let mut text = text.to_string();
    for _ in 0..1 + random.usize(..3) {
        let (place, donor) = (
            stretch(&text, random),
            if random.usize(..4) > 0 { text.clone() } else { others[random.usize(..others.len())].into() },
        );
        let piece = match random.usize(..8) {
            0 => String::new(),
            1 | 2 => PIECES[random.usize(..PIECES.len())].into(),
            3 => text[place.clone()].repeat([2, 2, 3, 40][random.usize(..4)]),
            _ => donor[stretch(&donor, random)].into(),
        };
        text.replace_range(if random.bool() { place } else { place.start..place.start }, &piece);
    }
    text
}

/// Calls `test` with mutants of the samples, and the index of the sample. It returns whether the text was accepted.
fn fuzz(name: &str, samples: &[&str], cases: usize, mut test: impl FnMut(usize, &str) -> bool) {
    let setting = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let (seconds, began) = (setting("ENTAIL_FUZZ_SECONDS"), Instant::now());
    let mut random = Rng::with_seed(setting("ENTAIL_FUZZ_SEED").unwrap_or(1));
    let (mut tried, mut accepted, mut failed) = (0, 0, Vec::new());
    while failed.len() < 20 && seconds.map_or(tried < cases, |seconds| began.elapsed().as_secs() < seconds) {
        let index = random.usize(..samples.len());
        let (text, case_began) = (mutate(samples[index], samples, &mut random), Instant::now());
        let outcome = catch_unwind(AssertUnwindSafe(|| test(index, &text)));
        if outcome.is_err() || seconds.is_some() && case_began.elapsed() > PATIENCE {
            failed.push(std::env::temp_dir().join(format!("entail-fuzz-{name}-{index}-{tried}")));
            std::fs::write(&failed[failed.len() - 1], &text).unwrap();
        }
        (tried, accepted) = (tried + 1, accepted + usize::from(outcome.unwrap_or(false)));
    }
    println!("{name}: {tried} cases, {accepted} accepted");
    assert!(failed.is_empty(), "{failed:?}");
    assert!(0 < accepted && accepted < tried);
}

fn examples(language: &Language) -> impl Iterator<Item = &Example> {
    language
        .module
        .items
        .iter()
        .filter_map(|item| if let What::Example(example) = &item.what { Some(example) } else { None })
}

fn exercise(task: &mut Task) {
    for outcome in task.run(false).outcomes.into_iter().take(3) {
        match outcome {
            Outcome::Answer(answer) => drop(task.printer().at_most(1000).print(answer)),
            Outcome::Stuck(at) => drop(Why::stuck(task, at).map(|why| why.text())),
            Outcome::Diverges(_) => {}
        }
    }
}

#[test]
fn specs() {
    let own = LANGUAGES.iter().skip(Bundled::all().len()).map(|(_, language)| language.module.layout.source.shown());
    let samples: Vec<&str> = Bundled::all().iter().map(Bundled::text).chain(own.cycle().take(100)).collect();
    fuzz("spec", &samples, 400, |_, text| {
        let Ok(language) = Language::load(&Source::new("fuzz.sem", text), &[], &Bundle) else {
            return false;
        };
        language.warnings();
        examples(&language)
            .filter_map(|example| task_of(&language, example, &small_limits()).ok())
            .for_each(|mut task| exercise(&mut task));
        true
    });
}

#[test]
fn programs() {
    let all: Vec<(&Language, &Example)> =
        LANGUAGES.iter().flat_map(|(_, language)| examples(language).map(move |example| (language, example))).collect();
    let samples: Vec<&str> = all.iter().map(|(_, example)| example.program.text()).collect();
    fuzz("program", &samples, 5000, |index, text| {
        let (language, example) = all[index];
        let Ok(mut task) = task_of(
            language,
            &Example { program: Source::new("fuzz", text).all(), ..example.clone() },
            &small_limits(),
        ) else {
            return false;
        };
        let printed = Source::new("printed", &task.print(task.program));
        let again = task
            .parse(&task.entry.program, &printed.all())
            .unwrap_or_else(|error| panic!("{}: {error:?}", printed.text));
        assert!(task.machine.heap.equal(again, task.program), "{}", printed.text);
        exercise(&mut task);
        true
    });
}

/// Whatever a reader accepts must be a program of the spec that it names.
fn fuzz_reader(name: &str, samples: &[&str]) {
    let mut specs = std::collections::HashMap::new();
    let nothing =
        entail::Spec::from_text("nothing", "syntax\n  e : Exp ::= \"nothing\"\nentry main\n  program e\n  answer e\n")
            .unwrap();
    fuzz(name, samples, 3000, |_, text| {
        let Ok(source) = entail::Source::decode(name, text.as_bytes()) else { return false };
        let request = entail::Request::from_source(source);
        // A file that was converted is refused with the name of the spec that reads it.
        let refusal = entail::command::run(&nothing, &request, &Default::default(), &Default::default());
        let Err(entail::Error::Usage(refusal)) = refusal else { return false };
        let reader = refusal.rsplit('`').nth(1).unwrap().to_string();
        let spec = specs.entry(reader).or_insert_with_key(|reader| entail::Spec::bundled(reader).unwrap());
        match spec.parse(&request, &small_limits()) {
            Err(entail::Error::Usage(why)) => assert!(why.contains("needs an input"), "{text}: {why}"),
            other => drop(other.unwrap_or_else(|error| panic!("{text}: {error}"))),
        }
        true
    });
}

#[test]
fn formulas() {
    let samples = [
        "AG EF {m(busy) == 1}",
        "E[{m(idle) > 0} U !stuck] -> AX (final | EG {len(m) <= 2 and not busy in m})",
        "G F {m(idle) > 0} && G ({t == go} -> X {enabled($(t) != go)})",
        "!({m == {idle}} U X {{busy^2} <= m}) & F G ({m('idle') != 0} <-> true)",
    ];
    let (language, limits) = (load("petri"), small_limits());
    let net =
        Source::new("net", "marking {idle^2} go: {idle} -> {busy} back: {busy} -> {idle} end: {busy^2} -> {}").all();
    let transitions = Task::blank(&language, language.entry(None).unwrap(), &limits).transitions().unwrap();
    fuzz("formula", &samples, 2000, |index, text| {
        let logic = if index < 2 { Logic::Ctl } else { Logic::Ltl };
        let Ok(formula) = Formula::parse(&Source::new("formula", text).all(), logic) else { return false };
        let Ok((language, conditions)) = language.with_conditions(transitions, &formula.conditions, &[], &|_| false)
        else {
            return false;
        };
        let mut task = Task::new(&language, None, &net, None, &limits).unwrap();
        let starts = task.starts().unwrap();
        let graph = Graph::search(
            &mut task,
            &starts,
            &Search { keep: Keep::Labels, conditions: &conditions.of_states, ..Search::default() },
        );
        let truths = Truths::new(&mut task, &graph, &conditions, Search::default().until);
        graph.is_complete() && truths.is_ok_and(|truths| formula.check(&truths, 0, &limits).is_ok())
    });
}

#[test]
fn nets() {
    fuzz_reader(
        "pnml",
        &[
            include_str!("samples/pages.pnml"),
            include_str!("samples/editor.pnml"),
            include_str!("samples/tapaal-untimed.xml"),
            include_str!("samples/priority.pnml"),
        ],
    );
}

#[test]
fn automata() {
    fuzz_reader(
        "jflap",
        &[
            include_str!("samples/automaton.jff"),
            include_str!("samples/automaton-8.jflap"),
            include_str!("samples/grammar.jff"),
        ],
    );
}
