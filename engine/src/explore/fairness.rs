//! Fairness to steps. A pattern over labels gives one *action* for each value of its metavariables, and a step takes the
//! actions that its label matches. A state enables an action if some step from it takes that action.
//!
//! A path is weakly fair to an action unless, from some point on, it is always enabled and never taken. It is strongly fair
//! unless it is enabled again and again and, from some point on, never taken. Every finite path goes on as one that is fair
//! to all actions: take, each time, the enabled one that has waited longest. So fairness never makes a formula hold for want
//! of paths, and has no bearing on what a finite path shows.

use super::{Edges, Graph};
use crate::Language;
use crate::check::{ProcId, Transitions};
use crate::limits::Stop;
use crate::spec::{Ast, Kind, Reader, Tree, Want};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Source, Span, Text};
use crate::task::{Start, Task};
use crate::term::{Head, Term, TermSet};

#[derive(Clone, Debug)]
pub struct Pattern {
    pub text: Span,
    pub is_strong: bool,
    /// From a label to the tuple of the metavariables' values, for each way in which it matches.
    pub matches: ProcId,
}

/// Reads a pattern over the label. A word that is spelt as a metavariable is one, unless the program holds such a name and
/// the name can stand there. In `$( )` it always is.
pub(super) fn read(
    language: &Language,
    transitions: &Transitions,
    text: &Span,
    is_name: &dyn Fn(&str) -> bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Tree, Box<Diagnostic>> {
    let (scope, labels) = (language.scope(), &transitions.labels);
    if labels.is_empty() {
        let error =
            Diagnostic::error(text, "fairness is to steps by their labels, and the steps of this entry have none");
        return Err(error.note("give the transition a further output that says who moves, as in `k -a-> k'`").into());
    }
    let words = text.text().split(|c| !is_word_char(c)).filter(|word| word_length(word) > 0);
    let spelt: Vec<Text> = words.filter(|word| scope.metavariable(word).is_some()).map(Text::from).collect();
    let read = |text: &Span, is_variable: &dyn Fn(&str) -> bool| {
        let reader = Reader::new(scope).with_free_words(is_variable).with_steps(&spelt, None);
        // Of several labels, one alone may be given.
        let alone = |place: usize| {
            let given = reader.tree(text, Want::Term(&labels[place].1)).ok()?;
            let part = |at: usize| if at == place { given.clone() } else { Ast::new(Kind::Wild, vec![], text.clone()) };
            Some(Ast::new(Kind::Node(Head::tuple(labels.len())), (0..labels.len()).map(part).collect(), text.clone()))
        };
        let whole = reader.tree(text, Want::Term(&transitions.label_sort()));
        whole.or_else(|error| (0..labels.len()).filter(|_| labels.len() > 1).find_map(alone).ok_or(error))
    };
    let is_spelt = |word: &str| spelt.iter().any(|other| **other == *word);
    // A name of the program's may be spelt like a keyword, as `end` is, or be no word at all.
    let quoted = || {
        let text = is_name(text.text()).then(|| Source::new(&text.source.name, &format!("`{}`", text.text())).all())?;
        read(&text, &|_| false).ok()
    };
    let tree = read(text, &|word| is_spelt(word) && !is_name(&language.grammar().lexicon.fold(word)))
        .or_else(|error| read(text, &is_spelt).ok().or_else(quoted).ok_or(error))
        .map_err(|error| {
            error.note(format!("a label has the sort {}", language.grammar().sort_name(&transitions.label_sort())))
        })?;
    for node in tree.walk().filter(|node| is_spelt(node.span.text()) && !node.span.is_between("$(", ")")) {
        let word = node.span.text();
        // `t1` is most likely meant as a name, and `t` as a metavariable.
        let message = match (&node.kind, word.ends_with(|c: char| c.is_ascii_digit())) {
            (Kind::Atom(_), false) => {
                format!("`{word}` is the program's name here; the metavariable is written `$({word})`")
            }
            (Kind::Var(..), true) if node.span == *text => {
                format!("`{word}` is not in the program, so it is a metavariable and matches every label")
            }
            _ => continue,
        };
        warnings.push(Diagnostic::warning(&node.span, message));
    }
    Ok(tree)
}

/// An action, by its number.
pub type Action = u32;

/// The actions of a graph.
#[derive(Default)]
pub struct Actions {
    /// From each label to those that it takes.
    pub(super) of_labels: Edges,
    pub(super) strong: Vec<bool>,
    /// The patterns that no label matches.
    pub unmatched: Vec<Span>,
}

impl Actions {
    /// The search must have kept labels.
    pub fn new(task: &mut Task, graph: &Graph, patterns: &[Pattern]) -> Result<Actions, Stop> {
        let (mut actions, machine) = (Actions::default(), &mut task.machine);
        if patterns.is_empty() {
            return Ok(actions);
        }
        let (mark, mut known, mut is_matched) = (machine.heap.mark(), TermSet::default(), vec![false; patterns.len()]);
        for label in graph.labels(&mut machine.heap) {
            let mut taken = Vec::new();
            for (index, pattern) in patterns.iter().enumerate() {
                for values in machine.all(pattern.matches, &[label])? {
                    let action = machine.heap.tuple(&[Term::index(index), values[0]]);
                    let (number, is_new) = known.insert(&mut machine.heap, action);
                    actions.strong.extend(is_new.then_some(pattern.is_strong));
                    taken.push(number as Action);
                    is_matched[index] = true;
                }
            }
            actions.of_labels.push(taken);
        }
        machine.heap.release(mark);
        actions.unmatched =
            patterns.iter().zip(is_matched).filter(|pair| !pair.1).map(|pair| pair.0.text.clone()).collect();
        Ok(actions)
    }

    pub fn is_empty(&self) -> bool {
        self.strong.is_empty()
    }

    pub(super) fn is_strong(&self, action: Action) -> bool {
        self.strong[action as usize]
    }

    /// Whether a step with one of the labels takes one of the actions, which are sorted.
    pub(super) fn enables_any(&self, actions: &[Action], labels: &[u32]) -> bool {
        labels.iter().flat_map(|&label| self.of_labels.from(label)).any(|action| actions.binary_search(action).is_ok())
    }

    /// Whether one of the actions is no longer owed once a cycle has this turn from a state with these labels.
    pub(super) fn pays(&self, owed: &[Action], labels: &[u32], turn: usize) -> bool {
        self.enables_any(owed, labels.get(turn..=turn).unwrap_or_default())
            || owed.iter().any(|&action| !self.is_strong(action) && !self.enables_any(&[action], labels))
    }
}

/// What some states enable, and what some steps from them take.
pub(super) struct Tally<'a> {
    actions: &'a Actions,
    counts: Vec<Count>,
    enabled: Vec<Action>,
    visits: usize,
    taken: usize,
}

