//! The inductions that may prove a claim, with the likeliest first.
//!
//! For `concat(TAKE(N, S), DROP(N, S)) = S`, both calls recur on the rest of `S`, with `N - 1` for `N`. So the
//! cases are `[]` and `prepend(S, X)`, and the second may assume the claim of `S`: with `N`, with `N - 1`, and
//! with whatever else a term turns up. Which calls there are affects only which instances are offered.

use crate::goal::{self, Goal};
use crate::recursion::{Definitions, Site, measures};
use clay_rewrite::Clause;
use clay_syntax::{Function, Op, Prim, Subst, Term, Type, Var};
use indexmap::{IndexMap, IndexSet};
use std::slice;

const MAX_INDUCTIONS: usize = 5;
const MAX_HYPOTHESES: usize = 6;

/// How many levels of plain functions are looked into, and how many of their terms.
const MAX_UNFOLDINGS: usize = 4;
const MAX_TERMS: usize = 4000;

pub struct Induction {
    /// In words that follow "by".
    pub description: String,
    pub cases: Vec<Goal>,
    /// Whether a recursion or a fold calls for it, so that a user should be shown where it is stuck.
    pub is_natural: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Scheme {
    /// On a variable, which grows by this built-in function.
    Structure(Var, Prim),
    /// On the measures of this call.
    Recursion(Term),
}

pub fn candidates(claim: &Clause, definitions: &Definitions) -> Vec<Induction> {
    let mut survey = Survey {
        claim,
        definitions,
        votes: IndexMap::new(),
        natural: IndexSet::new(),
        calls: IndexSet::new(),
        seen: 0,
    };
    goal::terms(claim).for_each(|term| survey.term(term, MAX_UNFOLDINGS));
    let mut votes = Vec::from_iter(&survey.votes);
    votes.sort_by_key(|(_, votes)| std::cmp::Reverse(**votes));
    let induction = |(scheme, _): (&Scheme, _)| {
        let (description, cases) = match scheme {
            Scheme::Structure(var, prim) => survey.structural(var, *prim),
            Scheme::Recursion(call) => survey.on_recursion(call),
        };
        Induction { description, cases, is_natural: survey.natural.contains(scheme) }
    };
    votes.into_iter().take(MAX_INDUCTIONS).map(induction).collect()
}

/// What a claim's terms do with its variables.
struct Survey<'a> {
    claim: &'a Clause,
    definitions: &'a Definitions<'a>,
    votes: IndexMap<Scheme, u32>,
    natural: IndexSet<Scheme>,
    /// Its calls of recursive functions that end, where their arguments have no bound variable.
    calls: IndexSet<Term>,
    seen: usize,
}

