//! Finds the first of the names `x1`, `x2`, ... that a term does not hold.
//!
//! A large node notes which of them it holds, roughly. For a store that gains one such name after another, that settles the
//! question without a look at the older entries.

use super::notes::{Topic, WORTH_NOTING};
use super::{Head, Heap, Set, Term, deep};

/// After this many nodes the notes have not helped, and the term is read in full.
const PATIENCE: usize = 4096;

/// What is known of the numbers of a term's names. Each range includes its ends, and `[0, 0]` is empty.
#[derive(Clone, Copy, Default)]
struct Numbers {
    /// None is outside this range.
    bounds: [u32; 2],
    /// All of this range is there.
    run: [u32; 2],
}

impl Numbers {
    fn of(atom: Term) -> Numbers {
        let digits = atom.head().is_name().then(|| atom.text().strip_prefix('x')).flatten();
        let number = digits.filter(|digits| !digits.starts_with(['0', '+'])).and_then(|digits| digits.parse().ok());
        number.map_or(Numbers::default(), |number| Numbers { bounds: [number; 2], run: [number; 2] })
    }

    fn and(self, other: Numbers) -> Numbers {
        if self.run[0] == 0 || other.run[0] == 0 {
            return if self.run[0] == 0 { other } else { self };
        }
        let hull = |a: [u32; 2], b: [u32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let (a, b) = (self.run, other.run);
        let longer = if a[1] - a[0] >= b[1] - b[0] { a } else { b };
        let touch = a[0].max(b[0]) - 1 <= a[1].min(b[1]);
        Numbers { bounds: hull(self.bounds, other.bounds), run: if touch { hull(a, b) } else { longer } }
    }
}

impl Heap {
    /// A name of the sort `head` that is spelt like no name in `term`, free or bound.
    pub fn fresh(&mut self, head: Head, term: Term) -> Term {
        let (all, mut number, mut patience) = (self.numbers(term, &mut 0), 1, PATIENCE);
        while (all.bounds[0]..=all.bounds[1]).contains(&number) {
            let end = Some(all.run[1]).filter(|&end| (all.run[0]..=end).contains(&number));
            let Some(end) = end.or_else(|| self.end_of_run(term, number, &mut patience)) else { break };
            number = end + 1;
        }
        if patience == 0 {
            let used: Set<u32> = self.subterms(term).map(|part| Numbers::of(part).run[0]).collect();
            number = (number..).find(|number| !used.contains(number)).unwrap_or(number);
        }
        Term::name(head, &format!("x{number}"))
    }

    fn noted_numbers(&self, term: Term) -> Option<Numbers> {
        if !term.is_boxed() {
            return Some(Numbers::of(term));
        }
        let [bounds, run] = self.recall(term, Topic::Numbered)?.0.map(|word| [word as u32, (word >> 32) as u32]);
        Some(Numbers { bounds, run })
    }

    /// Adds to `outer` the words that would have to be read to find them again.
    fn numbers(&mut self, term: Term, outer: &mut usize) -> Numbers {
        if let Some(known) = self.noted_numbers(term) {
            return known;
        }
        let (mut all, mut work) = (Numbers::default(), self.fields(term).len());
        for index in 0..self.fields(term).len() {
            all = all.and(deep(|| self.numbers(self.field(term, index), &mut work)));
        }
        if work < WORTH_NOTING {
            *outer += work;
        } else {
            let words = [all.bounds, all.run].map(|[low, high]| u64::from(high) << 32 | u64::from(low));
            self.note(term, Topic::Numbered, (words, Term::ZERO));
        }
        all
    }

    /// A number such that all from `number` to it are in the term, if one is found before the patience runs out.
    fn end_of_run(&self, term: Term, number: u32, patience: &mut usize) -> Option<u32> {
        match self.noted_numbers(term) {
            Some(Numbers { run: [low, high], .. }) if (low..=high).contains(&number) => return Some(high),
            Some(Numbers { bounds: [low, high], .. }) if !(low..=high).contains(&number) => return None,
            _ => *patience = patience.checked_sub(1)?,
        }
        self.fields(term).iter().find_map(|&field| deep(|| self.end_of_run(field, number, patience)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_unused_name_is_found_as_a_set_changes() {
        let (mut heap, mut random) = (Heap::default(), fastrand::Rng::with_seed(1));
        let name = |text: &str| Term::name(Head::ID, text);
        let mut set = heap.set(["x0", "x01", "x", "y1", "x+1", "x99999999999"].map(name));
        let mut used = std::collections::BTreeSet::new();
        for _ in 0..12_000 {
            let first = (1..).find(|number| !used.contains(number)).unwrap_or(0);
            assert_eq!(heap.fresh(Head::ID, set), name(&format!("x{first}")));
            let number = if random.u8(..3) == 0 { random.usize(1..first + 300) } else { first };
            let one = heap.set([name(&format!("x{number}"))]);
            set = if used.insert(number) || !used.remove(&number) {
                heap.union(set, one)
            } else {
                heap.difference(set, one)
            };
        }
        assert!(used.len() > PATIENCE);
    }
}
