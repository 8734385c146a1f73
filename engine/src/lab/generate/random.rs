//! Random terms.
//!
//! Each term draws its own mix of productions and names, leaving many out (swarm testing): a fault that needs three
//! particular forms together is rare among terms that use all forms evenly. The patterns of the rules serve as guides, so
//! that terms often have the shapes that rules look for.

use super::Generator;
use super::atoms::POOL;
use super::forms::{Form, Maker, NONE, Slot, SortId};
use super::survey::matched;
use crate::Language;
use crate::check::{Clause, Expr, Pat, Role};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Head, HeadSet, Map, Term, deep};

/// Tries at a term of a subset, and at a whole term.
const TRIES: usize = 6;

/// What the present term is mostly made of.
#[derive(Clone)]
pub struct Mix<'l> {
    /// By head.
    weights: Vec<f32>,
    /// How many names of each pool are in use.
    pub names: usize,
    /// The percentage of names that are taken from the rules.
    pub mentioned: u8,
    /// The percentage that are those which `fresh` would make.
    pub fresh: u8,
    /// The percentage of nodes that follow a pattern.
    guided: u8,
    patterns: Map<Head, Vec<&'l Pat>>,
    /// The patterns of the clauses that the present term aims at.
    aims: Vec<&'l Pat>,
    /// The sorts of names that some production binds.
    bound: HeadSet,
}

fn productions(clause: &Clause) -> impl Iterator<Item = (Head, &Pat)> {
    matched(clause).filter_map(|pattern| match pattern {
        Pat::Node(head, _) => Some((*head, pattern)),
        _ => None,
    })
}

impl<'l> Mix<'l> {
    pub fn new(language: &'l Language) -> Mix<'l> {
        let grammar = language.grammar();
        let written = language.rules.procs.iter().filter(|p| matches!(p.role, Role::Judgment(_) | Role::Function(_)));
        let mut patterns: Map<Head, Vec<&Pat>> = Map::new();
        for (head, pattern) in written.flat_map(|proc| &proc.clauses).flat_map(productions) {
            if pattern.walk().skip(1).any(|part| !matches!(part, Pat::Any | Pat::Bind(..))) {
                patterns.entry(head).or_default().push(pattern);
            }
        }
        let bound = grammar.all_productions().flat_map(|p| p.binders.iter().map(|binder| binder.names));
        Mix {
            weights: vec![1.0; Head::bound(grammar.productions.len())],
            names: POOL,
            mentioned: 0,
            fresh: 0,
            guided: 0,
            patterns,

            aims: Vec::new(),
            bound: bound.collect(),
        }
    }
}

impl<'l> Generator<'l> {
    /// A term of about this size or less; `None` if the sort has none, or none was hit.
    pub fn term(&mut self, machine: &mut Machine, sort: &Sort, size: usize) -> Option<Term> {
        let sort = self.forms.id(sort);
        (0..TRIES).find_map(|_| {
            self.remix();
            self.fill(machine, sort, size, &[])
        })
    }

    pub(super) fn remix(&mut self) {
        let (mix, random) = (&mut self.mix, &mut self.random);
        let left_out = [0, 30, 50, 70][random.usize(..4)];
        for (weight, _) in mix.weights.iter_mut().zip(0..=u16::MAX).filter(|pair| !Head(pair.1).is_further()) {
            *weight = match random.u8(..100) {
                roll if roll < left_out => 0.01,
                90.. => 4.0,
                _ => 1.0,
            };
        }
        mix.weights[usize::from(Head::INT.0)] += 0.5;
        mix.names = [1, 2, 2, 2, POOL][random.usize(..5)];
        mix.mentioned = [0, 0, 5, 30][random.usize(..4)];
        mix.fresh = [0, 0, 20, 40][random.usize(..4)];
        mix.guided = [0, 25, 50, 80][random.usize(..4)];
        mix.aims.clear();
        for _ in 0..[0, 0, 1, 2][random.usize(..4)] {
            for (head, pattern) in random.choice(self.aims.iter()).into_iter().flat_map(|clause| productions(clause)) {
                mix.weights[usize::from(head.0)] = 5.0;
                mix.aims.push(pattern);
            }
        }
    }

    /// A term in the present mix, for a place where these names are bound.
    pub(super) fn fill(&mut self, machine: &mut Machine, sort: SortId, size: usize, scope: &[Term]) -> Option<Term> {
        let least = Some(self.forms.least(sort)).filter(|&least| least < NONE)?;
        self.scope = scope.to_vec();
        self.fuel = 8 * size.max(least) + 40;
        self.grow(machine, sort, size, &Pat::Any)
    }

