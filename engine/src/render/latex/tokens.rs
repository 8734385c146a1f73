//! Cuts the lines of a spec, and printed terms, into tokens that know their part.
//!
//! A line keeps the brackets and spaces that its author wrote. Its parse says only what each token is, so that the `*`
//! of a language and the `*` of arithmetic can look different.

use crate::spec::{Ast, Kind, Notation, Op, Scope, Tree};
use crate::syntax::lexical::{is_sigil, is_word_char, unquote, word_length};
use crate::syntax::{Production, Span, Symbol, abridge};

/// A longer token loses its middle.
const LONGEST: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Of a production.
    Terminal,
    /// A terminal of a judgment.
    Relation,
    Variable,
    Function,
    Sort,
    /// A name or a string of the program's.
    Text,
    /// A word of program text in backquotes, with the backquote if it is the first or last.
    Quoted,
    Number,
    /// A word or symbol of the spec language.
    BuiltIn,
    /// The `*`, `+` or `?` of a repetition.
    Exponent,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub part: Part,
    pub text: String,
    /// Whether a space comes before it.
    pub spaced: bool,
}

impl Token {
    pub fn new(part: Part, text: &str, spaced: bool) -> Token {
        Token { part, text: abridge(text, LONGEST), spaced }
    }
}

/// The symbols of the spec language that are longer than a character, or are shown as another.
const BUILT_IN: [(&str, &str); 15] = [
    ("|->", "↦"),
    ("...", "…"),
    ("$(", "("),
    ("==", "="),
    ("!=", "≠"),
    ("<=", "≤"),
    (">=", "≥"),
    ("=>", "⇒"),
    (":=", ":="),
    ("++", "⧺"),
    ("*", "×"),
    ("&", "∩"),
    (".", "·"),
    ("%", "mod"),
    ("[.]", "[·]"),
];

/// Calls `next` at each place that is no space. It gives a token's part, its length and how it is shown.
fn scan<'s>(text: &str, mut next: impl FnMut(usize) -> (Part, usize, Option<&'s str>)) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(gap) = text[at..].find(|c: char| !c.is_whitespace()) {
        at += gap;
        let (part, length, shown) = next(at);
        let end = text.ceil_char_boundary(at + length.max(1));
        tokens.push(Token::new(part, shown.unwrap_or(&text[at..end]), gap > 0));
        at = end;
    }
    tokens
}

/// A line of a spec, given the trees that were read from it. A later tree wins where two overlap.
pub fn line(scope: &Scope, line: &Span, trees: &[&Tree]) -> Vec<Token> {
    let text = line.text();
    let mut owners: Vec<Option<&Ast>> = vec![None; text.len()];
    for node in trees.iter().flat_map(|tree| tree.walk()) {
        let place = |at: usize| at.clamp(line.start, line.end) - line.start;
        owners[place(node.span.start)..place(node.span.end)].fill(Some(node));
    }
    scan(text, |at| {
        let owner = owners[at];
        let is_same = |other: &&Option<&Ast>| other.map(std::ptr::from_ref) == owner.map(std::ptr::from_ref);
        token(scope, owner, &text[at..at + owners[at..].iter().take_while(is_same).count()])
    })
}

