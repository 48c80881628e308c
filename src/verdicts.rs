//! Tests of laws, remembered by what they depend on.

use crate::cache::Cache;
use clay_laws::testing::{self, Effort, Verdict};
use clay_syntax::{Law, Result};
use clay_theory::Theory;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A false law is refuted afresh each time.
pub(crate) fn test(theory: &Theory, law: &Law, effort: Effort) -> Result<Verdict> {
    let mut hasher = DefaultHasher::new();
    effort.hash(&mut hasher);
    testing::fingerprint(theory, law, &mut hasher);
    let key = format!("test of {} {:x}", law.name, hasher.finish());
    Cache::remember(&key, || testing::test(theory, law, effort))
}
