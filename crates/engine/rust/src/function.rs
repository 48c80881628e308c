//! One function, and the names and ownership of its locals.

use crate::code::{Binding, Code, Form};
use crate::names::{Names, Namespace};
use crate::types::tuple;
use clay_ir::{Expr, Function, FunctionId, Kind, Label, LocalId, Mode};
use clay_syntax::{Span, Type};
use indexmap::{IndexMap, IndexSet};

pub(crate) struct Emitter<'a> {
    pub names: &'a Names<'a>,
    pub function: &'a Function,
    id: FunctionId,
    /// Whether this is the twin that recurses on the machine's stack.
    is_shallow: bool,
    sites: &'a mut IndexSet<String>,
    namespace: Namespace,
    /// The locals in scope, innermost last, each with its identifier and how it holds its value.
    scope: IndexMap<LocalId, (String, Form)>,
    /// The blocks being emitted, and whether each yields an `Option`.
    pub blocks: Vec<(Label, bool)>,
}

impl<'a> Emitter<'a> {
    pub fn new(names: &'a Names<'a>, id: FunctionId, sites: &'a mut IndexSet<String>) -> Self {
        let function = &names.program.functions[id];
        let namespace = names.locals();
        Self {
            names,
            function,
            id,
            is_shallow: false,
            sites,
            namespace,
            scope: IndexMap::new(),
            blocks: Vec::new(),
        }
    }

    /// The twin of a recursive function, if it has one. It hands over when it is deep.
    pub fn shallow(mut self) -> String {
        self.is_shallow = true;
        if self.names.shallow[self.id].is_some() { self.function() } else { String::new() }
    }

    pub fn function(mut self) -> String {
        let function = self.function;
        let mut params: Vec<String> = (0..function.arity).map(|param| self.param(param)).collect();
        let mut name = &self.names.functions[self.id];
        let mut handover = String::new();
        if let Some(shallow) = self.names.shallow[self.id].as_ref().filter(|_| self.is_shallow) {
            let args = Vec::from_iter((0..function.arity).map(|param| self.name(param))).join(", ");
            let site = self.site(&function.span);
            handover = format!("if depth > SHALLOW {{\nreturn run({site}, {name}({args}));\n}}\n");
            params.insert(0, "depth: u32".into());
            name = shallow;
        }
        let result = self.names.ty(&function.result);
        let result = if function.partial { format!("Option<{result}>") } else { result };
        let params = match params.join(", ") {
            long if long.len() > 60 => format!("\n{},\n", params.join(",\n")),
            short => short,
        };
        let prefix = if function.group.is_some() && !self.is_shallow {
            "async "
        } else if function.is_small() {
            "#[inline]\n"
        } else {
            ""
        };
        let tick = if function.role.is_counted() { self.tick() + "\n" } else { String::new() };
        let body = match &function.memo {
            Some(context) => self.memoized(context, &result),
            None => self.tail(&function.body, function.partial),
        };
        format!("{prefix}fn {name}({params}) -> {result} {{\n{handover}{tick}{body}\n}}\n\n")
    }

    /// The statement that counts a call of this function.
    pub fn tick(&self) -> String {
        let counter = self.names.program.counted().get_index_of(&self.function.name);
        format!("tick({});", counter.expect("all are listed"))
    }

    fn memoized(&mut self, context: &[LocalId], result: &str) -> String {
        let key: Vec<LocalId> =
            (0..self.function.arity).filter(|param| !context.contains(param)).collect();
        let types =
            |params: &[LocalId]| tuple(&Vec::from_iter(params.iter().map(|p| self.local_type(*p))));
        let owned = |params: &[LocalId]| {
            tuple(&Vec::from_iter(params.iter().map(|p| self.read(*p).owned().text)))
        };
        let same = |(i, param): (usize, &LocalId)| {
            format!("&known.{i} == {}", self.read(*param).borrowed().text)
        };
        let same: Vec<String> = context.iter().enumerate().map(same).collect();
        let context_type = types(context);
        let key_type = types(&key);
        let context = owned(context);
        let key = owned(&key);
        format!(
            "thread_local!(static MEMO: RefCell<Memo<{context_type}, {key_type}, {result}>> = RefCell::default());\n\
             let is_current = |known: &{context_type}| {};\n\
             if let Some(known) = MEMO.with_borrow(|memo| memo.recall(is_current, &{key})) {{\nreturn known;\n}}\n\
             let value = {};\n\
             MEMO.with_borrow_mut(|memo| memo.remember(is_current, || {context}, {key}, value.clone()));\nvalue",
            if same.is_empty() { "true".into() } else { same.join(" && ") },
            match self.function.partial {
                true => self.optional(&self.function.body, false),
                false => self.owned(&self.function.body),
            },
        )
    }

