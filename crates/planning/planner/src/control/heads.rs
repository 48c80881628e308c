//! Which actions a rule is about.
//!
//! `drive-*(T: truck, X, X, hub)` names every action whose name starts with `drive-`. It matches those
//! instances that have a truck, the same object twice, and then the domain's constant `hub`.

use super::expander::{Derived, Expander};
use super::scope::Scope;
use super::sort::Sort;
use crate::actions::Schema;
use crate::rules::{Head, has_capital};
use crate::terms::{call, prim, vars};
use clay_pddl::formula::Variable;
use clay_syntax::{Error, Name, Prim, Result, Span, Term, Type, Var, count};

/// One action that a head names.
pub(super) struct Match {
    pub action: usize,
    /// The head's variables, standing for the action's parameters.
    pub scope: Scope,
    /// What an instance's parameters must meet for the head to match it.
    pub test: Term,
}

impl Expander<'_, '_> {
    /// `body` is the rule's condition or key.
    pub(super) fn matches(
        &mut self,
        heads: &[Head],
        body: Option<&Term>,
        schemas: &[Schema],
    ) -> Result<Vec<Match>> {
        let actions = &self.words.domain.actions;
        let mut matches = Vec::new();
        for head in heads {
            let name = head.word.name.to_lowercase();
            let span = &head.word.span;
            let is_named = |schema: &&Schema| fits(&name, actions.name(schema.action));
            let before = matches.len();
            for schema in schemas.iter().filter(is_named) {
                matches.push(self.matched(head, body, schema)?);
            }
            if matches.len() == before && head.is_family() {
                return Err(Error::at(span, format!("no action of the domain fits `{name}`"))
                    .help("`*` stands for any characters; `clay init DOMAIN` lists the actions"));
            } else if matches.len() == before {
                return Err(Error::at(span, format!("the domain has no action `{name}`"))
                    .suggest(&name, actions.names()));
            }
        }
        Ok(matches)
    }

    fn matched(&mut self, head: &Head, body: Option<&Term>, schema: &Schema) -> Result<Match> {
        let actions = &self.words.domain.actions;
        let declared = &actions[schema.action];
        let given = head.params.as_deref().unwrap_or_default();
        if head.params.is_some() && given.len() != declared.parameters.len() {
            let name = actions.name(schema.action);
            let expected = count(declared.parameters.len(), "argument");
            let message = format!("`{name}` takes {expected}, but is given {}", given.len());
            return Err(
                Error::at(&head.word.span, message).note(&declared.span, "it is declared here")
            );
        }
        let mut scope = Scope { taken: schema.params.clone(), has_next: true, ..Scope::default() };
        let mut tests = Vec::new();
        for ((own, value), parameter) in
            given.iter().zip(vars(&schema.params)).zip(&declared.parameters)
        {
            let mut sort = Sort::Object(parameter.types.clone());
            if own.ty != Type::Unknown {
                let ty = self.narrower_type(own, parameter, head.is_family())?;
                tests.push(self.words.has_type(&value, &[ty]));
                sort = Sort::Object(vec![ty]);
            }
            if let Some(earlier) = scope.variables.get(&own.name) {
                tests.push(prim(Prim::Equal, [value, earlier.value.clone()]));
            } else if let Some(constant) = self.constant_in_head(own, parameter, head, body) {
                tests.push(prim(Prim::Equal, [value, call(&self.words.constants[constant], [])]));
            } else {
                // A family's members differ in their types, so one may well make an atom false.
                scope.bind(own, value, sort, own.ty == Type::Unknown && !head.is_family())?;
            }
        }
        Ok(Match { action: schema.action, scope, test: Term::and(tests) })
    }

    /// The type in `drive(V: truck)`.
    fn narrower_type(&self, own: &Var, parameter: &Variable, is_family: bool) -> Result<usize> {
        let domain = self.words.domain;
        let name = own.ty.to_string().to_lowercase();
        let ty = domain.types.number(&name).ok_or_else(|| {
            Error::at(&own.span, format!("the domain has no type `{name}`"))
                .suggest(&name, domain.types.names())
        })?;
        if !is_family && !domain.overlap(&[ty], &parameter.types) {
            let wanted = Sort::Object(parameter.types.clone()).describe(domain);
            let message = format!("the action takes {wanted} here, which is never of type {name}");
            return Err(Error::at(&own.span, message));
        }
        Ok(ty)
    }

