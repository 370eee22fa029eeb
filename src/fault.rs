//! The ways in which a scan can fail.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    DivisionByZero,
    IndexOutOfBounds,
    NullReference,
    InvalidAddress,
    Subrange,
    SelectorOutOfRange,
    Overflow,
    Conversion,
    StackOverflow,
    Watchdog,
    Assertion,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::DivisionByZero => "division-by-zero",
            Self::IndexOutOfBounds => "index-out-of-bounds",
            Self::NullReference => "null-reference",
            Self::InvalidAddress => "invalid-address",
            Self::Subrange => "subrange",
            Self::SelectorOutOfRange => "selector-out-of-range",
            Self::Overflow => "overflow",
            Self::Conversion => "conversion",
            Self::StackOverflow => "stack-overflow",
            Self::Watchdog => "watchdog",
            Self::Assertion => "assertion",
        })
    }
}
