//! Online change: all but the move of changed state happens while the old program still runs.

use super::worker::{Seat, Worker};
use super::{Handle, Refusal, hire, seats, take_seats};
use crate::compile::Outcome;
use crate::image::{Image, Interval};
use crate::project::Project;
use crate::runtime::application::{Application, append_perf_map, fixed_interval};
use crate::runtime::migration::{Fate, Migration, Source};
use crate::runtime::os;
use gantry_grammar::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tracing::{info, warn};

/// A compiled program that is ready to take over from the one that ran when it was planned.
pub struct Change {
    pub plan: Plan,
    from: u64,
    application: Arc<Application>,
    migration: Migration,
}

/// What a change does to the state. It prints as one line for each entry.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    /// The checksums of the running program and of the new one.
    pub from: String,
    pub to: String,
    pub kept: Vec<String>,
    pub converted: Vec<PlanEntry>,
    pub new: Vec<PlanEntry>,
    /// Variables and parts of them that no longer exist.
    pub lost: Vec<PlanEntry>,
    /// Variables that still exist but cannot keep their values. With any, the change needs `allow_loss`.
    pub unkept: Vec<String>,
    /// References whose targets are gone.
    pub nulled: Vec<String>,
    /// Tasks and program instances that are added, removed or changed.
    pub schedule: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlanEntry {
    pub name: String,
    pub detail: String,
}

pub struct Applied {
    /// The plan, with the values and references as they turned out to be in the pause.
    pub plan: Plan,
    /// How long no task could run.
    pub pause: Duration,
}

#[derive(Default)]
pub struct History {
    pub previous: Option<Arc<Project>>,
    pub changes: u64,
    pub last_pause: Option<Duration>,
    /// Each worker's name and its count of scans at the last change.
    scans: Vec<(String, u64)>,
}

impl Handle {
    /// Compiles a project and works out how the state would carry over. It changes nothing.
    pub fn plan(&self, project: Arc<Project>) -> Outcome<Change> {
        let running = self.application();
        let Outcome { sources, diagnostics, product } = Application::build(project, Some(&running));
        Outcome {
            sources,
            diagnostics,
            product: product.map(|application| self.compare(&running, Arc::new(application))),
        }
    }

    /// The project that ran before the last online change. Planning and applying it is a rollback.
    pub fn previous_project(&self) -> Option<Arc<Project>> {
        self.0.crew.read().history.previous.clone()
    }

