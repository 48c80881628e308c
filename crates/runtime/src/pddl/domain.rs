//! A PDDL domain.

use super::super::error::{Error, Result};
use super::super::source::{Source, Span};
use super::formula::{self, Cost, Effect, Formula, Reader, Variable, unsupported};
use super::sexp::{Document, Items, Sexp};
use super::symbols::Symbols;
use std::sync::Arc;

/// The number of the type that all others come under.
pub const OBJECT: usize = 0;

#[derive(Clone, Debug)]
pub struct Domain {
    pub source: Arc<Source>,
    pub name: String,
    /// For each type, itself and every type above it.
    pub types: Symbols<Vec<usize>>,
    pub constants: Symbols<Object>,
    pub predicates: Symbols<Signature>,
    pub functions: Symbols<Signature>,
    /// Two may share a name.
    pub actions: Symbols<Action>,
    pub axioms: Vec<Axiom>,
}

#[derive(Clone, Debug, Default)]
pub struct Object {
    /// Those it is declared with.
    pub types: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Variable>,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// No action changes it.
    Static,
    Fluent,
    /// Defined by axioms. It depends on the negation only of predicates in lower strata.
    Derived {
        stratum: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Action {
    pub parameters: Vec<Variable>,
    pub precondition: Formula,
    pub effects: Vec<Effect>,
    pub costs: Vec<Cost>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub predicate: usize,
    pub parameters: Vec<Variable>,
    pub body: Formula,
    pub span: Span,
}

/// In the order in which they are read, whatever their order in the file.
const SECTIONS: [&str; 7] =
    [":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"];

impl Domain {
    /// Requirements are not checked: what counts is what the file uses.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let document = Document::parse(source)?;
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
        };
        domain.types.add("object", vec![OBJECT]);
        for section in in_order(sections, &SECTIONS)? {
            domain.section(section)?;
        }
        domain.stratify()?;
        Ok(domain)
    }

    /// Whether an object has one of these types, or a type below one.
    pub fn admits(&self, types: &[usize], object: &Object) -> bool {
        object.types.iter().any(|own| self.types[*own].iter().any(|above| types.contains(above)))
    }

    /// Adds the objects of a typed list. One that is declared twice gets both types.
    pub fn declare_objects(&self, objects: &mut Symbols<Object>, items: Items) -> Result<()> {
        objects.reserve(items.clone().count());
        for (word, ty) in items.typed()? {
            let object = objects.intern(word.name("the name of an object")?, Object::default);
            objects[object].types.extend(formula::types(self, ty)?);
        }
        Ok(())
    }

    fn section(&mut self, section: Sexp) -> Result<()> {
        match section.head() {
            ":types" => self.declare_types(section.arguments())?,
            ":constants" => {
                let mut constants = self.constants.clone();
                self.declare_objects(&mut constants, section.arguments())?;
                self.constants = constants;
            }
            ":predicates" => {
                for form in section.arguments() {
                    let (name, signature) = self.signature(form)?;
                    self.predicates.declare(name, signature)?;
                }
            }
            ":functions" => {
                for (form, ty) in section.arguments().typed()? {
                    if let Some(ty) =
                        ty.filter(|ty| !matches!(ty.word(), Some("number" | "-number")))
                    {
                        return Err(unsupported(ty, "object fluents"));
                    }
                    let (name, signature) = self.signature(form)?;
                    self.functions.declare(name, signature)?;
                }
            }
            ":derived" => self.axiom(section)?,
            ":action" => self.action(section)?,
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
            let above: Vec<usize> =
                numbers[1..].iter().flat_map(|parent| self.types[*parent].clone()).collect();
            for below in self.types.iter_mut().filter(|types| types.contains(&numbers[0])) {
                below.extend(above.iter().filter(|ty| !below.contains(ty)).collect::<Vec<_>>());
            }
        }
        Ok(())
    }

