//! Gives some bytes to every reader of users' files. The fuzzer and the property tests share this.

use clay_function::json;
use clay_pddl::domain::Domain;
use clay_pddl::problem::Problem;
use clay_pddl::reach;
use clay_planner::CONTROL;
use clay_syntax::{Result, Source, parse};
use clay_theory::Theory;
use clay_values::Shape;

/// Panics if a reader does, or if formatting changes a word or does not settle. Gives the number of
/// readers that accept the bytes.
pub fn read_every_way(bytes: &[u8]) -> usize {
    let source = Source::decode("input", bytes.to_vec());
    let domain = Source::new("", include_str!("../../examples/blocks/domain.pddl"));
    let domain = Domain::parse(&domain).unwrap();
    let problem = Source::new("", include_str!("../../examples/blocks/spell.pddl"));
    let problem = Problem::parse(&domain, &problem).unwrap();
    let fields = vec![("X".into(), Shape::Real), ("Y".into(), Shape::Set(Shape::Bool.into()))];
    let cases = vec![("GO".into(), Shape::Tuple(vec![Shape::Int, Shape::Record(fields)]))];
    let parameters = [("S".into(), Shape::Seq(Shape::Variant(cases).into()))];

    let theories = [
        include_str!("../../theories/planning/relational.refine"),
        include_str!("../../theories/planning/distance.refine"),
        include_str!("../../theories/planning/estimates.refine"),
    ];
    let items = theories.iter().flat_map(|text| parse::file(&Source::new("", *text)).unwrap());
    let library = clay_planner::Library::new(items.collect(), theories);

    let words = |text: &str| String::from_iter(text.split_whitespace());
    assert_eq!(words(&clay_derive::format(&source)), words(&source.text));
    if let Ok(formatted) = CONTROL.format(&source) {
        assert_eq!(words(&formatted), words(&source.text));
        assert_eq!(CONTROL.format(&Source::new("", &*formatted)).unwrap(), formatted);
    }
    let outcomes: [Result<()>; 6] = [
        CONTROL.parse(&source).and_then(Theory::new).map(drop),
        CONTROL
            .parse(&source)
            .and_then(|rules| clay_planner::translate(&domain, Some(rules), &library))
            .map(drop),
        Domain::parse(&source)
            .and_then(|domain| clay_planner::translate(&domain, None, &library))
            .map(drop),
        Problem::parse(&domain, &source)
            .map(|problem| drop(reach::examine(&domain, &problem, reach::GLANCE))),
        clay_planner::read_plan(&domain, &problem, &source)
            .and_then(|mut plan| clay_planner::validate(&domain, &problem, &mut plan.steps))
            .map(drop),
        json::read_input(&source, &parameters).map(drop),
    ];
    outcomes
        .into_iter()
        .filter_map(|outcome| outcome.map_err(|error| error.to_string()).ok())
        .count()
}
