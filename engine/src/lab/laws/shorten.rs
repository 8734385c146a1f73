//! Makes a chain easier to read: cuts its loops, takes one step where it took several, and keeps the user's bound names.

use super::chain::{Chain, Move};
use super::directions::Growth;
use super::positions::Position;
use super::rewriter::Rewriter;
use crate::limits::Stop;
use crate::term::{Term, deep};

/// Longer chains, and chains of phrases with more nodes, are left as they are.
const MOST_STEPS: usize = 400;
const MOST_NODES: usize = 1000;
/// One step is looked for in place of at most this many.
const REACH: usize = 24;

/// A chain from the same phrase, to the same but for bound names; `None` if it is not worth the work, or fails.
pub(super) fn shorten(
    rewriter: &mut Rewriter,
    position: Position,
    start: Term,
    chain: &Chain,
) -> Result<Option<Vec<Move>>, Stop> {
    if chain.steps() > MOST_STEPS {
        return Ok(None);
    }
    let (mut phrases, mut is_large) = (vec![start], false);
    chain.walk(rewriter, |heap, _, phrase| {
        is_large |= heap.subterms(phrase).nth(MOST_NODES).is_some();
        phrases.push(phrase);
        !is_large
    })?;
    if is_large {
        return Ok(None);
    }
    let (mut moves, mut current, mut ahead) = (Vec::new(), start, &phrases[..]);
    'steps: loop {
        let Some(here) = ahead.iter().rposition(|&phrase| rewriter.machine.heap.equal(phrase, current)) else {
            return Ok(None);
        };
        ahead = &ahead[here + 1..];
        for &target in ahead.iter().take(REACH).rev() {
            if let Some(next) = step(rewriter, position, current, target, &mut moves)? {
                current = next;
                continue 'steps;
            }
        }
        return Ok(ahead.is_empty().then_some(moves));
    }
}

/// Adds the moves of one use of a law that makes `from` equal to `to`, if there is one. Returns the phrase after it.
fn step(
    rewriter: &mut Rewriter,
    position: Position,
    from: Term,
    mut to: Term,
    moves: &mut Vec<Move>,
) -> Result<Option<Term>, Stop> {
    let (head, heap) = (from.head(), &mut rewriter.machine.heap);
    if head == to.head() && rewriter.positions.has_inner(position, head) {
        for binder in heap.signature().binders(head).to_vec() {
            to = heap.open_as(to, binder.field, heap.field(from, binder.field)).unwrap_or(to);
        }
        let (mut fields, others) = (heap.fields(from).to_vec(), heap.fields(to).to_vec());
        let differing: Vec<usize> = (0..fields.len()).filter(|&at| !heap.equal(fields[at], others[at])).collect();
        if let [at] = differing[..] {
            let inner = rewriter.positions.inner(position, head, at);
            moves.push(Move::Down(at));
            if let Some(part) = deep(|| step(rewriter, inner, fields[at], others[at], moves))? {
                moves.push(Move::Up);
                fields[at] = part;
                return Ok(Some(rewriter.machine.heap.node(head, &fields)));
            }
            moves.pop();
        }
    }
    for (undone, subject, wanted) in [(false, from, to), (true, to, from)] {
        for (index, direction) in rewriter.laws.directions.iter().enumerate() {
            // The other direction of such a law finds the same step for less.
            if direction.growth == Growth::Endless {
                continue;
            }
            for (used, result) in rewriter.rewrites(index, position, subject, usize::MAX)? {
                if rewriter.machine.heap.equal(result, wanted) {
                    let to = if undone { to } else { result };
                    moves.push(Move::Law { used, undone, to });
                    return Ok(Some(to));
                }
            }
        }
    }
    Ok(None)
}
