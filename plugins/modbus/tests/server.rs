//! The server against a pymodbus client, and against requests that pymodbus will not send.

#[path = "../peers/peer.rs"]
mod peer;

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};

use gantry_modbus::Server;
use gantry_plugin_api::{AccessError, Address, LocatedMemory};
use peer::Peer;

/// Values by address as text. `%MW13` refuses writes.
#[derive(Default)]
struct Memory(Mutex<BTreeMap<String, u64>>);

impl LocatedMemory for Memory {
    fn read(&self, addresses: &[Address]) -> Result<Vec<u64>, AccessError> {
        let cells = self.0.lock().unwrap();
        Ok(addresses.iter().map(|address| cells.get(&address.to_string()).copied().unwrap_or(0)).collect())
    }

    fn write(&self, values: &[(Address, u64)]) -> Result<(), AccessError> {
        if values.iter().any(|(address, _)| address.to_string() == "%MW13") {
            return Err(AccessError::BadAddress);
        }
        self.0.lock().unwrap().extend(values.iter().map(|(address, value)| (address.to_string(), *value)));
        Ok(())
    }
}

fn start() -> (Server, Arc<Memory>) {
    let memory = Arc::new(Memory::default());
    (Server::start("127.0.0.1:0".parse().unwrap(), memory.clone()).unwrap(), memory)
}

fn ask(stream: &mut TcpStream, pdu: &[u8]) -> std::io::Result<Vec<u8>> {
    stream.write_all(&[&[0xAB, 0xCD, 0, 0, 0, pdu.len() as u8 + 1, 9], pdu].concat())?;
    let mut header = [0; 7];
    stream.read_exact(&mut header)?;
    assert_eq!([header[0], header[1], header[6]], [0xAB, 0xCD, 9]);
    let mut response = vec![0; usize::from(header[5]) - 1];
    stream.read_exact(&mut response)?;
    Ok(response)
}

#[test]
fn pymodbus_reads_and_writes_the_map_across_a_restart() {
    let (server, memory) = start();
    memory.0.lock().unwrap().extend([("%IX1.2".into(), 1), ("%IW7".into(), 0xFFFE)]);
    let address = server.address();
    let mut client = Peer::start("client.py", &[&address.port().to_string()]);
    for (command, expected) in [
        ("get discrete_input 1 10", "0 0 0 0 0 0 0 0 0 1"),
        ("get input_register 6 2", "0 65534"),
        ("set coil 9 1", "ok"),
        ("set coil 15 1 0 1", "ok"),
        ("get coil 9 9", "1 0 0 0 0 0 1 0 1"),
        ("set holding_register 1023 5 6", "ok"),
        ("set holding_register 2047 8", "ok"),
        ("swap 1023 3 1025 258", "5 6 258"),
        ("get holding_register 2047 2", "exception 2"),
        ("set holding_register 2047 1 1", "exception 2"),
        ("set holding_register 1036 1 1", "exception 2"),
    ] {
        assert_eq!(client.ask(command), expected, "{command}");
    }
    let cells: Vec<String> =
        memory.0.lock().unwrap().iter().map(|(address, value)| format!("{address}={value}")).collect();
    assert_eq!(
        cells.join(" "),
        "%IW7=65534 %IX1.2=1 %MW0=6 %MW1=258 %MW1023=8 %QW1023=5 %QX1.1=1 %QX1.7=1 %QX2.0=0 %QX2.1=1"
    );
    drop(server);
    assert_eq!(client.ask("get coil 9 1"), "no answer");
    let _server = Server::start(address, memory).unwrap();
    assert_eq!(client.ask("get coil 9 1"), "1");
}

#[test]
fn a_bad_request_gets_its_exception_and_changes_nothing() {
    let (server, memory) = start();
    let mut stream = TcpStream::connect(server.address()).unwrap();
    for (request, code) in [
        (&[7][..], 1),
        (&[0x2B, 0x0E, 1, 0], 1),
        (&[3], 3),
        (&[3, 0, 0, 0, 0], 3),
        (&[3, 0, 0, 0, 126], 3),
        (&[3, 0, 0, 0, 1, 0], 3),
        (&[1, 0, 0, 0x07, 0xD1], 3),
        (&[1, 0xFF, 0xFF, 0, 2], 2),
        (&[5, 0, 0, 0x12, 0x34], 3),
        (&[15, 0, 0, 0, 9, 1, 0xFF], 3),
        (&[16, 0, 0, 0x80, 0x01, 2, 0, 1], 3),
        (&[16, 0, 0, 0, 0, 0], 3),
        (&[23, 0x08, 0, 0, 1, 0, 0, 0, 1, 2, 0, 1], 2),
    ] {
        assert_eq!(ask(&mut stream, request).unwrap(), [request[0] | 0x80, code], "{request:?}");
    }
    assert!(memory.0.lock().unwrap().is_empty());
    for function in 0..=255 {
        for length in 0..12 {
            let response = ask(&mut stream, &[&[function][..], &vec![1; length]].concat()).unwrap();
            assert_eq!(response[0] | 0x80, function | 0x80);
        }
    }
}

#[test]
fn abandoned_connections_make_way_for_new_ones() {
    let (server, _) = start();
    let request = [3, 0, 0, 0, 1];
    let connect = |_| {
        let mut stream = TcpStream::connect(server.address()).unwrap();
        assert_eq!(ask(&mut stream, &request).unwrap(), [3, 2, 0, 0]);
        stream
    };
    let mut streams: Vec<_> = (0..32).map(connect).collect();
    ask(&mut streams[0], &request).unwrap();
    connect(32);
    assert!(ask(&mut streams[0], &request).is_ok());
    assert!(ask(&mut streams[1], &request).is_err());
}
