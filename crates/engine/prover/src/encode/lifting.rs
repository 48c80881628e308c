//! Terms that bind variables, as functions of first order.
//!
//! `{X + size(R) | X in PLACES(S)}` is `F(size(R), PLACES(S))`, where `F(A, B)` is `{X + A | X in B}`. Two
//! terms with the same *template* get the same function, wherever they stand and whatever their names.

use super::{Encoded, Encoder, Key, Meaning, Scope};
use crate::logic::{Id, Quantifier};
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, Var};

pub(super) struct Lifted {
    pub template: Term,
    pub params: Vec<Var>,
    /// The values of the parameters at the place that it was lifted from.
    args: Vec<Id>,
}

/// The function of a template, applied to variables.
pub(super) struct General {
    pub vars: Vec<Id>,
    pub scope: Scope,
    pub value: Id,
}

impl Lifted {
    pub fn args(&self) -> Vec<(Id, &Type)> {
        self.args.iter().copied().zip(self.params.iter().map(|param| &param.ty)).collect()
    }
}

impl Encoder<'_> {
    pub(super) fn lift(&mut self, term: &Term, scope: &Scope) -> Lifted {
        let mut lifted = Lifted { template: term.clone(), params: Vec::new(), args: Vec::new() };
        lifted.template = self.inside_abstracted(term, &[], scope, &mut lifted).canonical();
        lifted
    }

    /// A term of which nothing is known, except that it depends only on its parts.
    pub(super) fn opaque(&mut self, term: &Term, scope: &Scope) -> Encoded {
        let lifted = self.lift(term, scope);
        self.apply_partial(Meaning::Lifted(lifted.template.clone()), &lifted.args(), &term.ty)
    }

    /// The value of a lifted term, and if its function is new, the means to describe that.
    pub(super) fn name(
        &mut self,
        meaning: Meaning,
        lifted: &Lifted,
        ty: &Type,
    ) -> (Id, Option<General>) {
        let params = Vec::from_iter(lifted.params.iter().map(|param| param.ty.clone()));
        let key = Key { meaning, params, result: ty.clone() };
        let is_new = !self.symbols.contains_key(&key);
        let value = self.apply(key.meaning.clone(), &lifted.args(), ty);
        let general = is_new.then(|| {
            let (vars, scope) = self.bind(&lifted.params, &Scope::default());
            let args = Vec::from_iter(vars.iter().copied().zip(&key.params));
            General { value: self.apply(key.meaning.clone(), &args, ty), vars, scope }
        });
        (value, general)
    }

    /// A lambda as a value that `accessor`, a function of the axioms, can apply. Gives its type too.
    pub(super) fn closure(
        &mut self,
        accessor: &'static str,
        lambda: &Term,
        scope: &Scope,
    ) -> (Id, Type) {
        let ty = Type::map(Term::tuple(Var::terms(lambda.bound())).ty.clone(), lambda.ty.clone());
        let lifted = self.lift(lambda, scope);
        let lambda = &lifted.template;
        let (value, general) = self.name(Meaning::Closure(accessor, lambda.clone()), &lifted, &ty);
        if let Some(General { vars, scope, value: closure }) = general {
            let (own, inner) = self.bind(lambda.bound(), &scope);
            let operands = [Var::new("F".into(), ty.clone()).term()]
                .into_iter()
                .chain(Var::terms(lambda.bound()));
            let call = Term::build(Op::Call(accessor.into()), operands, lambda.ty.clone());
            let applied = self.call(&call, &[&[closure][..], &own].concat());
            let meant = self.term(lambda.body(), &inner);
            let mut body = self.logic.equal(applied.value, meant.value);
            if applied.defined != Id::TRUE {
                body = self.interchangeable(applied, meant, body);
            }
            if let ("@AMOUNT", [key]) = (accessor, &own[..]) {
                let sum = self.own("@SUM", &[(closure, &ty)], &Type::Int);
                let body = self.at_telling_keys(*key, body, meant.value);
                self.add_fact(Quantifier {
                    vars: vars.clone(),
                    body,
                    triggers: vec![vec![sum]],
                    delay: 0,
                });
            }
            let triggers = vec![vec![applied.value], vec![applied.defined]];
            self.add_fact(Quantifier { vars: [vars, own].concat(), body, triggers, delay: 0 });
        }
        (value, ty)
    }

    pub(super) fn add_fact(&mut self, fact: Quantifier) {
        let fact = self.logic.triggered(fact);
        self.background.push(fact);
    }

    fn inside_abstracted(
        &mut self,
        term: &Term,
        bound: &[Var],
        scope: &Scope,
        into: &mut Lifted,
    ) -> Term {
        let bound = [bound, term.bound()].concat();
        term.map_args(|part| self.abstracted(part, &bound, scope, into))
    }

    /// With a parameter for each largest part that is defined, and has none of the variables in `bound`.
    fn abstracted(&mut self, term: &Term, bound: &[Var], scope: &Scope, into: &mut Lifted) -> Term {
        if may_be_a_parameter(term)
            && !term.mentions_any(bound)
            && let Encoded { value, defined: Id::TRUE } = self.term(term, scope)
        {
            let position = into.args.iter().position(|arg| *arg == value).unwrap_or_else(|| {
                let name = Name::new(&format!("#P{}", into.args.len()));
                into.params.push(Var::new(name, term.ty.clone()));
                into.args.push(value);
                into.args.len() - 1
            });
            return into.params[position].term();
        }
        self.inside_abstracted(term, bound, scope, into)
    }
}

/// A collection whose form tells what is in it stays in the template.
fn may_be_a_parameter(term: &Term) -> bool {
    use Prim::{Ascending, Elements, Indices, Keys, SeqInterval, SetInterval};
    match &term.op {
        Op::Var(_) => true,
        Op::Prim(SetInterval | SeqInterval | Indices | Elements | Ascending | Keys) => false,
        Op::Bind(Binder::Lambda | Binder::Arm(_), _) | Op::Tuple => false,
        _ => !term.args.is_empty() && term.ty != Type::Bool,
    }
}
