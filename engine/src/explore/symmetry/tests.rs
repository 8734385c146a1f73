//! Representatives against trying every permutation.

use fastrand::Rng;

use super::{Canonicaliser, Permutation, Symmetry};
use crate::term::{Head, Heap, Term};

fn names(count: usize) -> Vec<Term> {
    (0..count).map(|index| Term::name(Head::ID, &format!("n{index:02}"))).collect()
}

fn shuffled(random: &mut Rng, symmetry: &Symmetry) -> Permutation {
    let mut permutation: Permutation = (0..symmetry.names.len()).collect();
    symmetry.classes.iter().for_each(|class| random.shuffle(&mut permutation[class.clone()]));
    permutation
}

fn random_term(random: &mut Rng, heap: &mut Heap, names: &[Term], depth: usize) -> Term {
    if depth == 0 {
        return names.get(random.usize(..=names.len())).copied().unwrap_or(Term::ZERO);
    }
    let parts: Vec<Term> = (0..random.usize(1..=4)).map(|_| random_term(random, heap, names, depth - 1)).collect();
    match random.u8(..5) {
        0 => heap.list(&parts),
        1 => heap.collection(Head::MAP, parts.iter().copied().zip(parts.iter().copied().rev())),
        2 => heap.collection(Head::BAG, parts.iter().map(|&part| (part, Term::index(1)))),
        _ => heap.set(parts),
    }
}

/// The set of a graph's edges.
fn graph(heap: &mut Heap, names: &[Term], edges: impl Iterator<Item = (usize, usize)>) -> Term {
    let edges: Vec<Term> = edges.map(|(from, to)| heap.tuple(&[names[from], names[to]])).collect();
    heap.set(edges)
}

/// Checks that a term's representative is in its orbit, and is that of others there too.
fn check(random: &mut Rng, heap: &mut Heap, symmetry: &Symmetry, term: Term) {
    let mut canonicaliser = Canonicaliser::new(symmetry);
    let (representative, arrangement) =
        (canonicaliser.representative(heap, term), canonicaliser.arrangement(heap, term));
    for class in &symmetry.classes {
        assert!(class.clone().all(|name| arrangement[class.clone()].contains(&name)));
    }
    for _ in 0..6 {
        let image = canonicaliser.permute(heap, term, &shuffled(random, symmetry));
        let other = canonicaliser.representative(heap, image);
        assert!(heap.equal(representative, other));
    }
}

#[test]
fn an_orbit_of_random_terms_has_one_representative() {
    let (mut random, names) = (Rng::with_seed(3), names(7));
    let symmetry = Symmetry::new([names[..4].to_vec(), names[4..6].to_vec()]);
    for round in 0..1500 {
        let heap = &mut Heap::default();
        let term = random_term(&mut random, heap, &names, round % 4);
        check(&mut random, heap, &symmetry, term);
    }
}

#[test]
fn graphs_that_refining_cannot_part_have_one_too() {
    let (mut random, names) = (Rng::with_seed(4), names(12));
    let symmetry = Symmetry::new([names.clone()]);
    for round in 0..60 {
        // Every name has as many edges as any other, and the last round has six pairs.
        let mut targets = vec![shuffled(&mut random, &symmetry), shuffled(&mut random, &symmetry)];
        targets.truncate(1 + round % 2);
        if round == 59 {
            targets = vec![(0..12).map(|name| name ^ 1).collect()];
        }
        let heap = &mut Heap::default();
        let term = graph(heap, &names, targets.iter().flat_map(|targets| targets.iter().copied().enumerate()));
        check(&mut random, heap, &symmetry, term);
    }
}

#[test]
fn there_are_218_directed_graphs_on_four_nodes() {
    let (names, heap, mut distinct) = (names(4), &mut Heap::default(), crate::term::TermSet::default());
    let symmetry = Symmetry::new([names.clone()]);
    let pairs = Vec::from_iter((0..16).map(|pair| (pair / 4, pair % 4)).filter(|(from, to)| from != to));
    for choice in 0..1 << pairs.len() {
        let term = graph(heap, &names, (0..pairs.len()).filter(|at| choice >> at & 1 == 1).map(|at| pairs[at]));
        let representative = Canonicaliser::new(&symmetry).representative(heap, term);
        distinct.insert(heap, representative);
    }
    assert_eq!(distinct.terms().len(), 218);
}
