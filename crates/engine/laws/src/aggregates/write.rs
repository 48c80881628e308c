//! From a normal term back to one of the language, which is always defined.
//!
//! An aggregate becomes a loop. A partial operation gets a guard, unless the facts show that it needs none.

use super::aggregate::{Aggregate, Kind};
use super::facts::{Facts, opposite};
use super::integers::{Bounds, as_equation, as_inequality, at_most, without};
use super::normal::{assuming, holds, normal};
use super::read::domain_of;
use crate::sums::Sum;
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, Var};
use clay_theory::{Theory, Totality};
use clay_values::Real;

pub struct Writer<'a> {
    theory: &'a Theory,
    totality: Totality,
}

impl<'a> Writer<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Self { theory, totality: Totality::new(theory) }
    }

    /// `None` if an index has no bounds, or the term depends on something that is not known.
    pub fn write(&self, term: &Term, facts: &Facts) -> Option<Term> {
        if let Some(aggregate) = Aggregate::of(term) {
            return self.looped(&aggregate, facts);
        }
        match &term.op {
            Op::Undefined => self.some_value(&term.ty),
            Op::Var(name) => (!name.starts_with('@')).then(|| term.clone()),
            Op::Not => Some(denial(&self.write(term.operand(), facts)?)),
            Op::Defined => Some(self.with_written_args(term.operand(), facts)?.defined()),
            Op::Bind(_, vars) if vars.iter().any(|var| var.name.starts_with('@')) => {
                let names = self.names(term, facts, &["X", "Y"]);
                let vars = term.bound().iter().zip(names).map(|(var, name)| var.renamed(name));
                self.with_written_args(&term.rebound(vars.collect()), facts)
            }
            _ => match comparison(term) {
                Some(readable) => self.with_written_args(&readable, facts),
                None => self.guarded(term, facts),
            },
        }
    }

    fn with_written_args(&self, term: &Term, facts: &Facts) -> Option<Term> {
        let mut is_written = true;
        let written = facts.map_args(term, |arg, facts| {
            let written = self.write(arg, facts);
            is_written &= written.is_some();
            written.unwrap_or_else(|| arg.clone())
        });
        is_written.then_some(written)
    }

    fn guarded(&self, term: &Term, facts: &Facts) -> Option<Term> {
        let written = self.with_written_args(term, facts)?;
        // A function that the theory has yet to hear of was written here.
        let is_ours = term.callee().is_some_and(|name| !self.theory.knows(name));
        let guard = match domain_of(term) {
            Some(condition) => self.write(&normal(&condition, facts), facts)?,
            None if is_ours || term.op == Op::Case || self.totality.keeps_defined(&term.op) => {
                return Some(written);
            }
            None if holds(&term.defined(), facts) => return Some(written),
            None => written.defined(),
        };
        self.only_if(guard, written)
    }

    fn only_if(&self, guard: Term, value: Term) -> Option<Term> {
        if guard.as_bool() == Some(true) {
            return Some(value);
        }
        let otherwise = self.some_value(&value.ty)?;
        Some(Term::conditional(guard, value, otherwise))
    }

    fn looped(&self, aggregate: &Aggregate, facts: &Facts) -> Option<Term> {
        let whole = aggregate.term();
        let aggregate = aggregate.renamed(self.names(&whole, facts, &["I", "J", "K"]));
        let (condition, within) = self.generators(&aggregate, facts)?;
        let body = self.write(&aggregate.body, &within)?;
        let list = |element: Term| {
            let ty = Type::seq(element.ty.clone());
            let binder = Op::Bind(Binder::SeqOf, aggregate.vars[..].into());
            Term::build(binder, [element, condition.clone()], ty)
        };
        let reduced = |function, list, start| {
            Term::build(Op::Reduce, [function, list, start], whole.ty.clone())
        };
        match aggregate.kind {
            Kind::Any => Some(Term::exists(&aggregate.vars, condition)),
            Kind::List => Some(list(body)),
            Kind::First => {
                let least = Op::Bind(Binder::Some, aggregate.vars[..].into());
                Some(Term::build(least, [condition], Type::Int))
                    .filter(|_| Var::terms(&aggregate.vars) == [body])
            }
            Kind::Sum | Kind::Product => {
                let mut names = self.names(&whole, facts, &["A", "B"]);
                let [left, right] =
                    [names.next()?, names.next()?].map(|name| Var::new(name, Type::Int));
                let combined = aggregate.kind.combine(&left.term(), &right.term());
                Some(reduced(
                    Term::lambda(&[left, right], combined),
                    list(body),
                    aggregate.identity(),
                ))
            }
            Kind::Max | Kind::Min => {
                let prim = if aggregate.kind == Kind::Max {
                    Prim::GreatestElement
                } else {
                    Prim::LeastElement
                };
                let extreme = Term::prim(prim, [list(body)]);
                let is_sure = holds(&aggregate.is_inhabited(), facts);
                self.only_if(if is_sure { Term::bool(true) } else { extreme.defined() }, extreme)
            }
            Kind::Fold => {
                let index = aggregate.vars.first()?;
                let function =
                    Term::lambda(&[body.bound(), &aggregate.vars].concat(), body.body().clone());
                Some(reduced(
                    function,
                    list(index.term()),
                    self.write(&aggregate.identity(), facts)?,
                ))
            }
        }
    }

    /// An interval for each index in turn, and then the tests. The facts are those that hold of the indices.
    fn generators(&self, aggregate: &Aggregate, facts: &Facts) -> Option<(Term, Facts)> {
        let mut facts = facts.clone();
        let mut conjuncts = Vec::new();
        for (position, var) in aggregate.vars.iter().enumerate() {
            let sums = without(&aggregate.vars[position + 1..], &aggregate.sums())?;
            let (low, high) = Bounds::of(var, &sums)?.ends()?;
            let [first, last] = [&low, &high].map(|end| self.write(&normal(end, &facts), &facts));
            conjuncts
                .push(Term::member(var.term(), Term::prim(Prim::SeqInterval, [first?, last?])));
            facts = assuming(
                &Term::and([at_most(&low, &var.term()), at_most(&var.term(), &high)]),
                &facts,
            );
        }
        let tests = normal(&aggregate.condition(), &facts);
        conjuncts.push(self.write(&tests, &facts)?);
        Some((Term::and(conjuncts), facts.assuming(&tests)))
    }

    /// Names for a binder's variables that hide nothing, made from these.
    fn names(
        &self,
        term: &Term,
        facts: &Facts,
        stems: &[&str],
    ) -> impl Iterator<Item = Name> + use<> {
        let mut chosen: Vec<Name> = Vec::new();
        let wanted = term.subterms().map(|part| part.bound().len()).max().unwrap_or(0).max(2);
        for round in 0.. {
            let numbered = stems.iter().map(|stem| match round {
                0 => Name::new(stem),
                _ => Name::new(&format!("{stem}-{round}")),
            });
            let is_used =
                |name: &Name| facts.formulas.iter().chain([term]).any(|part| part.uses_name(name));
            chosen.extend(numbered.filter(|name| !self.theory.knows(name) && !is_used(name)));
            if chosen.len() >= wanted {
                break;
            }
        }
        chosen.into_iter()
    }

    /// One for where the value does not matter.
    fn some_value(&self, ty: &Type) -> Option<Term> {
        let all = |types: Vec<&Type>| {
            types.into_iter().map(|ty| self.some_value(ty)).collect::<Option<Vec<_>>>()
        };
        let (op, parts) = match ty {
            Type::Bool => (Op::Bool(false), Vec::new()),
            Type::Int => (Op::Int(0), Vec::new()),
            Type::Real => (Op::Real(Real::from_integer(0)), Vec::new()),
            Type::Seq(_) => (Op::Seq, Vec::new()),
            Type::Set(_) => (Op::Set, Vec::new()),
            Type::Map(_) => (Op::Map, Vec::new()),
            Type::Tuple(parts) => (Op::Tuple, all(parts.iter().collect())?),
            _ => match (self.theory.fields(ty), self.theory.constructors(ty)) {
                ([], constructors) => {
                    let plain =
                        constructors.iter().find(|constructor| constructor.params.is_empty())?;
                    (Op::Construct(plain.name.clone()), Vec::new())
                }
                (fields, _) => {
                    let names = fields.iter().map(|field| field.name.clone()).collect();
                    (Op::Record(names), all(fields.iter().map(|field| &field.ty).collect())?)
                }
            },
        };
        Some(Term::build(op, parts, ty.clone()))
    }
}

