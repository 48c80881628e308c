//! A PDDL problem.

use super::super::error::{Error, Result};
use super::super::source::{Source, Span};
use super::domain::{Action, Domain, Kind, Object, in_order};
use super::formula::{self, Cost, Formula, Reader, Variable, unsupported};
use super::sexp::{Document, Sexp};
use super::symbols::Symbols;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Debug)]
pub struct Problem {
    /// The domain's constants, then the problem's own objects.
    pub objects: Symbols<Object>,
    /// For each predicate, its facts in the initial state.
    pub init: Vec<Facts>,
    pub goal: Formula,
    /// Whether the metric is the sum of the actions' costs, and not their number.
    pub has_costs: bool,
    values: HashMap<(usize, Vec<usize>), f64>,
}

/// The facts of one predicate, with their arguments end to end.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub(super) count: usize,
    pub(super) arguments: Vec<usize>,
}

const SECTIONS: [&str; 7] =
    [":domain", ":requirements", ":length", ":objects", ":metric", ":init", ":goal"];

impl Problem {
    pub fn parse(domain: &Domain, source: &Arc<Source>) -> Result<Self> {
        let document = Document::parse(source)?;
        let (name, sections) = document.definition("problem")?;
        let mut objects = Symbols::new("object");
        for (name, constant) in domain.constants.names().zip(domain.constants.iter()) {
            objects.add(name, constant.clone());
        }
        let (init, goal) =
            (vec![Facts::default(); domain.predicates.len()], Formula::And(Vec::new()));
        let mut problem = Self { objects, init, goal, has_costs: false, values: HashMap::new() };
        let mut goals = 0;
        for section in in_order(sections, &SECTIONS)? {
            match section.head() {
                ":objects" => domain.declare_objects(&mut problem.objects, section.arguments())?,
                ":metric" => match section.exactly()? {
                    [aim, what]
                        if aim.word() == Some("minimize") && what.head() == "total-cost" =>
                    {
                        problem.has_costs = true;
                    }
                    _ => {
                        return Err(unsupported(
                            section,
                            "metrics other than `minimize (total-cost)`",
                        ));
                    }
                },
                ":init" => {
                    section.arguments().try_for_each(|form| problem.initially(domain, form))?
                }
                ":goal" if goals > 0 => return Err(section.error("the problem has a second goal")),
                ":goal" => {
                    let mut reader =
                        Reader { domain, objects: &problem.objects, scope: Vec::new() };
                    (problem.goal, goals) = (reader.formula(section.exactly::<1>()?[0])?, 1);
                }
                _ => {}
            }
        }
        if goals == 0 { Err(name.error("this problem has no `(:goal ...)`")) } else { Ok(problem) }
    }

    /// The objects that have one of these types.
    pub fn objects_of<'a>(
        &'a self,
        domain: &'a Domain,
        types: &'a [usize],
    ) -> impl Iterator<Item = usize> + 'a {
        (0..self.objects.len()).filter(|object| domain.admits(types, &self.objects[*object]))
    }

    /// Whether `test` passes for some values of the variables, which it finds at the end of `bindings`.
    pub fn any_binding(
        &self,
        domain: &Domain,
        variables: &[Variable],
        bindings: &mut Vec<usize>,
        test: &mut dyn FnMut(&mut Vec<usize>) -> bool,
    ) -> bool {
        let Some((variable, rest)) = variables.split_first() else { return test(bindings) };
        self.objects_of(domain, &variable.types).any(|object| {
            bindings.push(object);
            let passes = self.any_binding(domain, rest, bindings, test);
            bindings.pop();
            passes
        })
    }

    /// What one step adds to the metric.
    pub fn cost(&self, domain: &Domain, action: &Action, arguments: &[usize]) -> Result<f64> {
        let amount = |cost: &Cost| match cost {
            Cost::Constant(amount) => Ok(*amount),
            Cost::Function(atom) => {
                let key = (atom.symbol, atom.ground(arguments));
                let missing = || self.no_value(domain.functions.name(key.0), &key.1, &atom.span);
                self.values.get(&key).copied().ok_or_else(missing)
            }
        };
        if self.has_costs { action.costs.iter().map(amount).sum() } else { Ok(1.0) }
    }

    /// `(name object ...)`.
    pub fn show(&self, name: &str, objects: &[usize]) -> String {
        let mut text = String::new();
        self.write(&mut text, name, objects);
        text
    }

    /// Adds what [`Self::show`] gives to a text.
    pub fn write(&self, text: &mut String, name: &str, objects: &[usize]) {
        text.push('(');
        text.push_str(name);
        for object in objects {
            text.push(' ');
            text.push_str(self.objects.name(*object));
        }
        text.push(')');
    }

    /// A plan's cost, as Fast Downward writes it: `12 (unit cost)`.
    pub fn show_cost(&self, domain: &Domain, total: f64) -> String {
        let costs_one = |action: &Action| matches!(action.costs[..], [Cost::Constant(1.0)]);
        let is_unit = !self.has_costs || domain.actions.iter().all(costs_one);
        format!("{} ({} cost)", total + 0.0, if is_unit { "unit" } else { "general" })
    }

    fn no_value(&self, function: &str, arguments: &[usize], span: &Span) -> Error {
        Error::at(
            span,
            format!("the problem gives no value for {}", self.show(function, arguments)),
        )
    }

    fn initially(&mut self, domain: &Domain, form: Sexp) -> Result<()> {
        let objects = |form: Sexp| {
            form.arguments().map(|word| self.objects.resolve(word)).collect::<Result<Vec<_>>>()
        };
        match form.head() {
            "=" => {
                let [term, value] = form.exactly()?;
                if term.head() != "total-cost" {
                    let key = (formula::symbol(term, &domain.functions)?, objects(term)?);
                    self.values.insert(key, formula::number(value)?);
                }
            }
            // What is not listed is false anyway.
            "not" => {
                let [atom] = form.exactly()?;
                formula::symbol(atom, &domain.predicates).and(objects(atom))?;
            }
            "at" if form.arguments().any(|argument| argument.word().is_none()) => {
                return Err(unsupported(form, "timed initial literals"));
            }
            _ => {
                let predicate = formula::symbol(form, &domain.predicates)?;
                if let Kind::Derived { .. } = domain.predicates[predicate].kind {
                    return Err(
                        form.error("a derived predicate cannot be given in the initial state")
                    );
                }
                let facts = &mut self.init[predicate];
                facts.count += 1;
                for word in form.arguments() {
                    facts.arguments.push(self.objects.resolve(word)?);
                }
            }
        }
        Ok(())
    }
}

impl Facts {
    pub fn push(&mut self, arguments: &[usize]) {
        self.count += 1;
        self.arguments.extend_from_slice(arguments);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let arity = self.arguments.len().checked_div(self.count).unwrap_or(0);
        (0..self.count).map(move |i| &self.arguments[i * arity..(i + 1) * arity])
    }
}
