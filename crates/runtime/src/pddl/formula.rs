//! Conditions and effects.

use super::super::error::{Error, Result, count};
use super::super::source::Span;
use super::domain::{Domain, OBJECT, Object, Signature};
use super::sexp::{Items, Sexp};
use super::symbols::Symbols;

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Atom),
    Equal(Argument, Argument),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Vec<Variable>, Box<Formula>),
    Forall(Vec<Variable>, Box<Formula>),
}

/// A predicate, or a function, applied to arguments.
#[derive(Clone, Debug)]
pub struct Atom {
    pub symbol: usize,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// By position among the variables in scope, outermost first.
    Variable(usize),
    Object(usize),
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Without the `?`.
    pub name: String,
    /// Its value has one of these.
    pub types: Vec<usize>,
}

/// `(forall (variables) (when condition literal))`, the form to which every effect reduces.
#[derive(Clone, Debug)]
pub struct Effect {
    pub variables: Vec<Variable>,
    /// Conjuncts, each with the number of `variables` that were in scope where it stood.
    pub conditions: Vec<(usize, Formula)>,
    pub adds: bool,
    pub atom: Atom,
}

#[derive(Clone, Debug)]
pub enum Cost {
    Constant(f64),
    Function(Atom),
}

/// Reads formulas against a domain's declarations.
pub struct Reader<'a> {
    pub domain: &'a Domain,
    pub objects: &'a Symbols<Object>,
    pub scope: Vec<Variable>,
}

