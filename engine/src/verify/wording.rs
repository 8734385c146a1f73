//! What is said of a wrong step.

use super::{Checker, Rule};
use crate::check::ProcId;
use crate::render::why::Why;
use crate::solve::{Fault, Verdict};
use crate::syntax::{Printer, Span, abridge, suggest};
use crate::term::Term;

/// A judgment in a message is cut after about this many characters.
const WIDTH: usize = 200;

pub fn quoted(text: &Span) -> String {
    format!("`{}`", abridge(&text.on_one_line(), WIDTH))
}

impl Checker<'_> {
    fn printer(&self) -> Printer<'_> {
        Printer::new(self.language.grammar(), &self.heap).at_most(WIDTH)
    }

    pub(super) fn outside(&self, term: Term, guard: ProcId) -> String {
        format!("`{}` is not of sort {}", self.printer().print(term), self.language.rules.procs[guard].name)
    }

    /// For a step that no rule could even be tried on.
    pub(super) fn without_rule(&self, label: Option<&str>, judgment: usize) -> String {
        let name = &self.language.rules.procs[1 + judgment].name;
        let Some(label) = label else {
            return format!("`{name}` has no rules; `--assume {name}` lets its steps stay open");
        };
        if let Some(rule) = self.named(label).first() {
            return format!(
                "rule `{label}` derives `{}`, and this is a judgment `{name}`",
                self.language.rules.procs[rule.0].name
            );
        }
        let hint = suggest(label, self.rules().flat_map(|rule| self.names(rule)).map(|name| &**name));
        format!(
            "there is no rule `{}`{}",
            abridge(label, WIDTH),
            hint.map(|hint| format!(" ({hint})")).unwrap_or_default()
        )
    }

    /// `premises` are the line and the text of each premise that was written.
    pub(super) fn explain(&self, rule: Rule, is_named: bool, verdict: Verdict, premises: &[(usize, &Span)]) -> String {
        let name = self.names(rule)[1];
        let fault = match verdict {
            Verdict::Wrong(_, fault) => fault,
            Verdict::Undecided(span) => {
                return format!("rule `{name}` cannot be checked, since the step does not settle {}", quoted(&span));
            }
            Verdict::Right => return String::new(),
        };
        let detail = match fault {
            Fault::Spare(at) => format!("has no premise for line {}, {}", premises[at].0, quoted(premises[at].1)),
            Fault::Lacks(fact, near) => {
                let notation = &self.language.scope().judgments[fact.judgment].notation;
                let near = near.map_or("which is missing".into(), |(at, cause)| {
                    format!("and line {} {}", premises[at].0, Why::reason(self.language, &self.heap, &cause))
                });
                format!("needs the premise `{}`, {near}", self.printer().print_in(Some(notation), &fact.fields))
            }
            Fault::Fails(failures) => {
                let why = Why::of(self.language, &self.heap, &failures);
                match (why.chain.first(), why.nearest.first()) {
                    (Some(link), _) => {
                        let lacks = if why.is_function { "is undefined" } else { "does not hold" };
                        format!("fails at {}, since `{}` {lacks}", quoted(&link.span), why.subject)
                    }
                    (None, Some(near)) => {
                        let values: Vec<String> =
                            near.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
                        let values =
                            if values.is_empty() { String::new() } else { format!(" (with {})", values.join(", ")) };
                        format!("does not apply: {} {}{values}", quoted(&near.span), near.reason)
                    }
                    (None, None) => "does not apply".into(),
                }
            }
        };
        if is_named {
            format!("rule `{name}` {detail}")
        } else {
            format!("no rule derives this; the nearest, `{name}`, {detail}")
        }
    }
}
