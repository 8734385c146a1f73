//! IMP's small steps, each from the root of the term as the rules have it, over a bump arena and an indexed store.

use std::hint::black_box;

type Term = u32;

#[derive(Clone, Copy)]
enum Op {
    Add,
    Subtract,
    Greater,
}

#[derive(Clone, Copy)]
enum Node {
    Number(i64),
    Truth(bool),
    Variable(usize),
    Apply(Op, Term, Term),
    Skip,
    Assign(usize, Term),
    Sequence(Term, Term),
    If(Term, Term, Term),
    While(Term, Term),
}
use Node::{Apply, Assign, If, Number, Sequence, Skip, Truth, Variable, While};

const X: usize = 0;
const Y: usize = 1;
/// The arena is collected at this size, so that it stays in the cache.
const NODES: usize = 4096;

#[derive(Default)]
struct Machine {
    arena: Vec<Node>,
    store: [i64; 2],
}

impl Machine {
    fn make(&mut self, node: Node) -> Term {
        self.arena.push(node);
        self.arena.len() as Term - 1
    }

    fn node(&self, term: Term) -> Node {
        self.arena[term as usize]
    }

    fn step(&mut self, term: Term) -> Term {
        let node = match self.node(term) {
            Variable(x) => Number(self.store[x]),
            Apply(op, a, b) => match (op, self.node(a), self.node(b)) {
                (Op::Add, Number(m), Number(n)) => Number(m + n),
                (Op::Subtract, Number(m), Number(n)) => Number(m - n),
                (Op::Greater, Number(m), Number(n)) => Truth(m > n),
                (_, Number(_), _) => Apply(op, a, self.step(b)),
                _ => Apply(op, self.step(a), b),
            },
            Assign(x, a) => match self.node(a) {
                Number(n) => {
                    self.store[x] = n;
                    Skip
                }
                _ => Assign(x, self.step(a)),
            },
            Sequence(first, rest) => match self.node(first) {
                Skip => return rest,
                _ => Sequence(self.step(first), rest),
            },
            If(test, yes, no) => match self.node(test) {
                Truth(holds) => return if holds { yes } else { no },
                _ => If(self.step(test), yes, no),
            },
            While(test, body) => If(test, self.make(Sequence(body, term)), self.make(Skip)),
            Number(_) | Truth(_) | Skip => unreachable!("a value takes no step"),
        };
        self.make(node)
    }

    fn copy(&mut self, from: &[Node], term: Term) -> Term {
        let mut copy = |term| self.copy(from, term);
        let node = match from[term as usize] {
            Apply(op, a, b) => Apply(op, copy(a), copy(b)),
            Assign(x, a) => Assign(x, copy(a)),
            Sequence(a, b) => Sequence(copy(a), copy(b)),
            If(a, b, c) => If(copy(a), copy(b), copy(c)),
            While(a, b) => While(copy(a), copy(b)),
            leaf => leaf,
        };
        self.make(node)
    }

    fn sum_program(&mut self, from: i64) -> Term {
        let mut make = |node| self.make(node);
        let [x, y, zero, one, from] = [Variable(X), Variable(Y), Number(0), Number(1), Number(from)].map(&mut make);
        let operations = [Apply(Op::Greater, x, zero), Apply(Op::Add, y, x), Apply(Op::Subtract, x, one)];
        let [test, sum, less] = operations.map(&mut make);
        let [start, add, count] = [Assign(X, from), Assign(Y, sum), Assign(X, less)].map(&mut make);
        let body = make(Sequence(add, count));
        let repeat = make(While(test, body));
        make(Sequence(start, repeat))
    }
}

/// Runs `x := from; while x > 0 do (y := y + x; x := x - 1)`.
pub fn sum(from: i64) -> String {
    let mut machine = Machine::default();
    let mut term = black_box(machine.sum_program(from));
    let (mut spare, mut steps) = (Vec::new(), 0_u64);
    while !matches!(machine.node(term), Skip) {
        term = machine.step(term);
        steps += 1;
        if machine.arena.len() > NODES {
            spare.clear();
            std::mem::swap(&mut spare, &mut machine.arena);
            term = machine.copy(&spare, term);
        }
    }
    format!("y = {} in {steps} steps", machine.store[Y])
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_takes_the_steps_of_the_rules() {
        assert_eq!(super::sum(2000), "y = 2001000 in 26006 steps");
    }
}
