//! Reasoning by a spec's laws: proves two phrases equal, and finds the smallest phrase equal to one.
//!
//! An e-graph finds the way, and is not trusted. What comes out is a [`Chain`], each step of which the ordinary solver has
//! made again on the very phrases that it shows. The laws themselves are taken on the spec's word.

mod chain;
mod directions;
mod graph;
mod matching;
mod names;
mod positions;
mod read;
mod rewriter;
mod scheme;
mod search;
mod shorten;

use chain::Move;
pub use chain::{Chain, Reason};
pub use directions::Laws;
use graph::Graph;
use positions::Position;
pub use read::Form;
use rewriter::Rewriter;
pub use scheme::{Instance, Placeholder, Scheme};
use search::Search;

use crate::limits::{Limits, Stop};
use crate::syntax::{Diagnostic, Span};
use crate::task::TaskError;
use crate::term::{Heap, Term};

/// What a search may spend. Where nothing is given, the default is about a second's worth, and more for large phrases.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// Nodes of the e-graph.
    pub nodes: Option<u64>,
    /// Steps of matching and rewriting.
    pub steps: Option<u64>,
}

impl Budget {
    const NODES: u64 = 50_000;
    const STEPS_PER_NODE: u64 = 100;

    /// The nodes, for phrases that have `given` of their own. To raise the steps raises them too, unless they are set.
    fn nodes(self, given: u64) -> u64 {
        self.nodes.unwrap_or(Budget::NODES.max(self.steps.unwrap_or(0) / Budget::STEPS_PER_NODE) + 3 * given)
    }

    /// The steps, with `extra` on top unless they are set. To raise the nodes raises them too.
    fn steps(self, extra: u64) -> u64 {
        let usual = Budget::NODES.max(self.nodes.unwrap_or(0)).saturating_mul(Budget::STEPS_PER_NODE);
        self.steps.unwrap_or(usual.saturating_add(extra))
    }
}

/// One or two phrases of a spec, to reason about.
pub struct Reasoner<'l> {
    rewriter: Rewriter<'l>,
    position: Position,
    pub form: Form,
    pub phrases: Vec<Term>,
    /// The metavariables in them, if they are the readings of a [`Scheme`].
    pub placeholders: Vec<Placeholder>,
}

/// What a search found.
pub struct Finding {
    /// From the first phrase to the second, or to the smallest that was found.
    pub chain: Option<Chain>,
    /// Why the search ended before it had a proof, or had used the laws in every way.
    pub stop: Option<Stop>,
}

/// What the graph suggests.
struct Proposal {
    moves: Option<Vec<Move>>,
    stop: Option<Stop>,
    /// What each later stage may spend, however small the search's own budget was.
    steps: u64,
}

impl<'l> Reasoner<'l> {
    /// Reads the texts as phrases of the sort named, or else of the smallest sort that reads them all.
    pub fn new(laws: &'l Laws, texts: &[Span], sort: Option<&str>, limits: &Limits) -> Result<Reasoner<'l>, TaskError> {
        let mut rewriter = Rewriter::new(laws, limits);
        let (form, phrases) = read::read(&mut rewriter.machine, texts, sort)?;
        let position = rewriter.positions.outermost(&form.sort, form.is_run);
        for (text, &phrase) in texts.iter().zip(&phrases) {
            if !rewriter.admits(position, phrase)? {
                let message = "a part of this phrase is not in the subset that its position asks for";
                return Err(if rewriter.gave_up {
                    Stop::Steps.into()
                } else {
                    TaskError::Text(Diagnostic::error(text, message).into())
                });
            }
        }
        Ok(Reasoner { rewriter, position, form, phrases, placeholders: Vec::new() })
    }

    /// Takes the phrases as those of a [`Scheme`], or says why it cannot.
    pub fn with_placeholders(mut self) -> Result<Reasoner<'l>, String> {
        self.placeholders = scheme::placeholders(self.rewriter.laws.language.grammar(), self.heap(), &self.phrases)?;
        Ok(self)
    }

    pub fn heap(&self) -> &Heap {
        &self.rewriter.machine.heap
    }

    pub fn print(&self, phrase: Term) -> String {
        scheme::unmarked(
            self.form.print(self.rewriter.laws.language.grammar(), self.heap(), phrase),
            &self.placeholders,
        )
    }

