//! Reads a specification in a form that does not depend on how it was written.
//!
//! Helpers are unfolded, and each conjunct becomes the ways in which a solution `Z` can *violate* it:
//!
//! ```text
//! Z subset NODES & CLOSED(Z, EDGES)     (X)     X in Z & ~(X in NODES)
//!                                       (U, V)  <U, V> in EDGES & U in Z & ~(V in Z)
//! ```
//!
//! The tactics for fixed points and for greedy choice then look at the literals that mention `Z`.

mod bound;
mod extremum;
mod normal;
mod trend;

pub(super) use bound::{Side, bound_on};
pub(super) use extremum::Extremum;
pub(super) use trend::Trend;

use super::Specification;
use clay_rewrite::Tidier;
use clay_syntax::{Let, Name, Op, Prim, Scoped, Span, Term, Type, Var};
use clay_theory::{CallGraph, Theory, Totality, bounds, generator};

pub(super) struct Reader {
    theory: Theory,
    calls: CallGraph,
    pub totality: Totality,
    pub solution: Var,
    /// The inputs and the solution.
    scope: Vec<Var>,
}

/// `ex (vars) literals`, which must be false of a solution.
#[derive(Clone)]
pub(super) struct Violation {
    pub vars: Vec<Var>,
    pub literals: Vec<Term>,
    /// That of the conjunct.
    pub span: Span,
}

impl Reader {
    pub fn new(theory: &Theory, spec: &Specification) -> Self {
        Self {
            theory: theory.clone(),
            calls: CallGraph::new(theory),
            totality: Totality::new(theory),
            solution: spec.solution.clone(),
            scope: [&spec.function.params[..], std::slice::from_ref(&spec.solution)].concat(),
        }
    }

    /// Whether a term depends on the solution.
    pub fn varies(&self, term: &Term) -> bool {
        term.mentions(&self.solution.name)
    }

    pub fn is_solution(&self, term: &Term) -> bool {
        term.as_var() == Some(&self.solution.name)
    }

    pub fn is_input(&self, var: &Var) -> bool {
        *var != self.solution && self.scope.contains(var)
    }

