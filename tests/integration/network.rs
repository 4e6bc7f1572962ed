//! Helpers for the tests of rooms, remote sources and HTTP. Everything is on loopback.

use std::{
    fs,
    io::{Read as _, Write as _},
    net::{Shutdown, TcpListener, TcpStream},
    process::Command,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use crate::support::{Outcome, Process, Sandbox, wait_until};

pub const CODE: &str = "24681357";

/// A program whose output goes to a file, so that it can be read as it comes.
pub struct Daemon {
    pub process: Process,
    log: tempfile::NamedTempFile,
}

impl Daemon {
    pub fn start(command: &mut Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let file = fs::File::options().append(true).open(log.path()).unwrap();
        Self { process: Process(command.stdout(file.try_clone().unwrap()).stderr(file).spawn().unwrap()), log }
    }

    pub fn said(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// Waits for a whole line that contains `start`, and returns the rest of the last such line.
    #[track_caller]
    pub fn after(&mut self, start: &str) -> String {
        let mut found = None;
        wait_until(start, || {
            let has_ended = self.process.0.try_wait().unwrap().is_some();
            let said = self.said();
            found = said
                .split_inclusive('\n')
                .rev()
                .find_map(|line| Some(line.strip_suffix('\n')?.split_once(start)?.1.to_owned()));
            assert!(found.is_some() || !has_ended, "no {start:?} in {said}");
            found.is_some()
        });
        found.unwrap()
    }
}

/// Starts `trainscape serve` with `CODE` on any free port, and returns the process and its address.
pub fn serve(mut command: Command) -> (Daemon, String) {
    let mut host = Daemon::start(command.args(["--listen", "0"]).env("TRAINSCAPE_CODE", CODE));
    let address = host.after("address: room://");
    (host, address)
}

/// Runs a command as a guest that knows `CODE`.
pub fn run_as_guest(guest: &Sandbox, command: &str, address: &str, more: &[&str]) -> Outcome {
    Outcome::of(guest.command(&[command, &format!("room://{address}")]).args(more).env("TRAINSCAPE_CODE", CODE))
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// `head` is the method, the path and any further header lines. Returns the status and the body.
pub fn request(address: &str, head: &str, body: &str) -> std::io::Result<(u16, serde_json::Value)> {
    let (line, more) = head.split_once("\r\n").unwrap_or((head, ""));
    let host = if more.contains("Host:") { String::new() } else { format!("Host: {address}\r\n") };
    let length =
        if more.contains("Content-Length") { String::new() } else { format!("Content-Length: {}\r\n", body.len()) };
    let mut socket = TcpStream::connect(address)?;
    let mut answer = String::new();
    write!(
        socket,
        "{line} HTTP/1.1\r\n{host}{more}{length}Content-Type: application/json\r\nConnection: close\r\n\r\n{body}"
    )?;
    socket.read_to_string(&mut answer)?;
    let status = answer.split(' ').nth(1).and_then(|status| status.parse().ok()).unwrap_or_default();
    Ok((status, answer.split_once("\r\n\r\n").and_then(|it| serde_json::from_str(it.1).ok()).unwrap_or_default()))
}

/// A TCP proxy between clients and a server, like `ssh -L`, which records the traffic.
pub struct Relay {
    pub address: String,
    pub state: Arc<RelayState>,
}

#[derive(Default)]
pub struct RelayState {
    pub server: Mutex<String>,
    /// The bytes sent to the server, and the bytes received from it.
    pub captured: [Mutex<Vec<u8>>; 2],
    /// Once this many bytes have come from the server, connections are cut and refused. 0 is no limit.
    pub limit: AtomicUsize,
    /// This many further connections get an HTTP 503.
    pub outages: AtomicUsize,
}

impl Relay {
    pub fn to(server: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::<RelayState>::default();
        server.clone_into(&mut state.server.lock().unwrap());
        let relay = Self { address: listener.local_addr().unwrap().to_string(), state: state.clone() };
        spawn(move || listener.incoming().flatten().for_each(|client| state.connect(client)));
        relay
    }

    /// Returns the bytes that have passed in one direction since the last call.
    pub fn take(&self, direction: usize) -> Vec<u8> {
        std::mem::take(&mut self.state.captured[direction].lock().unwrap())
    }

    pub fn take_requests(&self) -> String {
        String::from_utf8_lossy(&self.take(0)).into_owned()
    }
}

impl RelayState {
    pub fn is_at_limit(&self) -> bool {
        (1..=self.captured[1].lock().unwrap().len()).contains(&self.limit.load(Ordering::SeqCst))
    }

    fn connect(self: &Arc<Self>, mut client: TcpStream) {
        if self.outages.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |left| left.checked_sub(1)).is_ok() {
            _ = client.read(&mut [0; 8192]);
            _ = client.write_all(b"HTTP/1.1 503 Busy\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
            return;
        }
        let Some(server) = TcpStream::connect(&*self.server.lock().unwrap()).ok().filter(|_| !self.is_at_limit())
        else {
            return;
        };
        for (direction, ends) in [[&client, &server], [&server, &client]].into_iter().enumerate() {
            let state = self.clone();
            let [mut from, mut to] = ends.map(|end| end.try_clone().unwrap());
            spawn(move || {
                let mut buffer = vec![0; 16 << 10];
                while let Ok(len @ 1..) = from.read(&mut buffer) {
                    state.captured[direction].lock().unwrap().extend(&buffer[..len]);
                    if state.is_at_limit() || to.write_all(&buffer[..len]).is_err() {
                        break;
                    }
                }
                _ = to.shutdown(Shutdown::Write);
            });
        }
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().name("relay".into()).spawn(work).unwrap();
}
