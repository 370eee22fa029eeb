//! The way from source files to an image.

use crate::check::Checked;
use crate::check::testing::Tests;
use crate::diagnostic::{Code, Diagnostic};
use crate::dialect::Dialect;
use crate::image::Image;
use crate::image::layout::Layout;
use crate::ir::{self, FunctionId, Site};
use crate::jit::{self, Functions, Machine, Prepared};
use crate::source::{Sources, Unit};
use crate::stdlib;
use gantry_grammar::{FileId, Source, Span};
use rayon::prelude::*;
use std::sync::Once;

/// A parsed program.
#[derive(Clone, Debug, Default)]
pub struct Input {
    pub sources: Sources,
    pub units: Vec<Unit>,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The project's dialect. Each unit has its own as well.
    pub dialect: Dialect,
    /// Fault on overflow, REAL division by zero, a conversion out of range, a cut string and a bad position.
    pub checked: bool,
    pub optimisation: Optimisation,
    pub tests: Tests,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Optimisation {
    /// Compile each statement as it stands
    None,
    /// Make scans as fast as possible
    #[default]
    Speed,
}

/// What `dump` shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Stage {
    /// Gantry's own intermediate form, after optimisation
    Ir,
    /// What Cranelift is given
    Clif,
    /// Machine code
    Asm,
}

pub struct Outcome<T> {
    /// The input's files and the standard library's, which the diagnostics point into.
    pub sources: Sources,
    /// In order of file and position.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if there are errors.
    pub product: Option<T>,
}

/// Room for the deepest syntax tree in a debug build. Only what is used takes memory.
const COMPILER_STACK_SIZE: usize = 256 << 20;

impl Unit {
    /// Parses a file of IEC 61131-3 text.
    pub fn parse(sources: &Sources, file: FileId, dialect: Dialect) -> Self {
        let (items, errors) = gantry_grammar::parse(Source::new(&sources.file(file).text, file));
        Self { file, dialect, library: None, items, errors }
    }
}

/// Runs `work` on one of rayon's threads, whose stacks have room for the deepest syntax tree.
pub fn on_compiler_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: Once = Once::new();
    POOL.call_once(|| {
        let pool = rayon::ThreadPoolBuilder::new().stack_size(COMPILER_STACK_SIZE);
        // This fails only if a program that embeds Gantry has set the pool up itself.
        let _ = pool.thread_name(|index| format!("compile-{index}")).build_global();
    });
    rayon::scope(|_| work())
}

pub fn check(input: &Input, options: &Options) -> Outcome<()> {
    after_checking(input, options, |checked, sources| {
        // Only running their code shows whether initial values can be computed.
        if checked.model.startup.is_some() {
            let mut checked = checked;
            checked.model.tasks.iter_mut().for_each(|task| task.steps.clear());
            build(checked, sources, &Options { optimisation: Optimisation::None, ..*options }, None)?;
        }
        Ok(())
    })
}

/// With `running`, the new image is laid out to share an arena with that one, and reuses its unchanged code.
/// The work runs on rayon's threads.
pub fn compile(input: &Input, options: &Options, running: Option<&Image>) -> Outcome<Image> {
    after_checking(input, options, |checked, sources| build(checked, sources, options, running))
}

/// Shows the user's routines, also those that nothing calls, and what they call of the standard library.
pub fn dump(input: &Input, options: &Options, stage: Stage) -> Outcome<String> {
    after_checking(input, options, |checked, sources| {
        let mut layout = Layout::new(&checked, None, true);
        let program =
            ir::lower::lower(&checked, &layout, ir::lower::Settings { checked: options.checked, everything: true });
        let entries = entries(&program);
        let users = program.functions.iter().filter(|(_, origin)| !origin.is_internal).map(|(function, _)| function.id);
        let roots: Vec<FunctionId> = entries.iter().copied().chain(users).collect();
        let functions = Functions::prepare(program.functions, settings(&checked, options), None);
        let placement = layout.place_code_data(&functions, &roots, &entries)?;
        let machine = Machine::new(&functions, &placement, stage == Stage::Asm).map_err(refusal)?;
        let show = |prepared: &Prepared| {
            let position = |site: Site| {
                let site = prepared.function()[site];
                let span = functions.origin(site.function).positions[site.position as usize].span;
                let file = sources.file(span.file);
                format!("{}:{}", file.path, file.line_index(span.start) + 1)
            };
            match stage {
                Stage::Ir => Ok(prepared
                    .function()
                    .annotated(|id| functions[id].function().name.to_string(), position)
                    .to_string()),
                Stage::Clif => Ok(machine.clif(prepared)),
                Stage::Asm => machine.assembly(prepared, position),
            }
        };
        let texts: Result<Vec<String>, String> =
            functions.reachable(&roots).into_par_iter().map(|it| show(it)).collect();
        Ok(texts.map_err(refusal)?.join("\n"))
    })
}

fn after_checking<T: Send>(
    input: &Input,
    options: &Options,
    finish: impl FnOnce(Checked, &Sources) -> Result<T, Box<Diagnostic>> + Send,
) -> Outcome<T> {
    on_compiler_thread(|| {
        let mut sources = input.sources.clone();
        let standard =
            stdlib::units(&mut sources, input.units.iter().map(|unit| unit.dialect).chain([options.dialect]));
        let (checked, mut diagnostics) =
            crate::check::check(&sources, &input.units, &standard, options.dialect, options.tests);
        let finished = (!diagnostics.iter().any(Diagnostic::is_error)).then(|| finish(checked, &sources));
        let product = finished.and_then(|result| result.map_err(|problem| diagnostics.push(*problem)).ok());
        crate::diagnostic::put_in_order(&mut diagnostics);
        Outcome { sources, diagnostics, product }
    })
}

fn build(
    mut checked: Checked,
    sources: &Sources,
    options: &Options,
    running: Option<&Image>,
) -> Result<Image, Box<Diagnostic>> {
    let mut layout = Layout::new(&checked, running.map(|image| &image.memory), false);
    let program =
        ir::lower::lower(&checked, &layout, ir::lower::Settings { checked: options.checked, everything: false });
    // The typed tree has served, and what follows can have its memory.
    let routines = std::mem::take(&mut checked.model.routines);
    rayon::spawn(move || drop(routines));
    let (entries, earlier) = (entries(&program), running.map(|image| &image.code));
    let functions =
        Functions::prepare(program.functions, settings(&checked, options), earlier.map(|code| &code.functions));
    let placement = layout.place_code_data(&functions, &entries, &entries)?;
    let code = jit::Code::new(functions, &entries, &placement, earlier).map_err(refusal)?;
    Image::new(checked, layout, code, sources.clone(), options.dialect)
}

/// One for each task, and then the startup code.
fn entries(program: &ir::Program) -> Vec<FunctionId> {
    program.scans.iter().copied().chain(program.startup).collect()
}

fn settings(checked: &Checked, options: &Options) -> jit::Settings {
    jit::Settings { optimise: options.optimisation == Optimisation::Speed, puns_types: checked.model.puns_types }
}

fn refusal(problem: String) -> Box<Diagnostic> {
    Diagnostic::new(Code::Limit, Span::default(), problem).into()
}
