//! Finds the conjunctions: those in the search, and in each function that it passes its state to.

use super::{Factorer, Place};
use crate::flatten::counterexample;
use crate::locality::check_induction;
use crate::scope::{Root, Scope};
use clay_syntax::{Binder, Cost, Former, Function, Name, Op, Prim, Term, Type, Var};
use clay_theory::generator::domain;
use std::mem;

impl Factorer<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Term {
        use Binder::{Exists, First, Forall, SetOf};
        let is_taken = |name: &Name| self.theory.knows(name);
        if let Some((vars, conjuncts)) = counterexample(&self.scope(), term, is_taken) {
            return Term::exists(&vars, self.condition(&vars, &conjuncts, false)).negated();
        }
        match (&term.op, &term.args[..]) {
            (Op::Prim(Prim::Count), [set]) if set.binder() == Some(&SetOf) => {
                term.with_args([self.binder(set, true)])
            }
            (Op::Prim(Prim::Least), [set]) if let Some(ordered) = self.as_one_view(set) => {
                term.with_args([ordered])
            }
            (Op::Bind(Exists | Forall | Binder::Some | First | SetOf, _), _) => {
                self.binder(term, false)
            }
            _ => {
                if term.callee().is_some() {
                    self.visit(term);
                }
                self.under(term.bound(), |this| term.map_args(|arg| this.term(arg)))
            }
        }
    }

    /// Rewrites the function that a call is of, once, if the call passes it roots.
    fn visit(&mut self, call: &Term) {
        let name = call.callee().expect("it is a call");
        let passed = self.scope().passed(call);
        let mut function = (*self.theory.functions[name]).clone();
        let in_search = |root: &Root| self.roots.iter().find(|our| our.position == root.position);
        let (its_roots, our_roots): (Vec<Var>, Vec<Var>) = passed
            .iter()
            .filter_map(|root| Some((root.var.clone(), in_search(root)?.var.clone())))
            .unzip();
        let others = function.params.iter().filter(|param| !its_roots.contains(param));
        let others = Vec::from_iter(others.cloned());
        let hides_root = |param: &Var| self.roots.iter().any(|root| root.var.name == param.name);
        let Some(body) = &function.body else { return };
        if passed.is_empty()
            || others.iter().any(hides_root)
            || function.recursion.maintained
            || !self.visited.insert(name.clone())
        {
            return;
        }
        let variables = [self.scope().root_variables(), others].concat();
        let body = body.assign(&its_roots, &Var::terms(&our_roots)).unshadowed(&variables);
        if function.recursion.inductive {
            body.subterms().filter(|part| part.callee().is_some()).for_each(|c| self.visit(c));
            return self.maintain_induction(function, &passed);
        }
        let caller = mem::replace(&mut self.place, Place::in_function(name, variables));
        let body = self.term(&body);
        self.place = caller;
        if self.scope().changes(&body) && self.only_looks_up(&body) {
            function.recursion.memoized = None;
        }
        function.body = Some(body.assign(&our_roots, &Var::terms(&its_roots)));
        self.theory.define(function);
    }

    /// Whether a term has become so cheap that remembering its value would cost more.
    fn only_looks_up(&self, term: &Term) -> bool {
        match (&term.op, &term.args[..]) {
            _ if self.scope().atom(term).is_some() => true,
            (Op::Prim(Prim::Count | Prim::Least), [set]) if set.binder().is_some() => {
                set.args.last().is_some_and(|condition| self.scope().atom(condition).is_some())
            }
            (Op::Prim(prim), _) if prim.cost() == Cost::Linear => false,
            (Op::Call(_) | Op::Bind(..), _) => false,
            (_, args) => args.iter().all(|arg| self.only_looks_up(arg)),
        }
    }

    /// A recursive predicate becomes a view as it stands, or not at all.
    fn maintain_induction(&mut self, mut predicate: Function, roots: &[Root]) {
        predicate.recursion.maintained = true;
        let mut theory = self.theory.clone();
        theory.define(predicate.clone());
        let scope = Scope { theory: &theory, calls: &self.calls, roots };
        match check_induction(&scope, &predicate).and_then(|()| self.check_room()) {
            Ok(()) => self.theory = theory,
            Err(obstacle) => self.omit(None, &predicate.call(predicate.formals()), obstacle),
        }
    }

    fn binder(&mut self, term: &Term, is_counted: bool) -> Term {
        let (vars, conjuncts) = domain(term).expect("it has a condition");
        let element = term.as_former().map(|former| former.element);
        let namesake = self.place.namesake.clone();
        if let Some(Op::Construct(constructor)) = element.map(|element| &element.op) {
            self.place.namesake = constructor.clone();
        }
        let condition = self.condition(vars, &conjuncts, is_counted);
        self.place.namesake = namesake;
        match element {
            Some(element) => {
                term.with_args([self.under(vars, |this| this.term(element)), condition])
            }
            None if condition.conjuncts() == conjuncts => term.clone(),
            None if term.binder() == Some(&Binder::Forall) => {
                Term::exists(vars, condition).negated()
            }
            None => term.with_args([condition]),
        }
    }

    /// The same set as a former over the tuples of one view, so that its least is the first in an index.
    fn as_one_view(&mut self, set: &Term) -> Option<Term> {
        let former = set.as_former().filter(|_| set.binder() == Some(&Binder::SetOf));
        let Former { vars, element, condition } = former?;
        let mut vars = vars.to_vec();
        let mut conjuncts = condition.conjuncts().to_vec();
        let mut columns = Vec::new();
        for part in element.components() {
            if part.ty != Type::Int || !self.totality.is_defined(&part) {
                return None;
            } else if vars.iter().any(|var| var.term() == part) {
                columns.push(part);
                continue;
            }
            let is_taken = |name: &Name| {
                self.theory.knows(name)
                    || set.uses_name(name)
                    || self.place.variables.iter().chain(&vars).any(|var| var.name == *name)
            };
            let rank = Var::new(Name::new("RANK-OF").fresh(is_taken), Type::Int);
            conjuncts.push(Term::equal(rank.term(), part));
            columns.push(rank.term());
            vars.push(rank);
        }
        let element = Some(Term::tuple(columns)).filter(|tuple| tuple.ty == element.ty)?;
        let recorded = self.omissions.len();
        let condition = self.condition(&vars, &conjuncts, true);
        if self.scope().atom(&condition).is_none() {
            self.omissions.truncate(recorded);
            return None;
        }
        Some(Term::set_of(&vars, element, condition))
    }
}
