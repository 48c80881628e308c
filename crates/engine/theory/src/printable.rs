//! A theory as one whose text reads back with the same meaning.
//!
//! Checked terms know what each name is. Text does not, and a step may have brought the code of two
//! files together: a variable `STAY` of one beside the constructor `STAY` of another, or a user's `MAX`
//! beside the built-in one. Such names are changed here, for printing only.

use crate::names::SPECIAL;
use crate::order::reads_as_search;
use crate::{CallGraph, Theory};
use clay_syntax::{Binder, Function, Name, Op, Prim, Term, Type, TypeBody, Var};
use indexmap::{IndexMap, IndexSet};
use std::fmt;
use std::sync::Arc;

/// As a `.refine` file.
impl fmt::Display for Theory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let theory = printable(self);
        let types = theory.types.values().map(ToString::to_string);
        let functions = theory.functions.values().map(ToString::to_string);
        let laws = theory.laws.iter().map(ToString::to_string);
        let examples = theory.examples.iter().map(ToString::to_string);
        let items = Vec::from_iter(types.chain(functions).chain(laws).chain(examples));
        writeln!(f, "{}", items.join("\n\n"))
    }
}

fn printable(theory: &Theory) -> Theory {
    let mut theory = hiding_no_built_in(theory);
    let calls = CallGraph::new(&theory);
    for function in theory.functions.clone().values() {
        let mut function = with_distinct_parameters(&theory, function);
        let name = function.name.clone();
        let plain = &mut |term: Term| {
            with_distinct_variables(&with_types(choice(&calls, &name, binding_nothing(term))))
        };
        function.terms_mut().for_each(|term| *term = term.rewrite(plain));
        theory.define(function);
    }
    theory
}

/// A plain `some` is printed wherever it reads back as what it is, and only there.
fn choice(calls: &CallGraph, function: &Name, term: Term) -> Term {
    match &term.op {
        Op::Bind(Binder::First, vars) if reads_as_search(calls, function, &term) => {
            term.with_op(Op::Bind(Binder::Some, vars.clone()))
        }
        Op::Bind(Binder::Some, vars) if reads_as_search(calls, function, &term) => {
            let all = Term::set_of(vars, Term::tuple(Var::terms(vars)), term.condition().clone());
            Term::prim(Prim::Least, [all])
        }
        _ => term,
    }
}

/// `{X | P}` would be read as binding `X`, so a former that binds nothing is printed as a test.
fn binding_nothing(term: Term) -> Term {
    let op = match term.binder().filter(|_| term.bound().is_empty()) {
        Some(Binder::SetOf) if term.element().as_var().is_some() => Op::Set,
        Some(Binder::SeqOf) if term.element().as_var().is_some() => Op::Seq,
        _ => return term,
    };
    let literal = |elements: &[Term]| Term::build(op.clone(), elements.to_vec(), term.ty.clone());
    Term::conditional(term.condition().clone(), literal(&[term.element().clone()]), literal(&[]))
}

/// `min({}).1` does not say what it selects from, and `first([])` would be read as an integer. A `let`
/// says what their types are.
fn with_types(term: Term) -> Term {
    let typed = |value: &Term| {
        let var = [Var::new("VALUE".into(), value.ty.clone())];
        Term::build(Op::Let, [value.clone(), Term::lambda(&var, var[0].term())], value.ty.clone())
    };
    match (&term.op, &term.args[..]) {
        (Op::Project(_) | Op::Field(_) | Op::Update(_), [base, rest @ ..]) if is_untyped(base) => {
            term.with_args([&[typed(base)], rest].concat())
        }
        _ if term.ty == Type::Bool && is_untyped(&term) => typed(&term),
        _ => term,
    }
}

/// Whether nothing in a term's text settles its type.
fn is_untyped(term: &Term) -> bool {
    match &term.op {
        Op::Undefined => true,
        Op::Seq | Op::Set | Op::Map => term.args.iter().all(is_untyped),
        Op::Prim(prim) => {
            !prim.result().variables().is_empty() && {
                let mut pairs = prim.params().iter().zip(&term.args);
                pairs.all(|(param, arg)| param.variables().is_empty() || is_untyped(arg))
            }
        }
        _ => false,
    }
}

