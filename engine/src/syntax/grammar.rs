//! A spec's sorts, productions and precedence, with everything inherited and every name resolved.

use std::sync::{Arc, Mutex};

use indexmap::IndexMap;

use super::brackets::Plans;
use super::lexical::Lexicon;
use super::tables::Tables;
use super::{Sort, Span, Start, Text};
use crate::term::{Binder, Head, HeadSet, Map, Path, Set, Shape, Signature};

#[derive(Default)]
pub struct Grammar {
    pub sorts: Vec<SyntaxSort>,
    pub subsets: Vec<SubsetSort>,
    pub contexts: Vec<ContextSort>,
    /// Every sort that has a name, the built-in ones too.
    pub aliases: IndexMap<Text, Sort>,
    /// By the index in their heads, which is shared with the specs that this one extends; so there are gaps.
    pub productions: Vec<Option<Production>>,
    /// Productions that became the same as another when their sorts were merged, or that only widen another.
    pub merged: Map<Head, Head>,
    pub groups: Vec<Group>,
    pub lexicon: Lexicon,
    /// The sorts of the entries' programs.
    pub programs: Vec<Sort>,
    /// The words that a name must not be printed as.
    pub keywords: Set<Text>,
    /// Every terminal, sorted.
    pub terminals: Vec<Text>,
    pub(super) tables: Mutex<Map<Start, Arc<Tables>>>,
    pub(super) plans: Mutex<Plans>,
}

/// Brackets that make no node, at one sort or at all.
pub struct Group {
    pub open: Text,
    pub close: Text,
    pub sort: Option<Sort>,
}

/// A sort declared with `::=`.
pub struct SyntaxSort {
    pub name: Text,
    pub span: Span,
    /// Its own productions.
    pub productions: Vec<Head>,
    /// The sorts that it includes directly.
    pub includes: Vec<Sort>,
    /// Those of `includes` that no program may hold here.
    pub internal: Vec<Sort>,
    /// The `::=` sorts that it includes at any distance, itself too.
    pub included: Vec<usize>,
    /// The other sorts that it includes at any distance; for a sort without productions, all that it includes directly.
    pub members: Vec<Sort>,
    pub heads_of_productions: HeadSet,
    /// The heads of all its terms.
    pub heads: HeadSet,
}

impl SyntaxSort {
    /// One that has no terms yet.
    pub fn empty(name: Text, span: &Span) -> SyntaxSort {
        let (productions, includes, internal, included, members, heads_of_productions, heads) = Default::default();
        SyntaxSort {
            name,
            span: span.clone(),
            productions,
            includes,
            internal,
            included,
            members,
            heads_of_productions,
            heads,
        }
    }
}

pub struct SubsetSort {
    pub name: Text,
    pub parent: Sort,
}

pub struct ContextSort {
    pub name: Text,
    pub parent: Sort,
    pub hole: Sort,
}

#[derive(Clone, Debug)]
pub struct Production {
    pub head: Head,
    pub sort: usize,
    pub symbols: Vec<Symbol>,
    /// For each symbol, whether it prints without a space before it.
    pub tight: Vec<bool>,
    /// The sort of each symbol that is not a terminal; a `List` for a repetition.
    pub fields: Vec<Sort>,
    /// The metavariable that was written for each field.
    pub names: Vec<Text>,
    /// For each field that repeats a group, the notation of a member. Its head is that of a tuple of its fields.
    pub groups: Vec<Option<Production>>,
    pub binders: Vec<Binder>,
    /// The parts that declare names for a binder round it, if not all do.
    pub declares: Option<Vec<Path>>,
    pub internal: bool,
    /// Whether it is a record's, whose `names` are those of its fields.
    pub is_record: bool,
    /// Whether rules may give its repetitions lengths that programs may not.
    pub any_length: bool,
    pub rank: Rank,
    /// Whether the first and the last symbol is an operand, which precedence may constrain.
    pub open: [bool; 2],
    /// Whether it ends in a group that ends in an operand, which precedence constrains like a last operand of its own.
    pub trails: bool,
    /// In a group, the least height that its last operand may show on its left. That keeps out an operator which is its separator.
    pub floor: u16,
    /// Whether it takes all the text that it can.
    pub longest: bool,
    /// The productions that start as this one does and go on after its last operand, each with the terminal that follows.
    pub longer: Vec<(Head, Text)>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Terminal(Text),
    Field(usize),
    Repeat(usize, Repeat),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Repeat {
    pub may_be_empty: bool,
    pub at_most_one: bool,
    pub separator: Option<Text>,
    /// The symbols of a member, if it is a group.
    pub group: Option<Vec<Symbol>>,
}

impl Repeat {
    pub fn of_any_length(&self) -> Repeat {
        Repeat { may_be_empty: true, at_most_one: false, ..self.clone() }
    }
}

/// Whether `wide` is `narrow` with `*` for each repetition.
pub fn widens(wide: &[Symbol], narrow: &[Symbol]) -> bool {
    let widened = narrow.iter().map(|symbol| match symbol {
        Symbol::Repeat(field, repeat) => Symbol::Repeat(*field, repeat.of_any_length()),
        other => other.clone(),
    });
    widened.eq(wide.iter().cloned())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assoc {
    Left,
    Right,
    None,
    Prefix,
}

/// A line of the precedence table. Heights start at 1, and tighter is higher.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    pub height: u16,
    pub assoc: Assoc,
}

impl Level {
    /// The least height that the first operand may show on its right side.
    pub fn left_operand(self) -> u16 {
        self.height + u16::from(self.assoc != Assoc::Left)
    }

