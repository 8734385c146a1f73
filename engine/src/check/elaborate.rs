//! Turns each rule, equation and line of a module into a clause.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;

use super::opening::Descent;
use super::patterns::View;
use super::{
    APPLY_FIX, Clause, Expr, Goal, Pat, Premise, Proc, ProcId, Role, Rules, Var, Variable, Written, lints, negation,
};
use crate::spec::{self, Ast, Equation, Item, Kind, Module, Op, Scope, SortExpr, Tree, What};
use crate::syntax::{Diagnostic, Grammar, Severity, Sort, Span, Text};
use crate::term::{Head, Heap, Map};

/// Adds procedures to a set of rules.
pub struct Elaborator<'a> {
    pub module: &'a Module,
    pub scope: &'a Scope,
    pub grammar: &'a Grammar,
    pub rules: Rules,
    pub errors: Vec<Diagnostic>,
    /// Every tree of the item in hand, to see how it uses its variables.
    pub(super) whole: Vec<Tree>,
    /// Its metavariables that were bound without any test.
    pub(super) untested: Vec<(Text, Span)>,
    pub(super) descents: Vec<Descent>,
    /// The defaults of fields that are being made into terms.
    pub(super) defaulting: Vec<Tree>,
    /// Whether a substitution for a string was met.
    pub(super) substitutes_strings: bool,
    /// The first procedure that it adds.
    first: ProcId,
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub var: Var,
    /// How many `...` it must be used under.
    pub depth: usize,
    pub lazy: bool,
}

/// A clause under construction.
pub(super) struct Body {
    pub span: Span,
    pub vars: Vec<Variable>,
    /// Inside a `...`, a name can stand both for a list and for its current member.
    pub names: IndexMap<Text, Vec<Binding>>,
    pub inputs: Vec<Pat>,
    pub premises: Vec<Premise>,
    /// Parts of the latest pattern that are matched by premises of their own, straight after it.
    pub views: VecDeque<View>,
    /// Parts of patterns that are computed and compared, once their variables are bound.
    pub comparisons: Vec<(Tree, Var)>,
    /// Terms whose free names a matched binder must keep clear of. `None` where binders are matched as they stand.
    pub held: Option<Vec<Var>>,
    /// In a round of `...`, the variables for what the rule round it holds.
    pub outer_held: Option<[Var; 2]>,
    /// Where the hole of a context's line was matched.
    pub hole: Option<Var>,
    /// The variables for the fields of each record that was taken apart.
    pub fields: Map<Var, Vec<Var>>,
}

impl Body {
    pub fn new(span: &Span) -> Body {
        let (vars, names, inputs, premises, views, comparisons) = Default::default();
        Body {
            span: span.clone(),
            vars,
            names,
            inputs,
            premises,
            views,
            comparisons,
            held: Some(Vec::new()),
            outer_held: None,
            hole: None,
            fields: Map::new(),
        }
    }

    pub fn temp(&mut self, sort: &Sort) -> Var {
        self.vars.push(Variable { name: "".into(), sort: sort.clone() });
        self.vars.len() - 1
    }

    pub fn bind(&mut self, name: &Text, sort: &Sort, depth: usize, lazy: bool) -> Var {
        let var = self.temp(sort);
        self.vars[var].name = name.clone();
        self.names.entry(name.clone()).or_default().push(Binding { var, depth, lazy });
        var
    }

    /// Adds an input that takes anything.
    pub fn input(&mut self, sort: &Sort) -> Var {
        let var = self.temp(sort);
        self.inputs.push(Pat::var(var));
        self.held.iter_mut().for_each(|held| held.push(var));
        var
    }

    pub fn add(&mut self, goal: Goal, span: &Span, of_pattern: bool) {
        self.premises.push(Premise { goal, span: span.clone(), of_pattern });
    }

    pub fn finish(self, name: &str, outputs: Vec<Expr>) -> Clause {
        Clause {
            name: name.into(),
            span: self.span,
            written: Vec::new(),
            vars: self.vars,
            inputs: self.inputs,
            premises: self.premises,
            outputs,
        }
    }
}

