//! The compiled machine, with all its optimisations, against the reference solver.

use entail_engine::check::ProcId;
use entail_engine::lab::generate::Generator;
use entail_engine::run::Outcome;
use entail_engine::solve::Advance;
use entail_engine::spec::What;
use entail_engine::task::{Start, Task};
use entail_engine::term::Term;

use crate::{LANGUAGES, rounds, small_limits};

const STEPS: u64 = 40;

/// The results of a call, which the two solvers must agree on, in their order too. `None` if either hits a limit.
fn agreed(task: &mut Task, proc: ProcId, args: &[Term]) -> Result<Option<Vec<Vec<Term>>>, String> {
    let Ok(compiled) = task.machine.all(proc, args) else { return Ok(None) };
    let endless = task.machine.endless.is_some();
    let Ok(((plain, also), _)) = task.with_reference(|solver| Ok((solver.solve(proc, args)?, solver.endless))) else {
        return Ok(None);
    };
    if endless != also.is_some() {
        return Err("only one solver finds an endless function".into());
    }
    let heap = &mut task.machine.heap;
    let (ours, theirs): (Vec<Term>, Vec<Term>) = (
        compiled.iter().map(|row| heap.list(row)).collect(),
        plain.iter().map(|answer| heap.list(&answer.outputs)).collect(),
    );
    let (ours, theirs) = (heap.list(&ours), heap.list(&theirs));
    if heap.equal(ours, theirs) {
        return Ok((!endless).then_some(compiled));
    }
    let printer = task.printer().at_most(600);
    Err(format!(
        "on {} the machine gives {}, the reference {}",
        printer.print(args[args.len() - 1]),
        printer.print(ours),
        printer.print(theirs)
    ))
}

/// Compares the start, each step of one path, and that path with the machine's own loop. Returns the calls compared.
fn compare(task: &mut Task, random: &mut fastrand::Rng) -> Result<usize, String> {
    let Some(starts) = agreed(task, task.entry.setup, &[task.program, task.input])? else { return Ok(0) };
    let (Some(transitions), [start]) = (task.transitions(), &starts[..]) else { return Ok(1) };
    let (frame, mut state, mut steps, mut chose) = (start[0], start[1], 0, false);
    while steps < STEPS {
        let Some(next) = agreed(task, transitions.step, &[frame, state])? else { return Ok(1) };
        if next.is_empty() {
            break;
        }
        (state, steps, chose) = (next[random.usize(..next.len())][1], steps + 1, chose || next.len() > 1);
    }
    agreed(task, transitions.end, &[frame, state])?;
    if task.language.program().runners.contains_key(&transitions.step) {
        if chose {
            return Err("a state has two successors, though the rules were found deterministic".into());
        }
        let mut at = Start { frame, state: start[1] };
        let mut taken = 0;
        while let (more @ 1.., Ok(Advance::To(state))) =
            task.machine.advance(transitions.step, frame, at.state, STEPS - taken)
        {
            (at.state, taken) = (state, taken + more);
        }
        if taken != steps || !task.machine.heap.equal(at.state, state) {
            return Err(format!(
                "one at a time, {steps} steps lead to {}; at once, {taken} lead to {}",
                task.print(state),
                task.print(at.state)
            ));
        }
    } else if !chose && steps < STEPS && !task.has_goals() {
        let run = task.run(false);
        if run.steps != Some(steps) && !matches!(run.outcomes[..], [Outcome::Diverges(_)]) {
            return Err(format!("the path has {steps} steps, and the run {:?}", run.steps));
        }
    }
    Ok(1 + steps as usize)
}

#[test]
fn the_two_solvers_agree() {
    let (limits, mut random, mut failures) = (small_limits(), fastrand::Rng::with_seed(1), Vec::new());
    for (name, language) in LANGUAGES.iter() {
        let mut compared = 0;
        let mut check = |task: &mut Task| match compare(task, &mut random) {
            Ok(count) => compared += count,
            Err(fault) => failures.push(format!(
                "{name}, {}: {} on {}: {fault}",
                task.entry.name,
                task.print(task.program),
                task.print(task.input)
            )),
        };
        for item in &language.module.items {
            if let What::Example(example) = &item.what {
                check(&mut entail_engine::lab::examples::task_of(language, example, &limits).unwrap());
            }
        }
        for entry in language.rules.entries.values() {
            let (mut task, mut generator) = (Task::blank(language, entry, &limits), Generator::new(language, false, 1));
            for round in 0..rounds(40) {
                let mark = task.machine.heap.mark();
                let input =
                    entry.input.as_ref().map_or(Some(Term::UNIT), |sort| generator.term(&mut task.machine, sort, 4));
                if let Some(texts) = generator.term(&mut task.machine, &entry.program, 4 + round % 30).zip(input) {
                    (task.program, task.input) = texts;
                    check(&mut task);
                }
                task.machine.heap.release(mark);
            }
        }
        // The machine leaves declarative judgments to their own search.
        let is_declarative =
            entail::Bundled::find(name).is_some_and(|spec| spec.text().contains("declarative judgment"));
        assert!(compared >= 20 || is_declarative, "{name}: only {compared} calls were compared");
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures[..failures.len().min(20)].join("\n"));
}

#[test]
fn the_reference_solver_soon_sees_that_a_list_outgrows_its_memory() {
    let text = "syntax\n  l : List(Int)\nfunction grow(List(Int)) : Int\n  grow(l) = grow(l ++ l)\nentry main\n  program l\n  answer grow(l)\n";
    let mut limits = entail::Limits::default();
    (limits.solver, limits.max_memory) = (entail::Solver::Reference, 4 << 20);
    let spec = entail::Spec::from_text("doubling", text).unwrap();
    assert_eq!(spec.parse(&entail::Request::new("[1]"), &limits).unwrap().run().stop, Some(entail::Stop::Memory));
}
