//! The way into the search, and its results: their terms, in which the unknowns are numbered, and their derivations.

use super::{Job, NONE, Search, Site, Task};
use crate::check::{ProcId, Role};
use crate::limits::Stop;
use crate::solve::unknowns::Terms;
use crate::solve::{Answer, Derivation, DerivationId};
use crate::syntax::Sort;
use crate::term::{Head, Map, Set, Term, TermSet};

/// Numbers the unknowns of several terms from the left.
pub(super) struct Numbering(Map<Term, Term>, Option<usize>);

impl Numbering {
    pub fn new() -> Numbering {
        Numbering(Map::new(), Some(0))
    }

    pub fn of(&mut self, search: &mut Search, term: Term) -> Term {
        search.unknowns.rewrite(search.heap, term, &mut self.0, &mut self.1)
    }

    pub fn all(&mut self, search: &mut Search, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.of(search, term)).collect()
    }
}

/// A use of a clause, with the values of all its variables.
pub struct Instance {
    pub proc: ProcId,
    pub clause: usize,
    pub values: Vec<Term>,
    /// Its inputs, then its outputs.
    pub fields: Vec<Term>,
    /// The instances that its premises need, each with the index of its premise.
    pub premises: Vec<(usize, usize)>,
}

impl<'l> Search<'l> {
    /// Takes in terms from outside. An unknown in them is rigid: nothing may be assumed of it. Call it once, before all else.
    pub(super) fn admit(&mut self, terms: &[Term]) -> Terms {
        let all = self.heap.node(Head::FRAME, terms);
        let mut nodes: Vec<Term> = self.heap.subterms(all).collect();
        self.size = nodes.len();
        self.names = nodes.iter().copied().filter(|term| term.head().is_name()).collect::<Set<_>>();
        let mut numbered: Vec<Term> = nodes.iter().copied().filter(|term| term.head() == Head::UNKNOWN).collect();
        if numbered.is_empty() {
            return terms.into();
        }
        numbered.sort_unstable();
        numbered.dedup();
        let mut copies: Map<Term, Term> = numbered.iter().map(|&old| (old, self.unknowns.fresh(&Sort::Any))).collect();
        self.unknowns.rigid = numbered.len();
        self.rigid = numbered;
        nodes.retain(|node| !node.head().is_leaf());
        nodes.sort_unstable();
        for node in nodes {
            if self.heap.fields(node).iter().any(|field| copies.contains_key(field)) {
                let fields: Terms =
                    self.heap.fields(node).iter().map(|field| *copies.get(field).unwrap_or(field)).collect();
                copies.insert(node, self.heap.node(node.head(), &fields));
            }
        }
        self.heap.fields(copies[&all]).into()
    }

    /// A numbering in which the unknowns that came from outside keep their numbers.
    pub(super) fn numbering(&self) -> Numbering {
        let own = (1..).map(|number| Term::immediate(Head::UNKNOWN, number));
        let mut numbering = Numbering::new();
        numbering.0.extend(own.zip(self.rigid.iter().copied()));
        numbering.1 = Some(self.rigid.last().map_or(0, |last| last.payload() as usize));
        numbering
    }

