//! Statements, and the expressions that hold them or branch.

use crate::code::{Binding, Form};
use crate::function::Emitter;
use crate::types::tuple;
use clay_ir::{Arm, Change, Expr, Kind, Label, LocalId, Mode, Range, Stmt};
use clay_syntax::Prim;

impl Emitter<'_> {
    /// An expression as the end of a Rust block: its value, or if `optional`, an `Option` of that.
    pub fn tail(&mut self, expr: &Expr, optional: bool) -> String {
        match &expr.kind {
            Kind::Block(label, statements, last) if !yields(statements, *label) => {
                self.scoped(|this| this.statements(statements) + &this.tail(last, optional))
            }
            _ if optional => self.optional(expr, false),
            _ => self.owned(expr),
        }
    }

    /// An `if`, a `match` or a block.
    pub fn braced(&mut self, expr: &Expr, optional: bool) -> String {
        match &expr.kind {
            Kind::If(parts) => {
                let [test, yes, no] = &**parts;
                let test = self.operand(test, Binding::Or);
                let yes = self.tail(yes, optional);
                let no = match no.kind {
                    Kind::If(_) => self.braced(no, optional),
                    _ => format!("{{\n{}\n}}", self.tail(no, optional)),
                };
                format!("if {test} {{\n{yes}\n}} else {no}")
            }
            Kind::Match(subject, arms, otherwise) => {
                let mut text = format!("match {} {{\n", self.subject(subject));
                for arm in arms {
                    text += &self.scoped(|this| {
                        let pattern = this.pattern(subject, arm);
                        format!("{pattern} => {{\n{}\n}}\n", this.tail(&arm.body, optional))
                    });
                }
                if let Some(otherwise) = otherwise {
                    text += &format!("_ => {{\n{}\n}}\n", self.tail(otherwise, optional));
                }
                text + "}"
            }
            Kind::Block(label, statements, last) if yields(statements, *label) => {
                self.blocks.push((*label, optional));
                let inside =
                    self.scoped(|this| this.statements(statements) + &this.tail(last, optional));
                self.blocks.pop();
                format!("'found{}: {{\n{inside}\n}}", self.blocks.len() + 1)
            }
            _ => format!("{{\n{}\n}}", self.tail(expr, optional)),
        }
    }

    pub fn statements(&mut self, statements: &[Stmt]) -> String {
        statements.iter().map(|statement| self.statement(statement) + "\n").collect()
    }

    fn statement(&mut self, statement: &Stmt) -> String {
        match statement {
            Stmt::Let(local, value) if self.borrows(*local, value) => {
                let value = self.expr(value).borrowed().text;
                format!("let {} = {value};", self.declare(*local, Form::Reference))
            }
            Stmt::Let(local, value) => {
                let value = self.owned(value);
                let ty = self.local_type(*local);
                let mutable =
                    if self.function.locals[*local].mode == Mode::Mutable { "mut " } else { "" };
                format!("let {mutable}{}: {ty} = {value};", self.declare(*local, Form::Place))
            }
            Stmt::Maybe(local, value) => {
                let (value, name) = self.attempt(*local, value);
                format!("let {name} = {value};")
            }
            Stmt::Open(local) => {
                format!(
                    "let mut {} = <{}>::default();",
                    self.declare(*local, Form::Place),
                    self.local_type(*local)
                )
            }
            Stmt::Yield(label, value) => self.yield_to(*label, value),
            Stmt::Change(local, change) => self.change(*local, change),
            Stmt::Tick => self.tick(),
            Stmt::Do(effect) => self.effect(effect),
            Stmt::For(local, Range::Ascending { floor, from, next }, body) => self.scoped(|this| {
                let from = this.owned(from);
                let floor = this.declare(*floor, Form::Place);
                let next = this.caught(next, false);
                let value = this.declare(*local, Form::Place);
                let raise = match body.last() {
                    Some(Stmt::Yield(..)) => String::new(),
                    _ => format!("let Some(above) = {value}.checked_add(1) else {{ break }};\n{floor} = above;\n"),
                };
                let body = this.statements(body);
                format!("let mut {floor} = {from};\nwhile let Some({value}) = {next} {{\n{body}{raise}}}")
            }),
            // The size is known beforehand, so one allocation will do.
            Stmt::For(local, range @ (Range::Interval(..) | Range::Elements(_)), body)
                if let [Stmt::Change(gathered, Change::Push(_))] = &body[..] =>
            {
                let range_text =
                    format!("with_room({}, {})", self.range(range), self.lend(*gathered));
                self.scoped(|this| {
                    format!(
                        "for {} in {range_text} {{\n{}}}",
                        this.element(*local, range),
                        this.statements(body)
                    )
                })
            }
            _ => self.scoped(|this| {
                format!("{} {{\n{}}}", this.head(statement), this.statements(statement.body()))
            }),
        }
    }

    fn yield_to(&mut self, label: Label, value: &Expr) -> String {
        let depth = self.blocks.iter().rposition(|(block, _)| *block == label);
        let depth = depth.expect("it is inside its block");
        let (_, is_optional) = self.blocks[depth];
        let value = if is_optional { self.optional(value, false) } else { self.owned(value) };
        // A labelled block straight after `break` would be read as its label.
        let value = if value.starts_with('\'') { format!("({value})") } else { value };
        format!("break 'found{} {value};", depth + 1)
    }

    fn change(&mut self, local: LocalId, change: &Change) -> String {
        let name = self.name(local).to_owned();
        match change {
            Change::Assign(value) => format!("{name} = {};", self.owned(value)),
            Change::Push(value) => format!("{name}.push({});", self.owned(value)),
            Change::Pop => format!("{name}.pop();"),
            Change::PushFront(value) => format!("{name}.push_front({});", self.owned(value)),
            Change::PopFront => format!("{name}.pop_front();"),
            Change::Insert(value) => format!("{name}.insert({});", self.owned(value)),
            Change::Remove(value) => {
                format!("{name}.remove({});", self.expr(value).borrowed().text)
            }
        }
    }

    /// An expression whose value is not wanted.
    fn effect(&mut self, expr: &Expr) -> String {
        let inside = |this: &mut Self, expr: &Expr| match &expr.kind {
            Kind::Block(label, statements, last)
                if matches!(last.kind, Kind::Const(_)) && !yields(statements, *label) =>
            {
                this.scoped(|this| this.statements(statements))
            }
            _ => this.owned(expr) + ";\n",
        };
        match &expr.kind {
            Kind::If(parts) => {
                let [test, yes, no] = &**parts;
                let test = self.operand(test, Binding::Or);
                let yes = inside(self, yes);
                format!("if {test} {{\n{yes}}} else {{\n{}}}", inside(self, no))
            }
            Kind::Block(label, statements, last)
                if matches!(last.kind, Kind::Const(_)) && !yields(statements, *label) =>
            {
                format!("{{\n{}}}", inside(self, expr))
            }
            _ => self.owned(expr) + ";",
        }
    }

    /// What comes before the body of a statement that has one.
    fn head(&mut self, statement: &Stmt) -> String {
        match statement {
            Stmt::If(test, _) => format!("if {}", self.operand(test, Binding::Or)),
            Stmt::IfLet(local, value, _) => {
                let (value, name) = self.attempt(*local, value);
                format!("if let Some({name}) = {value}")
            }
            Stmt::IfCase(subject, arm) => {
                let value = self.subject(subject);
                format!("if let {} = {value}", self.pattern(subject, arm))
            }
            Stmt::For(local, range, _) => {
                let range_text = self.range(range);
                format!("for {} in {range_text}", self.element(*local, range))
            }
            Stmt::While(test, _) if *test != Expr::bool(true) => {
                format!("while {}", self.operand(test, Binding::Or))
            }
            _ => "loop".into(),
        }
    }

    /// Declares a loop's variable, and gives its pattern.
    fn element(&mut self, local: LocalId, range: &Range) -> String {
        match range {
            Range::Interval(..)
            | Range::Elements(Expr { kind: Kind::Prim(Prim::Members, ..), .. }) => {
                self.declare(local, Form::Place)
            }
            _ if self.names.is_copy(&self.function.locals[local].ty) => {
                format!("&{}", self.declare(local, Form::Place))
            }
            _ => self.declare(local, Form::Reference),
        }
    }

    fn range(&mut self, range: &Range) -> String {
        match range {
            Range::Interval(low, high) => {
                format!("interval({}, {})", self.owned(low), self.owned(high))
            }
            Range::Elements(Expr { kind: Kind::Prim(Prim::Members, word, _), .. }) => {
                format!("bits::members({})", self.owned(&word[0]))
            }
            Range::Elements(collection) => format!("{}.iter()", self.unchanging(collection)),
            Range::Ascending { .. } => unreachable!("it is a `while` loop"),
            Range::Candidates(set, key) => {
                let columns: u16 = key.iter().map(|(column, _)| 1 << column).sum();
                let of = |member: &str| {
                    tuple(&Vec::from_iter(key.iter().map(|(i, _)| format!("&{member}.{i}"))))
                };
                let set = self.unchanging(set);
                let key = tuple(&Vec::from_iter(
                    key.iter().map(|(_, value)| self.expr(value).borrowed().text),
                ));
                let a = of("a");
                let b = of("b");
                format!(
                    "{set}.candidates({columns:#b}, {key}, |a, b| {a}.cmp(&{b}), |a, \
                     key| {a}.cmp(key))"
                )
            }
        }
    }

    /// A receiver that stays as it is while a loop over it runs.
    fn unchanging(&mut self, expr: &Expr) -> String {
        if self.is_stable(expr) {
            self.receiver(expr)
        } else {
            self.expr(expr).owned().at_least(Binding::Atom)
        }
    }

    fn subject(&mut self, variant: &Expr) -> String {
        let code = self.expr(variant);
        let code = if self.is_stable(variant) { code } else { code.owned() };
        code.passed().at_least(Binding::Compare)
    }

    fn pattern<T>(&mut self, subject: &Expr, arm: &Arm<T>) -> String {
        let form = if self.names.is_copy(&subject.ty) { Form::Place } else { Form::Reference };
        let fields: Vec<String> =
            arm.fields.iter().map(|field| self.declare(*field, form)).collect();
        self.names.construct(&subject.ty, arm.tag, &fields)
    }

    /// An `Option` of the value, and the identifier of the local that is to hold it.
    fn attempt(&mut self, local: LocalId, value: &Expr) -> (String, String) {
        let borrows = self.borrows(local, value);
        (
            self.caught(value, borrows),
            self.declare(local, if borrows { Form::Reference } else { Form::Place }),
        )
    }

    /// Whether a local holds its value by reference.
    fn borrows(&self, local: LocalId, value: &Expr) -> bool {
        !matches!(self.function.locals[local].mode, Mode::Mutable | Mode::Owned)
            && !self.names.is_copy(&value.ty)
            && self.is_stable(value)
    }
}

fn yields(statements: &[Stmt], label: Label) -> bool {
    let inside = |expr: &Expr| {
        expr.any(&mut |part| matches!(&part.kind, Kind::Block(_, inner, _) if yields(inner, label)))
    };
    statements.iter().any(|statement| match statement {
        Stmt::Yield(target, _) => *target == label,
        Stmt::Do(effect) => inside(effect),
        _ => yields(statement.body(), label),
    })
}
