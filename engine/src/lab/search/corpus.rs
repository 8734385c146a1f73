//! The earlier cases that are worth changing to get others.
//!
//! Each pair of rules that have fired in one case keeps a small, recent case in which they did. The pairs that fire least
//! often are drawn most, so effort goes to what the cases so far have barely touched.

use std::collections::VecDeque;

use fastrand::Rng;

use crate::lab::coverage::Used;
use crate::term::{Heap, Mark, Term};

/// How many of the latest apt cases are kept.
const RECENT: usize = 200;
/// Of the rules that fire in a case, only so many of the rarest are paired with all the others.
const MOST_ANCHORS: usize = 40;

/// Two rules, the first of which has fired.
#[derive(Clone, Copy)]
struct Pair {
    /// The marks that the second has had beside it.
    marks: u16,
    /// The size of the smallest case in which both fired, and whether one such case was apt.
    least: u16,
    is_apt: bool,
    hits: u32,
    case: Term,
}

pub struct Corpus {
    /// Above `base` it holds only cases that were kept.
    pub heap: Heap,
    base: Mark,
    collected: usize,
    /// For each rule, a pair with every rule; none until it fires.
    rows: Vec<Vec<Pair>>,
    /// The pairs in which both have fired.
    pairs: Vec<(u32, u32)>,
    /// Those whose first rule is one of `favoured`.
    favourites: Vec<(u32, u32)>,
    favoured: Vec<usize>,
    /// The cases that used some rule in a new way.
    novel: Vec<Term>,
    recent: VecDeque<Term>,
}

impl Corpus {
    /// Rules are numbered below `rules`. What is in the heap now stays where it is.
    pub fn new(heap: Heap, rules: usize, favoured: Vec<usize>) -> Corpus {
        let (base, (collected, pairs, favourites, novel, recent)) = (heap.mark(), Default::default());
        Corpus { heap, base, collected, rows: vec![Vec::new(); rules], pairs, favourites, favoured, novel, recent }
    }

    /// In how many of the cases a rule has fired.
    pub fn hits(&self, rule: usize) -> u32 {
        self.rows[rule].get(rule).map_or(0, |pair| pair.hits)
    }

    pub fn bytes(&self) -> usize {
        self.heap.bytes() + self.rows.iter().map(|row| size_of_val(&row[..])).sum::<usize>()
    }

    /// Takes in a case that passed, which is in another heap. Returns whether two rules fired together for the first time.
    pub fn absorb(
        &mut self,
        from: &Heap,
        case: Term,
        size: usize,
        used: &[Used],
        is_apt: bool,
        random: &mut Rng,
    ) -> bool {
        let (size, width, known) = (size.min(u16::MAX.into()) as u16, self.rows.len(), self.pairs.len());
        let mut anchors: Vec<usize> =
            used.iter().filter(|used| used.has_fired()).map(|used| used.rule as usize).collect();
        if anchors.len() > MOST_ANCHORS {
            anchors.sort_by_key(|rule| (!self.favoured.contains(rule), self.hits(*rule)));
            anchors.truncate(MOST_ANCHORS);
        }
        let (mut copy, mut is_new) = (None, false);
        let mut copy = || *copy.get_or_insert_with(|| self.heap.import(from, case));
        // Now and then a larger case takes a pair's place, so that the search can get beyond the smallest.
        let slack = [0, 0, 2, 4, 8][random.usize(..5)];
        for first in anchors {
            let row = &mut self.rows[first];
            row.resize(width, Pair { marks: 0, least: u16::MAX, is_apt: false, hits: 0, case: Term::UNIT });
            for second in used {
                let pair = &mut row[second.rule as usize];
                is_new |= second.marks & !pair.marks != 0;
                pair.marks |= second.marks;
                if !second.has_fired() {
                    continue;
                }
                if pair.hits == 0 {
                    self.pairs.push((first as u32, second.rule));
                    self.favourites.extend(self.favoured.contains(&first).then_some((first as u32, second.rule)));
                }
                pair.hits = pair.hits.saturating_add(1);
                if is_apt && !pair.is_apt {
                    (pair.is_apt, pair.least) = (true, u16::MAX);
                }
                if is_apt == pair.is_apt && size <= pair.least.saturating_add(slack) {
                    (pair.case, pair.least) = (copy(), pair.least.min(size));
                }
            }
        }
        self.novel.extend(is_new.then(&mut copy));
        self.recent.extend(is_apt.then(copy));
        self.recent.drain(..self.recent.len().saturating_sub(RECENT));
        self.pairs.len() > known
    }

    /// Frees the cases that have lost their places, if they are many.
    pub fn tidy(&mut self) {
        if self.heap.since(self.base) < 2 * self.collected + (64 << 10) + 8 * self.pairs.len() {
            return;
        }
        let mut held: Vec<Term> = self.pairs.iter().map(|&pair| self.pair(pair).case).collect();
        self.heap.collect(self.base, |visit| {
            [&mut held[..], &mut self.novel, self.recent.make_contiguous()].into_iter().for_each(visit)
        });
        for (&(first, second), case) in self.pairs.iter().zip(held) {
            self.rows[first as usize][second as usize].case = case;
        }
        self.collected = self.heap.since(self.base);
    }

    fn pair(&self, (first, second): (u32, u32)) -> &Pair {
        &self.rows[first as usize][second as usize]
    }

    /// One of the cases, if there is any.
    pub fn draw(&self, random: &mut Rng) -> Option<Term> {
        let latest = |random: &mut Rng| random.choice(&self.recent).copied();
        match random.u8(..20) {
            0..2 if !self.recent.is_empty() => latest(random),
            // Later finds are rarer, so they are chosen more often.
            2..4 if !self.novel.is_empty() => {
                Some(self.novel[random.usize(..self.novel.len()).max(random.usize(..self.novel.len()))])
            }
            _ => {
                let pairs = if random.bool() && !self.favourites.is_empty() { &self.favourites } else { &self.pairs };
                let rivals = [2, 8, 32, 64][random.usize(..4)];
                let drawn = (0..rivals).filter_map(|_| random.choice(pairs)).map(|&pair| self.pair(pair));
                // A large case takes long to judge, and a change to it seldom falls where it matters.
                let score = |pair: &&Pair| (u64::from(pair.hits) + 3) * u64::from(pair.least).pow(3);
                drawn.min_by_key(score).map(|pair| pair.case).or_else(|| latest(random))
            }
        }
    }
}
