//! z3, as a subprocess that reads SMT-LIB.
//!
//! It gets the formulas that the built-in solver gets, with the same triggers. Its limit is `rlimit`, which
//! counts work, so an answer does not depend on the machine's load.

use crate::logic::{Id, Logic, Map, Node, Quantifier, Role, Set, Sort, Symbol};
use easy_smt::{Context, ContextBuilder, Response, SExpr, SExprData};
use std::io;
use std::path::Path;

/// Instances come from triggers alone, and only from chains about as long as the built-in solver's.
const OPTIONS: [(&str, &str); 6] = [
    (":auto_config", "false"),
    (":smt.mbqi", "false"),
    (":smt.case_split", "3"),
    (":smt.qi.eager_threshold", "12"),
    (":smt.qi.lazy_threshold", "18"),
    // Parts of z3 do not count their work. This many milliseconds stop those.
    (":timeout", "4000"),
];

/// SMT-LIB text has no sharing, so a formula with more nodes than this in full is not sent.
const MAX_SIZE: u64 = 500_000;

pub struct Z3 {
    context: Context,
}

impl Z3 {
    pub fn start(program: &Path) -> io::Result<Self> {
        let mut builder = ContextBuilder::new();
        builder.solver(program).solver_args(["-smt2", "-in", "-nw"]);
        let mut context = builder.build()?;
        for (name, value) in OPTIONS {
            context.set_option(name, context.atom(value))?;
        }
        Ok(Self { context })
    }

    /// Whether the formulas contradict each other. It takes the work that it does from `budget`.
    pub fn refutes(
        &mut self,
        logic: &mut Logic,
        formulas: &[Id],
        budget: &mut u64,
    ) -> io::Result<bool> {
        let before = self.work()?;
        let response = self.check(logic, formulas, &[], *budget)?.0;
        self.context.pop()?;
        *budget = budget.saturating_sub(self.work()?.saturating_sub(before));
        Ok(response == Response::Unsat && !logic.is_spoiled)
    }

    /// Values of some integers and booleans under which the formulas may all hold. A boolean is 0 or 1.
    pub fn model(
        &mut self,
        logic: &mut Logic,
        formulas: &[Id],
        terms: &[Id],
        budget: u64,
    ) -> io::Result<Option<Vec<i64>>> {
        let (response, terms) = self.check(logic, formulas, terms, budget)?;
        // Where it has given up, it may have no model to tell of.
        let values =
            (response != Response::Unsat).then(|| self.values(terms)).transpose()?.flatten();
        self.context.pop()?;
        Ok(values)
    }

    /// Opens a scope, and checks the formulas in it. Gives the other terms in its notation.
    fn check(
        &mut self,
        logic: &mut Logic,
        formulas: &[Id],
        terms: &[Id],
        budget: u64,
    ) -> io::Result<(Response, Vec<SExpr>)> {
        self.context.set_option(":rlimit", self.context.numeral(0))?;
        self.context.push()?;
        let mut writer = Writer {
            context: &self.context,
            logic,
            written: Map::default(),
            symbols: Set::default(),
            sorts: Set::default(),
        };
        let mut written =
            Vec::from_iter(formulas.iter().map(|formula| writer.write(*formula, true)));
        let terms = terms.iter().map(|term| writer.write(*term, true).0).collect();
        written.extend(writer.meanings_of_sameness());
        if written.iter().fold(0, |total: u64, (_, size)| total.saturating_add(*size)) > MAX_SIZE {
            return Ok((Response::Unknown, Vec::new()));
        }
        let Writer { symbols, sorts, .. } = writer;
        self.declare(logic, &symbols, sorts)?;
        self.context
            .assert(self.context.and_many(written.into_iter().map(|(formula, _)| formula)))?;
        self.context.set_option(":rlimit", self.context.numeral(budget))?;
        let response = self.context.check()?;
        self.context.set_option(":rlimit", self.context.numeral(0))?;
        Ok((response, terms))
    }

    fn declare(
        &mut self,
        logic: &Logic,
        symbols: &Set<Symbol>,
        mut sorts: Set<Sort>,
    ) -> io::Result<()> {
        let declarations =
            Vec::from_iter(symbols.iter().map(|symbol| (*symbol, logic.declaration(*symbol))));
        sorts.extend(
            declarations.iter().flat_map(|(_, own)| own.params.iter().chain([&own.result])),
        );
        for sort in sorts.into_iter().filter(|sort| ![Sort::BOOL, Sort::INT].contains(sort)) {
            self.context.declare_sort(sort_name(sort), 0)?;
        }
        for (symbol, declaration) in declarations {
            let sort = |sort: &Sort| self.context.atom(sort_name(*sort));
            let params = declaration.params.iter().map(sort).collect();
            self.context.declare_fun(
                symbol_name(logic, symbol),
                params,
                sort(&declaration.result),
            )?;
        }
        Ok(())
    }

