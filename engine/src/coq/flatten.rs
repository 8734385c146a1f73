//! Brings a clause into a form that Coq can say: whatever may be undefined, or is no function there, is a premise of its own.
//!
//! The result is still a clause of the core language, so a derivation by it shows how to fill in each constructor.

use super::{Exporter, Kind, Made, refuse};
use crate::check::{Check, Clause, Expr, Goal, Pat, Premise, Prim, ProcId, Role, Var, Variable};
use crate::syntax::{Sort, Span};
use crate::term::{Head, Term};

/// A clause, and how many of its premises decide whether an equation is taken. The others belong to its value.
pub struct Flat {
    pub clause: Clause,
    pub deciding: usize,
}

struct Flattener<'f, 'l> {
    exporter: &'f mut Exporter<'l>,
    vars: Vec<Variable>,
    premises: Vec<Premise>,
    span: Span,
    is_relation: bool,
}

fn prim(prim: Prim, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Prim(prim, args.into())
}

/// Puts `new` for the pattern that only names `subject` and tests its head.
fn move_into(pattern: &mut Pat, subject: Var, new: &mut Option<Pat>) {
    match pattern {
        Pat::Check(_, inner) if matches!(&**inner, Pat::Bind(var, _) if *var == subject) => {
            new.take().into_iter().for_each(|new| *pattern = Pat::Bind(subject, new.into()));
        }
        _ => pattern.parts_mut().iter_mut().for_each(|part| move_into(part, subject, new)),
    }
}

fn patterns_mut(goal: &mut Goal) -> &mut [Pat] {
    match goal {
        Goal::Solve(_, _, patterns) => patterns,
        Goal::Match(pattern, _) | Goal::Member(pattern, _) => std::slice::from_mut(pattern),
        Goal::Not(_) => &mut [],
    }
}

/// Adds `by` to the number of every variable.
fn shift(goal: &mut Goal, by: usize) {
    fn in_term(term: &mut Expr, by: usize) {
        match term {
            Expr::Var(var) => *var += by,
            _ => term.parts_mut().iter_mut().for_each(|part| in_term(part, by)),
        }
    }
    fn in_pattern(pattern: &mut Pat, by: usize) {
        if let Pat::Bind(var, _) = pattern {
            *var += by;
        }
        pattern.parts_mut().iter_mut().for_each(|part| in_pattern(part, by));
    }
    goal.each_term_mut(&mut |term| in_term(term, by));
    patterns_mut(goal).iter_mut().for_each(|pattern| in_pattern(pattern, by));
    if let Goal::Not(inner) = goal {
        inner.iter_mut().for_each(|premise| shift(&mut premise.goal, by));
    }
}

/// Whether no term matches both.
fn are_disjoint(a: &Pat, b: &Pat) -> bool {
    match (a, b) {
        (Pat::Bind(_, inner), other) | (other, Pat::Bind(_, inner)) => are_disjoint(inner, other),
        (Pat::Node(a, left), Pat::Node(b, right)) => a != b || left.iter().zip(right).any(|(a, b)| are_disjoint(a, b)),
        (Pat::Check(a, _), Pat::Check(b, _)) if !a.heads.meets(&b.heads) => true,
        (Pat::Check(check, _), Pat::Node(head, _)) | (Pat::Node(head, _), Pat::Check(check, _))
            if !check.heads.contains(*head) =>
        {
            true
        }
        (Pat::Equal(Expr::Const(a)), Pat::Equal(Expr::Const(b))) => a != b && !a.is_boxed() && !b.is_boxed(),
        (Pat::Check(_, inner), other) | (other, Pat::Check(_, inner)) => are_disjoint(inner, other),
        _ => false,
    }
}

