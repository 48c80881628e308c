//! The interpreter's instructions. They work on registers, and jump where the IR fails.

use crate::{FunctionId, Schema, StoreOp, TableOp};
use clay_syntax::{Prim, Span};
use clay_values::Value;

/// A register of the running function's frame.
pub(super) type Reg = u32;

/// A register, or with [`CONSTANT`] set, a place among the constants below all the frames.
pub(super) type Operand = u32;
pub(super) const CONSTANT: Operand = 1 << 31;

/// An index into [`Code::instructions`].
pub(super) type Target = u32;

#[derive(Default)]
pub(super) struct Code {
    pub instructions: Vec<Instr>,
    /// For each instruction, what a fault in it is blamed on.
    pub sites: Vec<Span>,
    pub constants: Vec<Value>,
    pub routines: Vec<Routine>,
    pub tables: usize,
    pub memos: usize,
    pub store: Schema,
}

/// One for each function of the IR.
pub(super) struct Routine {
    pub start: Target,
    pub registers: usize,
    /// Where its calls are counted, if they are.
    pub counter: Option<usize>,
}

#[repr(u8)]
pub(super) enum Instr {
    Copy {
        to: Reg,
        from: Operand,
    },
    Jump {
        target: Target,
    },
    JumpIf {
        test: Operand,
        when: bool,
        target: Target,
    },
    JumpIfUndefined {
        value: Operand,
        target: Target,
    },
    /// Jumps if the ordering's bit is set in `when`: 1 for less, 2 for equal, 4 for greater.
    Compare {
        left: Operand,
        right: Operand,
        when: u8,
        target: Target,
    },
    /// As `Compare`, for an element of a sequence and an integer.
    CompareAt {
        seq: Operand,
        index: Operand,
        with: i64,
        when: u8,
        target: Target,
        fail: Target,
    },
    /// Counts a call that has been inlined.
    Tick {
        counter: usize,
    },
    Size {
        to: Reg,
        collection: Operand,
    },
    /// A part of an element, without copying the element.
    PartAt {
        to: Reg,
        seq: Operand,
        index: Operand,
        part: u32,
        fail: Target,
    },
    Switch {
        variant: Operand,
        targets: Box<[Target]>,
    },
    /// Adds one and jumps, unless the counter has reached the end.
    Count {
        counter: Reg,
        end: Operand,
        target: Target,
    },
    /// As `Count`, but goes on past the elements for which a `CompareAt` would come straight back.
    CountPast {
        counter: Reg,
        end: Operand,
        target: Target,
        seq: Operand,
        with: i64,
        when: u8,
    },
    /// Takes the element at `index`, advances that and jumps, unless there is none.
    Next {
        to: Reg,
        elements: Operand,
        index: Reg,
        target: Target,
    },
    Add {
        to: Reg,
        left: Operand,
        right: Operand,
    },
    At {
        to: Reg,
        seq: Operand,
        index: Operand,
        fail: Target,
    },
    Part {
        to: Reg,
        whole: Operand,
        index: u32,
    },
    Prim {
        to: Reg,
        prim: Prim,
        args: Box<[Operand]>,
        fail: Target,
    },
    /// As `Prim`, but it uses up its first operand.
    Edit {
        to: Reg,
        prim: Prim,
        args: Box<[Operand]>,
        fail: Target,
    },
    /// Moves a value, or the part of it at the end of a path, out of its register.
    Take {
        to: Reg,
        from: Reg,
        path: Box<[usize]>,
    },
    /// Empties these registers and all from `above` on, so that no value left in one seems shared.
    Release {
        registers: Box<[Reg]>,
        above: Reg,
    },
    Build {
        to: Reg,
        form: Form,
        parts: Box<[Operand]>,
    },
    /// The first operand is a record, and the others are new values for the fields listed.
    Update {
        to: Reg,
        operands: Box<[Operand]>,
        fields: Box<[u32]>,
    },
    Seal {
        to: Reg,
        elements: Reg,
        form: Form,
        fail: Target,
    },
    /// The first operand is a set, and the others are the key's values in the order of their columns.
    Candidates {
        to: Reg,
        operands: Box<[Operand]>,
        columns: u16,
    },
    Push {
        seq: Reg,
        element: Operand,
        at_front: bool,
    },
    Pop {
        seq: Reg,
        at_front: bool,
    },
    Insert {
        set: Reg,
        member: Operand,
    },
    Remove {
        set: Reg,
        member: Operand,
    },
    /// Empties a table, and puts its number in a register.
    Open {
        to: Reg,
        table: u32,
    },
    Table {
        to: Reg,
        op: TableOp,
        table: Reg,
        key: Operand,
        fail: Target,
    },
    Store {
        to: Reg,
        op: Box<StoreOp>,
        operands: Box<[Operand]>,
        fail: Target,
    },
    /// Sets the floor to one more than the value, and jumps, unless no integer is more.
    Raise {
        floor: Reg,
        value: Reg,
        target: Target,
    },
    /// The arguments at the positions in `lent` are moved to the callee, and back on return.
    Call {
        to: Reg,
        callee: FunctionId,
        args: Box<[Operand]>,
        lent: Box<[u32]>,
        fail: Target,
    },
    /// Jumps if the memo has a result for the function's arguments. `context` marks those that
    /// are its context, and not its key.
    Recall {
        to: Reg,
        memo: u32,
        context: Box<[bool]>,
        target: Target,
    },
    Remember {
        from: Reg,
        memo: u32,
        context: Box<[bool]>,
    },
    Runaway,
    Return {
        value: Operand,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Tuple,
    Variant(u32),
    Seq,
    Set,
    Map,
}

impl Code {
    /// Speeds up the loops over a sequence that have nothing to do for most of its elements.
    pub fn fuse_scans(&mut self) {
        for at in 0..self.instructions.len() {
            if let Instr::Count { counter, end, target } = self.instructions[at]
                && let Instr::CompareAt { seq, index, with, when, target: back, .. } =
                    self.instructions[target as usize]
                && (index, back as usize) == (counter, at)
            {
                self.instructions[at] = Instr::CountPast { counter, end, target, seq, with, when };
            }
        }
    }
}

impl Instr {
    pub fn targets_mut(&mut self) -> Vec<&mut Target> {
        match self {
            Self::Switch { targets, .. } => targets.iter_mut().collect(),
            Self::CompareAt { target, fail, .. } => vec![target, fail],
            Self::Jump { target }
            | Self::JumpIf { target, .. }
            | Self::JumpIfUndefined { target, .. }
            | Self::Compare { target, .. }
            | Self::Count { target, .. }
            | Self::Next { target, .. }
            | Self::Raise { target, .. }
            | Self::Store { fail: target, .. }
            | Self::Recall { target, .. }
            | Self::At { fail: target, .. }
            | Self::PartAt { fail: target, .. }
            | Self::Prim { fail: target, .. }
            | Self::Edit { fail: target, .. }
            | Self::Seal { fail: target, .. }
            | Self::Table { fail: target, .. }
            | Self::Call { fail: target, .. } => vec![target],
            _ => Vec::new(),
        }
    }
}