    pub(super) fn outside(&self) -> Site<'l> {
        Site { frame: NONE, order: 0, span: &self.language.rules.procs[0].clauses[0].span }
    }

    /// The job of a call on terms that were admitted, with unknowns for the outputs that are not among them.
    pub(super) fn first_call(&mut self, proc: ProcId, mut fields: Terms) -> (Job<'l>, Terms) {
        let declared = &self.language.rules.procs[proc];
        let open = &declared.outputs[fields.len() - declared.inputs.len()..];
        fields.extend(open.iter().map(|sort| self.unknowns.fresh(sort)));
        let outputs = fields[declared.inputs.len()..].into();
        (Job { task: Task::Call(proc, fields), site: self.outside() }, outputs)
    }

    /// Adds the distinct results of a call as it finds them, or only the first. A stop leaves those that were found.
    pub fn solve(
        &mut self,
        proc: ProcId,
        args: &[Term],
        only_first: bool,
        answers: &mut Vec<Answer>,
    ) -> Result<(), Stop> {
        let args = self.admit(args);
        let (job, outputs) = self.first_call(proc, args);
        let mut seen = TermSet::default();
        let has_enough = self.rounds(&job, &mut |this| {
            let mut numbering = this.numbering();
            let outputs = numbering.all(this, &outputs);
            let key = this.heap.node(Head::FRAME, &outputs);
            if seen.insert(this.heap, key).1 {
                let derivation = this.derives.then(|| this.derivation(&mut numbering)).flatten();
                this.keep();
                (0..this.frames.len()).for_each(|at| this.count(this.frames[at].clause, |uses| uses.successes += 1));
                answers.push(Answer { outputs, derivation });
            }
            Ok(only_first || answers[0].outputs.is_empty())
        })?;
        if has_enough || self.doubts.waits.is_none() { Ok(()) } else { Err(Stop::Undecided) }
    }

    /// The derivation of the branch that has just succeeded.
    fn derivation(&mut self, numbering: &mut Numbering) -> Option<DerivationId> {
        let mut parts: Vec<Vec<(usize, DerivationId)>> = vec![Vec::new(); self.frames.len()];
        let (mut root, first) = (None, self.derivations.0.len());
        // A frame is newer than its caller, and its derivation must be older.
        let id = |frame: usize, count: usize| first + count - 1 - frame;
        let count = self.frames.len();
        let own = self.frames.iter().enumerate().map(|(at, frame)| (frame.caller, id(at, count)));
        for (site, derivation) in self.borrowed.iter().copied().chain(own) {
            match parts.get_mut(site.frame) {
                Some(parts) => parts.push((site.order, derivation)),
                None => root = Some(derivation),
            }
        }
        let mut made = Vec::new();
        for (at, mut parts) in parts.into_iter().enumerate() {
            let (proc, clause, fields) = (self.frames[at].proc, self.frames[at].index, self.frames[at].fields.clone());
            let role = &self.language.rules.procs[proc].role;
            let judgment = if let Role::Judgment(judgment) = role { Some(*judgment) } else { None };
            let declared = &self.language.rules.procs[proc];
            let ambients =
                numbering.all(self, &fields[declared.inputs.len() - declared.ambients.len()..declared.inputs.len()]);
            let fields = judgment.map_or_else(|| fields.to_vec(), |judgment| self.fact(judgment, &fields).fields);
            parts.sort_by_key(|part| part.0);
            let parts = parts.into_iter().map(|part| part.1).filter(|_| !matches!(role, Role::Subset(_))).collect();
            made.push(Derivation {
                proc,
                clause,
                judgment,
                fields: numbering.all(self, &fields),
                ambients,
                made: Vec::new(),
                parts,
            });
        }
        self.derivations.0.extend(made.into_iter().rev());
        root
    }

    /// The first derivation of a call, as every use of a clause in it but those of the `computed` procedures; the root comes
    /// first. Bound names count as they are written. `fields` are the inputs, and as many of the outputs as are known.
    pub fn instances(&mut self, computed: &'l [bool], proc: ProcId, fields: &[Term]) -> Result<Vec<Instance>, Stop> {
        (self.computed, self.unknowns.as_written) = (Some(computed), true);
        let fields = self.admit(fields);
        let job = self.first_call(proc, fields).0;
        if !self.rounds(&job, &mut |_| Ok(true))? {
            return if self.doubts.waits.is_none() { Ok(Vec::new()) } else { Err(Stop::Undecided) };
        }
        let (mut numbering, mut instances) = (self.numbering(), Vec::<Instance>::new());
        for at in 0..self.frames.len() {
            let values: Terms = (0..self.frames[at].clause.vars.len()).map(|var| self.value(at, var)).collect();
            let frame = &self.frames[at];
            let (proc, clause, fields, caller) = (frame.proc, frame.index, frame.fields.clone(), frame.caller);
            instances.get_mut(caller.frame).into_iter().for_each(|below| below.premises.push((caller.order, at)));
            let (fields, values) = (numbering.all(self, &fields), numbering.all(self, &values));
            instances.push(Instance { proc, clause, values, fields, premises: Vec::new() });
        }
        Ok(instances)
    }
}
