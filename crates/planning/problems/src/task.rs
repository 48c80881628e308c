//! Problems over state variables, as the paper poses them.

use clay_diagnostics::{Error, Result};
use clay_function::json::NAMES;
use serde_json::json;

/// A problem over state variables. In a state or an operator, 0 is "any".
#[derive(Debug)]
pub struct Task {
    init: Vec<usize>,
    goal: Vec<usize>,
    operators: Vec<[Vec<usize>; 2]>,
    names: Vec<String>,
}

/// The most numbers that the operators may have. Each has two for every variable.
const MAX_CELLS: usize = 100_000_000;

impl Task {
    pub(crate) fn new(init: Vec<usize>, goal: Vec<usize>, operators: usize) -> Result<Self> {
        check_size(init.len(), operators)?;
        Ok(Self { init, goal, operators: Vec::new(), names: Vec::new() })
    }

    /// Adds an operator, given the variables that it needs and sets, from 0, with their values.
    pub(crate) fn add(&mut self, name: String, needs: &[(usize, usize)], sets: &[(usize, usize)]) {
        let dense = |values: &[(usize, usize)]| {
            let mut state = vec![0; self.init.len()];
            values.iter().for_each(|(variable, value)| state[*variable] = *value);
            state
        };
        self.operators.push([dense(needs), dense(sets)]);
        self.names.push(name);
    }

    /// The input of a planner. The names are PDDL actions.
    pub fn to_json(&self) -> String {
        let [init, goal, names] = [json!(self.init), json!(self.goal), json!(self.names)];
        let operators = serde_json::to_string(&self.operators).expect("they are numbers");
        format!(
            "{{\"INIT\":{init},\n\"GOAL\":{goal},\n\"OPERS\":{operators},\n\"{NAMES}\":{names}}}\n"
        )
    }
}

pub(crate) fn check_size(variables: usize, operators: usize) -> Result<()> {
    if variables.max(1).saturating_mul(operators).saturating_mul(2) <= MAX_CELLS {
        return Ok(());
    }
    Err(Error::new(format!("as state variables, this problem needs more than {MAX_CELLS} numbers"))
        .help("keep it as PDDL, for `clay plan`, which grounds nothing"))
}
