//! LD, FBD and SFC bodies as their editor drew them, for showing them with live values.
//!
//! The names of variables are relative to an instance of the POU. One that is not found there is a global.

use serde::Serialize;

/// One drawn body.
#[derive(Clone, Debug, Serialize)]
pub struct Diagram {
    pub pou: String,
    /// The action, transition or method of the POU that this is the body of. Empty for the POU's own.
    pub part: String,
    pub language: Language,
    /// Each comes after those that feed it, except in a feedback loop or a chart.
    pub elements: Vec<Element>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    Ld,
    Fbd,
    Sfc,
}

/// Pixels from the top left corner of the sheet.
pub type Point = [i32; 2];

/// It always has a place and a size: where the file gives none, the importer lays the diagram out.
#[derive(Clone, Debug, Serialize)]
pub struct Element {
    /// Unique in its diagram.
    pub id: u64,
    pub kind: Kind,
    /// The variable, expression, block type, step, label, condition or comment that is written on it.
    pub text: String,
    /// The name of a block's instance, or nothing.
    pub instance: String,
    pub position: Point,
    pub size: Point,
    /// What is drawn inside a contact or coil.
    pub modifier: Modifier,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// The variable of a contact, coil or variable box, or a step's flag, such as `Fill.X`.
    pub variable: Option<String>,
    /// The rows of an action block: the qualifier with its time, and the action.
    pub actions: Vec<[String; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    LeftRail,
    RightRail,
    Contact,
    Coil,
    Block,
    /// A box that is read, written, or both.
    Variable,
    Connector,
    Continuation,
    Label,
    Jump,
    Return,
    Comment,
    InitialStep,
    Step,
    MacroStep,
    JumpStep,
    Transition,
    /// A single bar, at a divergence or a convergence.
    Selection,
    /// A double bar, likewise.
    Simultaneous,
    ActionBlock,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Modifier {
    #[default]
    None,
    Negated,
    Rising,
    Falling,
    Set,
    Reset,
}

#[derive(Clone, Debug, Serialize)]
pub struct Input {
    /// A block's parameter, or nothing.
    pub name: String,
    pub position: Point,
    pub modifier: Modifier,
    /// Several are joined by OR.
    pub wires: Vec<Wire>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Output {
    /// A block's parameter, or nothing.
    pub name: String,
    pub position: Point,
    /// `Negated` inverts `value` on the wires.
    pub modifier: Modifier,
    pub value: Value,
}

#[derive(Clone, Debug, Serialize)]
pub struct Wire {
    /// The `id` of the element that it comes from, and the index among that one's outputs.
    pub from: u64,
    pub output: usize,
    /// Its ends and corners. A continuation has a wire with none, from what feeds its connector.
    pub points: Vec<Point>,
}

/// How to know what an output carries. Wires cost a scan nothing, so most are derived from variables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "is", content = "name", rename_all = "camelCase")]
pub enum Value {
    /// The left rail.
    True,
    /// That of this variable.
    Variable(String),
    /// That of the element's first input.
    Input,
    /// That of the first input, AND this variable.
    InputAnd(String),
    /// That of the first input, AND NOT this variable.
    InputAndNot(String),
    Unknown,
}

impl Kind {
    /// It belongs to SFC, and not to LD or FBD.
    pub fn is_of_chart(self) -> bool {
        use Kind::*;
        matches!(self, InitialStep | Step | MacroStep | JumpStep | Transition | Selection | Simultaneous | ActionBlock)
    }
}
