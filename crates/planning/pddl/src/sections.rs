//! The sections of a domain or a problem, which may come in any order.

use crate::sexp::{Items, Sexp};
use crate::slips::{self, unsupported};
use clay_diagnostics::Result;

/// Sections in the order of `known`, having checked that all are known.
pub fn in_order<'a>(sections: Items<'a>, known: &[&str]) -> Result<Vec<Sexp<'a>>> {
    let example = known.last().copied().unwrap_or_default();
    let mut ranked = Vec::new();
    for section in sections {
        let first = section.list("a section")?.expect("the name of a section")?;
        let head = section.head();
        if let Some(feature) = slips::lacking_feature(head) {
            return Err(unsupported(first, feature));
        }
        let rank = known.iter().position(|name| *name == head).ok_or_else(|| match head {
            _ if head.is_empty() || slips::is_connective(first) => {
                section.error("this is outside any section").help("look for a `)` too many above")
            }
            _ => first
                .error(&format!("expected a section such as `({example} ...)`"))
                .suggest(head, known),
        });
        ranked.push((rank?, section));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    Ok(ranked.into_iter().map(|(_, section)| section).collect())
}
