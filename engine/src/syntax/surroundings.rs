//! What stands round a term, and the brackets that this usually calls for.

use std::hash::{Hash, Hasher};

use super::{Group, Level, Printer, Production, Rank, Sort, Symbol};
use crate::term::Term;

/// A use of a production.
#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub production: &'a Production,
    pub level: Option<Level>,
}

/// What stands round a term, as far as it could change how the term is read.
#[derive(Clone, Copy, Default)]
pub struct Around<'a> {
    least: [u16; 2],
    /// The production whose last operand the term begins, and the one whose first operand it ends.
    pub neighbours: [Option<Use<'a>>; 2],
    /// The nearest production that ends where the term does, and that a longer one continues.
    ending: Option<&'a Production>,
    /// The terminal that comes next.
    next: Option<&'a str>,
    pub separator: Option<&'a str>,
    /// The sort that is expected there, if a production says.
    pub sort: Option<&'a Sort>,
}

/// The terminal that a symbol is, or that each member of it starts with.
fn opening(symbol: &Symbol) -> Option<&str> {
    match symbol {
        Symbol::Terminal(text) => Some(text),
        Symbol::Repeat(_, repeat) => opening(repeat.group.as_ref()?.first()?),
        Symbol::Field(_) => None,
    }
}

impl<'a> Around<'a> {
    /// That of a member of a list, or of a repetition.
    pub fn member(separator: Option<&'a str>, sort: Option<&'a Sort>) -> Around<'a> {
        Around { separator, sort, ..Around::default() }
    }

    /// That of the operand before a last group. If the group has no member, the operand ends the production.
    pub fn before_group(&self, this: Use<'a>, at: usize, is_empty: bool) -> Around<'a> {
        let (production, inner) = (this.production, self.field(this, at));
        match this.level {
            _ if !is_empty => Around { next: opening(&production.symbols[at + 1]), ..inner },
            _ if at == 0 || at + 2 < production.symbols.len() => inner,
            level => {
                let least =
                    level.filter(|_| production.trails).map_or([0; 2], |level| [level.right_operand(), self.least[1]]);
                Around { least, next: self.next, separator: self.separator, ..inner }
            }
        }
    }

    /// That of a member of a group that another follows.
    pub fn row(repeat: &'a Symbol) -> Around<'a> {
        let next = repeat.terminal().map(|separator| &**separator).or_else(|| opening(repeat));
        Around { next, separator: next, ..Around::default() }
    }

    /// That of the last member of the group at one symbol of a production which stands here.
    pub fn last_row(&self, this: Use<'a>, at: usize) -> Around<'a> {
        match this.production.symbols.get(at + 1) {
            Some(next) => Around { next: opening(next), ..Around::default() },
            None => {
                let least = this
                    .level
                    .filter(|_| this.production.trails)
                    .map_or([0; 2], |level| [level.right_operand(), self.least[1]]);
                Around { least, next: self.next, separator: self.separator, ..Around::default() }
            }
        }
    }

    /// That of a field in a member of a group which stands here.
    pub fn in_row(&self, group: &'a Production, at: usize) -> Around<'a> {
        let sort = group.member(&group.symbols[at]);
        match group.symbols.get(at + 1) {
            Some(next) => Around { next: opening(next), sort, ..Around::default() },
            None => Around { sort, ..*self },
        }
    }

    /// That of the field at one symbol of a production which stands here.
    pub fn field(&self, this: Use<'a>, at: usize) -> Around<'a> {
        let production = this.production;
        let (first, last) = (at == 0, at + 1 == production.symbols.len());
        let mut inner = Around {
            least: production.operand_heights(at, this.level, self.least),
            next: production.symbols.get(at + 1).map_or(self.next, |next| match next {
                Symbol::Terminal(text) => Some(text),
                _ => None,
            }),
            separator: self.separator.filter(|_| first || last),
            sort: production.member(&production.symbols[at]),
            ..Around::default()
        };
        if first && production.open[0] {
            inner.neighbours = [self.neighbours[0], Some(this)];
        } else if last && production.open[1] {
            inner.neighbours = [Some(this), self.neighbours[1]];
            inner.ending = if production.longer.is_empty() { self.ending } else { Some(production) };
        }
        inner
    }

    /// It with addresses in place of the grammar's parts.
    fn identity(&self) -> impl Hash + Eq + use<> {
        let neighbours =
            self.neighbours.map(|side| side.map(|side| (side.production.head, side.level.map(|level| level.height))));
        let texts = [self.next, self.separator].map(|text| text.map(|text| (text.as_ptr(), text.len())));
        (self.least, neighbours, self.ending.map(|ending| ending.head), texts, self.sort.map(std::ptr::from_ref))
    }
}

impl PartialEq for Around<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Around<'_> {}

impl Hash for Around<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl<'a> Printer<'a> {
    pub(super) fn used(&self, term: Term, production: &'a Production) -> Use<'a> {
        Use { production, level: production.level(|field| Some(self.heap.field(term, field).head())) }
    }

    /// Brackets that may stand round a term where a sort is expected.
    pub(super) fn group(&self, term: Term, expected: Option<&Sort>) -> Option<&'a Group> {
        let grammar = self.grammar;
        let serves = |inside: &Sort| {
            grammar.has_head(inside, term.head()) && expected.is_none_or(|expected| grammar.fits(inside, expected))
        };
        let groups = grammar.groups.iter().filter(|group| group.sort.as_ref().is_none_or(serves));
        groups.min_by_key(|group| group.sort.is_some())
    }

    pub(super) fn needs_brackets(&self, term: Term, this: Use, around: &Around) -> bool {
        let (production, grammar) = (this.production, self.grammar);
        let too_loose = |side: usize| {
            this.level.is_some_and(|level| production.shows(level, side) && level.height < around.least[side])
        };
        // The neighbour on one side could take this term's operand on that side, and stand in its place.
        let regroups = |side: usize| {
            let Some(other) = around.neighbours[side].filter(|_| production.open[side]) else { return false };
            let edge = |production: &Production, side: usize| if side == 0 { 0 } else { production.fields.len() - 1 };
            let forbidden = this.level.zip(other.level).is_some_and(|(mine, theirs)| {
                theirs.height < if side == 0 { mine.left_operand() } else { mine.right_operand() }
            });
            let operand = self.heap.field(term, edge(production, side));
            !forbidden
                && grammar.has_head(&production.fields[edge(production, side)], other.production.head)
                && grammar.has_head(&other.production.fields[edge(other.production, 1 - side)], operand.head())
        };
        // The dangling else: a longer production could take the next terminal, or a shorter one could give up its own.
        let dangles = production.longer.iter().any(|longer| Some(&*longer.1) == around.next)
            || !production.longest
                && around.ending.is_some_and(|short| short.longer.iter().any(|longer| longer.0 == production.head));
        // A last group could take the next terminal, too.
        let goes_on = match production.symbols.last() {
            Some(last @ Symbol::Repeat(field, repeat)) if repeat.group.is_some() && around.next.is_some() => {
                let is_empty = self.heap.field(term, *field) == Term::NIL;
                (is_empty || !repeat.at_most_one)
                    && around.next == repeat.separator.as_deref().filter(|_| !is_empty).or_else(|| opening(last))
            }
            _ => false,
        };
        let splits = production.open[0]
            && around.separator.is_some_and(|separator| match production.symbols.get(1) {
                Some(Symbol::Terminal(text)) => **text == *separator,
                _ => {
                    separator.is_empty()
                        && matches!(production.rank, Rank::Fixed(_))
                        && grammar.has_head(&production.fields[0], production.head)
                }
            });
        too_loose(0) || too_loose(1) || regroups(0) || regroups(1) || dangles || goes_on || splits
    }
}
