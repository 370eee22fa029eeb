//! The table of standard functions that the compiler knows itself. The others are written in ST.

use crate::check::tree::{Comparison, Math, MemoryFunction, Shift, TextFunction};
use crate::dialect::Dialect;
use crate::types::{ELEMENTARY_NAMES, TypeId};
use gantry_grammar::ast::BinaryOperator;

#[derive(Clone, Debug, PartialEq)]
pub enum Function {
    /// ADD, AND and the like. They take two inputs or, if extensible, more.
    Binary(BinaryOperator),
    Compare(Comparison),
    Not,
    Absolute,
    Move,
    Math(Math),
    Shift(Shift),
    Minimum,
    Maximum,
    Limit,
    Select,
    Multiplex,
    Text(TextFunction),
    Conversion(Conversion),
    /// `ADD_INT`, `SUB_DT_TIME`: a function with the types of its inputs in its name.
    Typed(Box<Function>, Vec<String>),
    /// To or from a byte order, which is the host's own unless `swaps`.
    ByteOrder {
        swaps: bool,
    },
    IsValid,
    Bound {
        upper: bool,
    },
    Reference,
    Address,
    SizeOf,
    IsValidReference,
    /// `__QUERYINTERFACE` and `__QUERYPOINTER`
    Query,
    Memory(MemoryFunction),
    /// The time of the scan's release, as a duration of this type.
    Clock(TypeId),
    Test(TestFunction),
    /// `__POUNAME`
    RoutineName,
    /// `__POSITION`
    Position,
    /// Refused with this message.
    Unsupported(&'static str),
}

/// The functions that only tests may call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestFunction {
    Assert,
    AssertEqual,
    AssertNear,
    AdvanceTime,
    RunFor,
}

/// Type names are in upper case. One that is left out is the argument's, or the context's.
#[derive(Clone, Debug, PartialEq)]
pub struct Conversion {
    pub kind: ConversionKind,
    pub from: Option<String>,
    pub to: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConversionKind {
    Plain,
    Truncate,
    ToBcd,
    FromBcd,
}

/// The names of a function's inputs.
pub struct Inputs {
    pub fixed: &'static [&'static str],
    /// The number in the name of the first of any further inputs, as in IN3.
    pub further: Option<usize>,
}

/// A function by its name in upper case. The library's own source sees a few that users do not.
pub fn find(name: &str, dialect: Dialect, in_library: bool) -> Option<Function> {
    let in_table = |table: &[(&str, Function)]| {
        table.iter().find(|(known, _)| *known == name).map(|(_, function)| function.clone())
    };
    in_table(STANDARD)
        .or_else(|| in_table(CODESYS).filter(|_| dialect.rules().extensions))
        .or_else(|| in_table(LIBRARY_ONLY).filter(|_| in_library))
        .or_else(|| conversion(name, dialect).map(Function::Conversion))
        .or_else(|| typed(name, dialect))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    STANDARD.iter().map(|(name, _)| *name)
}

impl Function {
    pub fn inputs(&self) -> Inputs {
        use BinaryOperator::*;
        let (fixed, further): (&'static [&'static str], _) = match self {
            Self::Typed(function, _) => return function.inputs(),
            Self::Binary(Subtract | Divide | Modulo | Power) | Self::Compare(Comparison::NotEqual) => {
                (&["IN1", "IN2"], None)
            }
            Self::Binary(_) | Self::Compare(_) | Self::Minimum | Self::Maximum | Self::Text(TextFunction::Concat) => {
                (&["IN1", "IN2"], Some(3))
            }
            Self::Math(Math::Atan2) => (&["Y", "X"], None),
            Self::Shift(_) => (&["IN", "N"], None),
            Self::Limit => (&["MN", "IN", "MX"], None),
            Self::Select => (&["G", "IN0", "IN1"], None),
            Self::Multiplex => (&["K", "IN0"], Some(1)),
            Self::Text(TextFunction::Left | TextFunction::Right) => (&["IN", "L"], None),
            Self::Text(TextFunction::Mid | TextFunction::Delete) => (&["IN", "L", "P"], None),
            Self::Text(TextFunction::Insert) => (&["IN1", "IN2", "P"], None),
            Self::Text(TextFunction::Replace) => (&["IN1", "IN2", "L", "P"], None),
            Self::Text(TextFunction::Find) | Self::Query => (&["IN1", "IN2"], None),
            Self::Bound { .. } => (&["ARR", "DIM"], None),
            Self::Memory(_) => (&["IN1", "IN2", "N"], None),
            Self::Clock(_) | Self::RoutineName | Self::Position => (&[], None),
            Self::Test(function) => (function.inputs(), None),
            _ => (&["IN"], None),
        };
        Inputs { fixed, further }
    }
}

