//! Workloads that the engine is not tuned on, to show that its gains hold for any spec. Do not profile with them.

use anyhow::Result;

use super::Plan;
use crate::tools::{Tools, answer, answer_after, prolog};

/// Counts a binary number down to zero, and halts when the next borrow runs off its end.
const COUNTDOWN: &str = "seek o -> o R seek, seek i -> i R seek, seek 0 -> 0 L borrow, \
                         borrow o -> i L borrow, borrow i -> o R seek";

pub fn turing(tools: &Tools) -> Result<Plan> {
    let digits = 21;
    let (tape, steps) = (format!("[{}]", vec!["i"; digits].join(",")), (4 << digits) - 3);
    Ok(Plan::Race(vec![
        tools.entail(&["run", "turing", "-e", COUNTDOWN, "--input", &tape], answer_after(&tape, steps)),
        prolog("turing.pl", &format!("countdown({digits})"), &format!("{tape}-{steps}")),
    ]))
}

/// Both sides read the term, of about half a million nodes, from a file.
pub fn typing(tools: &Tools) -> Result<Plan> {
    let (mut ours, mut theirs) = ("x + 1".to_owned(), "add(v(x),n(1))".to_owned());
    for _ in 0..15 {
        ours = format!("if empty(l) then (\\x: int. {ours}) (f x)\nelse hd(({ours}) :: tl(l))");
        theirs = format!("if(empty(v(l)),app(lam(x,int,{theirs}),app(v(f),v(x))),\nhd(cons({theirs},tl(v(l)))))");
    }
    let ours = tools.file("txt", &format!(r"\f: int -> int. \l: [int]. \x: int. {ours}"))?;
    let theirs = tools.file("pl", &format!("lam(f,fun(int,int),lam(l,list(int),lam(x,int,{theirs}))).\n"))?;
    Ok(Plan::Race(vec![
        tools.entail(&["run", "stlc", &ours, "--entry", "type"], answer("(int -> int) -> [int] -> int -> int")),
        prolog("stlc.pl", &format!("type_file('{theirs}')"), "fun(fun(int,int),fun(list(int),fun(int,int)))"),
    ]))
}
