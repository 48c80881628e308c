//! Reads a domain's sections.

use crate::contradiction;
use crate::domain::{Action, Axiom, Domain, Kind, OBJECT, Object, Signature};
use crate::formula::{Argument, Effect, Formula};
use crate::read_formula::{self, Enclosing, Outcome, Reader};
use crate::sections::in_order;
use crate::sexp::{Document, Items, Sexp};
use crate::slips::{self, unsupported};
use crate::symbols::Symbols;
use crate::warnings::Warnings;
use clay_diagnostics::{Error, Result, Source, Span};
use std::sync::Arc;

/// In the order in which they are read, whatever their order in the file.
const SECTIONS: [&str; 7] =
    [":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"];

impl Domain {
    /// Requirements are not checked: what counts is what the file uses.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let document = Document::parse(source)?;
        Self::read(source, &document).map_err(|error| document.explain(error))
    }

    fn read(source: &Arc<Source>, document: &Document) -> Result<Self> {
        let (name, sections) = document.definition("domain")?;
        let mut domain = Self {
            source: source.clone(),
            name: name.name("a name")?.to_owned(),
            types: Symbols::new("type"),
            constants: Symbols::new("constant"),
            predicates: Symbols::new("predicate"),
            functions: Symbols::new("function"),
            actions: Symbols::new("action"),
            axioms: Vec::new(),
            warnings: Warnings::default(),
        };
        domain.types.add("object", vec![OBJECT]);
        let mut warnings = Warnings::default();
        for section in in_order(sections, &SECTIONS)? {
            domain.section(section, &mut warnings)?;
        }
        domain.warn_of_wide_effects(&mut warnings);
        domain.warnings = warnings;
        domain.stratify()?;
        Ok(domain)
    }

    /// Adds the objects of a typed list. One that is declared twice gets both types.
    pub fn declare_objects(
        &self,
        objects: &mut Symbols<Object>,
        items: Items,
        warnings: &mut Warnings,
    ) -> Result<()> {
        objects.reserve(items.clone().count());
        for (word, ty) in items.clone().typed()? {
            let name = word.name("the name of an object")?;
            if name == "and" {
                warnings.add("needless uses of `and`", || {
                    word.error(
                        "`and` is misplaced: objects are simply listed, so this declares one",
                    )
                });
            }
            let object = objects.intern(name, Object::default);
            let types = read_formula::types(self, ty)?;
            let known = &mut objects[object].types;
            if known.is_empty() {
                *known = types;
                continue;
            }
            warnings.add("objects declared twice", || {
                self.doubled_object(word, items.clone(), known, &types)
            });
            known.extend(types);
        }
        Ok(())
    }

    /// The warning for a word that is among `items`, and was declared before.
    fn doubled_object(&self, word: Sexp, mut items: Items, old: &[usize], new: &[usize]) -> Error {
        let name = word.word().unwrap_or_default();
        let mut message = format!("the object `{name}` is declared twice");
        if old != new {
            let [old, new] = [old, new].map(|types| self.show_types(types));
            message += &format!(", and so has both the types {old} and {new}");
        }
        let warning = word.error(&message);
        let first = items.find(|item| item.word() == word.word()).unwrap_or(word).span();
        if first.start < word.span().start {
            let is_spelt_alike = first.text() == word.span().text();
            let remark = if is_spelt_alike { "" } else { ", since PDDL ignores case" };
            warning.note(&first, format!("this is the same object{remark}"))
        } else if self.constants.number(name).is_some() {
            warning.note(&Span::default(), "it is a constant of the domain already")
        } else {
            warning
        }
    }

    fn section(&mut self, section: Sexp, warnings: &mut Warnings) -> Result<()> {
        match section.head() {
            ":types" => self.declare_types(section.arguments())?,
            ":constants" => {
                let mut constants = self.constants.clone();
                self.declare_objects(&mut constants, section.arguments(), warnings)?;
                self.constants = constants;
            }
            ":predicates" => {
                for form in section.arguments() {
                    let (name, signature) = self.signature(form)?;
                    declare(&mut self.predicates, name, signature, warnings)?;
                }
            }
            ":functions" => {
                for (form, ty) in section.arguments().typed()? {
                    if let Some(ty) =
                        ty.filter(|ty| !matches!(ty.word(), Some("number" | "-number")))
                    {
                        return Err(unsupported(ty, "object fluents"));
                    }
                    let (name, signature) = match form.word() {
                        Some(_) => (form, self.signature_of(form, form.items())?),
                        None => self.signature(form)?,
                    };
                    declare(&mut self.functions, name, signature, warnings)?;
                }
            }
            ":derived" => self.axiom(section, warnings)?,
            ":action" => self.action(section, warnings)?,
            _ => {}
        }
        Ok(())
    }

    /// A type may be named as a parent without being declared, and may have several.
    fn declare_types(&mut self, items: Items) -> Result<()> {
        for (word, parents) in items.typed()? {
            let parents = parents.iter().flat_map(|p| {
                if p.head() == "either" { p.arguments().collect() } else { vec![*p] }
            });
            let mut numbers = Vec::new();
            for word in [word].into_iter().chain(parents) {
                let own = self.types.len();
                let name = word.name("the name of a type")?.trim_start_matches('-');
                numbers.push(self.types.intern(name, || vec![own, OBJECT]));
            }
            let (declared, parents) = numbers.split_first().expect("the type itself is first");
            let above: Vec<usize> =
                parents.iter().flat_map(|parent| self.types[*parent].clone()).collect();
            for below in self.types.iter_mut().filter(|types| types.contains(declared)) {
                below.extend(above.iter().filter(|ty| !below.contains(ty)).collect::<Vec<_>>());
            }
        }
        Ok(())
    }

    fn signature<'a>(&self, form: Sexp<'a>) -> Result<(Sexp<'a>, Signature)> {
        let mut items = form.list("a declaration")?;
        let name = items.expect("a name")?;
        if let Some(feature) = slips::lacking_feature(form.head()) {
            return Err(unsupported(name, feature));
        } else if slips::is_connective(name)
            && items.clone().any(|item| item.head() != "either" && item.word().is_none())
        {
            let message = format!("`{}` is misplaced: declarations are simply listed", form.head());
            return Err(name.error(&message));
        }
        Ok((name, self.signature_of(form, items)?))
    }

    fn signature_of(&self, form: Sexp, parameters: Items) -> Result<Signature> {
        let parameters = read_formula::variables(self, parameters)?;
        Ok(Signature { parameters, kind: Kind::Static, span: form.span() })
    }

    fn axiom(&mut self, section: Sexp, warnings: &mut Warnings) -> Result<()> {
        let [head, body] = slips::operands(section)?;
        let (name, Signature { parameters, span, .. }) = self.signature(head)?;
        let predicate = self.predicates.resolve(name)?;
        let declared = &mut self.predicates[predicate];
        if declared.parameters.len() != parameters.len() {
            return Err(head
                .error("this has the wrong number of arguments")
                .note(&declared.span, "it is declared here"));
        }
        declared.kind = Kind::Derived { stratum: 0 };
        let scope = parameters.clone();
        let mut body =
            Reader { domain: self, objects: &self.constants, scope, warnings }.formula(body)?;
        // A variable that stands twice in the head makes those two arguments equal.
        for (later, parameter) in parameters.iter().enumerate() {
            let earlier = parameters[..later].iter().position(|p| p.name == parameter.name);
            if let Some(earlier) = earlier {
                let same = Formula::Equal(Argument::Variable(earlier), Argument::Variable(later));
                body = Formula::And(vec![same, body]);
            }
        }
        if let Some(found) = contradiction::find(&body.conjuncts(), &span, "this can never hold") {
            warnings.add("contradictions", || found);
        }
        self.axioms.push(Axiom { predicate, parameters, body, span });
        Ok(())
    }

    fn action(&mut self, section: Sexp, warnings: &mut Warnings) -> Result<()> {
        let mut items = section.arguments();
        let name = items.expect("the action's name")?;
        let word = name.name("the action's name")?;
        let [parameters, precondition, effect] = parts_of_action(items)?;
        let parameters = match parameters {
            Some(list) => read_formula::variables(self, list.list("parameters")?)?,
            None => Vec::new(),
        };
        for (position, parameter) in parameters.iter().enumerate() {
            if parameters[..position].iter().any(|earlier| earlier.name == parameter.name) {
                let message = format!("this action has two parameters named `?{}`", parameter.name);
                return Err(name.error(&message));
            }
        }
        let mut reader =
            Reader { domain: self, objects: &self.constants, scope: parameters.clone(), warnings };
        let precondition = match precondition {
            Some(form) => reader.formula(form)?,
            None => Formula::And(Vec::new()),
        };
        let mut outcome = Outcome::default();
        if let Some(form) = effect {
            reader.effects(form, &Enclosing::default(), &mut outcome)?;
        }
        let Outcome { effects, costs } = outcome;
        for Effect { atom, .. } in &effects {
            let kind = &mut self.predicates[atom.symbol].kind;
            if let Kind::Derived { .. } = std::mem::replace(kind, Kind::Fluent) {
                return Err(Error::at(&atom.span, "an action cannot change a derived predicate"));
            }
        }
        if let Some(earlier) = self.actions.number(word) {
            warnings.add("names declared twice", || {
                name.error(&format!(
                    "the action `{word}` is declared twice, so a plan cannot say which it means"
                ))
                .note(&self.actions[earlier].span, "this is the other")
            });
        }
        let action = Action { parameters, precondition, effects, costs, span: name.span() };
        action.warn_of_contradictions(word, warnings);
        self.actions.add(word, action);
        Ok(())
    }

    /// Raises each derived predicate above those whose negation it uses.
    fn stratify(&mut self) -> Result<()> {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for axiom in &self.axioms {
                let mut needed = 0;
                axiom.body.atoms(true, &mut |atom, positive| {
                    if let Kind::Derived { stratum } = self.predicates[atom.symbol].kind {
                        needed = needed.max(stratum + usize::from(!positive));
                    }
                });
                if needed > self.axioms.len() {
                    return Err(Error::at(
                        &axiom.span,
                        "this derived predicate depends on a cycle through a negation",
                    ));
                }
                if let Kind::Derived { stratum } = &mut self.predicates[axiom.predicate].kind
                    && *stratum < needed
                {
                    *stratum = needed;
                    changed = true;
                }
            }
        }
        Ok(())
    }
}

