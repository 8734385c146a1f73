//! The arguments that name a spec and a program.

use std::path::PathBuf;

use entail::command::PathOptions;
use entail::{Error, Request, Source, Spec};

use crate::files;

#[derive(clap::Args, Clone)]
pub struct SpecArgs {
    /// A .sem file, a bundled spec, or several joined by `+`
    pub spec: String,
    /// Leave a rule out
    #[arg(long, value_name = "RULE")]
    pub without: Vec<String>,
}

impl SpecArgs {
    pub fn load(&self) -> Result<Spec, Error> {
        load(&self.spec, &self.without)
    }
}

pub fn load(spec: &str, without: &[String]) -> Result<Spec, Error> {
    files::reading(|files| Spec::load(spec, without, files))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Paths")]
pub struct PathArgs {
    /// Leave nothing out of a state
    #[arg(long)]
    full: bool,
    /// Show this term in place of each state, as in 's' or 's(x)'
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    show: Option<String>,
    /// Show only the steps that use this rule; may be repeated
    #[arg(long, value_name = "RULE")]
    only: Vec<String>,
    /// Leave out the steps that use this rule; may be repeated
    #[arg(long, value_name = "RULE")]
    skip: Vec<String>,
    /// The most columns for a line
    #[arg(long, value_name = "N")]
    pub width: Option<usize>,
}

impl PathArgs {
    pub fn options(&self) -> PathOptions {
        let mut options = PathOptions::default();
        (options.full, options.show) = (self.full, self.show.clone());
        (options.only, options.skip) = (self.only.clone(), self.skip.clone());
        options
    }
}

#[derive(clap::Args, Clone, Default)]
pub struct ProgramArgs {
    /// The program's file, or `-` for standard input
    #[arg(value_name = "PROGRAM", conflicts_with_all = ["text", "example"])]
    pub file: Option<PathBuf>,
    /// The program's text
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "example")]
    pub text: Option<String>,
    /// The program, input and entry of one of the spec's examples
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
    /// The program's input; several arguments are a list, as in '[3, 4]'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub input: Option<String>,
    /// A file that holds the program's input, or `-` for standard input
    #[arg(long, value_name = "FILE", conflicts_with = "input")]
    pub input_file: Option<PathBuf>,
    /// The entry to run, if not `main`
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
}

impl ProgramArgs {
    pub fn read(&self) -> Result<Request, Error> {
        if [&self.file, &self.input_file].iter().all(|path| path.as_deref().is_some_and(files::is_standard)) {
            return Err(Error::Usage("the program and its input cannot both come from standard input".into()));
        }
        let mut request = match (&self.file, &self.text, &self.example) {
            (_, Some(text), _) => Request::from_source(Source::new("-e", text)),
            (Some(path), ..) => Request::from_source(files::read(path)?),
            (_, _, Some(name)) => Request::example(name),
            _ => {
                return Err(Error::Usage(
                    "no program was given: name a file, or use `-`, `-e TEXT` or `--example NAME`".into(),
                ));
            }
        };
        if let Some(input) = &self.input {
            request = request.input_source(Source::new("--input", input));
        }
        if let Some(path) = &self.input_file {
            request = request.input_source(files::read(path)?);
        }
        Ok(self.entry.iter().fold(request, |request, entry| request.entry(entry)))
    }
}
