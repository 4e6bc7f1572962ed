//! The client as a browser drives it: on one thread, with no socket, file or clock of its own.

use std::{
    io::{self, Read as _, Write as _},
    net::TcpStream,
    sync::mpsc,
    time::Duration,
};

use parking_lot::Mutex;
use trainscape_base::{tasks::Waker, time::Instant};
use trainscape_store::{Kind, Problem};

use super::{
    fetch::{media_run, point},
    *,
};

#[derive(Default)]
struct HostsInMemory(Mutex<Vec<KnownHost>>);

impl KnownHostStore for HostsInMemory {
    fn load(&self) -> Result<Vec<KnownHost>, Problem> {
        Ok(self.0.lock().clone())
    }

    fn update(&self, edit: &mut dyn FnMut(&mut Vec<KnownHost>)) -> Result<(), Problem> {
        edit(&mut self.0.lock());
        Ok(())
    }
}

fn new_client(store: &Arc<Store>) -> (ClientConnection, RoomClient) {
    let options = ClientOptions {
        address: RoomAddress::Named("lab".into()),
        user: "ana".into(),
        code: CODE.parse().ok(),
        known_hosts: Box::new(HostsInMemory::default()),
    };
    let ignore: Waker = Arc::new(|| ());
    let wakers = ClientWakers { on_change: ignore.clone(), on_work: ignore.clone(), on_leave: ignore };
    ClientConnection::new(options, store.clone(), wakers).unwrap()
}

/// Carries bytes between a client and a real server. The client's time stands still at `now`.
struct Pump<'a> {
    connection: &'a ClientConnection,
    socket: TcpStream,
    now: Instant,
    received_bytes: usize,
}

impl<'a> Pump<'a> {
    fn connect(connection: &'a ClientConnection, room: &Room, now: Instant) -> Self {
        assert_eq!(connection.next_action(now), NextAction::Connect);
        let socket = TcpStream::connect((Ipv4Addr::LOCALHOST, room.port.unwrap())).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(5))).unwrap();
        connection.connected("lab".into(), now);
        Self { connection, socket, now, received_bytes: 0 }
    }

    fn until(&mut self, what: &str, mut has_happened: impl FnMut() -> bool) {
        wait_until(what, || {
            self.socket.write_all(&self.connection.transmit(self.now).unwrap()).unwrap();
            let mut buffer = vec![0; 1 << 16];
            let len = self.socket.read(&mut buffer).unwrap_or(0);
            self.received_bytes += len;
            // Single bytes split every header and every frame.
            buffer[..len].chunks(1).for_each(|byte| self.connection.receive(byte, self.now).unwrap());
            has_happened()
        });
    }

    fn until_synced(&mut self, room: &Room, store: &Store) {
        let expected = rows(&room.data.store.snapshot());
        self.until("the runs", || {
            let snapshot = store.snapshot();
            snapshot.progress == Progress::Following && rows(&snapshot) == expected
        });
    }
}

fn closed() -> ConnectionError {
    io::Error::from(io::ErrorKind::UnexpectedEof).into()
}

#[test]
fn a_pumped_client_joins_shares_fetches_and_resumes_without_the_code() {
    let room = Room::new();
    // There are more series than one batch of resume tokens holds.
    let tags = Vec::from_iter((0..40).map(|index| format!("tag{index}")));
    let tags = Vec::from_iter(tags.iter().map(String::as_str));
    room.data.store.put(&run(0, "a", &tags, 500));
    room.data.store.put(&media_run(&[point(1, 50.0, 8.0)]));
    let store = Arc::<Store>::default();
    let (connection, client) = new_client(&store);
    let start = Instant::now();
    let mut pump = Pump::connect(&connection, &room, start);
    pump.until_synced(&room, &store);
    assert_eq!(client.status(), ConnectionStatus::Present { room: "lab".into(), name: "ana".into() });

    client.shared_state().publish(Topic::Talk, Some(&7));
    room.shared_state.publish(Topic::Talk, Some(&8));
    let talk_of = |state: &SharedState, name: &str| state.page(Topic::Talk).get(name).map(|it| it.json.to_string());
    pump.until("the guest's entry", || talk_of(&room.shared_state, "ana").as_deref() == Some("7"));
    pump.until("the host's entry", || talk_of(client.shared_state(), "host").as_deref() == Some("8"));

    client.edit_notes(NoteEdit::Add(Note::new("ana".into(), "a".into(), Step(7), "look".into()).unwrap()));
    pump.until("the note", || room.data.note_store.notes().len() == 1);

    let (sender, replies) = mpsc::channel();
    let payloads = store.snapshot().run("media").unwrap().origins[0].remote.clone().unwrap();
    payloads.request(Kind::Text, "words", point(1, 50.0, 8.0), Box::new(move |reply| sender.send(reply).unwrap()));
    pump.until("the payload", || replies.try_recv() == Ok(Err("step 1 at 50".to_owned())));

    let first_bytes = pump.received_bytes;
    drop(pump);
    connection.disconnected(&closed(), start);
    assert_eq!(client.status(), ConnectionStatus::Away("the connection was closed".into()));
    assert_eq!(talk_of(client.shared_state(), "host"), None);
    room.data.store.put(&run(0, "a", &tags, 501));
    let mut pump = Pump::connect(&connection, &room, start + Duration::from_secs(1));
    pump.until_synced(&room, &store);
    assert!(pump.received_bytes < first_bytes / 10, "{} of {first_bytes}", pump.received_bytes);
    assert_eq!(room.host.as_ref().unwrap().devices().len(), 1);
}

#[test]
fn the_heartbeat_and_the_timeout_follow_the_given_time() {
    let room = Room::new();
    let store = Arc::<Store>::default();
    let (connection, _client) = new_client(&store);
    let start = Instant::now();
    let after = |secs| start + Duration::from_secs(secs);
    let mut pump = Pump::connect(&connection, &room, start);
    pump.until_synced(&room, &store);

    assert!(connection.transmit(after(1)).unwrap().is_empty());
    assert_eq!(connection.transmit_delay(after(1)), Some(Duration::from_secs(1)));
    assert!(!connection.transmit(after(2)).unwrap().is_empty());
    assert!(connection.check_timeout(after(14)).is_ok());
    assert_eq!(connection.check_timeout(after(15)).unwrap_err().to_string(), "there was no answer in time");
}

#[test]
fn retries_back_off_and_wait_while_paused_and_stop_with_the_handle() {
    let (connection, client) = new_client(&Arc::default());
    let mut now = Instant::now();
    for millis in [200, 400, 800, 1600, 3000, 3000] {
        assert_eq!(connection.next_action(now), NextAction::Connect);
        connection.disconnected(&closed(), now);
        assert_eq!(connection.next_action(now), NextAction::Wait(Duration::from_millis(millis)));
        now += Duration::from_millis(millis);
    }
    assert_eq!(connection.next_action(now), NextAction::Connect);
    now += Duration::from_secs(11);
    connection.disconnected(&closed(), now);
    assert_eq!(connection.next_action(now), NextAction::Wait(Duration::from_millis(100)));

    client.set_paused(true);
    assert_eq!(connection.next_action(now), NextAction::WaitForWork);
    drop(client);
    assert_eq!(connection.next_action(now), NextAction::Stop);
}
