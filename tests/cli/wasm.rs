//! The spec of WebAssembly: the official scripts, compiled programs, and mistakes in its rules.

use std::process::Command;

use crate::common::{Scratch, entail, shared, skipped};

#[test]
fn the_official_scripts_pass() {
    let Some(folder) = shared("data/wasm") else { return };
    let (table, mut total) = (std::fs::read_to_string(folder.join("expected.tsv")).unwrap(), 0);
    for row in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let counts: Vec<u64> = row[1..].iter().map(|count| count.parse().unwrap()).collect();
        let (text, all) = (counts[8], counts[..8].iter().sum::<u64>());
        let output = entail(&["run", "wasm", folder.join(row[0]).to_str().unwrap()]).exits(0);
        assert_eq!(output.stdout, format!("passed {text} failed 0 skipped {}\n", all - text), "{}", row[0]);
        assert_eq!(output.stderr, "", "{}", row[0]);
        total += text;
    }
    assert_eq!(total, 17_346);
}

#[test]
fn a_false_assertion_of_each_kind_fails_at_its_line() {
    let module = r#"(module (func (export "one") (result f32) (f32.const 1)) (func (export "trap") unreachable)
        (func (export "quiet") (result f32) (f32.const nan:0x600000)) (func (export "loud") (result f32) (f32.const nan:0x1)))"#;
    let cases = [
        (r#"(assert_return (invoke "one") (f32.const 2))"#, "expected [(f32.const 2.0)], got [(f32.const 1.0)]"),
        (r#"(assert_return (invoke "trap"))"#, r#"got trap "unreachable""#),
        (r#"(assert_return (invoke "none"))"#, "no such export"),
        (r#"(assert_return_canonical_nan (invoke "quiet"))"#, "nan:0x600000"),
        (r#"(assert_return_arithmetic_nan (invoke "loud"))"#, "nan:0x1"),
        (r#"(assert_trap (invoke "one") "unreachable")"#, "got [(f32.const 1.0)]"),
        (r#"(assert_trap (invoke "trap") "integer overflow")"#, r#"got trap "unreachable""#),
        (r#"(assert_trap (module) "unreachable")"#, "the module is fine"),
        (r#"(assert_exhaustion (invoke "trap") "call stack exhausted")"#, "expected call stack exhausted"),
        (r#"(assert_invalid (module (func)) "type mismatch")"#, "expected an invalid module"),
        (r#"(assert_unlinkable (module (func (import "spectest" "print"))) "unknown import")"#, "expected unlinkable"),
        (r#"(module (func (br $nowhere)))"#, "got a malformed module"),
        (r#"(module (func (result i32)))"#, "got an invalid module"),
    ];
    for (command, reason) in cases {
        let output = entail(&["run", "wasm", "-e", &format!("{module}\n{command}")]).exits(0).stdout;
        assert!(
            output.starts_with("passed 0 failed 1 skipped 0") && output.contains("line 3:") && output.contains(reason),
            "{output}"
        );
    }
}

#[test]
fn an_invalid_module_gets_its_instruction_and_its_rule() {
    let module = "(module (func (result i32) (i32.add (i32.const 1) (i64.const 2))))";
    entail(&["run", "wasm", "--entry", "type", "-e", module]).exits(1).says(&[
        "valid-binop",
        "i32.add",
        "i32 is not i64",
    ]);
}

#[test]
fn a_compiled_program_runs_as_it_is() {
    let scratch = Scratch::new();
    let source = "static int twice(int a) { return 2 * a; } static int square(int a) { return a * a; }
        int (*steps[])(int) = {twice, square}; char digits[] = \"314159\";
        double work(int k) { double sum = 0.5; for (int i = 0; digits[i]; i++) sum += steps[(i + k) % 2](digits[i] - '0'); return sum; }";
    let (source, binary) = (scratch.file("work.c", source), scratch.path("work.wasm"));
    for level in ["-O0", "-O2"] {
        let flags =
            ["--target=wasm32", "-nostdlib", "-Wl,--no-entry", "-Wl,--export=work", level, "-o", &binary, &source];
        let is_compiled = Command::new("clang").args(flags).output().is_ok_and(|output| output.status.success());
        let text = Command::new("wasm2wat").arg(&binary).output().ok().filter(|_| is_compiled);
        let Some(text) = text.or_else(|| skipped("clang, lld and wabt are not all installed")) else { return };
        let module = scratch.file("work.wat", text.stdout);
        let output =
            entail(&["run", "wasm", &module, "--entry", "invoke", "--input", r#"(invoke "work" (i32.const 1))"#]);
        assert_eq!(output.exits(0).stdout, format!("[(f64.const {})]\n", 0.5 + f64::from(9 + 2 + 16 + 2 + 25 + 18)));
    }
}

#[test]
fn soundness_catches_planted_mistakes() {
    let mistakes = [
        "valid-select\n  C_ |- select : τ -> apply([t1 t2 i32] -> [t1], τ)\n  where t1 in [i32, i64]\n  where t2 in [i32, i64]",
        "valid-relop\n  C_ |- t.relop : τ -> apply([t t] -> [t], τ)\n  where exists(t.relop)",
        "valid-global-set\n  C |- global.set x : τ -> apply([t] -> [], τ)\n  where m_ t = nth(globals(C), x + 1)",
        "exec-br\n  S; F; E[σ label _ {instrs1} □ instrs][_ | br 0 _...] ~> S; F; E[σ | instrs1 instrs]",
    ];
    let scratch = Scratch::new();
    for mistake in mistakes {
        let spec = scratch.file("mistake.sem", format!("extends wasm\nreplace rule {mistake}\n"));
        let output = entail(&["test", &spec]).exits(1).stdout;
        assert!(output.contains("property soundness: FAILED: refuted"), "{output}");
    }
}
