//! The state of a session, and which code each message goes to.

use super::checker::{Job, Report};
use super::document::Document;
use super::fault::guarded;
use super::protocol::{AboutDocument, AtPosition, Changed, Diagnostic, Opened};
use super::symbol::Mention;
use super::workspace::Workspace;
use super::{definition, diagnostics, formatting, hover, position};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::mem;
use std::ops::ControlFlow;
use std::sync::mpsc::Sender;

pub(super) struct Server {
    phase: Phase,
    workspace: Workspace,
    /// How often the workspace has changed. A report on an earlier revision is out of date.
    revision: u64,
    checker: Sender<Job>,
    outbox: Vec<Message>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// Why a message could not be acted on.
struct Failure(ErrorCode, String);

impl Server {
    pub fn new(checker: Sender<Job>) -> Self {
        let workspace = Workspace::default();
        Self { phase: Phase::Starting, workspace, revision: 0, checker, outbox: Vec::new() }
    }

    /// Breaks if the editor has asked for the end.
    pub fn receive(&mut self, message: Message) -> ControlFlow<()> {
        match message {
            Message::Request(Request { id, method, params }) => {
                let answer = guarded(|| self.answer(&method, params)).unwrap_or_else(|fault| {
                    Err(Failure(ErrorCode::InternalError, fault.to_string()))
                });
                let response = match answer {
                    Ok(result) => Response::new_ok(id, result),
                    Err(Failure(code, reason)) => Response::new_err(id, code as i32, reason),
                };
                self.outbox.push(response.into());
            }
            Message::Notification(notice) if notice.method == "exit" => {
                return ControlFlow::Break(());
            }
            Message::Notification(Notification { method, params }) => {
                if self.phase == Phase::Running
                    && let Err(Failure(_, reason)) = self.take_note(&method, params)
                {
                    self.log(&format!("{method} was ignored: {reason}"));
                }
            }
            Message::Response(_) => {}
        }
        ControlFlow::Continue(())
    }

    pub fn publish(&mut self, report: Report) {
        if report.revision == self.revision {
            self.send_diagnostics(&report.document, &report.diagnostics);
        }
    }

    pub fn log(&mut self, message: &str) {
        const WARNING: u8 = 2;
        self.notify("window/logMessage", json!({"type": WARNING, "message": message}));
    }

    /// The messages that are waiting to be written.
    pub fn take_outbox(&mut self) -> Vec<Message> {
        mem::take(&mut self.outbox)
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Failure> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                Ok(capabilities())
            }
            (Phase::Starting, _) => {
                Err(Failure(ErrorCode::ServerNotInitialized, "send `initialize` first".into()))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err(Failure(ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.revision += 1;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                Ok(json!(self.mention(parse(params)?).and_then(|found| hover::describe(&found))))
            }
            (_, "textDocument/definition") => {
                let mention = self.mention(parse(params)?);
                Ok(json!(mention.and_then(|found| definition::locate(&found, &self.workspace))))
            }
            (_, "textDocument/formatting") => {
                let AboutDocument { text_document } = parse(params)?;
                Ok(json!(self.workspace.get(&text_document.uri).and_then(formatting::edits)))
            }
            _ => Err(Failure(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }

    fn mention(&self, at: AtPosition) -> Option<Mention> {
        let document = self.workspace.get(&at.text_document.uri)?;
        let offset = position::offset(&document.source.text, at.position);
        Mention::at(&document.source, offset, &self.workspace.finder())
    }

    fn take_note(&mut self, method: &str, params: Value) -> Result<(), Failure> {
        match method {
            "textDocument/didOpen" => {
                let Opened { text_document } = parse(params)?;
                self.workspace.insert(Document::open(text_document));
            }
            "textDocument/didChange" => {
                let Changed { text_document, content_changes } = parse(params)?;
                let old = self.workspace.get(&text_document.uri).ok_or_else(|| {
                    Failure(ErrorCode::InvalidParams, format!("{} is not open", text_document.uri))
                })?;
                self.workspace.insert(old.changed(text_document.version, content_changes));
            }
            "textDocument/didClose" => {
                let AboutDocument { text_document } = parse(params)?;
                if let Some(closed) = self.workspace.remove(&text_document.uri) {
                    self.send_diagnostics(&closed, &[]);
                }
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Ok(()),
        }
        self.check_documents();
        Ok(())
    }

    /// Any document may import the one that has changed, so all are checked. A mistake that is quick
    /// to find is published now, and the other documents go to the checker.
    fn check_documents(&mut self) {
        self.revision += 1;
        let workspace = self.workspace.clone();
        let mut documents = Vec::new();
        for document in workspace.documents() {
            match &diagnostics::quick(document, &workspace)[..] {
                [] => documents.push(document.clone()),
                found => self.send_diagnostics(document, found),
            }
        }
        _ = self.checker.send(Job { revision: self.revision, workspace, documents });
    }

    fn send_diagnostics(&mut self, document: &Document, diagnostics: &[Diagnostic]) {
        self.notify(
            "textDocument/publishDiagnostics",
            json!({"uri": document.uri, "version": document.version, "diagnostics": diagnostics}),
        );
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.outbox.push(Notification::new(method.into(), params).into());
    }
}

fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "serverInfo": {"name": "clay", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
            "hoverProvider": true,
            "definitionProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

fn parse<T: DeserializeOwned>(params: Value) -> Result<T, Failure> {
    serde_json::from_value(params)
        .map_err(|error| Failure(ErrorCode::InvalidParams, error.to_string()))
}
