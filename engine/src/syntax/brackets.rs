//! Finds the brackets that a term needs beyond the usual ones, by parsing its text.
//!
//! Whether a grammar is ambiguous cannot be decided, so no rule of thumb serves for all. If the usual text reads back as
//! the term, it stands. Otherwise brackets are put round every part that might need them, and taken away again wherever the
//! text still reads back. The result depends only on the term's shape, and is remembered for it.

use std::sync::{Arc, PoisonError};

use indexmap::IndexSet;

use super::lexical::word_length;
use super::{Grammar, ParseError, Printer, Production, Sort, Source, Start, Symbol};
use crate::limits::Limits;
use crate::term::{Head, Heap, Map, Term, deep};

/// Larger terms are not checked as a whole.
const MOST_SITES: usize = 20_000;
/// The bytes that may be parsed for one term in search of fewer brackets, or of unusual ones.
const BUDGET: usize = 1 << 19;
/// Pairs of sites are tried in a term that has no more than this many.
const FEW_SITES: usize = 16;
/// The words of shapes that are remembered at one time.
const MOST_REMEMBERED: usize = 1 << 18;

/// The sites, by their numbers, that have brackets or lack them whatever is usual.
pub type Plan = Map<usize, bool>;

/// A part of a term, where it is written.
pub struct Site<'a> {
    pub term: Term,
    /// The sort that is expected there, if a production says.
    pub sort: Option<&'a Sort>,
    /// The number of the first site after it that is not inside it.
    pub end: usize,
    /// Whether it has brackets as a rule, and whether the grammar allows it any.
    pub is_bracketed: bool,
    pub may_bracket: bool,
}

/// The plans that were found, by the words of their shapes.
#[derive(Default)]
pub struct Plans {
    known: Map<Vec<u64>, Arc<Plan>>,
    words: usize,
}

/// All of a term that can bear on its brackets.
#[derive(Default)]
struct Shape {
    words: Vec<u64>,
    has_loose: bool,
    has_internal: bool,
}

struct Search<'a> {
    printer: Printer<'a>,
    sites: Vec<Site<'a>>,
    plan: Arc<Plan>,
    heap: Heap,
    with_internal: bool,
    budget: usize,
}

/// Whether nothing marks where a use of the production begins, or where it ends.
fn is_loose(production: &Production) -> bool {
    ends(production).any(|end| !matches!(end, Symbol::Terminal(_)))
}

fn ends(production: &Production) -> impl Iterator<Item = &Symbol> {
    production.symbols.first().into_iter().chain(production.symbols.last())
}

/// `None` if the term is too large, or has a part that no text is read as.
pub fn plan(printer: Printer, term: Term) -> Option<Arc<Plan>> {
    let shape = Shape::of(printer.grammar, printer.heap, term, MOST_SITES.min(printer.most / 2))?;
    if !shape.has_loose {
        return Some(Arc::default());
    }
    let plans = || printer.grammar.plans.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = plans().known.get(&shape.words) {
        return Some(known.clone());
    }
    let heap = Heap::new(printer.heap.signature().clone());
    let (sites, with_internal) = (printer.sites(term), shape.has_internal);
    let plan = Search { printer, sites, plan: Arc::default(), heap, with_internal, budget: BUDGET }.finish();
    let mut plans = plans();
    if plans.words > MOST_REMEMBERED {
        *plans = Plans::default();
    }
    plans.words += shape.words.len();
    plans.known.insert(shape.words, plan.clone());
    Some(plan)
}

impl Shape {
    fn of(grammar: &Grammar, heap: &Heap, term: Term, most: usize) -> Option<Shape> {
        let (mut shape, mut pending) = (Shape::default(), vec![term]);
        // One name is as good as another, unless it could be read as something else.
        let is_plain = |text: &str| {
            let is_terminal = grammar.terminals.binary_search_by(|terminal| (**terminal).cmp(text)).is_ok();
            let is_word = text.is_ascii() && !text.is_empty() && word_length(text) == text.len();
            is_word && !is_terminal && grammar.lexicon.tokens.is_empty() && !grammar.lexicon.ignore_case
        };
        while let Some(term) = pending.pop() {
            let (head, before) = (term.head(), pending.len());
            match head {
                Head::CLOSURE | Head::FIX | Head::CONTEXT | Head::HOLE | Head::SPLICE | Head::BOUND | Head::UNKNOWN => {
                    return None;
                }
                Head::BIG if heap.fields(term).len() > most => return None,
                Head::INT | Head::BIG | Head::TEXT => {}
                // A fraction may be written as an integer.
                Head::RAT => shape.words.push((heap.field(term, 1) == Term::index(1)).into()),
                _ if head.is_scalar() => {}
                Head::CONS => pending.extend(heap.members(term).take(most)),
                Head::SET | Head::BAG | Head::MAP => {
                    pending.extend(heap.sorted(term).iter().flat_map(|&entry| <[_; 2]>::from(entry)))
                }
                _ => pending.extend(heap.fields(term)),
            }
            let count = pending.len() - before + usize::from(heap.has_sign(term));
            shape.words.push(match head.is_name() && !is_plain(term.text()) {
                true => term.bits(),
                false => u64::from(head.0) | ((count as u64) << 16) | (u64::from(head.is_name()) << 63),
            });
            if let Some(production) = grammar.production(head) {
                shape.has_loose |= is_loose(production);
                shape.has_internal |= production.internal;
            }
            if shape.words.len() + pending.len() > most {
                return None;
            }
        }
        Some(shape)
    }
}

