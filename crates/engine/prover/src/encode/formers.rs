//! Formers, `image`, `filter` and `some`.
//!
//! Collections are finite, and the axioms rely on that. So a former whose variables get no values is left
//! opaque, as is one whose order of elements is not plain.

use super::claims::Purpose;
use super::lifting::General;
use super::{Encoded, Encoder, Meaning, Scope};
use crate::logic::{Id, Quantifier};
use clay_syntax::{Binder, Former, Op, Prim, Term, Type, Var};
use clay_theory::bounds;

impl Encoder<'_> {
    pub(super) fn former(&mut self, term: &Term, scope: &Scope) -> Encoded {
        if let Op::Image | Op::Filter = term.op {
            let [_, collection] = term.parts();
            let conditions = [self.term(collection, scope).defined];
            let former = self.former(&as_former(term), scope);
            return self.provided(conditions, former);
        }
        let value = match term.binder() {
            Some(Binder::First) => return self.choice(term, scope),
            _ if !is_finite(term) => None,
            Some(Binder::Some) => return self.choice(term, scope),
            Some(Binder::SetOf) => Some(self.set(term, scope)),
            Some(Binder::SeqOf) => self.sequence(term, scope),
            Some(Binder::MapOf) => self.map_former(term, scope),
            _ => None,
        };
        match value.zip(term.as_former()) {
            Some((value, former)) => Encoded { value, defined: self.is_defined(&former, scope) },
            None => self.opaque(term, scope),
        }
    }

    /// That each element is.
    pub(super) fn is_defined(&mut self, former: &Former, scope: &Scope) -> Id {
        let each = Term::implies(former.condition.clone(), former.element.defined());
        self.formula(&Term::forall(former.vars, each), scope)
    }

    fn set(&mut self, term: &Term, scope: &Scope) -> Id {
        let lifted = self.lift(term, scope);
        let (value, general) =
            self.name(Meaning::Lifted(lifted.template.clone()), &lifted, &term.ty);
        if let Some((general, former)) = general.zip(lifted.template.as_former()) {
            self.describe_members(&general, &former, &term.ty);
            self.describe_size(&general, &former, &term.ty);
        }
        value
    }

    /// Only one whose keys are its variables, so that no key comes twice.
    fn map_former(&mut self, term: &Term, scope: &Scope) -> Option<Id> {
        let has_plain_keys = |former: Former| {
            former.element.op == Op::Tuple
                && former.element.components()[0] == Term::tuple(Var::terms(former.vars))
        };
        term.as_former().is_some_and(has_plain_keys).then_some(())?;
        let lifted = self.lift(term, scope);
        let (value, general) =
            self.name(Meaning::Lifted(lifted.template.clone()), &lifted, &term.ty);
        if let Some((general, former)) = general.zip(lifted.template.as_former()) {
            let [key, entry] = former.element.parts();
            let map = Var::new("#MAP".into(), term.ty.clone());
            let keys = [key.clone(), former.condition.clone()];
            let keys = Term::build(
                Op::Bind(Binder::SetOf, former.vars.into()),
                keys,
                Type::set(key.ty.clone()),
            );
            let has_entry =
                Term::equal(Term::prim(Prim::Lookup, [map.term(), key.clone()]), entry.clone());
            let is_given = Term::and([former.condition.clone(), entry.defined()]);
            let claims = [
                Term::equal(Term::prim(Prim::Keys, [map.term()]), keys),
                Term::forall(former.vars, Term::implies(is_given, has_entry)),
            ];
            let body = self.claim(
                &Term::and(claims),
                &general.scope.with(&[map], &[general.value]),
                Purpose::Assume,
            );
            self.add_fact(general.fact(body, general.value));
        }
        Some(value)
    }

    /// Each member is an element for some values of the variables, and each such element is a member.
    fn describe_members(&mut self, set: &General, former: &Former, ty: &Type) {
        let mut scope = set.scope.clone();
        let member = self.variable(&former.element.ty, &mut scope);
        let (own, inner) = self.bind(former.vars, &scope);
        let condition = self.formula(former.condition, &inner);
        let element = self.term(former.element, &inner).value;

        let is_that_element = match former.element.op {
            Op::Tuple => self.same_parts(member, element, &former.element.ty, 0),
            _ => self.same(member, element, &former.element.ty),
        };
        let witness = self.logic.and([is_that_element, condition]);
        let has_witness = self.logic.exists(&own, witness);
        let is_member = self.member(member, set.value, ty);
        let body = self.logic.equal(is_member, has_witness);
        let vars = [&set.vars[..], &[member]].concat();
        self.add_fact(Quantifier { vars, body, triggers: vec![vec![is_member]], delay: 0 });

        let is_included = self.member(element, set.value, ty);
        let each = self.logic.implies(condition, is_included);
        let body = self.logic.forall(&own, each, 1);
        self.add_fact(set.fact(body, set.value));
    }

    /// With one variable, there are no more members than it has values.
    fn describe_size(&mut self, set: &General, former: &Former, ty: &Type) {
        let Some((_, source)) = single_source(former) else { return };
        let prim = if let Type::Set(_) = source.ty { Prim::Count } else { Prim::Length };
        let most = self.term(&Term::prim(prim, [source.clone()]), &set.scope);
        let size = self.builtin(Prim::Count, &[(set.value, ty)]);
        let is_within = self.logic.at_most(size, most.value);
        let body = self.logic.implies(most.defined, is_within);
        self.add_fact(set.fact(body, size));
    }

    /// The images of those elements of one collection that pass the tests.
    fn sequence(&mut self, term: &Term, scope: &Scope) -> Option<Id> {
        let former = term.as_former()?;
        let Some((tests, source)) = single_source(&former) else {
            return self.nested(&former, term, scope);
        };
        let source = in_order(source);
        let Encoded { mut value, defined } = self.term(&source, scope);
        if tests.as_bool() != Some(true) {
            let (test, ty) = self.closure("@PASSES", &Term::lambda(former.vars, tests), scope);
            value = self.own("@KEPT", &[(test, &ty), (value, &source.ty)], &source.ty);
        }
        if [former.element.clone()][..] != Var::terms(former.vars) {
            let lambda = Term::lambda(former.vars, former.element.clone());
            let (image, ty) = self.closure("@IMAGE-OF", &lambda, scope);
            value = self.own("@IMAGES", &[(image, &ty), (value, &source.ty)], &term.ty);
        }
        let nothing = self.apply(Meaning::Operator(Op::Seq), &[], &term.ty);
        Some(self.logic.choose(defined, value, nothing))
    }

    /// With several variables, the sequences for each value of the first, joined.
    fn nested(&mut self, former: &Former, term: &Term, scope: &Scope) -> Option<Id> {
        let (generator, others) = former.condition.conjuncts().split_first()?;
        let (pattern, source) = generator.as_member()?;
        let (outer, inner): (Vec<Var>, Vec<Var>) =
            former.vars.iter().cloned().partition(|var| var.term() == *pattern);
        if outer.is_empty() || inner.is_empty() || source.mentions_any(former.vars) {
            return None;
        }
        let each = [former.element.clone(), Term::and(others.to_vec())];
        let each = Term::build(Op::Bind(Binder::SeqOf, inner.into()), each, term.ty.clone());
        let so_far = Var::new(
            clay_syntax::Name::new("#SO-FAR").fresh(|n| term.uses_name(n)),
            term.ty.clone(),
        );
        let joined = Term::prim(Prim::Concat, [so_far.term(), each]);
        let nothing = Term::build(Op::Seq, [], term.ty.clone());
        let step = Term::lambda(&[&[so_far][..], &outer].concat(), joined);
        let fold =
            Term::build(Op::Reduce, [step, source.clone(), nothing.clone()], term.ty.clone());
        let whole = Term::conditional(source.defined(), fold, nothing);
        let whole = self.term(&whole, scope);
        // Where the elements are all defined, so is the fold.
        Some(whole.value)
    }

    /// `some` is a solution if there is one, and unless it is a search, the least.
    fn choice(&mut self, term: &Term, scope: &Scope) -> Encoded {
        let lifted = self.lift(term, scope);
        let template = &lifted.template;
        let (value, general) = self.name(Meaning::Lifted(template.clone()), &lifted, &term.ty);
        if let Some(general) = general {
            let chosen = Var::new("#CHOSEN".into(), term.ty.clone());
            let parts = if template.bound().len() == 1 {
                vec![chosen.term()]
            } else {
                chosen.term().components()
            };
            let mut claims = vec![template.apply(&parts)];
            if template.binder() == Some(&Binder::Some) {
                let other = Term::tuple(Var::terms(template.bound()));
                claims.push(Term::prim(Prim::AtMost, [chosen.term(), other]));
            }
            let each = Term::forall(
                template.bound(),
                Term::implies(template.body().clone(), Term::and(claims)),
            );
            let body = self.formula(&each, &general.scope.with(&[chosen], &[general.value]));
            self.add_fact(general.fact(body, general.value));
        }
        let has_solution = self.formula(&Term::exists(term.bound(), term.body().clone()), scope);
        self.provided([has_solution], Encoded::total(value))
    }
}