impl TestFunction {
    pub fn name(self) -> &'static str {
        STANDARD.iter().find(|(_, function)| *function == Function::Test(self)).map_or("", |(name, _)| name)
    }

    /// A MESSAGE may be left out.
    pub fn inputs(self) -> &'static [&'static str] {
        match self {
            Self::Assert => &["CONDITION", "MESSAGE"],
            Self::AssertEqual => &["EXPECTED", "ACTUAL", "MESSAGE"],
            Self::AssertNear => &["EXPECTED", "ACTUAL", "TOLERANCE", "MESSAGE"],
            Self::AdvanceTime | Self::RunFor => &["DURATION"],
        }
    }
}

/// The standard's name for an input that CODESYS names otherwise.
pub fn standard_input_name(name: &str) -> &str {
    match name {
        "STR" => "IN",
        "STR1" => "IN1",
        "STR2" => "IN2",
        "SIZE" | "LEN" => "L",
        "POS" => "P",
        other => other,
    }
}

const STANDARD: &[(&str, Function)] = &[
    ("ADD", Function::Binary(BinaryOperator::Add)),
    ("SUB", Function::Binary(BinaryOperator::Subtract)),
    ("MUL", Function::Binary(BinaryOperator::Multiply)),
    ("DIV", Function::Binary(BinaryOperator::Divide)),
    ("MOD", Function::Binary(BinaryOperator::Modulo)),
    ("EXPT", Function::Binary(BinaryOperator::Power)),
    ("MULTIME", Function::Binary(BinaryOperator::Multiply)),
    ("DIVTIME", Function::Binary(BinaryOperator::Divide)),
    ("AND", Function::Binary(BinaryOperator::And)),
    ("OR", Function::Binary(BinaryOperator::Or)),
    ("XOR", Function::Binary(BinaryOperator::Xor)),
    ("GT", Function::Compare(Comparison::Greater)),
    ("GE", Function::Compare(Comparison::GreaterOrEqual)),
    ("EQ", Function::Compare(Comparison::Equal)),
    ("NE", Function::Compare(Comparison::NotEqual)),
    ("LE", Function::Compare(Comparison::LessOrEqual)),
    ("LT", Function::Compare(Comparison::Less)),
    ("SQRT", Function::Math(Math::Sqrt)),
    ("LN", Function::Math(Math::Ln)),
    ("LOG", Function::Math(Math::Log)),
    ("EXP", Function::Math(Math::Exp)),
    ("SIN", Function::Math(Math::Sin)),
    ("COS", Function::Math(Math::Cos)),
    ("TAN", Function::Math(Math::Tan)),
    ("ASIN", Function::Math(Math::Asin)),
    ("ACOS", Function::Math(Math::Acos)),
    ("ATAN", Function::Math(Math::Atan)),
    ("ATAN2", Function::Math(Math::Atan2)),
    ("SHL", Function::Shift(Shift::Left)),
    ("SHR", Function::Shift(Shift::Right)),
    ("ROL", Function::Shift(Shift::RotateLeft)),
    ("ROR", Function::Shift(Shift::RotateRight)),
    ("NOT", Function::Not),
    ("ABS", Function::Absolute),
    ("MOVE", Function::Move),
    ("MIN", Function::Minimum),
    ("MAX", Function::Maximum),
    ("LIMIT", Function::Limit),
    ("SEL", Function::Select),
    ("MUX", Function::Multiplex),
    ("IS_VALID", Function::IsValid),
    ("REF", Function::Reference),
    ("LEN", Function::Text(TextFunction::Length)),
    ("LEFT", Function::Text(TextFunction::Left)),
    ("RIGHT", Function::Text(TextFunction::Right)),
    ("MID", Function::Text(TextFunction::Mid)),
    ("CONCAT", Function::Text(TextFunction::Concat)),
    ("INSERT", Function::Text(TextFunction::Insert)),
    ("DELETE", Function::Text(TextFunction::Delete)),
    ("REPLACE", Function::Text(TextFunction::Replace)),
    ("FIND", Function::Text(TextFunction::Find)),
    ("TO_BIG_ENDIAN", Function::ByteOrder { swaps: true }),
    ("FROM_BIG_ENDIAN", Function::ByteOrder { swaps: true }),
    ("BIG_ENDIAN_TO", Function::ByteOrder { swaps: true }),
    ("TO_LITTLE_ENDIAN", Function::ByteOrder { swaps: false }),
    ("FROM_LITTLE_ENDIAN", Function::ByteOrder { swaps: false }),
    ("LITTLE_ENDIAN_TO", Function::ByteOrder { swaps: false }),
    ("LOWER_BOUND", Function::Bound { upper: false }),
    ("UPPER_BOUND", Function::Bound { upper: true }),
    ("ASSERT", Function::Test(TestFunction::Assert)),
    ("ASSERT_EQ", Function::Test(TestFunction::AssertEqual)),
    ("ASSERT_NEAR", Function::Test(TestFunction::AssertNear)),
    ("ADVANCE_TIME", Function::Test(TestFunction::AdvanceTime)),
    ("RUN_FOR", Function::Test(TestFunction::RunFor)),
];

