//! Runs compiled code, and gets out of it when it traps.
//!
//! A failed check is an illegal instruction, a wild pointer is a segmentation fault, and the watchdog is a signal.
//! One handler notes where the code was and resumes the thread as though `enter` had returned. Compiled code and
//! the routines that it calls hold no lock and own nothing, so their frames can be abandoned.
#![allow(unsafe_code)]

use super::cpu::{self, Registers};
use super::{Arena, Code};
use parking_lot::Mutex;
use std::cell::{Cell, UnsafeCell};
use std::ffi::{c_int, c_void};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::{mem, ptr};

/// The stack that a thread needs to run any program.
pub const THREAD_STACK_SIZE: usize = 2 << 20;

/// Runs scans on the thread that made it.
pub struct Runner {
    shared: Arc<Shared>,
    state: Box<State>,
    _signal_stack: Box<[u8]>,
    earlier_signal_stack: libc::stack_t,
    _stays_on_its_thread: PhantomData<*const ()>,
}

/// Lets another thread see whether a scan is running, and end it with a watchdog trap.
#[derive(Clone)]
pub struct Interrupter(Arc<Shared>);

/// How and where a scan ended early. `Image::explain` turns it into a fault.
#[derive(Clone, Copy, Debug)]
pub struct Trap {
    pub cause: Cause,
    /// Offsets into the code, innermost first.
    pub(super) frames: [u32; MAX_FRAMES],
    pub(super) depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    FailedCheck,
    InvalidAddress,
    StackOverflow,
    Watchdog,
}

const MAX_FRAMES: usize = 32;
const SIGNAL_STACK_SIZE: usize = 64 << 10;
const WATCHDOG_SIGNAL: c_int = libc::SIGVTALRM;
const SIGNALS: [c_int; 5] = [libc::SIGILL, libc::SIGFPE, libc::SIGSEGV, libc::SIGBUS, WATCHDOG_SIGNAL];

struct Shared {
    /// Counts the starts and ends of scans, so it is odd during one.
    progress: AtomicU64,
    /// The value of `progress` that the watchdog means to end.
    condemned: AtomicU64,
    /// `None` once the runner is gone. The scan thread takes this lock only then.
    thread: Mutex<Option<libc::pthread_t>>,
}

struct State {
    shared: Arc<Shared>,
    /// The stack pointer to resume with. Zero while no compiled code runs.
    resume: AtomicUsize,
    code: Cell<*const Code>,
    arena: Cell<usize>,
    trap: UnsafeCell<Trap>,
}

thread_local! {
    static RUNNING: Cell<*const State> = const { Cell::new(ptr::null()) };
}

static EARLIER_ACTIONS: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

impl Runner {
    /// Allocates and makes system calls, so make it before the first scan.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        EARLIER_ACTIONS.get_or_init(|| SIGNALS.map(install_handler));
        let mut signal_stack = vec![1u8; SIGNAL_STACK_SIZE].into_boxed_slice();
        let ours = libc::stack_t { ss_sp: signal_stack.as_mut_ptr().cast(), ss_flags: 0, ss_size: SIGNAL_STACK_SIZE };
        let mut earlier_signal_stack = ours;
        // SAFETY: the stack lives until `drop` puts the earlier one back. `pthread_self` cannot fail.
        let thread = unsafe {
            libc::sigaltstack(&ours, &mut earlier_signal_stack);
            libc::pthread_self()
        };
        let shared = Arc::new(Shared { progress: 0.into(), condemned: 0.into(), thread: Mutex::new(Some(thread)) });
        let state = Box::new(State {
            shared: shared.clone(),
            resume: 0.into(),
            code: Cell::new(ptr::null()),
            arena: Cell::new(0),
            trap: UnsafeCell::new(Trap { cause: Cause::Watchdog, frames: [0; MAX_FRAMES], depth: 0 }),
        });
        Self { shared, state, _signal_stack: signal_stack, earlier_signal_stack, _stays_on_its_thread: PhantomData }
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.shared.clone())
    }

    /// Runs one scan of a task, whose timers see `now`: nanoseconds on a clock that never goes back.
    /// It allocates nothing, takes no lock and makes no system call.
    #[inline]
    #[allow(clippy::result_large_err)] // A scan thread cannot box it.
    pub fn scan(&mut self, code: &Code, task: usize, arena: &Arena, now: i64) -> Result<(), Trap> {
        let state = &*self.state;
        let entry = code.entry(task);
        state.code.set(code);
        state.arena.set(arena.base());
        RUNNING.set(state);
        let progress = self.shared.progress.load(Ordering::Relaxed);
        self.shared.progress.store(progress + 1, Ordering::Release);
        // SAFETY: compiled code touches only the arena's reservation and its own native frames, and the handler
        // brings every trap in it back here.
        let trapped = unsafe { cpu::enter(arena.base(), now, entry, state.resume.as_ptr()) };
        self.shared.progress.store(progress + 2, Ordering::Release);
        RUNNING.set(ptr::null());
        // SAFETY: the handler writes the trap only while compiled code runs on this thread.
        if trapped { Err(unsafe { *state.trap.get() }) } else { Ok(()) }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        *self.shared.thread.lock() = None;
        // SAFETY: this is the stack that the thread had before, or the flag that it had none.
        unsafe { libc::sigaltstack(&self.earlier_signal_stack, ptr::null_mut()) };
    }
}