    /// A term that has the shape of `guide`, as far as the sort allows.
    fn grow(&mut self, machine: &mut Machine, sort: SortId, size: usize, guide: &'l Pat) -> Option<Term> {
        self.fuel = self.fuel.checked_sub(1)?;
        let forms = self.forms.of(sort);
        let has = |head: Head| {
            forms.iter().any(|form| {
                form.maker != Maker::Nat && !matches!(form.maker, Maker::Subset(_)) && form.maker.makes(head)
            })
        };
        let check = guide
            .walk()
            .map_while(|part| matches!(part, Pat::Bind(..) | Pat::Check(..)).then_some(part))
            .find_map(|part| if let Pat::Check(check, _) = part { Some(check) } else { None });
        let wanted = match (guide.shape(), check) {
            (Pat::Equal(Expr::Const(term)), _) if !term.is_boxed() && has(term.head()) => return Some(*term),
            (Pat::Node(head @ (Head::TRUE | Head::FALSE), _), _) if has(*head) => return Some(Term::constant(*head)),
            (Pat::Node(head, _), _) => Some(HeadSet::one(*head)),
            (_, Some(check)) if matches!(check.sort, Sort::Subset(_)) => {
                let subset = self.forms.id(&check.sort);
                match deep(|| self.grow(machine, subset, size, &Pat::Any)) {
                    Some(term) if term.head().as_production().is_some() && has(term.head()) => return Some(term),
                    Some(term) => Some(HeadSet::one(term.head())),
                    None => None,
                }
            }
            (_, check) => check.map(|check| check.heads.clone()),
        };
        // Many specs declare no binders. So a name where nothing else can stand may be a declaration, and is taken to be in
        // scope until the end of the nearest phrase that has alternatives.
        if let Some(head) = self.forms.only_names(sort) {
            let is_new = self.random.bool();
            return self.name(head, is_new).inspect(|&name| self.scope.push(name));
        }
        let form = self.choose(&forms, size, wanted.as_ref()).or_else(|| self.choose(&forms, size, None))?;
        let depth = self.scope.len();
        let term = deep(|| self.make(machine, form, size, guide.shape()));
        self.scope.truncate(if forms.len() > 2 { depth } else { usize::MAX });
        term
    }

