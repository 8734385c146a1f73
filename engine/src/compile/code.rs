//! The machine's instructions.
//!
//! A procedure's inputs arrive in its first registers. A callee's frame starts inside its caller's, just after a word
//! that says where to return, and leaves its outputs in its own first registers. Along any path registers are written
//! in order, so all those below a frame hold terms, which is what the collector relies on.
//!
//! A procedure with several results yields all but perhaps the last to a stack of results, for its caller to gather.

use crate::check::{Prim, ProcId, Role};
use crate::syntax::Text;
use crate::term::{Head, Heap, Map, Set, Term};

pub type Reg = u16;
/// A place in the code.
pub type Pc = u32;

/// How many registers an instruction can name for a call or a return. More are first moved into a row.
pub const INLINE: usize = 4;

#[derive(Clone, Copy, Debug)]
pub enum Instr {
    Const {
        to: Reg,
        term: Term,
    },
    Move {
        to: Reg,
        from: Reg,
    },
    Jump {
        target: Pc,
    },

    /// Goes on if the head is this one.
    Is {
        of: Reg,
        head: Head,
        other: Pc,
    },
    /// `Is`, then `Unpack`.
    Take {
        of: Reg,
        head: Head,
        to: Reg,
        count: u16,
        other: Pc,
    },
    Unpack {
        of: Reg,
        to: Reg,
        count: u16,
    },
    /// `Take` of a list's first member and its rest, in whatever form the list is kept.
    Uncons {
        of: Reg,
        to: Reg,
        other: Pc,
    },
    /// Jumps if whether the head is in a set is `member`. The set is the flags of [`Program::sets`] from `set` on. A chain
    /// of these is quicker than a `Switch` of few cases, since the processor can run ahead of it.
    Among {
        of: Reg,
        set: u32,
        member: bool,
        target: Pc,
    },
    /// Jumps by the head, through `length` places of [`Program::targets`] that stand for the heads from `low` on.
    Switch {
        of: Reg,
        low: u16,
        length: u16,
        table: u32,
        other: Pc,
    },
    Same {
        a: Reg,
        b: Reg,
        other: Pc,
    },
    SameWord {
        of: Reg,
        term: Term,
        other: Pc,
    },
    Natural {
        of: Reg,
        other: Pc,
    },
    /// Jumps if the node remembers whether it is in a subset.
    Recall {
        of: Reg,
        slot: u8,
        yes: Pc,
        no: Pc,
    },
    Remember {
        of: Reg,
        slot: u8,
        member: bool,
        target: Pc,
    },