const CODESYS: &[(&str, Function)] = &[
    ("ADR", Function::Address),
    ("SIZEOF", Function::SizeOf),
    ("XSIZEOF", Function::SizeOf),
    ("__ISVALIDREF", Function::IsValidReference),
    ("__QUERYINTERFACE", Function::Query),
    ("__QUERYPOINTER", Function::Query),
    ("WLEN", Function::Text(TextFunction::Length)),
    ("WLEFT", Function::Text(TextFunction::Left)),
    ("WRIGHT", Function::Text(TextFunction::Right)),
    ("WMID", Function::Text(TextFunction::Mid)),
    ("WCONCAT", Function::Text(TextFunction::Concat)),
    ("WINSERT", Function::Text(TextFunction::Insert)),
    ("WDELETE", Function::Text(TextFunction::Delete)),
    ("WREPLACE", Function::Text(TextFunction::Replace)),
    ("WFIND", Function::Text(TextFunction::Find)),
    ("__POUNAME", Function::RoutineName),
    ("__POSITION", Function::Position),
    ("__NEW", NO_HEAP),
    ("__DELETE", NO_HEAP),
    ("__VARINFO", Function::Unsupported("`__VARINFO` is not supported")),
    ("__CURRENTTASK", Function::Unsupported("`__CURRENTTASK` is not supported")),
    ("__XADD", NO_ATOMICS),
    ("__COMPARE_AND_SWAP", NO_ATOMICS),
    ("TEST_AND_SET", NO_ATOMICS),
    ("INI", Function::Unsupported("`INI` is not supported: call FB_init, or reset the controller")),
    ("INDEXOF", Function::Unsupported("`INDEXOF` is not supported: POUs have no numbers")),
    ("BITADR", Function::Unsupported("`BITADR` is not supported: bits have no addresses of their own")),
];

const NO_HEAP: Function =
    Function::Unsupported("`__NEW` and `__DELETE` are not supported: a running program allocates no memory");
const NO_ATOMICS: Function =
    Function::Unsupported("atomic operators are not supported: give each variable one task that writes it");

const LIBRARY_ONLY: &[(&str, Function)] = &[
    ("__NOW", Function::Clock(TypeId::LTIME)),
    ("__MOVE", Function::Memory(MemoryFunction::Move)),
    ("__FILL", Function::Memory(MemoryFunction::Fill)),
    ("__COMPARE", Function::Memory(MemoryFunction::Compare)),
];

fn is_type(name: &str, dialect: Dialect) -> bool {
    let is_extension = matches!(name, "BIT" | "XINT" | "UXINT" | "XWORD" | "__XINT" | "__UXINT" | "__XWORD");
    ELEMENTARY_NAMES.contains(&name) || is_extension && dialect.rules().extensions
}

fn conversion(name: &str, dialect: Dialect) -> Option<Conversion> {
    const FORMS: [(&str, ConversionKind); 4] = [
        ("BCD_TO", ConversionKind::FromBcd),
        ("TO_BCD", ConversionKind::ToBcd),
        ("TRUNC", ConversionKind::Truncate),
        ("TO", ConversionKind::Plain),
    ];
    // Gives `Some(None)` for a part that is left out.
    let part = |text: Option<&str>, whole: &str| match text {
        _ if matches!(whole, "" | "ANY_" | "ANY_NUM_") => Some(None),
        Some(text) if is_type(text, dialect) => Some(Some(text.to_owned())),
        _ => None,
    };
    FORMS.into_iter().find_map(|(word, kind)| {
        name.match_indices(word).find_map(|(at, _)| {
            let (before, after) = (&name[..at], &name[at + word.len()..]);
            let (from, to) = (part(before.strip_suffix('_'), before)?, part(after.strip_prefix('_'), after)?);
            let needs_target = matches!(kind, ConversionKind::Plain | ConversionKind::FromBcd);
            (to.is_some() || !needs_target).then_some(Conversion { kind, from, to })
        })
    })
}

fn typed(name: &str, dialect: Dialect) -> Option<Function> {
    let (stem, types) = name.split_once('_')?;
    let (_, function) = STANDARD.iter().find(|(known, _)| *known == stem)?;
    let pairs = types.match_indices('_').map(|(at, _)| vec![&types[..at], &types[at + 1..]]);
    let types =
        std::iter::once(vec![types]).chain(pairs).find(|parts| parts.iter().all(|part| is_type(part, dialect)))?;
    let takes_two = matches!(function, Function::Binary(BinaryOperator::Add | BinaryOperator::Subtract));
    (types.len() == 1 || takes_two)
        .then(|| Function::Typed(function.clone().into(), types.into_iter().map(Into::into).collect()))
}
