//! The reference solver: the meaning of the core language, written plainly.
//!
//! It tries clauses and premises in their order, keeps every call with its results, and uses none of the compiler's analyses.
//! This file has the calls, and `ways` has what happens inside a clause.

use super::Uses;
use super::cycles::{Cycles, Entry, Exit};
use super::derivation::{Derivation, DerivationId, Derivations};
use super::divergence::{self, Call, Doubt, Link, Member};
use super::oracle::Oracle;
use super::ways::{Break, Env};
use crate::Language;
use crate::check::{Clause, ProcId, Role};
use crate::limits::{Limits, Stop};
use crate::term::{Head, Heap, Term, TermSet, deep};

/// A result, with the first derivation that was found for it; none if that would hold no rule.
#[derive(Clone, Debug)]
pub struct Answer {
    pub outputs: Vec<Term>,
    pub derivation: Option<DerivationId>,
}

/// It never collects, so terms and derivations stay valid for as long as it lives.
pub struct Reference<'a> {
    pub language: &'a Language,
    pub heap: &'a mut Heap,
    pub derivations: Derivations,
    /// Whether it builds derivations.
    pub derives: bool,
    /// Whether those also record each call of a function.
    pub calculates: bool,
    /// If set, `fix(f)` is `f` applied this often to the function that is undefined everywhere.
    pub unfoldings: Option<usize>,
    /// Whether that function was applied.
    pub met_bottom: bool,
    /// A call that never ends, if the latest [`Reference::solve`] needed one.
    pub endless: Option<Call>,
    /// A call on a loop of judgments, if it needed one.
    pub looped: Option<Call>,
    /// The most calls that it may make in all.
    pub max_calls: u64,
    /// For each of [`crate::check::Rules::written`], unless it is left empty.
    pub uses: Vec<Uses>,
    pub(super) limits: &'a Limits,
    /// What was met so far in the innermost call, negation or comprehension.
    pub(super) doubt: Doubt,
    /// The clause that is being tried innermost.
    pub(super) clause: Option<&'a Clause>,
    pub(super) oracle: Option<Box<Oracle<'a>>>,
    /// Whether a negation or a comprehension is under way.
    pub(super) needs_all: bool,
    /// Bytes that an explanation holds, which count against the limit too.
    pub(super) held: usize,
    calls: TermSet,
    /// The calls that have any doubt, with that of their latest try.
    doubts: crate::term::Map<usize, Doubt>,
    results: TermSet,
    answers: Vec<Answer>,
    cycles: Cycles<usize>,

    pub(super) work: u64,
    /// The size of the heap when the limits were last looked at.
    checked: usize,
    depth: usize,
}

