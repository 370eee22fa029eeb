//! Names, types, constants and rules. Yields a typed tree and diagnostics.
//!
//! Declarations are collected first and resolved when they are first needed, so their order never matters. After an
//! error, an expression has the error type, which fits anything: one mistake draws one diagnostic.

pub mod analysis;
pub mod graph;
pub mod initial;
pub mod model;
pub mod sharing;
pub mod testing;
pub mod tree;
pub mod uses;

mod arguments;
mod assignment;
mod bodies;
mod byte_order;
mod calls;
mod case;
mod chart;
mod coercion;
mod collect;
mod configuration;
mod connections;
mod conversions;
mod expressions;
mod flow;
mod fold;
mod functions;
mod habits;
mod inheritance;
mod initialisers;
mod instruction_list;
mod literals;
mod locations;
mod members;
mod names;
mod operators;
mod places;
mod records;
mod references;
mod startup;
mod statements;
mod symbols;
mod time;
mod type_specs;
mod variables;
mod wires;

use crate::diagnostic::{Code, Diagnostic, did_you_mean};
use crate::dialect::{Dialect, Rules};
use crate::source::{Sources, Unit};
use crate::types::{Section, Type, TypeId};
use gantry_grammar::{Name, Span};
use graph::Graph;
use model::{Local, LocalId, Model};
use sharing::Sharing;
use symbols::{PouId, ScopeId, Symbols};
use testing::{TestState, Tests};
use tree::{Expr, ExprKind};

pub struct Checked {
    pub model: Model,
    pub graph: Graph,
    pub sharing: Sharing,
}

/// Checks the user's units against the standard library's. The result is only sound if there are no errors.
pub fn check(
    sources: &Sources,
    units: &[Unit],
    standard: &[Unit],
    dialect: Dialect,
    tests: Tests,
) -> (Checked, Vec<Diagnostic>) {
    let mut checker = Checker::new(sources, dialect, tests);
    let (graph, sharing) = checker.run(units, standard);
    (Checked { model: checker.model, graph, sharing }, checker.diagnostics)
}

struct Checker<'a> {
    sources: &'a Sources,
    /// The project's dialect. Each scope has its own too.
    dialect: Dialect,
    model: Model,
    symbols: Symbols<'a>,
    here: Here,
    /// Declarations that are being resolved, each for the one before.
    depth: u32,
    /// Expressions that are being checked, in all of those declarations together.
    expression_depth: u32,
    testing: TestState,
    /// What each name has meant, if an editor wants to know.
    mentions: analysis::Mentions,
    diagnostics: Vec<Diagnostic>,
}

/// Where the code that is being checked stands.
struct Here {
    scope: ScopeId,
    /// The routine that the code will be part of.
    routine: PouId,
    /// A path in a configuration, which sees the inside of every instance.
    configures: bool,
    body: statements::BodyState,
}

/// Looking for a similar name takes time, and nobody reads more hints than this.
const HINTED_DIAGNOSTICS: usize = 200;

impl Here {
    fn new(scope: ScopeId, routine: PouId) -> Self {
        Self { scope, routine, configures: false, body: statements::BodyState::default() }
    }
}

impl<'a> Checker<'a> {
    fn new(sources: &'a Sources, dialect: Dialect, tests: Tests) -> Self {
        Self {
            sources,
            dialect,
            model: Model::default(),
            symbols: Symbols::default(),
            here: Here::new(ScopeId(0), PouId(0)),
            depth: 0,
            expression_depth: 0,
            mentions: None,
            testing: TestState::new(tests),
            diagnostics: Vec::new(),
        }
    }

    fn run(&mut self, units: &'a [Unit], standard: &'a [Unit]) -> (Graph, Sharing) {
        self.collect(units, standard);
        self.link_inheritance();
        self.resolve_declarations();
        self.create_instances();
        self.check_bodies();
        self.configure();
        self.create_test_task();
        self.build_startup();
        let graph = Graph::new(&self.model, &mut self.diagnostics);
        self.refuse_test_code_in_tasks(&graph);
        let sharing = Sharing::new(&self.model, &graph, &mut self.diagnostics);
        // A test and the tasks take turns, so what they share is no danger.
        self.diagnostics.retain(|it| it.code != Code::SharedBetweenTasks || self.model.suite.is_none());
        habits::add_hints(self.sources, &mut self.diagnostics);
        (graph, sharing)
    }
}

impl Checker<'_> {
    fn within<T>(&mut self, scope: ScopeId, routine: PouId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here, Here::new(scope, routine));
        let result = work(self);
        self.here = outer;
        result
    }

    fn rules(&self) -> &'static Rules {
        self.symbols[self.here.scope].dialect.rules()
    }

    fn report(&mut self, code: Code, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.diagnostics.push_mut(Diagnostic::new(code, span, message))
    }

    /// Reports an error, and gives the expression that stands for it.
    fn fail(&mut self, code: Code, span: Span, message: impl Into<String>) -> Expr {
        self.report(code, span, message);
        Expr::error(span)
    }

    /// Reports what the `codesys` dialect would accept, unless `allowed`, which it returns.
    fn require_codesys(&mut self, allowed: bool, code: Code, span: Span, message: impl FnOnce() -> String) -> bool {
        if !allowed {
            self.report(code, span, message()).hint(CODESYS_HINT.to_owned());
        }
        allowed
    }

    fn require_extension(&mut self, span: Span, feature: &str) -> bool {
        let dialect = self.symbols[self.here.scope].dialect;
        let message = || format!("{feature} is not part of the `{dialect}` dialect");
        self.require_codesys(dialect.rules().extensions, Code::Dialect, span, message)
    }

    fn suggest<'n>(&self, wrong: &Name, candidates: impl IntoIterator<Item = &'n Name>) -> Option<String> {
        let candidates = candidates.into_iter().map(Name::as_str);
        (self.diagnostics.len() < HINTED_DIAGNOSTICS).then(|| did_you_mean(wrong.as_str(), candidates)).flatten()
    }

    fn kind(&self, ty: TypeId) -> &Type {
        &self.model.types[ty]
    }

    fn type_name(&self, ty: TypeId) -> String {
        self.model.types.name(ty)
    }

    /// The source text of a span, for a message.
    fn quote(&self, span: Span) -> String {
        match self.sources.text(span) {
            text if text.is_empty() || text.len() > 60 || text.contains(['\n', '<']) => "this".into(),
            text => format!("`{text}`"),
        }
    }

    /// A new local variable of the routine. It holds nothing until it is assigned.
    fn temporary(&mut self, ty: TypeId, span: Span) -> Expr {
        let locals = &mut self.model[self.here.routine.routine()].locals;
        locals.push(Local { ty, section: Section::Temp });
        Expr::new(ExprKind::Local(LocalId(locals.len() as u32 - 1)), ty, span)
    }
}

const CODESYS_HINT: &str = "CODESYS and TwinCAT accept this: for their code, choose `--dialect codesys`";
