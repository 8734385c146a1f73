//! Reads the blocks whose lines are in the spec's own syntax: rules, equations, subsets, entries and claims.

use super::cursor::{Cursor, Parsed, fail};
use super::layout::{after_word, is_bar};
use super::load::Draft;
use super::{Ast, Block, Clause, EntryDecl, Equation, Example, Expected, Kind, Meaning, Modifier, Op, Property};
use super::{Reader, Scope, Steps, Tree, Want, What};
use crate::syntax::{Diagnostic, Sort, Span, suggest};
use crate::term::Head;

/// The lines of one block. It reads all of them, noting each error, before it gives up.
struct Body<'a> {
    scope: &'a Scope,
    reader: &'a Reader<'a>,
    block: &'a Block,
    errors: &'a mut Vec<Diagnostic>,
}

impl Draft<'_, '_> {
    pub(super) fn define(&mut self, blocks: &[Block], scope: &Scope) {
        let reader = Reader::new(scope);
        self.defaults(scope, &reader);
        for block in blocks {
            self.attempt(|draft| match block.keyword {
                "subset" | "context" | "function" => draft.parts(block, scope, &reader),
                "rule" | "entry" | "example" | "property" | "law" => draft.named(block, scope, &reader),
                "remove" => draft.remove_lines(block, scope, &reader),
                _ => Ok(()),
            });
        }
    }

    fn named(&mut self, block: &Block, scope: &Scope, reader: &Reader) -> Parsed<()> {
        let mut cursor = Cursor::new(&block.header);
        let name = cursor.label(&format!("the name of the {}", block.keyword))?;
        if block.keyword == "rule" {
            cursor.printed_name()?;
        }
        cursor.end()?;
        let order = self.attempt(|draft| draft.claim(block.keyword, &name, block.modifier));
        let mut body = Body { scope, reader, block, errors: &mut self.loader.errors };
        let what = match block.keyword {
            "rule" => body.rule()?.map(What::Rule),
            "entry" => body.entry()?.map(What::Entry),
            "property" => body.property()?.map(What::Property),
            "law" => body.law()?.map(What::Law),
            _ => Some(What::Example(body.example()?)),
        };
        if let Some((order, what)) = order.zip(what) {
            self.add(name.text(), &name, Some(block), order, what);
        }
        Ok(())
    }

    /// The equations of a function, or the lines of a subset or context.
    fn parts(&mut self, block: &Block, scope: &Scope, reader: &Reader) -> Parsed<()> {
        let mut cursor = Cursor::new(&block.header);
        let Ok(mut word) = cursor.word("a name") else { return Ok(()) };
        if block.keyword != "function" && (cursor.sees(",") || cursor.sees(":")) {
            while cursor.eat(",") || cursor.eat(":") {
                word = cursor.word("a name")?;
            }
        }
        let name = if block.keyword == "function" { word.text().into() } else { self.subset_named(word.text()) };
        let grammar = &scope.grammar;
        let want = match (block.keyword, grammar.aliases.get(&*name)) {
            ("function", _) if scope.functions.contains_key(&*name) => Want::Equation(&name),
            ("subset", Some(Sort::Subset(index))) => Want::Term(&grammar.subsets[*index].parent),
            ("context", Some(Sort::Context(index))) => Want::ContextLine(*index),
            _ if block.modifier == Modifier::None || block.modifier == Modifier::Replace && block.header != word => {
                return Ok(());
            }
            (keyword, _) => {
                let error = Diagnostic::error(&word, format!("there is no {keyword} `{name}` to extend or replace"));
                return Err(error
                    .notes(suggest(&name, self.names(if keyword == "function" { keyword } else { "sort" })))
                    .into());
            }
        };
        let mut body = Body { scope, reader, block, errors: &mut self.loader.errors };
        let clauses: Vec<_> = body
            .items(&block.lines)?
            .into_iter()
            .filter_map(|(line, wheres)| Some((body.clause(&line, want, &wheres)?, line, wheres)))
            .collect();
        for (clause, line, wheres) in clauses {
            let span = line.at(line.start..wheres.last().unwrap_or(&line).end);
            let what = if block.keyword == "function" { What::Equation(equation(clause)) } else { What::Line(clause) };
            self.add(&name, &span, None, None, what);
        }
        Ok(())
    }
}

