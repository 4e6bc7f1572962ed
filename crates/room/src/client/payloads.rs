//! Asks the host for payloads, a few at a time, and passes each to its requester.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
};

use parking_lot::Mutex;
use trainscape_base::tasks::Waker;
use trainscape_store::{Kind, PayloadReply, Point, RemotePayloads};

use crate::protocol::messages::{GuestMessage, MOST_FETCHES, MOST_PAYLOAD_BYTES, PayloadRequest, SeriesName};

const HOST_UNREACHABLE: &str = "it is on the host, which cannot be reached now";

pub struct PayloadClient {
    requests: Mutex<PendingRequests>,
    wake_transport: Waker,
}

#[derive(Default)]
struct PendingRequests {
    is_connected: bool,
    last_id: u64,
    unsent: VecDeque<(SeriesName, Point, PayloadReply)>,
    /// The requests that were sent, by id, each with the bytes that have arrived.
    in_flight: HashMap<u64, (Vec<u8>, PayloadReply)>,
}

impl PayloadClient {
    pub fn new(wake_transport: Waker) -> Arc<Self> {
        Arc::new(Self { requests: Mutex::default(), wake_transport })
    }

    pub fn for_run(self: &Arc<Self>, run: &Arc<str>) -> Arc<dyn RemotePayloads> {
        Arc::new(RunPayloads { client: self.clone(), run: run.clone() })
    }

    /// Begins or ends a connection. Either way, the requests so far fail.
    pub fn set_connected(&self, is_connected: bool) {
        let fresh = PendingRequests { is_connected, ..PendingRequests::default() };
        let ended = std::mem::replace(&mut *self.requests.lock(), fresh);
        for reply in ended.unsent.into_iter().map(|it| it.2).chain(ended.in_flight.into_values().map(|it| it.1)) {
            reply(Err(HOST_UNREACHABLE.to_owned()));
        }
    }

    /// Returns as many requests as the host accepts now.
    pub fn take_unsent(&self) -> Vec<GuestMessage> {
        let requests = &mut *self.requests.lock();
        let mut messages = Vec::new();
        while requests.in_flight.len() < MOST_FETCHES
            && let Some((series, point, reply)) = requests.unsent.pop_front()
        {
            requests.last_id += 1;
            let id = requests.last_id;
            requests.in_flight.insert(id, (Vec::new(), reply));
            messages.push(GuestMessage::Fetch(PayloadRequest { id, series, point: point.into() }));
        }
        messages
    }

    /// Takes a chunk of a payload. An empty chunk is the last.
    pub fn receive_chunk(&self, id: u64, chunk: Result<Vec<u8>, String>) {
        let mut requests = self.requests.lock();
        let Some((mut bytes, reply)) = requests.in_flight.remove(&id) else { return };
        let result = match chunk {
            Ok(chunk) if bytes.len() + chunk.len() > MOST_PAYLOAD_BYTES => Err("it is too large".to_owned()),
            Ok(chunk) if !chunk.is_empty() => {
                bytes.extend(chunk);
                requests.in_flight.insert(id, (bytes, reply));
                return;
            }
            last => last.map(|_| bytes),
        };
        drop(requests);
        reply(result);
        (self.wake_transport)();
    }
}

struct RunPayloads {
    client: Arc<PayloadClient>,
    run: Arc<str>,
}

impl std::fmt::Debug for RunPayloads {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the host of {}", self.run)
    }
}

impl RemotePayloads for RunPayloads {
    fn request(&self, kind: Kind, tag: &str, point: Point, reply: PayloadReply) {
        let mut requests = self.client.requests.lock();
        if !requests.is_connected {
            drop(requests);
            return reply(Err(HOST_UNREACHABLE.to_owned()));
        }
        requests.unsent.push_back((SeriesName { run: self.run.clone(), kind, tag: tag.into() }, point, reply));
        drop(requests);
        (self.client.wake_transport)();
    }
}
