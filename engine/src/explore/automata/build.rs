//! The finite automaton that a program amounts to, found by running its rules on a word that is not known.
//!
//! A state of the automaton is a state of the run with a gap for the rest of the word, and a guard that says what the rules
//! have already seen of that rest. The run accepts where a `goal` line matches.

use indexmap::IndexSet;

use crate::explore::conditions::constants;
use crate::explore::symbolic::{Bound, Evaluator, Guard, LENGTH, Opaque, Value, known};
use crate::limits::Stop;
use crate::solve::Reference;
use crate::syntax::{Sort, Symbol};
use crate::task::Task;
use crate::term::{Head, Heap, Set, Term, TermSet, deep};

/// The work that one state may take: some for any program, and more for each node of the program and each symbol.
const FUEL: usize = 1 << 20;
const FUEL_PER_NODE: usize = 1 << 8;

pub enum Refusal {
    /// Why the program is no finite automaton.
    Shape(&'static str),
    Stopped(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Stopped(stop)
    }
}

const LOOKS_AHEAD: Refusal = Refusal::Shape("its rules do more with the word than read it from the left");

/// How a program takes its word.
pub struct Reader {
    /// The production that holds the list of symbols, unless the input is that list.
    wrapper: Option<Head>,
    sort: Head,
    /// Those that the program and its rules mention, sorted by their spellings.
    pub symbols: Vec<Term>,
}

#[derive(Default)]
struct Moves {
    silent: Vec<u32>,
    /// The symbols that it may read, and where they all lead.
    reads: Option<(Bound, u32)>,
    accepts: bool,
}

pub struct Automaton {
    starts: Vec<u32>,
    states: Vec<Moves>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// An index into [`Builder::runs`], or `None` once a goal was met.
    run: Option<usize>,
    /// The symbols that the run has passed, and that the automaton is still to read.
    behind: usize,
    guard: Guard,
}

struct Builder<'a, 'r> {
    evaluator: Evaluator<'a, 'r>,
    states: IndexSet<State>,
    /// Each frame and state of the run, and the same as terms with a hole for the rest of the word.
    runs: Vec<[Value; 2]>,
    terms: TermSet,
    /// A state with more nodes than this is taken to grow for ever.
    most_nodes: usize,
}

impl Reader {
    pub fn of(task: &Task) -> Result<Reader, Refusal> {
        if !task.has_goals() {
            return Err(Refusal::Shape("its entry has no `goal` line, which would say where it accepts"));
        }
        let input = task.entry.input.as_ref().filter(|_| task.entry.guards[1].is_none());
        let rows = input.into_iter().flat_map(|sort| task.language.grammar().productions_of(sort));
        let rows = rows.filter(
            |row| matches!(&row.symbols[..], [Symbol::Repeat(_, repeat)] if repeat.may_be_empty && !repeat.at_most_one),
        );
        let mut lists =
            input.map(|sort| (None, sort)).into_iter().chain(rows.map(|row| (Some(row.head), &row.fields[0])));
        let words = lists.find_map(|(wrapper, list)| match (list, list.parts()) {
            (Sort::List(_), &[Sort::Name(sort)]) => Some((wrapper, sort)),
            _ => None,
        });
        let (wrapper, sort) = words.ok_or(Refusal::Shape("its input is not a word, which is a list of names"))?;
        let names = task.names_in(constants(&task.language.rules.procs).chain([task.program]));
        let mut symbols = Vec::from_iter(Set::from_iter(names.filter(|name| name.head() == sort)));
        symbols.sort_by_key(|symbol| symbol.text());
        Ok(Reader { wrapper, sort, symbols })
    }

    pub fn symbol(&self, text: &str) -> Term {
        Term::name(self.sort, text)
    }

    /// The automaton's number for a symbol. All that the program does not mention have the last.
    pub fn index(&self, text: &str) -> usize {
        self.symbols.binary_search_by_key(&text, |symbol| symbol.text()).unwrap_or(self.symbols.len())
    }

    pub fn input(&self, heap: &mut Heap, word: &[&str]) -> Term {
        let list = heap.list(&Vec::from_iter(word.iter().map(|symbol| self.symbol(symbol))));
        self.wrapper.map_or(list, |head| heap.node(head, &[list]))
    }

