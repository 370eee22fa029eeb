//! What a function is lowered from, and the name that follows from that.

use super::facts::Facts;
use crate::check::model::{InstanceId, RoutineId, RunsOn};
use crate::ir::FunctionId;
use crate::types::TypeId;
use gantry_grammar::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Scan(usize),
    Routine(RoutineId, Context),
    /// Finds where VAR_CONFIG has put a field of an instance.
    Locator {
        record: TypeId,
        field: u32,
        task: Option<usize>,
    },
}

/// Who runs a routine, as far as that decides which memory it uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    pub task: Option<usize>,
    pub instance: Option<InstanceId>,
}

impl Target {
    pub fn routine(self) -> Option<RoutineId> {
        match self {
            Self::Routine(routine, _) => Some(routine),
            Self::Scan(_) | Self::Locator { .. } => None,
        }
    }

    pub fn context(self) -> Context {
        match self {
            Self::Routine(_, context) => context,
            Self::Scan(task) => Context { task: Some(task), instance: None },
            Self::Locator { task, .. } => Context { task, instance: None },
        }
    }
}

impl Facts<'_> {
    /// Callers share one function where their contexts make no difference to it.
    pub fn target(&self, routine: RoutineId, context: Context) -> Target {
        let by_instance =
            matches!(self.model[routine].runs_on, RunsOn::Program(_)) || self.depends_on_instance(routine);
        let task = context.task.filter(|_| by_instance || self.depends_on_task(routine));
        Target::Routine(routine, Context { task, instance: context.instance.filter(|_| by_instance) })
    }

    /// For a routine that nothing calls.
    pub fn any_target(&self, routine: RoutineId) -> Option<Target> {
        let instance = match self.model[routine].runs_on {
            RunsOn::Program(ty) => Some(self.model.instance_ids().find(|&id| self.model[id].ty == ty)?),
            RunsOn::Nothing | RunsOn::Instance(_) => None,
        };
        Some(self.target(routine, Context { task: None, instance }))
    }

    pub fn function_id(&self, target: Target) -> FunctionId {
        FunctionId(xxhash_rust::xxh3::xxh3_64(self.title(target).as_bytes()))
    }

    /// No two targets share it.
    pub fn title(&self, target: Target) -> String {
        let model = self.model;
        let qualified = |resource: Option<usize>, name: &Name| match resource.filter(|_| model.resources.len() > 1) {
            Some(resource) => format!("{}.{name}", model.resources[resource]),
            None => name.to_string(),
        };
        let mut title = match target {
            Target::Scan(_) => "<scan>".to_owned(),
            Target::Routine(routine, _) => model[routine].name.to_string(),
            Target::Locator { record, field, .. } => format!("{}.<locate {field}>", model.types.name(record)),
        };
        let Context { task, instance } = target.context();
        if let Some(instance) = instance {
            title = format!("{title}[{}]", qualified(model[instance].resource, &model[instance].name));
        }
        if let Some(task) = task.map(|task| &model.tasks[task]) {
            title = format!("{title}@{}", qualified(task.resource, &task.name));
        }
        title
    }
}
