//! Prints terms in the spec's syntax, with the fewest brackets that let them parse back.

use super::lexical::{is_sigil, is_word_char, quote};
use super::{Grammar, Level, Production, Rank, Sort, Symbol};
use crate::term::{Head, Heap, Term, deep};

/// The kind of a printed token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Terminal,
    Name,
    Number,
    /// The brackets and commas of collections, and group brackets.
    Punctuation,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    grammar: &'a Grammar,
    heap: &'a Heap,
    bracketed: bool,
    most: usize,
}

/// A use of a production.
#[derive(Clone, Copy)]
struct Use<'a> {
    production: &'a Production,
    level: Option<Level>,
}

/// What stands round a term, as far as it could change how the term is read.
#[derive(Clone, Copy, Default)]
struct Around<'a> {
    least: [u16; 2],
    /// The production whose last operand the term begins, and the one whose first operand it ends.
    neighbours: [Option<Use<'a>>; 2],
    /// The nearest production that ends where the term does, and that a longer one continues.
    ending: Option<&'a Production>,
    /// The terminal that comes next.
    next: Option<&'a str>,
    separator: Option<&'a str>,
}

struct Writer<'a, 's> {
    printer: Printer<'a>,
    sink: &'s mut dyn FnMut(Piece, &str, bool),
    previous: String,
    tight: bool,
    glued: bool,
    after_operand: bool,
    written: usize,
    /// How many terms were begun since the last token.
    unwritten: usize,
}

impl<'a> Printer<'a> {
    pub fn new(grammar: &'a Grammar, heap: &'a Heap) -> Printer<'a> {
        Printer { grammar, heap, bracketed: false, most: usize::MAX }
    }

    /// Brackets every compound operand.
    pub fn bracketed(self) -> Printer<'a> {
        Printer { bracketed: true, ..self }
    }

    /// Ends with `…` after about this many characters.
    pub fn at_most(self, most: usize) -> Printer<'a> {
        Printer { most, ..self }
    }

    pub fn print(self, term: Term) -> String {
        self.print_in(None, &[term])
    }

    /// Prints terms in the fields of a notation, such as a judgment's; without one, the first term alone.
    pub fn print_in(self, notation: Option<&'a Production>, fields: &[Term]) -> String {
        let mut text = String::new();
        self.pieces(notation, fields, &mut |_, piece, spaced| {
            text.extend(spaced.then_some(' '));
            text.push_str(piece);
        });
        text
    }

    /// Gives each token of [`Printer::print_in`] to `sink`, with whether a space goes before it.
    pub fn pieces(self, notation: Option<&'a Production>, fields: &[Term], sink: &mut dyn FnMut(Piece, &str, bool)) {
        let previous = String::new();
        let mut writer = Writer {
            printer: self,
            sink,
            previous,
            tight: true,
            glued: false,
            after_operand: false,
            written: 0,
            unwritten: 0,
        };
        match notation {
            Some(production) => writer.symbols(fields, Use { production, level: None }, Around::default()),
            None => writer.term(fields[0], Around::default()),
        }
        if writer.written > self.most {
            (writer.sink)(Piece::Punctuation, "…", true);
        }
    }

    fn needs_brackets(&self, term: Term, this: Use, around: &Around) -> bool {
        let (production, grammar) = (this.production, self.grammar);
        let too_loose = |side: usize| {
            this.level.is_some_and(|level| production.shows(level, side) && level.height < around.least[side])
        };
        // The neighbour on one side could take this term's operand on that side, and stand in its place.
        let regroups = |side: usize| {
            let Some(other) = around.neighbours[side].filter(|_| production.open[side]) else { return false };
            let edge = |production: &Production, side: usize| if side == 0 { 0 } else { production.fields.len() - 1 };
            let forbidden = this.level.zip(other.level).is_some_and(|(mine, theirs)| {
                theirs.height < if side == 0 { mine.left_operand() } else { mine.right_operand() }
            });
            let operand = self.heap.field(term, edge(production, side));
            !forbidden
                && grammar.has_head(&production.fields[edge(production, side)], other.production.head)
                && grammar.has_head(&other.production.fields[edge(other.production, 1 - side)], operand.head())
        };
        // The dangling else: a longer production could take the next terminal, or a shorter one could give up its own.
        let dangles = production.longer.iter().any(|longer| Some(&*longer.1) == around.next)
            || around.ending.is_some_and(|short| short.longer.iter().any(|longer| longer.0 == production.head));
        let splits = production.open[0]
            && around.separator.is_some_and(|separator| match production.symbols.get(1) {
                Some(Symbol::Terminal(text)) => **text == *separator,
                _ => {
                    separator.is_empty()
                        && matches!(production.rank, Rank::Fixed(_))
                        && grammar.has_head(&production.fields[0], production.head)
                }
            });
        too_loose(0) || too_loose(1) || regroups(0) || regroups(1) || dangles || splits
    }
}

