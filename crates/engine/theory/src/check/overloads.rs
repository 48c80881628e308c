//! The terms whose types must wait: overloaded built-ins, and selections from what is not yet known to
//! be a tuple or a record. Each is settled as soon as only one reading fits.

use super::Checker;
use clay_syntax::{Error, Op, Prim, Result, Term, Type, TypeSubst, Var};

impl Checker<'_> {
    /// Notes a term whose type may have to wait, and settles what now can be.
    pub(super) fn defer(&mut self, term: Term) -> Result<Term> {
        self.pending.push(term.clone());
        self.settle()?;
        Ok(term)
    }

    /// Settles what is pending, and writes the final types into the term. A type that nothing
    /// determines, like that of the elements in `size([])`, is any type in a law, else integer.
    pub(super) fn finish(&mut self, term: &Term, is_law: bool) -> Result<Term> {
        self.settle_all()?;
        let finished = term.rewrite(&mut |term| {
            let ty = self.types.ground(&term.ty, is_law);
            let op = match &term.op {
                Op::Undefined if ty == Type::Bool => Op::Bool(false),
                Op::Prim(prim) => Op::Prim(overload(*prim, &term.args)),
                Op::Bind(binder, vars) => {
                    let ground =
                        |var: &Var| Var { ty: self.types.ground(&var.ty, is_law), ..var.clone() };
                    Op::Bind(binder.clone(), vars.iter().map(ground).collect())
                }
                op => op.clone(),
            };
            Term::new(op, term.args.clone(), ty, &term.span)
        });
        match self.types.too_large() {
            true => Err(Error::at(&term.span, "the types in this expression are too large")),
            false => Ok(finished),
        }
    }

    /// Where several overloads still fit, takes the first.
    fn settle_all(&mut self) -> Result<()> {
        self.settle()?;
        while let Some(term) = self.pending.first().cloned() {
            let Op::Prim(prim) = term.op else {
                return Err(Error::at(&term.operand().span, "the type of this is not known")
                    .help("give its variable a type, as in `(T: tuple(integer, integer))`"));
            };
            let first = self.fitting(prim, &term)?[0];
            self.commit(first, &term)?;
            self.pending.remove(0);
            self.settle()?;
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<()> {
        loop {
            let waiting = std::mem::take(&mut self.pending);
            for term in &waiting {
                let settled = match term.op {
                    Op::Prim(prim) => match self.fitting(prim, term)?[..] {
                        [only] => self.commit(only, term).map(|()| true)?,
                        _ => false,
                    },
                    _ => self.select(term)?,
                };
                self.pending.extend((!settled).then(|| term.clone()));
            }
            if self.pending.len() == waiting.len() {
                return Ok(());
            }
        }
    }

    /// The overloads that the arguments allow, of which there must be one.
    fn fitting(&mut self, prim: Prim, term: &Term) -> Result<Vec<Prim>> {
        let overloads = overloads(prim);
        let mut fitting = overloads.clone();
        fitting.retain(|prim| {
            self.types.trial(|types| {
                let mut seen = TypeSubst::new();
                prim.params().iter().zip(&term.args).all(|(param, arg)| {
                    let param = types.instantiate(param, &mut seen);
                    types.unify(&param, &arg.ty)
                })
            })
        });
        if fitting.is_empty() && overloads.len() > 1 {
            let list = |types: Vec<String>| types.join(" and ");
            let found =
                list(term.args.iter().map(|a| self.types.resolve(&a.ty).to_string()).collect());
            let takes = |p: &Prim| list(p.params().iter().map(Type::to_string).collect());
            let takes = overloads.iter().map(takes).collect::<Vec<_>>().join(", or ");
            let what = if prim.spelling() == "()" {
                "indexing".into()
            } else {
                format!("`{}`", prim.spelling())
            };
            return Err(Error::at(&term.span, format!("{what} cannot be applied to {found}"))
                .help(format!("it takes {takes}")));
        }
        Ok(if fitting.is_empty() { overloads } else { fitting })
    }

    /// Takes this overload for a term.
    fn commit(&mut self, prim: Prim, term: &Term) -> Result<()> {
        let mut seen = TypeSubst::new();
        for (param, arg) in prim.params().iter().zip(&term.args) {
            let param = self.types.instantiate(param, &mut seen);
            self.unify(&arg.ty, &param, &arg.span)?;
        }
        let result = self.types.instantiate(prim.result(), &mut seen);
        self.unify(&result, &term.ty, &term.span)
    }
}

/// The overload that fits arguments whose types are final.
fn overload(prim: Prim, args: &[Term]) -> Prim {
    let fits = |prim: &Prim| {
        let mut types = TypeSubst::new();
        prim.params().iter().zip(args).all(|(param, arg)| param.matches(&arg.ty, &mut types))
    };
    overloads(prim).into_iter().find(fits).unwrap_or(prim)
}

fn overloads(prim: Prim) -> Vec<Prim> {
    let mut overloads = Prim::spelt(prim.spelling());
    overloads.retain(|other| other.params().len() == prim.params().len());
    overloads
}
