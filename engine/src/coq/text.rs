//! Coq's terms and identifiers as text.

use crate::term::Set;

/// A term, with how loosely its outermost form binds.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    pub text: String,
    level: Level,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Level {
    Atom,
    Application,
    Cons,
    Loose,
}

impl Code {
    pub fn atom(text: impl Into<String>) -> Code {
        Code { text: text.into(), level: Level::Atom }
    }

    pub fn loose(text: impl Into<String>) -> Code {
        Code { text: text.into(), level: Level::Loose }
    }

    pub fn apply(function: &str, args: impl IntoIterator<Item = Code>) -> Code {
        let args: String = args.into_iter().map(|arg| format!(" {}", arg.tight())).collect();
        Code {
            level: if args.is_empty() { Level::Atom } else { Level::Application },
            text: format!("{function}{args}"),
        }
    }

    pub fn infix(left: &Code, operator: &str, right: &Code) -> Code {
        Code::loose(format!("{} {operator} {}", left.operand(), right.operand()))
    }

    pub fn list(members: impl IntoIterator<Item = Code>) -> Code {
        Code::atom(format!("[{}]", members.into_iter().map(|member| member.member()).collect::<Vec<_>>().join("; ")))
    }

    /// The members, and then a list.
    pub fn prepend(members: Vec<Code>, rest: Code) -> Code {
        if rest.text == "[]" {
            return Code::list(members);
        }
        members.into_iter().rev().fold(rest, |rest, first| Code {
            text: format!("{} :: {}", first.operand(), rest.within(Level::Cons)),
            level: Level::Cons,
        })
    }

    pub fn tuple(parts: impl IntoIterator<Item = Code>) -> Code {
        let parts: Vec<String> = parts.into_iter().map(|part| part.member()).collect();
        Code::atom(if parts.is_empty() { "tt".into() } else { format!("({})", parts.join(", ")) })
    }

    pub fn function(parameter: &str, body: &Code) -> Code {
        match body.text.strip_suffix(&format!(" {parameter}")) {
            Some(function) if body.level == Level::Application && !function.contains(' ') => Code::atom(function),
            _ => Code::loose(format!("fun {parameter} => {}", indented(&body.text))),
        }
    }

    pub fn cases(subject: &str, arms: &[(String, Code)]) -> Code {
        let arms: String =
            arms.iter().map(|(pattern, body)| format!("\n| {pattern} =>{}", continued(&body.text, 4))).collect();
        Code::loose(format!("match {subject} with{arms}\nend"))
    }

    pub fn choice(test: &Code, yes: &Code, no: &Code) -> Code {
        let is_short = [test, yes, no].iter().all(|part| !part.text.contains('\n'))
            && test.text.len() + yes.text.len() + no.text.len() < 70;
        let gap = if is_short { ' ' } else { '\n' };
        Code::loose(format!(
            "if {} then{}{gap}else{}",
            indented(&test.text),
            continued(&yes.text, 2),
            continued(&no.text, 2)
        ))
    }

    pub fn is_atom(&self) -> bool {
        self.level == Level::Atom
    }

    fn within(&self, level: Level) -> String {
        if self.level <= level { self.text.clone() } else { format!("({})", indented(&self.text)) }
    }

    fn member(&self) -> String {
        if self.text.starts_with("fun ") || self.text.contains('\n') { self.tight() } else { self.text.clone() }
    }

    pub fn tight(&self) -> String {
        self.within(Level::Atom)
    }

    pub fn operand(&self) -> String {
        self.within(Level::Application)
    }
}

pub fn indented(text: &str) -> String {
    text.replace('\n', "\n  ")
}

/// The text as it follows something on its line: after a blank, or on indented lines of its own if it has several.
pub fn continued(text: &str, indent: usize) -> String {
    if text.contains('\n') {
        format!("\n{text}").replace('\n', &format!("\n{:indent$}", ""))
    } else {
        format!(" {text}")
    }
}