/// A normal comparison as a person would write it: `I < N` for `N - I - 1 >= 0`.
fn comparison(formula: &Term) -> Option<Term> {
    let is_equation = formula.is_prim(Prim::Equal);
    let sum = as_inequality(formula).or_else(|| as_equation(formula))?;
    let mut positive = Sum { constant: 0, ..sum.clone() };
    positive.multiples.retain(|_, multiple| *multiple > 0);
    let mut negative = positive.plus(-1, &sum)?;
    let has_both = !positive.multiples.is_empty() && !negative.multiples.is_empty();
    if has_both && negative.constant == 1 && !is_equation {
        negative.constant = 0;
        return Some(Term::prim(Prim::Below, [negative.to_term()?, positive.to_term()?]));
    } else if negative.constant < 0 && !negative.multiples.is_empty() {
        positive.constant = -std::mem::take(&mut negative.constant);
    }
    let [small, big] = [negative.to_term()?, positive.to_term()?];
    Some(match (is_equation, negative.multiples.is_empty() || big.as_var().is_some()) {
        (true, _) => Term::equal(big, small),
        (false, true) => Term::prim(Prim::AtLeast, [big, small]),
        (false, false) => at_most(&small, &big),
    })
}

/// The negation of a written formula, pushed inwards. That is sound because its parts are defined, wherever
/// the conjuncts before them hold.
fn denial(formula: &Term) -> Term {
    let contrary = match &formula.op {
        Op::And => return Term::or(formula.args.iter().map(denial)),
        Op::Or => return Term::and(formula.args.iter().map(denial)),
        Op::Bind(Binder::Exists, vars) => {
            let Some((last, others)) = formula.body().conjuncts().split_last() else {
                return opposite(formula);
            };
            if last.as_member().is_some() {
                return formula.negated();
            }
            return Term::forall(vars, Term::implies(Term::and(others.to_vec()), denial(last)));
        }
        Op::Prim(Prim::Equal) => Prim::Unequal,
        Op::Prim(Prim::Unequal) => Prim::Equal,
        Op::Prim(Prim::Below) => Prim::AtLeast,
        Op::Prim(Prim::AtMost) => Prim::Above,
        Op::Prim(Prim::Above) => Prim::AtMost,
        Op::Prim(Prim::AtLeast) => Prim::Below,
        _ => return formula.negated(),
    };
    formula.with_op(Op::Prim(contrary))
}
