//! Warnings about a text that is read, but probably not as its writer meant: unknown escapes, and names that only look alike.

use unicode_normalization::UnicodeNormalization;

use super::lexical::{escape, is_word_char, unquote};
use super::{Diagnostic, Span};
use crate::term::{Head, Heap, Map, Set, Term};

/// No more than this many warnings of each kind are given for one text.
const MOST: usize = 20;

/// Whether a text could have any slip. Most cannot, and their terms need not be looked at.
pub fn may_have_slips(text: &Span) -> bool {
    !text.text().is_ascii() || text.text().contains('\\')
}

/// The slips in texts that belong together, each given with the term that it was read as.
pub fn slips(heap: &Heap, texts: &[(&Span, Term)], minds_looks: bool) -> Vec<Diagnostic> {
    if !texts.iter().any(|text| may_have_slips(text.0)) {
        return Vec::new();
    }
    let (mut warnings, mut names) = (Vec::new(), indexmap::IndexMap::new());
    for &(text, term) in texts {
        let mut strings = Set::new();
        for name in heap.subterms(term).filter(|part| part.head().is_name() || part.head() == Head::TEXT) {
            if matches!(name.head(), Head::STRING | Head::TEXT) {
                strings.insert(heap.spelling(name));
            } else {
                names.entry(name.text()).or_insert(text);
            }
        }
        warnings.extend(unknown_escapes(text, &strings.iter().map(|string| &**string).collect()));
    }
    if minds_looks && names.keys().any(|name| !name.is_ascii()) {
        warnings.extend(names.iter().filter_map(|(name, text)| misread_number(name, text)).take(MOST));
        warnings.extend(look_alikes(names.into_iter().collect()));
    }
    warnings
}

/// The backslashes that start no escape, in those quotations of a text that were read as one of the strings.
pub fn unknown_escapes(text: &Span, strings: &Set<&str>) -> Vec<Diagnostic> {
    let (source, mut at, mut warnings) = (&text.source.text[..text.end], text.start, Vec::new());
    let has_backslash = strings.iter().any(|string| string.contains('\\'));
    while let Some(open) = source[at..].find('"').filter(|_| has_backslash) {
        at += open;
        let string = unquote(&source[at..], '"').filter(|string| strings.contains(&*string.0));
        let end = at + string.map_or(1, |string| string.1);
        while let Some(backslash) = source[at..end].find('\\').filter(|_| warnings.len() < MOST) {
            at += backslash;
            let known = escape(&source[at..], '"').map(|escape| escape.1);
            let length = known.unwrap_or_else(|| source[at..].chars().take(2).map(char::len_utf8).sum());
            warnings.extend(known.is_none().then(|| unknown_escape(&text.at(at..at + length))));
            at += length;
        }
        at = end;
    }
    warnings
}

fn unknown_escape(span: &Span) -> Diagnostic {
    let message = match span.text() {
        "\\u" => "this `\\u` has no character's code in braces, so it is no escape, and the string holds the backslash"
            .into(),
        other => format!("`{other}` is no escape, so the string holds both of its characters"),
    };
    Diagnostic::warning(span, message)
        .note(r#"the escapes are `\n`, `\r`, `\t`, `\"`, `\u{41}`, and `\\` for a backslash"#)
}

/// A name that is a number but for its sign.
fn misread_number(name: &str, text: &Span) -> Option<Diagnostic> {
    let mut chars = name.chars();
    let sign = chars.next().filter(|&sign| super::respell::spellings(sign, false) == ["-"])?;
    let warning = || Diagnostic::warning(&find(name, text), format!("`{name}` is read as a name, and not as a number"));
    (!chars.as_str().is_empty() && chars.all(|c| c.is_ascii_digit()))
        .then(|| warning().notes(super::describe_char(sign)))
}

/// Takes distinct names, each with the text that holds it.
fn look_alikes(mut names: Vec<(&str, &Span)>) -> Vec<Diagnostic> {
    let foreign = |name: &str| Vec::from_iter(name.chars().enumerate().filter(|c| !c.1.is_ascii()));
    names.sort_by_cached_key(|name| (foreign(name.0).len(), name.0));
    let mut earlier: Map<String, Vec<(&str, &Span)>> = Map::new();
    let warning = |(name, text): (_, _)| {
        let alike = earlier.entry(looks(name)).or_default();
        alike.push((name, text));
        // Anyone can tell `l` from `1`, so only a character outside ASCII is to blame.
        let own = foreign(name);
        let (other, place, culprit) = alike.iter().find_map(|&(other, place)| {
            let theirs = foreign(other);
            let is_unshared = theirs.iter().map(|c| c.1).ne(own.iter().map(|c| c.1)) || name.chars().any(is_invisible);
            let culprit = own.iter().find(|c| !other.contains(c.1)).or(own.iter().find(|c| !theirs.contains(c)));
            Some((other, place, culprit.filter(|_| is_unshared)?.1))
        })?;
        let message = format!("`{name}` looks like `{other}`, but is another name: it holds {}", describe(culprit));
        Some(Diagnostic::warning(&find(name, text), message).related(&find(other, place), "the other name"))
    };
    let mut warnings: Vec<Diagnostic> = names.into_iter().filter_map(warning).take(MOST).collect();
    warnings.sort_by_key(|warning| warning.span.start);
    warnings
}

/// The same text for names that a reader cannot tell apart.
fn looks(name: &str) -> String {
    unicode_security::skeleton(&name.chars().filter(|&c| !is_invisible(c)).nfkc().collect::<String>()).collect()
}

/// Unicode's default ignorable code points.
fn is_invisible(c: char) -> bool {
    matches!(
        u32::from(c),
        0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f | 0x200b..=0x200f | 0x202a..=0x202e
            | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f | 0xfeff | 0xffa0 | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff
    )
}

fn describe(c: char) -> String {
    let code = u32::from(c);
    let kind = match code {
        _ if is_invisible(c) => return format!("an invisible character (U+{code:04X})"),
        0xfb00..=0xfb06 | 0x132..=0x133 => "the ligature",
        0x370..=0x3ff => "the Greek letter",
        0x400..=0x52f => "the Cyrillic letter",
        0xff01..=0xff5e => "the full-width character",
        0x1d400..=0x1d7ff => "the mathematical symbol",
        0xb2 | 0xb3 | 0xb9 | 0x2070..=0x209f => "the raised or lowered character",
        _ => "the character",
    };
    format!("{kind} `{c}` (U+{code:04X})")
}

/// Where a name first stands in a text, or the text's start if it is spelt otherwise there.
fn find(name: &str, text: &Span) -> Span {
    let (all, is_part) = (text.text(), |c: char| is_word_char(c) && c != '\'' || is_invisible(c));
    let is_whole = |&at: &usize| !all[..at].ends_with(is_part) && !all[at + name.len()..].starts_with(is_part);
    let found = all.match_indices(name).map(|found| found.0).find(is_whole).or_else(|| all.find(name));
    found.map_or(text.at(text.start..text.start), |at| text.at(text.start + at..text.start + at + name.len()))
}
