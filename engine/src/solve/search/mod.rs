//! The search by unification, which runs declarative judgments and all that leads to them.
//!
//! It goes depth first, and undoes its bindings when it turns back. To be fair it runs in rounds. Each round allows so many
//! *guesses*, which are uses of a recursive rule that takes no known input apart, such as transitivity. It allows a greatest
//! depth too. A round that met neither bound has seen every derivation.
//!
//! An operation whose arguments are not known well enough *waits*, and is woken when one of its unknowns is bound. A call whose
//! arguments are all known, and that leads to no declarative judgment, is left to the reference solver.

mod answers;
mod blame;
mod calls;
mod clauses;
mod given;
mod hooks;
mod names;
mod operations;

use indexmap::IndexSet;
use smallvec::SmallVec;

pub use answers::Instance;
pub use given::{Fact, Fault, Given, Verdict};
pub use hooks::Unfinished;

use self::blame::Miss;
use self::names::Atoms;
use super::unknowns::{Memo, Moment, Terms, Unknowns};
use super::{DerivationId, Derivations, Uses};
use crate::Language;
use crate::check::{Check, Clause, Guide, Pat, Premise, Prim, ProcId};
use crate::limits::{Limits, Stop};
use crate::syntax::Span;
use crate::term::{Head, Heap, Mark, Set, Term, deep};

const NONE: usize = usize::MAX;

/// A place in a use of a clause.
#[derive(Clone, Copy)]
struct Site<'l> {
    frame: usize,
    /// The index of the premise. The conclusion comes after them all.
    order: usize,
    span: &'l Span,
}

/// A use of a clause.
struct Frame<'l> {
    proc: ProcId,
    index: usize,
    clause: &'l Clause,
    /// Where its variables start among the values.
    base: usize,
    caller: Site<'l>,
    depth: usize,
    /// Its inputs, then its outputs.
    fields: Terms,
}

