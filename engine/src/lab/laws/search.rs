//! Equality saturation under a budget.
//!
//! First each phrase is rewritten greedily, which is all that many large ones need. Then come rounds, in which each
//! direction of each law may make only so many merges: the more it grows a phrase, the fewer.

use egg::Id;

use super::directions::Growth;
use super::graph::{Classes, Graph, with_room};
use super::matching::Matcher;
use super::names::Names;
use crate::limits::Stop;
use crate::term::{Map, Set};

/// The steps that adding one result to the graph counts for.
const MERGE: u64 = 24;
/// The steps that each node counts for in a round, before any law is tried.
const UPKEEP: u64 = 6;
/// The longest run that greedy rewriting gives to a law which takes any number of members.
const GREEDY_RUN: usize = 16;
/// Endless directions wait until the others have nothing to add, or for this many rounds.
const PATIENCE: i32 = 6;

pub(super) struct Search<'g, 'r, 'l> {
    graph: &'g mut Graph<'r, 'l>,
    /// One phrase to simplify, or two to prove equal.
    roots: &'g [Id],
    most_nodes: usize,
    names: Names,
    tried: Set<(usize, Id)>,
    /// Whether a result was left out for its size.
    too_large: bool,
}

/// One greedy pass.
#[derive(Default)]
struct Descent {
    /// While more steps than this are left, a phrase may also be reshaped, from a law's left side to its right.
    reshapes_above: u64,
    met: Set<Id>,
    ends: Map<Id, Id>,
}

