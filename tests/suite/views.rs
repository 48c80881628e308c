//! Keeping a state in place, and views of it, changes no plan. The domains and control are random.

use crate::support::{BACK_ENDS, Sandbox};
use clay::Planner;
use clay_ir::Interpreter;
use clay_pddl::{domain::Domain, problem::Problem, task};
use clay_syntax::{Source, Type, parse};
use clay_theory::Theory;
use clay_values::Random;
use clay_values::Value;

const CASES: u64 = 60;
const FUEL: u64 = 100_000;
/// The last step before `in-place`.
const UNREFINED: usize = 9;

const OBJECTS: [&str; 4] = ["a", "b", "c", "d"];
const FLUENTS: [(&str, usize); 5] = [("p", 1), ("q", 1), ("r", 2), ("r", 2), ("z", 0)];
const STATICS: [(&str, usize); 2] = [("s", 2), ("t", 1)];

struct Case {
    random: Random,
    variables: usize,
    /// Those of the control that have been defined so far.
    derived: Vec<(&'static str, usize)>,
}

impl Case {
    fn sandbox(seed: u64) -> Sandbox {
        let mut case = Self { random: Random::new(seed), variables: 0, derived: Vec::new() };
        let arities = [1, 2, 2, 3].map(|most| 1 + case.random.below(most));
        let domain = case.domain(&arities);
        let control = case.control(&arities);
        Sandbox::new(&[("d.pddl", &domain), ("c.refine", &control), ("p.pddl", &case.problem())])
    }

    fn domain(&mut self, arities: &[usize]) -> String {
        let mut text = "(define (domain d) (:constants a)
            (:predicates (p ?x) (q ?x) (r ?x ?y) (z) (s ?x ?y) (t ?x))"
            .to_owned();
        for (i, arity) in arities.iter().enumerate() {
            let params = &["?x", "?y", "?w"].map(String::from)[..*arity];
            let needed = self.fact(params, &FLUENTS);
            let [other, added, dropped] = [(); 3].map(|()| self.fact(params, &FLUENTS));
            let wider = [params, &["?v".to_owned()]].concat();
            let [condition, effect] = [(); 2].map(|()| self.fact(&wider, &FLUENTS));
            let more = match self.random.below(6) {
                0 => format!("(forall (?v) (when {condition} (not {effect})))"),
                1 => format!("(forall (?v) (when (not {condition}) {effect}))"),
                2 => format!("(when {other} (not {dropped}))"),
                _ => String::new(),
            };
            let also = if self.random.below(2) == 0 { &other } else { "" };
            text += &format!(
                "(:action act{i} :parameters ({}) :precondition (and {needed} {also})
                  :effect (and (not {needed}) {added} {more}))",
                params.join(" ")
            );
        }
        text + ")"
    }

    fn problem(&mut self) -> String {
        let objects = OBJECTS.map(String::from);
        let all = [&FLUENTS[..], &STATICS].concat();
        let init = String::from_iter((0..22).map(|_| self.fact(&objects, &all)));
        let goal = String::from_iter((0..3).map(|_| self.fact(&objects, &FLUENTS)));
        format!(
            "(define (problem p) (:domain d) (:objects b c d) (:init {init}) (:goal (and {goal})))"
        )
    }

    fn control(&mut self, arities: &[usize]) -> String {
        let [x, y] = ["X", "Y"].map(|name| vec![name.to_owned()]);
        let mut text =
            format!("derived PAIR(X, Y) = {}\n", self.formula(&[&x[..], &y].concat(), 2));
        self.derived.push(("PAIR", 2));
        let base = self.formula(&x, 0);
        let along = self.formula(&y, 0);
        let step = match self.random.below(4) {
            0 => "fa (Y) (r(X, Y) => REACHED(Y))".to_owned(),
            1 => "ex (Y) (r(X, Y) & REACHED(Y))".to_owned(),
            _ => format!("ex (Y) (r(Y, X) & REACHED(Y) & (s(X, Y) or {along}))"),
        };
        text += &format!("derived REACHED(X) = q(X) & {base} or {step}\n");
        self.derived.extend([("REACHED", 1); 3]);
        text += &format!("derived BEST: object = min({{<{}, X> | p(X)}}).2\n", self.number(&x));
        for (i, arity) in arities.iter().enumerate() {
            let params = &["X", "Y", "W"].map(String::from)[..*arity];
            let head = format!("act{i}({})", params.join(", "));
            let formula = self.formula(params, 2);
            text += &match self.random.below(8) {
                0 => format!("allow {head} when next {formula}\n"),
                1 => format!("allow {head} when X = BEST or {formula}\n"),
                2 => format!("prefer {head} by {}\n", self.number(params)),
                3 => format!(
                    "allow {head} when {formula}\nprefer {head} by {}\n",
                    self.number(params)
                ),
                _ => format!("allow {head} when {formula}\n"),
            };
        }
        text + &match self.random.below(8) {
            0 => format!("always ex (X) ({})", self.formula(&x, 1)),
            1 => format!("always fa (X) (p(X) & q(X) => next {})", self.formula(&x, 1)),
            _ => String::new(),
        }
    }

