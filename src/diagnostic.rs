//! Errors and warnings about a program, with their stable codes.

use gantry_grammar::Span;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// What to do about it.
    pub hint: Option<String>,
    /// Another place that explains it, such as an earlier declaration.
    pub related: Option<(Span, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), span, hint: None, related: None }
    }

    pub fn hint(&mut self, hint: impl Into<Option<String>>) -> &mut Self {
        self.hint = hint.into().or(self.hint.take());
        self
    }

    pub fn related(&mut self, span: Span, message: impl Into<String>) -> &mut Self {
        self.related = Some((span, message.into()));
        self
    }

    pub fn severity(&self) -> Severity {
        if self.code.text().starts_with('E') { Severity::Error } else { Severity::Warning }
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }
}

/// By file and position, and each once.
pub fn put_in_order(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    diagnostics.dedup_by(|one, other| (one.span, one.code, &one.message) == (other.span, other.code, &other.message));
}

/// "did you mean ...?" for the candidate that is closest to a misspelt name, if any is close.
pub fn did_you_mean<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wrong = wrong.to_ascii_uppercase();
    let allowed = (wrong.len() / 3).clamp(1, 3);
    let distances = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(wrong.len()) <= allowed && candidate.len() <= 256)
        .map(|candidate| (strsim::osa_distance(&wrong, &candidate.to_ascii_uppercase()), candidate));
    let (_, closest) = distances.filter(|&(distance, _)| distance <= allowed && distance < wrong.len()).min()?;
    Some(format!("did you mean `{closest}`?"))
}

macro_rules! codes {
    ($($name:ident = $text:literal,)*) => {
        /// The kinds of diagnostic. docs/diagnostics.md explains each. A code never changes its meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($name,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$name,)*];

            pub fn text(self) -> &'static str {
                match self { $(Code::$name => $text,)* }
            }
        }
    };
}

codes! {
    Syntax = "E001",
    Limit = "E002",
    Dialect = "E003",
    Unsupported = "E004",
    ProjectFile = "E005",
    MissingLibrary = "E006",
    UnknownName = "E101",
    UnknownType = "E102",
    UnknownMember = "E103",
    Duplicate = "E104",
    Ambiguous = "E105",
    NotAccessible = "E106",
    Recursion = "E107",
    TypeMismatch = "E201",
    OutOfRange = "E202",
    InvalidOperand = "E203",
    NotConstant = "E204",
    DivisionByZero = "E205",
    Subscript = "E206",
    NotWritable = "E207",
    NotAValue = "E208",
    Declaration = "E301",
    Initialiser = "E302",
    Location = "E303",
    External = "E304",
    Inheritance = "E305",
    NotCallable = "E401",
    Arguments = "E402",
    InOut = "E403",
    OutsideLoop = "E501",
    ForLoop = "E502",
    CaseLabel = "E503",
    Label = "E504",
    Return = "E505",
    NotAStatement = "E506",
    Instruction = "E601",
    CurrentResult = "E602",
    Chart = "E701",
    Association = "E702",
    TransitionEffect = "E703",
    Configuration = "E801",
    AccessPath = "E802",
    Test = "E901",
    Unreachable = "W001",
    NoResult = "W002",
    EndlessLoop = "W003",
    CaseWithoutElse = "W004",
    PowerOfNegation = "W005",
    LoopBoundChanged = "W006",
    Narrowing = "W007",
    Overlap = "W008",
    SharedBetweenTasks = "W009",
    UnsafeChart = "W010",
    UnreachableStep = "W011",
    TextCut = "W012",
    NoEffect = "W013",
    Skipped = "W014",
    ActionContention = "W015",
    LiteralDivision = "W016",
}
