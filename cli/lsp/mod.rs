//! `lsp`: a language server for specs, on standard input and output.
//!
//! No message ends it but `exit`, or the end of its input. Edits that arrive together are checked once, and always before
//! a request is answered.

mod diagnostics;
mod lines;
mod meaning;
mod outline;
mod reading;
mod uri;
mod wire;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::lines::Position;
use self::workspace::Workspace;
use crate::failure::{Failure, Status};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// Talk on standard input and output, as it always does; some editors pass this
    #[arg(long)]
    stdio: bool,
}

/// Loading recurses over a spec's lines, to a bounded depth that needs this much.
const STACK: usize = 64 << 20;

type Refusal = (ErrorCode, String);

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    New,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    workspace: Workspace,
    /// Whether the client takes an outline as a tree.
    nested_symbols: bool,
}

pub fn run(_: &Args) -> Result<Status, Failure> {
    let (sender, messages) = channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        std::iter::from_fn(|| wire::read(&mut input)).try_for_each(|message| sender.send(message).ok())
    });
    let server = std::thread::Builder::new().stack_size(STACK).spawn(move || Server::default().serve(&messages));
    let server = server.map_err(|error| format!("cannot start the server: {error}"))?;
    Ok(server.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

/// A fault of Entail's own is reported on standard error, and costs the user one answer and not the server.
fn survive<R>(work: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl Server {
    fn serve(&mut self, messages: &Receiver<Result<Message, wire::Malformed>>) -> Status {
        while let Ok(message) = messages.try_recv().or_else(|_| {
            self.publish();
            messages.recv()
        }) {
            match message {
                Ok(Message::Request(request)) => self.answer(request),
                Ok(Message::Notification(notification)) if notification.method == "exit" => break,
                Ok(Message::Notification(notification)) if self.phase == Phase::Serving => {
                    if survive(|| self.notice(&notification)).flatten().is_none() {
                        output::note(&format!("ignored a malformed `{}`\n", notification.method));
                    }
                }
                Ok(_) => {}
                Err(malformed) => wire::refuse(&malformed),
            }
        }
        if self.phase == Phase::ShutDown { Status::Fine } else { Status::Negative }
    }

    /// Checks the documents that may have changed, and sends what it finds.
    fn publish(&mut self) {
        while let Some(uri) = self.workspace.take_stale() {
            survive(|| {
                let found = self.workspace.check(&uri);
                let document = self.workspace.get(&uri)?;
                let list = diagnostics::list(&self.workspace, document, &found);
                send_diagnostics(json!({"uri": uri, "version": document.version, "diagnostics": list}));
                Some(())
            });
        }
    }

    /// Gives none if the notification lacks something that it needs.
    fn notice(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let document = &params["textDocument"];
        let (uri, version) = (document["uri"].as_str(), document["version"].as_i64());
        match method.as_str() {
            "textDocument/didOpen" => self.workspace.open(uri?, document["text"].as_str()?, version),
            "textDocument/didChange" => {
                let mut lines = self.workspace.get(uri?)?.lines.clone();
                for change in params["contentChanges"].as_array()? {
                    let range = &change["range"];
                    let ends = || Position::read(&range["start"]).zip(Position::read(&range["end"]));
                    lines = lines.edited(if range.is_null() { None } else { Some(ends()?) }, change["text"].as_str()?);
                }
                self.workspace.change(uri?, lines, version);
            }
            "textDocument/didClose" => {
                self.workspace.close(uri?);
                send_diagnostics(json!({"uri": uri, "diagnostics": []}));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.doubt_all(),
            _ => {}
        }
        Some(())
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        self.publish();
        let result = survive(|| self.result(&method, &params));
        wire::send(match result.unwrap_or(Err((ErrorCode::InternalError, "Entail failed on this request".into()))) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn result(&mut self, method: &str, params: &Value) -> Result<Value, Refusal> {
        match (&self.phase, method) {
            (Phase::New, "initialize") => Ok(self.initialize(params)),
            (Phase::New, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is already initialized".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => Ok(self.hover(uri_in(params)?, position_in(params)?).into()),
            (_, "textDocument/definition") => Ok(self.definition(uri_in(params)?, position_in(params)?).into()),
            (_, "textDocument/documentSymbol") => {
                let document = self.workspace.get(uri_in(params)?);
                Ok(document.and_then(|document| outline::symbols(document, self.nested_symbols)).into())
            }
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Phase::Serving;
        self.nested_symbols =
            params["capabilities"]["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
        const INCREMENTAL: u8 = 2;
        json!({
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "documentSymbolProvider": true,
            },
            "serverInfo": {"name": "entail", "version": env!("CARGO_PKG_VERSION")},
        })
    }

    fn hover(&self, uri: &str, position: Position) -> Option<Value> {
        let document = self.workspace.get(uri)?;
        let (module, offset) = (document.module.as_ref()?, document.lines.offset(position));
        let meaning = meaning::at(module, offset, &self.workspace.resolver());
        let line = reading::line_at(module, offset);
        let span = meaning.as_ref().map(|meaning| &meaning.span).or(line.as_ref().map(|line| &line.span))?;
        let range = document.lines.range(span);
        let parts =
            meaning.map(|meaning| meaning.text).into_iter().chain(line.map(|line| reading::text(module, &line)));
        let value = parts.collect::<Vec<_>>().join("\n\n---\n\n");
        Some(json!({"contents": {"kind": "markdown", "value": value}, "range": range}))
    }

    fn definition(&self, uri: &str, position: Position) -> Option<Value> {
        let document = self.workspace.get(uri)?;
        let meaning =
            meaning::at(document.module.as_ref()?, document.lines.offset(position), &self.workspace.resolver());
        self.workspace.location(&meaning?.definition?)
    }
}

fn send_diagnostics(params: Value) {
    wire::send(Notification::new("textDocument/publishDiagnostics".into(), params));
}

fn uri_in(params: &Value) -> Result<&str, Refusal> {
    params["textDocument"]["uri"].as_str().ok_or((ErrorCode::InvalidParams, "expected `textDocument.uri`".into()))
}

fn position_in(params: &Value) -> Result<Position, Refusal> {
    Position::read(&params["position"]).ok_or((ErrorCode::InvalidParams, "expected a `position`".into()))
}
