//! One view of all sorts: each is a choice of forms, and a form is a way to build a term from the terms in its slots.
//!
//! The size of a term is the number of forms in it.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::Language;
use crate::check::{ProcId, Role};
use crate::solve::Machine;
use crate::syntax::{Production, Sort, Symbol};
use crate::term::{Head, Term};

pub type SortId = usize;

/// The least size of what has no terms.
pub const NONE: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    Int,
    Nat,
    Bool,
    Name(Head),
    Scalar(Head),
    /// A production or a tuple.
    Node(Head),
    List,
    /// A set of members, or a bag or map of pairs.
    Collection(Head),
    /// A term of the parent sort of which this predicate holds.
    Subset(ProcId),
    /// What this procedure leaves of a term of the parent sort.
    Context(ProcId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub sort: SortId,
    /// If it holds a list, the fewest and the most members.
    pub count: Option<(usize, usize)>,
}

#[derive(Debug)]
pub struct Form {
    pub maker: Maker,
    pub slots: Vec<Slot>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Sort(Sort),
    /// The members of the group that these fields lead to in a production.
    Group(Head, Vec<usize>),
}

pub struct Forms<'l> {
    language: &'l Language,
    internal: bool,
    sorts: IndexSet<Key>,
    forms: Vec<Arc<[Form]>>,
    least: Vec<usize>,
}

impl Maker {
    /// The head that stands for it among the forms of a sort.
    pub fn head(self) -> Head {
        match self {
            Maker::Int | Maker::Nat => Head::INT,
            Maker::Bool => Head::TRUE,
            Maker::Name(head) | Maker::Scalar(head) | Maker::Node(head) | Maker::Collection(head) => head,
            Maker::List => Head::CONS,
            Maker::Subset(_) => Head::FRAME,
            Maker::Context(_) => Head::CONTEXT,
        }
    }

    /// Whether it can make a term with this head. A subset can make any.
    pub fn makes(self, head: Head) -> bool {
        match self {
            Maker::Int | Maker::Nat => head.is_int(),
            Maker::Bool => head == Head::TRUE || head == Head::FALSE,
            Maker::List => head == Head::CONS || head == Head::NIL,
            Maker::Name(Head::STRING) => head == Head::STRING || head == Head::TEXT,
            Maker::Subset(_) => true,
            _ => head == self.head(),
        }
    }
}

impl Form {
    /// The terms that it makes of one term for each slot: none outside a subset, and several for a context.
    pub fn build(&self, machine: &mut Machine, parts: &[Term]) -> smallvec::SmallVec<[Term; 1]> {
        let heap = &mut machine.heap;
        let term = match self.maker {
            Maker::Node(head) => heap.node(head, parts),
            Maker::Collection(head) => {
                let members: Vec<Term> = heap.members(parts[0]).collect();
                let entries: Vec<(Term, Term)> = match head {
                    Head::SET => members.iter().map(|&member| (member, Term::index(1))).collect(),
                    _ => members.iter().map(|&pair| heap.leading::<2>(pair).into()).collect(),
                };
                heap.collection(head, entries)
            }
            Maker::Subset(predicate) if machine.holds(predicate, parts) != Ok(true) => return Default::default(),
            Maker::Context(split) => {
                let rows = machine.all(split, parts).unwrap_or_default();
                return rows.iter().map(|row| machine.heap.node(Head::CONTEXT, &row[..1])).collect();
            }
            _ => parts[0],
        };
        smallvec::smallvec![term]
    }
}

impl<'l> Forms<'l> {
    pub fn new(language: &'l Language, internal: bool) -> Forms<'l> {
        Forms { language, internal, sorts: IndexSet::new(), forms: Vec::new(), least: Vec::new() }
    }

    pub fn id(&mut self, sort: &Sort) -> SortId {
        let (id, is_new) = self.sorts.insert_full(Key::Sort(sort.clone()));
        if !is_new {
            return id;
        }
        while let Some(next) = self.sorts.get_index(self.forms.len()).cloned() {
            let forms = match next {
                Key::Sort(sort) => self.forms_of(&sort),
                Key::Group(head, path) => Vec::from_iter(self.group(head, &path)),
            };
            self.forms.push(forms.into());
        }
        self.least.resize(self.forms.len(), NONE);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for sort in (id..self.forms.len()).rev() {
                let least = self.forms[sort].iter().map(|form| self.least_of(form)).min().unwrap_or(NONE);
                changed |= std::mem::replace(&mut self.least[sort], least) != least;
            }
        }
        id
    }

    pub fn of(&self, sort: SortId) -> Arc<[Form]> {
        self.forms[sort].clone()
    }

    /// The size of the smallest term.
    pub fn least(&self, sort: SortId) -> usize {
        self.least[sort]
    }

    pub fn least_in(&self, slot: &Slot) -> usize {
        self.least[slot.sort] * slot.count.map_or(1, |count| count.0)
    }

    pub fn least_of(&self, form: &Form) -> usize {
        form.slots.iter().fold(1, |sum, slot| NONE.min(sum + self.least_in(slot)))
    }

