//! Sorts, and how they lie within one another.

use std::sync::Arc;

use super::Grammar;
use crate::term::{Head, HeadSet, Heap, Term, deep};

/// A sort, with names resolved in one [`Grammar`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// Within every sort: that of `_`, and of the members of `[]`.
    Never,
    /// Above every sort: that of the parameter in `fun _ => t`.
    Any,
    Int,
    Nat,
    Bool,
    Name(Head),
    /// The fractions, the floats of one width, or the vectors of bytes.
    Scalar(Head),
    List(Arc<Sort>),
    Set(Arc<Sort>),
    Bag(Arc<Sort>),
    Map(Arc<[Sort; 2]>),
    Tuple(Arc<[Sort]>),
    Function(Arc<[Sort; 2]>),
    Syntax(usize),
    Subset(usize),
    Context(usize),
    /// A term of any of these, as the members of `[1, true]` are.
    Or(Arc<[Sort]>),
}

impl Sort {
    pub fn list(member: Sort) -> Sort {
        Sort::List(Arc::new(member))
    }

    pub fn set(member: Sort) -> Sort {
        Sort::Set(Arc::new(member))
    }

    pub fn bag(member: Sort) -> Sort {
        Sort::Bag(Arc::new(member))
    }

    pub fn map(key: Sort, value: Sort) -> Sort {
        Sort::Map(Arc::new([key, value]))
    }

    pub fn function(from: Sort, to: Sort) -> Sort {
        Sort::Function(Arc::new([from, to]))
    }

    /// The sort of these parts in brackets: a single one is itself.
    pub fn tuple(parts: Vec<Sort>) -> Sort {
        if let [only] = &parts[..] { only.clone() } else { Sort::Tuple(parts.into()) }
    }

    /// The sorts that a collection, tuple or function is made of.
    pub fn parts(&self) -> &[Sort] {
        match self {
            Sort::List(member) | Sort::Set(member) | Sort::Bag(member) => std::slice::from_ref(member),
            Sort::Map(parts) | Sort::Function(parts) => &parts[..],
            Sort::Tuple(parts) => parts,
            _ => &[],
        }
    }

    /// Whether both are collections, tuples or functions of one kind, so that only their parts can differ.
    pub fn same_kind(&self, other: &Sort) -> bool {
        !self.parts().is_empty()
            && std::mem::discriminant(self) == std::mem::discriminant(other)
            && self.parts().len() == other.parts().len()
    }

    /// A sort of the same kind, with each part changed.
    pub fn map_parts(&self, mut change: impl FnMut(usize, &Sort) -> Sort) -> Sort {
        let mut part = |index: usize| change(index, &self.parts()[index]);
        match self {
            Sort::List(_) => Sort::list(part(0)),
            Sort::Set(_) => Sort::set(part(0)),
            Sort::Bag(_) => Sort::bag(part(0)),
            Sort::Map(_) => Sort::map(part(0), part(1)),
            Sort::Function(_) => Sort::function(part(0), part(1)),
            Sort::Tuple(parts) => Sort::Tuple((0..parts.len()).map(part).collect()),
            _ => self.clone(),
        }
    }
}

/// Sorts that hold themselves through collections are compared to this depth.
const MAX_DEPTH: usize = 12;

impl Grammar {
    /// Whether every term of sort `a` is one of sort `b`.
    pub fn within(&self, a: &Sort, b: &Sort) -> bool {
        self.below(a, b, true, 0)
    }

    /// Whether a term of sort `a` may be written where `b` is expected. Unlike [`Grammar::within`], it leaves signs and
    /// membership of subsets to be tested when the rule runs.
    pub fn fits(&self, a: &Sort, b: &Sort) -> bool {
        self.below(a, b, false, 0)
    }

