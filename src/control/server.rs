//! The controller's end of the control socket: a thread for each connection.

use super::protocol::{Envelope, Reload, Reply, Request, VERSION};
use super::{SOCKET, with_socket_path};
use crate::project::{self, Project};
use crate::report;
use crate::runtime::{Handle, Quality, Refusal, Selection, State};
use gantry_plugin_api::thread::{Doorbell, wait_readable};
use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// Serves until it is dropped.
pub struct Server {
    path: PathBuf,
    stop: Arc<Doorbell>,
    thread: Option<JoinHandle<()>>,
}

const LONGEST_REQUEST: u64 = 16 << 20;
const MOST_CONNECTIONS: usize = 256;

impl Server {
    /// The state folder is locked, so a socket that is there already is a stale one.
    pub fn start(handle: Handle) -> io::Result<Self> {
        // It is made in a private folder, so that nobody else can connect before its mode is set.
        let (private, path) = (handle.state_folder().file("control.new"), handle.state_folder().file(SOCKET));
        let _ = fs::remove_dir_all(&private);
        DirBuilder::new().mode(0o700).create(&private)?;
        let listener = with_socket_path(&private, UnixListener::bind)?;
        fs::set_permissions(private.join(SOCKET), Permissions::from_mode(0o600))?;
        fs::rename(private.join(SOCKET), &path)?;
        fs::remove_dir(&private)?;
        listener.set_nonblocking(true)?;
        let stop = Arc::new(Doorbell::new()?);
        let stopped = stop.clone();
        let thread =
            std::thread::Builder::new().name("control".into()).spawn(move || accept(&listener, &handle, &stopped))?;
        Ok(Self { path, stop, thread: Some(thread) })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.ring();
        let _ = self.thread.take().map(JoinHandle::join);
        let _ = fs::remove_file(&self.path);
    }
}

fn accept(listener: &UnixListener, handle: &Handle, stop: &Doorbell) {
    let open = Arc::new(());
    while !wait_readable([stop.as_fd(), listener.as_fd()], Duration::from_secs(3600))[0] {
        let Ok((stream, _)) = listener.accept() else {
            // Out of descriptors, perhaps. Trying again at once would only spin.
            std::thread::sleep(Duration::from_millis(5));
            continue;
        };
        let (session, counted) = (Session { handle: handle.clone(), stream }, open.clone());
        if Arc::strong_count(&open) > MOST_CONNECTIONS {
            session.send(&Reply::Refused("the controller has too many connections".into()));
            continue;
        }
        // Dropping a syntax tree recurses as deep as the tree is.
        let _ = std::thread::Builder::new().name("command".into()).stack_size(8 << 20).spawn(move || {
            let last = session.receive().and_then(|request| session.serve(request));
            session.send(&last.unwrap_or_else(|refusal| Reply::Refused(refusal.to_string())));
            drop(counted);
        });
    }
}

struct Session {
    handle: Handle,
    stream: UnixStream,
}

impl Session {
    fn receive(&self) -> Result<Request, Refusal> {
        let unreadable = |error: &dyn std::fmt::Display| format!("cannot read the request: {error}");
        let mut line = Vec::new();
        self.stream.set_read_timeout(Some(Duration::from_secs(10))).map_err(|error| unreadable(&error))?;
        BufReader::new((&self.stream).take(LONGEST_REQUEST))
            .read_until(b'\n', &mut line)
            .map_err(|error| unreadable(&error))?;
        let Envelope { version, request } = serde_json::from_slice(&line).map_err(|error| unreadable(&error))?;
        if version != VERSION {
            return Err(Refusal::Other("the controller is another version of Gantry; use its own binary".into()));
        }
        Ok(serde_json::from_value(request).map_err(|error| unreadable(&error))?)
    }

    /// Tells whether the client is still there.
    fn send(&self, reply: &Reply) -> bool {
        serde_json::to_string(reply).is_ok_and(|line| (&self.stream).write_all((line + "\n").as_bytes()).is_ok())
    }

    /// Returns the last reply.
    fn serve(&self, request: Request) -> Result<Reply, Refusal> {
        let handle = &self.handle;
        match request {
            Request::Status { clear_histograms } => {
                let status = handle.status()?;
                clear_histograms.then(|| handle.clear_histograms()).transpose()?;
                self.send(&Reply::Status(Box::new(status)));
            }
            Request::Get(names) => {
                let values = handle.get(&names)?;
                self.send(&Reply::Output(
                    names.iter().zip(&values).map(|(name, it)| format!("{name} = {}\n", it.0)).collect(),
                ));
                for (name, _) in names.iter().zip(&values).filter(|(_, value)| value.1 == Quality::DeviceLost) {
                    self.warn(name, "comes from a device that is lost");
                }
            }
            Request::Set(assignments) => {
                handle.set(&assignments)?;
                for (name, _) in assignments.iter().filter(|(name, _)| handle.is_forced(name)) {
                    self.warn(name, "is forced, and the force wins");
                }
            }

            Request::Watch(names) => self.watch(&names)?,
            Request::Force(assignments) => handle.force(&assignments)?,
            Request::Release(names) => handle.release(&names)?,
            Request::ReleaseAll => handle.release_all()?,
            Request::Stop => handle.stop()?,
            Request::Start => handle.start()?,
            Request::Reset { cold } => handle.reset(cold)?,
            Request::Reload(reload) => return self.reload(reload),
        }
        Ok(Reply::Done)
    }

