//! Phrases that start with a word or a literal: metavariables, numbers, strings, and calls.

use super::chart::{Chart, Edges, Partial, Phrase, cost};
use crate::spec::operations::{NAMED, WORDS};
use crate::spec::{Ast, Bracket, Builtin, Function, HERE, Kind, Op, SortExpr};
use crate::syntax::lexical::{int_length, unquote, word_length};
use crate::syntax::{Diagnostic, Sort};
use crate::term::{Head, Term, deep};

impl Chart<'_> {
    /// A phrase without parts, that is the next `length` bytes.
    pub fn leaf(&mut self, at: usize, length: usize, kind: Kind, sort: Sort, extra: u64) -> Phrase {
        let partial = Partial { end: self.skip(at) + length, ..Partial::at(at) };
        self.make(&partial, kind, sort, Edges::ATOM, cost::TOKEN + extra)
    }

    pub fn atoms(&mut self, at: usize) -> Vec<Phrase> {
        let rest = self.rest(at);
        let mut found = self.quotes(at);
        if let Ok(value) = rest[..int_length(rest)].parse() {
            // Taking `-` as a sign costs more than taking it as an operator.
            let (sort, extra) = if rest.starts_with('-') { (Sort::Int, 3 * cost::TOKEN) } else { (Sort::Nat, 0) };
            found.push(self.leaf(at, int_length(rest), Kind::Int(value), sort, extra));
        }
        found.extend(self.literals(at));
        if let Some((text, length)) = unquote(rest, '"') {
            found.push(self.leaf(at, length, Kind::Atom(Term::name(Head::STRING, &text)), Sort::Name(Head::STRING), 0));
        }
        if let Some((text, length)) = unquote(rest, '\'').filter(|_| self.reader.free_words.is_some()) {
            found.extend(self.names(at, length, |_| Some(text.clone())));
        }
        if rest.starts_with('_') && word_length(&rest[1..]) == 0 {
            found.push(self.leaf(at, 1, Kind::Wild, Sort::Never, 0));
        }
        if rest.starts_with("[.]") {
            let contexts = &self.grammar.contexts;
            let whole =
                (0..contexts.len()).filter(|&index| self.grammar.fits(&contexts[index].hole, &contexts[index].parent));
            let sorts: Vec<Sort> =
                self.hole.map_or_else(|| whole.map(Sort::Context).collect(), |hole| vec![hole.clone()]);
            found.extend(sorts.into_iter().map(|sort| self.leaf(at, 3, Kind::Hole, sort, 0)));
        }
        if word_length(rest) > 0 {
            self.word(at, &rest[..word_length(rest)], &mut found);
        }
        found
    }

    fn word(&mut self, at: usize, word: &str, found: &mut Vec<Phrase>) {
        let is_marked = self.reader.marked.iter().any(|marked| **marked == *word)
            && self.span.at(self.skip(at)..self.skip(at) + word.len()).is_between("$(", ")");
        let is_variable = is_marked || self.reader.free_words.is_none_or(|is_variable| is_variable(word));
        if let Some(declared) = self.scope.metavariable(word).filter(|_| is_variable) {
            let sort = match (&declared.sort, self.hole) {
                (Sort::Context(index), Some(_)) => self.grammar.contexts[*index].parent.clone(),
                (sort, _) => sort.clone(),
            };
            // Where the word is a terminal too, the terminal wins.
            let mut phrase =
                self.leaf(at, word.len(), Kind::Var(word.into(), declared.written.clone()), sort, cost::TOKEN);
            if let Some(other) = &declared.clash {
                let error =
                    Diagnostic::error(&phrase.tree.span, format!("`{word}` is inherited with two different sorts"));
                let error = error.related(&declared.span, "declared here").related(other, "and here");
                phrase.flaw = Some(super::chart::Flaw::Invalid(error.note("declare it again in this spec")).into());
            }
            if phrase.sort != declared.sort && self.rest(phrase.end).starts_with('[') {
                found.extend(self.framings(at, Phrase { sort: declared.sort.clone(), ..phrase.clone() }));
            }
            found.push(phrase);
        } else if self.reader.free_words.is_some() && !WORDS.contains(&word) {
            let folded = self.grammar.lexicon.fold(word).into_owned();
            found.extend(self.names(at, word.len(), |_| Some(folded.clone())));
        }
        if let "true" | "false" = word {
            found.push(self.leaf(at, word.len(), Kind::Atom(Term::bool(word == "true")), Sort::Bool, cost::TOKEN));
        }
        let named = Partial { end: self.skip(at) + word.len(), ..Partial::at(at) };
        found.extend(self.record_words(&named, word));
        match self.scope.functions.get(word) {
            Some(function) => found.extend(self.calls(named, word, function)),
            None if word == "enabled" => found.extend(self.enabled(&named)),
            None => found.extend(self.built_in_calls(named, word)),
        }
    }

    /// `F[E]` in a line of a context. If there is a hole inside, any other reading has two, so this one wins.
    fn framings(&mut self, at: usize, context: Phrase) -> Vec<Phrase> {
        let mut found = Vec::new();
        self.postfix_forms(&Partial::at(at).then(context), &mut found);
        found.retain(|phrase| phrase.tree.kind == Kind::Op(Op::Plug));
        let is_context = |node: &Ast| {
            node.name()
                .and_then(|name| self.scope.metavariable(name))
                .is_some_and(|found| matches!(found.sort, Sort::Context(_)))
        };
        for phrase in &mut found {
            let has_hole = phrase.tree.args[1].walk().any(|node| node.kind == Kind::Hole || is_context(node));
            phrase.cost = if has_hole {
                phrase.cost - cost::BUILT_IN - 2 * cost::TOKEN
            } else {
                phrase.cost.saturating_add(cost::LAST_RESORT)
            };
        }
        found
    }

    fn enabled(&mut self, named: &Partial) -> Vec<Phrase> {
        let Some(step) = self.reader.step else {
            return self.built_in_calls(named.clone(), "enabled");
        };
        let open = self.past(named, "(").into_iter().collect();
        let inside = self.all_then(open, |chart, at| deep(|| chart.premises(at)));
        let mut found = Vec::new();
        for mut call in self.all_past(inside, ")") {
            for name in HERE {
                let variable = Kind::Var(name.into(), SortExpr::Tuple(Vec::new()).into());
                call = call.then(self.make(&Partial::at(call.end), variable, Sort::Any, Edges::ATOM, 0));
            }
            found.push(self.make(&call, Kind::Enabled(step), Sort::Bool, Edges::ATOM, cost::BUILT_IN));
        }
        found
    }

    /// The sorts of names other than strings, each with the cost of guessing it: those that binders bind come first.
    pub fn name_sorts(&self) -> Vec<(Head, u64)> {
        let grammar = self.grammar;
        let bound = |head: Head| {
            grammar
                .all_productions()
                .any(|p| p.binders.iter().any(|b| grammar.reach(&p.fields[b.field], true).contains(&Sort::Name(head))))
        };
        let heads = grammar.lexicon.tokens.iter().map(|token| token.head).chain([Head::ID]);
        heads.zip(1..).map(|(head, rank)| (head, if bound(head) { 0 } else { rank * cost::TOKEN })).collect()
    }

    /// The next `length` bytes as a name, of each sort for which `spelling` gives one.
    pub fn names(&mut self, at: usize, length: usize, spelling: impl Fn(Head) -> Option<String>) -> Vec<Phrase> {
        let sorts = self.name_sorts().into_iter().filter_map(|(head, extra)| Some((head, spelling(head)?, extra)));
        sorts
            .map(|(head, text, extra)| {
                self.leaf(at, length, Kind::Atom(Term::name(head, &text)), Sort::Name(head), extra + 2)
            })
            .collect()
    }

    fn calls(&mut self, named: Partial, name: &str, function: &Function) -> Vec<Phrase> {
        let mut found = Vec::new();
        let mut partials = vec![named];
        let mut parameters = function.parameters.iter();
        for given in 0..=function.groups.len() {
            // A name alone is seldom meant as a function value.
            let extra = if given == 0 && !function.groups.is_empty() { 2 * cost::BUILT_IN } else { cost::BUILT_IN };
            for partial in &partials {
                found.push(self.make(
                    partial,
                    Kind::Call(name.into(), given),
                    function.sort_after(given),
                    Edges::ATOM,
                    extra,
                ));
            }
            let Some(&(bracket, count)) = function.groups.get(given) else { break };
            let spellings: &[[&str; 2]] =
                if bracket == Bracket::Round { &[["(", ")"]] } else { &[["[[", "]]"], ["⟦", "⟧"]] };
            let sorts: Vec<&Sort> = parameters.by_ref().take(count).map(|parameter| &parameter.0).collect();
            let mut closed = Vec::new();
            for [open, close] in spellings {
                let mut inside = self.all_past(partials.clone(), open);
                for (index, sort) in sorts.iter().enumerate() {
                    inside = if index > 0 { self.all_past(inside, ",") } else { inside };
                    inside = self.all_then(inside, |chart, at| chart.fitting(at, sort));
                }
                closed.extend(self.all_past(inside, close));
            }
            partials = closed;
        }
        found
    }

    /// `(a, b, ...)` after each partial, with the arguments as further parts.
    pub fn arguments(&mut self, before: &Partial) -> Vec<Partial> {
        let mut open: Vec<Partial> = self.past(before, "(").into_iter().collect();
        let mut closed = self.all_past(open.clone(), ")");
        for _ in 0..Head::MAX_TUPLE {
            let longer = self.all_then(open, |chart, at| chart.operands(at, 0));
            closed.extend(longer.iter().filter_map(|partial| self.past(partial, ")")).collect::<Vec<_>>());
            open = self.all_past(longer, ",");
            if open.is_empty() {
                break;
            }
        }
        closed
    }

    /// The partial with its parts from `first` on as one: a tuple, unless there is just one.
    pub fn tupled(&mut self, partial: &Partial, first: usize) -> Partial {
        if partial.parts.len() == first + 1 {
            return partial.clone();
        }
        let start = partial.parts.get(first).map_or(partial.end, |part| part.tree.span.start);
        let inner = Partial { start, parts: partial.parts[first..].to_vec(), ..partial.clone() };
        let tuple =
            self.make(&inner, Kind::Node(Head::tuple(inner.parts.len())), Sort::tuple(inner.sorts()), Edges::ATOM, 0);
        Partial { parts: partial.parts[..first].iter().cloned().chain([tuple]).collect(), ..partial.clone() }
    }

    fn built_in_calls(&mut self, named: Partial, word: &str) -> Vec<Phrase> {
        let ops: Vec<(Op, u64)> = match (word, self.grammar.aliases.get(word)) {
            (_, Some(Sort::Name(head))) => vec![(Op::Spell(*head), 0)],
            ("fresh", _) => self.name_sorts().into_iter().map(|(head, extra)| (Op::Fresh(head), extra)).collect(),
            ("free", _) => self.name_sorts().into_iter().map(|(head, extra)| (Op::Free(head), extra)).collect(),
            (_, sort) => {
                let named = crate::spec::builtins::NAMED.iter().filter(|entry| entry.0 == word).map(|entry| entry.1);
                let builtins = named.chain(sort.and_then(Builtin::conversion_to)).map(Op::Builtin);
                NAMED
                    .iter()
                    .filter(|entry| entry.0 == word)
                    .map(|entry| entry.1)
                    .chain(builtins)
                    .map(|op| (op, 0))
                    .collect()
            }
        };
        if ops.is_empty() && word != "defined" {
            return Vec::new();
        }
        let mut found = Vec::new();
        for call in self.arguments(&named) {
            if word == "defined" && call.parts.len() == 1 {
                found.push(self.make(&call, Kind::Defined, Sort::Bool, Edges::ATOM, cost::BUILT_IN));
            }
            for &(op, extra) in &ops {
                let call = if matches!(op, Op::Fresh(_) | Op::Free(_)) { self.tupled(&call, 0) } else { call.clone() };
                found.extend(self.operation(
                    &Partial { cost: call.cost.saturating_add(extra), ..call },
                    op,
                    Edges::ATOM,
                ));
            }
        }
        found
    }
}