    fn formula(&mut self, scope: &[String], depth: usize) -> String {
        let choice = if depth == 0 { 0 } else { self.random.below(10) };
        let mut part = |scope| self.formula(scope, depth.saturating_sub(1));
        match choice {
            1..=3 => format!("({} & {})", part(scope), part(scope)),
            4 | 5 => format!("({} or {})", part(scope), part(scope)),
            6 => format!("~{}", part(scope)),
            7 | 8 => {
                let (inner, link) = self.link(scope);
                let own = &inner[inner.len() - 1];
                let body = self.formula(&inner, depth - 1);
                let (quantifier, then) = [("ex", "&"), ("fa", "=>")][choice - 7];
                format!("{quantifier} ({own}) ({link} {then} {body})")
            }
            9 => format!("({} > 0)", self.number(scope)),
            _ => {
                let names = [&FLUENTS[..], &STATICS, &self.derived].concat();
                let (name, arguments) = self.atom(scope, &names);
                let prefix =
                    ["", "", "", "", "~", "~", "goal ", "initially "][self.random.below(8)];
                let prefix = if name.len() > 1 && prefix == "goal " { "" } else { prefix };
                match arguments.join(", ") {
                    none if none.is_empty() => format!("{prefix}{name}"),
                    arguments => format!("{prefix}{name}({arguments})"),
                }
            }
        }
    }

    fn number(&mut self, scope: &[String]) -> String {
        if self.random.below(2) == 0 {
            return format!("(if {} then 1 else 0)", self.formula(scope, 1));
        }
        let (inner, link) = self.link(scope);
        let own = &inner[inner.len() - 1..];
        format!("size({{{0} | ({0}) {link} & {1}}})", own[0], self.formula(own, 0))
    }

    /// The scope with a new variable, and a fact that gives it values.
    fn link(&mut self, scope: &[String]) -> (Vec<String>, String) {
        self.variables += 1;
        let own = format!("V{}", self.variables);
        let other = self.random.pick(scope).unwrap();
        let links = [
            format!("r({own}, {other})"),
            format!("r({other}, {own})"),
            format!("s({other}, {own})"),
            format!("p({own})"),
        ];
        let link = self.random.pick(&links).unwrap().clone();
        ([scope, &[own]].concat(), link)
    }

