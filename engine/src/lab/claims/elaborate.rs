//! Properties and laws as procedures, with the metavariables that must be generated for them.

use indexmap::{IndexMap, IndexSet};

use crate::check::{Elaborator, ProcId, bindable, needed_variables, sides};
use crate::spec::{Ast, Clause, Kind, Op, Property, SortExpr, Tree};
use crate::syntax::{Sort, Span, Text};
use crate::term::Term;

pub type Inputs = Vec<(Text, Sort)>;

pub struct PropertyProcs {
    pub inputs: Inputs,
    /// Takes the inputs, and gives a value for each name in `bound`.
    pub premises: ProcId,
    pub bound: Vec<Text>,
    /// Each takes the inputs and then those values.
    pub alternatives: Vec<ProcId>,
    /// What those take.
    both: Inputs,
}

/// Procedures that look into one line of an alternative. They take what it takes.
pub struct Probes {
    pub line: Span,
    /// Each gives the value of a term in the line.
    pub terms: Vec<(Span, ProcId)>,
    /// Each holds if a comprehension in the line finds something.
    pub searches: Vec<ProcId>,
}

pub struct LawProcs {
    pub inputs: Inputs,
    /// Takes the inputs, and gives the two phrases.
    pub phrases: ProcId,
    pub has_premises: bool,
    /// The names that the law spells out. They mean themselves, so the law says nothing of a place where one is bound.
    pub spelt: Vec<Term>,
}

fn needs(line: &Tree) -> impl Iterator<Item = Text> {
    sides(line).1.into_iter().flat_map(|term| needed_variables(term)).map(|(name, _)| name)
}

/// Goes through the lines as data flows, adding what they bind to `known`, and what nothing binds to both sets.
fn follow(lines: &[Tree], known: &mut IndexSet<Text>, generated: &mut IndexSet<Text>) {
    let mut pending: Vec<&Tree> = lines.iter().collect();
    while !pending.is_empty() {
        let binds = |line: &Tree| sides(line).0.into_iter().flat_map(|pattern| bindable(pattern)).collect::<Vec<_>>();
        let can_be_bound: IndexSet<Text> = pending.iter().flat_map(|line| binds(line)).collect();
        let ready = pending
            .iter()
            .position(|line| needs(line).all(|name| known.contains(&name) || !can_be_bound.contains(&name)));
        let line = pending.remove(ready.unwrap_or(0));
        generated.extend(needs(line).filter(|name| known.insert(name.clone())));
        known.extend(binds(line));
    }
}

/// The metavariables of a claim, each with one of its uses and the fewest `...` that it stands under.
struct Names(IndexMap<Text, (Tree, usize)>);

impl Names {
    fn new(lines: &[Tree]) -> Names {
        let (mut found, mut pending) = (IndexMap::new(), lines.iter().map(|line| (line, 0)).collect::<Vec<_>>());
        while let Some((tree, depth)) = pending.pop() {
            if let Some(name) = tree.name() {
                let entry = found.entry(name.clone()).or_insert((tree.clone(), depth));
                entry.1 = depth.min(entry.1);
            }
            pending.extend(tree.args.iter().map(|arg| (arg, depth + usize::from(tree.kind == Kind::Each))));
        }
        Names(found)
    }

    fn inputs(&self, elaborator: &mut Elaborator, names: &IndexSet<Text>) -> Inputs {
        let input = |name: &Text| {
            let (tree, depth) = self.0.get(name)?;
            let Kind::Var(_, written) = &tree.kind else { return None };
            let sort =
                elaborator.scope.sort(written, &tree.span).map_err(|error| elaborator.errors.push(*error)).ok()?;
            Some((name.clone(), (0..*depth).fold(sort, |sort, _| Sort::list(sort))))
        };
        names.iter().filter_map(input).collect()
    }

    /// A procedure for some lines. An input that they use under `...` comes as a list, and is first taken apart.
    fn procedure(
        &self,
        elaborator: &mut Elaborator,
        span: &Span,
        inputs: &Inputs,
        lines: &[Tree],
        outputs: Option<&[Tree]>,
    ) -> (ProcId, Vec<Text>) {
        let (mut inputs, mut all) = (inputs.clone(), Vec::new());
        let node = |kind: Kind, args: Vec<Tree>| Ast::new(kind, args, span.clone());
        for (name, _) in &mut inputs {
            let Some((tree, depth @ 1..)) = self.0.get(name) else { continue };
            *name = format!("{name}...").into();
            let members =
                (0..*depth).fold(tree.clone(), |inner, _| node(Kind::List, vec![node(Kind::Each, vec![inner])]));
            all.push(node(
                Kind::Equals,
                vec![members, node(Kind::Var(name.clone(), SortExpr::named("Int").into()), vec![])],
            ));
        }
        all.extend_from_slice(lines);
        elaborator.query(span, &inputs, &all, outputs)
    }
}

