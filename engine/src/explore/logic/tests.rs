//! Both checkers against naive ones, on random small graphs and formulas.

use std::cell::OnceCell;

use fastrand::Rng;

use super::formula::{Atom, Op};
use super::{Formula, Logic, Model, Step, ltl};
use crate::explore::{Actions, Edges, Labels, StateId, Walk};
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

/// What the random models have besides states and edges.
#[derive(Clone, Copy, Default)]
struct Extras {
    /// The formula's first condition is about steps.
    steps: bool,
    /// There are three labels and so many actions, and a state may have no successors.
    actions: u32,
}

/// Checks that the checker's verdict is the naive one and that its witness is a fair path, and returns how often formulas held.
fn agree(logic: Logic, extras: Extras, rounds: usize, naive: impl Fn(&Formula, &Model) -> bool) -> usize {
    let mut random = Rng::with_seed(7);
    let holds = |_: &usize| {
        let (states, mut edges, mut actions) = (random.usize(1..=4), Edges::default(), Actions::default());
        for _ in 0..states {
            let count = if extras.actions > 0 { [0, 1, 2, 2, 2, 2][random.usize(..6)] } else { random.usize(1..=2) };
            edges.push((0..count).map(|_| random.u32(..states as u32)));
        }
        let labels: Vec<u32> = edges.targets.iter().map(|_| random.u32(..3)).collect();
        actions.strong = (0..extras.actions).map(|_| random.bool()).collect();
        (0..3).for_each(|_| actions.of_labels.push((0..extras.actions).filter(|_| random.u8(..5) < 2)));
        let (bits, text) = (random.u32(..), random_formula(&mut random, logic, 3));
        let holds = |state: StateId, step: Option<Step>, atom: Atom| match atom {
            Atom::Condition(0) if extras.steps => step.is_some_and(|step| bits >> (16 + step.edge) & 1 == 1),
            Atom::Condition(index) => bits >> (3 * state as usize + index) & 1 == 1,
            _ => bits >> (3 * state + 2) & 1 == 1,
        };
        let model = Model {
            edges: &edges,
            states,
            expanded: states,
            starts: random.usize(1..=states.min(2)),
            holds: &holds,
            on_steps: Vec::from_iter(extras.steps.then_some(Atom::Condition(0))),
            by_label: false,
            labels: &|state, into| into.numbers = labels[edges.range(state)].to_vec(),
            actions: &actions,
            dead_is_next: true,
            explains: true,
            before: &OnceCell::new(),
        };
        let formula = parse(&text, logic).unwrap();
        let verdict = formula.check_model(&model, &Limits::default()).unwrap().unwrap();
        assert_eq!(verdict.holds, naive(&formula, &model), "{text}");
        if let Some(walk) = verdict.witness {
            let states = Vec::from_iter(walk.states.iter().copied().chain(walk.loops_to.map(|at| walk.states[at])));
            assert!((states[0] as usize) < model.starts);
            for (at, step) in states.windows(2).enumerate() {
                let targets = next(&model, step[0]);
                assert!(walk.turn(at).map_or(targets.contains(&step[1]), |turn| targets[turn] == step[1]), "{text}");
            }
            assert!(walk.loops_to.is_none() || is_fair(&model, &cycle(&walk)), "{text}");
        }
        // A part of the graph may refute only what the whole does.
        let part = Model { expanded: random.usize(..states), ..model };
        let early = formula.check_model(&part, &Limits::default()).unwrap();
        assert!(early.is_none_or(|early| !early.holds && !verdict.holds), "{text}");
        verdict.holds
    };
    (0..rounds).filter(holds).count()
}

fn next(model: &Model, state: StateId) -> Vec<StateId> {
    if model.edges.from(state).is_empty() { vec![state] } else { model.edges.from(state).to_vec() }
}

fn cycle(walk: &Walk) -> Vec<(StateId, usize)> {
    (walk.loops_to.unwrap()..walk.states.len()).map(|at| (walk.states[at], walk.turn(at).unwrap_or(0))).collect()
}

/// Whether it is fair to take these steps again and again, straight from the definitions.
fn is_fair(model: &Model, steps: &[(StateId, usize)]) -> bool {
    model.actions.strong.iter().zip(0..).all(|(&is_strong, action)| {
        let takes = |state: StateId| {
            let mut labels = Labels::default();
            (model.labels)(state, &mut labels);
            Vec::from_iter(labels.numbers.iter().map(|&label| model.actions.of_labels.from(label).contains(&action)))
        };
        let enabling = steps.iter().filter(|step| takes(step.0).contains(&true)).count();
        steps.iter().any(|step| takes(step.0).get(step.1) == Some(&true))
            || enabling < if is_strong { 1 } else { steps.len() }
    })
}

