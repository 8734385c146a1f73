//! The commands as functions of the library, which must say what the program says.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use entail::command::{self, Context, Format, Hook, Note, Progress, Reply, Report, Status};
use entail::{Request, Source, Spec, Stop};

use crate::common::entail;

fn spec(name: &str) -> Spec {
    Spec::load(name, &[], &Vec::new()).unwrap()
}

#[test]
fn a_report_has_the_text_the_json_the_notes_and_the_status_of_its_command() {
    let (context, none) = (&Context::default(), &Vec::new());
    let (imp, big, l) = (&spec("imp"), &spec("imp-big"), &spec("l"));
    let (one, stuck) = (&Request::new("skip; x := 1"), &Request::new("x := 1 - 2"));
    let mut compare = command::CompareOptions::default();
    compare.programs.push(one.clone());
    let cases: [(&[&str], Result<Report, _>); _] = [
        (&["list"], Ok(command::list())),
        (&["show", "imp"], command::show("imp", none)),
        (&["check", "imp"], command::check("imp", &[], none, context)),
        (&["latex", "imp"], Ok(command::latex(imp, &Default::default()))),
        (&["run", "l", "-e", "x := 1 - 2"], command::run(l, stuck, &Default::default(), context)),
        (&["trace", "l", "-e", "x := 1 - 2"], command::trace(l, stuck, &Default::default(), context)),
        (&["trace", "imp", "-e", "skip; x := 1"], command::trace(imp, one, &Default::default(), context)),
        (&["derive", "imp-big", "-e", "skip; x := 1"], command::derive(big, one, &Default::default(), context)),
        (
            &["query", "imp", "<n := 1, {}> -> <c, s>"],
            command::query(imp, "<n := 1, {}> -> <c, s>", &Default::default(), context),
        ),
        (&["explore", "imp", "-e", "skip; x := 1"], command::explore(imp, one, &Default::default(), context)),
        (&["compare", "imp", "imp-big", "-e", "skip; x := 1"], command::compare(&[imp, big], &compare, context)),
        (&["test", "expr"], Ok(command::test(&["expr".into()], &Default::default(), none, context))),
        (
            &["equal", "imp", "skip; x := 1", "x := 1"],
            command::equal(imp, [one, &Request::new("x := 1")], &Default::default(), context),
        ),
        (&["simplify", "imp", "-e", "skip; x := 1"], command::simplify(imp, one, &Default::default(), context)),
    ];
    for (args, report) in cases {
        let mut report = report.unwrap();
        let output = entail(args).exits(report.status() as i32);
        assert_eq!(report.text(), output.stdout, "{args:?}");
        assert_eq!(report.notes().iter().map(|note| note.render(false)).collect::<String>(), output.stderr, "{args:?}");
        assert_eq!(report.json().unwrap(), entail(&[args, &["--json"]].concat()).stdout, "{args:?}");
    }
}

#[test]
fn a_report_says_which_formats_it_lacks() {
    let (imp, program, mut options) = (spec("imp"), Request::new("x := 1"), command::ExploreOptions::default());
    let mut counted = command::explore(&imp, &program, &options, &Context::default()).unwrap();
    assert_eq!(counted.write(Format::Dot, &mut Vec::new()).unwrap_err().kind(), std::io::ErrorKind::Unsupported);
    assert_eq!(counted.page(), None);
    options.keep_graph = true;
    let mut kept = command::explore(&imp, &program, &options, &Context::default()).unwrap();
    assert_eq!(kept.page().unwrap(), entail(&["explore", "imp", "-e", "x := 1", "--html", "-"]).stdout);
}

#[derive(Default)]
struct Listener {
    has_had_enough: AtomicBool,
    text: Mutex<String>,
}

impl Hook for Listener {
    fn progress(&self, progress: Progress) {
        self.has_had_enough.store(progress.states > 100, Ordering::Relaxed);
    }

    fn stop(&self) -> Option<Stop> {
        self.has_had_enough.load(Ordering::Relaxed).then_some(Stop::Interrupted)
    }

    fn text(&self, part: &str) {
        *self.text.lock().unwrap() += part;
    }
}

#[test]
fn a_hook_hears_of_progress_takes_the_text_and_cancels() {
    let (listener, mut context) = (Arc::new(Listener::default()), Context::default());
    (context.hook, context.streams) = (listener.clone(), true);
    let endless = Request::new("x := 0; while true do x := x + 1");
    let report = command::explore(&spec("imp"), &endless, &Default::default(), &context).unwrap();
    assert_eq!((report.status(), report.notes()), (Status::Limit, &[Note::Stopped(Stop::Interrupted)][..]));
    assert!(listener.text.lock().unwrap().contains("so far (incomplete)"));
}

#[test]
fn specs_come_through_the_resolver_and_a_session_outlives_them() {
    let sources = vec![Source::new("course/base.sem", "extends imp"), Source::new("course/mine.sem", "extends base")];
    let (program, context) = (Request::new("x := 1 + 2"), Context::default());
    let mut session = command::step(&Spec::load("course/mine", &[], &sources).unwrap(), &program, &context).unwrap();
    let Reply::Report(mut report) = session.obey("run", &context) else { panic!("`run` has a report") };
    assert!(report.text().contains("final, with the answer {x: 3}"));
    assert_eq!(session.completions("until assign-"), (6, vec!["assign-step".to_string()]));
    assert!(Spec::load("course/mine", &[], &sources[1..].to_vec()).is_err());
}

/// The sources under a folder of the repository.
fn sources(folder: &Path) -> Vec<(String, String)> {
    let paths =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| match path.is_dir() {
        true => sources(&path),
        false => vec![(path.display().to_string(), std::fs::read_to_string(&path).unwrap())],
    };
    paths.flat_map(read).collect()
}

#[test]
fn the_program_uses_only_the_library_which_does_no_input_or_output() {
    let rules: [(&str, &[&str]); 2] =
        [("cli", &["entail_engine"]), ("api", &["std::fs", "println!", "stdout", "stderr()"])];
    for (folder, words) in rules {
        for (name, text) in sources(Path::new(folder)) {
            assert!(!words.iter().any(|word| text.contains(word)), "{name}");
        }
    }
}