/// The first token of `rest`, which is text that `owner` has and none of its arguments.
fn token<'s>(scope: &'s Scope, owner: Option<&Ast>, rest: &str) -> (Part, usize, Option<&'s str>) {
    let quoted = owner.and_then(|owner| owner.span.text().strip_prefix('`')?.strip_suffix('`'));
    if quoted.is_some_and(|inside| !inside.contains('`')) {
        return (Part::Quoted, rest.find(char::is_whitespace).unwrap_or(rest.len()), None);
    }
    let kind = owner.map(|owner| &owner.kind);
    let (part, symbols): (Part, &[Symbol]) = match kind {
        Some(Kind::Judge(decl)) => (Part::Relation, &decl.notation.symbols),
        Some(Kind::Node(head)) => {
            let head = *scope.grammar.merged.get(head).unwrap_or(head);
            (Part::Terminal, scope.grammar.production(head).map_or(&[], |production| &production.symbols))
        }
        _ => (Part::Terminal, &[]),
    };
    // What lies between the parts of a group's member belongs to a list, a `...` or a tuple.
    let in_group =
        matches!(kind, Some(Kind::List | Kind::Each)) || matches!(kind, Some(Kind::Node(head)) if head.is_tuple());
    let groups =
        scope.grammar.all_productions().filter(|_| in_group).flat_map(|production| production.groups.iter().flatten());
    let grouped =
        groups.flat_map(|group| &group.symbols).flat_map(Symbol::terminals).filter(|_| !rest.starts_with("..."));
    let own =
        symbols.iter().filter_map(Symbol::terminal).chain(grouped).filter(|terminal| rest.starts_with(&***terminal));
    if let Some(terminal) = own.max_by_key(|terminal| terminal.len()) {
        return (part, terminal.len(), angle(symbols, terminal));
    }
    let word = word_length(rest);
    let is_op = |op: Op| kind == Some(&Kind::Op(op));
    match (kind, &rest[..word]) {
        (Some(Kind::Var(..)), _) => (Part::Variable, rest.len(), None),
        (Some(Kind::Int(_) | Kind::Literal(..)), _) => (Part::Number, rest.len(), None),
        (Some(Kind::Atom(_)), "true" | "false") => (Part::Terminal, word, None),
        (Some(Kind::Atom(_)), _) => (Part::Text, rest.len(), None),
        (Some(Kind::Call(..)), "") if rest.starts_with("[[") => (Part::BuiltIn, 2, Some("⟦")),
        (Some(Kind::Call(..)), "") if rest.starts_with("]]") => (Part::BuiltIn, 2, Some("⟧")),
        (Some(Kind::Call(name, _)), written) if **name == *written => {
            (Part::Function, word, scope.functions.get(name).map(|function| &*function.item.printed))
        }
        (Some(Kind::Record(sort, _)), written) if **sort == *written => (Part::Sort, word, None),
        (Some(Kind::Record(..) | Kind::Field(..)), _) if word > 0 => (Part::Terminal, word, None),
        (Some(Kind::Fun), "fun") => (Part::BuiltIn, word, Some("λ")),
        (Some(Kind::Fun), "") if rest.starts_with("=>") => (Part::BuiltIn, 2, Some(".")),
        (_, "") => match BUILT_IN.iter().find(|symbol| rest.starts_with(symbol.0)) {
            Some(&(written, shown)) => (Part::BuiltIn, written.len(), Some(shown)),
            None => (Part::BuiltIn, 1, None),
        },
        (_, "and") => (Part::BuiltIn, word, Some("∧")),
        (_, "or") => (Part::BuiltIn, word, Some("∨")),
        (_, "in") if is_op(Op::In) || is_op(Op::EntryIn) => (Part::BuiltIn, word, Some("∈")),
        _ if owner.is_some_and(|owner| owner.span.text().as_ptr() == rest.as_ptr())
            && matches!(kind, Some(Kind::Call(..) | Kind::Op(_) | Kind::Defined))
            && !is_op(Op::Not) =>
        {
            (Part::Function, word, None)
        }
        _ => (Part::BuiltIn, word, None),
    }
}

/// `<` and `>` are brackets in a notation that has the one and then the other.
fn angle(symbols: &[Symbol], terminal: &str) -> Option<&'static str> {
    let place =
        |wanted: &str| symbols.iter().position(|symbol| symbol.terminal().is_some_and(|text| **text == *wanted));
    let paired = place("<")? < place(">")?;
    [("<", "⟨"), (">", "⟩")].into_iter().find(|angle| paired && angle.0 == terminal).map(|angle| angle.1)
}

