//! `clay laws`.

use crate::files::{Finder, Shelf};
use clap::Args;
use clay_laws::Deriver;
use clay_laws::testing::Effort;
use clay_rewrite::{Form, Need};
use clay_syntax::{Error, Name, Result, Span, Type};
use clay_theory::Theory;
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "\
Example:
  clay laws puzzles/queens PEACEFUL")]
pub struct Laws {
    /// A .refine file, or a theory in the library
    theory: PathBuf,
    /// A function with a sequence, a set or a map among its parameters
    function: String,
    /// The parameter that the laws are about [default: the first sequence or set, else the first map]
    #[arg(long, value_name = "NAME")]
    parameter: Option<String>,
}

impl Laws {
    /// What can be derived goes to standard output, as source that can be added to the theory.
    pub fn execute(&self) -> Result<()> {
        let finder = Finder::default();
        let written = Theory::new(finder.items(&finder.open(&self.theory, Shelf::Theories)?)?)?;
        let function = written.function(&Name::new(&self.function), &Span::default())?;
        let is_named = |name: &Name| {
            self.parameter.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(name))
        };
        let first = |is_wanted: fn(&Type) -> bool| {
            function.params.iter().position(|param| is_wanted(&param.ty) && is_named(&param.name))
        };
        let position =
            first(|ty| ty.element().is_some()).or(first(|ty| matches!(ty, Type::Map(_))));
        let position = position.ok_or_else(|| {
            let which = self.parameter.as_ref().map_or(String::new(), |name| format!(" `{name}`"));
            Error::at(
                &function.span,
                format!(
                    "{} has no parameter{which} that is a sequence, a set or a map",
                    function.name
                ),
            )
        })?;
        let forms = match function.params[position].ty {
            Type::Seq(_) => &Form::OF_SEQUENCES[..],
            Type::Set(_) => &Form::OF_SETS,
            _ => &Form::OF_MAPS,
        };
        let needs: Vec<Need> = forms
            .iter()
            .map(|form| Need { function: function.name.clone(), position, form: *form })
            .collect();
        let mut theory = written.without_lemmas();
        let mut deriver = Deriver::load(&finder)?;
        needs.iter().try_for_each(|need| deriver.supply(&mut theory, need))?;

        deriver
            .laws()
            .try_for_each(|law| crate::verdicts::test(&theory, law, Effort::Thorough).map(drop))?;

        let crosses =
            theory.functions.values().skip(written.functions.len()).map(ToString::to_string);
        let mut items: Vec<String> =
            crosses.chain(deriver.laws().map(ToString::to_string)).collect();
        items.extend(needs.iter().filter(|need| deriver.is_written(need)).map(|need| {
            format!("%% The theory has a law for {}.", need.form.name().to_lowercase())
        }));
        items.extend(
            needs.iter().find_map(|need| deriver.prefix_closure(need)).map(|law| law.to_string()),
        );
        clay_host::print(
            &items.iter().map(|item| format!("{item}\n")).collect::<Vec<_>>().join("\n"),
        )?;
        let obstacles: Vec<_> =
            deriver.obstacles().filter(|(need, _)| needs.contains(need)).collect();
        for (_, obstacle) in &obstacles {
            clay_host::remark(&format!(
                "warning: {}\n",
                obstacle.explain(Error::new(format!("{} cannot be derived", obstacle.wanted.name)))
            ));
        }
        Ok(())
    }
}
