//! Names and binders among unknowns: `free`, generalisation, opening and substitution.
//!
//! `free` counts an unknown as a name of its own. A binder that is built over such an unknown *closes* it, which makes it a new
//! name. Nothing else can come to hold that name, so a substitution for it need not wait for the unknowns beside it.

use std::rc::Rc;

use indexmap::IndexSet;

use super::blame::Miss;
use super::{Job, Search, Site, Step, Task};
use crate::check::Prim;
use crate::solve::Cause;
use crate::solve::unknowns::Terms;
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// The free names of one sort in a node, its unknowns whatever is known of them, and its binders that have unknowns inside.
pub(super) type Atoms = Rc<[Term]>;

impl<'l> Search<'l> {
    fn atoms(&mut self, term: Term, head: Head) -> Atoms {
        if term.head().is_leaf() {
            return [term].into_iter().filter(|term| term.head() == head || term.head() == Head::UNKNOWN).collect();
        }
        if let Some(known) = self.atoms.get(&(term, head)) {
            return known.clone();
        }
        let is_open = self.unknowns.is_open(self.heap, term);
        let binders = self.heap.signature().binders(term.head());
        let atoms: Atoms = if !is_open && term.head().as_production().is_some() {
            self.heap.free_names(term).into_iter().filter(|name| name.head() == head).collect()
        } else if binders.iter().any(|binder| !binder.is_plain || self.heap.field(term, binder.field) != Term::NIL) {
            [term].into()
        } else {
            let mut all = Vec::new();
            for field in Terms::from(self.heap.fields(term)) {
                all.extend_from_slice(&deep(|| self.atoms(field, head)));
            }
            all.sort_unstable();
            all.dedup();
            all.into()
        };
        self.atoms.note((term, head), atoms.clone());
        atoms
    }

    /// Adds the free names of one sort in a term, and all its unknowns. `seen` holds what was looked at.
    fn gather(&mut self, term: Term, head: Head, seen: &mut IndexSet<Term>, found: &mut IndexSet<Term>) {
        for &atom in &self.atoms(term, head)[..] {
            let known = self.unknowns.follow(atom);
            if !known.is_boxed() {
                found.extend([known].into_iter().filter(|term| term.head() == head || term.head() == Head::UNKNOWN));
            } else if !seen.insert(atom) {
                continue;
            } else if known != atom {
                deep(|| self.gather(known, head, seen, found));
            } else {
                let node = self.unknowns.resolve(self.heap, atom);
                found.extend(self.heap.free_names(node).into_iter().filter(|name| name.head() == head));
                found.extend(self.all_unknowns(&[node]));
            }
        }
    }

    /// The free names of one sort in the terms, and the unknowns that could come to hold one.
    fn names_in(&mut self, terms: &[Term], head: Head) -> IndexSet<Term> {
        let (mut seen, mut found) = Default::default();
        terms.iter().for_each(|&term| deep(|| self.gather(term, head, &mut seen, &mut found)));
        found.retain(|&term: &Term| self.could_hold(term, head));
        found
    }

    fn could_hold(&self, term: Term, head: Head) -> bool {
        let grammar = self.language.grammar();
        self.unknowns.sort_of(term).is_none_or(|sort| {
            *sort == Sort::Any || grammar.has_head(sort, head) || grammar.reach(sort, true).contains(&Sort::Name(head))
        })
    }

    pub(super) fn free(&mut self, head: Head, terms: Terms, site: Site<'l>) -> Step {
        let names = self.names_in(&terms[..1], head);
        // An unknown that cannot be a name must be known first. So must one that a waiting operation is still to give.
        let is_awaited = |unknown: Term| {
            self.sleepers(0).any(|at| match &self.waiting[at].job.task {
                Task::Prim(_, terms)
                | Task::Call(_, terms)
                | Task::Close(_, terms)
                | Task::Collect(_, terms)
                | Task::Apply(terms) => terms.last().is_some_and(|&result| self.unknowns.follow(result) == unknown),
                _ => false,
            })
        };
        let is_no_name = |sort: &Sort| *sort != Sort::Any && !self.language.grammar().has_head(sort, head);
        let missing = names
            .iter()
            .find(|&&name| self.unknowns.sort_of(name).is_some_and(|sort| is_no_name(sort) || is_awaited(name)));
        if let Some(&unknown) = missing {
            return self.wait(Task::Prim(Prim::Free(head), terms), site, [unknown]);
        }
        self.counted.extend(names.iter().filter(|name| name.head() == Head::UNKNOWN));
        let set = self.heap.set(names);
        self.unify(set, terms[1], site)
    }