    fn fact(&mut self, scope: &[String], names: &[(&'static str, usize)]) -> String {
        let (name, arguments) = self.atom(scope, names);
        format!("({name} {})", arguments.join(" "))
    }

    fn atom(
        &mut self,
        scope: &[String],
        names: &[(&'static str, usize)],
    ) -> (&'static str, Vec<String>) {
        let (name, arity) = *self.random.pick(names).unwrap();
        let argument = |_| match self.random.below(12) {
            0 => "a".to_owned(),
            _ => self.random.pick(scope).unwrap().clone(),
        };
        (name, (0..arity).map(argument).collect())
    }
}

/// The programs before and after refinement, as they are printed.
fn programs(sandbox: &Sandbox) -> [String; 2] {
    let planner = Planner::derive(sandbox.path("d.pddl"), Some(&sandbox.path("c.refine")));
    let planner = planner.unwrap_or_else(|error| panic!("{error}"));
    [&planner.derivation().steps()[UNREFINED], planner.derivation().last()].map(clay::Step::program)
}

fn theory(program: &str) -> Theory {
    let theory = parse::file(&Source::new("printed", program)).and_then(Theory::new);
    theory.unwrap_or_else(|error| panic!("{error}\n{program}"))
}

/// The plan and the number of states entered, if the search ends in time.
fn search(sandbox: &Sandbox, program: &str, fuel: u64) -> Option<(Value, u64)> {
    let read = |name| clay_host::read(&sandbox.path(name)).unwrap();
    let domain = Domain::parse(&read("d.pddl")).unwrap();
    let words =
        task::encode(&domain, &Problem::parse(&domain, &read("p.pddl")).unwrap(), &[]).unwrap();
    let lowered = clay_ir::lower(&theory(program), &"PLANNER".into());
    let lowered = lowered.unwrap_or_else(|error| panic!("{error}\n{program}"));
    let task = Value::read_all(&lowered.interface.parameters, &mut &words[..]);
    let mut interpreter = Interpreter::new(&lowered);
    let plan = interpreter.evaluate(0, &task, fuel).ok()?;
    let calls = clay_host::Program::calls(&interpreter);
    Some((plan, calls.iter().find(|(name, _)| name == "PLANNER-AUX").map_or(0, |(_, n)| *n)))
}

/// The program with a goal test that is true where a view is wrong. A copy of a root is no root, so a
/// predicate that is given one is worked out afresh.
fn audited(program: &str, when: &str) -> String {
    let mut checks = vec!["false".to_owned()];
    for view in theory(program).functions.values().filter(|view| view.recursion.maintained) {
        let (columns, roots): (Vec<_>, _) = view.params.iter().partition(|p| p.ty == Type::Int);
        let columns = Vec::from_iter(columns.iter().map(|column| column.name.to_string()));
        let call = |copy: &dyn Fn(&str) -> String| {
            let arguments = roots.iter().map(|root| copy(&root.name)).chain(columns.clone());
            format!("{}({})", view.name, Vec::from_iter(arguments).join(", "))
        };
        let ranges = String::from_iter(columns.iter().map(|c| format!("{c} in {{0 .. 4}} & ")));
        let kept = call(&str::to_owned);
        let afresh = call(&|root| format!("first([{root}])"));
        checks.push(format!("ex ({}) ({ranges}{kept} ~= {afresh})", columns.join(", ")));
    }
    let audit = format!("{when} & ({})", checks.join(" or "));
    program.replace("= if IS-GOAL(TASK, STATE)", "= if IS-WRONG(TASK, STATE, V)")
        + &format!(
            "function IS-WRONG (TASK: TASK, STATE: STATE, V: seq(ACTION)): boolean = {audit}"
        )
}

#[test]
fn the_refined_program_enters_the_same_states_and_finds_the_same_plan() {
    let mut planned = 0;
    let mut backtracked = 0;
    for seed in 0..CASES {
        let sandbox = Case::sandbox(seed);
        let [plain, refined] = programs(&sandbox);
        assert!(!plain.contains("in-place") && refined.contains("in-place"));
        let Some((plan, states)) = search(&sandbox, &plain, FUEL) else { continue };
        planned += usize::from(plan.parts().len() > 1);
        backtracked += usize::from(states > plan.parts().len() as u64 + 10);
        assert_eq!(
            search(&sandbox, &refined, 50 * FUEL),
            Some((plan, states)),
            "{seed}\n{refined}"
        );
    }
    assert!(planned >= 3 && backtracked >= 8, "{planned} {backtracked}");
}

#[test]
fn views_equal_what_is_worked_out_afresh() {
    let mut views = 0;
    let mut recursive = 0;
    let mut finished = 0;
    for seed in CASES..2 * CASES {
        let sandbox = Case::sandbox(seed);
        let [_, refined] = programs(&sandbox);
        views += refined.matches("  maintained").count();
        recursive += refined.matches("inductive\n  maintained").count();
        // A view that is read only now and then has many changes to catch up with.
        assert!(refined.contains("= if IS-GOAL(TASK, STATE)"), "nothing would be audited");
        let audited = audited(&refined, ["true", "size(V) mod 4 = 3"][seed as usize % 2]);
        if let Some((plan, _)) = search(&sandbox, &audited, FUEL) {
            assert_eq!(plan, Value::Undefined, "{seed}\n{audited}");
            finished += 1;
        }
    }
    assert!(finished > CASES / 2, "only {finished} audits came to an end");
    assert!(views > 250 && recursive > 15, "{views} {recursive}");
}

#[test]
fn both_back_ends_agree_with_the_unrefined_program() {
    let has_plan = |sandbox: &Sandbox| {
        search(sandbox, &programs(sandbox)[0], FUEL).is_some_and(|(plan, _)| plan.parts().len() > 2)
    };
    for sandbox in (0..).map(Case::sandbox).filter(has_plan).take(4) {
        let command = ["plan", "d.pddl", "p.pddl", "--control", "c.refine"];
        let plan = |flags: &[&str]| sandbox.clay(&[&command, flags].concat()).ok();
        let unrefined = plan(&["--step", &UNREFINED.to_string()]);
        sandbox.validate("d.pddl", "p.pddl", &unrefined);
        BACK_ENDS.iter().for_each(|flags| assert_eq!(plan(flags), unrefined));
    }
}