/// `None` after an error.
pub fn property(elaborator: &mut Elaborator, property: &Property, span: &Span) -> Option<PropertyProcs> {
    let lines = elaborator.present_form(&[property.premises.clone(), property.alternatives.concat()].concat())?;
    let (names, (premises, mut rest)) = (Names::new(&lines), lines.split_at(property.premises.len()));
    let alternatives: Vec<&[Tree]> =
        property.alternatives.iter().filter_map(|lines| rest.split_off(..lines.len())).collect();
    let (mut known, mut generated) = Default::default();
    follow(premises, &mut known, &mut generated);
    alternatives.iter().for_each(|lines| follow(lines, &mut known.clone(), &mut generated));
    let inputs = names.inputs(elaborator, &generated);
    let (premises, bound) = names.procedure(elaborator, span, &inputs, premises, None);
    // An input that was taken apart is among the results too, and must not be bound twice.
    let again = |name: &Text| if generated.contains(name) { format!("{name} again").into() } else { name.clone() };
    let sorts = elaborator.rules.procs[premises].outputs.clone();
    let both = inputs.iter().cloned().chain(bound.iter().map(again).zip(sorts)).collect();
    let alternatives =
        alternatives.iter().map(|lines| names.procedure(elaborator, span, &both, lines, Some(&[])).0).collect();
    Some(PropertyProcs { inputs, premises, bound, alternatives, both })
}

/// The outermost terms in a line whose values are not plain from those of its metavariables.
fn worked_out<'t>(tree: &'t Tree, found: &mut Vec<&'t Tree>) {
    match &tree.kind {
        Kind::Op(Op::Not | Op::And | Op::Or | Op::Equal | Op::Unequal | Op::In | Op::EntryIn)
        | Kind::Op(Op::Less | Op::Greater | Op::AtMost | Op::AtLeast)
        | Kind::Node(_)
        | Kind::List
        | Kind::Defined => tree.args.iter().for_each(|arg| worked_out(arg, found)),
        Kind::Op(_) | Kind::Call(..) | Kind::If | Kind::Match | Kind::Comprehension => found.push(tree),
        _ => {}
    }
}

/// For the line with the given index in each alternative. What cannot be worked out from the lines before it is left out.
pub fn probes(
    elaborator: &mut Elaborator,
    property: &Property,
    procs: &PropertyProcs,
    failing: &[usize],
) -> Option<Vec<Probes>> {
    let lines = elaborator.present_form(&[property.premises.clone(), property.alternatives.concat()].concat())?;
    let (names, mut rest) = (Names::new(&lines), &lines[property.premises.len()..]);
    let mut all = Vec::new();
    for (written, &index) in property.alternatives.iter().zip(failing) {
        let lines = rest.split_off(..written.len())?;
        let (line, mut terms) = (&lines[index], Vec::new());
        sides(line).1.into_iter().filter(|_| line.kind != Kind::Each).for_each(|term| worked_out(term, &mut terms));
        let mut probe = |more: &[Tree], outputs: &[Tree]| {
            let before = elaborator.rules.clone();
            let (proc, _) =
                names.procedure(elaborator, &line.span, &procs.both, &[&lines[..index], more].concat(), Some(outputs));
            let is_sound = std::mem::take(&mut elaborator.errors).is_empty();
            if !is_sound {
                elaborator.rules = before;
            }
            is_sound.then_some(proc)
        };
        let comprehensions = terms.iter().filter(|term| term.kind == Kind::Comprehension);
        let searches = comprehensions.filter_map(|term| probe(&term.args[1..], &[])).collect();
        let terms =
            terms.into_iter().filter_map(|term| Some((term.span.clone(), probe(&[], std::slice::from_ref(term))?)));
        all.push(Probes { line: written[index].span.clone(), terms: terms.collect(), searches });
    }
    Some(all)
}

/// The head of the clause is an `==`. `None` after an error.
pub fn law(elaborator: &mut Elaborator, law: &Clause) -> Option<LawProcs> {
    let premises = elaborator.present_form(&law.premises)?;
    let names = Names::new(&[&premises[..], &law.head.args].concat());
    let (mut known, mut generated) = Default::default();
    follow(&premises, &mut known, &mut generated);
    follow(&law.head.args, &mut known, &mut generated);
    let inputs = names.inputs(elaborator, &generated);
    let (phrases, _) = names.procedure(elaborator, &law.head.span, &inputs, &premises, Some(&law.head.args));
    Some(LawProcs {
        inputs,
        phrases,
        has_premises: !premises.is_empty(),
        spelt: elaborator.spelt_names(&[phrases]).concat(),
    })
}