    fn warn(&self, name: &str, what: &str) {
        self.send(&Reply::Message(format!("warning: `{name}` {what}\n")));
    }

    /// Sends each value, and then each change that a scan shows, until the client leaves.
    fn watch(&self, names: &[String]) -> Result<(), Refusal> {
        let mut shown = vec![String::new(); names.len()];
        self.handle.by_name(|application| {
            let locations = names.iter().map(|name| Ok(application.names.resolve(name)?.location));
            let locations = locations.collect::<Result<Vec<_>, String>>()?;
            let selection = Selection::new(application, locations.iter().copied());
            let mut changes = |bytes: &[u8]| {
                let mut lines = String::new();
                for (item, shown) in shown.iter_mut().enumerate() {
                    let value = application.image.format_value(locations[item].ty, &bytes[selection.span(item)]);
                    if *shown != value {
                        lines += &format!("{} = {value}\n", names[item]);
                        *shown = value;
                    }
                }
                lines
            };
            let mut lines = changes(self.handle.read(&selection)?.bytes());
            let (mut recorder, mut lost, mut was_running) = (self.handle.record(&selection, 4096)?, 0, false);
            // The client sends nothing more, so the stream turns readable only when it closes.
            while (lines.is_empty() || self.send(&Reply::Output(lines)))
                && !wait_readable([self.stream.as_fd()], Duration::from_millis(20))[0]
            {
                // Only a reading shows safe outputs, and their end where no scan follows at once.
                let (reading, samples) = (self.handle.read(&selection), recorder.collect()?);
                let running = self.handle.state() == State::Running;
                lines = samples.iter().filter(|_| running || was_running).map(|it| changes(&it.bytes)).collect();
                if !running || !was_running && samples.is_empty() {
                    lines += &changes(if running { reading? } else { self.handle.read(&selection)? }.bytes());
                }
                was_running = running;
                if std::mem::replace(&mut lost, recorder.lost()) != lost {
                    self.send(&Reply::Message(format!("warning: {lost} scans so far came too quickly to be shown\n")));
                }
            }
            Ok(())
        })
    }

    fn reload(&self, reload: Reload) -> Result<Reply, Refusal> {
        let (handle, started) = (&self.handle, self.handle.request());
        let from_elsewhere = reload.project.as_ref().is_none_or(|asked| !asked.paths.is_empty());
        let project = match reload.project {
            Some(asked) => {
                let request = project::Request {
                    paths: if asked.paths.is_empty() { started.paths.clone() } else { asked.paths },
                    dialect: asked.dialect.or(started.dialect),
                    checked: asked.checked || started.checked,
                    optimisation: asked.optimisation.or(started.optimisation),
                };
                Arc::new(Project::load(request).map_err(|error| error.to_string())?)
            }
            None => {
                handle.previous_project().ok_or_else(|| "there has been no online change to roll back".to_owned())?
            }
        };
        let outcome = handle.plan(project);
        self.send(&Reply::Message(report::render(
            &outcome.sources,
            &outcome.diagnostics,
            reload.format,
            reload.colour,
        )));
        let change = outcome.product.ok_or_else(|| "the program has errors, so nothing was changed".to_owned())?;
        if reload.dry_run {
            let flag = if change.plan.unkept.is_empty() || reload.allow_loss { "" } else { "; it needs --allow-loss" };
            self.send(&Reply::Output(format!("{}{}; nothing was changed{flag}\n", change.plan, change.plan.summary())));
            return Ok(Reply::Done);
        }
        let mut applied = handle.apply(change, reload.allow_loss)?;
        handle.await_scans(Duration::from_secs(30));
        let (summary, pause) = (applied.plan.summary(), applied.pause.as_secs_f64() * 1e6);
        applied.plan.kept.clear();
        let outcome = match handle.state() {
            State::Stopped => "is loaded, and the controller is stopped until `start`",
            State::Running | State::Faulted => "has taken over",
        };
        let (plan, checksum) = (&applied.plan, &applied.plan.to);
        self.send(&Reply::Output(format!("{plan}program {checksum} {outcome}: {summary}; paused for {pause:.0} us\n")));
        if from_elsewhere {
            self.send(&Reply::Message(format!(
                "note: a restart would load the files in {}, whichever program they hold\n",
                started.shown_paths().join(" ")
            )));
        }
        Ok(handle.fault().map_or(Reply::Done, |fault| Reply::Faulted(Box::new(fault))))
    }
}
