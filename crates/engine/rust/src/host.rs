//! What makes the derived functions a program: `main`, and the way in to them.

use crate::Part;
use crate::names::Names;
use clay_ir::FunctionId;
use clay_values::Shape;

/// The command line that the program has.
pub enum Main<'a> {
    /// That of `clay run`.
    Function,
    /// One that is written for a kind of program.
    Application(&'a Application),
    /// None, since it is part of another crate.
    Embedded,
}

/// A command line that an application of the engine supplies.
pub struct Application {
    /// The body of `main`. The derived program is `Derived`, whose counts any thread may read.
    pub main: String,
    /// The crate that it calls.
    pub part: Part,
}

const MAIN: &str = "#[global_allocator]\nstatic ALLOCATOR: rt::host::heap::Heap = rt::host::heap::Heap;\n\n\
                    fn main() -> std::process::ExitCode {\n";

pub(crate) fn main(names: &Names, main: &Main) -> String {
    let program = names.program;
    let counted: Vec<String> =
        program.counted().iter().map(|name| format!("{:?}", &name[..])).collect();
    let refuter = |(i, id): (usize, &FunctionId)| format!("{i} => {},\n", call(names, *id));
    let refuters: String = program.refuters.iter().enumerate().map(refuter).collect();
    let interface = || {
        format!(
            "pub fn interface() -> rt::function::Interface {{\nuse rt::values::Shape;\n{}\n}}\n",
            interface(names)
        )
    };
    let start = match main {
        Main::Function => {
            format!("{MAIN}rt::function::main(&mut Derived, &interface())\n}}\n\n{}", interface())
        }
        Main::Embedded => interface(),
        Main::Application(application) => format!("{MAIN}{}\n}}\n", application.main),
    };
    let count = counted.len();
    let counters = match main {
        Main::Application(_) => format!(
            "static CALLS: rt::host::Counters<{count}> = \
             rt::host::Counters([const {{ rt::host::Counter::new(0) }}; {count}]);"
        ),
        _ => format!(
            "thread_local!(static CALLS: [Cell<u64>; {count}] = const {{ [const {{ Cell::new(0) }}; {count}] }});"
        ),
    };
    format!(
        "{counters}\n\n\
         /// Counts a call, for `--stats`.\n\
         #[inline(always)]\nfn tick(function: usize) {{\n\
         CALLS.with(|calls| calls[function].update(|n| n + 1));\n}}\n\n\
         pub struct Derived;\n\n\
         impl rt::host::Program for Derived {{\n\
         fn call(&mut self, mut words: &[i64]) -> rt::diagnostics::Result<Option<Vec<i64>>> {{\n\
         CALLS.with(|calls| calls.iter().for_each(|n| n.set(0)));\n\
         rt::values::fault::catch(|| {entry})\n}}\n\n\
         fn refute(&mut self, index: usize, mut words: &[i64]) -> rt::diagnostics::Result<Option<Vec<i64>>> {{\n\
         rt::values::fault::catch(|| match index {{\n{refuters}_ => None,\n}})\n}}\n\n\
         fn meter(&self) -> rt::host::Meter {{\n\
         let names = [{counted}];\n\
         Box::new(move || CALLS.with(|calls| names.iter().zip(calls).map(|(name, n)| (name.to_string(), n.get())).collect()))\n}}\n}}\n\n\
         {start}",
        counted = counted.join(", "),
        entry = call(names, program.entries[0]),
    )
}

fn call(names: &Names, id: FunctionId) -> String {
    let function = &names.program.functions[id];
    let argument = |param: &clay_ir::Local| {
        format!("{}Native::read(&mut words)", if names.is_copy(&param.ty) { "" } else { "&" })
    };
    let arguments = Vec::from_iter(function.locals[..function.arity].iter().map(argument));
    let call = format!("{}({})", names.functions[id], arguments.join(", "));
    format!("Some({call}{}.to_words())", if function.partial { "?" } else { "" })
}

fn interface(names: &Names) -> String {
    let interface = &names.program.interface;
    let condition = |condition: &clay_function::Condition| {
        let site = &condition.site;
        let variables = named(&condition.variables);
        format!(
            "rt::function::Condition {{\nsite: {site:?}.into(),\nvariables: {variables},\n}},\n"
        )
    };
    format!(
        "rt::function::Interface {{\nparameters: {},\nconditions: vec![\n{}],\nresult: {},\ngives_text: {},\n}}",
        named(&interface.parameters),
        interface.conditions.iter().map(condition).collect::<String>(),
        shape(&interface.result),
        interface.gives_text,
    )
}

fn named(entries: &[(String, Shape)]) -> String {
    let entries: String =
        entries.iter().map(|(name, of)| format!("({name:?}.into(), {}),\n", shape(of))).collect();
    if entries.is_empty() { "vec![]".into() } else { format!("vec![\n{entries}]") }
}

fn shape(of: &Shape) -> String {
    match of {
        Shape::Bool | Shape::Int | Shape::Real => format!("Shape::{of:?}"),
        Shape::Seq(element) => format!("Shape::Seq({}.into())", shape(element)),
        Shape::Set(member) => format!("Shape::Set({}.into())", shape(member)),
        Shape::Map(entry) => format!("Shape::Map({}.into())", shape(entry)),
        Shape::Tuple(parts) => {
            format!("Shape::Tuple(vec![{}])", Vec::from_iter(parts.iter().map(shape)).join(", "))
        }
        Shape::Record(fields) => format!("Shape::Record({})", named(fields)),
        Shape::Variant(cases) => format!("Shape::Variant({})", named(cases)),
    }
}
