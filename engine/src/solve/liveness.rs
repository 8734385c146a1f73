//! Clears the registers that waiting calls will not read again, so that a deep recursion does not keep every old version of a
//! collection alive.

use super::machine::Machine;
use crate::compile::{Instr, OUTER_CALL, Pc, Reg};
use crate::term::{Map, Set, Term};

/// The registers below `base` that no code after the call at this place reads.
fn dead_after(code: &[Instr], targets: &[Pc], call: Pc, base: Reg) -> Vec<Reg> {
    let (mut dead, mut seen, mut pending) = (vec![true; base.into()], Set::new(), vec![call]);
    while let Some(pc) = pending.pop() {
        let mut instr = code[pc as usize];
        let mut next: Vec<Pc> = instr.targets_mut().into_iter().flatten().map(|target| *target).collect();
        next.extend(instr.goes_on().then_some(pc + 1));
        if let Instr::Switch { table, length, .. } = instr {
            next.extend(&targets[table as usize..][..length.into()]);
        }
        for pc in next.into_iter().filter(|&pc| seen.insert(pc)) {
            code[pc as usize]
                .reads()
                .into_iter()
                .filter(|&read| read < base)
                .for_each(|read| dead[usize::from(read)] = false);
            pending.push(pc);
        }
    }
    (0..base).filter(|&register| dead[usize::from(register)]).collect()
}

impl Machine<'_> {
    /// In all the frames below this one.
    pub(super) fn clear_dead_registers(&mut self, mut frame: usize) {
        let (program, mut known) = (self.program, Map::new());
        loop {
            let link = self.stack[frame - 1].payload();
            let (call, base) = ((link >> 16) as Pc, link as Reg);
            if call == OUTER_CALL {
                return;
            }
            frame -= usize::from(base) + 1;
            if (call as usize) < program.code.len() {
                let dead = known.entry(call).or_insert_with(|| dead_after(&program.code, &program.targets, call, base));
                dead.iter().for_each(|&register| self.stack[frame + usize::from(register)] = Term::ZERO);
            }
        }
    }
}
