//! Sorts as types, and terms as their values.
//!
//! A `::=` sort is an inductive type, with a constructor for each production and one for each sort that it includes. A subset is
//! its parent. So a term of a small sort has to be *coerced* where a large one is expected.

use super::text::{Code, comment, word_for};
use super::{Exporter, Fail, Made, refuse};
use crate::check::components;
use crate::syntax::{Production, Sort, Symbol};
use crate::term::{Head, Heap, Term, deep};

#[derive(Clone)]
pub struct Data {
    pub name: String,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Sort>,
    /// Its production; none if it includes another sort.
    pub head: Option<Head>,
}

/// The word of a production: its first keyword or operator.
fn production_word(production: &Production) -> Option<String> {
    let terminals = || {
        production
            .symbols
            .iter()
            .filter_map(|symbol| if let Symbol::Terminal(text) = symbol { Some(&**text) } else { None })
    };
    let is_bracketed =
        terminals().next() == Some("<") && terminals().next_back() == Some(">") && terminals().count() > 1;
    terminals().filter(|terminal| !is_bracketed || !["<", ">"].contains(terminal)).find_map(word_for)
}

impl Exporter<'_> {
    /// The sort as far as Coq's types tell it from others.
    pub fn plain(&self, sort: &Sort) -> Sort {
        match sort {
            Sort::Subset(index) => self.plain(&self.grammar.subsets[*index].parent),
            Sort::Or(cases) => cases.iter().fold(Sort::Never, |all, case| self.grammar.join(&all, &self.plain(case))),
            _ => sort.map_parts(|_, part| self.plain(part)),
        }
    }

    /// Names the constructors of an inductive type, if that is still to do.
    pub fn data(&mut self, sort: &Sort) -> Made<Data> {
        if let Some(data) = self.data.get(sort) {
            return Ok(data.clone());
        }
        let grammar = self.grammar;
        let (word, own, includes) = match sort {
            Sort::Syntax(index) => {
                let declared = &grammar.sorts[*index];
                (declared.name.to_string(), &declared.productions[..], &declared.includes[..])
            }
            Sort::Or(cases) => {
                (cases.iter().map(|case| self.word(case)).collect::<Vec<_>>().join("_or_"), &[][..], &cases[..])
            }
            _ => return refuse(format!("a term of sort {} is used as one of another", grammar.sort_name(sort))),
        };
        let name =
            if let Sort::Syntax(index) = sort { self.sort_names[*index].clone() } else { self.names.take(&word) };
        let mut members: Vec<Sort> = Vec::new();
        for member in
            includes.iter().map(|member| self.plain(member)).filter(|member| member != sort).collect::<Vec<_>>()
        {
            if matches!(member, Sort::Syntax(_)) && grammar.cases(&member).contains(sort) {
                return refuse(format!("{word} and {} include each other", grammar.sort_name(&member)));
            }
            if !members.iter().any(|other| grammar.within(&member, other)) {
                members.retain(|other| !grammar.within(other, &member));
                members.push(member);
            }
        }
        let mut constructors = Vec::new();
        for (at, member) in members.iter().enumerate() {
            if let Some(other) = members[..at].iter().find(|other| grammar.heads(other).meets(&grammar.heads(member))) {
                let [a, b] = [other, member].map(|sort| grammar.sort_name(sort));
                return refuse(format!(
                    "{word} includes {a} and {b}, which share terms, and a constructor for each would tell those apart"
                ));
            }
            let name = self.names.take(&format!("{word}_{}", self.word(member)));
            constructors.push(Constructor { name, fields: vec![member.clone()], head: None });
        }
        for production in own.iter().filter_map(|&head| grammar.production(head)) {
            let is_application = production.symbols.len() == 2 && production.fields.len() == 2;
            let unnamed = match &production.fields[..] {
                _ if own.len() == 1 && members.is_empty() => "make".into(),
                _ if is_application => "app".into(),
                [Sort::List(_)] => "list".into(),
                fields => {
                    let operator = fields.iter().position(|field| grammar.operators(field).is_some());
                    production.names.get(operator.unwrap_or(0)).map_or("empty".into(), ToString::to_string)
                }
            };
            let name = self.names.take(&format!("{word}_{}", production_word(production).unwrap_or(unnamed)));
            let fields = production.fields.iter().map(|field| self.plain(field)).collect();
            constructors.push(Constructor { name, fields, head: Some(production.head) });
        }
        self.data.insert(sort.clone(), Data { name, constructors });
        self.data(sort)
    }

    /// A word for the sort, to make names of.
    pub fn word(&self, sort: &Sort) -> String {
        let name = self.grammar.sort_name(sort);
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        Some(words.collect::<Vec<_>>().join("_")).filter(|word| !word.is_empty()).unwrap_or("unit".into())
    }

    pub fn is_data(sort: &Sort) -> bool {
        matches!(sort, Sort::Syntax(_) | Sort::Or(_))
    }

    pub fn type_of(&mut self, sort: &Sort) -> Made<Code> {
        if let Some(alias) = self.aliases.get(sort) {
            return Ok(Code::atom(alias));
        }
        let parts = |this: &mut Self| {
            let parts = sort.parts().iter().map(|part| Ok(this.type_of(part)?.operand())).collect::<Made<Vec<_>>>()?;
            Ok::<_, Fail>(Code::loose(parts.join(" * ")))
        };
        Ok(match sort {
            Sort::Int => Code::atom("Z"),
            Sort::Nat => Code::atom(if self.names.has("N") { "N" } else { "BinNums.N" }),
            Sort::Bool => Code::atom("bool"),
            Sort::Name(_) => Code::atom("string"),
            Sort::Never => Code::atom("unit"),
            Sort::Tuple(all) if all.is_empty() => Code::atom("unit"),
            Sort::Tuple(_) => parts(self)?,
            Sort::Set(_) | Sort::Map(_)
                if !matches!(sort.parts()[0], Sort::Int | Sort::Nat | Sort::Name(_) | Sort::Never) =>
            {
                return refuse(format!("the keys of {} are neither numbers nor names", self.grammar.sort_name(sort)));
            }
            Sort::List(member) | Sort::Set(member) => Code::apply("list", [self.type_of(member)?]),
            Sort::Map(_) => Code::apply("list", [parts(self)?]),
            Sort::Syntax(index) => Code::atom(&self.sort_names[*index]),
            Sort::Or(_) => Code::atom(self.data(sort)?.name),
            Sort::Context(index) => {
                let context = &self.grammar.contexts[*index];
                if matches!(context.hole, Sort::List(_)) {
                    return refuse(format!("the hole of the context {} is a list", context.name));
                }
                Code::infix(
                    &self.type_of(&self.plain(&context.hole))?,
                    "->",
                    &self.type_of(&self.plain(&context.parent))?,
                )
            }
            Sort::Function(_) => {
                return refuse(format!("it has a function value, of sort {}", self.grammar.sort_name(sort)));
            }
            Sort::Bag(_) => return refuse(format!("it has a bag, of sort {}", self.grammar.sort_name(sort))),
            Sort::Any => return refuse("it has a function value, or opens a binder under `...`"),
            _ => return refuse(format!("it has a value of sort {}", self.grammar.sort_name(sort))),
        })
    }

    /// The inductive types with these indexes, in groups of those that hold one another, each after those that it holds.
    pub fn groups(&self, wanted: &[usize]) -> Vec<Vec<usize>> {
        let held = |&index: &usize| {
            let mut pending: Vec<&Sort> =
                self.data[index].constructors.iter().flat_map(|constructor| &constructor.fields).collect();
            let mut found = Vec::new();
            while let Some(sort) = pending.pop() {
                found.extend(
                    self.data.get_index_of(sort).and_then(|index| wanted.iter().position(|&other| other == index)),
                );
                pending.extend(sort.parts());
            }
            found
        };
        let graph: Vec<Vec<usize>> = wanted.iter().map(held).collect();
        in_order(&graph).into_iter().map(|group| group.into_iter().map(|at| wanted[at]).collect()).collect()
    }

    pub fn declare(&mut self, group: &[usize]) -> Made<String> {
        let mut text = String::new();
        for (at, &index) in group.iter().enumerate() {
            let data = self.data[index].clone();
            text += &format!("{} {} : Type :=", if at == 0 { "Inductive" } else { "\nwith" }, data.name);
            for constructor in &data.constructors {
                let production = constructor.head.and_then(|head| self.grammar.production(head));
                let mut line = format!("| {}", constructor.name);
                for (field, sort) in constructor.fields.iter().enumerate() {
                    if self.grammar.reach(sort, true).iter().any(|inner| matches!(inner, Sort::Context(_))) {
                        return refuse(format!("a production of {} holds a context", data.name));
                    }
                    line += &format!(" ({} : {})", self.field_names(constructor)[field], self.type_of(sort)?.text);
                }
                let written = production.filter(|production| production.symbols.len() > 1).map(|production| {
                    comment(&production.span.on_one_line().replace('"', "")).replacen("(**", "  (*", 1)
                });
                text += &format!("\n{line}{}", written.unwrap_or_default().trim_end());
            }
        }
        Ok(text + ".\n")
    }

    /// Distinct variables for the fields of a constructor.
    pub fn field_names(&self, constructor: &Constructor) -> Vec<String> {
        let written =
            constructor.head.and_then(|head| self.grammar.production(head)).map(|production| &production.names);
        let word = |at: usize| {
            written
                .and_then(|names| names.get(at))
                .map_or_else(|| self.stem(&constructor.fields[at]), ToString::to_string)
        };
        let words: Vec<String> = (0..constructor.fields.len()).map(word).collect();
        let mut names: Vec<String> = Vec::new();
        for (at, word) in words.iter().enumerate() {
            let same = |words: &[String]| words.iter().filter(|other| *other == word).count();
            let word = if same(&words) > 1 { format!("{word}{}", same(&words[..=at])) } else { word.clone() };
            names.push(self.local(&word, true, |name| names.iter().any(|other| other == name)));
        }
        names
    }

    /// A metavariable of the sort, or else a letter.
    pub fn stem(&self, sort: &Sort) -> String {
        let declared = self.language.scope().metavariables.iter().find(|entry| entry.1.sort == *sort);
        declared
            .map_or_else(|| if matches!(sort, Sort::List(_)) { "l" } else { "v" }.into(), |entry| entry.0.to_string())
    }

    /// The constructor of a production, and its sort.
    pub fn constructor(&mut self, head: Head) -> Made<(Constructor, Sort)> {
        let Some(production) = self.grammar.production(head) else { return refuse("it has a function value") };
        let sort = Sort::Syntax(production.sort);
        let found = self.data(&sort)?.constructors.into_iter().find(|constructor| constructor.head == Some(head));
        found
            .map_or_else(|| refuse("it builds a production that its sort lacks"), |constructor| Ok((constructor, sort)))
    }

    /// The built-in sort, among those that `sort` includes, whose terms can have this head.
    pub fn case_with(&self, sort: &Sort, head: Head) -> Option<Sort> {
        let cases = self
            .grammar
            .cases(sort)
            .into_iter()
            .filter(|case| !Self::is_data(case) && self.grammar.has_head(case, head));
        cases.map(|case| self.plain(&case)).reduce(|a, b| self.grammar.join(&a, &b))
    }

    /// The constructors that take a term of one sort into another, innermost first, and the sort that the first one takes.
    pub fn path(&mut self, from: &Sort, to: &Sort) -> Made<(Sort, Vec<String>)> {
        if from == to || !Self::is_data(to) {
            return Ok((to.clone(), Vec::new()));
        }
        let data = self.data(to)?;
        let mut members = data.constructors.iter().filter(|constructor| constructor.head.is_none());
        let Some(next) = members.find(|member| self.grammar.fits(from, &member.fields[0])) else {
            return Ok((to.clone(), Vec::new()));
        };
        let (start, mut path) = self.path(from, &next.fields[0])?;
        path.push(next.name.clone());
        Ok((start, path))
    }

    pub fn coerce(&mut self, code: Code, from: &Sort, to: &Sort) -> Made<Code> {
        let (start, path) = self.path(from, to)?;
        let code = match (from, &start) {
            _ if *from == start || *from == Sort::Never => code,
            (Sort::Nat, Sort::Int) => Code::apply("Z.of_N", [code]),
            // The sorts have shown that it is not negative.
            (Sort::Int, Sort::Nat) => Code::apply("Z.to_N", [code]),
            (Sort::Tuple(parts), _) if from.same_kind(&start) => {
                let names: Vec<Code> = (1..=parts.len()).map(|at| Code::atom(format!("part'{at}"))).collect();
                let each = |at: usize| self.coerce(names[at].clone(), &parts[at], &start.parts()[at]);
                let parts = (0..parts.len()).map(each).collect::<Made<Vec<_>>>()?;
                if parts == names {
                    code
                } else {
                    Code::loose(format!(
                        "let '{} := {} in {}",
                        Code::tuple(names).text,
                        code.operand(),
                        Code::tuple(parts).text
                    ))
                }
            }
            _ if from.same_kind(&start) && !matches!(from, Sort::Function(_)) => {
                let [old, new] = [from, &start].map(|sort| Sort::tuple(sort.parts().to_vec()));
                let member = self.coerce(Code::atom("member'"), &old, &new)?;
                if member.is_atom() {
                    code
                } else {
                    Code::apply("List.map", [Code::function("member'", &member), code])
                }
            }
            _ if Self::is_data(from)
                && self.grammar.fits(from, &start)
                && self.data(from)?.constructors.iter().all(|case| case.head.is_none()) =>
            {
                let mut arms = String::new();
                for case in self.data(from)?.constructors {
                    arms += &format!(
                        "| {} case' => {} ",
                        case.name,
                        self.coerce(Code::atom("case'"), &case.fields[0], &start)?.text
                    );
                }
                Code::loose(format!("match {} with {arms}end", code.text))
            }
            _ => {
                let [from, to] = [from, to].map(|sort| self.grammar.sort_name(sort));
                return refuse(format!(
                    "it takes a term of sort {from} for one of sort {to}, which does not include it"
                ));
            }
        };
        Ok(path.iter().fold(code, |code, constructor| Code::apply(constructor, [code])))
    }

    /// A term as a value of this sort. `hole` is the sort of its hole, if it has one.
    pub fn value(&mut self, heap: &Heap, term: Term, sort: &Sort, hole: &Sort) -> Made<Code> {
        let head = term.head();
        if let Sort::Context(index) = sort {
            let (context, term) =
                (&self.grammar.contexts[*index], if head == Head::CONTEXT { heap.field(term, 0) } else { term });
            let body = self.value(heap, term, &self.plain(&context.parent), &self.plain(&context.hole))?;
            return Ok(Code::loose(format!("fun hole => {}", body.text)));
        }
        if head == Head::HOLE {
            return self.coerce(Code::atom("hole"), hole, sort);
        }
        if head == Head::UNKNOWN {
            // An unknown has the least sort of all the places where it stands.
            let known = self.unknowns.entry(term).or_insert(sort.clone());
            if self.grammar.within(sort, known) {
                *known = sort.clone();
            }
            let known = known.clone();
            return self.coerce(Code::atom(format!("any'{}", term.payload())), &known, sort);
        }
        if head.as_production().is_some() {
            let (constructor, own) = self.constructor(head)?;
            let fields = heap
                .fields(term)
                .iter()
                .zip(&constructor.fields)
                .map(|(&field, sort)| deep(|| self.value(heap, field, sort, hole)));
            let code = Code::apply(&constructor.name, fields.collect::<Made<Vec<_>>>()?);
            return self.coerce(code, &own, sort);
        }
        let Some(own) = self.case_with(sort, head) else {
            return refuse(format!("it has a term that is no value of sort {}", self.grammar.sort_name(sort)));
        };
        self.type_of(&own)?;
        let mut part = |term: Term, at: usize| deep(|| self.value(heap, term, &own.parts()[at], hole));
        let code = match own {
            Sort::Nat => Code::atom(format!("{}%N", heap.integer(term))),
            Sort::Int if heap.is_negative(term) => Code::atom(format!("({})", heap.integer(term))),
            Sort::Int => Code::atom(heap.integer(term).to_string()),
            Sort::Bool => Code::atom((term == Term::TRUE).to_string()),
            Sort::Name(_) if head.is_name() && !term.text().contains(char::is_control) => {
                Code::atom(format!("\"{}\"", term.text().replace('"', "\"\"")))
            }
            Sort::List(_) => Code::list(heap.members(term).map(|member| part(member, 0)).collect::<Made<Vec<_>>>()?),
            Sort::Set(_) => {
                Code::list(heap.sorted(term).iter().map(|entry| part(entry.0, 0)).collect::<Made<Vec<_>>>()?)
            }
            Sort::Map(_) => {
                let entries =
                    heap.sorted(term).into_iter().map(|(key, value)| Ok(Code::tuple([part(key, 0)?, part(value, 1)?])));
                Code::list(entries.collect::<Made<Vec<_>>>()?)
            }
            Sort::Tuple(_) => Code::tuple(
                heap.fields(term).iter().zip(0..).map(|(&field, at)| part(field, at)).collect::<Made<Vec<_>>>()?,
            ),
            _ => return refuse("it has a string that is very long or holds a control character"),
        };
        self.coerce(code, &own, sort)
    }
}

/// The strongly connected components of a graph: each after those that it leads to, and otherwise in the order of their nodes.
pub fn in_order(graph: &[Vec<usize>]) -> Vec<Vec<usize>> {
    fn visit(
        node: usize,
        graph: &[Vec<usize>],
        group_of: &[usize],
        groups: &mut [Vec<usize>],
        done: &mut Vec<Vec<usize>>,
    ) {
        let mut group = std::mem::take(&mut groups[group_of[node]]);
        group.sort_unstable();
        for &next in group.iter().flat_map(|&member| &graph[member]) {
            deep(|| visit(next, graph, group_of, groups, done));
        }
        done.extend((!group.is_empty()).then_some(group));
    }
    let (mut groups, mut group_of, mut done) = (components(graph), vec![0; graph.len()], Vec::new());
    groups.iter().enumerate().for_each(|(at, group)| group.iter().for_each(|&member| group_of[member] = at));
    (0..graph.len()).for_each(|node| visit(node, graph, &group_of, &mut groups, &mut done));
    done
}
