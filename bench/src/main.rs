//! Races Entail against other tools on the same work: `cargo run --release -p entail-bench`.
//!
//! Every figure is of a whole process whose result was checked. The jobs of a workload take turns, so that the
//! machine's noise falls on all alike.

mod job;
mod limits;
mod measure;
mod net;
mod race;
mod tools;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{Parser, Subcommand};

use tools::Tools;
use workloads::{WORKLOADS, Workload};

/// Races Entail against other tools on the same work.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
struct Options {
    /// The workloads to run, by name (`petri/kanban`) or by group (`petri`); all by default
    workloads: Vec<String>,
    /// List the workloads
    #[arg(long)]
    list: bool,
    /// How many times each job runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Include the peer runs that take minutes and gigabytes
    #[arg(long)]
    slow: bool,
    /// Seconds after which a run of Entail fails
    #[arg(long, default_value_t = 120)]
    timeout: u32,
    /// Measure this binary, and build none
    #[arg(long, value_name = "FILE")]
    entail: Option<PathBuf>,
    /// The folder with the Model Checking Contest's nets [default: ../shared/data/pnml]
    #[arg(long, value_name = "DIR")]
    nets: Option<PathBuf>,
    #[command(subcommand)]
    child: Option<Child>,
}

/// What this program starts itself for.
#[derive(Subcommand)]
enum Child {
    #[command(hide = true)]
    Measure {
        #[arg(last = true, required = true)]
        command: Vec<String>,
    },
    #[command(hide = true)]
    StepImp { from: i64 },
    #[command(hide = true)]
    ExploreNet { file: PathBuf },
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    match &options.child {
        Some(Child::Measure { command }) => measure::launch(command)?,
        Some(Child::StepImp { from }) => println!("{}", limits::imp::sum(*from)),
        Some(Child::ExploreNet { file }) => println!("{}", limits::net::explore(&net::Net::read(file)?)?),
        None if options.list => WORKLOADS.iter().for_each(|w| println!("{:24} {}", w.name, w.about)),
        None => race_all(options)?,
    }
    Ok(())
}

fn race_all(options: &Options) -> Result<()> {
    let chosen = choose(&options.workloads)?;
    let tools = Tools::new(options.entail.as_deref(), options.nets.as_deref(), options.timeout)?;
    println!("Medians of {} runs. Ratios are to a workload's first line, round by round.", options.runs);
    let mut failed = Vec::new();
    for workload in chosen {
        println!("\n{}: {}", workload.name, workload.about);
        if !race::race(workload, &tools, options.runs, options.slow)? {
            failed.push(workload.name);
        }
    }
    if !failed.is_empty() {
        bail!("a job failed in {}", failed.join(", "));
    }
    Ok(())
}

fn choose(names: &[String]) -> Result<Vec<&'static Workload>> {
    let named =
        |workload: &Workload, name: &str| workload.name == name || workload.name.split('/').next() == Some(name);
    if let Some(unknown) = names.iter().find(|name| !WORKLOADS.iter().any(|workload| named(workload, name))) {
        bail!("no workload is called `{unknown}`; see --list");
    }
    Ok(WORKLOADS.iter().filter(|workload| names.is_empty() || names.iter().any(|name| named(workload, name))).collect())
}
