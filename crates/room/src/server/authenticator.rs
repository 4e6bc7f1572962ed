//! Decides who may join. It holds the code, the paired devices, and the limit on guessing.

use std::{
    io,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::{
    auth::{
        code::Code,
        pairing::{Device, Pairing},
        token::{Id, Key},
    },
    native::keyring::Keyring,
};

const FREE_GUESSES: u32 = 4;
const LONGEST_DELAY: Duration = Duration::from_mins(1);
/// Wrong guesses are forgotten after this long without one.
const GUESS_EXPIRY: Duration = Duration::from_hours(1);

/// The number of wrong guesses, and the time of the last. There is one count for everyone, since all guests that come
/// through a tunnel have the same address.
#[derive(Default)]
struct Guesses(Option<(u32, Instant)>);

impl Guesses {
    fn recent(&self, now: Instant) -> Option<(u32, Instant)> {
        self.0.filter(|(_, last)| now - *last < GUESS_EXPIRY)
    }

    fn remaining_delay(&self, now: Instant) -> Option<Duration> {
        let (count, last) = self.recent(now)?;
        let delay = Duration::from_secs(2 << count.checked_sub(FREE_GUESSES + 1)?.min(10)).min(LONGEST_DELAY);
        delay.checked_sub(now - last).filter(|left| !left.is_zero())
    }

    fn count_wrong(&mut self, now: Instant) {
        self.0 = Some((self.recent(now).map_or(1, |(count, _)| count.saturating_add(1)), now));
    }
}

pub struct Authenticator {
    pub host_id: Id,
    keyring: Keyring,
    /// A code that the user chose stays. A random code is replaced when a device that knew it is revoked.
    is_code_chosen: bool,
    code: Mutex<Code>,
    devices: Mutex<Vec<Device>>,
    guesses: Mutex<Guesses>,
}

impl Authenticator {
    pub fn new(keyring: Keyring, code: Option<Code>) -> io::Result<Self> {
        Ok(Self {
            host_id: keyring.host_id(Id::random()?).map_err(io::Error::other)?,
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

    /// Reloads the devices, which any process may change. While the file cannot be read, the last list stays in force.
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
    /// Guesses are checked one at a time, so making many at once gains nothing.
    pub fn check_code(&self, is_right: impl FnOnce() -> bool) -> Result<bool, Duration> {
        let mut guesses = self.guesses.lock();
        let now = Instant::now();
        if let Some(left) = guesses.remaining_delay(now) {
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
        self.keyring.add_device(Device { name, paired_secs, pairing }).map_err(io::Error::other)?;
        self.refresh();
        Ok(pairing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constant_guessing_gets_fewer_than_1500_tries_a_day_and_a_typo_causes_no_delay() {
        let mut guesses = Guesses::default();
        let start = Instant::now();
        let mut now = start;
        let mut delays = Vec::new();
        while now - start < Duration::from_hours(24) {
            guesses.count_wrong(now);
            delays.push(guesses.remaining_delay(now).unwrap_or_default().as_secs());
            now += guesses.remaining_delay(now).unwrap_or_default();
        }
        assert_eq!(delays[..11], [0, 0, 0, 0, 2, 4, 8, 16, 32, 60, 60]);
        assert!(delays.len() < 1500);
        guesses.count_wrong(now + GUESS_EXPIRY);
        assert_eq!(guesses.remaining_delay(now + GUESS_EXPIRY), None);
    }
}