    fn below(&self, a: &Sort, b: &Sort, exact: bool, depth: usize) -> bool {
        let below = |a: &Sort, b: &Sort| self.below(a, b, exact, depth + 1);
        match (a, b) {
            _ if a == b => true,
            (Sort::Never, _) | (_, Sort::Any) | (Sort::Nat, Sort::Int) => true,
            _ if depth > MAX_DEPTH => false,
            (Sort::Int, Sort::Nat) => !exact,
            (Sort::Or(cases), _) => cases.iter().all(|case| below(case, b)),
            (_, Sort::Subset(b)) if !exact => below(a, &self.subsets[*b].parent),
            (Sort::Subset(a), _) if below(&self.subsets[*a].parent, b) => true,
            (Sort::Syntax(a), Sort::Syntax(b)) if self.sorts[*b].included.contains(a) => true,
            (Sort::Syntax(a), _) if self.sorts[*a].heads_of_productions.is_empty() => {
                let members = &self.sorts[*a].members;
                !members.is_empty() && members.iter().all(|member| below(member, b))
            }
            (_, Sort::Syntax(b)) => self.sorts[*b].members.iter().any(|member| below(a, member)),
            (_, Sort::Or(cases)) => cases.iter().any(|case| below(a, case)),
            (Sort::Function(a), Sort::Function(b)) => {
                self.fits_at(&b[0], &a[0], depth) && self.fits_at(&a[1], &b[1], depth)
            }
            _ => a.same_kind(b) && a.parts().iter().zip(b.parts()).all(|(a, b)| below(a, b)),
        }
    }

    /// A function cannot be tested, so its sorts only ever need to fit.
    fn fits_at(&self, a: &Sort, b: &Sort, depth: usize) -> bool {
        self.below(a, b, false, depth + 1)
    }

    /// Whether a pattern of one sort may be tried on a term of the other.
    pub fn overlap(&self, a: &Sort, b: &Sort) -> bool {
        if self.fits(a, b) || self.fits(b, a) {
            return true;
        }
        if a.same_kind(b) {
            return a.parts().iter().zip(b.parts()).all(|(a, b)| self.overlap(a, b));
        }
        let (left, right) = (self.cases(a), self.cases(b));
        left.iter().any(|a| {
            right.iter().any(|b| match (a, b) {
                (Sort::Syntax(a), Sort::Syntax(b)) => a == b && !self.sorts[*a].productions.is_empty(),
                _ if a.same_kind(b) => a.parts().iter().zip(b.parts()).all(|(a, b)| self.fits(a, b) || self.fits(b, a)),
                _ => self.fits(a, b) || self.fits(b, a),
            })
        })
    }

    /// Whether some sort holds both, so that comparing them makes sense.
    pub fn comparable(&self, a: &Sort, b: &Sort) -> bool {
        self.overlap(a, b) || (0..self.sorts.len()).map(Sort::Syntax).any(|s| self.fits(a, &s) && self.fits(b, &s))
    }

    /// The least sort that holds both.
    pub fn join(&self, a: &Sort, b: &Sort) -> Sort {
        match (a, b) {
            (Sort::Function(f), Sort::Function(g)) => {
                let from = if self.fits(&f[0], &g[0]) { &f[0] } else { &g[0] };
                Sort::function(from.clone(), self.join(&f[1], &g[1]))
            }
            _ if self.within(a, b) => b.clone(),
            _ if self.within(b, a) => a.clone(),
            _ if a.same_kind(b) => a.map_parts(|index, part| self.join(part, &b.parts()[index])),
            _ => {
                let cases = |sort: &Sort| if let Sort::Or(cases) = sort { cases.to_vec() } else { vec![sort.clone()] };
                let mut all = cases(a);
                all.extend(cases(b).into_iter().filter(|case| !self.within(case, a)));
                Sort::Or(all.into())
            }
        }
    }