impl Survey<'_> {
    fn term(&mut self, term: &Term, unfoldings: usize) {
        self.seen += 1;
        if self.seen > MAX_TERMS || !term.mentions_any(&self.claim.vars) {
            return;
        }
        let term = term.avoiding(|name| self.claim.vars.iter().any(|var| var.name == *name));
        match term.callee() {
            Some(name) if self.definitions.recursions.contains_key(name) => {
                self.recursive_call(&term)
            }
            Some(name) if unfoldings > 0 && self.definitions.calls.group(name).is_none() => {
                if let Some(body) = self.definitions.theory.unfold(&term) {
                    return self.term(&body, unfoldings - 1);
                }
            }
            _ => self.traversal(&term),
        }
        term.args.iter().for_each(|arg| self.term(arg, unfoldings));
    }

    fn recursive_call(&mut self, call: &Term) {
        let function = self.function(call).clone();
        let recursion = &self.definitions.recursions[&function.name];
        let is_closed = call.free_vars().iter().all(|var| self.claim.vars.contains(var));
        let mut is_structural = true;
        for (position, (param, arg)) in function.params.iter().zip(&call.args).enumerate() {
            if !recursion.measures.iter().any(|measure| measure.mentions(&param.name)) {
                continue;
            }
            let steps = recursion.sites.iter().filter_map(|site| site.call.args.get(position));
            let growth = growth_undone_by(&param.term(), steps);
            is_structural &= growth.is_some();
            for var in self.own_variables(arg).into_iter().filter(|var| var.ty == param.ty) {
                let votes = if var.term() == *arg { 6 } else { 3 };
                if let Some(prim) = growth.or(usual_growth(&var.ty)) {
                    self.vote(
                        Scheme::Structure(var, prim),
                        if growth.is_some() { votes } else { 1 },
                    );
                }
            }
        }
        let has_own_variables =
            recursion.sites.iter().any(|site| without_local_names(site).is_none());
        if is_closed
            && self.calls.insert(call.clone())
            && (has_own_variables || !self.changes(call).is_empty())
        {
            self.vote(Scheme::Recursion(call.clone()), if is_structural { 2 } else { 7 });
        }
    }

    /// A fold, a former or a quantifier is at its simplest where its collection ends.
    fn traversal(&mut self, term: &Term) {
        let (source, votes) = match (&term.op, &term.args[..]) {
            (Op::Reduce, [_, collection, ..]) => (collection, 4),
            (Op::Image | Op::Filter, [_, collection]) => (collection, 3),
            (Op::Bind(..), _) if term.as_former().is_some() => (term, 3),
            (Op::Bind(..), _) => (term, 1),
            (Op::Prim(Prim::Count), [set]) => (set, 1),
            (Op::Prim(Prim::At), [_, index]) if index.as_var().is_some() => (index, 1),
            _ => return,
        };
        let sources =
            source.subterms().filter_map(|part| part.as_member().map(|(_, collection)| collection));
        let sources = if source.binder().is_some() { sources.collect() } else { vec![source] };
        // Of `concat(R, S)`, it is `S` that grows at the end.
        for var in sources
            .into_iter()
            .flat_map(|source| self.own_variables(source).into_iter().rev())
            .collect::<IndexSet<_>>()
        {
            if let Some(prim) = usual_growth(&var.ty) {
                self.vote(Scheme::Structure(var.clone(), prim), votes);
            }
            if let Type::Seq(_) = var.ty {
                self.votes.entry(Scheme::Structure(var, Prim::Prepend)).or_insert(1);
            }
        }
    }

    fn vote(&mut self, scheme: Scheme, votes: u32) {
        self.natural.extend((votes > 1).then(|| scheme.clone()));
        *self.votes.entry(scheme).or_insert(0) += votes;
    }

    fn own_variables(&self, term: &Term) -> Vec<Var> {
        let own = |free: Var| self.claim.vars.iter().find(|var| **var == free).cloned();
        term.free_vars().into_iter().filter_map(own).collect()
    }

    fn function(&self, call: &Term) -> &Function {
        &self.definitions.theory.functions[call.callee().expect("it is a call")]
    }

    /// For each recursive call that a call makes of its own function: what it puts for the claim's variables.
    fn changes(&self, call: &Term) -> Vec<Subst> {
        let function = self.function(call);
        let change = |site: &Site| {
            let next = function.at_call(&without_local_names(site)?, call);
            let pairs = call.args.iter().zip(&next.args);
            let changed = pairs.filter_map(|(old, new)| {
                Some((old.as_var()?.clone(), new.clone())).filter(|_| old != new)
            });
            Some(Subst::from_iter(changed))
                .filter(|change| next.op == call.op && !change.is_empty())
        };
        self.definitions.recursions[&function.name].sites.iter().filter_map(change).collect()
    }

    /// The changes of a call, each joined by those of the other calls that agree with it.
    fn joint_changes(&self, call: &Term) -> Vec<Subst> {
        let mut all = Vec::new();
        for change in self.changes(call) {
            let mut joint = change.clone();
            for other in &self.calls {
                let agrees = |more: &Subst| {
                    more.iter().all(|(var, new)| joint.get(var).is_none_or(|own| own == new))
                };
                joint.extend(self.changes(other).into_iter().find(agrees).into_iter().flatten());
            }
            all.extend([change, joint]);
        }
        all
    }

    fn structural(&self, var: &Var, growth: Prim) -> (String, Vec<Goal>) {
        let Shapes { least, is_least, grown, is_grown, new_vars } =
            Shapes::of(var, growth, self.claim);
        let with_shape = |shape: &Term, condition: Term| {
            let mut claim = goal::map_terms(self.claim, |term| {
                term.assign(slice::from_ref(var), slice::from_ref(shape))
            });
            claim.premises.extend_from_slice(condition.conjuncts());
            claim
        };
        let mut step = Goal::new(with_shape(&grown, is_grown));
        step.claim.vars.extend(new_vars);

        let mut changes = vec![Subst::new()];
        for mut change in self.calls.iter().flat_map(|call| self.joint_changes(call)) {
            if change.shift_remove(&var.name).is_some() {
                change.values_mut().for_each(|new| {
                    *new = new.assign(slice::from_ref(var), slice::from_ref(&grown))
                });
                changes.extend((!changes.contains(&change)).then_some(change));
            }
        }
        let instances = changes
            .iter()
            .take(MAX_HYPOTHESES)
            .map(|change| self.instance(change, Term::bool(true)));
        step.hypotheses.extend(instances);
        // Where no recursion says which of the other variables change, any may.
        let mut free =
            if self.calls.is_empty() { self.claim.vars.clone() } else { self.changing_variables() };
        free.retain(|other| other != var);
        step.hypotheses
            .extend((!free.is_empty()).then(|| self.for_any(&free, |_| Term::bool(true))));

        let end = if growth == Prim::Append { ", from its end" } else { "" };
        let description = format!("induction on {}{end}", var.name);
        (description, vec![Goal::new(with_shape(&least, is_least)), step])
    }

    /// The claim may be assumed wherever the call's measures are lower.
    fn on_recursion(&self, call: &Term) -> (String, Vec<Goal>) {
        let function = self.function(call);
        let own = &self.definitions.recursions[&function.name].measures;
        let own = Vec::from_iter(own.iter().map(|measure| function.at_call(measure, call)));
        let is_earlier = |change: &Subst| {
            own.iter().rev().fold(Term::bool(false), |later, old| {
                let new = old.subst(change);
                let is_level = Term::and([measures::does_not_rise(old, &new), later]);
                Term::or([measures::falls(old, &new), is_level])
            })
        };
        let mut changes = self.joint_changes(call);
        changes.dedup();
        let instance = |change| self.instance(change, is_earlier(change));
        let mut step = Goal::new(self.claim.clone());
        step.hypotheses.extend(changes.iter().take(MAX_HYPOTHESES).map(instance));
        step.hypotheses.push(self.for_any(&self.changing_variables(), is_earlier));
        (format!("induction on the recursion of {}", function.name), vec![step])
    }

    /// The variables in the arguments that some recursion changes.
    fn changing_variables(&self) -> Vec<Var> {
        let mut changing = IndexSet::new();
        for call in &self.calls {
            let function = self.function(call);
            for (param, arg) in function.params.iter().zip(&call.args) {
                if !self.definitions.calls.is_fixed(
                    self.definitions.theory,
                    &function.name,
                    &param.name,
                ) {
                    changing.extend(self.own_variables(arg));
                }
            }
        }
        changing.into_iter().collect()
    }

    /// The claim, of other values that are defined and meet a condition.
    fn instance(&self, change: &Subst, condition: Term) -> Clause {
        let changed = goal::map_terms(self.claim, |term| term.subst(change));
        let are_defined = change.values().filter(|new| new.as_var().is_none()).map(Term::defined);
        let premise = Term::and(are_defined.chain([condition]).chain(changed.premises));
        Clause {
            vars: Vec::new(),
            premises: premise.conjuncts().to_vec(),
            conclusion: changed.conclusion,
        }
    }

    /// The claim, for any values of some variables that meet a condition.
    fn for_any(&self, vars: &[Var], condition: impl Fn(&Subst) -> Term) -> Clause {
        let mut taken = self.claim.clone();
        let mut change = Subst::new();
        for var in vars {
            let other = goal::fresh(&format!("ANY-{}", var.name), &var.ty, &taken);
            change.insert(var.name.clone(), other.term());
            taken.vars.push(other);
        }
        Clause {
            vars: taken.vars.split_off(self.claim.vars.len()),
            ..self.instance(&change, condition(&change))
        }
    }
}