    /// Switches to the new program at a moment when every task is between scans. A faulted controller is stopped
    /// afterwards. `await_scans` tells when the new program has scanned.
    pub fn apply(&self, change: Change, allow_loss: bool) -> Result<Applied, Refusal> {
        let Change { mut plan, from, application, mut migration } = change;
        let (shared, mut placement) = (&*self.0, self.begin_operation()?);
        let crew = self.crew_of(from)?;
        let (running, (forces, _)) = (crew.application.clone(), crew.forces.lock().carried_to(&application));
        let present = crew.workers.clone();
        drop(crew);
        if let Some(obstacle) = hardware_obstacle(&running, &application) {
            return Err(Refusal::Other(format!("{obstacle}; restart the controller for that")));
        }
        if !allow_loss && !plan.unkept.is_empty() {
            return Err(loss_refusal(&plan.unkept));
        }
        // An editor or a copy that is under way leaves an empty file for a moment.
        if !allow_loss && application.image.tasks.is_empty() && !running.image.tasks.is_empty() {
            return Err(Refusal::Other(
                "nothing was changed, since the new sources have no program to run; repeat with --allow-loss if that is meant".into(),
            ));
        }
        placement.check(&application)?;

        let failed = |error: std::io::Error| format!("cannot prepare the new program: {error}");
        self.fill_new_blocks(&running.image, &application.image).map_err(failed)?;
        let workers = hire(&application, &present, &shared.common, &shared.watchdog).map_err(failed)?;
        let mut new_seats = seats(&application, &shared.arena, &workers, &shared.health);
        new_seats.iter_mut().zip(forces.by_lane(&application)).for_each(|(seat, forces)| seat.lane.forces = forces);
        placement.lock_memory(&application, &shared.arena);
        let (was_faulted, mut old_seats) = (self.fault().is_some(), Vec::<Seat>::with_capacity(present.len()));
        let mut scans: Vec<_> = workers.iter().map(|worker| (worker.name.clone(), 0)).collect();
        // So that a task that is added has its priority and its watchdog from its first scan.
        let is_new = |worker: &Arc<Worker>| !present.iter().any(|known| Arc::ptr_eq(known, worker));
        placement.schedule_tasks(&application, workers.iter().enumerate().filter(|(_, worker)| is_new(worker)));

        let patience = application.project.settings.runtime.switch_timeout.0;
        let no_moment =
            || format!("there was no moment in {patience:?} when every task was between scans, so nothing was changed");
        // A client that waits for a scan to end holds the crew until then.
        let mut crew = shared.crew.try_write_for(patience).ok_or_else(no_moment)?;
        let boost = placement.boost();
        let pause = shared.common.gate.pause(patience).ok_or_else(no_moment)?;

        let paused = Instant::now();
        // A value that fitted when the change was planned may have grown since.
        if !allow_loss
            && let problems = migration.check(Source::Arena, &shared.arena)
            && problems.has_unfit_values()
        {
            drop((pause, boost));
            return Err(loss_refusal(&migration.losses(&problems)));
        }
        let problems = migration.run(Source::Arena, &shared.arena);
        old_seats.extend(present.iter().filter_map(|worker| worker.desk.seat.lock().take()));
        for bus in new_seats.iter_mut().flat_map(|seat| &mut seat.lane.io.buses) {
            let mut earlier = old_seats.iter_mut().flat_map(|seat| &mut seat.lane.io.buses);
            bus.hardware =
                earlier.find(|earlier| earlier.index == bus.index).and_then(|earlier| earlier.hardware.take());
        }
        // An input that has a new name or place must not read as its initial value for a scan.
        new_seats.iter_mut().for_each(|seat| seat.lane.io.deliver_last_inputs());
        new_seats.iter_mut().for_each(|seat| seat.lane.latch());
        take_seats(&workers, new_seats);
        for ((worker, policy), (_, count)) in workers.iter().zip(&application.policies).zip(&mut scans) {
            worker.leash.set_limit(policy.watchdog);
            *count = worker.desk.statistics.scans.get();
        }
        if was_faulted {
            self.clear_fault();
        }
        drop(pause);
        let pause = paused.elapsed();
        workers.iter().for_each(|worker| worker.desk.trigger.bell.ring());
        drop(boost);

        // Loading the same program again must not cost the way back.
        let earlier = crew.history.previous.clone().filter(|_| plan.from == plan.to);
        let previous = earlier.or_else(|| Some(running.project.clone()));
        let history = History { previous, changes: crew.history.changes + 1, last_pause: Some(pause), scans };
        let forgotten = std::mem::replace(&mut crew.history, history);
        (crew.application, crew.workers, *crew.forces.get_mut()) = (application.clone(), workers.clone(), forces);
        drop(crew);
        self.announce(Some(application.id));
        placement.reserve_cpus(&application);
        placement.schedule(&application, &workers);
        shared.folder.note_program(&application.project, true);
        if shared.options.perf_map
            && let Err(problem) = append_perf_map(&application)
        {
            warn!("{problem}");
        }
        info!("online change from program {} to {}, with a pause of {pause:?}", plan.from, plan.to);
        plan.unkept = migration.losses(&problems);
        plan.nulled = migration.nulled(&problems);
        drop((old_seats, present, migration));
        os::discard_all_but(&shared.arena, &application.used_memory());
        // Nobody need wait for this.
        rayon::spawn(move || {
            drop((forgotten, running));
            os::trim_heap();
        });
        drop(placement);
        // A start would refuse the snapshot from before a loss.
        if !plan.unkept.is_empty() {
            self.save_retained();
        }
        Ok(Applied { plan, pause })
    }

    fn compare(&self, running: &Application, application: Arc<Application>) -> Change {
        let (old, new, arena) = (running.layout().clone(), application.layout().clone(), &self.0.arena);
        let mut migration = Migration::online(&running.image, old, application.image.clone(), new, arena);
        let problems = migration.rehearse(Source::Arena, arena);
        let entries = |fate: Fate| {
            let notes = migration.notes.iter().filter(|note| note.fate == fate);
            notes.map(|note| PlanEntry { name: note.name.clone(), detail: note.detail.clone() }).collect()
        };
        let mut warnings = self.0.crew.read().forces.lock().carried_to(&application).1;
        warnings.extend(
            hardware_obstacle(running, &application).map(|obstacle| format!("{obstacle}, so it will be refused")),
        );
        warnings
            .extend(running.image.untyped_addresses.iter().filter(|_| migration.disturbs_addresses()).map(|&span| {
            let place = running.image.sources.position(span);
            format!(
                "{place}: the program keeps an address in a plain integer, which does not follow a variable that moves"
            )
        }));
        warnings.extend(unused_initial_values(&migration.outdated_initials));
        let plan = Plan {
            from: running.project.checksum(),
            to: application.project.checksum(),
            converted: entries(Fate::Converted),
            new: entries(Fate::New),
            lost: entries(Fate::Lost),
            unkept: migration.losses(&problems),
            nulled: migration.nulled(&problems),
            schedule: schedule_changes(&running.image, &application.image),
            warnings,
            kept: std::mem::take(&mut migration.kept),
        };
        Change { plan, from: running.id, application, migration }
    }

    /// The running program has nothing in these places.
    fn fill_new_blocks(&self, running: &Image, image: &Image) -> std::io::Result<()> {
        self.0.arena.grow(image.memory.initial.len() as u32)?;
        let present: FxHashSet<_> = running.memory.blocks.iter().map(|block| (block.key, block.range.start)).collect();
        let blocks = image.memory.blocks.iter().filter(|block| !present.contains(&(block.key, block.range.start)));
        os::require_memory(blocks.clone().map(|block| block.range.len()).sum())?;
        for block in blocks {
            self.0
                .arena
                .write(block.range.start, &image.memory.initial[block.range.start as usize..block.range.end as usize]);
        }
        Ok(())
    }
}

