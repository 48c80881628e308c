//! Expressions. Failure is `?`, so an expression that can fail must stand where that means `None`.

use crate::code::{Binding, Code, Form};
use crate::function::Emitter;
use crate::types::tuple;
use clay_ir::{Expr, FunctionId, Kind, Mode, Site};
use clay_syntax::{Prim, Type};
use clay_values::Value;

impl Emitter<'_> {
    pub fn owned(&mut self, expr: &Expr) -> String {
        self.expr(expr).owned().text
    }

    pub fn expr(&mut self, expr: &Expr) -> Code {
        let mut code = self.unchecked(expr);
        if !matches!(expr.kind, Kind::Local(_))
            && self.names.program.fails_by_itself(self.function, expr)
        {
            code.text = code.at_least(Binding::Atom) + "?";
            code.binding = Binding::Atom;
        }
        code
    }

    /// An `Option`, which may itself use `?`. With `by_reference`, of a reference.
    pub fn optional(&mut self, expr: &Expr, by_reference: bool) -> String {
        let is_option = !matches!(expr.kind, Kind::Local(_))
            && self.names.program.fails_by_itself(self.function, expr);
        match expr.kind {
            Kind::Fail => format!("None::<{}>", self.names.ty(&expr.ty)),
            Kind::Local(local)
                if self.function.locals[local].mode == Mode::Maybe && !by_reference =>
            {
                self.copy_of_option(local)
            }
            Kind::If(_) | Kind::Match(..) | Kind::Block(..) => self.braced(expr, true),
            _ if is_option => {
                let code = self.unchecked(expr);
                let must_clone = code.form == Form::Reference && !by_reference;
                if must_clone { code.text + ".cloned()" } else { code.text }
            }
            _ if by_reference => format!("Some({})", self.expr(expr).borrowed().text),
            _ => format!("Some({})", self.owned(expr)),
        }
    }

    /// An `Option` that is `None` if the expression fails, whatever surrounds it.
    pub fn caught(&mut self, expr: &Expr, by_reference: bool) -> String {
        let optional = self.optional(expr, by_reference);
        let ty = self.names.ty(&expr.ty);
        let is_call = matches!(expr.kind, Kind::Prim(..) | Kind::Call(..) | Kind::Table(..));
        if (is_call || !by_reference) && self.fails_only_at_end(expr) {
            optional
        } else if self.awaits(expr) {
            format!("(async {{\nlet value: Option<{ty}> = {optional};\nvalue\n}}).await")
        } else if by_reference {
            format!("attempt(|| {optional})")
        } else {
            format!("attempt::<{ty}>(|| {optional})")
        }
    }

    /// Whether [`Self::optional`] needs no `?` for an expression.
    fn fails_only_at_end(&self, expr: &Expr) -> bool {
        let operands = expr.operands();
        match &expr.kind {
            Kind::If(_) | Kind::Match(..) => {
                let (subject, branches) = operands.split_first().expect("it branches on something");
                !self.fails(subject) && branches.iter().all(|branch| self.fails_only_at_end(branch))
            }
            Kind::Block(_, statements, last) => {
                !self.names.program.any_fails(self.function, statements)
                    && self.fails_only_at_end(last)
            }
            Kind::Holds(_) | Kind::Defined(_) => true,
            _ => !operands.into_iter().any(|operand| self.fails(operand)),
        }
    }

    /// The code of an expression, before the `?` that its own failure needs.
    fn unchecked(&mut self, expr: &Expr) -> Code {
        let names = self.names;
        let ty = &expr.ty;
        let code = |text, form, binding| Code { text, form, binding, is_copy: names.is_copy(ty) };
        let atom = |text| code(text, Form::Owned, Binding::Atom);
        match &expr.kind {
            Kind::Const(value) => code(constant(value), Form::Owned, Binding::Unary),
            Kind::Local(local) => self.read(*local),
            Kind::Fail => atom(format!("None::<{}>", names.ty(ty))),
            Kind::Runaway(site) => {
                atom(format!("Fault::RunawayRecursion.raise({})", self.site(&site.0)))
            }
            Kind::Prim(prim, args, site) => {
                let form = if prim.selects() { Form::Reference } else { Form::Owned };
                let binding =
                    if prim.rust().starts_with('#') { Binding::Compare } else { Binding::Atom };
                code(self.prim(*prim, args, site), form, binding)
            }
            Kind::Edit(prim, args) => {
                atom(self.filled(&prim.rust().replace("@0.", "%0.into_"), args))
            }
            Kind::Take(place) => Code { form: Form::Owned, ..self.expr(place) },
            Kind::Call(callee, args) => atom(self.call(*callee, args)),
            Kind::Build(parts) => {
                let parts: Vec<String> = parts.iter().map(|part| self.owned(part)).collect();
                match ty {
                    Type::Tuple(_) => atom(tuple(&parts)),
                    Type::Seq(_) | Type::Set(_) => atom(format!(
                        "{}::from(vec![{}])",
                        turbofish(&names.ty(ty)),
                        parts.join(", ")
                    )),
                    _ => code(
                        self.record(ty, parts.into_iter().enumerate(), ""),
                        Form::Owned,
                        Binding::Braced,
                    ),
                }
            }
            Kind::Update(record, fields) => {
                code(self.update(record, fields), Form::Owned, Binding::Braced)
            }
            Kind::Construct(tag, parts) => atom(names.construct(
                ty,
                *tag,
                &Vec::from_iter(parts.iter().map(|part| self.owned(part))),
            )),
            Kind::Part(whole, position) => {
                let text =
                    format!("{}.{}", self.receiver(whole), names.member(&whole.ty, *position));
                code(text, Form::Place, Binding::Atom)
            }
            Kind::Seal(local) => atom(match ty {
                Type::Set(_) => format!("Set::from({})", self.name(*local)),
                Type::Map(_) => format!("Map::new({}.into())", self.name(*local)),
                _ => format!("Seq::from({})", self.name(*local)),
            }),
            Kind::Not(operand) => code(
                format!("!{}", self.operand(operand, Binding::Unary)),
                Form::Owned,
                Binding::Unary,
            ),
            Kind::And(operands) => {
                code(self.junction(operands, Binding::And), Form::Owned, Binding::And)
            }
            Kind::Or(operands) => {
                code(self.junction(operands, Binding::Or), Form::Owned, Binding::Or)
            }
            Kind::Holds(test) if !self.fails(test) => self.expr(test),
            Kind::Holds(test) if !self.awaits(test) => {
                atom(format!("holds(|| {})", self.optional(test, false)))
            }
            Kind::Holds(test) => atom(format!("{}.unwrap_or(false)", self.caught(test, false))),
            Kind::Defined(value) => atom(format!("{}.is_some()", self.caught(value, false))),
            Kind::If(_) | Kind::Match(..) | Kind::Block(..) => {
                code(self.braced(expr, false), Form::Owned, Binding::Braced)
            }
            Kind::Store(op, operands) => atom(self.store(op, operands)),
            Kind::Table(op, table, key) => {
                let key = key.as_ref().map_or(String::new(), |key| self.owned(key));
                atom(format!("{}.{}({key})", self.name(*table), op.method()))
            }
        }
    }

    /// A chain of `&&` or of `||`, on one line if it is short.
    fn junction(&mut self, operands: &[Expr], binding: Binding) -> String {
        const LONGEST_LINE: usize = 70;
        let (operator, of_nothing) =
            if binding == Binding::And { ("&&", "true") } else { ("||", "false") };
        let operands =
            Vec::from_iter(operands.iter().map(|operand| self.operand(operand, binding)));
        let is_short = operands.iter().map(String::len).sum::<usize>() < LONGEST_LINE;
        let gap = if is_short { " " } else { "\n" };
        if operands.is_empty() {
            of_nothing.into()
        } else {
            operands.join(&format!("{gap}{operator} "))
        }
    }

    pub fn operand(&mut self, expr: &Expr, binding: Binding) -> String {
        self.expr(expr).passed().at_least(binding)
    }

    /// What a method is called on, or a field taken from.
    pub fn receiver(&mut self, expr: &Expr) -> String {
        match expr.kind {
            Kind::Local(local) if self.function.locals[local].mode == Mode::Mutable => {
                self.name(local).into()
            }
            _ => self.expr(expr).at_least(Binding::Atom),
        }
    }

    fn prim(&mut self, prim: Prim, args: &[Expr], site: &Site) -> String {
        let text = self.filled(prim.rust(), args);
        if prim.can_fault() { format!("{text}.or_raise({})", self.site(&site.0)) } else { text }
    }

    /// Fills in a built-in's template. Here `%0` is argument 0 as a receiver that is owned.
    fn filled(&mut self, template: &str, args: &[Expr]) -> String {
        let mut text = template.to_owned();
        for (at, pair) in template.as_bytes().windows(2).enumerate().rev() {
            let &[mark, digit] = pair else { continue };
            let Some(arg) = args.get(usize::from(digit.wrapping_sub(b'0'))) else { continue };
            let filling = match mark {
                b'@' => self.receiver(arg),
                b'%' => self.expr(arg).owned().at_least(Binding::Atom),
                b'#' => self.operand(arg, Binding::Unary),
                b'&' => self.expr(arg).borrowed().text,
                b'$' => self.owned(arg),
                _ => continue,
            };
            text.replace_range(at..at + 2, &filling);
        }
        text
    }

    fn call(&mut self, id: FunctionId, args: &[Expr]) -> String {
        let callee = &self.names.program.functions[id];
        let args = args.iter().zip(&callee.locals).map(|(arg, param)| match arg.kind {
            _ if param.mode == Mode::Owned => self.owned(arg),
            Kind::Local(local) if param.mode != Mode::Fixed => self.lend(local),
            _ => self.expr(arg).passed().text,
        });
        let args = args.collect::<Vec<_>>().join(", ");
        let call = format!("{}({args})", self.names.functions[id]);
        match callee.group {
            None => call,
            Some(_)
                if !self.suspends(id)
                    && let Some(shallow) = &self.names.shallow[id] =>
            {
                let depth = if callee.group == self.function.group { "depth + 1" } else { "0" };
                format!("{shallow}({depth}{}{args})", if args.is_empty() { "" } else { ", " })
            }
            // `descend` must be awaited on the spot, and by code under `run`. The call of an `async fn` is
            // emitted only as the argument of one of those two, and an `async` block is awaited at once.
            Some(_) if self.suspends(id) => format!("(unsafe {{ descend({call}).await }})"),
            Some(_) => format!("run({}, {call})", self.site(&callee.span)),
        }
    }

    fn record(
        &self,
        ty: &Type,
        fields: impl Iterator<Item = (usize, String)>,
        rest: &str,
    ) -> String {
        let fields: String =
            fields.map(|(i, value)| format!("{}: {value},\n", self.names.member(ty, i))).collect();
        format!("{} {{\n{fields}{rest}}}", self.names.of_type(ty))
    }

    fn update(&mut self, record: &Expr, fields: &[(usize, Expr)]) -> String {
        let values: Vec<_> = fields.iter().map(|(i, value)| (*i, self.owned(value))).collect();
        let base = self.owned(record);
        if matches!(record.kind, Kind::Local(_)) && !self.fails(record) {
            return self.record(&record.ty, values.into_iter(), &format!("..{base}\n"));
        }
        format!(
            "{{\nlet value = {base};\n{}\n}}",
            self.record(&record.ty, values.into_iter(), "..value\n")
        )
    }

    fn awaits(&self, expr: &Expr) -> bool {
        expr.any(&mut |part| matches!(part.kind, Kind::Call(callee, _) if self.suspends(callee)))
    }
}

fn constant(value: &Value) -> String {
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Int(i64::MIN) => "i64::MIN".into(),
        Value::Int(i64::MAX) => "i64::MAX".into(),
        Value::Int(n) if i32::try_from(*n).is_ok() => n.to_string(),
        Value::Int(n) => format!("{n}_i64"),
        Value::Real(x) => format!("Real::new({:?}).unwrap()", x.get()),
        _ => unreachable!("constants are scalars"),
    }
}

fn turbofish(ty: &str) -> String {
    ty.replacen('<', "::<", 1)
}
