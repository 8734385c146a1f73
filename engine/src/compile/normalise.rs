//! Makes rewriting to normal form cost only its rewrites.
//!
//! What a rule matched below its root is normal already. So a right side needs no traversal: each of its constructors
//! becomes a call that tries the rules for that head on normal operands, and builds the node only if none applies. The same
//! goes for a premise that asks for a normal form. Where a term must be traversed, its normal nodes are marked, and later
//! traversals stop at them.

use super::rewrite::{binds, premise, push, reads, temp};
use super::termination::Circular;
use crate::check::{Clause, Expr, Goal, NormalForm, Pat, Premise, Prim, Proc, ProcId, Role, Var};
use crate::syntax::{Grammar, Sort};
use crate::term::{Head, Map};

struct Rewriter<'a> {
    grammar: &'a Grammar,
    form: &'a NormalForm,
    rules: Proc,
    /// The input that is rewritten.
    source: usize,
    procs: &'a mut Vec<Proc>,
    /// The procedure for each head, at each sort of position; none if no rule has that head.
    by_head: Map<(Sort, Head), Option<ProcId>>,
}

pub fn inline_rewrites(grammar: &Grammar, forms: &[NormalForm], circular: &Circular, procs: &mut Vec<Proc>) {
    for form in forms {
        let rules = procs[form.rules].clone();
        let ([(source, _)], 1) = (&rules.moves[..], rules.outputs.len()) else { continue };
        if rules.clauses.iter().any(|rule| circular.passes(form.rules, rule)) {
            continue;
        }
        let mut this = Rewriter { grammar, form, source: *source, rules: rules.clone(), procs, by_head: Map::new() };
        for (sort, normaliser) in &form.at {
            if let Some(top) = normaliser.top.filter(|_| this.takes_all(sort) && !form.tested.contains(sort)) {
                let unchanged = this.procs[top].clauses.pop();
                this.procs[top].clauses =
                    rules.clauses.iter().map(|rule| this.clause(rule, sort)).chain(unchanged).collect();
            }
        }
    }
    // A node has room for one mark, which must mean the same wherever the node stands.
    let is_plain = |form: &&NormalForm| procs[form.rules].inputs.len() == 1 && form.tested.is_empty();
    if let Some(form) = forms.iter().find(is_plain) {
        mark_normal_nodes(grammar, form, procs);
    }
}

fn mark_normal_nodes(grammar: &Grammar, form: &NormalForm, procs: &mut [Proc]) {
    let (source, target) =
        (procs[form.rules].inputs[0].clone(), procs[form.rules].outputs[procs[form.rules].moves[0].1].clone());
    let marked = |term: &mut Expr| *term = Expr::Prim(Prim::AsNormal, vec![term.clone()]);
    let is_uniform = |sort: &Sort| grammar.within(sort, &source) && grammar.within(&target, sort);
    if form.at.iter().any(|(sort, normaliser)| normaliser.top.is_some() && !is_uniform(sort)) {
        return;
    }
    for normaliser in form.at.values() {
        let clauses = &mut procs[normaliser.whole].clauses;
        for clause in clauses.iter_mut() {
            let old = temp(clause, &Sort::Any);
            clause.inputs[0] = Pat::Bind(old, clause.inputs[0].clone().into());
            let output = &mut clause.outputs[0];
            let node = if normaliser.top.is_some() { &mut output.parts_mut()[0] } else { output };
            if let Expr::Node(..) = node {
                *node = Expr::Prim(Prim::Reuse, vec![node.clone(), Expr::Var(old)]);
                normaliser.top.is_none().then(|| marked(node));
            }
        }
        let mut known = clauses[clauses.len() - 1].clone();
        known.outputs = reads(&known.inputs[0].names()[..1]);
        let is_marked = Goal::test(Expr::Prim(Prim::IsNormal, known.outputs.clone()));
        push(&mut known, is_marked);
        clauses.insert(0, known);
        normaliser
            .top
            .and_then(|top| procs[top].clauses.last_mut())
            .into_iter()
            .for_each(|unchanged| marked(&mut unchanged.outputs[0]));
    }
}

