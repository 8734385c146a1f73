//! Where exports go: to standard output for `-`, never to a file that may not be written, and never half way.

use std::fs;

use crate::common::{Scratch, entail};

const EXPORTS: [&[&str]; 8] = [
    &["trace", "imp", "-e", "x := 1", "--html"],
    &["derive", "imp", "-e", "x := 1", "--html"],
    &["compare", "imp", "imp-big", "-e", "x := 1", "--html"],
    &["explore", "imp", "-e", "x := 1", "--html"],
    &["explore", "imp", "-e", "x := 1", "--svg"],
    &["explore", "imp", "-e", "x := 1", "--dot"],
    &["explore", "imp", "-e", "x := 1", "--aut"],
    &["explore", "imp", "-e", "x := 1", "--graph-json"],
];

#[test]
fn a_dash_is_standard_output_and_sends_the_summary_to_standard_error() {
    let scratch = Scratch::new();
    let path = scratch.path("export");
    for args in EXPORTS {
        for more in [&[][..], &["--json"]] {
            let [filed, piped] = [&path, "-"].map(|target| entail(&[args, &[target], more].concat()).exits(0));
            assert_eq!(piped.stdout, fs::read_to_string(&path).unwrap(), "{args:?}");
            assert_eq!(piped.stderr, filed.stdout, "{args:?}");
        }
    }
    entail(&["explore", "imp", "-e", "skip", "--dot", "-", "--aut", "-"]).exits(2).says(&["two exports"]);
}

#[test]
fn a_read_only_file_is_refused_before_the_work() {
    let scratch = Scratch::new();
    let path = scratch.file("kept", "precious");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    for args in EXPORTS {
        assert_eq!(entail(&[args, &[&path]].concat()).exits(2).says(&["read-only"]).stdout, "", "{args:?}");
    }
    assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_takes_no_file_is_refused_before_the_work() {
    for args in EXPORTS {
        assert_eq!(
            entail(&[args, &["/proc/graph"]].concat()).exits(2).says(&["will not write"]).stdout,
            "",
            "{args:?}"
        );
    }
}

#[cfg(unix)]
fn signal(child: &std::process::Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
#[cfg(unix)]
fn an_interrupted_search_still_writes_what_it_found() {
    use std::io::Read;
    use std::process::Stdio;

    let scratch = Scratch::new();
    let args = ["explore", "petri", "-e", "marking {a} t : {a} -> {a, b}", "--invariant", "m(stranger) == 0"];
    let mut command = crate::common::command();
    command.args(args).args(["--graph-json", &scratch.path("graph")]).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // The warning about the stranger comes just before the search.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(&child, "INT");
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(fs::read_to_string(scratch.path("graph")).unwrap().ends_with("\"complete\":false}\n"));
}

#[test]
#[cfg(unix)]
fn a_signal_leaves_the_old_file_and_no_draft() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Stdio;

    // Each state holds a tree that is shared in memory, and long in print.
    let spec = "syntax\n  n : Int\n  e : Exp ::= n | \"(\" e e \")\"\n  c : State ::= n \";\" e\n\
        judgment step : c \"->\" c' gives c'\nrule double\n  n; e -> $(n + 1); (e e)\n  where n < 16\n\
        rule count\n  n; e -> $(n + 1); e\n  where n >= 16\n  where n < 20000\nentry main\n  program c0\n  start c0\n  step c -> c'\n";
    for (name, number) in [("TERM", 15), ("INT", 2)] {
        let (inputs, scratch) = (Scratch::new(), Scratch::new());
        let args = ["explore", &inputs.file("long.sem", spec), "-e", "0; 1", "--dot", &scratch.file("graph", "old")];
        let mut child = crate::common::command().args(args).stdout(Stdio::null()).spawn().unwrap();
        let files = || fs::read_dir(scratch.path("")).unwrap().flatten().collect::<Vec<_>>();
        while !files().iter().any(|file| file.metadata().is_ok_and(|file| file.len() > 1000)) {
            assert_eq!(child.try_wait().unwrap(), None, "it ended before its draft was seen");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        signal(&child, name);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!((files().len(), fs::read_to_string(scratch.path("graph")).unwrap().as_str()), (1, "old"));
    }
}
