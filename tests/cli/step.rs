//! `step`, with its commands from a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::{Output, Scratch, command, entail, finish};

/// A number that can go up by one or be doubled, as far as 6. Only 6 is final.
const COUNTER: &str = r#"
syntax
  n : Int

judgment step : n "->" n' gives n'

rule up
  n < 6
  ----------
  n -> n + 1

rule double
  n > 1 and n < 5
  ---------------
  n -> n * 2

entry main
  program n0
  start   n0
  step    n -> n'
  final   6 gives 6
"#;

fn step(args: &[&str], commands: impl AsRef<[u8]>) -> Output {
    let scratch = Scratch::new();
    let input = std::fs::File::open(scratch.file("commands", commands)).unwrap();
    finish(command().arg("step").args(args).stdin(input))
}

fn counter(commands: impl AsRef<[u8]>) -> Output {
    step(&[&Scratch::new().file("counter.sem", COUNTER), "-e", "1"], commands)
}

/// The states that were shown, in order.
fn states(output: &Output) -> Vec<&str> {
    output.stdout.lines().filter_map(|line| line.strip_prefix("step ")).collect()
}

#[test]
fn lists_the_transitions_with_their_rules_and_takes_the_chosen_one() {
    let output = counter("1\n2\nback\n\npath\nquit\n1\n").exits(0);
    let expected = "\
step 0: 1
  1 -> 2   [up]
> 1
step 1: 2
  1 -> 3   [up]
  2 -> 4   [double]
> 2
step 2: 4
  1 -> 5   [up]
  2 -> 8   [double]
> back
step 1: 2
  1 -> 3   [up]
  2 -> 4   [double]
>
step 2: 3
  1 -> 4   [up]
  2 -> 6   [double]
> path
  0    1
  1 -> 2   [up]
  2 -> 3   [up]
> quit
";
    assert_eq!((&*output.stdout, &*output.stderr), (expected, ""));
}

#[test]
fn until_takes_the_first_transition_that_uses_the_rule() {
    let output = counter("until double\nnext\nuntil double\nrestart\nnext 99\nback 99\n").exits(0);
    assert_eq!(states(&output), ["0: 1", "2: 4", "3: 5", "4: 6", "0: 1", "5: 6", "0: 1"]);
    for line in ["double fired in step 2", "double did not fire on this path", "final, with the answer 6"] {
        assert!(output.stdout.contains(line), "{}", output.stdout);
    }
    // A rule fires wherever it stands in the derivation.
    let output = step(&["stlc", "-e", "(\\x: int. x + 1) 2"], "until add\n").exits(0);
    assert!(output.stdout.contains("add fired in step 2\nstep 2: 3\n"), "{}", output.stdout);
}

#[test]
fn why_derives_a_transition_or_explains_a_stuck_state() {
    let output = counter("1\nwhy 2\n2\n2\nwhy\n").exits(0);
    assert!(output.stdout.contains("> why 2\n────── double\n2 -> 4\n"), "{}", output.stdout);
    let (_, why) = output.stdout.split_once("step 3: 8\n    stuck").unwrap();
    assert!(why.contains("`n < 6` is false") && why.contains("n = 8"), "{why}");
}

#[test]
fn a_loop_is_found_and_a_limit_ends_only_the_command() {
    let output = step(&["lambda", "-e", "(\\x. x x) (\\x. x x)"], "run\n").exits(0);
    assert!(output.stdout.contains("this path never ends: step 1 is step 0 again"), "{}", output.stdout);

    let spec = Scratch::new();
    let output = step(&[&spec.file("c.sem", COUNTER), "-e", "-9", "--max-steps", "4"], "run\nrun\nback\n");
    let output = output.exits(3).says(&["the step limit was reached"]);
    assert_eq!(states(&output), ["0: -9", "4: -5", "8: -1", "7: -2"]);
}

#[test]
fn a_bad_command_is_reported_and_changes_nothing() {
    let output = counter(b"back\n2\n0\nbakc\nuntil doubel\nuntil\nnext x\n\xff\nrestart 2\n99999999999999999999\n1\n");
    let output = output.exits(2).says(&[
        "this is the first state",
        "has only 1 transition",
        "found `0`",
        "did you mean `back`?",
        "did you mean `double`?",
        "expected `until RULE`",
        "found `x`",
        "there is no first state 2",
    ]);
    assert_eq!(states(&output), ["0: 1", "1: 2"]);
}

#[test]
fn refuses_what_cannot_be_stepped() {
    entail(&["step", "stlc", "--entry", "type", "-e", "1"]).exits(2).says(&["takes no steps", "entail derive"]);
    entail(&["step", "stlc", "-"]).exits(2).says(&["standard input is for the stepper's commands"]);
}

#[test]
fn reload_retraces_the_path_and_keeps_the_old_spec_if_the_new_one_is_broken() {
    let scratch = Scratch::new();
    let spec = scratch.file("counter.sem", COUNTER);
    let mut child = command()
        .args(["step", &spec, &scratch.file("program", "1")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    // The echo of `help` shows that the commands before it are done.
    let mut send = |commands: &str| {
        writeln!(input, "{commands}\nhelp").unwrap();
        lines.by_ref().map(Result::unwrap).take_while(|line| line != "> help").collect::<Vec<_>>().join("\n")
    };
    assert!(send("1\n2\n1").ends_with("step 3: 5\n  1 -> 6   [up]"));

    scratch.file("counter.sem", COUNTER.replace("n < 5", "n < 6"));
    assert!(send("reload").ends_with("reloaded\nstep 3: 5\n  1 -> 6   [up]\n  2 -> 10   [double]"));

    scratch.file("counter.sem", COUNTER.replace("n * 2", "n * twice"));
    assert!(send("reload\nlist").ends_with("step 3: 5\n  1 -> 6   [up]\n  2 -> 10   [double]"));

    scratch.file("counter.sem", COUNTER.replace("n * 2", "n * 3"));
    let shown = send("reload");
    assert!(shown.ends_with("step 2 of 3 is no longer possible\nstep 1: 2\n  1 -> 3   [up]\n  2 -> 6   [double]"));

    scratch.file("program", "5");
    assert!(send("reload").ends_with("the first state has changed\nstep 0: 5\n  1 -> 6   [up]"));
    drop(input);
    let errors = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(errors.contains("`twice`") && errors.contains("not reloaded"), "{errors}");
}