impl Exporter<'_> {
    /// Matches binders as they are written. Returns the conditions under which Entail would do that too.
    fn without_opening(&self, clause: &mut Clause) -> Made<Vec<Premise>> {
        let (mut conditions, mut at) = (Vec::new(), 0);
        while let Some(Premise { goal, span, .. }) = clause.premises.get(at).cloned() {
            at += 1;
            let Goal::Match(pattern @ Pat::Node(..), mut opened) = goal else { continue };
            while let Expr::Prim(Prim::OpenAs(_), mut args) = opened {
                opened = args.swap_remove(0);
            }
            let (Expr::Prim(Prim::Open, args), Pat::Node(head, fields)) = (&opened, &pattern) else { continue };
            let Expr::Var(subject) = args[0] else { continue };
            let patterns = clause
                .premises
                .iter()
                .flat_map(|premise| premise.goal.sides().0)
                .chain(&clause.inputs)
                .flat_map(Pat::walk);
            let same: Vec<Var> = patterns.map(Pat::names).filter(|names| names.contains(&subject)).flatten().collect();
            let (mut held, mut rest) = (Vec::new(), &args[1]);
            while let Expr::Node(Head::CONS, parts) = rest {
                match parts[0] {
                    Expr::Var(var) if !same.contains(&var) => held.push(parts[0].clone()),
                    Expr::Const(names) => held.extend(self.language.rules.heap.members(names).map(Expr::Const)),
                    _ => {}
                }
                rest = &parts[1];
            }
            if !matches!(rest, Expr::Const(Term::NIL)) {
                return refuse("it opens a binder under `...`");
            }
            for (field, sort, is_list) in
                self.binders(*head)?.into_iter().map(|binder| (binder.field, binder.sort, binder.is_list))
            {
                let Some(name) = fields[field].names().first().map(|&var| Expr::Var(var)) else { continue };
                for term in &held {
                    let free = prim(Prim::Free(sort), [term.clone()]);
                    let test = if is_list {
                        let both = prim(Prim::Intersect, [prim(Prim::Build(Head::SET), [name.clone()]), free]);
                        prim(Prim::Equal, [prim(Prim::Len, [both]), Expr::Const(Term::ZERO)])
                    } else {
                        prim(Prim::Not, [prim(Prim::In, [name.clone(), free])])
                    };
                    conditions.push(Premise { goal: Goal::test(test), span: span.clone(), of_pattern: false });
                }
            }
            let mut moved = pattern.exprs().next().is_none().then(|| pattern.clone());
            let may_move = moved.is_some();
            let earlier = clause.premises[..at - 1].iter_mut().flat_map(|premise| patterns_mut(&mut premise.goal));
            earlier.chain(&mut clause.inputs).for_each(|earlier| move_into(earlier, subject, &mut moved));
            if may_move && moved.is_none() {
                at -= 1;
                clause.premises.remove(at);
            } else {
                clause.premises[at - 1].goal = Goal::Match(pattern, Expr::Var(subject));
            }
        }
        Ok(conditions)
    }

    /// With `is_relation`, an equation also says that those before it do not apply.
    pub fn flatten(&mut self, id: ProcId, index: usize, is_relation: bool) -> Made<Flat> {
        let mut clause = self.procs[id].clauses[index].clone();
        let conditions = self.without_opening(&mut clause)?;
        let mut negations = Vec::new();
        for earlier in (0..index).filter(|_| is_relation && self.procs[id].first) {
            let mut other = self.procs[id].clauses[earlier].clone();
            self.without_opening(&mut other)?;
            if other.inputs.iter().zip(&clause.inputs).any(|(a, b)| are_disjoint(a, b)) {
                continue;
            }
            let mut inner = Vec::new();
            for ((own, theirs), sort) in clause.inputs.iter_mut().zip(other.inputs).zip(&self.procs[id].inputs) {
                let whole = clause.vars.len();
                clause.vars.push(Variable { name: "".into(), sort: sort.clone() });
                *own = Pat::Bind(whole, std::mem::replace(own, Pat::Any).into());
                inner.push((
                    whole,
                    Premise {
                        goal: Goal::Match(theirs, Expr::Const(Term::UNIT)),
                        span: other.span.clone(),
                        of_pattern: false,
                    },
                ));
            }
            let by = clause.vars.len();
            for (whole, premise) in &mut inner {
                shift(&mut premise.goal, by);
                if let Goal::Match(_, subject) = &mut premise.goal {
                    *subject = Expr::Var(*whole);
                }
            }
            other.premises.iter_mut().for_each(|premise| shift(&mut premise.goal, by));
            clause.vars.extend(other.vars);
            let goal = Goal::Not(inner.into_iter().map(|pair| pair.1).chain(other.premises).collect());
            negations.push(Premise { goal, span: other.span, of_pattern: false });
        }
        let (vars, span) = (std::mem::take(&mut clause.vars), clause.span.clone());
        let mut this = Flattener { exporter: self, vars, premises: Vec::new(), span, is_relation };
        let mut later = Vec::new();
        clause.inputs.iter_mut().for_each(|pattern| this.pattern(pattern, &mut later));
        this.goals(later, true)?;
        this.all(negations.into_iter().chain(std::mem::take(&mut clause.premises)))?;
        let deciding = this.premises.len();
        this.span = clause.span.clone();
        this.all(conditions)?;
        clause.outputs.iter_mut().try_for_each(|output| this.term(output, false))?;
        Ok(Flat { clause: Clause { vars: this.vars, premises: this.premises, ..clause }, deciding })
    }

    pub fn names_subset(&self, sort: &Sort) -> bool {
        match sort {
            Sort::Subset(_) => true,
            Sort::Or(cases) => cases.iter().any(|case| self.names_subset(case)),
            Sort::Syntax(index) => {
                self.grammar.sorts[*index].members.iter().any(|member| matches!(member, Sort::Subset(_)))
            }
            _ => sort.parts().iter().any(|part| self.names_subset(part)),
        }
    }

    /// Whether Coq has an `option` for this term.
    pub fn is_partial(&self, term: &Expr, vars: &[Variable]) -> bool {
        match term {
            Expr::Call(id, _) | Expr::Collect(id, _) => self.kinds[*id] != Kind::Total,
            Expr::Prim(Prim::Divide | Prim::Remainder, args) => {
                !matches!(args[1], Expr::Const(divisor) if divisor != Term::ZERO)
            }
            Expr::Prim(prim @ (Prim::Substitute | Prim::SubstituteAll), args) => {
                let sorts: Vec<Sort> =
                    args.iter().map(|arg| self.sort_of(arg, &|var| self.plain(&vars[var].sort))).collect();
                self.substitution(*prim, &sorts).is_none_or(|(_, family)| family.is_partial)
            }
            Expr::Prim(prim, _) => !prim.is_total(),
            _ => false,
        }
    }
}

