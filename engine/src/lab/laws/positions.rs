//! The kinds of position in a phrase: what may stand at each, and how laws apply there.
//!
//! Phrases are equal only at a position. `3` may equal `(+ 1 2)` as an expression, and not as the index in `(arg 3)`.

use indexmap::IndexMap;

use crate::Language;
use crate::check::ProcId;
use crate::syntax::{Sort, Symbol};
use crate::term::{Head, HeadSet, Heap, Map, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Position(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// A law replaces all of what stands here.
    Whole,
    /// The same, in a list of at most one member.
    Optional,
    /// A repetition from some member on. A law between lists replaces a run at its front.
    Run { may_be_empty: bool },
    /// The rest of a list that is no repetition. Laws apply only inside its members.
    Rest,
    /// The names that a production binds. No law applies.
    Binding,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Kind {
    sort: Sort,
    role: Role,
    guard: Option<ProcId>,
}

struct Allowed {
    heads: HeadSet,
    negative_numbers: bool,
}

pub(super) struct Positions<'l> {
    language: &'l Language,
    kinds: IndexMap<Kind, Allowed>,
    inner: Map<(Position, Head, usize), Position>,
}

impl<'l> Positions<'l> {
    pub fn new(language: &'l Language) -> Positions<'l> {
        Positions { language, kinds: IndexMap::new(), inner: Map::new() }
    }

    /// The position of a phrase that stands alone.
    pub fn outermost(&mut self, sort: &Sort, is_run: bool) -> Position {
        let role = if is_run { Role::Run { may_be_empty: true } } else { Role::Whole };
        self.number(Kind { sort: sort.clone(), role, guard: None })
    }

    fn number(&mut self, kind: Kind) -> Position {
        let grammar = self.language.grammar();
        let entry = self.kinds.entry(kind.clone());
        let position = Position(entry.index() as u32);
        entry.or_insert_with(|| {
            let cases = grammar.cases_in(&kind.sort, false);
            let own = |case: &Sort| match case {
                Sort::Syntax(index) => grammar.sorts[*index].heads_of_productions.clone(),
                _ => grammar.heads(case),
            };
            let heads = cases.iter().fold(HeadSet::default(), |all, case| all.or(&own(case)));
            let heads = heads.iter().filter(|&head| grammar.production(head).is_none_or(|found| !found.internal));
            Allowed { heads: heads.collect(), negative_numbers: cases.contains(&Sort::Int) }
        });
        position
    }

    fn get(&self, position: Position) -> (&Kind, &Allowed) {
        self.kinds.get_index(position.0 as usize).expect("every position was numbered here")
    }

    pub fn role(&self, position: Position) -> Role {
        self.get(position).0.role
    }

    /// The predicate that must hold of what stands here, if the sort names a subset.
    pub fn guard(&self, position: Position) -> Option<ProcId> {
        self.get(position).0.guard
    }

    /// Whether the fields of a term are positions too. Those of sets, bags, maps and tuples are not.
    pub fn has_inner(&self, position: Position, head: Head) -> bool {
        let is_syntax = head == Head::CONS || head.is_boxed() && (head.is_tuple() || head.as_production().is_some());
        is_syntax && self.role(position) != Role::Binding
    }

    /// The position of a field of a term with this head.
    pub fn inner(&mut self, position: Position, head: Head, field: usize) -> Position {
        if let Some(&known) = self.inner.get(&(position, head, field)) {
            return known;
        }
        let (grammar, outer) = (self.language.grammar(), self.get(position).0);
        let kind = match grammar.production(head) {
            Some(production) => {
                let repeat = production.symbols.iter().find_map(|symbol| match symbol {
                    Symbol::Repeat(index, repeat) if *index == field => Some(repeat),
                    _ => None,
                });
                let sort = production.masked(field, grammar.declarations(production));
                let role = match repeat {
                    _ if sort.is_masked() => Role::Binding,
                    Some(repeat) if repeat.at_most_one => Role::Optional,
                    Some(repeat) => Role::Run { may_be_empty: repeat.may_be_empty },
                    None => Role::Whole,
                };
                let mut guards = self.language.rules.guarded_fields.get(&head).into_iter().flatten();
                let guard = guards.find(|guard| guard.0 == field).map(|guard| guard.1);
                Kind { sort: if role == Role::Binding { production.fields[field].clone() } else { sort }, role, guard }
            }
            None if head.is_tuple() => {
                let like = grammar
                    .cases(&outer.sort)
                    .into_iter()
                    .find(|case| matches!(case, Sort::Tuple(parts) if Head::tuple(parts.len()) == head));
                let sort = like.map_or(Sort::Never, |like| grammar.part(&outer.sort, &like, field));
                // How long a list in a group must be is not known here, so it keeps its length.
                let role = if matches!(sort, Sort::List(_)) { Role::Rest } else { Role::Whole };
                Kind { role: if sort.is_masked() { Role::Binding } else { role }, sort, guard: None }
            }
            None => {
                let member = grammar.part(&outer.sort, &Sort::list(Sort::Never), 0);
                let (sort, role) = match (field, outer.role) {
                    (0, _) if member.is_masked() => (member, Role::Binding),
                    (0, _) => (member, Role::Whole),
                    (_, Role::Run { .. }) => (Sort::list(member), Role::Run { may_be_empty: true }),
                    _ => (Sort::list(member), Role::Rest),
                };
                Kind { sort, role, guard: None }
            }
        };
        let inner = self.number(kind);
        self.inner.insert((position, head, field), inner);
        inner
    }

    /// Whether a program may hold the term here, as far as its outermost node shows.
    pub fn allows(&self, heap: &Heap, position: Position, term: Term) -> bool {
        let ((kind, allowed), head) = (self.get(position), term.head());
        let has_length = match kind.role {
            Role::Run { may_be_empty } => may_be_empty || term != Term::NIL,
            Role::Optional => heap.members(term).nth(1).is_none(),
            _ => true,
        };
        has_length
            && allowed.heads.contains(head)
            && (allowed.negative_numbers || !head.is_int() || !heap.is_negative(term))
    }
}
