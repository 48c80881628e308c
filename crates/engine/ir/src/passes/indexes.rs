//! Gives each stored relation the fewest orders of its columns that serve all its probes.
//!
//! A probe needs its given columns to lead an index, in any order, and its sought column to come next.
//! Probes can share an index if the sets of columns that must lead it form a chain.
//!
//! One probe has column 2 and seeks column 3, and another has both and seeks column 1. They need {2},
//! {2, 3} and {1, 2, 3} to lead, so the order 2, 3, 1 serves both. A probe that had only column 1 would
//! need a second index.

use crate::{Expr, Kind, Probe, Program, Relation};
use clay_syntax::Name;
use std::cmp::Reverse;

/// A bit for each column.
type Columns = u16;

pub(super) fn run(program: &mut Program) {
    let Program { functions, store, .. } = program;
    let mut each = |visit: &mut dyn FnMut(&mut Probe, &mut [Expr])| {
        for function in functions.iter_mut() {
            function.body.rewrite(&mut |expr| {
                let Kind::Store(op, operands) = &mut expr.kind else { return };
                let mut rest = &mut operands[..];
                for probe in op.probes_mut() {
                    let own = rest.split_off_mut(..probe.given.len()).expect("each has a value");
                    visit(probe, own);
                }
            });
        }
    };
    let mut needs = vec![Vec::new(); store.relations.len()];
    each(&mut |probe, _| needs[probe.relation].push(leading(probe)));
    for (Relation { name, width, indexes, .. }, mut needs) in store.relations.iter_mut().zip(needs)
    {
        needs.sort_by_key(|[given, with_sought]| Reverse(given != with_sought));
        for chain in chains(&needs) {
            let mut order = Vec::from_iter(0..*width);
            order.sort_by_key(|column| chain.iter().filter(|set| *set & 1 << column == 0).count());
            let numbers = String::from_iter(order.iter().map(|column| format!("-{}", column + 1)));
            indexes.push((store.indexes.len(), order));
            store.indexes.push(Name::new(&format!("{name}-BY{numbers}")));
        }
    }
    each(&mut |probe, values| {
        let serves = |order: &[usize]| {
            leading(probe).iter().all(|set| *set == bits(&order[..set.count_ones() as usize]))
        };
        let indexes = &store.relations[probe.relation].indexes;
        let (index, order) = indexes.iter().find(|(_, order)| serves(order)).expect("one was made");
        let mut given = Vec::from_iter(probe.given.iter().copied().zip(values.to_vec()));
        given.sort_by_key(|(column, _)| order.iter().position(|other| other == column));
        for (i, (column, value)) in given.into_iter().enumerate() {
            probe.given[i] = column;
            values[i] = value;
        }
        probe.index = *index;
    });
}

/// Groups the needs so that in each group, of any two sets one holds the other. There is at least one.
fn chains(needs: &[[Columns; 2]]) -> Vec<Vec<Columns>> {
    let mut chains = vec![Vec::new()];
    for need in needs {
        let is_nested = |a: &Columns| need.iter().all(|b| a & b == *a || a & b == *b);
        match chains.iter_mut().find(|chain| chain.iter().all(is_nested)) {
            Some(chain) => chain.extend(need),
            None => chains.push(need.to_vec()),
        }
    }
    chains
}

/// The columns that must lead an index: those that are given, and those with the one that is sought.
fn leading(probe: &Probe) -> [Columns; 2] {
    [bits(&probe.given), bits(&probe.given) | bits(probe.sought.as_slice())]
}

fn bits(columns: &[usize]) -> Columns {
    columns.iter().map(|column| 1 << column).sum()
}

#[cfg(test)]
mod tests {
    use super::chains;

    #[test]
    fn nested_sets_share_an_index_and_others_do_not() {
        let needs = [[0b010, 0b110], [0b001, 0b001], [0b110, 0b111]];
        assert_eq!(chains(&needs), [vec![0b010, 0b110, 0b110, 0b111], vec![0b001, 0b001]]);
    }
}
