//! The things that a spec declares, each of which a variant inherits, replaces or removes on its own.

use std::sync::Arc;

use super::{Bracket, SortExpr, Tree};
use crate::syntax::lexical::{Pattern, Token};
use crate::syntax::{Assoc, Span, Symbol, Text};
use crate::term::{Head, Path};

pub struct Item {
    /// Unique within one load.
    pub id: usize,
    /// Where it stands among the others. A replacement stands where the original did.
    pub order: usize,
    /// The file that declares it. A file's number is above those of the files that it extends.
    pub layer: usize,
    /// Its name, or that of the sort, subset or function that it is part of.
    pub name: Text,
    /// The name that trees, traces and LaTeX print, which a rule or a function may have in quotes after its own.
    pub printed: Text,
    /// The word before the keyword of its block.
    pub qualifier: Option<&'static str>,
    /// Its name, or its line.
    pub span: Span,
    /// All of its text.
    pub whole: Span,
    pub doc: String,
    pub what: What,
}

pub enum What {
    Metavariable(Arc<SortExpr>),
    Sort(SortDecl),
    Production(ProductionDecl),
    Inclusion {
        sort: SortExpr,
        internal: bool,
    },
    /// A field of a record.
    Field(FieldDecl),
    /// The value of a field where a record is built without it.
    Default {
        field: Text,
        value: Tree,
    },
    /// The metavariable of this name is ambient.
    Ambient,
    Precedence(PrecedenceDecl),
    Lexical(LexicalDecl),
    /// A line of a subset or context.
    Line(Clause),
    Judgment(Arc<JudgmentDecl>),
    Function(FunctionDecl),
    Equation(Equation),
    Rule(Clause),
    Entry(EntryDecl),
    Example(Example),
    Property(Property),
    /// The head is an `==`.
    Law(Clause),
}

