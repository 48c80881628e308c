//! What `clay check` would say of a document, as marks in it.

use super::document::Document;
use super::fault::guarded;
use super::outline::{Outline, Reference, is_in, is_script};
use super::position;
use super::protocol::{Diagnostic, Related, Severity};
use super::workspace::Workspace;
use crate::Derivation;
use crate::files::{Finder, Shelf};
use clay_derive::Script;
use clay_laws::testing::{Effort, Verdict};
use clay_syntax::{Error, Result, Source, Span};
use clay_theory::{Loader, Theory};
use std::fs;
use std::path::Path;
use std::sync::Arc;

/// The first mistake of syntax, imports or types.
pub(super) fn quick(document: &Document, workspace: &Workspace) -> Vec<Diagnostic> {
    let source = &document.source;
    diagnose(document, workspace, |finder| {
        if is_script(source) {
            let mut loader = Loader::new(finder);
            for path in Script::parse(source, finder)?.imports {
                loader.import(path.text(), &path)?;
            }
        } else {
            theory(source, finder)?;
        }
        Ok(Vec::new())
    })
}

/// Tests a theory's laws, or replays a script.
pub(super) fn thorough(document: &Document, workspace: &Workspace) -> Vec<Diagnostic> {
    let source = &document.source;
    let check = if is_script(source) { replay } else { test_laws };
    diagnose(document, workspace, |finder| check(source, finder))
}

/// A checked theory, or `None` for control, whose names mean something only beside a domain.
pub(super) fn theory(source: &Arc<Source>, finder: &Finder) -> Result<Option<Theory>> {
    let items = finder.items(source)?;
    if clay_planner::has_rules(&items) { Ok(None) } else { Theory::new(items).map(Some) }
}

type Finding = (Severity, Error);

fn test_laws(source: &Arc<Source>, finder: &Finder) -> Result<Vec<Finding>> {
    let Some(theory) = theory(source, finder)? else { return Ok(Vec::new()) };
    let mut findings = Vec::new();
    for law in theory.laws.iter().filter(|law| is_in(&law.span, source)) {
        match crate::verdicts::test(&theory, law, Effort::Thorough) {
            Ok(Verdict::Tested(_)) => {}
            Ok(verdict) => {
                let doubt = Error::at(&law.span, format!("{} is {verdict}", law.name));
                findings.push((Severity::WARNING, doubt));
            }
            Err(refutation) => findings.push((Severity::ERROR, refutation)),
        }
    }
    Ok(findings)
}

fn replay(source: &Arc<Source>, finder: &Finder) -> Result<Vec<Finding>> {
    match Derivation::of(source, Vec::new(), finder) {
        Ok(derivation) => {
            Ok(derivation.warnings().map(|warning| (Severity::WARNING, warning.clone())).collect())
        }
        Err(_) if is_part_of_another(source, finder) => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

/// As for `clay test`, a script need not replay by itself if it is in a folder named `steps`, or if
/// one beside it includes it. One with a `focus` and an `import` of its own is taken to be whole.
fn is_part_of_another(script: &Arc<Source>, finder: &Finder) -> bool {
    let Some(folder) = Path::new(&script.name).parent() else { return false };
    let statements = clay_derive::statements(script);
    let has = |word: &str| statements.iter().any(|statement| statement.text().starts_with(word));
    let includes_it = |entry: fs::DirEntry| {
        let path = entry.path();
        path.extension().is_some_and(|extension| extension == "deriv")
            && path.is_file()
            && finder
                .open(&path, Shelf::Derivations)
                .and_then(|other| Script::parse(&other, finder))
                .is_ok_and(|other| other.included.contains(&script.name))
    };
    let is_whole = has("focus") && has("import");
    folder.ends_with("steps")
        || !is_whole && fs::read_dir(folder).into_iter().flatten().flatten().any(includes_it)
}

fn diagnose(
    document: &Document,
    workspace: &Workspace,
    check: impl FnOnce(&Finder) -> Result<Vec<Finding>>,
) -> Vec<Diagnostic> {
    let finder = workspace.finder();
    let findings = guarded(|| check(&finder)).flatten();
    let findings = findings.unwrap_or_else(|error| vec![(Severity::ERROR, error)]);
    let mark = |(severity, error): Finding| {
        let place = guarded(|| place_in(&document.source, &error, &finder)).ok().flatten();
        Diagnostic {
            range: position::range(&place.unwrap_or_default()),
            severity,
            source: "clay",
            message: message(&error, &document.source),
            related_information: related(&error, &document.source, workspace),
        }
    };
    findings.into_iter().map(mark).collect()
}

/// The first of an error's places that is in this file, or else the import that leads to one.
fn place_in(source: &Arc<Source>, error: &Error, finder: &Finder) -> Option<Span> {
    let noted = error.remarks().iter().map(|remark| &remark.span);
    if let Some(own) = [error.span()].into_iter().chain(noted).find(|span| is_in(span, source)) {
        return Some(own.clone());
    }
    let leads_there = |reference: &Reference| {
        let reached = Outline::with_imports(&reference.target, finder);
        reached.iter().any(|outline| is_in(error.span(), &outline.source))
    };
    Outline::of(source, finder).references.into_iter().find(leads_there).map(|found| found.path)
}

fn message(error: &Error, source: &Source) -> String {
    let mut message = match error.span().location().filter(|_| !is_in(error.span(), source)) {
        Some(elsewhere) => format!("{elsewhere}: {}", error.message()),
        None => error.message().to_owned(),
    };
    for remark in error.remarks() {
        message += &format!("\n{}", remark.text);
    }
    message
}

fn related(error: &Error, source: &Source, workspace: &Workspace) -> Vec<Related> {
    let elsewhere = (!is_in(error.span(), source)).then(|| (error.span(), error.message()));
    let noted = error.remarks().iter().map(|remark| (&remark.span, remark.text.as_str()));
    let link = |(span, message): (&Span, &str)| {
        Some(Related { location: workspace.location(span)?, message: message.into() })
    };
    elsewhere.into_iter().chain(noted).filter_map(link).collect()
}