/// A comment on lines of its own; nothing for an empty text.
pub fn comment(text: &str) -> String {
    let text = text.replace("(*", "( *").replace("*)", "* )").replace('"', "''").replace('\n', "\n    ");
    if text.is_empty() { text } else { format!("(** {text} *)\n") }
}

/// Coq's keywords, and the names of its library that the output uses without a module.
const RESERVED: &str = "as at by cofix else end exists exists2 fix for forall fun if IF in let match mod return struct then using \
    where with Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set Theorem Type Variable \
    Some None true false tt list option bool string unit negb Z True False hole";

/// The constructors of Coq's library that are in scope. In a pattern they are no variables.
const CONSTRUCTORS: &str = "O S I Eq Lt Gt left right inl inr inleft inright pair nil cons xH xI xO Z0 Zpos Zneg N0 Npos \
    String EmptyString Ascii conj exist existT eq_refl ex_intro or_introl or_intror le_n le_S";

pub fn is_constructor(name: &str) -> bool {
    CONSTRUCTORS.split(' ').any(|constructor| constructor == name)
}

/// The word as Coq can spell it.
pub fn identifier(word: &str) -> String {
    let spell = |c: char| match c {
        '-' | ' ' => "_".into(),
        '_' | '\'' | 'α'..='ω' | 'Α'..='Ρ' | 'Σ'..='Ω' | '₀'..='₉' | 'à'..='ö' | 'À'..='Ö' | 'ø'..='ÿ' => {
            c.to_string()
        }
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_ascii() => String::new(),
        _ => format!("u{:x}", c as u32),
    };
    let word: String = word.chars().map(spell).collect();
    if word.starts_with(char::is_alphabetic) { word } else { format!("x{word}") }
}

/// The names that are taken.
#[derive(Clone)]
pub struct Names(Set<String>);

impl Names {
    pub fn new() -> Names {
        Names(RESERVED.split_whitespace().map(String::from).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        // Coq makes these of each inductive type.
        let stems = ["_rec", "_rect", "_ind", "_sind"].into_iter().filter_map(|suffix| name.strip_suffix(suffix));
        stems.chain([name]).any(|name| self.0.contains(name))
    }

    /// The word itself if it is free, and else the word with `_` or a number after it.
    pub fn take(&mut self, word: &str) -> String {
        let name = unused(&identifier(word), |name| self.has(name));
        self.0.insert(name.clone());
        name
    }
}

pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let others = (2..).map(|number| format!("{name}_{number}"));
    [name.to_string(), format!("{name}_")].into_iter().chain(others).find(|name| !is_taken(name)).unwrap_or_default()
}

/// What a terminal is called in a constructor's name; nothing for brackets and other punctuation.
pub fn word_for(terminal: &str) -> Option<String> {
    let words = [
        ("plus", "+"),
        ("minus", "- −"),
        ("times", "* × ·"),
        ("div", "/ ÷"),
        ("rem", "%"),
        ("eq", "= =="),
        ("ne", "!= <> ≠"),
        ("lt", "<"),
        ("le", "<= ≤"),
        ("gt", ">"),
        ("ge", ">= ≥"),
        ("assign", ":= <- ←"),
        ("seq", ";"),
        ("arrow", "-> →"),
        ("implies", "=> ⇒"),
        ("not", "~ ¬"),
        ("and", "& && /\\ ∧"),
        ("or", "\\/ ∨"),
        ("par", "| || ∥"),
        ("lambda", "\\ λ"),
        ("forall", "∀"),
        ("exists", "∃"),
        ("cons", "::"),
        ("append", "++ @"),
        ("bang", "!"),
        ("select", "#"),
        ("power", "^"),
    ];
    let named =
        words.into_iter().find(|word| word.1.split(' ').any(|symbol| symbol == terminal)).map(|word| word.0.into());
    named.or_else(|| {
        terminal
            .contains(char::is_alphabetic)
            .then(|| identifier(terminal.trim_matches(|c: char| !c.is_alphanumeric())))
    })
}
