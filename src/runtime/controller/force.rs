//! Values that are imposed before and after each scan.

use super::{Crew, Handle, Refusal};
use crate::image::{Patch, Target};
use crate::runtime::application::Application;
use std::ops::Range;
use tracing::info;

/// They are kept by name and literal, which is how they outlive an online change.
#[derive(Clone, Default)]
pub struct Forces {
    pub list: Vec<Force>,
}

#[derive(Clone)]
pub struct Force {
    pub name: String,
    pub value: String,
    patches: Vec<Patch>,
}

/// Where forces act.
pub struct Places(Vec<(Range<u32>, Option<u8>)>);

impl Handle {
    /// Forces names to IEC literals: all of them, or none if one is wrong. A force replaces those within it.
    pub fn force(&self, assignments: &[(String, String)]) -> Result<(), Refusal> {
        self.change_forces(|application, forces| {
            for (name, value) in assignments {
                let force = Force::new(application, name, value)?;
                forces.list.retain(|earlier| !force.patches.iter().any(|it| earlier.is_within(&it.range(), it.bit)));
                forces.list.push(force);
            }
            Ok(())
        })?;
        assignments.iter().for_each(|(name, value)| info!("forced {name} = {}", value.escape_debug()));
        Ok(())
    }

    /// Ends the forces on these variables and on their parts. The values stay until something writes them.
    pub fn release(&self, names: &[String]) -> Result<(), Refusal> {
        self.change_forces(|application, forces| {
            let before = forces.clone();
            for name in names {
                let location = application.names.resolve(name)?.location;
                let range = location.offset..location.offset + application.image.types.size(location.ty);
                if !before.list.iter().any(|force| force.is_within(&range, location.bit)) {
                    return Err(match before.places().overlaps(&range, location.bit) {
                        true => {
                            format!("`{name}` is part of a larger force; release that by the name that `status` shows")
                        }
                        false => format!("`{name}` is not forced"),
                    });
                }
                forces.list.retain(|force| !force.is_within(&range, location.bit));
            }
            Ok(())
        })?;
        names.iter().for_each(|name| info!("released {name}"));
        Ok(())
    }

    pub fn release_all(&self) -> Result<(), Refusal> {
        self.change_forces(|_, forces| {
            forces.list.drain(..).for_each(|force| info!("released {}", force.name));
            Ok(())
        })
    }

    /// Whether a force acts on this variable or on a part of it. It waits for no scan.
    pub fn is_forced(&self, name: &str) -> bool {
        let Ok(crew) = self.crew() else { return false };
        let Ok(Target { location, .. }) = crew.application.names.resolve(name) else { return false };
        let range = location.offset..location.offset + crew.application.image.types.size(location.ty);
        crew.forces.lock().places().overlaps(&range, location.bit)
    }

    fn change_forces(&self, edit: impl FnOnce(&Application, &mut Forces) -> Result<(), String>) -> Result<(), Refusal> {
        let _operation = self.0.operations.lock();
        let crew = self.crew()?;
        let Crew { application, forces, .. } = &*crew;
        let mut edited = forces.lock().clone();
        let before = edited.by_lane(application);
        edit(application, &mut edited)?;
        let changed =
            edited.by_lane(application).into_iter().enumerate().filter(|(lane, after)| before[*lane] != *after);
        self.dispatch(&crew, changed, |patches, visit| {
            std::mem::swap(patches, &mut visit.lane.forces);
            visit.lane.publish();
            visit.desk.stamp_now();
        });
        *forces.lock() = edited;
        Ok(())
    }
}

impl Forces {
    /// The same forces in another application, and why each of those that it cannot have is dropped.
    pub fn carried_to(&self, application: &Application) -> (Self, Vec<String>) {
        let (mut carried, mut dropped) = (Self::default(), Vec::new());
        for Force { name, value, .. } in &self.list {
            match Force::new(application, name, value) {
                Ok(force) => carried.list.push(force),
                Err(problem) => dropped.push(format!("the force on {name} ends: {problem}")),
            }
        }
        (carried, dropped)
    }

    /// What each lane has to impose.
    pub fn by_lane(&self, application: &Application) -> Vec<Vec<Patch>> {
        let ownership = &application.ownership;
        let mut lanes = vec![Vec::new(); ownership.spare + 1];
        for patch in self.list.iter().flat_map(|force| &force.patches) {
            for stretch in ownership.split(patch.range(), patch.bit) {
                let writers = if stretch.shared { 0..ownership.spare } else { stretch.lane..stretch.lane + 1 };
                writers.for_each(|lane| lanes[lane].push(stretch.part_of(patch)));
            }
            // A driver's inputs go straight to the copies, past the owner's force.
            ownership.copies(patch).for_each(|(shadow, copy)| lanes[shadow.reader].push(copy));
        }
        lanes
    }

    pub fn places(&self) -> Places {
        Places(self.list.iter().flat_map(|force| &force.patches).map(|patch| (patch.range(), patch.bit)).collect())
    }
}

impl Places {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn overlaps(&self, range: &Range<u32>, bit: Option<u8>) -> bool {
        let same_bit = |forced: Option<u8>| forced.zip(bit).is_none_or(|(forced, bit)| forced == bit);
        self.0
            .iter()
            .any(|(forced, forced_bit)| forced.start < range.end && range.start < forced.end && same_bit(*forced_bit))
    }
}

impl Force {
    fn new(application: &Application, name: &str, value: &str) -> Result<Self, String> {
        Ok(Self {
            name: name.trim().into(),
            value: value.trim().into(),
            patches: application.names.assignment(name, value)?,
        })
    }

    fn is_within(&self, range: &Range<u32>, bit: Option<u8>) -> bool {
        let within =
            |it: &Patch| range.start <= it.offset && it.range().end <= range.end && bit.is_none_or(|_| bit == it.bit);
        self.patches.iter().all(within)
    }
}