impl Rewriter<'_> {
    /// Whether the rules take any term at such a position, and all that they give may stand there.
    fn takes_all(&self, sort: &Sort) -> bool {
        self.grammar.within(sort, &self.rules.inputs[self.source]) && self.grammar.within(&self.rules.outputs[0], sort)
    }

    /// A rule as a clause that takes the context and then the term, and gives the normal form.
    fn clause(&mut self, rule: &Clause, sort: &Sort) -> Clause {
        let mut clause = rule.clone();
        let term = clause.inputs.remove(self.source);
        let mut context = Vec::new();
        for index in 0..clause.inputs.len() {
            context.push(temp(&mut clause, &Sort::Any));
            clause.inputs[index] = Pat::Bind(context[index], clause.inputs[index].clone().into());
        }
        let mut normal = Map::new();
        self.note_parts(term.shape(), sort, &mut normal);
        // The rule's own order of matching is kept, since later patterns may compare with earlier ones.
        let whole = temp(&mut clause, sort);
        let mut matches: Vec<_> = std::mem::take(&mut clause.inputs).into_iter().zip(reads(&context)).collect();
        matches.insert(self.source, (term, Expr::Var(whole)));
        clause
            .premises
            .splice(..0, matches.into_iter().map(|(pattern, term)| premise(rule, Goal::Match(pattern, term))));
        clause.inputs = [binds(&context), vec![Pat::var(whole)]].concat();
        for premise in std::mem::take(&mut clause.premises) {
            let goal = match &premise.goal {
                Goal::Solve(id, args, results)
                    if context.is_empty()
                        && let Some(sort) = self.normalises(*id) =>
                {
                    let value = self.normal(&mut clause, &args[0], &sort, &normal, &[]);
                    normal.extend(results[0].names().into_iter().map(|var| (var, sort.clone())));
                    self.note_parts(results[0].shape(), &sort, &mut normal);
                    Goal::Match(results[0].clone(), value)
                }
                goal => goal.clone(),
            };
            clause.premises.push(Premise { goal, ..premise });
        }
        clause.outputs = vec![self.normal(&mut clause, &rule.outputs[0], sort, &normal, &reads(&context))];
        clause
    }

    /// The sort of a judgment's terms, if it is this normal form.
    fn normalises(&self, id: ProcId) -> Option<Sort> {
        let (sort, root) = self.form.at.first()?;
        let is_it =
            matches!(&self.procs[id].clauses[..], [only] if only.premises.len() == 1 && only.calls().eq([root.whole]));
        (is_it && matches!(self.procs[id].role, Role::Judgment(_))).then(|| sort.clone())
    }

    fn field_sorts(&self, head: Head, sort: &Sort) -> Option<Vec<Sort>> {
        if head == Head::CONS {
            let member = self.grammar.part(sort, &Sort::list(Sort::Never), 0);
            return Some(vec![member.clone(), Sort::list(member)]);
        }
        self.grammar.production(head).map(|production| production.fields.clone())
    }

    /// Notes the sort of position at which each variable below the root was matched.
    fn note_parts(&self, pattern: &Pat, sort: &Sort, normal: &mut Map<Var, Sort>) {
        let (Pat::Node(head, parts), false) = (pattern, self.form.tested.contains(sort)) else { return };
        for (part, sort) in parts.iter().zip(self.field_sorts(*head, sort).unwrap_or_default()) {
            normal.extend(part.names().into_iter().map(|var| (var, sort.clone())));
            self.note_parts(part.shape(), &sort, normal);
        }
    }

    /// The normal form of a right side. What may be undefined becomes a premise, since the rule does not apply then.
    fn normal(
        &mut self,
        clause: &mut Clause,
        term: &Expr,
        sort: &Sort,
        known: &Map<Var, Sort>,
        context: &[Expr],
    ) -> Expr {
        let normaliser = self.form.at.get(sort).copied();
        let call = |id: ProcId, args: Vec<Expr>| Expr::Call(id, [context.to_vec(), args].concat());
        let value = match (term, normaliser) {
            (Expr::Var(var), _) if known.get(var) == Some(sort) => return term.clone(),
            (Expr::Node(head, parts), Some(normaliser))
                if self.grammar.production(*head).is_none_or(|p| p.binders.is_empty() && p.declares.is_none())
                    && self.field_sorts(*head, sort).is_some()
                    && !self.form.tested.contains(sort) =>
            {
                let sorts = self.field_sorts(*head, sort).unwrap_or_default();
                let parts = parts
                    .iter()
                    .zip(&sorts)
                    .map(|(part, sort)| self.normal(clause, part, sort, known, context))
                    .collect();
                return match normaliser.top {
                    Some(top) if !self.takes_all(sort) => call(top, vec![Expr::Node(*head, parts)]),
                    _ => match normaliser.top.and_then(|_| self.for_head(*head, sort, sorts.len())) {
                        Some(id) => call(id, parts),
                        None => Expr::Node(*head, parts),
                    },
                };
            }
            _ => {
                let var = temp(clause, sort);
                push(clause, Goal::Match(Pat::var(var), term.clone()));
                Expr::Var(var)
            }
        };
        normaliser.into_iter().fold(value, |value, normaliser| call(normaliser.whole, vec![value]))
    }

    /// The procedure that takes the context and the fields of a node with this head.
    fn for_head(&mut self, head: Head, sort: &Sort, width: usize) -> Option<ProcId> {
        if let Some(&known) = self.by_head.get(&(sort.clone(), head)) {
            return known;
        }
        let may_match = |rule: &&Clause| {
            let root = std::iter::successors(Some(&rule.inputs[self.source]), |pattern| {
                pattern.parts().first().filter(|_| matches!(pattern, Pat::Bind(..) | Pat::Check(..)))
            });
            root.into_iter().all(|pattern| {
                !matches!(pattern, Pat::Node(other, _) if *other != head)
                    && !matches!(pattern, Pat::Check(check, _) if !check.heads.contains(head))
            })
        };
        let rules: Vec<Clause> = self.rules.clauses.iter().filter(may_match).cloned().collect();
        let id = Some(self.procs.len()).filter(|_| !rules.is_empty());
        self.by_head.insert((sort.clone(), head), id);
        let (id, context) = (id?, self.rules.inputs.len() - 1);
        self.procs.push(Proc::new("", Role::Helper, true, vec![Sort::Any; context + width], vec![sort.clone()]));
        let mut unchanged =
            Clause { written: vec![], inputs: vec![Pat::Any; context], premises: vec![], ..rules[0].clone() };
        let whole = temp(&mut unchanged, sort);
        unchanged.inputs.push(Pat::var(whole));
        unchanged.outputs = vec![Expr::Var(whole)];
        let mut clauses: Vec<Clause> = rules.iter().map(|rule| self.clause(rule, sort)).chain([unchanged]).collect();
        for clause in &mut clauses {
            let fields: Vec<Var> = (0..width).map(|_| temp(clause, &Sort::Any)).collect();
            let whole: Vec<Pat> = clause.inputs.splice(context.., binds(&fields)).collect();
            clause.premises.insert(0, premise(clause, Goal::Match(whole[0].clone(), Expr::Node(head, reads(&fields)))));
        }
        self.procs[id].clauses = clauses;
        Some(id)
    }
}