impl Reader<'_> {
    pub fn formula(&mut self, form: Sexp) -> Result<Formula> {
        let mut items = form.list("a condition")?;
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
            "not" => Formula::Not(self.formula(form.exactly::<1>()?[0])?.into()),
            "imply" => {
                let [premise, conclusion] = form.exactly()?;
                Formula::Or(vec![
                    Formula::Not(self.formula(premise)?.into()),
                    self.formula(conclusion)?,
                ])
            }
            head @ ("exists" | "forall") => {
                let [declared, body] = form.exactly()?;
                let variables = variables(self.domain, declared.list("variables")?)?;
                let body = self.within(&variables, |this| this.formula(body))?.into();
                if head == "exists" {
                    Formula::Exists(variables, body)
                } else {
                    Formula::Forall(variables, body)
                }
            }
            "=" if form.arguments().all(|side| side.word().is_some()) => {
                let [left, right] = form.exactly()?;
                Formula::Equal(self.argument(left)?, self.argument(right)?)
            }
            "=" | "<" | "<=" | ">" | ">=" => return Err(unsupported(form, "numeric conditions")),
            "preference" => return Err(unsupported(form, "preferences")),
            _ => Formula::Atom(self.atom(form, &self.domain.predicates)?),
        })
    }

    /// Adds the effects and costs of `form`, which stands under the variables and conditions of `outer`.
    pub fn effects(
        &mut self,
        form: Sexp,
        outer: &Enclosing,
        into: &mut (Vec<Effect>, Vec<Cost>),
    ) -> Result<()> {
        let mut literal = |this: &Self, atom: Sexp, adds| {
            let (variables, conditions) = outer.clone();
            into.0.push(Effect {
                variables,
                conditions,
                adds,
                atom: this.atom(atom, &this.domain.predicates)?,
            });
            Ok(())
        };
        let is_plain = form.arguments().all(|argument| argument.word().is_some());
        match form.head() {
            _ if form.list("an effect")?.next().is_none() => Ok(()),
            head if is_plain && self.domain.predicates.number(head).is_some() => {
                literal(self, form, true)
            }
            "and" => form.arguments().try_for_each(|part| self.effects(part, outer, into)),
            "not" => literal(self, form.exactly::<1>()?[0], false),
            "forall" => {
                let [declared, body] = form.exactly()?;
                let variables = variables(self.domain, declared.list("variables")?)?;
                let inner = ([&outer.0[..], &variables].concat(), outer.1.clone());
                self.within(&variables, |this| this.effects(body, &inner, into))
            }
            "when" => {
                let [condition, body] = form.exactly()?;
                let mut inner = outer.clone();
                inner.1.push((outer.0.len(), self.formula(condition)?));
                self.effects(body, &inner, into)
            }
            "increase" if form.exactly::<2>()?[0].head() == "total-cost" => {
                if !outer.0.is_empty() || !outer.1.is_empty() {
                    return Err(unsupported(form, "conditional action costs"));
                }
                into.1.push(self.cost(form.exactly::<2>()?[1])?);
                Ok(())
            }
            "increase" | "decrease" | "assign" | "scale-up" | "scale-down" => {
                Err(unsupported(form, "numeric effects"))
            }
            "probabilistic" | "oneof" => Err(unsupported(form, "nondeterministic effects")),
            _ => literal(self, form, true),
        }
    }

    pub fn atom(&self, form: Sexp, symbols: &Symbols<Signature>) -> Result<Atom> {
        let symbol = symbol(form, symbols)?;
        let arguments = form.arguments().map(|word| self.argument(word)).collect::<Result<_>>()?;
        Ok(Atom { symbol, arguments, span: form.span() })
    }

    fn cost(&self, amount: Sexp) -> Result<Cost> {
        match (amount.word(), amount.head()) {
            (Some(_), _) => number(amount).map(Cost::Constant),
            (_, "+" | "-" | "*" | "/") => Err(unsupported(amount, "numeric expressions")),
            _ => self.atom(amount, &self.domain.functions).map(Cost::Function),
        }
    }

    fn argument(&self, word: Sexp) -> Result<Argument> {
        let Some(name) = word.word().and_then(|word| word.strip_prefix('?')) else {
            return self.objects.resolve(word).map(Argument::Object);
        };
        let position = self.scope.iter().rposition(|variable| variable.name == name);
        position.map(Argument::Variable).ok_or_else(|| {
            let known = self.scope.iter().map(|variable| format!("?{}", variable.name));
            word.error(&format!("unknown variable `?{name}`")).suggest(&format!("?{name}"), known)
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

/// The variables and conditions around an effect.
pub type Enclosing = (Vec<Variable>, Vec<(usize, Formula)>);

impl Formula {
    /// The conjuncts, however the `and`s nest.
    pub fn conjuncts(&self) -> Vec<&Self> {
        if let Self::And(parts) = self {
            parts.iter().flat_map(Self::conjuncts).collect()
        } else {
            vec![self]
        }
    }

    /// Each atom, and whether it stands under an even number of negations.
    pub fn atoms(&self, positive: bool, visit: &mut dyn FnMut(&Atom, bool)) {
        match self {
            Self::Atom(atom) => visit(atom, positive),
            Self::Equal(..) => {}
            Self::Not(inner) => inner.atoms(!positive, visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.atoms(positive, visit))
            }
            Self::Exists(_, body) | Self::Forall(_, body) => body.atoms(positive, visit),
        }
    }
}

impl Argument {
    pub fn value(self, bindings: &[usize]) -> usize {
        match self {
            Self::Variable(position) => bindings[position],
            Self::Object(object) => object,
        }
    }
}

impl Atom {
    pub fn ground(&self, bindings: &[usize]) -> Vec<usize> {
        self.arguments.iter().map(|argument| argument.value(bindings)).collect()
    }
}

/// The predicate or function that a list applies, to the right number of arguments.
#[inline]
pub fn symbol(form: Sexp, symbols: &Symbols<Signature>) -> Result<usize> {
    let symbol = symbols.resolve(form.list("an atom")?.expect("a name")?)?;
    let (expected, given) = (symbols[symbol].parameters.len(), form.arguments().count());
    if expected != given {
        let message = format!(
            "`{}` takes {}, but is given {given}",
            form.head(),
            count(expected, "argument")
        );
        return Err(form.error(&message).note(&symbols[symbol].span, "it is declared here"));
    }
    Ok(symbol)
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

pub fn number(word: Sexp) -> Result<f64> {
    let number = word.name("a number")?.parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0);
    number.ok_or_else(|| word.error("expected a number that is not negative"))
}

pub fn unsupported(form: Sexp, feature: &str) -> Error {
    Error::unsupported(&form.span(), feature)
        .help("Clay plans for classical PDDL, with action costs")
}
