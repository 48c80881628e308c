//! Counterexamples from z3's models. A model may know too little of a function, so it counts only once the
//! interpreter agrees.

use super::questions::Questions;
use crate::encode::Encoder;
use crate::goal::{self, Goal};
use crate::logic::Id;
use crate::recursion::Definitions;
use crate::z3::Z3;
use clay_laws::testing::{self, with_integers};
use clay_rewrite::Clause;
use clay_syntax::{Law, Prim, Result, Type};
use clay_values::Value;
use std::io;

const WORK: u64 = 600_000;

/// A longer sequence is not read from a model, and a set's members are looked for up to this size.
const MAX_SIZE: i64 = 24;

/// The error says that the law is false.
pub fn look_for(
    claim: &Clause,
    questions: &mut Questions,
    definitions: &Definitions,
    law: &Law,
) -> Result<()> {
    let claim = goal::map_terms(claim, with_integers);
    let claim = goal::closed(claim.premises, claim.conclusion);
    let mut encoder = definitions.encoder();
    let denial = Goal::new(claim.clone()).deny(&[], &mut encoder);
    let reading =
        |var: &clay_syntax::Var| Reading::of(denial.scope.value(&var.name), &var.ty, &mut encoder);
    let Some(readings) = claim.vars.iter().map(reading).collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    let mut asked = Vec::new();
    readings.iter().for_each(|reading| reading.terms(&mut asked));
    let ask = |z3: &mut Z3| -> io::Result<_> {
        z3.model(&mut encoder.logic, &denial.formulas, &asked, WORK)
    };
    let Some(Some(numbers)) = questions.with_z3(ask) else { return Ok(()) };
    let numbers = &mut numbers.into_iter();
    match readings.iter().map(|reading| reading.value(numbers)).collect() {
        Some(values) => testing::try_case(definitions.theory, law, &claim, values),
        None => Ok(()),
    }
}

/// The integers and booleans of a model that together give a value.
enum Reading {
    Integer(Id),
    Boolean(Id),
    Tuple(Vec<Reading>),
    /// Its size, and its first elements.
    Sequence(Id, Vec<Reading>),
    /// Whether each small integer is a member.
    Set(Vec<(i64, Id)>),
}

impl Reading {
    fn of(value: Id, ty: &Type, encoder: &mut Encoder) -> Option<Self> {
        Some(match ty {
            Type::Int => Self::Integer(value),
            Type::Bool => Self::Boolean(value),
            Type::Tuple(parts) => {
                let part = |(position, part)| {
                    Self::of(encoder.select(value, ty, 0, position), part, encoder)
                };
                Self::Tuple(parts.iter().enumerate().map(part).collect::<Option<_>>()?)
            }
            Type::Seq(element) if !element.any(&mut |part| part.element().is_some()) => {
                let size = encoder.builtin(Prim::Length, &[(value, ty)]);
                let at = |index: i64| {
                    let index = encoder.logic.number(index.into());
                    Self::of(
                        encoder.builtin(Prim::At, &[(value, ty), (index, &Type::Int)]),
                        element,
                        encoder,
                    )
                };
                Self::Sequence(size, (1..=MAX_SIZE).map(at).collect::<Option<_>>()?)
            }
            Type::Set(member) if **member == Type::Int => {
                let has = |member: i64| {
                    let number = encoder.logic.number(member.into());
                    (member, encoder.member(number, value, ty))
                };
                Self::Set((-MAX_SIZE..=MAX_SIZE).map(has).collect())
            }
            _ => return None,
        })
    }

    fn terms(&self, into: &mut Vec<Id>) {
        match self {
            Self::Integer(term) | Self::Boolean(term) => into.push(*term),
            Self::Tuple(parts) => parts.iter().for_each(|part| part.terms(into)),
            Self::Sequence(size, elements) => {
                into.push(*size);
                elements.iter().for_each(|element| element.terms(into));
            }
            Self::Set(members) => into.extend(members.iter().map(|(_, is_member)| *is_member)),
        }
    }

    /// From the values of its terms, in which a boolean is 0 or 1.
    fn value(&self, numbers: &mut impl Iterator<Item = i64>) -> Option<Value> {
        Some(match self {
            Self::Integer(_) => Value::Int(numbers.next()?),
            Self::Boolean(_) => Value::Bool(numbers.next()? != 0),
            Self::Tuple(parts) => {
                Value::Tuple(parts.iter().map(|part| part.value(numbers)).collect::<Option<_>>()?)
            }
            Self::Sequence(_, elements) => {
                let size = usize::try_from(numbers.next()?).unwrap_or(0);
                let all = elements
                    .iter()
                    .map(|element| element.value(numbers))
                    .collect::<Option<Vec<_>>>()?;
                Value::Seq(all.into_iter().take(size).collect())
            }
            Self::Set(members) => {
                let present = members.iter().zip(numbers).filter(|(_, is_member)| *is_member != 0);
                Value::Set(present.map(|((member, _), _)| Value::Int(*member)).collect())
            }
        })
    }
}