impl Search<'_> {
    fn finish(mut self) -> Arc<Plan> {
        if self.reads(0) {
            return self.plan;
        }
        let barred: Vec<usize> = (1..self.sites.len()).filter(|&at| !self.sites[at].may_bracket).collect();
        self.set(&barred, Some(false));
        if !self.mend(0) {
            // No text reads back as this term, so one that a reader can follow is the best there is.
            self.set(&barred, None);
        }
        self.plan
    }

    fn set(&mut self, sites: &[usize], brackets: Option<bool>) {
        let plan = Arc::make_mut(&mut self.plan);
        for &site in sites {
            match brackets {
                Some(brackets) => plan.insert(site, brackets),
                None => plan.remove(&site),
            };
        }
    }

    /// Whether the text of a site, without its own brackets, is read as its term.
    fn reads(&mut self, site: usize) -> bool {
        let (Printer { grammar, heap, .. }, Site { term, sort, .. }) = (self.printer, &self.sites[site]);
        let Some(sort) = sort.cloned().or_else(|| grammar.sort_of(heap, *term)) else { return true };
        let text = self.printer.print_by(&self.plan, *term, site);
        self.budget = self.budget.saturating_sub(text.len() + 64);
        // A long text that is ambiguous all over would take cubic space.
        let limits = Limits { max_memory: (16 << 20) + 1024 * text.len(), ..Limits::default() };
        let text = Arc::new(Source::exactly("", text)).all();
        let (mark, term) = (self.heap.mark(), self.heap.import(heap, *term));
        let mut parse =
            |with_internal| grammar.parse(&mut self.heap, &Start { sort: sort.clone(), with_internal }, &text, &limits);
        let read = match parse(self.with_internal) {
            // A whole sort can be internal at some place, which no production of the term shows.
            Err(ParseError::Invalid(_))
                if !self.with_internal && grammar.sorts.iter().any(|sort| !sort.internal.is_empty()) =>
            {
                parse(true)
            }
            read => read,
        };
        let reads = read.is_ok_and(|read| self.heap.equal(read, term));
        self.heap.release(mark);
        reads
    }

    /// Gives the parts of a site the brackets with which it reads, if it can.
    fn mend(&mut self, site: usize) -> bool {
        if self.reads(site) {
            return true;
        }
        // Most faults are local, and are cheaper to find in a small part.
        let (end, mut parts_read) = (self.sites[site].end, true);
        let mut part = site + 1;
        while part < end {
            let size = self.sites[part].end - part;
            let is_small = size <= FEW_SITES.max((end - site) / 2);
            parts_read &= !is_small || size == 1 || deep(|| self.mend(part));
            part += if is_small { size } else { 1 };
        }
        if self.reads(site) {
            return true;
        }
        let is_free = |&at: &usize| self.sites[at].may_bracket && !self.plan.contains_key(&at);
        let free: Vec<usize> = (site + 1..end).filter(is_free).collect();
        // A production between two terminals needs brackets only if those terminals have other uses too.
        for may_need in [is_loose, |production: &Production| !production.fields.is_empty()] {
            let is_wanted =
                |&at: &usize| self.printer.grammar.production(self.sites[at].term.head()).is_some_and(may_need);
            let places: Vec<usize> = free.iter().copied().filter(is_wanted).collect();
            if self.tries(site, &places, true) {
                self.thin_by_kind(site, places);
                return true;
            }
        }
        parts_read && self.toggles(site, &free)
    }

    /// Whether the site reads with brackets at these places, or with none. If not, they are left as usual.
    fn tries(&mut self, site: usize, places: &[usize], brackets: bool) -> bool {
        self.set(places, Some(brackets));
        let reads = !places.is_empty() && self.reads(site);
        if !reads {
            self.set(places, None);
        }
        reads
    }

    /// Most productions need no brackets at all, and theirs can be taken away together.
    fn thin_by_kind(&mut self, site: usize, mut places: Vec<usize>) {
        let heads: IndexSet<Head> = places.iter().map(|&at| self.sites[at].term.head()).collect();
        let mut heads: Vec<Head> = heads.into_iter().rev().collect();
        // Where either of two would do, a reader expects brackets round the one that has a repetition at its edge.
        heads.sort_by_key(|&head| {
            self.printer
                .grammar
                .production(head)
                .is_some_and(|production| ends(production).any(|end| matches!(end, Symbol::Repeat(..))))
        });
        for head in heads {
            let (kind, others): (Vec<usize>, _) = places.iter().partition(|&&at| self.sites[at].term.head() == head);
            if self.does_without(site, &kind) {
                places = others;
            }
        }
        self.thin(site, &places);
    }

    /// Takes away those of the brackets that the site can do without. Of two that each would do, the outer one stays.
    fn thin(&mut self, site: usize, places: &[usize]) {
        if self.budget > 0 && !self.does_without(site, places) && places.len() > 1 {
            let (outer, inner) = places.split_at(places.len() / 2);
            self.thin(site, inner);
            self.thin(site, outer);
        }
    }

    /// Whether the site still reads if these places are as usual. If not, they keep their brackets.
    fn does_without(&mut self, site: usize, places: &[usize]) -> bool {
        self.set(places, None);
        let reads = self.reads(site);
        if !reads {
            self.set(places, Some(true));
        }
        reads
    }

    /// Brackets can make a text ambiguous too, as in `f (x)`. So this changes what is usual at one place, or at two.
    fn toggles(&mut self, site: usize, free: &[usize]) -> bool {
        for &first in free {
            if self.budget > 0 && self.tries(site, &[first], !self.sites[first].is_bracketed) {
                return true;
            }
        }
        for (index, &first) in free.iter().enumerate().filter(|_| free.len() <= FEW_SITES) {
            self.set(&[first], Some(!self.sites[first].is_bracketed));
            for &second in &free[..index] {
                if self.budget > 0 && self.tries(site, &[second], !self.sites[second].is_bracketed) {
                    return true;
                }
            }
            self.set(&[first], None);
        }
        false
    }
}
