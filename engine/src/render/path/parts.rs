//! A printed term with its structure: which tokens belong to which subterm.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use unicode_width::UnicodeWidthStr;

use crate::syntax::{Piece, Printer, Production};
use crate::term::{Head, Term};

pub struct Token {
    /// Its place in [`Parts::text`].
    pub bytes: Range<usize>,
    pub spaced: bool,
    /// The columns before it, were all on one line.
    column: usize,
}

pub struct Part {
    pub head: Head,
    /// With the brackets round it.
    pub tokens: Range<usize>,
    pub children: Vec<usize>,
    /// The index after the last part inside it.
    pub end: usize,
    /// The same for parts that are written alike, whatever brackets they stand in.
    pub hash: u64,
    /// The same, of its own tokens alone.
    pub own: u64,
}

/// A part comes before those inside it, and the first is the whole. Each entry of a map is a part.
pub struct Parts {
    pub text: String,
    pub tokens: Vec<Token>,
    pub parts: Vec<Part>,
}

fn mixed(hash: u64, more: impl std::hash::Hash) -> u64 {
    FixedState::default().hash_one((hash, more))
}

impl Parts {
    /// Takes what [`Printer::print_in`] does.
    pub fn new<'a>(printer: Printer<'a>, notation: Option<&'a Production>, fields: &[Term]) -> Parts {
        let mut all = Parts { text: String::new(), tokens: Vec::new(), parts: Vec::new() };
        let (mut open, mut column) = (Vec::new(), 0);
        all.open(&mut open, Head::FRAME);
        printer.with_parts().pieces(notation, fields, &mut |piece, text, spaced| match piece {
            Piece::Open(term) => {
                if all.parts[open[open.len() - 1]].head == Head::MAP {
                    all.open(&mut open, Head::BRANCH);
                }
                all.open(&mut open, term.head());
            }
            Piece::Terminal | Piece::Name | Piece::Number | Piece::Punctuation => {
                all.text.extend(spaced.then_some(' '));
                column += usize::from(spaced);
                all.tokens.push(Token { bytes: all.text.len()..all.text.len() + text.len(), spaced, column });
                all.text += text;
                column += text.width();
                if piece != Piece::Punctuation {
                    let part = &mut all.parts[open[open.len() - 1]];
                    part.own = mixed(part.own, text);
                }
            }
            Piece::Close => {
                all.close(&mut open);
                let part = &all.parts[open[open.len() - 1]];
                if part.head == Head::BRANCH && part.children.len() == 2 {
                    all.close(&mut open);
                }
            }
        });
        while !open.is_empty() {
            all.close(&mut open);
        }
        all
    }

    fn open(&mut self, open: &mut Vec<usize>, head: Head) {
        let (index, at) = (self.parts.len(), self.tokens.len());
        open.last().into_iter().for_each(|&parent| self.parts[parent].children.push(index));
        open.push(index);
        self.parts.push(Part { head, tokens: at..at, children: Vec::new(), end: 0, hash: 0, own: head.0.into() });
    }

    fn close(&mut self, open: &mut Vec<usize>) {
        let Some(index) = open.pop() else { return };
        let (part, end) = (&self.parts[index], self.parts.len());
        let hash = part.children.iter().fold(part.own, |hash, &child| mixed(hash, self.parts[child].hash));
        let part = &mut self.parts[index];
        (part.tokens.end, part.end, part.hash) = (self.tokens.len(), end, hash);
    }

    pub fn token(&self, index: usize) -> &str {
        &self.text[self.tokens[index].bytes.clone()]
    }

    /// Its columns on one line.
    pub fn width(&self, part: usize) -> usize {
        let tokens = &self.parts[part].tokens;
        match tokens.clone().last() {
            Some(last) => self.tokens[last].column + self.token(last).width() - self.tokens[tokens.start].column,
            None => 0,
        }
    }
}
