//! A path of states as lines for people: each laid out to the width, with what changed marked and large parts that did not
//! left out.

mod changes;
mod layout;
mod parts;

use changes::Changes;
use layout::Marks;
use parts::Parts;
use unicode_width::UnicodeWidthStr;

use super::columns::count;
use super::proof::Proof;
use crate::limits::Stop;
use crate::syntax::{Printer, Text};
use crate::task::{Start, Task, View};
use crate::term::Term;

/// A narrower terminal gets lines of this width.
const NARROWEST: usize = 40;

/// What is shown of a path, and how.
#[derive(Clone, Debug, Default)]
pub struct Style {
    pub width: usize,
    pub colour: bool,
    /// Whether nothing is left out of a state.
    pub full: bool,
    /// The part of each state that is shown, if not all.
    pub view: Option<View>,
    /// Unless it is empty, a step is shown only if it uses one of these rules.
    pub only: Vec<Text>,
    pub skip: Vec<Text>,
}

impl Style {
    pub fn admits(&self, step: &Proof) -> bool {
        let uses = |rules: &[Text]| step.nodes.iter().any(|node| rules.contains(&node.rule));
        (self.only.is_empty() || uses(&self.only)) && !uses(&self.skip)
    }

    /// A term after a few words, such as an answer.
    pub fn line(&self, printer: Printer, before: &str, term: Term) -> String {
        let parts = Parts::new(printer, None, &[term]);
        layout::lines(
            &parts,
            &Changes::none(&parts),
            Marks::None,
            [before, ""],
            [2, self.width.max(NARROWEST), usize::MAX],
        )
    }
}

/// Writes the states of one path in turn.
pub struct Writer<'s> {
    style: &'s Style,
    margin: &'static str,
    /// A state is cut after about this many bytes.
    most: usize,
    shown: Option<Parts>,
    skipped: u64,
}

impl<'s> Writer<'s> {
    pub fn new(style: &'s Style, margin: &'static str, most: usize) -> Writer<'s> {
        Writer { style, margin, most: if style.full { usize::MAX } else { most }, shown: None, skipped: 0 }
    }

    pub fn start(&mut self, task: &mut Task, at: Start) -> Result<String, Stop> {
        self.state(task, at, ["   ", ""])
    }

    /// A step to a state. `remark` goes after it, such as the names of its rules.
    pub fn step(&mut self, task: &mut Task, label: Term, to: Start, remark: &str) -> Result<String, Stop> {
        let arrow = task.print_label(label).map_or("-> ".into(), |label| format!("-{label}-> "));
        Ok(self.end() + &self.state(task, to, [&arrow, remark])?)
    }

    /// Passes over a step. The next state is compared with the last that was shown.
    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// The line for the steps that were just passed over, if any were.
    pub fn end(&mut self) -> String {
        match std::mem::take(&mut self.skipped) {
            0 => String::new(),
            skipped => format!("{}   … {}\n", self.margin, count(skipped, "step")),
        }
    }

    fn state(&mut self, task: &mut Task, at: Start, [arrow, remark]: [&str; 2]) -> Result<String, Stop> {
        let Style { colour, full, ref view, .. } = *self.style;
        let (before, width) = (format!("{}{arrow}", self.margin), self.style.width.max(NARROWEST));
        let (mark, gap) = (task.machine.heap.mark(), if remark.is_empty() { "" } else { "   " });
        let (notation, fields) = match view.as_ref().map(|view| view.of(task, at)).transpose()? {
            Some(None) => return Ok(format!("{before}(undefined){gap}{remark}\n")),
            Some(Some(part)) => (None, vec![part]),
            None => task.state_fields(at.state),
        };
        let parts = Parts::new(task.printer().at_most(self.most.saturating_mul(100)), notation, &fields);
        task.machine.heap.release(mark);
        let fits = before.width() + parts.width(0) <= width;
        let text = if !colour && before.width() + parts.width(0) + gap.len() + remark.width() <= width {
            format!("{before}{}{gap}{remark}\n", parts.text)
        } else {
            let room = (!fits && !full).then_some(width * 2 / 3);
            let changes =
                self.shown.as_ref().map_or_else(|| Changes::none(&parts), |old| Changes::new(old, &parts, room));
            let marks = match (colour, room) {
                (true, _) => Marks::Colour,
                (_, Some(_)) => Marks::Quotes,
                _ => Marks::None,
            };
            layout::lines(&parts, &changes, marks, [&before, remark], [self.margin.len() + 3, width, self.most])
        };
        self.shown = Some(parts);
        Ok(text)
    }
}
