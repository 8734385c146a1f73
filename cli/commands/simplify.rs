//! `simplify`: the smallest phrase that the spec's laws make equal to a given one.

use std::path::PathBuf;

use entail_engine::lab::laws::Reasoner;
use entail_engine::render::laws;
use serde_json::json;

use super::equal::{budget, laws_of};
use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status, stopped};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The file of a program or of any other phrase, or `-` for standard input
    #[arg(value_name = "PROGRAM", conflicts_with_all = ["text", "example"])]
    file: Option<PathBuf>,
    /// The phrase's text
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "example")]
    text: Option<String>,
    /// The program of one of the spec's examples
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// The sort of the phrase, if not the smallest that reads it
    #[arg(long, value_name = "NAME")]
    sort: Option<String>,
    /// Print the chain of laws that leads to the result
    #[arg(long)]
    chain: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits = args.limits.start(args.json.then(|| json!({"simplified": null})));
    let language = args.spec.load()?;
    let (file, text, example) = (args.file.clone(), args.text.clone(), args.example.clone());
    let text = ProgramArgs { file, text, example, ..ProgramArgs::default() }.texts(&language)?.program;
    let laws = laws_of(&language)?;
    let mut reasoner = Reasoner::new(&laws, std::slice::from_ref(&text), args.sort.as_deref(), &limits)?;
    crate::warnings::of_phrases(&reasoner, &[text]);
    let finding = reasoner.search(budget(&args.limits))?;
    let simplified = finding.chain.as_ref().map_or(reasoner.phrases[0], |chain| chain.end);
    let chain = finding.chain.as_ref().filter(|_| args.chain);
    if args.json {
        let mut result = json!({
            "simplified": reasoner.print(simplified),
            "sort": language.grammar().sort_name(&reasoner.form.sort),
            "complete": finding.stop.is_none(),
        });
        if let Some(chain) = chain {
            result["chain"] = laws::json(&mut reasoner, chain)?;
        }
        finding.stop.into_iter().for_each(|stop| result["limit"] = stop.to_string().into());
        output::json(&result);
    } else if let Some(chain) = chain {
        laws::text(&mut reasoner, chain, output::line)?;
    } else {
        output::line(&reasoner.print(simplified));
    }
    Ok(finding.stop.map_or(Status::Fine, |stop| {
        output::note("the budget ran out before the laws were used in every way, so a smaller phrase may exist\n");
        stopped(stop)
    }))
}