impl Flattener<'_, '_> {
    fn temp(&mut self, sort: Sort) -> Var {
        self.vars.push(Variable { name: "".into(), sort });
        self.vars.len() - 1
    }

    fn sort_of(&self, term: &Expr) -> Sort {
        self.exporter.sort_of(term, &|var| self.exporter.plain(&self.vars[var].sort))
    }

    fn all(&mut self, premises: impl IntoIterator<Item = Premise>) -> Made<()> {
        premises.into_iter().try_for_each(|premise| {
            self.span = premise.span;
            self.goals([premise.goal], premise.of_pattern)
        })
    }

    fn goals(&mut self, goals: impl IntoIterator<Item = Goal>, of_pattern: bool) -> Made<()> {
        for mut goal in goals {
            let is_computed = |id: ProcId| self.exporter.kinds[id] != Kind::Relation;
            goal = match goal {
                Goal::Solve(id, args, mut outputs) if is_computed(id) && outputs.len() == 1 => {
                    Goal::Match(outputs.remove(0), Expr::Call(id, args))
                }
                Goal::Match(pattern, Expr::Call(id, args))
                    if !is_computed(id) && self.exporter.guarded(id).is_none() =>
                {
                    Goal::Solve(id, args, vec![pattern])
                }
                goal => goal,
            };
            match &mut goal {
                Goal::Solve(id, args, _) => {
                    // A closure has a procedure of its own for each shape of result that is asked for.
                    if let Role::Judgment(index) = self.exporter.procs[*id].role {
                        *id = 1 + index;
                    }
                    args.iter_mut().try_for_each(|arg| self.term(arg, false))?;
                }
                Goal::Match(_, term) => self.term(term, true)?,
                Goal::Member(_, term) => self.term(term, false)?,
                Goal::Not(inner) => {
                    let outer = std::mem::take(&mut self.premises);
                    self.all(std::mem::take(inner))?;
                    *inner = std::mem::replace(&mut self.premises, outer);
                }
            }
            let mut later = Vec::new();
            patterns_mut(&mut goal).iter_mut().for_each(|pattern| self.pattern(pattern, &mut later));
            self.premises.push(Premise { goal, span: self.span.clone(), of_pattern });
            self.goals(later, true)?;
        }
        Ok(())
    }