#[derive(Clone)]
enum Task<'l> {
    /// The first of these premises, and then the others.
    Premises(&'l [Premise]),
    Match(&'l Pat, Term),
    Unify(Term, Term),
    /// A unification that counts as a guess.
    Guess(Term, Term),
    Check(&'l Check, Term),
    Member(&'l Pat, Term),
    Not(&'l [Premise]),
    /// A judgment or function, with its inputs and then its outputs.
    Call(ProcId, Terms),
    /// The same by one clause.
    Use(ProcId, usize, Terms),
    /// A result of the reference solver, and the terms that it must be.
    Result(Term, Term, Option<DerivationId>),
    /// In each of these the last term is the result.
    Prim(Prim, Terms),
    Apply(Terms),
    Collect(ProcId, Terms),
    /// A node whose bound names may still be unknown.
    Close(Head, Terms),
    /// An operation that went ahead on arguments with unknowns, done again now that no more will be known.
    Confirm(Prim, Terms),
    /// The end of a call.
    Exit(Box<Entered>),
    /// Finds a judgment among the given premises, from this one on.
    Take(Fact, usize),
}

/// How things stood when a call began.
#[derive(Clone)]
struct Entered {
    moment: Moment,
    choices: usize,
    waiting: usize,
    last: usize,
    guesses: usize,
    doubts: Doubts,
}

#[derive(Clone)]
struct Job<'l> {
    task: Task<'l>,
    site: Site<'l>,
}

struct Waiting<'l> {
    job: Job<'l>,
    on: Terms,
    is_awake: bool,
}

/// Why a round may have missed a derivation.
#[derive(Clone, Default)]
struct Doubts {
    few_guesses: bool,
    too_shallow: bool,
    /// What still waited at the end of a branch.
    waits: Option<Span>,
}

enum Undo {
    Value(usize),
    Woke(usize),
    Took(usize),
}

/// The lengths of all that only grows along a branch.
#[derive(Clone, Copy)]
struct State {
    moment: Moment,
    mark: Mark,
    next: usize,
    jobs: usize,
    frames: usize,
    values: usize,
    log: usize,
    waiting: usize,
    asleep: usize,
    last: usize,
    borrowed: usize,
    derivations: usize,
    atoms: usize,
    counted: usize,
    made: usize,
    guesses: usize,
    progress: usize,
}

struct Choice<'l> {
    state: State,
    site: Site<'l>,
    /// The next comes last.
    others: Vec<Task<'l>>,
}

/// Why a branch does not go on.
enum Halt {
    Fails(Miss),
    /// It is left for a later round, or cannot be decided.
    Unknown,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

type Step = Result<(), Halt>;

/// What is done at the end of each branch that succeeds. It returns whether that is enough.
type Then<'t, 'l> = &'t mut dyn FnMut(&mut Search<'l>) -> Result<bool, Halt>;

pub struct Search<'l> {
    language: &'l Language,
    guide: &'l Guide,
    pub heap: &'l mut Heap,
    limits: &'l Limits,
    pub max_calls: u64,
    /// Whether it builds derivations.
    pub derives: bool,
    pub derivations: Derivations,
    /// For each of [`crate::check::Rules::written`], unless it is left empty. A success is a use in the derivation of a result.
    pub uses: Vec<Uses>,
    /// The values of the ambient metavariables that the judgment of a step reads.
    pub ambients: Vec<Term>,
    /// If set, it solves all but these procedures itself, and renames nothing. See [`Search::instances`].
    computed: Option<&'l [bool]>,
    /// The premises that a person wrote, which then stand in for the rules.
    given: Option<given::Premises>,

    unknowns: Unknowns<'l>,
    /// Lists of jobs that share their ends, and the start of the present one.
    jobs: Vec<(Job<'l>, usize)>,
    next: usize,
    /// The jobs that the one in hand has made, in order.
    queue: Vec<Job<'l>>,
    frames: Vec<Frame<'l>>,
    values: Vec<Term>,
    log: Vec<Undo>,
    choices: Vec<Choice<'l>>,
    waiting: Vec<Waiting<'l>>,
    asleep: usize,
    /// The jobs that are done once nothing else is left.
    last: Vec<Job<'l>>,
    /// The derivations that the reference solver made for this branch.
    borrowed: Vec<(Site<'l>, DerivationId)>,
    atoms: Memo<(Term, Head), Atoms>,
    /// The unknowns that `free` counted as names, and the names that they were given.
    counted: IndexSet<Term>,
    made: IndexSet<Term>,
    /// The names in the first call's inputs, and the number of their nodes.
    names: Set<Term>,
    size: usize,
    /// The unknowns in those inputs, as they were numbered there.
    rigid: Vec<Term>,
    /// The terms and derivations that results hold, which turning back must not drop.
    floor: (Mark, usize),

    guesses: usize,
    most_guesses: usize,
    most_depth: usize,
    doubts: Doubts,
    work: u64,
    /// How many searches of its own it is inside, and how many of those are negations.
    nesting: usize,
    negations: usize,
    /// The first waiting job of the innermost search.
    own_waiting: usize,
    /// Whether the innermost search shares no unknown with one round it, and so can see its waiting jobs to their end.
    is_closed: bool,

    /// How far this branch has come, and the failures so far.
    progress: usize,
    failures: u64,
    /// The progress and the number of the failure that came furthest.
    furthest: Option<(usize, u64)>,
    /// The number of the failure at which to end, and that failure once it has come.
    sought: Option<u64>,
    found: Option<(Site<'l>, Miss)>,
}

impl<'l> Search<'l> {
    pub fn new(language: &'l Language, guide: &'l Guide, heap: &'l mut Heap, limits: &'l Limits) -> Search<'l> {
        let mark = heap.mark();
        Search {
            language,
            guide,
            heap,
            limits,
            max_calls: limits.max_calls,
            derives: false,
            derivations: Derivations::default(),
            ambients: Vec::new(),
            uses: Vec::new(),
            computed: None,
            given: None,
            unknowns: Unknowns::in_heap(language.grammar(), mark),
            jobs: Vec::new(),
            next: NONE,
            queue: Vec::new(),
            frames: Vec::new(),
            values: Vec::new(),
            log: Vec::new(),
            choices: Vec::new(),
            waiting: Vec::new(),
            asleep: 0,
            last: Vec::new(),
            borrowed: Vec::new(),
            atoms: Memo::default(),
            counted: IndexSet::new(),
            made: IndexSet::new(),
            names: Set::new(),
            size: 0,
            rigid: Vec::new(),
            floor: (mark, 0),
            guesses: 0,
            most_guesses: 0,
            most_depth: 0,
            doubts: Doubts::default(),
            work: 0,
            nesting: 0,
            negations: 0,
            own_waiting: 0,
            is_closed: true,
            progress: 0,
            failures: 0,
            furthest: None,
            sought: None,
            found: None,
        }
    }

    fn state(&self) -> State {
        State {
            moment: self.unknowns.moment(),
            mark: self.heap.mark(),
            next: self.next,
            jobs: self.jobs.len(),
            frames: self.frames.len(),
            values: self.values.len(),
            log: self.log.len(),
            waiting: self.waiting.len(),
            asleep: self.asleep,
            last: self.last.len(),
            borrowed: self.borrowed.len(),
            derivations: self.derivations.0.len(),
            atoms: self.atoms.count(),
            counted: self.counted.len(),
            made: self.made.len(),
            guesses: self.guesses,
            progress: self.progress,
        }
    }

    fn go_back(&mut self, to: &State) {
        for undo in self.log.drain(to.log..).rev() {
            match undo {
                Undo::Value(at) => self.values[at] = Term::UNKNOWN,
                Undo::Woke(at) => self.waiting[at].is_awake = false,
                Undo::Took(at) => self.given.iter_mut().for_each(|given| given.taken[at] = false),
            }
        }
        self.unknowns.go_back(to.moment);
        self.heap.release(to.mark.max(self.floor.0));
        self.derivations.0.truncate(to.derivations.max(self.floor.1));
        self.jobs.truncate(to.jobs);
        self.frames.truncate(to.frames);
        self.values.truncate(to.values);
        self.waiting.truncate(to.waiting);
        self.last.truncate(to.last);
        self.borrowed.truncate(to.borrowed);
        self.atoms.truncate(to.atoms);
        self.counted.truncate(to.counted);
        self.made.truncate(to.made);
        self.queue.clear();
        (self.next, self.asleep, self.guesses, self.progress) = (to.next, to.asleep, to.guesses, to.progress);
    }

    /// Keeps the terms and derivations that there are now.
    fn keep(&mut self) {
        self.floor = (self.heap.mark(), self.derivations.0.len());
    }

    fn spend(&mut self) -> Result<(), Stop> {
        self.work += 1;
        if self.work > self.max_calls {
            return Err(Stop::Steps);
        }
        if !self.work.is_multiple_of(256) {
            return Ok(());
        }
        let stacks = 128 * (self.jobs.len() + self.frames.len() + self.derivations.0.len()) + 512 * self.choices.len();
        self.limits
            .check(self.heap.bytes() + self.unknowns.bytes() + stacks + 64 * self.atoms.count() + 4096 * self.nesting)
    }

    fn count(&mut self, clause: &Clause, change: impl Fn(&mut Uses)) {
        for &written in &clause.written {
            self.uses.get_mut(written).into_iter().for_each(&change);
        }
    }

    fn add(&mut self, task: Task<'l>, site: Site<'l>) {
        self.queue.push(Job { task, site });
    }

    /// Goes on with each of the tasks in turn. Nothing may be in the queue.
    fn branch(&mut self, mut tasks: Vec<Task<'l>>, site: Site<'l>, or_else: impl FnOnce() -> Miss) -> Step {
        tasks.reverse();
        let first = tasks.pop().ok_or_else(|| Halt::Fails(or_else()))?;
        if !tasks.is_empty() {
            self.choices.push(Choice { state: self.state(), site, others: tasks });
        }
        self.add(first, site);
        Ok(())
    }

    /// Puts a job off until one of these terms is better known.
    fn wait(&mut self, task: Task<'l>, site: Site<'l>, on: impl IntoIterator<Item = Term>) -> Step {
        let on = on.into_iter().map(|term| self.unknowns.follow(term)).collect();
        self.waiting.push(Waiting { job: Job { task, site }, on, is_awake: false });
        self.asleep += 1;
        Ok(())
    }

    fn rouse(&mut self, at: usize) -> Job<'l> {
        self.waiting[at].is_awake = true;
        self.asleep -= 1;
        self.log.push(Undo::Woke(at));
        self.waiting[at].job.clone()
    }

    fn sleepers(&self, from: usize) -> impl Iterator<Item = usize> + '_ {
        (from..if self.asleep > 0 { self.waiting.len() } else { 0 }).filter(|&at| !self.waiting[at].is_awake)
    }

    /// Puts the queue, and before it the jobs that can now go on, ahead of the other jobs.
    fn schedule(&mut self, may_wake: bool) {
        let is_due = |&at: &usize| self.waiting[at].on.iter().any(|&term| self.unknowns.follow(term) != term);
        let due: SmallVec<[usize; 4]> =
            self.sleepers(if may_wake { self.own_waiting } else { NONE }).filter(is_due).collect();
        let woken: SmallVec<[Job; 2]> = due.into_iter().map(|at| self.rouse(at)).collect();
        for job in woken.into_iter().chain(self.queue.drain(..)).rev() {
            self.jobs.push((job, self.next));
            self.next = self.jobs.len() - 1;
        }
    }

    /// Does the jobs in the queue in every way, until `then` has had enough. If so, it returns true and leaves all as it then is.
    fn explore(&mut self, then: Then<'_, 'l>) -> Result<bool, Stop> {
        let (choices, first_last) = (self.choices.len(), self.last.len());
        // The jobs that are done last come after the others have run out, so they are told from them by their place.
        let mut confirming = NONE;
        self.schedule(false);
        loop {
            self.spend()?;
            let before = self.unknowns.checkpoint();
            let (outcome, site) = if let Some((job, next)) = self.jobs.get(self.next).cloned() {
                self.next = next;
                let frames = self.frames.len();
                let outcome = self.perform(job.task, job.site);
                // A clause whose conclusion does not match is to blame, and not the premise that tried it.
                let entered =
                    self.frames.get(frames).map(|frame| Site { frame: frames, order: 0, span: &frame.clause.span });
                (outcome, entered.or(Some(job.site)))
            } else if self.is_closed && self.sleepers(self.own_waiting).next().is_some() {
                (self.force(), None)
            } else if self.is_closed && confirming == NONE && self.last.len() > first_last {
                confirming = self.choices.len();
                self.queue.extend_from_slice(&self.last[first_last..]);
                (Ok(()), None)
            } else {
                match then(self) {
                    Ok(true) => {
                        self.choices.truncate(choices);
                        return Ok(true);
                    }
                    Ok(false) => (Err(Halt::Unknown), None),
                    Err(halt) => (Err(halt), None),
                }
            };
            match outcome {
                Ok(()) => {
                    self.schedule(self.unknowns.checkpoint() != before);
                    continue;
                }
                Err(Halt::Stop(stop)) => return Err(stop),
                Err(Halt::Fails(miss)) if self.nesting == 0 => {
                    if self.note_failure(site, miss) {
                        return Ok(true);
                    }
                }
                Err(_) => {}
            }
            let Some(choice) = self.choices[choices..].last_mut() else { return Ok(false) };
            let (state, site, task) = (choice.state, choice.site, choice.others.pop());
            if self.choices.len() <= confirming {
                confirming = NONE;
            }
            self.choices.pop_if(|choice| choice.others.is_empty());
            self.go_back(&state);
            task.into_iter().for_each(|task| self.add(task, site));
            self.schedule(false);
        }
    }

    /// A search of its own for what `start` puts in the queue. Unless `then` has had enough, all is put back as it was. It fails
    /// the branch if a bound of the round may have hidden something.
    fn within(
        &mut self,
        shared: &[Term],
        start: impl FnOnce(&mut Self) -> Step,
        then: Then<'_, 'l>,
    ) -> Result<bool, Halt> {
        let (state, doubts) = (self.state(), std::mem::take(&mut self.doubts));
        let outer = std::mem::replace(&mut self.own_waiting, self.waiting.len());
        let is_closed = self.unknowns.find(self.heap, shared, |all, found| !all.is_rigid(found)).is_none();
        let was_closed = std::mem::replace(&mut self.is_closed, is_closed);
        (self.nesting, self.next) = (self.nesting + 1, NONE);
        let outcome = match start(self) {
            Ok(()) => deep(|| self.explore(then)),
            Err(Halt::Stop(stop)) => Err(stop),
            Err(_) => Ok(false),
        };
        (self.nesting, self.own_waiting, self.next) = (self.nesting - 1, outer, state.next);
        self.is_closed = was_closed;
        let inner = std::mem::replace(&mut self.doubts, doubts);
        if outcome? {
            return Ok(true);
        }
        self.go_back(&state);
        if !inner.few_guesses && !inner.too_shallow && inner.waits.is_none() {
            return Ok(false);
        }
        self.doubts.few_guesses |= inner.few_guesses;
        self.doubts.too_shallow |= inner.too_shallow;
        self.doubts.waits = self.doubts.waits.take().or(inner.waits);
        Err(Halt::Unknown)
    }

    /// Whether all since then holds whatever the older unknowns turn out to be.
    fn assumes_nothing(&self, since: Moment, waiting: usize) -> bool {
        self.unknowns.changed(since).next().is_none() && self.sleepers(waiting).next().is_none()
    }

    /// Runs rounds until `then` has had enough, which it returns, or until one has seen all.
    fn rounds(&mut self, job: &Job<'l>, then: Then<'_, 'l>) -> Result<bool, Stop> {
        let (start, mut increase, mut earlier) = (self.state(), 1, 0);
        (self.most_guesses, self.most_depth) = (0, 64 + self.size);
        loop {
            let before = self.work;
            self.doubts = Doubts::default();
            self.queue.push(job.clone());
            if self.explore(then)? {
                return Ok(true);
            }
            self.go_back(&start);
            if !self.doubts.few_guesses && !self.doubts.too_shallow {
                return Ok(false);
            }
            // Rounds that hardly grow would add up to the square of the last, so the bound then rises faster.
            let spent = self.work - before;
            increase = if 2 * spent < 3 * earlier { increase.max(1usize).saturating_mul(2) } else { increase / 2 };
            earlier = spent;
            if self.doubts.few_guesses {
                self.most_guesses = self.most_guesses.saturating_add(increase.max(1));
            }
            if self.doubts.too_shallow {
                self.most_depth = self.most_depth.saturating_mul(2);
            }
        }
    }

    fn perform(&mut self, task: Task<'l>, site: Site<'l>) -> Step {
        match task {
            Task::Premises(premises) => self.premise(premises, site),
            Task::Match(pattern, term) => self.pattern(pattern, term, site),
            Task::Unify(a, b) => self.unify(a, b, site),
            Task::Guess(a, b) => self.guess().and_then(|()| self.unify(a, b, site)),
            Task::Check(check, term) => self.check(check, term, site),
            Task::Member(pattern, list) => self.member(pattern, list, site),
            Task::Not(premises) => self.negation(premises, site),
            Task::Call(proc, fields) => self.call(proc, fields, site, false),
            Task::Use(proc, index, fields) => self.use_clause(proc, index, fields, site),
            Task::Result(found, wanted, derivation) => self.result(found, wanted, derivation, site),
            Task::Prim(prim, terms) => self.operate(prim, terms, site),
            Task::Apply(terms) => self.apply(terms, site),
            Task::Collect(proc, terms) => self.collect(proc, terms, site),
            Task::Close(head, terms) => self.close(head, terms, site),
            Task::Confirm(prim, terms) => self.confirm(prim, &terms, site),
            Task::Exit(entered) => {
                self.exit(*entered);
                Ok(())
            }
            Task::Take(fact, from) => self.take(fact, from, site),
        }
    }

    fn guess(&mut self) -> Step {
        self.guesses += 1;
        self.doubts.few_guesses |= self.guesses > self.most_guesses;
        if self.guesses > self.most_guesses { Err(Halt::Unknown) } else { Ok(()) }
    }

    /// Only waiting jobs are left. A relation among them can still try its cases; with none, the branch has no verdict.
    fn force(&mut self) -> Step {
        let can_try = |&at: &usize| match &self.waiting[at].job.task {
            Task::Call(proc, _) => !self.language.rules.procs[*proc].first || self.guide.procs[*proc].is_exclusive,
            Task::Prim(prim, _) => *prim == Prim::Append,
            _ => false,
        };
        let Some(at) = self.sleepers(self.own_waiting).find(can_try) else {
            let first = self
                .sleepers(self.own_waiting)
                .next()
                .map(|at| self.written_site(self.waiting[at].job.site).span.clone());
            self.doubts.waits = self.doubts.waits.take().or(first);
            return Err(Halt::Unknown);
        };
        if let Task::Prim(..) = self.waiting[at].job.task {
            return self.lengthen(self.waiting[at].on[0], self.waiting[at].job.site);
        }
        let Job { task: Task::Call(proc, fields), site } = self.rouse(at) else { return Ok(()) };
        self.call(proc, fields, site, true)
    }
}