    /// The `E` of `E in Z`, if that does not itself depend on `Z`.
    pub fn as_member<'t>(&self, atom: &'t Term) -> Option<&'t Term> {
        let (member, set) = atom.as_member()?;
        (self.is_solution(set) && !self.varies(member)).then_some(member)
    }

    /// The literals that depend on the solution, and the others.
    pub fn partition(&self, literals: &[Term]) -> (Vec<Term>, Vec<Term>) {
        literals.iter().cloned().partition(|literal| self.varies(literal))
    }

    pub fn tidied(&self, term: &Term) -> Term {
        Tidier::new(&self.totality, &[]).all(term)
    }

    /// A variable whose name is not in use in these terms.
    pub fn fresh(&self, stem: &str, ty: &Type, terms: &[Term]) -> Var {
        let is_used = |name: &Name| terms.iter().any(|term| term.uses_name(name));
        Var::new(Name::new(stem).fresh(|name| self.is_taken(name) || is_used(name)), ty.clone())
    }

    /// With no binder that hides one of these variables.
    pub fn apart_from(&self, term: &Term, vars: &[Var]) -> Term {
        term.unshadowed(&[&self.scope[..], vars].concat())
    }

    /// The conjuncts of a formula, with no helper left that is a predicate or that takes the solution.
    pub fn conjuncts(&self, formula: &Term) -> Vec<Term> {
        self.tidied(&self.unfolded(formula)).conjuncts().to_vec()
    }

    /// The ways to violate one of those conjuncts.
    pub fn violations(&self, conjunct: &Term) -> Vec<Violation> {
        let denial = self.tidied(&self.normal(conjunct, false));
        let none = Violation { vars: vec![], literals: vec![], span: conjunct.span.clone() };
        self.cases(&denial, vec![none]).into_iter().map(|case| case.with_intervals(self)).collect()
    }

    /// `{X | condition}`, if that can be run. Where the condition is `X in S`, it is `S`.
    pub fn set_such_that(&self, vars: &[Var], member: &Term, condition: Term) -> Option<Term> {
        if let Some((own, set)) = condition.as_member()
            && own == member
            && !set.mentions_any(vars)
            && matches!(set.ty, Type::Set(_))
        {
            return Some(set.clone());
        }
        Some(Term::set_of(vars, member.clone(), condition)).filter(|set| !bounds::is_stuck(set))
    }

    fn is_taken(&self, name: &Name) -> bool {
        self.theory.knows(name) || self.scope.iter().any(|var| var.name == *name)
    }

    /// With no helper left that is a predicate or that takes the solution.
    pub fn unfolded(&self, term: &Term) -> Term {
        let term = term.map_args(|arg| self.unfolded(arg));
        if term.ty != Type::Bool && !self.varies(&term) {
            return term;
        }
        let (body, operands) = if let Some(Let { var, value, body }) = term.as_let() {
            (Some(body.assign(std::slice::from_ref(var), std::slice::from_ref(value))), vec![value])
        } else if term.callee().is_some_and(|name| self.has_plain_body(name)) {
            (self.theory.unfold(&term), term.args.iter().collect())
        } else {
            (None, Vec::new())
        };
        let Some(body) = body else { return term };
        // An undefined operand makes the whole undefined, even if the body never looks at it.
        let overlooked = operands.into_iter().filter(|arg| !Totality::is_strict_in(&body, arg));
        let guard = Term::and(overlooked.map(|arg| self.totality.guard(arg)));
        Term::conditional(guard, self.unfolded(&body), Term::undefined(&term.ty))
    }

    fn has_plain_body(&self, name: &Name) -> bool {
        self.calls.group(name).is_none() && self.theory.functions[name].body.is_some()
    }

    /// Adds a formula in normal form to each of the cases so far. An `or` about the solution multiplies them.
    fn cases(&self, formula: &Term, mut so_far: Vec<Violation>) -> Vec<Violation> {
        const MAX_CASES: usize = 64;
        match &formula.op {
            Op::Bool(true) => so_far,
            Op::Bool(false) => Vec::new(),
            Op::And => formula.args.iter().fold(so_far, |cases, part| self.cases(part, cases)),
            Op::Or if self.varies(formula) && so_far.len() < MAX_CASES => {
                formula.args.iter().flat_map(|part| self.cases(part, so_far.clone())).collect()
            }
            _ if formula.as_exists().is_some() => {
                let is_bound = |name: &Name| {
                    so_far.iter().flat_map(|case| &case.vars).any(|var| var.name == *name)
                };
                let formula = formula.avoiding(|name| self.is_taken(name) || is_bound(name));
                let Scoped { vars, body } = formula.as_exists().expect("it still is one");
                so_far.iter_mut().for_each(|case| case.vars.extend_from_slice(vars));
                self.cases(body, so_far)
            }
            _ => {
                so_far.iter_mut().for_each(|case| case.literals.push(formula.clone()));
                so_far
            }
        }
    }
}

impl Violation {
    /// That it does not happen.
    pub fn denial(&self) -> Term {
        let Some((last, others)) = self.literals.split_last() else { return Term::bool(false) };
        Term::forall(&self.vars, Term::implies(Term::and(others.to_vec()), last.negated()))
    }

    /// With `V in {LOW .. HIGH}` for `LOW <= V & V <= HIGH`, where those are all that give `V` its values.
    fn with_intervals(mut self, reader: &Reader) -> Self {
        for var in generator::unranged(&self.vars, &self.literals) {
            let end = |side: usize| {
                self.literals.iter().find_map(|literal| {
                    let sides: &[Term; 2] = literal.as_prim(Prim::AtMost)?;
                    let is_end = sides[1 - side] == var.term()
                        && !sides[side].mentions_any(&self.vars)
                        && !reader.varies(literal)
                        && var.ty == Type::Int;
                    is_end.then(|| (literal.clone(), sides[side].clone()))
                })
            };
            if let (Some((above, low)), Some((below, high))) = (end(0), end(1)) {
                self.literals.retain(|literal| *literal != above && *literal != below);
                let interval = Term::prim(Prim::SetInterval, [low, high]);
                self.literals.insert(0, Term::member(var.term(), interval));
            }
        }
        self
    }

    /// All the literals but one.
    pub fn without(&self, literal: &Term) -> Vec<Term> {
        self.literals.iter().filter(|other| *other != literal).cloned().collect()
    }
}
