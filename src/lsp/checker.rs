//! The thread that tests laws and replays scripts.

use super::diagnostics;
use super::document::Document;
use super::protocol::Diagnostic;
use super::workspace::Workspace;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

/// Documents to check, in a copy of the workspace. A job replaces all earlier ones.
pub(super) struct Job {
    pub revision: u64,
    pub workspace: Workspace,
    pub documents: Vec<Document>,
}

pub(super) struct Report {
    pub revision: u64,
    pub document: Document,
    pub diagnostics: Vec<Diagnostic>,
}

/// Starts the thread. It calls `deliver` for each document that it has checked.
pub(super) fn spawn(deliver: impl Fn(Report) + Send + Sync + 'static) -> Sender<Job> {
    let (sender, jobs) = mpsc::channel();
    thread::spawn(move || crate::stack::with_stack(move || work(&jobs, &deliver)));
    sender
}

fn work(jobs: &Receiver<Job>, deliver: &dyn Fn(Report)) {
    let mut newer = None;
    while let Some(job) = newer.take().or_else(|| jobs.recv().ok()) {
        let Job { revision, workspace, documents } = after_typing_stops(job, jobs);
        for document in documents {
            let diagnostics = diagnostics::thorough(&document, &workspace);
            deliver(Report { revision, document, diagnostics });
            newer = jobs.try_recv().ok();
            if newer.is_some() {
                break;
            }
        }
    }
}

/// The last job of a burst.
fn after_typing_stops(mut job: Job, jobs: &Receiver<Job>) -> Job {
    const PAUSE: Duration = Duration::from_millis(150);
    while let Ok(newer) = jobs.recv_timeout(PAUSE) {
        job = newer;
    }
    job
}
