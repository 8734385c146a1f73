//! The names and numbers that generated terms hold: a small pool, so that they meet, and those that the rules mention.

use indexmap::IndexSet;

use super::Generator;
use super::forms::Maker;
use crate::Language;
use crate::check::{Clause, Expr, Pat, Prim};
use crate::syntax::{Sort, literals};
use crate::term::{Head, Heap, Map, Term};

/// Names in the pool of each sort.
pub const POOL: usize = 3;

#[derive(Clone)]
pub struct Atoms {
    pools: Map<Head, Vec<Term>>,
    /// The names and small numbers in the rules.
    mentioned: Map<Head, Vec<Term>>,
    /// The first names that `fresh` makes, for each sort that the rules ask it for.
    fresh: Map<Head, [Term; 2]>,
}

impl Atoms {
    pub fn new(language: &Language) -> Atoms {
        let tokens = language.grammar().lexicon.tokens.iter().map(|token| token.head);
        let pools =
            [Head::ID, Head::STRING].into_iter().chain(tokens).map(|head| (head, pool(language, head))).collect();
        let clauses = language.rules.procs.iter().flat_map(|proc| &proc.clauses);
        let constants: IndexSet<Term> = clauses.flat_map(constants).collect();
        let mut mentioned: Map<Head, Vec<Term>> = Map::new();
        for term in constants.into_iter().filter(|term| term.head().is_name() || term.head() == Head::INT) {
            mentioned.entry(term.head()).or_default().push(term);
        }
        let terms = language.rules.procs.iter().flat_map(|proc| &proc.clauses).flat_map(Clause::terms);
        let made = terms.flat_map(Expr::walk).filter_map(|term| match term {
            Expr::Prim(Prim::Fresh(head), _) => Some(*head),
            _ => None,
        });
        let first_two = |head: Head| {
            let mut heap = Heap::default();
            let first = heap.fresh(head, Term::UNIT);
            (head, [first, heap.fresh(head, first)])
        };
        Atoms { pools, mentioned, fresh: made.map(first_two).collect() }
    }

    pub fn pool(&self, head: Head) -> &[Term] {
        self.pools.get(&head).map_or(&[], |pool| pool)
    }

    /// The two plainest terms of a form without slots, or its only one.
    pub fn plainest(&self, heap: &mut Heap, maker: Maker) -> Vec<Term> {
        match maker {
            Maker::Scalar(head) => {
                scalars(head)[..2].iter().filter_map(|text| literals::read(heap, head, text)).collect()
            }
            Maker::Int | Maker::Nat => vec![Term::ZERO, Term::index(1)],
            Maker::Bool => vec![Term::TRUE, Term::FALSE],
            Maker::Name(head) => self.pool(head).iter().take(2).copied().collect(),
            _ => vec![Term::constant(maker.head())],
        }
    }
}

/// The fractions, floats or vectors that are generated, the plainest first.
pub fn scalars(head: Head) -> &'static [&'static str] {
    match head {
        Head::PLACE => &["@1:1", "@2:1", "@2:5", "@3:1"],
        Head::RAT => &["0", "1", "1/2", "2", "-1", "1/3", "2/3", "-1/2", "3/2", "1/10", "-7/3"],
        Head::BYTES => {
            &["bytes[]", "bytes[00]", "bytes[01]", "bytes[00 01]", "bytes[ff]", "bytes[01 02 03]", "bytes[80 00^6 ff]"]
        }
        _ => {
            &["0.0", "1.0", "2.0", "-1.0", "0.5", "0.1", "-2.5", "-0.0", "3e38", "1e-45", "1e17", "inf", "-inf", "nan"]
        }
    }
}

fn constants(clause: &Clause) -> impl Iterator<Item = Term> {
    let sides = clause.premises.iter().flat_map(|premise| premise.goal.walk()).map(|goal| goal.sides());
    let sides = sides.chain([(&clause.inputs[..], &clause.outputs[..])]);
    let exprs = sides.flat_map(|(patterns, exprs)| patterns.iter().flat_map(Pat::exprs).chain(exprs));
    exprs.flat_map(Expr::walk).filter_map(|expr| if let Expr::Const(term) = expr { Some(*term) } else { None })
}

