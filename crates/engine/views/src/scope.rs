//! What code can see of the store of a search `in-place`.

use clay_syntax::{Binder, Error, Function, Name, Op, Result, Term, Type, Var, Word};
use clay_theory::{CallGraph, Theory};
use clay_values::words::MAX_TUPLE;

/// A variable that stands for a record whose relations are in the store.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Root {
    pub var: Var,
    /// Which parameter of the search it is.
    pub position: usize,
    /// Whether it is the state. The others are the same throughout the search.
    pub changes: bool,
}

/// The roots that some code has. Its binders must not hide them.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub theory: &'a Theory,
    pub calls: &'a CallGraph,
    pub roots: &'a [Root],
}

/// A test of one tuple of a stored relation.
#[derive(Clone, Debug)]
pub struct Atom {
    /// A root's field, or a maintained predicate applied to its roots alone, as if it gave a set.
    pub relation: Term,
    /// A boolean counts as a relation that may hold 0.
    pub columns: Vec<Term>,
    /// The variables of an `ex` around it.
    pub hidden: Vec<Var>,
}

impl Root {
    /// Those of a function that is marked `in-place`. Fails if it cannot be run so.
    pub fn of_search(theory: &Theory, calls: &CallGraph, search: &Function) -> Result<Vec<Self>> {
        let word @ Word { span, .. } = search.recursion.in_place.as_ref().expect("it is marked");
        let state = &search.params[search.position(word)?];
        let fields = theory.fields(&state.ty);
        let misfit = fields.iter().find(|field| width(&field.ty).is_none());
        if let Some(Var { name, ty, .. }) = misfit.or(fields.is_empty().then_some(state)) {
            return Err(Error::at(span, format!("`{name}` is a {ty}, so cannot be kept in place"))
                .help("a state is a record of booleans, and of sets of integers or their tuples"));
        }
        let clauses = &search.recursion;
        if calls.members(&search.name).len() != 1
            || clauses.inductive
            || clauses.best_first.is_some()
            || clauses.memoized.is_some()
        {
            let message = "`in-place` is for a function that calls itself directly, depth first";
            return Err(Error::at(span, message));
        }
        let is_root = |(_, param): &(usize, &Var)| {
            !theory.fields(&param.ty).is_empty()
                && (*param == state || calls.is_fixed(theory, &search.name, &param.name))
        };
        let root = |(position, var): (usize, &Var)| Self {
            var: var.clone(),
            position,
            changes: var == state,
        };
        Ok(search.params.iter().enumerate().filter(is_root).map(root).collect())
    }

    /// What each recursive call of the search passes for this root.
    pub(crate) fn next_values<'a>(&self, search: &'a Function) -> Vec<&'a Term> {
        let code = search.body.iter().flat_map(Term::subterms);
        let calls = code.filter(|term| term.callee() == Some(&search.name));
        calls.filter_map(|call| call.args.get(self.position)).collect()
    }
}