/// Whether a fair path from a state stays in a set, by trying each set of steps as those that it takes for ever.
fn stays_fairly(model: &Model, set: &dyn Fn(StateId) -> bool, from: StateId) -> bool {
    let states = (0..model.states as StateId).filter(|&state| set(state));
    let all = Vec::from_iter(states.flat_map(|state| (0..next(model, state).len()).map(move |turn| (state, turn))));
    let reach = |steps: &[(StateId, usize)], from: StateId| {
        (0..model.states).fold(1_u32 << from, |reached, _| {
            let on = steps.iter().filter(|step| reached >> step.0 & 1 == 1);
            on.fold(reached, |reached, step| reached | 1 << next(model, step.0)[step.1])
        })
    };
    let reached = reach(&all, from);
    (1..1_u32 << all.len()).any(|choice| {
        let steps = Vec::from_iter((0..all.len()).filter(|at| choice >> at & 1 == 1).map(|at| all[at]));
        let sources = steps.iter().fold(0, |sources, step| sources | 1 << step.0);
        reached & sources != 0
            && is_fair(model, &steps)
            && steps.iter().all(|step| reach(&steps, next(model, step.0)[step.1]) == sources)
    })
}

/// Whether some fair path, or each, satisfies the operator. Every finite path goes on as a fair one.
fn on_fair_paths(model: &Model, all: bool, op: Op, [p, q]: [&dyn Fn(StateId) -> bool; 2], state: StateId) -> bool {
    let finitely = on_paths(model, all, op, [p, q], &[state]);
    match (all, op) {
        _ if model.actions.is_empty() => finitely,
        (false, Op::Globally) => stays_fairly(model, p, state),
        (true, Op::Finally) => !stays_fairly(model, &|state| !p(state), state),
        (false, Op::WeakUntil) => on_paths(model, all, Op::Until, [p, q], &[state]) || stays_fairly(model, p, state),
        (false, Op::Release) => on_fair_paths(model, all, Op::WeakUntil, [q, &|state| p(state) && q(state)], state),
        (true, Op::Until) => !on_fair_paths(model, false, Op::Release, [&|state| !p(state), &|state| !q(state)], state),
        _ => finitely,
    }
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
            next(model, state).into_iter().map(|next| on_paths(model, all, op, [p, q], &[path, &[next]].concat()));
        if all { ways.all(|holds| holds) } else { ways.any(|holds| holds) }
    })
}

fn naive_ctl(formula: &Formula, model: &Model, index: usize, state: StateId) -> bool {
    let node = &formula.nodes[index];
    let operand = |which: usize| naive_ctl(formula, model, node.operands[which], state);
    match node.op {
        Op::True => true,
        Op::False => false,
        Op::Atom(atom) => (model.holds)(state, None, atom),
        Op::Not => !operand(0),
        Op::And => operand(0) && operand(1),
        Op::Or => operand(0) || operand(1),
        Op::Implies => !operand(0) || operand(1),
        Op::Iff => operand(0) == operand(1),
        quantifier => {
            let inner = &formula.nodes[node.operands[0]];
            let truths = |operand| {
                Vec::from_iter((0..model.states as StateId).map(|state| naive_ctl(formula, model, operand, state)))
            };
            let [p, q] = inner.operands.map(truths).map(|truths| move |state: StateId| truths[state as usize]);
            on_fair_paths(model, quantifier == Op::All, inner.op, [&p, &q], state)
        }
    }
}

/// Tries every stem and loop of up to nine states, which is enough for these graphs and formulas.
fn naive_ltl(formula: &Formula, model: &Model, path: &[StateId], turns: &[Option<usize>]) -> bool {
    next(model, path[path.len() - 1]).into_iter().enumerate().all(|(turn, next)| {
        let (turns, mut loops) = ([turns, &[Some(turn)]].concat(), (0..path.len()).filter(|&at| path[at] == next));
        let lasso = |at: usize| Walk { states: path.to_vec(), loops_to: Some(at), turns: turns.clone() };
        loops.all(|at| ltl::holds_on(formula, model, &lasso(at)) || !is_fair(model, &cycle(&lasso(at))))
            && (path.len() == 9 || naive_ltl(formula, model, &[path, &[next]].concat(), &turns))
    })
}

#[test]
fn ctl_agrees_with_trying_every_path() {
    for actions in [0, 3] {
        let held = agree(Logic::Ctl, Extras { steps: false, actions }, 4000, |formula, model| {
            (0..model.starts as StateId).all(|start| naive_ctl(formula, model, formula.nodes.len() - 1, start))
        });
        assert!((1000..3000).contains(&held), "{held}");
    }
}

#[test]
fn ltl_agrees_with_trying_every_loop() {
    for (steps, actions) in [(false, 0), (true, 0), (false, 3), (true, 2)] {
        let held = agree(Logic::Ltl, Extras { steps, actions }, 750, |formula, model| {
            (0..model.starts as StateId).all(|start| naive_ltl(formula, model, &[start], &[]))
        });
        assert!((200..550).contains(&held), "{held}");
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
