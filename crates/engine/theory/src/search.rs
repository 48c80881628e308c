//! The form of a search for one solution, on which steps that change its order rely.

use clay_syntax::{Binder, Function, Name, Op, Prim, Term};

/// The parts of a body, sorted by what they decide.
#[derive(Default)]
pub struct Search {
    /// What it returns when it has found a solution.
    pub results: Vec<Term>,
    /// The conditions, other than the recursive calls themselves.
    pub tests: Vec<Term>,
    /// Each recursive call, with the conjuncts beside it.
    pub calls: Vec<(Term, Vec<Term>)>,
}

impl Search {
    /// Fails, with the part that is to blame, unless the result of every recursive call is returned
    /// as it is, and failing ones are passed over.
    pub fn of(function: &Function) -> Result<Self, Term> {
        let mut search = Self::default();
        search.value(&function.name, function.body.as_ref().expect("it is recursive"))?;
        Ok(search)
    }

    fn value(&mut self, name: &Name, term: &Term) -> Result<(), Term> {
        match (&term.op, &term.args[..]) {
            _ if !recurses(name, term) => self.results.push(term.clone()),
            (Op::If, [test, then, otherwise]) if !recurses(name, test) => {
                self.tests.push(test.clone());
                self.value(name, then)?;
                self.value(name, otherwise)?;
            }
            (Op::Let, [value, scope]) if !recurses(name, value) => {
                self.tests.push(value.clone());
                self.value(name, scope.body())?;
            }
            (Op::Bind(Binder::First, vars), [condition]) if vars.len() == 1 => {
                self.condition(name, &vars[0].term(), condition, &[])?;
            }
            _ => return Err(term.clone()),
        }
        Ok(())
    }

    fn condition(
        &mut self,
        name: &Name,
        found: &Term,
        condition: &Term,
        beside: &[Term],
    ) -> Result<(), Term> {
        let beside = [beside, condition.conjuncts()].concat();
        for conjunct in
            condition.conjuncts().iter().filter(|conjunct| **conjunct != found.defined())
        {
            let is_call = |call: &Term| {
                call.callee() == Some(name) && !call.args.iter().any(|arg| recurses(name, arg))
            };
            match (&conjunct.op, &conjunct.args[..]) {
                _ if !recurses(name, conjunct)
                    && !conjunct.subterms().any(|part| part == found) =>
                {
                    self.tests.push(conjunct.clone());
                }
                (Op::Bind(Binder::Exists, _), [body]) => {
                    self.condition(name, found, body, &beside)?
                }
                (Op::Prim(Prim::Equal), [value, call]) if value == found && is_call(call) => {
                    self.calls.push((call.clone(), beside.clone()));
                }
                _ => return Err(conjunct.clone()),
            }
        }
        Ok(())
    }
}

fn recurses(name: &Name, term: &Term) -> bool {
    term.callees().any(|callee| callee == name)
}