/// Names that need no quotes, if there are any. A token sort's start at the letter of its metavariable.
fn pool(language: &Language, head: Head) -> Vec<Term> {
    let grammar = language.grammar();
    let own = language.scope().metavariables.iter().find(|entry| entry.1.sort == Sort::Name(head));
    let letter = own.and_then(|entry| entry.0.chars().next()).filter(|c| c.is_ascii_alphabetic() && head != Head::ID);
    let first = letter.map_or('x', |letter| letter.to_ascii_lowercase());
    let letters = || (first..='z').chain('a'..first);
    let singles = letters().chain(letters().map(|c| c.to_ascii_uppercase())).chain('!'..='~').map(String::from);
    let longer = letters()
        .chain('A'..='Z')
        .chain('!'..='@')
        .flat_map(|c| ["0", "1", "2", "a", "b", "c"].map(|end| format!("{c}{end}")));
    let is_plain = |text: &String| {
        grammar.lexicon.name_length(head, text, &grammar.keywords) == text.len()
            && grammar.lexicon.fold(text) == **text
            && grammar.terminals.binary_search_by(|terminal| (**terminal).cmp(text)).is_err()
    };
    let mut names = IndexSet::new();
    for text in singles.chain(longer).filter(is_plain).chain(letters().map(String::from)) {
        names.insert(Term::name(head, &text));
        if names.len() == POOL {
            break;
        }
    }
    names.into_iter().collect()
}

impl Generator<'_> {
    pub(super) fn number(&mut self, natural: bool) -> Term {
        let mentioned = self.atoms.mentioned.get(&Head::INT).and_then(|all| self.random.choice(all)?.as_small());
        let value = match (self.random.u8(..100), mentioned) {
            (0..60, _) => self.random.i64(0..=2),
            (60..68, Some(value)) => value + self.random.i64(-1..=1),
            (60..80, _) => self.random.i64(-2..=3),
            (80..98, _) => self.random.i64(-4..=9),
            _ => self.random.i64(-100..=100),
        };
        Term::small(if natural { value.abs() } else { value }).unwrap_or(Term::ZERO)
    }

    pub(super) fn scalar(&mut self, heap: &mut Heap, head: Head) -> Option<Term> {
        let all = scalars(head);
        let most = if self.chance(50) { 4 } else { all.len() };
        literals::read(heap, head, all[self.random.usize(..most)])
    }

    /// A name that is being declared, or else a use of one: mostly of one that is bound, if any is.
    pub(super) fn name(&mut self, head: Head, declared: bool) -> Option<Term> {
        let bound: Vec<Term> = self.scope.iter().copied().filter(|name| name.head() == head).collect();
        if !declared && !bound.is_empty() && self.chance(92) {
            return self.pick(&bound);
        }
        if self.chance(self.mix.mentioned)
            && let Some(mentioned) = self.atoms.mentioned.get(&head)
        {
            return self.random.choice(mentioned).copied();
        }
        if let Some(name) = self.fresh_name(head) {
            return Some(name);
        }
        self.random.choice(self.atoms.pool(head).iter().take(self.mix.names)).copied()
    }

    /// Now and then, a name that a rule may take to be new.
    fn fresh_name(&mut self, head: Head) -> Option<Term> {
        let names = *self.atoms.fresh.get(&head)?;
        self.chance(self.mix.fresh).then(|| names[usize::from(self.chance(20))])
    }

    pub(super) fn name_apart(&mut self, head: Head, taken: &[Term]) -> Option<Term> {
        let fresh = self.fresh_name(head);
        fresh.iter().chain(self.atoms.pool(head)).copied().find(|name| !taken.contains(name))
    }
}
