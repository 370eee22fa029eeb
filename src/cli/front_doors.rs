//! The servers that `run` starts before it says `ready`. A new one adds its flag and a step to `reserve` and `open`.

use crate::access::Access;
use crate::project::opcua::Listen;
use crate::runtime::{Application, Handle, StateFolder};
use crate::{control, opcua, web};
use std::any::Any;
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::sync::Arc;

#[derive(clap::Args)]
#[group(id = "front_doors")]
pub struct Arguments {
    /// Where to serve OPC UA [default: 127.0.0.1:4840]
    #[arg(long, value_name = "ADDR:PORT|off")]
    opcua: Option<Listen>,
    /// Where to serve the web page [default: 127.0.0.1:8080, or the next free port]
    #[arg(long, value_name = "ADDR:PORT|off")]
    web: Option<Listen>,
    /// Serve the located variables over Modbus TCP, which has no security of its own
    #[cfg(feature = "modbus")]
    #[arg(long, value_name = "ADDR:PORT", value_parser = socket_address)]
    modbus: Option<SocketAddr>,
}

/// The servers' settings, checked before the controller starts.
pub struct Reserved {
    arguments: Arguments,
    opcua: Option<opcua::Reservation>,
    web: Option<web::Reservation>,
}

/// Dropping it closes them all.
#[derive(Default)]
pub struct FrontDoors {
    /// Where to connect, for the `ready` line.
    pub addresses: Vec<String>,
    servers: Vec<Box<dyn Any>>,
}

impl Arguments {
    /// Finds what would keep a server from starting, such as a port that is in use.
    pub fn reserve(self, application: &Application, folder: &StateFolder) -> Result<Reserved, String> {
        #[cfg(feature = "modbus")]
        self.modbus.map(|address| listen("Modbus", address)).transpose()?;
        let (settings, access) = (&application.project.settings, Arc::new(Access::new(folder.path())));
        let Listen(address) = self.opcua.unwrap_or(settings.opcua.address);
        let opcua = address
            .map(|it| opcua::Reservation::new(it, &settings.opcua, folder.path(), access.clone()))
            .transpose()?;
        let web = match self.web.or(settings.web.address) {
            Some(Listen(None)) => None,
            chosen => Some(web::Reservation::new(chosen.and_then(|it| it.0), &settings.web, folder.path(), access)?),
        };
        Ok(Reserved { arguments: self, opcua, web })
    }
}

impl FrontDoors {
    pub fn open(Reserved { arguments, opcua, web }: Reserved, handle: &Handle) -> Result<Self, String> {
        let mut doors = Self::default();
        let control = control::Server::start(handle.clone());
        doors.servers.push(Box::new(control.map_err(|error| format!("cannot make the control socket: {error}"))?));

        let mut sessions = None;
        if let Some(reservation) = opcua {
            let server = opcua::Server::start(reservation, handle.clone())?;
            doors.addresses.push(format!("OPC UA on {}", server.url()));
            sessions = Some(server.sessions());
            doors.servers.push(Box::new(server));
        }
        if let Some(reservation) = web {
            let server = web::Server::start(reservation, handle.clone(), sessions)?;
            doors.addresses.push(format!("web page on {}", server.url()));
            doors.servers.push(Box::new(server));
        }
        #[cfg(feature = "modbus")]
        if let Some(address) = arguments.modbus {
            let server = gantry_modbus::Server::start(address, Arc::new(handle.clone()));
            let server = server.map_err(|error| format!("cannot serve Modbus on {address}: {error}"))?;
            doors.addresses.push(format!("Modbus on {}", server.address()));
            doors.servers.push(Box::new(server));
        }
        Ok(doors)
    }
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let found = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    found.ok_or_else(|| "expected an address and a port, such as 127.0.0.1:5020".into())
}

fn listen(what: &str, address: SocketAddr) -> Result<TcpListener, String> {
    TcpListener::bind(address).map_err(|error| format!("cannot serve {what} on {address}: {error}"))
}
