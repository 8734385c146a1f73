//! How words, names, numbers and comments are spelt.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::{Anchored, Input, MatchKind};
use unicode_normalization::is_nfc;

use super::Text;
use crate::term::{Head, Set};

/// A regular expression that finds the longest match at the start of a text.
#[derive(Clone)]
pub struct Pattern {
    pub source: Text,
    engine: Arc<(PikeVM, Mutex<Cache>)>,
}

impl Pattern {
    pub fn new(source: &str) -> Result<Pattern, String> {
        let limited = regex_automata::nfa::thompson::Config::new().nfa_size_limit(Some(4 << 20));
        let engine =
            PikeVM::builder().configure(PikeVM::config().match_kind(MatchKind::All)).thompson(limited).build(source);
        let engine = engine.map_err(|error| {
            let cause = std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string);
            cause.lines().last().unwrap_or_default().trim_start_matches("error: ").to_string()
        })?;
        let cache = Mutex::new(engine.create_cache());
        Ok(Pattern { source: source.into(), engine: Arc::new((engine, cache)) })
    }

    /// The length of the match; 0 if there is none.
    pub fn length(&self, text: &str) -> usize {
        let mut cache = self.engine.1.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut ends = [None, None];
        self.engine.0.search_slots(&mut cache, &Input::new(text).anchored(Anchored::Yes), &mut ends);
        ends[1].map_or(0, |end| end.get())
    }
}

/// A sort of names with its own spelling.
#[derive(Clone)]
pub struct Token {
    pub name: Text,
    pub head: Head,
    pub pattern: Pattern,
    pub except_ints: bool,
    pub except_keywords: bool,
    pub except_words: Vec<Text>,
}

#[derive(Clone, Default)]
pub struct Lexicon {
    pub word: Option<Pattern>,
    /// What opens each kind of comment, what closes it if not the end of the line, and whether it may hold others.
    pub comments: Vec<(Text, Option<Text>, bool)>,
    /// The terminals that an indent, a new line and a dedent stand for.
    pub layout: Option<[Text; 3]>,
    /// Comments, and words with the terminals that they stand for, in a program that cannot be read without them.
    pub fallback_comments: Vec<(Text, Option<Text>)>,
    pub fallback_spellings: Vec<(Text, Text)>,
    pub ignore_case: bool,
    /// Whether programs are read without composing their accents.
    pub keeps_accents: bool,
    pub unreserved_sorts: Vec<usize>,
    pub unreserved_words: Vec<Text>,
    pub tokens: Vec<Token>,
}

impl Lexicon {
    pub fn token(&self, head: Head) -> Option<&Token> {
        self.tokens.iter().find(|token| token.head == head)
    }

    pub fn fold<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.ignore_case && text.chars().any(char::is_uppercase) { text.to_lowercase().into() } else { text.into() }
    }

    pub fn word_length(&self, text: &str) -> usize {
        self.word.as_ref().map_or_else(|| word_length(text), |word| word.length(text))
    }

    /// The length of the unquoted name of this sort at the start of `text`; 0 if there is none.
    pub fn name_length(&self, head: Head, text: &str, keywords: &Set<Text>) -> usize {
        let token = self.token(head);
        let length = token.map_or_else(|| word_length(text), |token| token.pattern.length(text));
        let name = self.fold(&text[..length]);
        let excluded = match token {
            None => keywords.contains(&*name),
            Some(token) => {
                token.except_ints && int_length(&name) == name.len()
                    || token.except_keywords && keywords.contains(&*name)
                    || token.except_words.iter().any(|word| **word == *name)
            }
        };
        if excluded { 0 } else { length }
    }
}

pub fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\'' || !c.is_ascii() && unicode_normalization::char::is_combining_mark(c)
}

/// The length of the word, spelt the default way, at the start of `text`.
pub fn word_length(text: &str) -> usize {
    if text.starts_with(char::is_alphabetic) { text.find(|c| !is_word_char(c)).unwrap_or(text.len()) } else { 0 }
}

/// Whether the terminal is one letter outside ASCII, such as `λ`, which a name may follow at once.
pub fn is_sigil(terminal: &str) -> bool {
    let mut chars = terminal.chars();
    chars.next().is_some_and(|c| !c.is_ascii() && c.is_alphabetic()) && chars.next().is_none()
}

/// Whether a token that is the first `length` bytes of `text` would end inside a word.
pub fn ends_inside_word(text: &str, length: usize, word_length: impl Fn(&str) -> usize) -> bool {
    let mut at = 0;
    while at < length {
        at += word_length(&text[at..]).max(text[at..].chars().next().map_or(1, char::len_utf8));
    }
    at > length
}

/// The length of the integer, with its sign, at the start of `text`.
pub fn int_length(text: &str) -> usize {
    let sign = usize::from(text.starts_with('-'));
    let digits = text[sign..].bytes().take_while(u8::is_ascii_digit).count();
    if digits == 0 { 0 } else { sign + digits }
}

/// The character that the escape at the start of `text` stands for between these quotes, and its length.
pub fn escape(text: &str, quote: char) -> Option<(char, usize)> {
    let rest = text.strip_prefix('\\')?;
    match rest.chars().next()? {
        'n' => Some(('\n', 2)),
        'r' => Some(('\r', 2)),
        c if c == quote || c == '\\' => Some((c, 2)),
        't' if quote == '"' => Some(('\t', 2)),
        'u' if quote == '"' => {
            let inside = rest.strip_prefix("u{")?;
            let digits = inside.bytes().take(6).take_while(u8::is_ascii_hexdigit).count();
            let code = u32::from_str_radix(&inside[..digits], 16).ok().filter(|_| inside[digits..].starts_with('}'))?;
            Some((char::from_u32(code)?, digits + 4))
        }
        _ => None,
    }
}

/// The contents and the length of the quotation at the start of `text`. An unknown escape stands for its own two characters.
pub fn unquote(text: &str, quote: char) -> Option<(String, usize)> {
    let (mut rest, mut contents) = (text.strip_prefix(quote)?, String::new());
    loop {
        let mut chars = rest.chars();
        match (chars.next()?, escape(rest, quote)) {
            (_, Some((c, length))) => {
                contents.push(c);
                chars = rest[length..].chars();
            }
            (c, _) if c == quote => return Some((contents, text.len() - chars.as_str().len())),
            ('\n', _) => return None,
            ('\\', _) => contents.extend(['\\', chars.next()?]),
            (c, _) => contents.push(c),
        }
        rest = chars.as_str();
    }
}

/// The inverse of [`unquote`].
pub fn quote(text: &str, quote: char) -> String {
    let write = |is_coded: fn(char) -> bool| {
        let mut quoted = String::from(quote);
        for c in text.chars() {
            match c {
                '\n' => quoted += "\\n",
                '\r' => quoted += "\\r",
                '\t' if quote == '"' => quoted += "\\t",
                _ if quote == '"' && is_coded(c) => quoted.extend(c.escape_unicode()),
                _ if c == quote || c == '\\' => quoted.extend(['\\', c]),
                _ => quoted.push(c),
            }
        }
        quoted.push(quote);
        quoted
    };
    // Reading a text composes its accents, which must not change the string.
    Some(write(char::is_control))
        .filter(|quoted| is_nfc(quoted))
        .unwrap_or_else(|| write(|c| c.is_control() || !c.is_ascii()))
}
