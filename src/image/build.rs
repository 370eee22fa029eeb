//! Puts an image together from the checked program, its layout and its code.

use super::layout::Layout;
use super::{AccessPath, Image, Interval, Location, Program, Scope, Task, Variable};
use crate::check::model::{self, Model, StaticId};
use crate::check::{Checked, initial};
use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::jit::Code;
use crate::source::Sources;

impl Image {
    /// Fails if the code that computes initial values does.
    pub fn new(
        checked: Checked,
        layout: Layout,
        code: Code,
        sources: Sources,
        dialect: Dialect,
    ) -> Result<Self, Box<Diagnostic>> {
        let model = checked.model;
        let (programs, indices) = programs(&model);
        let homes: Vec<_> = layout.variables.iter().map(|&id| (id, layout.location(id, None))).collect();
        let variables = homes.iter().map(|&(id, location)| variable(&model[id], location, &indices)).collect();
        let tasks = model.tasks.iter().map(|it| task(it, &layout)).collect();
        let access_paths = model.access_paths.iter().filter_map(|it| access_path(it, &layout, &indices)).collect();
        let relocation =
            |it: &model::Relocation| (layout.location_of_part(it.member).offset, layout.location(it.located, None));
        let relocated = model.relocations.values().flatten().map(relocation).collect();
        let suite = model.suite.as_ref().map(|suite| suite.located(|id| layout.location(id, None)));
        let mut memory = layout.into_memory();
        write_initial_values(&model, &homes, &mut memory.initial);
        let Model { types, configuration, resources, untyped_addresses, startup, .. } = model;
        let mut image = Self {
            sources,
            dialect,
            types,
            configuration,
            resources,
            tasks,
            programs,
            variables,
            access_paths,
            relocated,
            untyped_addresses,
            suite,
            memory,
            code,
        };
        if startup.is_some() {
            image.run_startup()?;
        }
        for shadow in &image.memory.shadows {
            image
                .memory
                .initial
                .copy_within(shadow.home.start as usize..shadow.home.end as usize, shadow.copy as usize);
        }
        Ok(image)
    }
}

/// Those that are used, and for each of the model's instances its index among them.
fn programs(model: &Model) -> (Vec<Program>, Vec<Option<usize>>) {
    let (mut programs, mut indices) = (Vec::new(), Vec::new());
    for &model::Instance { ref name, ty, resource, task, is_used, .. } in &model.instances {
        indices.push(is_used.then_some(programs.len()));
        programs.extend(is_used.then(|| Program { name: name.clone(), ty, resource, task }));
    }
    (programs, indices)
}

fn variable(declared: &model::Static, location: Location, programs: &[Option<usize>]) -> Variable {
    let scope = match declared.scope {
        Scope::Program(index) => Scope::Program(programs[index].expect("only used instances have variables")),
        ref other => other.clone(),
    };
    Variable {
        name: declared.name.clone(),
        scope,
        location,
        address: declared.address.as_ref().map(|(address, _)| address.clone()),
        section: declared.section,
        constant: declared.constant,
        retention: declared.retention,
        hidden: declared.hidden,
        comment: declared.comment.clone(),
        span: declared.span,
    }
}

fn task(declared: &model::Task, layout: &Layout) -> Task {
    let interval = declared.interval.map(|interval| match interval {
        model::Interval::Nanoseconds(period) => Interval::Nanoseconds(period),
        model::Interval::Variable(place) => Interval::Variable(layout.location_of_part(place)),
    });
    Task {
        name: declared.name.clone(),
        resource: declared.resource,
        priority: declared.priority,
        interval,
        single: declared.single.map(|place| layout.location_of_part(place)),
        span: declared.span,
    }
}

fn access_path(declared: &model::AccessPath, layout: &Layout, programs: &[Option<usize>]) -> Option<AccessPath> {
    let program = match declared.instance {
        Some(instance) => Some(programs[instance.0 as usize]?),
        None => None,
    };
    Some(AccessPath {
        name: declared.name.clone(),
        program,
        location: layout.location_of_part(declared.place),
        writable: declared.writable,
        comment: declared.comment.clone(),
        span: declared.span,
    })
}

fn write_initial_values(model: &Model, homes: &[(StaticId, Location)], memory: &mut [u8]) {
    let types = &model.types;
    // Located variables may overlap, and then what a declaration says goes before a default.
    for is_given in [false, true] {
        for &(id, Location { offset, bit, ty }) in homes.iter().filter(|(id, _)| model[*id].init.is_some() == is_given)
        {
            model.defaults.write(types, ty, model[id].init.as_deref(), &mut memory[offset as usize..], bit);
        }
    }
    for &(id, home) in homes {
        for (part, init) in &model[id].settings {
            initial::overlay(
                types,
                part.ty,
                init,
                &mut memory[(home.offset + part.offset) as usize..],
                part.bit.or(home.bit),
            );
        }
    }
}
