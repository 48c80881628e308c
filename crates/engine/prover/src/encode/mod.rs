//! From the theory language to first-order logic.
//!
//! The logic has no `undefined`, so each term becomes two things: a formula that says whether it is defined,
//! and its value if it is. `S(I) + 1` is defined where `1 <= I & I <= size(S)`, and `S(I) + 1 > 0` is that
//! formula and a comparison. The value of an undefined term is arbitrary, and no claim depends on it.
//!
//! As functions come into use, what is known of them joins the *background*: axioms for the built-in ones,
//! and definitions for the theory's.

mod background;
mod claims;
mod data;
mod folds;
mod formers;
mod functions;
mod lifting;
mod sums;
mod terms;

use crate::logic::{Declaration, Id, Logic, Map, Node, Role, Set, Sort, Symbol};
use clay_syntax::{Name, Op, Prim, Term, Type, Var};
use clay_theory::Theory;

pub use functions::{Extent, Knowledge};

/// Types that grow without end, by a recursion on ever deeper sequences, stop at this many functions.
const MAX_SYMBOLS: usize = 4000;

pub struct Encoder<'a> {
    pub logic: Logic,
    /// Functions whose definitions are a last resort.
    pub unfolded_late: Set<Name>,
    theory: &'a Theory,
    knowledge: &'a Map<Name, Knowledge>,
    symbols: Map<Key, Symbol>,
    /// How many of those have had their part of the background made.
    described: usize,
    /// The axioms that are in the background, by position, and at which types.
    included: Set<(usize, Vec<Type>)>,
    background: Vec<Id>,
}

/// What a symbol stands for, and at which types.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    meaning: Meaning,
    params: Vec<Type>,
    result: Type,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    /// A built-in function, a function of the theory, or a constant.
    Operator(Op),
    /// Whether that is defined.
    Defined(Box<Meaning>),
    /// The constructor at this position, one of its arguments, and the position of a value's constructor.
    /// A tuple or a record has one constructor.
    Construct(usize),
    Select(usize, usize),
    Tag,
    /// A term with binders, as a function of the parts that do not depend on them.
    Lifted(Term),
    /// Likewise for a lambda that this function of the axioms applies.
    Closure(&'static str, Term),
}

#[derive(Clone, Copy)]
pub struct Encoded {
    pub value: Id,
    /// Always true of a boolean.
    pub defined: Id,
}

/// The values of the variables that a term can see.
#[derive(Clone, Default)]
pub struct Scope {
    values: Vec<(Name, Id)>,
    /// How many variables of the logic are bound here.
    depth: u32,
}

impl Encoded {
    fn total(value: Id) -> Self {
        Self { value, defined: Id::TRUE }
    }
}

impl Scope {
    pub fn value(&self, name: &Name) -> Id {
        self.values.iter().rfind(|(own, _)| own == name).expect("the term was type-checked").1
    }

    fn with(&self, vars: &[Var], values: &[Id]) -> Self {
        let mut inner = self.clone();
        inner.values.extend(vars.iter().map(|var| var.name.clone()).zip(values.iter().copied()));
        inner
    }
}

impl<'a> Encoder<'a> {
    /// A function that `knowledge` does not have is not unfolded, and may be undefined.
    pub fn new(theory: &'a Theory, knowledge: &'a Map<Name, Knowledge>) -> Self {
        Self {
            logic: Logic::new(),
            unfolded_late: Set::default(),
            theory,
            knowledge,
            symbols: Map::default(),
            described: 0,
            included: Set::default(),
            background: Vec::new(),
        }
    }

    /// A scope in which each variable is a new constant.
    pub fn constants(&mut self, vars: &[Var]) -> Scope {
        let constant = |var: &Var| {
            let sort = self.logic.sort(&var.ty);
            self.logic.constant(&var.name, sort)
        };
        Scope::default().with(vars, &Vec::from_iter(vars.iter().map(constant)))
    }

    /// A built-in function of values, whether or not it is defined there.
    pub fn builtin(&mut self, prim: Prim, args: &[(Id, &Type)]) -> Id {
        let result = prim.result_for(args.iter().map(|(_, ty)| *ty));
        self.apply(Meaning::Operator(Op::Prim(prim)), args, &result)
    }