    fn choose<'f>(&mut self, forms: &'f [Form], size: usize, wanted: Option<&HeadSet>) -> Option<&'f Form> {
        let is_wanted = |form: &&Form| wanted.is_none_or(|heads| heads.iter().any(|head| form.maker.makes(head)));
        let least = forms.iter().filter(is_wanted).map(|form| self.forms.least_of(form)).min().filter(|&n| n < NONE)?;
        let (mut total, mut chosen) = (0.0, None);
        for form in forms.iter().filter(is_wanted).filter(|form| self.forms.least_of(form) <= size.max(least)) {
            let mut weight = self.mix.weights[usize::from(form.maker.head().0)];
            if let Maker::Name(head) = form.maker {
                let in_scope = self.scope.iter().any(|name| name.head() == head);
                weight = weight.max(0.7)
                    * if in_scope {
                        4.0
                    } else if self.mix.bound.contains(head) {
                        0.4
                    } else {
                        2.0
                    };
            }
            if size > 2 && !form.slots.iter().any(|slot| self.forms.grows(slot)) {
                weight /= size as f32;
            }
            total += weight;
            if self.random.f32() * total <= weight {
                chosen = Some(form);
            }
        }
        chosen
    }

    fn make(&mut self, machine: &mut Machine, form: &Form, size: usize, guide: &'l Pat) -> Option<Term> {
        let parts = match form.maker {
            Maker::Int | Maker::Nat => return Some(self.number(form.maker == Maker::Nat)),
            Maker::Scalar(head) => return self.scalar(&mut machine.heap, head),
            Maker::Bool => return Some(Term::bool(self.random.bool())),
            Maker::Name(head) => return self.name(head, false),
            Maker::Subset(predicate) => {
                let lines = &self.language.rules.procs[predicate].clauses;
                return (0..TRIES).find_map(|_| {
                    let lines = [self.random.choice(lines)?, self.random.choice(lines)?].map(|line| &line.inputs[0]);
                    let line =
                        if size > 2 { lines[0] } else { lines.into_iter().min_by_key(|line| line.walk().count())? };
                    let term = self.grow(machine, form.slots[0].sort, size, line)?;
                    form.build(machine, &[term]).pop()
                });
            }
            Maker::Node(head) => self.fields(machine, form, head, size, guide)?,
            Maker::Collection(Head::MAP) if self.random.bool() => vec![self.total_map(machine, form.slots[0], size)?],
            _ => vec![self.slot(machine, form.slots[0], size.saturating_sub(1), guide)?],
        };
        let built = form.build(machine, &parts);
        self.pick(&built)
    }

    fn fields(
        &mut self,
        machine: &mut Machine,
        form: &Form,
        head: Head,
        size: usize,
        guide: &'l Pat,
    ) -> Option<Vec<Term>> {
        let is_for_head = |pattern: &&Pat| matches!(pattern, Pat::Node(other, _) if *other == head);
        let aim = self.mix.aims.iter().copied().find(is_for_head);
        let guide = match Some(guide).filter(is_for_head) {
            None if aim.is_some() && self.chance(70) => aim,
            None if self.chance(self.mix.guided) => {
                self.mix.patterns.get(&head).and_then(|all| self.random.choice(all)).copied()
            }
            given => given,
        };
        let binders = self.language.rules.heap.signature().binders(head);
        let mut parts = vec![Term::NIL; form.slots.len()];
        for binder in binders.iter().filter(|binder| binder.is_plain) {
            let slot = form.slots[binder.field];
            let sort = self.forms.only_names(slot.sort)?;
            let count = slot.count.map_or(1, |(fewest, most)| self.random.usize(fewest..=most.min(POOL)));
            let names = (0..count).map(|_| self.name(sort, true)).collect::<Option<Vec<Term>>>()?;
            parts[binder.field] = if slot.count.is_some() { machine.heap.list(&names) } else { names[0] };
        }
        let shares: Vec<f32> =
            form.slots.iter().map(|slot| if self.forms.grows(slot) { self.random.f32() + 0.01 } else { 0.0 }).collect();
        let spare = size.saturating_sub(self.forms.least_of(form)) as f32;
        let unit = spare / shares.iter().sum::<f32>().max(0.01);
        let mut slots: Vec<(usize, &Slot)> = form.slots.iter().enumerate().collect();
        slots.sort_by_key(|entry| binders.iter().all(|binder| binder.field != entry.0));
        for (field, slot) in slots {
            if binders.iter().any(|binder| binder.is_plain && binder.field == field) {
                continue;
            }
            let depth = self.scope.len();
            for binder in binders.iter().filter(|binder| binder.scope.contains(&field)) {
                if !binder.is_plain {
                    self.scope.extend(
                        machine
                            .heap
                            .free_names(parts[binder.field])
                            .into_iter()
                            .filter(|name| name.head() == binder.names),
                    );
                    continue;
                }
                let names = parts[binder.field];
                self.scope.extend(machine.heap.members(names).chain(names.head().is_name().then_some(names)));
            }
            let size = self.forms.least_in(slot) + (shares[field] * unit).round() as usize;
            let part =
                self.slot(machine, *slot, size, guide.and_then(|guide| guide.parts().get(field)).unwrap_or(&Pat::Any));
            self.scope.truncate(if binders.is_empty() { usize::MAX } else { depth });
            parts[field] = part?;
        }
        Some(parts)
    }

    fn slot(&mut self, machine: &mut Machine, slot: Slot, size: usize, guide: &'l Pat) -> Option<Term> {
        let Some((fewest, most)) = slot.count else { return self.grow(machine, slot.sort, size, guide) };
        let least = self.forms.least(slot.sort);
        let (mut guides, mut pending) = (Vec::new(), vec![guide]);
        while let Some(next) = pending.pop() {
            match next.shape() {
                Pat::Node(Head::NIL, _) => {}
                Pat::Node(Head::CONS, parts) => {
                    guides.push(&parts[0]);
                    pending.push(&parts[1]);
                }
                Pat::Append(parts) => pending.extend([&parts[1], &parts[0]]),
                _ => {
                    let room = (size / least).saturating_sub(guides.len());
                    let count = match self.random.u8(..10) {
                        0..5 => self.random.usize(1..=3),
                        5 => 0,
                        _ => self.random.usize(room / 3..=room),
                    };
                    guides.resize(guides.len() + count.min(room), &Pat::Any);
                }
            }
        }
        guides.resize(if least == NONE { 0 } else { guides.len().clamp(fewest, most) }, &Pat::Any);
        let (mut spare, mut members) = (size.saturating_sub(least * guides.len()), Vec::new());
        for (index, guide) in guides.iter().enumerate() {
            let left = guides.len() - index;
            let share = if left == 1 { spare } else { self.random.usize(..=spare.min(2 * spare / left + 1)) };
            spare -= share;
            members.push(self.grow(machine, slot.sort, least + share, guide)?);
        }
        Some(machine.heap.list(&members))
    }

    /// Entries for all the names in use, if the keys are names: a store that lacks one often ends a run at once.
    fn total_map(&mut self, machine: &mut Machine, entries: Slot, size: usize) -> Option<Term> {
        let pair = &self.forms.of(entries.sort)[0];
        let Some(head) = self.forms.only_names(pair.slots[0].sort) else {
            return self.slot(machine, entries, size, &Pat::Any);
        };
        let mut pairs = Vec::new();
        for index in 0..self.mix.names {
            let value = self.grow(machine, pair.slots[1].sort, size / self.mix.names, &Pat::Any);
            pairs.extend(
                self.atoms.pool(head).get(index).zip(value).map(|(&key, value)| machine.heap.tuple(&[key, value])),
            );
        }
        Some(machine.heap.list(&pairs))
    }
}
