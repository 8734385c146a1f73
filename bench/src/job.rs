//! One command to be measured, with the result that it must give.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub enum Expected {
    /// The output holds each of these, as whole words.
    Phrases(Vec<String>),
    /// The output is JSON with at least these keys and values. White space in strings does not count.
    Json(Value),
}

pub struct Job {
    pub label: String,
    pub command: Vec<String>,
    pub expected: Expected,
    pub exit_code: i32,
    /// Commands that run once beforehand, untimed.
    pub preparation: Vec<Vec<String>>,
    /// Why the job cannot run here.
    pub obstacle: Option<String>,
    pub slow: bool,
}

pub fn words(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}

impl Job {
    pub fn new(label: &str, command: &[&str], expected: Expected) -> Job {
        let (label, command) = (label.to_owned(), words(command));
        Job { label, command, expected, exit_code: 0, preparation: Vec::new(), obstacle: None, slow: false }
    }

    pub fn labelled(self, label: impl Into<String>) -> Job {
        Job { label: label.into(), ..self }
    }

    pub fn slow(self) -> Job {
        Job { slow: true, ..self }
    }

    pub fn exiting(self, exit_code: i32) -> Job {
        Job { exit_code, ..self }
    }

    pub fn needing(self, program: &str) -> Job {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let installed = std::env::split_paths(&path).any(|folder| Path::is_file(&folder.join(program)));
        if installed { self } else { Job { obstacle: Some(format!("`{program}` is not installed")), ..self } }
    }
}

impl Expected {
    pub fn phrases(phrases: &[&str]) -> Expected {
        Expected::Phrases(words(phrases))
    }

    pub fn check(&self, output: &str) -> Result<()> {
        match self {
            Expected::Phrases(phrases) => {
                let output = output.split_whitespace().collect::<Vec<_>>().join(" ");
                for phrase in phrases {
                    ensure!(has_phrase(&output, phrase), "expected `{phrase}`");
                }
            }
            Expected::Json(expected) => {
                let found = serde_json::from_str(output).context("expected JSON")?;
                ensure!(covers(&found, expected), "expected {expected}");
            }
        }
        Ok(())
    }
}

fn has_phrase(text: &str, phrase: &str) -> bool {
    text.match_indices(phrase).any(|(at, _)| {
        !text[..at].ends_with(char::is_alphanumeric) && !text[at + phrase.len()..].starts_with(char::is_alphanumeric)
    })
}

fn covers(found: &Value, expected: &Value) -> bool {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    match (found, expected) {
        (_, Value::Object(keys)) => keys.iter().all(|(key, value)| found.get(key).is_some_and(|it| covers(it, value))),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| covers(a, b)),
        (Value::String(a), Value::String(b)) => squeezed(a) == squeezed(b),
        _ => found == expected,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_phrase_must_stand_whole() {
        let expected = Expected::phrases(&["states: 12"]);
        assert!(expected.check("found\nstates:   12, done").is_ok());
        assert!(expected.check("states: 123").is_err());
    }

    #[test]
    fn json_may_say_more_but_nothing_else() {
        let expected = Expected::Json(json!({"outcomes": [{"text": "{x: 1}"}], "steps": 2}));
        assert!(expected.check(r#"{"outcomes": [{"kind": "answer", "text": "{x:1}"}], "steps": 2}"#).is_ok());
        assert!(expected.check(r#"{"outcomes": [{"text": "{x: 2}"}], "steps": 2}"#).is_err());
        assert!(expected.check(r#"{"outcomes": [{"text": "{x: 1}"}, {"text": "{}"}], "steps": 2}"#).is_err());
        assert!(expected.check(r#"{"outcomes": [{"text": "{x: 1}"}]}"#).is_err());
    }
}
