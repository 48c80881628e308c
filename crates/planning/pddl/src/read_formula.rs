//! Reads conditions and effects, and the names and types in them.

use crate::decimal::Decimal;
use crate::domain::{Domain, OBJECT, Object, Signature};
use crate::formula::{Argument, Atom, Cost, Effect, Formula, Variable};
use crate::sexp::{Items, Sexp};
use crate::slips::{self, operands, unsupported};
use crate::symbols::Symbols;
use crate::typing;
use crate::warnings::Warnings;
use clay_diagnostics::{Result, count};

/// What stands around an effect, as in [`Effect`].
#[derive(Clone, Default)]
pub struct Enclosing {
    variables: Vec<Variable>,
    conditions: Vec<(usize, Formula)>,
}

/// What an action's `:effect` says.
#[derive(Default)]
pub struct Outcome {
    pub effects: Vec<Effect>,
    pub costs: Vec<Cost>,
}

/// Reads formulas against a domain's declarations.
pub struct Reader<'a> {
    pub domain: &'a Domain,
    pub objects: &'a Symbols<Object>,
    pub scope: Vec<Variable>,
    pub warnings: &'a mut Warnings,
}

impl Reader<'_> {
    pub fn formula(&mut self, form: Sexp) -> Result<Formula> {
        let mut items = slips::parenthesised(form, "a condition")?;
        let all = |this: &mut Self| {
            form.arguments().map(|part| this.formula(part)).collect::<Result<_>>()
        };
        Ok(match form.head() {
            _ if items.next().is_none() => Formula::And(Vec::new()),
            head if self.domain.predicates.number(head).is_some()
                && form.arguments().all(|a| a.word().is_some()) =>
            {
                Formula::Atom(self.atom(form, &self.domain.predicates)?)
            }
            "and" => Formula::And(all(self)?),
            "or" => Formula::Or(all(self)?),
            "not" => {
                let [denied] = operands(form)?;
                Formula::Not(self.formula(denied)?.into())
            }
            "imply" => {
                let [premise, conclusion] = operands(form)?;
                Formula::Or(vec![
                    Formula::Not(self.formula(premise)?.into()),
                    self.formula(conclusion)?,
                ])
            }
            head @ ("exists" | "forall") => {
                let [declared, body] = operands(form)?;
                let variables = variables(self.domain, declared.list("variables")?)?;
                let body = self.within(&variables, |this| this.formula(body))?.into();
                if head == "exists" {
                    Formula::Exists(variables, body)
                } else {
                    Formula::Forall(variables, body)
                }
            }
            "=" if form.arguments().all(|side| side.word().is_some()) => self.equality(form)?,
            _ => {
                let atom = self.atom(form, &self.domain.predicates);
                Formula::Atom(atom.map_err(|error| slips::in_a_condition(form).unwrap_or(error))?)
            }
        })
    }

    /// Adds the effects and costs of `form`, which stands under the variables and conditions of `outer`.
    pub fn effects(&mut self, form: Sexp, outer: &Enclosing, into: &mut Outcome) -> Result<()> {
        let mut literal = |this: &mut Self, atom: Sexp, adds| {
            let Enclosing { variables, conditions } = outer.clone();
            into.effects.push(Effect {
                variables,
                conditions,
                adds,
                atom: this.atom(atom, &this.domain.predicates)?,
            });
            Ok(())
        };
        let is_plain = form.arguments().all(|argument| argument.word().is_some());
        match form.head() {
            _ if slips::parenthesised(form, "an effect")?.next().is_none() => Ok(()),
            head if is_plain && self.domain.predicates.number(head).is_some() => {
                literal(self, form, true)
            }
            "and" => form.arguments().try_for_each(|part| self.effects(part, outer, into)),
            "not" => match operands(form)? {
                [inner]
                    if inner.head() == "and" && inner.arguments().any(|a| a.word().is_none()) =>
                {
                    Err(inner
                        .error("`and` is misplaced: in an effect, `not` takes a single fact")
                        .help("write `(and (not (p)) (not (q)))`"))
                }
                [fact] => literal(self, fact, false),
            },
            "forall" => {
                let [declared, body] = operands(form)?;
                let variables = variables(self.domain, declared.list("variables")?)?;
                let mut inner = outer.clone();
                inner.variables.extend_from_slice(&variables);
                self.within(&variables, |this| this.effects(body, &inner, into))
            }
            "when" => {
                let [condition, body] = operands(form)?;
                let mut inner = outer.clone();
                inner.conditions.push((outer.variables.len(), self.formula(condition)?));
                self.effects(body, &inner, into)
            }
            "increase" if form.arguments().next().is_some_and(is_total_cost) => {
                if !outer.variables.is_empty() || !outer.conditions.is_empty() {
                    return Err(unsupported(form, "conditional action costs"));
                }
                let [_, amount] = form.exactly()?;
                self.costs(amount, &mut into.costs)
            }
            _ => literal(self, form, true)
                .map_err(|error| slips::in_an_effect(form).unwrap_or(error)),
        }
    }

    fn atom(&mut self, form: Sexp, symbols: &Symbols<Signature>) -> Result<Atom> {
        let symbol = symbol(form, symbols)?;
        let signature = &symbols[symbol];
        let mut arguments = Vec::with_capacity(signature.parameters.len());
        for (word, parameter) in form.arguments().zip(&signature.parameters) {
            let argument = self.argument(word)?;
            if !self.may_have_type(argument, &parameter.types) {
                let types = self.types(argument).to_vec();
                self.warnings.add("ill-typed conditions and effects", || {
                    let declared = (symbols.name(symbol), signature);
                    typing::mismatch(self.domain, declared, arguments.len(), &word.span(), &types)
                });
            }
            arguments.push(argument);
        }
        Ok(Atom { symbol, arguments, span: form.span() })
    }

    fn equality(&mut self, form: Sexp) -> Result<Formula> {
        let is_numeric = |word: &str| {
            let is_number = word.parse::<f64>().is_ok();
            (is_number || self.domain.functions.number(word).is_some())
                && self.objects.number(word).is_none()
        };
        if form.arguments().filter_map(Sexp::word).any(is_numeric) {
            return Err(unsupported(form, "numeric conditions"));
        }
        let [left, right] = form.exactly()?;
        let sides = [self.argument(left)?, self.argument(right)?];
        // An object is the more exact of the two, so it is the one that is tested.
        let [tested, other] = match sides {
            [variable @ Argument::Variable(_), other] => [other, variable],
            _ => sides,
        };
        if matches!(other, Argument::Variable(_)) && !self.may_have_type(tested, self.types(other))
        {
            let [left, right] = sides.map(|side| self.domain.show_types(self.types(side)));
            self.warnings.add("ill-typed conditions and effects", || {
                form.error(&format!(
                    "these are never equal: one has type {left}, the other {right}"
                ))
            });
        }
        let [left, right] = sides;
        Ok(Formula::Equal(left, right))
    }

    /// Adds the terms of a sum. A function of no arguments needs no parentheses.
    fn costs(&mut self, amount: Sexp, costs: &mut Vec<Cost>) -> Result<()> {
        let functions = &self.domain.functions;
        let cost = match (amount.word(), amount.head()) {
            (Some(word), _) if functions.number(word).is_none() => Cost::Constant(number(amount)?),
            (_, "+") => return amount.arguments().try_for_each(|term| self.costs(term, costs)),
            (_, "-" | "*" | "/") => return Err(unsupported(amount, "numeric expressions")),
            _ if is_total_cost(amount) => {
                return Err(unsupported(amount, "costs that depend on the cost so far"));
            }
            (Some(_), _) => {
                let symbol = function(amount, functions)?;
                Cost::Function(Atom { symbol, arguments: Vec::new(), span: amount.span() })
            }
            (None, _) => Cost::Function(self.atom(amount, functions)?),
        };
        costs.push(cost);
        Ok(())
    }

    /// An object has all of its types, and a variable's value one of them.
    fn types(&self, argument: Argument) -> &[usize] {
        match argument {
            Argument::Variable(position) => &self.scope[position].types,
            Argument::Object(object) => &self.objects[object].types,
        }
    }

    #[inline]
    fn may_have_type(&self, argument: Argument, wanted: &[usize]) -> bool {
        match argument {
            _ if wanted == [OBJECT] => true,
            Argument::Variable(position) => {
                self.domain.overlap(&self.scope[position].types, wanted)
            }
            Argument::Object(object) => self.domain.admits(wanted, &self.objects[object]),
        }
    }

    fn argument(&self, word: Sexp) -> Result<Argument> {
        let Some(name) = word.word().and_then(|word| word.strip_prefix('?')) else {
            return self.objects.resolve(word).map(Argument::Object);
        };
        let position = self.scope.iter().rposition(|variable| variable.name == name);
        position.map(Argument::Variable).ok_or_else(|| {
            let known = self.scope.iter().map(|variable| format!("?{}", variable.name));
            let error = word.error(&format!("unknown variable `?{name}`"));
            let is_joined_to_its_type = |variable: &&Variable| {
                let ty = variable.name.strip_prefix(name).and_then(|rest| rest.strip_prefix('-'));
                ty.is_some_and(|ty| ty.is_empty() || self.domain.types.number(ty).is_some())
            };
            match self.scope.iter().find(is_joined_to_its_type) {
                Some(joined) => error
                    .help(format!("`?{}` is one name: put a space before the `-`", joined.name)),
                None => error.suggest(&format!("?{name}"), known),
            }
        })
    }

    fn within<T>(
        &mut self,
        variables: &[Variable],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.scope.extend_from_slice(variables);
        let result = read(self);
        self.scope.truncate(self.scope.len() - variables.len());
        result
    }
}

