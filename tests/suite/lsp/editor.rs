//! An editor's side of the protocol, talking to the real binary.

use crate::support::Sandbox;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// The files are in a folder whose name has to be percent-encoded.
const FOLDER: (&str, &str) = ("my théories #1", "my%20th%C3%A9ories%20%231");

pub struct Editor {
    sandbox: Sandbox,
    server: Child,
    received: Receiver<Value>,
    /// Messages that came while another was awaited.
    pending: Vec<Value>,
    next_id: u32,
}

impl Editor {
    /// With these files on disk, and a server that has been initialised.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let mut editor = Self::uninitialised();
        for (name, text) in files {
            editor.sandbox.write(&format!("{}/{name}", FOLDER.0), text);
        }
        let answer = editor.request("initialize", json!({"capabilities": {}}));
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uninitialised() -> Self {
        let sandbox = Sandbox::new(&[]);
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, received) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = read_message(&mut output) {
                _ = sender.send(message);
            }
        });
        Self { sandbox, server, received, pending: Vec::new(), next_id: 0 }
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.into();
        }
        let root = self.sandbox.path("").canonicalize().unwrap();
        let root = root.to_str().unwrap().replace('\\', "/");
        format!("file:///{}/{}/{name}", root.trim_start_matches(['/', '?']), FOLDER.1)
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        self.send_header(body.len());
        self.server.stdin.as_mut().unwrap().write_all(body).unwrap();
    }

    pub fn send_header(&mut self, length: usize) {
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {length}\r\n\r\n").unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({"jsonrpc": "2.0", "method": method, "params": params});
        self.send_bytes(message.to_string().as_bytes());
    }

    /// Gives the whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.next_id += 1;
        let id = self.next_id;
        let message = json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params});
        self.send_bytes(message.to_string().as_bytes());
        self.wait_for(|message| message["id"] == id)
    }

    #[track_caller]
    pub fn wait_for(&mut self, is_it: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.pending.iter().position(&is_it) {
                return self.pending.remove(index);
            }
            let next = self.received.recv_timeout(Duration::from_secs(300));
            self.pending.push(next.expect("the server goes on"));
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        let document = json!({"uri": self.uri(name), "version": 2});
        let params = json!({"textDocument": document, "contentChanges": [change]});
        self.notify("textDocument/didChange", params);
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// The next diagnostics that are published for a document.
    #[track_caller]
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        let published = self.wait_for(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The result of a request such as `hover`, which must not fail.
    #[track_caller]
    pub fn ask(&mut self, what: &str, name: &str, position: Value) -> Value {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        let response = self.request(&format!("textDocument/{what}"), params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// Whether a message that has not been asked for holds this text.
    pub fn has_received(&self, text: &str) -> bool {
        self.pending.iter().any(|message| message.to_string().contains(text))
    }

    /// Ends the server's input, and gives its exit code.
    pub fn leave(mut self) -> Option<i32> {
        drop(self.server.stdin.take());
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    output.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ")?.strip_suffix("\r\n\r\n")?;
    let mut body = vec![0; length.parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
