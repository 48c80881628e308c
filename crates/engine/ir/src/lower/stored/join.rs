//! Joins of stored relations, a variable at a time.
//!
//! All the relations that hold a variable are searched together for its values, so the smallest sets
//! the pace, and no sizes need be known. Variables that link relations go before those that do not.
//! So `ex (A, B) (A in S.HERE & <A, B> in G.EDGES & TO-DO(G, S, B) & P(A, B))` becomes
//!
//! ```text
//! for each A that is in HERE and in the first column of EDGES
//!   for each B that follows A in EDGES and is in TO-DO
//!     test P(A, B)
//! ```

use super::super::Lowerer;
use super::super::solve::{Found, Goal, Order, components, guarded, is_lookup};
use super::read::is_probe;
use crate::{Change, Expr, Kind, LocalId, Mode, Probe, Range, Site, Stmt, StoreOp};
use clay_syntax::{Prim, Result, Term, Type, Var};
use clay_theory::generator::{Generator, opened, ranged};
use clay_views::Atom;

/// What to do next about a goal. The numbers are positions of conjuncts.
pub(in super::super) enum Move {
    Seek(Var),
    /// Use a generator that is not stored.
    Generate(usize),
    /// Go into a disjunction or an existential.
    Open(usize),
}

/// How good a variable is to seek next. The fields are in order of weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rating {
    /// Whether some relation has it beside a column that is known.
    is_keyed: bool,
    /// How many relations narrow its values.
    narrowing: usize,
    is_wanted: bool,
    /// Whether one of those changes.
    changes: bool,
}

impl<'a> Lowerer<'a> {
    pub(in super::super) fn reads_store(&self, goal: &Goal) -> bool {
        !self.roots.is_empty() && self.next_move(goal, None).is_some()
    }

    /// `None` if the store has no part in it. `wanted` wins a tie.
    pub(in super::super) fn next_move(&self, goal: &Goal, wanted: Option<&Var>) -> Option<Move> {
        let scope = self.stored();
        let unbound = &goal.unbound[..];
        let rated =
            unbound.iter().rev().filter_map(|var| Some((self.rate(goal, var, wanted)?, var)));
        let best = rated.max_by_key(|(rating, _)| *rating);
        let others = || {
            let is_other = |c: &Term| scope.atom(c).is_none() && !self.reenters(c);
            goal.conjuncts.iter().enumerate().filter(move |(_, conjunct)| is_other(conjunct))
        };
        let generator = |test: &dyn Fn(&Term, Generator) -> bool| {
            let fits = |c: &Term| Generator::of(c, unbound).is_some_and(|found| test(c, found));
            others().find(|(_, conjunct)| fits(conjunct)).map(|(i, _)| Move::Generate(i))
        };
        let opening = others().find(|(_, c)| opened(c).is_some() && !ranged(c, unbound).is_empty());
        let Some((Rating { is_keyed, narrowing, .. }, var)) = best else {
            let (i, conjunct) = opening.filter(|_| generator(&|_, _| true).is_none())?;
            return conjunct.subterms().any(|t| scope.is_relation(t)).then_some(Move::Open(i));
        };
        let is_type = narrowing == 0;
        generator(&|_, found| !found.ranges)
            .or_else(|| generator(&|c, _| !is_keyed && is_lookup(c, unbound)))
            .or_else(|| generator(&|_, _| is_type))
            .or_else(|| opening.filter(|_| is_type).map(|(i, _)| Move::Open(i)))
            .or(Some(Move::Seek(var.clone())))
    }

    /// `None` if no stored relation has the variable.
    fn rate(&self, goal: &Goal, var: &Var, wanted: Option<&Var>) -> Option<Rating> {
        let scope = self.stored();
        let reads = self.reads(goal, var);
        // A constant set of single values is most likely a type, which narrows little.
        let narrows = |atom: &&Atom| atom.columns.len() > 1 || scope.changes(&atom.relation);
        let atoms = || reads.iter().map(|(_, atom)| atom).filter(narrows);
        (!reads.is_empty()).then(|| Rating {
            is_keyed: atoms().any(|atom| !given(atom, &goal.unbound).is_empty()),
            narrowing: atoms().count(),
            is_wanted: wanted == Some(var),
            changes: atoms().any(|atom| scope.changes(&atom.relation)),
        })
    }

