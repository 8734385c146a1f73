//! What the FL family does where the books' cases are silent: `letrec` with state, and names that are bound twice.
//! The expected outcomes are model-labelled, from the rules in `docs/languages/fl.md`.

use serde_json::{Value, json};

const KERNELS: &[&str] = &["flk", "flk-cbv", "flk-denot", "flk-cbv-denot"];
const SCOPES: &[&str] = &["fl-static", "fl-cbd", "fl-dynamic", "fl-cbv-dynamic"];
const PURE: &[&str] = &["fl", "fl-denot", "fl-begin", "fl-cbv", "fl-cbv-denot", "fl-cbv-dynalex", "fl-cbv-records"];
const SMALL_STEP: &[&str] = &["fl-bang"];
const STRICT: &[&str] = &[
    "fl-bang-denot",
    "fl-bang-standard",
    "fl-bang-label",
    "fl-bang-trap",
    "fl-bang-handle",
    "flavar-cbv",
    "flavar-ref",
];
const LAZY: &[&str] = &["flavar-cbn", "flavar-need"];
const WITH_LETREC: &[&[&str]] = &[PURE, SMALL_STEP, STRICT, LAZY];
const NOT_READY: &str = "error:uninitialized-variable";

const FORWARD: &str = "(letrec ((first second) (second 7)) first)";
const THROUGH_CALL: &str = "(letrec ((a (f)) (f (lambda () b)) (b 3)) a)";
const CYCLE: &str = "(letrec ((ring (cons 4 ring))) (null? (cdr ring)))";
const UNUSED: &str = "(letrec ((spare (/ 8 0))) 6)";
const COUNTED: &str = "(let ((n 0)) (letrec ((tick (begin (set! n (+ n 1)) n))) (list n tick tick)))";

/// Each row has a name, groups of specs, a program, and its outcome.
const ROWS: &[(&str, &[&[&str]], &str, &str)] = &[
    ("forward", &[SMALL_STEP], FORWARD, "stuck"),
    ("forward", &[STRICT], FORWARD, NOT_READY),
    ("forward", &[PURE, LAZY], FORWARD, "7"),
    ("through-call", &[STRICT], THROUGH_CALL, NOT_READY),
    ("through-call", &[LAZY], THROUGH_CALL, "3"),
    ("cycle", &[SMALL_STEP], CYCLE, "stuck"),
    ("cycle", &[STRICT], CYCLE, NOT_READY),
    ("define", &[STRICT], "(fl () a (define a (list b)) (define b 1))", NOT_READY),
    ("unused", &[STRICT], UNUSED, "error:divide-by-zero"),
    ("unused", &[LAZY], UNUSED, "6"),
    ("counted", &[&["flavar-cbv", "flavar-ref"]], COUNTED, "(list 1 1 1)"),
    ("counted", &[&["flavar-cbn"]], COUNTED, "(list 0 1 2)"),
    ("counted", &[&["flavar-need"]], COUNTED, "(list 0 1 1)"),
    ("own-location", &[&["flavar-ref"], LAZY], "(letrec ((a 1) (b a)) (begin (set! b 2) a))", "1"),
    ("unit-is-a-value", WITH_LETREC, "(letrec ((a #u) (b a)) b)", "#u"),
    ("procedures-first", WITH_LETREC, "(letrec ((a (f)) (f (lambda () 5))) a)", "5"),
    ("twice-lambda", &[SCOPES, PURE, SMALL_STEP, STRICT, LAZY], "((lambda (a a) a) 1 2)", "2"),
    ("twice-letrec", WITH_LETREC, "(letrec ((a 1) (a (lambda () 2))) (a))", "2"),
    ("twice-inside", WITH_LETREC, "(letrec ((f (lambda () a)) (a 1) (a 2)) (f))", "2"),
    ("twice-define", WITH_LETREC, "(fl () b (define a 1) (define a 2) (define b a))", "2"),
    ("twice-too-soon", &[STRICT], "(letrec ((a 1) (b a) (a 2)) b)", NOT_READY),
    ("twice-evaluated", &[&["fl-cbv-denot"], STRICT], "(letrec ((a (/ 1 0)) (a 2)) a)", "error:divide-by-zero"),
];

/// The cases, in the form of the catalogue's.
pub fn cases() -> Vec<Value> {
    let case = |name: &str, spec: &str, program: &str, input: &[&str], expect: &str| {
        let id = format!("{spec}/binding-{name}");
        json!({"id": id, "spec": spec, "ask": "run", "program": program, "input": input, "expect": expect})
    };
    let rows = ROWS.iter().flat_map(|&(name, specs, program, expect)| {
        specs.concat().into_iter().map(move |spec| case(name, spec, program, &[], expect))
    });
    let all = [KERNELS, SCOPES, PURE, SMALL_STEP, STRICT, LAZY].concat();
    rows.chain(all.into_iter().map(|spec| case("twice-parameter", spec, "(flk (a a) a)", &["1", "2"], "2"))).collect()
}
