//! Placeholders for types, and their solution.

use clay_syntax::{Name, Type, TypeSubst};
use std::cell::Cell;

/// The most parts that a type may have. A chain of `let`s can double a type at each link.
const MAX_PARTS: usize = 10_000;

#[derive(Default)]
pub(super) struct Unifier {
    solutions: Vec<Option<Type>>,
    /// The placeholders solved so far, in order, so that a trial can be taken back.
    trail: Vec<u32>,
    too_large: Cell<bool>,
}

impl Unifier {
    pub fn fresh(&mut self) -> Type {
        self.solutions.push(None);
        Type::Meta(self.solutions.len() as u32 - 1)
    }

    /// Puts a placeholder for each type variable, the same one wherever `seen` is shared.
    pub fn instantiate(&mut self, ty: &Type, seen: &mut TypeSubst) -> Type {
        ty.map_leaves(&mut |leaf| match leaf {
            Type::Var(name) => seen.entry(name.clone()).or_insert_with(|| self.fresh()).clone(),
            _ => leaf.clone(),
        })
    }

    /// With what is known so far.
    pub fn resolve(&self, ty: &Type) -> Type {
        self.resolve_within(ty, &mut MAX_PARTS.clone())
    }

    /// With a type variable, or else integer, for what is still unknown.
    pub fn ground(&self, ty: &Type, is_generic: bool) -> Type {
        self.resolve(ty).map_leaves(&mut |leaf| match leaf {
            Type::Meta(id) if is_generic => Type::Var(Name::new(&format!("'ANY-{id}"))),
            Type::Meta(_) => Type::Int,
            _ => leaf.clone(),
        })
    }

    pub fn too_large(&self) -> bool {
        self.too_large.get()
    }

    pub fn unify(&mut self, a: &Type, b: &Type) -> bool {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b || self.too_large() => true,
            (Type::Meta(id), other) | (other, Type::Meta(id)) => {
                let is_finite = !other.any(&mut |part| *part == Type::Meta(id));
                if is_finite {
                    self.solutions[id as usize] = Some(other);
                    self.trail.push(id);
                }
                is_finite
            }
            (a, b) => {
                a.same_head(&b) && a.parts().iter().zip(b.parts()).all(|(a, b)| self.unify(a, b))
            }
        }
    }

    /// Runs a test, and takes back whatever it unified.
    pub fn trial(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.trail.len();
        let outcome = test(self);
        for id in self.trail.split_off(mark) {
            self.solutions[id as usize] = None;
        }
        outcome
    }

    fn resolve_within(&self, ty: &Type, budget: &mut usize) -> Type {
        ty.map_leaves(&mut |leaf| {
            *budget = budget.saturating_sub(1);
            self.too_large.set(self.too_large() || *budget == 0);
            match leaf {
                _ if self.too_large() => Type::Int,
                Type::Meta(id) => match &self.solutions[*id as usize] {
                    Some(solution) => self.resolve_within(solution, budget),
                    None => leaf.clone(),
                },
                _ => leaf.clone(),
            }
        })
    }
}
