//! The search of `bw-p-h2`, written by hand over the same dense operators. It reads INIT, GOAL and
//! OPERS, in that order, and trusts them to be well formed.

struct Search<'a> {
    init: &'a [i32],
    goal: &'a [i32],
    /// Each is a precondition and then an effect.
    operators: &'a [i32],
    /// Those of the plan so far, end to end.
    states: Vec<i32>,
    plan: Vec<String>,
}

pub fn main() -> std::io::Result<()> {
    let text = std::fs::read_to_string(std::env::args().next_back().unwrap_or_default())?;
    let numbers = |field: &str| {
        Vec::from_iter(field.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok()))
    };
    let fields = Vec::from_iter(text.split(':').skip(1).take(3).map(numbers));
    let init = &fields[0];
    let goal = &fields[1];
    let operators = &fields[2];
    let mut search = Search { init, goal, operators, states: init.clone(), plan: Vec::new() };
    match search.succeeds() {
        true => println!("[{}]", search.plan.join(",")),
        false => println!("null"),
    }
    Ok(())
}

impl Search<'_> {
    fn succeeds(&mut self) -> bool {
        let width = self.init.len();
        let end = self.states.len();
        if entails(&self.states[end - width..], self.goal) {
            return true;
        }
        let mut next = vec![0; width];
        for (i, operator) in self.operators.chunks_exact(2 * width).enumerate() {
            let (state, (needs, gives)) = (&self.states[end - width..], operator.split_at(width));
            if !entails(state, needs) {
                continue;
            }
            for ((new, old), given) in next.iter_mut().zip(state).zip(gives) {
                *new = if *given == 0 { *old } else { *given };
            }
            if self.goes_by_table(state, &next)
                && !self.states.chunks_exact(width).any(|earlier| entails(earlier, &next))
            {
                self.states.extend_from_slice(&next);
                if self.succeeds() {
                    self.plan.insert(0, (i + 1).to_string());
                    return true;
                }
                self.states.truncate(end);
            }
        }
        false
    }

    fn goes_by_table(&self, old: &[i32], new: &[i32]) -> bool {
        let table = old.len() as i32 / 2 + 1;
        (0..old.len()).step_by(2).all(|x| {
            old[x] == new[x]
                || old[x] == self.init[x] && new[x] == table
                || old[x] == table && new[x] == self.goal[x]
        })
    }
}

/// Four values at a time, which needs fewer branches.
fn entails(whole: &[i32], part: &[i32]) -> bool {
    let fits = |whole: &[i32], part: &[i32]| {
        whole.iter().zip(part).fold(true, |all, (w, p)| all & ((*p == 0) | (p == w)))
    };
    let ((wholes, whole_rest), (parts, part_rest)) =
        (whole.as_chunks::<4>(), part.as_chunks::<4>());
    wholes.iter().zip(parts).all(|(w, p)| fits(w, p)) && fits(whole_rest, part_rest)
}
