//! The script that a shell is writing. Every change replays all of it, so that what is saved is what
//! was seen. A change that fails leaves it as it was.

use crate::Step;
use crate::files::{Finder, LIBRARY, Shelf};
use crate::report::{Entry, Work, text};
use clay_derive::{Replay, Script};
use clay_function::json;
use clay_ir::Stop;
use clay_syntax::{Error, Name, Result, Source, Span};
use clay_theory::Theory;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Session {
    /// Where the script is taken to be, which is where its imports are looked for.
    path: PathBuf,
    /// The text that the file at `path` has, if this script came from there or went there.
    saved: Option<String>,
    /// Each statement, with the comments that came with it.
    lines: Vec<String>,
    finder: Finder,
    theory: Theory,
    steps: Vec<Step>,
    /// What `steps` listed, until the script changes.
    offered: Vec<String>,
}

impl Session {
    pub fn open(start: Option<&Path>) -> Result<Self> {
        let mut session = Self { path: "<shell>".into(), ..Self::default() };
        let mut lines = Vec::new();
        if let Some(start) = start {
            let open = |shelf| session.finder.open(start, shelf);
            let source = open(Shelf::Derivations).or_else(|_| open(Shelf::Theories))?;
            if source.name.ends_with(".deriv") {
                let mut rest = &source.text[..];
                for statement in clay_derive::statements(&source).iter().rev() {
                    let end = rest[statement.end..]
                        .find('\n')
                        .map_or(rest.len(), |i| statement.end + i + 1);
                    lines.insert(0, rest[end..].to_owned());
                    rest = &rest[..end];
                }
                lines.insert(0, rest.to_owned());
                lines.retain(|line| !line.is_empty());
                session.path = source.name.clone().into();
                session.saved = Some(source.text.clone());
            } else {
                lines.push(format!("import {}", start.display()));
            }
        }
        session
            .replace_lines(lines.iter().map(|line| line.trim_end().to_owned() + "\n").collect())?;
        Ok(session)
    }

    pub fn prompt(&self) -> String {
        self.steps.last().map_or("clay> ".into(), |last| {
            format!("{} {}> ", last.0.entry(), self.steps.len() - 1)
        })
    }

    pub fn words(&self) -> impl Iterator<Item = String> {
        let functions = self.theory.functions.values();
        let names =
            functions.flat_map(|f| f.params.iter().map(|param| &param.name).chain([&f.name]));
        let names = names.chain(self.theory.laws.iter().map(|law| &law.name)).map(Name::to_string);
        let fixed = clay_derive::names()
            .chain(["import", "include", "in-context", "quit"])
            .map(String::from);
        names.chain(fixed).chain(crate::cli::library::names())
    }

    pub fn script(&self) -> String {
        self.lines.concat()
    }

    pub fn is_unsaved(&self) -> bool {
        !self.steps.is_empty()
            && self.saved.as_ref().is_none_or(|saved| saved.trim_end() != self.script().trim_end())
    }

    /// Adds a line, or the one that was offered under a number.
    pub fn take(&mut self, line: &str) -> Result<String> {
        let line = match line.parse::<usize>() {
            Ok(number) => self.offered.get(number.wrapping_sub(1)).ok_or_else(|| {
                Error::new(format!("no step has the number {number}")).help("`steps` lists them")
            })?,
            Err(_) => line,
        };
        let before = self.steps.len();
        self.replace_lines([&self.lines[..], &[format!("{line}\n")]].concat())?;
        Ok(Entry::all(&self.steps, None)
            .skip(before)
            .map(|entry| text::step(entry, None, false))
            .collect())
    }

    pub fn undo(&mut self) -> Result<String> {
        let (last, rest) =
            self.lines.split_last().ok_or_else(|| Error::new("there is nothing to undo"))?;
        let reply = format!("took back: {}\n", last.trim());
        self.replace_lines(rest.to_vec()).map(|()| reply)
    }

    pub fn reload(&mut self) -> Result<String> {
        let before = self.program();
        let old = std::mem::take(&mut self.finder);
        if let Err(error) = self.replace_lines(self.lines.clone()) {
            self.finder = old;
            return Err(
                error.help("the theories are still as they were: mend them, or `undo`, and reload")
            );
        }
        let after = self.program();
        Ok(if before == after { "no change\n".into() } else { text::diff(&before, &after) })
    }

    pub fn next_steps(&mut self) -> Result<String> {
        self.offered = replay(&self.path, &self.script(), &self.finder)?.next_steps();
        let lines =
            self.offered.iter().zip(1..).map(|(line, number)| format!("{number:3}  {line}\n"));
        Ok(if self.offered.is_empty() { "none was found\n".into() } else { lines.collect() })
    }

