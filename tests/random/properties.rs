//! What must hold of every spec, on random programs.

use std::time::{Duration, Instant};

use entail_engine::Language;
use entail_engine::check::{Entry, Role};
use entail_engine::explore::{Graph, Keep, Search, StateId};
use entail_engine::lab::behaviour::{Behaviour, Case};
use entail_engine::lab::generate::Generator;
use entail_engine::limits::{Limits, Solver, Stop};
use entail_engine::run::Outcome;
use entail_engine::syntax::{Sort, Source};
use entail_engine::task::Task;
use entail_engine::term::{Head, Term};

use crate::text::{Block, Spec};

/// How many programs each entry runs, and how many calls of each judgment and function are made.
const PROGRAMS: usize = 6;

pub struct Fault {
    pub property: &'static str,
    pub details: String,
}

/// How much was tried. The counts from `answered` on are of programs.
#[derive(Debug, Default)]
pub struct Tally {
    pub specs: usize,
    pub loaded: usize,
    /// How many specs did not load, by the start of their first error.
    pub refused: std::collections::BTreeMap<String, usize>,
    pub answered: usize,
    pub stuck: usize,
    pub diverged: usize,
    pub cut: usize,
    pub refocused: usize,
    pub branched: usize,
    pub renamed: usize,
    pub shuffled: usize,
    pub threaded: usize,
    pub calls: usize,
    /// The time and the seed of the spec that took longest.
    pub slowest: (Duration, u64),
}

/// The few specs whose terms grow huge are left unfinished after this long, as at any other limit.
const LONGEST: Duration = Duration::from_secs(10);

fn limits(solver: Solver, deadline: Instant) -> Limits {
    let mut limits = Limits::default();
    (limits.max_steps, limits.max_calls, limits.max_states, limits.max_memory) = (40, 3000, 40, 2 << 20);
    (limits.solver, limits.threads, limits.deadline) = (solver, 1, Some(deadline));
    limits
}

fn task<'l>(language: &'l Language, entry: &str, solver: Solver, deadline: Instant) -> Option<Task<'l>> {
    let entry: &Entry = language.entry(Some(entry)).ok()?;
    let mut task = Task::blank(language, entry, &limits(solver, deadline));
    if task.transitions().is_none() {
        task.machine.limits.max_steps = task.machine.limits.max_calls;
    }
    Some(task)
}

/// Fails if both were seen in full, and differ.
fn same(property: &'static str, what: &str, [a, b]: [Result<String, Stop>; 2]) -> Result<(), Fault> {
    let is_seen = |seen: &Result<String, Stop>| matches!(seen, Ok(_) | Err(Stop::NegationCycle));
    if is_seen(&a) && is_seen(&b) && a != b {
        return Err(Fault { property, details: format!("{what}\n{a:?}\n{b:?}") });
    }
    Ok(())
}

/// The term, with its bound names left out of account.
fn print(task: &mut Task, term: Term) -> String {
    let term = task.machine.heap.canonical(term);
    task.printer().at_most(2000).print(term)
}

fn run(task: &mut Task, first: bool) -> Result<String, Stop> {
    let run = task.run(first);
    let line = |outcome: &Outcome| match *outcome {
        Outcome::Answer(term) => print(task, term),
        Outcome::Stuck(at) => format!("stuck at {:?}", at.map(|at| print(task, at.state))),
        Outcome::Diverges(_) => "diverges".into(),
    };
    run.stop.map_or(Ok(()), Err)?;
    let steps = run.steps.filter(|_| run.outcomes.iter().all(|outcome| !matches!(outcome, Outcome::Diverges(_))));
    Ok(format!("{:?} after {steps:?}", run.outcomes.iter().map(line).collect::<Vec<_>>()))
}

fn search(task: &mut Task) -> Result<Graph, Stop> {
    let starts = task.starts()?;
    let graph = Graph::search(task, &starts, &Search { keep: Keep::Labels, ..Search::default() });
    graph.stop.filter(|&stop| stop != Stop::States).map_or(Ok(graph), Err)
}

