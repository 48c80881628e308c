//! A PDDL problem.

use crate::contradiction;
use crate::decimal::Decimal;
use crate::domain::{Action, Domain, Kind, OBJECT, Object, Signature};
use crate::formula::{Atom, Cost, Formula, Variable};
use crate::read_formula::{self, Reader};
use crate::sections::in_order;
use crate::sexp::{Document, Sexp};
use crate::slips::{self, unsupported};
use crate::symbols::Symbols;
use crate::typing;
use crate::warnings::Warnings;
use clay_diagnostics::{Error, Result};
use clay_diagnostics::{Source, Span};
use clay_values::FastHash;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

#[derive(Debug)]
pub struct Problem {
    /// The domain's constants, then the problem's own objects.
    pub objects: Symbols<Object>,
    /// For each predicate, its facts in the initial state.
    pub init: Vec<Facts>,
    pub goal: Formula,
    /// Where `:goal` is written.
    pub goal_span: Span,
    /// Whether the goal needs some fact to be both true and false.
    pub has_contradictory_goal: bool,
    /// Whether the metric is the sum of the actions' costs, and not their number.
    pub has_costs: bool,
    /// For each function, the values that it is given, by their arguments.
    pub values: Vec<HashMap<Vec<usize>, Decimal, FastHash>>,
    pub warnings: Warnings,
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
        Self::read(domain, &document).map_err(|error| document.explain(error))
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

