//! Large programs and specs at two sizes: ten times the size should cost about ten times as much.

use anyhow::Result;

use super::Plan;
use crate::tools::{Tools, answer};

/// A series of programs that each leave their size in `x`.
fn programs(tools: &Tools, unit: &str, program: fn(usize) -> String) -> Result<Plan> {
    Plan::tenfold(20_000, unit, |n| tools.run("imp-big", &program(n as usize), answer(&format!("{{x: {n}}}"))))
}

pub fn statements(tools: &Tools) -> Result<Plan> {
    programs(tools, "statements", |n| vec!["x := x + 1"; n].join(";\n"))
}

pub fn summands(tools: &Tools) -> Result<Plan> {
    programs(tools, "summands", |n| format!("x := {}", vec!["1"; n].join(" + ")))
}

pub fn brackets(tools: &Tools) -> Result<Plan> {
    programs(tools, "brackets", |n| format!("x := {}0{}", "(1 + ".repeat(n), ")".repeat(n)))
}

pub fn rules(tools: &Tools) -> Result<Plan> {
    Plan::tenfold(200, "rules", |n| {
        let (spec, last) = (tools.file("sem", &adders(n))?, n - 1);
        tools.run(&spec, &format!("add1(add{last}(0))"), answer(&n.to_string()))
    })
}

/// A spec with a production and a rule for numbers, and for each of `add1(e)`, `add2(e)` and so on.
fn adders(rules: u64) -> String {
    let productions: String = (1..rules).map(|i| format!("\n    | \"add{i}\" \"(\" e \")\"")).collect();
    let rules: String =
        (1..rules).map(|i| format!("rule add{i}\n  e => n\n  ---\n  add{i}(e) => n + {i}\n\n")).collect();
    format!(
        "syntax\n  n : Int\n  e : Exp ::= n{productions}\n\njudgment eval : e \"=>\" n gives n\n\n\
         rule number\n  n => n\n\n{rules}entry main\n  program e\n  where e => n\n  answer n\n"
    )
}
