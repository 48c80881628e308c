//! The `main` of a compiled planner.

use crate::Planner;
use clay_pddl::planner;
use clay_rust::{Application, Part};

impl Planner {
    /// The command line of `clay plan`, with the domain built in.
    pub(crate) fn application(&self) -> Application {
        let planner::Planner { domain, encoding, is_complete } = &self.host;
        let main = format!(
            "let domain = rt::diagnostics::Source::new({:?}, {:?});\n\
             use rt::pddl::task::{{Encoding, Field::{{Denied, Values}}, Slot::{{Action, Group}}}};\n\
             let encoding = Encoding {{\nextras: vec!{:?},\nslots: vec!{:?},\nmembers: vec!{:?},\n}};\n\
             let planner = rt::pddl::planner::Planner::of(&domain, encoding, {is_complete});\n\
             rt::pddl::planner::main(&mut Derived, &planner)",
            domain.source.name,
            domain.source.text,
            encoding.extras,
            encoding.slots,
            encoding.members
        );
        Application { main, part: Part { name: "pddl", source: &clay_pddl::SOURCE } }
    }
}
