//! What an automaton reads on a path: at each step, the values of its atoms. Each distinct valuation is a numbered letter.

use super::formula::Atom;
use super::{Model, Step};
use crate::explore::{Labels, StateId};
use crate::limits::{Limits, Stop};

/// The letters of this many labels are remembered.
const MOST_LABELS: usize = 1 << 10;

/// Numbers that take a byte each for as long as they all fit in one.
#[derive(Default)]
struct Numbers {
    narrow: Vec<u8>,
    wide: Vec<u32>,
}

impl Numbers {
    #[inline]
    fn push(&mut self, number: u32) {
        match u8::try_from(number) {
            Ok(byte) if self.wide.is_empty() => self.narrow.push(byte),
            _ => self.wide.extend(self.narrow.drain(..).map(u32::from).chain([number])),
        }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> u32 {
        self.narrow.get(index).map_or_else(|| self.wide[index], |&byte| byte.into())
    }

    fn bytes(&self) -> usize {
        self.narrow.len() + 4 * self.wide.len()
    }
}

#[derive(Default)]
pub struct Letters {
    /// For each state, its letter where it takes no step, or where no atom is about one.
    of_states: Numbers,
    of_edges: Option<Numbers>,
    /// For each letter, the value of each atom.
    pub values: Vec<Vec<bool>>,
}

/// The valuations so far, as a tree with a level for each atom. 0 is the root, and stands for no child.
struct Tree {
    children: Vec<[u32; 2]>,
    letters: Vec<Option<u32>>,
}

impl Tree {
    #[inline]
    fn descend(&mut self, from: u32, values: impl Iterator<Item = bool>) -> u32 {
        values.fold(from, |node, value| {
            if self.children[node as usize][usize::from(value)] == 0 {
                self.children[node as usize][usize::from(value)] = self.children.len() as u32;
                self.children.push([0; 2]);
                self.letters.push(None);
            }
            self.children[node as usize][usize::from(value)]
        })
    }
}

impl Letters {
    pub fn new(model: &Model, atoms: &[Atom], limits: &Limits) -> Result<Letters, Stop> {
        let (on_steps, in_states): (Vec<Atom>, Vec<Atom>) =
            atoms.iter().partition(|atom| model.on_steps.contains(atom));
        let mut this = Letters { of_edges: (!on_steps.is_empty()).then(Numbers::default), ..Letters::default() };
        let (mut tree, mut labels) = (Tree { children: vec![[0; 2]], letters: vec![None] }, Labels::default());
        // Where labels decide: for each valuation of the other atoms, the letter of each label that was met with it.
        let mut known: Vec<Vec<Option<u32>>> = Vec::new();
        for state in 0..model.expanded as StateId {
            if state.is_multiple_of(4096) {
                limits.check(this.bytes() + 16 * tree.children.len())?;
            }
            let node = tree.descend(0, in_states.iter().map(|&atom| (model.holds)(state, None, atom)));
            let mut letter = |step: Option<Step>| {
                let leaf = tree.descend(node, on_steps.iter().map(|&atom| (model.holds)(state, step, atom)));
                *tree.letters[leaf as usize].get_or_insert_with(|| {
                    this.values.push(atoms.iter().map(|&atom| (model.holds)(state, step, atom)).collect());
                    this.values.len() as u32 - 1
                })
            };
            this.of_states.push(letter(None));
            if let Some(of_edges) = &mut this.of_edges {
                (model.labels)(state, &mut labels);
                known.resize_with(known.len().max(node as usize + 1), Vec::new);
                let known = &mut known[node as usize];
                for (edge, &label) in model.edges.range(state).zip(&labels.numbers) {
                    let number = known.get(label as usize).copied().flatten().unwrap_or_else(|| {
                        let number = letter(Some(Step { edge, label }));
                        if model.by_label && (label as usize) < MOST_LABELS {
                            known.resize(known.len().max(label as usize + 1), None);
                            known[label as usize] = Some(number);
                        }
                        number
                    });
                    of_edges.push(number);
                }
            }
        }
        Ok(this)
    }

    /// The letter 1 in the states of a set, and 0 in the others.
    pub fn of_set(set: &[bool]) -> Letters {
        let of_states = Numbers { narrow: set.iter().map(|&is_in| is_in.into()).collect(), wide: Vec::new() };
        Letters { of_states, of_edges: None, values: vec![vec![false], vec![true]] }
    }

    /// Whether it can matter which edge a path takes from a state.
    #[inline(always)]
    pub fn are_of_edges(&self) -> bool {
        self.of_edges.is_some()
    }

    #[inline(always)]
    pub fn at(&self, state: StateId, edge: Option<usize>) -> usize {
        match (&self.of_edges, edge) {
            (Some(of_edges), Some(edge)) => of_edges.get(edge) as usize,
            _ => self.of_states.get(state as usize) as usize,
        }
    }

    pub fn bytes(&self) -> usize {
        let values = self.values.len() * (32 + self.values.first().map_or(0, Vec::len));
        self.of_states.bytes() + self.of_edges.as_ref().map_or(0, Numbers::bytes) + values
    }
}
