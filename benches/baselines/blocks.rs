//! A blocks planner written by hand, in linear time. It reads a problem of the IPC 2023 domain whose
//! goal places every block, and trusts it to be well formed.

use std::collections::HashMap;
use std::io::Write;

const TABLE: usize = 0;

#[derive(Clone, Default)]
struct Block {
    on: u32,
    under: u32,
    belongs_on: u32,
    belongs_under: u32,
    is_done: bool,
}

pub fn main() -> std::io::Result<()> {
    let text = std::fs::read(std::env::args().next_back().unwrap_or_default())?;
    let lines = text.split(|byte| *byte == b'\n');
    let code = lines.filter_map(|line| line.split(|byte| *byte == b';').next());
    let mut words =
        code.flat_map(|line| line.split(|byte| *byte <= b')')).filter(|w| !w.is_empty());

    let objects = words.by_ref().skip_while(|word| word != b":objects").skip(1);
    let names = objects.take_while(|word| word != b":init" && word != b"-");
    let names = Vec::from_iter([&b""[..]].into_iter().chain(names));
    let numbers = HashMap::<_, _>::from_iter(names.iter().copied().zip(0..));
    let mut blocks = vec![Block::default(); names.len()];
    let mut is_goal = false;
    while let Some(word) = words.next() {
        is_goal |= word == b":goal";
        if word == b"on" {
            let [upper, lower]: [u32; 2] = [(); 2].map(|()| words.next().map_or(0, |w| numbers[w]));
            match is_goal {
                false => (blocks[upper as usize].on, blocks[lower as usize].under) = (lower, upper),
                true => {
                    blocks[upper as usize].belongs_on = lower;
                    blocks[lower as usize].belongs_under = upper;
                }
            }
        }
    }
    std::io::stdout().write_all(&plan(&mut blocks, &names))
}

/// First every block that is out of place goes to the table, unless its place is ready. Then the goal's
/// towers are finished from the bottom up.
fn plan(blocks: &mut [Block], names: &[&[u8]]) -> Vec<u8> {
    let mut text = Vec::new();
    let bottoms = 1..blocks.len();
    let mut shift = |blocks: &mut [Block], block: usize, to: usize| {
        let from = blocks[block].on as usize;
        for (other, verbs) in [(from, ["(pickup ", "(unstack "]), (to, ["(putdown ", "(stack "])] {
            let gap = if other == TABLE { "" } else { " " };
            let verb = verbs[usize::from(other != TABLE)];
            for part in [verb.as_bytes(), names[block], gap.as_bytes(), names[other], b")\n"] {
                text.extend_from_slice(part);
            }
        }
        (blocks[from].under, blocks[to].under, blocks[block].on) = (0, block as u32, to as u32);
        blocks[block].is_done = blocks[block].belongs_on == to as u32;
    };
    let mut tops = Vec::new();
    for bottom in Vec::from_iter(bottoms.clone().filter(|block| blocks[*block].on == 0)) {
        let mut top = bottom;
        let mut block = bottom;
        let mut is_done = true;
        while block != TABLE {
            is_done &= blocks[block].on == blocks[block].belongs_on;
            (blocks[block].is_done, top, block) = (is_done, block, blocks[block].under as usize);
        }
        tops.push(top);
    }
    for mut block in tops {
        while !blocks[block].is_done && blocks[block].on != 0 {
            let below = blocks[block].on as usize;
            let place = blocks[block].belongs_on as usize;
            let is_ready = blocks[place].is_done && blocks[place].under == 0;
            shift(blocks, block, if is_ready { place } else { TABLE });
            block = below;
        }
    }
    for mut block in Vec::from_iter(bottoms.filter(|block| blocks[*block].belongs_on == 0)) {
        while let next @ 1.. = blocks[block].belongs_under as usize {
            if !blocks[next].is_done {
                shift(blocks, next, block);
            }
            block = next;
        }
    }
    text
}