    /// The sort without what needs a test: a subset is its parent, and `Nat` is `Int`.
    pub fn widen(&self, sort: &Sort) -> Sort {
        match sort {
            Sort::Nat => Sort::Int,
            Sort::Subset(subset) => self.widen(&self.subsets[*subset].parent),
            Sort::Or(cases) => cases.iter().fold(Sort::Never, |all, case| self.join(&all, &self.widen(case))),
            Sort::Function(_) => sort.clone(),
            _ => sort.map_parts(|_, part| self.widen(part)),
        }
    }

    /// The sort as a union of `::=` sorts, each standing for its own productions only, and built-in sorts. A subset
    /// counts as its parent.
    pub fn cases(&self, sort: &Sort) -> Vec<Sort> {
        self.cases_in(sort, true)
    }

    /// [`Grammar::cases`], with or without what is included as `internal`.
    pub fn cases_in(&self, sort: &Sort, with_internal: bool) -> Vec<Sort> {
        let mut cases = Vec::new();
        let mut seen = Vec::new();
        let mut pending = vec![sort.clone()];
        while let Some(sort) = pending.pop() {
            if seen.contains(&sort) {
                continue;
            }
            match &sort {
                Sort::Or(all) => pending.extend(all.iter().rev().cloned()),
                Sort::Subset(subset) => pending.push(self.subsets[*subset].parent.clone()),
                Sort::Syntax(index) => {
                    cases.push(sort.clone());
                    let sort = &self.sorts[*index];
                    pending.extend(
                        sort.includes.iter().rev().filter(|s| with_internal || !sort.internal.contains(s)).cloned(),
                    );
                }
                _ => cases.push(sort.clone()),
            }
            seen.push(sort);
        }
        cases
    }

    /// What part `index` can be in those terms of `sort` that are of the same kind as `like`.
    pub fn part(&self, sort: &Sort, like: &Sort, index: usize) -> Sort {
        let parts = self.cases(sort).into_iter().filter_map(|case| match case {
            Sort::Any => Some(Sort::Any),
            _ => case.same_kind(like).then(|| case.parts()[index].clone()),
        });
        parts.fold(Sort::Never, |all, part| self.join(&all, &part))
    }

    /// The heads that terms of the sort can have.
    pub fn heads(&self, sort: &Sort) -> HeadSet {
        let mut heads = Vec::new();
        for case in self.cases(sort) {
            match case {
                Sort::Never | Sort::Or(_) | Sort::Subset(_) => {}
                Sort::Any => heads.extend((0..Head::bound(self.productions.len())).map(|head| Head(head as u16))),
                Sort::Int | Sort::Nat => heads.extend([Head::INT, Head::BIG]),
                Sort::Bool => heads.extend([Head::FALSE, Head::TRUE]),
                Sort::Name(Head::STRING) => heads.extend([Head::STRING, Head::TEXT]),
                Sort::Name(head) | Sort::Scalar(head) => heads.push(head),
                Sort::List(_) => heads.extend([Head::NIL, Head::CONS]),
                Sort::Set(_) => heads.push(Head::SET),
                Sort::Bag(_) => heads.push(Head::BAG),
                Sort::Map(_) => heads.push(Head::MAP),
                Sort::Tuple(parts) => heads.push(Head::tuple(parts.len())),
                Sort::Function(_) => heads.extend([Head::CLOSURE, Head::FIX]),
                Sort::Context(_) => heads.push(Head::CONTEXT),
                Sort::Syntax(index) => heads.extend(&self.sorts[index].productions),
            }
        }
        heads.into_iter().collect()
    }

