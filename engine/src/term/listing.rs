//! The entries of a collection as a list, in the order that users see.

use super::collections::ONE;
use super::{Head, Heap, Term};

/// What stands for each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Listing {
    Keys,
    /// Its key paired with its value.
    Pairs,
    /// The collection of it alone; of one copy, in a bag.
    Singles,
}

impl Heap {
    fn listed(&mut self, listing: Listing, head: Head, (key, value): (Term, Term)) -> Term {
        match listing {
            Listing::Keys => key,
            Listing::Pairs => self.tuple(&[key, value]),
            Listing::Singles => self.of_sorted(head, &[(key, if head == Head::MAP { value } else { ONE })]),
        }
    }

    pub fn listing(&mut self, listing: Listing, collection: Term) -> Term {
        self.sorted(collection).into_iter().rev().fold(Term::NIL, |rest, entry| {
            let first = self.listed(listing, collection.head(), entry);
            self.cons(first, rest)
        })
    }

    /// A listing that only [`Heap::next`] can read. A rule often wants any one member of a large collection, so the others
    /// are listed only if it asks for a second.
    pub fn lazy_listing(&mut self, listing: Listing, collection: Term) -> Term {
        let Some(entry) = self.is_tree(collection).then(|| self.first_entry(collection)).flatten() else {
            return self.listing(listing, collection);
        };
        let first = self.listed(listing, collection.head(), entry);
        let later = self.fixed(Head::FRAME, [Term::index(listing as usize), collection]);
        self.cons(first, later)
    }

    /// The first member and the rest of a list or a lazy listing that is not empty.
    #[inline(always)]
    pub fn next(&mut self, list: Term) -> [Term; 2] {
        match self.cell(list) {
            Some(parts) => parts,
            None => self.resume(list),
        }
    }

    #[cold]
    fn resume(&mut self, mut list: Term) -> [Term; 2] {
        if list.head() == Head::FRAME {
            let [listing, collection] = self.leading(list);
            let all =
                self.listing([Listing::Keys, Listing::Pairs, Listing::Singles][listing.payload() as usize], collection);
            list = self.field(all, 1);
        }
        self.uncons(list)
    }
}
