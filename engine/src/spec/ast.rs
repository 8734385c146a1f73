//! The parse of a line of a spec. Terms, patterns and premises share one kind of tree.

use std::sync::Arc;

use dashu_int::IBig;

use super::{JudgmentDecl, Op};
use crate::syntax::{Span, Text};
use crate::term::{Head, Term};

/// A sort as written. Its names are looked up in the spec that is finally loaded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SortExpr {
    Named(Text, Vec<SortExpr>),
    Tuple(Vec<SortExpr>),
    Function(Box<[SortExpr; 2]>),
}

impl SortExpr {
    pub fn named(name: &str) -> SortExpr {
        SortExpr::Named(name.into(), Vec::new())
    }
}

/// What encloses a group of a function's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Semantic,
}

/// The metavariables by which a condition holds its frame and its state. No user can write them.
pub const HERE: [&str; 2] = ["(frame)", "(state)"];

pub type Tree = Arc<Ast>;

#[derive(Debug)]
pub struct Ast {
    pub kind: Kind,
    pub args: Vec<Tree>,
    pub span: Span,
    /// How deep it nests, counting the members of a list as nested.
    pub depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Wild,
    Hole,
    Var(Text, Arc<SortExpr>),
    Int(IBig),
    /// A fraction, a float or a vector of bytes, as it is written.
    Literal(Head, Text),
    /// A truth value or a name.
    Atom(Term),
    /// A production or a tuple. A repetition's field is a `List`.
    Node(Head),
    /// Members, each of which may be a `Splice` or an `Each`.
    List,
    /// The members of a list, in place.
    Splice,
    /// `t...`: a member or a premise, repeated.
    Each,
    /// A set, bag or map of the members of a list; pairs for a bag or map.
    Collection(Head),
    Op(Op),
    /// A record of this sort, with values for these fields. If there is one more argument, the first is the record to change.
    Record(Text, Arc<[Text]>),
    /// One field of a record of this sort.
    Field(Text, Text),
    /// A function of the spec, and how many groups of arguments it is given.
    Call(Text, usize),
    If,
    /// The term, then the pattern and the body of each arm. `let` is a match with one arm.
    Match,
    Fun,
    Defined,
    /// `enabled(PREMISE)` in a condition, with the procedure that takes a step. The premise is followed by [`HERE`].
    Enabled(usize),
    /// A list of the first argument, for each way to satisfy the others.
    Comprehension,
    /// A backquoted text whose sort is not known yet. None is left in a finished parse.
    Quote,

    Judge(Arc<JudgmentDecl>),
    /// `PATTERN = TERM`.
    Equals,
    /// `PATTERN in TERM` as a premise; its one argument is that operation.
    Member,
    Not,
}

impl Ast {
    pub fn new(kind: Kind, args: Vec<Tree>, span: Span) -> Tree {
        let nested = |(index, arg): (usize, &Tree)| arg.depth + 1 + if kind == Kind::List { index } else { 0 };
        let depth = args.iter().enumerate().map(nested).max().unwrap_or(0);
        Arc::new(Ast { kind, args, span, depth })
    }

    pub fn with_args(&self, args: Vec<Tree>) -> Tree {
        Ast::new(self.kind.clone(), args, self.span.clone())
    }

    /// The tree and all below it, parents first and left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Ast> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.args.iter().rev().map(|arg| &**arg));
            Some(next)
        })
    }

    /// Whether it has a `_` where only a pattern may.
    pub fn has_wildcard(&self) -> bool {
        let has_own_patterns = matches!(self.kind, Kind::Fun | Kind::Match | Kind::Comprehension);
        self.kind == Kind::Wild || !has_own_patterns && self.args.iter().any(|arg| arg.has_wildcard())
    }

    pub fn name(&self) -> Option<&Text> {
        if let Kind::Var(name, _) = &self.kind { Some(name) } else { None }
    }
}

/// Trees are equal if they say the same, wherever they stand.
impl PartialEq for Ast {
    fn eq(&self, other: &Ast) -> bool {
        std::ptr::eq(self, other) || self.kind == other.kind && self.args == other.args
    }
}
