//! Operations on lists and maps that still hold unknowns, so that an environment or a class table can be looked into before
//! it is settled. Any other operation settles its operands.
//!
//! Such a map is a node with a unit, and then its keys and values in turn. Its keys are known.

use super::derive::Agenda;
use super::sketch::Sketch;
use super::tasks::Task;
use crate::check::{Goal, Prim, ProcId};
use crate::solve::unknowns::{Cell, CellId, Cells};
use crate::syntax::Sort;
use crate::term::{Head, Term};

/// Tries at operands for which an operation gives what is needed.
const TRIES: usize = 4;

impl<'s, 'l: 's> Sketch<'s, 'l, '_> {
    pub fn operate(&mut self, prim: Prim, operands: &[CellId], result: CellId, rest: Agenda) -> bool {
        let is_open = operands.iter().any(|&operand| !self.is_ground(operand));
        let is_map = |index: usize| self.head(operands[index]) == Some(Head::MAP);
        let must_hold = self.head(result) == Some(Head::TRUE);
        match prim {
            _ if !is_open => {
                self.compute(prim, operands).and_then(|value| self.unify(value, result)).is_some() && self.run(rest)
            }
            Prim::Append
                if !matches!(self.unknowns.get(operands[0]).1, Cell::Unknown(Sort::Name(_)))
                    && [operands[0], operands[1]]
                        .iter()
                        .all(|&list| !self.head(list).is_some_and(|head| head != Head::CONS && head != Head::NIL)) =>
            {
                self.append(operands[0], operands[1], result, rest)
            }
            Prim::Lookup | Prim::Find => {
                let mut entries = self.entries(operands[0]).unwrap_or_default();
                self.generator.random.shuffle(&mut entries);
                self.choose(entries, 0, |this, (key, value)| {
                    let key = this.known(key);
                    this.unify(key, operands[1]).and_then(|()| this.unify(value, result)).map(|()| rest)
                })
            }
            Prim::In if must_hold => {
                let is_collection = self.head(operands[1]).is_some_and(Head::is_collection);
                let list = if is_collection { self.partly(Prim::Keys, &operands[1..]) } else { Some(operands[1]) };
                list.is_some_and(|list| self.member(operands[0], list, rest))
            }
            Prim::Nth => {
                let mut members: Vec<_> = (1..).zip(self.close(operands[0]).unwrap_or_default()).collect();
                self.generator.random.shuffle(&mut members);
                self.choose(members, 0, |this, (position, member)| {
                    let position = this.known(Term::index(position));
                    this.unify(position, operands[1]).and_then(|()| this.unify(member, result)).map(|()| rest)
                })
            }
            Prim::Equal if must_hold => self.unify(operands[0], operands[1]).is_some() && self.run(rest),
            Prim::Build(Head::MAP) => {
                self.map_of_pairs(operands[0]).and_then(|map| self.unify(map, result)).is_some() && self.run(rest)
            }
            Prim::Update | Prim::Dom | Prim::Keys | Prim::Pairs | Prim::Add | Prim::Len
                if is_map(0) && (prim != Prim::Add || is_map(1)) =>
            {
                self.partly(prim, operands).and_then(|value| self.unify(value, result)).is_some() && self.run(rest)
            }
            _ => self.choose(0..TRIES, 0, |this, _| {
                let value = this.compute(prim, operands)?;
                this.unify(value, result).map(|()| rest)
            }),
        }
    }

    fn compute(&mut self, prim: Prim, operands: &[CellId]) -> Option<CellId> {
        let values: Vec<Term> = operands.iter().map(|&operand| self.settle(operand)).collect::<Option<_>>()?;
        let value = prim.apply(&mut self.machine.heap, self.generator.language.grammar(), &values, 1 << 16).ok()??;
        Some(self.known(value))
    }

