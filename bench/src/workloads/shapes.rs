//! Shapes of spec whose cost could hang on luck: growing collections, tabled relations, the order of rules, unused productions.

use anyhow::Result;
use serde_json::json;

use super::Plan;
use crate::tools::{Tools, answer, path, prolog};

/// A spec and a Prolog program of one name, which both take a size and give a number.
fn pair(tools: &Tools, name: &str, size: u64, result: u64) -> Result<Plan> {
    let result = result.to_string();
    Ok(Plan::Race(vec![
        tools.run(&path(&format!("specs/{name}.sem")), &size.to_string(), answer(&result))?,
        prolog(&format!("{name}.pl"), &format!("print_answer({size})"), &result),
    ]))
}

fn sum_below(n: u64) -> u64 {
    n * (n - 1) / 2
}

pub fn cek(tools: &Tools) -> Result<Plan> {
    pair(tools, "cek", 26, 121_393)
}

pub fn set(tools: &Tools) -> Result<Plan> {
    pair(tools, "set", 250_000, 250_000)
}

pub fn free(tools: &Tools) -> Result<Plan> {
    pair(tools, "free", 150_000, sum_below(150_000))
}

pub fn queue(tools: &Tools) -> Result<Plan> {
    pair(tools, "queue", 2_000_000, sum_below(2_000_000))
}

pub fn reach_ring(tools: &Tools) -> Result<Plan> {
    pair(tools, "reach-ring", 400_000, 400_000)
}

pub fn reach_all(tools: &Tools) -> Result<Plan> {
    pair(tools, "reach-all", 1000, 1_000_000)
}

pub fn reach_dag(tools: &Tools) -> Result<Plan> {
    pair(tools, "reach-dag", 1500, 1500)
}

fn own_spec(tools: &Tools, name: &str, size: u64, result: fn(u64) -> String) -> Result<Plan> {
    let spec = path(&format!("specs/{name}.sem"));
    Plan::tenfold(size, "deep", |n| tools.run(&spec, &n.to_string(), answer(&result(n))))
}

pub fn unused_production(tools: &Tools) -> Result<Plan> {
    own_spec(tools, "depth-store", 100_000, |n| sum_below(n + 1).to_string())
}

pub fn condition(tools: &Tools) -> Result<Plan> {
    own_spec(tools, "condition", 100_000, |_| "z".into())
}

pub fn printing(tools: &Tools) -> Result<Plan> {
    own_spec(tools, "print", 100_000, |n| format!("{}z{}", "s(".repeat(n as usize), ")".repeat(n as usize)))
}

fn procedures(tools: &Tools, program: fn(u64) -> String) -> Result<Plan> {
    Plan::tenfold(10_000, "calls", |n| {
        tools.run("l-proc", &program(n), json!({"outcomes": [{"kind": "answer"}], "complete": true}))
    })
}

/// Each program divides by 0, and so is stuck, unless it finds the right sum.
fn check_sum(n: u64) -> String {
    format!("if total = {} then nil else total := total mod 0", sum_below(n + 1))
}

pub fn recursion(tools: &Tools) -> Result<Plan> {
    procedures(tools, |n| {
        let sum = "rec procedure sum(const k : int) if k > 0 then (total := total + k; sum(k - 1)) else nil";
        format!("var total : int = 0; {sum}; (sum({n}); {})", check_sum(n))
    })
}

pub fn locals(tools: &Tools) -> Result<Plan> {
    procedures(tools, |n| {
        let add = "procedure add(var m : int) total := total + m";
        format!(
            "var k : int = {n}; var total : int = 0; {add}; ((while k > 0 do (add(k); k := k - 1)); {})",
            check_sum(n)
        )
    })
}

pub fn idle_processes(tools: &Tools) -> Result<Plan> {
    Plan::tenfold(3000, "parts", |n| {
        let program = tools.file("txt", &format!("a.0{}", " | 0".repeat(n as usize)))?;
        Ok(tools.entail(&["explore", "ccs", &program], json!({"states": 2, "edges": 1, "complete": true})))
    })
}