impl<'g, 'r, 'l> Search<'g, 'r, 'l> {
    pub fn new(graph: &'g mut Graph<'r, 'l>, roots: &'g [Id], most_nodes: usize) -> Search<'g, 'r, 'l> {
        let phrases: Vec<_> = roots.iter().map(|&root| graph.term(root)).collect();
        let names = Names::new(&graph.rewriter.machine.heap, &phrases, &graph.rewriter.laws.spelt);
        Search { graph, roots, most_nodes, names, tried: Set::new(), too_large: false }
    }

    /// Goes on until two roots are equal, or the laws have nothing to add. The graph is left rebuilt in any case.
    /// The rounds get no more than `round_steps` of the steps that greedy rewriting leaves.
    pub fn run(mut self, round_steps: u64) -> Result<(), Stop> {
        let outcome = self.greedily().and_then(|()| {
            self.graph.rewriter.left = self.graph.rewriter.left.min(round_steps);
            self.saturate()
        });
        self.graph.rebuild();
        match outcome {
            _ if self.is_proved() => Ok(()),
            Ok(()) if self.too_large => Err(Stop::States),
            Ok(()) if self.graph.rewriter.gave_up => Err(Stop::Steps),
            _ => outcome,
        }
    }

    fn is_proved(&self) -> bool {
        matches!(*self.roots, [a, b] if self.graph.are_equal(a, b))
    }

    fn greedily(&mut self) -> Result<(), Stop> {
        let mut phrases = self.roots.to_vec();
        for reshapes_above in [u64::MAX, self.graph.rewriter.left / 4 * 3] {
            let mut descent = Descent { reshapes_above, ..Descent::default() };
            for phrase in &mut phrases {
                *phrase = with_room(2 * self.graph.phrases(), || self.descend(*phrase, &mut descent))?;
                self.graph.rebuild();
                if self.is_proved() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Rewrites a phrase, at the top and then inside, until no law makes it smaller.
    fn descend(&mut self, start: Id, descent: &mut Descent) -> Result<Id, Stop> {
        let mut phrase = start;
        let end = loop {
            if let Some(&end) = descent.ends.get(&phrase) {
                break end;
            }
            descent.met.insert(phrase);
            if let Some(next) = self.improve(phrase, descent)? {
                phrase = next;
                continue;
            }
            let mut node = self.graph.node(phrase).clone();
            for field in &mut node.fields {
                *field = with_room(2 * self.graph.phrases(), || self.descend(*field, descent))?;
            }
            let next = self.graph.intern(node);
            if next == phrase {
                break phrase;
            }
            phrase = next;
        };
        descent.ends.extend([(start, end), (end, end)]);
        Ok(end)
    }

    fn improve(&mut self, phrase: Id, descent: &Descent) -> Result<Option<Id>, Stop> {
        let (position, term, laws) =
            (self.graph.node(phrase).position, self.graph.term(phrase), self.graph.rewriter.laws);
        for (index, direction) in laws.directions.iter().enumerate() {
            let may_reshape = !direction.backward && self.graph.rewriter.left > descent.reshapes_above;
            if direction.growth != Growth::Shrinks && !(direction.growth == Growth::Reshapes && may_reshape) {
                continue;
            }
            for (used, result) in self.graph.rewriter.rewrites(index, position, term, GREEDY_RUN)? {
                self.charge()?;
                let next = self.graph.add(position, result);
                let is_new = !descent.met.contains(&next) || descent.ends.contains_key(&next);
                let (before, after) = (self.graph.size(phrase), self.graph.size(next));
                if after < before || after == before && may_reshape && is_new {
                    self.graph.merge(phrase, next, Some(used));
                    return Ok(Some(next));
                }
            }
        }
        Ok(None)
    }

    /// Accounts for one more result.
    fn charge(&mut self) -> Result<(), Stop> {
        if self.graph.nodes() > self.most_nodes { Err(Stop::States) } else { self.graph.rewriter.spend(MERGE) }
    }

    fn saturate(&mut self) -> Result<(), Stop> {
        let (laws, mut is_stalled) = (self.graph.rewriter.laws, false);
        for round in 0.. {
            self.graph.rebuild();
            if self.is_proved() {
                break;
            }
            self.graph.rewriter.spend(UPKEEP * self.graph.nodes() as u64)?;
            let classes = self.graph.classes();
            let mut merges = with_room(4 * self.graph.phrases(), || self.rename(&classes))?;
            for (index, direction) in laws.directions.iter().enumerate() {
                let allowance = match direction.growth {
                    Growth::Shrinks => 4096.0,
                    Growth::Reshapes | Growth::Permutes => 256.0,
                    Growth::Grows => 64.0,
                    // These never saturate, and only wrap what is there: they are for proofs, and not for simplifying.
                    Growth::Endless if self.roots.len() == 1 => continue,
                    Growth::Endless if round < PATIENCE && !is_stalled && merges > 0 => continue,
                    Growth::Endless => {
                        is_stalled = true;
                        8.0
                    }
                };
                let allowance = (allowance * 1.3f64.powi(round)) as usize;
                merges += with_room(2 * self.graph.phrases(), || self.try_law(index, allowance, &classes))?;
            }
            if merges == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Returns how many merges it made.
    fn try_law(&mut self, index: usize, allowance: usize, classes: &Classes) -> Result<usize, Stop> {
        let mut matcher = Matcher::new(&self.graph.rewriter.laws.directions[index].outline, classes);
        let mut merges = 0;
        for &class in classes.keys() {
            let position = self.graph.node(class).position;
            if !self.graph.rewriter.may_apply(index, position) {
                continue;
            }
            for phrase in matcher.candidates(self.graph, class)? {
                if merges >= allowance || self.is_proved() {
                    return Ok(merges);
                }
                if !self.tried.insert((index, phrase)) {
                    continue;
                }
                let term = self.graph.term(phrase);
                for (used, result) in self.graph.rewriter.rewrites(index, position, term, usize::MAX)? {
                    self.charge()?;
                    let next = self.graph.add(position, result);
                    // Sharing lets a few nodes stand for a phrase too long ever to print.
                    if self.graph.size(next) > self.graph.size(phrase).max(self.most_nodes as u64) {
                        self.too_large = true;
                    } else {
                        merges += usize::from(self.graph.merge(phrase, next, Some(used)));
                    }
                }
            }
        }
        Ok(merges)
    }

    /// Merges each binder with its form under the standard names. Returns how many merges it made.
    fn rename(&mut self, classes: &Classes) -> Result<usize, Stop> {
        let mut merges = 0;
        for &phrase in classes.values().flatten() {
            if self.graph.rewriter.machine.heap.signature().binders(self.graph.node(phrase).head).is_empty() {
                continue;
            }
            let standard = self.names.standard(self.graph, phrase)?;
            if !self.graph.are_equal(phrase, standard) {
                self.charge()?;
                merges += usize::from(self.graph.merge(phrase, standard, None));
            }
        }
        Ok(merges)
    }
}
