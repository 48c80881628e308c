//! `K` planes, `2K` places and `3K` packages, all to be brought to the first place.

use crate::Task;
use clay_diagnostics::Result;
use clay_values::Random;

/// Where each plane and each package starts, from 1.
pub struct Logistics {
    planes: Vec<usize>,
    packages: Vec<usize>,
}

impl Logistics {
    /// Half the places have a plane and a package, and the others two packages.
    pub fn new(planes: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut places = Vec::from_iter(1..=2 * planes);
        random.shuffle(&mut places);
        let mut packages = [&places[..], &places[planes..]].concat();
        random.shuffle(&mut packages);
        Self { planes: places[..planes].to_vec(), packages }
    }

    /// The planes' places, then the packages' positions, where `2K + P` is inside plane `P`. The
    /// operators are the flights, then the loads, then the unloads.
    pub fn to_task(&self) -> Result<Task> {
        let planes = self.planes.len();
        let init = [&self.planes[..], &self.packages].concat();
        let mut task =
            Task::new(init, vec![1; 4 * planes], planes.saturating_pow(3).saturating_mul(16))?;
        let stops =
            || (0..planes).flat_map(|plane| (1..=2 * planes).map(move |place| (plane, place)));
        for (plane, from) in stops() {
            for to in (1..=2 * planes).filter(|to| *to != from) {
                task.add(
                    format!("(fly plane{} place{from} place{to})", plane + 1),
                    &[(plane, from)],
                    &[(plane, to)],
                );
            }
        }
        for verb in ["load", "unload"] {
            for (package, (plane, place)) in
                (0..3 * planes).flat_map(|package| stops().map(move |stop| (package, stop)))
            {
                let hold = 2 * planes + plane + 1;
                let (from, to) = if verb == "load" { (place, hold) } else { (hold, place) };
                let name =
                    format!("({verb} package{} plane{} place{place})", package + 1, plane + 1);
                task.add(
                    name,
                    &[(plane, place), (planes + package, from)],
                    &[(planes + package, to)],
                );
            }
        }
        Ok(task)
    }

    pub fn to_pddl(&self) -> String {
        let planes = self.planes.len();
        let declared = [("plane", planes), ("place", 2 * planes), ("package", 3 * planes)].map(
            |(kind, count)| {
                format!(
                    "\n    {}- {kind}",
                    String::from_iter((1..=count).map(|n| format!("{kind}{n} ")))
                )
            },
        );
        let facts = |place: &dyn Fn(usize) -> usize| -> String {
            let things = [("plane", &self.planes), ("package", &self.packages)].into_iter();
            let each = things.flat_map(|(kind, starts)| {
                (1..).zip(starts).map(move |(n, start)| (kind, n, *start))
            });
            each.map(|(kind, n, start)| format!("\n    (at {kind}{n} place{})", place(start)))
                .collect()
        };
        format!(
            "(define (problem logistics)\n  (:domain planes)\n  \
             (:objects{})\n  (:init{})\n  (:goal (and{})))\n",
            declared.concat(),
            facts(&|start| start),
            facts(&|_| 1),
        )
    }
}