impl History {
    /// How many scans a worker had completed when the running program took over.
    pub fn scans_before(&self, worker: &Worker) -> u64 {
        self.scans.iter().find(|(name, _)| *name == worker.name).map_or(0, |(_, scans)| *scans)
    }
}

impl Plan {
    /// Such as `12 kept, 1 converted, 2 new, 0 lost`.
    pub fn summary(&self) -> String {
        let lost = self.lost.len() + self.unkept.len();
        format!("{} kept, {} converted, {} new, {lost} lost", self.kept.len(), self.converted.len(), self.new.len())
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kept.iter().try_for_each(|name| writeln!(formatter, "kept       {name}"))?;
        for (label, entries) in [("converted", &self.converted), ("new", &self.new), ("lost", &self.lost)] {
            entries.iter().try_for_each(|entry| writeln!(formatter, "{label:10} {}: {}", entry.name, entry.detail))?;
        }
        for (label, lines) in [
            ("lost", &self.unkept),
            ("reference", &self.nulled),
            ("schedule", &self.schedule),
            ("warning", &self.warnings),
        ] {
            lines.iter().try_for_each(|line| writeln!(formatter, "{label:10} {line}"))?;
        }
        Ok(())
    }
}

/// Who edits an initial value often expects the running program to use it.
fn unused_initial_values(names: &[String]) -> Option<String> {
    let (shown, more) = names.split_at(names.len().min(10));
    let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
    let list = shown.join(", ");
    (!shown.is_empty()).then(|| format!("{list}{more}: the initial value changed, but the present value stays"))
}

fn loss_refusal(losses: &[String]) -> Refusal {
    Refusal::Other(format!(
        "nothing was changed, since these variables cannot keep their values:\n  {}\nrepeat with --allow-loss to give them up",
        losses.join("\n  ")
    ))
}

/// Why the running drivers cannot serve the new application, if they cannot.
fn hardware_obstacle(running: &Application, new: &Application) -> Option<String> {
    let counts = |it: &Application| it.project.io.iter().map(|io| io.mapping.channels.len()).collect::<Vec<_>>();
    if running.project.hardware() != new.project.hardware() || counts(running) != counts(new) {
        return Some("an online change cannot alter the `io` sections, apart from the names of their targets".into());
    }
    let period = |it: &Application, bus: usize| fixed_interval(&it.image, it.wiring.buses[bus].task);
    let retimed = |&bus: &usize| new.project.io[bus].mapping.needs_period && period(running, bus) != period(new, bus);
    let bus = (0..new.project.io.len()).find(retimed)?;
    Some(format!("an online change cannot alter the cycle time of `{}`", new.project.io[bus].name))
}

fn schedule_changes(old: &Image, new: &Image) -> Vec<String> {
    let describe = |image: &Image| {
        let name_at = |offset| image.name_at(offset, |_| false).unwrap_or_default();
        let tasks = image.tasks.iter().enumerate().map(|(index, task)| {
            let interval = task.interval.map(|interval| match interval {
                Interval::Nanoseconds(interval) => format!("every {:?}", Duration::from_nanos(interval.max(0) as u64)),
                Interval::Variable(location) => {
                    format!("every {}", image.name_at(location.offset, |ty| ty == location.ty).unwrap_or_default())
                }
            });
            let single = task.single.map(|single| format!("on {}", name_at(single.offset)));
            let priority = task.priority.map_or("whenever it can".into(), |priority| format!("priority {priority}"));
            let terms: Vec<String> = interval.into_iter().chain(single).chain([priority]).collect();
            (format!("task {}", image.task_name(index)), terms.join(", "))
        });
        let programs = image.programs.iter().enumerate().map(|(index, program)| {
            let task =
                program.task.map_or("called by others".into(), |task| format!("in task {}", image.task_name(task)));
            (format!("program {}", image.program_name(index)), task)
        });
        tasks.chain(programs).collect::<Vec<(String, String)>>()
    };
    let (before, after) = (describe(old), describe(new));
    let index = |list: &[(String, String)]| -> FxHashMap<Name, String> {
        list.iter().map(|(name, terms)| (Name::new(name), terms.clone())).collect()
    };
    let (earlier, later) = (index(&before), index(&after));
    let changed = after.iter().filter_map(|(name, terms)| match earlier.get(&Name::new(name)) {
        None => Some(format!("{name} is added: {terms}")),
        Some(earlier) => (earlier != terms).then(|| format!("{name}: {earlier} -> {terms}")),
    });
    let removed = before.iter().filter(|(name, _)| !later.contains_key(&Name::new(name)));

    changed.chain(removed.map(|(name, _)| format!("{name} is removed"))).collect()
}