    /// Adds to `later` what a pattern of Coq cannot test.
    fn pattern(&mut self, pattern: &mut Pat, later: &mut Vec<Goal>) {
        match pattern {
            Pat::Bind(_, inner) if matches!(**inner, Pat::Any) => {}
            Pat::Any if self.is_relation => *pattern = Pat::var(self.temp(Sort::Never)),
            Pat::Equal(Expr::Const(number)) if number.as_small().is_some_and(|number| number.abs() < 256) => {}
            Pat::Equal(term) => {
                let is_hoisted =
                    |part: &Expr| self.exporter.is_partial(part, &self.vars) || matches!(part, Expr::Cast(..));
                if !self.is_relation || term.walk().any(is_hoisted) {
                    let var = self.temp(self.sort_of(term));
                    later.push(Goal::test(prim(Prim::Equal, [Expr::Var(var), term.clone()])));
                    *pattern = Pat::var(var);
                }
            }
            Pat::Check(check, inner) if check.predicate.is_some() && self.exporter.names_subset(&check.sort) => {
                let (var, sort) = (self.temp(check.sort.clone()), self.exporter.plain(&check.sort));
                if let Some(predicate) = check.predicate {
                    if !matches!(self.exporter.procs[predicate].role, Role::Subset(_)) {
                        self.exporter.procs[predicate].inputs = vec![sort.clone()];
                    }
                    later.push(Goal::Solve(predicate, vec![Expr::Var(var)], Vec::new()));
                }
                *check =
                    Check { heads: self.exporter.grammar.heads(&sort), sort, natural: check.natural, predicate: None }
                        .into();
                **inner = Pat::Bind(var, std::mem::replace(inner, Pat::Any.into()));
                self.pattern(inner, later);
            }
            _ => pattern.parts_mut().iter_mut().for_each(|part| self.pattern(part, later)),
        }
    }

    /// With `may_be_partial`, the term itself stays where it is, even if it is an `option`.
    fn term(&mut self, term: &mut Expr, may_be_partial: bool) -> Made<()> {
        if let Expr::Call(id, args) = term
            && let Some(guarded) = self.exporter.guarded(*id)
        {
            *term = prim(guarded, std::mem::take(args));
        }
        if matches!(term, Expr::Prim(Prim::OpenAround, _)) {
            return refuse("it has a context that goes under a binder");
        }
        term.parts_mut().iter_mut().try_for_each(|part| self.term(part, false))?;
        match term {
            Expr::Prim(test @ (Prim::NonEmpty | Prim::AtMostOne), args) => {
                let (length, number) = (prim(Prim::Len, [args[0].clone()]), |n| Expr::Const(Term::index(n)));
                let sides = if *test == Prim::NonEmpty { [number(0), length] } else { [length, number(2)] };
                *term = args.remove(0);
                self.goals([Goal::test(prim(Prim::Less, sides))], true)
            }
            Expr::Cast(check, inner) => {
                let var = self.temp(check.sort.clone());
                let goal = Goal::Match(Pat::var(var).checked(Some(check.clone())), (**inner).clone());
                *term = Expr::Var(var);
                self.goals([goal], true)
            }
            _ if !may_be_partial && self.exporter.is_partial(term, &self.vars) => {
                let var = self.temp(self.sort_of(term));
                let goal = Goal::Match(Pat::var(var), std::mem::replace(term, Expr::Var(var)));
                self.goals([goal], true)
            }
            _ => Ok(()),
        }
    }
}
