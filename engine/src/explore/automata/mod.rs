//! Whether two programs accept the same words, where each amounts to a finite automaton.
//!
//! `build` finds the automata from the rules. Here, the sets of states that the two can be in are followed for each word,
//! shortest words first.

mod build;

use indexmap::IndexMap;

pub use self::build::Refusal;
use self::build::{Automaton, Reader};
use super::{Graph, Search, Until};
use crate::limits::{Limits, Stop};
use crate::task::Task;

pub struct Difference {
    /// The one of the two that accepts the word.
    pub side: usize,
    /// The first in the alphabet's order among the shortest.
    pub word: Vec<&'static str>,
}

/// How the languages differ, if they do. A refusal comes with its side.
pub fn compare(tasks: &mut [Task; 2]) -> Result<Option<Difference>, (usize, Refusal)> {
    let reader = |side: usize| Reader::of(&tasks[side]).map_err(|refusal| (side, refusal));
    let readers = [reader(0)?, reader(1)?];
    let mut alphabet: Vec<&'static str> =
        readers.iter().flat_map(|reader| &reader.symbols).map(|symbol| symbol.text()).collect();
    alphabet.sort_unstable();
    alphabet.dedup();
    // One more symbol stands for all that a program does not mention.
    let other =
        ('a'..='z').chain('α'..).map(String::from).find(|symbol| !alphabet.contains(&&**symbol)).unwrap_or_default();
    alphabet.push(readers[0].symbol(&other).text());
    let mut build = |side: usize| readers[side].automaton(&mut tasks[side], &other).map_err(|refusal| (side, refusal));
    let automata = [build(0)?, build(1)?];
    let letters = readers.each_ref().map(|reader| Vec::from_iter(alphabet.iter().map(|symbol| reader.index(symbol))));
    let found = difference(&automata, &letters, &tasks[0].machine.limits).map_err(|stop| (0, stop.into()))?;
    let Some((side, word)) = found else { return Ok(None) };
    let word: Vec<&str> = word.into_iter().map(|letter| alphabet[letter]).collect();
    for (own, task) in tasks.iter_mut().enumerate() {
        if accepts(task, &readers[own], &word).map_err(|stop| (own, stop.into()))? != (own == side) {
            return Err((own, Refusal::Shape("it parts a word into other symbols than the other program does")));
        }
    }
    Ok(Some(Difference { side, word }))
}

/// Runs the program on a word.
fn accepts(task: &mut Task, reader: &Reader, word: &[&str]) -> Result<bool, Stop> {
    task.input = reader.input(&mut task.machine.heap, word);
    let starts = task.starts()?;
    let graph = Graph::search(task, &starts, &Search { until: Until::Goal, ..Search::default() });
    graph.stop.map_or(Ok(graph.hit.is_some()), Err)
}

/// `letters` has each side's number for each letter.
fn difference(
    automata: &[Automaton; 2],
    letters: &[Vec<usize>; 2],
    limits: &Limits,
) -> Result<Option<(usize, Vec<usize>)>, Stop> {
    // Each pair of sets, with the pair and the letter that it was first reached by.
    let mut pairs = IndexMap::from([(automata.each_ref().map(Automaton::first), (0, 0))]);
    let (mut done, mut bytes) = (0, 0);
    while let Some((sets, _)) = pairs.get_index(done) {
        let sets = sets.clone();
        let accepts = [0, 1].map(|side| automata[side].accepts(&sets[side]));
        if accepts[0] != accepts[1] {
            let back = std::iter::successors(Some(done), |&pair| Some(pairs[pair].0)).take_while(|&pair| pair > 0);
            let mut word: Vec<usize> = back.map(|pair| pairs[pair].1).collect();
            word.reverse();
            return Ok(Some((usize::from(accepts[1]), word)));
        }
        for (letter, (&a, &b)) in letters[0].iter().zip(&letters[1]).enumerate() {
            let next = [automata[0].after(&sets[0], a), automata[1].after(&sets[1], b)];
            let size = 128 + 4 * (next[0].len() + next[1].len());
            pairs.entry(next).or_insert_with(|| {
                bytes += size;
                (done, letter)
            });
        }
        limits.check(bytes)?;
        if pairs.len() as u64 > limits.max_states {
            return Err(Stop::States);
        }
        done += 1;
    }
    Ok(None)
}
