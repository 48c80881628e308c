//! Expressions that read the store.

use super::super::Lowerer;
use super::super::instance::Instance;
use super::super::solve::{Found, Goal, Order};
use crate::{Expr, Kind, Probe, Role, Stmt, StoreOp};
use clay_syntax::{Binder, Former, Op, Prim, Result, Term, Type, Var};
use clay_views::{Atom, Root, column_variables, field_of};

impl<'a> Lowerer<'a> {
    /// `None` for a term that is lowered as anywhere else, although its parts may not be.
    pub(in super::super) fn in_store(&mut self, term: &Term) -> Result<Option<Expr>> {
        let scope = self.stored();
        let read = match &term.op {
            _ if self.roots.is_empty() => return Ok(None),
            _ if let Some(atom) = scope.atom(term).filter(is_probe) => {
                self.probe(&atom, StoreOp::Has)?
            }
            Op::Prim(Prim::Count) if let Some(atom) = self.as_probe(term.operand()) => {
                self.probe(&atom, StoreOp::Count)?
            }
            Op::Prim(Prim::EmptySet) if let Some(atom) = self.as_probe(term.operand()) => {
                self.probe(&atom, StoreOp::Has)?.negated()
            }
            Op::Prim(Prim::Least) if let Some(least) = self.least(term.operand()) => {
                self.expr(&least)?
            }
            Op::Var(_) if self.is_state(term) => {
                let field = |field: &Var| field_of(term, field);
                let fields = Vec::from_iter(self.theory.fields(&term.ty).iter().map(field));
                Kind::Build(self.exprs(&fields)?).typed(&term.ty)
            }
            Op::Field(name) if self.is_state(term.operand()) => {
                let role = Role::Snapshot(self.theory.position(&term.operand().ty, name));
                let search = self.store.search.clone().expect("there is a store");
                let function = self.theory.functions[&search.name].clone();
                let roots = Root::of_search(self.theory, &self.calls, &function)?;
                let snapshot = self.want(Instance { role, roots, ..search }, &term.span)?;
                let version = StoreOp::Changes(Probe::new(self.relation(term), [])).of([]);
                Kind::Call(snapshot, vec![version]).typed(&term.ty)
            }
            Op::Call(_) if scope.is_relation(term) => self.members(term)?,
            _ => return self.in_next_state(term),
        };
        Ok(Some(read))
    }

    /// A field's value, which is remembered until the field changes.
    pub(in super::super) fn snapshot(&mut self, field: usize) -> Result<Expr> {
        let state = self.stored().state().expect("it has one").term();
        let field = &self.theory.fields(&state.ty)[field];
        self.function.name = field.name.clone();
        self.function.result = field.ty.clone();
        self.function.memo = Some(vec![0]);
        self.members(&field_of(&state, field))
    }

    fn members(&mut self, relation: &Term) -> Result<Expr> {
        let (vars, member) = self.any_member(relation);
        self.expr(&Term::set_of(&vars, member.clone(), Term::member(member, relation.clone())))
    }

    /// New variables for the columns of a set, and their tuple.
    pub(super) fn any_member(&self, set: &Term) -> (Vec<Var>, Term) {
        let vars = column_variables(set, |name| self.is_taken(name, &[]) || set.mentions(name));
        let member = Term::tuple(vars.iter().map(Var::term));
        (vars, member)
    }

    /// Runs `found` for each solution, with the variables in scope.
    pub(super) fn each(
        &mut self,
        vars: &[Var],
        conjuncts: &[Term],
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        self.solve(Goal::new(vars, conjuncts), &Order::Any(vars.to_vec()), found)
    }

    /// For a set that has a member for each stored tuple with some given columns, those columns.
    fn as_probe(&self, set: &Term) -> Option<Atom> {
        if self.stored().is_relation(set) {
            return Some(Atom { relation: set.clone(), columns: vec![], hidden: vec![] });
        }
        let Former { vars, element, condition } =
            set.as_former().filter(|_| self.is_plain_former(set))?;
        let atom = self.stored().atom(condition)?;
        let is_column =
            |var: &Var| element.mentions(&var.name) && atom.columns.contains(&var.term());
        let is_given = |column: &Term| self.totality.is_defined(column);
        let fits = atom.hidden.is_empty()
            && vars.iter().all(is_column)
            && atom.columns.iter().all(is_given);
        Some(Atom { hidden: vars.to_vec(), ..atom }).filter(|atom| fits && is_probe(atom))
    }

    /// The least member of such a set, as the first solution in ascending order.
    fn least(&self, set: &Term) -> Option<Term> {
        let Atom { hidden, .. } = self.as_probe(set)?;
        let (vars, condition) = match set.as_former() {
            None => {
                let (vars, member) = self.any_member(set);
                (vars, Term::member(member, set.clone()))
            }
            Some(Former { element, condition, .. }) => {
                let in_order = Vec::from_iter(element.free_vars());
                if Term::tuple(Var::terms(&in_order)) != *element || in_order.len() != hidden.len()
                {
                    return None;
                }
                (in_order, condition.clone())
            }
        };
        let ty = set.ty.element()?.clone();
        Some(Term::build(Op::Bind(Binder::Some, vars.into()), [condition], ty))
    }

    /// An operation on the tuples that have the columns which are not hidden.
    fn probe(&mut self, atom: &Atom, op: fn(Probe) -> StoreOp) -> Result<Expr> {
        let given = atom.columns.iter().enumerate().filter(|(_, c)| !c.mentions_any(&atom.hidden));
        let (given, values): (Vec<usize>, Vec<&Term>) = given.unzip();
        let relation = self.relation(&atom.relation);
        let read = op(Probe::new(relation, given)).of(self.exprs(values)?);
        self.refreshed([&atom.relation], read)
    }

    /// A read of some relations, once those that are views are up to date.
    pub(super) fn refreshed<'t>(
        &mut self,
        relations: impl IntoIterator<Item = &'t Term>,
        read: Expr,
    ) -> Result<Expr> {
        let mut statements = Vec::new();
        for relation in relations {
            statements.extend(self.freshen(relation)?);
        }
        Ok(match statements.is_empty() {
            true => read,
            false => Expr::block(self.function.label(), statements, read),
        })
    }
}

/// Whether each hidden variable stands alone in one column, so that an index can skip it.
pub(super) fn is_probe(atom: &Atom) -> bool {
    atom.hidden.iter().all(|var| {
        let mut uses = atom.columns.iter().filter(|column| column.mentions(&var.name));
        uses.next().is_none_or(|only| only.as_var().is_some() && only.ty == Type::Int)
            && uses.next().is_none()
    })
}
