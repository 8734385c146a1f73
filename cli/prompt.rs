//! Where the stepper's commands come from: a terminal, with history and completion, or a pipe.

use std::cell::RefCell;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::rc::Rc;

use entail::Error;
use entail::command::Session;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};

use crate::{folders, output};

const PROMPT: &str = "> ";

pub enum Prompt {
    /// With the file that keeps the history.
    Terminal(Box<Editor<Words, FileHistory>>, Option<PathBuf>),
    /// Each command is echoed, so that the output reads as it would at a terminal.
    Pipe,
}

/// Completes the commands of a session, and the names of its rules.
pub struct Words(Rc<RefCell<Session>>);

impl Prompt {
    pub fn new(session: &Rc<RefCell<Session>>) -> Result<Prompt, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Prompt::Pipe);
        }
        let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).behavior(behavior);
        let mut editor = Editor::with_config(config.build()).map_err(unreadable)?;
        editor.set_helper(Some(Words(session.clone())));
        let history = folders::state().map(|folder| folder.join("history"));
        // The history is a convenience: the stepper works without its file.
        let _ = history.as_ref().map(|file| editor.load_history(file));
        output::note("A number takes that transition, and Enter the first. `help` lists the commands.\n");
        Ok(Prompt::Terminal(editor.into(), history))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Prompt::Terminal(..))
    }

    /// The next line; none at the end of the input.
    pub fn read(&mut self) -> Result<Option<String>, Error> {
        output::flush();
        let Prompt::Terminal(editor, history) = self else {
            let mut bytes = Vec::new();
            let length = io::stdin().lock().read_until(b'\n', &mut bytes).map_err(unreadable)?;
            let line = (length > 0).then(|| String::from_utf8_lossy(&bytes).trim().to_string());
            line.iter().for_each(|line| output::line(format!("{PROMPT}{line}").trim_end()));
            return Ok(line);
        };
        loop {
            match editor.readline(PROMPT) {
                Ok(line) => {
                    let _ = history.as_ref().map(|file| editor.append_history(file));
                    return Ok(Some(line));
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(unreadable(error)),
            }
        }
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Usage(format!("cannot read a command: {error}"))
}

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.borrow().completions(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}