/// The two forms of a value. In the second, the variable stands for a smaller one.
struct Shapes {
    least: Term,
    is_least: Term,
    grown: Term,
    is_grown: Term,
    new_vars: Vec<Var>,
}

impl Shapes {
    fn of(var: &Var, growth: Prim, claim: &Clause) -> Self {
        let old = var.term();
        let compare = |prim| Term::prim(prim, [old.clone(), Term::int(0)]);
        if growth == Prim::Add {
            let grown = Term::prim(Prim::Add, [old.clone(), Term::int(1)]);
            let [is_least, is_grown] = [Prim::AtMost, Prim::AtLeast].map(compare);
            return Self { least: old, is_least, grown, is_grown, new_vars: Vec::new() };
        }
        let names = if growth == Prim::Put { &["KEY", "VALUE"][..] } else { &["NEW"] };
        let new_var = |(name, ty): (&&str, &Type)| goal::fresh(name, ty, claim);
        let new_vars = Vec::from_iter(names.iter().zip(var.ty.parts()).map(new_var));
        let grown = Term::prim(growth, [old.clone()].into_iter().chain(Var::terms(&new_vars)));
        let (empty, is_grown) = match growth {
            Prim::With => (Op::Set, is_above_all(&new_vars[0], old, claim)),
            Prim::Put => {
                (Op::Map, is_above_all(&new_vars[0], Term::prim(Prim::Keys, [old]), claim))
            }
            _ => (Op::Seq, Term::bool(true)),
        };
        Self {
            least: Term::build(empty, [], var.ty.clone()),
            is_least: Term::bool(true),
            grown,
            is_grown,
            new_vars,
        }
    }
}