    /// For any order but an ascending one.
    pub(in super::super) fn join(
        &mut self,
        mut goal: Goal,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let parts = components(&goal.unbound, &goal.conjuncts);
        let is_aside = |part: &&Goal| {
            !part.unbound.iter().any(|var| order.needed().contains(var))
                && !part.conjuncts.iter().any(|conjunct| self.reenters(conjunct))
        };
        if let Some(aside) = parts.iter().find(is_aside).filter(|_| parts.len() > 1) {
            let test = self.exists(&aside.unbound, &aside.conjuncts)?;
            goal.conjuncts.retain(|conjunct| !aside.conjuncts.contains(conjunct));
            return Ok(guarded(test, self.solve(goal, order, found)?));
        }
        if self.hide_leaves(&mut goal, order.needed()) {
            return self.solve(goal, order, found);
        }
        let least = if let Order::Least(var, floor) = order { Some((var, *floor)) } else { None };
        match self.next_move(&goal, least.map(|(var, _)| var)) {
            None => self.advance(goal, order, found),
            Some(Move::Open(i)) => self.open(goal, i, order, found),
            Some(Move::Generate(i)) => {
                let conjunct = goal.conjuncts.remove(i);
                self.generate(&conjunct, goal, order, found)
            }
            Some(Move::Seek(var)) => match least.filter(|(wanted, _)| **wanted == var) {
                None => {
                    self.seek(goal, &var, None, &mut |this, goal| this.solve(goal, order, found))
                }
                Some((_, floor)) => {
                    let label = self.function.label();
                    let once = &mut |this: &mut Self| {
                        Ok([found(this)?, vec![Stmt::Yield(label, Expr::bool(true))]].concat())
                    };
                    let then = &mut |this: &mut Self, goal| this.solve(goal, order, once);
                    let search = self.seek(goal, &var, Some(floor), then)?;
                    Ok(vec![Stmt::Do(Expr::block(label, search, Expr::bool(false)))])
                }
            },
        }
    }

    /// Binds the first variable that an ascending order lacks, which is in `part` of the goal.
    ///
    /// If other variables must be bound before it, each of its values is the least, over all of
    /// theirs, that is above the last. So the first solution costs no more than a few lookups.
    pub(in super::super) fn ascend_in_store(
        &mut self,
        goal: &Goal,
        part: &Goal,
        next: &Move,
        order: &Order,
        found: Found<'_, 'a>,
    ) -> Result<Vec<Stmt>> {
        let mut key = order.needed().iter().filter(|var| goal.unbound.contains(var));
        let var = key.next().expect("one is unbound");
        let second = key.next();
        if matches!(next, Move::Seek(first) if first == var) {
            return self.seek(goal.clone(), var, None, &mut |this, goal| {
                // A part that has come loose and is empty must not be found so on each turn of a loop.
                let is_loose = |piece: &Goal| {
                    piece.unbound.first().is_some_and(|first| part.unbound.contains(first))
                        && second.is_some_and(|second| !piece.unbound.contains(second))
                };
                let pieces =
                    components(&goal.unbound, &goal.conjuncts).into_iter().filter(is_loose);
                let conjuncts = Vec::from_iter(pieces.flat_map(|piece| piece.conjuncts));
                if conjuncts.is_empty() {
                    return this.solve(goal, order, found);
                }
                let test = this.exists(&goal.unbound, &conjuncts)?;
                Ok(guarded(test, this.solve(goal, order, found)?))
            });
        }
        let floor = self.function.local("FLOOR".into(), Type::Int, Mode::Fixed);
        let next = self.least_from(floor, var, part)?;
        let mut goal = goal.clone();
        goal.unbound.retain(|other| other != var);
        if part.unbound.iter().all(|other| other == var || !order.needed().contains(other)) {
            goal.conjuncts.retain(|conjunct| !part.conjuncts.contains(conjunct));
        }
        self.scoped(|this| {
            let range = Range::Ascending { floor, from: Expr::int(i64::MIN), next };
            Ok(vec![Stmt::For(this.declare(var), range, this.solve(goal, order, found)?)])
        })
    }

    fn least_from(&mut self, floor: LocalId, var: &Var, goal: &Goal) -> Result<Expr> {
        let least = self.function.local("LEAST".into(), Type::Int, Mode::Mutable);
        let is_found = self.function.local("IS-FOUND".into(), Type::Bool, Mode::Mutable);
        let mut statements =
            vec![Stmt::Let(least, Expr::int(i64::MAX)), Stmt::Let(is_found, Expr::bool(false))];
        let note = &mut |this: &mut Self| {
            let value = this.expr(&var.term())?;
            let at_most = |a, b| Kind::Prim(Prim::AtMost, vec![a, b], Site::default()).test();
            let [floor, best] = [floor, least].map(|local| this.function.read(local));
            let is_better = vec![at_most(floor, value.clone()), at_most(value.clone(), best)];
            let changes = [(least, value), (is_found, Expr::bool(true))];
            let changes = changes.map(|(local, value)| Stmt::Change(local, Change::Assign(value)));
            Ok(vec![Stmt::If(Kind::And(is_better).test(), changes.into())])
        };
        statements.extend(self.solve(goal.clone(), &Order::Least(var.clone(), floor), note)?);
        let [test, value] = [is_found, least].map(|local| self.function.read(local));
        let outcome = Expr::conditional(test, value, Expr::undefined(&Type::Int));
        Ok(Expr::block(self.function.label(), statements, outcome))
    }