/// The rules of a module, with all errors and warnings. The rules are fit to run only if there is no error.
pub fn check(module: &Module) -> (Rules, Vec<Diagnostic>) {
    let (procs, entries, normal_forms, guarded_fields, plugged_fields, written, checks) = Default::default();
    let rules = Rules {
        heap: Heap::new(module.scope.grammar.signature()),
        procs,
        entries,
        normal_forms,
        guarded_fields,
        plugged_fields,
        written,
        lambdas: Default::default(),
        guide: Default::default(),
        checks,
    };
    let mut this = Elaborator::new(module, rules);
    this.declare();
    this.declare_ambients();
    this.check_defaults();
    let mut equations: Vec<&Arc<Item>> = Vec::new();
    for item in &module.items {
        match &item.what {
            What::Rule(rule) => this.rule(item, rule),
            What::Line(line) => this.line(item, line),
            What::Equation(_) => equations.push(item),
            _ => {}
        }
    }
    equations.sort_by_key(|item| std::cmp::Reverse(item.layer));
    for (item, equation) in lints::unshadowed(module, &equations, &mut this.errors) {
        this.equation(item, equation);
    }
    this.guard_fallbacks();
    this.complete_functions();
    this.derive_judgments();
    for item in &module.items {
        if let What::Entry(entry) = &item.what {
            this.entry(item, entry);
        }
    }
    this.guard_fields();
    this.settle_strings();
    negation::stratify(&this.rules, &mut this.errors);
    lints::hidden_metavariables(module, &mut this.errors);
    lints::signed_numbers(module, &mut this.errors);
    lints::repeated_fresh(module, &mut this.errors);
    lints::overlaps(module, &this.rules, &mut this.errors);
    this.finish()
}

