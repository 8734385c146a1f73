//! The approximants of a spec's fixed points at one input: the entry's answers with every `fix(f)` read as `f` applied `k`
//! times to the function that is undefined everywhere.

use std::ops::RangeInclusive;

use crate::check::Expr;
use crate::limits::Stop;
use crate::task::Task;
use crate::term::{Head, Term};

/// Up to this `k`, each approximant is worked out. After it, `k` doubles until one is enough, and the least is then searched.
const EACH: usize = 8;

pub struct Approximant {
    pub k: RangeInclusive<usize>,
    pub answers: Vec<Term>,
    /// Whether nothing was applied more often than `k` allows, so that this is what the fixed points themselves give.
    pub is_limit: bool,
}

impl Task<'_> {
    pub fn has_fixed_points(&self) -> bool {
        let clauses = self.language.rules.procs.iter().flat_map(|proc| &proc.clauses);
        clauses
            .flat_map(|clause| clause.terms())
            .flat_map(Expr::walk)
            .any(|term| matches!(term, Expr::Node(Head::FIX, _)))
    }

    /// Adds the approximants from 0 on, up to the first that is the limit. Unless the run `ends`, only the first few are tried.
    pub fn approximate(&mut self, ends: bool, found: &mut Vec<Approximant>) -> Result<(), Stop> {
        // The greatest `k` that is known to fall short, and the least approximant that is known not to.
        let (mut short, mut limit): (Option<usize>, Option<Approximant>) = (None, None);
        loop {
            let k = match (short, &limit) {
                (None, None) => 0,
                (Some(short), None) if short < EACH => short + 1,
                (Some(short), None) if ends => 2 * short,
                (Some(short), Some(limit)) if limit.k.start() - short > 1 => short.midpoint(*limit.k.start()),
                _ => break,
            };
            let mut next = self.approximant(k)?;
            if next.is_limit {
                limit = Some(next);
                continue;
            }
            // An approximant that is undefined has only undefined ones before it.
            if k > EACH && next.answers.is_empty() {
                found.truncate(EACH + 1);
                next.k = EACH + 1..=k;
            }
            short = Some(k);
            found.push(next);
        }
        found.extend(limit);
        Ok(())
    }

    fn approximant(&mut self, k: usize) -> Result<Approximant, Stop> {
        let (setup, args, mark) = (self.entry.setup, [self.program, self.input], self.machine.heap.mark());
        let most = self.machine.limits.max_steps;
        let ((mut answers, is_limit), _) = self.with_reference(|solver| {
            (solver.derives, solver.unfoldings, solver.max_calls) = (false, Some(k), most);
            let answers = solver.solve(setup, &args)?;
            Ok((Vec::from_iter(answers.iter().map(|answer| answer.outputs[0])), !solver.met_bottom))
        })?;
        self.machine.heap.keep(mark, &mut answers);
        Ok(Approximant { k: k..=k, answers: self.sorted(answers), is_limit })
    }
}
