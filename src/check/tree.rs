//! The typed tree. Names are resolved, conversions are explicit, and IL, SFC and the sugar of calls are gone.

use super::initial::Init;
use super::model::{InstanceId, LocalId, RoutineId, StaticId};
use crate::fault::FaultKind;
use crate::types::TypeId;
use gantry_grammar::{Name, Span};
use smallvec::SmallVec;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Constant),
    Local(LocalId),
    /// The instance that the routine runs on.
    This,
    Static(StaticId),
    /// A variable of the program instance that the routine runs for, by the index of its field.
    ProgramVariable(u32),
    /// A global that depends on the program instance. An index into `Model::externals`.
    External(u32),
    Field {
        base: Box<Expr>,
        index: u32,
    },
    Element {
        base: Box<Expr>,
        subscripts: Vec<Expr>,
    },
    /// A character of a string, counted from 0.
    Character {
        base: Box<Expr>,
        index: Box<Expr>,
    },
    Dereference {
        reference: Box<Expr>,
        may_be_null: bool,
    },
    /// A bit, byte or word of an integer. The type gives its width.
    Part {
        base: Box<Expr>,
        index: u32,
    },
    /// The arena offset of a place. With an open array's type, its bounds too.
    Reference(Box<Expr>),
    Operation(Operator, Vec<Expr>),
    /// One argument for each parameter: a value for an input or an in-out's reference, a place for an output.
    Call {
        routine: RoutineId,
        receiver: Receiver,
        arguments: Vec<Expr>,
    },
    /// Runs the statements, then is the expression.
    Sequence(Vec<Stmt>, Box<Expr>),
    /// What only the checker sees: an error, or a value that has no type yet.
    Unsettled(Unsettled),
}