impl What {
    /// Its lines, as they were parsed.
    pub fn trees(&self) -> Vec<&Tree> {
        match self {
            What::Line(clause) | What::Rule(clause) | What::Law(clause) => clause.trees().collect(),
            What::Equation(equation) => equation.trees().collect(),
            What::Default { value, .. } => vec![value],
            What::Property(property) => {
                property.premises.iter().chain(property.alternatives.iter().flatten()).collect()
            }
            What::Entry(entry) => {
                let meaning = match &entry.meaning {
                    Meaning::Answer(answer) => vec![answer],
                    Meaning::Transitions(steps) => {
                        let later = steps
                            .ends
                            .iter()
                            .flat_map(Equation::trees)
                            .chain(steps.output.iter().flat_map(Clause::trees));
                        [&steps.start, &steps.step].into_iter().chain(later).collect()
                    }
                };
                let optional = [&entry.input, &entry.default_input, &entry.otherwise].into_iter().flatten();
                [&entry.program].into_iter().chain(optional).chain(&entry.premises).chain(meaning).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The word for it in `remove` and in messages.
    pub fn keyword(&self) -> &'static str {
        match self {
            What::Metavariable(_) => "metavariable",
            What::Sort(_) => "sort",
            What::Production(_) | What::Inclusion { .. } => "production",
            What::Field(_) => "field",
            What::Default { .. } => "default",
            What::Ambient => "ambient",
            What::Precedence(_) => "precedence",
            What::Lexical(_) => "lexical",
            What::Line(_) => "line",
            What::Judgment(_) => "judgment",
            What::Function(_) => "function",
            What::Equation(_) => "equation",
            What::Rule(_) => "rule",
            What::Entry(_) => "entry",
            What::Example(_) => "example",
            What::Property(_) => "property",
            What::Law(_) => "law",
        }
    }
}

pub enum SortDecl {
    Syntax,
    Alias(SortExpr),
    Token(Token),
    Subset { parent: SortExpr },
    Context { parent: SortExpr, hole: Option<SortExpr> },
}

/// A row of terminals and metavariables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notation {
    pub symbols: Vec<Symbol>,
    /// For each symbol, whether it was written touching the one before.
    pub touching: Vec<bool>,
    /// The metavariable of each field, and its sort; that of one member, for a repetition.
    pub fields: Vec<(Text, Arc<SortExpr>)>,
    /// For each field that repeats a group, the notation of a member.
    pub groups: Vec<Option<Notation>>,
}

pub struct ProductionDecl {
    pub head: Head,
    pub notation: Notation,
    pub binders: Vec<BinderDecl>,
    pub declares: Option<Vec<Path>>,
    pub internal: bool,
    /// The names of the fields, if it is the production of a record.
    pub record: Option<Vec<Text>>,
}

impl ProductionDecl {
    pub fn plain(head: Head, notation: Notation) -> ProductionDecl {
        ProductionDecl { head, notation, binders: Vec::new(), declares: None, internal: false, record: None }
    }
}

/// One name or part in a `binds` clause.
pub struct BinderDecl {
    pub path: Path,
    /// The sort before its `of`, or else before the latest `of` of its clause.
    pub names: Option<Arc<SortExpr>>,
    pub has_of: bool,
    pub scopes: Vec<Path>,
    pub span: Span,
}

pub struct FieldDecl {
    pub name: Text,
    pub sort: Arc<SortExpr>,
    /// The text of the sort.
    pub written: Text,
    pub default: Option<Span>,
}

pub enum PrecedenceDecl {
    Level {
        assoc: Assoc,
        /// `adjacent` is the empty text.
        terminals: Vec<Text>,
        sort: Option<SortExpr>,
        place: Place,
    },
    Group {
        open: Text,
        close: Text,
        sort: Option<SortExpr>,
    },
    Longest {
        terminals: Vec<Text>,
        sort: Option<SortExpr>,
    },
}

/// Where a line goes in the precedence table.
pub enum Place {
    Tightest,
    /// Just tighter than the line with this id.
    After(usize),
    Below(Text),
    Above(Text),
    Beside(Text),
}

pub enum LexicalDecl {
    Word(Pattern),
    /// What opens it, what closes it, and whether it nests.
    Comment(Text, Option<Text>, bool),
    FallbackComment(Text, Option<Text>),
    /// A word, and the terminal that it stands for.
    FallbackSpelling(Text, Text),
    Layout([Text; 3]),
    IgnoreCase,
    KeepAccents,
    UnreservedSort(SortExpr),
    UnreservedWord(Text),
}

/// A conclusion, a pattern or a law, with its premises.
#[derive(Clone, Debug)]
pub struct Clause {
    pub head: Tree,
    pub premises: Vec<Tree>,
}

impl Clause {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        [&self.head].into_iter().chain(&self.premises)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derived {
    Closure,
    Congruence,
    NormalForm,
}

#[derive(Debug, PartialEq)]
pub struct JudgmentDecl {
    pub name: Text,
    pub notation: Notation,
    /// For each field, whether it is an output.
    pub gives: Vec<bool>,
    pub derived: Option<(Derived, Span)>,
    /// Whether it came from `extend judgment`, so that rules of the original are threaded.
    pub extended: bool,
    /// Whether its rules may have unknowns.
    pub declarative: bool,
    pub span: Span,
}

pub struct Parameter {
    pub sort: SortExpr,
    pub lazy: bool,
}

pub struct FunctionDecl {
    pub groups: Vec<(Bracket, Vec<Parameter>)>,
    pub result: SortExpr,
}

pub struct Equation {
    /// The head is a call, whose arguments are patterns.
    pub clause: Clause,
    pub value: Tree,
}

impl Equation {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.clause.trees().chain([&self.value])
    }
}

pub struct EntryDecl {
    pub program: Tree,
    pub input: Option<Tree>,
    pub default_input: Option<Tree>,
    pub premises: Vec<Tree>,
    pub meaning: Meaning,
    pub otherwise: Option<Tree>,
}

pub enum Meaning {
    Answer(Tree),
    Transitions(Steps),
}

pub struct Steps {
    pub start: Tree,
    pub step: Tree,
    /// They are `goal` lines if `search` is set, and else `final` lines.
    pub ends: Vec<Equation>,
    pub search: bool,
    /// What each step writes.
    pub output: Option<Clause>,
}

#[derive(Clone, Debug)]
pub enum Expected {
    Answer(Span),
    Stuck,
    Diverges,
}

#[derive(Clone, Debug)]
pub struct Example {
    pub program: Span,
    pub input: Option<Span>,
    pub entry: Option<Span>,
    pub steps: Option<u64>,
    /// With none, the program is not run.
    pub outcomes: Vec<Expected>,
    pub states: Option<u64>,
    /// Each `invariant`, `ctl`, `ltl`, `weak-fair` and `strong-fair` line, as its first word and the rest.
    pub questions: Vec<(&'static str, Span)>,
}

pub struct Property {
    pub premises: Vec<Tree>,
    /// All the lines of one alternative must hold.
    pub alternatives: Vec<Vec<Tree>>,
}