    /// An operation whose first operand is a map, and that does not look at its values.
    fn partly(&mut self, prim: Prim, operands: &[CellId]) -> Option<CellId> {
        let mut entries = self.entries(operands[0])?;
        let keys: Vec<Term> = entries.iter().map(|entry| entry.0).collect();
        let value = match prim {
            Prim::Dom => self.machine.heap.set(keys),
            Prim::Keys => self.machine.heap.list(&keys),
            Prim::Len => Term::index(keys.len()),
            Prim::Pairs => {
                let pair = |(key, value)| {
                    let key = self.known(key);
                    self.unknowns.add(Cell::Node(Head::tuple(2), Cells::from_slice(&[key, value])))
                };
                let pairs: Cells = entries.into_iter().map(pair).collect();
                let nil = self.known(Term::NIL);
                return Some(self.list(&pairs, nil));
            }
            Prim::Update => {
                if self.generator.chance(60) {
                    self.name_apart(operands[1], &keys);
                }
                entries.push((self.settle(operands[1])?, operands[2]));
                return Some(self.map(entries));
            }
            _ => {
                entries.extend(self.entries(operands[1])?);
                return Some(self.map(entries));
            }
        };
        Some(self.known(value))
    }

    /// The entries of a collection, which is settled if it is unknown.
    pub fn entries(&mut self, collection: CellId) -> Option<Vec<(Term, CellId)>> {
        if let Cell::Node(Head::MAP, parts) = self.unknowns.get(collection).1 {
            let parts = parts.clone();
            return parts[1..].chunks(2).map(|entry| Some((self.settle(entry[0])?, entry[1]))).collect();
        }
        let collection = self.settle(collection).filter(|term| term.head().is_collection())?;
        Some(self.machine.heap.sorted(collection).into_iter().map(|(key, value)| (key, self.known(value))).collect())
    }

    /// Of two entries for a key, the last counts.
    fn map(&mut self, entries: Vec<(Term, CellId)>) -> CellId {
        let mut parts = Cells::from_slice(&[self.known(Term::UNIT)]);
        for (index, &(key, value)) in entries.iter().enumerate() {
            if !entries[index + 1..].iter().any(|later| self.machine.heap.equal(later.0, key)) {
                parts.extend([self.known(key), value]);
            }
        }
        self.unknowns.add(Cell::Node(Head::MAP, parts))
    }

    /// Keys that are unknown mostly come to differ.
    pub fn map_of_pairs(&mut self, list: CellId) -> Option<CellId> {
        let (mut entries, mut keys) = (Vec::new(), Vec::new());
        for pair in self.close(list)? {
            let parts = match self.unknowns.get(pair).1 {
                Cell::Node(_, parts) => parts.clone(),
                _ => {
                    let pair = self.settle(pair)?;
                    self.machine.heap.parts(pair).into_iter().map(|part| self.known(part)).collect()
                }
            };
            let [key, value] = parts[..] else { return None };
            if self.generator.chance(93) {
                self.name_apart(key, &keys);
            }
            let key = self.settle(key)?;
            keys.push(key);
            entries.push((key, value));
        }
        Some(self.map(entries))
    }

