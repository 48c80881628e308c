//! Calls of a theory's functions, and their definitions.

use super::{Encoded, Encoder, Key, Meaning, Scope, typed};
use crate::axioms::{OWN, PARTIAL};
use crate::logic::{Id, Quantifier};
use clay_syntax::{Binder, Name, Op, Prim, Term, Type, TypeSubst, Var};

/// How much later than a recursive call comes its unfolding.
const DELAY_OF_A_RECURSION: u32 = 2;
const DELAY_OF_A_LAST_RESORT: u32 = 6;

/// What may be assumed of a function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knowledge {
    /// Where it equals its definition. Of a recursion that may not end, that could be a contradiction.
    pub unfolds: Extent,
    pub is_defined: Extent,
    pub is_recursive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Nowhere,
    /// For arguments that meet its input conditions.
    WhereAllowed,
    Everywhere,
}

impl Knowledge {
    pub const NONE: Self =
        Self { unfolds: Extent::Nowhere, is_defined: Extent::Nowhere, is_recursive: true };
}

impl Encoder<'_> {
    pub(super) fn call(&mut self, call: &Term, values: &[Id]) -> Encoded {
        let name = call.callee().expect("it is a call");
        let args = typed(values, &call.args);
        let is_total = match name.starts_with(OWN) {
            true => !PARTIAL.contains(&&**name),
            false => {
                let types = self.theory.functions[name].types_at(call);
                self.knowledge_at(name, &types).is_defined == Extent::Everywhere
            }
        };
        let meaning = Meaning::Operator(call.op.clone());
        match is_total {
            true => Encoded::total(self.apply(meaning, &args, &call.ty)),
            false => self.apply_partial(meaning, &args, &call.ty),
        }
    }

    /// A function that only looks something up, such as `NEXT(S, I) = S(I + 1)`, is read as that. Its calls
    /// would make poor triggers, since nothing relates those on two sequences.
    pub(super) fn inlined(&mut self, call: &Term, values: &[Id], scope: &Scope) -> Option<Encoded> {
        let generic = self.theory.functions.get(call.callee()?)?;
        let looks_up = |body: &&Term| {
            matches!(body.op, Op::Prim(Prim::At | Prim::Lookup))
                && body.subterms().all(|part| part.callee().is_none() && part.binder().is_none())
        };
        let body = generic.body.as_ref().filter(looks_up)?.subst_types(&generic.types_at(call));
        Some(self.term(&body, &scope.with(&generic.params, values)))
    }

    /// A function of the axioms that is never undefined.
    pub(super) fn own(&mut self, name: &str, args: &[(Id, &Type)], result: &Type) -> Id {
        self.apply(Meaning::Operator(Op::Call(name.into())), args, result)
    }

    /// That a function of the theory, at the types of `key`, equals its definition.
    pub(super) fn describe_function(&mut self, name: &Name, key: &Key) -> Id {
        let generic = &self.theory.functions[name];
        let mut types = TypeSubst::new();
        let formals = generic.params.iter().chain([&generic.result]);
        for (formal, actual) in formals.zip(key.params.iter().chain([&key.result])) {
            formal.ty.matches(actual, &mut types);
        }
        let knowledge = self.knowledge_at(name, &types);
        let function = generic.subst_types(&types);
        let definition = match (&function.body, &function.returns) {
            _ if knowledge.unfolds == Extent::Nowhere => return Id::TRUE,
            // Any solution meets a specification, and not only the least.
            (None, Some(specification)) if specification.binder() == Some(&Binder::Some) => {
                specification.with_op(Op::Bind(Binder::First, specification.bound().into()))
            }
            (Some(definition), _) | (None, Some(definition)) => definition.clone(),
            (None, None) => return Id::TRUE,
        };
        let (vars, scope) = self.bind(&function.params, &Scope::default());
        let call = self.call(&function.call(Var::terms(&function.params)), &vars);
        let meant = self.term(&definition, &scope);
        let equation = self.logic.equal(call.value, meant.value);
        let unfolded = self.interchangeable(call, meant, equation);
        let mut facts = Vec::new();
        for (extent, fact) in [(knowledge.unfolds, unfolded), (knowledge.is_defined, call.defined)]
        {
            match extent {
                Extent::Nowhere => {}
                Extent::Everywhere => facts.push(fact),
                Extent::WhereAllowed => {
                    let is_allowed = self.formula(&Term::and(function.requires.clone()), &scope);
                    facts.push(self.logic.implies(is_allowed, fact));
                }
            }
        }
        let body = self.logic.and(facts);
        let triggers = vec![vec![call.value], vec![call.defined]];
        let delay = match knowledge.is_recursive {
            _ if self.unfolded_late.contains(name) => DELAY_OF_A_LAST_RESORT,
            true => DELAY_OF_A_RECURSION,
            false => 0,
        };
        self.logic.triggered(Quantifier { vars, body, triggers, delay })
    }

    /// That a generic recursion ends has not been shown for booleans, which are false where others are undefined.
    fn knowledge_at(&self, name: &Name, types: &TypeSubst) -> Knowledge {
        let knowledge = self.knowledge.get(name).copied().unwrap_or(Knowledge::NONE);
        match (types.values().any(|ty| *ty == Type::Bool), knowledge.is_recursive) {
            (false, _) => knowledge,
            (true, true) => Knowledge::NONE,
            (true, false) => Knowledge { is_defined: Extent::Nowhere, ..knowledge },
        }
    }
}
