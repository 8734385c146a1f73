//! Phrases of the built-in syntax: brackets, collections, `if`, `fun`, `let`, `match`, and the operators.

use super::chart::{Chart, Edges, Partial, Phrase, cost};
use crate::spec::operations::{self, INFIX, collection_sort, level};
use crate::spec::{Kind, Op};
use crate::syntax::{Diagnostic, Sort};
use crate::term::Head;

impl Chart<'_> {
    /// The operation on a partial's parts, if it applies to their sorts.
    pub fn operation(&mut self, partial: &Partial, op: Op, edges: Edges) -> Option<Phrase> {
        let sorts = partial.sorts();
        let Some(sort) = operations::result(self.grammar, op, &sorts).filter(|_| !matches!(op, Op::Builtin(_))) else {
            if let Some(phrase) = self.builtin(partial, op, edges) {
                return Some(phrase);
            }
            if !self.lenient || op == Op::Apply && !matches!(sorts[0], Sort::Map(_) | Sort::Bag(_) | Sort::Function(_))
            {
                return None;
            }
            let phrase = self.make(partial, Kind::Op(op), Sort::Never, edges, cost::BUILT_IN);
            let span = phrase.tree.span.clone();
            let names: Vec<String> = sorts.iter().map(|sort| self.grammar.sort_name(sort)).collect();
            return self.wrong(phrase, || {
                Diagnostic::error(&span, format!("`{}` does not apply to {}", op.spelling(), names.join(" and ")))
            });
        };
        let compared = match op {
            Op::Equal | Op::Unequal if self.smallest => self.grammar.join(&sorts[0], &sorts[1]),
            Op::In => self.grammar.join(&sorts[0], &operations::member_sort(self.grammar, &sorts[1])?),
            Op::EntryIn => {
                self.grammar.join(&sorts[0], &Sort::tuple(operations::plain(self.grammar, &sorts[1])?.parts().to_vec()))
            }
            _ => Sort::Never,
        };
        let futility = if matches!(op, Op::Equal | Op::Unequal) && self.smallest { self.futility(partial) } else { 0 };
        let extra = self.size(&compared).saturating_add(cost::BUILT_IN + futility);
        Some(self.make(partial, Kind::Op(op), sort, edges, extra))
    }

    fn any(&mut self, partials: Vec<Partial>) -> Vec<Partial> {
        self.all_then(partials, |chart, at| chart.operands(at, 0))
    }

    fn start_with(&mut self, at: usize, token: &str) -> Vec<Partial> {
        self.past(&Partial::at(at), token).into_iter().collect()
    }

    pub fn bracketed(&mut self, at: usize) -> Vec<Phrase> {
        let mut found = Vec::new();
        let own = self.grammar.groups.iter().map(|group| (&*group.open, &*group.close, 0));
        for (open, close, extra) in own.chain([("(", ")", cost::BUILT_IN), ("$(", ")", 0)]) {
            let Some(inside) = self.after(at, open) else { continue };
            let mut grouped = Vec::new();
            for phrase in self.phrases(inside).iter().filter(|phrase| phrase.end > inside) {
                if let Some(end) = self.after(phrase.end, close) {
                    grouped.push(Phrase {
                        end,
                        edges: Edges::ATOM,
                        cost: phrase.cost.saturating_add(extra + 2 * cost::TOKEN),
                        ..phrase.clone()
                    });
                }
            }
            let is_own =
                |phrase: &Phrase| matches!(phrase.tree.kind, Kind::Node(head) if head.as_production().is_some());
            let forced: Vec<usize> =
                grouped.iter().filter(|phrase| open == "$(" && !is_own(phrase)).map(|phrase| phrase.end).collect();
            found.extend(grouped.into_iter().filter(|phrase| !is_own(phrase) || !forced.contains(&phrase.end)));
        }
        for tuple in self.arguments(&Partial::at(at)).into_iter().filter(|tuple| tuple.parts.len() != 1) {
            found.push(self.make(
                &tuple,
                Kind::Node(Head::tuple(tuple.parts.len())),
                Sort::tuple(tuple.sorts()),
                Edges::ATOM,
                cost::BUILT_IN,
            ));
        }
        for list in self.enclosed(&Partial::at(at), ["[", "]"], Head::CONS) {
            found.push(Phrase { end: list.end, cost: list.cost.saturating_add(cost::BUILT_IN), ..self.respan(&list) });
        }
        for (head, rank) in [(Head::SET, 0), (Head::MAP, 1), (Head::BAG, 2)] {
            for members in self.enclosed(&Partial::at(at), ["{", "}"], head) {
                if let Some(sort) = collection_sort(self.grammar, head, &members.parts[0].sort) {
                    found.push(self.make(
                        &members,
                        Kind::Collection(head),
                        sort,
                        Edges::ATOM,
                        cost::BUILT_IN + rank * cost::TOKEN,
                    ));
                }
            }
        }
        found
    }

    /// The one part of a partial, standing for all of its text.
    fn respan(&self, partial: &Partial) -> Phrase {
        let part = &partial.parts[0];
        let span = self.span.at(self.skip(partial.start)..partial.end);
        Phrase { tree: crate::spec::Ast::new(part.tree.kind.clone(), part.tree.args.clone(), span), ..part.clone() }
    }

    /// The members of a collection between brackets, or a comprehension, as one more part that is a list.
    fn enclosed(&mut self, before: &Partial, brackets: [&str; 2], head: Head) -> Vec<Partial> {
        let open: Vec<Partial> = self.past(before, brackets[0]).into_iter().collect();
        let lists = self.all_then(open, |chart, at| {
            let member = |chart: &mut Self, at: usize| match head {
                Head::MAP => chart.pairs(at, ":"),
                Head::BAG => chart.counted(at),
                _ => chart.operands(at, 0),
            };
            let mut lists = chart.listed(at, &member);
            for first in member(chart, at) {
                let sort = Sort::list(first.sort.clone());
                let mut open: Vec<Partial> = chart.past(&Partial::at(at).then(first), "|").into_iter().collect();
                while !open.is_empty() {
                    let longer = chart.all_then(open, Self::premises);
                    lists.extend(
                        longer.iter().map(|all| chart.make(all, Kind::Comprehension, sort.clone(), Edges::ATOM, 0)),
                    );
                    open = chart.all_past(longer, ",");
                }
            }
            lists
        });
        self.all_past(lists, brackets[1])
    }

    fn listed(&mut self, at: usize, member: &dyn Fn(&mut Self, usize) -> Vec<Phrase>) -> Vec<Phrase> {
        self.sequence(at, Some(","), &mut |chart, at| {
            let members = member(chart, at).into_iter().map(|phrase| Phrase { edges: Edges::ATOM, ..phrase });
            chart.with_ellipses(at, members.collect())
        })
    }

    /// `a JOINT b`, with or without brackets, as a pair.
    fn pairs(&mut self, at: usize, joint: &str) -> Vec<Phrase> {
        let mut found = Vec::new();
        for bracketed in [false, true] {
            let start = if bracketed { self.start_with(at, "(") } else { vec![Partial::at(at)] };
            let keys = self.any(start);
            let mut joined = self.all_past(keys.clone(), joint);
            joined.extend(if joint == "|->" { self.all_past(keys, "↦") } else { Vec::new() });
            let pairs = self.any(joined);
            for pair in if bracketed { self.all_past(pairs, ")") } else { pairs } {
                found.push(self.make(&pair, Kind::Node(Head::tuple(2)), Sort::tuple(pair.sorts()), Edges::ATOM, 0));
            }
        }
        found
    }

    /// A member of a bag, as a pair with its count.
    fn counted(&mut self, at: usize) -> Vec<Phrase> {
        let mut found = self.pairs(at, "^");
        for member in self.any(vec![Partial::at(at)]) {
            let one = self.make(&Partial::at(member.end), Kind::Int(1.into()), Sort::Nat, Edges::ATOM, 0);
            let pair = member.then(one);
            found.push(self.make(&pair, Kind::Node(Head::tuple(2)), Sort::tuple(pair.sorts()), Edges::ATOM, 0));
        }
        found
    }

    pub fn prefix_forms(&mut self, at: usize) -> Vec<Phrase> {
        let mut found = Vec::new();
        let open = Edges::at(level::PREFIX);

        let negation = self.start_with(at, "not");
        for operand in self.all_then(negation, |chart, at| chart.operands(at, level::NOT)) {
            found.extend(self.operation(
                &operand,
                Op::Not,
                Edges { trailing: operand.parts[0].edges.trailing, ..Edges::at(level::NOT) },
            ));
        }

        let test = self.start_with(at, "if");
        let test = self.all_then(test, |chart, at| chart.fitting(at, &Sort::Bool));
        for choice in self.chain(test, &["then", "else"]) {
            let sort = self.grammar.join(&choice.parts[1].sort, &choice.parts[2].sort);
            found.push(self.make(&choice, Kind::If, sort, open, cost::BUILT_IN));
        }

        for function in self.chain(vec![Partial::at(at)], &["fun", "=>"]) {
            let sort = Sort::function(parameter_sort(&function.parts[0].sort), function.parts[1].sort.clone());
            found.push(self.make(&function, Kind::Fun, sort, open, cost::BUILT_IN));
        }

        for mut binding in self.chain(vec![Partial::at(at)], &["let", "=", "in"]) {
            binding.parts.swap(0, 1);
            found.extend(self.arms(&binding, open));
        }

        let subject = self.chain(vec![Partial::at(at)], &["match"]);
        let subject = self.all_past(subject, "with");
        let mut next = self.all_past(subject.clone(), "|");
        next.extend(subject);
        while !next.is_empty() {
            let patterns = self.any(next);
            let mut arms = self.chain(patterns, &["=>"]);
            arms.retain(|arms| {
                self.lenient || self.grammar.overlap(&arms.parts[0].sort, &arms.parts[arms.parts.len() - 2].sort)
            });
            for whole in self.all_past(arms.clone(), "end") {
                found.extend(self.arms(&whole, Edges::ATOM));
            }
            next = self.all_past(arms, "|");
        }
        found
    }

    /// Each token in turn, with a phrase after it.
    fn chain(&mut self, partials: Vec<Partial>, tokens: &[&str]) -> Vec<Partial> {
        tokens.iter().fold(partials, |partials, token| {
            let past = self.all_past(partials, token);
            self.any(past)
        })
    }

    /// A `match` of the first part, by the patterns and bodies that follow it.
    fn arms(&mut self, partial: &Partial, edges: Edges) -> Option<Phrase> {
        let (subject, arms) = partial.parts.split_first()?;
        let sort = arms.chunks(2).fold(Sort::Never, |sort, arm| self.grammar.join(&sort, &arm[1].sort));
        let matched = arms.chunks(2).fold(subject.sort.clone(), |sort, arm| self.grammar.join(&sort, &arm[0].sort));
        let extra = self.size(&matched).saturating_add(cost::BUILT_IN);
        let phrase = self.make(partial, Kind::Match, sort, edges, extra);
        match arms.chunks(2).find(|arm| !self.grammar.overlap(&arm[0].sort, &subject.sort)) {
            None => Some(phrase),
            Some(arm) => self.wrong(phrase, || self.never_matches(&arm[0], subject)),
        }
    }

    pub fn never_matches(&self, pattern: &Phrase, subject: &Phrase) -> Diagnostic {
        let (left, right) = (self.grammar.sort_name(&pattern.sort), self.grammar.sort_name(&subject.sort));
        Diagnostic::error(
            &pattern.tree.span,
            format!("this pattern has sort {left}, but what it is to match has sort {right}"),
        )
    }

    /// The operations whose first operand is the one part of `first`.
    pub fn infix_forms(&mut self, first: &Partial) -> Vec<Phrase> {
        let mut found = Vec::new();
        let left = &first.parts[0];
        for (token, op, rank) in INFIX {
            let least = [rank + u8::from(rank == level::LIST), rank + u8::from(rank != level::LIST)];
            if left.edges.level < least[0] || !self.rest(first.end).starts_with(token) {
                continue;
            }
            let past = self.past(first, token).into_iter().collect();
            for mut both in self.all_then(past, |chart, at| chart.operands(at, least[1])) {
                if matches!(op, Op::Equal | Op::Unequal) && !self.settle_quotes(&mut both) {
                    continue;
                }
                found.extend(self.operation(
                    &both,
                    op,
                    Edges { trailing: both.parts[1].edges.trailing, ..Edges::at(rank) },
                ));
            }
        }
        if left.edges.level > level::COMPARE {
            let arrow = self.past(first, "|->").or_else(|| self.past(first, "↦")).into_iter().collect();
            let pairs = self.all_then(arrow, |chart, at| chart.operands(at, level::LIST));
            let pairs = pairs.iter().map(|pair| self.tupled(pair, 0)).collect();
            let pairs = self.all_past(pairs, "in");
            for entry in self.all_then(pairs, |chart, at| chart.operands(at, level::LIST)) {
                found.extend(self.operation(&entry, Op::EntryIn, Edges::at(level::COMPARE)));
            }
        }
        if left.edges.level == level::ATOM && left.sort != Sort::Never {
            self.postfix_forms(first, &mut found);
        }
        found
    }

    /// Reads a backquoted one of two parts at the sort of the other. False if it is no such text.
    pub fn settle_quotes(&mut self, both: &mut Partial) -> bool {
        let Some(side) = (0..2).find(|&side| both.parts[side].tree.kind == Kind::Quote) else { return true };
        let Some(read) = self.unquote(&both.parts[side], &both.parts[1 - side].sort) else { return false };
        both.cost = both.cost.saturating_add(read.cost - both.parts[side].cost);
        both.parts[side] = read;
        true
    }

    pub fn postfix_forms(&mut self, first: &Partial, found: &mut Vec<Phrase>) {
        let plain = operations::plain(self.grammar, &first.parts[0].sort);
        if let Some(Sort::Map(_) | Sort::Bag(_) | Sort::Function(_)) = plain {
            for call in self.arguments(first) {
                let call = self.tupled(&call, 1);
                found.extend(self.operation(&call, Op::Apply, Edges::ATOM));
            }
        }
        if let Some(record) = self.grammar.record(&first.parts[0].sort) {
            found.extend(self.record(first, record, cost::BUILT_IN));
        }
        let Some(open) = self.past(first, "[") else { return };
        let mut maps = self.any(vec![Partial { cost: open.cost.saturating_add(cost::LAST_RESORT), ..open.clone() }]);
        maps.retain(|both| matches!(operations::plain(self.grammar, &both.parts[1].sort), Some(Sort::Map(_))));
        let mut inside: Vec<(Op, Vec<Partial>)> = vec![(Op::SubstituteMap, maps)];
        for (op, joint) in [(Op::Update, "|->"), (Op::Substitute, ":=")] {
            let mut lists =
                self.all_then(vec![open.clone()], |chart, at| chart.listed(at, &|chart, at| chart.pairs(at, joint)));
            lists.retain(|list| !list.parts[1].tree.args.is_empty());
            inside.push((op, lists));
        }
        if let Some(Sort::Context(_)) = plain {
            inside.push((Op::Plug, self.any(vec![open])));
        }
        for (op, partials) in inside {
            for whole in self.all_past(partials, "]") {
                found.extend(self.operation(&whole, op, Edges::ATOM));
            }
        }
    }
}

/// What a function accepts, given the sort of its pattern: `_` takes anything.
fn parameter_sort(pattern: &Sort) -> Sort {
    match pattern {
        Sort::Never => Sort::Any,
        Sort::Function(_) => pattern.clone(),
        _ => pattern.map_parts(|_, part| parameter_sort(part)),
    }
}