    /// The members of a list that are there so far, and its end with the sort of that, if it is unknown.
    fn spine(&mut self, mut list: CellId) -> (Cells, Option<(CellId, &'s Sort)>) {
        let mut members = Cells::new();
        loop {
            match self.unknowns.get(list) {
                (_, Cell::Node(Head::CONS, parts)) => {
                    members.push(parts[0]);
                    list = parts[1];
                }
                (end, &Cell::Unknown(sort)) => return (members, Some((end, sort))),
                (_, &Cell::Known(term)) => {
                    let terms: Vec<Term> = self.machine.heap.members(term).collect();
                    members.extend(terms.into_iter().map(|term| self.known(term)));
                    return (members, None);
                }
                _ => return (members, None),
            }
        }
    }

    /// Gives the unknown end of a list one more member. Returns that, and the new end.
    fn lengthen(&mut self, end: CellId, sort: &'s Sort) -> Option<[CellId; 2]> {
        let parts = [sort.parts().first().unwrap_or(&Sort::Any), sort].map(|sort| self.unknown(sort));
        let longer = self.cons(parts[0], parts[1]);
        self.unify(end, longer).map(|()| parts)
    }

    /// The members of a list, whose length is settled if it is unknown.
    fn close(&mut self, list: CellId) -> Option<Cells> {
        let (mut members, end) = self.spine(list);
        let Some((mut end, sort)) = end else { return Some(members) };
        while self.goes_on(members.len()) {
            let [member, rest] = self.lengthen(end, sort)?;
            members.push(member);
            end = rest;
        }
        let nil = self.known(Term::NIL);
        self.unify(end, nil).map(|()| members)
    }

    pub fn member(&mut self, member: CellId, list: CellId, rest: Agenda) -> bool {
        let (members, end) = self.spine(list);
        let mut options: Vec<Option<CellId>> = members.into_iter().map(Some).chain(end.map(|_| None)).collect();
        self.generator.random.shuffle(&mut options);
        self.choose(options, 0, |this, option| {
            let chosen = option.or_else(|| end.and_then(|(end, sort)| Some(this.lengthen(end, sort)?[0])))?;
            this.unify(chosen, member).map(|()| rest)
        })
    }

    /// Makes `whole` the two lists joined. Any of the three may be unknown.
    fn append(&mut self, front: CellId, back: CellId, whole: CellId, rest: Agenda) -> bool {
        let (members, end) = self.spine(front);
        let Some((end, sort)) = end else {
            let joined = self.list(&members, back);
            return self.unify(joined, whole).is_some() && self.run(rest);
        };
        let (known, open) = self.spine(whole);
        let mut lengths: Vec<usize> = (0..=known.len().saturating_sub(members.len())).collect();
        if open.is_some() {
            while self.goes_on(lengths.len()) {
                lengths.push(lengths.len());
            }
        }
        self.generator.random.shuffle(&mut lengths);
        self.choose(lengths, 0, |this, length| {
            let end = (0..length).try_fold(end, |end, _| Some(this.lengthen(end, sort)?[1]))?;
            let nil = this.known(Term::NIL);
            this.unify(end, nil)?;
            Some(this.push([Task::Operate(Prim::Append, Cells::from_slice(&[front, back]), whole)], rest))
        })
    }

    /// A comprehension that goes through a list takes each member in turn, and keeps it if it can.
    pub fn collect(&mut self, id: ProcId, inputs: &[CellId], result: CellId) -> Option<()> {
        let clause = self.generator.language.rules.procs[id].clauses.first()?;
        let is_open = inputs.iter().any(|&input| !self.is_ground(input));
        let list = match clause.premises.split_first().map(|(first, others)| (&first.goal, others)) {
            Some((Goal::Member(pattern, list), others)) if is_open => {
                let mut using = self.enter(clause, inputs)?;
                let list = self.term(list, &mut using)?;
                let agenda = self.push(using.tasks, None);
                self.run(agenda).then_some(())?;
                let mut kept = Cells::new();
                for member in self.close(list)? {
                    self.attempt(true, |this| {
                        let mut using = this.enter(clause, inputs)?;
                        let shape = this.pattern(pattern, &Sort::Any, &mut using)?;
                        this.unify(shape, member)?;
                        others.iter().try_for_each(|premise| this.premise(&premise.goal, &mut using))?;
                        let output = this.term(&clause.outputs[0], &mut using)?;
                        let agenda = this.push(using.tasks, None);
                        this.run(agenda).then(|| kept.push(output)).map(|()| true)
                    });
                }
                let nil = self.known(Term::NIL);
                self.list(&kept, nil)
            }
            _ => {
                let members = self.results(id, inputs)?.concat();
                let list = self.machine.heap.list(&members);
                self.known(list)
            }
        };
        self.unify(list, result)
    }
}
