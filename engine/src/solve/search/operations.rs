//! The primitive operations on terms with unknowns. Each goes ahead as soon as it knows the parts that it looks at.

use super::blame::Miss;
use super::{Halt, Search, Site, Step, Task};
use crate::check::Prim;
use crate::solve::Cause;
use crate::solve::unknowns::Terms;
use crate::term::{Head, Term};

/// What an operation must know of an operand.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Nothing,
    /// Its head; and of a list, its length.
    Shape,
    /// The length of a list of pairs, and the first of each.
    Keys,
    /// All of it, but for the unknowns that `free` counted as names.
    Names,
    All,
}

fn needs(prim: Prim) -> &'static [Need] {
    use Need::{All, Keys, Names, Nothing, Shape};
    match prim {
        Prim::Update | Prim::Get | Prim::Lookup | Prim::Find | Prim::Nth | Prim::Take | Prim::Drop => {
            &[Shape, All, Nothing]
        }
        Prim::Add | Prim::Subtract | Prim::Intersect => &[Shape, Shape],
        Prim::Dom | Prim::Keys | Prim::Pairs | Prim::Singles | Prim::Parts | Prim::Len | Prim::Reverse => &[Shape],
        Prim::NonEmpty | Prim::AtMostOne => &[Shape],
        Prim::Build(Head::MAP) => &[Keys],
        Prim::Build(Head::SET) | Prim::Union(Head::SET) | Prim::Within | Prim::StrictlyWithin | Prim::In => {
            &[Names, Names]
        }
        _ => &[],
    }
}

impl<'l> Search<'l> {
    pub(super) fn operate(&mut self, prim: Prim, terms: Terms, site: Site<'l>) -> Step {
        let terms: Terms = terms.into_iter().map(|term| self.unknowns.follow(term)).collect();
        let (args, result) = (&terms[..terms.len() - 1], terms[terms.len() - 1]);
        let mut needs = needs(prim);
        match prim {
            Prim::Equal => return self.compare(terms, site),
            Prim::Append => return self.append(terms, site),
            Prim::Free(head) => return self.free(head, terms, site),
            Prim::Open => return self.open(terms, site),
            Prim::Substitute | Prim::SubstituteAll => return self.substitute(prim, terms, site),
            Prim::Not if result.head() != Head::UNKNOWN => {
                return self.unify(args[0], Term::bool(result == Term::FALSE), site);
            }
            Prim::In if args[1].head().is_collection() => needs = &[Need::Names, Need::Shape],
            _ => {}
        }
        let mut known = Terms::new();
        for (at, &arg) in args.iter().enumerate() {
            match self.enough(arg, needs.get(at).copied().unwrap_or(Need::All)) {
                Ok(arg) => known.push(arg),
                Err(_) if prim == Prim::In && result == Term::TRUE && self.enough(args[1], Need::Shape).is_ok() => {
                    return self.pick(args[0], args[1], site);
                }
                Err(unknown) => {
                    return self.wait(Task::Prim(prim, terms.clone()), site, [unknown, result, terms[args.len() - 1]]);
                }
            }
        }
        if prim == Prim::NewNodes {
            // Putting in what is known has changed the ages of the nodes.
            known[1..].fill(Term::UNIT);
        }
        let value = self.compute(prim, &known)?;
        self.unify(value, result, site)
    }

    pub(super) fn compute(&mut self, prim: Prim, args: &[Term]) -> Result<Term, Halt> {
        let room = self.limits.max_memory.saturating_sub(self.heap.bytes());
        let value = prim.apply(self.heap, self.language.grammar(), args, room)?;
        value.ok_or_else(|| Cause::Undefined(prim, args.to_vec()).into())
    }

