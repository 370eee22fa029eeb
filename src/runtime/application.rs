//! A project that is compiled and checked against its settings: all that a controller needs to run it.

use super::layout::Layout;
use super::ownership::Ownership;
use super::wiring::Wiring;
use crate::compile::{self, Outcome};
use crate::diagnostic::{Code, Diagnostic, did_you_mean};
use crate::image::{Image, Interval, Names};
use crate::project::settings::Overrun;
use crate::project::{Project, on_compiler_thread};
use crate::types::areas;
use std::fs::OpenOptions;
use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// It never changes. An online change replaces it, and a `Location` is valid only for the one that gave it.
pub struct Application {
    /// Different for each application that this process builds.
    pub id: u64,
    pub project: Arc<Project>,
    pub image: Arc<Image>,
    pub names: Names,
    /// For each of the image's tasks.
    pub policies: Vec<TaskPolicy>,
    pub(super) wiring: Wiring,
    pub(super) ownership: Ownership,
    layout: OnceLock<Arc<Layout>>,
}

/// How a task is run, from its declaration and the project file.
#[derive(Clone, Debug)]
pub struct TaskPolicy {
    pub name: String,
    pub watchdog: Duration,
    pub overrun: Overrun,
    /// The SCHED_FIFO priority. `None` for programs with no task, which run again and again on an ordinary thread.
    pub fifo_priority: Option<u8>,
    /// Empty for any CPU.
    pub cpus: Vec<usize>,
}

/// Collects mistakes in the project file.
pub(super) struct Mistakes<'a> {
    pub project: &'a Project,
    pub found: Vec<Diagnostic>,
}

/// Adds the application's functions to the file in which `perf` looks for the names of this process's code.
pub fn append_perf_map(application: &Application) -> Result<(), String> {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    // Anyone can write in /tmp, so a link there is not followed.
    let file = OpenOptions::new().create(true).append(true).custom_flags(libc::O_NOFOLLOW).open(&path);
    let written = file.and_then(|mut file| file.write_all(application.image.code.perf_map().as_bytes()));
    written.map_err(|error| format!("cannot write {path}: {error}"))
}

impl Application {
    /// Compiles a project. With `running`, the result can take over from that one in an online change.
    pub fn build(project: Arc<Project>, running: Option<&Application>) -> Outcome<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let running = running.map(|running| &*running.image);
        let outcome = unless_broken(&project, || compile::compile(&project.input, &project.options, running));
        let Outcome { sources, mut diagnostics, product } = outcome;
        let product = product.map(Arc::new).and_then(|image| {
            let mut mistakes = Mistakes { project: &project, found: Vec::new() };
            let names = Names::new(image.clone());
            let policies = policies(&image, &mut mistakes);
            let mut ownership = Ownership::new(&image);
            let wiring = Wiring::new(&image, &names, &mut ownership, &mut mistakes);
            let sound = mistakes.found.is_empty();
            mistakes.found.sort_by_key(|mistake| mistake.span);
            diagnostics.append(&mut mistakes.found);
            let (id, project, layout) = (NEXT_ID.fetch_add(1, Ordering::Relaxed), project.clone(), OnceLock::new());
            sound.then_some(Self { id, project, image, names, policies, wiring, ownership, layout })
        });
        Outcome { sources, diagnostics, product }
    }

    /// Reports what `build` would, and makes machine code only if the project file names parts of the program.
    pub fn check(project: Arc<Project>) -> Outcome<()> {
        let settings = &project.settings;
        if project.io.is_empty() && settings.task.is_empty() && settings.safe_outputs.is_empty() {
            return unless_broken(&project, || compile::check(&project.input, &project.options));
        }
        let Outcome { sources, diagnostics, product } = Self::build(project, None);
        Outcome { sources, diagnostics, product: product.map(drop) }
    }

    pub fn dump(project: &Project, stage: compile::Stage) -> Outcome<String> {
        unless_broken(project, || compile::dump(&project.input, &project.options, stage))
    }

    /// The stretches of the arena that the program uses, in whole pages of any size. Online changes leave gaps.
    pub(super) fn used_memory(&self) -> Vec<Range<u32>> {
        const PAGE: u32 = 64 << 10;
        let (mut used, mut last) = (Vec::new(), areas::FIRST_OFFSET..areas::END);
        for block in &self.image.memory.blocks {
            // Vector code may read a little past a block.
            let (start, end) = (block.range.start / PAGE * PAGE, (block.range.end + 64).next_multiple_of(PAGE));
            if start > last.end {
                used.push(std::mem::replace(&mut last, start..end));
            }
            last.end = last.end.max(end);
        }
        used.push(last);
        used
    }

    pub(super) fn layout(&self) -> &Arc<Layout> {
        self.layout.get_or_init(|| Arc::new(Layout::of(&self.image)))
    }
}

