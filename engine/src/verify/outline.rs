//! Splits the text of a derivation into its steps, by indentation alone.

use crate::syntax::{Diagnostic, Span};

/// An outline shows depths beyond this as numbers.
const DEEPEST: usize = 40;

pub struct Line {
    pub number: usize,
    /// Without its margin.
    pub text: Span,
    pub premises: Vec<usize>,
}

fn is_margin(c: char) -> bool {
    c.is_whitespace() || matches!(c, '│' | '├' | '└' | '─' | '\u{200b}' | '\u{feff}')
}

/// The lines, each before its premises, and those that are the premise of none. It leaves out those that `takes` takes.
pub fn lines(text: &Span, mut takes: impl FnMut(&Span) -> bool) -> Result<(Vec<Line>, Vec<usize>), Box<Diagnostic>> {
    let (mut lines, mut roots) = (Vec::<Line>::new(), Vec::new());
    // The lines that a later one could be a premise of, each with its indentation.
    let mut open: Vec<((usize, usize), usize)> = Vec::new();
    let mut start = text.start;
    for (number, whole) in (1..).zip(text.text().split('\n')) {
        let rest = whole.trim_start_matches(is_margin);
        let margin = &whole[..whole.len() - rest.len()];
        let mut line = text.at(start + margin.len()..start + whole.len()).trim();
        start += whole.len() + 1;
        if margin.contains("────") || whole.trim_start().starts_with("----") {
            let error = Diagnostic::error(
                &text.at(line.start - margin.len()..line.end).trim(),
                "this is a bar of a proof tree",
            );
            let note = "write an outline: the conclusion first, and each premise indented below it, as `derive --width 0` prints";
            return Err(error.note(note).into());
        }
        if line.text().is_empty() || line.text().starts_with("//") || takes(&line) {
            continue;
        }
        let width = margin.chars().fold(0, |width, c| if c == '\t' { width / 8 * 8 + 8 } else { width + 1 });
        let numbered = line.text().strip_prefix('(').and_then(|rest| rest.split_once(") "));
        let depth = numbered.filter(|_| open.len() > DEEPEST).and_then(|(digits, _)| digits.parse::<usize>().ok());
        let depth = depth.filter(|&depth| depth > DEEPEST && depth <= open.len() && open[DEEPEST].0.0 == width);
        if let Some((digits, _)) = numbered.filter(|_| depth.is_some()) {
            line = line.at(line.start + digits.len() + 3..line.end);
        }
        let indentation = (width, depth.unwrap_or(0));
        while open.pop_if(|last| last.0 >= indentation).is_some() {}
        let index = lines.len();
        open.last().map_or(&mut roots, |parent| &mut lines[parent.1].premises).push(index);
        open.push((indentation, index));
        lines.push(Line { number, text: line, premises: Vec::new() });
    }
    if lines.is_empty() {
        let error = Diagnostic::error(&text.at(text.start..text.start), "there is no derivation here");
        return Err(error.note("write a judgment a line, with its premises indented below it").into());
    }
    Ok((lines, roots))
}
