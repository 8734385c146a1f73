//! Runs the jobs of one workload in rounds, and prints their table. A job that failed once gets no figure.

use anyhow::Result;

use crate::job::Job;
use crate::measure::{Sample, measure, prepare};
use crate::tools::Tools;
use crate::workloads::{Plan, Workload};

enum Standing {
    Running(Vec<Sample>),
    Skipped(String),
    Failed(anyhow::Error),
}

/// Whether every job that could run gave its result.
pub fn race(workload: &Workload, tools: &Tools, runs: u16, slow: bool) -> Result<bool> {
    let (jobs, with_ratios) = match (workload.plan)(tools)? {
        Plan::Race(jobs) => (jobs, true),
        Plan::Timings(jobs) => (jobs, false),
        Plan::Skip(why) => {
            println!("  skipped: {why}");
            return Ok(true);
        }
    };
    let mut standings: Vec<Standing> = jobs.iter().map(|job| enter(job, tools, slow)).collect();
    for round in 0..runs {
        for turn in 0..jobs.len() {
            // Odd rounds run backwards, so that no job always follows the same other.
            let index = if round % 2 == 0 { turn } else { jobs.len() - 1 - turn };
            if let Standing::Running(samples) = &mut standings[index] {
                match measure(&jobs[index], tools.scratch()) {
                    Ok(sample) => samples.push(sample),
                    Err(error) => standings[index] = Standing::Failed(error),
                }
            }
        }
    }
    let base = match standings.first() {
        Some(Standing::Running(samples)) if with_ratios => Some(&samples[..]),
        _ => None,
    };
    for (index, (job, standing)) in jobs.iter().zip(&standings).enumerate() {
        let result = match standing {
            Standing::Running(samples) => figures(samples, base.filter(|_| index > 0)),
            Standing::Skipped(why) => format!("skipped: {why}"),
            Standing::Failed(error) => format!("FAILED: {error:#}"),
        };
        println!("  {:34} {result}", job.label);
    }
    Ok(!standings.iter().any(|standing| matches!(standing, Standing::Failed(_))))
}

fn enter(job: &Job, tools: &Tools, slow: bool) -> Standing {
    if let Some(obstacle) = &job.obstacle {
        return Standing::Skipped(obstacle.clone());
    }
    if job.slow && !slow {
        return Standing::Skipped("runs only with --slow".into());
    }
    match job.preparation.iter().try_for_each(|command| prepare(command, tools.scratch())) {
        Ok(()) => Standing::Running(Vec::new()),
        Err(error) => Standing::Failed(error),
    }
}

fn figures(samples: &[Sample], base: Option<&[Sample]>) -> String {
    let seconds = median(samples.iter().map(|sample| sample.seconds));
    let megabytes = median(samples.iter().map(|sample| sample.megabytes));
    let mut line = format!("{seconds:8.3} s {megabytes:8.1} MB");
    if let Some(base) = base {
        let time = median(samples.iter().zip(base).map(|(sample, base)| sample.seconds / base.seconds));
        let memory = median(samples.iter().zip(base).map(|(sample, base)| sample.megabytes / base.megabytes));
        line += &format!(" {time:9.2} x time {memory:7.2} x memory");
    }
    line
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_are_taken_round_by_round() {
        let samples = |seconds: [f64; 3]| seconds.map(|seconds| Sample { seconds, megabytes: 10.0 });
        let line = figures(&samples([4.0, 2.0, 9.0]), Some(&samples([1.0, 2.0, 3.0])));
        assert_eq!(line.split_whitespace().collect::<Vec<_>>().join(" "), "4.000 s 10.0 MB 3.00 x time 1.00 x memory");
    }
}
