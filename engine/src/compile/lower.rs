//! Turns clauses into rows of a [`Plan`].

use std::sync::Arc;

use super::Layout;
use super::facts::Facts;
use super::plan::{Effect, Plan, Row, Step, Test, Value, ValueId};
use crate::check::{Check, Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Role, Site, sites_in_patterns};
use crate::syntax::{Grammar, Sort};
use crate::term::{Head, HeadSet, Heap, Listing, Map, Part, Set, Term, deep};

/// The most fields that a term may have and still travel in registers.
const MAX_UNBOXED: usize = 6;

/// The procedures being compiled, and what is known of them.
pub struct Unit<'a> {
    pub grammar: &'a Grammar,
    pub heap: Heap,
    pub procs: Vec<Proc>,
    pub facts: Facts,
    /// The procedures of which a call may not end.
    pub unending: Set<ProcId>,
    /// Stand-ins for the machine's own counting.
    pub effects: Map<ProcId, Effect>,
    /// The procedures that take one or more steps, each with the one that takes a single step. The procedure after each
    /// takes zero or more.
    pub runs: Map<ProcId, ProcId>,
    /// Those of them, and of the procedures after them, that take the steps of a closure.
    pub silent: Set<ProcId>,
    /// The functions that drop the members of a list as long as they pass a check.
    pub skips: Map<ProcId, Arc<Check>>,
    layouts: Map<ProcId, Arc<[Layout; 2]>>,
}

/// The clause being lowered.
pub(super) struct Lowering<'u, 'a> {
    pub unit: &'u mut Unit<'a>,
    plan: &'u mut Plan,
    pub clause: &'u Clause,
    pub vars: Vec<ValueId>,
    steps: Vec<Step>,
    /// Once a test is seen to fail, how many steps came before it.
    impossible: Option<usize>,
}

impl<'a> Unit<'a> {
    pub fn new(grammar: &'a Grammar, heap: Heap, procs: Vec<Proc>, unending: Set<ProcId>) -> Unit<'a> {
        let (facts, effects, runs, silent, skips, layouts) = Default::default();
        Unit { grammar, heap, procs, facts, unending, effects, runs, silent, skips, layouts }
    }

    /// Whether a step makes a call that may not end. The rules say whether it is made, so nothing after it may decide that.
    pub fn is_risky(&self, plan: &Plan, step: &Step) -> bool {
        match *step {
            Step::Test(Test::Member(_, id), _) => self.unending.contains(&id),
            Step::Test(Test::Defined(value), _) => match &plan.values[value] {
                Value::Call(id, ..) | Value::Collect(id, _) => self.unending.contains(id),
                value => matches!(value, Value::Apply(_)) && !self.unending.is_empty(),
            },
            _ => false,
        }
    }

    /// Whether any of these calls may not end.
    pub fn risks<'s>(&self, mut sites: impl Iterator<Item = Site<'s>>) -> bool {
        sites.any(|site| self.unending.contains(&site.callee))
    }

    /// How a procedure's inputs and outputs are passed. A term whose sort has one production is passed as its fields.
    pub fn layouts(&mut self, id: ProcId) -> Arc<[Layout; 2]> {
        let (grammar, proc) = (self.grammar, &self.procs[id]);
        let shape = |sort: &Sort| {
            let shape = match sort {
                _ if proc.outputs.is_empty() && proc.inputs.len() == 1 || proc.role == Role::Comprehension => {
                    return None;
                }
                Sort::Tuple(parts) => (Head::tuple(parts.len()), parts.len()),
                Sort::Syntax(index) => {
                    grammar.production(grammar.sorts[*index].heads.only()?).map(|p| (p.head, p.fields.len()))?
                }
                _ => return None,
            };
            Some(shape).filter(|shape| (2..=MAX_UNBOXED).contains(&shape.1))
        };
        let of = |sorts: &[Sort]| Layout(sorts.iter().map(shape).collect());
        self.layouts.entry(id).or_insert_with(|| Arc::new([of(&proc.inputs), of(&proc.outputs)])).clone()
    }

    /// The plans of the procedures from `first` on, with those that lowering adds.
    pub fn lower_from(&mut self, first: ProcId) -> Vec<Plan> {
        let mut plans = Vec::new();
        while first + plans.len() < self.procs.len() {
            plans.push(self.lower_with_hints(first + plans.len()));
        }
        plans
    }

    pub fn lower_with_hints(&mut self, id: ProcId) -> Plan {
        let mut plan = self.lower(id);
        self.facts.add_hints(&mut plan, &self.runs);
        plan
    }

