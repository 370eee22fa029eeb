//! A scan thread never uses the heap. This test runs the controller in its own process, to count.
#![allow(unsafe_code)]

use crate::support::{Bench, eventually};
use gantry::project::{Project, Request};
use gantry::runtime::{Application, Controller, Selection, StartOptions, StateFolder};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static WATCHED_THREAD: AtomicI32 = AtomicI32::new(0);
static USES: AtomicU64 = AtomicU64::new(0);

fn count() {
    // SAFETY: `gettid` takes nothing and cannot fail.
    if WATCHED_THREAD.load(Relaxed) != 0 && WATCHED_THREAD.load(Relaxed) == unsafe { libc::gettid() } {
        USES.fetch_add(1, Relaxed);
    }
}

// SAFETY: it passes each call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count();
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn ten_thousand_scans_allocate_nothing() {
    let bench = Bench::new(
        "PROGRAM Texts VAR n, held : DINT; r : REAL; s : STRING; w : WSTRING; t : TON; END_VAR
           n := n + 1; s := CONCAT(DINT_TO_STRING(n), '/', REAL_TO_STRING(r), TIME_TO_STRING(t.ET)); w := STRING_TO_WSTRING(s);
           r := STRING_TO_REAL(LEFT(s, FIND(s, '/') - 1)) / 7.0; t(IN := TRUE, PT := T#1h); END_PROGRAM
         CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Unallocating(INTERVAL := T#250us, PRIORITY := 0);
           PROGRAM Main WITH Unallocating : Texts; END_RESOURCE END_CONFIGURATION",
    );
    let project = Project::load(Request { paths: vec![bench.path("main.st")], ..Request::default() }).unwrap();
    let application = Arc::new(Application::build(Arc::new(project), None).product.unwrap());
    let folder = StateFolder::open(&bench.path("state")).unwrap();
    let controller = Controller::start(application.clone(), folder, StartOptions::default()).unwrap();
    let mut threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let thread = threads.find(|it| std::fs::read(it.path().join("comm")).is_ok_and(|name| name == b"Unallocating\n"));
    WATCHED_THREAD.store(thread.unwrap().file_name().to_str().unwrap().parse().unwrap(), Relaxed);

    let (handle, held) = (controller.handle(), [("Main.held".into(), "1".into())]);
    let selection = Selection::new(&application, [application.names.resolve("Main.s").unwrap().location]);
    let scans = || handle.status().unwrap().tasks[0].scans;
    let (first, mut recorder, mut samples) = (scans(), handle.record(&selection, 20_000).unwrap(), 0);
    eventually("10,000 scans are done", || {
        handle.force(&held).and_then(|()| handle.set(&held)).and_then(|()| handle.release_all()).unwrap();
        assert!(handle.read(&selection).is_ok());
        samples += recorder.collect().unwrap().len();
        scans() > first + 10_000
    });
    drop(recorder);
    assert!(samples > 9000);
    assert_eq!(USES.load(Relaxed), 0);
    // Ending the thread frees its runner, which shows that the count works.
    drop(controller);
    assert_ne!(USES.load(Relaxed), 0);
}