/// `f(a)(b) = t`, where `f` takes only `a`, is `f(a) = fun b => t`.
fn equation(clause: Clause) -> Equation {
    let (mut head, mut value) = (clause.head.args[0].clone(), clause.head.args[1].clone());
    while head.kind == Kind::Op(Op::Apply) {
        value = Ast::new(Kind::Fun, vec![head.args[1].clone(), value], clause.head.span.clone());
        head = head.args[0].clone();
    }
    Equation { clause: Clause { head, premises: clause.premises }, value }
}

/// The text before and after the first `word` that stands between spaces.
pub fn split_at_word(line: &Span, word: &str) -> Option<(Span, Span)> {
    let text = line.text();
    let alone = |&(at, _): &(usize, &str)| {
        text[..at].ends_with(char::is_whitespace) && text[at + word.len()..].starts_with(char::is_whitespace)
    };
    let (at, _) = text.match_indices(word).find(alone)?;
    Some((line.at(line.start..line.start + at).trim(), line.at(line.start + at + word.len()..line.end).trim()))
}

impl Body<'_> {
    fn read(&mut self, line: &Span, want: Want) -> Option<Tree> {
        self.reader.tree(line, want).map_err(|error| self.errors.push(*error)).ok()
    }

    fn premises(&mut self, lines: &[Span]) -> Option<Vec<Tree>> {
        let read = lines.iter().map(|line| self.reader.premises(line).map_err(|error| self.errors.push(*error)).ok());
        Some(read.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?.concat())
    }

    fn clause(&mut self, line: &Span, want: Want, premises: &[Span]) -> Option<Clause> {
        let (head, premises) = (self.read(line, want), self.premises(premises));
        Some(Clause { head: head?, premises: premises? })
    }

    /// Each line with the `where` lines that follow it.
    fn items(&self, lines: &[Span]) -> Parsed<Vec<(Span, Vec<Span>)>> {
        let inline = !self.scope.grammar.terminals.iter().any(|terminal| &**terminal == "where");
        let mut items: Vec<(Span, Vec<Span>)> = Vec::new();
        for line in lines {
            let premise = after_word(line, "where");
            let mut pieces = vec![premise.clone().unwrap_or(line.clone())];
            while let Some((before, after)) =
                pieces.last().and_then(|last| split_at_word(last, "where")).filter(|_| inline)
            {
                pieces.pop();
                pieces.extend([before, after]);
            }
            match (premise, items.last_mut()) {
                (None, _) => items.push((pieces.remove(0), pieces)),
                (Some(_), Some(item)) => item.1.extend(pieces),
                (Some(_), None) => return fail(line, "`where` must follow the line that it belongs to"),
            }
        }
        Ok(items)
    }

    /// The premises of a rule or property, `where` lines included, and the other lines under its bar.
    fn inference(&self) -> Parsed<(Vec<Span>, Vec<Span>)> {
        let lines = &self.block.lines;
        let bar = lines.iter().position(|line| is_bar(line.text()));
        let (above, below) = bar.map_or((&lines[..0], &lines[..]), |bar| (&lines[..bar], &lines[bar + 1..]));
        if let Some(second) = below.iter().find(|line| is_bar(line.text())) {
            return fail(second, format!("a {} has only one bar", self.block.keyword));
        }
        let (conclusions, wheres): (Vec<Span>, Vec<Vec<Span>>) = self.items(below)?.into_iter().unzip();
        if conclusions.is_empty() {
            return fail(&self.block.header, format!("this {} has no conclusion", self.block.keyword));
        }
        let above = above.iter().map(|line| after_word(line, "where").unwrap_or(line.clone()));
        Ok((above.chain(wheres.into_iter().flatten()).collect(), conclusions))
    }

    fn rule(&mut self) -> Parsed<Option<Clause>> {
        let (premises, conclusions) = self.inference()?;
        if let Some(second) = conclusions.get(1) {
            let error = Diagnostic::error(second, "a rule has only one conclusion");
            return Err(error.note("put a bar of dashes under the premises, or `where` before each").into());
        }
        Ok(self.clause(&conclusions[0], Want::Judgment, &premises))
    }

    fn property(&mut self) -> Parsed<Option<Property>> {
        let (premises, conclusions) = self.inference()?;
        let groups: Vec<&[Span]> = conclusions.split(|line| line.text() == "or").collect();
        if groups.iter().any(|group| group.is_empty()) {
            return fail(&self.block.header, "`or` needs a line on each side");
        }
        let premises = self.premises(&premises);
        let alternatives: Vec<Option<Vec<Tree>>> = groups.into_iter().map(|group| self.premises(group)).collect();
        Ok(premises
            .zip(alternatives.into_iter().collect())
            .map(|(premises, alternatives)| Property { premises, alternatives }))
    }

    fn law(&mut self) -> Parsed<Option<Clause>> {
        let (premises, conclusions) = self.inference()?;
        match self.clause(&conclusions[0], Want::Law, &premises) {
            Some(law) if law.head.kind != Kind::Op(Op::Equal) || conclusions.len() > 1 => {
                fail(&conclusions[0], "a law is one line of the form `A == B`")
            }
            law => Ok(law),
        }
    }

    /// Each line's first word, which is one of `keywords`, and the rest of the line.
    fn keyed(&self, line: &Span, keywords: &[&'static str]) -> Parsed<(&'static str, Span)> {
        let keyed = keywords.iter().find_map(|&keyword| Some((keyword, after_word(line, keyword)?)));
        keyed.map_or_else(|| Cursor::new(line).expected(&format!("one of {}", keywords.join(", "))), Ok)
    }

    fn example(&mut self) -> Parsed<Example> {
        const ONCE: [&str; 5] = ["program", "input", "entry", "steps", "states"];
        const QUESTIONS: [&str; 5] = ["invariant", "ctl", "ltl", "weak-fair", "strong-fair"];
        let (mut once, mut outcomes, mut questions) = (ONCE.map(|keyword| (keyword, None)), Vec::new(), Vec::new());
        for line in &self.block.lines {
            let (keyword, rest) =
                self.keyed(line, &[&ONCE[..], &["answer", "stuck", "diverges"], &QUESTIONS].concat())?;
            match (keyword, once.iter_mut().find(|slot| slot.0 == keyword)) {
                (_, Some((_, Some(_)))) => return fail(line, format!("an example has only one `{keyword}`")),
                (_, Some(slot)) => slot.1 = Some(rest),
                ("answer", _) => outcomes.push(Expected::Answer(rest)),
                _ if QUESTIONS.contains(&keyword) => questions.push((keyword, rest)),
                _ => outcomes.push(
                    Cursor::new(&rest)
                        .end()
                        .map(|()| if keyword == "stuck" { Expected::Stuck } else { Expected::Diverges })?,
                ),
            }
        }
        let [(_, Some(program)), (_, input), (_, entry), (_, steps), (_, states)] = once else {
            return fail(&self.block.header, "this example has no `program`");
        };
        let speaks_of_graph = states.is_some() || questions.iter().any(|line| !line.0.ends_with("fair"));
        if outcomes.is_empty() && (steps.is_some() || !speaks_of_graph) {
            return fail(&self.block.header, "this example has no outcome: add `answer TEXT`, `stuck` or `diverges`");
        }
        let number = |text: Option<Span>, of: &str| {
            text.map(|text| text.text().parse().or_else(|_| fail(&text, format!("expected a number of {of}"))))
                .transpose()
        };
        let (steps, states) = (number(steps, "steps")?, number(states, "states")?);
        Ok(Example { program, input, entry, steps, outcomes, states, questions })
    }

    fn entry(&mut self) -> Parsed<Option<EntryDecl>> {
        let mut once =
            ["program", "input", "answer", "start", "step", "otherwise", "output"].map(|keyword| (keyword, None));
        let (mut wheres, mut ends, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for (line, premises) in self.items(&self.block.lines)? {
            let (keyword, rest) = self.keyed(
                &line,
                &["program", "input", "answer", "start", "step", "final", "goal", "otherwise", "output"],
            )?;
            match once.iter_mut().find(|slot| slot.0 == keyword) {
                Some((_, Some(_))) => return fail(&line, format!("an entry has only one `{keyword}`")),
                Some(slot) => {
                    slot.1 = Some(rest);
                    if keyword == "output" { &mut conditions } else { &mut wheres }.extend(premises);
                }
                None => ends.push((keyword, rest, premises)),
            }
        }
        let [program, input, answer, start, step, otherwise, output] = once.map(|slot| slot.1);
        if let Some(line) = output.as_ref().filter(|_| step.is_none() || ends.iter().any(|end| end.0 == "goal")) {
            let error = Diagnostic::error(
                line,
                "`output` needs an entry that follows a path: one with `step`, and without `goal`",
            );
            return Err(error.note("otherwise make the text a part of the answer").into());
        }
        let output = output.and_then(|line| self.clause(&line, Want::Term(&Sort::Name(Head::STRING)), &conditions));
        let header = &self.block.header;
        let Some(program) = program else { return fail(header, "this entry has no `program`") };
        let meaning = match (answer, start, step) {
            (Some(answer), None, None) if ends.is_empty() => self.read(&answer, Want::Smallest).map(Meaning::Answer),
            (None, Some(start), Some(step)) => self.transitions(&start, &step, &ends, output)?,
            _ => return fail(header, "an entry has either `answer`, or `start` and `step`"),
        };
        let program = self.read(&program, Want::Smallest);
        let (input, default_input) = match input.map(|line| (self.reader.tree(&line, Want::Premise), line)) {
            Some((Ok(both), _)) if both.kind == Kind::Equals => {
                (Some(both.args[0].clone()), Some(both.args[1].clone()))
            }
            Some((Err(error), line)) if split_at_word(&line, "=").is_some() => return Err(error),
            Some((_, line)) => (Some(self.reader.tree(&line, Want::Smallest)?), None),
            None => (None, None),
        };
        let premises = self.premises(&wheres);
        let otherwise = otherwise.map(|line| self.reader.tree(&line, Want::Smallest)).transpose()?;
        Ok((|| {
            Some(EntryDecl {
                program: program?,
                input,
                default_input,
                premises: premises?,
                meaning: meaning?,
                otherwise,
            })
        })())
    }

    fn transitions(
        &mut self,
        start: &Span,
        step: &Span,
        lines: &[(&str, Span, Vec<Span>)],
        output: Option<Clause>,
    ) -> Parsed<Option<Meaning>> {
        let step = self.reader.tree(step, Want::Judgment)?;
        let Kind::Judge(decl) = &step.kind else { return Ok(None) };
        let judgment = &self.scope.judgments[&decl.name];
        if judgment.moves.is_empty() {
            let error = Diagnostic::error(&step.span, format!("`{}` is not a transition", decl.name));
            return Err(error
                .related(&decl.span, "declared here")
                .note("a transition gives an input's name primed, as in `k \"->\" k' gives k'`")
                .into());
        }
        let search = lines.iter().any(|line| line.0 == "goal");
        if let Some(line) = lines.iter().find(|line| search && line.0 == "final") {
            return fail(&line.1, "an entry has `final` lines or `goal` lines, but not both");
        }
        let state = judgment.state_sort();
        let start = self.read(start, Want::Term(&state));
        let mut ends = Vec::new();
        for (_, line, wheres) in lines {
            let (pattern, value) =
                split_at_word(line, "gives").map_or((line.clone(), None), |(pattern, value)| (pattern, Some(value)));
            let clause = self.clause(&pattern, Want::Term(&state), wheres);
            // Without `gives` the state is its own answer, which a `_` in that place stands for.
            let value = value.map_or_else(
                || Some(Ast::new(Kind::Wild, vec![], line.clone())),
                |value| self.read(&value, Want::Smallest),
            );
            ends.push(clause.zip(value).map(|(clause, value)| Equation { clause, value }));
        }
        Ok(start
            .zip(ends.into_iter().collect())
            .map(|(start, ends)| Meaning::Transitions(Steps { start, step, ends, search, output })))
    }
}