impl Interrupter {
    /// A number that names the scan that is running now, if one is. No two scans have the same.
    pub fn running_scan(&self) -> Option<u64> {
        Some(self.0.progress.load(Ordering::Acquire)).filter(|progress| progress % 2 == 1)
    }

    /// Ends that scan if it still runs. A scan that is just starting may be missed: repeat while it runs.
    pub fn interrupt(&self, scan: u64) {
        self.0.condemned.store(scan, Ordering::SeqCst);
        if let Some(thread) = *self.0.thread.lock() {
            // SAFETY: the thread lives, since its runner cannot be dropped while we hold the lock.
            unsafe { libc::pthread_kill(thread, WATCHDOG_SIGNAL) };
        }
    }
}

fn install_handler(signal: c_int) -> libc::sigaction {
    // SAFETY: zeroes are a valid `sigaction`, and `handle` does only what a signal handler may.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaddset(&mut action.sa_mask, WATCHDOG_SIGNAL);
        libc::sigaction(signal, &action, &mut earlier);
        earlier
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t` and `ucontext_t`. `RUNNING` is set only while its state, and
    // the code that the state points to, are borrowed by `scan` on this thread.
    unsafe {
        let context = &mut *context.cast::<libc::ucontext_t>();
        let running = RUNNING.get().as_ref().filter(|state| state.resume.load(Ordering::Relaxed) != 0);
        if running.is_some_and(|state| state.abandon(signal, (*info).si_addr() as usize, context)) {
            return;
        }
        // Not ours. The instruction will fault again, and the earlier handler then deals with it.
        let earlier = EARLIER_ACTIONS.get().zip(SIGNALS.iter().position(|&known| known == signal));
        if let Some((actions, index)) = earlier.filter(|_| signal != WATCHDOG_SIGNAL) {
            libc::sigaction(signal, &actions[index], ptr::null_mut());
        }
    }
}

impl State {
    /// Notes the trap and makes the thread resume after `enter`. Returns false if the signal is not about the scan.
    unsafe fn abandon(&self, signal: c_int, address: usize, context: &mut libc::ucontext_t) -> bool {
        // SAFETY: see `handle`.
        let (code, trap) = unsafe { (&*self.code.get(), &mut *self.trap.get()) };
        let registers = Registers::of(context);
        let resume = self.resume.load(Ordering::Relaxed);
        let in_code = code.offset_of(registers.pc).is_some();
        let progress = self.shared.progress.load(Ordering::Relaxed);
        trap.cause = match signal {
            WATCHDOG_SIGNAL if self.shared.condemned.load(Ordering::SeqCst) == progress => Cause::Watchdog,
            libc::SIGILL | libc::SIGFPE if in_code => Cause::FailedCheck,
            libc::SIGSEGV | libc::SIGBUS if address.wrapping_sub(self.arena.get()) < 2 << 32 => Cause::InvalidAddress,
            libc::SIGSEGV if address.abs_diff(registers.sp) < 1 << 20 => Cause::StackOverflow,
            _ => return false,
        };
        // After an overflow the stack pointer is in the guard page, but the frame pointer is not.
        let lowest = if trap.cause == Cause::StackOverflow { registers.fp.max(registers.sp) } else { registers.sp };
        // SAFETY: the stack is mapped from there up to the frame of `enter`.
        unsafe { trap.note_frames(code, &registers, lowest..resume) };
        if trap.depth == 0 && trap.cause == Cause::Watchdog {
            return false;
        }
        cpu::resume_after_trap(context, resume);
        true
    }
}

impl Trap {
    /// `stack` must be readable.
    unsafe fn note_frames(&mut self, code: &Code, registers: &Registers, stack: Range<usize>) {
        // SAFETY: only aligned words within `stack` are read.
        let word = |at: usize| (stack.contains(&at) && at.is_multiple_of(8)).then(|| unsafe { *(at as *const usize) });
        self.depth = 0;
        let mut frame = registers.fp;
        if let Some(offset) = code.offset_of(registers.pc) {
            self.push(offset);
        } else {
            // In a routine, which may have no frame pointer: look for the address that it will return to.
            let words = std::iter::once(registers.link).chain(stack.clone().step_by(8).filter_map(word));
            let Some(offset) = words.filter_map(|word| code.routine_call_before(word)).next() else { return };
            self.push(offset);
        }
        while let (Some(outer), Some(return_address)) = (word(frame), word(frame.wrapping_add(8))) {
            match code.offset_of(return_address) {
                Some(offset) if code.routine_call_before(return_address).is_none() => self.push(offset - 1),
                _ => {}
            }
            if outer <= frame {
                break;
            }
            frame = outer;
        }
    }

    /// When there are too many frames, those in the middle are lost.
    fn push(&mut self, offset: u32) {
        if self.depth == MAX_FRAMES {
            self.frames.copy_within(MAX_FRAMES / 2 + 1.., MAX_FRAMES / 2);
            self.depth -= 1;
        }
        self.frames[self.depth] = offset;
        self.depth += 1;
    }
}