    /// A loop over the values of a variable that every stored relation of the goal allows.
    fn seek(
        &mut self,
        mut goal: Goal,
        var: &Var,
        from: Option<LocalId>,
        then: &mut dyn FnMut(&mut Self, Goal) -> Result<Vec<Stmt>>,
    ) -> Result<Vec<Stmt>> {
        let mut reads = self.reads(&goal, var);
        let conserved = self.arrange(&mut reads, &goal.unbound);
        let mut probes = Vec::new();
        let mut values = Vec::new();
        let mut computed = Vec::new();
        for (conjunct, atom) in &reads {
            let given = given(atom, &goal.unbound);
            let relation = self.relation(&atom.relation);
            for column in given.iter().map(|column| &atom.columns[*column]) {
                let mut value = self.expr(column)?;
                if !matches!(value.kind, Kind::Local(_) | Kind::Const(_)) {
                    let local = self.function.local("GIVEN".into(), Type::Int, Mode::Fixed);
                    computed
                        .push((local, std::mem::replace(&mut value, self.function.read(local))));
                }
                values.push(value);
            }
            let sought = atom.columns.iter().position(|column| *column == var.term());
            probes.push(Probe { sought, ..Probe::new(relation, given) });
            let hidden = [&atom.hidden[..], std::slice::from_ref(var)].concat();
            if goal.unbound.iter().all(|other| other == var || !conjunct.mentions(&other.name))
                && is_probe(&Atom { hidden, ..atom.clone() })
            {
                goal.conjuncts.retain(|other| other != conjunct);
            }
        }
        let floor = self.function.local("FLOOR".into(), Type::Int, Mode::Fixed);
        let next = StoreOp::Seek(probes).of(values.into_iter().chain([self.function.read(floor)]));
        let next = self.refreshed(reads.iter().map(|(_, atom)| &atom.relation), next)?;
        let from = from.map_or(Expr::int(i64::MIN), |from| self.function.read(from));
        goal.unbound.retain(|other| other != var);
        let each = self.scoped(|this| {
            let range = Range::Ascending { floor, from, next };
            Ok(Stmt::For(this.declare(var), range, then(this, goal)?))
        })?;
        let given = |body, (local, value)| Stmt::IfLet(local, value, vec![body]);
        let each = vec![computed.into_iter().rev().fold(each, given)];
        Ok(match conserved.filter(|_| reads.len() > 1) {
            Some(set) => guarded(StoreOp::Has(Probe::new(self.relation(&set), [])).of([]), each),
            None => each,
        })
    }

    /// Puts the reads of a variable in the order of probing: those with a known column, then those that
    /// change. If one is of a conserved set, gives that set.
    fn arrange(&self, reads: &mut Vec<(Term, Atom)>, unbound: &[Var]) -> Option<Term> {
        let changes = |atom: &Atom| self.stored().changes(&atom.relation);
        let is_conserved =
            |atom: &&Atom| self.store.conserved.contains(atom.name()) && changes(atom);
        let conserved = reads.iter().map(|(_, atom)| atom).find(is_conserved);
        let conserved = conserved.map(|atom| atom.relation.clone());
        if conserved.is_some() {
            // It has few values, so an index that would be costly is not made just to skip some.
            reads.retain(|(_, atom)| atom.columns.len() <= if changes(atom) { 2 } else { 1 });
        }
        reads.sort_by_key(|(_, atom)| (given(atom, unbound).is_empty(), !changes(atom)));
        conserved
    }

    /// The conjuncts that have the variable as a column of a stored relation.
    fn reads(&self, goal: &Goal, var: &Var) -> Vec<(Term, Atom)> {
        let read = |conjunct: &Term| {
            let atom = self.stored().atom(conjunct)?;
            let holds_it = atom.columns.contains(&var.term()) && !atom.hidden.contains(var);
            (holds_it && !self.reenters(conjunct)).then(|| (conjunct.clone(), atom))
        };
        goal.conjuncts.iter().filter_map(read).collect()
    }

    /// Puts under `ex` the variables that are only one column of one relation, and so need no loop.
    fn hide_leaves(&self, goal: &mut Goal, needed: &[Var]) -> bool {
        let before = goal.unbound.len();
        for var in goal.unbound.clone().into_iter().filter(|var| !needed.contains(var)) {
            let mut uses = goal.conjuncts.iter_mut().filter(|c| c.mentions(&var.name));
            if let Some(only) = uses.next()
                && uses.next().is_none()
            {
                let hidden = Term::exists(std::slice::from_ref(&var), only.clone());
                if self.stored().atom(&hidden).as_ref().is_some_and(is_probe) {
                    *only = hidden;
                    goal.unbound.retain(|other| *other != var);
                }
            }
        }
        goal.unbound.len() < before
    }
}

/// The positions of the columns whose values are known.
fn given(atom: &Atom, unbound: &[Var]) -> Vec<usize> {
    let is_known = |term: &Term| !term.mentions_any(unbound) && !term.mentions_any(&atom.hidden);
    (0..atom.columns.len()).filter(|i| is_known(&atom.columns[*i])).collect()
}
