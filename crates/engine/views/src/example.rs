//! The search that this crate's unit tests share.

use crate::scope::{Root, Scope};
use clay_syntax::{Function, Name, Source, parse};
use clay_theory::{CallGraph, Theory};

/// A walk through a graph, which marks each node that it enters. A test supplies `FINISHED`.
const WALK: &str = "
    type GRAPH = record(NODES: set(integer), EDGES: set(tuple(integer, integer)))
    type WALK = record(HERE: set(integer), SEEN: set(integer), LIT: set(integer))
    function MOVE (S: WALK, A: integer, B: integer): WALK
      = S{HERE: S.HERE less A with B, SEEN: S.SEEN with B, LIT: S.LIT with A}
    function GO (G: GRAPH, S: WALK): boolean
      in-place S
      = FINISHED(G, S) or ex (A, B) (A in S.HERE & <A, B> in G.EDGES & GO(G, MOVE(S, A, B)))";

pub(crate) struct Example {
    pub theory: Theory,
    calls: CallGraph,
    roots: Vec<Root>,
}

impl Example {
    /// `finished` is the body of `FINISHED (G, S)`, and may be followed by more declarations.
    pub fn new(finished: &str) -> Self {
        let text = format!("{WALK}\nfunction FINISHED (G: GRAPH, S: WALK): boolean = {finished}");
        let theory = parse::file(&Source::new("example", &text)).and_then(Theory::new);
        let theory = theory.unwrap_or_else(|error| panic!("{error}"));
        let calls = CallGraph::new(&theory);
        let roots = Root::of_search(&theory, &calls, &theory.functions[&Name::new("GO")]).unwrap();
        Self { theory, calls, roots }
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope { theory: &self.theory, calls: &self.calls, roots: &self.roots }
    }

    pub fn function(&self, name: &str) -> &Function {
        &self.theory.functions[&Name::new(name)]
    }
}
