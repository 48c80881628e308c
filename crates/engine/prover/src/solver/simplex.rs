//! Whether some bounds on linear forms can all hold, by the simplex method of Dutertre and de Moura.
//!
//! Each form has a variable, and each variable has a value at all times. Some variables are *basic*: a row
//! gives each of them in terms of the others. Take the row `S = X + Y`, with all three at 0, and the bounds
//! `X <= 1`, `Y <= 1` and `S >= 3`. `S` is too low, so `X` is raised to 3, and takes over the row:
//! `X = S - Y`. Now `X` is too high, so `Y` is raised to 2, and the row is `Y = S - X`. `Y` is too high, but
//! `S` cannot fall and `X` cannot rise. The bounds in that row are the conflict.

use super::fraction::{Fraction, Overflow};
use std::collections::BTreeSet;

/// After this many pivots in one check, it takes the first variable that will do, which cannot cycle.
const FREE_PIVOTS: usize = 30;

/// `Reason` is whatever the caller wants back about the bounds in a conflict.
pub struct Simplex<Reason> {
    variables: Vec<Variable<Reason>>,
    /// The bounds that have been replaced, oldest first.
    replaced: Vec<(usize, Side, Option<Bound<Reason>>)>,
    /// The basic variables that may be out of bounds.
    suspects: BTreeSet<usize>,
    pub work: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

#[derive(Debug, PartialEq)]
pub enum Failure<Reason> {
    Conflict(Vec<Reason>),
    Overflow,
}

struct Variable<Reason> {
    value: Fraction,
    /// By side.
    bounds: [Option<Bound<Reason>>; 2],
    /// Only a basic variable has one.
    row: Option<Row>,
    /// The basic variables whose rows may hold this one.
    users: Vec<usize>,
}

/// Variables in order, with their coefficients.
type Row = Vec<(usize, Fraction)>;

#[derive(Clone, Copy)]
struct Bound<Reason> {
    limit: Fraction,
    reason: Reason,
}

impl<Reason> From<Overflow> for Failure<Reason> {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// Whether a value is past a limit on this side.
    fn excludes(self, limit: Fraction, value: Fraction) -> bool {
        if self == Self::Lower { value < limit } else { value > limit }
    }
}

impl<Reason: Copy> Simplex<Reason> {
    pub fn new() -> Self {
        Self { variables: Vec::new(), replaced: Vec::new(), suspects: BTreeSet::new(), work: 0 }
    }

    pub fn add_variable(&mut self, value: Fraction) -> usize {
        self.variables.push(Variable { value, bounds: [None; 2], row: None, users: Vec::new() });
        self.variables.len() - 1
    }

    /// A variable that equals a sum of multiples of others.
    pub fn add_form(&mut self, terms: &[(usize, Fraction)]) -> Result<usize, Overflow> {
        let mut value = Fraction::ZERO;
        let mut row = Row::new();
        for &(variable, coefficient) in terms {
            value = value.add_product(coefficient, self.value(variable))?;
            let itself = [(variable, Fraction::ONE)];
            let meaning = self.variables[variable].row.as_deref().unwrap_or(&itself);
            row = combined(&row, coefficient, meaning)?;
        }
        let form = self.add_variable(value);
        self.set_row(form, row, &[]);
        Ok(form)
    }

    pub fn value(&self, variable: usize) -> Fraction {
        self.variables[variable].value
    }

    /// Adds a bound. Most conflicts show only in the next [`Self::check`].
    pub fn bound(
        &mut self,
        variable: usize,
        side: Side,
        limit: Fraction,
        reason: Reason,
    ) -> Result<(), Failure<Reason>> {
        let old = self.bound_of(variable, side);
        if old.is_some_and(|old| !side.excludes(limit, old.limit)) {
            return Ok(());
        }
        if let Some(facing) = self.bound_of(variable, side.opposite())
            && side.excludes(limit, facing.limit)
        {
            return Err(Failure::Conflict(vec![reason, facing.reason]));
        }
        self.replaced.push((variable, side, old));
        self.variables[variable].bounds[side as usize] = Some(Bound { limit, reason });
        if self.variables[variable].row.is_some() {
            self.suspects.insert(variable);
        } else if side.excludes(limit, self.value(variable)) {
            self.move_to(variable, limit)?;
        }
        Ok(())
    }

    /// A point to come back to.
    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    pub fn undo_to(&mut self, mark: usize) {
        for (variable, side, old) in self.replaced.drain(mark..).rev() {
            self.variables[variable].bounds[side as usize] = old;
        }
    }

    /// Moves the values until all are within their bounds.
    pub fn check(&mut self) -> Result<(), Failure<Reason>> {
        let mut pivots = 0;
        while let Some(&basic) = self.suspects.first() {
            match self.broken_bound(basic) {
                None => _ = self.suspects.pop_first(),
                Some((side, bound)) => {
                    let entering = self.entering(basic, side, bound, pivots >= FREE_PIVOTS)?;
                    self.pivot(basic, entering, bound.limit)?;
                    pivots += 1;
                }
            }
        }
        Ok(())
    }

    fn bound_of(&self, variable: usize, side: Side) -> Option<Bound<Reason>> {
        self.variables[variable].bounds[side as usize]
    }

