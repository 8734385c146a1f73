//! Writes instructions: labels, registers, and the code that computes a value the first time that a path needs it.

use std::rc::Rc;

use super::plan::{Plan, Test, Value, ValueId};
use super::{Distinct, INLINE, Instr, Pc, Program, Reg};
use crate::check::{Prim, ProcId};
use crate::syntax::Grammar;
use crate::term::{Head, HeadSet, Map, Term, deep};

/// A place in the code that may not be written yet. The first labels are the procedures' entries.
#[derive(Clone, Copy, PartialEq)]
pub struct Label(pub usize);

/// What is known at one place in a decision tree.
#[derive(Clone, Default)]
pub struct Path {
    pub registers: Vec<(ValueId, Reg)>,
    /// The first register that is not written.
    pub next: Reg,
    pub heads: Vec<(ValueId, HeadSet)>,
    pub outcomes: Vec<(Test, bool)>,
    /// The rows that are tried when the present ones are done.
    pub waiting: Vec<Rc<[usize]>>,
    /// Whether it is inside a loop over results or members.
    pub choosing: bool,
    pub committed: bool,
    /// The calls that several rows make, each with the register of its [`Assembler::shelf`].
    pub shelves: Vec<(ValueId, Reg)>,
    /// The rows that were counted as tried.
    pub tried: Vec<usize>,
}

impl Path {
    pub fn heads_of(&self, plan: &Plan, value: ValueId) -> Option<HeadSet> {
        let tested = self.heads.iter().rev().find(|entry| entry.0 == value).map(|entry| entry.1.clone());
        tested.or_else(|| plan.values[value].head().map(HeadSet::one))
    }

    pub fn outcome(&self, test: Test) -> Option<bool> {
        self.outcomes.iter().find(|entry| entry.0 == test).map(|entry| entry.1)
    }

    pub fn shelf(&self, call: ValueId) -> Option<Reg> {
        self.shelves.iter().find(|entry| entry.0 == call).map(|entry| entry.1)
    }

    fn holding(&self, value: ValueId) -> Option<Reg> {
        self.registers.iter().rev().find(|entry| entry.0 == value).map(|entry| entry.1)
    }
}

pub struct Assembler<'a> {
    grammar: &'a Grammar,
    program: Program,
    /// Until [`Assembler::finish`], instructions hold labels in place of addresses.
    places: Vec<Pc>,
    used: Vec<bool>,
    /// The last address that something jumps to.
    boundary: usize,
    sets: Map<HeadSet, u32>,
    /// The target of a jump that is never taken.
    nowhere: Pc,
}

/// A switch of more cases goes through a table.
const FEW_CASES: usize = 3;
/// Half of what an instruction can name, so that no sum of a register and a count overflows.
const MOST_REGISTERS: usize = 30_000;

fn inline(registers: &[Reg]) -> [Reg; INLINE] {
    std::array::from_fn(|index| registers.get(index).or(registers.first()).copied().unwrap_or(0))
}