    /// The least height that the last operand may show on its left side.
    pub fn right_operand(self) -> u16 {
        self.height + u16::from(!matches!(self.assoc, Assoc::Right | Assoc::Prefix))
    }
}

#[derive(Clone, Debug)]
pub enum Rank {
    Fixed(Option<Level>),
    /// The level is that of the operator in a field.
    ByOperator(usize, Vec<(Head, Option<Level>)>),
}

impl Production {
    /// The level of a use of this production, given a way to see the head in a field. An operator that cannot be seen
    /// counts as the loosest.
    pub fn level(&self, head_of: impl Fn(usize) -> Option<Head>) -> Option<Level> {
        match &self.rank {
            Rank::Fixed(level) => *level,
            Rank::ByOperator(field, levels) => match head_of(*field) {
                Some(head) => levels.iter().find(|entry| entry.0 == head).and_then(|entry| entry.1),
                None => levels.iter().filter_map(|entry| entry.1).min_by_key(|level| level.height),
            },
        }
    }

    /// Whether a use at this level shows it to an operator on the given side. One that starts with a terminal does so on
    /// its left only if its level is not `prefix`.
    pub fn shows(&self, level: Level, side: usize) -> bool {
        self.is_open(side) || side == 0 && self.is_open(1) && level.assoc != Assoc::Prefix
    }

    /// Whether it has an operand at this side, perhaps in a group.
    pub fn is_open(&self, side: usize) -> bool {
        self.open[side] || side == 1 && self.trails
    }

    /// The notation of the members of a field, if they are groups.
    pub fn group(&self, field: usize) -> Option<&Production> {
        self.groups.get(field)?.as_ref()
    }

    /// The terminal, if that is all the production is.
    pub fn as_terminal(&self) -> Option<&Text> {
        if let [Symbol::Terminal(text)] = &self.symbols[..] { Some(text) } else { None }
    }

    /// The sort of one occurrence of a field: the member sort, for a repetition.
    pub fn member(&self, symbol: &Symbol) -> Option<&Sort> {
        match symbol {
            Symbol::Terminal(_) => None,
            Symbol::Field(field) => Some(&self.fields[*field]),
            Symbol::Repeat(field, _) => self.fields[*field].parts().first(),
        }
    }
}

impl Grammar {
    #[inline]
    pub fn production(&self, head: Head) -> Option<&Production> {
        self.productions.get(head.as_production()?)?.as_ref()
    }

    /// Whether the head is that of a production which a variant removed.
    pub fn has_lost(&self, head: Head) -> bool {
        head.as_production().is_some() && self.production(head).is_none() && !self.merged.contains_key(&head)
    }

    /// The production of a record, or of a subset of one.
    pub fn record(&self, sort: &Sort) -> Option<&Production> {
        match sort {
            Sort::Subset(index) => self.record(&self.subsets[*index].parent),
            Sort::Syntax(index) => {
                self.production(*self.sorts[*index].productions.first()?).filter(|found| found.is_record)
            }
            _ => None,
        }
    }

    pub fn all_productions(&self) -> impl Iterator<Item = &Production> {
        self.productions.iter().flatten()
    }

    /// The productions of a sort and of those that it includes.
    pub fn productions_of(&self, sort: &Sort) -> Vec<&Production> {
        let own = |case| if let Sort::Syntax(index) = case { &self.sorts[index].productions[..] } else { &[] };
        self.cases(sort).into_iter().flat_map(own).filter_map(|&head| self.production(head)).collect()
    }

    /// The productions of a sort that is nothing but single terminals.
    pub fn operators(&self, sort: &Sort) -> Option<Vec<&Production>> {
        let Sort::Syntax(index) = sort else { return None };
        let heads = &self.sorts[*index].heads;
        let operator = |head| self.production(head).filter(|production| production.as_terminal().is_some());
        heads.iter().map(operator).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    }