/// Every state with its number, its kind and its edges.
fn explore(task: &mut Task) -> Result<String, Stop> {
    let graph = search(task)?;
    let labels = graph.labels(&mut task.machine.heap);
    let line = |id: StateId| {
        let state = graph.state(&mut task.machine.heap, id).state;
        let edges: Vec<_> = graph.transitions(id).map(|(label, target)| (task.print(labels[label]), target)).collect();
        format!("{id}: {} {:?} {edges:?}; ", print(task, state), graph.kind(id))
    };
    Ok((0..graph.states() as StateId).map(line).collect::<String>() + &format!("{:?}", graph.endless))
}

/// The results of a call in their order, and whether it diverges.
fn query(task: &mut Task, proc: usize, args: &[Term]) -> Result<String, Stop> {
    let rows = task.machine.all(proc, args)?;
    let endless = task.machine.endless.is_some();
    let loops = rows.is_empty() && !endless && task.machine.looping_call(proc, args)?.is_some();
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|&term| print(task, term)).collect()).collect();
    Ok(format!("{rows:?}, endless: {endless}, loops: {loops}"))
}

/// Fails unless the term is of its sort, which reading it back tests, and reads back as itself.
fn reads_back(task: &mut Task, sort: &Sort, term: Term, what: &str) -> Result<(), Fault> {
    let text = task.printer().at_most(2000).print(term);
    let details = match task.parse(sort, &Source::new("result", &text).all()) {
        _ if text.ends_with('…') || text.contains("…") => return Ok(()),
        Ok(read) if task.machine.heap.equal(read, term) => return Ok(()),
        Ok(read) => format!("it reads as {}", task.print(read)),
        Err(entail_engine::task::TaskError::Text(error)) => error.message,
        Err(_) => return Ok(()),
    };
    Err(Fault {
        property: "a result is not in its sort, or does not read back",
        details: format!("{what}\ngives {text}\n{details}"),
    })
}

/// The term with other bound names, chosen to meet those that the rules and the programs use.
fn renamed(task: &mut Task, term: Term, random: &mut fastrand::Rng) -> Term {
    let fields = task.machine.heap.fields(term).to_vec();
    if fields.is_empty() || term.head().is_collection() || term.head().is_int() {
        return term;
    }
    let fields: Vec<Term> = fields.into_iter().map(|field| renamed(task, field, random)).collect();
    let heap = &mut task.machine.heap;
    let node = heap.node(term.head(), &fields);
    let Some(field) = heap.signature().binders(term.head()).first().map(|binder| binder.field) else { return node };
    let mut name = || Term::name(Head::ID, ["x", "y", "z", "x1", "u"][random.usize(..5)]);
    let scopes = heap.scopes(node);
    let parts: Vec<Term> = scopes.parts.iter().map(|part| if part.is_declared { name() } else { part.term }).collect();
    let relabelled = heap.with_parts(&scopes, &parts);
    heap.open_as(node, field, heap.field(relabelled, field)).unwrap_or(node)
}

fn with_unused(spec: &Spec) -> Spec {
    let unused = [
        ("syntax", "e ::= ... | \"(\" \"unused\" e \")\"\nq : Other ::= \"<<\" e \">>\" | s"),
        ("function endless(Exp) : Bool", "endless(e) = endless(e)"),
        ("subset u : Unused of Exp", "on\n(e @ _)  where endless(e)"),
        ("subset t : Atomic of Exp", "off\nx"),
        ("judgment other : e \"~|\" e' gives e'", ""),
        ("rule other", "`z` ~| (unused `u`)"),
    ];
    let blocks = unused.map(|(header, lines)| Block { in_variant: true, ..Block::new(header, [lines.to_string()]) });
    let mut blocks = [&spec.blocks[..], &blocks].concat();
    // A file adds to a sort in one place.
    if spec.blocks.iter().any(|block| block.in_variant && block.header == "syntax") {
        blocks.remove(spec.blocks.len());
        blocks.pop();
    }
    Spec { blocks, ..*spec }
}