#[derive(Clone, Debug)]
pub enum Unsettled {
    Error,
    Real { double: f64, single: f32 },
    Member(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// Any type that is stored as an integer.
    Integer(i128),
    /// Rounded to the type's precision already.
    Real(f64),
    /// Encoded, with no zero in it or after it.
    Text(Arc<[u8]>),
}

#[derive(Clone, Debug)]
pub enum Receiver {
    None,
    Instance(Box<Expr>),
    /// A program instance, or the one that the calling routine runs for.
    Program(Option<InstanceId>),
}

/// Operands have the type of the result, unless a variant says otherwise.
#[derive(Clone, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Negate,
    Absolute,
    And,
    Or,
    Xor,
    Not,
    AndThen,
    OrElse,
    /// Of two operands of one type, or two strings.
    Compare(Comparison),
    /// The count is any integer.
    Shift(Shift),
    Minimum,
    Maximum,
    /// A BOOL, the value for FALSE, the value for TRUE.
    Select,
    /// An integer, then the choices.
    Multiplex,
    Math(Math),
    /// Between numbers, keeping the value as far as it fits. Also to and from text, and between encodings.
    Convert,
    /// The result of arithmetic that was done in a wider type. Further arithmetic uses the wider value.
    Wrap,
    /// Keeps the low bits, or extends them. Never a fault.
    Reinterpret,
    /// A real number to an integer, towards zero.
    Truncate,
    /// An integer to a subrange, or a fault.
    Confine,
    /// Both take and give ULINT.
    ToBcd,
    FromBcd,
    SwapBytes,
    /// Its operands are strings, and LINT for positions and lengths.
    Text(TextFunction),
    /// The time of the task's release.
    Now,
    /// A bound of an open array, as DINT.
    Bound {
        upper: bool,
        dimension: u32,
    },
    /// The reference if its target has one of these class tags, else NULL.
    Cast(Arc<[u32]>),
    /// Each takes three UDINT, as in C, and gives DINT.
    Memory(MemoryFunction),
    /// In a test: lets the tasks run until this LINT time, which may change any variable. Gives whether to go on.
    Pause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    Left,
    Right,
    RotateLeft,
    RotateRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Sqrt,
    Ln,
    Log,
    Exp,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFunction {
    Length,
    Left,
    Right,
    Mid,
    Concat,
    Insert,
    Delete,
    Replace,
    Find,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryFunction {
    Move,
    Fill,
    Compare,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// The value is evaluated first.
    Assign {
        target: Expr,
        value: Expr,
    },
    /// Gives a place the constant part of its initial value.
    Reset {
        target: Expr,
        init: Option<Arc<Init>>,
    },
    Evaluate(Expr),
    If {
        branches: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    Case {
        selector: Expr,
        arms: Vec<Arm>,
        otherwise: Vec<Stmt>,
    },
    For(Box<ForLoop>),
    While {
        condition: Expr,
        body: Vec<Stmt>,
    },
    Repeat {
        body: Vec<Stmt>,
        until: Expr,
    },
    /// Runs the statements, and goes on after them where one of them would have faulted.
    Attempt(Vec<Stmt>),
    /// Faults with this message.
    Fail {
        kind: FaultKind,
        message: Arc<str>,
    },
    Exit,
    Continue,
    Return,
    Label(LabelId),
    Jump(LabelId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId(pub u32);

#[derive(Clone, Debug)]
pub struct Arm {
    /// Inclusive. No two arms overlap.
    pub ranges: Vec<(i128, i128)>,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct ForLoop {
    pub variable: Expr,
    /// These three have the variable's underlying type, but a step may be a negative constant whatever that is.
    pub start: Expr,
    pub end: Expr,
    pub step: Expr,
    pub body: Vec<Stmt>,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: TypeId, span: Span) -> Self {
        Self { kind, ty, span }
    }

    pub fn error(span: Span) -> Self {
        Self::new(ExprKind::Unsettled(Unsettled::Error), TypeId::ERROR, span)
    }

    pub fn integer(value: i128, ty: TypeId, span: Span) -> Self {
        Self::new(ExprKind::Constant(Constant::Integer(value)), ty, span)
    }

    pub fn boolean(value: bool, span: Span) -> Self {
        Self::integer(value.into(), TypeId::BOOL, span)
    }

    pub fn nothing(span: Span) -> Self {
        Self::integer(0, TypeId::NOTHING, span)
    }

    pub fn operation(operator: Operator, operands: impl Into<Vec<Expr>>, ty: TypeId, span: Span) -> Self {
        Self::new(ExprKind::Operation(operator, operands.into()), ty, span)
    }

    pub fn field(self, index: u32, ty: TypeId) -> Self {
        let span = self.span;
        Self::new(ExprKind::Field { base: self.into(), index }, ty, span)
    }

    /// The expression, after the statements have run.
    pub fn after(self, statements: Vec<Stmt>) -> Self {
        if statements.is_empty() {
            return self;
        }
        let (ty, span) = (self.ty, self.span);
        Self::new(ExprKind::Sequence(statements, self.into()), ty, span)
    }

    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.ty == TypeId::ERROR
    }

    pub fn as_constant(&self) -> Option<&Constant> {
        match &self.kind {
            ExprKind::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<i128> {
        match self.kind {
            ExprKind::Constant(Constant::Integer(value)) => Some(value),
            _ => None,
        }
    }

    /// What a member, an element or a part belongs to.
    pub fn container(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Field { base, .. }
            | ExprKind::Element { base, .. }
            | ExprKind::Character { base, .. }
            | ExprKind::Part { base, .. } => Some(base),
            _ => None,
        }
    }

    /// The outermost container.
    pub fn root(&self) -> &Expr {
        self.container().map_or(self, Expr::root)
    }

    /// Whether the expression names memory, rather than only having a value.
    pub fn is_place(&self) -> bool {
        use ExprKind::*;
        matches!(self.root().kind, Local(_) | This | Static(_) | ProgramVariable(_) | External(_) | Dereference { .. })
    }

    /// Whether evaluating it might change a variable.
    pub fn has_effects(&self) -> bool {
        self.any(&mut |inner| {
            matches!(
                inner.kind,
                ExprKind::Call { .. } | ExprKind::Sequence(..) | ExprKind::Operation(Operator::Memory(_), _)
            )
        })
    }

    /// Whether the two are the same variable, member or constant element.
    pub fn is_same_place(&self, other: &Expr) -> bool {
        use ExprKind::*;
        match (&self.kind, &other.kind) {
            (This, This) => true,
            (Local(a), Local(b)) => a == b,
            (Static(a), Static(b)) => a == b,
            (ProgramVariable(a), ProgramVariable(b)) | (External(a), External(b)) => a == b,
            (Field { base: a, index: i }, Field { base: b, index: j }) => i == j && a.is_same_place(b),
            (Dereference { reference: a, .. }, Dereference { reference: b, .. }) => a.is_same_place(b),
            (Element { base: a, subscripts: i }, Element { base: b, subscripts: j }) => {
                a.is_same_place(b)
                    && i.iter().zip(j).all(|(i, j)| i.as_integer().is_some_and(|i| Some(i) == j.as_integer()))
            }
            _ => false,
        }
    }

    /// Whether the expression or one within it passes the test. It does not look into statements.
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        let mut found = test(self);
        self.each_operand(&mut |operand| found = found || operand.any(test));
        found
    }

    pub fn each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        use ExprKind::*;
        match &self.kind {
            Constant(_) | Local(_) | This | Static(_) | ProgramVariable(_) | External(_) | Unsettled(_) => {}
            Field { base: only, .. }
            | Dereference { reference: only, .. }
            | Part { base: only, .. }
            | Reference(only)
            | Sequence(_, only) => visit(only),
            Element { base, subscripts } => [&**base].into_iter().chain(subscripts).for_each(visit),
            Character { base, index } => [&**base, &**index].into_iter().for_each(visit),
            Operation(_, operands) => operands.iter().for_each(visit),
            Call { receiver, arguments, .. } => {
                if let Receiver::Instance(instance) = receiver {
                    visit(instance);
                }
                arguments.iter().for_each(visit);
            }
        }
    }
}

type Parts<'a> = (Option<&'a Expr>, SmallVec<[&'a Expr; 3]>, SmallVec<[&'a [Stmt]; 2]>);

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { kind, span }
    }

