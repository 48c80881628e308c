//! A derived function as the contents of a module of another crate.

use crate::names::Namespace;
use crate::{Main, code, emit};
use clay_ir::Program;
use clay_values::Shape;

/// It defines `call_json`, and `call` if the standard library has types for the inputs and the result.
pub fn module(program: &Program) -> String {
    let functions = code::indented(&(typed_call(program).unwrap_or_default() + CALL_JSON));
    let derived = emit(program, &Main::Embedded);
    format!(
        "{functions}\n#[allow(warnings, clippy::all, clippy::pedantic)]\nmod derived {{\n{derived}}}\n"
    )
}

const CALL_JSON: &str = "\
/// Runs the derived function on a JSON object keyed by parameter name, and gives its result as JSON.
#[allow(dead_code)]
pub fn call_json(input: &str) -> Result<String, String> {
derived::interface().call_json(&mut derived::Derived, input).map_err(|error| error.to_string())
}
";

fn typed_call(program: &Program) -> Option<String> {
    let mut names = Namespace::default();
    let mut parameters = Vec::new();
    let mut writes = String::new();
    for (name, shape) in &program.interface.parameters {
        let name = names.snake(name);
        let ty = standard(shape)?;
        let (ty, value) = match shape {
            Shape::Bool | Shape::Int => (ty, format!("&{name}")),
            Shape::Seq(element) => {
                (format!("&[{}]", standard(element)?), format!("&{name}.to_vec()"))
            }
            _ => (format!("&{ty}"), name.clone()),
        };
        parameters.push(format!("{name}: {ty}"));
        writes += &format!("derived::rt::values::words::Native::write({value}, &mut words);\n");
    }
    Some(format!(
        "/// Runs the derived function. `None` is `undefined`, and an error is an input condition that\n\
         /// does not hold, an overflow or a runaway recursion.\n\
         #[allow(dead_code, unused_mut, clippy::all)]\n\
         pub fn call({}) -> Result<Option<{}>, String> {{\nlet mut words = Vec::new();\n{writes}\
         derived::rt::function::embedded::call(&mut derived::Derived, &derived::interface(), &words)\n}}\n\n",
        parameters.join(", "),
        standard(&program.interface.result)?,
    ))
}

fn standard(shape: &Shape) -> Option<String> {
    let parts = |tuple: &Shape| match tuple {
        Shape::Tuple(parts) => {
            Some(parts.iter().map(standard).collect::<Option<Vec<_>>>()?.join(", "))
        }
        _ => None,
    };
    Some(match shape {
        Shape::Bool => "bool".into(),
        Shape::Int => "i64".into(),
        Shape::Seq(element) => format!("Vec<{}>", standard(element)?),
        Shape::Set(member) => format!("std::collections::BTreeSet<{}>", standard(member)?),
        Shape::Map(entry) => format!("std::collections::BTreeMap<{}>", parts(entry)?),
        Shape::Tuple(_) => format!("({})", parts(shape)?),
        Shape::Real | Shape::Record(_) | Shape::Variant(_) => return None,
    })
}
