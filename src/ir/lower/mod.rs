//! The typed tree to IR. Every variable is in memory here: `opt` moves them to registers.
//!
//! Functions are found from the tasks' scans outwards, and each wave of them is lowered in parallel.

mod arithmetic;
mod body;
mod calls;
mod choices;
mod conversions;
mod elements;
mod entries;
mod expressions;
mod facts;
mod lengths;
mod logic;
mod loops;
mod places;
mod statements;
mod string_conversions;
mod string_functions;
mod strings;
mod targets;

use super::Program;
use crate::check::Checked;
use crate::image::layout::Layout;
use body::Body;
use facts::Facts;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use targets::{Context, Target};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// As `Options::checked`.
    pub checked: bool,
    /// Also the user's routines that nothing calls.
    pub everything: bool,
}

pub fn lower(checked: &Checked, layout: &Layout, settings: Settings) -> Program {
    let facts = Facts::new(checked, layout, settings);
    let model = facts.model;
    let scans: Vec<Target> = (0..model.tasks.len()).map(Target::Scan).collect();
    let startup = model.startup.map(|routine| facts.target(routine, Context::default()));
    let mut program = Program {
        functions: Vec::new(),
        scans: scans.iter().map(|&scan| facts.function_id(scan)).collect(),
        startup: startup.map(|startup| facts.function_id(startup)),
    };
    let mut seen = FxHashSet::default();
    lower_from(scans.into_iter().chain(startup).collect(), &facts, &mut seen, &mut program);
    if settings.everything {
        let reached: FxHashSet<_> = seen.iter().filter_map(|target| target.routine()).collect();
        let rest = model.routine_ids().filter(|id| !reached.contains(id) && !model[*id].is_internal);
        lower_from(rest.filter_map(|routine| facts.any_target(routine)).collect(), &facts, &mut seen, &mut program);
    }
    program
}

fn lower_from(mut wave: Vec<Target>, facts: &Facts<'_>, seen: &mut FxHashSet<Target>, program: &mut Program) {
    while !wave.is_empty() {
        wave.retain(|&target| seen.insert(target));
        let lowered: Vec<_> = wave.par_iter().map(|&target| Body::lower(facts, target)).collect();
        wave.clear();
        for (function, callees) in lowered {
            program.functions.push(function);
            wave.extend(callees);
        }
    }
}