impl Mistakes<'_> {
    pub fn add(&mut self, span: Range<usize>, message: impl Into<String>) -> &mut Diagnostic {
        self.found.push_mut(Diagnostic::new(Code::ProjectFile, self.project.span(span), message))
    }

    /// The task that the project file means.
    pub fn task(&mut self, image: &Image, name: &str, span: Range<usize>) -> Option<usize> {
        let names: Vec<String> = (0..image.tasks.len()).map(|index| image.task_name(index)).collect();
        let qualified = |index: usize| {
            let task = &image.tasks[index];
            task.resource.is_some_and(|it| format!("{}.{}", image.resources[it], task.name).eq_ignore_ascii_case(name))
        };
        let found = (0..names.len()).find(|&index| names[index].eq_ignore_ascii_case(name) || qualified(index));
        if found.is_none() {
            let hint = did_you_mean(name, names.iter().map(String::as_str));
            let listing = (!names.is_empty()).then(|| format!("the tasks are `{}`", names.join("`, `")));
            self.add(span, format!("there is no task `{name}`")).hint(hint.or(listing));
        }
        found
    }
}

/// The interval of a task, if it is fixed and releases it.
pub(super) fn fixed_interval(image: &Image, task: usize) -> Option<i64> {
    match image.tasks.get(task)?.interval {
        Some(Interval::Nanoseconds(interval)) if interval > 0 => Some(interval),
        _ => None,
    }
}

/// Runs a stage of the compiler, and adds what loading found. With a broken project file the dialect and the list
/// of files may be wrong, so the compiler's errors would only mislead.
fn unless_broken<T: Send>(project: &Project, stage: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    let mut diagnostics = project.diagnostics.clone();
    if diagnostics.iter().any(|diagnostic| diagnostic.code == Code::ProjectFile) {
        return Outcome { sources: project.input.sources.clone(), diagnostics, product: None };
    }
    let mut outcome = on_compiler_thread(stage);
    diagnostics.append(&mut outcome.diagnostics);
    Outcome { sources: outcome.sources, diagnostics, product: outcome.product.filter(|_| !project.has_errors()) }
}

fn policies(image: &Image, mistakes: &mut Mistakes<'_>) -> Vec<TaskPolicy> {
    let settings = &mistakes.project.settings;
    let highest = u32::from(settings.runtime.fifo_priority.0);
    let default = |(index, task): (usize, &crate::image::Task)| TaskPolicy {
        name: image.task_name(index),
        watchdog: settings.runtime.watchdog.0,
        overrun: settings.runtime.overrun,
        fifo_priority: task.priority.map(|priority| highest.saturating_sub(priority).max(1) as u8),
        cpus: Vec::new(),
    };
    let mut policies: Vec<TaskPolicy> = image.tasks.iter().enumerate().map(default).collect();
    for (name, own) in &settings.task {
        let Some(index) = mistakes.task(image, name.get_ref(), name.span()) else { continue };
        let policy = &mut policies[index];
        policy.watchdog = own.watchdog.map_or(policy.watchdog, |period| period.0);
        policy.overrun = own.overrun.unwrap_or(policy.overrun);
        policy.cpus = own.cpu.clone().map(|cpus| cpus.0).unwrap_or_default();
        if own.fifo_priority.is_some() && policy.fifo_priority.is_none() {
            mistakes.add(name.span(), "programs with no task never pause, so they cannot have a real-time priority");
        }
        policy.fifo_priority = own.fifo_priority.map(|priority| priority.0).or(policy.fifo_priority);
    }
    policies
}
