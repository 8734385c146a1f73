//! The choice of a solver.

use entail::{Limits, Solver};

#[derive(clap::Args, Clone)]
pub struct SolverArgs {
    /// What finds the results
    #[arg(long, value_enum, default_value_t = Choice::Machine)]
    solver: Choice,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Choice {
    /// Compiled rules
    Machine,
    /// The rules as they are written; far slower, for checking a result
    Reference,
}

impl SolverArgs {
    pub fn set(&self, mut limits: Limits) -> Limits {
        limits.solver = match self.solver {
            Choice::Machine => Solver::Machine,
            Choice::Reference => Solver::Reference,
        };
        limits
    }
}
