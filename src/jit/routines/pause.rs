//! How a test waits while the project's tasks run. No controller's code calls this.

use std::cell::OnceCell;

type Handler = Box<dyn Fn(i64) -> bool>;

thread_local! {
    static HANDLER: OnceCell<Handler> = const { OnceCell::new() };
}

/// Sets, once, what a pause on this thread does. The handler gets the time until which the tasks are to run, and says
/// whether the test goes on. An interrupt may abandon it at any point, so it must take no lock.
pub fn on_pause(handler: impl Fn(i64) -> bool + 'static) {
    HANDLER.with(|cell| _ = cell.set(Box::new(handler)));
}

pub extern "C" fn pause(until: i64) -> i32 {
    HANDLER.with(|cell| cell.get().is_some_and(|handler| handler(until))).into()
}
