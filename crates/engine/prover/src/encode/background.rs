//! What is known of the functions that a problem uses.

use super::claims::Purpose;
use super::{Encoder, Key, Meaning, Scope, typed};
use crate::axioms::{AXIOMS, Axiom, OWN, PARTIAL};
use crate::logic::{Id, Quantifier};
use clay_syntax::{Op, Prim, Term, Type, TypeSubst, Var};

/// How much later than two calls of a function comes the question whether their collections are equal.
const DELAY_OF_A_COMPARISON: u32 = 3;

impl Encoder<'_> {
    /// The facts about every function that has been encoded, and about those that these facts bring in.
    pub fn background(&mut self) -> Vec<Id> {
        while self.described < self.symbols.len() && !self.logic.is_spoiled {
            while let Some((key, _)) = self.symbols.get_index(self.described) {
                self.described += 1;
                self.describe(&key.clone());
            }
            self.include_axioms();
        }
        self.background.retain(|fact| *fact != Id::TRUE);
        self.background.clone()
    }

    /// The types at which some functions are in use, as far as a generic term can have them.
    pub fn instances(&self, generic: &Term) -> Vec<TypeSubst> {
        let fit = |key: &Key| {
            let mut types = TypeSubst::new();
            let formals = generic.args.iter().chain([generic]).map(|term| &term.ty);
            let mut pairs = formals.zip(key.params.iter().chain([&key.result]));
            pairs.all(|(formal, actual)| formal.matches(actual, &mut types)).then_some(types)
        };
        let is_same_function = |key: &&Key| {
            matches!(&key.meaning, Meaning::Operator(op) if *op == generic.op)
                && key.params.len() == generic.args.len()
        };
        self.symbols.keys().filter(is_same_function).filter_map(fit).collect()
    }

    fn describe(&mut self, key: &Key) {
        let facts = match &key.meaning {
            Meaning::Construct(tag) => vec![self.describe_constructor(&key.result, *tag)],
            Meaning::Select(..) | Meaning::Tag => vec![self.arguments_are_constructed(key)],
            Meaning::Operator(Op::Prim(Prim::InSet | Prim::InSeq | Prim::Equal)) => {
                vec![self.arguments_are_constructed(key)]
            }
            Meaning::Operator(Op::Call(name)) if !name.starts_with(OWN) => {
                vec![self.describe_function(name, key), self.compare_arguments(key)]
            }
            Meaning::Operator(Op::Call(_) | Op::Prim(Prim::Count)) | Meaning::Lifted(_) => {
                vec![self.compare_arguments(key)]
            }
            Meaning::Defined(_) => vec![self.compare_arguments(key)],
            _ => Vec::new(),
        };
        self.background.extend(facts);
    }

    /// That each tuple, record or variant among a function's arguments has the form of one.
    fn arguments_are_constructed(&mut self, key: &Key) -> Id {
        let scope = &mut Scope::default();
        let vars = Vec::from_iter(key.params.iter().map(|ty| self.variable(ty, scope)));
        let args = Vec::from_iter(vars.iter().copied().zip(&key.params));
        let mut facts = Vec::new();
        for (var, ty) in &args {
            if !self.constructors(ty).is_empty() {
                facts.push(self.is_constructed(*var, ty));
            }
        }
        if let (Meaning::Operator(Op::Prim(Prim::Equal)), [(a, ty), (b, _)]) =
            (&key.meaning, &args[..])
        {
            facts.push(self.are_equal_by_parts(*a, *b, ty));
        }
        let triggers = vec![vec![self.apply(key.meaning.clone(), &args, &key.result)]];
        let body = self.logic.and(facts);
        self.logic.triggered(Quantifier { vars, body, triggers, delay: 0 })
    }

    /// Nothing else would ask whether `F(append(rest(S), X))` and `F(rest(append(S, X)))` have equal arguments.
    fn compare_arguments(&mut self, key: &Key) -> Id {
        let is_own = key.meaning.is_own();
        let scope = &mut Scope::default();
        let mut vars = Vec::new();
        let mut calls = [Vec::new(), Vec::new()];
        let mut questions = Vec::new();
        for ty in &key.params {
            let mut pair = [self.variable(ty, scope); 2];
            vars.push(pair[0]);
            // A map that a function of the axioms takes is a lambda.
            if ty.element().is_some() || matches!(ty, Type::Map(_)) && !is_own {
                pair[1] = self.variable(ty, scope);
                vars.push(pair[1]);
                let [a, b] = pair;
                let is_same = self.same(a, b, ty);
                let is_equal = self.logic.equal(a, b);
                questions.push(self.logic.implies(is_same, is_equal));
            }
            calls.iter_mut().zip(pair).for_each(|(args, var)| args.push((var, ty)));
        }
        let trigger = calls.map(|args| self.apply(key.meaning.clone(), &args, &key.result));
        let body = self.logic.and(questions);
        let triggers = vec![trigger.to_vec()];
        self.logic.triggered(Quantifier { vars, body, triggers, delay: DELAY_OF_A_COMPARISON })
    }

    /// Each axiom, at each of the types at which the functions of its trigger are in use.
    fn include_axioms(&mut self) {
        for (position, axiom) in AXIOMS.laws.iter().enumerate() {
            let applications =
                axiom.needs.iter().flat_map(Term::subterms).filter(|t| is_symbolic(t));
            let mut choices = vec![TypeSubst::new()];
            for application in applications {
                let found = self.instances(application);
                let joined = choices.iter().flat_map(|a| found.iter().filter_map(|b| joined(a, b)));
                choices = joined.collect();
            }
            for types in choices {
                let actual = axiom.vars.iter().map(|var| var.ty.subst(&types)).collect();
                if self.included.insert((position, actual)) {
                    let fact = self.axiom(axiom, &types);
                    self.background.push(fact);
                }
            }
        }
    }

    fn axiom(&mut self, axiom: &Axiom, types: &TypeSubst) -> Id {
        let typed_vars = Vec::from_iter(axiom.vars.iter().map(|var| Var::subst_types(var, types)));
        let (vars, scope) = self.bind(&typed_vars, &Scope::default());
        let is_partial = |term: &Term| term.callee().is_some_and(|name| PARTIAL.contains(&&**name));
        let purpose = match axiom.claim.subterms().any(is_partial) {
            true => Purpose::Assume,
            false => Purpose::AssumeOfValues,
        };
        let body = self.claim(&axiom.claim.subst_types(types), &scope, purpose);
        let patterns = Vec::from_iter(axiom.trigger.iter().map(|term| term.subst_types(types)));
        let mut triggers = vec![patterns.iter().map(|term| self.pattern(term, &scope)).collect()];
        if let [only] = &patterns[..]
            && is_partial(only)
        {
            let args = Vec::from_iter(only.args.iter().map(|arg| self.pattern(arg, &scope)));
            triggers.push(vec![self.call(only, &args).defined]);
        }
        self.logic.triggered(Quantifier { vars, body, triggers, delay: axiom.delay })
    }

    /// A term of a trigger, just as it is written.
    fn pattern(&mut self, term: &Term, scope: &Scope) -> Id {
        if !is_symbolic(term) {
            return self.term(term, scope).value;
        }
        let args = Vec::from_iter(term.args.iter().map(|arg| self.pattern(arg, scope)));
        self.apply(Meaning::Operator(term.op.clone()), &typed(&args, &term.args), &term.ty)
    }
}

/// Whether a term of a trigger applies a symbol, as against being a variable or arithmetic.
fn is_symbolic(term: &Term) -> bool {
    !term.args.is_empty() && !term.is_prim(Prim::Add)
}

fn joined(a: &TypeSubst, b: &TypeSubst) -> Option<TypeSubst> {
    let agree = b.iter().all(|(name, ty)| a.get(name).is_none_or(|own| own == ty));
    agree.then(|| a.clone().into_iter().chain(b.clone()).collect())
}
