//! Printing and then parsing gives the term back, in every bundled grammar and in random ones.

use crate::bundle::Bundle;
use entail_engine::Language;
use entail_engine::lab::generate::Generator;
use entail_engine::syntax::Source;
use entail_engine::task::Task;
use entail_engine::term::{Head, Term};
use fastrand::Rng;

use crate::{LANGUAGES, rounds, small_limits};

#[test]
fn print_then_parse_is_the_identity() {
    let mut failures = Vec::new();
    for (name, language) in LANGUAGES.iter() {
        let mut tried = 0;
        for entry in language.rules.entries.values() {
            let (mut task, mut generator) =
                (Task::blank(language, entry, &small_limits()), Generator::new(language, false, 2));
            for (sort, round) in entry
                .input
                .iter()
                .chain([&entry.program])
                .flat_map(|sort| (0..rounds(60)).map(move |round| (sort, round)))
            {
                let Some(term) = generator.term(&mut task.machine, sort, 2 + round % 30) else { continue };
                let text = task.print(term);
                tried += 1;
                let fault = match task.parse(sort, &Source::new("printed", &text).all()) {
                    Ok(read) if task.machine.heap.identical(read, term, &mut { usize::MAX }) => continue,
                    Ok(read) => format!(
                        "reads as {}, not {}",
                        task.printer().bracketed().print(read),
                        task.printer().bracketed().print(term)
                    ),
                    Err(error) => format!("{error:?}"),
                };
                failures.push(format!("{name}: `{text}` {fault}"));
                break;
            }
        }
        assert!(tried > 0, "{name}");
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}

/// The shapes of productions. `@` is a terminal that only this production has, `%` one that others may share, and `E` a
/// metavariable of any sort.
const SHAPES: [&str; 28] = [
    "E @ E",
    "E @ E",
    "E @ E",
    "@ E",
    "E @",
    "E E",
    "@ E % E",
    "@ x % E",
    "E @ E % E",
    "@ E+%",
    "@ E*%",
    "@ E % E+%",
    "@ E+",
    "@ E*",
    "@ E?",
    "@ E % E?",
    "E @ E?",
    "E @ E+%",
    "E+% @ E",
    "E+% @",
    "E? @ E",
    "@ E*% @",
    "@ E* @",
    "@ E E",
    "E % E",
    "% E",
    "% E %",
    "\"\"",
];

/// A grammar of three sorts, with levels for most of its terminals.
fn random_grammar(random: &mut Rng) -> String {
    let (mut syntax, mut levels, mut terminals) = (String::new(), Vec::new(), 0..);
    for (sort, leaves) in [("e : Exp", "n | x"), ("a : Arm", "\"arm\""), ("s : Stm", "\"skip\"")] {
        syntax += &format!("  {sort} ::= {leaves}");
        for _ in 0..random.usize(1..=if sort.starts_with('e') { 5 } else { 2 }) {
            let shape = SHAPES[random.usize(..SHAPES.len())];
            if shape == "E E" {
                levels.extend((!syntax.contains("| e e ")).then(|| "left adjacent".to_string()));
                syntax += if syntax.contains("| e e ") || !sort.starts_with('e') { "" } else { " | e e " };
                continue;
            }
            let mut production = String::from(" | ");
            for (at, c) in shape.char_indices() {
                production += &match c {
                    'E' => ["e", "e", "e", "a", "s", &sort[..1]][random.usize(..6)].to_string(),
                    '%' => format!("\"{}\"", ["|", ";", ","][random.usize(..3)]),
                    '@' => {
                        let terminal = format!("\"t{}\"", terminals.next().unwrap());
                        let assoc = if at == 0 { "prefix" } else { ["left", "right", "none"][random.usize(..3)] };
                        levels.extend((random.u8(..5) > 0).then(|| format!("{assoc} {terminal}")));
                        terminal
                    }
                    c => c.to_string(),
                };
            }
            syntax += if syntax.contains(&production) { "" } else { &production };
        }
        syntax += "\n";
    }
    levels.sort();
    levels.dedup();
    random.shuffle(&mut levels);
    let groups = match random.u8(..4) {
        0 => "group \"(\" \")\" for Exp\n  group \"[\" \"]\" for Arm\n  group \"{\" \"}\" for Stm",
        1 => "group \"(\" \")\" for Exp",
        _ => "group \"(\" \")\"",
    };
    let levels = levels.join("\n  ");
    format!(
        "syntax\n  n : Int\n  x : Id\n{syntax}precedence\n  {levels}\n  {groups}\nentry main\n  program e\n  answer e\n"
    )
}

/// The term with brackets round each compound part that may have them.
fn in_full(task: &Task, term: Term) -> String {
    let (grammar, heap) = (task.language.grammar(), &task.machine.heap);
    let Some(production) = grammar.production(term.head()).filter(|p| !p.fields.is_empty()) else {
        return task.print(term);
    };
    let mut fields = heap.fields(term).iter();
    let symbols = production.symbols.iter().map(|symbol| {
        let terminal = symbol.terminal().map_or("", |text| text);
        match production.member(symbol).and_then(|_| fields.next()) {
            None => terminal.to_string(),
            Some(&list) if matches!(list.head(), Head::NIL | Head::CONS) => {
                Vec::from_iter(heap.members(list).map(|member| in_full(task, member))).join(&format!(" {terminal} "))
            }
            Some(&field) => in_full(task, field),
        }
    });
    let text = Vec::from_iter(symbols).join(" ");
    let group = grammar.groups.iter().find(|group| group.sort.iter().all(|sort| grammar.has_head(sort, term.head())));
    group.map_or(text.clone(), |group| format!("{} {text} {}", group.open, group.close))
}

/// Some terms have no text at all, as when a sort without brackets nests. Any other must print as one, and with the usual
/// brackets if those will do.
#[test]
fn a_term_of_a_random_grammar_prints_as_a_text_that_parses_back() {
    let (mut random, mut readable, mut mended) = (Rng::with_seed(4), 0, 0);
    for round in 0..rounds(150) {
        let spec = random_grammar(&mut random);
        let language = Language::load(&Source::new("random.sem", &spec), &[], &Bundle);
        let language = language.unwrap_or_else(|errors| panic!("{spec}{errors:?}"));
        let (entry, mut generator) = (language.entry(None).unwrap(), Generator::new(&language, false, round as u64));
        let mut task = Task::blank(&language, entry, &small_limits());
        for size in 3..23 {
            let Some(term) = generator.term(&mut task.machine, &entry.program, size) else { continue };
            let texts = [task.print(term), task.printer().unchecked().print(term), in_full(&task, term)];
            let [printed, usual, full] = texts.each_ref().map(|text| {
                let read = task.parse(&entry.program, &Source::new("printed", text).all());
                read.is_ok_and(|read| task.machine.heap.equal(read, term))
            });
            assert!(if usual { texts[0] == texts[1] } else { printed || !full }, "{spec}{texts:#?}");
            (readable, mended) = (readable + usize::from(printed), mended + usize::from(printed && !usual));
        }
    }
    assert!(readable > rounds(2000) && mended > rounds(200), "{readable} read back, {mended} with more brackets");
}

#[test]
fn brackets_stand_where_a_repetition_would_take_in_its_neighbour() {
    let language = crate::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/match-arms.sem"));
    let long = vec!["(match x with 0 -> 1)"; 300].join(" + ") + " + 2";
    let huge = vec!["(match x with 0 -> 1)"; 6000].join(" + ") + " + 2";
    for text in [
        "(match x with 0 -> 1) + 2",
        "match x with 0 -> (1 + 2)",
        "match x with 0 -> (match y with 1 -> 2) | 3 -> 4",
        "match x with 0 -> (match y with 1 -> 2 | 3 -> 4)",
        "match x with 0 -> 1 | 2 -> match y with 3 -> 4",
        "1 + match x with 0 -> 1",
        &long,
        &huge,
    ] {
        let task = Task::new(&language, None, &Source::new("program", text).all(), None, &small_limits()).unwrap();
        assert_eq!(task.print(task.program), text);
    }
}