#[derive(Clone, Copy, Default)]
struct Count {
    /// How many of the visits enabled the action, and the latest that did.
    enabled: usize,
    latest: usize,
    is_taken: bool,
}

impl<'a> Tally<'a> {
    pub fn new(actions: &'a Actions) -> Tally<'a> {
        Tally {
            actions,
            counts: vec![Count::default(); actions.strong.len()],
            enabled: Vec::new(),
            visits: 0,
            taken: 0,
        }
    }

    pub fn clear(&mut self) {
        self.enabled.drain(..).for_each(|action| self.counts[action as usize] = Count::default());
        (self.visits, self.taken) = (0, 0);
    }

    /// Counts a state whose steps have these labels.
    #[inline]
    pub fn visit(&mut self, labels: &[u32]) {
        self.visits += 1;
        for &action in labels.iter().flat_map(|&label| self.actions.of_labels.from(label)) {
            let count = &mut self.counts[action as usize];
            if count.enabled == 0 {
                self.enabled.push(action);
            }
            count.enabled += usize::from(std::mem::replace(&mut count.latest, self.visits) != self.visits);
        }
    }

    /// Counts a step from a state that was visited.
    #[inline]
    pub fn take(&mut self, label: u32) {
        for &action in self.actions.of_labels.from(label) {
            self.taken += usize::from(!std::mem::replace(&mut self.counts[action as usize].is_taken, true));
        }
    }

    pub fn has_taken_all(&self) -> bool {
        self.taken == self.counts.len()
    }

    /// The actions to which it is unfair to repeat all these steps for ever, sorted.
    pub fn owed(&self) -> Vec<Action> {
        let is_owed = |&action: &Action| {
            let count = self.counts[action as usize];
            !count.is_taken && (self.actions.is_strong(action) || count.enabled == self.visits)
        };
        let mut owed: Vec<Action> = self.enabled.iter().copied().filter(is_owed).collect();
        owed.sort_unstable();
        owed
    }
}

impl Task<'_> {
    /// Whether it is fair to repeat these steps for ever, each a source and a label. It asks the reference solver, and takes
    /// nothing from the graph.
    pub fn is_fair(&mut self, patterns: &[Pattern], cycle: &[(Start, Term)]) -> Result<bool, Stop> {
        let step = self.transitions().map_or(0, |transitions| transitions.step);
        for pattern in patterns {
            let (mut taken, mut owed) = (Vec::new(), None);
            for &(at, label) in cycle {
                let (enabled, _) = self.with_reference(|solver| {
                    taken.extend(solver.solve(pattern.matches, &[label])?.iter().map(|way| way.outputs[0]));
                    let mut enabled = Vec::new();
                    for next in solver.solve(step, &[at.frame, at.state])? {
                        enabled.extend(
                            solver.solve(pattern.matches, &next.outputs[..1])?.iter().map(|way| way.outputs[0]),
                        );
                    }
                    Ok(solver.heap.set(enabled))
                })?;
                let heap = &mut self.machine.heap;
                owed = Some(match owed {
                    None => enabled,
                    Some(before) if pattern.is_strong => heap.union(before, enabled),
                    Some(before) => heap.intersection(before, enabled),
                });
            }
            let taken = self.machine.heap.set(taken);
            if owed.is_some_and(|owed| !self.machine.heap.within(owed, taken)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
