//! Both checkers against naive ones, on random small graphs and formulas.

use fastrand::Rng;

use super::formula::{Atom, Op};
use super::{Formula, Logic, Model, ltl};
use crate::explore::{Edges, StateId, Walk};
use crate::limits::Limits;
use crate::syntax::Source;

fn parse(text: &str, logic: Logic) -> Result<Formula, String> {
    let parsed = Formula::parse(&Source::new("formula", text).all(), logic);
    parsed.map_err(|error| format!("{}: {}", error.span.start, error.message))
}

fn random_formula(random: &mut Rng, logic: Logic, depth: usize) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    if depth == 0 {
        return pick(&["{p}", "{q}", "{p}", "{q}", "final", "true", "false"]).into();
    }
    let quantifier = if logic == Logic::Ctl { pick(&["A", "E"]) } else { "" };
    let op = pick(&["!", "&&", "||", "->", "<->", "X", "F", "G", "F", "G", "U", "U", "W", "R"]);
    let p = random_formula(random, logic, depth - 1);
    let other_depth = random.usize(..depth);
    let q = random_formula(random, logic, other_depth);
    match op {
        "!" => format!("!{p}"),
        "X" | "F" | "G" => format!("{quantifier}{op} {p}"),
        "U" | "W" | "R" => format!("{quantifier}[{p} {op} {q}]"),
        _ => format!("({p} {op} {q})"),
    }
}

/// Checks that the checker's verdict is the naive one and that its witness is a path, and returns how often formulas held.
/// With `has_steps`, the formula's first condition is about steps.
fn agree(logic: Logic, has_steps: bool, rounds: usize, naive: impl Fn(&Formula, &Model) -> bool) -> usize {
    let mut random = Rng::with_seed(7);
    let holds = |_: &usize| {
        let (states, mut edges) = (random.usize(1..=4), Edges::default());
        (0..states).for_each(|_| edges.push((0..random.usize(1..=2)).map(|_| random.u32(..states as u32))));
        let (bits, text) = (random.u32(..), random_formula(&mut random, logic, 3));
        let holds = |state: StateId, turn: usize, atom: Atom| {
            let bit = match atom {
                Atom::Condition(0) if has_steps => 16 + 2 * state as usize + turn,
                Atom::Condition(index) => 3 * state as usize + index,
                _ => 3 * state as usize + 2,
            };
            bits >> bit & 1 == 1
        };
        let model = Model { edges: &edges, states, starts: random.usize(1..=states.min(2)), holds: &holds, has_steps };
        let formula = parse(&text, logic).unwrap();
        let verdict = formula.check_model(&model, &Limits::default()).unwrap();
        assert_eq!(verdict.holds, naive(&formula, &model), "{text}");
        if let Some(Walk { mut states, loops_to, turns }) = verdict.witness {
            states.extend(loops_to.map(|at| states[at]));
            assert!((states[0] as usize) < model.starts);
            assert!(states.windows(2).all(|step| edges.from(step[0]).contains(&step[1])), "{text}");
            for (step, turn) in states.windows(2).zip(turns).filter(|_| has_steps) {
                assert_eq!(edges.from(step[0])[turn.unwrap()], step[1], "{text}");
            }
        }
        verdict.holds
    };
    (0..rounds).filter(holds).count()
}

/// Whether a path of distinct states, and then a loop or an early end, satisfies the operator.
fn on_paths(model: &Model, all: bool, op: Op, [p, q]: [&dyn Fn(StateId) -> bool; 2], path: &[StateId]) -> bool {
    let state = path[path.len() - 1];
    let decided = match op {
        Op::Next => (path.len() == 2).then(|| p(state)),
        _ if path[..path.len() - 1].contains(&state) => Some(!matches!(op, Op::Finally | Op::Until)),
        Op::Finally => p(state).then_some(true),
        Op::Globally => (!p(state)).then_some(false),
        Op::Release => (!q(state) || p(state)).then(|| q(state)),
        _ => (q(state) || !p(state)).then(|| q(state)),
    };
    decided.unwrap_or_else(|| {
        let mut ways =
            model.edges.from(state).iter().map(|&next| on_paths(model, all, op, [p, q], &[path, &[next]].concat()));
        if all { ways.all(|holds| holds) } else { ways.any(|holds| holds) }
    })
}

