//! All the outcomes of a program: a loop while there is one successor, and a search from the first branch on.

use crate::check::Transitions;
use crate::explore::{Graph, Keep, Kind, Search, StateId, Until};
use crate::limits::Stop;
use crate::solve::{Advance, Call};
use crate::task::{Start, Task};
use crate::term::{Term, TermSet};

#[derive(Clone, Copy, Debug)]
pub enum Outcome {
    Answer(Term),
    /// In a state, or with none if the entry's own premises fail.
    Stuck(Option<Start>),
    Diverges(Repeat),
}

/// What a run that never ends does again and again.
#[derive(Clone, Copy, Debug)]
pub enum Repeat {
    /// It comes back to this state.
    State(Term),
    /// It comes back to this step, which may be that of a part of the state.
    Step(Call),
    /// This call is met inside itself.
    Call(Call),
}

impl Outcome {
    pub fn endless(call: Call) -> Outcome {
        Outcome::Diverges(Repeat::Call(call))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Answers in order, then stuck states, then divergence.
    pub outcomes: Vec<Outcome>,
    /// The number of transitions, if the run was one path of them.
    pub steps: Option<u64>,
    /// Whether it came to a state with several successors, and went on as a search.
    pub branched: bool,
    /// If the entry's `otherwise` answered, the first outcome in whose place it did.
    pub replaced: Option<Outcome>,
    /// Why there may be further outcomes.
    pub stop: Option<Stop>,
    /// A line that names the operation which still waited for an unknown, if that is why.
    pub waiting: Option<String>,
}

/// A run this short is gone through again to find its first repeated state.
const SHORT: u64 = 20_000;
/// Nodes that each step may spend on comparing its state with an earlier one.
const ALLOWANCE: usize = 32;

/// What takes the output of a run, if it is wanted.
type Writer<'w> = Option<&'w mut dyn FnMut(&str)>;

/// How following one path ended.
enum End {
    /// In a state without successors.
    Halted(Term),
    Branches(Term),
    Endless(Repeat),
}

impl Task<'_> {
    /// With `first`, only the first successor of each state is followed.
    pub fn run(&mut self, first: bool) -> Run {
        self.run_writing(first, None)
    }

    /// The same, and gives the entry's `output` to `writer` for as long as the run is one path.
    pub fn run_writing(&mut self, first: bool, writer: Writer) -> Run {
        let mut run = Run::default();
        run.stop = self.gather(first, writer, &mut run).err();
        run.waiting = self.machine.unfinished.note();
        let answers = self.sorted(
            run.outcomes
                .iter()
                .filter_map(|outcome| if let Outcome::Answer(term) = outcome { Some(*term) } else { None }),
        );
        let stuck = run.outcomes.iter().filter(|outcome| matches!(outcome, Outcome::Stuck(_)));
        let diverges = run.outcomes.iter().find(|outcome| matches!(outcome, Outcome::Diverges(_)));
        run.outcomes = answers.into_iter().map(Outcome::Answer).chain(stuck.chain(diverges).copied()).collect();
        if first {
            run.outcomes.truncate(1);
        }
        run
    }