    fn signature<'a>(&self, form: Sexp<'a>) -> Result<(Sexp<'a>, Signature)> {
        let mut items = form.list("a declaration")?;
        let name = items.expect("a name")?;
        Ok((
            name,
            Signature {
                parameters: formula::variables(self, items)?,
                kind: Kind::Static,
                span: form.span(),
            },
        ))
    }

    fn axiom(&mut self, section: Sexp) -> Result<()> {
        let [head, body] = section.exactly()?;
        let (name, Signature { parameters, span, .. }) = self.signature(head)?;
        let predicate = self.predicates.resolve(name)?;
        let declared = &mut self.predicates[predicate];
        if declared.parameters.len() != parameters.len() {
            return Err(head
                .error("this has the wrong number of arguments")
                .note(&declared.span, "it is declared here"));
        }
        declared.kind = Kind::Derived { stratum: 0 };
        let body = Reader { domain: self, objects: &self.constants, scope: parameters.clone() }
            .formula(body)?;
        self.axioms.push(Axiom { predicate, parameters, body, span });
        Ok(())
    }

    fn action(&mut self, section: Sexp) -> Result<()> {
        const KEYS: [&str; 3] = [":parameters", ":precondition", ":effect"];
        let mut items = section.arguments();
        let (name, mut parts) = (items.expect("the action's name")?, [None; 3]);
        while let Some(key) = items.next() {
            let word = key.name("`:parameters`, `:precondition` or `:effect`")?;
            let unknown =
                || key.error(&format!("an action has no part `{word}`")).suggest(word, KEYS);
            let part =
                &mut parts[KEYS.iter().position(|known| *known == word).ok_or_else(unknown)?];
            if part.replace(items.expect(&format!("what follows `{word}`"))?).is_some() {
                return Err(key.error(&format!("`{word}` is given twice")));
            }
        }
        let parameters = parts[0]
            .map_or(Ok(Vec::new()), |list| formula::variables(self, list.list("parameters")?))?;
        if let Some(twice) = parameters
            .iter()
            .enumerate()
            .find(|(i, p)| parameters[..*i].iter().any(|q| q.name == p.name))
        {
            return Err(
                name.error(&format!("this action has two parameters named `?{}`", twice.1.name))
            );
        }
        let mut reader =
            Reader { domain: self, objects: &self.constants, scope: parameters.clone() };
        let precondition =
            parts[1].map_or(Ok(Formula::And(Vec::new())), |form| reader.formula(form))?;
        let mut outcome = Default::default();
        parts[2].map_or(Ok(()), |form| reader.effects(form, &Default::default(), &mut outcome))?;
        let (effects, costs) = outcome;
        for Effect { atom, .. } in &effects {
            let kind = &mut self.predicates[atom.symbol].kind;
            if let Kind::Derived { .. } = std::mem::replace(kind, Kind::Fluent) {
                return Err(Error::at(&atom.span, "an action cannot change a derived predicate"));
            }
        }
        self.actions.add(
            name.name("the action's name")?,
            Action { parameters, precondition, effects, costs, span: name.span() },
        );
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
                    (*stratum, changed) = (needed, true);
                }
            }
        }
        Ok(())
    }
}

/// Sections in the order of `known`, having checked that all are known.
pub fn in_order<'a>(sections: Items<'a>, known: &[&str]) -> Result<Vec<Sexp<'a>>> {
    let mut ranked = Vec::new();
    for section in sections {
        let first = section.list("a section")?.expect("the name of a section")?;
        let head = section.head();
        let rank = known.iter().position(|name| *name == head).ok_or_else(|| match head {
            ":durative-action" => unsupported(first, "durative actions"),
            ":process" | ":event" => unsupported(first, "processes and events"),
            ":constraints" => unsupported(first, "trajectory constraints"),
            ":task" | ":method" | ":htn" => unsupported(first, "hierarchical tasks"),
            _ => first
                .error(&format!("expected a section such as `({} ...)`", known[known.len() - 1]))
                .suggest(head, known),
        });
        ranked.push((rank?, section));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    Ok(ranked.into_iter().map(|(_, section)| section).collect())
}
