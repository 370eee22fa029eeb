//! `gantry cert`. It changes the state folder, so it works whether or not a controller runs.

use super::options::StateDir;
use super::{Failure, print};
use crate::opcua::{Certificate, Certificates, Verdict};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the server's certificate, and those of trusted and of rejected clients
    List(StateDir),
    /// Let a client connect
    Trust {
        /// The thumbprint of a rejected client, or its first eight digits; or a certificate's file, in DER or PEM
        #[arg(value_name = "THUMBPRINT|FILE")]
        certificate: String,
        #[command(flatten)]
        state: StateDir,
    },
    /// Take a client off the trust list, and close its connections
    Distrust {
        /// Or its first eight digits
        thumbprint: String,
        #[command(flatten)]
        state: StateDir,
    },
}

pub fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::Trust { certificate, state } => {
            show(Verdict::Trusted, &Certificates::new(&state.path()).trust(&certificate)?)
        }
        Command::Distrust { thumbprint, state } => {
            show(Verdict::Rejected, &Certificates::new(&state.path()).distrust(&thumbprint)?)
        }
        Command::List(state) => {
            let certificates = Certificates::new(&state.path());
            certificates.own().iter().try_for_each(|own| show("server", own))?;
            [Verdict::Trusted, Verdict::Rejected]
                .into_iter()
                .try_for_each(|verdict| certificates.list(verdict).iter().try_for_each(|client| show(verdict, client)))
        }
    }
}

fn show(standing: impl std::fmt::Display, certificate: &Certificate) -> Result<(), Failure> {
    let Certificate { thumbprint, expires, name, uri, .. } = certificate;
    print(&format!("{standing:8}  {thumbprint}  until {expires}  {name}  {uri}\n"))
}