    fn gather(&mut self, first: bool, mut writer: Writer, run: &mut Run) -> Result<(), Stop> {
        let transitions = self.transitions();
        self.machine.max_calls =
            if transitions.is_some() { self.machine.limits.max_calls } else { self.machine.limits.max_steps };
        let wanted_first = self.machine.wants_first;
        self.machine.wants_first |= first && transitions.is_none();
        let starts = self.starts();
        self.machine.wants_first = wanted_first;
        let found = self.machine.unfinished.rows.iter().filter(|_| starts.is_err() && transitions.is_none());
        run.outcomes.extend(found.map(|row| Outcome::Answer(row[0])));
        self.machine.max_calls = self.machine.limits.max_calls;
        let (starts, endless) = (starts?, self.machine.endless);
        if starts.is_empty() {
            return self.conclude_unstarted(run);
        }
        run.outcomes.extend(endless.map(Outcome::endless));
        writer.take_if(|_| !first && starts.len() > 1);
        match transitions {
            None => run.outcomes.extend(starts.iter().map(|start| Outcome::Answer(start.state))),
            Some(transitions) => {
                for &start in starts.iter().take(if first && !transitions.search { 1 } else { usize::MAX }) {
                    if transitions.search {
                        self.seek(start, run)?
                    } else {
                        self.finish(transitions, start, first, writer.take(), run)?
                    }
                }
                run.steps = run.steps.filter(|_| first || starts.len() == 1);
            }
        }
        // One path of several does not show that the whole search finds nothing.
        if first && !self.has_goals() && !self.is_deterministic() && !run.outcomes.is_empty() {
            return Ok(());
        }
        if endless.is_some() && !run.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Answer(_))) {
            return Ok(());
        }
        self.conclude(run)
    }

    /// Whether the rules were shown to give no state more than one successor.
    pub fn is_deterministic(&self) -> bool {
        self.transitions().is_some_and(|transitions| self.language.program().procs[transitions.step].single)
    }

    /// Settles a run whose entry's own lines have no result, as the machine has just found.
    pub(super) fn conclude_unstarted(&mut self, run: &mut Run) -> Result<(), Stop> {
        let mut repeats = self.machine.endless;
        if repeats.is_none() && self.answer_otherwise(run)? {
            return Ok(());
        }
        if repeats.is_none() && self.transitions().is_none() {
            if self.entry.otherwise.is_some() {
                self.starts()?;
            }
            repeats = self.machine.looping_call(self.entry.setup, &[self.program, self.input])?;
        }
        run.outcomes.push(repeats.map_or(Outcome::Stuck(None), Outcome::endless));
        Ok(())
    }

    /// Puts what `otherwise` gives in the place of the outcomes, and returns whether it gives anything.
    fn answer_otherwise(&mut self, run: &mut Run) -> Result<bool, Stop> {
        let Some(otherwise) = self.entry.otherwise else { return Ok(false) };
        let answer = self.machine.call(otherwise, &[self.program, self.input])?;
        let outcome = answer.map(Outcome::Answer).or(self.machine.endless.map(Outcome::endless));
        run.replaced = answer.map(|_| run.outcomes.first().copied().unwrap_or(Outcome::Stuck(None)));
        Ok(outcome.map(|outcome| run.outcomes = vec![outcome]).is_some())
    }

    /// Settles a finished search.
    pub(super) fn conclude(&mut self, run: &mut Run) -> Result<(), Stop> {
        let searches = self.has_goals();
        let is_answer = |outcome: &Outcome| matches!(outcome, Outcome::Answer(_));
        if run.outcomes.iter().any(is_answer) {
            run.outcomes.retain(|outcome| !searches || is_answer(outcome));
            return Ok(());
        }
        // A search for a goal that goes round a cycle of states has still seen them all.
        let is_unfinished = |outcome: &Outcome| match outcome {
            Outcome::Diverges(repeat) => !searches || matches!(repeat, Repeat::Call(_)),
            _ => false,
        };
        if !run.outcomes.iter().any(is_unfinished) {
            self.answer_otherwise(run)?;
        }
        Ok(())
    }

    /// The outcome of a state that has no successors, as the machine has just found.
    pub(super) fn outcome(&mut self, at: Start) -> Result<Outcome, Stop> {
        let answer = if self.machine.endless.is_some() { None } else { self.answer(at)? };
        Ok(answer
            .map(Outcome::Answer)
            .or(self.machine.endless.map(Outcome::endless))
            .unwrap_or(Outcome::Stuck(Some(at))))
    }

    fn finish(
        &mut self,
        transitions: &Transitions,
        start: Start,
        first: bool,
        writer: Writer,
        run: &mut Run,
    ) -> Result<(), Stop> {
        let mut steps = 0;
        let end = self.follow(transitions, start, first, writer, &mut steps);
        run.steps = Some(steps);
        let repeat = match end {
            Ok(End::Endless(_)) | Err(Stop::Steps) if (1..=SHORT).contains(&steps) => {
                self.first_repeat(start, steps)?
            }
            _ => None,
        };
        match (repeat, end) {
            (Some((steps, state)), _) => {
                run.steps = Some(steps);
                run.outcomes.push(Outcome::Diverges(Repeat::State(state)));
            }
            (None, Ok(End::Endless(repeat))) => {
                run.steps = None;
                run.outcomes.push(Outcome::Diverges(repeat));
            }
            (None, Ok(End::Halted(state))) => run.outcomes.push(self.outcome(Start { state, ..start })?),
            (None, Ok(End::Branches(state))) => {
                (run.steps, run.branched) = (None, true);
                return self.search(Start { state, ..start }, run);
            }
            (None, Err(stop)) => return Err(stop),
        }
        Ok(())
    }

    fn follow(
        &mut self,
        transitions: &Transitions,
        start: Start,
        first: bool,
        writer: Writer,
        steps: &mut u64,
    ) -> Result<End, Stop> {
        let mut output = transitions.output.zip(writer);
        let (most, mark) = (self.machine.limits.max_steps, self.machine.heap.mark());
        // The present state, and an earlier one to compare it with, which moves up each time that the steps double.
        let (mut roots, mut due, mut budget, mut live) = ([start.state; 2], 1, 0, 0);
        let mut next = Vec::new();
        loop {
            let (taken, advance) = match output {
                Some(_) => (0, Ok(Advance::To(roots[0]))),
                None => self.machine.advance(transitions.step, start.frame, roots[0], most - *steps),
            };
            *steps += taken;
            match advance? {
                Advance::To(state) => roots[0] = state,
                Advance::Returns(step) => return Ok(End::Endless(Repeat::Step(step))),
            }
            next.clear();
            let count = self.machine.solve(transitions.step, &[start.frame, roots[0]], &mut next)?;
            let heap = &mut self.machine.heap;
            if count == 0 {
                return Ok(End::Halted(roots[0]));
            }
            let differs =
                |other: &[Term]| !heap.equal(other[1], next[1]) || output.is_some() && !heap.equal(other[0], next[0]);
            if !first && (self.machine.endless.is_some() || next.chunks(2).skip(1).any(differs)) {
                return Ok(End::Branches(roots[0]));
            }
            if *steps >= most {
                return Err(Stop::Steps);
            }
            if let Some((proc, writer)) = &mut output
                && let Some(text) = self.machine.call(*proc, &[start.frame, roots[0], next[0], next[1]])?
            {
                writer(&self.machine.heap.spelling(text));
            }
            let heap = &mut self.machine.heap;
            (roots[0], *steps, budget) = (next[1], *steps + 1, budget + ALLOWANCE);
            if heap.identical(roots[0], roots[1], &mut budget) {
                return Ok(End::Endless(Repeat::State(roots[0])));
            }
            if *steps >= due {
                (roots[1], due) = (roots[0], 2 * *steps);
            }
            if heap.since(mark) > 2 * live + (48 << 10) {
                heap.keep(mark, &mut roots);
                live = heap.since(mark);
                self.machine.limits.check(self.machine.bytes())?;
            } else if steps.is_multiple_of(256) {
                self.machine.limits.check(self.machine.bytes())?;
            }
        }
    }

    /// The first state that the path meets twice within `most` steps, with the steps to the second time. It gives up
    /// when the states are large.
    fn first_repeat(&mut self, start: Start, most: u64) -> Result<Option<(u64, Term)>, Stop> {
        const MOST_WORDS: usize = 1 << 20;
        let (mut seen, mut state, mark) = (TermSet::default(), start.state, self.machine.heap.mark());
        for steps in 0..=most {
            if !seen.insert(&mut self.machine.heap, state).1 {
                return Ok(Some((steps, state)));
            }
            self.machine.limits.check(self.machine.bytes())?;
            match self.successors(Start { state, ..start })?.first() {
                Some(next) if steps < most && self.machine.heap.since(mark) < MOST_WORDS => state = next.target,
                _ => break,
            }
        }
        Ok(None)
    }

    /// Adds the outcomes of all paths from a state.
    fn search(&mut self, start: Start, run: &mut Run) -> Result<(), Stop> {
        let graph = Graph::search(self, &[start], &Search { keep: Keep::Edges, ..Search::default() });
        run.outcomes.extend(graph.answers(&mut self.machine.heap).into_iter().map(Outcome::Answer));
        let failures = self.add_failures(&graph, run);
        graph.stop.map_or(failures, Err)
    }

    /// Adds the answer of the nearest goal.
    fn seek(&mut self, start: Start, run: &mut Run) -> Result<(), Stop> {
        let search = Search { keep: Keep::Edges, until: Until::Goal, ..Search::default() };
        let graph = Graph::search(self, &[start], &search);
        run.outcomes.extend(graph.answers(&mut self.machine.heap).into_iter().map(Outcome::Answer));
        run.steps = graph.hit.map(|goal| graph.path_to(goal).len() as u64 - 1);
        if graph.is_complete() {
            self.add_failures(&graph, run)?;
        } else {
            run.outcomes.retain(|outcome| matches!(outcome, Outcome::Answer(_)));
        }
        graph.stop.map_or(Ok(()), Err)
    }

    fn add_failures(&mut self, graph: &Graph, run: &mut Run) -> Result<(), Stop> {
        let stuck = graph.of_kind(Kind::Stuck).map(|state| graph.state(&mut self.machine.heap, state));
        run.outcomes.extend(stuck.map(|at| Outcome::Stuck(Some(at))));
        if let Some(state) = graph.endless {
            run.outcomes.extend(self.endless_at(graph, state)?.map(Outcome::endless));
        } else if let Some(walk) = graph.cycle() {
            let state = graph.state(&mut self.machine.heap, walk.states[walk.loops_to.unwrap_or(0)]).state;
            run.outcomes.push(Outcome::Diverges(Repeat::State(state)));
        }
        Ok(())
    }

    /// The call that never ends in a state of the graph: in its step, or else in the lines that give its answer.
    pub fn endless_at(&mut self, graph: &Graph, state: StateId) -> Result<Option<Call>, Stop> {
        let at = graph.state(&mut self.machine.heap, state);
        self.successors(at)?;
        if self.machine.endless.is_none() {
            self.answer(at)?;
        }
        Ok(self.machine.endless)
    }
}