/// A production or the form of a judgment, as it was written and as it was resolved.
pub fn notation(notation: &Notation, resolved: &Production, part: Part) -> Vec<Token> {
    let mut tokens = Vec::new();
    for (symbol, tight) in notation.symbols.iter().zip(&resolved.tight) {
        let variable = |field: usize, spaced| Token::new(Part::Variable, &notation.fields[field].0, spaced);
        match symbol {
            Symbol::Terminal(text) => {
                tokens.push(Token::new(part, angle(&notation.symbols, text).unwrap_or(text), !tight))
            }
            Symbol::Field(field) => tokens.push(variable(*field, !tight)),
            Symbol::Repeat(field, repeat) => {
                let mark = if repeat.may_be_empty { if repeat.at_most_one { "?" } else { "*" } } else { "+" };
                let mark = format!("{mark}{}", repeat.separator.as_deref().unwrap_or(""));
                match notation.groups[*field].as_ref().zip(resolved.group(*field)) {
                    Some((group, resolved)) => {
                        tokens.push(Token::new(Part::BuiltIn, "(", !tight));
                        tokens.extend(self::notation(group, resolved, part));
                        tokens.push(Token::new(Part::BuiltIn, ")", false));
                    }
                    None => tokens.push(variable(*field, !tight)),
                }
                tokens.push(Token::new(Part::Exponent, &mark, false));
            }
        }
    }
    tokens
}

/// A sort as a spec writes it, or a function's parameters.
pub fn sort(text: &str) -> Vec<Token> {
    let symbols = [("->", "→"), ("[[", "⟦"), ("]]", "⟧")];
    scan(text, |at| match (word_length(&text[at..]), symbols.iter().find(|symbol| text[at..].starts_with(symbol.0))) {
        (0, Some(symbol)) => (Part::BuiltIn, 2, Some(symbol.1)),
        (0, None) => (Part::BuiltIn, 1, None),
        (length, _) => (Part::Sort, length, None),
    })
}

/// A judgment as the printer wrote it.
pub fn printed(scope: &Scope, text: &str) -> Vec<Token> {
    let of_judgments = scope.judgments.values().flat_map(|judgment| &judgment.notation.symbols);
    let relations = of_judgments.flat_map(Symbol::terminals).map(|terminal| (Part::Relation, &**terminal));
    let own = scope.grammar.terminals.iter().map(|terminal| &**terminal).chain(["true", "false"]);
    let terminals: Vec<(Part, &str)> = own.map(|terminal| (Part::Terminal, terminal)).chain(relations).collect();
    let mut tokens = scan(text, |at| {
        let rest = &text[at..];
        let own_word = scope.grammar.lexicon.word.as_ref().map_or(0, |word| word.length(rest));
        let word = if word_length(rest) > 0 { word_length(rest).max(own_word) } else { 0 };
        let word = rest[..word].trim_end_matches(|c: char| !is_word_char(c) && !"?!*".contains(c)).len();
        let sign = usize::from(rest.starts_with('-') && !text[..at].ends_with(is_word_char));
        let digits = rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        let fits = |terminal: &str| terminal.len() >= word || is_sigil(terminal) || !terminal.ends_with(is_word_char);
        let found = terminals.iter().filter(|terminal| rest.starts_with(terminal.1) && fits(terminal.1));
        match (found.max_by_key(|terminal| terminal.1.len()), unquote(rest, '"').or_else(|| unquote(rest, '\''))) {
            _ if digits > 0 => (Part::Number, sign + digits, None),
            (Some(&(part, terminal)), _) => (part, terminal.len(), None),
            (_, Some((_, length))) => (Part::Text, length, None),
            _ if word > 0 => (Part::Text, word, None),
            _ => (Part::BuiltIn, 1, None),
        }
    });
    pair_angles(&mut tokens);
    tokens
}

/// The printer writes `<` and `>` touching what they enclose only when they are brackets.
fn pair_angles(tokens: &mut [Token]) {
    let mut open: Vec<usize> = Vec::new();
    for at in 0..tokens.len() {
        let in_angles = open.last().is_some_and(|&last| tokens[last].text == "<");
        match &*tokens[at].text {
            "<" if tokens.get(at + 1).is_some_and(|next| !next.spaced && next.text != ")") => open.push(at),
            "(" | "[" | "{" => open.push(at),
            ")" | "]" | "}" => drop(open.pop()),
            ">" if in_angles && !tokens[at].spaced => {
                open.pop().into_iter().for_each(|last| tokens[last].text = "⟨".into());
                tokens[at].text = "⟩".into();
            }
            _ => {}
        }
    }
}