impl Action {
    fn warn_of_contradictions(&self, name: &str, warnings: &mut Warnings) {
        let needed = self.precondition.conjuncts();
        let conclusion = format!("the action `{name}` can never apply");
        if let Some(found) = contradiction::find(&needed, &self.span, &conclusion) {
            return warnings.add("contradictions", || found);
        }
        for effect in self.effects.iter().filter(|effect| !effect.conditions.is_empty()) {
            let own = effect.conditions.iter().flat_map(|(_, condition)| condition.conjuncts());
            let all: Vec<&Formula> = needed.iter().copied().chain(own).collect();
            let conclusion = format!("an effect of `{name}` can never happen");
            if let Some(found) = contradiction::find(&all, &effect.atom.span, &conclusion) {
                return warnings.add("contradictions", || found);
            }
        }
    }
}

/// What follows `:parameters`, `:precondition` and `:effect`.
fn parts_of_action(mut items: Items) -> Result<[Option<Sexp>; 3]> {
    const KEYS: [&str; 3] = [":parameters", ":precondition", ":effect"];
    let mut parts = [None; 3];
    let mut previous = None;
    while let Some(key) = items.next() {
        if slips::is_connective(key) {
            return Err(slips::misplaced(key));
        } else if let Some(owner @ (":precondition" | ":effect")) = previous
            && key.word().is_none()
            && !key.head().starts_with(':')
        {
            return Err(slips::missing_and(key, owner));
        }
        let word = key.name("`:parameters`, `:precondition` or `:effect`")?;
        let unknown = || match slips::lacking_feature(word) {
            Some(feature) => unsupported(key, feature),
            None => key.error(&format!("an action has no part `{word}`")).suggest(word, KEYS),
        };
        let part = &mut parts[KEYS.iter().position(|known| *known == word).ok_or_else(unknown)?];
        let value = items.expect(&format!("what follows `{word}`"))?;
        if slips::is_connective(value) {
            return Err(slips::misplaced(value));
        } else if part.replace(value).is_some() {
            return Err(key.error(&format!("`{word}` is given twice")));
        }
        previous = Some(word);
    }
    Ok(parts)
}

/// Adds a predicate or a function. It may be declared again, if only with the same types.
fn declare(
    symbols: &mut Symbols<Signature>,
    word: Sexp,
    signature: Signature,
    warnings: &mut Warnings,
) -> Result<()> {
    let name = word.name("a name")?;
    let Some(earlier) = symbols.number(name).map(|number| &symbols[number]) else {
        symbols.add(name, signature);
        return Ok(());
    };
    let doubled = word
        .error(&format!("the {} `{name}` is declared twice", symbols.kind()))
        .note(&earlier.span, "this is the other");
    let types = |signature: &Signature| -> Vec<Vec<usize>> {
        signature.parameters.iter().map(|parameter| parameter.types.clone()).collect()
    };
    if types(earlier) != types(&signature) {
        return Err(doubled.help("their arguments differ, so they need different names"));
    }
    warnings.add("names declared twice", || doubled);
    Ok(())
}
