//! `clay lsp`, a language server for theories, scripts and control.
//!
//! Three threads share the work. One reads the editor's messages. One tests laws and replays scripts,
//! which can take seconds. The third holds the open documents, answers requests, and does all the
//! writing, so an answer never waits for a replay.
//!
//! | Files | Job |
//! |---|---|
//! | `server`, `checker`, `fault` | The third thread and the second, and what keeps a panic from ending either |
//! | `protocol`, `position`, `uri` | The editor's messages, places and names of files, in Clay's terms |
//! | `document`, `workspace`, `outline` | An open file, all of them, and what a file declares and imports |
//! | `diagnostics`, `hover`, `definition`, `formatting` | One feature each |
//! | `symbol`, `scope` | What the word under the cursor means |

mod checker;
mod definition;
mod diagnostics;
mod document;
mod fault;
mod formatting;
mod hover;
mod outline;
mod position;
mod protocol;
mod scope;
mod server;
mod symbol;
mod uri;
mod workspace;

use clay_syntax::{Error, Result};
use lsp_server::Message;
use server::Server;
use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender};
use std::thread;

/// Serves one editor, on standard input and output, until it asks for the end.
pub(crate) fn serve() -> Result<()> {
    let (sender, events) = mpsc::channel();
    let checked = sender.clone();
    let checker = checker::spawn(move |report| _ = checked.send(Event::Checked(report)));
    thread::spawn(move || read_messages(&sender));
    let mut server = Server::new(checker);
    for event in events {
        let mut next = ControlFlow::Continue(());
        match event {
            Event::Received(message) => next = server.receive(message),
            Event::Unreadable(error) => server.log(&format!("a message was ignored: {error}")),
            Event::Checked(report) => server.publish(report),
            Event::Closed => next = ControlFlow::Break(()),
        }
        for message in server.take_outbox() {
            let written = message.write(&mut io::stdout().lock());
            written.map_err(|error| Error::new(format!("cannot write to the editor: {error}")))?;
        }
        if next.is_break() {
            break;
        }
    }
    if server.is_shut_down() {
        Ok(())
    } else {
        Err(Error::new("the editor left without sending `shutdown`")
            .help("`clay lsp` is for an editor to run, and speaks the Language Server Protocol"))
    }
}

enum Event {
    Received(Message),
    Unreadable(io::Error),
    Checked(checker::Report),
    Closed,
}

/// This does not use `lsp_server::Connection`, which gives up at the first malformed message.
fn read_messages(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    loop {
        let event = match read_message(&mut input) {
            Ok(Some(message)) => Event::Received(message),
            Err(error) if error.kind() == ErrorKind::InvalidData => Event::Unreadable(error),
            Ok(None) | Err(_) => break,
        };
        _ = events.send(event);
    }
    _ = events.send(Event::Closed);
}

/// Looks at the header first, since `Message::read` makes room for any length that it states.
fn read_message(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    const MAX_BYTES: u64 = 100_000_000;
    let mut header = String::new();
    while input.read_line(&mut header)? > "\r\n".len() {}
    if header.split_whitespace().flat_map(str::parse::<u64>).any(|length| length > MAX_BYTES) {
        return Err(io::Error::new(
            ErrorKind::InvalidData,
            format!("it is over {MAX_BYTES} bytes"),
        ));
    }
    Message::read(&mut header.as_bytes().chain(input))
}
