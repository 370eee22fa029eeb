//! Computes the initial values that are not constants, by running their code once.

use super::Image;
use crate::diagnostic::{Code, Diagnostic};
use crate::jit::{Arena, Runner, THREAD_STACK_SIZE, Trap};
use crate::types::areas::FIRST_OFFSET;
use gantry_grammar::Span;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

const TIME_LIMIT: Duration = Duration::from_secs(5);
const PAGE: usize = 4096;

impl Image {
    /// The code is the entry after those of the tasks.
    pub(super) fn run_startup(&mut self) -> Result<(), Box<Diagnostic>> {
        let failed = |error: io::Error| {
            Diagnostic::new(Code::Limit, Span::default(), format!("the initial values cannot be computed: {error}"))
        };
        let arena = Arena::new(&self.memory.initial).map_err(failed)?;
        if let Some(trap) = self.run_watched(&arena).map_err(failed)? {
            let fault = self.explain(&trap);
            let message = format!("computing an initial value ends in the fault `{}`: {}", fault.kind, fault.message);
            return Err(Diagnostic::new(Code::Initialiser, fault.span, message).into());
        }
        let mut computed = [0; PAGE];
        for (page, offset) in
            self.memory.initial[FIRST_OFFSET as usize..].chunks_mut(PAGE).zip((FIRST_OFFSET..).step_by(PAGE))
        {
            let computed = &mut computed[..page.len()];
            arena.read(offset, computed);
            // Untouched zeroes take no memory.
            if page != computed {
                page.copy_from_slice(computed);
            }
        }
        Ok(())
    }

    fn run_watched(&self, arena: &Arena) -> io::Result<Option<Trap>> {
        let (code, entry) = (&self.code, self.tasks.len());
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::Builder::new().stack_size(THREAD_STACK_SIZE).spawn_scoped(scope, move || {
                let mut runner = Runner::new();
                let _ = sender.send(runner.interrupter());
                runner.scan(code, entry, arena, 0).err()
            })?;
            let (interrupter, mut patience) = (receiver.recv().map_err(io::Error::other)?, TIME_LIMIT);
            // The sender goes when the code ends.
            while let Err(RecvTimeoutError::Timeout) = receiver.recv_timeout(patience) {
                if let Some(scan) = interrupter.running_scan() {
                    interrupter.interrupt(scan);
                }
                patience = Duration::from_millis(10);
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
