//! `lsp`, driven by a scripted client.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::common::{Scratch, command};

const SUMS: &str = r#"/// Sums of <numbers>.

syntax
  n : Int
  e : Exp ::= n | e "+" e | e "*" e

precedence
  left "+"
  left "*"

judgment step : e "->" e' gives e'

/// Twice the number.
function twice(Int) : Int
  twice(n) = 2 * n

rule add
  n1 + n2 * n3 -> n
  where n = n1 + twice(n2) * n3

entry main
  program e0
  start   e0
  step    e -> e'
  final   n gives n
"#;

struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    scratch: Scratch,
    /// The latest diagnostics of each document.
    diagnostics: HashMap<String, Value>,
}

impl Client {
    fn uninitialized() -> Client {
        let scratch = Scratch::new();
        let mut command = command();
        command.arg("lsp").env("XDG_CACHE_HOME", scratch.path("cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Client { replies: BufReader::new(server.stdout.take().unwrap()), server, scratch, diagnostics: HashMap::new() }
    }

    fn new() -> Client {
        let mut client = Client::uninitialized();
        let able = json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
        let reply = client.request("initialize", json!({"capabilities": able}));
        assert_eq!(reply["result"]["capabilities"]["hoverProvider"], true);
        client.notify("initialized", json!({}));
        client
    }

    fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn send(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes());
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        (0..2).for_each(|_| assert_ne!(self.replies.read_line(&mut header).unwrap(), 0, "the server has ended"));
        let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
        self.replies.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"jsonrpc": "2.0", "id": 7, "method": method, "params": params}).to_string().as_bytes());
        loop {
            let message = self.receive();
            let Some(uri) = message["params"]["uri"].as_str() else { return message };
            self.diagnostics.insert(uri.into(), message["params"]["diagnostics"].clone());
        }
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.scratch.path(name))
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "entail", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn change(&mut self, name: &str, changes: Value) {
        let document = json!({"uri": self.uri(name), "version": 2});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    }

    fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        let reply = self.request(&format!("textDocument/{method}"), params);
        reply.get("result").unwrap_or_else(|| panic!("{reply}")).clone()
    }

    fn hover(&mut self, name: &str, position: Value) -> String {
        self.ask("hover", name, position)["contents"]["value"].as_str().unwrap_or("").into()
    }

    /// The diagnostics once all edits so far have been checked.
    fn problems(&mut self, name: &str) -> Vec<Value> {
        self.ask("documentSymbol", name, Value::Null);
        self.diagnostics[&self.uri(name)].as_array().unwrap().clone()
    }
}

/// The position of the `^` in the first place where the text reads like `marked`.
fn at(text: &str, marked: &str) -> Value {
    let before = &text[..text.find(&marked.replace('^', "")).expect(marked) + marked.find('^').unwrap()];
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

#[track_caller]
fn holds(text: &str, pieces: &[&str]) {
    pieces.iter().for_each(|piece| assert!(text.contains(piece), "`{piece}` is not in:\n{text}"));
}

#[test]
fn diagnostics_follow_the_typing() {
    let mut client = Client::new();
    let broken = SUMS.replace("twice(n2)", "twize(n2)");
    client.open("sums.sem", &broken);
    let [error] = &client.problems("sums.sem")[..] else { panic!() };
    let word = json!({"start": at(&broken, "^twize"), "end": at(&broken, "twize^")});
    assert_eq!((&error["range"], &error["severity"]), (&word, &json!(1)));
    holds(error["message"].as_str().unwrap(), &["`twize`", "did you mean `twice`?"]);

    client.change("sums.sem", json!([{"range": word, "text": "twice"}]));
    assert_eq!(client.problems("sums.sem"), [] as [Value; 0]);
    client.change("sums.sem", json!([{"text": format!("{SUMS}\nrule drop\n  e1 * e2 -> e1\n")}]));
    assert_eq!(client.problems("sums.sem")[0]["severity"], 2);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri("sums.sem")}}));
    assert_eq!(client.problems("sums.sem"), [] as [Value; 0]);
}

