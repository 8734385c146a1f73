//! Breadth-first search of a net on one thread. Markings are packed into words, and compared exactly.

use std::hash::BuildHasher;

use anyhow::{Context, Result};
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::net::{Arcs, Net};

/// An arc, as the position of its place's field and a weight.
struct Field {
    word: usize,
    shift: usize,
    weight: i64,
}

/// Tries wider and wider fields, until no place overflows its own.
pub fn explore(net: &Net) -> Result<String> {
    [1, 2, 4, 8, 16].into_iter().find_map(|bits| search(net, bits)).context("a place holds too many tokens")
}

fn search(net: &Net, bits: usize) -> Option<String> {
    let (width, most) = ((net.marking.len() * bits).div_ceil(64), (1 << bits) - 1);
    let fields = |arcs: &Arcs| -> Vec<Field> {
        arcs.iter()
            .map(|(place, &weight)| Field { word: place * bits / 64, shift: place * bits % 64, weight })
            .collect()
    };
    let tokens = |marking: &[i64], field: &Field| marking[field.word] >> field.shift & most;
    let add = |marking: &mut [i64], changes: &[Field]| {
        changes.iter().try_for_each(|field| {
            let fits = tokens(marking, field) + field.weight <= most;
            marking[field.word] = marking[field.word].wrapping_add(field.weight << field.shift);
            fits.then_some(())
        })
    };
    let transitions: Vec<_> = net.transitions.iter().map(|t| (fields(&t.pre), fields(&t.changes()))).collect();
    let hash = |marking: &[i64]| FixedState::default().hash_one(marking);

    // The markings in the order found, which is the queue too.
    let mut found = vec![0; width];
    add(&mut found, &fields(&net.marking.iter().copied().enumerate().collect()))?;
    let mut seen = HashTable::new();
    seen.insert_unique(hash(&found), 0_u32, |_| 0);
    let (mut source, mut target) = (found.clone(), found.clone());
    let (mut done, mut edges, mut deadlocks) = (0, 0_u64, 0_u64);
    while done < seen.len() {
        source.copy_from_slice(&found[done * width..][..width]);
        let edges_before = edges;
        for (pre, changes) in &transitions {
            if pre.iter().all(|field| tokens(&source, field) >= field.weight) {
                edges += 1;
                target.copy_from_slice(&source);
                add(&mut target, changes)?;
                let marking = |&index: &u32| &found[index as usize * width..][..width];
                let (code, next) = (hash(&target), seen.len() as u32);
                if seen.find(code, |index| marking(index) == target).is_none() {
                    seen.insert_unique(code, next, |index| hash(marking(index)));
                    found.extend_from_slice(&target);
                }
            }
        }
        deadlocks += u64::from(edges == edges_before);
        done += 1;
    }
    Some(format!("{done} states, {edges} edges, {deadlocks} deadlocks"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::Transition;

    #[test]
    fn it_widens_fields_that_overflow() {
        let double = Transition { pre: [(0, 1)].into(), post: [(1, 2)].into() };
        let net = Net { marking: vec![3, 0], transitions: vec![double.clone(), double] };
        assert_eq!(explore(&net).unwrap(), "4 states, 6 edges, 1 deadlocks");
    }
}
