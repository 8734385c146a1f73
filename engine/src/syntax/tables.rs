//! The plain context-free grammar that the program parser runs on.
//!
//! Precedence is built in: a nonterminal is a sort together with the least heights that its phrases may show on their
//! left and right sides. So a text that precedence disambiguates has one derivation, and no forest needs filtering.

use indexmap::IndexSet;

use super::{Grammar, Level, Production, Rank, Repeat, Sort, Start, Symbol, Text};
use crate::term::{Head, Map, Set, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lexeme {
    End,
    Literal(Text),
    Int,
    Nat,
    Name(Head),
    /// With whether an integer counts as one.
    Scalar(Head, bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Next {
    Lexeme(u32),
    Phrase(u32),
    /// The rule with this number is complete.
    Done(u32),
}

/// How a rule makes its term from those of its parts. Literals have none.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    Pass,
    Constant(Term),
    /// The place where the phrase round this one begins.
    Here,
    Node(Head),
    /// A node with this operator put in at a field.
    Operation(Head, usize, Term),
    /// Lists grow backwards, as left recursion is what keeps them linear.
    Push,
    Reverse,
    /// `Push`, and then `Reverse`.
    Finish,
    /// A member of a set or bag, counted once.
    Once,
    Collect(Head),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Goal {
    Whole,
    Phrase(Sort, u16, u16),
    Entry(Sort),
    Several(Box<Goal>, Option<Text>),
    Repeated(Box<Goal>, Repeat),
    /// A member of the group that these fields lead to in a production, with the least heights of its last operand.
    Member(Head, Vec<usize>, [u16; 2]),
    /// One or more members, where the last is the second goal.
    Closed(Box<[Goal; 2]>, Repeat),
    /// An empty list.
    Nothing,
}

pub struct Rule {
    pub goal: u32,
    pub action: Action,
    /// Where it starts in [`Tables::dots`].
    pub first: u32,
    /// Whether it takes all the text that it can.
    pub longest: bool,
}

#[derive(Default)]
pub struct Tables {
    pub lexemes: IndexSet<Lexeme>,
    /// The symbols of all rules, each rule's followed by its `Done`. Goal 0 is the whole text.
    pub dots: Vec<Next>,
    pub rules: Vec<Rule>,
    pub rules_of: Vec<Vec<u32>>,
    /// For each goal that can be empty, a rule that makes it so.
    pub empty: Vec<Option<u32>>,
    /// For each goal, the lexemes that can begin it and those that can follow it, as bits.
    pub first: Vec<Vec<u64>>,
    pub follow: Vec<Vec<u64>>,
    pub keywords: Set<Text>,
    /// Literals that may end inside a word.
    pub glued: Set<u32>,
    /// The punctuation of built-in collections, which any token may touch.
    pub punctuation: Set<char>,
    pub literals_by_initial: Map<char, Vec<u32>>,
}

struct Builder<'a> {
    grammar: &'a Grammar,
    start: &'a Start,
    goals: IndexSet<Goal>,
    tables: Tables,
}

impl Tables {
    pub fn new(grammar: &Grammar, start: &Start) -> Tables {
        let tables = Tables { keywords: grammar.reserved(&start.sort, start.with_internal), ..Tables::default() };
        let mut builder = Builder { grammar, start, goals: IndexSet::new(), tables };
        builder.lexeme(Lexeme::End);
        builder.goal(Goal::Whole);
        while let Some(goal) = builder.goals.get_index(builder.tables.rules_of.len()).cloned() {
            builder.tables.rules_of.push(Vec::new());
            builder.define(&goal);
        }
        let mut tables = builder.tables;
        for (index, lexeme) in tables.lexemes.iter().enumerate() {
            if let Lexeme::Literal(text) = lexeme {
                let initial = text.chars().next().unwrap_or(' ');
                tables.literals_by_initial.entry(initial).or_default().push(index as u32);
            }
        }
        tables.find_empty();
        tables.find_follow();
        tables
    }

    pub fn body(&self, rule: u32) -> &[Next] {
        let end = self.rules.get(rule as usize + 1).map_or(self.dots.len(), |next| next.first as usize);
        &self.dots[self.rules[rule as usize].first as usize..end - 1]
    }

    /// The rule that a dot is in.
    pub fn rule_at(&self, dot: u32) -> &Rule {
        &self.rules[self.rules.partition_point(|rule| rule.first <= dot) - 1]
    }

    /// A number for each symbol: the lexemes, then the goals.
    pub fn number(&self, symbol: Next) -> usize {
        match symbol {
            Next::Lexeme(lexeme) => lexeme as usize,
            Next::Phrase(goal) | Next::Done(goal) => self.lexemes.len() + goal as usize,
        }
    }

    pub fn can_be_empty(&self, next: Next) -> bool {
        matches!(next, Next::Phrase(goal) if self.empty[goal as usize].is_some())
    }

    fn find_empty(&mut self) {
        self.empty = vec![None; self.rules_of.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rule in 0..self.rules.len() as u32 {
                let goal = self.rules[rule as usize].goal as usize;
                if self.empty[goal].is_none() && self.body(rule).iter().all(|&next| self.can_be_empty(next)) {
                    self.empty[goal] = Some(rule);
                    changed = true;
                }
            }
        }
    }

    fn find_follow(&mut self) {
        // Sets 0..goals are what each goal can begin with, and the rest what can follow it.
        let goals = self.rules_of.len();
        let mut sets = vec![vec![0u64; self.lexemes.len().div_ceil(64)]; 2 * goals];
        let mut flows: Set<(usize, usize)> = Set::new();
        for (index, rule) in self.rules.iter().enumerate() {
            let body = self.body(index as u32);
            let mut starts = |rest: &[Next], set: usize| {
                for &next in rest {
                    match next {
                        Next::Lexeme(lexeme) => sets[set][lexeme as usize / 64] |= 1 << (lexeme % 64),
                        Next::Phrase(goal) => drop(flows.insert((goal as usize, set))),
                        Next::Done(_) => {}
                    }
                    if !self.can_be_empty(next) {
                        return;
                    }
                }
                if set >= goals {
                    flows.insert((goals + rule.goal as usize, set));
                }
            };
            starts(body, rule.goal as usize);
            for (at, &next) in body.iter().enumerate() {
                if let Next::Phrase(goal) = next {
                    starts(&body[at + 1..], goals + goal as usize);
                }
            }
        }
        sets[goals].fill(u64::MAX);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(from, to) in &flows {
                for word in 0..sets[from].len() {
                    changed |= sets[from][word] & !sets[to][word] != 0;
                    sets[to][word] |= sets[from][word];
                }
            }
        }
        self.follow = sets.split_off(goals);
        self.first = sets;
    }
}

impl Builder<'_> {
    fn goal(&mut self, goal: Goal) -> Next {
        Next::Phrase(self.goals.insert_full(goal).0 as u32)
    }

    fn lexeme(&mut self, lexeme: Lexeme) -> Next {
        Next::Lexeme(self.tables.lexemes.insert_full(lexeme).0 as u32)
    }

    fn literal(&mut self, text: &str) -> Next {
        self.lexeme(Lexeme::Literal(self.grammar.lexicon.fold(text).into()))
    }

    fn punctuation(&mut self, text: &str) -> Next {
        self.tables.punctuation.extend(text.chars());
        self.literal(text)
    }

    fn any(&mut self, sort: &Sort) -> Next {
        self.goal(Goal::Phrase(sort.clone(), 0, 0))
    }

    /// Adds a rule to the goal being defined.
    fn rule(&mut self, body: &[Next], action: Action) {
        let tables = &mut self.tables;
        let (goal, number) = (tables.rules_of.len() - 1, tables.rules.len() as u32);
        tables.rules.push(Rule { goal: goal as u32, action, first: tables.dots.len() as u32, longest: false });
        tables.rules_of[goal].push(number);
        tables.dots.extend(body);
        tables.dots.push(Next::Done(number));
    }

    fn define(&mut self, goal: &Goal) {
        match goal {
            Goal::Whole => {
                let body = [self.any(&self.start.sort), Next::Lexeme(0)];
                self.rule(&body, Action::Pass);
            }
            Goal::Phrase(sort, left, right) => {
                let cases = self.grammar.cases_in(sort, self.start.with_internal);
                for case in &cases {
                    let Sort::Scalar(head) = *case else {
                        self.define_case(case, *left, *right);
                        continue;
                    };
                    let has_integers = cases.contains(&Sort::Int) || cases.contains(&Sort::Nat);
                    let body = [self.lexeme(Lexeme::Scalar(head, !has_integers))];
                    self.rule(&body, Action::Pass);
                    if head == Head::PLACE {
                        self.rule(&[], Action::Here);
                    }
                }
                for group in &self.grammar.groups {
                    let inside = group.sort.as_ref().unwrap_or(sort);
                    if !self.grammar.fits(inside, sort) {
                        continue;
                    }
                    let body = [self.literal(&group.open), self.any(inside), self.literal(&group.close)];
                    self.rule(&body, Action::Pass);
                }
            }
            Goal::Entry(collection) => {
                let key = self.any(&collection.parts()[0]);
                if let Sort::Map(parts) = collection {
                    let body = [key, self.punctuation(":"), self.any(&parts[1])];
                    return self.rule(&body, Action::Node(Head::tuple(2)));
                }
                self.rule(&[key], Action::Once);
                if let Sort::Bag(_) = collection {
                    let body = [key, self.punctuation("^"), self.lexeme(Lexeme::Nat)];
                    self.rule(&body, Action::Node(Head::tuple(2)));
                }
            }
            Goal::Several(member, separator) => {
                let member = self.goal((**member).clone());
                self.rule(&[member], Action::Push);
                let mut body = vec![self.goal(goal.clone())];
                body.extend(separator.as_ref().map(|separator| self.literal(separator)));
                body.push(member);
                self.rule(&body, Action::Push);
            }
            Goal::Member(head, path, last) => {
                let production = self.grammar.production(*head);
                let Some(group) = production
                    .and_then(|production| path.iter().try_fold(production, |outer, &field| outer.group(field)))
                else {
                    return;
                };
                let heights = |at: usize| {
                    if at + 1 == group.symbols.len() { [last[0].max(group.floor), last[1]] } else { [0, 0] }
                };
                let body = self.body(group, (*head, path), None, heights);
                self.rule(&body, if group.fields.len() == 1 { Action::Pass } else { Action::Node(group.head) });
            }
            Goal::Closed(members, repeat) => {
                let last = self.goal(members[1].clone());
                self.rule(&[last], Action::Push);
                if !repeat.at_most_one {
                    let mut body = vec![self.goal(Goal::Several(members[0].clone().into(), repeat.separator.clone()))];
                    body.extend(repeat.separator.as_ref().map(|separator| self.literal(separator)));
                    body.push(last);
                    self.rule(&body, Action::Finish);
                }
            }
            Goal::Nothing => self.rule(&[], Action::Constant(Term::NIL)),
            Goal::Repeated(member, repeat) => {
                if repeat.may_be_empty {
                    self.rule(&[], Action::Constant(Term::NIL));
                }
                if repeat.at_most_one {
                    let body = [self.goal((**member).clone())];
                    self.rule(&body, Action::Push);
                } else {
                    let body = [self.goal(Goal::Several(member.clone(), repeat.separator.clone()))];
                    self.rule(&body, Action::Reverse);
                }
            }
        }
    }

    fn define_case(&mut self, sort: &Sort, left: u16, right: u16) {
        let mut token = |lexeme| {
            let body = [self.lexeme(lexeme)];
            self.rule(&body, Action::Pass);
        };
        match sort {
            Sort::Int => token(Lexeme::Int),
            Sort::Nat => token(Lexeme::Nat),
            Sort::Name(head) => token(Lexeme::Name(*head)),
            Sort::Bool => {
                for (text, value) in [("true", Term::TRUE), ("false", Term::FALSE)] {
                    let body = [self.literal(text)];
                    self.rule(&body, Action::Constant(value));
                }
            }
            Sort::List(member) => self.enclosed(["[", "]"], Goal::Phrase((**member).clone(), 0, 0), Action::Pass),
            Sort::Set(_) => self.enclosed(["{", "}"], Goal::Entry(sort.clone()), Action::Collect(Head::SET)),
            Sort::Bag(_) => self.enclosed(["{", "}"], Goal::Entry(sort.clone()), Action::Collect(Head::BAG)),
            Sort::Map(_) => self.enclosed(["{", "}"], Goal::Entry(sort.clone()), Action::Collect(Head::MAP)),
            Sort::Tuple(parts) => {
                let mut body = vec![self.punctuation("(")];
                for (index, part) in parts.iter().enumerate() {
                    body.extend((index > 0).then(|| self.punctuation(",")));
                    body.push(self.any(part));
                }
                body.push(self.punctuation(")"));
                self.rule(&body, Action::Node(Head::tuple(parts.len())));
            }
            Sort::Syntax(index) => {
                let grammar = self.grammar;
                for production in grammar.sorts[*index].productions.iter().filter_map(|&head| grammar.production(head))
                {
                    if self.start.with_internal || !production.internal {
                        self.define_production(production, left, right);
                    }
                }
            }
            _ => {}
        }
    }

    fn enclosed(&mut self, brackets: [&str; 2], member: Goal, action: Action) {
        self.punctuation(",");
        let commas = Repeat { may_be_empty: true, at_most_one: false, separator: Some(",".into()), group: None };
        let members = self.goal(Goal::Repeated(Box::new(member), commas));
        let body = [self.punctuation(brackets[0]), members, self.punctuation(brackets[1])];
        self.rule(&body, action);
    }

    fn define_production(&mut self, production: &Production, left: u16, right: u16) {
        match &production.rank {
            Rank::Fixed(level) => self.define_at(production, *level, None, [left, right]),
            Rank::ByOperator(field, levels) => {
                for &(head, level) in levels {
                    let operator = self.grammar.production(head).filter(|p| self.start.with_internal || !p.internal);
                    if let Some(operator) = operator {
                        self.define_at(production, level, Some((*field, operator)), [left, right]);
                    }
                }
            }
        }
    }

    fn define_at(
        &mut self,
        production: &Production,
        level: Option<Level>,
        operator: Option<(usize, &Production)>,
        least: [u16; 2],
    ) {
        if level.is_some_and(|level| (0..2).any(|side| production.shows(level, side) && level.height < least[side])) {
            return;
        }
        let action = match operator {
            Some((field, operator)) => Action::Operation(production.head, field, Term::constant(operator.head)),
            None => Action::Node(production.head),
        };
        let (place, heights) = ((production.head, &[][..]), |at: usize| production.operand_heights(at, level, least));
        let mut bodies = vec![self.body(production, place, operator, heights)];
        // The level binds the last operand of a trailing group, or the operand before it if the group has no member.
        if let (Some(level), Some(Symbol::Repeat(field, repeat)), true) =
            (level, production.symbols.last(), production.trails)
        {
            let (last, end, repeat) =
                (production.symbols.len() - 1, [level.right_operand(), least[1]], self.lengths(production, repeat));
            let members = [[0, 0], end].map(|heights| Goal::Member(production.head, vec![*field], heights));
            bodies[0][last] = self.goal(Goal::Closed(members.into(), repeat.clone()));
            if repeat.may_be_empty {
                bodies.push(
                    self.body(
                        production,
                        place,
                        operator,
                        |at| if at > 0 && at + 1 == last { end } else { heights(at) },
                    ),
                );
                bodies[1][last] = self.goal(Goal::Nothing);
            }
        }
        for body in bodies {
            self.rule(&body, action);
            self.tables.rules.last_mut().into_iter().for_each(|rule| rule.longest = production.longest);
        }
    }

    /// The lengths that the text may give a repetition.
    fn lengths(&self, production: &Production, repeat: &Repeat) -> Repeat {
        if production.any_length && self.start.with_internal { repeat.of_any_length() } else { repeat.clone() }
    }

    /// The symbols of a production, or of the group that `path` leads to in the one with this head. `heights` are those of the
    /// operand at each symbol.
    fn body(
        &mut self,
        production: &Production,
        (head, path): (Head, &[usize]),
        operator: Option<(usize, &Production)>,
        heights: impl Fn(usize) -> [u16; 2],
    ) -> Vec<Next> {
        let mut body = Vec::new();
        for (at, symbol) in production.symbols.iter().enumerate() {
            let next = match (symbol, operator) {
                (Symbol::Field(field), Some((index, operator))) if *field == index => {
                    self.literal(operator.as_terminal().map_or("", |text| text))
                }
                (Symbol::Terminal(text), _) => self.literal(text),
                (Symbol::Field(field), _) => {
                    let sort = &production.fields[*field];
                    let [left, right] = heights(at);
                    let constrained = self.grammar.productions_of(sort).iter().any(|p| p.is_open(0) || p.is_open(1));
                    if constrained { self.goal(Goal::Phrase(sort.clone(), left, right)) } else { self.any(sort) }
                }
                (Symbol::Repeat(field, repeat), _) => {
                    let member = match repeat.group {
                        Some(_) => Goal::Member(head, [path, &[*field]].concat(), [0, 0]),
                        None => Goal::Phrase(production.fields[*field].parts()[0].clone(), 0, 0),
                    };
                    self.goal(Goal::Repeated(Box::new(member), self.lengths(production, repeat)))
                }
            };
            if let (Next::Lexeme(lexeme), true) = (next, production.runs_into_word(at)) {
                self.tables.glued.insert(lexeme);
            }
            body.push(next);
        }
        body
    }
}

impl Production {
    /// The least heights that the operand at symbol `at` may show on its two sides, when the whole may show `least`.
    pub(super) fn operand_heights(&self, at: usize, level: Option<Level>, least: [u16; 2]) -> [u16; 2] {
        match level {
            Some(level) if at == 0 && self.open[0] => [least[0], level.left_operand()],
            Some(level) if at + 1 == self.symbols.len() && self.open[1] => [level.right_operand(), least[1]],
            _ => [0, 0],
        }
    }

    /// Whether symbol `at` is a terminal that the next field follows at once, even if the two make one word.
    pub(super) fn runs_into_word(&self, at: usize) -> bool {
        let (Symbol::Terminal(text), Some(Symbol::Field(field))) = (&self.symbols[at], self.symbols.get(at + 1)) else {
            return false;
        };
        self.tight[at + 1]
            && (self.fields[*field] == Sort::Nat
                || self.fields[*field] == Sort::Int
                || !text.ends_with(char::is_alphanumeric))
    }
}