impl<'a> Elaborator<'a> {
    pub fn new(module: &'a Module, rules: Rules) -> Elaborator<'a> {
        let scope = &module.scope;
        let (first, (errors, whole, untested, descents, defaulting)) = (rules.procs.len(), Default::default());
        Elaborator {
            module,
            scope,
            grammar: &scope.grammar,
            rules,
            errors,
            whole,
            untested,
            descents,
            defaulting,
            first,
            substitutes_strings: false,
        }
    }

    /// Does to the new procedures what needs all of them to be known.
    pub fn finish(mut self) -> (Rules, Vec<Diagnostic>) {
        if self.errors.iter().all(|error| error.severity != Severity::Error) {
            self.finish_opening(self.first);
            self.keep_grammatical(self.first);
            if self.scope.judgments.values().any(|judgment| judgment.decl.declarative) {
                self.rules.guide = super::Guide::new(self.scope, &self.rules.procs);
            }
        }
        (self.rules, self.errors)
    }

    pub fn judgment_proc(&self, index: usize) -> ProcId {
        1 + index
    }

    pub(super) fn function_proc(&self, index: usize) -> ProcId {
        self.judgment_proc(self.scope.judgments.len()) + index
    }

    pub(super) fn subset_proc(&self, index: usize) -> ProcId {
        self.function_proc(self.scope.functions.len()) + index
    }

    pub(super) fn context_proc(&self, index: usize) -> ProcId {
        self.subset_proc(self.grammar.subsets.len()) + index
    }

    pub(super) fn add_proc(&mut self, proc: Proc) -> ProcId {
        self.rules.procs.push(proc);
        self.rules.procs.len() - 1
    }

    /// A procedure of one clause, whose inputs are all variables at the top.
    pub(super) fn single(&mut self, role: Role, first: bool, body: Body, outputs: Vec<(Expr, Sort)>) -> ProcId {
        let sort = |pat: &Pat| if let Pat::Bind(var, _) = pat { body.vars[*var].sort.clone() } else { Sort::Any };
        let (outputs, sorts) = outputs.into_iter().unzip();
        let mut proc = Proc::new("", role, first, body.inputs.iter().map(sort).collect(), sorts);
        proc.clauses.push(body.finish("", outputs));
        self.add_proc(proc)
    }

    pub(super) fn error(&mut self, error: Diagnostic) {
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    pub(super) fn sort(&mut self, written: &SortExpr, span: &Span) -> Sort {
        self.scope.sort(written, span).unwrap_or_else(|error| {
            self.error(*error);
            Sort::Never
        })
    }

    fn declare(&mut self) {
        let mut body = Body::new(&self.module.layout.source.all());
        let (fixed, function, argument) = (body.temp(&Sort::Any), body.temp(&Sort::Any), body.temp(&Sort::Any));
        body.inputs = vec![Pat::Bind(fixed, Pat::Node(Head::FIX, vec![Pat::var(function)]).into()), Pat::var(argument)];
        let unrolled = Expr::Apply([Expr::Var(function), Expr::Var(fixed)].into());
        let id = self.single(
            Role::Helper,
            true,
            body,
            vec![(Expr::Apply([unrolled, Expr::Var(argument)].into()), Sort::Any)],
        );
        debug_assert_eq!(id, APPLY_FIX);
        for (index, (name, judgment)) in self.scope.judgments.iter().enumerate() {
            let sorts =
                |fields: &[usize]| fields.iter().map(|&field| judgment.notation.fields[field].clone()).collect();
            let place = |fields: &[usize], field: usize| fields.iter().position(|&other| other == field).unwrap_or(0);
            let moves = judgment
                .moves
                .iter()
                .map(|step| (place(&judgment.inputs, step.0), place(&judgment.outputs, step.1)))
                .collect();
            self.add_proc(Proc {
                moves,
                ..Proc::new(name, Role::Judgment(index), false, sorts(&judgment.inputs), sorts(&judgment.outputs))
            });
        }
        for (index, (name, function)) in self.scope.functions.iter().enumerate() {
            let inputs = function.parameters.iter().map(|(sort, lazy)| {
                if *lazy { Sort::function(Sort::tuple(vec![]), sort.clone()) } else { sort.clone() }
            });
            self.add_proc(Proc::new(
                name,
                Role::Function(index),
                true,
                inputs.collect(),
                vec![function.result.clone()],
            ));
        }
        for (index, subset) in self.grammar.subsets.iter().enumerate() {
            self.add_proc(Proc::new(
                &subset.name,
                Role::Subset(index),
                false,
                vec![self.grammar.widen(&subset.parent)],
                vec![],
            ));
        }
        for (index, context) in self.grammar.contexts.iter().enumerate() {
            let outputs = vec![context.parent.clone(), context.hole.clone()];
            self.add_proc(Proc::new(&context.name, Role::Context(index), false, vec![context.parent.clone()], outputs));
        }
    }

    /// Starts on an item made of these trees.
    pub(super) fn begin<'t>(&mut self, trees: impl IntoIterator<Item = &'t Tree>) {
        self.whole = trees.into_iter().cloned().collect();
        self.untested.clear();
    }

    fn warn_of_unused<'t>(&mut self, item: &Item, written: impl Iterator<Item = &'t Tree>) {
        let mut uses: Map<&Text, usize> = Map::new();
        for name in written.flat_map(|tree| tree.walk()).filter_map(Ast::name) {
            *uses.entry(name).or_default() += 1;
        }
        for (name, span) in std::mem::take(&mut self.untested) {
            if item.layer == self.module.layer && uses.get(&name) == Some(&1) && !name.ends_with('_') {
                let warning = Diagnostic::warning(&span, format!("`{name}` is used only once"));
                self.error(warning.note(format!("if that is meant, write `_` or `{name}_`")));
            }
        }
    }

    fn add_written(&mut self, id: ProcId, item: &Item, clause: Clause) {
        let written = vec![self.rules.written.len()];
        let is_rule = matches!(item.what, What::Rule(_));
        let function = self.scope.functions.get(&item.name).filter(|_| !is_rule);
        let printed = function.map_or(&item.printed, |function| &function.item.printed).clone();
        self.rules.written.push(Written { name: item.name.clone(), printed, is_rule, span: clause.span.clone() });
        self.rules.procs[id].clauses.push(Clause { written, ..clause });
    }

