//! Tests of laws, remembered by what they depend on.

use crate::cache::Cache;
use clay_laws::testing::{self, Verdict};
use clay_syntax::{Error, Law, Result};
use clay_theory::Theory;
use std::fs;

/// Only a pass is kept, so a false law is refuted afresh each time. Without a cache, so is any other.
pub(crate) fn test(theory: &Theory, law: &Law) -> Result<Verdict> {
    let mut fresh = None;
    let kept = Cache::open().and_then(|cache| {
        cache.file(
            &[env!("CARGO_PKG_VERSION"), &testing::fingerprint(theory, law)],
            ".verdict",
            |file| {
                let written = match fresh.insert(testing::test(theory, law)) {
                    Ok(Verdict::Tested(cases)) => fs::write(file, cases.to_string()).ok(),
                    _ => None,
                };
                written.ok_or_else(|| Error::new("there is nothing to keep"))
            },
        )
    });
    let remembered =
        || Some(Ok(Verdict::Tested(fs::read_to_string(kept.ok()?).ok()?.parse().ok()?)));
    fresh.or_else(remembered).unwrap_or_else(|| testing::test(theory, law))
}
