//! Program text in backquotes. One word is a name at once; anything else waits until its sort is known.

use super::chart::{Chart, Flaw, MAX_DEPTH, Phrase, cost};
use crate::limits::Limits;
use crate::spec::{Ast, Kind, Tree};
use crate::syntax::{Diagnostic, ParseError, Sort, Span, Start};
use crate::term::{Head, Heap, Set, Term};

impl Chart<'_> {
    pub fn quotes(&mut self, at: usize) -> Vec<Phrase> {
        let Some((text, _)) = self.rest(at).strip_prefix('`').and_then(|inside| inside.split_once('`')) else {
            return Vec::new();
        };
        let lexicon = &self.grammar.lexicon;
        let is_name = |head| !text.is_empty() && lexicon.name_length(head, text, &Set::new()) == text.len();
        let mut found = self.names(at, text.len() + 2, |head| is_name(head).then(|| lexicon.fold(text).into_owned()));
        let is_terminal = self.grammar.terminals.binary_search_by(|terminal| (**terminal).cmp(text)).is_ok();
        if found.is_empty() || is_terminal {
            found.push(self.leaf(at, text.len() + 2, Kind::Quote, Sort::Never, 0));
        }
        found
    }

    /// The backquoted text as a term of `sort`.
    pub fn unquote(&mut self, quote: &Phrase, sort: &Sort) -> Option<Phrase> {
        let span = &quote.tree.span;
        let mut heap = Heap::default();
        let start = Start { sort: sort.clone(), with_internal: false };
        let limits = Limits { max_memory: 64 << 20, ..Limits::default() };
        let tree = match self.grammar.parse(&mut heap, &start, &span.at(span.start + 1..span.end - 1), &limits) {
            Ok(term) => tree_of(&heap, term, span, 0),
            Err(ParseError::Invalid(error)) => {
                return self
                    .wrong(Phrase { tree: Ast::new(Kind::Wild, vec![], span.clone()), ..quote.clone() }, || *error);
            }
            Err(ParseError::Stopped(_)) => None,
        };
        let flaw = tree
            .is_none()
            .then(|| Flaw::Invalid(Diagnostic::error(span, "this program text is too large for a rule")).into());
        let tree = tree.unwrap_or_else(|| Ast::new(Kind::Wild, vec![], span.clone()));
        Some(Phrase { tree, sort: sort.clone(), flaw, cost: quote.cost + cost::TOKEN, ..quote.clone() })
    }
}

fn tree_of(heap: &Heap, term: Term, span: &Span, depth: usize) -> Option<Tree> {
    let head = term.head();
    let all = |terms: &mut dyn Iterator<Item = Term>| -> Option<Vec<Tree>> {
        terms.enumerate().map(|(index, term)| tree_of(heap, term, span, depth + 1 + index)).collect()
    };
    let (kind, args) = match head {
        _ if depth > MAX_DEPTH => return None,
        Head::INT | Head::BIG => (Kind::Int(heap.integer(term)), vec![]),
        _ if head.is_scalar() => {
            (Kind::Literal(head, crate::syntax::literals::write(heap, term, false).into()), vec![])
        }
        Head::NIL | Head::CONS => (Kind::List, all(&mut heap.members(term))?),
        Head::SET | Head::BAG | Head::MAP => {
            let entry = |(key, value): (Term, Term)| {
                let mut parts = all(&mut [key, value].into_iter())?;
                Some(if head == Head::SET {
                    parts.remove(0)
                } else {
                    Ast::new(Kind::Node(Head::tuple(2)), parts, span.clone())
                })
            };
            let members = heap.sorted(term).into_iter().map(entry).collect::<Option<_>>()?;
            (Kind::Collection(head), vec![Ast::new(Kind::List, members, span.clone())])
        }
        _ if head.is_tuple() || head.as_production().is_some() => {
            (Kind::Node(head), all(&mut heap.fields(term).iter().copied())?)
        }
        _ => (Kind::Atom(term), vec![]),
    };
    Some(Ast::new(kind, args, span.clone())).filter(|tree| tree.depth <= MAX_DEPTH)
}
