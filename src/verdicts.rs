//! Tests of laws, remembered by what they depend on.

use crate::cache::Cache;
use clay_laws::testing::{self, Effort, Verdict};
use clay_syntax::{Error, Law, Result};
use clay_theory::Theory;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;
use std::time::SystemTime;
use std::{env, fs};

/// A false law is refuted afresh each time. Without a cache, every law is tested each time.
pub(crate) fn test(theory: &Theory, law: &Law, effort: Effort) -> Result<Verdict> {
    let mut fresh = None;
    let make = |file: &_| {
        let text = fresh.insert(testing::test(theory, law, effort)).as_ref().ok().map(encode);
        let written = text.and_then(|text| fs::write(file, text).ok());
        written.ok_or_else(|| Error::new("there is nothing to keep"))
    };
    let kept = key(theory, law, effort)
        .and_then(|key| Cache::open().ok()?.file(&[&key], ".verdict", make).ok());
    let remembered = || decode(&fs::read_to_string(kept?).ok()?).map(Ok);
    fresh.or_else(remembered).unwrap_or_else(|| testing::test(theory, law, effort))
}

/// Another build may have a better tester, so the size and the date of the running program are part of it.
fn key(theory: &Theory, law: &Law, effort: Effort) -> Option<String> {
    static BUILD: LazyLock<Option<(u64, SystemTime)>> = LazyLock::new(|| {
        let program = fs::metadata(env::current_exe().ok()?).ok()?;
        Some((program.len(), program.modified().ok()?))
    });
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), (*BUILD)?, effort).hash(&mut hasher);
    testing::fingerprint(theory, law, &mut hasher);
    Some(format!("{} {:x}", law.name, hasher.finish()))
}

fn encode(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Tested(cases) => format!("tested {cases}"),
        Verdict::Barely(cases) => format!("barely {cases}"),
        Verdict::Vacuous => "vacuous ".into(),
        Verdict::Untested(reason) => format!("untested {reason}"),
    }
}

fn decode(text: &str) -> Option<Verdict> {
    match text.split_once(' ')? {
        ("tested", cases) => cases.parse().ok().map(Verdict::Tested),
        ("barely", cases) => cases.parse().ok().map(Verdict::Barely),
        ("vacuous", _) => Some(Verdict::Vacuous),
        ("untested", reason) => Some(Verdict::Untested(reason.into())),
        _ => None,
    }
}
