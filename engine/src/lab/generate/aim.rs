//! Cases that are made for the rules: the left side of a rule, or of two, is put into a new case or an earlier one, and
//! the holes that this leaves are filled so that the premises hold.

use super::Generator;
use super::outline::{Outline, Place};
use super::sketch::{Hole, Sketch};
use crate::check::{Clause, ProcId};
use crate::solve::Machine;
use crate::solve::unknowns::{Cell, CellId, Cells};
use crate::syntax::Sort;
use crate::term::Term;

/// What a sketch starts from.
#[derive(Clone, Copy)]
pub enum Start<'o> {
    /// Nothing.
    Blank,
    /// The left side of a rule, at a place like one of those in this case.
    Aimed(&'o Outline),
    /// This case with a change, which may bring in parts of the other.
    Varied(&'o Outline, &'o Outline),
    /// This case with a hole at one place.
    Pruned(&'o Outline),
}

type Edits = Vec<(usize, CellId)>;

impl Generator<'_> {
    /// A case of a tuple's sort. With a `goal`, a procedure of one clause that takes its first parts, it is made so that
    /// this is likely to succeed, by a derivation of about this size. It may be outside its sort.
    pub fn sketch(
        &mut self,
        machine: &mut Machine,
        sort: &Sort,
        start: Start,
        goal: Option<ProcId>,
        size: usize,
    ) -> Option<Term> {
        let procs = &self.language.rules.procs;
        let mut sketch = Sketch::new(self, machine, sort);
        let (root, extent) = match start {
            Start::Blank => {
                let parts = sort.parts().iter().map(|part| sketch.unknown(part)).collect();
                let wanted = sketch.aim();
                sketch.progress.wanted.extend(wanted);
                (sketch.unknowns.add(Cell::Node(crate::term::Head::tuple(sort.parts().len()), parts)), 0)
            }
            Start::Aimed(host) => (sketch.aimed(host)?, 10),
            Start::Varied(host, donor) => (sketch.varied(host, donor, goal.is_some())?, host.places.len()),
            Start::Pruned(host) => {
                sketch.is_frugal = true;
                let at = sketch.place(host, |_| true)?;
                let edits = vec![(at, sketch.hole_at(host, at))];
                (sketch.edited(host, edits, goal.is_some())?, host.places.len())
            }
        };
        if let Some(goal) = goal
            && let Cell::Node(_, parts) = sketch.unknowns.get(root).1
        {
            let inputs = Cells::from_slice(parts.get(..procs[goal].inputs.len())?);
            sketch.meet(goal, &inputs, size, extent)?;
        }
        sketch.settle(root)
    }
}

