//! Tuples, records and variants, and the equality and order of every type.

use super::{Encoded, Encoder, Meaning, Scope};
use crate::logic::{Id, Node, Quantifier};
use clay_syntax::{Binder, Case, Op, Prim, Term, Type, TypeBody};

impl Encoder<'_> {
    /// An operator that makes such a value, or takes it apart.
    pub(super) fn data(&mut self, term: &Term, values: &[Id]) -> Id {
        if let Some(update) = term.as_update() {
            let (record, new_values) = values.split_first().expect("an update has a record");
            let mut parts = self.parts(*record, &term.ty, 0);
            for (field, value) in update.fields.iter().zip(new_values) {
                parts[self.theory.position(&term.ty, field)] = *value;
            }
            return self.construct(&term.ty, 0, &parts);
        }
        match (&term.op, values) {
            (Op::Project(number), [tuple]) => {
                self.select(*tuple, &term.operand().ty, 0, number - 1)
            }
            (Op::Field(field), [record]) => {
                let ty = &term.operand().ty;
                self.select(*record, ty, 0, self.theory.position(ty, field))
            }
            _ => self.construct(&term.ty, self.theory.tag(term).unwrap_or(0), values),
        }
    }

    pub(super) fn case(&mut self, term: &Term, scope: &Scope) -> Encoded {
        let Case { subject, arms, otherwise } = term.as_case().expect("it is one");
        let ty = &subject.ty;
        let subject = self.term(subject, scope);
        let mut result = match otherwise {
            Some(otherwise) => self.term(otherwise, scope),
            None => self.undefined(&term.ty),
        };
        for arm in arms.iter().rev() {
            let Some(Binder::Arm(constructor)) = arm.binder() else { continue };
            let tag = self.theory.position(ty, constructor);
            let parts = self.parts(subject.value, ty, tag);
            let body = self.term(arm.body(), &scope.with(arm.bound(), &parts));
            let is_chosen = self.has_tag(subject.value, ty, tag);
            result = self.choose(is_chosen, body, result);
        }
        self.provided([subject.defined], result)
    }

    /// `a = b`, in a form that lets a solver show it part by part.
    pub(super) fn same(&mut self, a: Id, b: Id, ty: &Type) -> Id {
        let is_variable = |side: Id| matches!(self.logic.node(side), Node::Var(..));
        let is_made = |side: Id| {
            self.as_application(side).is_some_and(|(key, _)| key.meaning == Meaning::Construct(0))
        };
        let is_collection = matches!(ty, Type::Seq(_) | Type::Set(_) | Type::Map(_));
        match self.constructors(ty).len() {
            0 if !is_collection => self.logic.equal(a, b),
            1 if [a, b].into_iter().any(is_made) && ![a, b].into_iter().any(is_variable) => {
                self.same_parts(a, b, ty, 0)
            }
            _ => self.builtin(Prim::Equal, &[(a, ty), (b, ty)]),
        }
    }

    /// That two values have the same arguments, if both are made by this constructor.
    pub(super) fn same_parts(&mut self, a: Id, b: Id, ty: &Type, tag: usize) -> Id {
        let mut equations = Vec::new();
        for (position, part_type) in self.constructors(ty)[tag].iter().enumerate() {
            let [left, right] = [a, b].map(|side| self.select(side, ty, tag, position));
            equations.push(self.same(left, right, part_type));
        }
        self.logic.and(equations)
    }

    /// `a < b`. Tuples, records and variants are ordered by their first difference.
    pub(super) fn below(&mut self, a: Id, b: Id, ty: &Type) -> Id {
        let constructors = self.constructors(ty);
        match ty {
            Type::Int => return self.logic.below(a, b),
            Type::Bool => return self.logic.choose(a, Id::FALSE, b),
            _ if constructors.is_empty() => return self.builtin(Prim::Below, &[(a, ty), (b, ty)]),
            _ => {}
        }
        let [left_tag, right_tag] = [a, b].map(|side| self.tag(side, ty));
        let mut ways = vec![self.logic.below(left_tag, right_tag)];
        for (tag, part_types) in constructors.iter().enumerate() {
            let mut so_far = [a, b].map(|side| self.has_tag(side, ty, tag)).to_vec();
            for (position, part_type) in part_types.iter().enumerate() {
                let [left, right] = [a, b].map(|side| self.select(side, ty, tag, position));
                let is_less = self.below(left, right, part_type);
                ways.push(self.logic.and(so_far.iter().copied().chain([is_less])));
                so_far.push(self.same(left, right, part_type));
            }
        }
        self.logic.or(ways)
    }

    pub(super) fn construct(&mut self, ty: &Type, tag: usize, parts: &[Id]) -> Id {
        let part_types = self.constructors(ty).swap_remove(tag);
        let args = Vec::from_iter(parts.iter().copied().zip(&part_types));
        self.apply(Meaning::Construct(tag), &args, ty)
    }

    pub fn select(&mut self, value: Id, ty: &Type, tag: usize, position: usize) -> Id {
        match self.as_application(value) {
            Some((key, parts)) if key.meaning == Meaning::Construct(tag) => parts[position],
            _ => {
                let part_type = self.constructors(ty)[tag][position].clone();
                self.apply(Meaning::Select(tag, position), &[(value, ty)], &part_type)
            }
        }
    }

    /// That the value of a constructor has its tag, and its arguments as parts.
    pub(super) fn describe_constructor(&mut self, ty: &Type, tag: usize) -> Id {
        let part_types = self.constructors(ty).swap_remove(tag);
        let scope = &mut Scope::default();
        let vars = Vec::from_iter(part_types.iter().map(|part| self.variable(part, scope)));
        let value = self.construct(ty, tag, &vars);
        let mut facts = vec![self.has_tag(value, ty, tag)];
        for (position, (var, part_type)) in vars.iter().zip(&part_types).enumerate() {
            let part = self.apply(Meaning::Select(tag, position), &[(value, ty)], part_type);
            facts.push(self.logic.equal(part, *var));
        }
        let body = self.logic.and(facts);
        self.logic.triggered(Quantifier { vars, body, triggers: vec![vec![value]], delay: 0 })
    }

    /// That a value is made of its parts by one of the constructors.
    pub(super) fn is_constructed(&mut self, value: Id, ty: &Type) -> Id {
        let mut ways = Vec::new();
        for tag in 0..self.constructors(ty).len() {
            let parts = self.parts(value, ty, tag);
            let made = self.construct(ty, tag, &parts);
            let facts = [self.has_tag(value, ty, tag), self.logic.equal(value, made)];
            ways.push(self.logic.and(facts));
        }
        self.logic.or(ways)
    }

    /// That two values of one constructor are equal if their parts are.
    pub(super) fn are_equal_by_parts(&mut self, a: Id, b: Id, ty: &Type) -> Id {
        let mut ways = Vec::new();
        for tag in 0..self.constructors(ty).len() {
            let facts = [
                self.has_tag(a, ty, tag),
                self.has_tag(b, ty, tag),
                self.same_parts(a, b, ty, tag),
            ];
            ways.push(self.logic.and(facts));
        }
        let premise = self.logic.or(ways);
        let conclusion = self.logic.equal(a, b);
        self.logic.implies(premise, conclusion)
    }

    /// The types of each constructor's arguments. Other types have no constructors.
    pub(super) fn constructors(&self, ty: &Type) -> Vec<Vec<Type>> {
        let types = |vars: &[clay_syntax::Var]| vars.iter().map(|var| var.ty.clone()).collect();
        match (ty, self.theory.body_of(ty)) {
            (Type::Tuple(parts), _) => vec![parts.to_vec()],
            (_, Some(TypeBody::Record(fields))) => vec![types(fields)],
            (_, Some(TypeBody::Variant(cases))) => cases.iter().map(|c| types(&c.params)).collect(),
            _ => Vec::new(),
        }
    }

    fn parts(&mut self, value: Id, ty: &Type, tag: usize) -> Vec<Id> {
        let count = self.constructors(ty)[tag].len();
        (0..count).map(|position| self.select(value, ty, tag, position)).collect()
    }

    fn tag(&mut self, value: Id, ty: &Type) -> Id {
        match self.constructors(ty).len() {
            1 => self.logic.number(0),
            _ => self.apply(Meaning::Tag, &[(value, ty)], &Type::Int),
        }
    }

    fn has_tag(&mut self, value: Id, ty: &Type, tag: usize) -> Id {
        let own = self.tag(value, ty);
        let wanted = self.logic.number(tag as i128);
        self.logic.equal(own, wanted)
    }
}