    pub fn lower(&mut self, id: ProcId) -> Plan {
        let mut plan = Plan::default();
        let (layouts, first) = (self.layouts(id), self.procs[id].first);
        let registers: Vec<ValueId> =
            (0..layouts[0].width()).map(|index| plan.values.insert_full(Value::Input(index)).0).collect();
        let clauses = std::mem::take(&mut self.procs[id].clauses);
        for (index, clause) in clauses.iter().enumerate() {
            let mut this = Lowering {
                unit: self,
                plan: &mut plan,
                clause,
                vars: vec![0; clause.vars.len()],
                steps: vec![],
                impossible: None,
            };
            for (pattern, value) in clause.inputs.iter().zip(this.assemble(&layouts[0], &registers)) {
                this.pattern(pattern, value);
            }
            clause.premises.iter().for_each(|premise| this.goal(&premise.goal));
            let is_risky = |step: &Step| this.unit.is_risky(this.plan, step);
            if this.impossible.is_some_and(|at| !this.steps[..at].iter().any(is_risky)) {
                continue;
            }
            this.steps.extend(first.then_some(Step::Commit));
            let outputs: Vec<ValueId> = clause.outputs.iter().map(|term| this.term(term)).collect();
            let outputs = this.spread(&layouts[1], &outputs);
            if let Some(at) = this.impossible {
                let never = Step::Heads(this.value(Value::Const(Term::UNIT)), HeadSet::default());
                this.steps.splice(at.., [never]);
            }
            let steps = this.steps;
            plan.rows.push(Row { clause: index, steps, outputs });
        }
        self.procs[id].clauses = clauses;
        plan
    }
}

impl Lowering<'_, '_> {
    pub fn value(&mut self, value: Value) -> ValueId {
        self.plan.values.insert_full(value).0
    }

    fn constants(&self, values: &[ValueId]) -> Option<Vec<Term>> {
        values
            .iter()
            .map(|&value| if let Value::Const(term) = self.plan.values[value] { Some(term) } else { None })
            .collect()
    }

    fn node(&mut self, head: Head, fields: Vec<ValueId>) -> ValueId {
        if let Some(fields) = self.constants(&fields) {
            let term = self.unit.heap.node(head, &fields);
            return self.value(Value::Const(term));
        }
        // A node that is put together from its own fields is the one that was taken apart.
        if let Value::Field(whole, ..) = self.plan.values[fields[0]]
            && fields
                .iter()
                .enumerate()
                .all(|(index, &field)| self.plan.values[field] == Value::Field(whole, head, index))
        {
            return whole;
        }
        self.value(Value::Node(head, fields))
    }

    fn field(&mut self, of: ValueId, head: Head, index: usize) -> ValueId {
        match &self.plan.values[of] {
            Value::Node(own, fields) if *own == head => fields[index],
            Value::Const(term) if term.head() == head => {
                let part = self.unit.heap.parts(*term)[index];
                self.value(Value::Const(part))
            }
            _ => self.value(Value::Field(of, head, index)),
        }
    }

    /// The terms that a row of registers stands for.
    fn assemble(&mut self, layout: &Layout, registers: &[ValueId]) -> Vec<ValueId> {
        let mut registers = registers.iter().copied();
        let part = |shape: &Option<(Head, usize)>| match *shape {
            None => registers.next(),
            Some((head, width)) => Some(self.node(head, registers.by_ref().take(width).collect())),
        };
        layout.0.iter().filter_map(part).collect()
    }

    fn spread(&mut self, layout: &Layout, values: &[ValueId]) -> Vec<ValueId> {
        let mut registers = Vec::new();
        for (shape, &value) in layout.0.iter().zip(values) {
            match *shape {
                None => registers.push(value),
                Some((head, width)) => {
                    self.heads(value, &HeadSet::one(head));
                    registers.extend((0..width).map(|index| self.field(value, head, index)));
                }
            }
        }
        registers
    }

    fn fail_if(&mut self, fails: bool) {
        self.impossible = self.impossible.or(fails.then_some(self.steps.len()));
    }

    fn test(&mut self, test: Test) {
        if !self.steps.contains(&Step::Test(test, true)) {
            self.steps.push(Step::Test(test, true));
        }
    }

