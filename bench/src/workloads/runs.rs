//! Single runs of a program, each against the peer that is at home there.

use anyhow::Result;

use super::Plan;
use crate::job::Job;
use crate::tools::{Tools, answer, answer_after, path, prolog, redex};

const FIBONACCI: &str =
    "(call (rec f (proc n (if (primop < n 2) n (primop + (call f (primop - n 1)) (call f (primop - n 2)))))) 24)";

fn triangle(n: u64) -> u64 {
    n * (n + 1) / 2
}

fn sum_program(n: u64) -> String {
    format!("x := {n}; while x > 0 do (y := y + x; x := x - 1)")
}

fn sum_store(n: u64) -> String {
    format!("{{x: 0, y: {}}}", triangle(n))
}

fn small_sum(tools: &Tools, n: u64) -> Result<Job> {
    tools.run("imp", &sum_program(n), answer_after(&sum_store(n), 13 * n + 6))
}

fn big_sum(tools: &Tools, n: u64) -> Result<Job> {
    tools.run("imp-big", &sum_program(n), answer(&sum_store(n)))
}

fn deep_sum(tools: &Tools, n: u64) -> Result<Job> {
    let program = format!("(call (rec f (proc n (if (primop < n 1) 0 (primop + n (call f (primop - n 1)))))) {n})");
    tools.run("flk-cbv", &program, answer_after(&triangle(n).to_string(), 6 * n + 4))
}

pub fn small_step_prolog(tools: &Tools) -> Result<Plan> {
    Ok(Plan::Race(vec![
        small_sum(tools, 1_000_000)?,
        prolog("imp.pl", "small(1000000)", "[x-0,y-500000500000]-13000006"),
        tools.limit(&["step-imp", "1000000"], "y = 500000500000 in 13000006 steps"),
    ]))
}

pub fn small_step_maude(tools: &Tools) -> Result<Plan> {
    let command = "rew in SOS : top(< sum(20000), 'x |-> 0 'y |-> 0 >) .";
    let maude = tools.maude(&[&path("peers/imp.maude")], command, &["< skip,'x |-> 0 'y |-> 200010000 >"])?;
    Ok(Plan::Race(vec![small_sum(tools, 20_000)?, maude]))
}

pub fn small_step_redex(tools: &Tools) -> Result<Plan> {
    Ok(Plan::Race(vec![small_sum(tools, 2000)?, redex("imp.rkt", "2000", "((x 0) (y 2001000)) 26006")]))
}

pub fn small_step_memory(tools: &Tools) -> Result<Plan> {
    Plan::tenfold(200_000, "iterations", |n| small_sum(tools, n))
}

pub fn big_step(tools: &Tools) -> Result<Plan> {
    let command = "red in EVAL : exec(sum(2000000), 'x |-> 0 'y |-> 0) .";
    Ok(Plan::Race(vec![
        big_sum(tools, 2_000_000)?,
        prolog("imp.pl", "big(2000000)", "[x-0,y-2000001000000]"),
        tools.maude(&[&path("peers/imp.maude")], command, &["result Store: 'x |-> 0 'y |-> 2000001000000"])?,
    ]))
}

pub fn big_step_memory(tools: &Tools) -> Result<Plan> {
    Plan::tenfold(200_000, "iterations", |n| big_sum(tools, n))
}

pub fn substitution(tools: &Tools) -> Result<Plan> {
    Ok(Plan::Race(vec![
        tools.run("flk-cbv", FIBONACCI, answer_after("46368", 825_268))?,
        prolog("flk.pl", "fib(24)", "l(46368)-825268"),
    ]))
}

pub fn deep_context(tools: &Tools) -> Result<Plan> {
    Ok(Plan::Race(vec![deep_sum(tools, 3000)?, prolog("flk.pl", "deep(3000)", "l(4501500)-18004")]))
}

pub fn deep_context_growth(tools: &Tools) -> Result<Plan> {
    Plan::tenfold(5000, "deep", |n| deep_sum(tools, n))
}

pub fn rewriting(tools: &Tools) -> Result<Plan> {
    let term = format!("parity(fact({}z{}))", "s(".repeat(10), ")".repeat(10));
    Ok(Plan::Race(vec![
        tools.run(&path("specs/peano.sem"), &term, answer("z"))?,
        tools.maude(&[&path("peers/peano.maude")], &format!("red {term} ."), &["rewrites: 5852445", "result N: z"])?,
    ]))
}

pub fn start_up(tools: &Tools) -> Result<Plan> {
    Ok(Plan::Race(vec![
        tools.run("l-modules", "var x : int = 1; x := x + 2", answer("{l0: 3}"))?,
        tools.maude(&[], "", &["Bye."])?,
    ]))
}