    /// The operand with what is known put in, or else the unknown that it must wait for.
    fn enough(&mut self, term: Term, need: Need) -> Result<Term, Term> {
        let term = self.unknowns.follow(term);
        let missing = match need {
            Need::Nothing => None,
            // A context is large, and only its keys are looked at.
            Need::Shape if term.head() == Head::MAP => return Ok(term),
            Need::Shape => Some(self.spine(term).1).filter(|end| end.head() == Head::UNKNOWN),
            Need::Keys => {
                let (pairs, end) = self.spine(term);
                let key = |pair: Term| self.heap.fields(pair).first().copied().unwrap_or(pair);
                let keys: Vec<Term> =
                    pairs.into_iter().map(|pair| key(self.unknowns.follow(pair))).chain([end]).collect();
                self.unknowns.find(self.heap, &keys, |_, _| true)
            }
            Need::Names => self
                .unknowns
                .find(self.heap, &[term], |all, found| !self.counted.contains(&found) && !all.is_rigid(found)),
            Need::All => self.unknowns.find(self.heap, &[term], |_, _| true),
        };
        missing.map_or_else(|| Ok(self.unknowns.resolve(self.heap, term)), Err)
    }

    pub(super) fn pairs(&mut self, list: Term) -> Result<Term, Term> {
        self.enough(list, Need::Keys)
    }

    /// Makes a term each member of a list or collection in turn.
    fn pick(&mut self, member: Term, from: Term, site: Site<'l>) -> Step {
        let members = if from.head().is_collection() {
            self.heap.sorted(from).iter().map(|entry| entry.0).collect()
        } else {
            self.spine(from).0
        };
        let tasks = members.into_iter().map(|other| Task::Unify(member, other)).collect();
        self.branch(tasks, site, || Miss::Cause(Cause::NoMatch(from)))
    }

    /// Two terms that must be equal are unified. Otherwise it waits until they are the same, or cannot be.
    fn compare(&mut self, terms: Terms, site: Site<'l>) -> Step {
        let (a, b, result) = (terms[0], terms[1], terms[2]);
        if result == Term::TRUE {
            return self.unify(a, b, site);
        }
        let moment = self.unknowns.moment();
        let can_be_equal = self.unknowns.equate(self.heap, a, b).is_ok();
        let is_sure = self.unknowns.changed(moment).next().is_none() && self.unknowns.postponed.is_empty();
        self.unknowns.go_back(moment);
        if can_be_equal && !is_sure {
            let on = self.all_unknowns(&terms);
            return self.wait(Task::Prim(Prim::Equal, terms), site, on);
        }
        self.unify(Term::bool(can_be_equal), result, site).map_err(|_| Cause::False.into())
    }

    fn append(&mut self, terms: Terms, site: Site<'l>) -> Step {
        let (front, back, whole) = (terms[0], terms[1], terms[2]);
        let (members, end) = self.spine(front);
        if end == Term::NIL {
            let list = members.into_iter().rev().fold(back, |rest, member| self.heap.cons(member, rest));
            return self.unify(list, whole, site);
        }
        let (members, last) = self.spine(whole);
        if last.head() == Head::UNKNOWN {
            return self.wait(Task::Prim(Prim::Append, terms), site, [end, last]);
        }
        let (wanted, mut rest, mut tasks) = (self.heap.tuple(&[front, back]), whole, Vec::new());
        let (after, back_end) = self.spine(back);
        for split in (0..=members.len()).filter(|_| last == Term::NIL) {
            if back_end != Term::NIL || split + after.len() == members.len() {
                let halves = [self.heap.list(&members[..split]), rest];
                tasks.push(Task::Unify(self.heap.tuple(&halves), wanted));
            }
            rest = self.heap.parts(rest).last().map_or(rest, |&next| self.unknowns.follow(next));
        }
        self.branch(tasks, site, || Miss::Cause(Cause::NoMatch(whole)))
    }

    /// Makes the unknown end of a list empty, and then longer.
    pub(super) fn lengthen(&mut self, end: Term, site: Site<'l>) -> Step {
        let longer = self.blank(end, Head::CONS, 2);
        self.branch(vec![Task::Unify(end, Term::NIL), Task::Guess(end, longer)], site, || {
            Miss::Cause(Cause::NoMatch(end))
        })
    }
}
