//! `equal`: a proof by the spec's laws that two phrases are equal, or a program that tells them apart.

use std::path::Path;

use entail_engine::lab::claims::{Counterexample, Standing, TESTS, distinguish};
use entail_engine::lab::compare::Side;
use entail_engine::lab::laws::{Budget, Laws, Reasoner};
use entail_engine::limits::{Limits, Stop};
use entail_engine::render::{claims, laws};
use entail_engine::solve::Language;
use entail_engine::syntax::{Source, Span};
use serde_json::{Value, json};

use super::test::EffortArgs;
use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status, show, stopped};
use crate::output::{self, count};
use crate::warnings;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// A phrase of any sort: its text, its file, or `-` for standard input
    #[arg(allow_hyphen_values = true)]
    a: String,
    /// Another phrase of that sort
    #[arg(allow_hyphen_values = true)]
    b: String,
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

/// The spec's laws. Says which of them cannot be used.
pub fn laws_of(language: &Language) -> Result<Laws, Failure> {
    let laws = Laws::new(language)?;
    warnings::of_spec(language);
    show(&laws.unusable);
    if laws.is_empty() {
        output::note("this spec has no law to reason by\n");
    }
    Ok(laws)
}

pub fn budget(limits: &LimitArgs) -> Budget {
    Budget { nodes: limits.max_states, steps: limits.max_steps }
}

/// The file of this name if there is one, and else the text itself.
fn phrase(language: &Language, name: &str, argument: &str) -> Result<Span, Failure> {
    if argument != "-" && !Path::new(argument).metadata().is_ok_and(|found| !found.is_dir()) {
        return Ok(Source::new(name, argument).all());
    }
    Ok(ProgramArgs { file: Some(argument.into()), ..ProgramArgs::default() }.texts(language)?.program)
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let mut result = json!({"verdict": "inconclusive", "chain": null, "counterexample": null});
    let limits = args.limits.start(args.json.then(|| result.clone()));
    if args.a == "-" && args.b == "-" {
        return Err("only one of the phrases can come from standard input".to_string().into());
    }
    let language = args.spec.load()?;
    if args.entry.is_some() {
        language.entry(args.entry.as_deref())?;
    }
    let (texts, laws) = ([phrase(&language, "A", &args.a)?, phrase(&language, "B", &args.b)?], laws_of(&language)?);
    let mut reasoner = Reasoner::new(&laws, &texts, args.sort.as_deref(), &limits)?;
    warnings::of_phrases(&reasoner, &texts);
    let finding = reasoner.search(budget(&args.limits))?;
    result["sort"] = language.grammar().sort_name(&reasoner.form.sort).into();
    result["phrases"] = reasoner.phrases.iter().map(|&phrase| reasoner.print(phrase)).collect();
    if let Some(chain) = &finding.chain {
        if args.json {
            (result["verdict"], result["chain"]) = ("equal".into(), laws::json(&mut reasoner, chain)?);
            result["complete"] = true.into();
            output::json(&result);
        } else {
            laws::text(&mut reasoner, chain, output::line)?;
        }
        return Ok(Status::Fine);
    }

    let tested = test(args, &laws.language, &reasoner, &limits)?;
    // A program that tells them apart settles the matter, whatever became of the search for a proof.
    let stop = tested.stop.or(finding.stop).filter(|_| !tested.differs);
    let (verdict, headline) = match stop {
        _ if tested.differs => ("different", "different: a program tells them apart"),
        Some(_) if finding.stop.is_none() && tested.stop == Some(Stop::Steps) => {
            ("inconclusive", "inconclusive: no proof was found, and nearly all the programs tested reached a limit")
        }
        Some(_) => ("inconclusive", "inconclusive: no proof was found within the budget"),
        None => ("unproved", "no proof was found"),
    };
    if args.json {
        result["verdict"] = verdict.into();
        result["counterexample"] = tested.case.as_ref().map_or(Value::Null, claims::counterexample_json);
        (result["tested"], result["complete"]) = (tested.agreed.into(), stop.is_none().into());
        stop.into_iter().for_each(|stop| result["limit"] = stop.to_string().into());
        output::json(&result);
    } else {
        output::line(headline);
        match (&tested.case, tested.differs) {
            (Some(_), true) => {}
            (Some(_), false) => output::line("in this program only one of them was seen to end"),
            (None, _) if tested.agreed == 0 => output::line("no program that holds them was tested to its end"),
            (None, _) => output::line(&format!("they behaved alike in {}", count(tested.agreed, "generated case"))),
        }
        tested.case.iter().for_each(|case| output::text(&claims::counterexample("  ", case)));
    }
    Ok(stop.map_or(Status::Negative, stopped))
}

/// What came of running the phrases in generated programs.
#[derive(Default)]
struct Tested {
    /// A program that tells them apart if `differs`, and else one in which only one was seen to end.
    case: Option<Counterexample>,
    differs: bool,
    agreed: u64,
    stop: Option<Stop>,
}

fn test(args: &Args, language: &Language, reasoner: &Reasoner, limits: &Limits) -> Result<Tested, Failure> {
    let side = Side { language, entry: args.entry.as_deref() };
    if language.entry(side.entry).is_err() {
        return Ok(Tested::default());
    }
    let phrases = [reasoner.phrases[0], reasoner.phrases[1]];
    let (standing, tally) = distinguish(side, reasoner.heap(), phrases, args.effort.or(TESTS, &args.limits), limits)?;
    let tested = Tested { agreed: tally.decided, ..Tested::default() };
    Ok(match standing {
        Standing::Refuted(case) => Tested { case: Some(case), differs: true, agreed: tally.decided - 1, stop: None },
        Standing::Doubtful(case) => Tested { case: Some(case), ..tested },
        Standing::Stopped(stop) => Tested { stop: Some(stop), ..tested },
        Standing::Undecided => Tested { stop: Some(Stop::Steps), ..tested },
        _ => tested,
    })
}