    fn values(&mut self, terms: Vec<SExpr>) -> io::Result<Option<Vec<i64>>> {
        if terms.is_empty() {
            return Ok(None);
        }
        let pairs = self.request("get-value", self.context.list(terms))?;
        let value = |pair: &SExpr| self.number(*self.context.get_list(*pair)?.last()?);
        Ok(self.context.get_list(pairs).and_then(|pairs| pairs.iter().map(value).collect()))
    }

    /// All that it has done so far.
    fn work(&mut self) -> io::Result<u64> {
        let answer = self.request("get-info", self.context.atom(":rlimit"))?;
        let count =
            self.context.get_list(answer).and_then(|list| self.context.get_u64(*list.last()?));
        count.ok_or_else(|| io::Error::other("it does not count its work"))
    }

    fn request(&mut self, command: &str, operand: SExpr) -> io::Result<SExpr> {
        self.context.raw_send(self.context.list(vec![self.context.atom(command), operand]))?;
        self.context.raw_recv()
    }

    fn number(&self, value: SExpr) -> Option<i64> {
        match self.context.get(value) {
            SExprData::Atom("true") => Some(1),
            SExprData::Atom("false") => Some(0),
            SExprData::Atom(digits) => digits.parse().ok(),
            SExprData::List([minus, magnitude]) if self.context.get_atom(*minus) == Some("-") => {
                self.number(*magnitude)?.checked_neg()
            }
            _ => None,
        }
    }
}

/// An expression, and how many nodes it has in full.
type Written = (SExpr, u64);

struct Writer<'a> {
    context: &'a Context,
    logic: &'a mut Logic,
    written: Map<(Id, bool), Written>,
    symbols: Set<Symbol>,
    sorts: Set<Sort>,
}

