//! Types of expressions that bind no variable.

use super::Checker;
use super::declarations::distinct;
use clay_syntax::{Error, Name, Op, Result, Term, Type, TypeBody, Update};
use clay_values::words::MAX_TUPLE;

impl Checker<'_> {
    pub(super) fn infer(&mut self, term: &Term) -> Result<Term> {
        let typed = |args, ty| Ok(Term::new(term.op.clone(), args, ty, &term.span));
        match &term.op {
            Op::Bool(_) => typed(vec![], Type::Bool),
            Op::Int(_) => typed(vec![], Type::Int),
            Op::Real(_) => typed(vec![], Type::Real),
            Op::Undefined => typed(vec![], self.types.fresh()),
            Op::Hole => Err(Error::at(&term.span, "`##` can only stand in a pattern after `at`")),
            Op::Var(name) => match self.variable(name) {
                Some(var) if &**name != "_" => typed(vec![], var.ty.clone()),
                _ => self.call(name, term),
            },
            Op::Call(name) => self.call(name, term),
            Op::Prim(prim) => self.builtin(vec![*prim], term),
            Op::Defined => typed(self.infer_all(&term.args)?, Type::Bool),
            Op::Not | Op::And | Op::Or | Op::Implies => {
                let args = term.args.iter().map(|arg| self.expect(arg, &Type::Bool));
                typed(args.collect::<Result<_>>()?, Type::Bool)
            }
            Op::If => {
                let (condition, branches) = term.args.split_first().expect("it has a test");
                let condition = self.expect(condition, &Type::Bool)?;
                let (branches, ty) = self.of_one_type(branches)?;
                typed([condition].into_iter().chain(branches).collect(), ty)
            }
            Op::Tuple if term.args.len() > MAX_TUPLE => {
                Err(Error::at(&term.span, format!("a tuple has at most {MAX_TUPLE} parts"))
                    .help("use a record"))
            }
            Op::Tuple => {
                let parts = self.infer_all(&term.args)?;
                let ty = Type::tuple(parts.iter().map(|part| part.ty.clone()));
                typed(parts, ty)
            }
            Op::Project(_) | Op::Field(_) => {
                let selection = typed(self.infer_all(&term.args)?, self.types.fresh())?;
                self.defer(selection)
            }
            Op::Update(fields) => self.record(fields, term),
            Op::Seq | Op::Set | Op::Map => {
                let (elements, element) = self.of_one_type(&term.args)?;
                let ty = match term.op {
                    Op::Seq => Type::seq(element),
                    Op::Set => Type::set(element),
                    _ => self.map_of(&element, term)?,
                };
                typed(elements, ty)
            }
            Op::Case => {
                let ty = self.types.fresh();
                self.case(term, ty)
            }
            Op::Let => self.let_form(term),
            Op::Bind(binder, _) => self.binder(binder, term),
            Op::Record(_) | Op::Construct(_) | Op::Image | Op::Filter | Op::Reduce => {
                unreachable!("only the checker makes these")
            }
        }
    }

    pub(super) fn infer_all(&mut self, terms: &[Term]) -> Result<Vec<Term>> {
        terms.iter().map(|term| self.infer(term)).collect()
    }

    /// The type of a map whose entries have this type.
    pub(super) fn map_of(&mut self, entry: &Type, at: &Term) -> Result<Type> {
        let key = self.types.fresh();
        let value = self.types.fresh();
        self.unify(entry, &Type::tuple([key.clone(), value.clone()]), &at.span)?;
        Ok(Type::map(key, value))
    }

    /// Gives a selection its type, and says whether its base is known well enough for that.
    pub(super) fn select(&mut self, term: &Term) -> Result<bool> {
        let base = self.types.resolve(&term.operand().ty);
        let ty = match (&term.op, &base) {
            (_, Type::Meta(_)) => return Ok(false),
            (Op::Field(name), _) => self.field(&base, name, term)?,
            (Op::Project(index), Type::Tuple(parts)) if (1..=parts.len()).contains(index) => {
                parts[index - 1].clone()
            }
            _ => {
                return Err(Error::at(&term.span, format!("{base} has no such component")).help(
                    "a tuple's components are `.1`, `.2` and so on; a sequence's are `S(1)`",
                ));
            }
        };
        self.unify(&ty, &term.ty, &term.span).map(|()| true)
    }

    /// Terms that must have one type.
    fn of_one_type(&mut self, terms: &[Term]) -> Result<(Vec<Term>, Type)> {
        let terms = self.infer_all(terms)?;
        let has_real = terms.iter().any(|term| self.types.resolve(&term.ty) == Type::Real);
        let ty = if has_real { Type::Real } else { self.types.fresh() };
        Ok((terms.into_iter().map(|term| self.conform(term, &ty)).collect::<Result<_>>()?, ty))
    }

    fn field(&self, record: &Type, name: &Name, at: &Term) -> Result<Type> {
        let fields = self.theory.fields(record);
        let field = fields.iter().find(|field| field.name == *name).ok_or_else(|| {
            Error::at(&at.span, format!("{record} has no field `{name}`"))
                .suggest(name, fields.iter().map(|field| &field.name))
        });
        Ok(field?.ty.clone())
    }

    /// `TYPE{FIELD: VALUE, ...}` makes a record, and `RECORD{FIELD: VALUE, ...}` changes one.
    fn record(&mut self, names: &[Name], term: &Term) -> Result<Term> {
        let Update { record, values: written, .. } = term.as_update().expect("it is parsed as one");
        distinct(names.iter().zip(written.iter().map(|value| &value.span)))?;
        let type_name = record.as_var().filter(|name| self.variable(name).is_none());
        let named_type = type_name.map(|name| Type::Named(name.clone()));
        let (base, ty) = match named_type.filter(|ty| self.theory.body_of(ty).is_some()) {
            Some(ty) => (None, ty),
            None => {
                let base = self.infer(record)?;
                let ty = self.types.resolve(&base.ty);
                (Some(base), ty)
            }
        };
        if !matches!(self.theory.body_of(&ty), Some(TypeBody::Record(_))) {
            return Err(Error::at(&record.span, format!("expected a record, found {ty}")));
        }
        let mut values = Vec::new();
        for (name, value) in names.iter().zip(written) {
            values.push(self.expect(value, &self.field(&ty, name, value)?)?);
        }
        if let Some(base) = base {
            return Ok(Term::new(
                term.op.clone(),
                [base].into_iter().chain(values),
                ty,
                &term.span,
            ));
        }
        let fields = self.theory.fields(&ty).iter().map(|field| field.name.clone());
        let in_order =
            fields.clone().map(|field| match names.iter().position(|name| *name == field) {
                Some(i) => Ok(values[i].clone()),
                None => Err(Error::at(&term.span, format!("the field `{field}` is missing"))),
            });
        let in_order = in_order.collect::<Result<Vec<_>>>()?;
        Ok(Term::new(Op::Record(fields.collect()), in_order, ty, &term.span))
    }
}