/// The predicate or function that a list applies, to the right number of arguments.
#[inline]
pub fn symbol(form: Sexp, symbols: &Symbols<Signature>) -> Result<usize> {
    let read = || {
        let name = form.list("an atom")?.expect("a name")?;
        with_arity(form, symbols.resolve(name)?, symbols)
    };
    read().map_err(|error| slips::instead_of_a_fact(form).unwrap_or(error))
}

/// The function that a term applies. One of no arguments needs no parentheses.
pub fn function(term: Sexp, functions: &Symbols<Signature>) -> Result<usize> {
    match term.word() {
        Some(_) => with_arity(term, functions.resolve(term)?, functions),
        None => symbol(term, functions),
    }
}

/// Whether a term is `total-cost`, in parentheses or not.
pub fn is_total_cost(term: Sexp) -> bool {
    term.word().unwrap_or(term.head()) == "total-cost"
}

#[inline]
fn with_arity(form: Sexp, symbol: usize, symbols: &Symbols<Signature>) -> Result<usize> {
    let expected = symbols[symbol].parameters.len();
    let given = form.arguments().count();
    if expected == given {
        return Ok(symbol);
    }
    let name = symbols.name(symbol);
    let message = format!("`{name}` takes {}, but is given {given}", count(expected, "argument"));
    let error = form.error(&message).note(&symbols[symbol].span, "it is declared here");
    Err(match form.arguments().any(|argument| argument.word() == Some("-")) {
        true => error.help("types are written only where a name is declared"),
        false => error,
    })
}