impl<'s, 'l: 's> Sketch<'s, 'l, '_> {
    fn aim(&mut self) -> Option<&'s Clause> {
        self.generator.random.choice(self.generator.aims.iter()).copied()
    }

    /// One of the places below the root that pass the test.
    fn place(&mut self, outline: &Outline, test: impl Fn(usize) -> bool) -> Option<usize> {
        let is_phrase = |at: usize| self.generator.forms.only_names(outline.places[at].sort).is_none();
        let places: Vec<usize> = (1..outline.places.len()).filter(|&at| is_phrase(at) && test(at)).collect();
        self.generator.pick(&places)
    }

    /// The left side of a clause, perhaps under its contexts, and a place for it. Of a configuration it is a part that fits
    /// somewhere.
    fn redex(&mut self, clause: &'s Clause, host: &Outline) -> Option<(CellId, usize)> {
        let inputs: Cells = clause.inputs.iter().map(|_| self.unknown(&Sort::Any)).collect();
        let mut using = self.enter(clause, &inputs)?;
        let finishing = clause.premises.iter().take_while(|premise| premise.of_pattern);
        finishing.into_iter().try_for_each(|premise| self.premise(&premise.goal, &mut using))?;
        let depth = [1, 1, 1, 2][self.generator.random.usize(..4)];
        self.finish(&mut using, depth, 0).then_some(())?;
        self.progress.wanted.push(clause);
        let (mut fitting, mut pending) = (Vec::new(), inputs);
        while let Some(cell) = pending.pop() {
            let Some(head) = self.head(cell) else { continue };
            if head.as_production().is_some() && host.places.iter().any(|place| place.admits(head)) {
                fitting.push((cell, head));
            } else if let Cell::Node(_, parts) = self.unknowns.get(cell).1 {
                pending.extend(parts.iter().copied());
            }
        }
        let (cell, head) = self.generator.pick(&fitting)?;
        // Where the rule asks for a value, there may be what comes to one.
        let loosely = [0, 0, 30, 100][self.generator.random.usize(..4)];
        for hole in self.holes(cell) {
            if self.generator.chance(loosely) {
                self.widen(hole.cell, hole.sort);
            }
        }
        Some((cell, self.place(host, |at| host.places[at].admits(head))?))
    }

    /// Puts a cell into one of the holes of a redex that can take it and pass the test.
    fn plant(&mut self, redex: CellId, cell: CellId, test: impl Fn(&Hole) -> bool) -> Option<Hole<'s>> {
        let (head, grammar) = (self.head(cell)?, self.generator.language.grammar());
        let mut holes = self.holes(redex);
        holes.retain(|hole| grammar.has_head(hole.sort, head) && test(hole));
        let hole = self.generator.random.choice(holes)?;
        self.widen(hole.cell, hole.sort);
        self.unify(hole.cell, cell).map(|()| hole)
    }

    /// A redex that may have a second one in a hole, so that two rules fire in one run.
    fn redexes(&mut self, host: &Outline, percent_two: u8) -> Option<(CellId, usize)> {
        let (outer, at) = (0..4).find_map(|_| self.aim().and_then(|clause| self.redex(clause, host)))?;
        if self.generator.chance(percent_two)
            && let Some((inner, _)) = self.aim().and_then(|clause| self.redex(clause, host))
        {
            self.plant(outer, inner, |_| true);
        }
        Some((outer, at))
    }

    fn aimed(&mut self, host: &Outline) -> Option<CellId> {
        let (redex, mut at) = self.redexes(host, 40)?;
        // The outermost place is the likeliest to be run.
        let head = self.head(redex)?;
        let around = std::iter::successors(Some(at), |&at| Some(host.places[at].parent?.0));
        let around: Vec<usize> = around.filter(|&at| host.places[at].admits(head)).collect();
        if self.generator.chance(85) {
            at = *around.last()?;
        }
        let blanks = self.generator.chance(75);
        self.graft(host, 0, &[(at, redex)], blanks)
    }

    fn varied(&mut self, host: &Outline, donor: &Outline, derives: bool) -> Option<CellId> {
        self.names.extend(host.places.iter().map(|place| place.term).filter(|term| term.head().is_name()));
        self.fragments.extend(host.places.iter().chain(&donor.places).map(|place| place.term));
        let edits = (0..4).find_map(|_| self.edits(host))?;
        self.edited(host, edits, derives)
    }

    fn edits(&mut self, host: &Outline) -> Option<Edits> {
        Some(match self.generator.random.u8(..12) {
            0..3 => {
                let places = [self.place(host, |_| true)?, self.place(host, |_| true)?];
                places[..self.generator.random.usize(1..=2)].iter().map(|&at| (at, self.hole_at(host, at))).collect()
            }
            3 => {
                let (redex, at) = self.redexes(host, 20)?;
                vec![(at, redex)]
            }
            4..6 => {
                let (redex, at) = self.redexes(host, 20)?;
                let old = self.known(host.places[at].term);
                self.plant(redex, old, |_| true)?;
                vec![(at, redex)]
            }
            6..8 => self.extended(host)?,
            _ => self.shared(host)?,
        })
    }

    /// A redex that binds a new name in one hole and not in another, with the cell of that name.
    fn binding(&mut self, host: &Outline) -> Option<(CellId, CellId)> {
        (0..6).find_map(|_| {
            let clause = *self.generator.random.choice(&self.generator.survey.binding)?;
            let (redex, _) = self.redex(clause, host)?;
            let holes = self.holes(redex);
            let declared = holes.iter().rev().find_map(|hole| hole.scope.last().copied())?;
            holes.iter().any(|hole| hole.scope.is_empty()).then_some(())?;
            self.name_apart(declared, &self.names.clone());
            self.settle(declared).map(|_| (redex, declared))
        })
    }

    /// A phrase that runs `old` before or after something new, which uses the name if there is one.
    fn sequence(&mut self, host: &Outline, old: CellId, name: Option<CellId>) -> Option<CellId> {
        let ((redex, _), is_first) = (self.binding(host)?, self.generator.chance(65));
        self.plant(redex, old, |hole| hole.scope.is_empty() == is_first)?;
        let mut new = name;
        if self.generator.chance(50)
            && let Some((rule, _)) = self.redexes(host, 20)
            && name.is_none_or(|name| self.plant(rule, name, |_| true).is_some())
        {
            new = Some(rule);
        }
        if let Some(new) = new {
            self.plant(redex, new, |hole| hole.scope.is_empty() != is_first)?;
        }
        Some(redex)
    }

    /// Runs something new beside a part of the case, mostly on a name that is bound there.
    fn extended(&mut self, host: &Outline) -> Option<Edits> {
        let has_names = |at: usize| host.places[at].scope.iter().any(|name| host.places[at].admits(name.head()));
        let at = self.place(host, has_names).or_else(|| self.place(host, |_| true))?;
        let at = self.around(host, at, has_names);
        let name = self.generator.pick(&host.places[at].scope).map(|name| self.known(name));
        let old = self.known(host.places[at].term);
        let new = self.sequence(host, old, name)?;
        host.places[at].admits(self.head(new)?).then(|| vec![(at, new)])
    }

    /// The place, or one round it that passes the test; most often the outermost.
    fn around(&mut self, host: &Outline, at: usize, test: impl Fn(usize) -> bool) -> usize {
        let outer = std::iter::successors(Some(at), |&at| Some(host.places[at].parent?.0));
        let outer: Vec<usize> = outer.filter(|&outer| outer == at || test(outer)).collect();
        if self.generator.chance(50) {
            outer[outer.len() - 1]
        } else {
            outer[self.generator.random.usize(..outer.len())]
        }
    }

    /// Gives a part of the case a name, and mostly uses that once more, so that two rules meet in the same thing: one writes
    /// a cell, say, and the other reads it.
    fn shared(&mut self, host: &Outline) -> Option<Edits> {
        let (redex, declared) = self.binding(host)?;
        let (head, name) = (self.head(redex)?, self.head(declared)?);
        let is_inner =
            |at: usize| host.places[at].admits(name) && host.places[at].parent.is_some_and(|parent| parent.0 > 0);
        let is_compound = self.generator.chance(85);
        let part = self.place(host, |at| is_inner(at) && (!is_compound || host.places[at].term.is_boxed()))?;
        let Place { term, scope, parent, .. } = &host.places[part];
        // It cannot be moved out from under a name that it uses.
        let depth = scope.iter().rposition(|&name| self.machine.heap.is_free(name, *term)).map_or(0, |last| last + 1);
        let fits = |at: usize| host.places[at].admits(head) && host.places[at].scope.len() >= depth;
        let at = Some(self.around(host, (*parent)?.0, fits)).filter(|&at| fits(at))?;
        let is_use = |other: &usize| {
            host.places[*other].admits(name) && self.machine.heap.equal(host.places[*other].term, *term)
        };
        let uses: Edits = (at..host.end(at)).filter(is_use).map(|at| (at, declared)).collect();
        let mut body = self.graft(host, at, &uses, false)?;
        if self.generator.chance(80) {
            body = self.sequence(host, body, Some(declared))?;
        }
        let value = self.known(*term);
        self.plant(redex, value, |hole| hole.scope.is_empty())?;
        self.plant(redex, body, |hole| hole.scope.contains(&declared))?;
        Some(vec![(at, redex)])
    }

    /// The case with these edits. Where a derivation is to follow, all phrases of some other sort may be left to it as
    /// well, as types must be if an edit is to change them.
    fn edited(&mut self, host: &Outline, mut edits: Edits, derives: bool) -> Option<CellId> {
        let edited = host.places[edits.first()?.0].sort;
        let around: Vec<usize> =
            std::iter::successors(Some(edits[0].0), |&at| Some(host.places[at].parent?.0)).collect();
        let is_other = |at: usize| around.iter().all(|&outer| host.places[outer].sort != host.places[at].sort);
        if derives
            && self.generator.chance(if self.is_frugal { 75 } else { 40 })
            && let Some(other) =
                self.place(host, is_other).map(|at| host.places[at].sort).filter(|&sort| sort != edited)
        {
            for at in (1..host.places.len()).filter(|&at| host.places[at].sort == other) {
                edits.push((at, self.hole_at(host, at)));
            }
        }
        self.graft(host, 0, &edits, false)
    }
}