impl<'a> Scope<'a> {
    pub fn root(&self, term: &Term) -> Option<&'a Root> {
        self.roots.iter().find(|root| term.as_var() == Some(&root.var.name))
    }

    pub fn root_variables(&self) -> Vec<Var> {
        self.roots.iter().map(|root| root.var.clone()).collect()
    }

    pub fn state_root(&self) -> Option<&'a Root> {
        self.roots.iter().find(|root| root.changes)
    }

    pub fn state(&self) -> Option<&'a Var> {
        self.state_root().map(|root| &root.var)
    }

    pub fn is_state(&self, term: &Term) -> bool {
        self.root(term).is_some_and(|root| root.changes)
    }

    /// Whether a term's value may differ from state to state.
    pub fn changes(&self, term: &Term) -> bool {
        self.state().is_some_and(|state| term.mentions(&state.name))
    }

    /// The free variables, other than the roots.
    pub fn variables(&self, term: &Term) -> Vec<Var> {
        term.free_vars().into_iter().filter(|var| self.root(&var.term()).is_none()).collect()
    }

    /// The roots that a call's function has, under its own names for them. A recursion has only those
    /// that it passes on unchanged.
    pub fn passed(&self, call: &Term) -> Vec<Root> {
        let callee = &self.theory.functions[call.callee().expect("it is a call")];
        let mut roots: Vec<Root> = Vec::new();
        for (param, arg) in callee.params.iter().zip(&call.args) {
            let stays = || {
                self.calls.group(&callee.name).is_none()
                    || self.calls.is_fixed(self.theory, &callee.name, &param.name)
            };
            if let Some(root) = self.root(arg).filter(|root| param.ty == root.var.ty)
                && roots.iter().all(|other| other.position != root.position)
                && stays()
            {
                roots.push(Root { var: param.clone(), ..root.clone() });
            }
        }
        roots
    }

    pub fn passes_state(&self, call: &Term) -> bool {
        self.passed(call).iter().any(|root| root.changes)
    }

    /// Whether a term is a stored relation, as in [`Atom::relation`].
    pub fn is_relation(&self, term: &Term) -> bool {
        match &term.op {
            Op::Field(_) => self.root(term.operand()).is_some_and(|root| {
                width(&term.ty).is_some() && (root.changes || term.ty != Type::Bool)
            }),
            Op::Call(name) => {
                term.ty != Type::Bool && self.theory.functions[name].recursion.maintained
            }
            _ => false,
        }
    }

    /// A test of a stored relation, perhaps under `ex`.
    pub fn atom(&self, term: &Term) -> Option<Atom> {
        let atom = |relation: &Term, columns| {
            self.is_relation(relation).then(|| Atom {
                relation: relation.clone(),
                columns,
                hidden: Vec::new(),
            })
        };
        match &term.op {
            Op::Bind(Binder::Exists, vars) => {
                let inner = self.atom(term.body())?;
                Some(Atom { hidden: [vars, &inner.hidden[..]].concat(), ..inner })
            }
            Op::Field(_) if term.ty == Type::Bool => atom(term, vec![Term::int(0)]),
            Op::Call(_) => self.atom(&self.as_membership(term)?),
            _ => term.as_member().and_then(|(member, set)| atom(set, member.components())),
        }
    }

    /// The term with no root hidden, and each use of a view as a membership, which can give values.
    pub fn exposed(&self, term: &Term) -> Term {
        if self.roots.is_empty() {
            return term.clone();
        }
        let term = term.unshadowed(&self.root_variables());
        term.rewrite(&mut |part| self.as_membership(&part).unwrap_or(part))
    }

    /// Undoes [`Self::exposed`], so that the term is in the theory language again.
    pub(crate) fn unexposed(&self, term: &Term) -> Term {
        term.rewrite(&mut |part| match part.as_member() {
            Some((member, set)) if set.callee().is_some() && self.is_relation(set) => {
                self.call_of_view(set, member.components())
            }
            _ => part,
        })
    }

    /// A call of the predicate of a view, which is given as in [`Atom::relation`], on these columns.
    pub fn call_of_view(&self, view: &Term, columns: impl IntoIterator<Item = Term>) -> Term {
        let predicate = &self.theory.functions[name_of(view)];
        let mut columns = columns.into_iter();
        let mut roots = view.args.iter().cloned();
        let argument = |param: &Var| {
            let next = if param.ty == Type::Int { columns.next() } else { roots.next() };
            next.expect("there is one for each parameter")
        };
        predicate.call(Vec::from_iter(predicate.params.iter().map(argument))).with_span(&view.span)
    }

    fn as_membership(&self, call: &Term) -> Option<Term> {
        let callee = &self.theory.functions[call.callee().filter(|_| call.ty == Type::Bool)?];
        let (columns, roots): (Vec<Term>, Vec<Term>) =
            call.args.iter().cloned().partition(|arg| arg.ty == Type::Int);
        let is_stored = callee.recursion.maintained
            && !roots.is_empty()
            && columns.len() <= MAX_TUPLE
            && self.passed(call).len() == roots.len();
        is_stored.then(|| {
            let member = if columns.is_empty() { Term::int(0) } else { Term::tuple(columns) };
            let set = Term::new(call.op.clone(), roots, Type::set(member.ty.clone()), &call.span);
            Term::member(member, set)
        })
    }
}

impl Atom {
    pub fn name(&self) -> &Name {
        name_of(&self.relation)
    }

    /// Whether each column is a variable or a constant.
    pub(crate) fn is_plain(&self) -> bool {
        self.columns.iter().all(|column| column.args.is_empty())
    }
}

pub fn field_of(record: &Term, field: &Var) -> Term {
    Term::build(Op::Field(field.name.clone()), [record.clone()], field.ty.clone())
}

/// The member of a view that has these columns. A view with none has the one column 0.
pub fn tuple_of(columns: &[Var]) -> Term {
    if columns.is_empty() { Term::int(0) } else { Term::tuple(Var::terms(columns)) }
}

/// The field's name, or the predicate's.
pub fn name_of(relation: &Term) -> &Name {
    match &relation.op {
        Op::Field(name) | Op::Call(name) => name,
        _ => unreachable!("it is a relation"),
    }
}

/// The number of columns of a type that can be stored.
pub fn width(ty: &Type) -> Option<usize> {
    match (ty, ty.element()) {
        (Type::Bool, _) | (Type::Set(_), Some(Type::Int)) => Some(1),
        (Type::Set(_), Some(Type::Tuple(parts))) => {
            (parts.len() > 1 && parts.iter().all(|part| *part == Type::Int)).then(|| parts.len())
        }
        _ => None,
    }
}

/// A new variable for each column of a relation.
pub fn column_variables(relation: &Term, taken: impl Fn(&Name) -> bool) -> Vec<Var> {
    let mut vars: Vec<Var> = Vec::new();
    for stem in ["X", "Y", "Z"].into_iter().cycle().take(width(&relation.ty).unwrap_or(0)) {
        let is_taken = |name: &Name| taken(name) || vars.iter().any(|var| var.name == *name);
        vars.push(Var::new(Name::new(stem).fresh(is_taken), Type::Int));
    }
    vars
}
