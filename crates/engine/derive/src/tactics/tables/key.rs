//! The key of a table, as it is being inferred: its parts, and how adding an element changes each.
//!
//! Until the end, each part is a variable with a name that no user can write. The terms here are about
//! those, the inputs, and `element`, which is the element being added.

use crate::state::State;
use crate::tactics::Specification;
use crate::tactics::arithmetic::{at_most, ends, plus, with_inequalities};
use crate::tactics::reading::Reader;
use clay_rewrite::{Context, Reason};
use clay_syntax::{Function, Name, Op, Prim, Result, Span, Term, Type, Var, Word};

pub(super) struct Key<'k, 's> {
    pub state: &'k mut State<'s>,
    pub reader: &'k Reader,
    pub spec: &'k Specification,
    pub element: Var,
    /// What a solution is made of.
    pub elements: Term,
    /// False while that is only a guess.
    pub are_elements_known: bool,
    /// The size of every solution, if the specification gives it.
    pub size: Option<Term>,
    pub parts: Vec<Part>,
    /// What must hold for the element to be added.
    pub guards: Vec<Term>,
    /// What must hold for it to be left out of a set.
    pub excuses: Vec<Term>,
    /// What must hold of the key of a whole solution.
    pub demands: Vec<Term>,
    /// Conditions on the inputs, any of which keeps a sequence from growing for ever.
    pub limits: Vec<Term>,
    /// Parts that must be kept though nothing may read them.
    pub needed: Vec<Term>,
    /// How many of the latest elements are kept.
    pub width: i64,
}

#[derive(Clone)]
pub(super) struct Part {
    pub var: Var,
    /// What to call it in the program.
    pub stem: String,
    pub start: Term,
    pub added: Term,
    /// Its value after the element has been left out of a set.
    pub left_out: Term,
    pub role: Role,
}

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    /// It starts at 0, and grows by this.
    Sum(Term),
    /// A truth that stays once it has come.
    Flag,
    /// A sequence that is empty until it gets its one element.
    Slot,
    /// The latest elements, last first.
    Recent,
    Other,
}

/// A variable that no user can write.
pub(super) fn hidden(stem: &str, ty: &Type) -> Var {
    Var::new(Name::new(&format!("@@{stem}")), ty.clone())
}

pub(super) fn sequence(elements: &[Term], ty: &Type) -> Term {
    Term::build(Op::Seq, elements.to_vec(), Type::seq(ty.clone()))
}

pub(super) fn set(members: &[Term], ty: &Type) -> Term {
    Term::build(Op::Set, members.to_vec(), Type::set(ty.clone()))
}

impl Key<'_, '_> {
    pub fn is_of_set(&self) -> bool {
        matches!(self.spec.solution.ty, Type::Set(_))
    }

    /// The variable of a part, whose next value is `added` of the old one. An equal part is shared.
    pub fn part(
        &mut self,
        stem: &str,
        role: Role,
        start: Term,
        added: impl Fn(Term) -> Term,
    ) -> Term {
        let is_same = |part: &&Part| {
            (&part.role, &part.start, &part.left_out) == (&role, &start, &part.var.term())
                && part.added.alike(&added(part.var.term()))
        };
        if let Some(part) = self.parts.iter().find(is_same) {
            return part.var.term();
        }
        let var = self.new_part(stem, role, start);
        self.part_mut(&var).added = added(var.term());
        var.term()
    }

    /// A part that nothing changes yet.
    pub fn new_part(&mut self, stem: &str, role: Role, start: Term) -> Var {
        let var = hidden(&format!("PART-{}", self.parts.len()), &start.ty);
        let stem = stem.to_owned();
        let (added, left_out) = (var.term(), var.term());
        self.parts.push(Part { var: var.clone(), stem, start, added, left_out, role });
        var
    }

    pub fn part_mut(&mut self, var: &Var) -> &mut Part {
        self.parts.iter_mut().find(|part| part.var == *var).expect("it is a part")
    }

    pub fn role(&self, term: &Term) -> Option<&Role> {
        self.parts.iter().find(|part| part.var.term() == *term).map(|part| &part.role)
    }

    pub fn vars(&self) -> Vec<Var> {
        self.parts.iter().map(|part| part.var.clone()).collect()
    }

    /// A term about the key, as one about the key after the element has been added.
    pub fn after_adding(&self, term: &Term) -> Term {
        let added = Vec::from_iter(self.parts.iter().map(|part| part.added.clone()));
        term.assign(&self.vars(), &added)
    }

    pub fn sum(&mut self, increment: Term) -> Term {
        let stem = if increment.as_int() == Some(1) { "TAKEN" } else { "SO-FAR" };
        self.part(stem, Role::Sum(increment.clone()), Term::int(0), |sum| {
            plus(sum, increment.clone())
        })
    }

    /// The number of elements so far.
    pub fn count(&mut self) -> Term {
        self.sum(Term::int(1))
    }