impl General {
    /// That a formula holds for any arguments.
    pub fn fact(&self, body: Id, trigger: Id) -> Quantifier {
        Quantifier { vars: self.vars.clone(), body, triggers: vec![vec![trigger]], delay: 0 }
    }
}

/// Whether the variables of a binder have finitely many values.
pub(super) fn is_finite(binder: &Term) -> bool {
    let condition = binder.args.last().expect("a binder has a body");
    !bounds::is_stuck(binder) && binder.bound().iter().all(|var| condition.mentions(&var.name))
}

/// For a former of one variable that is first mentioned in `X in SOURCE`: its other conjuncts, and that source.
pub(super) fn single_source<'t>(former: &Former<'t>) -> Option<(Term, &'t Term)> {
    let [var] = former.vars else { return None };
    let conjuncts = former.condition.conjuncts();
    let position = conjuncts.iter().position(|conjunct| conjunct.mentions(&var.name))?;
    let (pattern, source) = conjuncts[position].as_member()?;
    let tests = Term::and([&conjuncts[..position], &conjuncts[position + 1..]].concat());
    (*pattern == var.term() && !source.mentions(&var.name)).then_some((tests, source))
}

/// A sequence or a set, as a sequence.
pub(super) fn in_order(collection: &Term) -> Term {
    match (&collection.ty, collection.as_interval()) {
        (Type::Seq(_), _) => collection.clone(),
        (_, Some((low, high))) => Term::prim(Prim::SeqInterval, [low.clone(), high.clone()]),
        _ if let Some([sequence]) = collection.as_prim(Prim::Indices) => Term::prim(
            Prim::SeqInterval,
            [Term::int(1), Term::prim(Prim::Length, [sequence.clone()])],
        ),
        _ => Term::prim(Prim::Ascending, [collection.clone()]),
    }
}

/// `image` or `filter` of a collection that is defined.
pub(super) fn as_former(traversal: &Term) -> Term {
    let [lambda, collection] = traversal.parts();
    let lambda = lambda.avoiding(|name| collection.mentions(name));
    let var = Term::tuple(Var::terms(lambda.bound()));
    let generator = Term::member(var.clone(), collection.clone());
    let parts = match traversal.op {
        Op::Image => [lambda.body().clone(), generator],
        _ => [var, Term::and([generator, lambda.body().clone()])],
    };
    let binder = if let Type::Seq(_) = traversal.ty { Binder::SeqOf } else { Binder::SetOf };
    Term::build(Op::Bind(binder, lambda.bound().into()), parts, traversal.ty.clone())
}