    fn param(&mut self, param: LocalId) -> String {
        let local = &self.function.locals[param];
        let (form, borrow) = match local.mode {
            Mode::Fixed if self.names.is_copy(&local.ty) => (Form::Place, ""),
            Mode::Owned => (Form::Place, ""),
            Mode::Fixed => (Form::Reference, "&"),
            _ => (Form::Reference, "&mut "),
        };
        format!("{}: {borrow}{}", self.declare(param, form), self.local_type(param))
    }

    pub fn local_type(&self, local: LocalId) -> String {
        let local = &self.function.locals[local];
        let ty = |ty: &Type| self.names.ty(ty);
        match local.mode {
            Mode::Gathering => format!("Vec<{}>", ty(&local.ty.parts()[0])),
            Mode::Table => format!("Table<{}>", ty(&local.ty)),
            Mode::Queue => {
                format!("Queue<{}, {}>", ty(&local.ty.parts()[0]), ty(&local.ty.parts()[1]))
            }
            _ => ty(&local.ty),
        }
    }

    /// Brings a local into scope, and gives its identifier.
    pub fn declare(&mut self, local: LocalId, form: Form) -> String {
        let name = self.namespace.snake(&self.function.locals[local].name);
        self.scope.insert(local, (name.clone(), form));
        name
    }

    /// Emits something whose locals end with it.
    pub fn scoped<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let emitted = emit(self);
        self.scope.split_off(outer).values().for_each(|(name, _)| self.namespace.release(name));
        emitted
    }

    pub fn name(&self, local: LocalId) -> &str {
        &self.scope[&local].0
    }

    pub fn read(&self, local: LocalId) -> Code {
        let (name, form) = self.scope[&local].clone();
        let declared = &self.function.locals[local];
        let is_copy = self.names.is_copy(&declared.ty);
        let (text, form, binding) = match (declared.mode, form) {
            (Mode::Maybe, Form::Place) if !is_copy => {
                (name + ".as_ref()?", Form::Reference, Binding::Atom)
            }
            (Mode::Maybe, _) => (name + "?", form, Binding::Atom),
            (Mode::Mutable, Form::Reference) => (format!("*{name}"), Form::Place, Binding::Unary),
            _ => (name, form, Binding::Atom),
        };
        Code { text, form, binding, is_copy }
    }

    /// A [`Mode::Maybe`] local as a new `Option`.
    pub fn copy_of_option(&self, local: LocalId) -> String {
        let (name, form) = &self.scope[&local];
        format!("{name}.{}()", if *form == Form::Reference { "cloned" } else { "clone" })
    }

    /// A mutable local, a table or a queue, as an argument.
    pub fn lend(&self, local: LocalId) -> String {
        let (name, form) = &self.scope[&local];
        if *form == Form::Reference { name.clone() } else { format!("&mut {name}") }
    }

    /// Whether an expression is a part of a local that will not change, so can be held by reference.
    pub fn is_stable(&self, expr: &Expr) -> bool {
        match expr.kind {
            Kind::Local(local) => {
                !matches!(self.function.locals[local].mode, Mode::Mutable | Mode::Owned)
            }
            _ => expr.selected_from().is_some_and(|whole| self.is_stable(whole)),
        }
    }

    pub fn fails(&self, expr: &Expr) -> bool {
        self.names.program.fails(self.function, expr)
    }

    /// Whether a call from here is a recursive one whose frame goes on the heap.
    pub fn suspends(&self, callee: FunctionId) -> bool {
        !self.is_shallow
            && self.function.group.is_some()
            && self.names.program.functions[callee].group == self.function.group
    }

    /// The code for the place in the theory at which a fault is reported.
    pub fn site(&mut self, span: &Span) -> String {
        format!("SITES[{}]", self.sites.insert_full(span.excerpt().unwrap_or_default()).0)
    }
}
