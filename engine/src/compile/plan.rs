//! A procedure's rules as rows of tests on numbered values. The same computation has the same number in every rule of
//! the procedure, which is how rules come to share premises, and are seen to exclude one another.

use indexmap::IndexSet;

use crate::check::{Prim, ProcId};
use crate::term::{Head, HeadSet, Set, Term};

pub type ValueId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A register that holds an input.
    Input(usize),
    Const(Term),
    /// A field of a value that is known to have this head.
    Field(ValueId, Head, usize),
    Node(Head, Vec<ValueId>),
    Prim(Prim, Vec<ValueId>),
    /// One result of a call. The number tells apart equal calls in one rule, whose results may differ.
    Call(ProcId, Vec<ValueId>, usize),
    /// A register of that result.
    Output(ValueId, usize),
    Apply([ValueId; 2]),
    Collect(ProcId, Vec<ValueId>),
    /// One member of a list, numbered like a call.
    Choice(ValueId, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Count,
    Spent,
    Halt,
    /// Holds unless the running call is in a later round of its table.
    FirstTry,
    /// Sets or clears the flag that sends a closure's run back to its root.
    Unwind(bool),
    /// Holds if that flag is set.
    Unwinding,
}

/// A test with two outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Same(ValueId, ValueId),
    /// The value satisfies a predicate.
    Member(ValueId, ProcId),
    Natural(ValueId),
    /// The value is defined: a call has a result, a list a member.
    Defined(ValueId),
    Effect(Effect),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Heads(ValueId, HeadSet),
    Test(Test, bool),
    /// No other rule is tried from here on.
    Commit,
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The index of its clause.
    pub clause: usize,
    pub steps: Vec<Step>,
    pub outputs: Vec<ValueId>,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub values: IndexSet<Value>,
    /// A clause that is seen never to apply has no row.
    pub rows: Vec<Row>,
    /// The calls that need, in a later round of a table, only the results that are new.
    pub incremental: Set<ValueId>,
}

impl Value {
    pub fn parts(&self) -> &[ValueId] {
        match self {
            Value::Input(_) | Value::Const(_) => &[],
            Value::Field(of, ..) | Value::Output(of, _) | Value::Choice(of, _) => std::slice::from_ref(of),
            Value::Node(_, parts) | Value::Prim(_, parts) | Value::Call(_, parts, _) | Value::Collect(_, parts) => {
                parts
            }
            Value::Apply(parts) => parts,
        }
    }

    /// Its head, if that can be seen without running.
    pub fn head(&self) -> Option<Head> {
        match self {
            Value::Const(term) => Some(term.head()),
            Value::Node(head, _) => Some(*head),
            _ => None,
        }
    }
}

impl Step {
    /// The values that it tests.
    pub fn values(&self) -> impl Iterator<Item = ValueId> + use<> {
        let values = match *self {
            Step::Heads(value, _)
            | Step::Test(Test::Member(value, _) | Test::Natural(value) | Test::Defined(value), _) => {
                [Some(value), None]
            }
            Step::Test(Test::Same(a, b), _) => [Some(a), Some(b)],
            Step::Test(Test::Effect(_), _) | Step::Commit => [None; 2],
        };
        values.into_iter().flatten()
    }
}

impl Plan {
    /// Whether a value is made without any call or choice.
    pub fn is_fixed(&self, value: ValueId) -> bool {
        let value = &self.values[value];
        !matches!(value, Value::Call(..) | Value::Choice(..)) && value.parts().iter().all(|&part| self.is_fixed(part))
    }
    /// The calls that a row makes for their results, with their arguments.
    pub fn calls<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (ProcId, &'a [ValueId])> {
        row.steps.iter().filter_map(|step| match step {
            Step::Test(Test::Defined(value), true) => match &self.values[*value] {
                Value::Call(id, args, _) => Some((*id, &args[..])),
                _ => None,
            },
            _ => None,
        })
    }

    /// This plan's number for a value of `other` that is a part of its first input, taking `root` for that input.
    pub fn counterpart(&self, other: &Plan, value: ValueId, root: ValueId) -> Option<ValueId> {
        match other.values[value] {
            Value::Input(0) => Some(root),
            Value::Field(of, head, index) => {
                self.values.get_index_of(&Value::Field(self.counterpart(other, of, root)?, head, index))
            }
            _ => None,
        }
    }
}

impl Row {
    /// The heads that the row allows a value, if it tests them.
    pub fn heads(&self, value: ValueId) -> Option<HeadSet> {
        let tested = self
            .steps
            .iter()
            .filter_map(|step| if let Step::Heads(of, heads) = step { (*of == value).then_some(heads) } else { None });
        tested.fold(None, |all: Option<HeadSet>, heads| Some(all.map_or_else(|| heads.clone(), |all| all.and(heads))))
    }

    pub fn has(&self, test: Test, outcome: bool) -> bool {
        self.steps.contains(&Step::Test(test, outcome))
    }

    /// The predicates that the row asks a value to satisfy.
    pub fn memberships(&self, value: ValueId) -> impl Iterator<Item = ProcId> + '_ {
        self.steps.iter().filter_map(move |step| {
            if let Step::Test(Test::Member(of, id), true) = step { (*of == value).then_some(*id) } else { None }
        })
    }
}