    fn heads(&mut self, value: ValueId, heads: &HeadSet) {
        let truth =
            heads.only().filter(|&head| head == Head::TRUE || head == Head::FALSE).map(|head| head == Head::TRUE);
        match (self.plan.values[value].clone(), truth) {
            (Value::Prim(Prim::Not, args), Some(truth)) => {
                self.heads(args[0], &HeadSet::one(Term::bool(!truth).head()))
            }
            (Value::Prim(Prim::Equal, args), Some(truth)) => self.same(args[0], args[1], truth),
            (known, _) => match known.head() {
                Some(head) => self.fail_if(!heads.contains(head)),
                None => self.steps.push(Step::Heads(value, heads.clone())),
            },
        }
    }

    fn same(&mut self, a: ValueId, b: ValueId, outcome: bool) {
        let is_constant = |value: ValueId| matches!(self.plan.values[value], Value::Const(_));
        // A constant goes second; otherwise the older value goes first.
        let (a, b) = if (is_constant(a), a) > (is_constant(b), b) { (b, a) } else { (a, b) };
        match (self.constants(&[a, b]), self.plan.values[b].clone()) {
            _ if a == b => self.fail_if(!outcome),
            (Some(both), _) => {
                let equal = self.unit.heap.equal(both[0], both[1]);
                self.fail_if(equal != outcome);
            }
            (_, Value::Const(term))
                if outcome
                    && term == Term::immediate(Head(term.head().0 & !1), 0)
                    && !term.head().is_int()
                    && !term.head().is_name() =>
            {
                self.heads(a, &HeadSet::one(term.head()));
            }
            _ => self.steps.push(Step::Test(Test::Same(a, b), outcome)),
        }
    }

    fn check(&mut self, check: &Check, value: ValueId) {
        // A predicate tests the heads itself.
        if check.predicate.is_none() {
            self.heads(value, &check.heads);
        }
        if check.natural {
            self.test(Test::Natural(value));
        }
        if let Some(predicate) = check.predicate {
            self.test(Test::Member(value, predicate));
        }
    }

    pub fn prim(&mut self, prim: Prim, mut args: Vec<ValueId>) -> ValueId {
        if let Some(terms) = self.constants(&args)
            && let Ok(Some(term)) = prim.apply(&mut self.unit.heap, self.unit.grammar, &terms, 1 << 16)
        {
            return self.value(Value::Const(term));
        }
        if let (Prim::Append, Value::Prim(Prim::ReplaceEnd, front)) = (prim, &self.plan.values[args[0]])
            && self.plan.values[front[2]] == Value::Const(Term::NIL)
        {
            args = vec![front[0], front[1], args[1]];
            return self.value(Value::Prim(Prim::ReplaceEnd, args));
        }
        let value = self.value(Value::Prim(prim, args));
        if !prim.is_total() {
            self.test(Test::Defined(value));
        }
        value
    }

    /// The first value made by `make` that this row has not yet asked for.
    pub fn anew(&mut self, make: impl Fn(usize) -> Value) -> ValueId {
        let mut occurrence = 0;
        loop {
            let value = self.value(make(occurrence));
            if !self.steps.contains(&Step::Test(Test::Defined(value), true)) {
                self.test(Test::Defined(value));
                return value;
            }
            occurrence += 1;
        }
    }

    pub fn call(&mut self, id: ProcId, args: &[ValueId]) -> Vec<ValueId> {
        if let Some(&effect) = self.unit.effects.get(&id) {
            self.test(Test::Effect(effect));
            return Vec::new();
        }
        let layouts = self.unit.layouts(id);
        let args = self.spread(&layouts[0], args);
        let call = if self.unit.procs[id].first {
            let call = self.value(Value::Call(id, args, 0));
            self.test(Test::Defined(call));
            call
        } else {
            self.anew(|occurrence| Value::Call(id, args.clone(), occurrence))
        };
        let registers: Vec<ValueId> =
            (0..layouts[1].width()).map(|index| self.value(Value::Output(call, index))).collect();
        self.assemble(&layouts[1], &registers)
    }

    fn term(&mut self, term: &Expr) -> ValueId {
        let parts: Vec<ValueId> = term.parts().iter().map(|part| deep(|| self.term(part))).collect();
        let defined = match term {
            Expr::Var(var) => return self.vars[*var],
            Expr::Const(term) => return self.value(Value::Const(*term)),
            Expr::Node(head, _) => return self.node(*head, parts),
            Expr::Prim(prim, _) => return self.prim(*prim, parts),
            Expr::Call(id, _) => return self.call(*id, &parts)[0],
            Expr::Cast(check, _) => {
                self.check(check, parts[0]);
                return parts[0];
            }
            Expr::Apply(_) => self.value(Value::Apply([parts[0], parts[1]])),
            Expr::Collect(id, _) => self.value(Value::Collect(*id, parts)),
        };
        self.test(Test::Defined(defined));
        defined
    }

