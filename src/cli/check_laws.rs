//! The part of `clay check` that tests and proves a theory's laws.

use crate::proofs::{Prover, fail_with};
use clay_laws::testing::{Effort, Verdict};
use clay_prover::Outcome;
use clay_syntax::{Error, Law, Result, Source, count};
use clay_theory::{Theory, is_in_library};

/// Gives a summary, and under it the standing of each law. All are tested, but those that are imported from
/// the library are proved only as lemmas. With `must_prove`, any other that is not proved is an error.
pub(super) fn check(theory: &Theory, file: Option<&Source>, must_prove: bool) -> Result<String> {
    let test = |law: &std::sync::Arc<Law>| crate::verdicts::test(theory, law, Effort::Thorough);
    let verdicts = theory.laws.iter().map(test).collect::<Result<Vec<_>>>()?;
    let prover = Prover::new(must_prove)?;
    let sequence = prover.sequence(theory, &[]);
    let mut lines = String::new();
    let mut complaints = Vec::new();
    let mut proved = 0;
    for (position, (law, verdict)) in theory.laws.iter().zip(&verdicts).enumerate() {
        let is_in_file =
            law.span.source.as_ref().zip(file).is_some_and(|(own, file)| own.name == file.name);
        if is_in_library(&law.span) && !is_in_file {
            continue;
        }
        let outcome = sequence.outcome(position)?;
        complaints.extend(prover.complaint(law.keyword(), law, &outcome));
        if let Outcome::Proved(method) = outcome {
            lines += &format!("\n  {}: proved {method}", law.name);
            proved += 1;
            continue;
        }
        lines += &format!("\n  {}: {verdict}", law.name);
        if !matches!(verdict, Verdict::Tested(_)) {
            Error::at(&law.span, format!("{} is {verdict}", law.name)).warn();
        }
    }
    if must_prove {
        fail_with(complaints)?;
    } else if let Some(hint) = prover.hint().filter(|_| !complaints.is_empty()) {
        lines += &format!("\n  ({hint})");
    }
    let tested = verdicts.iter().filter(|verdict| verdict.cases().is_some()).count();
    let proved = if proved > 0 { format!(", {proved} proved") } else { String::new() };
    Ok(format!("{tested} of {} tested{proved}{lines}", count(theory.laws.len(), "law")))
}
