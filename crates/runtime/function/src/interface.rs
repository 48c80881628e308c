//! What a derived function takes and gives, and the check of its input conditions.

use crate::json;
use clay_diagnostics::{Error, Result, Source};
use clay_host::{Program, timed};
use clay_values::{Shape, Value};

/// What a program takes and gives.
#[derive(Clone, Debug)]
pub struct Interface {
    pub parameters: Vec<(String, Shape)>,
    pub conditions: Vec<Condition>,
    pub result: Shape,
    /// Whether the result is declared to be a `string`.
    pub gives_text: bool,
}

/// One conjunct of the entry function's input condition.
#[derive(Clone, Debug)]
pub struct Condition {
    /// The excerpt of the theory that states it.
    pub site: String,
    /// The variables that it quantifies over.
    pub variables: Vec<(String, Shape)>,
}

impl Interface {
    /// The result for these arguments, with the work done reported if `stats` is set. `name` is what
    /// they are called in an error.
    pub fn call(
        &self,
        program: &mut dyn Program,
        name: &str,
        arguments: &[Value],
        stats: bool,
    ) -> Result<Value> {
        let arguments = Value::words(arguments);
        self.admit(program, name, &arguments)?;
        let result = timed(program, &arguments, stats)?;
        Ok(result.map(|words| Value::read(&self.result, &mut &words[..])).into())
    }

    /// The same from JSON to JSON.
    pub fn call_json(&self, program: &mut dyn Program, input: &str) -> Result<String> {
        let source = Source::decode("the input", input.into());
        let arguments = json::read_input(&source, &self.parameters)?.arguments;
        Ok(self.write(&self.call(program, &source.name, &arguments, false)?))
    }

    /// A result as JSON. Integers that are no characters stay an array, whatever was declared.
    pub fn write(&self, result: &Value) -> String {
        let text = self.gives_text.then(|| json::write_text(result)).flatten();
        text.unwrap_or_else(|| json::write(result, &self.result))
    }

    /// Refuses arguments that do not meet the input conditions, on which derived code relies.
    pub fn admit(&self, program: &mut dyn Program, name: &str, arguments: &[i64]) -> Result<()> {
        for (index, Condition { site, variables }) in self.conditions.iter().enumerate() {
            if let Some(witness) = program.refute(index, arguments)? {
                let witness = Value::read_all(variables, &mut &witness[..]);
                let mut message = format!("{name} does not meet this input condition");
                for (i, ((name, shape), value)) in variables.iter().zip(&witness).enumerate() {
                    let lead = if i == 0 { ", for" } else { "," };
                    message += &format!("{lead} {name} = {:.200}", json::write(value, shape));
                }
                return Err(Error::new(format!("{message}\n{site}")));
            }
        }
        Ok(())
    }
}