    pub fn pattern(&mut self, pattern: &Pat, value: ValueId) {
        match pattern {
            Pat::Any => {}
            Pat::Bind(var, inner) => {
                self.vars[*var] = value;
                self.pattern(inner, value);
            }
            Pat::Equal(term) => {
                let other = self.term(term);
                self.same(value, other, true);
            }
            Pat::Check(check, inner) => {
                self.check(check, value);
                self.pattern(inner, value);
            }
            Pat::Node(head, parts) => {
                self.heads(value, &HeadSet::one(*head));
                for (index, part) in parts.iter().enumerate() {
                    let field = self.field(value, *head, index);
                    deep(|| self.pattern(part, field));
                }
            }
            Pat::Append(parts) => self.split(&parts[0], &parts[1], value),
        }
    }

    fn goal(&mut self, goal: &Goal) {
        let (patterns, terms) = goal.sides();
        let values: Vec<ValueId> = terms.iter().map(|term| self.term(term)).collect();
        let results = match goal {
            Goal::Solve(id, ..) => self.call(*id, &values),
            Goal::Match(..) => values,
            Goal::Member(pattern, _) => {
                let candidates = self.candidates(pattern, values[0]);
                vec![self.anew(|occurrence| Value::Choice(candidates, occurrence))]
            }
            Goal::Not(inner) => return inner.iter().for_each(|premise| self.negate(&premise.goal)),
        };
        patterns.iter().zip(results).for_each(|(pattern, value)| self.pattern(pattern, value));
    }

    /// The members that a pattern is tried on. If it fixes a part of them, they are found by that part.
    fn candidates(&mut self, pattern: &Pat, members: ValueId) -> ValueId {
        let fields = |pattern: &'_ Pat| {
            if let Pat::Node(_, fields) = pattern.shape() {
                fields.iter().zip(0..=u8::MAX).map(|(field, at)| (field.clone(), at)).collect()
            } else {
                Vec::new()
            }
        };
        let outer = fields(pattern);
        let inner = outer.iter().flat_map(|(field, first)| {
            fields(field).into_iter().map(|(field, second)| (field, Part(*first, Some(second))))
        });
        let mut parts = outer.iter().map(|(field, first)| (field.clone(), Part(*first, None))).chain(inner);
        let known = parts.find_map(|(field, part)| match field.shape() {
            Pat::Equal(Expr::Var(var)) if pattern.bound().all(|bound| bound != *var) => Some((part, self.vars[*var])),
            _ => None,
        });
        let Some((part, key)) = known.filter(|_| !self.unit.risks(sites_in_patterns(std::slice::from_ref(pattern))))
        else {
            let (listing, args) = match &self.plan.values[members] {
                Value::Prim(Prim::Keys, args) => (Listing::Keys, args),
                Value::Prim(Prim::Pairs, args) => (Listing::Pairs, args),
                Value::Prim(Prim::Singles, args) => (Listing::Singles, args),
                _ => return members,
            };
            return self.value(Value::Prim(Prim::Lazily(listing), args.clone()));
        };
        let collection = if let Value::Prim(Prim::Keys, args) = &self.plan.values[members] { args[0] } else { members };
        self.value(Value::Prim(Prim::Select(part), vec![collection, key]))
    }

    /// Negates a goal that is at most one test, after any that only unpack its arguments.
    fn negate(&mut self, goal: &Goal) {
        let (outer, impossible) = (std::mem::take(&mut self.steps), std::mem::take(&mut self.impossible));
        self.goal(goal);
        let mut inner = std::mem::replace(&mut self.steps, outer);
        if std::mem::replace(&mut self.impossible, impossible).is_some() {
            return;
        }
        let last = inner.pop();
        self.steps.extend(inner);
        match last {
            Some(Step::Test(test, outcome)) => self.steps.push(Step::Test(test, !outcome)),
            Some(Step::Heads(value, heads))
                if heads.within(&[Head::TRUE, Head::FALSE].into_iter().collect())
                    && matches!(self.plan.values[value], Value::Prim(Prim::Less, _)) =>
            {
                self.steps.push(Step::Heads(value, HeadSet::from_iter([Head::TRUE, Head::FALSE]).minus(&heads)));
            }
            Some(Step::Heads(value, heads)) => {
                self.steps.push(Step::Heads(value, self.unit.grammar.heads(&Sort::Any).minus(&heads)))
            }
            _ => self.fail_if(true),
        }
    }
}