    /// The first of an action's costs that has no value, which makes the action inapplicable. Costs
    /// count only if the metric asks for them.
    pub fn missing_cost<'a>(&self, action: &'a Action, arguments: &[usize]) -> Option<&'a Atom> {
        action.cost_terms().find(|term| self.has_costs && self.value(term, arguments).is_none())
    }

    /// Adds a step's cost to a total, if the metric asks for costs.
    #[inline]
    pub fn add_cost(
        &self,
        domain: &Domain,
        action: &Action,
        arguments: &[usize],
        total: &mut Decimal,
    ) -> Result<()> {
        for cost in action.costs.iter().filter(|_| self.has_costs) {
            *total += match cost {
                Cost::Constant(amount) => amount,
                Cost::Function(term) => self.value(term, arguments).ok_or_else(|| {
                    let shown =
                        self.show(domain.functions.name(term.symbol), &term.ground(arguments));
                    Error::at(&term.span, format!("the problem gives no value for {shown}"))
                })?,
            };
        }
        Ok(())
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

    /// The metric of a plan with this many steps, whose costs came to this total.
    pub fn metric(&self, steps: usize, total: Decimal) -> Decimal {
        if self.has_costs { total } else { steps.into() }
    }

    /// A plan's cost, as Fast Downward writes it: `12 (unit cost)`.
    pub fn show_cost(&self, domain: &Domain, total: &Decimal) -> String {
        let costs_one = |action: &Action| matches!(&action.costs[..], [Cost::Constant(amount)] if *amount == Decimal::one());
        let is_unit = !self.has_costs || domain.actions.iter().all(costs_one);
        format!("{total} ({} cost)", if is_unit { "unit" } else { "general" })
    }

    fn value(&self, term: &Atom, arguments: &[usize]) -> Option<&Decimal> {
        self.values[term.symbol].get(&term.ground(arguments))
    }

    fn read(domain: &Domain, document: &Document) -> Result<Self> {
        let (name, sections) = document.definition("problem")?;
        let mut problem = Self {
            objects: Symbols::new("object"),
            init: vec![Facts::default(); domain.predicates.len()],
            goal: Formula::And(Vec::new()),
            goal_span: Span::default(),
            has_contradictory_goal: false,
            has_costs: false,
            values: vec![HashMap::default(); domain.functions.len()],
            warnings: Warnings::default(),
        };
        for (name, constant) in domain.constants.names().zip(domain.constants.iter()) {
            problem.objects.add(name, constant.clone());
        }
        let mut denials = Vec::new();
        let mut has_goal = false;
        for section in in_order(sections, &SECTIONS)? {
            match section.head() {
                ":domain" => problem.compare_name(domain, section),
                ":objects" => {
                    let Self { objects, warnings, .. } = &mut problem;
                    domain.declare_objects(objects, section.arguments(), warnings)?;
                }
                ":metric" => problem.has_costs = minimises_costs(section)?,
                ":init" => {
                    for form in section.arguments() {
                        problem.initially(domain, form, &mut denials)?;
                    }
                }
                ":goal" if has_goal => return Err(section.error("the problem has a second goal")),
                ":goal" => {
                    let [goal] = slips::operands(section)?;
                    let Self { objects, warnings, .. } = &mut problem;
                    problem.goal =
                        Reader { domain, objects, scope: Vec::new(), warnings }.formula(goal)?;
                    problem.goal_span = section.items().next().unwrap_or(section).span();
                    has_goal = true;
                }
                _ => {}
            }
        }
        problem.warn_of_contradictions(&denials);
        if has_goal { Ok(problem) } else { Err(name.error("this problem has no `(:goal ...)`")) }
    }

    fn compare_name(&mut self, domain: &Domain, section: Sexp) {
        let Some(named) = section.arguments().next() else { return };
        if let Some(other) = named.word().filter(|other| *other != domain.name) {
            self.warnings.add("wrong domain names", || {
                named.error(&format!(
                    "this problem is for the domain `{other}`, but {} defines `{}`",
                    domain.source.name, domain.name
                ))
            });
        }
    }

    /// Reads one form of `:init`.
    fn initially(&mut self, domain: &Domain, form: Sexp, denials: &mut Vec<Denial>) -> Result<()> {
        let holds_lists = || form.arguments().all(|part| part.word().is_none());
        match form.head() {
            "=" => self.assign(domain, form),
            "not" => {
                let [fact] = slips::operands(form)?;
                let predicate = read_formula::symbol(fact, &domain.predicates)?;
                let mut arguments = Vec::new();
                self.arguments(domain, fact, &domain.predicates[predicate], &mut arguments)?;
                denials.push(Denial { predicate, arguments, span: form.span() });
                Ok(())
            }
            "and" if holds_lists() && domain.predicates.number("and").is_none() => {
                self.warnings.add("needless uses of `and`", || {
                    form.items().next().unwrap_or(form).error(
                        "`and` is misplaced: `:init` simply lists its facts, and other planners may refuse this",
                    )
                });
                form.arguments().try_for_each(|part| self.initially(domain, part, denials))
            }
            _ => self
                .add_fact(domain, form)
                .map_err(|error| slips::in_the_initial_state(form).unwrap_or(error)),
        }
    }

    fn add_fact(&mut self, domain: &Domain, form: Sexp) -> Result<()> {
        let predicate = read_formula::symbol(form, &domain.predicates)?;
        let signature = &domain.predicates[predicate];
        if let Kind::Derived { .. } = signature.kind {
            return Err(form.error("a derived predicate cannot be given in the initial state"));
        }
        let mut facts = std::mem::take(&mut self.init[predicate]);
        self.arguments(domain, form, signature, &mut facts.arguments)?;
        facts.count += 1;
        self.init[predicate] = facts;
        Ok(())
    }

    /// Reads `(= TERM NUMBER)`.
    fn assign(&mut self, domain: &Domain, form: Sexp) -> Result<()> {
        let [term, written] = form.exactly()?;
        if read_formula::is_total_cost(term) {
            if !read_formula::number(written).is_ok_and(|start| start.is_zero()) {
                self.warnings.add("initial costs", || {
                    written.error("`total-cost` should start at 0: a plan's cost is that of its actions alone")
                });
            }
            return Ok(());
        }
        let function = read_formula::function(term, &domain.functions)?;
        let mut arguments = Vec::new();
        self.arguments(domain, term, &domain.functions[function], &mut arguments)?;
        let value = read_formula::number(written)?;
        let earlier = self.values[function].insert(arguments, value.clone());
        if let Some(earlier) = earlier.filter(|earlier| *earlier != value) {
            self.warnings.add("values given twice", || {
                let term = term.span().text().split_whitespace().collect::<Vec<_>>().join(" ");
                form.error(&format!(
                    "{term} is given two values, {earlier} and {value}; the later counts"
                ))
            });
        }
        Ok(())
    }

    /// Adds the objects that a fact or a term names to a list, and checks their types.
    #[inline]
    fn arguments(
        &mut self,
        domain: &Domain,
        form: Sexp,
        signature: &Signature,
        objects: &mut Vec<usize>,
    ) -> Result<()> {
        for (position, (word, wanted)) in form.arguments().zip(&signature.parameters).enumerate() {
            let object = self.objects.resolve(word)?;
            if wanted.types != [OBJECT] && !domain.admits(&wanted.types, &self.objects[object]) {
                self.warnings.add("ill-typed facts", || {
                    let types = &self.objects[object].types;
                    typing::mismatch(
                        domain,
                        (form.head(), signature),
                        position,
                        &word.span(),
                        types,
                    )
                });
            }
            objects.push(object);
        }
        Ok(())
    }

    fn warn_of_contradictions(&mut self, denials: &[Denial]) {
        let conjuncts = self.goal.conjuncts();
        if let Some(found) =
            contradiction::find(&conjuncts, &self.goal_span, "the goal can never hold")
        {
            self.warnings.add("contradictions", || found);
            self.has_contradictory_goal = true;
        }
        // What is not listed is false anyway, so a denial matters only if the fact is listed too.
        let mut listed: HashMap<usize, HashSet<&[usize]>> = HashMap::new();
        for Denial { predicate, arguments, span } in denials {
            let facts =
                listed.entry(*predicate).or_insert_with(|| self.init[*predicate].iter().collect());
            if facts.contains(&arguments[..]) {
                self.warnings.add("contradictions", || {
                    Error::at(
                        span,
                        "this contradicts the same fact listed as true, which is what counts",
                    )
                });
            }
        }
    }
}

/// `(not FACT)` in `:init`.
struct Denial {
    predicate: usize,
    arguments: Vec<usize>,
    span: Span,
}

/// Whether a metric is the total cost. Where actions take no time, `total-time` counts the steps.
fn minimises_costs(metric: Sexp) -> Result<bool> {
    let [aim, term] = metric.exactly()?;
    let is_bare = term.arguments().next().is_none();
    match (aim.word(), term.word().unwrap_or(term.head())) {
        (Some("minimize"), "total-cost") => Ok(true),
        (Some("minimize"), "total-time") if is_bare => Ok(false),
        (Some("minimize" | "maximize"), _) => Err(unsupported(
            metric,
            "metrics other than `minimize (total-cost)` and `(total-time)`",
        )),
        _ => Err(aim.error("expected `minimize`")),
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
