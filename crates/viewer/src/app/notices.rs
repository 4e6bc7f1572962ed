//! Collects the present problems for the overlay, and writes each new problem to the terminal once.

use std::collections::{BTreeMap, HashSet};

use crate::state::notice::Notice;

/// The part of the app that a notice comes from. Notices are listed in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoticeSource {
    Request,
    Room,
    Restoring,
    Notes,
    Config,
    Saving,
    Tag,
    Props,
    Plugins,
    Jobs,
    View,
    Logs,
}

#[derive(Default)]
pub struct Notices {
    by_source: BTreeMap<NoticeSource, Vec<Notice>>,
    all: Vec<Notice>,
    has_changed: bool,
}

impl Notices {
    /// Replaces the notices of one source, so a problem that is mended goes away.
    pub fn set(&mut self, source: NoticeSource, notices: impl IntoIterator<Item = Notice>) {
        let known = self.by_source.entry(source).or_default();
        let notices = Vec::from_iter(notices);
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
        self.all = self.by_source.values().flatten().cloned().collect();
        self.has_changed = true;
    }

    /// Says whether a source has a notice about `place`.
    pub fn mentions(&self, source: NoticeSource, place: &str) -> bool {
        self.by_source.get(&source).is_some_and(|notices| notices.iter().any(|notice| notice.place == place))
    }

    pub fn all(&self) -> &[Notice] {
        &self.all
    }

    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }
}
