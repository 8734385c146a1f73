//! The rules of closures, congruences and normal forms, which the spec does not write.

use indexmap::IndexMap;

use super::elaborate::Body;
use super::{Check, Elaborator, Expr, Goal, NormalForm, Normaliser, Pat, Prim, Proc, ProcId, Role, Var};
use crate::spec::{Derived, Judgment};
use crate::syntax::{Diagnostic, Sort, Span};
use crate::term::Head;

/// The judgment that a derived one is made from. The procedures made for it take its context and then a term, and give
/// its labels, if they are kept, and then a term.
struct Base<'a> {
    proc: ProcId,
    judgment: &'a Judgment,
    context: Vec<Sort>,
    labels: Vec<Sort>,
    state: Sort,
    span: Span,
}

/// One way to take a term of some sort apart, and to put it together again.
struct Split {
    head: Head,
    /// The sort of each part, and whether a step may happen in it.
    parts: Vec<(Sort, bool)>,
}

impl Base<'_> {
    fn body(&self) -> (Body, Vec<Expr>) {
        let mut body = Body::new(&self.span);
        let context = self.context.iter().map(|sort| Expr::Var(body.input(sort))).collect();
        (body, context)
    }

    fn proc(&self, role: Role, first: bool, sort: &Sort) -> Proc {
        let around = |others: &[Sort]| [others, std::slice::from_ref(sort)].concat();
        Proc::new("", role, first, around(&self.context), around(&self.labels))
    }

    /// Adds one step from `source` as a premise. Returns the labels, and the target.
    fn step(&self, body: &mut Body, context: &[Expr], source: Var) -> (Vec<Expr>, Expr) {
        let (inputs, outputs) = self.judgment_fields(body, self.judgment, context, source);
        let labels = self
            .judgment
            .labels()
            .into_iter()
            .take(self.labels.len())
            .map(|field| Expr::Var(outputs[&field]))
            .collect();
        let target = Expr::tuple(self.judgment.moves.iter().map(|step| Expr::Var(outputs[&step.1])).collect());
        body.add(
            Goal::Solve(self.proc, inputs, outputs.values().map(|&var| Pat::var(var)).collect()),
            &self.span,
            false,
        );
        (labels, target)
    }

    fn judgment_fields(
        &self,
        body: &mut Body,
        judgment: &Judgment,
        context: &[Expr],
        source: Var,
    ) -> (Vec<Expr>, IndexMap<usize, Var>) {
        let sources = unpack(body, Expr::Var(source), judgment.moves.len());
        let (mut context, mut sources) = (context.iter().cloned(), sources.into_iter());
        let is_source = |field: usize| judgment.moves.iter().any(|step| step.0 == field);
        let inputs = judgment
            .inputs
            .iter()
            .filter_map(|&field| if is_source(field) { sources.next() } else { context.next() })
            .collect();
        (inputs, judgment.outputs.iter().map(|&field| (field, body.temp(&judgment.notation.fields[field]))).collect())
    }
}

/// The parts of a tuple of `width`, or the term itself if that is 1.
fn unpack(body: &mut Body, tuple: Expr, width: usize) -> Vec<Expr> {
    if width == 1 {
        return vec![tuple];
    }
    let parts: Vec<Var> = (0..width).map(|_| body.temp(&Sort::Any)).collect();
    body.add(
        Goal::Match(Pat::Node(Head::tuple(width), parts.iter().map(|&var| Pat::var(var)).collect()), tuple),
        &body.span.clone(),
        true,
    );
    parts.into_iter().map(Expr::Var).collect()
}

