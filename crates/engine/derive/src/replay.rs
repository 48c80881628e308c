//! Running a script.

use crate::grounds::{Ground, Obligation, Origin};
use crate::place::abridged;
use crate::state::{State, Test, effort_for};
use crate::{Script, steps};
use clay_laws::conditions;
use clay_laws::testing::Verdict;
use clay_rewrite::{Link, Reason};
use clay_syntax::{Error, Item, Law, Name, Result, Span, Term};
use clay_theory::{Files, Keeper, Loader, Theory, is_in_library};
use indexmap::IndexSet;
use std::sync::Arc;

/// One step of a derivation, and the whole program after it.
#[derive(Clone, Debug)]
pub struct Step {
    /// Its line of the script.
    pub line: Span,
    /// Everything that was imported, with the derived functions as they now are.
    pub theory: Theory,
    /// The entry function, then those that steps have made for it.
    pub derived: IndexSet<Name>,
    /// What it rests on: laws, the simplifier's own rules, and what held at the places it changed.
    pub grounds: Vec<Ground>,
    pub rules: Vec<&'static str>,
    pub assumptions: Vec<Term>,
    /// The rewrites that it made, in its code and in showing its side conditions. None comes twice.
    pub chain: Vec<Arc<Link>>,
    /// What the step found out: its filters, say, or why a side condition holds.
    pub notes: Vec<String>,
    /// What `in-place` or `maintain` has left for lowering to do.
    pub refinement: Option<clay_views::Refinement>,
    /// About the step itself. Those about a law are with its ground.
    pub warnings: Vec<Error>,
}

impl Step {
    pub fn entry(&self) -> &Name {
        &self.derived[0]
    }

    /// The derived functions and all that they mention, which stands on its own.
    pub fn program(&self) -> Theory {
        self.theory.program(self.entry(), &self.derived)
    }

    /// The line, without its breaks and comments.
    pub fn command(&self) -> String {
        let code = self.line.text().lines().filter_map(|line| line.split('%').next());
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }
}

/// Takes every step of a script, which must have one.
pub fn replay(
    script: &Script,
    extra: Vec<Item>,
    files: &dyn Files,
    test: Test,
) -> Result<Vec<Step>> {
    let steps = Replay::new(script, extra, files, test)?.steps;
    if steps.is_empty() {
        let end = script.imports.last().cloned().unwrap_or_default();
        return Err(Error::at(&end, "the script has no steps").help("start with `focus FUNCTION`"));
    }
    Ok(steps)
}

/// A derivation that has come to the end of its script, and could go on.
pub struct Replay<'a> {
    pub(crate) state: State<'a>,
    /// The theory before any step, with its lemmas.
    written: Theory,
    /// One for each written law that is no lemma.
    verdicts: Vec<Verdict>,
    pub steps: Vec<Step>,
}

impl<'a> Replay<'a> {
    /// `extra` is read after the script's own imports. Every law that is written there must first pass
    /// `test`.
    pub fn new(
        script: &Script,
        extra: Vec<Item>,
        files: &'a dyn Files,
        test: Test<'a>,
    ) -> Result<Self> {
        let mut loader = Loader::new(files);
        script.imports.iter().try_for_each(|path| loader.import(path.text(), path))?;
        let (items, renamed) = loader.link(Keeper::User);
        let written = Theory::new([items, extra].concat())?;
        let mut state = State::new(written.without_lemmas(), renamed, files, test)?;
        let verdicts = state
            .theory
            .laws
            .iter()
            .map(|law| test(&state.theory, law, effort_for(&law.span)))
            .collect::<Result<_>>()?;
        for law in &state.theory.laws {
            state.deriver.look_into(&state.theory, law, |theory, law| {
                test(theory, law, effort_for(&law.span))
            });
        }
        let mut replay = Self { written, state, verdicts, steps: Vec::new() };
        for line in &script.steps {
            steps::take(&mut replay.state, line)?;
            replay.record();
        }
        Ok(replay)
    }

    /// Takes one more step. One that is refused changes nothing.
    pub fn take(&mut self, line: &Span) -> Result<()> {
        let mut state = self.state.clone();
        steps::take(&mut state, line)?;
        self.state = state;
        self.record();
        Ok(())
    }