    /// The latest elements, last first, of which at least `width` are kept.
    pub fn recent(&mut self, width: i64) -> Term {
        let element = self.element.clone();
        let known = self.parts.iter().find(|part| part.role == Role::Recent);
        let var = match known {
            Some(part) => part.var.clone(),
            None => self.new_part("RECENT", Role::Recent, sequence(&[], &element.ty)),
        };
        self.width = self.width.max(width);
        let longer = Term::prim(Prim::Prepend, [var.term(), element.term()]);
        self.part_mut(&var).added = match self.width {
            1 => sequence(&[element.term()], &element.ty),
            width => Term::prim(Prim::Subseq, [longer, Term::int(1), Term::int(width)]),
        };
        var.term()
    }

    /// The element that is so far back, where 1 is the last.
    pub fn back(&mut self, distance: i64) -> Term {
        match distance {
            ..=0 => Term::undefined(&self.element.ty),
            _ => Term::prim(Prim::At, [self.recent(distance), Term::int(distance)]),
        }
    }

    /// That there are at least so many elements already.
    pub fn has_at_least(&mut self, count: i64) -> Term {
        match count {
            ..=0 => Term::bool(true),
            _ => at_most(Term::int(count), Term::prim(Prim::Length, [self.recent(count)])),
        }
    }

    /// That a value is one of the elements.
    pub fn is_element(&self, value: &Var) -> Vec<Term> {
        with_inequalities(&[Term::member(value.term(), self.elements.clone())])
    }

    /// The least and the greatest element, if they are all the integers between.
    pub fn interval(&self) -> Option<(Term, Term)> {
        ends(&self.elements)
    }

    /// Whether a term depends on nothing but the inputs and these.
    pub fn is_about(&self, term: &Term, vars: &[Var]) -> bool {
        term.free_vars().iter().all(|var| self.reader.is_input(var) || vars.contains(var))
    }

    /// Whether the laws show a claim, from the input conditions and these facts.
    pub fn proves(&mut self, facts: &[Term], claim: &Term) -> Result<bool> {
        let context = self.context(facts, claim);
        let claim = claim.unshadowed(&context.scope);
        let owner = &self.spec.function.name;
        let known = self.state.reasons.clone();
        let is_shown =
            self.state.reason(owner, |simplifier| simplifier.proves(&claim, &context))?;
        // The rest of the record would speak of hidden variables.
        let is_ground =
            |reason: &Reason| is_shown && matches!(reason, Reason::Law(_) | Reason::Rule(_));
        self.state.reasons.retain(|reason| known.contains(reason) || is_ground(reason));
        Ok(is_shown)
    }

    fn context(&self, facts: &[Term], claim: &Term) -> Context {
        let mut context = Context::of(&self.spec.function);
        for var in facts.iter().chain([claim]).flat_map(Term::free_vars) {
            if !context.scope.contains(&var) {
                context.scope.push(var);
            }
        }
        let conditions = self.reader.conjuncts(&Term::and(self.spec.function.requires.clone()));
        let facts = conditions.iter().chain(facts).map(|fact| fact.unshadowed(&context.scope));
        let facts = Vec::from_iter(facts);
        context.assuming(facts)
    }

    /// A term of the inputs, as a call that works it out only once.
    pub fn constant(&mut self, stem: &str, value: Term) -> Term {
        if value.as_var().is_some() || value.free_vars().is_empty() {
            return value;
        }
        let name = self.function_name(stem);
        let inputs = self.inputs_of(&value);
        self.define(name, &inputs, &[], value).call(Var::terms(&inputs))
    }

    pub fn function_name(&self, stem: &str) -> Name {
        let function = &self.spec.function;
        let is_taken = |name: &Name| {
            self.state.theory.knows(name) || function.params.iter().any(|input| input.name == *name)
        };
        Name::new(&format!("{}-{stem}", function.name)).fresh(is_taken)
    }

    pub fn inputs_of(&self, term: &Term) -> Vec<Var> {
        self.spec.function.params.iter().filter(|var| term.mentions(&var.name)).cloned().collect()
    }

    /// Adds a function to the program, which remembers its results while the inputs stay the same.
    pub fn define(&mut self, name: Name, inputs: &[Var], params: &[Var], body: Term) -> Function {
        let params = [inputs, params].concat();
        let mut function =
            Function::new(name, params, body.ty.clone(), body, &self.spec.function.span);
        let word = |input: &Var| Word { name: input.name.clone(), span: Span::default() };
        function.recursion.memoized = Some(inputs.iter().map(word).collect());
        self.state.theory.define(function.clone());
        function
    }

    /// Drops the parts on which neither these terms nor the parts that they need depend.
    pub fn keep_needed(&mut self, roots: &[Term]) {
        let mut needs = roots.to_vec();
        let mut kept: Vec<Var> = Vec::new();
        while let Some(term) = needs.pop() {
            for part in self.parts.iter().filter(|part| term.mentions(&part.var.name)) {
                if !kept.contains(&part.var) {
                    kept.push(part.var.clone());
                    needs.extend([part.added.clone(), part.left_out.clone()]);
                }
            }
        }
        self.parts.retain(|part| kept.contains(&part.var));
        // There is no tuple of nothing.
        if self.parts.is_empty() {
            self.count();
        }
    }
}
