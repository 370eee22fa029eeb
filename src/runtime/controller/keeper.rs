//! Saves retained data from an ordinary thread.

use super::status::RetentionStatus;
use super::{Handle, Refusal};
use crate::runtime::os;
use crate::runtime::retention::Archive;
use parking_lot::Mutex;
use std::sync::atomic::Ordering;
use tracing::{error, info};

#[derive(Default)]
pub struct Keeper {
    archive: Mutex<Option<Archive>>,
    /// Apart, so that `status` does not wait for the disk.
    pub status: Mutex<RetentionStatus>,
}

impl Handle {
    /// The work of a thread of its own.
    pub(super) fn keep_saving(&self) {
        loop {
            let next = os::after(self.application().project.settings.runtime.retain_interval.0);
            self.save_retained();
            if self.0.end.wait_until(Some(next), || self.0.ending.load(Ordering::SeqCst)) {
                return;
            }
        }
    }

    /// Saves the retained data if it has changed. A failure is reported once, and tried again each time.
    pub(super) fn save_retained(&self) {
        let mut archive = self.0.keeper.archive.lock();
        let saved = self.by_name(|application| {
            archive.take_if(|archive| archive.selection.application != application.id);
            let archive = archive.get_or_insert_with(|| Archive::new(application));
            let crew = self.crew_of(application.id)?;
            let data = self.gather(&crew, &archive.selection).0;
            // After a scan that was cut short, the file keeps the last whole one.
            let whole = !self.0.common.torn.load(Ordering::SeqCst);
            drop(crew);
            let bytes = data.len();
            Ok((bytes, whole && archive.save(&self.0.folder, data, self.0.common.clock_now())?))
        });
        let mut status = self.0.keeper.status.lock();
        match saved {
            Ok((bytes, written)) => {
                status.bytes = bytes;
                status.saves += u64::from(written);
                if status.error.take_if(|_| written).is_some() {
                    info!("retained data is being saved again");
                }
            }
            Err(Refusal::Other(problem)) if status.error.as_ref() != Some(&problem) => {
                error!("{problem}");
                status.error = Some(problem);
            }
            Err(_) => {}
        }
    }
}
