//! Runs `ethercrab` over our socket, on the calling thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ethercrab::{MainDevice, MainDeviceConfig, PduStorage, SubDeviceGroup, Timeouts};
use gantry_plugin_api::Loss;

use crate::bring_up::Failure;
use crate::config::{MAX_DEVICES, MAX_IMAGE_BYTES};
use crate::frame::{MAX_DATA_BYTES, MAX_FRAME_BYTES};
use crate::socket::RawSocket;

/// The whole bus as one group, in PRE-OP.
pub type Group = SubDeviceGroup<MAX_DEVICES, MAX_IMAGE_BYTES>;

/// Generous, since set-up runs at ordinary priority on a machine that may be busy.
const TIMEOUTS: Timeouts = Timeouts {
    state_transition: Duration::from_secs(10),
    pdu: Duration::from_millis(500),
    eeprom: Duration::from_secs(1),
    wait_loop_delay: Duration::ZERO,
    mailbox_echo: Duration::from_secs(1),
    mailbox_response: Duration::from_secs(3),
};

/// Runs `work` with a new MainDevice, until it ends or `is_cancelled` says so.
pub fn run<T>(
    socket: &RawSocket,
    dc_static_sync_iterations: u32,
    is_cancelled: &dyn Fn() -> bool,
    work: impl for<'a> AsyncFnOnce(&'a MainDevice<'a>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let storage = PduStorage::<8, { PduStorage::element_size(MAX_DATA_BYTES) }>::new();
    let (mut sender, mut receiver, pdu_loop) = storage.try_split().expect("new storage can be split");
    let config = MainDeviceConfig { dc_static_sync_iterations, ..MainDeviceConfig::default() };
    let main_device = MainDevice::new(pdu_loop, TIMEOUTS, config);
    let mut future = Box::pin(work(&main_device));
    let mut buffer = [0; MAX_FRAME_BYTES];
    while !is_cancelled() {
        // `ethercrab` panics on some things that a device may do, such as sending a CoE emergency.
        let polled = catch_unwind(AssertUnwindSafe(|| future.as_mut().poll(&mut Context::from_waker(Waker::noop()))));
        match polled {
            Ok(Poll::Ready(result)) => return result,
            Ok(Poll::Pending) => {}
            Err(_) => {
                return Err(Failure::passing(Loss::BadResponse, "a device gave an answer that is not understood"));
            }
        }
        while let Some(frame) = sender.next_sendable_frame() {
            let mut outcome = Ok(0);
            let _ = frame.send_blocking(|bytes| {
                outcome = socket.send(bytes);
                Ok(bytes.len())
            });
            outcome?;
        }
        // Its timers need no waker: they fire when they are polled.
        socket.wait(Duration::from_millis(5));
        while let Some(frame) = socket.receive(&mut buffer) {
            // `ethercrab` knows a reply by the bit that devices set in the source address. Not every simulator does,
            // and this socket never sees its own frames.
            if let Some(source) = frame.get_mut(6) {
                *source |= 0x02;
            }
            // A stray or late frame is refused here, and a missing one ends in a time-out.
            let _ = receiver.receive_frame(frame);
        }
    }
    Err(Failure::passing(Loss::Connecting, "stopped during set-up"))
}
