//! Gathers what is wrong now, for the overlay, and writes each new item to the terminal once.

use std::collections::{BTreeMap, HashSet};

use crate::ui::Notice;

/// In the order they are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Request,
    Room,
    Restoring,
    Notes,
    Config,
    Saving,
    Tag,
    Props,
    Plugins,
    Exhibit,
    Logs,
}

#[derive(Default)]
pub struct Notices {
    by_origin: BTreeMap<Origin, Vec<Notice>>,
    all: Vec<Notice>,
    has_changed: bool,
}

impl Notices {
    /// Replaces those of one origin, so a problem that is mended goes away.
    pub fn set(&mut self, origin: Origin, notices: impl IntoIterator<Item = Notice>) {
        let (known, notices) = (self.by_origin.entry(origin).or_default(), Vec::from_iter(notices));
        if *known == notices {
            return;
        }
        let written: HashSet<&Notice> = known.iter().collect();
        for notice in notices.iter().filter(|notice| !written.contains(notice)) {
            log::log!(
                if notice.is_error { log::Level::Error } else { log::Level::Warn },
                "{}: {}",
                notice.place,
                notice.message
            );
        }
        *known = notices;
        self.all = self.by_origin.values().flatten().cloned().collect();
        self.has_changed = true;
    }

    /// Whether a notice about `place` stands.
    pub fn mentions(&self, origin: Origin, place: &str) -> bool {
        self.by_origin.get(&origin).is_some_and(|notices| notices.iter().any(|notice| notice.place == place))
    }

    pub fn all(&self) -> &[Notice] {
        &self.all
    }

    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }
}