    pub fn has_head(&self, sort: &Sort, head: Head) -> bool {
        match sort {
            Sort::Syntax(index) => self.sorts[*index].heads.contains(head),
            _ => self.heads(sort).contains(head),
        }
    }

    /// Works out what each sort includes. Call it once all sorts have their productions.
    pub fn close(&mut self) {
        for index in 0..self.sorts.len() {
            let (mut included, mut members) = (vec![index], Vec::new());
            let mut next = 0;
            while let Some(&sort) = included.get(next) {
                next += 1;
                for member in &self.sorts[sort].includes {
                    match member {
                        Sort::Syntax(inner) if !included.contains(inner) => included.push(*inner),
                        Sort::Syntax(_) => {}
                        _ => members.push(member.clone()),
                    }
                }
            }
            let heads = self.heads(&Sort::Syntax(index));
            let sort = &mut self.sorts[index];
            sort.heads_of_productions = sort.productions.iter().copied().collect();
            if sort.productions.is_empty() {
                members.extend(sort.includes.iter().filter(|s| matches!(s, Sort::Syntax(i) if *i != index)).cloned());
            }
            (sort.included, sort.members, sort.heads) = (included, members, heads);
        }
        let symbols = self.all_productions().flat_map(|production| &production.symbols);
        let mut terminals: Vec<Text> = symbols.flat_map(Symbol::terminals).cloned().collect();
        terminals.extend(self.groups.iter().flat_map(|group| [group.open.clone(), group.close.clone()]));
        terminals.sort();
        terminals.dedup();
        self.terminals = terminals;
    }

    /// The terminals that are no names in a text of this sort.
    pub fn reserved(&self, sort: &Sort, with_internal: bool) -> Set<Text> {
        let lexicon = &self.lexicon;
        let mut reserved = Set::new();
        for case in self.reach(sort, with_internal) {
            match case {
                Sort::Scalar(Head::FLOAT32 | Head::FLOAT64) => {
                    reserved.extend(super::literals::FLOAT_WORDS.map(Text::from))
                }
                Sort::Bool => reserved.extend(["true".into(), "false".into()]),
                Sort::Syntax(index) if !lexicon.unreserved_sorts.contains(&index) => {
                    let productions = self.sorts[index].productions.iter().filter_map(|&head| self.production(head));
                    let symbols = productions.filter(|p| with_internal || !p.internal).flat_map(|p| &p.symbols);
                    reserved.extend(symbols.flat_map(Symbol::terminals).map(|text| Text::from(lexicon.fold(text))));
                }
                _ => {}
            }
        }
        reserved.retain(|word: &Text| !lexicon.unreserved_words.contains(word));
        reserved
    }

    /// Whether some terminal begins with `prefix`.
    pub fn has_terminal_from(&self, prefix: &str) -> bool {
        let at = self.terminals.partition_point(|terminal| **terminal < *prefix);
        self.terminals.get(at).is_some_and(|terminal| terminal.starts_with(prefix))
    }

    pub fn signature(&self) -> Signature {
        let mut known: Map<&Sort, Arc<HeadSet>> = Map::new();
        let mut shapes = vec![Shape::default(); self.productions.len()];
        for (shape, production) in shapes.iter_mut().zip(&self.productions) {
            let Some(production) = production else { continue };
            (shape.binders, shape.declares) = (production.binders.clone(), production.declares.clone());
            for field in &production.fields {
                shape.accepts.push(known.entry(field).or_insert_with(|| Arc::new(self.held_heads(field))).clone());
            }
        }
        Signature::new(shapes)
    }

    /// The heads of a sort, and of what its collections hold.
    fn held_heads(&self, sort: &Sort) -> HeadSet {
        let mut sorts: indexmap::IndexSet<Sort> = [sort.clone()].into_iter().collect();
        let mut next = 0;
        while let Some(sort) = sorts.get_index(next).cloned() {
            next += 1;
            sorts.extend(self.cases(&sort).iter().flat_map(|case| case.parts().to_vec()));
        }
        sorts.iter().fold(HeadSet::default(), |all, sort| all.or(&self.heads(sort)))
    }
}

impl Symbol {
    /// Its [`Symbol::terminal`], after those inside it if it is a group.
    pub fn terminals(&self) -> Vec<&Text> {
        let inside = if let Symbol::Repeat(_, repeat) = self { repeat.group.as_deref() } else { None };
        inside.into_iter().flatten().flat_map(Symbol::terminals).chain(self.terminal()).collect()
    }
    /// The terminal that it is, or that separates its members.
    pub fn terminal(&self) -> Option<&Text> {
        match self {
            Symbol::Terminal(text) => Some(text),
            Symbol::Repeat(_, repeat) => repeat.separator.as_ref(),
            Symbol::Field(_) => None,
        }
    }
}
