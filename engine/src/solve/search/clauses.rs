//! The search inside one clause: its patterns, premises and terms.

use super::blame::Miss;
use super::{Frame, Halt, Search, Site, Step, Task, Undo};
use crate::check::{Check, Expr, Goal, Pat, Premise, Prim, ProcId, Role, Var};
use crate::solve::Cause;
use crate::solve::unknowns::Terms;
use crate::syntax::Sort;
use crate::term::{Head, HeadSet, Term, deep};

impl<'l> Search<'l> {
    pub(super) fn unify(&mut self, a: Term, b: Term, site: Site<'l>) -> Step {
        self.unknowns.equate(self.heap, a, b)?;
        for [a, b] in std::mem::take(&mut self.unknowns.postponed) {
            let on = [a, b].map(|side| self.unknowns.find(self.heap, &[side], |all, found| !all.is_rigid(found)));
            self.wait(Task::Unify(a, b), site, on.into_iter().flatten())?;
        }
        Ok(())
    }

    /// Starts a use of a clause, and matches its inputs. Returns the site of its conclusion.
    pub(super) fn enter(
        &mut self,
        proc: ProcId,
        index: usize,
        fields: Terms,
        caller: Site<'l>,
    ) -> Result<Site<'l>, Halt> {
        let clause = &self.language.rules.procs[proc].clauses[index];
        let depth = self.frames.get(caller.frame).map_or(0, |frame| frame.depth + 1);
        if depth > self.most_depth {
            self.doubts.too_shallow = true;
            return Err(Halt::Unknown);
        }
        let site = Site { frame: self.frames.len(), order: clause.premises.len(), span: &clause.span };
        self.frames.push(Frame { proc, index, clause, base: self.values.len(), caller, depth, fields: fields.clone() });
        self.values.resize(self.values.len() + clause.vars.len(), Term::UNKNOWN);
        clause.inputs.iter().zip(fields).try_for_each(|(pattern, term)| self.pattern(pattern, term, site))?;
        self.count(clause, |uses| (uses.calls, uses.work) = (uses.calls + 1, uses.work + 1));
        Ok(site)
    }

    pub(super) fn add_premises(&mut self, site: Site<'l>) {
        self.add(Task::Premises(&self.frames[site.frame].clause.premises), Site { order: 0, ..site });
    }

    /// Makes the outputs of a clause those that were asked for. Their operations go to the queue.
    pub(super) fn outputs(&mut self, site: Site<'l>) -> Step {
        let clause = self.frames[site.frame].clause;
        for (at, output) in clause.outputs.iter().enumerate() {
            let (given, wanted) = (self.term(output, site), self.frames[site.frame].fields[clause.inputs.len() + at]);
            self.unify(given, wanted, site)?;
            self.progress += 1;
        }
        Ok(())
    }

    /// Uses a clause as a relation. What its conclusion builds guides its premises, and what it computes comes after them.
    pub(super) fn relate(&mut self, proc: ProcId, index: usize, fields: Terms, caller: Site<'l>) -> Step {
        let site = self.enter(proc, index, fields, caller)?;
        let first = self.queue.len();
        self.outputs(site)?;
        let (early, late): (Vec<_>, Vec<_>) = self.queue.drain(first..).partition(|job| {
            let Task::Call(callee, _) = job.task else { return false };
            let traits = &self.guide.procs[callee];
            self.language.rules.procs[callee].role == Role::Helper && traits.is_exclusive && !traits.counts_unknowns
        });
        self.queue.extend(early);
        self.add_premises(site);
        self.queue.extend(late);
        Ok(())
    }

    pub(super) fn premise(&mut self, premises: &'l [Premise], site: Site<'l>) -> Step {
        let Some((Premise { goal, span, .. }, rest)) = premises.split_first() else { return Ok(()) };
        let site = Site { span, ..site };
        self.progress += 1;
        let mut terms: Terms = goal.sides().1.iter().map(|term| self.term(term, site)).collect();
        let task = match goal {
            Goal::Match(pattern, _) => Task::Match(pattern, terms[0]),
            Goal::Member(pattern, _) => Task::Member(pattern, terms[0]),
            Goal::Not(inner) => Task::Not(inner),
            Goal::Solve(proc, _, patterns) => {
                for (pattern, sort) in patterns.iter().zip(&self.language.rules.procs[*proc].outputs) {
                    terms.push(self.unknowns.fresh(sort));
                    self.pattern(pattern, terms[terms.len() - 1], site)?;
                }
                Task::Call(*proc, terms)
            }
        };
        self.add(task, site);
        if !rest.is_empty() {
            self.add(Task::Premises(rest), Site { order: site.order + 1, ..site });
        }
        Ok(())
    }

    fn set(&mut self, at: usize, term: Term) {
        self.values[at] = term;
        self.log.push(Undo::Value(at));
    }

    /// The value of a variable, which is a new unknown if it has none yet.
    pub(super) fn value(&mut self, frame: usize, var: Var) -> Term {
        let Frame { base, clause, .. } = self.frames[frame];
        if self.values[base + var] == Term::UNKNOWN {
            let unknown = self.unknowns.fresh(&clause.vars[var].sort);
            self.set(base + var, unknown);
        }
        self.values[base + var]
    }

    pub(super) fn pattern(&mut self, pattern: &'l Pat, term: Term, site: Site<'l>) -> Step {
        let term = self.unknowns.follow(term);
        match pattern {
            Pat::Any => Ok(()),
            Pat::Bind(var, inner) => {
                let Frame { base, clause, .. } = self.frames[site.frame];
                if self.values[base + var] != Term::UNKNOWN {
                    self.unify(term, self.values[base + var], site)?;
                } else {
                    if term.head() == Head::UNKNOWN && !clause.vars[*var].name.is_empty() {
                        self.unknowns.narrow(self.heap, term, &clause.vars[*var].sort)?;
                    }
                    self.set(base + var, term);
                }
                self.pattern(inner, term, site)
            }
            Pat::Check(check, inner) => {
                self.check_head(check, term)?;
                self.progress += 1;
                self.pattern(inner, term, site)?;
                if check.predicate.is_some() || term.head() == Head::UNKNOWN {
                    self.add(Task::Check(check, term), site);
                }
                Ok(())
            }
            Pat::Equal(other) => {
                let other = self.term(other, site);
                self.unify(term, other, site)?;
                self.progress += 1;
                Ok(())
            }
            Pat::Node(head, parts) => {
                let node =
                    if term.head() == Head::UNKNOWN { self.shape(term, *head, parts.len(), site)? } else { term };
                if node.head() != *head {
                    let cause = if *head == Head::TRUE { Cause::False } else { Cause::Shape(node, *head) };
                    return Err(cause.into());
                }
                self.progress += 1;
                let fields = self.heap.parts(node);
                parts.iter().zip(fields).try_for_each(|(part, field)| deep(|| self.pattern(part, field, site)))
            }
            Pat::Append(parts) => {
                let sort = self.unknowns.sort_of(term).unwrap_or(&Sort::Any);
                let halves = [(); 2].map(|()| self.unknowns.fresh(sort));
                self.add(Task::Prim(Prim::Append, halves.into_iter().chain([term]).collect()), site);
                parts.iter().zip(halves).try_for_each(|(part, half)| deep(|| self.pattern(part, half, site)))
            }
        }
    }

    /// A node with this head and unknown parts, of the sorts that they have inside the unknown `like`.
    pub(super) fn blank(&mut self, like: Term, head: Head, width: usize) -> Term {
        let whole = self.unknowns.sort_of(like).unwrap_or(&Sort::Any);
        let sorts = self.language.grammar().production(head).map_or(whole.parts(), |production| &production.fields);
        let sort =
            |at: usize| if head == Head::CONS && at == 1 && !sorts.is_empty() { Some(whole) } else { sorts.get(at) };
        let parts: Terms = (0..width).map(|at| self.unknowns.fresh(sort(at).unwrap_or(&Sort::Any))).collect();
        self.heap.node(head, &parts)
    }

    /// Makes an unknown a node with this head.
    fn shape(&mut self, unknown: Term, head: Head, width: usize, site: Site<'l>) -> Result<Term, Halt> {
        let node = self.blank(unknown, head, width);
        self.unify(unknown, node, site).map(|()| node)
    }

    /// Whether the sort of an unknown lets it have one of these heads.
    pub(super) fn may_have(&self, unknown: Term, heads: &HeadSet) -> bool {
        let sort = self.unknowns.sort_of(unknown).filter(|sort| **sort != Sort::Any);
        sort.is_none_or(|sort| heads.iter().any(|head| self.language.grammar().has_head(sort, head)))
    }

    fn check_head(&mut self, check: &'l Check, term: Term) -> Step {
        let passes = match term.head() {
            Head::UNKNOWN if self.may_have(term, &check.heads) => {
                return Ok(self.unknowns.narrow(self.heap, term, &check.sort)?);
            }
            Head::UNKNOWN => false,
            head => check.heads.contains(head) && !(check.natural && head.is_int() && self.heap.is_negative(term)),
        };
        if passes { Ok(()) } else { Err(Cause::Sort(term, check.sort.clone()).into()) }
    }

    pub(super) fn check(&mut self, check: &'l Check, term: Term, site: Site<'l>) -> Step {
        let term = self.unknowns.follow(term);
        self.check_head(check, term)?;
        let Some(predicate) = check.predicate else {
            // An unknown keeps its sort, so only a test that says more than the sort has to wait.
            let says_more = || {
                check.heads != self.language.grammar().heads(&check.sort) || check.natural && check.sort != Sort::Nat
            };
            let waits = term.head() == Head::UNKNOWN && says_more();
            return if waits { self.wait(Task::Check(check, term), site, [term]) } else { Ok(()) };
        };
        let fields = Terms::from_slice(&[term]);
        match self.ground(&fields).filter(|_| !self.guide.is_searched(predicate)) {
            Some(args) if self.ask(predicate, &args, site)?.is_empty() => {
                Err(Cause::Sort(term, check.sort.clone()).into())
            }
            Some(_) => Ok(()),
            None => self.call(predicate, fields, site, false),
        }
    }

    pub(super) fn member(&mut self, pattern: &'l Pat, list: Term, site: Site<'l>) -> Step {
        match self.spine(list) {
            (members, Term::NIL) => {
                let tasks = members.into_iter().map(|member| Task::Match(pattern, member)).collect();
                self.branch(tasks, site, || Miss::Cause(Cause::NoMatch(list)))
            }
            (_, end) => self.wait(Task::Member(pattern, list), site, [end]),
        }
    }

    /// The members of a list as far as they are known, and its end.
    pub(super) fn spine(&mut self, list: Term) -> (Vec<Term>, Term) {
        let (mut members, mut end) = (Vec::new(), self.unknowns.follow(list));
        while end.head() == Head::CONS {
            let [first, rest] = self.heap.uncons(end);
            members.push(first);
            end = self.unknowns.follow(rest);
        }
        (members, end)
    }

    /// A negation is decided once its premises cannot hold, or hold whatever the unknowns are.
    pub(super) fn negation(&mut self, premises: &'l [Premise], site: Site<'l>) -> Step {
        let local: Vec<Var> = premises.iter().flat_map(|premise| premise.goal.walk()).flat_map(Goal::binds).collect();
        let read = premises.iter().flat_map(|premise| premise.goal.reads()).filter(|var| !local.contains(var));
        let read: Vec<Term> = read.collect::<Vec<_>>().into_iter().map(|var| self.value(site.frame, var)).collect();
        let state = self.state();
        self.negations += 1;
        let start = |this: &mut Self| this.premise(premises, site);
        let may_hold = self.within(&read, start, &mut |_| Ok(true));
        self.negations -= 1;
        if !may_hold? {
            return Ok(());
        }
        let is_confirmed = self.last.len() == state.last || self.ground(&read).is_some();
        let holds = is_confirmed && self.assumes_nothing(state.moment, state.waiting);
        self.go_back(&state);
        if holds {
            return Err(Cause::Negated.into());
        }
        let on = self.all_unknowns(&read);
        self.wait(Task::Not(premises), site, on)
    }

    pub(super) fn all_unknowns(&mut self, terms: &[Term]) -> Vec<Term> {
        let mut all = Vec::new();
        self.unknowns.find(self.heap, terms, |_, unknown| {
            all.push(unknown);
            false
        });
        all
    }

    /// The terms with all that is known put in, if that leaves no unknown.
    pub(super) fn ground(&mut self, terms: &[Term]) -> Option<Terms> {
        let is_ground = self.unknowns.find(self.heap, terms, |_, _| true).is_none();
        is_ground.then(|| terms.iter().map(|&term| self.unknowns.resolve(self.heap, term)).collect())
    }

    /// A term, with an unknown for the result of each operation in it. The operations go to the queue.
    fn term(&mut self, term: &'l Expr, site: Site<'l>) -> Term {
        let mut parts: Terms = term.parts().iter().map(|part| deep(|| self.term(part, site))).collect();
        match term {
            Expr::Var(var) => return self.value(site.frame, *var),
            Expr::Const(Term::UNKNOWN) => return self.unknowns.fresh(&Sort::Any),
            Expr::Const(term) => return *term,
            Expr::Cast(check, _) => {
                self.add(Task::Check(check, parts[0]), site);
                return parts[0];
            }
            Expr::Node(head, _) if self.unknown_binder(*head, &parts).is_none() => {
                return self.heap.node(*head, &parts);
            }
            _ => {}
        }
        let result = self.unknowns.fresh(&Sort::Any);
        parts.push(result);
        let task = match term {
            Expr::Node(head, _) => Task::Close(*head, parts),
            Expr::Prim(prim, _) => Task::Prim(*prim, parts),
            Expr::Call(proc, _) => Task::Call(*proc, parts),
            Expr::Collect(proc, _) => Task::Collect(*proc, parts),
            _ => Task::Apply(parts),
        };
        self.add(task, site);
        result
    }
}
