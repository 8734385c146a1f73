//! Entries, as the procedures that start a run, step it and judge its end.
//!
//! A run's *frame* holds the entry's variables that its `step`, `final` and `goal` lines use. It never changes
//! during the run.

use super::elaborate::Body;
use super::premises::mentioned_variables;
use super::{Elaborator, Expr, Goal, Pat, Proc, ProcId, Role, Var};
use crate::spec::{Ast, Clause, EntryDecl, Equation, Item, Judgment, Kind, Meaning, Steps, Tree};
use crate::syntax::{Production, Sort, Span, Text};
use crate::term::Head;

#[derive(Clone)]
pub struct Entry {
    pub name: Text,
    pub span: Span,
    /// The sorts that the user's two texts are parsed as.
    pub program: Sort,
    pub input: Option<Sort>,
    /// Predicates that the two must satisfy too, where their patterns name subsets.
    pub guards: [Option<ProcId>; 2],
    /// Gives the input when the user gives none.
    pub default_input: Option<ProcId>,
    /// Takes the program and the input (`()` if the entry has none), as `otherwise` does.
    pub setup: ProcId,
    pub otherwise: Option<ProcId>,
    pub run: Run,
}

#[derive(Clone)]
pub enum Run {
    /// `setup` gives the answers.
    Answer,
    /// `setup` gives a frame and a first state.
    Transitions(Box<Transitions>),
}

#[derive(Clone)]
pub struct Transitions {
    /// Takes a frame and a state; gives a label (`()` if there is none) and a state.
    pub step: ProcId,
    /// A function from a frame and a state to an answer: the `final` or `goal` lines.
    pub end: ProcId,
    /// Whether those are `goal` lines.
    pub search: bool,
    /// A function from a frame, a state, a label and the next state to the text that this step writes.
    pub output: Option<ProcId>,
    /// The index of the judgment that steps.
    pub judgment: usize,
    pub state: Sort,
    /// How to print a state that is a tuple of several sources.
    pub notation: Option<Production>,
    /// The names in the frame, with the number of `...` that each is under.
    pub frame: Vec<(Text, usize, Sort)>,
    pub line: Tree,
    /// The pattern that the line has for each label, with the sort of that label.
    pub labels: Vec<(Tree, Sort)>,
}

