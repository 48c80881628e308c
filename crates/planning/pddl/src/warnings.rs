//! What is probably a mistake in a file that can still be read.

use clay_diagnostics::Error;
use clay_diagnostics::Span;

/// A generated file may make one mistake a million times.
const MAX_OF_A_KIND: usize = 10;

#[derive(Clone, Debug, Default)]
pub struct Warnings(Vec<Group>);

#[derive(Clone, Debug)]
struct Group {
    kind: &'static str,
    shown: Vec<Error>,
    total: usize,
}

impl Warnings {
    /// `kind` is a plural, such as "contradictions". Only the first few of a kind are described.
    #[cold]
    pub fn add(&mut self, kind: &'static str, describe: impl FnOnce() -> Error) {
        let known = self.0.iter().position(|group| group.kind == kind);
        let position = known.unwrap_or_else(|| {
            self.0.push(Group { kind, shown: Vec::new(), total: 0 });
            self.0.len() - 1
        });
        let group = &mut self.0[position];
        group.total += 1;
        if group.total <= MAX_OF_A_KIND {
            group.shown.push(describe());
        }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|group| group.total).sum()
    }

    pub fn print(&self) {
        for Group { kind, shown, total } in &self.0 {
            let Some((last, others)) = shown.split_last() else { continue };
            others.iter().for_each(Error::warn);
            let mut last = last.clone();
            if *total > shown.len() {
                let rest = format!("these are the first {} of {total} {kind}", shown.len());
                last = last.note(&Span::default(), rest);
            }
            last.warn();
        }
    }
}
