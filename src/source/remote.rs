//! Logs that are behind a URL: in an object store, or on an MLflow tracking server.

#[cfg(not(target_os = "android"))]
mod bucket;
#[cfg(not(target_os = "android"))]
mod client;
#[cfg(not(target_os = "android"))]
mod server;
#[cfg(not(target_os = "android"))]
mod tracker;
// A headset gets such logs through a room.
#[cfg(target_os = "android")]
mod absent;

use std::{
    path::{Path, PathBuf},
    sync::LazyLock,
    time::Duration,
};

#[cfg(target_os = "android")]
pub use self::absent::{Object, Server, Tracker, forget_listings};
#[cfg(not(target_os = "android"))]
pub use self::{
    bucket::{Object, forget_listings},
    server::Server,
    tracker::Tracker,
};

/// How many requests may be under way at once.
const THREADS: usize = 12;

pub enum Source {
    Local,
    Objects,
    Server(Server),
}

/// The error says what is wrong with a URL.
pub fn classify(path: &Path) -> Result<Source, String> {
    let Some((scheme, rest)) = path.to_str().and_then(|text| text.split_once("://")) else { return Ok(Source::Local) };
    let refusal = match scheme {
        "room" => "a room is opened alone, and not beside other sources",
        _ if cfg!(target_os = "android") => "a headset reads such logs through a room. Serve them from a computer",
        "mlflow+http" | "mlflow+https" => {
            return Server::parse(&format!("{}://{rest}", &scheme["mlflow+".len()..])).map(Source::Server);
        }
        "s3" | "gs" | "az" if without_secrets(path) != path => {
            "credentials belong in the environment, and not in the URL"
        }
        "s3" | "gs" | "az" if rest.is_empty() || rest.starts_with('/') => "it names no bucket",
        "s3" | "gs" | "az" => return Ok(Source::Objects),
        "http" | "https" => "for an MLflow tracking server, put mlflow+ ahead of it",
        _ if path.exists() => return Ok(Source::Local),
        _ => "the kinds of URL are room://, s3://, gs://, az://, mlflow+http:// and mlflow+https://",
    };
    Err(refusal.to_owned())
}

/// A source as it may be shown or saved: a URL without its user and password, and without parameters that may be keys.
pub fn without_secrets(source: &Path) -> PathBuf {
    let text = source.to_string_lossy();
    let Some((scheme, rest)) = text.split_once("://") else { return source.to_owned() };
    // A parameter may have an @ in it, as an experiment that is named by an email address does.
    let splits = rest.match_indices('?').map(|(at, _)| (without_user(&rest[..at]), &rest[at + 1..]));
    let mut sound = splits.filter(|(place, query)| starts_with_host(place) && starts_with_parameter(query));
    let (place, query) = sound.next().unwrap_or_else(|| {
        let rest = without_user(rest);
        rest.split_once('?').unwrap_or((rest, ""))
    });
    let kept = query.split('&').filter(|pair| pair.starts_with("experiment=")).collect::<Vec<_>>().join("&");
    format!("{scheme}://{place}{}{kept}", if kept.is_empty() { "" } else { "?" }).into()
}

/// An object's name may have an @ in it, and a password that was not escaped may have a slash.
fn without_user(place: &str) -> &str {
    let has_user = place.split('/').next().is_some_and(|start| start.contains(['@', ':']));
    place.rsplit_once('@').filter(|_| has_user).map_or(place, |(_, after)| after)
}

/// As opposed to a user with the start of a password.
fn starts_with_host(place: &str) -> bool {
    let start = place.split('/').next().unwrap_or_default();
    let port = start.rsplit_once(':').filter(|_| !start.ends_with(']'));
    !start.is_empty() && port.is_none_or(|(_, port)| port.parse::<u16>().is_ok())
}

fn starts_with_parameter(query: &str) -> bool {
    query.split_once('=').is_some_and(|(name, _)| !name.contains(['@', '?']))
}

/// Work that mostly waits for a network gets more threads than there are cores.
pub fn on_threads_for<R: Send>(is_remote: bool, work: impl FnOnce() -> R + Send) -> R {
    static POOL: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(THREADS).thread_name(|it| format!("remote {it}")).build().ok()
    });
    match is_remote.then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// How likely a folder of an object store is to change.
#[derive(Clone, Copy, Default)]
pub struct Prospect {
    /// Since it was last seen to.
    pub quiet: Duration,
    /// Since the newest of its logs was written.
    pub logs_age: Option<Duration>,
    pub is_source: bool,
    pub has_subfolders: bool,
    pub has_failed: bool,
}

/// Each look is a request, and requests cost money.
pub fn poll_interval(prospect: Prospect) -> Duration {
    let (quiet, longest_mins) = match prospect {
        Prospect { has_failed: true, quiet, .. } => (quiet, 15.0),
        Prospect { is_source: true, quiet, logs_age, .. } => (logs_age.unwrap_or(quiet), 0.5),
        Prospect { logs_age: Some(age), .. } => (age, 15.0),
        // New runs may appear in it.
        Prospect { has_subfolders: true, quiet, .. } => (quiet + Duration::from_mins(4), 2.0),
        Prospect { quiet, .. } => (quiet + Duration::from_mins(4), 15.0),
    };
    (quiet / 8).clamp(Duration::from_secs(2), Duration::from_secs_f32(longest_mins * 60.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_secret_is_shown() {
        for (given, shown) in [
            ("mlflow+https://ana:pw@host:5000/base", "mlflow+https://host:5000/base"),
            ("mlflow+https://ana:p/w@?@host", "mlflow+https://host"),
            ("mlflow+http://host?token=pw&experiment=a", "mlflow+http://host?experiment=a"),
            ("mlflow+https://ana:p?w=d@host?experiment=a", "mlflow+https://host?experiment=a"),
            ("mlflow+http://host:5000?token=p@w&experiment=a", "mlflow+http://host:5000?experiment=a"),
            ("mlflow+http://host?experiment=/Users/a@b.org/c", "mlflow+http://host?experiment=/Users/a@b.org/c"),
            ("mlflow+http://ana:pw@[::1]:5000/?experiment=a@b", "mlflow+http://[::1]:5000/?experiment=a@b"),
            ("az://box/runs?sv=1&sig=pw", "az://box/runs"),
            ("s3://key:p/w@bucket/runs", "s3://bucket/runs"),
            ("s3://bucket/recall@5", "s3://bucket/recall@5"),
            ("runs/a@b?c", "runs/a@b?c"),
        ] {
            assert_eq!(without_secrets(given.as_ref()).as_os_str(), shown);
        }
    }

    #[test]
    fn a_finished_run_is_seldom_polled_and_a_live_one_often() {
        let secs = |prospect| poll_interval(prospect).as_secs();
        let run = |age| Prospect { logs_age: Some(Duration::from_secs(age)), ..Prospect::default() };
        assert_eq!([5, 240, 3600, 86_400].map(|age| secs(run(age))), [2, 30, 450, 900]);
        assert_eq!(secs(Prospect { is_source: true, ..run(86_400) }), 30);
        assert_eq!(secs(Prospect { has_failed: true, ..run(86_400) }), 2);
    }
}