    pub fn assign(target: Expr, value: Expr) -> Self {
        let span = target.span;
        Self::new(StmtKind::Assign { target, value }, span)
    }

    pub fn evaluate(value: Expr) -> Self {
        let span = value.span;
        Self::new(StmtKind::Evaluate(value), span)
    }

    pub fn fail(kind: FaultKind, message: &str, span: Span) -> Self {
        Self::new(StmtKind::Fail { kind, message: message.into() }, span)
    }

    pub fn when(condition: Expr, body: Vec<Stmt>) -> Self {
        Self::choose(condition, body, Vec::new())
    }

    pub fn choose(condition: Expr, body: Vec<Stmt>, otherwise: Vec<Stmt>) -> Self {
        let span = condition.span;
        Self::new(StmtKind::If { branches: vec![(condition, body)], otherwise }, span)
    }

    /// The place that the statement itself writes, the other expressions in it, and its bodies.
    pub fn parts(&self) -> Parts<'_> {
        use smallvec::smallvec as list;
        match &self.kind {
            StmtKind::Assign { target, value } => (Some(target), list![value], list![]),
            StmtKind::Reset { target, .. } => (Some(target), list![], list![]),
            StmtKind::Evaluate(value) => (None, list![value], list![]),
            StmtKind::If { branches, otherwise } => {
                let bodies = branches.iter().map(|(_, body)| body).chain([otherwise]).map(Vec::as_slice);
                (None, branches.iter().map(|(condition, _)| condition).collect(), bodies.collect())
            }
            StmtKind::Case { selector, arms, otherwise } => (
                None,
                list![selector],
                arms.iter().map(|arm| &arm.body).chain([otherwise]).map(Vec::as_slice).collect(),
            ),
            StmtKind::For(head) => {
                (Some(&head.variable), list![&head.start, &head.end, &head.step], list![&head.body[..]])
            }
            StmtKind::While { condition, body } | StmtKind::Repeat { body, until: condition } => {
                (None, list![condition], list![&body[..]])
            }
            StmtKind::Attempt(body) => (None, list![], list![&body[..]]),
            StmtKind::Fail { .. }
            | StmtKind::Exit
            | StmtKind::Continue
            | StmtKind::Return
            | StmtKind::Label(_)
            | StmtKind::Jump(_) => (None, list![], list![]),
        }
    }
}