/// A set is taken apart at its greatest member, which a fold meets last.
fn is_above_all(new: &Var, set: Term, claim: &Clause) -> Term {
    let member = goal::fresh("MEMBER", &new.ty, claim);
    let is_lower = Term::prim(Prim::Below, [member.term(), new.term()]);
    let each = Term::implies(Term::member(member.term(), set.clone()), is_lower);
    Term::and([Term::member(new.term(), set).negated(), Term::forall(&[member], each)])
}

fn usual_growth(ty: &Type) -> Option<Prim> {
    match ty {
        Type::Int => Some(Prim::Add),
        Type::Seq(_) => Some(Prim::Append),
        Type::Set(_) => Some(Prim::With),
        Type::Map(_) => Some(Prim::Put),
        _ => None,
    }
}

/// The way of growing by one that each of these arguments takes back, unless it passes the parameter on.
fn growth_undone_by<'t>(param: &Term, args: impl Iterator<Item = &'t Term>) -> Option<Prim> {
    let undoes = |arg: &Term| match (&arg.op, &arg.args[..]) {
        (Op::Prim(Prim::Rest), [whole]) if whole == param => Some(Prim::Prepend),
        (Op::Prim(Prim::Subtract), [whole, one]) if whole == param && one.as_int() == Some(1) => {
            Some(Prim::Add)
        }
        (Op::Prim(Prim::Subseq), [whole, one, last])
            if whole == param && one.as_int() == Some(1) =>
        {
            last.as_prim(Prim::Subtract)
                .filter(|[_, one]| one.as_int() == Some(1))
                .map(|_| Prim::Append)
        }
        _ => None,
    };
    let ways: IndexSet<Option<Prim>> = args.filter(|arg| *arg != param).map(undoes).collect();
    ways.first().copied().flatten().filter(|_| ways.len() == 1)
}

/// A site's call with the values of its `let`s put in, unless other variables are left.
fn without_local_names(site: &Site) -> Option<Term> {
    let bindings =
        site.conditions.iter().rev().filter_map(|condition| condition.as_prim(Prim::Equal));
    let call = bindings.fold(site.call.clone(), |call, [name, value]| {
        match site.vars.iter().find(|var| var.term() == *name) {
            Some(var) => call.assign(slice::from_ref(var), slice::from_ref(value)),
            None => call,
        }
    });
    (!call.mentions_any(&site.vars)).then_some(call)
}
