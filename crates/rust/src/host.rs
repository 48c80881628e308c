//! What makes the derived functions a program: `main`, and the run-time library.

use crate::names::Names;
use clay_ir::FunctionId;
use clay_runtime::pddl::planner::Planner;
use clay_runtime::shape::Shape;

/// The command line that the program has.
pub enum Main<'a> {
    /// That of `clay run`.
    Function,
    /// That of `clay plan`.
    Planner(&'a Planner),
    /// None, since it is part of another crate.
    Embedded,
}

const MAIN: &str = "#[global_allocator]\nstatic ALLOCATOR: rt::heap::Heap = rt::heap::Heap;\n\n\
                    fn main() -> std::process::ExitCode {\n";

pub(crate) fn main(names: &Names, main: &Main) -> String {
    let program = names.program;
    let counted: Vec<String> =
        program.counted().iter().map(|name| format!("{:?}", &name[..])).collect();
    let refuter = |(i, id): (usize, &FunctionId)| format!("{i} => {},\n", call(names, *id));
    let refuters: String = program.refuters.iter().enumerate().map(refuter).collect();
    let interface = || {
        format!(
            "pub fn interface() -> rt::function::Interface {{\nuse rt::shape::Shape;\n{}\n}}\n",
            interface(names)
        )
    };
    let start = match main {
        Main::Function => {
            format!("{MAIN}rt::function::main(&mut Derived, &interface())\n}}\n\n{}", interface())
        }
        Main::Embedded => interface(),
        Main::Planner(Planner { domain, encoding, is_complete }) => format!(
            "{MAIN}let domain = rt::source::Source::new({:?}, {:?});\n\
             use rt::pddl::task::{{Encoding, Field::{{Denied, Values}}, Slot::{{Action, Group}}}};\n\
             let encoding = Encoding {{\nextras: vec!{:?},\nslots: vec!{:?},\nmembers: vec!{:?},\n}};\n\
             let planner = rt::pddl::planner::Planner::of(&domain, encoding, {is_complete});\n\
             rt::pddl::planner::main(&mut Derived, &planner)\n}}\n",
            domain.source.name,
            domain.source.text,
            encoding.extras,
            encoding.slots,
            encoding.members
        ),
    };
    let count = counted.len();
    let counters = match main {
        Main::Planner(_) => format!(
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
         fn call(&mut self, mut words: &[i64]) -> rt::error::Result<Option<Vec<i64>>> {{\n\
         CALLS.with(|calls| calls.iter().for_each(|n| n.set(0)));\n\
         rt::fault::catch(|| {entry})\n}}\n\n\
         fn refute(&mut self, index: usize, mut words: &[i64]) -> rt::error::Result<Option<Vec<i64>>> {{\n\
         rt::fault::catch(|| match index {{\n{refuters}_ => None,\n}})\n}}\n\n\
         fn meter(&self) -> rt::host::Meter {{\n\
         let names = [{counted}];\n\
         Box::new(move || CALLS.with(|calls| names.iter().zip(calls).map(|(name, n)| (name.to_string(), n.get())).collect()))\n}}\n}}\n\n\
         {start}",
        counted = counted.join(", "),
        entry = call(names, program.entries[0]),
    )
}

/// The source of the run-time library.
pub fn runtime(main: &Main) -> String {
    let modules = |sources: &[(&str, &str)]| -> String {
        let module = |(name, text): &(&str, &str)| {
            let code = text.split_once("\n#[cfg(test)]").map_or(*text, |(code, _)| code);
            format!("pub mod {name} {{\n{code}}}\n\n")
        };
        sources.iter().map(module).collect()
    };
    modules(clay_runtime::SOURCES)
        + &match main {
            Main::Function => modules(clay_runtime::FUNCTION_SOURCES),
            Main::Embedded => {
                modules(clay_runtime::FUNCTION_SOURCES) + &modules(clay_runtime::EMBEDDED_SOURCES)
            }
            Main::Planner(_) => {
                format!("pub mod pddl {{\n{}}}\n", modules(clay_runtime::pddl::SOURCES))
            }
        }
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
    let condition = |condition: &clay_runtime::function::Condition| {
        let (site, variables) = (&condition.site, named(&condition.variables));
        format!(
            "rt::function::Condition {{\nsite: {site:?}.into(),\nvariables: {variables},\n}},\n"
        )
    };
    format!(
        "rt::function::Interface {{\nparameters: {},\nconditions: vec![\n{}],\nresult: {},\n}}",
        named(&interface.parameters),
        interface.conditions.iter().map(condition).collect::<String>(),
        shape(&interface.result),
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
