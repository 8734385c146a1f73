//! The rules of closures, congruences and normal forms, which the spec does not write.

use indexmap::IndexMap;

use super::elaborate::Body;
use super::grammatical::length_test;
use super::opening::Descent;
use super::{Check, Elaborator, Expr, Goal, NormalForm, Normaliser, Pat, Prim, Proc, ProcId, Role, Var};
use crate::spec::{Derived, Judgment};
use crate::syntax::{Diagnostic, Sort, Span};
use crate::term::{Head, Term};

/// The judgment that a derived one is made from. The procedures made for it take its context and then a term, and give
/// its labels, if they are kept, and then a term.
struct Base<'a> {
    proc: ProcId,
    judgment: &'a Judgment,
    context: Vec<Sort>,
    labels: Vec<Sort>,
    state: Sort,
    target: Sort,
    span: Span,
}

/// One way to take a term of some sort apart, and to put it together again.
struct Split {
    head: Head,
    /// The sort of each part, and whether a step may happen in it. Those of a collection are a member, or a key and a value.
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
        let mut inputs: Vec<Expr> = judgment
            .inputs
            .iter()
            .filter_map(|&field| if is_source(field) { sources.next() } else { context.next() })
            .collect();
        inputs.extend(context);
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
                let mut form = NormalForm { rules: base.proc, at: IndexMap::new(), tested: Vec::new() };
                let whole = self.normaliser(&base, &sort, &mut form);
                self.rules.normal_forms.push(form);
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
        let ambients = self.ambients_of(base.proc).into_iter().map(|ambient| Expr::Var(body.input(&ambient.1)));
        let args =
            judgment.context().iter().map(|field| inputs[field].clone()).chain(ambients).chain([source]).collect();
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
            let context =
                context.into_iter().chain(self.ambients_of(proc).into_iter().map(|ambient| ambient.1)).collect();
            return Some(Base { proc, judgment, context, labels, state, target: targets(judgment), span });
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
        if let Some(check) = self.check_for(sort, &base.target) {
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
                    && !sort.is_masked()
            };
            (sort.clone(), *known.entry(sort.clone()).or_insert_with(holds))
        };
        let mut splits = Vec::new();
        for production in grammar.productions_of(sort) {
            // No step takes a declared name for a term.
            let mut declared = grammar.declarations(production);
            declared.retain(|path| {
                let names = grammar.declaring(&production.sort_at(path)).0;
                names.iter().any(|sort| matches!(sort, Sort::Name(_)) && self.applies_at(base, sort))
            });
            let sorts = (0..production.fields.len()).map(|field| production.masked(field, declared.iter().copied()));
            let mut parts: Vec<(Sort, bool)> = sorts.map(|sort| part(&sort)).collect();
            for (field, part) in parts.iter_mut().enumerate() {
                if part.0.is_masked()
                    || production.binders.iter().any(|binder| binder.is_plain && binder.field == field)
                {
                    *part = (production.fields[field].clone(), false);
                }
            }
            splits.push(Split { head: production.head, parts });
        }
        for case in grammar.cases(sort) {
            let case = case.map_parts(|index, _| grammar.part(sort, &case, index));
            let (head, parts) = match &case {
                Sort::List(member) => (Head::CONS, vec![part(member), part(&case)]),
                Sort::Tuple(parts) => (Head::tuple(parts.len()), parts.iter().map(&mut part).collect()),
                Sort::Set(member) => (Head::SET, vec![part(member)]),
                Sort::Bag(member) => (Head::BAG, vec![part(member)]),
                Sort::Map(parts) => (Head::MAP, parts.iter().map(&mut part).collect()),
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
                let whole = split.take_apart(&mut body, sort);
                let entry = split.head.is_collection().then(|| split.pick(&mut body, &whole[0]));
                let mut parts = entry.clone().unwrap_or(whole.clone());
                let results: Vec<Var> = base.labels.iter().chain([inner]).map(|sort| body.temp(sort)).collect();
                let (target, labels) = (results[results.len() - 1], &results[..results.len() - 1]);
                let source = std::mem::replace(&mut parts[index], Expr::Var(target));
                let step = Goal::Solve(
                    self.congruence(base, inner, known),
                    [context, vec![source]].concat(),
                    results.iter().map(|&var| Pat::var(var)).collect(),
                );
                body.add(step, &base.span, false);
                let mut term = match entry {
                    Some(entry) => split.exchange(&mut body, &whole[0], &entry, &parts),
                    None => Expr::Node(split.head, parts),
                };
                self.test_rebuilt(&mut body, base, sort, &mut term);
                let outputs = labels.iter().map(|&var| Expr::Var(var)).chain([term]).collect();
                self.add_descent(id, base, body.finish("", outputs));
            }
        }
        id
    }

    /// Makes it a premise that a term with new parts is still of its sort, and returns whether that can fail.
    fn test_rebuilt(&mut self, body: &mut Body, base: &Base, sort: &Sort, term: &mut Expr) -> bool {
        let check = self.check_for(sort, &self.parsed_sort(sort)).filter(|_| self.includes_subset(sort));
        let production = if let Expr::Node(head, _) = term { self.grammar.production(*head) } else { None };
        let changes_length = production.is_some_and(|production| {
            let mut fields = production.fields.iter().enumerate();
            fields.any(|(field, sort)| length_test(production, field).is_some() && self.applies_at(base, sort))
        });
        if check.is_none() && !changes_length {
            return false;
        }
        let var = body.temp(sort);
        body.add(Goal::Match(Pat::var(var).checked(check), std::mem::replace(term, Expr::Var(var))), &base.span, true);
        true
    }

    fn add_descent(&mut self, id: ProcId, base: &Base, clause: super::Clause) {
        let clauses = &mut self.rules.procs[id].clauses;
        if matches!(clause.inputs.last(), Some(Pat::Node(head, _)) if !self.rules.heap.signature().binders(*head).is_empty())
        {
            self.descents.push(Descent { proc: id, clause: clauses.len(), base: base.proc });
        }
        clauses.push(clause);
    }

    /// The parts of a split, each in its normal form.
    fn normal_parts(
        &mut self,
        base: &Base,
        split: &Split,
        context: &[Expr],
        mut parts: Vec<Expr>,
        form: &mut NormalForm,
    ) -> Vec<Expr> {
        for (part, (inner, _)) in parts.iter_mut().zip(&split.parts).filter(|(_, part)| part.1) {
            *part = Expr::Call(self.normaliser(base, inner, form), [context, std::slice::from_ref(part)].concat());
        }
        parts
    }

    /// A function from the entries of a collection to the list that its normal form is built from.
    fn normal_entries(&mut self, base: &Base, split: &Split, form: &mut NormalForm) -> ProcId {
        let id = self.add_proc(base.proc(Role::Helper, true, &Sort::Any));
        let (mut end, _) = base.body();
        end.inputs.push(Pat::constant(Term::NIL));
        let (mut body, context) = base.body();
        let [key, value, rest] = [(); 3].map(|()| body.temp(&Sort::Any));
        body.inputs.push(Pat::cons(Pat::Node(Head::tuple(2), vec![Pat::var(key), Pat::var(value)]), Pat::var(rest)));
        let entry = self.normal_parts(base, split, &context, vec![Expr::Var(key), Expr::Var(value)], form);
        let entries = Expr::cons(split.entry(&entry), Expr::Call(id, [context, vec![Expr::Var(rest)]].concat()));
        self.rules.procs[id].clauses =
            vec![end.finish("", vec![Expr::Const(Term::NIL)]), body.finish("", vec![entries])];
        id
    }

    fn normaliser(&mut self, base: &Base, sort: &Sort, form: &mut NormalForm) -> ProcId {
        if let Some(normaliser) = form.at.get(sort) {
            return normaliser.whole;
        }
        let whole = self.add_proc(base.proc(Role::Helper, true, sort));
        let top = self.applies_at(base, sort).then(|| self.add_proc(base.proc(Role::Helper, true, sort)));
        form.at.insert(sort.clone(), Normaliser { whole, top });
        let finish = |context: Vec<Expr>, term: Expr| {
            top.into_iter().fold(term, |term, top| Expr::Call(top, [context.clone(), vec![term]].concat()))
        };
        for split in self.splits(base, sort) {
            let (mut body, context) = base.body();
            let parts = split.take_apart(&mut body, sort);
            let mut term = if split.head.is_collection() {
                let args = [context.clone(), vec![Expr::Prim(Prim::Pairs, parts)]].concat();
                Expr::Prim(Prim::Build(split.head), vec![Expr::Call(self.normal_entries(base, &split, form), args)])
            } else {
                Expr::Node(split.head, self.normal_parts(base, &split, &context, parts, form))
            };
            if self.test_rebuilt(&mut body, base, sort, &mut term) {
                form.tested.push(sort.clone());
            }
            self.add_descent(whole, base, body.finish("", vec![finish(context, term)]));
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
    /// Adds an input of this shape, and returns its parts; or, for a collection, the whole.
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
            return vec![Expr::Var(var)];
        }
        let vars: Vec<Var> = self.parts.iter().map(|part| body.temp(&part.0)).collect();
        body.inputs.push(Pat::Node(self.head, vars.iter().map(|&var| Pat::var(var)).collect()));
        vars.into_iter().map(Expr::Var).collect()
    }

    /// Each entry of a collection in turn: a key with its value, or a member with the count 1.
    fn pick(&self, body: &mut Body, collection: &Expr) -> Vec<Expr> {
        let [key, value] = [0, 1].map(|index| body.temp(self.parts.get(index).map_or(&Sort::Nat, |part| &part.0)));
        let entry = Pat::Node(Head::tuple(2), vec![Pat::var(key), Pat::var(value)]);
        body.add(Goal::Member(entry, Expr::Prim(Prim::Pairs, vec![collection.clone()])), &body.span.clone(), true);
        vec![Expr::Var(key), if self.head == Head::MAP { Expr::Var(value) } else { Expr::Const(Term::index(1)) }]
    }

    /// An entry as [`Prim::Build`] takes it.
    fn entry(&self, entry: &[Expr]) -> Expr {
        if self.head == Head::SET { entry[0].clone() } else { Expr::tuple(entry.to_vec()) }
    }

    /// The collection with one entry in the place of another. A key may not become one that is there already.
    fn exchange(&self, body: &mut Body, collection: &Expr, old: &[Expr], new: &[Expr]) -> Expr {
        let only = |entry: &[Expr]| Expr::Prim(Prim::Build(self.head), vec![Expr::list(vec![self.entry(entry)])]);
        let rest = Expr::Prim(Prim::Subtract, vec![collection.clone(), only(old)]);
        if self.head == Head::MAP {
            let is_taken = Expr::Prim(Prim::In, vec![new[0].clone(), rest.clone()]);
            body.add(Goal::test(Expr::Prim(Prim::Not, vec![is_taken])), &body.span.clone(), true);
        }
        Expr::Prim(Prim::Add, vec![rest, only(new)])
    }
}