    /// `other` is a symbol that the program does not mention.
    pub fn automaton(&self, task: &mut Task, other: &str) -> Result<Automaton, Refusal> {
        let transitions = task.transitions().ok_or(LOOKS_AHEAD)?;
        let (heap, limits) = (&mut task.machine.heap, &task.machine.limits);
        let nodes = heap.subterms(task.program).count();
        let fuel = FUEL + FUEL_PER_NODE * nodes * (1 + self.symbols.len());
        let mut solver = Reference::new(task.language, heap, limits);
        let mut evaluator = Evaluator::new(&mut solver, limits, fuel);
        evaluator.solver.max_calls = limits.max_calls;
        evaluator.alphabet = self.symbols.iter().copied().chain([self.symbol(other)]).collect();
        let (states, runs, terms) = Default::default();
        let mut builder = Builder { evaluator, states, runs, terms, most_nodes: 4 * nodes + 256 };
        let input = self.wrapper.map_or(Value::Rest(0), |head| Value::Node(head, vec![Value::Rest(0)]));
        let firsts = builder.call(task.entry.setup, &[Value::Known(task.program), input], Guard::default(), fuel)?;
        let starts = firsts.into_iter().map(|(outputs, guard)| builder.state(&outputs[0], &outputs[1], guard));
        let mut automaton = Automaton { starts: starts.collect::<Result<_, _>>()?, states: Vec::new() };
        // Depth first, so that states which grow are soon seen to.
        let (mut pending, mut answers) = (Vec::new(), TermSet::default());
        loop {
            pending.extend(automaton.states.len()..builder.states.len());
            automaton.states.resize_with(builder.states.len(), Moves::default);
            let Some(index) = pending.pop() else { return Ok(automaton) };
            limits.check(builder.evaluator.solver.heap.bytes() + 256 * builder.states.len())?;
            if builder.states.len() as u64 > limits.max_states {
                return Err(Stop::States.into());
            }
            let (state, moves) = (builder.states[index].clone(), &mut automaton.states[index]);
            let Some(run) = state.run.filter(|_| state.behind == 0).map(|run| builder.runs[run].clone()) else {
                moves.accepts = state.run.is_none() && state.guard.on(LENGTH).least == 0;
                moves.reads = state.read().map(|(symbols, next)| (symbols, builder.number(next)));
                continue;
            };
            for (outputs, guard) in builder.call(transitions.step, &run, state.guard.clone(), fuel)? {
                moves.silent.push(builder.state(&run[0], &outputs[1], guard)?);
            }
            for (outputs, guard) in builder.call(transitions.end, &run, state.guard, fuel)? {
                let answer = known(&outputs).map(|answer| answers.insert(builder.evaluator.solver.heap, answer[0]).0);
                if answer != Some(0) {
                    return Err(Refusal::Shape(
                        "its `goal` lines give several answers, and not one that means `accept`",
                    ));
                }
                moves.silent.push(builder.number(State { run: None, behind: 0, guard }));
            }
        }
    }
}

impl State {
    /// The symbols that may come next, and the state after one of them.
    fn read(&self) -> Option<(Bound, State)> {
        let guard = self.guard.clone().and(Bound::at_least(LENGTH, 1))?;
        let shift = |shifted: Guard, &bound: &Bound| match bound.place {
            LENGTH => shifted.and(Bound {
                least: bound.least - 1,
                most: bound.most - i64::from(bound.most < i64::MAX),
                ..bound
            }),
            1 => Some(shifted),
            place => shifted.and(Bound { place: place - 1, ..bound }),
        };
        let shifted = guard.0.iter().try_fold(Guard::default(), shift)?;
        Some((guard.on(1), State { run: self.run, behind: self.behind.saturating_sub(1), guard: shifted }))
    }
}

impl Builder<'_, '_> {
    fn call(
        &mut self,
        proc: usize,
        args: &[Value],
        guard: Guard,
        fuel: usize,
    ) -> Result<Vec<(Vec<Value>, Guard)>, Refusal> {
        self.evaluator.fuel = fuel;
        self.evaluator.call(proc, args, guard).map_err(|Opaque| {
            self.evaluator
                .limits
                .check(self.evaluator.solver.heap.bytes())
                .map_or_else(Refusal::Stopped, |()| LOOKS_AHEAD)
        })
    }

    fn number(&mut self, state: State) -> u32 {
        self.states.insert_full(state).0 as u32
    }

    fn state(&mut self, frame: &Value, state: &Value, guard: Guard) -> Result<u32, Refusal> {
        let (&Value::Known(fixed), mut read) = (frame, None) else { return Err(LOOKS_AHEAD) };
        let heap = &mut *self.evaluator.solver.heap;
        let (state, term) = rewind(heap, state, &mut read).ok_or(LOOKS_AHEAD)?;
        let both = heap.tuple(&[fixed, term]);
        let (run, is_new) = self.terms.insert(heap, both);
        if is_new && heap.subterms(term).count() > self.most_nodes {
            return Err(Refusal::Shape("its states grow as it reads"));
        }
        self.runs.extend(is_new.then(|| [frame.clone(), state]));
        Ok(self.number(State { run: Some(run), behind: read.unwrap_or(0), guard }))
    }
}

/// The value with the rest of the word taken as the whole of it, and the same as a term. `read` gets the number of symbols
/// before that rest, which must be the same wherever it occurs.
fn rewind(heap: &mut Heap, value: &Value, read: &mut Option<usize>) -> Option<(Value, Term)> {
    match value {
        Value::Known(term) => Some((value.clone(), *term)),
        Value::Rest(own) => (*read.get_or_insert(*own) == *own).then_some((Value::Rest(0), Term::HOLE)),
        Value::Node(head, parts) => {
            let (values, terms): (Vec<_>, Vec<_>) =
                parts.iter().map(|part| deep(|| rewind(heap, part, read))).collect::<Option<_>>()?;
            Some((Value::Node(*head, values), heap.node(*head, &terms)))
        }
        Value::Bag(_) | Value::Count(..) => None,
    }
}

impl Automaton {
    pub fn first(&self) -> Vec<u32> {
        self.closure(self.starts.clone())
    }

    pub fn accepts(&self, states: &[u32]) -> bool {
        states.iter().any(|&state| self.states[state as usize].accepts)
    }

    pub fn after(&self, states: &[u32], symbol: usize) -> Vec<u32> {
        let reads = states.iter().filter_map(|&state| self.states[state as usize].reads);
        self.closure(reads.filter(|read| read.0.admits(symbol as i64)).map(|read| read.1).collect())
    }

    /// The states that these reach silently, and that read or accept, sorted.
    fn closure(&self, mut pending: Vec<u32>) -> Vec<u32> {
        let (mut seen, mut all) = (Set::new(), Vec::new());
        while let Some(state) = pending.pop() {
            let moves = &self.states[state as usize];
            if seen.insert(state) {
                pending.extend(&moves.silent);
                all.extend((moves.accepts || moves.reads.is_some()).then_some(state));
            }
        }
        all.sort_unstable();
        all
    }
}