/// The name under which a built-in is printed.
fn spelling(op: &Op) -> Option<&'static str> {
    let [defined, image, filter, reduce] = SPECIAL;
    match op {
        Op::Prim(Prim::InSeq | Prim::InSet) => None,
        Op::Prim(prim) => Some(prim.spelling()),
        Op::Defined => Some(defined),
        Op::Image => Some(image),
        Op::Filter => Some(filter),
        Op::Reduce => Some(reduce),
        _ => None,
    }
}

/// With a new name for each function or constructor that would hide a built-in which is in use.
fn hiding_no_built_in(theory: &Theory) -> Theory {
    let terms = || theory.functions.values().flat_map(|function| function.terms());
    let used: IndexSet<&str> =
        terms().flat_map(Term::subterms).filter_map(|term| spelling(&term.op)).collect();
    let is_taken = |name: &Name| theory.knows(name) || terms().any(|term| term.uses_name(name));
    let hiding = used.into_iter().map(Name::new).filter(|name| theory.knows(name));
    let new: IndexMap<Name, Name> =
        hiding.map(|name| (name.clone(), name.fresh(is_taken))).collect();
    if new.is_empty() {
        return theory.clone();
    }
    let name = |old: &Name| new.get(old).unwrap_or(old).clone();
    let rename = &mut |term: Term| match &term.op {
        Op::Call(old) => term.with_op(Op::Call(name(old))),
        Op::Construct(old) => term.with_op(Op::Construct(name(old))),
        Op::Bind(Binder::Arm(old), vars) => {
            term.with_op(Op::Bind(Binder::Arm(name(old)), vars.clone()))
        }
        _ => term,
    };
    let mut renamed = Theory { functions: IndexMap::new(), ..theory.clone() };
    for function in theory.functions.values() {
        let mut function = Function { name: name(&function.name), ..(**function).clone() };
        function.terms_mut().for_each(|term| *term = term.rewrite(rename));
        renamed.define(function);
    }
    for def in renamed.types.values_mut() {
        if let TypeBody::Variant(cases) = &mut Arc::make_mut(def).body {
            cases.iter_mut().for_each(|case| case.name = name(&case.name));
        }
    }
    for law in renamed.laws.iter_mut().map(Arc::make_mut) {
        law.statement = law.statement.rewrite(rename);
    }
    for examples in &mut renamed.examples {
        examples.function.name = name(&examples.function.name);
        examples.values = examples.values.rewrite(rename);
    }
    renamed
}

/// Whether a term, where this variable is in scope, would be read as a use of the variable.
fn is_mistaken_for(var: &Var, term: &Term) -> bool {
    let looks_indexed = matches!(var.ty, Type::Seq(_) | Type::Map(_)) && term.args.len() == 1;
    match &term.op {
        Op::Construct(name) => *name == var.name && (term.args.is_empty() || looks_indexed),
        Op::Call(name) => *name == var.name && looks_indexed,
        // With every field given, a change to a record is as good as a new one.
        Op::Record(_) => var.ty != term.ty && matches!(&term.ty, Type::Named(n) if *n == var.name),
        op => {
            let is_spelt_so = spelling(op).is_some_and(|word| word.eq_ignore_ascii_case(&var.name));
            is_spelt_so && (looks_indexed || !matches!(op, Op::Prim(_)))
        }
    }
}

fn with_distinct_variables(binder: &Term) -> Term {
    let hides = |var: &&Var| binder.subterms().any(|term| is_mistaken_for(var, term));
    let hiding = Vec::from_iter(binder.bound().iter().filter(hides));
    binder.avoiding(|name| hiding.iter().any(|var| var.name == *name))
}

fn with_distinct_parameters(theory: &Theory, function: &Function) -> Function {
    let mut new = function.clone();
    for (position, old) in function.params.iter().enumerate() {
        if !function.terms().flat_map(Term::subterms).any(|term| is_mistaken_for(old, term)) {
            continue;
        }
        let is_taken = |name: &Name| {
            theory.knows(name)
                || new.params.iter().any(|param| param.name == *name)
                || new.terms().any(|term| term.uses_name(name))
        };
        let param = old.renamed(old.name.fresh(is_taken));
        let vars = std::slice::from_ref(old);
        let values = [param.term()];
        new.terms_mut().for_each(|term| *term = term.assign(vars, &values));
        let clauses = &mut new.recursion;
        let words = clauses.memoized.iter_mut().flatten().chain(&mut clauses.in_place);
        words.filter(|word| word.name == old.name).for_each(|word| word.name = param.name.clone());
        new.params[position] = param;
    }
    new
}