    /// An unknown among the names that a node with these fields would bind.
    pub(super) fn unknown_binder(&mut self, head: Head, fields: &[Term]) -> Option<Term> {
        let names: Terms = self.heap.signature().binders(head).iter().map(|binder| fields[binder.field]).collect();
        self.unknowns.find(self.heap, &names, |_, _| true)
    }

    pub(super) fn close(&mut self, head: Head, terms: Terms, site: Site<'l>) -> Step {
        let (fields, result) = (&terms[..terms.len() - 1], terms[terms.len() - 1]);
        let grammar = self.language.grammar();
        let Some(production) = grammar.production(head) else { return Err(Cause::False.into()) };
        for binder in &production.binders {
            if self.unknowns.head(result).is_some() {
                break;
            }
            let unknowns: IndexSet<Term> = self.all_unknowns(&[fields[binder.field]]).into_iter().collect();
            let is_open = |unknown: &&Term| !self.counted.contains(*unknown) || self.unknowns.is_rigid(**unknown);
            if let Some(&unknown) = unknowns.iter().find(is_open) {
                return self.wait(Task::Close(head, terms.clone()), site, [unknown, result]);
            }
            // A set of names lists them in order, and the finished derivation must list them as this one did.
            let mut names: Vec<Term> = unknowns.iter().map(|_| self.new_name(binder.names)).collect();
            names.sort_by_key(|name| name.text());
            unknowns.into_iter().zip(names).try_for_each(|(unknown, name)| self.unify(unknown, name, site))?;
        }
        let node = self.heap.node(head, fields);
        let node = self.unknowns.resolve(self.heap, node);
        self.unify(node, result, site)
    }

    /// A name that nothing holds, spelt as its sort spells names if one of the usual ways will do.
    fn new_name(&mut self, sort: Head) -> Term {
        let grammar = self.language.grammar();
        let spellings = |number: usize| {
            let letter = |first: char, count: usize| {
                let suffix = Some(number / count).filter(|&round| round > 0).map(|round| round.to_string());
                format!(
                    "{}{}",
                    char::from_u32(first as u32 + (number % count) as u32).unwrap_or(first),
                    suffix.unwrap_or_default()
                )
            };
            let plain = letter('a', 26);
            [
                plain.clone(),
                format!("'{plain}"),
                letter('α', 9),
                letter('A', 26),
                format!("t{number}"),
                format!("T{number}"),
                plain,
            ]
        };
        let fits = |text: &String| grammar.lexicon.name_length(sort, text, &grammar.keywords) == text.len();
        let style = spellings(0).iter().position(fits).unwrap_or(0);
        let names = (self.made.len()..).map(|number| Term::name(sort, &spellings(number)[style]));
        let mut names = names
            .filter(|name| !self.names.contains(name) && !self.guide.spelt.contains(name) && !self.made.contains(name));
        let name = names.next().unwrap_or(Term::UNIT);
        self.made.insert(name);
        name
    }

    /// An unknown in the term that could still come to hold one of the names.
    fn hiding(&mut self, term: Term, names: &[Term]) -> Option<Term> {
        let heads: IndexSet<Head> =
            names.iter().filter(|name| !self.made.contains(*name)).map(|name| name.head()).collect();
        let unknowns = if heads.is_empty() { Vec::new() } else { self.all_unknowns(&[term]) };
        let could_hold = |&unknown: &Term| {
            !self.unknowns.is_rigid(unknown) && heads.iter().any(|&head| self.could_hold(unknown, head))
        };
        unknowns.into_iter().find(could_hold)
    }

    /// The names that the held terms of an `Open` have free, of the sorts of `bound`, with the unknowns that could hold more.
    fn held_names(&mut self, held: Term, bound: &[Term]) -> IndexSet<Term> {
        let (terms, heads) = (self.spine(held).0, bound.iter().map(|name| name.head()).collect::<IndexSet<_>>());
        let mut names: IndexSet<Term> = heads.into_iter().flat_map(|head| self.names_in(&terms, head)).collect();
        // A context holds the names that are bound above its hole too.
        for term in terms.into_iter().map(|term| self.unknowns.follow(term)).filter(|term| term.head() == Head::CONTEXT)
        {
            names.extend(bound.iter().filter(|&&name| self.heap.holds_name(term, name)));
        }
        names
    }

