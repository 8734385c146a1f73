//! What can be typed at the stepper's prompt.

use entail_engine::syntax::{abridge, suggest};

/// Numbers are as the user gave them, from 1.
pub enum Command<'a> {
    Take(usize),
    Next(usize),
    Back(usize),
    /// To the end, or until this rule fires.
    Run(Option<&'a str>),
    Restart(usize),
    List,
    Path,
    Why(Option<usize>),
    Rule(&'a str),
    Reload,
    Help,
    Quit,
}

/// The word of each command, its argument, and what it does. A word may be cut short, and then means the first that fits.
const COMMANDS: [(&str, &str, &str); 12] = [
    ("next", "[N]", "take the first transition, N times; an empty line takes it once"),
    ("back", "[N]", "go back N steps"),
    ("run", "", "take first transitions until the run ends or repeats a state"),
    ("until", "RULE", "the same, but take a transition that uses RULE as soon as there is one, and stop"),
    ("why", "[N]", "show the derivations of the transitions, or of number N, or why the state is stuck"),
    ("list", "", "show the state and all its transitions, in full"),
    ("path", "", "show the steps so far"),
    ("rule", "RULE", "show a rule"),
    ("reload", "", "read the spec and the program again, and retrace the path as far as they allow"),
    ("restart", "[N]", "go to the first state, or to number N of several"),
    ("help", "", "show this list"),
    ("quit", "", "leave; so does Ctrl-D"),
];

pub fn help() -> String {
    let line = |usage: &str, what: &str| format!("  {usage:12} {what}\n");
    let words = COMMANDS.iter().map(|(word, argument, what)| line(&format!("{word} {argument}"), what));
    format!("At the prompt:\n{}{}", line("N", "take transition number N"), words.collect::<String>())
}

/// The word and the argument of the command that starts with these letters.
fn find(letters: &str) -> Option<(&'static str, &'static str)> {
    let letters = match letters {
        "?" => "help",
        "exit" => "quit",
        "s" | "step" => "next",
        other => other,
    };
    COMMANDS.iter().find(|command| command.0.starts_with(letters)).map(|command| (command.0, command.1))
}

/// Where the last word of a line starts, and the commands or rules that it can become.
pub fn endings<'a>(line: &str, rules: impl Iterator<Item = &'a str>) -> (usize, Vec<String>) {
    let (before, last) = line.split_at(line.trim_end_matches(|c: char| !c.is_whitespace()).len());
    let mut words = match before.split_whitespace().collect::<Vec<_>>()[..] {
        [] => COMMANDS.map(|(word, argument, _)| word.to_string() + if argument.is_empty() { "" } else { " " }).into(),
        [first] if find(first).is_some_and(|command| command.1 == "RULE") => rules.map(String::from).collect(),
        _ => Vec::new(),
    };
    words.retain(|word| word.starts_with(last));
    words.sort();
    (before.len(), words)
}

fn number(text: &str) -> Result<usize, String> {
    let number = text.parse().ok().filter(|number| *number > 0);
    number.ok_or_else(|| format!("expected a number from 1 up, found `{}`", abridge(text, 40)))
}

impl Command<'_> {
    pub fn parse(line: &str) -> Result<Command<'_>, String> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (first, rest) = match words[..] {
            [] => return Ok(Command::Next(1)),
            [only] if only.starts_with(|c: char| c.is_ascii_digit()) => return number(only).map(Command::Take),
            [first, ref rest @ ..] => (first, rest),
        };
        let Some((word, argument)) = find(first) else {
            let hint = suggest(first, COMMANDS.map(|command| command.0)).unwrap_or("`help` lists them".into());
            return Err(format!("there is no command `{}`; {hint}", abridge(first, 40)));
        };
        let optional = || rest.first().map(|text| number(text)).transpose();
        Ok(match (word, rest) {
            ("next", [] | [_]) => Command::Next(optional()?.unwrap_or(1)),
            ("back", [] | [_]) => Command::Back(optional()?.unwrap_or(1)),
            ("restart", [] | [_]) => Command::Restart(optional()?.unwrap_or(1)),
            ("why", [] | [_]) => Command::Why(optional()?),
            ("run", []) => Command::Run(None),
            ("until", [rule]) | ("run", ["until", rule]) => Command::Run(Some(rule)),
            ("rule", [rule]) => Command::Rule(rule),
            ("list", []) => Command::List,
            ("path", []) => Command::Path,
            ("reload", []) => Command::Reload,
            ("help", _) => Command::Help,
            ("quit", []) => Command::Quit,
            _ => return Err(format!("expected `{}`", format!("{word} {argument}").trim_end())),
        })
    }
}
