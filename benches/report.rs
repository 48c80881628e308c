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

    pub fn save(&self, bench: &Bench, name: &str) -> Result {
        bench.save(name, &format!("what,amount,unit,times_the_peer\n{}", self.0))
    }
}
