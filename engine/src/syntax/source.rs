//! Users' texts, places in them, and messages about those places.

use std::ops::Range;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

/// A shared string.
pub type Text = Arc<str>;

/// A named text, in one normal form whatever way it was saved: composed accents, `\n`, and no byte-order mark.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// The text as it is shown, if comments were blanked out of `text`. Offsets are the same in both.
    pub with_comments: Option<String>,
    /// The text with its accents as they were saved, if composing them changed it.
    pub uncomposed: Option<Arc<Source>>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Arc<Source> {
        let mut text = text.trim_start_matches('\u{feff}').to_string();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let composed = (!text.is_ascii()).then(|| text.nfc().collect::<String>()).filter(|composed| *composed != text);
        let saved = Arc::new(Source::exactly(name, text));
        composed
            .map_or(saved.clone(), |text| Arc::new(Source { uncomposed: Some(saved), ..Source::exactly(name, text) }))
    }

    /// A text that is taken as it is.
    pub fn exactly(name: &str, text: String) -> Source {
        Source { name: name.to_string(), text, with_comments: None, uncomposed: None }
    }

    pub fn shown(&self) -> &str {
        self.with_comments.as_ref().unwrap_or(&self.text)
    }

    pub fn all(self: &Arc<Source>) -> Span {
        Span { source: self.clone(), start: 0, end: self.text.len() }
    }
}

/// A stretch of a source, in bytes.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub start: usize,
    pub end: usize,
}

impl PartialEq for Span {
    fn eq(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.start == other.start && self.end == other.end
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}", self.text())
    }
}

impl Span {
    pub fn text(&self) -> &str {
        &self.source.text[self.start..self.end]
    }

    /// The text with each run of white space as one blank.
    pub fn on_one_line(&self) -> String {
        self.text().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Another stretch of the same source.
    pub fn at(&self, range: Range<usize>) -> Span {
        Span { source: self.source.clone(), start: range.start, end: range.end }
    }

    /// The stretch without the white space at its ends.
    pub fn trim(&self) -> Span {
        let start = self.end - self.text().trim_start().len();
        self.at(start..start + self.text().trim().len())
    }

    /// The stretch with the brackets that close it or open it, which a tree leaves out where they only group its last or first part.
    pub fn balanced(&self) -> Span {
        let (mut whole, text) = (self.clone(), &self.source.text);
        let excess =
            |span: &Span| span.text().matches('(').count() as isize - span.text().matches(')').count() as isize;
        while let Some(rest) = text[whole.end..].trim_start().strip_prefix(')').filter(|_| excess(&whole) > 0) {
            whole.end = text.len() - rest.len();
        }
        while let Some(rest) = text[..whole.start].trim_end().strip_suffix('(').filter(|_| excess(&whole) < 0) {
            whole.start = rest.strip_suffix('$').unwrap_or(rest).len();
        }
        whole
    }

    /// Whether it has these texts on its two sides, white space apart.
    pub fn is_between(&self, before: &str, after: &str) -> bool {
        let text = &self.source.text;
        text[..self.start].trim_end().ends_with(before) && text[self.end..].trim_start().starts_with(after)
    }

    /// The line and the column in characters, both from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = &self.source.text[..self.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// `file:line`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.source.name, self.position().0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Span,
    /// Other places that matter, each with why.
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            span: span.clone(),
            related: vec![],
            notes: vec![],
        }
    }

    pub fn warning(span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn notes(mut self, notes: impl IntoIterator<Item = String>) -> Diagnostic {
        self.notes.extend(notes);
        self
    }

    pub fn related(mut self, span: &Span, why: impl Into<String>) -> Diagnostic {
        self.related.push((span.clone(), why.into()));
        self
    }
}

/// "did you mean ...?", if one of the known words is close to `word`.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let length = word.chars().count();
    if length > 100 {
        return None;
    }
    let distances = known.into_iter().map(|candidate| (strsim::osa_distance(word, candidate), candidate));
    let (distance, best) = distances.filter(|pair| pair.0 > 0).min()?;
    (distance <= (length / 3).max(1)).then(|| format!("did you mean `{best}`?"))
}

/// "a, b or c", cut short if the list is long.
pub fn one_of(choices: &[String]) -> String {
    const MOST: usize = 14;
    match choices {
        [] => "nothing".into(),
        [only] => only.clone(),
        _ if choices.len() > MOST => {
            format!("{} or one of {} more", choices[..MOST - 2].join(", "), choices.len() - MOST + 2)
        }
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}

/// The text with its middle left out, if it has more than `most` characters.
pub fn abridge(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.to_string();
    }
    let head: String = text.chars().take(most * 3 / 4).collect();
    let tail: String = text.chars().skip(length - most / 4).collect();
    format!("{head} … {tail}")
}

/// Names a character outside ASCII, with what to type instead if it is one that documents put in place of ASCII.
pub fn describe_char(c: char) -> Option<String> {
    let (name, ascii) = match c {
        '−' => ("a Unicode minus sign", "-"),
        '–' | '—' | '‐' | '‑' => ("a typographic dash", "-"),
        '‘' | '’' | '′' => ("a curly quote or prime", "'"),
        '“' | '”' => ("a curly double quote", "\""),
        '→' | '⟶' => ("a Unicode arrow", "->"),
        '⇒' | '⟹' => ("a Unicode arrow", "=>"),
        '↦' => ("a Unicode arrow", "|->"),
        '⊢' => ("a Unicode turnstile", "|-"),
        '≤' => ("a Unicode comparison", "<="),
        '≥' => ("a Unicode comparison", ">="),
        '≠' => ("a Unicode comparison", "!="),
        '≔' => ("a Unicode assignment sign", ":="),
        '×' | '∗' => ("a Unicode multiplication sign", "*"),
        '⟨' | '〈' | '‹' => ("an angle bracket", "<"),
        '⟩' | '〉' | '›' => ("an angle bracket", ">"),
        '…' => ("an ellipsis", "..."),
        'ﬁ' => ("a ligature", "fi"),
        'ﬂ' => ("a ligature", "fl"),
        'ﬀ' => ("a ligature", "ff"),
        '∉' => return Some("for `a ∉ b`, write `not a in b`".into()),
        '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{ad}' => {
            return Some(format!("there is an invisible character here (U+{:04X}); delete it", c as u32));
        }
        _ if c.is_ascii_graphic() || c.is_alphanumeric() => return None,
        _ => return Some(format!("this is the character U+{:04X}", c as u32)),
    };
    Some(format!("`{c}` is {name} (U+{:04X}); did you mean `{ascii}`?", c as u32))
}
