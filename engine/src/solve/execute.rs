//! The machine's inner loop.
//!
//! This is the one place that skips bounds checks, on code, jump tables and registers. It relies on three things:
//!
//! - Every jump target in [`Machine::code`] and in the program's tables is an index into that code, and the code never
//!   runs off its end. The assembler resolves them so.
//! - No instruction names a register at or above `Program::frame`.
//! - When a procedure is entered, the stack has `Program::frame` words from its frame on; `enter!` sees to that.

use super::distinct::keep_distinct;
use super::machine::{Interrupt, Machine};
use crate::check::{APPLY_FIX, Prim};
use crate::compile::{Distinct, Instr, Pc, Reg};
use crate::term::{Head, Term, work};

/// Results beyond this many are looked through for repeats.
const MANY: usize = 8;

/// The registers of the running procedure.
#[derive(Clone, Copy)]
struct Frame(*mut Term);

impl Frame {
    #[inline(always)]
    fn get(self, register: Reg) -> Term {
        // SAFETY: see the module's invariants.
        unsafe { *self.0.add(register.into()) }
    }

    #[inline(always)]
    fn set(self, register: Reg, term: Term) {
        // SAFETY: see the module's invariants.
        unsafe { *self.0.add(register.into()) = term }
    }

    #[inline(always)]
    fn fill<const N: usize>(self, first: Reg, terms: [Term; N]) {
        // SAFETY: `Program::frame` leaves room for the inline operands of a call or a return after any register.
        unsafe { self.0.add(first.into()).cast::<[Term; N]>().write(terms) }
    }

    #[inline(always)]
    fn row(&self, first: Reg, count: u16) -> &[Term] {
        // SAFETY: the row is within the frame, and nothing writes to it while it is borrowed.
        unsafe { std::slice::from_raw_parts(self.0.add(first.into()), count.into()) }
    }

    /// The frame of a callee, after writing where it returns to.
    #[inline(always)]
    fn push(self, base: Reg, call: usize) -> Frame {
        self.set(base, Term::immediate(Head::INT, (call as u64) << 16 | u64::from(base)));
        Frame(self.0.wrapping_add(usize::from(base) + 1))
    }

    /// The caller's frame, and the place of its call.
    #[inline(always)]
    fn pop(self) -> (Frame, usize) {
        // SAFETY: the word before a frame was written by `push`, or by `Machine::solve` for the first.
        let link = unsafe { *self.0.sub(1) }.payload();
        (Frame(self.0.wrapping_sub(usize::from(link as u16) + 1)), (link >> 16) as usize)
    }
}

