//! Whole state graphs, on one thread and on two.

use anyhow::Result;
use serde_json::{Value, json};

use super::Plan;
use crate::job::Job;
use crate::net::Net;
use crate::tools::{Tools, path};

fn explore(tools: &Tools, arguments: &[&str], expected: &Value) -> Vec<Job> {
    let job = |threads| tools.entail(&[&["explore", "--threads", threads], arguments].concat(), expected.clone());
    vec![job("1").labelled("Entail, 1 thread"), job("2").labelled("Entail, 2 threads")]
}

/// Maude's last lines, once it has seen every state.
fn searched(states: u64, finals: u64) -> String {
    format!("No {} states: {states}", if finals == 0 { "solution." } else { "more solutions." })
}

fn interleaving(tools: &Tools, increments: usize, [states, edges, finals]: [u64; 3], slow: bool) -> Result<Plan> {
    let thread = vec!["x := x + 1"; increments].join("; ");
    let program = format!("({thread}) || ({thread}) || ({thread})");
    let expected = json!({"states": states, "edges": edges, "final": finals, "stuck": 0, "complete": true});
    let mut jobs = explore(tools, &["imp-par", "-e", &program, "--input", "{x: 0}"], &expected);
    let command = format!("search in SOS : top(< race({increments}), 'x |-> 0 >) =>! T:Top .");
    let results = [&*format!("Solution {finals}"), &searched(states, finals)];
    jobs.push(Job { slow, ..tools.maude(&[&path("peers/imp.maude")], &command, &results)? });
    Ok(Plan::Race(jobs))
}

pub fn interleaving_4(tools: &Tools) -> Result<Plan> {
    interleaving(tools, 4, [270_687, 751_916, 11], false)
}

pub fn interleaving_5(tools: &Tools) -> Result<Plan> {
    interleaving(tools, 5, [1_153_756, 3_273_396, 14], true)
}

/// A net without deadlocks, with its published figures.
fn petri(tools: &Tools, name: &str, [states, edges]: [u64; 2], with_maude: bool) -> Result<Plan> {
    let file = tools.nets.join(format!("{name}.pnml"));
    if !file.is_file() {
        return Ok(Plan::Skip(format!("{name}.pnml was not found; name its folder with --nets")));
    }
    let (net, file) = (Net::read(&file)?, file.display().to_string());
    let expected = json!({"states": states, "edges": edges, "stuck": 0, "complete": true});
    let mut jobs = explore(tools, &["petri", &file], &expected);
    // Spin counts the arrival at the first state as a transition.
    let results = [format!("{states} states, stored"), format!("{} transitions", edges + 1)];
    jobs.push(tools.spin(&net.promela(), &[&results[0], &results[1]])?);
    jobs.push(tools.limit(&["explore-net", &file], &format!("{states} states, {edges} edges, 0 deadlocks")));
    if with_maude {
        jobs.push(tools.maude(&[], &net.maude(), &[&searched(states, 0)])?.slow());
    }
    Ok(Plan::Race(jobs))
}

pub fn kanban(tools: &Tools) -> Result<Plan> {
    petri(tools, "Kanban-PT-00005", [2_546_432, 24_460_016], true)
}

pub fn swimming_pool(tools: &Tools) -> Result<Plan> {
    petri(tools, "SwimmingPool-PT-02", [3_408_031, 19_929_811], false)
}

pub fn shared_memory(tools: &Tools) -> Result<Plan> {
    petri(tools, "SharedMemory-PT-000010", [1_830_519, 19_486_170], false)
}
