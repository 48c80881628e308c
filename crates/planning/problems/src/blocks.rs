//! Blocks problems. Blocks are numbered from 0 here, and from 1 in what is written.

use crate::Task;
use clay_diagnostics::Result;
use clay_values::Random;
use std::fmt::Write;

/// For each block, the block that it is on, or `None` for the table.
type Towers = Vec<Option<usize>>;

pub struct Blocks {
    init: Towers,
    goal: Towers,
    /// The blocks whose positions the goal names. If that is all, it says which are clear too.
    named: Vec<bool>,
}

impl Blocks {
    /// One tower, to be turned upside down.
    pub fn inversion(size: usize) -> Self {
        Self { init: tower(size, true), goal: tower(size, false), named: vec![true; size] }
    }

    /// Each block of the second half is on one of the first half or on the table. The goal is one
    /// tower, with the first block or the last on top.
    pub fn building(size: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut bases = Vec::from_iter(0..size.div_ceil(2));
        random.shuffle(&mut bases);
        let upper = bases.iter().take(size / 2).map(|base| (random.below(2) == 0).then_some(*base));
        let init = bases.iter().map(|_| None).chain(upper).collect();
        Self { init, goal: tower(size, random.below(2) == 0), named: vec![true; size] }
    }

    /// Two random states. Unless it is to be complete, the goal names from one block to half of them.
    pub fn random(size: usize, seed: u64, is_complete: bool) -> Self {
        let mut random = Random::new(seed);
        let init = towers(size, &mut random);
        let goal = towers(size, &mut random);
        let conditions = if is_complete { size } else { 1 + random.below(size / 2) };
        let mut named = Vec::from_iter((0..size).map(|block| block < conditions));
        random.shuffle(&mut named);
        Self { init, goal, named }
    }

    /// Variable `2B - 1` is the position of block `B`, and `2B` is 1 if it is clear, else 2. The
    /// operators go by block, source and destination, with the table last.
    pub fn to_task(&self) -> Result<Task> {
        let table = self.init.len();
        let state = |towers: &Towers, named: &[bool]| {
            let clearness = clear(towers)
                .into_iter()
                .map(|is_clear| if named.contains(&false) { 0 } else { 2 - usize::from(is_clear) });
            let positions = towers
                .iter()
                .zip(named)
                .map(|(under, named)| if *named { under.unwrap_or(table) + 1 } else { 0 });
            positions.zip(clearness).flat_map(<[usize; 2]>::from).collect()
        };
        let mut task = Task::new(
            state(&self.init, &vec![true; table]),
            state(&self.goal, &self.named),
            table.saturating_pow(3),
        )?;
        let name =
            |place: usize| if place == table { "table".into() } else { format!("b{}", place + 1) };
        for block in 0..table {
            let places = || (0..=table).filter(|place| *place != block);
            for (from, to) in places()
                .flat_map(|from| places().filter(move |to| *to != from).map(move |to| (from, to)))
            {
                let side = |under: usize, free: usize| {
                    let others =
                        [(under, 2), (free, 1)].into_iter().filter(|(place, _)| *place != table);
                    Vec::from_iter(
                        [(2 * block, under + 1), (2 * block + 1, 1)]
                            .into_iter()
                            .chain(others.map(|(place, value)| (2 * place + 1, value))),
                    )
                };
                task.add(
                    format!("(move {} {} {})", name(block), name(from), name(to)),
                    &side(from, to),
                    &side(to, from),
                );
            }
        }
        Ok(task)
    }

    /// For the domain with an arm, in which a move is two actions.
    pub fn to_pddl(&self) -> String {
        let facts = |towers: &Towers, named: &[bool]| {
            let mut text = String::new();
            let is_complete = !named.contains(&false);
            for (block, is_clear) in
                clear(towers).into_iter().enumerate().filter(|(block, _)| named[*block])
            {
                let _ = match towers[block] {
                    Some(under) => write!(text, "\n    (on b{} b{})", block + 1, under + 1),
                    None => write!(text, "\n    (on-table b{})", block + 1),
                };
                text.extend((is_clear && is_complete).then(|| format!(" (clear b{})", block + 1)));
            }
            text
        };
        format!(
            "(define (problem blocks)\n  (:domain blocksworld)\n  \
             (:objects{})\n  (:init (arm-empty){})\n  (:goal (and{})))\n",
            String::from_iter((1..=self.init.len()).map(|block| format!(" b{block}"))),
            facts(&self.init, &vec![true; self.init.len()]),
            facts(&self.goal, &self.named),
        )
    }
}

fn tower(size: usize, first_on_top: bool) -> Towers {
    (0..size)
        .map(|block| {
            if first_on_top {
                Some(block + 1).filter(|next| *next < size)
            } else {
                block.checked_sub(1)
            }
        })
        .collect()
}

/// The blocks in random order, cut into about the square root of their number of towers, which is
/// how many a state chosen uniformly has.
fn towers(size: usize, random: &mut Random) -> Towers {
    let mut order = Vec::from_iter(0..size);
    let mut towers = vec![None; size];
    random.shuffle(&mut order);
    for pair in order.windows(2) {
        towers[pair[1]] = (random.below(size.isqrt() + 1) > 0).then_some(pair[0]);
    }
    towers
}

fn clear(towers: &Towers) -> Vec<bool> {
    let mut clear = vec![true; towers.len()];
    towers.iter().flatten().for_each(|under| clear[*under] = false);
    clear
}