    /// Gives each step of a chain to `visit`, with the text of the phrase after it.
    pub fn steps(&mut self, chain: &Chain, mut visit: impl FnMut(Reason, String)) -> Result<(), Stop> {
        let (form, grammar) = (&self.form, self.rewriter.laws.language.grammar());
        chain.walk(&mut self.rewriter, |heap, reason, phrase| {
            visit(reason, scheme::unmarked(form.print(grammar, heap, phrase), &self.placeholders));
            false
        })
    }

    /// With two phrases, looks for a proof that they are equal. With one, looks for the smallest phrase equal to it.
    pub fn search(&mut self, budget: Budget) -> Result<Finding, Stop> {
        // The graph cannot tell whether a change deep inside a phrase takes it out of a subset that its position asks for.
        // If the check finds such a step, the search is made again without looking into those phrases.
        for sealed in [false, true] {
            let Proposal { moves, stop, steps } = self.propose(budget, sealed)?;
            let Some(moves) = moves else { return Ok(Finding { chain: None, stop }) };
            if let Some(chain) = self.confirm(moves, steps)? {
                return Ok(Finding { chain: Some(self.shortened(chain, steps)), stop });
            }
        }
        // Only a condition that ran out of its steps fails the second time.
        Err(Stop::Steps)
    }

    fn propose(&mut self, budget: Budget, sealed: bool) -> Result<Proposal, Stop> {
        if let [a, b] = self.phrases[..]
            && self.rewriter.machine.heap.equal(a, b)
        {
            return Ok(Proposal { moves: Some(Vec::new()), stop: None, steps: 0 });
        }
        let opened: Vec<Term> = self.phrases.iter().map(|&phrase| self.rewriter.opened(phrase)).collect();
        let mut graph = Graph::new(&mut self.rewriter, sealed);
        let roots: Vec<_> = opened.iter().map(|&phrase| graph.add(self.position, phrase)).collect();
        // Greedy rewriting takes steps in proportion to the phrases. The rounds could use up any number.
        let given = graph.nodes() as u64;
        let (greedy, rounds) = (budget.steps(200 * given), budget.steps(10 * given));
        let later = greedy.max(Budget::default().steps(200 * given));
        graph.rewriter.allow(greedy);
        let nodes = usize::try_from(budget.nodes(given)).unwrap_or(usize::MAX);
        let stop = Search::new(&mut graph, &roots, nodes).run(rounds).err();
        let end = match roots[..] {
            [a, b] => graph.are_equal(a, b).then_some(b),
            _ => graph.classes().into_keys().find(|&smallest| graph.are_equal(smallest, roots[0])),
        };
        let Some(end) = end else { return Ok(Proposal { moves: None, stop, steps: later }) };
        // A phrase of the same size is no simpler, and the user's own is easier to know again.
        let end = if roots.len() == 1 && graph.size(end) >= graph.size(roots[0]) { roots[0] } else { end };
        if matches!(stop, Some(Stop::Time | Stop::Memory | Stop::Interrupted)) {
            // What was found before a limit is still to be checked and shown.
            graph.rewriter.machine.limits = Limits::default();
        }
        graph.rewriter.allow(later);
        let mut moves = graph.explain(roots[0], end)?;
        moves.splice(..0, (opened[0] != self.phrases[0] && !moves.is_empty()).then_some(Move::Rename(opened[0])));
        Ok(Proposal { moves: Some(moves), stop, steps: later })
    }

    /// The chain of these moves, if they are sound and lead to the second phrase where there is one.
    fn confirm(&mut self, moves: Vec<Move>, steps: u64) -> Result<Option<Chain>, Stop> {
        self.rewriter.allow(steps);
        let Some(chain) = Chain::check(&mut self.rewriter, self.position, self.phrases[0], moves)? else {
            return Ok(None);
        };
        Ok(match self.phrases.get(1) {
            Some(&goal) => chain.ending_at(&mut self.rewriter.machine.heap, goal),
            None => Some(chain),
        })
    }

    /// A shorter chain if one is found and passes the check, and else the same.
    fn shortened(&mut self, chain: Chain, steps: u64) -> Chain {
        self.rewriter.allow(steps / 2);
        let moves = shorten::shorten(&mut self.rewriter, self.position, self.phrases[0], &chain).ok().flatten();
        moves.and_then(|moves| self.confirm(moves, steps).ok().flatten()).unwrap_or(chain)
    }
}
