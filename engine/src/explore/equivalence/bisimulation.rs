//! Bisimilarity by refining a partition, and the game that shows why two states are not bisimilar.
//!
//! After round `k`, two states share a block exactly if the defender can last `k` rounds from them. A round looks only at the
//! states with a successor that the round before has moved.

use indexmap::IndexMap;

use super::saturation::Quotient;
use super::{ActionId, SILENT, System};
use crate::explore::StateId;
use crate::limits::{Limits, Stop};

#[derive(Clone, Copy)]
struct Block {
    /// The block that it was split from, and in which round.
    parent: u32,
    round: u32,
    size: usize,
}

struct Partition {
    of: Vec<u32>,
    blocks: Vec<Block>,
}

impl Partition {
    /// Refines until the roots part, or nothing changes.
    fn new(system: &System, roots: [StateId; 2], limits: &Limits) -> Result<Partition, Stop> {
        let (mut of, mut blocks) = (vec![0; system.len()], vec![Block { parent: 0, round: 0, size: system.len() }]);
        let (before, mut round) = (system.edges.reversed(system.len()), 0);
        let mut touched: Vec<StateId> = (0..system.len() as StateId).collect();
        while !touched.is_empty() && of[roots[0] as usize] == of[roots[1] as usize] {
            round += 1;
            let mut groups: IndexMap<_, Vec<StateId>, foldhash::fast::RandomState> = IndexMap::default();
            for (index, state) in touched.drain(..).enumerate() {
                if index.is_multiple_of(1024) {
                    limits.check(4 * system.bytes() + 128 * groups.len())?;
                }
                let mut moves: Vec<_> = system.moves(state).map(|(action, to)| (action, of[to as usize])).collect();
                moves.sort_unstable();
                moves.dedup();
                groups.entry((of[state as usize], moves)).or_default().push(state);
            }
            // A touched state has a move to a new block, which an untouched one has not, so every group leaves its block. If
            // that would empty the block, its largest group stays.
            groups.sort_by(|_, a, _, b| a.len().cmp(&b.len()));
            for ((parent, _), members) in groups {
                if blocks[parent as usize].size > members.len() {
                    blocks[parent as usize].size -= members.len();
                    members.iter().for_each(|&member| of[member as usize] = blocks.len() as u32);
                    blocks.push(Block { parent, round, size: members.len() });
                    touched.extend(members.iter().flat_map(|&member| before.from(member)));
                }
            }
            touched.sort_unstable();
            touched.dedup();
        }
        Ok(Partition { of, blocks })
    }

    /// The round that parted two states, or the largest number if none did.
    fn parted(&self, a: StateId, b: StateId) -> u32 {
        let (mut pair, mut round) = ([self.of[a as usize], self.of[b as usize]], u32::MAX);
        while pair[0] != pair[1] {
            let younger = &mut pair[usize::from(pair[1] > pair[0])];
            Block { parent: *younger, round, .. } = self.blocks[*younger as usize];
        }
        round
    }
}

pub struct Turn {
    pub attacker: usize,
    pub action: ActionId,
    pub to: StateId,
    pub reply: Option<StateId>,
}

fn weak_moves(system: &System, state: StateId) -> Vec<(ActionId, StateId)> {
    let near = system.closure([state]);
    let mut visible: IndexMap<ActionId, Vec<StateId>> = IndexMap::new();
    for (action, target) in near.iter().flat_map(|&state| system.moves(state)).filter(|next| next.0 != SILENT) {
        visible.entry(action).or_default().push(target);
    }
    let ends = visible.into_iter().map(|(action, targets)| (action, system.closure(targets))).chain([(SILENT, near)]);
    ends.flat_map(|(action, ends)| ends.into_iter().map(move |end| (action, end))).collect()
}

/// The attacker's quickest win from the roots, unless they are bisimilar. In the weak game both players make weak moves.
pub fn play(system: &System, roots: [StateId; 2], weak: bool, limits: &Limits) -> Result<Option<Vec<Turn>>, Stop> {
    let quotient = weak.then(|| Quotient::of(system, limits)).transpose()?;
    let saturated = quotient.as_ref().map(|quotient| quotient.saturated(limits)).transpose()?;
    let class = |state: StateId| quotient.as_ref().map_or(state, |quotient| quotient.class[state as usize]);
    let partition = Partition::new(saturated.as_ref().unwrap_or(system), roots.map(class), limits)?;
    let parted = |a: StateId, b: StateId| partition.parted(class(a), class(b));
    if parted(roots[0], roots[1]) == u32::MAX {
        return Ok(None);
    }
    let (mut at, mut turns) = (roots, Vec::new());
    loop {
        limits.check(0)?;
        let left = parted(at[0], at[1]);
        let moves = at.map(|state| {
            let mut moves = if weak { weak_moves(system, state) } else { system.moves(state).collect() };
            let mut seen = crate::term::Set::new();
            moves.retain(|&(action, to)| seen.insert((action, partition.of[class(to) as usize])));
            moves
        });
        let attacks =
            [0, 1].into_iter().flat_map(|side| moves[side].iter().map(move |&(action, to)| (side, action, to)));
        let mut answered = attacks.map(|(attacker, action, to)| {
            let replies = moves[1 - attacker].iter().rev().filter(|reply| reply.0 == action).map(|reply| reply.1);
            Turn { attacker, action, to, reply: replies.max_by_key(|&reply| parted(to, reply)) }
        });
        let wins = |turn: &Turn| turn.reply.is_none_or(|reply| parted(turn.to, reply) < left);
        let turn = answered.find(wins).expect("states that a round parted differ in a move");
        let (attacker, to, reply) = (turn.attacker, turn.to, turn.reply);
        turns.push(turn);
        let Some(reply) = reply else { return Ok(Some(turns)) };
        (at[attacker], at[1 - attacker]) = (to, reply);
    }
}