pub fn variables(domain: &Domain, items: Items) -> Result<Vec<Variable>> {
    let variable = |(word, ty): (Sexp, Option<Sexp>)| {
        let name = word.name("a variable")?;
        let name = name
            .strip_prefix('?')
            .ok_or_else(|| word.error(&format!("expected a variable, as in `?{name}`")))?;
        Ok(Variable { name: name.to_owned(), types: types(domain, ty)? })
    };
    items.typed()?.into_iter().map(variable).collect()
}

/// A type or an `either`. With none given, `object`.
pub fn types(domain: &Domain, written: Option<Sexp>) -> Result<Vec<usize>> {
    let one = |word: Sexp| match word
        .word()
        .and_then(|word| domain.types.number(word.strip_prefix('-')?))
    {
        Some(attached_to_dash) => Ok(attached_to_dash),
        None if word.word() == Some("number") && domain.types.number("number").is_none() => {
            Err(unsupported(word, "numeric arguments"))
        }
        None => domain.types.resolve(word),
    };
    match written {
        None => Ok(vec![OBJECT]),
        Some(either) if either.head() == "either" => either.arguments().map(one).collect(),
        Some(word) => Ok(vec![one(word)?]),
    }
}

pub fn number(word: Sexp) -> Result<Decimal> {
    let text = word.name("a number")?;
    let negated = text.strip_prefix('-').and_then(Decimal::parse);
    match negated {
        Some(zero) if zero.is_zero() => Ok(zero),
        Some(_) => Err(unsupported(word, "negative numbers")),
        None => {
            Decimal::parse(text).ok_or_else(|| word.error("expected a number, such as 3 or 0.25"))
        }
    }
}