#[test]
fn hover_gives_sorts_and_readings_even_beside_an_error() {
    for text in [SUMS, &SUMS.replace("  where n =", "  where oops\n  where n =")] {
        let mut client = Client::new();
        client.open("sums.sem", text);
        let mut hover = |marked: &str| client.hover("sums.sem", at(text, marked));
        holds(&hover("+ ^n2 *"), &["n2 : Int", "judgment `step`", "(n1 + (n2 * n3)) -> n"]);
        holds(&hover("n1 ^+ n2"), &["Exp ::= e \"+\" e"]);
        holds(&hover("n1 ^+ twice"), &["built-in operation `+`", "n = $(n1 + $(twice(n2) * n3))"]);
        holds(&hover("tw^ice(n2)"), &["function twice(Int) : Int", "Twice the number."]);
        holds(&hover("gives e^'"), &["e' : Exp"]);
        assert_eq!(hover("Twice the ^number"), "");
    }
}

#[test]
fn a_premise_that_tries_each_member_is_not_read_as_a_test() {
    let text = "syntax\n  n : Int\n\nfunction f : List(Int)\n  f = [n + 1 | n in [1] ++ [2]]\n";
    let mut client = Client::new();
    client.open("list.sem", text);
    holds(&client.hover("list.sem", at(text, "[^n")), &["[$(n + 1) | n in $([1] ++ [2])]"]);
}

#[test]
fn positions_are_utf16_units_of_the_text_as_typed() {
    // A byte-order mark, CRLF, a letter of two units, and an accent that the engine composes.
    let text = "\u{feff}syntax\r\n  𝑛, e\u{301}, σ : Int\r\n\r\nfunction f(Int, Int, Int) : Int\r\n  \
                f(𝑛, e\u{301}, σ) = 𝑛 + e\u{301} + σ\r\n  f(𝑛, e\u{301}, _) = 𝑛 + e\u{301} + oops\r\n";
    let range = |line, start, end| json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}});
    let mut client = Client::new();
    client.open("%C3%A9%20x.sem", text);
    assert_eq!(client.problems("%C3%A9%20x.sem")[0]["range"], range(5, 27, 31));
    let hover = client.ask("hover", "%C3%A9%20x.sem", at(text, "+ ^σ"));
    assert_eq!(hover["range"], range(4, 27, 28));
    holds(hover["contents"]["value"].as_str().unwrap(), &["σ : Int"]);
    assert_eq!(client.ask("definition", "%C3%A9%20x.sem", at(text, "+ ^e"))["range"], range(1, 6, 8));

    client.change("%C3%A9%20x.sem", json!([{"range": range(5, 27, 31), "text": "1"}]));
    assert!(client.problems("%C3%A9%20x.sem").iter().all(|problem| problem["severity"] == 2));
    for (line, character) in (0..8).flat_map(|line| (0..34).map(move |character| (line, character))) {
        client.ask("hover", "%C3%A9%20x.sem", json!({"line": line, "character": character}));
    }
}

#[test]
fn definitions_are_found_across_extends() {
    let mut client = Client::new();
    client.scratch.file("sums é.sem", SUMS);
    let text = "extends \"sums é\"\n\nreplace rule add\n  n * e -> $(twice(n)) + e\n\nremove entry main\n";
    client.open("child.sem", text);
    for (used, defined) in [
        ("^twice", "function ^twice"),
        ("n ^* e", "| ^e \"*\" e"),
        ("* ^e", "^e : Exp"),
        ("-^>", "judgment ^step"),
        ("rule a^dd", "rule ^add"),
        ("entry ^main", "entry ^main"),
        ("su^ms", "^/// Sums"),
    ] {
        let place = client.ask("definition", "child.sem", at(text, used));
        assert_eq!(place["uri"], client.uri("sums%20%C3%A9.sem"), "{used}");
        assert_eq!(place["range"]["start"], at(SUMS, defined), "{used}");
    }
    holds(&client.hover("child.sem", at(text, "su^ms")), &["Sums of \\<numbers\\>."]);
}

