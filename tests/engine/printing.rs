//! Printing and then parsing gives the term back, in every bundled grammar.

use entail_engine::explore::Task;
use entail_engine::lab::generate::Generator;
use entail_engine::syntax::Source;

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