    pub(super) fn open(&mut self, terms: Terms, site: Site<'l>) -> Step {
        let (node, result) = (terms[0], terms[3]);
        let fields: Terms = self.heap.fields(node).into();
        let maps: Terms = self.spine(terms[2]).0.into_iter().map(|map| self.unknowns.follow(map)).collect();
        let missing = [node].into_iter().chain(maps.clone()).find(|term| term.head() == Head::UNKNOWN);
        if let Some(unknown) = missing.or_else(|| self.unknown_binder(node.head(), &fields)) {
            return self.wait(Task::Prim(Prim::Open, terms), site, [unknown]);
        }
        let node = self.unknowns.resolve(self.heap, node);
        let bound = self.heap.bound_by(node);
        let held = self.held_names(terms[1], &bound);
        let clashes = |heap: &mut crate::term::Heap, name: Term| {
            held.contains(&name) || maps.iter().any(|&map| heap.lookup(map, name).is_some())
        };
        let clashing: Terms = bound.iter().copied().filter(|&name| clashes(self.heap, name)).collect();
        if let Some(unknown) = self.hiding(node, &clashing) {
            return self.wait(Task::Prim(Prim::Open, terms), site, [unknown]);
        }
        let mut ways = vec![self.heap.open(node, &mut |heap, name| clashes(heap, name))];
        if let (Some(given), [binder]) =
            (self.given.as_ref().filter(|_| self.nesting == 0), self.heap.signature().binders(node.head()))
        {
            // A person may call the bound name anything that is new.
            let field = binder.field;
            let others: Terms =
                given.names.iter().copied().filter(|name| bound.len() == 1 && name.head() == bound[0].head()).collect();
            let shadows = given.shadows && !bound.iter().any(|name| held.contains(name));
            for name in others {
                if !clashes(self.heap, name) && !self.heap.bound_by(ways[0]).contains(&name) && name != bound[0] {
                    ways.extend(
                        self.heap.open_as(node, field, name).filter(|_| !self.heap.field(node, field).is_boxed()),
                    );
                }
            }
            if shadows {
                ways = vec![node];
            }
        }
        // The new name must not escape into an unknown that the rule holds.
        if held.iter().any(|name| name.head() == Head::UNKNOWN) && !bound.iter().all(|name| self.made.contains(name)) {
            self.last.push(Job { task: Task::Confirm(Prim::Open, terms), site });
        }
        let tasks = ways.into_iter().map(|way| Task::Unify(way, result)).collect();
        self.branch(tasks, site, || Miss::Cause(Cause::False))
    }

    pub(super) fn substitute(&mut self, prim: Prim, terms: Terms, site: Site<'l>) -> Step {
        let pairs = self.substitution(prim, &terms);
        let names = pairs.map(|pairs| self.heap.members(pairs).map(|pair| self.heap.field(pair, 0)).collect::<Terms>());
        let missing = names.map_or_else(Some, |names| self.hiding(terms[0], &names));
        let (Ok(pairs), None) = (pairs, missing) else { return self.wait(Task::Prim(prim, terms), site, missing) };
        // A value that is not all known may yet be captured, or be of a sort that cannot stand there.
        if self.unknowns.is_open(self.heap, pairs) {
            self.last.push(Job { task: Task::Confirm(prim, terms.clone()), site });
        }
        self.confirm(prim, &terms, site)
    }

    fn substitution(&mut self, prim: Prim, terms: &[Term]) -> Result<Term, Term> {
        if prim == Prim::SubstituteAll {
            return self.pairs(terms[1]);
        }
        let pair = self.heap.tuple(&terms[1..3]);
        let list = self.heap.list(&[pair]);
        self.pairs(list)
    }

    pub(super) fn confirm(&mut self, prim: Prim, terms: &[Term], site: Site<'l>) -> Step {
        let result = terms[terms.len() - 1];
        if prim == Prim::Open {
            let opened = self.unknowns.resolve(self.heap, result);
            let bound = self.heap.bound_by(opened);
            let held = self.held_names(terms[1], &bound);
            let escaped = bound.into_iter().find(|name| held.contains(name));
            return escaped.map_or(Ok(()), |name| Err(Cause::Escapes(name).into()));
        }
        let args = [self.unknowns.resolve(self.heap, terms[0]), self.substitution(prim, terms).unwrap_or(Term::NIL)];
        let value = self.compute(Prim::SubstituteAll, &args)?;
        if self.computed.is_some() && self.renames(value, args) {
            return Err(Cause::Undefined(prim, args.into()).into());
        }
        self.unify(value, result, site)
    }

    /// Whether the result of a substitution has a name that its operands lack.
    fn renames(&self, result: Term, operands: [Term; 2]) -> bool {
        let names = |term: Term| self.heap.subterms(term).filter(|part| part.head().is_name());
        let old: IndexSet<Term> = operands.into_iter().flat_map(names).collect();
        names(result).any(|name| !old.contains(&name))
    }
}
