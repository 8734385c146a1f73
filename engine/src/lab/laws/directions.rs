//! A spec's laws as procedures: one for each direction in which a side and the `where` lines determine the other side.

use super::scheme::could_misjudge;
use crate::Language;
use crate::check::{Elaborator, ProcId, needed_variables};
use crate::spec::{Ast, Clause, Kind, Op, SortExpr, Tree, What};
use crate::syntax::{Diagnostic, Sort, Text};
use crate::term::{Head, HeadSet, Term, deep};

pub struct Laws {
    /// The language with a procedure for each direction.
    pub language: Language,
    /// The laws that can be used in neither direction, each with a warning that says why.
    pub unusable: Vec<Diagnostic>,
    pub(super) directions: Vec<Direction>,
    /// The names that any law spells out. No binder in the graph has one, so that none captures it.
    pub(super) spelt: Vec<Term>,
}

pub(super) struct Direction {
    pub law: Text,
    /// Whether it leads from the law's right side to its left.
    pub backward: bool,
    /// Takes any phrase, and gives all that the law makes of it.
    pub proc: ProcId,
    /// For a law between lists, how many members it may take.
    pub run: Option<Lengths>,
    /// The side that it starts from, parents first. It only guides the search: `proc` decides.
    pub outline: Vec<Part>,
    pub growth: Growth,
    /// The names that the law spells out, or that a function in it does.
    pub names: Vec<Term>,
}

#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub least: usize,
    pub or_more: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Part {
    /// A node, whose fields follow.
    Node(Head),
    Atom(Term),
    /// Any phrase, or any with one of these heads. If `several`, the law may tell equal phrases apart.
    Open {
        heads: Option<HeadSet>,
        several: bool,
    },
    /// The same phrase as at this earlier part.
    Again(usize),
}

/// What a direction does to the size of a phrase, as far as its text shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Growth {
    Shrinks,
    /// It keeps the size and changes the shape, as associativity does.
    Reshapes,
    /// It keeps the shape too, as commutativity does.
    Permutes,
    Grows,
    /// It grows, and takes any run of a list, so there is no end to its uses.
    Endless,
}

impl Laws {
    pub fn new(language: &Language) -> Result<Laws, Vec<Diagnostic>> {
        let (mut directions, mut unusable) = (Vec::new(), Vec::new());
        let (language, ()) = language.extend(|elaborator| {
            for item in &language.module.items {
                let What::Law(law) = &item.what else { continue };
                if !law.premises.iter().chain([&law.head]).all(|tree| elaborator.is_live(tree)) {
                    continue;
                }
                if could_misjudge(language.scope(), law) {
                    continue;
                }
                match [false, true].map(|backward| direction(elaborator, &item.name, law, backward)) {
                    [Err(forward), Err(backward)] => unusable.push(
                        Diagnostic::warning(&item.span, format!("the law `{}` is not used", item.name)).notes([
                            format!("from left to right, {forward}"),
                            format!("from right to left, {backward}"),
                        ]),
                    ),
                    both => directions.extend(both.into_iter().flatten()),
                }
            }
            let procs: Vec<ProcId> = directions.iter().map(|direction: &Direction| direction.proc).collect();
            directions
                .iter_mut()
                .zip(elaborator.spelt_names(&procs))
                .for_each(|(direction, names)| direction.names = names);
        })?;
        directions.sort_by_key(|direction| direction.growth);
        let spelt = directions.iter().flat_map(|direction| &direction.names).copied().collect();
        Ok(Laws { language, unusable, directions, spelt })
    }

    /// Whether there is no law to use.
    pub fn is_empty(&self) -> bool {
        self.directions.is_empty()
    }
}

/// One direction of a law, or why there is none.
fn direction(elaborator: &mut Elaborator, name: &Text, law: &Clause, backward: bool) -> Result<Direction, String> {
    let (from, to) = (&law.head.args[usize::from(backward)], &law.head.args[usize::from(!backward)]);
    // No metavariable can have this name. Its sort is the one given to `query`.
    let subject = Text::from("the phrase");
    let variable = Ast::new(Kind::Var(subject.clone(), SortExpr::Tuple(vec![]).into()), vec![], from.span.clone());
    let matching = Ast::new(Kind::Equals, vec![from.clone(), variable], from.span.clone());
    let (before, premises) = (elaborator.rules.clone(), [&[matching], &law.premises[..]].concat());
    let (proc, _) =
        elaborator.query(&law.head.span, &[(subject, Sort::Any)], &premises, Some(std::slice::from_ref(to)));
    if let Some(error) = std::mem::take(&mut elaborator.errors).into_iter().next() {
        elaborator.rules = before;
        return Err(error.message);
    }

    let is_list = |side: &Tree| match &side.kind {
        Kind::Var(_, sort) => matches!(elaborator.scope.sort(sort, &side.span), Ok(Sort::List(_))),
        kind => matches!(kind, Kind::List | Kind::Op(Op::Cons | Op::Append)),
    };
    let between_lists =
        is_list(from) || is_list(to) || matches!(elaborator.rules.procs[proc].outputs[0], Sort::List(_));
    let run = between_lists.then(|| lengths(from));

    let computed = to.walk().filter(|tree| matches!(tree.kind, Kind::Op(_) | Kind::Call(..) | Kind::If | Kind::Match));
    let observed = law.premises.iter().map(|tree| &**tree).chain(computed).flat_map(needed_variables);
    let mut outliner =
        Outliner { elaborator, observed: observed.map(|entry| entry.0).collect(), seen: Vec::new(), parts: Vec::new() };
    outliner.side(from, between_lists);
    let growth = match shape(to).len().cmp(&shape(from).len()) {
        std::cmp::Ordering::Less => Growth::Shrinks,
        std::cmp::Ordering::Equal if shape(to) == shape(from) => Growth::Permutes,
        std::cmp::Ordering::Equal => Growth::Reshapes,
        _ if run.is_some_and(|run| run.least == 0 && run.or_more) => Growth::Endless,
        _ => Growth::Grows,
    };

    Ok(Direction { law: name.clone(), backward, proc, run, outline: outliner.parts, growth, names: Vec::new() })
}

