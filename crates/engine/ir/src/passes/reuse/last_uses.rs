//! Goes backwards through a function, and takes each collection that is wanted and is not read again.

use crate::place::{Place, holds_collection};
use crate::{Change, Expr, FunctionId, Kind, Label, LocalId, Mode, Program, Stmt};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::mem::{replace, take};

/// The places that will be read later.
type Live = IndexSet<Place>;

pub(super) struct LastUses<'a> {
    program: &'a Program,
    /// The locals from which something is taken.
    taken: &'a mut IndexSet<LocalId>,
    /// The locals from which something may be taken here.
    open: Vec<LocalId>,
    /// What the earlier operands of an unfinished operation refer to.
    pinned: Vec<Place>,
    /// For each enclosing block, what is live after it, and whether its value is wanted.
    exits: HashMap<Label, (Live, bool)>,
    /// Whether this walk is only to learn what a loop reads.
    is_survey: bool,
}

impl<'a> LastUses<'a> {
    pub fn mark(
        program: &'a Program,
        id: FunctionId,
        taken: &'a mut IndexSet<LocalId>,
        body: &mut Expr,
    ) {
        let function = &program.functions[id];
        // The others are called with references: from outside, from a table, or from a frame on the heap.
        let may_own =
            !program.entries.contains(&id) && function.memo.is_none() && function.group.is_none();
        let is_value =
            |param: &LocalId| matches!(function.locals[*param].mode, Mode::Fixed | Mode::Owned);
        let open = (0..function.arity).filter(|param| may_own && is_value(param)).collect();
        let exits = HashMap::new();
        let mut walk = Self { program, taken, open, pinned: Vec::new(), exits, is_survey: false };
        walk.value(body, false, &mut Live::new());
    }

    /// An expression whose value is passed on. It is `wanted` if it is going to be changed.
    fn value(&mut self, expr: &mut Expr, wanted: bool, live: &mut Live) {
        if let Some(place) = Place::of(expr) {
            let is_last = !live.iter().chain(&self.pinned).any(|other| other.overlaps(&place));
            let may_take = !self.is_survey && self.open.contains(&place.local);
            if wanted && is_last && may_take && holds_collection(&self.program.theory, &expr.ty) {
                self.taken.insert(place.local);
                expr.kind = Kind::Take(expr.clone().into());
            }
            live.insert(place);
            return;
        }
        match &mut expr.kind {
            Kind::Prim(prim, args, _) if prim.can_edit() => {
                self.operands(args, |position| position == 0, live);
                if args[0].any(&mut |part| matches!(part.kind, Kind::Take(_))) && !self.is_survey {
                    expr.kind = Kind::Edit(*prim, take(args));
                }
            }
            Kind::Call(callee, args) => {
                let params = &self.program.functions[*callee].locals;
                self.operands(args, |position| params[position].mode == Mode::Owned, live);
            }
            Kind::Build(parts) => self.operands(parts, |_| wanted, live),
            Kind::Part(whole, _) => self.value(whole, wanted, live),
            Kind::If(parts) => {
                let [test, yes, no] = &mut **parts;
                let mut otherwise = live.clone();
                self.value(yes, wanted, live);
                self.value(no, wanted, &mut otherwise);
                live.extend(otherwise);
                self.read(test, live);
            }
            Kind::Block(label, statements, last) => {
                self.exits.insert(*label, (live.clone(), wanted));
                self.open_bindings(statements);
                self.value(last, wanted, live);
                self.statements(statements, live);
            }
            _ => expr.operands_mut().into_iter().for_each(|operand| self.read(operand, live)),
        }
    }

    /// An expression that is only looked at, or whose failure is caught. Only its own locals can be taken.
    fn read(&mut self, expr: &mut Expr, live: &mut Live) {
        let open = take(&mut self.open);
        self.value(expr, false, live);
        self.open = open;
    }

    fn operands(
        &mut self,
        operands: &mut [Expr],
        is_wanted: impl Fn(usize) -> bool,
        live: &mut Live,
    ) {
        for position in (0..operands.len()).rev() {
            let outer = self.pinned.len();
            self.pinned.extend(operands[..position].iter().filter_map(referred_to));
            self.value(&mut operands[position], is_wanted(position), live);
            self.pinned.truncate(outer);
        }
    }

    fn open_bindings(&mut self, statements: &[Stmt]) {
        let bindings = statements.iter().filter(|statement| matches!(statement, Stmt::Let(..)));
        self.open.extend(bindings.flat_map(Stmt::defines));
    }

    fn statements(&mut self, statements: &mut [Stmt], live: &mut Live) {
        for statement in statements.iter_mut().rev() {
            match statement {
                Stmt::Let(local, value) | Stmt::Change(local, Change::Assign(value)) => {
                    live.retain(|place| place.local != *local);
                    self.value(value, self.taken.contains(local), live);
                }
                Stmt::Yield(label, value) => {
                    let (after, wanted) = self.exits[label].clone();
                    *live = after;
                    self.value(value, wanted, live);
                }
                Stmt::Do(effect) => self.value(effect, false, live),
                _ => self.compound(statement, live),
            }
        }
    }

    /// A statement whose body may be skipped, or repeated.
    fn compound(&mut self, statement: &mut Stmt, live: &mut Live) {
        if let Stmt::Change(local, _) = statement {
            live.insert(Place { local: *local, path: Vec::new() });
        }
        if matches!(statement, Stmt::For(..) | Stmt::While(..)) && !self.is_survey {
            let was_survey = replace(&mut self.is_survey, true);
            self.compound(statement, live);
            self.is_survey = was_survey;
        }
        if let Some(body) = statement.body_mut() {
            let mut inside = live.clone();
            self.open_bindings(body);
            self.statements(body, &mut inside);
            live.extend(inside);
        }
        statement.operands_mut().into_iter().for_each(|operand| self.read(operand, live));
    }
}

/// The place that an operand is, or is an element of.
fn referred_to(operand: &Expr) -> Option<Place> {
    Place::of(operand).or_else(|| referred_to(operand.selected_from()?))
}
