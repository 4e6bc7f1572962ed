//! The hook for a tracking server, which is asked for its runs and has no files.

use std::{any::Any, sync::Arc};

use crate::{poller::Poller, run_names::RunNames};

/// Makes a tracker from a URL that starts with `http://` or `https://`, or says what is wrong with the URL.
pub type ParseUrl = fn(&str) -> Result<Arc<dyn Tracker>, String>;

#[derive(Clone, Copy)]
pub struct TrackerProtocol {
    /// The sources `SCHEME+http://` and `SCHEME+https://` name such a server.
    pub scheme: &'static str,
    /// What messages call such a server, with its article.
    pub description: &'static str,
    /// The URL parameters that are no secrets, and may be shown and saved.
    pub public_parameters: &'static [&'static str],
    pub parse: ParseUrl,
}

/// One server, and which of its runs are wanted. Making a tracker opens no socket.
pub trait Tracker: Any + Send + Sync {
    /// Returns the server's address, without a scheme or secrets.
    fn name(&self) -> String;

    /// Returns one tracker that reads the runs of both, if `other` is the same server.
    fn merge(&self, _other: &dyn Tracker) -> Option<Arc<dyn Tracker>> {
        None
    }

    /// Makes the poller that reads the server. The names of its runs start with `prefix`.
    fn poller(&self, prefix: &str, names: RunNames) -> Box<dyn Poller>;
}
