//! What a `.refine` file holds.

use crate::{Binder, Error, Name, Op, Result, Span, Term, Type, TypeSubst, Var};
use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Item {
    Import(Import),
    Type(TypeDef),
    Function(Box<Function>),
    Law(Law),
    Examples(Examples),
    Extension(Arc<dyn Extension>),
}

#[derive(Clone, Debug)]
pub struct Import {
    pub path: String,
    /// Each name to change in the [`Extension`]s that the import brings in, and its new name.
    pub renaming: Vec<(Word, Word)>,
    pub span: Span,
}

/// A name, and where it stands.
#[derive(Clone, Debug)]
pub struct Word {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeDef {
    pub name: Name,
    pub body: TypeBody,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeBody {
    /// Left for another theory to define.
    Abstract,
    Alias(Type),
    Record(Vec<Var>),
    Variant(Vec<Constructor>),
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    /// Only their types matter.
    pub params: Vec<Var>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Var>,
    /// Conjuncts that every caller sees to: from `where`, and from after `|` among the parameters.
    pub requires: Vec<Term>,
    /// The type of the result, and the name by which `returns` refers to it.
    pub result: Var,
    /// `returns (Z | C)` as `some (Z) C`, or `returns {Z | C}` as that set.
    pub returns: Option<Term>,
    pub recursion: Recursion,
    pub body: Option<Term>,
    pub span: Span,
}

/// How a function's calls, above all those of itself, are carried out.
#[derive(Clone, Debug, Default)]
pub struct Recursion {
    /// `inductive`: the predicate is the least one that satisfies its definition.
    pub inductive: bool,
    /// `once per KEY`: within one outermost call, a call whose key has been met is undefined.
    pub once_per: Option<Term>,
    /// `best-first by RANK`: calls wait in a queue, and the one of least rank is made next.
    pub best_first: Option<Term>,
    /// `novelty FEATURES`: a call goes ahead of the others if a member of this set is new for its rank.
    pub novelty: Option<Term>,
    /// `memoized per <A, B>`: results are remembered for as long as these parameters stay the same.
    pub memoized: Option<Vec<Word>>,
    /// `in-place STATE`: all calls share one copy of this parameter, and take their changes back.
    pub in_place: Option<Word>,
    /// `maintained`: under such a call, the tuples that the predicate holds of are kept up to date.
    pub maintained: bool,
}

#[derive(Clone, Debug)]
pub struct Law {
    pub name: Name,
    pub statement: Term,
    /// A lemma serves proofs alone. No derivation uses it.
    pub is_lemma: bool,
    pub span: Span,
}

impl Law {
    pub fn new(name: Name, statement: Term, span: Span) -> Self {
        Self { name, statement, is_lemma: false, span }
    }

    /// The word that declares it.
    pub fn keyword(&self) -> &'static str {
        if self.is_lemma { "lemma" } else { "law" }
    }
}

/// Arguments that meet a function's input conditions, for testing.
#[derive(Clone, Debug)]
pub struct Examples {
    pub function: Word,
    /// A sequence or a set, of one argument or of tuples of several.
    pub values: Term,
}

/// A declaration that an application has added to the language, with a
/// [`Dialect`](crate::parse::Dialect). The engine carries it along with the other items of its file, and
/// the application takes it out before they are checked.
pub trait Extension: Any + Debug + Send + Sync {
    /// For `import ... renaming`: the same, with each name that is not a variable's put through `rename`.
    fn renamed(&self, rename: &mut dyn FnMut(&Name) -> Name) -> Arc<dyn Extension>;

    /// What to tell a user who has asked for its file to be read as a plain theory.
    fn out_of_place(&self) -> Error;
}

impl Item {
    pub fn as_extension<T: Extension>(&self) -> Option<&T> {
        let Self::Extension(extension) = self else { return None };
        (&**extension as &dyn Any).downcast_ref()
    }
}

impl Function {
    pub fn new(name: Name, params: Vec<Var>, result: Type, body: Term, span: &Span) -> Self {
        Self {
            name,
            params,
            requires: Vec::new(),
            result: Var::new("Z".into(), result),
            returns: None,
            recursion: Recursion::default(),
            body: Some(body),
            span: span.clone(),
        }
    }

    /// What a call means: the body, or for want of one, the specification.
    pub fn definition(&self) -> Option<&Term> {
        self.body.as_ref().or(self.returns.as_ref())
    }

    /// The terms that run: the body, and the clauses that steer its recursion.
    pub fn code(&self) -> impl Iterator<Item = &Term> {
        let Recursion { once_per, best_first, novelty, .. } = &self.recursion;
        self.body.iter().chain(once_per).chain(best_first).chain(novelty)
    }

    pub fn code_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let Recursion { once_per, best_first, novelty, .. } = &mut self.recursion;
        self.body.iter_mut().chain(once_per).chain(best_first).chain(novelty)
    }

    /// The code, and what is said about it.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.requires.iter().chain(&self.returns).chain(self.code())
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let Recursion { once_per, best_first, novelty, .. } = &mut self.recursion;
        let said = self.requires.iter_mut().chain(&mut self.returns);
        said.chain(&mut self.body).chain(once_per).chain(best_first).chain(novelty)
    }

    /// Whether it returns every solution of its specification, and not just one.
    pub fn returns_all(&self) -> bool {
        self.returns.as_ref().and_then(Term::binder) == Some(&Binder::SetOf)
    }

    pub fn call(&self, args: impl IntoIterator<Item = Term>) -> Term {
        Term::build(Op::Call(self.name.clone()), args, self.result.ty.clone())
    }

    /// The position of the parameter that a user has named.
    pub fn position(&self, Word { name, span }: &Word) -> Result<usize> {
        self.params.iter().position(|param| param.name == *name).ok_or_else(|| {
            Error::at(span, format!("{} has no parameter `{name}`", self.name))
                .suggest(name, self.params.iter().map(|param| &param.name))
        })
    }

    /// The parameters, as terms.
    pub fn formals(&self) -> Vec<Term> {
        self.params.iter().map(Var::term).collect()
    }

    /// The types that a checked call gives to this function's type variables.
    pub fn types_at(&self, call: &Term) -> TypeSubst {
        let mut types = TypeSubst::new();
        for (formal, actual) in self.params.iter().zip(&call.args) {
            formal.ty.matches(&actual.ty, &mut types);
        }
        self.result.ty.matches(&call.ty, &mut types);
        types
    }

    /// One of this function's terms, as it reads at a call.
    pub fn at_call(&self, term: &Term, call: &Term) -> Term {
        term.subst_types(&self.types_at(call)).assign(&self.params, &call.args)
    }

    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        let mut function = self.clone();
        for var in function.params.iter_mut().chain([&mut function.result]) {
            *var = var.subst_types(types);
        }
        function.terms_mut().for_each(|term| *term = term.subst_types(types));
        function
    }
}

impl TypeDef {
    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        let mut def = self.clone();
        let vars: Vec<&mut Var> = match &mut def.body {
            TypeBody::Record(fields) => fields.iter_mut().collect(),
            TypeBody::Variant(cases) => {
                cases.iter_mut().flat_map(|case| &mut case.params).collect()
            }
            TypeBody::Abstract | TypeBody::Alias(_) => Vec::new(),
        };
        vars.into_iter().for_each(|var| *var = Var::new(var.name.clone(), var.ty.subst(types)));
        def
    }
}
