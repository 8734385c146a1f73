//! `lsp`: a language server for specs, on standard input and output.
//!
//! No message ends it but `exit`, or the end of its input. Edits that arrive together are checked once, and always before
//! a request is answered.

mod shapes;
mod uri;
mod wire;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};

use entail::command::Status;
use entail::{Error, editor};
use ls_types::{
    Diagnostic, HoverProviderCapability, InitializeResult, OneOf, Position, PositionEncodingKind, ServerCapabilities,
    ServerInfo, TextDocumentContentChangeEvent, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::workspace::Workspace;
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

/// The protocol's own types refuse a URI that is not escaped, and would not give it back as the editor spelt it.
#[derive(Deserialize)]
struct Named {
    uri: String,
    version: Option<i32>,
    text: Option<String>,
}

#[derive(Serialize)]
struct Published<'a> {
    uri: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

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

pub fn run(_: &Args) -> Result<Status, Error> {
    let (sender, messages) = channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        std::iter::from_fn(|| wire::read(&mut input)).try_for_each(|message| sender.send(message).ok())
    });
    let server = std::thread::Builder::new().stack_size(STACK).spawn(move || Server::default().serve(&messages));
    let server = server.map_err(|error| Error::Usage(format!("cannot start the server: {error}")))?;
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
                self.workspace.check(&uri);
                let (open, locate) = (self.workspace.get(&uri)?, |place: &_| self.workspace.location(place));
                let diagnostics =
                    open.document.as_ref()?.problems().iter().map(|problem| shapes::diagnostic(problem, locate));
                publish(Published { uri: &uri, version: open.version, diagnostics: diagnostics.collect() });
                Some(())
            });
        }
    }

    /// Gives none if the notification lacks something that it needs.
    fn notice(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let named = Named::deserialize(&params["textDocument"]).ok();
        match method.as_str() {
            "textDocument/didOpen" => {
                let Named { uri, version, text } = named?;
                self.workspace.open(&uri, &text?, version);
            }
            "textDocument/didChange" => {
                let Named { uri, version, .. } = named?;
                let mut text = self.workspace.get(&uri)?.source.text().to_string();
                for change in Vec::<TextDocumentContentChangeEvent>::deserialize(&params["contentChanges"]).ok()? {
                    match change.range {
                        Some(range) => {
                            editor::edit(&mut text, shapes::place(range.start)..shapes::place(range.end), &change.text)
                        }
                        None => text = change.text,
                    }
                }
                self.workspace.change(&uri, &text, version);
            }
            "textDocument/didClose" => {
                let uri = &named?.uri;
                self.workspace.close(uri);
                publish(Published { uri, version: None, diagnostics: Vec::new() });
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
            (Phase::New, "initialize") => Ok(json!(self.initialize(params))),
            (Phase::New, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is already initialized".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                let (document, position) = (self.document(params)?, position_in(params)?);
                Ok(json!(
                    document
                        .and_then(|document| document.hover(position, &self.workspace.resolver()))
                        .map(shapes::hover)
                ))
            }
            (_, "textDocument/definition") => {
                let (document, position) = (self.document(params)?, position_in(params)?);
                let place = document.and_then(|document| document.definition(position, &self.workspace.resolver()));
                Ok(json!(place.and_then(|place| self.workspace.location(&place))))
            }
            (_, "textDocument/documentSymbol") => {
                let both = self.document(params)?.zip(uri::parse(uri_in(params)?));
                Ok(json!(both.map(|(document, uri)| shapes::outline(document.outline(), &uri, self.nested_symbols))))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    fn initialize(&mut self, params: &Value) -> InitializeResult {
        self.phase = Phase::Serving;
        self.nested_symbols =
            params["capabilities"]["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..TextDocumentSyncOptions::default()
        };
        let capabilities = ServerCapabilities {
            position_encoding: Some(PositionEncodingKind::UTF16),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(HoverProviderCapability::Simple(true)),
            definition_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            ..ServerCapabilities::default()
        };
        let server_info = Some(ServerInfo { name: "entail".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        InitializeResult { capabilities, server_info, ..InitializeResult::default() }
    }

    /// The document that a request is about, if it is open.
    fn document(&self, params: &Value) -> Result<Option<&editor::Document>, Refusal> {
        Ok(self.workspace.get(uri_in(params)?).and_then(|open| open.document.as_ref()))
    }
}

fn publish(params: Published) {
    wire::send(Notification::new("textDocument/publishDiagnostics".into(), params));
}

fn uri_in(params: &Value) -> Result<&str, Refusal> {
    params["textDocument"]["uri"].as_str().ok_or((ErrorCode::InvalidParams, "expected `textDocument.uri`".into()))
}

fn position_in(params: &Value) -> Result<editor::Position, Refusal> {
    Position::deserialize(&params["position"])
        .ok()
        .map(shapes::place)
        .ok_or((ErrorCode::InvalidParams, "expected a `position`".into()))
}
