//! The machine that runs compiled code: its state, the way in, and what it does between calls.
//!
//! It collects only what it allocated itself, so terms that its caller holds never move.

use std::borrow::Cow;

use super::distinct::keep_distinct;
use super::divergence::Call;
use super::repeats::Repeats;
use super::tables::{Tables, Tabling};
use super::watch::Watch;
use crate::Language;
use crate::check::{ProcId, Role};
use crate::compile::{Event, Instr, Layout, OUTER_CALL, Pc, Program};
use crate::limits::{Limits, Solver, Stop};
use crate::syntax::Grammar;
use crate::term::{Head, Heap, Mark, Term, mix};

/// Calls between two looks at the limits and the heap.
pub(super) const INTERVAL: u32 = 1024;
/// Words allocated between collections, at least. It is meant to fit in a core's own cache.
pub(super) const NURSERY: usize = 48 << 10;
/// In a stack of this many words, dead registers may hold much.
const DEEP: usize = 4 << 10;

/// Where some transitions of a deterministic run led.
pub enum Advance {
    To(Term),
    /// The run takes this step inside itself, and so never ends.
    Returns(Call),
}

/// How much a rule or an equation was used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    /// How often the shape of its conclusion matched.
    pub calls: u64,
    pub successes: u64,
    /// The operations that it began and the words that they allocated, without those of the rules that it called.
    pub work: u64,
}

/// Why the code stopped before its end.
pub(super) enum Interrupt {
    Stop(Stop),
    /// The procedure's component must be tabled, and the search begun again.
    Table(ProcId),
    /// The reference solver must take over.
    Defer,
    /// The search has no result, since this call never ends.
    Endless(Call),
    /// The search has no result, since this call is on a loop of judgments.
    Looped(Call),
    /// See [`Advance::Returns`].
    Returns(Call),
}

impl From<Stop> for Interrupt {
    fn from(stop: Stop) -> Interrupt {
        Interrupt::Stop(stop)
    }
}

pub struct Machine<'l> {
    pub heap: Heap,
    pub limits: Limits,
    /// A call that never ends, if the latest search needed one.
    pub endless: Option<Call>,
    /// A call on a loop of judgments, if the latest search needed one. That is not yet known if it `met_cycle`.
    pub(super) looped: Option<Call>,
    pub(super) met_cycle: bool,
    /// Whether a search by unification ends at its first result, and what the latest one had if it was stopped.
    pub wants_first: bool,
    pub unfinished: super::Unfinished,
    /// Whether any result so far has had an unknown in it.
    pub(super) gave_unknowns: bool,
    /// The most calls that one search, or one transition of a run, may make.
    pub max_calls: u64,
    /// Bytes that the caller holds, which count against the limit too.
    pub held: usize,
    /// For each of [`crate::check::Rules::written`], over all searches. It stays at zero unless the language is
    /// [`Language::counting`].
    pub uses: Vec<Uses>,
    /// The rule whose work is being done, and how large the heap was when that began.
    working: (usize, Mark),
    pub language: &'l Language,
    pub(super) grammar: &'l Grammar,
    pub(super) program: &'l Program,
    /// The program's code, with calls of tabled procedures sent through their tables.
    pub(super) code: Cow<'l, [Instr]>,
    pub(super) entries: Vec<Pc>,
    pub(super) tabling: Vec<Tabling>,
    /// Whether any procedure is tabled for its cycles.
    pub(super) sees_cycles: bool,
    /// Whether a search that ends leaves its tables.
    pub(super) keeps_tables: bool,
    pub(super) repeats: Repeats,
    /// Whether tables that were only meant to save time have taken too much memory.
    is_frugal: bool,
    /// Whether a closure's run is going back to its root.
    pub(super) is_unwinding: bool,
    pub(super) stack: Vec<Term>,
    pub(super) results: Vec<Term>,
    pub(super) tables: Tables,
    pub(super) watch: Watch,
    /// Transitions taken, and how many may be.
    pub(super) steps: u64,
    pub(super) allowed: u64,
    /// Calls made, as of the next pause; and that count, with the transitions, when a transition was last seen.
    pub(super) calls: u64,
    progress: (u64, u64),
    /// Where this search's terms begin, where those that outlived a collection end, and how many words did the last full one.
    base: Mark,
    old: Mark,
    survivors: usize,
    pub(super) root: ProcId,
}