impl<'a> Reference<'a> {
    /// `heap` must descend from [`Language::heap`].
    pub fn new(language: &'a Language, heap: &'a mut Heap, limits: &'a Limits) -> Reference<'a> {
        let (derivations, uses, doubt, calls, doubts, results, answers, cycles) = Default::default();
        Reference {
            language,
            heap,
            derivations,
            derives: true,
            calculates: false,
            unfoldings: None,
            met_bottom: false,
            endless: None,
            looped: None,
            max_calls: limits.max_calls,
            uses,
            limits,
            doubt,
            clause: None,
            oracle: None,
            needs_all: false,
            held: 0,
            calls,
            doubts,
            results,
            answers,
            cycles,
            work: 0,
            checked: 0,
            depth: 0,
        }
    }

    /// The distinct results of a call. After a stop the solver must not be used again.
    pub fn solve(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Answer>, Stop> {
        if self.language.rules.guide.is_searched(proc) {
            return self.unify(proc, args);
        }
        let (answers, doubt) = self.call(proc, args, |_| Link::Moves)?;
        let call = |number: usize| Call(self.calls.terms()[number]);
        (self.endless, self.looped) = (doubt.endless.map(call), doubt.looped.map(call));
        if doubt.negates { Err(Stop::NegationCycle) } else { Ok(answers) }
    }

    pub(super) fn spend(&mut self) -> Result<(), Stop> {
        self.work += 1;
        if self.work > self.max_calls {
            return Err(Stop::Steps);
        }
        // One call may build a huge term, so the limits are also looked at whenever the heap has grown much.
        if !self.work.is_multiple_of(256) && self.heap.bytes() < self.checked + (256 << 10) {
            return Ok(());
        }
        self.checked = self.heap.bytes();
        let tables = 3 * self.calls.bytes()
            + 3 * self.results.bytes()
            + self.held
            + self.oracle.as_ref().map_or(0, |oracle| oracle.bytes());
        self.limits.check(self.heap.bytes() + tables + 160 * self.derivations.0.len() + 3072 * self.depth)
    }

    /// The results of a call so far, and why there may be more. `link` says what the call is to the clause that makes it.
    pub(super) fn call(
        &mut self,
        id: ProcId,
        args: &[Term],
        link: impl FnOnce(&Clause) -> Link,
    ) -> Result<(Vec<Answer>, Doubt), Stop> {
        self.spend()?;
        if let Some(oracle) = &mut self.oracle {
            return Ok((oracle.ask(self.heap, id, args)?, Doubt::default()));
        }
        let Call(key) = Call::new(self.heap, id, args);
        let (table, _) = self.calls.insert_as_written(self.heap, key);
        let entry = self.cycles.enter(table);
        if entry == Entry::Try {
            self.depth += 1;
            deep(|| self.complete(table, id, args))?;
            self.depth -= 1;
        }
        let proc = &self.language.rules.procs[id];
        let answers: Vec<Answer> = self.cycles.results(table).iter().map(|&at| self.answers[at].clone()).collect();
        let own = self.doubts.get(&table);
        let doubt = if !answers.is_empty() && (proc.first || proc.outputs.is_empty()) {
            Doubt::default()
        } else if entry == Entry::Open || own.is_some_and(|own| !own.pending.is_empty()) {
            Doubt { pending: vec![(table, self.clause.map_or(Link::Moves, link))], ..Doubt::default() }
        } else {
            own.cloned().unwrap_or_default()
        };
        Ok((answers, doubt))
    }

    /// Tries a call for as many rounds as it takes.
    fn complete(&mut self, table: usize, id: ProcId, args: &[Term]) -> Result<(), Stop> {
        loop {
            let (answers, doubt) = self.try_clauses(id, args)?;
            answers.into_iter().for_each(|answer| self.record(table, answer));
            if doubt.endless.or(doubt.looped).is_some() || !doubt.pending.is_empty() {
                self.doubts.insert(table, doubt);
            } else {
                self.doubts.remove(&table);
            }
            match self.cycles.leave() {
                Exit::Again => {}
                Exit::Provisional => return Ok(()),
                Exit::Complete(cycle) => {
                    self.settle(&cycle);
                    return Ok(());
                }
            }
        }
    }

    fn record(&mut self, table: usize, answer: Answer) {
        let key = self.heap.node(Head::FRAME, &[&answer.outputs[..], &[Term::index(table)]].concat());
        if let (result, true) = self.results.insert(self.heap, key) {
            self.cycles.add(table, |results| results.push(result));
            self.answers.push(answer);
        }
    }

    /// Puts the results of a cycle's calls in printing order, and works out which of them never end.
    fn settle(&mut self, cycle: &[usize]) {
        if cycle.is_empty() {
            return;
        }
        let mut members = Vec::new();
        for &number in cycle {
            let (heap, results) = (&*self.heap, self.results.terms());
            self.cycles.results_mut(number).sort_by(|&a, &b| heap.print_order(results[a], results[b]));
            members.push(Member {
                number,
                proc: &self.language.rules.procs[Call(self.calls.terms()[number]).proc(heap)],
                has_results: !self.cycles.results(number).is_empty(),
                doubt: self.doubts.remove(&number).unwrap_or_default(),
            });
        }
        divergence::settle(&mut members);
        self.doubts.extend(members.into_iter().map(|member| (member.number, member.doubt)));
    }

    /// One round of a call, or all of a comprehension: its results, with repeats, and why there may be more.
    pub(super) fn try_clauses(&mut self, id: ProcId, args: &[Term]) -> Result<(Vec<Answer>, Doubt), Stop> {
        let proc = &self.language.rules.procs[id];
        let (outer, mut answers) = ((std::mem::take(&mut self.doubt), self.clause), Vec::new());
        for (index, clause) in proc.clauses.iter().enumerate() {
            self.clause = Some(clause);
            match self.try_clause(id, index, args, &mut answers) {
                Err(Break::Stop(stop)) => return Err(stop),
                Err(Break::Done) => break,
                Ok(()) if proc.first && self.doubt.endless.is_some() => break,
                Ok(()) => {}
            }
        }
        self.clause = outer.1;
        let doubt = std::mem::replace(&mut self.doubt, outer.0);
        let is_settled = !answers.is_empty() && (proc.first || proc.outputs.is_empty());
        Ok((answers, if is_settled { Doubt::default() } else { doubt }))
    }

    /// Adds the clause's results. It breaks off once a function has committed itself, or a predicate holds.
    fn try_clause(&mut self, id: ProcId, index: usize, args: &[Term], answers: &mut Vec<Answer>) -> Result<(), Break> {
        let proc = &self.language.rules.procs[id];
        let clause = &proc.clauses[index];
        self.each_match(&clause.inputs, args, Env::of(clause), &mut |this, env| {
            this.count(clause, |uses| uses.calls += 1);
            this.each_way(&clause.premises, env, &mut |this, mut env| {
                // A function takes the first way to match, so it must know that none comes before this one.
                if proc.first && !this.doubt.demand_all() {
                    return Err(Break::Done);
                }
                if let Some(outputs) = this.evaluate_all(&clause.outputs, &mut env)? {
                    this.count(clause, |uses| uses.successes += 1);
                    let derivation = this.derive(id, index, args, &outputs, env);
                    answers.push(Answer { outputs, derivation });
                }
                if proc.first || proc.outputs.is_empty() { Err(Break::Done) } else { Ok(()) }
            })
        })
    }

    fn count(&mut self, clause: &Clause, change: impl Fn(&mut Uses)) {
        for &written in &clause.written {
            if let Some(uses) = self.uses.get_mut(written) {
                change(uses);
                uses.work += 1;
            }
        }
    }

    fn derive(
        &mut self,
        proc: ProcId,
        clause: usize,
        args: &[Term],
        outputs: &[Term],
        Env { used: parts, made, .. }: Env,
    ) -> Option<DerivationId> {
        let judgment = match self.language.rules.procs[proc].role {
            _ if !self.derives => return None,
            Role::Judgment(judgment) => Some(judgment),
            Role::Subset(_) => return None,
            _ if parts.is_empty() && !self.calculates => return None,
            _ => None,
        };
        let gives = judgment.map_or(&[][..], |judgment| &self.language.scope().judgments[judgment].decl.gives);
        let (mut inputs, mut results) = (args.iter(), outputs.iter());
        let fields = gives.iter().filter_map(|&output| if output { results.next() } else { inputs.next() });
        let fields =
            if judgment.is_none() && self.calculates { [args, outputs].concat() } else { fields.copied().collect() };
        let ambients = args[args.len() - self.language.rules.procs[proc].ambients.len()..].to_vec();
        self.derivations.0.push(Derivation { proc, clause, judgment, fields, ambients, made, parts });
        Some(self.derivations.0.len() - 1)
    }
}