impl Writer<'_> {
    /// `is_asserted` says whether the node stands under an even number of negations.
    fn write(&mut self, id: Id, is_asserted: bool) -> Written {
        if let Some(known) = self.written.get(&(id, is_asserted)) {
            return *known;
        }
        let written = match self.logic.node(id).clone() {
            Node::True => self.atom("true"),
            Node::Not(denied) => self.operator("not", &[denied], !is_asserted),
            Node::And(parts) => self.operator("and", &parts, is_asserted),
            Node::Forall(forall) => self.forall(&forall, is_asserted),
            Node::AtMost(form, bound) => {
                let bound = self.logic.number(bound);
                self.operator("<=", &[form, bound], true)
            }
            Node::Equal(a, b) => self.operator("=", &[a, b], true),
            Node::Var(level, sort) => self.atom(&format!("v{level}-{}", sort.index())),
            Node::Apply(symbol, args) => {
                self.symbols.insert(symbol);
                self.operator(&symbol_name(self.logic, symbol), &args, true)
            }
            Node::If(test, yes, no) => self.operator("ite", &[test, yes, no], true),
            Node::Product(factors) => self.operator("*", &factors, true),
            Node::Sum(sum) if sum.terms.is_empty() => self.number(sum.constant),
            Node::Sum(sum) => {
                let mut terms = vec![self.number(sum.constant)];
                for (term, coefficient) in &sum.terms {
                    let factors = [self.number(*coefficient), self.write(*term, true)];
                    terms.push(self.list("*", &factors));
                }
                self.list("+", &terms)
            }
        };
        self.written.insert((id, is_asserted), written);
        written
    }

    /// z3 does not match `S(I + 1)`, so such a trigger gets a copy of the quantifier with `I - 1` for `I`.
    fn forall(&mut self, forall: &Quantifier, is_asserted: bool) -> Written {
        let mut copies = Map::<Id, Vec<Vec<Id>>>::default();
        for trigger in forall.triggers.iter().filter(|_| is_asserted) {
            if let Some((body, trigger)) = self.without_offsets(forall, trigger) {
                copies.entry(body).or_default().push(trigger);
            }
        }
        if copies.is_empty() {
            copies.insert(forall.body, Vec::new());
        }
        let mut bindings = Vec::new();
        for var in &forall.vars {
            let sort = self.logic.sort_of(*var);
            self.sorts.insert(sort);
            bindings.push(
                self.context
                    .list(vec![self.write(*var, true).0, self.context.atom(sort_name(sort))]),
            );
        }
        let bindings = (self.context.list(bindings), 1);
        let mut all = Vec::new();
        for (body, triggers) in copies {
            let weight = self.number((1 + forall.delay).into());
            let mut annotated = vec![self.write(body, is_asserted), self.atom(":weight"), weight];
            for trigger in triggers {
                let patterns = trigger.iter().map(|pattern| self.write(*pattern, true).0).collect();
                annotated.extend([self.atom(":pattern"), (self.context.list(patterns), 1)]);
            }
            all.push(self.list("forall", &[bindings, self.list("!", &annotated)]));
        }
        self.list("and", &all)
    }

    /// A body and a trigger that say the same by a change of variables, if z3 can then match that trigger.
    fn without_offsets(&mut self, forall: &Quantifier, trigger: &[Id]) -> Option<(Id, Vec<Id>)> {
        let mut body = forall.body;
        let mut trigger = trigger.to_vec();
        for var in &forall.vars {
            let parts = self.logic.descendants(&trigger);
            let offset = |part: &Id| Some((*part, self.logic.as_offset(*part, &[*var])?));
            if let Some((pattern, offset)) = parts.iter().find_map(offset) {
                let value = self.logic.solve(pattern, offset, *var);
                if self.logic.captures(body, value) {
                    return None;
                }
                body = self.logic.substitute(body, &[*var], &[value]);
                trigger
                    .iter_mut()
                    .for_each(|part| *part = self.logic.substitute(*part, &[*var], &[value]));
            }
        }
        let is_matchable = |part: &Id| match self.logic.node(*part) {
            Node::Apply(..) | Node::Var(..) => true,
            Node::Sum(_) | Node::Product(_) => {
                forall.vars.iter().all(|var| !self.logic.shares_variable(*var, *part))
            }
            _ => false,
        };
        self.logic.descendants(&trigger).iter().all(is_matchable).then_some((body, trigger))
    }

    /// That each symbol for sameness means `=`.
    fn meanings_of_sameness(&mut self) -> Vec<Written> {
        let mut meanings = Vec::new();
        for symbol in self.symbols.clone() {
            let declaration = self.logic.declaration(symbol);
            if let (Role::Sameness, &[sort, _]) = (declaration.role, &declaration.params[..]) {
                let sides @ [a, b] = [0, 1].map(|level| self.logic.var(level, sort));
                let is_same = self.logic.apply(symbol, &sides);
                let is_equal = self.logic.equal(a, b);
                let body = self.logic.equal(is_same, is_equal);
                let meaning = Quantifier {
                    vars: sides.to_vec(),
                    body,
                    triggers: vec![vec![is_same]],
                    delay: 0,
                };
                meanings.push(self.forall(&meaning, true));
            }
        }
        meanings
    }

    fn operator(&mut self, name: &str, operands: &[Id], is_asserted: bool) -> Written {
        let operands =
            Vec::from_iter(operands.iter().map(|operand| self.write(*operand, is_asserted)));
        if operands.is_empty() { self.atom(name) } else { self.list(name, &operands) }
    }

    fn number(&self, number: i128) -> Written {
        let magnitude = self.atom(&number.unsigned_abs().to_string());
        if number < 0 { self.list("-", &[magnitude]) } else { magnitude }
    }

    fn list(&self, head: &str, operands: &[Written]) -> Written {
        let items =
            [self.context.atom(head)].into_iter().chain(operands.iter().map(|(item, _)| *item));
        let size = operands.iter().fold(1, |total: u64, (_, size)| total.saturating_add(*size));
        (self.context.list(items.collect()), size)
    }

    fn atom(&self, text: &str) -> Written {
        (self.context.atom(text), 1)
    }
}

fn sort_name(sort: Sort) -> String {
    match sort {
        Sort::BOOL => "Bool".into(),
        Sort::INT => "Int".into(),
        _ => format!("Sort{}", sort.index()),
    }
}

/// No word of a user's reaches z3, apart from its letters and digits.
fn symbol_name(logic: &Logic, symbol: Symbol) -> String {
    let letters = logic.declaration(symbol).name.chars().filter(char::is_ascii_alphanumeric);
    format!("f{}-{}", symbol.index(), String::from_iter(letters))
}
