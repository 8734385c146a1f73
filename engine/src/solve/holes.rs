//! The innermost ways to part a term into a context and a redex. A term that is `d` deep has `d` ways, each of size `d`, which
//! are too many to build for an explanation.

use super::Reference;
use super::ways::Env;
use crate::check::{Clause, Goal, Pat, ProcId, Role};
use crate::limits::Stop;
use crate::term::Term;

/// The contexts that are built have about this many levels in all, unless one alone has more.
const MOST_LEVELS: usize = 1 << 17;

/// The level that holds a hole, and what is in the hole.
type Hole = (usize, Term);

/// A line of a context that applies to some part of the term.
struct Level<'a> {
    line: &'a Clause,
    env: Env,
    /// The level round it.
    outer: Option<usize>,
}

impl<'a> Reference<'a> {
    /// The last results of a context's procedure whose second outputs match, each as its outputs.
    pub(super) fn innermost_ways(
        &mut self,
        id: ProcId,
        term: Term,
        redex: &Pat,
        env: &Env,
    ) -> Result<Vec<Vec<Term>>, Stop> {
        let (levels, holes) = self.levels(id, term)?;
        let (mut ways, mut built) = (Vec::new(), 0);
        for (at, found) in holes.into_iter().rev() {
            let matches =
                self.all_ways(|this, then| this.each_match(std::slice::from_ref(redex), &[found], env.clone(), then))?;
            let mut holed = None;
            for level in std::iter::successors(Some(&levels[at]).filter(|_| !matches.is_empty()), |level| {
                Some(&levels[level.outer?])
            }) {
                let mut env = level.env.clone();
                if let Some(inner) = self.descent(level.line).and_then(|goal| goal.binds().next()) {
                    env.values[inner] = holed;
                }
                (holed, built) = (self.evaluate(&level.line.outputs[0], &mut env)?, built + 1);
            }
            ways.extend(holed.map(|holed| vec![holed, found]));
            if built > MOST_LEVELS {
                break;
            }
        }
        ways.reverse();
        Ok(ways)
    }

    /// The premise by which a line goes on into another context.
    fn descent(&self, line: &'a Clause) -> Option<&'a Goal> {
        let procs = &self.language.rules.procs;
        let last = line.premises.last().map(|premise| &premise.goal);
        last.filter(|goal| matches!(goal, Goal::Solve(inner, ..) if matches!(procs[*inner].role, Role::Context(_))))
    }

    /// Every level, and every hole.
    fn levels(&mut self, id: ProcId, term: Term) -> Result<(Vec<Level<'a>>, Vec<Hole>), Stop> {
        let (mut levels, mut holes, mut pending) = (Vec::new(), Vec::new(), vec![(id, term, None)]);
        while let Some((id, term, outer)) = pending.pop() {
            let first = pending.len();
            for line in &self.language.rules.procs[id].clauses {
                let descent = self.descent(line);
                let own = &line.premises[..line.premises.len() - usize::from(descent.is_some())];
                let envs = self.all_ways(|this, then| {
                    this.each_match(&line.inputs, &[term], Env::of(line), &mut |this, env| {
                        this.each_way(own, env, then)
                    })
                })?;
                for mut env in envs {
                    self.spend()?;
                    self.held += 64 + 16 * env.values.len();
                    match descent {
                        Some(Goal::Solve(inner, subject, _)) => pending.extend(
                            self.evaluate(&subject[0], &mut env)?.map(|part| (*inner, part, Some(levels.len()))),
                        ),
                        _ => {
                            holes.extend(self.evaluate(&line.outputs[1], &mut env)?.map(|found| (levels.len(), found)))
                        }
                    }
                    levels.push(Level { line, env, outer });
                }
            }
            pending[first..].reverse();
        }
        Ok((levels, holes))
    }
}
