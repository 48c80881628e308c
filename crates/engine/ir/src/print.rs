//! The IR as text, for people. Nothing reads it back.

use crate::{
    Arm, Change, Expr, Function, Kind, LocalId, Program, Range, Relation, Role, Stmt, StoreOp,
};
use clay_syntax::{Prim, Type};
use clay_values::Value;
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let store = &self.store;
        for (i, relation @ Relation { name, .. }) in store.relations.iter().enumerate() {
            let kind = if store.views.contains(&i) { "view" } else { "relation" };
            let indexes = relation.indexes.iter().map(|(index, _)| &store.indexes[*index]);
            writeln!(f, "{kind} {name}: {}", list(indexes))?;
        }
        for (id, function) in self.functions.iter().enumerate() {
            let printer = Printer { program: self, function };
            let gap = if id == 0 && store.relations.is_empty() { "" } else { "\n" };
            let params = list((0..function.arity).map(|param| printer.local(param)));
            let memo = if function.memo.is_some() { " memoized" } else { "" };
            let body = indented(&printer.lines(&function.body));
            writeln!(f, "{gap}function {} ({params}){memo}{body}", title(function))?;
        }
        Ok(())
    }
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Printer<'_> {
    /// An expression that has lines of its own, so that a block needs no braces.
    fn lines(&self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Block(_, statements, last) => {
                let lines = statements.iter().map(|statement| self.statement(statement) + "\n");
                String::from_iter(lines) + &self.lines(last)
            }
            _ => self.expr(expr),
        }
    }

    fn statement(&self, statement: &Stmt) -> String {
        let head = match statement {
            Stmt::Let(local, value) | Stmt::Maybe(local, value) => {
                format!("let {} = {}", self.local(*local), self.expr(value))
            }
            Stmt::Open(local) => format!("let {} = empty", self.local(*local)),
            Stmt::If(test, _) => format!("if {}", self.expr(test)),
            Stmt::IfLet(local, value, _) => {
                format!("if let {} = {}", self.local(*local), self.expr(value))
            }
            Stmt::IfCase(subject, arm) => {
                format!("if let {} = {}", self.pattern(subject, arm), self.expr(subject))
            }
            Stmt::For(local, range, _) => {
                format!("for {} {}", self.local(*local), self.range(range))
            }
            Stmt::While(test, _) => format!("while {}", self.expr(test)),
            Stmt::Tick => "count-call".into(),
            Stmt::Do(effect) => self.expr(effect),
            Stmt::Yield(_, value) => format!("yield {}", self.expr(value)),
            Stmt::Change(local, change) => {
                let verb = match change {
                    Change::Assign(_) => "set",
                    Change::Push(_) => "push",
                    Change::Pop => "pop",
                    Change::PushFront(_) => "push-front",
                    Change::PopFront => "pop-front",
                    Change::Insert(_) => "insert",
                    Change::Remove(_) => "remove",
                };
                let values = statement.operands().into_iter().map(|value| self.expr(value));
                format!("{verb}({})", list([self.local(*local)].into_iter().chain(values)))
            }
        };
        let body = statement.body().iter().map(|inner| indented(&self.statement(inner)));
        head + &String::from_iter(body)
    }

    fn range(&self, range: &Range) -> String {
        match range {
            Range::Interval(low, high) => format!("in {} .. {}", self.expr(low), self.expr(high)),
            Range::Elements(collection) => format!("in {}", self.expr(collection)),
            Range::Candidates(set, key) => {
                let key = key.iter().map(|(i, value)| format!(".{} = {}", i + 1, self.expr(value)));
                format!("in {} where {}", self.expr(set), list(key))
            }
            Range::Ascending { floor, from, next } if *from == Expr::int(i64::MIN) => {
                format!("above each {} by {}", self.local(*floor), self.expr(next))
            }
            Range::Ascending { floor, from, next } => {
                let floor = self.local(*floor);
                let from = self.expr(from);
                format!("above each {floor} from {from} by {}", self.expr(next))
            }
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let parts = Vec::from_iter(expr.operands().into_iter().map(|operand| self.expr(operand)));
        let theory = &self.program.theory;
        let all = list(&parts);
        let field = |ty: &Type, i: usize| {
            theory.fields(ty).get(i).map_or((i + 1).to_string(), |field| field.name.to_string())
        };
        match &expr.kind {
            Kind::Const(Value::Bool(value)) => value.to_string(),
            Kind::Const(Value::Int(value)) => value.to_string(),
            Kind::Const(Value::Real(value)) => format!("{:?}", value.get()),
            Kind::Const(_) | Kind::Fail => "fail".into(),
            Kind::Runaway(_) => "too-deep".into(),
            Kind::Local(local) => self.local(*local),
            Kind::Prim(Prim::At | Prim::Lookup, ..) => format!("{}({})", parts[0], parts[1]),
            Kind::Prim(prim, ..) => match prim.spelling() {
                name if parts.len() != 2 || name.len() > 2 => format!("{name}({all})"),
                operator => format!("({} {operator} {})", parts[0], parts[1]),
            },
            Kind::Edit(prim, _) => format!("{}!({all})", prim.spelling()),
            Kind::Take(_) => format!("take({all})"),
            Kind::Call(callee, _) => format!("{}({all})", title(&self.program.functions[*callee])),
            Kind::Build(_) => match expr.ty {
                Type::Seq(_) => format!("[{all}]"),
                Type::Set(_) => format!("{{{all}}}"),
                _ => format!("<{all}>"),
            },
            Kind::Update(_, fields) => {
                let (record, values) = parts.split_first().expect("it has a record");
                let named = fields.iter().zip(values);
                let named =
                    named.map(|((i, _), value)| format!("{}: {value}", field(&expr.ty, *i)));
                format!("{record}{{{}}}", list(named))
            }
            Kind::Construct(tag, _) => {
                format!("{}({all})", theory.constructors(&expr.ty)[*tag].name)
            }
            Kind::Part(whole, i) => format!("{all}.{}", field(&whole.ty, *i)),
            Kind::Seal(local) => format!("seal({})", self.local(*local)),
            Kind::Not(_) => format!("~{all}"),
            Kind::And(_) => format!("({})", parts.join(" & ")),
            Kind::Or(_) => format!("({})", parts.join(" or ")),
            Kind::If(_) => {
                let [test, yes, no] = &parts[..] else { unreachable!("it has three parts") };
                format!("if {test} then{}\nelse{}", indented(yes), indented(no))
            }
            Kind::Match(subject, arms, _) => {
                let heads =
                    arms.iter().map(|arm| self.pattern(subject, arm)).chain(["else".into()]);
                let (subject, bodies) = parts.split_first().expect("it has a subject");
                let arms = heads.zip(bodies).map(|(head, body)| format!("{head} -> {body}"));
                format!("case {subject} of{}", String::from_iter(arms.map(|arm| indented(&arm))))
            }
            Kind::Holds(_) => all,
            Kind::Defined(_) => format!("defined?({all})"),
            Kind::Block(..) => format!("{{{}\n}}", indented(&self.lines(expr))),
            Kind::Table(op, table, _) => {
                format!("{}({})", op.method(), list([self.local(*table)].iter().chain(&parts)))
            }
            Kind::Store(op, _) => {
                format!("{}({})", op.method(), list(self.subjects(op).iter().chain(&parts)))
            }
        }
    }

    fn subjects(&self, op: &StoreOp) -> Vec<String> {
        let store = &self.program.store;
        vec![match op {
            StoreOp::Has(probe) | StoreOp::Count(probe) | StoreOp::Changes(probe) => {
                store.indexes[probe.index].to_string()
            }
            StoreOp::Seek(probes) => {
                Vec::from_iter(probes.iter().map(|probe| &store.indexes[probe.index][..]))
                    .join(" & ")
            }
            StoreOp::Set(index) => store.indexes[*index].to_string(),
            StoreOp::Subscribe(i)
            | StoreOp::Notify(i)
            | StoreOp::Post(i)
            | StoreOp::Take(i)
            | StoreOp::Taken(i) => store.inboxes[*i].0.to_string(),
            StoreOp::IsStale(view) | StoreOp::Refresh(view) => store.view_name(*view).to_string(),
            StoreOp::Touch(readers) => {
                let views = (0..store.views.len()).filter(|view| readers >> view & 1 == 1);
                list(views.map(|view| store.view_name(view)))
            }
            _ => return Vec::new(),
        }]
    }

    fn pattern<T>(&self, subject: &Expr, arm: &Arm<T>) -> String {
        let name = &self.program.theory.constructors(&subject.ty)[arm.tag].name;
        format!("{name}({})", list(arm.fields.iter().map(|field| self.local(*field))))
    }

    /// Locals that share a name are numbered from the second on.
    fn local(&self, local: LocalId) -> String {
        let locals = &self.function.locals;
        let name = locals[local].name.trim_start_matches('@');
        match locals[..local].iter().filter(|other| other.name == locals[local].name).count() {
            0 => name.to_owned(),
            earlier => format!("{name}'{}", earlier + 1),
        }
    }
}

fn title(function: &Function) -> String {
    match function.role {
        Role::Plain | Role::Start => function.name.to_string(),
        role => format!("{}/{}", function.name, role.word()),
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// On new lines, one level in.
fn indented(text: &str) -> String {
    text.lines().flat_map(|line| ["\n  ", line]).collect()
}
