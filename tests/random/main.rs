//! The engine on random specs.
//!
//! `grammar`, `phrases`, `rules` and `forms` write a spec from a seed, `properties` says what must hold of any spec, and `shrink` makes
//! a failing one small. `ENTAIL_FUZZ_SECONDS=1800` goes on for that long, from the seed `ENTAIL_SEED`, and
//! `ENTAIL_SHOW=1` prints every spec.

mod forms;
mod grammar;
mod phrases;
mod properties;
mod rules;
mod shrink;
mod text;

use std::io::Write;
use std::sync::mpsc::{Sender, TryRecvError, channel};
use std::time::{Duration, Instant};

use properties::Tally;

/// How many specs are tried when no time is given.
const SPECS: u64 = 100;

/// How many failing specs are shown before the test gives up.
const FAULTS: usize = 6;

/// A spec that takes this long has hung the engine, whose limits would have ended it far sooner.
const PATIENCE: Duration = Duration::from_secs(60);

/// Takes each seed as its turn comes. It ends the process with the latest if no other follows, since nothing else can.
fn watchdog() -> Sender<u64> {
    let (sender, seeds) = channel();
    std::thread::spawn(move || {
        let latest = std::iter::from_fn(|| seeds.recv_timeout(PATIENCE).ok()).last();
        if seeds.try_recv() == Err(TryRecvError::Empty) {
            let _ = writeln!(std::io::stderr(), "seed {latest:?} hangs the engine");
            std::process::exit(1);
        }
    });
    sender
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect("a number"))
}

#[test]
fn random_specs_have_one_meaning() {
    let deadline = setting("ENTAIL_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let (first, mut tally) = (setting("ENTAIL_SEED").unwrap_or(0), Tally::default());
    let goes_on = |&seed: &u64| deadline.map_or(seed < first + SPECS, |deadline| Instant::now() < deadline);
    let watchdog = watchdog();
    let fails = |&seed: &u64| {
        watchdog.send(seed).unwrap();
        let (spec, start) = (rules::random_spec(seed), Instant::now());
        if setting("ENTAIL_SHOW").is_some() {
            println!("// seed {seed}\n{spec}");
        }
        let Err(fault) = properties::check(&spec, seed, &mut tally) else {
            tally.slowest = tally.slowest.max((start.elapsed(), seed));
            return false;
        };
        println!("seed {seed}: {}", fault.property);
        let (spec, fault) = shrink::shrink(spec, seed, fault, || watchdog.send(seed).unwrap());
        println!("{}\n\n{spec}", fault.details);
        true
    };
    let failed: Vec<u64> = (first..).take_while(goes_on).filter(fails).take(FAULTS).collect();
    println!("{tally:?}");
    assert!(failed.is_empty(), "the seeds {failed:?} fail");
    // A generator that has decayed would pass everything.
    assert!(10 * tally.loaded >= 7 * tally.specs, "{tally:?}");
    let each =
        [tally.answered, tally.stuck, tally.diverged, tally.refocused, tally.branched, tally.renamed, tally.shuffled];
    assert!(each.iter().all(|&count| 10 * count >= tally.loaded), "{tally:?}");
}
