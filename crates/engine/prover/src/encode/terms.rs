//! Each kind of term.

use super::{Encoded, Encoder, Meaning, Scope, typed};
use crate::axioms::AXIOMS;
use crate::logic::Id;
use clay_syntax::{Binder, If, Let, Op, Prim, Term, Type, TypeSubst};

impl Encoder<'_> {
    pub fn formula(&mut self, formula: &Term, scope: &Scope) -> Id {
        self.term(formula, scope).value
    }

    pub fn term(&mut self, term: &Term, scope: &Scope) -> Encoded {
        if self.logic.is_spoiled {
            return self.undefined(&term.ty);
        } else if let Some(If { test, yes, no }) = term.as_if() {
            let test = self.formula(test, scope);
            let [yes, no] = [yes, no].map(|branch| self.term(branch, scope));
            return self.choose(test, yes, no);
        } else if let Some(Let { var, value, body }) = term.as_let() {
            let value = self.term(value, scope);
            let body = self.term(body, &scope.with(std::slice::from_ref(var), &[value.value]));
            return self.provided([value.defined], body);
        } else if let Some(count) = self.size_of_former(term, scope) {
            return count;
        } else if let Some(sum) = self.sum_of_lambda(term, scope) {
            return sum;
        }
        match &term.op {
            Op::Var(name) => Encoded::total(scope.value(name)),
            Op::Bool(truth) => Encoded::total(if *truth { Id::TRUE } else { Id::FALSE }),
            Op::Int(number) => Encoded::total(self.logic.number((*number).into())),
            Op::Undefined | Op::Hole => self.undefined(&term.ty),
            Op::Defined => Encoded::total(self.term(term.operand(), scope).defined),
            Op::Not | Op::And | Op::Or | Op::Implies => {
                Encoded::total(self.connective(term, scope))
            }
            Op::Bind(Binder::Forall | Binder::Exists, vars) => {
                let (variables, inner) = self.bind(vars, scope);
                let body = self.formula(term.body(), &inner);
                Encoded::total(match term.binder() {
                    Some(Binder::Forall) => self.logic.forall(&variables, body, 1),
                    _ => self.logic.exists(&variables, body),
                })
            }
            Op::Bind(..) | Op::Image | Op::Filter => self.former(term, scope),
            Op::Reduce => self.reduce(term, scope),
            Op::Case => self.case(term, scope),
            _ => {
                let args = Vec::from_iter(term.args.iter().map(|arg| self.term(arg, scope)));
                let values = Vec::from_iter(args.iter().map(|arg| arg.value));
                let result = self.strict(term, &values, scope);
                self.provided(args.iter().map(|arg| arg.defined), result)
            }
        }
    }

    pub(super) fn choose(&mut self, test: Id, yes: Encoded, no: Encoded) -> Encoded {
        let value = match (yes.defined, no.defined) {
            (_, Id::FALSE) => yes.value,
            (Id::FALSE, _) => no.value,
            _ => self.logic.choose(test, yes.value, no.value),
        };
        Encoded { value, defined: self.logic.choose(test, yes.defined, no.defined) }
    }

    pub(super) fn undefined(&mut self, ty: &Type) -> Encoded {
        if *ty == Type::Bool {
            return Encoded::total(Id::FALSE);
        }
        Encoded { value: self.apply(Meaning::Operator(Op::Undefined), &[], ty), defined: Id::FALSE }
    }

    /// `element in collection`, without the collection where its form tells.
    pub fn member(&mut self, element: Id, collection: Id, ty: &Type) -> Id {
        if let Some((key, args)) = self.as_application(collection)
            && let Meaning::Operator(op) = &key.meaning
        {
            match (op, &args[..], &key.params[..]) {
                (Op::Seq | Op::Set, [], _) => return Id::FALSE,
                (Op::Prim(Prim::SetInterval | Prim::SeqInterval), [low, high], _) => {
                    let bounds =
                        [self.logic.at_most(*low, element), self.logic.at_most(element, *high)];
                    return self.logic.and(bounds);
                }
                (Op::Prim(Prim::Elements | Prim::Ascending), [source], [of_source]) => {
                    return self.member(element, *source, &of_source.clone());
                }
                _ => {}
            }
        }
        let prim = if let Type::Seq(_) = ty { Prim::InSeq } else { Prim::InSet };
        self.builtin(
            prim,
            &[(element, ty.element().expect("it is a collection")), (collection, ty)],
        )
    }

    fn connective(&mut self, term: &Term, scope: &Scope) -> Id {
        let parts = Vec::from_iter(term.args.iter().map(|part| self.formula(part, scope)));
        match (&term.op, &parts[..]) {
            (Op::Not, [denied]) => self.logic.not(*denied),
            (Op::Implies, [premise, conclusion]) => self.logic.implies(*premise, *conclusion),
            (Op::And, _) => self.logic.and(parts),
            _ => self.logic.or(parts),
        }
    }

    /// An operator whose arguments are all defined, and have these values.
    fn strict(&mut self, term: &Term, values: &[Id], scope: &Scope) -> Encoded {
        match &term.op {
            Op::Prim(prim) => self.primitive(*prim, term, values, scope),
            Op::Call(_) => {
                self.inlined(term, values, scope).unwrap_or_else(|| self.call(term, values))
            }
            Op::Real(_) => {
                Encoded::total(self.apply(Meaning::Operator(term.op.clone()), &[], &term.ty))
            }
            Op::Seq | Op::Set => {
                let add = if term.op == Op::Seq { Prim::Append } else { Prim::With };
                let mut collection = self.apply(Meaning::Operator(term.op.clone()), &[], &term.ty);
                for element in typed(values, &term.args) {
                    collection = self.builtin(add, &[(collection, &term.ty), element]);
                }
                Encoded::total(collection)
            }
            Op::Map => self.map(term, values),
            _ => Encoded::total(self.data(term, values)),
        }
    }

    fn primitive(&mut self, prim: Prim, term: &Term, values: &[Id], scope: &Scope) -> Encoded {
        let args = typed(values, &term.args);
        Encoded::total(match (prim, &args[..]) {
            (Prim::Equal, [(a, ty), (b, _)]) => self.same(*a, *b, ty),
            (Prim::Below, [(a, ty), (b, _)]) => self.below(*a, *b, ty),
            (Prim::Add, [(a, _), (b, _)]) => self.logic.combine([(*a, 1), (*b, 1)], 0),
            (Prim::Subtract, [(a, _), (b, _)]) => self.logic.subtract(*a, *b),
            (Prim::Multiply, [(a, _), (b, _)]) => self.logic.multiply(*a, *b),
            (Prim::InSeq | Prim::InSet, [(element, _), (collection, ty)]) => {
                self.member(*element, *collection, ty)
            }
            _ if let Some(meant) = self.abbreviated(term, false, values, scope) => return meant,
            _ if !prim.is_partial() => self.builtin(prim, &args),
            _ => {
                return match self.abbreviated(term, true, values, scope) {
                    Some(condition) => {
                        let value = self.builtin(prim, &args);
                        Encoded { value, defined: condition.value }
                    }
                    None => self.apply_partial(Meaning::Operator(term.op.clone()), &args, &term.ty),
                };
            }
        })
    }

    /// What the abbreviations give for a built-in function's value, or for whether it is defined.
    fn abbreviated(
        &mut self,
        term: &Term,
        is_for_defined: bool,
        values: &[Id],
        scope: &Scope,
    ) -> Option<Encoded> {
        let (pattern, meant) = AXIOMS.abbreviations.iter().find_map(|[left, right]| {
            let pattern = if left.op == Op::Defined { left.operand() } else { left };
            let fits = pattern.op == term.op && (left.op == Op::Defined) == is_for_defined;
            fits.then_some((pattern, right))
        })?;
        let mut types = TypeSubst::new();
        let mut inner = Scope { values: Vec::new(), depth: scope.depth };
        for ((formal, actual), value) in pattern.args.iter().zip(&term.args).zip(values) {
            formal.ty.matches(&actual.ty, &mut types);
            inner.values.push((formal.as_var()?.clone(), *value));
        }
        Some(self.term(&meant.subst_types(&types), &inner))
    }

    /// Nothing is said of a map that has a key twice.
    fn map(&mut self, term: &Term, entries: &[Id]) -> Encoded {
        let [key_type, value_type] = term.ty.parts() else { unreachable!("it is a map") };
        let mut map = self.apply(Meaning::Operator(Op::Map), &[], &term.ty);
        let mut keys = Vec::new();
        let mut repeats = Vec::new();
        for (entry, ty) in typed(entries, &term.args) {
            let [key, value] = [0, 1].map(|position| self.select(entry, ty, 0, position));
            repeats.extend(keys.iter().map(|earlier| self.same(*earlier, key, key_type)));
            keys.push(key);
            map = self.builtin(Prim::Put, &[(map, &term.ty), (key, key_type), (value, value_type)]);
        }
        let has_repeat = self.logic.or(repeats);
        if has_repeat == Id::FALSE {
            return Encoded::total(map);
        }
        let unknown =
            self.apply_partial(Meaning::Operator(Op::Map), &typed(entries, &term.args), &term.ty);
        self.choose(has_repeat, unknown, Encoded::total(map))
    }
}
