//! `gantry user`. It changes the state folder, so it works whether or not a controller runs.

use super::options::StateDir;
use super::{Failure, print};
use crate::access::{Role, Users};
use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};
use std::io::{self, BufRead, IsTerminal, Read, Write};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a user. The password is asked for, or is the first line of standard input
    Add {
        #[command(flatten)]
        user: Named,
        /// What the user may do
        #[arg(long, value_enum, default_value = "viewer")]
        role: Role,
    },
    /// Show the users and their roles
    List(StateDir),
    /// Change a user's password, and end that user's sessions
    Password(Named),
    /// Change a user's role, in open sessions too
    Role {
        #[command(flatten)]
        user: Named,
        #[arg(value_enum)]
        role: Role,
    },
    /// Remove a user, and end that user's sessions
    Remove(Named),
}

#[derive(clap::Args)]
pub struct Named {
    name: String,
    #[command(flatten)]
    state: StateDir,
}

/// Bytes. Far more than a password may have, so that a longer one is refused instead of cut.
const LONGEST_LINE: u64 = 4096;

pub fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::Add { user, role } => user.users().add(&user.name, role, &password()?)?,
        Command::Password(user) => user.users().set_password(&user.name, &password()?)?,
        Command::Role { user, role } => user.users().set_role(&user.name, role)?,
        Command::Remove(user) => user.users().remove(&user.name)?,
        Command::List(state) => {
            let users = Users::new(&state.path()).list()?;
            users.iter().try_for_each(|user| print(&format!("{:9} {}\n", user.role, user.name)))?;
        }
    }
    Ok(())
}

impl Named {
    fn users(&self) -> Users {
        Users::new(&self.state.path())
    }
}

/// It is never an argument, which other users of the machine could see.
fn password() -> Result<String, String> {
    let failed = |error| format!("cannot read the password: {error}");
    if !io::stdin().is_terminal() {
        return read_line().map_err(failed);
    }
    let (first, second) = (ask_unseen("Password").map_err(failed)?, ask_unseen("The same again").map_err(failed)?);
    if first == second { Ok(first) } else { Err("the two passwords differ".into()) }
}

fn ask_unseen(prompt: &str) -> io::Result<String> {
    let usual = tcgetattr(io::stdin())?;
    let mut silent = usual.clone();
    silent.local_modes = (usual.local_modes - LocalModes::ECHO) | LocalModes::ECHONL;
    tcsetattr(io::stdin(), OptionalActions::Flush, &silent)?;
    let line = write!(io::stderr(), "{prompt}: ").and_then(|()| read_line());
    tcsetattr(io::stdin(), OptionalActions::Now, &usual)?;
    line
}

fn read_line() -> io::Result<String> {
    let mut line = String::new();
    io::stdin().lock().take(LONGEST_LINE).read_line(&mut line)?;
    Ok(line.trim_end_matches(['\r', '\n']).into())
}
