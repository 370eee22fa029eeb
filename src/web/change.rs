//! Online change in two steps. What is applied is the text that was shown, whatever has happened to the files since.

use crate::project::Project;
use crate::report::{self, Format};
use crate::runtime::{Handle, Plan, Refusal};
use parking_lot::Mutex;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Only the latest is kept.
#[derive(Default)]
pub struct Proposals(Mutex<Option<Proposal>>);

#[derive(Clone)]
pub struct Proposal {
    number: u64,
    /// The application that it was compared with.
    from: u64,
    project: Arc<Project>,
    pub is_rollback: bool,
}

const MOST_DIAGNOSTICS: usize = 100;
/// For each list of a plan.
const MOST_ENTRIES: usize = 500;
const LONGEST_COMPARED_FILE: usize = 4 << 20;

impl Proposals {
    /// Compiles the files that `run` was given, or the previous program. It changes nothing.
    pub fn plan(&self, handle: &Handle, is_rollback: bool) -> Result<Value, String> {
        let mut latest = self.0.lock();
        let running = handle.application();
        let project = match is_rollback {
            true => handle.previous_project().ok_or("there has been no online change to roll back")?,
            false => Arc::new(Project::load(handle.request().clone()).map_err(|error| error.to_string())?),
        };
        let outcome = handle.plan(project.clone());
        let mut diagnostics = outcome.diagnostics;
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        let shown = &diagnostics[..diagnostics.len().min(MOST_DIAGNOSTICS)];
        let mut answer = json!({
            "diagnostics": report::render(&outcome.sources, shown, Format::Human, false),
            "files": changed_files(&running.project, &project),
        });
        if let Some(change) = outcome.product {
            let number = latest.as_ref().map_or(1, |earlier| earlier.number + 1);
            *latest = Some(Proposal { number, from: running.id, project, is_rollback });
            answer["proposal"] = json!(number);
            answer["plan"] = abridged(&change.plan);
        }
        Ok(answer)
    }

    pub fn find(&self, number: u64) -> Result<Proposal, String> {
        let found = self.0.lock().clone().filter(|proposal| proposal.number == number);
        found.ok_or_else(|| "another plan has been made since; plan the change again".into())
    }
}

impl Proposal {
    pub fn checksum(&self) -> String {
        self.project.checksum()
    }

    /// It plans again, since the values that have to fit may have changed while the plan was read.
    pub fn apply(&self, handle: &Handle, allow_loss: bool) -> Result<Value, Refusal> {
        let change = handle.plan(self.project.clone()).product;
        let change = change.filter(|_| handle.application().id == self.from).ok_or(Refusal::ProgramChanged)?;
        let applied = handle.apply(change, allow_loss)?;
        Ok(json!({ "plan": abridged(&applied.plan), "pause_us": applied.pause.as_secs_f64() * 1e6 }))
    }
}

/// Each list becomes its length and its first entries.
fn abridged(plan: &Plan) -> Value {
    let mut plan = json!(plan);
    for field in plan.as_object_mut().into_iter().flat_map(|fields| fields.values_mut()) {
        if let Some(list) = field.as_array() {
            let first = &list[..list.len().min(MOST_ENTRIES)];
            *field = json!({ "count": list.len(), "first": first });
        }
    }
    plan
}

/// The texts of a file that is too long to compare are left out.
fn changed_files(before: &Project, after: &Project) -> Vec<Value> {
    let mut files = BTreeMap::<&str, [&str; 2]>::new();
    for (side, project) in [before, after].into_iter().enumerate() {
        for (_, file) in project.input.sources.files() {
            files.entry(&file.path).or_default()[side] = &file.text;
        }
    }
    let describe = |(path, texts): (&str, [&str; 2])| {
        let fits = texts.iter().all(|text| text.len() <= LONGEST_COMPARED_FILE);
        json!({ "path": path, "texts": fits.then_some(texts) })
    };
    files.into_iter().filter(|(_, [before, after])| before != after).map(describe).collect()
}
