//! Reads the declarations of a file: all that is needed to build the grammar in which its other lines are parsed.

use std::sync::Arc;

use super::cursor::{Cursor, Parsed, fail};
use super::load::Draft;
use super::{Block, Bracket, Derived, FunctionDecl, JudgmentDecl, LexicalDecl, Modifier, Parameter, Place};
use super::{PrecedenceDecl, SortDecl, SortExpr, What};
use crate::syntax::{Assoc, Diagnostic, Span, Text, suggest};

impl Block {
    pub(super) fn printed_name(&self) -> Option<Text> {
        let mut cursor = Cursor::new(&self.header);
        cursor.label("a name").and_then(|_| cursor.printed_name()).ok()?
    }
    /// The header and the lines, as one text.
    pub(super) fn run_on(&self) -> Cursor {
        Cursor::new(&self.header.at(self.header.start..self.span.end))
    }
}

impl Draft<'_, '_> {
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        work(self).map_err(|error| self.loader.errors.push(*error)).ok()
    }

    pub(super) fn declare(&mut self, blocks: &[Block]) {
        let of = |keyword: &'static str| blocks.iter().filter(move |block| block.keyword == keyword);
        for block in of("remove") {
            self.attempt(|draft| draft.removal(block));
        }
        for block in of("syntax").chain(of("precedence")).chain(of("lexical")) {
            self.attempt(|_| Cursor::new(&block.header).end());
            if block.modifier == Modifier::Replace && block.keyword != "syntax" {
                self.remove(block.keyword, "", |_| true);
            }
        }
        let mut pending = Vec::new();
        for block in of("syntax") {
            let modifier = if block.modifier == Modifier::Replace { Modifier::Replace } else { Modifier::None };
            for line in &block.lines {
                pending.extend(self.attempt(|draft| draft.syntax_line(line, modifier)).flatten());
            }
        }
        for block in of("subset").chain(of("context")) {
            self.attempt(|draft| draft.subset_header(block));
        }
        for productions in pending {
            self.attempt(|draft| draft.productions(productions));
        }
        for block in of("record") {
            self.attempt(|draft| draft.extend_record(block));
        }
        self.complete_records();
        for block in of("ambient") {
            self.attempt(|draft| draft.ambient(block));
        }
        for block in of("precedence") {
            let mut previous = None;
            for line in &block.lines {
                previous = self.attempt(|draft| draft.precedence_line(line, previous)).flatten().or(previous);
            }
        }
        for line in of("lexical").flat_map(|block| &block.lines) {
            self.attempt(|draft| draft.lexical_line(line));
        }
        for block in of("judgment") {
            self.attempt(|draft| draft.judgment(block));
        }
        for block in of("function") {
            self.attempt(|draft| draft.function_header(block));
        }
    }

    fn ambient(&mut self, block: &Block) -> Parsed<()> {
        let mut cursor = block.run_on();
        for name in cursor.separated(|cursor| cursor.word("a metavariable"))? {
            if self.find("metavariable", name.text()).is_empty() {
                let error = Diagnostic::error(&name, format!("`{}` is not declared as a metavariable", name.text()));
                return Err(error
                    .note(format!("give it a line in a `syntax` block, as in `{} : Map(Id, Int)`", name.text()))
                    .into());
            }
            self.add(name.text(), &name, Some(block), None, What::Ambient);
        }
        cursor.end()
    }

    /// The name of the subset, context or record that a header calls by its name or by its metavariable.
    pub(super) fn subset_named(&self, word: &str) -> Text {
        match self
            .find("metavariable", word)
            .last()
            .map(|item| &item.what)
            .filter(|_| self.find("sort", word).is_empty())
        {
            Some(What::Metavariable(sort)) if let SortExpr::Named(name, _) = &**sort => name.clone(),
            _ => word.into(),
        }
    }

    fn subset_header(&mut self, block: &Block) -> Parsed<()> {
        if block.modifier == Modifier::Extend {
            return Ok(());
        }
        let mut cursor = Cursor::new(&block.header);
        let names = cursor.separated(|cursor| cursor.word("a metavariable"))?;
        if let (Modifier::Replace, [name], "") = (block.modifier, &names[..], cursor.rest()) {
            self.remove("line", &self.subset_named(name.text()), |_| true);
            return Ok(());
        }
        cursor.expect(":")?;
        let name = cursor.word("a name")?;
        cursor.expect("of")?;
        let parent = cursor.sort()?;
        let decl = match block.keyword {
            "subset" => SortDecl::Subset { parent },
            _ => SortDecl::Context { parent, hole: if cursor.eat("hole") { Some(cursor.sort()?) } else { None } },
        };
        cursor.end()?;
        let order = self.claim("sort", &name, block.modifier)?;
        self.add(name.text(), &name, Some(block), order, What::Sort(decl));
        self.declare_metavariables(&names, &SortExpr::named(name.text()))
    }

    /// Returns the id of the level that the line makes.
    fn precedence_line(&mut self, line: &Span, previous: Option<usize>) -> Parsed<Option<usize>> {
        let mut cursor = Cursor::new(line);
        let limit = |cursor: &mut Cursor| if cursor.eat("for") { cursor.sort().map(Some) } else { Ok(None) };
        if cursor.eat("group") {
            let (open, close, sort) = (cursor.quoted()?, cursor.quoted()?, limit(&mut cursor)?);
            cursor.end()?;
            if open.trim().is_empty() || close.trim().is_empty() {
                return fail(line, "a bracket cannot be empty");
            }
            self.add("", line, None, None, What::Precedence(PrecedenceDecl::Group { open, close, sort }));
            return Ok(None);
        }
        if cursor.eat("longest") {
            let mut terminals = vec![cursor.quoted()?];
            while cursor.sees_quote() {
                terminals.push(cursor.quoted()?);
            }
            let sort = limit(&mut cursor)?;
            cursor.end()?;
            self.add("", line, None, None, What::Precedence(PrecedenceDecl::Longest { terminals, sort }));
            return Ok(None);
        }
        let kinds = [("left", Assoc::Left), ("right", Assoc::Right), ("none", Assoc::None), ("prefix", Assoc::Prefix)];
        let Some((_, assoc)) = kinds.into_iter().find(|kind| cursor.eat(kind.0)) else {
            return cursor.expected("`left`, `right`, `none`, `prefix`, `longest` or `group`");
        };
        let terminal = |cursor: &mut Cursor| if cursor.eat("adjacent") { Ok(Text::from("")) } else { cursor.quoted() };
        let mut terminals = vec![terminal(&mut cursor)?];
        while cursor.sees_quote() || cursor.sees("adjacent") {
            terminals.push(terminal(&mut cursor)?);
        }
        let sort = limit(&mut cursor)?;
        let place = match ["below", "above", "beside"].into_iter().find(|word| cursor.eat(word)) {
            Some("below") => Place::Below(terminal(&mut cursor)?),
            Some("above") => Place::Above(terminal(&mut cursor)?),
            Some(_) => Place::Beside(terminal(&mut cursor)?),
            None => previous.map_or(Place::Tightest, Place::After),
        };
        let sort = if sort.is_some() { sort } else { limit(&mut cursor)? };
        cursor.end()?;
        Ok(Some(self.add(
            "",
            line,
            None,
            None,
            What::Precedence(PrecedenceDecl::Level { assoc, terminals, sort, place }),
        )))
    }

    fn lexical_line(&mut self, line: &Span) -> Parsed<()> {
        let mut cursor = Cursor::new(line);
        let decls = if cursor.eat("word") {
            vec![LexicalDecl::Word(cursor.pattern()?)]
        } else if cursor.eat("comment") {
            let (open, close) = (cursor.quoted()?, if cursor.sees_quote() { Some(cursor.quoted()?) } else { None });
            if open.is_empty() {
                return fail(line, "a comment cannot start with nothing");
            }
            let nests = cursor.eat("nested");
            if nests && close.as_ref().is_none_or(|close| close.is_empty() || *close == open) {
                let error = Diagnostic::error(line, "a comment can nest only if it ends otherwise than it starts");
                return Err(error.note("give two different texts, as in: comment \"(*\" \"*)\" nested").into());
            }
            vec![LexicalDecl::Comment(open, close, nests)]
        } else if cursor.eat("fallback") {
            let (is_comment, first) = (cursor.eat("comment"), cursor.quoted()?);
            if first.trim().is_empty() {
                return fail(line, "a fallback cannot be spelt with nothing");
            }
            vec![match is_comment {
                true => LexicalDecl::FallbackComment(first, cursor.sees_quote().then(|| cursor.quoted()).transpose()?),
                false => LexicalDecl::FallbackSpelling(first, cursor.expect("for").and_then(|_| cursor.quoted())?),
            }]
        } else if cursor.eat("layout") {
            let terminals: Vec<Text> = std::iter::from_fn(|| cursor.quoted().ok()).collect();
            let Ok(terminals) = terminals.try_into() else {
                let error =
                    Diagnostic::error(line, "`layout` takes three terminals: for an indent, a new line and a dedent");
                return Err(error.note("as in: layout \"{\" \";\" \"}\"").into());
            };
            vec![LexicalDecl::Layout(terminals)]
        } else if cursor.eat("keep") {
            cursor.expect("accents")?;
            vec![LexicalDecl::KeepAccents]
        } else if cursor.eat("ignore") {
            cursor.expect("case")?;
            vec![LexicalDecl::IgnoreCase]
        } else if cursor.eat("unreserved") {
            cursor.separated(|cursor| {
                if cursor.sees_quote() {
                    cursor.quoted().map(LexicalDecl::UnreservedWord)
                } else {
                    cursor.sort().map(LexicalDecl::UnreservedSort)
                }
            })?
        } else {
            return cursor
                .expected("`word`, `comment`, `fallback`, `layout`, `ignore case`, `keep accents` or `unreserved`");
        };
        for decl in decls {
            self.add("", line, None, None, What::Lexical(decl));
        }
        cursor.end()
    }

    fn judgment(&mut self, block: &Block) -> Parsed<()> {
        let mut cursor = block.run_on();
        let name = cursor.word("the name of the judgment")?;
        cursor.expect(":")?;
        let notation = self.notation(&mut cursor, &["gives", "is"])?;
        let names: Vec<&str> = notation.fields.iter().map(|field| &*field.0).collect();
        let mut gives = vec![false; names.len()];
        let mut derived = None;
        if cursor.eat("gives") {
            for output in cursor.separated(|cursor| cursor.word("a metavariable"))? {
                match (0..names.len()).filter(|&index| names[index] == output.text()).collect::<Vec<_>>()[..] {
                    [index] => gives[index] = true,
                    [] => {
                        let error = Diagnostic::error(&output, format!("the notation has no `{}`", output.text()));
                        return Err(error.notes(suggest(output.text(), names)).into());
                    }
                    _ => {
                        return fail(
                            &output,
                            format!("the notation has `{0}` twice; call the output `{0}'`", output.text()),
                        );
                    }
                }
            }
        }
        if cursor.eat("is") {
            let kind = match () {
                () if cursor.eat("closure") => Derived::Closure,
                () if cursor.eat("congruence") => Derived::Congruence,
                () if cursor.eat("normal") && cursor.eat("form") => Derived::NormalForm,
                () => return cursor.expected("`closure of`, `congruence of` or `normal form of`"),
            };
            cursor.expect("of")?;
            derived = Some((kind, cursor.word("the name of a judgment")?));
            if let Some(last) = gives.last_mut() {
                *last = true;
            }
        }
        cursor.end()?;
        let (extended, mut declarative) = (block.modifier == Modifier::Extend, block.qualifier == Some("declarative"));
        for item in self.find("judgment", name.text()).iter().filter(|_| extended) {
            let What::Judgment(old) = &item.what else { continue };
            derived = derived.or(old.derived.clone());
            declarative |= old.declarative;
            for ((old_name, _), &output) in old.notation.fields.iter().zip(&old.gives) {
                let Some(index) = names.iter().position(|name| **name == **old_name) else {
                    let error = Diagnostic::error(&name, format!("the new notation leaves out `{old_name}`"));
                    return Err(error
                        .related(&old.span, "the inherited notation")
                        .note("positions are matched by their metavariables")
                        .into());
                };
                gives[index] |= output;
            }
        }
        let order = self.claim("judgment", &name, if extended { Modifier::Replace } else { block.modifier })?;
        let decl = JudgmentDecl {
            name: name.text().into(),
            notation,
            gives,
            derived,
            extended,
            declarative,
            span: block.span.clone(),
        };
        self.add(name.text(), &name, Some(block), order, What::Judgment(Arc::new(decl)));
        Ok(())
    }

    fn function_header(&mut self, block: &Block) -> Parsed<()> {
        if block.modifier == Modifier::Extend {
            return Ok(());
        }
        let mut cursor = Cursor::new(&block.header);
        let name = cursor.word("the name of the function")?;
        if block.modifier == Modifier::Replace && cursor.rest().is_empty() && block.qualifier.is_none() {
            self.remove("equation", name.text(), |_| true);
            return Ok(());
        }
        cursor.printed_name()?;
        let mut groups = Vec::new();
        let brackets = [("(", ")", Bracket::Round), ("[[", "]]", Bracket::Semantic), ("⟦", "⟧", Bracket::Semantic)];
        while let Some((_, close, bracket)) = brackets.into_iter().find(|bracket| cursor.eat(bracket.0)) {
            let parameter = |cursor: &mut Cursor| Ok(Parameter { lazy: cursor.eat("lazy"), sort: cursor.sort()? });
            groups.push((bracket, if cursor.sees(close) { Vec::new() } else { cursor.separated(parameter)? }));
            cursor.expect(close)?;
        }
        cursor.expect(":")?;
        let result = cursor.sort()?;
        cursor.end()?;
        let order = self.claim("function", &name, block.modifier)?;
        self.add(name.text(), &name, Some(block), order, What::Function(FunctionDecl { groups, result }));
        Ok(())
    }
}