    /// The constant that a name in a head stands for, if it is no variable.
    ///
    /// Names ignore case, but people write variables with capitals. So a constant's name is a variable
    /// if it has a capital and the rule goes on to use it. Any doubt gets a warning.
    fn constant_in_head(
        &mut self,
        own: &Var,
        parameter: &Variable,
        head: &Head,
        body: Option<&Term>,
    ) -> Option<usize> {
        let domain = self.words.domain;
        let is_used = body.is_some_and(|body| body.mentions(&own.name));
        let Some(constant) = self.words.constant(&own.name).filter(|_| own.ty == Type::Unknown)
        else {
            self.warn_if_meant_as_object(own, is_used);
            return None;
        };
        let is_capital = has_capital(&own.span);
        let can_match = domain.admits(&parameter.types, &domain.constants[constant]);
        let is_constant =
            if can_match { !(is_capital && is_used) } else { head.is_family() && !is_capital };
        let is_small_variable = |other: &Var| {
            &*other.name != "_"
                && !has_capital(&other.span)
                && self.words.constant(&other.name).is_none()
        };
        let has_small_variables = head.params.iter().flatten().any(is_small_variable);
        if !can_match && !is_constant && !is_capital {
            let wanted = Sort::Object(parameter.types.clone()).describe(domain);
            let message = format!(
                "the action takes {wanted} here, which the constant `{}` is not, so this is read as a \
                 variable and matches anything",
                own.span.text()
            );
            self.warn(Error::at(&own.span, message));
        } else if can_match && (is_capital || is_used && has_small_variables) {
            self.warn_of_doubt(&own.name, &own.span, is_constant);
        }
        is_constant.then_some(constant)
    }

    /// A variable that is never used, and is named like an object, was hardly meant to match anything.
    fn warn_if_meant_as_object(&mut self, own: &Var, is_used: bool) {
        if is_used || &*own.name == "_" || own.ty != Type::Unknown {
            return;
        }
        let name = own.span.text();
        let warning =
            Error::at(&own.span, format!("`{name}` is a variable here, so it matches any object"));
        let is_object = |derived: &Derived| {
            derived.params.is_empty() && matches!(derived.result, Sort::Object(_))
        };
        if self.derived.get(&own.name).is_some_and(is_object) {
            self.warn(
                warning
                    .help(format!("for the derived value, write `X` here and test `X = {name}`")),
            );
        } else if !has_capital(&own.span) {
            let warning = warning.suggest(name, self.words.domain.constants.names());
            self.warn(warning.help(
                "a rule can name the domain's constants, but not a problem's objects; for any object, write `_`",
            ));
        }
    }

    /// Says how a name is read that could be a constant or a variable.
    pub(super) fn warn_of_doubt(&mut self, name: &Name, span: &Span, is_constant: bool) {
        let constant = name.to_lowercase();
        let reading = if is_constant { "the constant" } else { "a variable" };
        let message = format!(
            "`{}` could be a variable or the domain's constant `{constant}`, and is read as {reading}",
            span.text()
        );
        self.warn(Error::at(span, message).help(format!(
            "names ignore case: give a variable another name, and write the constant as `{constant}`"
        )));
    }
}

/// Whether a name fits a pattern in which `*` stands for any characters.
fn fits(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    let after = |text: &'_ str, piece| Some(text.find(piece)? + str::len(piece));
    inside.is_some_and(|inside| {
        middle.split('*').try_fold(0, |at, piece| Some(at + after(&inside[at..], piece)?)).is_some()
    })
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_characters() {
        for pattern in ["load-truck", "load-*", "*-truck", "*", "l*d*t*k", "load-truck*"] {
            assert!(fits(pattern, "load-truck"), "{pattern}");
        }
        for pattern in ["load", "un*", "*-plane", "load-t*truck", "*t*d*"] {
            assert!(!fits(pattern, "load-truck"), "{pattern}");
        }
    }
}