struct Checker<'a> {
    language: &'a Language,
    /// The same spec written otherwise, each with what is wrong if it behaves otherwise.
    others: Vec<(&'static str, Language)>,
    sees_order: bool,
    deadline: Instant,
    random: fastrand::Rng,
    tally: &'a mut Tally,
}

pub fn check(spec: &Spec, seed: u64, tally: &mut Tally) -> Result<(), Fault> {
    let checked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check_all(spec, seed, tally)));
    checked.unwrap_or_else(|_| Err(Fault { property: "the engine panics", details: String::new() }))
}

fn check_all(spec: &Spec, seed: u64, tally: &mut Tally) -> Result<(), Fault> {
    tally.specs += 1;
    let language = &match spec.load() {
        Ok(language) => language,
        Err(errors) => {
            *tally.refused.entry(errors[0].message.chars().take(40).collect()).or_default() += 1;
            return Ok(());
        }
    };
    tally.loaded += 1;
    let mut random = fastrand::Rng::with_seed(seed);
    let shuffled = (!spec.sees_order).then(|| ("shuffling the rules changes an outcome", spec.shuffled(&mut random)));
    let mut others = Vec::new();
    for (property, other) in
        shuffled.into_iter().chain([("an unused declaration changes an outcome", with_unused(spec))])
    {
        others.push((property, other.load().map_err(|errors| Fault { property, details: format!("{errors:?}") })?));
    }
    let mut checker =
        Checker { language, others, sees_order: spec.sees_order, deadline: Instant::now() + LONGEST, random, tally };
    language.rules.entries.keys().try_for_each(|entry| checker.entry(entry, seed))?;
    checker.calls(seed)
}