    fn rule(&mut self, item: &Item, written: &spec::Clause) {
        let Kind::Judge(decl) = &written.head.kind else { return };
        let Some((index, _, judgment)) = self.scope.judgments.get_full(&decl.name) else { return };
        let matched = written.head.args.iter().zip(&decl.gives).filter(|pair| !pair.1).map(|pair| pair.0);
        if !matched.into_iter().all(|pattern| self.is_live(pattern)) {
            return;
        }
        if judgment.decl.derived.is_some() {
            let error = Diagnostic::error(
                &item.span,
                format!("`{}` is defined from another judgment, so it has no rules", decl.name),
            );
            return self.error(error.related(&judgment.decl.span, "declared here"));
        }
        let Some(rule) = self.thread(written) else { return };
        self.begin(rule.premises.iter().chain([&rule.head]));
        let mut body = Body::new(&rule.head.span);
        let field = |&field: &usize| (&rule.head.args[field], &judgment.notation.fields[field]);
        for (pattern, sort) in judgment.inputs.iter().map(field) {
            self.input(&mut body, pattern, sort);
        }
        self.ambient_inputs(&mut body, self.judgment_proc(index));
        if judgment.decl.declarative {
            self.declare_unknowns(&mut body, &rule);
        }
        self.premises(&mut body, &rule.premises);
        let outputs =
            judgment.outputs.iter().map(field).map(|(tree, sort)| self.expect(&mut body, tree, sort)).collect();
        let id = self.judgment_proc(index);
        self.add_written(id, item, body.finish(&item.name, outputs));
        self.warn_of_unused(item, written.premises.iter().chain([&written.head]));
    }

    fn equation(&mut self, item: &Item, equation: &Equation) {
        let Some((index, _, function)) = self.scope.functions.get_full(&item.name) else { return };
        let (head, premises) = (&equation.clause.head, &equation.clause.premises);
        let Kind::Call(_, given) = head.kind else { return };
        if !head.args.iter().all(|pattern| self.is_live(pattern)) || !self.takes(function, given, head) {
            return;
        }
        // Parameters that the equation leaves out are passed on to its value.
        let mut patterns: Vec<Tree> = head.args.iter().map(|pattern| self.with_ambients(pattern)).collect();
        let mut value = equation.value.clone();
        for group in given..function.groups.len() {
            let (parameters, argument) = self.parameters_of(function, group, &head.span);
            patterns.extend(parameters);
            value = Ast::new(Kind::Op(Op::Apply), vec![value, argument], equation.value.span.clone());
        }
        self.begin(premises.iter().chain([head, &value]));
        let mut body = Body::new(&head.span.at(head.span.start..equation.value.span.end.max(head.span.end)));
        for (pattern, (sort, lazy)) in patterns.iter().zip(&function.parameters) {
            match &pattern.kind {
                _ if !lazy => self.input(&mut body, pattern, sort),
                Kind::Wild => body.inputs.push(Pat::Any),
                Kind::Var(name, _) => {
                    let var = body.bind(name, sort, 0, true);
                    body.inputs.push(Pat::var(var));
                }
                _ => {
                    return self.error(Diagnostic::error(
                        &pattern.span,
                        "the pattern of a lazy parameter is a metavariable or `_`",
                    ));
                }
            }
        }
        self.ambient_inputs(&mut body, self.function_proc(index));
        self.premises(&mut body, premises);
        let output = self.expect(&mut body, &value, &function.result);
        let id = self.function_proc(index);
        self.add_written(id, item, body.finish("", vec![output]));
        self.warn_of_unused(item, premises.iter().chain([head, &equation.value]));
    }

    /// A procedure with these inputs, whose results are the values of `outputs` for each way to satisfy the premises.
    /// With no `outputs`, they are the metavariables that the premises bind. Returns the outputs' names or texts too.
    pub fn query(
        &mut self,
        span: &Span,
        inputs: &[(Text, Sort)],
        premises: &[Tree],
        outputs: Option<&[Tree]>,
    ) -> (ProcId, Vec<Text>) {
        self.begin(premises.iter().chain(outputs.unwrap_or_default()));
        let mut body = Body::new(span);
        for (name, sort) in inputs {
            let var = body.bind(name, sort, 0, false);
            body.inputs.push(Pat::var(var));
            body.held.iter_mut().for_each(|held| held.push(var));
        }
        self.premises(&mut body, premises);
        let (names, outputs) = match outputs {
            Some(trees) => trees.iter().map(|tree| (tree.span.text().into(), self.expr(&mut body, tree, None))).unzip(),
            None => {
                let found =
                    body.names.iter().skip(inputs.len()).map(|(name, bindings)| (name.clone(), bindings[0].var));
                found.map(|(name, var)| (name, (Expr::Var(var), body.vars[var].sort.clone()))).unzip()
            }
        };
        (self.single(Role::Helper, false, body, outputs), names)
    }
}
