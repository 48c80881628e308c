//! A table of figures, each perhaps with its ratio to a peer's.

use crate::Result;
use crate::measure::Bench;

#[derive(Default)]
pub struct Report(String);

impl Report {
    pub fn add(&mut self, what: &str, amount: f64, unit: &str, peer: Option<f64>) {
        let ratio = peer.map(|peer| format!("{:.2}", amount / peer)).unwrap_or_default();
        println!("{what:56} {amount:8.3} {unit:2}  {ratio}");
        self.0 += &format!("{what},{amount:.4},{unit},{ratio}\n");
    }

    /// Times commands against the first. They must all print the same.
    pub fn race(&mut self, bench: &Bench, task: &str, entrants: &[(&str, Vec<&str>)]) -> Result {
        let runs =
            bench.race(&Vec::from_iter(entrants.iter().map(|(_, command)| command.clone())))?;
        for ((name, _), run) in entrants.iter().zip(&runs) {
            if run.out != runs[0].out {
                return Err(format!("{task}: {name} gave a different result").into());
            }
            self.add(&format!("{task}: {name}"), run.seconds, "s", Some(runs[0].seconds));
        }
        Ok(())
    }

    pub fn save(&self, bench: &Bench, name: &str) -> Result {
        bench.save(name, &format!("what,amount,unit,times_the_peer\n{}", self.0))
    }
}