    /// The sorts that can occur inside a term of `sort`, itself included, as [`Grammar::cases`] gives them.
    pub fn reach(&self, sort: &Sort, with_internal: bool) -> Vec<Sort> {
        let mut reached: indexmap::IndexSet<Sort> = self.cases_in(sort, with_internal).into_iter().collect();
        let mut fields = crate::term::Set::new();
        let mut next = 0;
        while let Some(sort) = reached.get_index(next).cloned() {
            next += 1;
            let inner: Vec<&Sort> = match &sort {
                Sort::Syntax(index) => {
                    let productions = self.sorts[*index].productions.iter().filter_map(|&head| self.production(head));
                    productions.filter(|p| with_internal || !p.internal).flat_map(|p| &p.fields).collect()
                }
                Sort::Context(index) => vec![&self.contexts[*index].parent],
                _ => sort.parts().iter().collect(),
            };
            reached.extend(
                inner.into_iter().filter(|&s| fields.insert(s.clone())).flat_map(|s| self.cases_in(s, with_internal)),
            );
        }
        reached.into_iter().collect()
    }

    /// A sort at which the text of a term can be read: as far as they will do, those of the spec's programs. `None` if the
    /// term is a function or a context, or a collection of such.
    pub fn sort_of(&self, heap: &Heap, term: Term) -> Option<Sort> {
        let all = |parts: &mut dyn Iterator<Item = Term>| {
            let sorts: Option<Vec<Sort>> = parts.map(|part| deep(|| self.sort_of(heap, part))).collect();
            Some(sorts?.iter().fold(Sort::Never, |all, sort| self.join(&all, sort)))
        };
        let keys = || all(&mut heap.entries(term).iter().map(|entry| entry.0));
        Some(match term.head() {
            Head::INT | Head::BIG => Sort::Int,
            Head::TRUE | Head::FALSE => Sort::Bool,
            Head::NIL | Head::CONS => Sort::list(all(&mut heap.members(term))?),
            Head::SET => Sort::set(keys()?),
            Head::BAG => Sort::bag(keys()?),
            Head::MAP => Sort::map(keys()?, all(&mut heap.entries(term).iter().map(|entry| entry.1))?),
            Head::TEXT => Sort::Name(Head::STRING),
            head if head.is_name() => Sort::Name(head),
            head if head.is_scalar() => Sort::Scalar(head),
            head if head.is_tuple() => Sort::Tuple(
                heap.fields(term).iter().map(|&part| deep(|| self.sort_of(heap, part))).collect::<Option<_>>()?,
            ),
            head => {
                let own = Sort::Syntax(self.production(head)?.sort);
                self.programs.iter().find(|sort| self.has_head(sort, head)).cloned().unwrap_or(own)
            }
        })
    }

    /// The sort as a spec would write it.
    pub fn sort_name(&self, sort: &Sort) -> String {
        if let Some((name, _)) = self.aliases.iter().find(|alias| !sort.parts().is_empty() && alias.1 == sort) {
            return name.to_string();
        }
        let names =
            |sorts: &[Sort], joint| sorts.iter().map(|part| self.sort_name(part)).collect::<Vec<_>>().join(joint);
        match sort {
            Sort::Never | Sort::Any => "_".into(),
            Sort::Int => "Int".into(),
            Sort::Nat => "Nat".into(),
            Sort::Bool => "Bool".into(),
            Sort::Scalar(head) => super::literals::sort_name(*head).into(),
            Sort::Name(Head::STRING) => "String".into(),
            Sort::Name(head) => self.lexicon.token(*head).map_or("Id".into(), |token| token.name.to_string()),
            Sort::List(_) => format!("List({})", names(sort.parts(), "")),
            Sort::Set(_) => format!("Set({})", names(sort.parts(), "")),
            Sort::Bag(_) => format!("Bag({})", names(sort.parts(), "")),
            Sort::Map(_) => format!("Map({})", names(sort.parts(), ", ")),
            Sort::Tuple(_) => format!("({})", names(sort.parts(), ", ")),
            Sort::Function(_) => format!("({})", names(sort.parts(), " -> ")),
            Sort::Or(cases) => names(cases, " or "),
            Sort::Syntax(index) => self.sorts[*index].name.to_string(),
            Sort::Subset(index) => self.subsets[*index].name.to_string(),
            Sort::Context(index) => self.contexts[*index].name.to_string(),
        }
    }
}