impl<'a> Writer<'a, '_> {
    fn put(&mut self, kind: Piece, text: &str) {
        if self.written > self.printer.most {
            return;
        }
        let spaced = !self.previous.is_empty() && (!self.tight || !self.glued && self.would_merge(text));
        (self.sink)(kind, text, spaced);
        self.written += text.len() + usize::from(spaced);
        self.unwritten = 0;
        self.previous.clear();
        self.previous.push_str(text);
        (self.tight, self.glued, self.after_operand) = (false, false, false);
    }

    fn would_merge(&mut self, text: &str) -> bool {
        let Some(first) = text.chars().next() else { return false };
        let grammar = self.printer.grammar;
        let in_word = self.previous.ends_with(is_word_char)
            && self.previous != "'"
            && is_word_char(first)
            && !is_sigil(&self.previous);
        let length = self.previous.len();
        self.previous.push(first);
        let in_own_word = grammar.lexicon.word.as_ref().is_some_and(|word| {
            !"[]{},:^".contains(first)
                && !self.previous.starts_with(['[', '{', '^'])
                && word.length(&self.previous) > length
        });
        let opens_comment = grammar.lexicon.comments.iter().any(|comment| comment.0.starts_with(&self.previous));
        in_word || in_own_word || opens_comment || grammar.has_terminal_from(&self.previous)
    }

    fn open(&mut self, bracket: &str) {
        self.put(Piece::Punctuation, bracket);
        self.tight = true;
    }

    fn close(&mut self, bracket: &str) {
        self.tight = true;
        self.put(Piece::Punctuation, bracket);
    }

    fn grouped(&mut self, inside: impl FnOnce(&mut Self)) {
        let (open, close) = self
            .printer
            .grammar
            .groups
            .iter()
            .min_by_key(|group| group.sort.is_some())
            .map_or(("(", ")"), |group| (&group.open, &group.close));
        self.open(open);
        inside(self);
        self.close(close);
    }

    fn enclosed<T>(&mut self, brackets: [&str; 2], members: impl IntoIterator<Item = T>, each: impl Fn(&mut Self, T)) {
        self.open(brackets[0]);
        for (index, member) in members.into_iter().enumerate() {
            if index > 0 {
                self.close(",");
            }
            each(self, member);
        }
        self.close(brackets[1]);
    }

    fn member(&mut self, term: Term) {
        self.term(term, Around { separator: Some(","), ..Around::default() });
    }

    fn term(&mut self, term: Term, around: Around<'a>) {
        if self.written > self.printer.most {
            return;
        }
        // A long chain of left operands is cut at its far end, so that abridging does not cost its length.
        self.unwritten += 1;
        if self.unwritten > self.printer.most / 2 {
            return self.put(Piece::Punctuation, "…");
        }
        let Printer { grammar, heap, .. } = self.printer;
        let head = term.head();
        deep(|| match head {
            Head::INT | Head::BIG => self.number(term),
            Head::TRUE => self.put(Piece::Terminal, "true"),
            Head::FALSE => self.put(Piece::Terminal, "false"),
            Head::HOLE | Head::SPLICE => self.put(Piece::Punctuation, "[.]"),
            Head::BOUND => {
                self.put(Piece::Punctuation, "?");
                self.glued = true;
            }
            Head::CLOSURE | Head::FIX => self.put(Piece::Terminal, "<function>"),
            Head::CONTEXT => self.term(heap.field(term, 0), around),
            Head::NIL | Head::CONS => self.enclosed(["[", "]"], heap.members(term), Self::member),
            Head::SET | Head::BAG | Head::MAP => self.enclosed(["{", "}"], heap.sorted(term), |this, (key, value)| {
                this.member(key);
                if head == Head::MAP {
                    this.close(":");
                    this.member(value);
                } else if value != Term::index(1) {
                    this.close("^");
                    this.tight = true;
                    this.number(value);
                }
            }),
            _ if head.is_tuple() => self.enclosed(["(", ")"], heap.fields(term).iter().copied(), Self::member),
            _ => match grammar.production(head) {
                Some(production) => self.node(term, production, around),
                None => self.name(term),
            },
        });
        self.after_operand = grammar
            .production(head)
            .is_none_or(|p| p.as_terminal().is_none_or(|text| text.ends_with(char::is_alphanumeric)));
    }

    fn number(&mut self, term: Term) {
        let Printer { grammar, heap, most, .. } = self.printer;
        let text = match term.as_small() {
            Some(small) => small.to_string(),
            None if heap.fields(term).len() > most => {
                format!("<a number of about {} digits>", heap.fields(term).len() * 289 / 20)
            }
            None => heap.integer(term).to_string(),
        };
        if self.after_operand && text.starts_with('-') && !grammar.groups.is_empty() && grammar.has_terminal_from("-") {
            self.grouped(|this| this.put(Piece::Number, &text));
        } else {
            self.put(Piece::Number, &text);
        }
    }

    fn name(&mut self, name: Term) {
        let (grammar, text) = (self.printer.grammar, name.text());
        if name.head() == Head::STRING {
            return self.put(Piece::Name, &quote(text, '"'));
        }
        let initial = &text[..text.chars().next().map_or(0, char::len_utf8)];
        let plain = !text.is_empty()
            && grammar.lexicon.name_length(name.head(), text, &grammar.keywords) == text.len()
            && grammar.lexicon.fold(text) == text
            && !(is_sigil(initial) && grammar.keywords.contains(initial));
        if plain || grammar.has_terminal_from("'") {
            self.put(Piece::Name, text)
        } else {
            self.put(Piece::Name, &quote(text, '\''))
        }
    }

    fn node(&mut self, term: Term, production: &'a Production, around: Around<'a>) {
        let heap = self.printer.heap;
        let this = Use { production, level: production.level(|field| Some(heap.field(term, field).head())) };
        let compound = production.symbols.len() > 1 && (production.open[0] || production.open[1]);
        if self.printer.bracketed
            && compound
            && around.separator.is_none()
            && (self.written > 0 || around.neighbours[1].is_some())
            || self.printer.needs_brackets(term, this, &around)
        {
            self.grouped(|writer| writer.symbols(heap.fields(term), this, Around::default()));
        } else {
            self.symbols(heap.fields(term), this, around);
        }
    }

    fn symbols(&mut self, fields: &[Term], this: Use<'a>, around: Around<'a>) {
        let (production, heap) = (this.production, self.printer.heap);
        for (at, symbol) in production.symbols.iter().enumerate() {
            let (first, last) = (at == 0, at + 1 == production.symbols.len());
            let next = production.symbols.get(at + 1).map_or(around.next, |next| match next {
                Symbol::Terminal(text) => Some(text),
                _ => None,
            });
            self.tight |= production.tight[at];
            match symbol {
                Symbol::Terminal(text) => {
                    self.put(Piece::Terminal, text);
                    self.glued = production.runs_into_word(at);
                }
                Symbol::Field(field) => {
                    let mut inner = Around {
                        least: production.operand_heights(at, this.level, around.least),
                        next,
                        ..Around::default()
                    };
                    if first && production.open[0] {
                        inner.neighbours = [around.neighbours[0], Some(this)];
                    } else if last && production.open[1] {
                        inner.neighbours = [Some(this), around.neighbours[1]];
                        inner.ending = if production.longer.is_empty() { around.ending } else { Some(production) };
                    }
                    if first || last {
                        inner.separator = around.separator.filter(|_| !self.printer.bracketed);
                    }
                    self.term(fields[*field], inner);
                    self.after_operand &=
                        !matches!(production.rank, Rank::ByOperator(operator, _) if operator == *field);
                }
                Symbol::Repeat(field, repeat) => {
                    let separator = repeat.separator.as_deref();
                    let inside = matches!(production.member(symbol), Some(Sort::Syntax(_) | Sort::Subset(_)))
                        && !repeat.at_most_one;
                    for (index, member) in heap.members(fields[*field]).enumerate() {
                        if let Some(separator) = separator.filter(|_| index > 0) {
                            self.tight = matches!(separator, "," | ";");
                            self.put(Piece::Terminal, separator);
                        }
                        self.term(
                            member,
                            Around { separator: inside.then_some(separator.unwrap_or("")), ..Around::default() },
                        );
                    }
                }
            }
        }
    }
}