fn naive_ctl(formula: &Formula, model: &Model, index: usize, state: StateId) -> bool {
    let node = &formula.nodes[index];
    let operand = |which: usize| naive_ctl(formula, model, node.operands[which], state);
    match node.op {
        Op::True => true,
        Op::False => false,
        Op::Atom(atom) => (model.holds)(state, 0, atom),
        Op::Not => !operand(0),
        Op::And => operand(0) && operand(1),
        Op::Or => operand(0) || operand(1),
        Op::Implies => !operand(0) || operand(1),
        Op::Iff => operand(0) == operand(1),
        quantifier => {
            let inner = &formula.nodes[node.operands[0]];
            let [p, q] = inner.operands.map(|operand| move |state| naive_ctl(formula, model, operand, state));
            on_paths(model, quantifier == Op::All, inner.op, [&p, &q], &[state])
        }
    }
}

/// Tries every stem and loop of up to nine states, which is enough for these graphs and formulas.
fn naive_ltl(formula: &Formula, model: &Model, path: &[StateId], turns: &[Option<usize>]) -> bool {
    model.edges.from(path[path.len() - 1]).iter().enumerate().all(|(turn, &next)| {
        let (turns, mut loops) = ([turns, &[Some(turn)]].concat(), (0..path.len()).filter(|&at| path[at] == next));
        let lasso = |at: usize| Walk { states: path.to_vec(), loops_to: Some(at), turns: turns.clone() };
        loops.all(|at| ltl::holds_on(formula, model, &lasso(at)))
            && (path.len() == 9 || naive_ltl(formula, model, &[path, &[next]].concat(), &turns))
    })
}

#[test]
fn ctl_agrees_with_trying_every_path() {
    let held = agree(Logic::Ctl, false, 4000, |formula, model| {
        (0..model.starts as StateId).all(|start| naive_ctl(formula, model, formula.nodes.len() - 1, start))
    });
    assert!((1000..3000).contains(&held), "{held}");
}

#[test]
fn ltl_agrees_with_trying_every_loop() {
    for has_steps in [false, true] {
        let held = agree(Logic::Ltl, has_steps, 1500, |formula, model| {
            (0..model.starts as StateId).all(|start| naive_ltl(formula, model, &[start], &[]))
        });
        assert!((400..1100).contains(&held), "{held}");
    }
}

#[test]
fn operators_group_as_usual() {
    let shape =
        |text: &str| Vec::from_iter(parse(text, Logic::Ltl).unwrap().nodes.iter().map(|node| (node.op, node.operands)));
    assert_eq!(
        shape("!{a} U {b} && {c} || GF{d} -> {e} -> {a}"),
        shape("((((!{a}) U {b}) and {c}) or [] <> {d}) => ({e} => {a})")
    );
    assert_eq!(parse("G { m <= {a, b} } && {s == \"}\"}", Logic::Ltl).unwrap().conditions[0].text(), "m <= {a, b}");
    assert!(parse(&format!("{}true", "!(".repeat(50_000)), Logic::Ctl).is_err());
}

#[test]
fn errors_give_their_place() {
    for (text, logic, expected) in [
        ("AG {a", Logic::Ctl, "3: this `{` is never closed"),
        ("AG busy", Logic::Ctl, "3: `busy` is not an operator"),
        ("AG F {a}", Logic::Ctl, "3: in CTL, `F` needs its own quantifier: `AF p` or `EF p`"),
        ("A {a}", Logic::Ctl, "0: `A` must be followed by `X`, `F`, `G` or `[p U q]`"),
        ("G EF {a}", Logic::Ltl, "2: LTL speaks of all paths and has no `E`; that is CTL"),
        ("({a} U {b}]", Logic::Ltl, "10: expected `)` or an operator"),
        ("{a} U", Logic::Ltl, "5: expected a formula, such as a condition in braces"),
        ("{a} {b}", Logic::Ltl, "4: expected an operator between two formulas, or the end"),
        ("AG enabled(t == go", Logic::Ctl, "3: the `(` after `enabled` is never closed"),
        ("F {}", Logic::Ltl, "3: expected a condition between the braces"),
    ] {
        assert_eq!(parse(text, logic).unwrap_err(), expected);
    }
}