    /// The sort of names that it is, if it is nothing else.
    pub fn only_names(&self, sort: SortId) -> Option<Head> {
        if let [Form { maker: Maker::Name(head), .. }] = self.forms[sort][..] { Some(head) } else { None }
    }

    /// Whether the slot can hold more than one form.
    pub fn grows(&self, slot: &Slot) -> bool {
        slot.count.is_some() || self.forms[slot.sort].iter().any(|form| !form.slots.is_empty())
    }

    fn slot(&mut self, sort: &Sort, count: Option<(usize, usize)>) -> Slot {
        Slot { sort: self.sorts.insert_full(Key::Sort(sort.clone())).0, count }
    }

    fn forms_of(&mut self, sort: &Sort) -> Vec<Form> {
        const ANY: Option<(usize, usize)> = Some((0, usize::MAX));
        let (language, grammar) = (self.language, self.language.grammar());
        let proc = |role: Role| language.rules.procs.iter().position(|proc| proc.role == role).unwrap_or_default();
        let (mut cases, mut next, mut forms) = (IndexSet::from([sort.clone()]), 0, Vec::new());
        while let Some(case) = cases.get_index(next).cloned() {
            next += 1;
            let (maker, slots) = match &case {
                Sort::Never | Sort::Function(_) => continue,
                Sort::Or(all) => {
                    cases.extend(all.iter().cloned());
                    continue;
                }
                Sort::Syntax(index) => {
                    let (own, internal) = (&grammar.sorts[*index], self.internal);
                    cases.extend(own.includes.iter().filter(|sort| internal || !own.internal.contains(sort)).cloned());
                    let productions = own.productions.iter().filter_map(|&head| grammar.production(head));
                    forms
                        .extend(productions.filter(|p| internal || !p.internal).map(|p| self.notation(p, p.head, &[])));
                    continue;
                }
                Sort::Int | Sort::Any => (Maker::Int, vec![]),
                Sort::Nat => (Maker::Nat, vec![]),
                Sort::Bool => (Maker::Bool, vec![]),
                Sort::Scalar(head) => (Maker::Scalar(*head), vec![]),
                Sort::Name(head) => (Maker::Name(*head), vec![]),
                Sort::List(member) => (Maker::List, vec![self.slot(member, ANY)]),
                Sort::Set(member) => (Maker::Collection(Head::SET), vec![self.slot(member, ANY)]),
                Sort::Bag(member) => (
                    Maker::Collection(Head::BAG),
                    vec![self.slot(&Sort::tuple(vec![(**member).clone(), Sort::Nat]), ANY)],
                ),
                Sort::Map(parts) => (Maker::Collection(Head::MAP), vec![self.slot(&Sort::tuple(parts.to_vec()), ANY)]),
                Sort::Tuple(parts) => {
                    (Maker::Node(Head::tuple(parts.len())), parts.iter().map(|part| self.slot(part, None)).collect())
                }
                Sort::Subset(index) => {
                    (Maker::Subset(proc(Role::Subset(*index))), vec![self.slot(&grammar.subsets[*index].parent, None)])
                }
                Sort::Context(index) => {
                    let parent = self.slot(&grammar.contexts[*index].parent, None);
                    (Maker::Context(proc(Role::Context(*index))), vec![parent])
                }
            };
            forms.push(Form { maker, slots });
        }
        // Numbers come first, since they make the plainest counterexamples, and subsets last, since they match any head.
        forms.sort_by_key(|form| match form.maker {
            Maker::Int => 0,
            Maker::Nat => 1,
            Maker::Subset(_) => 3,
            _ => 2,
        });
        forms
    }

    fn group(&mut self, head: Head, path: &[usize]) -> Option<Form> {
        let group =
            path.iter().try_fold(self.language.grammar().production(head)?, |outer, &field| outer.group(field))?;
        let form = self.notation(group, head, path);
        Some(if form.slots.len() == 1 { Form { maker: Maker::List, ..form } } else { form })
    }

    /// The form of a production, or of the group that `path` leads to in the one with this head.
    fn notation(&mut self, production: &Production, head: Head, path: &[usize]) -> Form {
        let slot = |symbol: &Symbol| {
            let count = match symbol {
                Symbol::Repeat(_, repeat) => {
                    Some((usize::from(!repeat.may_be_empty), if repeat.at_most_one { 1 } else { usize::MAX }))
                }
                _ => None,
            };
            match *symbol {
                // A repetition inside a group has lengths that the group's sort does not show.
                Symbol::Repeat(field, _)
                    if production
                        .group(field)
                        .is_some_and(|group| group.symbols.iter().any(|inner| matches!(inner, Symbol::Repeat(..)))) =>
                {
                    Some(Slot { sort: self.sorts.insert_full(Key::Group(head, [path, &[field]].concat())).0, count })
                }
                _ => Some(self.slot(production.member(symbol)?, count)),
            }
        };
        Form { maker: Maker::Node(production.head), slots: production.symbols.iter().filter_map(slot).collect() }
    }
}