impl<'l> Machine<'l> {
    /// `heap` must descend from [`Language::heap`].
    pub fn new(language: &'l Language, heap: Heap, limits: &Limits) -> Machine<'l> {
        let (program, mark) = (language.program(), heap.mark());
        let mut machine = Machine {
            heap,
            limits: limits.clone(),
            endless: None,
            looped: None,
            met_cycle: false,
            wants_first: false,
            unfinished: Default::default(),
            gave_unknowns: false,
            tabling: vec![Tabling::Never; program.procs.len()],
            sees_cycles: false,
            keeps_tables: false,
            repeats: Repeats::default(),
            is_frugal: false,
            is_unwinding: false,
            max_calls: limits.max_calls,
            held: 0,
            uses: vec![Uses::default(); language.rules.written.len()],
            working: (0, mark),
            language,
            grammar: language.grammar(),
            program,
            code: Cow::Borrowed(&program.code),
            entries: program.procs.iter().map(|proc| proc.entry).collect(),
            stack: vec![Term::ZERO; 2 * program.frame + 1024],
            results: Vec::new(),
            tables: Tables::default(),
            watch: Watch::default(),
            steps: 0,
            allowed: 0,
            calls: 0,
            progress: (0, 0),
            base: mark,
            old: mark,
            survivors: 0,
            root: 0,
        };
        (0..program.procs.len())
            .filter(|&id| program.procs[id].always_tabled)
            .for_each(|id| machine.table(id, Tabling::Always));
        machine
    }

    /// Adds the outputs of every result to `out`, and returns how many results there are. Some may be equal.
    pub fn solve(&mut self, proc: ProcId, args: &[Term], out: &mut Vec<Term>) -> Result<usize, Stop> {
        if self.is_searched(proc, args) {
            let answers = self.unify(proc, args, false)?.0;
            out.extend(answers.iter().flat_map(|answer| &answer.outputs));
            return Ok(answers.len());
        }
        let outcome = if self.is_plain() { Err(Interrupt::Defer) } else { self.search(proc, args, out) };
        match outcome {
            Ok(count) => return Ok(count),
            Err(Interrupt::Stop(stop)) => return Err(stop),
            Err(Interrupt::Endless(call)) => self.endless = Some(call),
            Err(Interrupt::Looped(call)) => (self.looped, self.met_cycle) = (Some(call), false),
            Err(_) => return self.defer(proc, args, out),
        }
        Ok(0)
    }

    /// Whether every call goes to the reference solver.
    pub fn is_plain(&self) -> bool {
        self.limits.solver == Solver::Reference || self.program.oversized
    }

    /// Runs the code of a procedure, again from the start each time that more must be tabled.
    fn search(&mut self, proc: ProcId, args: &[Term], out: &mut Vec<Term>) -> Result<usize, Interrupt> {
        let procedure = &self.program.procs[proc];
        (self.base, self.root) = (self.heap.mark(), proc);
        let allowed = self.allowed;
        let returned = loop {
            self.repeats.begin(self.calls);
            self.is_unwinding = false;
            (self.old, self.survivors, self.steps, self.allowed, self.calls, self.progress) =
                (self.base, 0, 0, allowed, 0, (0, 0));
            (self.endless, self.looped, self.met_cycle) = (None, None, false);
            self.working.1 = self.base;
            self.watch.reset();
            self.results.clear();
            self.stack[0] = Term::immediate(Head::INT, u64::from(OUTER_CALL) << 16);
            let mut next = 1;
            for (shape, &arg) in procedure.inputs.0.iter().zip(args) {
                let registers = if shape.is_some() { self.heap.fields(arg) } else { std::slice::from_ref(&arg) };
                self.stack[next..next + registers.len()].copy_from_slice(registers);
                next += registers.len();
            }
            let outcome = self.execute(self.entries[proc]);
            let is_frugal = matches!(outcome, Err(Interrupt::Stop(Stop::Memory))) && self.stop_saving_time();
            if outcome.is_err() || !self.keeps_tables && (!self.repeats.in_series || self.met_cycle) {
                self.tables.clear();
            }
            let mut interrupt = match outcome {
                Ok(returned) => break returned,
                Err(interrupt) => interrupt,
            };
            match &mut interrupt {
                Interrupt::Endless(call) | Interrupt::Looped(call) | Interrupt::Returns(call) => {
                    self.heap.keep(self.base, std::slice::from_mut(&mut call.0))
                }
                _ => self.heap.release(self.base),
            }
            match interrupt {
                Interrupt::Table(id) => self.table_component(id),
                _ if is_frugal => {}
                _ => return Err(interrupt),
            }
        };
        let width = procedure.outputs.width();
        if returned {
            self.results.extend_from_slice(&self.stack[1..=width]);
        }
        if width == 0 {
            return Ok(usize::from(returned));
        }
        self.results
            .chunks_exact(width)
            .for_each(|registers| assemble(&mut self.heap, &procedure.outputs, registers, out));
        Ok(self.results.len() / width)
    }

    /// Gives up, for good, the tables that only save time. Returns whether they may be why memory ran out.
    fn stop_saving_time(&mut self) -> bool {
        let is_due = !self.is_frugal && self.tables.bytes() > self.limits.max_memory / 32;
        for id in (0..self.tabling.len()).filter(|_| is_due) {
            if let Tabling::OnCredit(_) = self.tabling[id] {
                self.table(id, Tabling::Never);
                self.is_frugal = true;
            }
        }
        is_due && self.is_frugal
    }

    /// The distinct results, each a row of outputs.
    pub fn all(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Vec<Term>>, Stop> {
        let mut out = Vec::new();
        let count = self.solve(proc, args, &mut out)?;
        let width = self.program.procs[proc].outputs.0.len();
        if width == 0 {
            return Ok(vec![Vec::new(); count]);
        }
        keep_distinct(&mut self.heap, &mut out, 0, width);
        Ok(out.chunks(width).map(<[Term]>::to_vec).collect())
    }

    /// The value of a function, if it is defined.
    pub fn call(&mut self, function: ProcId, args: &[Term]) -> Result<Option<Term>, Stop> {
        let mut out = Vec::new();
        self.solve(function, args, &mut out)?;
        Ok(out.first().copied())
    }

    pub fn holds(&mut self, predicate: ProcId, args: &[Term]) -> Result<bool, Stop> {
        Ok(self.solve(predicate, args, &mut Vec::new())? > 0)
    }

    /// Takes up to `most` transitions of an entry's `step` at once, if it is one of [`Program::runners`], and returns how
    /// many. It may take fewer than there are, or none: it stops before any step in which a call meets itself.
    pub fn advance(&mut self, step: ProcId, frame: Term, state: Term, mut most: u64) -> (u64, Result<Advance, Stop>) {
        let runner = self.program.runners.get(&step).filter(|_| !self.is_plain() && !self.is_searched(step, &[]));
        while let Some(&runner) = runner.filter(|_| most > 0) {
            let mut out = Vec::new();
            self.allowed = most;
            match self.search(runner, &[frame, state], &mut out) {
                Ok(_) => return (self.steps, Ok(Advance::To(out.first().copied().unwrap_or(state)))),
                Err(Interrupt::Stop(stop)) => return (self.steps, Err(stop)),
                Err(Interrupt::Returns(call)) => return (self.steps, Ok(Advance::Returns(call))),
                Err(_) => most = self.steps.min(most - 1),
            }
        }
        (0, Ok(Advance::To(state)))
    }

    pub fn bytes(&self) -> usize {
        self.heap.bytes()
            + (self.stack.len() + self.results.len()) * size_of::<Term>()
            + self.tables.bytes()
            + self.held
    }

    #[inline(never)]
    pub(super) fn note(&mut self, written: usize, event: Event) {
        let (earlier, since) = std::mem::replace(&mut self.working, (written, self.heap.mark()));
        self.uses[earlier].work += self.heap.since(since) as u64;
        let uses = &mut self.uses[written];
        uses.calls += u64::from(event == Event::Tried);
        uses.successes += u64::from(event == Event::Succeeded);
        uses.work += 1;
    }

    /// How many more bytes may be taken.
    pub(super) fn room(&self) -> usize {
        self.limits.max_memory.saturating_sub(self.bytes())
    }

    /// Whether so much was allocated that the next call should pause.
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.heap.since(self.old) > 4 * NURSERY
    }

    /// Looks after the limits, the heap and the stack, at a call whose frame starts at `frame` and is made from the one at
    /// `caller`. `unspent` calls were left before the pause was due. Returns the calls until the next.
    #[cold]
    pub(super) fn pause(&mut self, entry: Pc, frame: usize, caller: usize, unspent: u32) -> Result<u32, Interrupt> {
        let id = self.proc_at(entry);
        let top = frame + self.program.procs[id].inputs.width();
        self.calls -= u64::from(unspent).min(self.calls);
        if frame + self.program.frame >= self.stack.len() {
            let longer = self.stack.len() + (self.stack.len() / 2).min(8 << 20) + self.program.frame;
            self.stack.resize(longer, Term::ZERO);
        }
        if self.heap.since(self.old) > NURSERY.max(top + self.results.len() + self.tables.bytes() / 8) {
            self.collect(frame, top);
        }
        let sampling = self.repeats.is_due(self.calls);
        let watching = self.watch.is_due(self.calls, sampling);
        if !watching || self.calls.is_multiple_of(64) {
            if self.steps != self.progress.1 {
                self.progress = (self.calls, self.steps);
            }
            if self.bytes() > self.limits.max_memory {
                self.survivors = 0;
                self.old = self.base;
                self.collect(frame, top);
            }
            // With little room left, collections would follow one another and get nowhere.
            self.limits.check(self.bytes().saturating_add(if self.old == self.heap.mark() {
                self.heap.bytes() / 8
            } else {
                0
            }))?;
        }
        if self.calls - self.progress.0.min(self.calls) > self.max_calls {
            return Err(Stop::Steps.into());
        }
        if watching {
            self.look_for_repeat(id, frame, caller)?;
        }
        if sampling {
            self.sample(id, frame, caller);
        }
        let interval = if watching { 1 } else { self.interval() };
        self.calls += u64::from(interval);
        Ok(interval)
    }

    /// Shows a call to `repeats`, and tables a procedure if that says to.
    fn sample(&mut self, id: ProcId, frame: usize, caller: usize) {
        let proc = &self.program.procs[id];
        let may_table =
            !self.is_tabled(id) && !self.is_frugal && proc.runs.is_none() && proc.role != Role::Comprehension;
        let (heap, args) = (&mut self.heap, &self.stack[frame..frame + proc.inputs.width()]);
        // Each search of a series has its own copy of its terms.
        let hash = |hash, &arg: &Term| {
            mix(hash, if self.repeats.in_series { heap.hash_as_written(arg) } else { heap.glance(arg) })
        };
        let hash = may_table.then(|| args.iter().fold(mix(0, id as u64), hash));
        if let Some(id) = self.repeats.see(self.calls, id, hash, [frame, caller]).filter(|&id| !self.is_tabled(id)) {
            self.table(id, Tabling::OnCredit(self.repeats.credit()));
        }
    }

    pub(super) fn interval(&self) -> u32 {
        self.max_calls.saturating_add(1).min(INTERVAL.into()) as u32
    }

    pub(super) fn proc_at(&self, entry: Pc) -> ProcId {
        match self.code[entry as usize] {
            Instr::TableEnter { proc, .. } => proc as ProcId,
            _ => self.program.procs.partition_point(|proc| proc.entry <= entry) - 1,
        }
    }

    fn collect(&mut self, frame: usize, top: usize) {
        let aged = self.heap.since(self.base) - self.heap.since(self.old);
        let full = aged > 2 * self.survivors + 4 * NURSERY || self.old == self.base;
        if full && top > DEEP {
            self.clear_dead_registers(frame);
        }
        let Machine { heap, stack, results, tables, watch, .. } = self;
        heap.collect(if full { self.base } else { self.old }, |visit| {
            [&mut stack[..top], results, watch.roots()].into_iter().chain(tables.roots()).for_each(visit);
        });
        self.old = self.heap.mark();
        if full {
            self.survivors = self.heap.since(self.base);
        }
    }
}

pub(super) fn assemble(heap: &mut Heap, layout: &Layout, mut registers: &[Term], out: &mut Vec<Term>) {
    for shape in &layout.0 {
        let (fields, rest) = registers.split_at(shape.map_or(1, |shape| shape.1));
        out.push(shape.map_or(fields[0], |(head, _)| heap.node(head, fields)));
        registers = rest;
    }
}