/// What a pattern asks of a term's shape, without its variables.
fn skeleton(pattern: &Pat) -> Pat {
    match pattern {
        Pat::Bind(_, inner) => skeleton(inner),
        Pat::Node(head, parts) => Pat::Node(*head, parts.iter().map(skeleton).collect()),
        Pat::Check(check, inner) => Pat::Check(check.clone(), skeleton(inner).into()),
        Pat::Equal(Expr::Const(_)) => pattern.clone(),
        _ => Pat::Any,
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn derive_judgments(&mut self) {
        for index in 0..self.scope.judgments.len() {
            let id = self.judgment_proc(index);
            self.derive(index, id, Pat::Any);
        }
    }

    /// The procedure that a premise calls. For a closure it is one that gives only results of the shape that the premise
    /// asks for, so that the states on the way need not be kept.
    pub(super) fn procedure_for(&mut self, index: usize, outputs: &[Pat]) -> ProcId {
        let general = self.judgment_proc(index);
        let shapes: Vec<Pat> = outputs.iter().map(skeleton).collect();
        if !matches!(self.scope.judgments[index].decl.derived, Some((Derived::Closure, _)))
            || shapes.iter().all(|shape| matches!(shape, Pat::Any))
        {
            return general;
        }
        let id = self.add_proc(Proc { clauses: Vec::new(), ..self.rules.procs[general].clone() });
        self.derive(
            index,
            id,
            if let [only] = &shapes[..] { only.clone() } else { Pat::Node(Head::tuple(shapes.len()), shapes) },
        );
        id
    }

    fn derive(&mut self, index: usize, id: ProcId, wanted: Pat) {
        let judgment = &self.scope.judgments[index];
        let Some((kind, name)) = &judgment.decl.derived else { return };
        let Some(base) = self.base(judgment, *kind, name) else { return };
        let sort = judgment.state_sort();
        let (worker, rule) = match kind {
            Derived::Closure => (self.closure(&base, &sort, wanted), "closure"),
            Derived::Congruence => (self.congruence(&base, &sort, &mut IndexMap::new()), "congruence"),
            Derived::NormalForm => {
                let mut at = IndexMap::new();
                let whole = self.normaliser(&base, &sort, &mut at);
                self.rules.normal_forms.push(NormalForm { rules: base.proc, at });
                (whole, "normal form")
            }
        };
        let mut body = Body::new(&base.span);
        let inputs: IndexMap<usize, Expr> = judgment
            .inputs
            .iter()
            .map(|&field| (field, Expr::Var(body.input(&judgment.notation.fields[field]))))
            .collect();
        let source = Expr::tuple(judgment.moves.iter().map(|step| inputs[&step.0].clone()).collect());
        let args = judgment.context().iter().map(|field| inputs[field].clone()).chain([source]).collect();
        let results: Vec<Var> = base.labels.iter().chain([&sort]).map(|sort| body.temp(sort)).collect();
        body.add(Goal::Solve(worker, args, results.iter().map(|&var| Pat::var(var)).collect()), &base.span, true);
        let targets = unpack(&mut body, Expr::Var(results[base.labels.len()]), judgment.moves.len());
        let mut outputs: IndexMap<usize, Expr> =
            judgment.labels().into_iter().zip(results.into_iter().map(Expr::Var)).collect();
        outputs.extend(judgment.moves.iter().map(|step| step.1).zip(targets));
        self.rules.procs[id]
            .clauses
            .push(body.finish(rule, judgment.outputs.iter().map(|field| outputs[field].clone()).collect()));
    }

    fn base(&mut self, derived: &Judgment, kind: Derived, name: &Span) -> Option<Base<'a>> {
        let Some((index, _, judgment)) = self.scope.judgments.get_full(name.text()) else {
            let known = self.scope.judgments.keys().map(|name| &**name);
            self.error(
                Diagnostic::error(name, format!("there is no judgment `{}`", name.text()))
                    .notes(crate::syntax::suggest(name.text(), known)),
            );
            return None;
        };
        let sorts = |judgment: &Judgment, fields: Vec<usize>| {
            fields.into_iter().map(|field| judgment.notation.fields[field].clone()).collect::<Vec<Sort>>()
        };
        let (context, labels) = (sorts(judgment, judgment.context()), sorts(derived, derived.labels()));
        let targets =
            |judgment: &Judgment| Sort::tuple(sorts(judgment, judgment.moves.iter().map(|step| step.1).collect()));
        let fault = if judgment.moves.is_empty() {
            "it is not a transition: no output is an input's name primed"
        } else if derived.moves.is_empty() || sorts(derived, derived.context()) != context {
            "the two must have the same inputs, and the last metavariable is the output"
        } else if !labels.is_empty() && (kind != Derived::Congruence || labels != sorts(judgment, judgment.labels())) {
            "only a congruence has labels, and they are those of its judgment"
        } else if !self.grammar.within(&derived.state_sort(), &targets(derived))
            || kind == Derived::Closure && !self.grammar.within(&targets(judgment), &derived.state_sort())
        {
            "the sorts of its source and target do not fit"
        } else {
            let (proc, state, span) = (self.judgment_proc(index), judgment.state_sort(), derived.decl.span.clone());
            return Some(Base { proc, judgment, context, labels, state, span });
        };
        let error = Diagnostic::error(name, format!("`{}` cannot be made from `{}`", derived.decl.name, name.text()));
        self.error(error.note(fault).related(&judgment.decl.span, "declared here"));
        None
    }

    /// A clause that takes one step of the base at the top of a term of `sort`. Returns its labels and its target too.
    fn step_at(&mut self, base: &Base, sort: &Sort) -> (Body, Vec<Expr>, Vec<Expr>, Expr) {
        let (mut body, context) = base.body();
        let source = body.temp(sort);
        body.inputs.push(Pat::var(source).checked(self.check_for(&base.state, sort)));
        let (labels, target) = base.step(&mut body, &context, source);
        if let Some(check) = self.check_for(sort, &base.state) {
            body.add(Goal::Match(Pat::Any.checked(Some(check)), target.clone()), &base.span, true);
        }
        (body, context, labels, target)
    }

    fn closure(&mut self, base: &Base, sort: &Sort, wanted: Pat) -> ProcId {
        let id = self.add_proc(base.proc(Role::Steps(base.proc), false, sort));
        let (mut stay, _) = base.body();
        let state = stay.temp(sort);
        stay.inputs.push(Pat::Bind(state, wanted.into()));
        let (mut go, context, _, target) = self.step_at(base, sort);
        let end = go.temp(sort);
        go.add(Goal::Solve(id, [context, vec![target]].concat(), vec![Pat::var(end)]), &base.span, false);
        self.rules.procs[id].clauses =
            vec![stay.finish("", vec![Expr::Var(state)]), go.finish("", vec![Expr::Var(end)])];
        id
    }

    fn applies_at(&self, base: &Base, sort: &Sort) -> bool {
        self.grammar.overlap(sort, &base.state) && self.grammar.heads(sort).meets(&self.grammar.heads(&base.state))
    }

    /// The ways to take a term of `sort` apart that can lead to a step.
    fn splits(&self, base: &Base, sort: &Sort) -> Vec<Split> {
        let grammar = self.grammar;
        let mut known = crate::term::Map::new();
        let mut part = |sort: &Sort| {
            let holds = || {
                grammar.reach(sort, true).iter().any(|inner| self.applies_at(base, inner))
                    && !matches!(sort, Sort::Function(_) | Sort::Context(_))
            };
            (sort.clone(), *known.entry(sort.clone()).or_insert_with(holds))
        };
        let mut splits = Vec::new();
        for production in grammar.productions_of(sort) {
            let mut parts: Vec<(Sort, bool)> = production.fields.iter().map(&mut part).collect();
            production.binders.iter().for_each(|binder| parts[binder.field].1 = false);
            splits.push(Split { head: production.head, parts });
        }
        for case in grammar.cases(sort) {
            let case = case.map_parts(|index, _| grammar.part(sort, &case, index));
            let (head, parts) = match &case {
                Sort::List(member) => (Head::CONS, vec![part(member), part(&case)]),
                Sort::Tuple(parts) => (Head::tuple(parts.len()), parts.iter().map(&mut part).collect()),
                Sort::Set(member) => (Head::SET, vec![part(&Sort::List(member.clone()))]),
                Sort::Bag(member) => {
                    (Head::BAG, vec![part(&Sort::list(Sort::tuple(vec![(**member).clone(), Sort::Nat])))])
                }
                Sort::Map(parts) => (Head::MAP, vec![part(&Sort::list(Sort::tuple(parts.to_vec())))]),
                _ => continue,
            };
            if splits.iter().all(|split| split.head != head) {
                splits.push(Split { head, parts });
            }
        }
        splits.retain(|split| split.parts.iter().any(|part| part.1));
        splits
    }

    fn congruence(&mut self, base: &Base, sort: &Sort, known: &mut IndexMap<Sort, ProcId>) -> ProcId {
        if let Some(&id) = known.get(sort) {
            return id;
        }
        let id = self.add_proc(base.proc(Role::Helper, false, sort));
        known.insert(sort.clone(), id);
        if self.applies_at(base, sort) {
            let (body, _, labels, target) = self.step_at(base, sort);
            self.rules.procs[id].clauses.push(body.finish("", [labels, vec![target]].concat()));
        }
        for split in self.splits(base, sort) {
            for (index, (inner, _)) in split.parts.iter().enumerate().filter(|(_, part)| part.1) {
                let (mut body, context) = base.body();
                let mut parts = split.take_apart(&mut body, sort);
                let results: Vec<Var> = base.labels.iter().chain([inner]).map(|sort| body.temp(sort)).collect();
                let (target, labels) = (results[results.len() - 1], &results[..results.len() - 1]);
                let source = std::mem::replace(&mut parts[index], Expr::Var(target));
                let step = Goal::Solve(
                    self.congruence(base, inner, known),
                    [context, vec![source]].concat(),
                    results.iter().map(|&var| Pat::var(var)).collect(),
                );
                body.add(step, &base.span, false);
                let outputs = labels.iter().map(|&var| Expr::Var(var)).chain([split.put_together(parts)]).collect();
                self.rules.procs[id].clauses.push(body.finish("", outputs));
            }
        }
        id
    }

    fn normaliser(&mut self, base: &Base, sort: &Sort, known: &mut IndexMap<Sort, Normaliser>) -> ProcId {
        if let Some(normaliser) = known.get(sort) {
            return normaliser.whole;
        }
        let whole = self.add_proc(base.proc(Role::Helper, true, sort));
        let top = self.applies_at(base, sort).then(|| self.add_proc(base.proc(Role::Helper, true, sort)));
        known.insert(sort.clone(), Normaliser { whole, top });
        let finish = |context: Vec<Expr>, term: Expr| {
            top.into_iter().fold(term, |term, top| Expr::Call(top, [context.clone(), vec![term]].concat()))
        };
        for split in self.splits(base, sort) {
            let (mut body, context) = base.body();
            let mut parts = split.take_apart(&mut body, sort);
            for (part, (inner, _)) in parts.iter_mut().zip(&split.parts).filter(|(_, part)| part.1) {
                *part = Expr::Call(self.normaliser(base, inner, known), [context.clone(), vec![part.clone()]].concat());
            }
            self.rules.procs[whole].clauses.push(body.finish("", vec![finish(context, split.put_together(parts))]));
        }
        let (mut leaf, context) = base.body();
        let term = Expr::Var(leaf.input(sort));
        let leaf = leaf.finish("", vec![term.clone()]);
        self.rules.procs[whole].clauses.push(super::Clause { outputs: vec![finish(context, term)], ..leaf.clone() });
        if let Some(top) = top {
            let (body, context, _, target) = self.step_at(base, sort);
            self.rules.procs[top].clauses =
                vec![body.finish("", vec![Expr::Call(whole, [context, vec![target]].concat())]), leaf];
        }
        whole
    }
}

impl Split {
    /// Adds an input of this shape, and returns its parts.
    fn take_apart(&self, body: &mut Body, sort: &Sort) -> Vec<Expr> {
        if self.head.is_collection() {
            let var = body.temp(sort);
            let check = Check {
                sort: sort.clone(),
                heads: crate::term::HeadSet::one(self.head),
                natural: false,
                predicate: None,
            };
            body.inputs.push(Pat::var(var).checked(Some(check.into())));
            return vec![Expr::Prim(
                if self.head == Head::SET { Prim::Keys } else { Prim::Pairs },
                vec![Expr::Var(var)],
            )];
        }
        let vars: Vec<Var> = self.parts.iter().map(|part| body.temp(&part.0)).collect();
        body.inputs.push(Pat::Node(self.head, vars.iter().map(|&var| Pat::var(var)).collect()));
        vars.into_iter().map(Expr::Var).collect()
    }

    fn put_together(&self, parts: Vec<Expr>) -> Expr {
        if self.head.is_collection() { Expr::Prim(Prim::Build(self.head), parts) } else { Expr::Node(self.head, parts) }
    }
}
