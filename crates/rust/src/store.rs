//! The store of a search `in-place`: its layout, and the operations on it.

use crate::function::Emitter;
use crate::names::{Names, Namespace};
use clay_ir::{Expr, Probe, Schema, StoreOp};
use clay_syntax::Name;

/// An identifier for the number of each thing in the store.
pub(crate) struct Constants {
    relations: Vec<String>,
    indexes: Vec<String>,
    inboxes: Vec<String>,
    views: Vec<String>,
}

impl Constants {
    pub fn new(schema: &Schema, globals: &mut Namespace) -> Self {
        let relations = Vec::from_iter(schema.relations.iter().map(|(name, _)| name.clone()));
        let mut named = |names: &[Name], suffix: &str| {
            names.iter().map(|name| globals.constant(&format!("{name}{suffix}"))).collect()
        };
        Self {
            relations: named(&relations, ""),
            indexes: named(&schema.indexes, ""),
            inboxes: named(&schema.inboxes, ""),
            views: named(&schema.views, "-VIEW"),
        }
    }
}

pub(crate) fn definitions(names: &Names) -> String {
    let (Constants { relations, indexes, inboxes, views }, layout) =
        (&names.store, &names.program.store.layout);
    if relations.is_empty() {
        return String::new();
    }
    let mut text =
        "// The store's relations, their indexes, its views and their inboxes.\n".to_owned();
    for group in [relations, indexes, views, inboxes] {
        text.extend(
            group.iter().enumerate().map(|(i, name)| format!("const {name}: usize = {i};\n")),
        );
    }
    text += "\nfn layout() -> rt::store::Layout {\nrt::store::Layout {\nrelations: vec![\n";
    for relation in &layout.relations {
        let index =
            |(index, order): &(usize, Vec<usize>)| format!("({}, vec!{order:?})", indexes[*index]);
        text += &format!(
            "rt::store::Relation {{\nkey: {},\nindexes: vec![{}],\ninboxes: vec![{}],\nreaders: {:#b},\n}},\n",
            relation.key,
            Vec::from_iter(relation.indexes.iter().map(index)).join(", "),
            Vec::from_iter(relation.inboxes.iter().map(|inbox| &inboxes[*inbox][..])).join(", "),
            relation.readers,
        );
    }
    text += "],\ninboxes: vec![\n";
    text.extend(
        layout.inboxes.iter().map(|(width, view)| format!("({width}, {}),\n", views[*view])),
    );
    text + "],\n}\n}\n\n"
}

impl Emitter<'_> {
    pub fn store(&mut self, op: &StoreOp, operands: &[Expr]) -> String {
        let Constants { relations, indexes, inboxes, views } = &self.names.store;
        let mut values = Vec::from_iter(operands.iter().map(|operand| self.owned(operand)));
        let last = values.last().cloned().unwrap_or_default();
        let mut with = |name: &str, count| {
            format!("{name}, &[{}]", Vec::from_iter(values.drain(..count)).join(", "))
        };
        let arguments = match op {
            StoreOp::Open => "layout()".into(),
            StoreOp::Has(probe) | StoreOp::Count(probe) => {
                with(&indexes[probe.index], operands.len())
            }
            StoreOp::Seek(probes) => {
                let probe = |p: &Probe| format!("({})", with(&indexes[p.index], p.given.len()));
                format!("&[{}], {last}", Vec::from_iter(probes.iter().map(probe)).join(", "))
            }
            StoreOp::Put(relation) | StoreOp::Delete(relation) => {
                with(&relations[*relation], operands.len())
            }
            StoreOp::Stage(relation) => {
                format!("{}, {last}", with(&relations[*relation], operands.len() - 1))
            }
            StoreOp::Post(inbox) => with(&inboxes[*inbox], operands.len()),
            StoreOp::VersionOf(relation) => relations[*relation].clone(),
            StoreOp::IsStale(view) | StoreOp::Refresh(view) => views[*view].clone(),
            StoreOp::Take(inbox) => inboxes[*inbox].clone(),
            StoreOp::Taken(column) => column.to_string(),
            StoreOp::Version
            | StoreOp::Begin
            | StoreOp::Commit
            | StoreOp::Undo
            | StoreOp::Visit => last,
        };
        format!("store::{}({arguments})", op.method())
    }
}
