//! Pages that need no network and no server: a trace, a derivation, a state graph and a comparison.
//!
//! A page is its data, as JSON, and the scripts of `assets/` that show it. Users' text reaches the markup only through
//! `escape`, or in JSON with no `<` in it. Every part has a bound on its size, and says what it leaves out.

/// The texts of files in `assets/`, one after another.
macro_rules! assets {
    ($($name:literal),+) => { concat!($(include_str!(concat!("assets/", $name))),+) };
}

mod comparison;
mod ending;
mod graph;
mod path;
mod tree;
mod verdicts;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

pub use comparison::comparison;
pub use ending::Ending;
pub use path::Path;
pub use verdicts::{Marked, verdicts};

use super::calculation::Calculation;
use super::glyphs::GLYPHS;
use super::markup::escape;
use super::proof::Proof;
use crate::Language;
use crate::spec::Item;
use crate::syntax::{Span, Symbol, Text, abridge};
use crate::task::Task;

const STYLE: &str = assets!("page.css");
const COMMON: &str = assets!("page.js", "term.js");
const PROOFS: &str = assets!("rule.js", "tree.js", "ending.js");

/// A term is cut after about this many characters.
const TERM_WIDTH: usize = 4000;

/// A page in the making.
#[derive(Default)]
pub struct Page {
    spec: String,
    /// As markup.
    program: String,
    terminals: BTreeSet<Text>,
    /// The texts of the rules that it mentions, by file and offset.
    sources: IndexMap<(String, usize), Option<Value>>,
}

/// A program as markup, with its input unless that is empty.
fn heading(program: &str, input: Option<&str>) -> String {
    let shown = |text: &str| escape(&abridge(text, TERM_WIDTH));
    let input = input.filter(|input| !["()", "[]", "{}"].contains(input));
    shown(program) + &input.map(|input| format!(" <i>with input</i> {}", shown(input))).unwrap_or_default()
}

impl Page {
    /// `spec` names the spec or specs in the heading.
    pub fn new(spec: &str, task: &Task) -> Page {
        let print = |term| task.printer().at_most(TERM_WIDTH).print(term);
        let written =
            |at: usize, term| task.texts[at].as_ref().map_or_else(|| print(term), |text| text.text().trim().into());
        let program = heading(&written(0, task.program), Some(&written(1, task.input)));
        let mut page = Page { spec: spec.into(), program, ..Page::default() };
        page.learn(task.language);
        page
    }

    /// Notes the words and symbols of a language whose terms the page shows.
    fn learn(&mut self, language: &Language) {
        let notations = language.scope().judgments.values().flat_map(|judgment| &judgment.notation.symbols);
        self.terminals.extend(notations.filter_map(Symbol::terminal).chain(&language.grammar().terminals).cloned());
    }

    /// The index of the text of the rule, equation or other item that holds `span`.
    fn source(&mut self, language: &Language, span: &Span) -> Option<usize> {
        let entry = self.sources.entry((span.source.name.clone(), span.start));
        let index = entry.index();
        let holds = |item: &&Item| {
            item.whole.source.name == span.source.name && (item.whole.start..item.whole.end).contains(&span.start)
        };
        let source = entry.or_insert_with(|| {
            let items = language.module.items.iter().map(|item| &**item);
            let item = items.filter(holds).min_by_key(|item| item.whole.text().len())?;
            let Span { source, start, end } = &item.whole;
            // A page is passed around, so it names the file and not the folder.
            let place = item.whole.place();
            let place = place.rsplit(['/', '\\']).next();
            Some(json!({"text": &source.shown()[*start..*end], "doc": item.doc, "place": place}))
        });
        source.as_ref().map(|_| index)
    }

    pub fn trace(self, path: Path, ending: Ending) -> String {
        self.finish("Trace", "trace", "", &path.json(ending), &[PROOFS, assets!("path.js", "trace.js")])
    }

    /// `step` is the number of the step that is derived, if it is one.
    pub fn derivation(
        mut self,
        language: &Language,
        proof: &Proof,
        calculation: Option<&Calculation>,
        step: Option<u64>,
        ending: Ending,
    ) -> String {
        let mut rows = Vec::new();
        calculation.unwrap_or(&Calculation::default()).walk(|depth, line| {
            rows.push(match line {
                Err(omitted) => json!({"depth": depth, "omitted": omitted}),
                Ok(line) => {
                    let text = line.value.iter().fold(line.call.clone(), |call, value| format!("{call} = {value}"));
                    json!({"depth": depth, "text": text, "by": line.by, "source": self.source(language, &line.span)})
                }
            })
        });
        let tree = self.tree(language, proof, &proof.roots, tree::WHOLE_PAGE).0;
        let data = json!({"tree": tree, "rows": rows, "ending": ending.0});
        let title = step.map_or("Derivation".into(), |step| format!("Derivation of step {step}"));
        self.finish(&title, "derive", "", &data, &[PROOFS, assets!("calculation.js", "derive.js")])
    }

    /// The scripts are modules that import one another; here they become one, in the order given.
    fn finish(self, title: &str, class: &str, content: &str, data: &Value, scripts: &[&str]) -> String {
        let glyphs: Map<String, Value> = GLYPHS.iter().map(|&(ascii, glyph)| (ascii.into(), json!(glyph))).collect();
        let terminals: Vec<&str> = self.terminals.iter().map(|terminal| &**terminal).collect();
        let common =
            json!({"terminals": terminals, "glyphs": glyphs, "sources": self.sources.values().collect::<Vec<_>>()});
        let embed = |value: &Value| value.to_string().replace('<', "\\u003c");
        let lines = [COMMON].iter().chain(scripts).flat_map(|script| script.lines());
        let script: Vec<&str> = lines.filter(|line| !line.starts_with("import ")).collect();
        format!(
            include_str!("assets/page.html"),
            title = title,
            class = class,
            spec = escape(&abridge(&self.spec, 200)),
            program = self.program,
            style = STYLE,
            content = content,
            common = embed(&common),
            data = embed(data),
            script = script.join("\n"),
        )
    }
}