    /// New variables of the logic, and the scope inside their quantifier.
    fn bind(&mut self, vars: &[Var], scope: &Scope) -> (Vec<Id>, Scope) {
        let mut inner = scope.clone();
        let variables = Vec::from_iter(vars.iter().map(|var| self.variable(&var.ty, &mut inner)));
        let inner = inner.with(vars, &variables);
        (variables, inner)
    }

    fn variable(&mut self, ty: &Type, scope: &mut Scope) -> Id {
        let sort = self.logic.sort(ty);
        scope.depth += 1;
        self.logic.var(scope.depth - 1, sort)
    }

    fn apply(&mut self, meaning: Meaning, args: &[(Id, &Type)], result: &Type) -> Id {
        let params = args.iter().map(|(_, ty)| (*ty).clone()).collect();
        let symbol = self.symbol(Key { meaning, params, result: result.clone() });
        self.logic.apply(symbol, &Vec::from_iter(args.iter().map(|(value, _)| *value)))
    }

    /// An application that may be undefined. A boolean one is false instead.
    fn apply_partial(&mut self, meaning: Meaning, args: &[(Id, &Type)], result: &Type) -> Encoded {
        let value = self.apply(meaning.clone(), args, result);
        if *result == Type::Bool {
            return Encoded::total(value);
        }
        let params = args.iter().map(|(_, ty)| (*ty).clone()).collect();
        let key = Key { meaning: Meaning::Defined(meaning.into()), params, result: result.clone() };
        let symbol = self.symbol(key);
        let values = Vec::from_iter(args.iter().map(|(value, _)| *value));
        Encoded { value, defined: self.logic.apply(symbol, &values) }
    }

    /// A result that is defined only where some other things are.
    fn provided(&mut self, conditions: impl IntoIterator<Item = Id>, result: Encoded) -> Encoded {
        let defined = self.logic.and(conditions.into_iter().chain([result.defined]));
        match self.logic.sort_of(result.value) {
            Sort::BOOL => Encoded::total(self.logic.and([defined, result.value])),
            _ => Encoded { value: result.value, defined },
        }
    }

    fn symbol(&mut self, key: Key) -> Symbol {
        if let Some(known) = self.symbols.get(&key) {
            return *known;
        }
        self.logic.is_spoiled |= self.symbols.len() > MAX_SYMBOLS;
        let is_test = matches!(key.meaning, Meaning::Defined(_));
        let declaration = Declaration {
            name: key.meaning.name(),
            params: key.params.iter().map(|ty| self.logic.sort(ty)).collect(),
            result: self.logic.sort(if is_test { &Type::Bool } else { &key.result }),
            role: match key.meaning {
                Meaning::Operator(Op::Prim(Prim::Equal)) => Role::Sameness,
                Meaning::Operator(Op::Prim(Prim::Length | Prim::Count)) => Role::Common,
                _ => Role::Plain,
            },
        };
        let symbol = self.logic.declare(declaration);
        self.symbols.insert(key, symbol);
        symbol
    }

    /// What a node applies, and to what.
    fn as_application(&self, id: Id) -> Option<(&Key, Vec<Id>)> {
        let Node::Apply(symbol, args) = self.logic.node(id) else { return None };
        let position = self.symbols.binary_search_by_key(&symbol.index(), |_, own| own.index());
        Some((self.symbols.get_index(position.ok()?)?.0, args.to_vec()))
    }
}

impl Meaning {
    /// Whether it is about a function of the axioms.
    fn is_own(&self) -> bool {
        match self {
            Self::Operator(Op::Call(name)) => name.starts_with(crate::axioms::OWN),
            Self::Defined(meaning) => meaning.is_own(),
            _ => false,
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Operator(Op::Call(name)) => name.to_string(),
            Self::Operator(Op::Prim(prim)) => format!("{prim:?}"),
            Self::Operator(op) => format!("{op:?}"),
            Self::Defined(meaning) => format!("defined-{}", meaning.name()),
            Self::Construct(tag) => format!("make-{tag}"),
            Self::Select(tag, position) => format!("part-{tag}-{position}"),
            Self::Tag => "tag".into(),
            Self::Lifted(_) => "lifted".into(),
            Self::Closure(..) => "lambda".into(),
        }
    }
}

/// Values with the types of some terms.
fn typed<'t>(values: &[Id], terms: &'t [Term]) -> Vec<(Id, &'t Type)> {
    values.iter().copied().zip(terms.iter().map(|term| &term.ty)).collect()
}