impl Checker<'_> {
    fn entry(&mut self, entry: &str, seed: u64) -> Result<(), Fault> {
        let [Some(mut machine), Some(mut reference)] =
            [Solver::Machine, Solver::Reference].map(|solver| task(self.language, entry, solver, self.deadline))
        else {
            return Ok(());
        };
        let mut generator = Generator::new(self.language, false, seed ^ entry.bytes().map(u64::from).sum::<u64>());
        for size in (0..PROGRAMS).map(|round| 3 + 3 * round) {
            let sorts = [Some(&machine.entry.program), machine.entry.input.as_ref()];
            let [Some(program), Some(input)] = sorts
                .map(|sort| sort.map_or(Some(Term::UNIT), |sort| generator.term(&mut machine.machine, sort, size)))
            else {
                continue;
            };
            (machine.program, machine.input) = (program, input);
            let case = Case::of(&machine);
            let what =
                format!("--entry {entry} -e '{}' --input '{}'", case.program, case.input.as_deref().unwrap_or(""));
            reads_back(&mut machine, sorts[0].unwrap_or(&Sort::Any), program, "the generator")?;
            if case.read(&mut reference).is_ok() {
                self.solvers([&mut machine, &mut reference], &what)?;
                self.invariants(&mut machine, &case, &what)?;
            }
        }
        Ok(())
    }

    fn solvers(&mut self, mut tasks: [&mut Task; 2], what: &str) -> Result<(), Fault> {
        same("the solvers disagree on `run`", what, tasks.each_mut().map(|task| run(task, false)))?;
        let Some(transitions) = tasks[0].transitions() else { return Ok(()) };
        same("the solvers disagree on `run --first`", what, tasks.each_mut().map(|task| run(task, true)))?;
        same("the solvers disagree on `explore`", what, tasks.each_mut().map(|task| explore(task)))?;
        let [task, _] = tasks;
        let Ok(graph) = search(task) else { return Ok(()) };
        self.tally.branched += usize::from(graph.branching.is_some());
        self.tally.refocused += usize::from(graph.states() > 2 && task.is_deterministic());
        for id in (0..graph.states() as StateId).rev().take(4) {
            let state = graph.state(&mut task.machine.heap, id).state;
            reads_back(task, &transitions.state, state, what)?;
        }
        // Threads start only once a thousand states wait.
        if graph.stop.is_some() && graph.depth() <= 3 && self.random.u8(..8) == 0 {
            let usual = task.machine.limits.clone();
            let graphs = [1, 3].map(|threads| {
                let limits = &mut task.machine.limits;
                (limits.threads, limits.max_states, limits.max_memory) = (threads, 2500, 64 << 20);
                explore(task)
            });
            task.machine.limits = usual;
            self.tally.threaded += usize::from(graphs[1].is_ok());
            same("threads change a graph", what, graphs)?;
        }
        Ok(())
    }

    fn invariants(&mut self, own: &mut Task, case: &Case, what: &str) -> Result<(), Fault> {
        // A term that shares its parts may be far too large to print in full.
        if run(own, false).is_ok_and(|outcomes| outcomes.contains('…')) {
            return Ok(());
        }
        let behaviour = Behaviour::of(own);
        self.tally.answered += usize::from(!behaviour.answers.is_empty());
        self.tally.stuck += usize::from(behaviour.stuck);
        self.tally.diverged += usize::from(behaviour.diverges);
        self.tally.cut += usize::from(behaviour.stop.is_some());
        if behaviour.stop.is_some() {
            return Ok(());
        }
        let compare = |property, other: Behaviour, more: String| match behaviour.differs(&other) {
            Some(true) => {
                Err(Fault { property, details: format!("{what}{more}\n{:?}\n{:?}", behaviour.lines(), other.lines()) })
            }
            _ => Ok(()),
        };
        for (property, language) in &self.others {
            if let Some(mut other) = task(language, &own.entry.name, Solver::Machine, self.deadline)
                && case.read(&mut other).is_ok()
            {
                compare(property, Behaviour::of(&mut other), String::new())?;
            }
        }
        if !self.sees_order {
            own.program = renamed(own, own.program, &mut self.random);
            let text = own.print(own.program);
            self.tally.shuffled += 1;
            self.tally.renamed += usize::from(text != case.program);
            compare("renaming bound names changes an outcome", Behaviour::of(own), format!("\nand '{text}'"))?;
        }
        Ok(())
    }

    /// Queries of every judgment and function.
    fn calls(&mut self, seed: u64) -> Result<(), Fault> {
        let Some(entry) = self.language.rules.entries.keys().next() else { return Ok(()) };
        let [Some(mut machine), Some(mut reference)] =
            [Solver::Machine, Solver::Reference].map(|solver| task(self.language, entry, solver, self.deadline))
        else {
            return Ok(());
        };
        let mut generator = Generator::new(self.language, false, seed);
        let procs = self.language.rules.procs.iter().enumerate();
        for (id, proc) in procs.filter(|(_, proc)| matches!(proc.role, Role::Judgment(_) | Role::Function(_))) {
            for size in (0..PROGRAMS).map(|round| 2 + 2 * round) {
                let args = proc.inputs.iter().map(|sort| generator.term(&mut machine.machine, sort, size));
                let Some(args) = args.collect::<Option<Vec<Term>>>() else { continue };
                let copies: Vec<Term> =
                    args.iter().map(|&arg| reference.machine.heap.import(&machine.machine.heap, arg)).collect();
                let what =
                    format!("{} of {:?}", proc.name, args.iter().map(|&arg| machine.print(arg)).collect::<Vec<_>>());
                let both = [query(&mut machine, id, &args), query(&mut reference, id, &copies)];
                self.tally.calls += usize::from(both.iter().all(Result::is_ok));
                same("the solvers disagree on `query`", &what, both)?;
                for row in machine.machine.all(id, &args).unwrap_or_default().iter().take(4) {
                    proc.outputs
                        .iter()
                        .zip(row)
                        .try_for_each(|(sort, &term)| reads_back(&mut machine, sort, term, &what))?;
                }
            }
        }
        Ok(())
    }
}