fn stands_for_several(member: &Tree) -> bool {
    matches!(member.kind, Kind::Splice | Kind::Each)
}

fn lengths(side: &Ast) -> Lengths {
    match side.kind {
        Kind::List => {
            let least = side.args.iter().filter(|member| !stands_for_several(member)).count();
            Lengths { least, or_more: least < side.args.len() }
        }
        Kind::Op(Op::Cons) => {
            let rest = lengths(&side.args[1]);
            Lengths { least: rest.least + 1, ..rest }
        }
        Kind::Op(Op::Append) => {
            let [front, back] = [0, 1].map(|index| lengths(&side.args[index]));
            Lengths { least: front.least + back.least, or_more: front.or_more || back.or_more }
        }
        _ => Lengths { least: 0, or_more: true },
    }
}

/// The productions of a side, with `None` for each of its leaves.
fn shape(side: &Ast) -> Vec<Option<Head>> {
    let part = |tree: &Ast| match tree.kind {
        Kind::Node(head) if !head.is_tuple() => Some(Some(head).filter(|head| head.is_boxed())),
        Kind::Var(..) | Kind::Int(_) | Kind::Literal(..) | Kind::Atom(_) | Kind::Wild => Some(None),
        _ => None,
    };
    side.walk().filter_map(part).collect()
}

struct Outliner<'a, 'e> {
    elaborator: &'a Elaborator<'e>,
    /// The metavariables that a condition or an operation looks into.
    observed: Vec<Text>,
    seen: Vec<(Text, usize)>,
    parts: Vec<Part>,
}

impl Outliner<'_, '_> {
    const ANY: Part = Part::Open { heads: None, several: false };
    const SEVERAL: Part = Part::Open { heads: None, several: true };

    /// If `is_run`, more members may follow those of the side.
    fn side(&mut self, tree: &Ast, is_run: bool) {
        let part = match &tree.kind {
            Kind::List => return self.members(&tree.args, is_run),
            Kind::Op(Op::Cons) => {
                self.parts.push(Part::Node(Head::CONS));
                self.side(&tree.args[0], false);
                return deep(|| self.side(&tree.args[1], is_run));
            }
            _ if is_run => Self::SEVERAL,
            Kind::Node(head) if !head.is_tuple() => {
                self.parts.push(Part::Node(self.elaborator.head(*head)));
                return tree.args.iter().for_each(|field| deep(|| self.side(field, false)));
            }
            // A long string is no atom in a phrase.
            Kind::Atom(atom) if atom.head() == Head::STRING && atom.text().len() > crate::term::LONGEST_NAME => {
                Self::SEVERAL
            }
            Kind::Atom(atom) => Part::Atom(*atom),
            Kind::Int(value) => i64::try_from(value).ok().and_then(Term::small).map_or(Self::SEVERAL, Part::Atom),
            Kind::Wild => Self::ANY,
            Kind::Var(name, sort) => match self.seen.iter().find(|seen| seen.0 == *name) {
                Some(&(_, first)) => Part::Again(first),
                None => {
                    let grammar = self.elaborator.grammar;
                    let sort = self.elaborator.scope.sort(sort, &tree.span).unwrap_or(Sort::Any);
                    self.seen.push((name.clone(), self.parts.len()));
                    let several = self.observed.contains(name) || grammar.widen(&sort) != sort;
                    Part::Open { heads: Some(grammar.heads(&sort)), several }
                }
            },
            _ => Self::SEVERAL,
        };
        self.parts.push(part);
    }

    fn members(&mut self, members: &[Tree], is_run: bool) {
        for (index, member) in members.iter().enumerate() {
            if member.kind == Kind::Splice && index + 1 == members.len() {
                return self.side(&member.args[0], is_run);
            }
            if stands_for_several(member) {
                return self.parts.push(Self::SEVERAL);
            }
            self.parts.push(Part::Node(Head::CONS));
            self.side(member, false);
        }
        self.parts.push(if is_run { Self::ANY } else { Part::Atom(Term::NIL) });
    }
}