impl Elaborator<'_> {
    pub(super) fn entry(&mut self, item: &Item, decl: &EntryDecl) {
        let program = self.parsed_sort(&self.pattern_sort(&decl.program, &Sort::Never));
        let input = decl.input.as_ref().map(|input| self.parsed_sort(&self.pattern_sort(input, &Sort::Never)));
        let texts = |this: &mut Self, used: &[&Tree]| {
            this.begin(used.iter().copied().chain(&decl.premises).chain([&decl.program]).chain(&decl.input));
            let mut body = Body::new(&decl.program.span);
            this.input(&mut body, &decl.program, &program);
            match decl.input.as_ref().zip(input.as_ref()) {
                Some((pattern, sort)) => this.input(&mut body, pattern, sort),
                None => drop(body.input(&Sort::tuple(vec![]))),
            }
            body
        };
        let default_input = decl.default_input.as_ref().zip(input.as_ref()).map(|(term, sort)| {
            let mut body = Body::new(&term.span);
            let value = self.expect(&mut body, term, sort);
            self.single(Role::Helper, true, body, vec![(value, sort.clone())])
        });
        let otherwise = decl.otherwise.as_ref().map(|term| {
            let mut body = texts(self, &[term]);
            self.premises(&mut body, &[]);
            let value = self.expr(&mut body, term, None);
            self.single(Role::Helper, true, body, vec![value])
        });
        let (setup, run) = match &decl.meaning {
            Meaning::Answer(term) => {
                let mut body = texts(self, &[term]);
                self.premises(&mut body, &decl.premises);
                let mut value = self.expr(&mut body, term, None);
                // An operation that is undefined here is then reported at this line.
                if value.0.walk().any(|part| matches!(part, Expr::Prim(..))) {
                    let var = body.temp(&value.1);
                    body.add(
                        Goal::Match(Pat::var(var), std::mem::replace(&mut value.0, Expr::Var(var))),
                        &term.span,
                        false,
                    );
                }
                (self.single(Role::Helper, false, body, vec![value]), Run::Answer)
            }
            Meaning::Transitions(steps @ Steps { start, step, .. }) => {
                let mut body = texts(self, &[start, step]);
                self.premises(&mut body, &decl.premises);
                let Some(transitions) = self.transitions(&body, steps) else { return };
                let frame = transitions.frame.iter().map(|entry| Expr::Var(body.names[&entry.0][0].var)).collect();
                let first = self.expect(&mut body, start, &transitions.state);
                let outputs = vec![(Expr::Node(Head::FRAME, frame), Sort::Any), (first, transitions.state.clone())];
                (self.single(Role::Helper, false, body, outputs), Run::Transitions(transitions.into()))
            }
        };
        let guards = [Some(&decl.program), decl.input.as_ref()].map(|pattern| {
            let sort = self.pattern_sort(pattern?, &Sort::Never);
            self.check_for(&sort, &self.parsed_sort(&sort))?.predicate
        });
        let entry = Entry {
            name: item.name.clone(),
            span: item.span.clone(),
            program,
            input,
            guards,
            default_input,
            setup,
            otherwise,
            run,
        };
        self.rules.entries.insert(item.name.clone(), entry);
    }

    fn transitions(&mut self, setup: &Body, steps: &Steps) -> Option<Transitions> {
        let (step, ends, search) = (&steps.step, &steps.ends, steps.search);
        let line = self.present_form(std::slice::from_ref(step))?.pop()?;
        let Kind::Judge(decl) = &line.kind else { return None };
        let (index, _, judgment) = self.scope.judgments.get_full(&decl.name)?;
        let context: Vec<&Tree> = judgment.context().into_iter().map(|field| &line.args[field]).collect();
        let later = ends.iter().flat_map(Equation::trees).chain(steps.output.iter().flat_map(Clause::trees));
        let used = later.chain(context).flat_map(|tree| mentioned_variables(tree));
        let used: Vec<Text> = used.chain(self.scope.ambients.iter().cloned()).collect();
        let kept = setup.names.iter().filter(|entry| used.contains(entry.0));
        let frame = kept
            .map(|(name, bindings)| (name.clone(), bindings[0].depth, setup.vars[bindings[0].var].sort.clone()))
            .collect();
        let (state, notation) = (judgment.state_sort(), judgment.state_notation());
        let label = |field: usize| (line.args[field].clone(), judgment.notation.fields[field].clone());
        let labels = judgment.labels().into_iter().map(label).collect();
        let mut transitions = Transitions {
            step: 0,
            end: 0,
            output: None,
            search,
            judgment: index,
            state,
            notation,
            frame,
            line: line.clone(),
            labels,
        };

        self.begin([&line]);
        let (mut body, sources) = self.at_state(&transitions, judgment);
        let mut sources = sources.into_iter();
        let is_source = |field: usize| judgment.moves.iter().any(|step| step.0 == field);
        let sort = |field: usize| &judgment.notation.fields[field];
        let input = |&field: &usize| {
            if is_source(field) { sources.next() } else { Some(self.expect(&mut body, &line.args[field], sort(field))) }
        };
        let mut inputs: Vec<Expr> = judgment.inputs.iter().filter_map(input).collect();
        inputs.extend(self.ambient_arguments(&mut body, &line, self.judgment_proc(index)));
        forget_targets(&mut body, &transitions, judgment);
        let (outputs, vars): (Vec<Pat>, Vec<Var>) =
            judgment.outputs.iter().map(|&field| self.whole_pattern(&mut body, &line.args[field], sort(field))).unzip();
        body.add(Goal::Solve(self.judgment_proc(index), inputs, outputs), &line.span, false);
        self.premises(&mut body, &[]);
        let of = |fields: Vec<usize>| {
            let value = |field: &usize| {
                judgment.outputs.iter().position(|output| output == field).map(|at| Expr::Var(vars[at]))
            };
            (
                Expr::tuple(fields.iter().filter_map(value).collect()),
                Sort::tuple(fields.iter().map(|&field| sort(field).clone()).collect()),
            )
        };
        let outputs = vec![of(judgment.labels()), of(judgment.moves.iter().map(|step| step.1).collect())];
        transitions.step = self.single(Role::Helper, false, body, outputs);
        let proc = &mut self.rules.procs[transitions.step];
        (proc.inputs[1], proc.moves) = (transitions.state.clone(), vec![(1, 1)]);

        let mut proc = Proc::new("", Role::Helper, true, vec![Sort::Any, transitions.state.clone()], vec![Sort::Any]);
        for end in ends {
            if !self.is_live(&end.clause.head) {
                continue;
            }
            self.begin(end.clause.premises.iter().chain([&end.clause.head, &end.value]));
            let mut body = framed(&transitions, &end.clause.head.span);
            let (pattern, state) = self.whole_pattern(&mut body, &end.clause.head, &transitions.state);
            body.inputs.push(pattern);
            self.premises(&mut body, &end.clause.premises);
            let answer =
                if end.value.kind == Kind::Wild { Expr::Var(state) } else { self.expr(&mut body, &end.value, None).0 };
            proc.clauses.push(body.finish("", vec![answer]));
        }
        transitions.end = self.add_proc(proc);
        transitions.output = steps.output.as_ref().map(|output| self.output(&transitions, judgment, output));
        Some(transitions)
    }

    fn output(&mut self, transitions: &Transitions, judgment: &Judgment, output: &Clause) -> ProcId {
        let line = &transitions.line;
        self.begin(output.trees().chain([line]));
        let (mut body, _) = self.at_state(transitions, judgment);
        forget_targets(&mut body, transitions, judgment);
        for fields in [judgment.labels(), judgment.moves.iter().map(|step| step.1).collect()] {
            let sort = Sort::tuple(fields.iter().map(|&field| judgment.notation.fields[field].clone()).collect());
            let pattern = match fields[..] {
                [only] => line.args[only].clone(),
                _ => Ast::new(
                    Kind::Node(Head::tuple(fields.len())),
                    fields.iter().map(|&field| line.args[field].clone()).collect(),
                    line.span.clone(),
                ),
            };
            self.input(&mut body, &pattern, &sort);
        }
        self.premises(&mut body, &output.premises);
        let string = Sort::Name(Head::STRING);
        let text = self.expect(&mut body, &output.head, &string);
        self.single(Role::Helper, true, body, vec![(text, string)])
    }

    /// A clause that takes a frame and a state, with the state matched as in the `step` line. Returns its sources too.
    pub(super) fn at_state(&mut self, transitions: &Transitions, judgment: &Judgment) -> (Body, Vec<Expr>) {
        let line = &transitions.line;
        let mut body = framed(transitions, &line.span);
        // The source always stands for the current state, even if the entry has used its names for the first.
        for name in judgment.moves.iter().flat_map(|step| mentioned_variables(&line.args[step.0])) {
            body.names.shift_remove(&name);
        }
        let source = |step: &(usize, usize)| {
            self.whole_pattern(&mut body, &line.args[step.0], &judgment.notation.fields[step.0])
        };
        let (mut patterns, sources): (Vec<Pat>, Vec<Var>) = judgment.moves.iter().map(source).unzip();
        body.inputs.push(if patterns.len() == 1 {
            patterns.remove(0)
        } else {
            Pat::Node(Head::tuple(patterns.len()), patterns)
        });
        self.premises(&mut body, &[]);
        (body, sources.into_iter().map(Expr::Var).collect())
    }
}

/// The target of the `step` line is the next state, even if the entry has used its names for something else.
fn forget_targets(body: &mut Body, transitions: &Transitions, judgment: &Judgment) {
    for name in judgment.moves.iter().flat_map(|step| mentioned_variables(&transitions.line.args[step.1])) {
        if transitions.frame.iter().any(|entry| entry.0 == name) {
            body.names.shift_remove(&name);
        }
    }
}

/// A clause whose first input is a frame.
fn framed(transitions: &Transitions, span: &Span) -> Body {
    let mut body = Body::new(span);
    let fields: Vec<Var> =
        transitions.frame.iter().map(|(name, depth, sort)| body.bind(name, sort, *depth, false)).collect();
    body.inputs.push(Pat::Node(Head::FRAME, fields.iter().map(|&var| Pat::var(var)).collect()));
    body.held = Some(fields);
    body
}