impl<'a> Assembler<'a> {
    pub fn new(procs: usize, grammar: &'a Grammar) -> Assembler<'a> {
        let mut this = Assembler {
            grammar,
            program: Program::default(),
            places: vec![0; procs],
            used: vec![true; procs],
            boundary: 0,
            sets: Map::new(),
            nowhere: 0,
        };
        let failed = this.label();
        let failure = this.to(failed);
        this.nowhere = failure;
        this.push(Instr::Call { entry: 0, base: 0, args: [0; INLINE], failure });
        this.push(Instr::Exit { returned: true });
        this.place(failed);
        this.push(Instr::Exit { returned: false });
        this
    }

    pub fn start(&mut self, inputs: usize) -> Path {
        let mut path = Path::default();
        (0..inputs).for_each(|input| self.bind(&mut path, input));
        path
    }

    pub fn label(&mut self) -> Label {
        self.places.push(0);
        self.used.push(false);
        Label(self.places.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.places[label.0] = self.program.code.len() as Pc;
        if self.used[label.0] {
            self.boundary = self.program.code.len();
        }
    }

    /// The label as the target of a jump.
    pub fn to(&mut self, label: Label) -> Pc {
        self.used[label.0] = true;
        label.0 as Pc
    }

    pub fn is_used(&self, label: Label) -> bool {
        self.used[label.0]
    }

    pub fn push(&mut self, instr: Instr) {
        let code = &mut self.program.code;
        let fused = match (instr, code.last().filter(|_| self.boundary < code.len())) {
            (Instr::Unpack { of, to, count }, Some(&Instr::Is { of: tested, head, other })) if of == tested => {
                Instr::Take { of, head, to, count, other }
            }
            (Instr::Uncons { of, to, .. }, Some(&Instr::Is { of: tested, head: Head::CONS, other }))
                if of == tested =>
            {
                Instr::Uncons { of, to, other }
            }
            _ => return code.push(instr),
        };
        code.pop();
        code.push(fused);
    }

    pub fn here(&self) -> Pc {
        self.program.code.len() as Pc
    }

    /// Notes that the calls from this place on need only new results.
    pub fn make_incremental(&mut self, from: Pc) {
        let calls = (from..self.here()).filter(|&pc| matches!(self.program.code[pc as usize], Instr::Call { .. }));
        self.program.incremental.extend(calls);
    }

    pub fn jump(&mut self, label: Label) {
        let target = self.to(label);
        self.push(Instr::Jump { target });
    }

    /// Goes by the head. The first case's label must be placed next.
    pub fn switch(&mut self, of: Reg, cases: &[(HeadSet, Label)], otherwise: Label) {
        let other = self.to(otherwise);
        if let [(heads, _)] = cases
            && let Some(head) = heads.only()
        {
            return self.push(Instr::Is { of, head, other });
        }
        if let Some(((first, _), rest)) = cases.split_first().filter(|_| cases.len() <= FEW_CASES) {
            for (heads, label) in rest {
                let (set, target) = (self.set(heads), self.to(*label));
                self.push(Instr::Among { of, set, member: true, target });
            }
            let last = first.only().map_or_else(
                || Instr::Among { of, set: self.set(first), member: false, target: other },
                |head| Instr::Is { of, head, other },
            );
            return self.push(last);
        }
        let all = || cases.iter().flat_map(|case| case.0.iter()).map(|head| head.0);
        let (low, table) = (all().min().unwrap_or(0), self.program.targets.len());
        let length = all().max().map_or(0, |high| high - low + 1);
        self.program.targets.resize(table + usize::from(length), other);
        for (heads, label) in cases {
            let target = self.to(*label);
            heads.iter().for_each(|head| self.program.targets[table + usize::from(head.0 - low)] = target);
        }
        self.push(Instr::Switch { of, low, length, table: table as u32, other });
    }

    fn set(&mut self, heads: &HeadSet) -> u32 {
        *self.sets.entry(heads.clone()).or_insert_with(|| {
            let (start, flags) = (self.program.sets.len(), &mut self.program.sets);
            flags.resize(start + Head::bound(self.grammar.productions.len()), false);
            heads.iter().for_each(|head| flags[start + usize::from(head.0)] = true);
            start as u32
        })
    }

    fn reserve(&mut self, path: &mut Path, count: usize) -> Reg {
        if usize::from(path.next) + count > MOST_REGISTERS {
            (self.program.oversized, path.next) = (true, 0);
        }
        let first = path.next;
        path.next += count.min(MOST_REGISTERS) as Reg;
        self.program.frame = self.program.frame.max(usize::from(path.next) + 2 * INLINE);
        first
    }

    fn bind(&mut self, path: &mut Path, value: ValueId) {
        let register = self.reserve(path, 1);
        path.registers.push((value, register));
    }

    pub fn registers(&mut self, plan: &Plan, path: &mut Path, values: &[ValueId]) -> Vec<Reg> {
        values.iter().map(|&value| self.register(plan, path, value)).collect()
    }

    /// The register of a value, which is computed now if it is defined everywhere and this path has not needed it yet.
    pub fn register(&mut self, plan: &Plan, path: &mut Path, value: ValueId) -> Reg {
        if let Some(register) = path.holding(value) {
            return register;
        }
        let parts = deep(|| self.registers(plan, path, plan.values[value].parts()));
        let to = path.next;
        match (&plan.values[value], &parts[..]) {
            (Value::Output(_, index), _) => return parts[0] + *index as Reg,
            (&Value::Field(whole, head, index), _) => {
                let field = |index: usize| plan.values.get_index_of(&Value::Field(whole, head, index));
                let width = self.grammar.production(head).map(|production| production.fields.len());
                let width = width.or((head == Head::CONS).then_some(2));
                let count = width
                    .filter(|_| index < INLINE)
                    .unwrap_or_else(|| (index..).take_while(|&next| field(next).is_some()).last().unwrap_or(index) + 1);
                // Terms of one built-in head differ in length, so only the field that this row matched is sure to be there.
                let count = if width.is_some() || head.is_tuple() { count } else { index + 1 };
                self.reserve(path, count);
                path.registers.extend((0..count).filter_map(|index| Some((field(index)?, to + index as Reg))));
                self.push(match head {
                    Head::CONS => Instr::Uncons { of: parts[0], to, other: self.nowhere },
                    _ => Instr::Unpack { of: parts[0], to, count: count as u16 },
                });
                return to + index as Reg;
            }
            (&Value::Const(term), _) => self.push(Instr::Const { to, term }),
            (&Value::Node(head, _), &[a]) => self.push(Instr::Build1 { to, head, fields: [a] }),
            (&Value::Node(head, _), &[a, b]) => self.push(Instr::Build2 { to, head, fields: [a, b] }),
            (&Value::Node(head, _), &[a, b, c]) => self.push(Instr::Build3 { to, head, fields: [a, b, c] }),
            (&Value::Node(head, _), _) => {
                let from = self.row(&mut path.clone(), &parts);
                self.push(Instr::BuildRow { to, head, from, count: parts.len() as u16 });
            }
            (&Value::Prim(prim, _), _) => self.prim(prim, to, &parts, self.nowhere),
            _ => unreachable!("a value that may be undefined is evaluated by a step of its own"),
        }
        self.bind(path, value);
        to
    }

    fn prim(&mut self, prim: Prim, to: Reg, args: &[Reg], undefined: Pc) {
        self.push(match (prim, args) {
            (Prim::Add, &[a, b]) => Instr::Add { to, a, b },
            (Prim::Subtract, &[a, b]) => Instr::Subtract { to, a, b },
            (Prim::Less, &[a, b]) => Instr::Less { to, a, b },
            (Prim::Get, &[map, key, default]) => Instr::Get { to, map, key, default },
            (Prim::Update, &[map, key, value]) => Instr::Update { to, map, key, value },
            _ => Instr::Prim {
                prim,
                to,
                args: std::array::from_fn(|index| inline(args)[index]),
                count: args.len() as u8,
                undefined,
            },
        });
    }

    /// The first of a row of registers that hold these values.
    pub fn row(&mut self, path: &mut Path, registers: &[Reg]) -> Reg {
        if let Some(&first) = registers.first().filter(|_| registers.windows(2).all(|pair| pair[1] == pair[0] + 1)) {
            return first;
        }
        let first = self.reserve(path, registers.len());
        registers.iter().zip(first..).for_each(|(&from, to)| self.push(Instr::Move { to, from }));
        first
    }

    /// Moves registers to the start of the frame if they are too many to name, and returns those to name.
    fn leading(&mut self, path: &mut Path, registers: &[Reg]) -> [Reg; INLINE] {
        if registers.len() <= INLINE {
            return inline(registers);
        }
        let from = self.row(path, registers);
        self.push(Instr::Shift { from, count: registers.len() as u16 });
        std::array::from_fn(|index| index as Reg)
    }

    pub fn give(&mut self, path: &mut Path, outputs: &[Reg]) {
        let outputs = self.leading(path, outputs);
        self.push(Instr::Return { outputs });
    }

    pub fn tail_call(&mut self, path: &mut Path, id: ProcId, args: &[Reg]) {
        let args = self.leading(path, args);
        self.push(Instr::TailCall { entry: id as Pc, args });
    }

    /// Returns the register of the first output.
    pub fn call(&mut self, path: &mut Path, id: ProcId, args: &[Reg], failure: Label) -> Reg {
        let base = self.reserve(path, 1);
        self.reserve(&mut path.clone(), args.len());
        args.iter().zip(base + 1..).skip(INLINE).for_each(|(&from, to)| self.push(Instr::Move { to, from }));
        let failure = self.to(failure);
        self.push(Instr::Call { entry: id as Pc, base, args: inline(args), failure });
        base + 1
    }

    /// Computes a value that may be undefined, which fills `width` registers. For one of several, returns the label that
    /// moves on to the next.
    pub fn evaluate(
        &mut self,
        plan: &Plan,
        path: &mut Path,
        value: ValueId,
        args: &[Reg],
        (width, several): (usize, Option<Distinct>),
        failure: Label,
    ) -> Option<Label> {
        let (first, undefined) = (path.next, self.to(failure));
        let (mut again, shelf) = (None, path.shelf(value));
        if let (&Value::Call(id, ..), Some(shelf)) = (&plan.values[value], shelf) {
            self.fill(path, shelf, id, args, (width, several));
            if several.is_none() {
                self.push(Instr::SameWord { of: shelf, term: Term::TRUE, other: undefined });
                path.registers.push((value, shelf + 1));
                return None;
            }
        }
        match (&plan.values[value], several) {
            (&Value::Prim(prim, _), _) => self.prim(prim, first, args, undefined),
            (&Value::Call(id, ..), None) => drop(self.call(path, id, args, failure)),
            (Value::Apply(_), _) => {
                let base = self.reserve(path, 1);
                self.push(Instr::Apply { function: args[0], argument: args[1], base, failure: undefined });
            }
            (&Value::Collect(id, _), _) => {
                let single = self.label();
                self.gather(&mut path.clone(), id, args, 1, Distinct::Never, single);
                let done = self.label();
                self.jump(done);
                self.place(single);
                self.push(Instr::Build2 { to: first, head: Head::CONS, fields: [first + 2, first] });
                self.place(done);
            }
            (source, _) => {
                let (next, body) = (self.label(), self.label());
                match *source {
                    Value::Call(id, ..) if shelf.is_none() => {
                        self.gather(path, id, args, width, several.unwrap_or(Distinct::Never), body)
                    }
                    _ => {
                        self.reserve(path, 1);
                        self.push(Instr::Move { to: first, from: shelf.unwrap_or_else(|| args[0]) });
                    }
                }
                self.to(next);
                self.place(next);
                self.push(Instr::Next { list: first, to: path.next, width: width as u16, done: undefined });
                self.place(body);
                again = Some(next);
            }
        }
        let register = self.reserve(path, width);
        path.registers.push((value, register));
        again
    }

    /// Sets aside registers for the results of a call that is made when a row first needs it. The first holds `()` until then,
    /// and afterwards the list of the results; or, if there can only be one, whether there is, with its `width` outputs next.
    pub fn shelf(&mut self, path: &mut Path, call: ValueId, width: usize) {
        let first = self.reserve(path, 1 + width);
        (first..path.next).for_each(|to| self.push(Instr::Const { to, term: Term::UNIT }));
        path.shelves.push((call, first));
    }

    /// Jumps to the label that it returns if the shelf is filled.
    pub fn if_unfilled(&mut self, shelf: Reg) -> Label {
        let filled = self.label();
        let other = self.to(filled);
        self.push(Instr::SameWord { of: shelf, term: Term::UNIT, other });
        filled
    }

    /// Makes the call unless its shelf is filled.
    fn fill(&mut self, path: &Path, shelf: Reg, id: ProcId, args: &[Reg], (width, several): (usize, Option<Distinct>)) {
        let (filled, ended, mut path) = (self.if_unfilled(shelf), self.label(), path.clone());
        if let Some(distinct) = several {
            let mark = self.reserve(&mut path, 1);
            self.push(Instr::Mark { to: mark });
            let from = self.call(&mut path, id, args, ended);
            self.push(Instr::Yield { from, count: width as u16 });
            self.place(ended);
            self.push(Instr::Gather { mark, width: width as u16, distinct });
            self.push(Instr::Move { to: shelf, from: mark });
        } else {
            self.push(Instr::Const { to: shelf, term: Term::FALSE });
            let first = self.call(&mut path, id, args, filled);
            (0..width as Reg).for_each(|at| self.push(Instr::Move { to: shelf + 1 + at, from: first + at }));
            self.push(Instr::Const { to: shelf, term: Term::TRUE });
        }
        self.place(filled);
    }

    /// Calls a procedure and leaves the list of its results in the next register, or jumps to `only` with its one result.
    fn gather(&mut self, path: &mut Path, id: ProcId, args: &[Reg], width: usize, distinct: Distinct, only: Label) {
        let (mark, ended, width) = (self.reserve(path, 1), self.label(), width as u16);
        self.push(Instr::Mark { to: mark });
        self.call(path, id, args, ended);
        let only = self.to(only);
        self.push(Instr::Returned { mark, width, only });
        self.place(ended);
        self.push(Instr::Gather { mark, width, distinct });
    }

    /// The program with its labels resolved, and the entry of each procedure.
    pub fn finish(self) -> (Program, Vec<Pc>) {
        let Assembler { mut program, places, .. } = self;
        let jumps: Vec<Option<Pc>> = program
            .code
            .iter()
            .map(|instr| if let Instr::Jump { target } = instr { Some(*target) } else { None })
            .collect();
        let resolve = |label: &mut Pc| {
            *label = places[*label as usize];
            while let Some(Some(next)) = jumps.get(*label as usize) {
                *label = places[*next as usize];
            }
        };
        program.targets.iter_mut().for_each(resolve);
        for instr in &mut program.code {
            instr.targets_mut().into_iter().flatten().for_each(resolve);
            if let Instr::Call { entry, .. } | Instr::TailCall { entry, .. } = instr {
                *entry = places[*entry as usize];
            }
        }
        (program, places)
    }
}