    pub fn show(&mut self, name: &str) -> Result<String> {
        match name {
            "" => self.last().map(|_| self.program()),
            _ => Ok(format!("{}\n", self.theory.function(&Name::new(name), &Span::default())?)),
        }
    }

    pub fn diff(&self) -> Result<String> {
        Ok(text::step(self.last()?, None, false))
    }

    pub fn why(&self) -> Result<String> {
        let chain = text::chain(self.last()?);
        Ok(if chain.is_empty() { "it made no rewrites\n".into() } else { chain })
    }

    pub fn context(&mut self, place: &str) -> Result<String> {
        let place = Span::whole(&Source::new("<shell>", place));
        let (code, facts) = replay(&self.path, &self.script(), &self.finder)?.context(&place)?;
        let facts = String::from_iter(facts.iter().map(|fact| format!("  {fact}\n")));
        Ok(format!(
            "{code:#}\n{}\n{facts}",
            if facts.is_empty() { "assumes nothing" } else { "assumes" }
        ))
    }

    /// The work is limited, so that a run with no end does not take the script with it.
    pub fn run(&mut self, input: &str) -> Result<String> {
        let program = self.steps[self.last()?.number].lower()?;
        let input = match input {
            "" | "-" => return Err(Error::new("expected a JSON object, or the path of one")),
            _ if input.starts_with('{') => Source::decode("the input", input.into()),
            _ => clay_host::read(Path::new(input))?,
        };
        let read = &|interface: &clay_function::Interface| {
            Ok(json::read_input(&input, &interface.parameters)?.arguments)
        };
        match crate::derivation::attempt(&program, read, Work::LIMIT)? {
            (Ok(value), work) => {
                Ok(format!("{}\nwork: {work}\n", json::write(&value, &program.interface.result)))
            }
            (Err(Stop::Fault(error)), _) => Err(error),
            (Err(Stop::OutOfFuel), _) => {
                Err(Error::new(format!("stopped after {} calls and turns of loops", Work::LIMIT))
                    .help("`save`, and use `clay run`, which has no limit"))
            }
        }
    }

    /// Refuses to replace another file, or to write a script that would not give this program.
    pub fn save(&mut self, file: &str) -> Result<String> {
        let is_own = self.saved.is_some() && !self.path.starts_with(LIBRARY);
        let path = match file {
            "" if is_own => self.path.clone(),
            "" => return Err(Error::new("expected the name of a file")),
            _ => Shelf::Derivations.with_extension(Path::new(file)),
        };
        let is_as_left = is_own
            && clay_host::read(&path).is_ok_and(|now| Some(&now.text) == self.saved.as_ref());
        if path.exists() && !is_as_left {
            return Err(Error::new(format!("{} holds another script", path.display()))
                .help("choose another name"));
        }
        let script = self.script();
        let finder = Finder::default();
        let elsewhere = replay(&path, &script, &finder)
            .map(|replay| replay.steps.last().map(|step| step.program().to_string()));
        if elsewhere.ok().map(Option::unwrap_or_default) != Some(self.program()) {
            return Err(Error::new(format!(
                "as {}, the script would not give this program",
                path.display()
            ))
            .help("save it where its imports are found, or `reload` if they have changed"));
        }
        clay_host::replace(&path, |draft| fs::write(draft, &script))?;
        self.path = path;
        self.saved = Some(script);
        Ok(format!("wrote {}\n", self.path.display()))
    }

    fn replace_lines(&mut self, lines: Vec<String>) -> Result<()> {
        let replay = replay(&self.path, &lines.concat(), &self.finder)?;
        self.theory = replay.theory().clone();
        self.steps = replay.steps.into_iter().map(Step).collect();
        self.lines = lines;
        self.offered = Vec::new();
        Ok(())
    }

    fn last(&self) -> Result<Entry<'_>> {
        let none =
            || Error::new("no function has been chosen yet").help("start with `focus FUNCTION`");
        Entry::all(&self.steps, None).next_back().ok_or_else(none)
    }

    fn program(&self) -> String {
        self.steps.last().map(Step::program).unwrap_or_default()
    }
}

fn replay<'a>(path: &Path, script: &str, finder: &'a Finder) -> Result<Replay<'a>> {
    let source = Source::decode(path.to_string_lossy(), script.into());
    Replay::new(&Script::parse(&source, finder)?, Vec::new(), finder, &crate::verdicts::test)
}