impl Machine<'_> {
    /// Runs from `entry`, with the inputs in the first frame. Returns whether it ended with a result there.
    pub(super) fn execute(&mut self, entry: Pc) -> Result<bool, Interrupt> {
        let (mut code, targets) = (self.code.as_ptr(), self.program.targets.as_ptr());
        let mut frame = Frame(self.stack.as_mut_ptr().wrapping_add(1));
        let sets = &self.program.sets[..];
        let mut ceiling = self.ceiling();
        let mut countdown = if self.repeats.is_due(0) { 1 } else { self.interval() };
        self.calls = countdown.into();
        let mut pc = entry as usize;

        macro_rules! enter {
            ($entry:expr, $caller:expr) => {{
                pc = $entry as usize;
                countdown -= 1;
                if countdown == 0 || frame.0 >= ceiling {
                    let (at, caller) = (self.offset(frame), self.offset($caller));
                    countdown = self.pause(pc as Pc, at, caller, countdown)?;
                    code = self.code.as_ptr();
                    (frame, ceiling) = (Frame(self.stack.as_mut_ptr().wrapping_add(at)), self.ceiling());
                }
                continue;
            }};
        }
        macro_rules! jump {
            ($target:expr) => {{
                pc = $target as usize;
                continue;
            }};
        }
        macro_rules! fail {
            () => {{
                (frame, pc) = frame.pop();
                // SAFETY: a link holds the place of a call.
                match unsafe { *code.add(pc) } {
                    Instr::Call { failure, .. } | Instr::Apply { failure, .. } => jump!(failure),
                    _ => unreachable!("a link holds the place of a call"),
                }
            }};
        }
        macro_rules! general {
            ($prim:expr, $args:expr) => {{
                let result = self.primitive($prim, $args)?;
                if self.is_crowded() {
                    self.calls -= u64::from(countdown - 1);
                    countdown = 1;
                }
                result
            }};
        }

        loop {
            work::count(1);
            // SAFETY: see the module's invariants.
            match *unsafe { &*code.add(pc) } {
                Instr::Const { to, term } => frame.set(to, term),
                Instr::Move { to, from } => frame.set(to, frame.get(from)),
                Instr::Jump { target } => jump!(target),

                Instr::Is { of, head, other } => {
                    if frame.get(of).head() != head {
                        jump!(other)
                    }
                }
                Instr::Take { of, head, to, count, other } => {
                    if frame.get(of).head() != head {
                        jump!(other)
                    }
                    self.unpack(frame, of, to, count);
                }
                Instr::Uncons { of, to, other } => {
                    if frame.get(of).head() != Head::CONS {
                        jump!(other)
                    }
                    frame.fill(to, self.heap.uncons(frame.get(of)));
                }
                Instr::Among { of, set, member, target } => {
                    if sets[set as usize + usize::from(frame.get(of).head().0)] == member {
                        jump!(target)
                    }
                }
                Instr::Unpack { of, to, count } => self.unpack(frame, of, to, count),
                Instr::Switch { of, low, length, table, other } => {
                    let case = frame.get(of).head().0.wrapping_sub(low);
                    // SAFETY: the table has `length` places from `table` on.
                    jump!(if case < length {
                        unsafe { *targets.add(table as usize + usize::from(case)) }
                    } else {
                        other
                    })
                }
                Instr::Same { a, b, other } => {
                    if !self.heap.equal(frame.get(a), frame.get(b)) {
                        jump!(other)
                    }
                }
                Instr::SameWord { of, term, other } => {
                    if frame.get(of) != term {
                        jump!(other)
                    }
                }
                Instr::Natural { of, other } => {
                    if frame.get(of).head().is_int() && self.heap.is_negative(frame.get(of)) {
                        jump!(other)
                    }
                }
                Instr::Recall { of, slot, yes, no } => {
                    if let Some(member) = self.heap.known_member(frame.get(of), slot) {
                        jump!(if member { yes } else { no })
                    }
                }
                Instr::Remember { of, slot, member, target } => {
                    // While a table is being filled, a "no" may yet become a "yes".
                    if member || !self.is_in_rounds() {
                        self.heap.record_member(frame.get(of), slot, member);
                    }
                    jump!(target)
                }

                Instr::Build1 { to, head, fields } => {
                    frame.set(to, self.heap.fixed(head, fields.map(|field| frame.get(field))))
                }
                Instr::Build2 { to, head, fields } => {
                    frame.set(to, self.heap.fixed(head, fields.map(|field| frame.get(field))))
                }
                Instr::Build3 { to, head, fields } => {
                    frame.set(to, self.heap.fixed(head, fields.map(|field| frame.get(field))))
                }
                Instr::BuildRow { to, head, from, count } => {
                    frame.set(to, self.heap.node(head, frame.row(from, count)))
                }
                Instr::Prim { prim, to, args, count, undefined } => {
                    match general!(prim, &args.map(|arg| frame.get(arg))[..count.into()]) {
                        Some(term) => frame.set(to, term),
                        None => jump!(undefined),
                    }
                }
                Instr::Add { to, a, b } => {
                    let (a, b) = (frame.get(a), frame.get(b));
                    let small = a.as_small().zip(b.as_small()).and_then(|(a, b)| Term::small(a + b));
                    frame.set(to, if let Some(sum) = small { sum } else { general!(Prim::Add, &[a, b]).unwrap_or(a) });
                }
                Instr::Subtract { to, a, b } => {
                    let (a, b) = (frame.get(a), frame.get(b));
                    let small = a.as_small().zip(b.as_small()).and_then(|(a, b)| Term::small(a - b));
                    frame.set(
                        to,
                        if let Some(rest) = small { rest } else { general!(Prim::Subtract, &[a, b]).unwrap_or(a) },
                    );
                }
                Instr::Less { to, a, b } => {
                    frame.set(to, Term::bool(self.heap.compare_ints(frame.get(a), frame.get(b)).is_lt()))
                }
                Instr::Get { to, map, key, default } => {
                    frame.set(to, self.heap.lookup(frame.get(map), frame.get(key)).unwrap_or(frame.get(default)))
                }
                Instr::Update { to, map, key, value } => {
                    frame.set(to, self.heap.update(frame.get(map), frame.get(key), frame.get(value)))
                }

                Instr::Call { entry, base, args, .. } => {
                    let (caller, args) = (frame, args.map(|arg| frame.get(arg)));
                    frame = frame.push(base, pc);
                    frame.fill(0, args);
                    enter!(entry, caller)
                }
                Instr::TailCall { entry, args } => {
                    frame.fill(0, args.map(|arg| frame.get(arg)));
                    enter!(entry, frame)
                }
                Instr::Shift { from, count } => (0..count).for_each(|index| frame.set(index, frame.get(from + index))),
                Instr::Apply { function, argument, base, .. } => {
                    let (caller, args) = (frame, [frame.get(function), frame.get(argument)]);
                    frame = frame.push(base, pc);
                    frame.fill(0, args);
                    enter!(self.entry_of(args[0]), caller)
                }
                Instr::TailApply { function, argument } => {
                    frame.fill(0, [frame.get(function), frame.get(argument)]);
                    enter!(self.entry_of(frame.get(0)), frame)
                }
                Instr::Return { outputs } => {
                    frame.fill(0, outputs.map(|output| frame.get(output)));
                    (frame, pc) = frame.pop();
                }
                Instr::Fail => fail!(),

                Instr::Yield { from, count } => self.results.extend_from_slice(frame.row(from, count)),
                Instr::Mark { to } => frame.set(to, Term::index(self.results.len())),
                Instr::Returned { mark, width, only } => {
                    if frame.get(mark) == Term::index(self.results.len()) {
                        frame.set(mark, Term::NIL);
                        jump!(only)
                    }
                    self.results.extend_from_slice(frame.row(mark + 2, width));
                }
                Instr::Gather { mark, width, distinct } => {
                    frame.set(mark, self.gather(frame.get(mark).payload() as usize, width.into(), distinct))
                }
                Instr::Next { list, to, width, done } => {
                    if frame.get(list) == Term::NIL {
                        jump!(done)
                    }
                    for register in to..to + width {
                        let [first, rest] = self.heap.next(frame.get(list));
                        frame.set(register, first);
                        frame.set(list, rest);
                    }
                    // Loops over members make no call, yet nested ones can be long.
                    if countdown > 1 {
                        countdown -= 1;
                    } else {
                        self.poll()?;
                    }
                }

                Instr::Note { written, event } => self.note(written as usize, event),
                Instr::Count => self.steps += 1,
                Instr::Spent { other } => {
                    if self.steps < self.allowed {
                        jump!(other)
                    }
                }
                Instr::Halt => self.allowed = 0,
                Instr::Unwind { on } => self.is_unwinding = on,
                Instr::Unwinding { other } => {
                    if !self.is_unwinding {
                        jump!(other)
                    }
                }
                Instr::FirstTry { proc, other } => {
                    if self.is_retry(proc as usize) {
                        jump!(other)
                    }
                }
                Instr::TableEnter { proc, known } => {
                    let is_known = self.table_enter(proc as usize, self.offset(frame))?;
                    (frame, code) = (self.refresh(frame), self.code.as_ptr());
                    if is_known {
                        jump!(known)
                    }
                }
                Instr::TableLeave { proc, again } => {
                    if self.table_leave(proc as usize, self.offset(frame))? {
                        jump!(again)
                    }
                }
                Instr::TableReturn { proc } => {
                    if !self.table_return(proc as usize, self.offset(frame)) {
                        fail!()
                    }
                    (frame, pc) = self.refresh(frame).pop();
                }
                Instr::Exit { returned } => {
                    self.calls -= u64::from(countdown).min(self.calls);
                    return Ok(returned);
                }
            }
            pc += 1;
        }
    }

    fn offset(&self, frame: Frame) -> usize {
        (frame.0.addr() - self.stack.as_ptr().addr()) / size_of::<Term>()
    }

    /// The same frame, by a pointer that is valid after the stack was borrowed.
    fn refresh(&mut self, frame: Frame) -> Frame {
        let at = self.offset(frame);
        Frame(self.stack.as_mut_ptr().wrapping_add(at))
    }

    /// The lowest frame that lacks room.
    fn ceiling(&mut self) -> *mut Term {
        self.stack.as_mut_ptr().wrapping_add(self.stack.len() - self.program.frame)
    }

    #[inline(always)]
    fn unpack(&self, frame: Frame, of: Reg, to: Reg, count: u16) {
        let term = frame.get(of);
        match count {
            1 => frame.fill(to, self.heap.leading::<1>(term)),
            2 => frame.fill(to, self.heap.leading::<2>(term)),
            3 => frame.fill(to, self.heap.leading::<3>(term)),
            _ => self.heap.fields(term)[..count.into()]
                .iter()
                .zip(to..)
                .for_each(|(&field, register)| frame.set(register, field)),
        }
    }

    #[inline(always)]
    fn entry_of(&self, function: Term) -> Pc {
        self.entries
            [if function.head() == Head::CLOSURE { self.heap.field(function, 0).payload() as usize } else { APPLY_FIX }]
    }

    #[inline(never)]
    fn primitive(&mut self, prim: Prim, args: &[Term]) -> Result<Option<Term>, Interrupt> {
        let room = if prim.can_be_huge() { self.room() } else { self.limits.max_memory };
        Ok(prim.apply(&mut self.heap, self.grammar, args, room)?)
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Interrupt> {
        self.calls += 1;
        if self.calls.is_multiple_of(4096) {
            self.limits.check(self.bytes())?;
        }
        Ok(())
    }

    fn gather(&mut self, from: usize, width: usize, distinct: Distinct) -> Term {
        // A repeat with other bound names would be another call to a table, and could change which calls are on a cycle.
        let is_worth_it = self.results.len() - from > MANY * width || self.is_in_rounds();
        if distinct == Distinct::Always || distinct == Distinct::WhenMany && is_worth_it {
            keep_distinct(&mut self.heap, &mut self.results, from, width);
        }
        let list = self.heap.list(&self.results[from..]);
        self.results.truncate(from);
        list
    }
}
