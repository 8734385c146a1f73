//! The table of workloads. Each says what Entail and its peers run, and what they must find.

mod graphs;
mod runs;
mod shapes;
mod sizes;
mod untuned;
mod variants;
mod wasm;

use anyhow::Result;

use crate::job::Job;
use crate::tools::Tools;

pub enum Plan {
    /// Jobs to be set against the first.
    Race(Vec<Job>),
    /// Jobs that stand each for itself.
    Timings(Vec<Job>),
    Skip(String),
}

pub struct Workload {
    pub name: &'static str,
    pub about: &'static str,
    pub plan: fn(&Tools) -> Result<Plan>,
}

const fn workload(name: &'static str, about: &'static str, plan: fn(&Tools) -> Result<Plan>) -> Workload {
    Workload { name, about, plan }
}

pub const WORKLOADS: &[Workload] = &[
    workload("small-step/prolog", "`imp` sums 1,000,000 numbers", runs::small_step_prolog),
    workload("small-step/maude", "`imp` sums 20,000 numbers", runs::small_step_maude),
    workload("small-step/redex", "`imp` sums 2,000 numbers", runs::small_step_redex),
    workload("small-step/memory", "the same loop at two lengths", runs::small_step_memory),
    workload("big-step/peers", "`imp-big` sums 2,000,000 numbers", runs::big_step),
    workload("big-step/memory", "the same loop at two lengths", runs::big_step_memory),
    workload("substitution", "`flk-cbv` computes the 24th Fibonacci number", runs::substitution),
    workload("deep-context/prolog", "`flk-cbv` recurses 3,000 deep", runs::deep_context),
    workload("deep-context/growth", "the same recursion at two depths", runs::deep_context_growth),
    workload("rewriting", "the parity of 10! in Peano numerals", runs::rewriting),
    workload("start-up", "a large bundled spec runs one line; Maude starts and quits", runs::start_up),
    workload("interleaving/4", "`imp-par` explores three threads of four increments", graphs::interleaving_4),
    workload("interleaving/5", "`imp-par` explores three threads of five increments", graphs::interleaving_5),
    workload("petri/kanban", "`petri` explores Kanban-PT-00005", graphs::kanban),
    workload("petri/swimming-pool", "`petri` explores SwimmingPool-PT-02", graphs::swimming_pool),
    workload("petri/shared-memory", "`petri` explores SharedMemory-PT-000010", graphs::shared_memory),
    workload("size/statements", "`imp-big` runs a long sequence", sizes::statements),
    workload("size/summands", "`imp-big` runs a long sum", sizes::summands),
    workload("size/brackets", "`imp-big` runs a deeply bracketed sum", sizes::brackets),
    workload("size/rules", "a generated spec loads and runs one line", sizes::rules),
    workload("shapes/cek", "a CEK machine computes the 26th Fibonacci number", shapes::cek),
    workload("shapes/set", "a set gains 250,000 members, one by one", shapes::set),
    workload("shapes/free", "a map loses 150,000 keys, one by one", shapes::free),
    workload("shapes/queue", "a list grows at its end 2,000,000 times", shapes::queue),
    workload("shapes/reach-ring", "left recursion on a ring of 400,000 nodes", shapes::reach_ring),
    workload("shapes/reach-all", "all pairs of 1,000 nodes, by left recursion", shapes::reach_all),
    workload("shapes/reach-dag", "a ladder of 1,500 nodes, without cycles", shapes::reach_dag),
    workload(
        "growth/unused-production",
        "a deep recursion in a spec with two forms of configuration",
        shapes::unused_production,
    ),
    workload("growth/condition", "a premise names a large term that is already normal", shapes::condition),
    workload("growth/printing", "a deep term is printed", shapes::printing),
    workload("growth/recursion", "`l-proc` recurses", shapes::recursion),
    workload("growth/locals", "`l-proc` makes a new location in each call", shapes::locals),
    workload("growth/idle-processes", "`ccs` explores one action beside many idle processes", shapes::idle_processes),
    workload("wasm/loop", "`wasm` goes 200,000 times round a loop", wasm::loop_add),
    workload("wasm/compiled", "`wasm` runs a compiled C program", wasm::compiled),
    workload("untuned/turing", "`turing` counts down from 2^21 - 1", untuned::turing),
    workload("untuned/typing", "`stlc` reads and types a large term", untuned::typing),
    workload("variants/compare", "`compare` finds a program that separates two specs", variants::compare),
    workload("variants/mutants", "`test` finds the mistake in each variant of `stlc`", variants::mutants),
    workload("variants/subtyping", "`test` finds each mistake in a subtype relation", variants::subtyping),
    workload(
        "variants/seeded-bugs",
        "`test` judges each spec in `../shared/seeded-bugs`, at five seeds",
        variants::seeded_bugs,
    ),
];

impl Plan {
    /// One job at a size, and at ten times that size.
    fn tenfold(size: u64, unit: &str, job: impl Fn(u64) -> Result<Job>) -> Result<Plan> {
        let jobs = [size, 10 * size].map(|n| Ok(job(n)?.labelled(format!("Entail, {n} {unit}"))));
        Ok(Plan::Race(jobs.into_iter().collect::<Result<_>>()?))
    }
}
