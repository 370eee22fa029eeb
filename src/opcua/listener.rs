//! Accepts connections, and does what belongs to none of them.

use super::{Shared, channel, connection};
use crate::project::opcua::OpcUaSettings;
use opcua::types::StatusCode;
use std::io::ErrorKind;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;
use tracing::warn;

struct Guest {
    socket: Arc<TcpStream>,
    has_session: Arc<AtomicBool>,
    evicted: bool,
    thread: JoinHandle<()>,
}

const ROUND: Duration = Duration::from_millis(50);

pub fn run(listener: &TcpListener, shared: &Arc<Shared>) {
    let (mut guests, mut application) = (Vec::<Guest>::new(), shared.handle.application().id);
    while !shared.ending.load(Ordering::SeqCst) {
        channel::await_input(listener, ROUND);
        guests.retain(|guest| !guest.thread.is_finished());
        match listener.accept() {
            Ok((socket, _)) => admit(Arc::new(socket), &mut guests, shared),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            // Such as too many open files: the connection stays pending.
            Err(_) => std::thread::sleep(ROUND),
        }
        // This also lets go of the old program after an online change.
        let model = shared.space.model(&shared.handle);
        if std::mem::replace(&mut application, model.application.id) != application {
            note_fixed_settings(&shared.settings, &model.application.project.settings.opcua);
        }
        shared.sessions.look_after(shared);
    }
    guests.iter().for_each(|guest| _ = guest.socket.shutdown(Shutdown::Both));
}

fn admit(socket: Arc<TcpStream>, guests: &mut Vec<Guest>, shared: &Arc<Shared>) {
    let most = 2 * shared.settings.max_sessions.get() as usize + 8;
    if guests.len() >= most {
        // Connections that only sit there must not keep a real client out. Their threads take a moment to end.
        let idle = guests.iter().position(|guest| !guest.evicted && !guest.has_session.load(Ordering::Relaxed));
        match idle.filter(|_| guests.len() < 2 * most) {
            Some(oldest) => guests[oldest].evicted = guests[oldest].socket.shutdown(Shutdown::Both).is_ok(),
            None => return channel::hang_up(&socket, StatusCode::BadTcpServerTooBusy),
        }
    }
    let has_session = Arc::new(AtomicBool::new(false));
    let arguments = (socket.clone(), shared.clone(), has_session.clone());
    let serve = move || connection::serve(&arguments.0, &arguments.1, &arguments.2);
    match std::thread::Builder::new().name("opcua-client".into()).spawn(serve) {
        Ok(thread) => guests.push(Guest { socket, has_session, evicted: false, thread }),
        Err(_) => channel::hang_up(&socket, StatusCode::BadTcpNotEnoughResources),
    }
}

fn note_fixed_settings(started: &OpcUaSettings, now: &OpcUaSettings) {
    if *now != (OpcUaSettings { globals: now.globals, program_variables: now.program_variables, ..started.clone() }) {
        warn!("of [opcua], only `globals` and `program_variables` change online; the other keys wait for a restart");
    }
}