    /// Everything that has been imported or derived.
    pub fn theory(&self) -> &Theory {
        &self.state.theory
    }

    /// Moves what the state has gathered during a step into that step's record.
    fn record(&mut self) {
        let state = &mut self.state;
        let mut step = Step {
            grounds: std::mem::take(&mut state.axioms),
            line: state.line.clone(),
            theory: state.theory.clone(),
            derived: state.derived.clone(),
            rules: Vec::new(),
            assumptions: Vec::new(),
            chain: Vec::new(),
            notes: std::mem::take(&mut state.notes),
            refinement: state.refinement.take(),
            warnings: std::mem::take(&mut state.warnings),
        };
        for axiom in &mut step.grounds {
            axiom.offer(self.written.laws.iter().chain(state.deriver.laws()).cloned().collect());
        }
        for reason in std::mem::take(&mut state.reasons) {
            match reason {
                Reason::Law(law) => step.grounds.push(self.ground(law)),
                Reason::Rule(rule) => step.rules.push(rule),
                Reason::Assumption(fact) => step.assumptions.push(fact),
                Reason::CutShort(term) => step.notes.push(format!(
                    "rewriting stopped at its limit, since the laws make forms of {} without end",
                    abridged(&term)
                )),
                Reason::MoreMatches(term) => step
                    .notes
                    .push(format!("a law fits {} in more ways than were tried", abridged(&term))),
                Reason::Withheld(law) => step.notes.push(format!(
                    "{} is not used here, as it might take the progress out of a recursion",
                    law.name
                )),
                Reason::Link(link) => step.chain.push(link),
            }
        }
        for ground in &mut step.grounds {
            ground.warning = self.doubt(ground);
        }
        self.steps.push(step);
    }

    /// A warning about a law that tests have said little about, the first time that it is used.
    fn doubt(&self, ground: &Ground) -> Option<Error> {
        let Ground { law, origin, .. } = ground;
        let verdict = origin.verdict()?;
        let mut earlier = self.steps.iter().flat_map(|step| &step.grounds);
        // The library's laws are tested with the library, and its user could do nothing about them.
        let is_own = matches!(origin, Origin::Axiom(_)) || !is_in_library(&law.span);
        let is_new = !earlier.any(|used| Arc::ptr_eq(&used.law, law));
        (is_own && is_new && !matches!(verdict, Verdict::Tested(_))).then(|| {
            Error::at(&self.state.line, format!("the {} {} is {verdict}", ground.kind(), law.name))
                .note(&law.span, "it is stated here")
                .help("`examples` gives the tests inputs that are hard to find")
        })
    }

    fn ground(&self, law: Arc<Law>) -> Ground {
        let deriver = &self.state.deriver;
        let among = |laws: &[Arc<Law>]| laws.iter().position(|other| Arc::ptr_eq(other, &law));
        let (origin, theory) = if let Some(position) = among(&self.written.laws) {
            let laws = self.written.laws[..position].to_vec();
            let verdict = &self.verdicts[laws.iter().filter(|earlier| !earlier.is_lemma).count()];
            (Origin::Written(verdict.clone()), Theory { laws, ..self.written.clone() })
        } else if let Some(position) = among(deriver.base()) {
            (
                Origin::BuiltIn,
                Theory { laws: deriver.base()[..position].to_vec(), ..Theory::default() },
            )
        } else {
            (Origin::Derived, self.theory_for_derived(&law))
        };
        let needs = deriver.needs(&law);
        Ground::new(law.clone(), origin, move || {
            let (theory, claims) = conditions::to_prove(&theory, &law, needs);
            Ok(Obligation { theory, claims })
        })
    }

    /// The step may have rewritten a function by the law, so the proof is about the functions as they were.
    fn theory_for_derived(&self, law: &Arc<Law>) -> Theory {
        let mut theory = self.state.theory.clone();
        let before = self.steps.last().map_or(&self.written, |step| &step.theory);
        theory.functions.extend(before.functions.clone());
        let earlier = self.state.deriver.laws().take_while(|other| !Arc::ptr_eq(other, law));
        theory.laws = self.written.laws.iter().chain(earlier).cloned().collect();
        theory
    }
}