#[test]
fn a_definition_in_a_bundled_spec_is_in_a_read_only_copy() {
    let mut client = Client::new();
    let text = "extends imp-par\n\nremove rule while\n";
    client.open("mine.sem", text);
    let place = client.ask("definition", "mine.sem", at(text, "^while"));
    let path = place["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    let imp = entail::Bundled::find("imp").unwrap().text();
    assert!(path.starts_with(&client.scratch.path("cache")) && path.ends_with("/imp.sem"), "{path}");
    assert_eq!(std::fs::read_to_string(path).unwrap(), imp);
    assert!(std::fs::metadata(path).unwrap().permissions().readonly());
    assert_eq!(place["range"]["start"], at(imp, "rule ^while "));
}

#[test]
fn an_open_parent_counts_instead_of_its_file() {
    let mut client = Client::new();
    client.scratch.file("sums.sem", SUMS);
    client.open("child.sem", "// A variant.\nextends sums\n\nremove rule add\n");
    client.open("sums.sem", SUMS);
    assert!(client.problems("child.sem").is_empty());

    client.change("sums.sem", json!([{"text": SUMS.replace("rule add", "rule plus")}]));
    holds(client.problems("child.sem")[0]["message"].as_str().unwrap(), &["no rule `add` is inherited"]);
    client.change("sums.sem", json!([{"text": SUMS.replace("gives n\n", "gives oops\n")}]));
    let [error] = &client.problems("child.sem")[..] else { panic!() };
    assert_eq!(error["range"]["start"], json!({"line": 1, "character": 0}));
    assert_eq!(error["relatedInformation"][0]["location"]["uri"], client.uri("sums.sem"));

    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri("sums.sem")}}));
    assert!(client.problems("child.sem").is_empty());
}

#[test]
fn the_outline_keeps_a_block_with_an_error() {
    let mut client = Client::new();
    client.open("sums.sem", &format!("{SUMS}\nrule half-typed\n  e1 +\n\nrule\n"));
    let outline = client.ask("documentSymbol", "sums.sem", Value::Null);
    let entry = |symbol: &Value| ["detail", "name"].map(|key| symbol[key].as_str().unwrap()).join(" ");
    let entries: Vec<String> = outline.as_array().unwrap().iter().map(entry).collect();
    assert_eq!(entries, ["sort Exp", "judgment step", "function twice", "rule add", "entry main", "rule half-typed"]);
    assert_eq!(outline[3]["selectionRange"]["start"], at(SUMS, "rule ^add"));
    assert_eq!(outline[3]["range"]["end"], at(SUMS, "twice(n2) * n3^"));
}

#[test]
fn malformed_messages_do_not_end_the_server() {
    let mut client = Client::new();
    for (body, code) in [(&b"{not json"[..], -32700), (b"\xff\xfe", -32700), (b"[]", -32600), (b"{\"id\": 3}", -32600)]
    {
        client.send(body);
        assert_eq!(client.receive()["error"]["code"], code);
    }
    client.write(b"Content-Length: many\r\n\r\n{\"lost\": true}");
    client.notify("textDocument/didOpen", json!({"textDocument": 5}));
    client.change("never-opened.sem", json!([{"text": ""}]));
    assert_eq!(client.request("textDocument/hover", json!("?"))["error"]["code"], -32602);
    assert_eq!(client.request("no/such", Value::Null)["error"]["code"], -32601);
    assert_eq!(client.hover("never-opened.sem", at("x", "^x")), "");
    client.open("sums.sem", SUMS);
    holds(&client.hover("sums.sem", at(SUMS, "^n3")), &["n3 : Int"]);
}

#[test]
fn the_exit_status_says_whether_it_was_shut_down() {
    let mut early = Client::uninitialized();
    assert_eq!(early.request("shutdown", Value::Null)["error"]["code"], -32002);
    drop(early.server.stdin.take());
    assert_eq!(early.server.wait().unwrap().code(), Some(1));

    let mut client = Client::new();
    assert_eq!(client.request("shutdown", Value::Null), json!({"jsonrpc": "2.0", "id": 7, "result": null}));
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}
