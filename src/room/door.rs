//! Who may come in: the code, the paired devices, and the limit on guessing.

use std::{
    io,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{
    Code, Device, Keyring,
    keys::{Id, Key, Pairing},
};

const FREE_GUESSES: u32 = 4;
const LONGEST_PAUSE: Duration = Duration::from_mins(1);
/// Wrong guesses are forgotten after this long without one.
const MEMORY: Duration = Duration::from_hours(1);

/// One count for everyone, since all who come through a tunnel have one address.
#[derive(Default)]
struct Guesses(Option<(u32, Instant)>);

impl Guesses {
    fn wrong_lately(&self, now: Instant) -> Option<(u32, Instant)> {
        self.0.filter(|(_, last)| now - *last < MEMORY)
    }

    fn pause_left(&self, now: Instant) -> Option<Duration> {
        let (count, last) = self.wrong_lately(now)?;
        let pause = Duration::from_secs(2 << count.checked_sub(FREE_GUESSES + 1)?.min(10)).min(LONGEST_PAUSE);
        pause.checked_sub(now - last).filter(|left| !left.is_zero())
    }

    fn count_wrong(&mut self, now: Instant) {
        self.0 = Some((self.wrong_lately(now).map_or(1, |(count, _)| count.saturating_add(1)), now));
    }
}

pub struct Door {
    pub id: Id,
    keyring: Keyring,
    /// A code that the user chose stays. Any other is replaced when a device that knew it is revoked.
    is_code_chosen: bool,
    code: Mutex<Code>,
    devices: Mutex<Vec<Device>>,
    guesses: Mutex<Guesses>,
}

impl Door {
    pub fn new(keyring: Keyring, code: Option<Code>) -> io::Result<Self> {
        Ok(Self {
            id: keyring.host_id(Id::random()?).map_err(io::Error::other)?,
            is_code_chosen: code.is_some(),
            code: Mutex::new(code.map_or_else(Code::random, Ok)?),
            devices: Mutex::new(keyring.devices().map_err(io::Error::other)?),
            guesses: Mutex::default(),
            keyring,
        })
    }

    pub fn code(&self) -> Code {
        *self.code.lock()
    }

    pub fn devices(&self) -> Vec<Device> {
        self.devices.lock().clone()
    }

    /// Takes in what any process has changed. While the file cannot be read, what it last said stands.
    pub fn refresh(&self) {
        let mut known = self.devices.lock();
        let Ok(stored) = self.keyring.devices() else { return };
        if !self.is_code_chosen
            && known.iter().any(|device| !stored.contains(device))
            && let Ok(code) = Code::random()
        {
            *self.code.lock() = code;
        }
        *known = stored;
    }

    pub fn key_of(&self, device: Id) -> Option<Key> {
        self.devices.lock().iter().find(|known| known.pairing.device == device).map(|known| known.pairing.key)
    }

    /// Runs `is_right` unless there have been too many wrong guesses, in which case the error is the time to wait.
    /// Guesses are judged one at a time, so making many at once gains nothing.
    pub fn judge(&self, is_right: impl FnOnce() -> bool) -> Result<bool, Duration> {
        let (mut guesses, now) = (self.guesses.lock(), Instant::now());
        if let Some(left) = guesses.pause_left(now) {
            return Err(left);
        }
        let is_right = is_right();
        if !is_right {
            guesses.count_wrong(now);
        }
        Ok(is_right)
    }

    pub fn pair(&self, name: String) -> io::Result<Pairing> {
        let pairing = Pairing { device: Id::random()?, key: Key::random()? };
        let paired_secs = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        self.keyring.admit(Device { name, paired_secs, pairing }).map_err(io::Error::other)?;
        self.refresh();
        Ok(pairing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guessing_without_rest_gets_fewer_than_1500_tries_a_day_and_a_slip_costs_nothing() {
        let (mut guesses, start) = (Guesses::default(), Instant::now());
        let (mut now, mut pauses) = (start, Vec::new());
        while now - start < Duration::from_hours(24) {
            guesses.count_wrong(now);
            pauses.push(guesses.pause_left(now).unwrap_or_default().as_secs());
            now += guesses.pause_left(now).unwrap_or_default();
        }
        assert_eq!(pauses[..11], [0, 0, 0, 0, 2, 4, 8, 16, 32, 60, 60]);
        assert!(pauses.len() < 1500);
        guesses.count_wrong(now + MEMORY);
        assert_eq!(guesses.pause_left(now + MEMORY), None);
    }
}