    fn broken_bound(&self, variable: usize) -> Option<(Side, Bound<Reason>)> {
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let bound = self.bound_of(variable, side)?;
            side.excludes(bound.limit, self.value(variable)).then_some((side, bound))
        })
    }

    /// A variable of the row that has room to bring `basic` back to its bound.
    fn entering(
        &self,
        basic: usize,
        side: Side,
        broken: Bound<Reason>,
        takes_first: bool,
    ) -> Result<usize, Failure<Reason>> {
        let mut conflict = vec![broken.reason];
        let mut movable = Vec::new();
        for &(variable, coefficient) in self.variables[basic].row.iter().flatten() {
            let towards = if coefficient > Fraction::ZERO { side.opposite() } else { side };
            match self.bound_of(variable, towards) {
                Some(bound) if bound.limit == self.value(variable) => conflict.push(bound.reason),
                _ => movable.push((variable, coefficient)),
            }
        }
        let cost = |(variable, coefficient): &&(usize, Fraction)| {
            let makes_fractions = !coefficient.inverse().is_whole();
            (!takes_first).then(|| (makes_fractions, self.variables[*variable].users.len()))
        };
        let cheapest = movable.iter().min_by_key(cost);
        cheapest.map(|(variable, _)| *variable).ok_or(Failure::Conflict(conflict))
    }

    /// Brings `basic` to a value by moving `entering`, which becomes basic in its place.
    fn pivot(&mut self, basic: usize, entering: usize, target: Fraction) -> Result<(), Overflow> {
        let coefficient = self.coefficient(basic, entering).expect("it is in the row");
        let shortfall = target.add_product(Fraction::ONE.negated(), self.value(basic))?;
        self.move_to(
            entering,
            self.value(entering).add_product(shortfall, coefficient.inverse())?,
        )?;

        // `zero` adds up to nothing, so any multiple of it can be added to a row.
        let row = self.variables[basic].row.take().expect("it is basic");
        let zero = combined(&row, Fraction::ONE.negated(), &[(basic, Fraction::ONE)])?;
        let scale = coefficient.inverse().negated();
        self.set_row(entering, combined(&[(entering, Fraction::ONE)], scale, &zero)?, &[]);
        self.suspects.insert(entering);
        for user in std::mem::take(&mut self.variables[entering].users) {
            let Some(times) = self.coefficient(user, entering) else { continue };
            let old = self.variables[user].row.take().expect("it is basic");
            self.set_row(user, combined(&old, times.times(scale)?, &zero)?, &old);
        }
        Ok(())
    }

    /// Changes a variable that is not basic, and those that depend on it.
    fn move_to(&mut self, variable: usize, value: Fraction) -> Result<(), Overflow> {
        let change = value.add_product(Fraction::ONE.negated(), self.value(variable))?;
        self.variables[variable].value = value;
        let mut users = std::mem::take(&mut self.variables[variable].users);
        users.sort_unstable();
        users.dedup();
        self.work += users.len() as u64;
        for user in users {
            let Some(coefficient) = self.coefficient(user, variable) else { continue };
            self.variables[user].value = self.value(user).add_product(coefficient, change)?;
            self.variables[variable].users.push(user);
            if self.broken_bound(user).is_some() {
                self.suspects.insert(user);
            }
        }
        Ok(())
    }

    fn coefficient(&self, basic: usize, variable: usize) -> Option<Fraction> {
        let row = self.variables[basic].row.as_ref()?;
        row.binary_search_by_key(&variable, |(own, _)| *own).ok().map(|position| row[position].1)
    }

    fn set_row(&mut self, basic: usize, row: Row, old: &[(usize, Fraction)]) {
        self.work += row.len() as u64;
        for (variable, _) in &row {
            if old.binary_search_by_key(variable, |(own, _)| *own).is_err() {
                self.variables[*variable].users.push(basic);
            }
        }
        self.variables[basic].row = Some(row);
    }
}

/// `row + times * other`
fn combined(
    row: &[(usize, Fraction)],
    times: Fraction,
    other: &[(usize, Fraction)],
) -> Result<Row, Overflow> {
    let mut sum = Row::with_capacity(row.len() + other.len());
    let mut rest = row.iter().copied().peekable();
    for &(variable, coefficient) in other {
        sum.extend(std::iter::from_fn(|| rest.next_if(|(own, _)| *own < variable)));
        let own = rest.next_if(|(own, _)| *own == variable).map_or(Fraction::ZERO, |(_, own)| own);
        let total = own.add_product(times, coefficient)?;
        if total != Fraction::ZERO {
            sum.push((variable, total));
        }
    }
    sum.extend(rest);
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::{Failure, Fraction, Side, Simplex};

    fn whole(number: i128) -> Fraction {
        Fraction::whole(number).unwrap()
    }

    #[test]
    fn a_conflict_names_its_bounds_and_goes_when_one_is_undone() {
        let mut simplex = Simplex::new();
        let [x, y] = [(); 2].map(|()| simplex.add_variable(Fraction::ZERO));
        let sum = simplex.add_form(&[(x, Fraction::ONE), (y, Fraction::ONE)]).unwrap();
        simplex.bound(x, Side::Lower, whole(-5), "X >= -5").unwrap();
        simplex.bound(x, Side::Upper, whole(1), "X <= 1").unwrap();
        simplex.bound(sum, Side::Lower, whole(3), "X + Y >= 3").unwrap();
        let mark = simplex.mark();
        simplex.bound(y, Side::Upper, whole(1), "Y <= 1").unwrap();
        let Err(Failure::Conflict(mut bounds)) = simplex.check() else { panic!("they conflict") };
        bounds.sort();
        assert_eq!(bounds, ["X + Y >= 3", "X <= 1", "Y <= 1"]);

        simplex.undo_to(mark);
        assert_eq!(simplex.check(), Ok(()));
        assert!(simplex.value(x) <= whole(1));
        assert!(simplex.value(x).floor() + simplex.value(y).floor() >= 3);
    }
}
