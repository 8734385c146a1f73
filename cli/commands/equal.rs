//! `equal`: a proof by the spec's laws that two phrases are equal, or a program that tells them apart.

use std::path::Path;

use entail::command::{self, EqualOptions, Status};
use entail::{Error, Request, Source};

use crate::args::SpecArgs;
use crate::files;
use crate::limits::{EffortArgs, LimitArgs};
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// A phrase of any sort: its text, its file, or `-` for standard input
    #[arg(allow_hyphen_values = true)]
    a: String,
    /// Another phrase of that sort; without it, A is an equation, as in 'skip; c == c'
    #[arg(allow_hyphen_values = true)]
    b: Option<String>,
    /// The sort of the phrases, if not the smallest that reads both
    #[arg(long, value_name = "NAME")]
    sort: Option<String>,
    /// The entry that runs the programs tested, if not `main`
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    #[command(flatten)]
    effort: EffortArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

/// The file of this name if there is one, and else the text itself.
fn phrase(name: &str, argument: &str) -> Result<Request, Error> {
    let path = Path::new(argument);
    let is_file = files::is_standard(path) || path.metadata().is_ok_and(|found| !found.is_dir());
    Ok(Request::from_source(if is_file { files::read(path)? } else { Source::new(name, argument) }))
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("equal", args.json, Terminal::default());
    if args.a == "-" && args.b.as_deref() == Some("-") {
        return Err(Error::Usage("only one of the phrases can come from standard input".into()));
    }
    let [a, b] = match (&args.b, &args.a.split("==").collect::<Vec<_>>()[..]) {
        (Some(b), _) => [phrase("A", &args.a)?, phrase("B", b)?],
        (None, [a, b]) => [("A", a), ("B", b)].map(|(name, text)| Request::from_source(Source::new(name, text.trim()))),
        _ => return Err(Error::Usage("give two phrases, or one text with a single `==` between them".into())),
    };
    let (spec, phrases) = (args.spec.load()?, [&a, &b]);
    let mut options = EqualOptions::default();
    (options.sort, options.entry, options.effort) =
        (args.sort.clone(), args.entry.clone(), args.effort.within(&args.limits));
    Ok(terminal::finish(&mut command::equal(&spec, phrases, &options, &context)?, args.json))
}
