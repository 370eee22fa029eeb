//! The Modbus TCP server's connections.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use gantry_plugin_api::LocatedMemory;
use gantry_plugin_api::thread::{Doorbell, wait_readable};

use crate::requests;

/// One more closes the connection that has been idle longest: a panel that lost power never closes its own.
const MAX_CONNECTIONS: usize = 32;
const MAX_PDU_BYTES: usize = 253;

/// Serves a controller's located addresses until it is dropped, with a thread for each connection.
pub struct Server {
    address: SocketAddr,
    stop: Arc<Doorbell>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    pub fn start(address: SocketAddr, memory: Arc<dyn LocatedMemory>) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        let (address, stop) = (listener.local_addr()?, Arc::new(Doorbell::new()?));
        let stopped = stop.clone();
        let thread = std::thread::Builder::new()
            .name("modbus-server".into())
            .spawn(move || accept(&listener, &memory, &stopped))?;
        Ok(Self { address, stop, thread: Some(thread) })
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.ring();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

struct Connection {
    stream: TcpStream,
    /// Microseconds from the server's start to the last request.
    last_used: AtomicU64,
}

fn accept(listener: &TcpListener, memory: &Arc<dyn LocatedMemory>, stop: &Doorbell) {
    let started = Instant::now();
    let close = |connection: &Weak<Connection>| connection.upgrade().map(|open| open.stream.shutdown(Shutdown::Both));
    let mut connections: Vec<Weak<Connection>> = Vec::new();
    while !wait_readable([stop.as_fd(), listener.as_fd()], Duration::from_secs(3600))[0] {
        let Ok((stream, _)) = listener.accept() else {
            // The process may be out of descriptors, and the listener then stays readable.
            wait_readable([stop.as_fd()], Duration::from_millis(50));
            continue;
        };
        connections.retain(|connection| connection.strong_count() > 0);
        if connections.len() >= MAX_CONNECTIONS {
            connections.sort_by_cached_key(|connection| {
                connection.upgrade().map(|open| open.last_used.load(Ordering::Relaxed))
            });
            close(&connections.remove(0));
        }
        let connection =
            Arc::new(Connection { stream, last_used: AtomicU64::new(started.elapsed().as_micros() as u64) });
        connections.push(Arc::downgrade(&connection));
        let memory = memory.clone();
        let builder = std::thread::Builder::new().name("modbus-peer".into());
        if let Err(error) = builder.spawn(move || serve(&connection, &*memory, started)) {
            tracing::warn!("the Modbus server cannot take a connection: {error}");
        }
    }
    for connection in &connections {
        close(connection);
    }
}

/// Answers requests until the peer leaves, or sends something that is not Modbus.
fn serve(connection: &Connection, memory: &dyn LocatedMemory, started: Instant) -> io::Result<()> {
    let mut stream = &connection.stream;
    stream.set_nodelay(true)?;
    let (mut header, mut pdu) = ([0; 7], [0; MAX_PDU_BYTES]);
    loop {
        stream.read_exact(&mut header)?;
        // The length counts the unit identifier too.
        let length = usize::from(u16::from_be_bytes([header[4], header[5]])).saturating_sub(1);
        if header[2..4] != [0, 0] || !(1..=MAX_PDU_BYTES).contains(&length) {
            return Ok(());
        }
        stream.read_exact(&mut pdu[..length])?;
        connection.last_used.store(started.elapsed().as_micros() as u64, Ordering::Relaxed);
        let response = requests::answer(memory, pdu[0], &pdu[1..length]);
        header[4..6].copy_from_slice(&(response.len() as u16 + 1).to_be_bytes());
        stream.write_all(&[&header[..], &response].concat())?;
    }
}
