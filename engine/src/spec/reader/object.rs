//! Phrases in the spec's own syntax: productions and the notations of judgments, with their repetitions.

use std::collections::BTreeMap;

use super::chart::{Chart, Edges, Partial, Phrase, cost, offer};
use crate::spec::operations::{level, list_member};
use crate::spec::{Ast, Kind};
use crate::syntax::{Production, Repeat, Sort, Symbol};

impl Chart<'_> {
    pub fn terminal_led(&mut self, at: usize) -> Vec<Phrase> {
        let (reader, rest) = (self.reader, self.rest(at));
        let productions =
            reader.lengths.iter().filter_map(|&length| reader.by_terminal.get(rest.get(..length)?)).flatten();
        productions.flat_map(|production| self.production(production, vec![Partial::at(at)], 0)).collect()
    }

    /// The productions whose first operand is the one part of `first`.
    pub fn operand_led(&mut self, first: &Partial) -> Vec<Phrase> {
        let mut found = Vec::new();
        for (sort, productions) in &self.reader.by_operand {
            let next = self.rest(first.end);
            let may_follow = |production: &&&Production| !matches!(production.symbols.get(1), Some(Symbol::Terminal(text)) if !next.starts_with(&**text));
            let mut productions = productions.iter().filter(may_follow).peekable();
            if productions.peek().is_some()
                && let Some(operand) = self.fit(&first.parts[0], sort)
            {
                let partial = Partial::at(first.start).then(operand);
                found.extend(productions.flat_map(|production| self.production(production, vec![partial.clone()], 1)));
            }
        }
        found
    }

    /// Reads the symbols of a notation from the one at `from`.
    pub fn symbols(&mut self, notation: &Production, mut partials: Vec<Partial>, from: usize) -> Vec<Partial> {
        for (at, symbol) in notation.symbols.iter().enumerate().skip(from) {
            let after = notation.symbols.len() - at - 1;
            let at_edge =
                at == 0 && notation.open[0] || after == 0 && notation.open[1] || after == 1 && notation.trails;
            partials = match symbol {
                _ if partials.is_empty() => break,
                Symbol::Terminal(text) => self.all_past(partials, text),
                Symbol::Field(field) if at_edge => self.all_then(partials, |chart, at| {
                    chart.phrases(at).iter().filter_map(|phrase| chart.fit(phrase, &notation.fields[*field])).collect()
                }),
                Symbol::Field(field) => {
                    self.all_then(partials, |chart, at| chart.fitting(at, &notation.fields[*field]))
                }
                Symbol::Repeat(field, repeat) => self.all_then(partials, |chart, at| {
                    chart.repetition(at, &notation.fields[*field], repeat, notation.group(*field))
                }),
            };
        }
        partials
    }

    pub fn production(&mut self, production: &Production, partials: Vec<Partial>, from: usize) -> Vec<Phrase> {
        let mut found = Vec::new();
        for partial in self.symbols(production, partials, from) {
            let Some((edges, extra)) = edges(production, &partial) else { continue };
            // A node that shows no terminal costs a little, so that a text is not wrapped for nothing.
            let bare = production.symbols.iter().all(|symbol| !matches!(symbol, Symbol::Terminal(_)));
            let extra = extra + u64::from(bare) * cost::TOKEN;
            let phrase = self.make(&partial, Kind::Node(production.head), Sort::Syntax(production.sort), edges, extra);
            let own = if production.longest { phrase.tree.span.text().len() } else { 0 };
            found.push(Phrase { taken: phrase.taken + own, ..phrase });
        }
        found
    }

    /// The members of a repetition that are written in its group's notation, in brackets too if `...` follows.
    fn rows(&mut self, at: usize, group: &Production, sort: &Sort) -> Vec<Phrase> {
        let open = self.past(&Partial::at(at), "(").into_iter().collect();
        let inside = self.symbols(group, open, 0);
        let mut enclosed = self.all_past(inside, ")");
        enclosed.retain(|row| self.sees_ellipsis(row.end));
        let bare = self.symbols(group, vec![Partial::at(at)], 0);
        let mut found = Vec::new();
        for (row, is_open) in enclosed.iter().map(|row| (row, false)).chain(bare.iter().map(|row| (row, group.open[1])))
        {
            let edges = row.parts.last().filter(|_| is_open).map_or(Edges::ATOM, |last| last.edges);
            if edges.heights[0] < group.floor {
                continue;
            }
            found.push(match &row.parts[..] {
                [only] => Phrase { end: row.end, cost: row.cost, edges, ..only.clone() },
                _ => self.make(row, Kind::Node(group.head), sort.clone(), edges, 0),
            });
        }
        found
    }

    fn sees_ellipsis(&self, at: usize) -> bool {
        self.rest(at).starts_with("...") || self.rest(at).starts_with('…')
    }

    /// A list has the edges of its last operand, if that is in a group.
    fn repetition(&mut self, at: usize, list: &Sort, repeat: &Repeat, group: Option<&Production>) -> Vec<Phrase> {
        let member = &list.parts()[0];
        let mut lists = self.sequence(at, repeat.separator.as_deref(), &mut |chart, at| {
            let mut members = chart.fitting(at, member);
            members.iter_mut().for_each(|phrase| phrase.edges = Edges::ATOM);
            if let Some(group) = group {
                // A tuple may stand for a member, but one metavariable needs its group's terminals round it.
                members.retain(|phrase| {
                    group.fields.len() > 1 || phrase.tree.kind == Kind::Wild && chart.sees_ellipsis(phrase.end)
                });
                members.iter_mut().for_each(|phrase| phrase.cost = phrase.cost.saturating_add(cost::BUILT_IN));
                members.extend(chart.rows(at, group, member));
            }
            members.iter_mut().for_each(|phrase| phrase.cost = phrase.cost.saturating_add(cost::TOKEN));
            for phrase in chart.operands(at, 0) {
                let is_list = phrase.sort != Sort::Never && list_member(chart.grammar, &phrase.sort).is_some();
                if let Some(spliced) = is_list.then(|| chart.fit(&phrase, list)).flatten() {
                    members.push(chart.make(
                        &Partial::at(at).then(spliced),
                        Kind::Splice,
                        member.clone(),
                        Edges::ATOM,
                        0,
                    ));
                }
            }
            let mut best = Vec::new();
            for phrase in members.into_iter().filter(|phrase| phrase.end > at) {
                offer(&mut best, Phrase { sort: member.clone(), ..phrase }, |a, b| a.edges == b.edges);
            }
            chart.with_ellipses(at, best)
        });
        lists.retain(|list| match list.tree.args.len() {
            0 => repeat.may_be_empty,
            count => count == 1 || !repeat.at_most_one,
        });
        lists
    }

    /// The phrases, and each of them again with the `...` that follow it.
    pub fn with_ellipses(&mut self, at: usize, mut phrases: Vec<Phrase>) -> Vec<Phrase> {
        let mut next = 0;
        while let Some(phrase) = phrases.get(next).filter(|_| !self.exhausted()) {
            next += 1;
            if self.sees_ellipsis(phrase.end) {
                let (sort, partial) = (phrase.sort.clone(), Partial::at(at).then(phrase.clone()));
                let repeated = self.past(&partial, "...").or_else(|| self.past(&partial, "…"));
                phrases.extend(repeated.map(|repeated| self.make(&repeated, Kind::Each, sort, Edges::ATOM, 0)));
            }
        }
        phrases
    }

    /// The lists of zero or more members that start at `at`, each with the edges of its last.
    pub fn sequence(
        &mut self,
        at: usize,
        separator: Option<&str>,
        members: &mut dyn FnMut(&mut Self, usize) -> Vec<Phrase>,
    ) -> Vec<Phrase> {
        let empty = self.make(&Partial::at(at), Kind::List, Sort::list(Sort::Never), Edges::ATOM, 0);
        let mut pending = BTreeMap::from([(at, vec![empty])]);
        let mut found = Vec::new();
        while let Some((end, lists)) = pending.pop_first().filter(|_| !self.exhausted()) {
            let next = separator.filter(|_| end > at).map_or(Some(end), |separator| self.after(end, separator));
            for member in
                next.map(|next| members(self, next)).unwrap_or_default().into_iter().filter(|member| member.end > end)
            {
                for list in &lists {
                    let sort = Sort::list(self.grammar.join(&list.sort.parts()[0], &member.sort));
                    let mut longer =
                        self.make(&Partial::at(at).then(member.clone()), Kind::List, sort, member.edges, list.cost);
                    longer.taken += list.taken;
                    let args = list.tree.args.iter().chain([&member.tree]).cloned().collect();
                    longer.tree = Ast::new(Kind::List, args, longer.tree.span.clone());
                    longer.flaw = list.flaw.clone().or(longer.flaw);
                    self.spend(longer.tree.args.len(), longer.tree.depth);
                    offer(pending.entry(member.end).or_default(), longer, |a, b| {
                        a.sort == b.sort && a.edges == b.edges
                    });
                }
            }
            found.extend(lists);
        }
        found
    }
}

