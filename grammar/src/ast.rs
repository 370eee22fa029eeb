//! The syntax tree. The parser and the importers of other formats yield it.

use crate::{Address, AddressSize, Ident, Span};

/// A name with its namespaces, such as `Site.Tools.Total`. Never empty.
pub type Path = Vec<Ident>;

#[derive(Clone, Debug)]
pub enum Item {
    Type(TypeDeclaration),
    Pou(Box<Pou>),
    /// Globals outside a configuration. A list with a name can be reached as `name.variable`.
    Globals {
        list: Option<Ident>,
        block: VariableBlock,
    },
    /// A VAR_CONFIG block outside a configuration.
    InstanceSettings(Vec<InstanceSetting>),
    Configuration(Configuration),
    Namespace {
        path: Path,
        internal: bool,
        items: Vec<Item>,
    },
    Using(Vec<Path>),
}

#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Ident,
    pub internal: bool,
    pub spec: TypeSpec,
    pub initialiser: Option<Initialiser>,
    pub notes: Notes,
}

/// The pragmas and the comment that belong to a declaration.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub attributes: Vec<Attribute>,
    pub comment: Option<String>,
}

/// `{attribute 'name' := 'value'}`
#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    pub value: Option<String>,
}

#[derive(Clone, Debug)]
pub struct TypeSpec {
    pub kind: TypeSpecKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeSpecKind {
    Named(Path),
    /// `STRING[20]` or `STRING(20)`.
    Sized {
        name: Path,
        length: Box<Expression>,
    },
    /// A name and parentheses, which only the name's meaning explains: `INT(1..5)` aside, that is `STRING(20)`,
    /// named values as in `INT (Off := 0)`, or the arguments of FB_init.
    Applied {
        name: Path,
        arguments: Vec<Argument>,
    },
    Subrange {
        base: Path,
        range: Box<Range>,
    },
    Enumeration {
        members: Vec<EnumMember>,
        base: Option<Path>,
    },
    Array {
        dimensions: Vec<Range>,
        element: Box<TypeSpec>,
    },
    /// `ARRAY[*, *] OF element`
    OpenArray {
        rank: u32,
        element: Box<TypeSpec>,
    },
    Structure {
        extends: Option<Path>,
        members: Vec<VariableDeclaration>,
    },
    Union(Vec<VariableDeclaration>),
    RefTo(Box<TypeSpec>),
    PointerTo(Box<TypeSpec>),
    ReferenceTo(Box<TypeSpec>),
    /// Stands for text that did not parse.
    Error,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub low: Expression,
    pub high: Expression,
}

#[derive(Clone, Debug)]
pub struct EnumMember {
    pub name: Ident,
    pub value: Option<Expression>,
}

/// Initialisers are expressions that may hold `Array`, `Structure` and `Repeat`.
pub type Initialiser = Expression;

#[derive(Clone, Debug)]
pub struct VariableBlock {
    pub section: Section,
    pub qualifiers: Qualifiers,
    pub declarations: Vec<VariableDeclaration>,
    pub notes: Notes,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Section {
    Var,
    Input,
    Output,
    InOut,
    Temp,
    External,
    Global,
    /// VAR_STAT
    Static,
    /// VAR_INST
    Instance,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Qualifiers {
    pub constant: bool,
    pub retain: bool,
    pub non_retain: bool,
    pub persistent: bool,
    pub visibility: Option<Visibility>,
    pub is_abstract: bool,
    pub is_final: bool,
    pub is_override: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Protected,
    Private,
    Internal,
}

#[derive(Clone, Debug)]
pub struct VariableDeclaration {
    /// Empty for a location with no name: `AT %IW4 : INT`.
    pub names: Vec<Ident>,
    pub location: Option<(Address, Span)>,
    pub spec: TypeSpec,
    pub edge: Option<Edge>,
    pub initialiser: Option<Initialiser>,
    pub notes: Notes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rising,
    Falling,
}

/// A program organisation unit, or a method, property accessor or action inside one.
#[derive(Clone, Debug)]
pub struct Pou {
    pub kind: PouKind,
    pub name: Ident,
    pub qualifiers: Qualifiers,
    pub result: Option<TypeSpec>,
    pub extends: Vec<Path>,
    pub implements: Vec<Path>,
    pub usings: Vec<Path>,
    pub blocks: Vec<VariableBlock>,
    pub access_paths: Vec<AccessDeclaration>,
    /// Methods, property accessors and actions. The actions of a chart are here too.
    pub members: Vec<Pou>,
    pub body: Body,
    pub notes: Notes,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PouKind {
    Function,
    FunctionBlock,
    Program,
    Class,
    Interface,
    Method,
    /// The two halves of a PROPERTY. Each has the property's name, and its type as `result`.
    Getter,
    Setter,
    Action,
}

#[derive(Clone, Debug)]
pub enum Body {
    Statements(Vec<Statement>),
    Instructions(Vec<Instruction>),
    Chart(Chart),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// An assignment or a call. The checker refuses other expressions.
    Expression(Expression),
    If {
        branches: Vec<(Expression, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Case {
        selector: Expression,
        arms: Vec<CaseArm>,
        otherwise: Option<Vec<Statement>>,
    },
    For(Box<ForLoop>),
    While {
        condition: Expression,
        body: Vec<Statement>,
    },
    Repeat {
        body: Vec<Statement>,
        until: Expression,
    },
    Exit,
    Continue,
    Return(Option<Expression>),
    Label(Ident),
    Jump(Ident),
    /// Stands for text that did not parse.
    Error,
}

#[derive(Clone, Debug)]
pub struct ForLoop {
    pub variable: Expression,
    pub start: Expression,
    pub end: Expression,
    pub step: Option<Expression>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct CaseArm {
    pub labels: Vec<CaseLabel>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct CaseLabel {
    pub low: Expression,
    pub high: Option<Expression>,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
    /// The height of this tree. The parser keeps it within `MAX_EXPRESSION_HEIGHT`.
    pub height: u16,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Literal(Literal),
    /// `INT#5`, `Light#Amber`. The value is a literal or a name.
    Typed {
        type_name: Path,
        value: Box<Expression>,
    },
    /// THIS, SUPER and NULL are names too, since a program may use those words for its own.
    Name(crate::Name),
    /// `.name`, which looks past local variables.
    GlobalName(crate::Name),
    Address(Address),
    Member {
        base: Box<Expression>,
        member: Ident,
    },
    /// `x.3`, `x.%X3`, `x.%B1`
    Part {
        base: Box<Expression>,
        size: AddressSize,
        index: u32,
    },
    Index {
        base: Box<Expression>,
        subscripts: Vec<Expression>,
    },
    Dereference(Box<Expression>),
    Call {
        callee: Box<Expression>,
        arguments: Vec<Argument>,
    },
    Unary {
        operator: UnaryOperator,
        operand: Box<Expression>,
    },
    Binary {
        operator: BinaryOperator,
        left: Box<Expression>,
        right: Box<Expression>,
    },
    Parenthesised(Box<Expression>),
    Assign {
        operator: AssignOperator,
        target: Box<Expression>,
        value: Box<Expression>,
    },
    /// `[1, 2]` in an initialiser.
    Array(Vec<Initialiser>),
    /// `(x := 1, y := 2)` in an initialiser. With a single member, that is also a parenthesised assignment.
    Structure(Vec<(Ident, Initialiser)>),
    /// `3(7)` or `3()` in an array initialiser. With a constant's name for the count, it parses as a `Call`.
    Repeat {
        count: Box<Expression>,
        values: Vec<Initialiser>,
    },
    /// A wire of a diagram, which is assigned to once and takes the type of that value. If the value has none yet, it
    /// takes that of `sink`, which is not evaluated.
    Wire {
        number: u32,
        sink: Option<Box<Expression>>,
    },
    /// Stands for text that did not parse.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Integer(i128),
    /// In both precisions, since rounding twice is not the same as rounding once.
    Real {
        double: f64,
        single: f32,
    },
    Text {
        wide: bool,
        pieces: Vec<TextPiece>,
    },
    /// Nanoseconds: a duration, since midnight, or since 1970. `long` is for LTIME and its kin.
    Time {
        kind: TimeKind,
        long: bool,
        nanoseconds: i64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextPiece {
    Character(char),
    /// `$41` or `$0041`: a code unit, whatever the encoding.
    Unit(u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeKind {
    Duration,
    Date,
    TimeOfDay,
    DateAndTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Or,
    OrElse,
    Xor,
    And,
    AndThen,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignOperator {
    /// `:=`
    Assign,
    /// `?=`
    Attempt,
    /// `S=`
    Set,
    /// `R=`
    Reset,
    /// `REF=`
    Bind,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Positional(Expression),
    /// `name := value`. The value may be left out.
    Input {
        name: Ident,
        value: Option<Expression>,
    },
    /// `NOT name => target`. The target may be left out.
    Output {
        name: Ident,
        negated: bool,
        target: Option<Expression>,
    },
}

/// One line of an instruction list.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub kind: InstructionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum InstructionKind {
    Label(Ident),
    /// An operator or a function, with its operands. The operand of `CAL` may be a `Call`.
    Simple {
        operator: Path,
        operands: Vec<Expression>,
    },
    /// `AND( operand ... )`
    Deferred {
        operator: Path,
        operand: Option<Expression>,
        body: Vec<Instruction>,
    },
    /// A call with parentheses: of `instance` by one of the `CAL` operators, or else of the function `operator`.
    Call {
        operator: Path,
        instance: Option<Expression>,
        arguments: Vec<InstructionArgument>,
    },
    /// Stands for text that did not parse.
    Error,
}

#[derive(Clone, Debug)]
pub enum InstructionArgument {
    Plain(Argument),
    /// `name := ( instructions )`
    Computed {
        name: Ident,
        body: Vec<Instruction>,
    },
}

/// A sequential function chart.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// `TRANSITION name := condition;`, which other transitions use by name.
    pub conditions: Vec<(Ident, Condition)>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: Ident,
    pub initial: bool,
    pub associations: Vec<Association>,
}

#[derive(Clone, Debug)]
pub struct Association {
    /// An action's name, or a BOOL variable.
    pub action: Expression,
    /// The qualifier, its time if it takes one, and the indicators. Empty means N.
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: Option<Ident>,
    pub priority: Option<Expression>,
    pub from: Vec<Ident>,
    pub to: Vec<Ident>,
    pub condition: Condition,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Expression(Expression),
    Instructions(Vec<Instruction>),
    /// A network of a diagram: statements that run first, then the value.
    Network(Vec<Statement>, Expression),
}

#[derive(Clone, Debug)]
pub struct Configuration {
    pub name: Ident,
    pub globals: Vec<VariableBlock>,
    /// The form with no RESOURCE has one resource with no name.
    pub resources: Vec<Resource>,
    pub access_paths: Vec<AccessDeclaration>,
    pub settings: Vec<InstanceSetting>,
    pub usings: Vec<Path>,
}

#[derive(Clone, Debug, Default)]
pub struct Resource {
    pub name: Option<Ident>,
    pub globals: Vec<VariableBlock>,
    pub tasks: Vec<Task>,
    pub programs: Vec<ProgramInstance>,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub name: Ident,
    /// SINGLE, INTERVAL and PRIORITY.
    pub parameters: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct ProgramInstance {
    pub name: Ident,
    pub qualifiers: Qualifiers,
    pub task: Option<Ident>,
    pub program: Path,
    pub connections: Vec<Connection>,
}

#[derive(Clone, Debug)]
pub enum Connection {
    Input {
        variable: Expression,
        source: Expression,
    },
    Output {
        variable: Expression,
        sink: Expression,
    },
    /// `instance WITH task`
    Task {
        instance: Expression,
        task: Ident,
    },
}

#[derive(Clone, Debug)]
pub struct AccessDeclaration {
    pub name: Ident,
    pub target: Expression,
    pub spec: TypeSpec,
    pub writable: bool,
    pub notes: Notes,
}

/// One line of VAR_CONFIG.
#[derive(Clone, Debug)]
pub struct InstanceSetting {
    pub target: Expression,
    pub location: Option<(Address, Span)>,
    pub spec: TypeSpec,
    pub initialiser: Option<Initialiser>,
}

impl Notes {
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
    }
}

impl Default for Body {
    fn default() -> Self {
        Self::Statements(Vec::new())
    }
}

impl Pou {
    /// A unit with no declarations and an empty body.
    pub fn new(kind: PouKind, name: Ident) -> Self {
        Self {
            kind,
            span: name.span,
            name,
            qualifiers: Qualifiers::default(),
            result: None,
            extends: Vec::new(),
            implements: Vec::new(),
            usings: Vec::new(),
            blocks: Vec::new(),
            access_paths: Vec::new(),
            members: Vec::new(),
            body: Body::default(),
            notes: Notes::default(),
        }
    }
}

impl Expression {
    pub fn new(kind: ExpressionKind, span: Span) -> Self {
        let mut tallest = 0;
        kind.each_child(&mut |child| tallest = tallest.max(child.height));
        Self { kind, span, height: tallest.saturating_add(1) }
    }

    /// The name, if the expression is nothing else.
    pub fn as_ident(&self) -> Option<Ident> {
        match &self.kind {
            ExpressionKind::Name(name) => Some(Ident { name: name.clone(), span: self.span }),
            _ => None,
        }
    }

    /// The names, if the expression is nothing but names with dots between them.
    pub fn as_path(&self) -> Option<Path> {
        match &self.kind {
            ExpressionKind::Member { base, member } => {
                let mut path = base.as_path()?;
                path.push(member.clone());
                Some(path)
            }
            _ => Some(vec![self.as_ident()?]),
        }
    }
}

impl From<Ident> for Expression {
    fn from(ident: Ident) -> Self {
        Self::new(ExpressionKind::Name(ident.name), ident.span)
    }
}

impl ExpressionKind {
    pub fn each_child<'a>(&'a self, visit: &mut impl FnMut(&'a Expression)) {
        match self {
            Self::Literal(_) | Self::Name(_) | Self::GlobalName(_) | Self::Address(_) | Self::Error => {}
            Self::Wire { .. } => {}
            Self::Typed { value: only, .. }
            | Self::Member { base: only, .. }
            | Self::Part { base: only, .. }
            | Self::Dereference(only)
            | Self::Unary { operand: only, .. }
            | Self::Parenthesised(only) => visit(only),
            Self::Index { base: first, subscripts: rest } | Self::Repeat { count: first, values: rest } => {
                visit(first);
                rest.iter().for_each(visit);
            }
            Self::Call { callee, arguments } => {
                visit(callee);
                arguments.iter().filter_map(Argument::expression).for_each(visit);
            }
            Self::Binary { left, right, .. } | Self::Assign { target: left, value: right, .. } => {
                visit(left);
                visit(right);
            }
            Self::Array(values) => values.iter().for_each(visit),
            Self::Structure(members) => members.iter().for_each(|(_, value)| visit(value)),
        }
    }
}

impl Argument {
    pub fn expression(&self) -> Option<&Expression> {
        match self {
            Self::Positional(value) => Some(value),
            Self::Input { value, .. } | Self::Output { target: value, .. } => value.as_ref(),
        }
    }
}
