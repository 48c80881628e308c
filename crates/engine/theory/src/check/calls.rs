//! What a name applied to arguments means: an index, a call, a constructor or a built-in.

use super::Checker;
use crate::names::{BUILT_IN, SPECIAL, Shorthand, gives_way};
use clay_syntax::{Error, Name, Op, Prim, Result, Term, Type, TypeSubst, Var, count, parse};

impl Checker<'_> {
    /// A theory's own names hide the built-in ones, so that a new built-in breaks no theory.
    pub(super) fn call(&mut self, name: &Name, term: &Term) -> Result<Term> {
        let built_in = name.strip_prefix(BUILT_IN).map(Name::new);
        let name = built_in.as_ref().unwrap_or(name);
        let is_own = built_in.is_none() && self.theory.knows(name);
        let shorthand = Shorthand::named(name);
        let is_function =
            is_own || built_in.is_some() || shorthand.is_some() || !Prim::spelt(name).is_empty();
        if let Some(var) = self.variable(name).filter(|_| &**name != "_") {
            let can_index = match self.types.resolve(&var.ty) {
                Type::Seq(_) | Type::Map(_) => true,
                Type::Meta(_) => !is_own && gives_way(name),
                _ => false,
            };
            if !is_function || can_index && term.args.len() == 1 {
                let base = Term::untyped(Op::Var(name.clone()), [], &term.span);
                let indexed = term.with_args([base].into_iter().chain(term.args.iter().cloned()));
                return self.builtin(Prim::spelt("()"), &indexed);
            }
        }
        if let Some(function) = self.theory.functions.get(name).filter(|_| is_own) {
            let can_index = matches!(function.result.ty, Type::Seq(_) | Type::Map(_));
            if can_index
                && function.params.is_empty()
                && let [index] = &term.args[..]
            {
                return self.builtin(
                    Prim::spelt("()"),
                    &term.with_args([term.with_args([]), index.clone()]),
                );
            }
            return self.apply(Op::Call(name.clone()), &function.params, &function.result.ty, term);
        } else if let Some((ty, constructor)) = self.theory.constructor(name).filter(|_| is_own) {
            return self.apply(Op::Construct(name.clone()), &constructor.params, &ty, term);
        }
        match (&**name, &term.args[..]) {
            _ if term.as_var().is_some() => Err(self.unknown(name, term)),
            _ if let Some(shorthand) = shorthand => self.shorthand(shorthand, term),
            (parse::LEAST, _) => self.optimum(true, term),
            (parse::GREATEST, _) => self.optimum(false, term),
            ("DEFINED?", [_]) => {
                self.infer(&Term::untyped(Op::Defined, term.args.clone(), &term.span))
            }
            ("IMAGE", [_, _]) => self.traversal(Op::Image, term),
            ("FILTER", [_, _]) => self.traversal(Op::Filter, term),
            ("REDUCE", [_, _] | [_, _, _]) => self.traversal(Op::Reduce, term),
            ("DEFINED?", _) => Err(arity(term, name, 1)),
            ("IMAGE" | "FILTER" | "REDUCE", _) => Err(arity(term, name, 2)),
            ("<=>", [left, right]) => {
                let sides = [self.expect(left, &Type::Bool)?, self.expect(right, &Type::Bool)?];
                Ok(Term::new(Op::Prim(Prim::Equal), sides, Type::Bool, &term.span))
            }
            _ if is_function => self.builtin(Prim::spelt(name), term),
            _ => Err(self.unknown(name, term)),
        }
    }

    pub(super) fn builtin(&mut self, overloads: Vec<Prim>, term: &Term) -> Result<Term> {
        let Some(&prim) = overloads.iter().find(|p| p.params().len() == term.args.len()) else {
            return Err(match overloads[0].spelling() {
                "()" => Error::at(&term.span, "a sequence or a map takes one index"),
                name => arity(term, name, overloads[0].params().len()),
            });
        };
        let mut args = self.infer_all(&term.args)?;
        let types: Vec<Type> = args.iter().map(|arg| self.types.resolve(&arg.ty)).collect();
        let are_numbers =
            types.iter().all(|ty| matches!(ty, Type::Int | Type::Real | Type::Meta(_)));
        let takes_numbers = prim.params().iter().all(|param| param.parts().is_empty());
        if prim.params()[0] == Type::Real
            || takes_numbers && are_numbers && types.contains(&Type::Real)
        {
            for (arg, _) in args.iter_mut().zip(&types).filter(|(_, ty)| **ty == Type::Int) {
                *arg = self.conform(arg.clone(), &Type::Real)?;
            }
        }
        let applied = Term::new(Op::Prim(prim), args, self.types.fresh(), &term.span);
        self.defer(applied)
    }

    fn apply(&mut self, op: Op, params: &[Var], result: &Type, term: &Term) -> Result<Term> {
        let (Op::Call(name) | Op::Construct(name)) = &op else { unreachable!("it has a name") };
        if params.len() != term.args.len() {
            let error = arity(term, name, params.len());
            return Err(match self.theory.functions.get(name) {
                Some(function) => error.note(&function.span, "it is declared here"),
                None => error,
            });
        }
        let mut seen = TypeSubst::new();
        let mut args = Vec::new();
        for (param, arg) in params.iter().zip(&term.args) {
            let param = self.types.instantiate(&param.ty, &mut seen);
            args.push(self.expect(arg, &param)?);
        }
        Ok(Term::new(op, args, self.types.instantiate(result, &mut seen), &term.span))
    }

    fn unknown(&self, name: &Name, term: &Term) -> Error {
        let is_variable = term.as_var().is_some();
        let kind = if is_variable { "name" } else { "function" };
        let span = match term.span.text().get(..name.len()) {
            Some(start) if start.eq_ignore_ascii_case(name) => term.span.slice(0, name.len()),
            _ => term.span.clone(),
        };
        let error = Error::at(&span, format!("unknown {kind} `{name}`"));
        let is_known = |part: &str| self.variable(&part.into()).is_some();
        if let Some((i, _)) = name.match_indices('-').find(|(i, _)| is_known(&name[..*i])) {
            return error.help(format!(
                "names may hold `-`; to subtract, write `{} - {}`",
                &name[..i],
                &name[i + 1..]
            ));
        }
        let named = self.theory.types.keys().map(|name| Type::Named(name.clone()));
        let constructors: Vec<_> =
            named.flat_map(|ty| self.theory.constructors(&ty)).map(|c| &c.name).collect();
        let own = self
            .scope
            .iter()
            .map(|var| &var.name)
            .chain(self.theory.functions.keys())
            .chain(constructors);
        let special = SPECIAL.into_iter().chain(Shorthand::ALL.map(|shorthand| shorthand.name));
        let built_in =
            Prim::all().flat_map(Prim::spellings).chain(special).filter(|_| !is_variable);
        error.suggest(name, own.map(|name| &**name).chain(built_in.map(|name| -> &str { name })))
    }
}

fn arity(term: &Term, name: &str, expected: usize) -> Error {
    let expected = count(expected, "argument");
    let given = term.args.len();
    Error::at(&term.span, format!("`{name}` takes {expected}, but is given {given}"))
}