    Build1 {
        to: Reg,
        head: Head,
        fields: [Reg; 1],
    },
    Build2 {
        to: Reg,
        head: Head,
        fields: [Reg; 2],
    },
    Build3 {
        to: Reg,
        head: Head,
        fields: [Reg; 3],
    },
    BuildRow {
        to: Reg,
        head: Head,
        from: Reg,
        count: u16,
    },
    Prim {
        prim: Prim,
        to: Reg,
        args: [Reg; 3],
        count: u8,
        undefined: Pc,
    },
    Add {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Subtract {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Less {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Get {
        to: Reg,
        map: Reg,
        key: Reg,
        default: Reg,
    },
    Update {
        to: Reg,
        map: Reg,
        key: Reg,
        value: Reg,
    },

    Call {
        entry: Pc,
        base: Reg,
        args: [Reg; INLINE],
        failure: Pc,
    },
    TailCall {
        entry: Pc,
        args: [Reg; INLINE],
    },
    /// Moves a row of registers to the start of the frame.
    Shift {
        from: Reg,
        count: u16,
    },
    Apply {
        function: Reg,
        argument: Reg,
        base: Reg,
        failure: Pc,
    },
    TailApply {
        function: Reg,
        argument: Reg,
    },
    Return {
        outputs: [Reg; INLINE],
    },
    Fail,

    Yield {
        from: Reg,
        count: u16,
    },
    /// Notes the height of the stack of results.
    Mark {
        to: Reg,
    },
    /// After a call that returned, with its mark in `mark` and its outputs two registers on: jumps if that is its only
    /// result, leaving an empty list in `mark`; else yields it too.
    Returned {
        mark: Reg,
        width: u16,
        only: Pc,
    },
    /// Replaces the mark by a list of the results above it, field after field.
    Gather {
        mark: Reg,
        width: u16,
        distinct: Distinct,
    },
    /// Takes the next `width` members off a list.
    Next {
        list: Reg,
        to: Reg,
        width: u16,
        done: Pc,
    },

    /// Counts an event of a written rule, whose work it is from here on.
    Note {
        written: u32,
        event: Event,
    },
    /// Counts a transition.
    Count,
    /// Goes on if no more transitions are to be taken.
    Spent {
        other: Pc,
    },
    /// Allows no more transitions.
    Halt,
    /// Sets or clears the flag that sends a closure's run back to its root.
    Unwind {
        on: bool,
    },
    /// Goes on if that flag is set.
    Unwinding {
        other: Pc,
    },
    /// Goes on unless the running call, which is of this procedure, is in a later round of its table.
    FirstTry {
        proc: u32,
        other: Pc,
    },
    /// Puts the call's table after its inputs, and jumps if its results are there already.
    TableEnter {
        proc: u32,
        known: Pc,
    },
    /// Takes the results into the table, and jumps if the call must be tried again.
    TableLeave {
        proc: u32,
        again: Pc,
    },
    TableReturn {
        proc: u32,
    },
    /// Ends the run of the machine.
    Exit {
        returned: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Its conclusion matches, and its premises are about to be tried.
    Tried,
    Resumed,
    Succeeded,
}

/// When equal results are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distinct {
    Never,
    /// Enough to stop them from multiplying.
    WhenMany,
    Always,
}

/// For each input or output, its head and its number of fields if it is passed as those fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout(pub Vec<Option<(Head, usize)>>);

impl Layout {
    /// The number of registers.
    pub fn width(&self) -> usize {
        self.0.iter().map(|part| part.map_or(1, |(_, fields)| fields)).sum()
    }
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: Text,
    pub role: Role,
    pub entry: Pc,
    pub inputs: Layout,
    pub outputs: Layout,
    pub is_function: bool,
    /// Whether it has at most one result.
    pub single: bool,
    /// If it takes many transitions, the procedure that takes one. To meet it inside itself means that the run never ends.
    pub runs: Option<ProcId>,
    /// Whether those transitions are the steps of a closure, which are not counted.
    pub is_silent: bool,
    pub is_recursive: bool,
    /// Whether it never ends if one of its calls does not, whatever else it could try.
    pub strict: bool,
    /// Whether it has a negation or a comprehension, to which a loop of judgments is only a call without results.
    pub settles_loops: bool,
    /// Whether it may need all the results of a call that leads back to it.
    pub barrier: bool,
    /// Procedures that can reach one another have the same number.
    pub component: usize,
    pub always_tabled: bool,
}

#[derive(Clone, Default)]
pub struct Program {
    pub code: Vec<Instr>,
    pub targets: Vec<Pc>,
    pub sets: Vec<bool>,
    pub procs: Vec<Procedure>,
    /// No instruction touches a register at or above this.
    pub frame: usize,
    /// Whether some rule needs more registers than there are, so that the code must not be run.
    pub oversized: bool,
    /// Holds the constants of the rules and of the code.
    pub heap: Heap,
    /// For an entry's `step` that is deterministic, a function that takes one or more steps, as many as are allowed.
    pub runners: Map<ProcId, ProcId>,
    /// The places of the calls that need, in a later round of a table, only the results that are new.
    pub incremental: Set<Pc>,
    /// In code that counts, why each transition that is not deterministic may branch.
    pub branching: Map<ProcId, super::branching::Branching>,
}

/// Where a call from outside returns to: `Exit` for success is the instruction after this one, and for failure the next.
pub const OUTER_CALL: Pc = 0;

impl Instr {
    /// The places that it may jump to.
    pub fn targets_mut(&mut self) -> [Option<&mut Pc>; 2] {
        use Instr::{
            Apply, Call, Is, Jump, Natural, Next, Recall, Remember, Returned, Same, SameWord, Spent, Switch, Take,
        };
        match self {
            Recall { yes, no, .. } => [Some(yes), Some(no)],
            Is { other, .. }
            | Take { other, .. }
            | Switch { other, .. }
            | Same { other, .. }
            | SameWord { other, .. }
            | Natural { other, .. }
            | Instr::Uncons { other, .. }
            | Instr::Unwinding { other }
            | Instr::FirstTry { other, .. }
            | Spent { other } => [Some(other), None],
            Jump { target }
            | Instr::Among { target, .. }
            | Remember { target, .. }
            | Returned { only: target, .. }
            | Next { done: target, .. } => [Some(target), None],
            Call { failure, .. } | Apply { failure, .. } | Instr::Prim { undefined: failure, .. } => {
                [Some(failure), None]
            }
            _ => [None, None],
        }
    }

    /// Whether the next instruction may follow it.
    pub fn goes_on(self) -> bool {
        use Instr::{Exit, Fail, Jump, Remember, Return, Switch, TailApply, TailCall};
        !matches!(
            self,
            Jump { .. }
                | Switch { .. }
                | Remember { .. }
                | TailCall { .. }
                | TailApply { .. }
                | Return { .. }
                | Fail
                | Exit { .. }
        )
    }

    /// The registers that it reads, in a procedure's own code.
    pub fn reads(self) -> Vec<Reg> {
        match self {
            Instr::Move { from: of, .. }
            | Instr::Is { of, .. }
            | Instr::Take { of, .. }
            | Instr::Unpack { of, .. }
            | Instr::Uncons { of, .. }
            | Instr::Among { of, .. }
            | Instr::Switch { of, .. }
            | Instr::SameWord { of, .. }
            | Instr::Natural { of, .. }
            | Instr::Recall { of, .. }
            | Instr::Remember { of, .. }
            | Instr::Build1 { fields: [of], .. }
            | Instr::Gather { mark: of, .. }
            | Instr::Next { list: of, .. } => vec![of],
            Instr::Same { a, b, .. }
            | Instr::Add { a, b, .. }
            | Instr::Subtract { a, b, .. }
            | Instr::Less { a, b, .. }
            | Instr::Build2 { fields: [a, b], .. }
            | Instr::Apply { function: a, argument: b, .. }
            | Instr::TailApply { function: a, argument: b } => vec![a, b],
            Instr::Build3 { fields: args, .. } | Instr::Prim { args, .. } => args.into(),
            Instr::Get { map, key, default: value, .. } | Instr::Update { map, key, value, .. } => {
                vec![map, key, value]
            }
            Instr::Call { args, .. } | Instr::TailCall { args, .. } | Instr::Return { outputs: args } => args.into(),
            Instr::BuildRow { from, count, .. } | Instr::Shift { from, count } | Instr::Yield { from, count } => {
                (from..from + count).collect()
            }
            Instr::Returned { mark, width, .. } => (mark..mark + 2 + width).collect(),
            Instr::Const { .. }
            | Instr::Jump { .. }
            | Instr::Fail
            | Instr::Mark { .. }
            | Instr::Note { .. }
            | Instr::Count
            | Instr::Spent { .. }
            | Instr::Halt
            | Instr::Unwind { .. }
            | Instr::Unwinding { .. }
            | Instr::FirstTry { .. }
            | Instr::TableEnter { .. }
            | Instr::TableLeave { .. }
            | Instr::TableReturn { .. }
            | Instr::Exit { .. } => Vec::new(),
        }
    }
}
