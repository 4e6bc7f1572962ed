//! Fetches payloads from the host for the threads that want them.

use std::{
    collections::HashMap,
    sync::{Arc, mpsc},
};

use parking_lot::{Condvar, Mutex};

use crate::{
    jobs::Waker,
    room::protocol::{FromGuest, MOST_FETCHES, MOST_PAYLOAD_BYTES, SeriesName},
    store::{Holder, Kind, Point},
};

const AWAY: &str = "it is on the host, which cannot be reached now";

type Delivery = Result<Vec<u8>, String>;

pub struct Courier {
    orders: Mutex<Orders>,
    has_room: Condvar,
    speak: Waker,
}

#[derive(Default)]
struct Orders {
    is_connected: bool,
    last_ticket: u64,
    unsent: Vec<FromGuest>,
    /// Each with the pieces so far.
    open: HashMap<u64, (Vec<u8>, mpsc::Sender<Delivery>)>,
}

impl Courier {
    pub fn new(speak: Waker) -> Arc<Self> {
        Arc::new(Self { orders: Mutex::default(), has_room: Condvar::new(), speak })
    }

    pub fn holder_of(self: &Arc<Self>, run: &Arc<str>) -> Arc<dyn Holder> {
        Arc::new(RunHolder { courier: self.clone(), run: run.clone() })
    }

    /// Either way, the orders that are open fail.
    pub fn set_connected(&self, is_connected: bool) {
        *self.orders.lock() = Orders { is_connected, ..Orders::default() };
        self.has_room.notify_all();
    }

    pub fn take_unsent(&self) -> Vec<FromGuest> {
        std::mem::take(&mut self.orders.lock().unsent)
    }

    pub fn deliver(&self, ticket: u64, piece: Delivery) {
        let open = &mut self.orders.lock().open;
        let Some((mut bytes, customer)) = open.remove(&ticket) else { return };
        match piece {
            Ok(piece) if bytes.len() + piece.len() > MOST_PAYLOAD_BYTES => {
                _ = customer.send(Err("it is too large".to_owned()));
            }
            Ok(piece) if !piece.is_empty() => {
                bytes.extend(piece);
                open.insert(ticket, (bytes, customer));
            }
            last => _ = customer.send(last.map(|_| bytes)),
        }
        self.has_room.notify_one();
    }
}

struct RunHolder {
    courier: Arc<Courier>,
    run: Arc<str>,
}

impl std::fmt::Debug for RunHolder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the host of {}", self.run)
    }
}

impl Holder for RunHolder {
    fn fetch(&self, kind: Kind, tag: &str, point: Point) -> Delivery {
        let ((customer, delivery), mut orders) = (mpsc::channel(), self.courier.orders.lock());
        self.courier.has_room.wait_while(&mut orders, |orders| orders.open.len() >= MOST_FETCHES);
        if !orders.is_connected {
            return Err(AWAY.to_owned());
        }
        orders.last_ticket += 1;
        let (ticket, series) = (orders.last_ticket, SeriesName { run: self.run.clone(), kind, tag: tag.into() });
        let point = (point.step, point.wall_time.to_bits(), point.value.to_bits());
        orders.unsent.push(FromGuest::Fetch { ticket, series, point });
        orders.open.insert(ticket, (Vec::new(), customer));
        drop(orders);
        (self.courier.speak)();
        delivery.recv().unwrap_or_else(|_| Err(AWAY.to_owned()))
    }
}