/// How a use of a production binds, and what it costs beyond its parts; nothing if precedence forbids its operands.
fn edges(production: &Production, partial: &Partial) -> Option<(Edges, u64)> {
    if !production.is_open(0) && !production.is_open(1) {
        return Some((Edges::ATOM, 0));
    }
    let rank =
        production.level(|field| if let Kind::Node(head) = partial.parts[field].tree.kind { Some(head) } else { None });
    let mut edges = Edges::at(level::OBJECT);
    let mut extra = 0;
    let last = match (&production.symbols[..], &partial.parts[..]) {
        ([_, .., Symbol::Field(_), _], [.., operand, list]) if production.trails && list.tree.args.is_empty() => {
            operand
        }
        _ => partial.parts.last()?,
    };
    for (side, operand) in [partial.parts.first()?, last].into_iter().enumerate() {
        if let Some(rank) = rank.filter(|&rank| production.shows(rank, side)) {
            edges.heights[side] = rank.height;
        }
        if !production.is_open(side) {
            continue;
        }
        if let Some(rank) = rank {
            if operand.edges.heights[1 - side] < [rank.left_operand(), rank.right_operand()][side] {
                return None;
            }
            edges.heights[side] = rank.height.min(operand.edges.heights[side]);
        }
        if side == 0 && operand.edges.trailing {
            return None;
        }
        edges.trailing = operand.edges.trailing;
        // Other things being equal, built-in operators are looser than the spec's.
        extra += u64::from(operand.edges.level < level::OBJECT) * cost::TOKEN;
    }
    Some((edges, extra))
}
