//! Tells the kinds of source apart, and hides the secrets in a URL.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    format::{registry::Registry, tracker::Tracker},
    formats::REGISTRY,
};

pub enum SourceKind {
    Local,
    Objects,
    Tracker(Arc<dyn Tracker>),
}

/// The error says what is wrong with a URL.
pub fn classify(path: &Path, formats: Registry) -> Result<SourceKind, String> {
    let Some((scheme, rest)) = path.to_str().and_then(|text| text.split_once("://")) else {
        return Ok(SourceKind::Local);
    };
    let refusal = match scheme {
        "room" => "a room is opened alone, and not beside other sources",
        _ if cfg!(target_os = "android") => "a headset reads such logs through a room. Serve them from a computer",
        "s3" | "gs" | "az" if without_secrets(path) != path => {
            "credentials belong in the environment, and not in the URL"
        }
        "s3" | "gs" | "az" if rest.is_empty() || rest.starts_with('/') => "it names no bucket",
        "s3" | "gs" | "az" => return Ok(SourceKind::Objects),
        "http" | "https" => {
            let advice = formats.trackers().map(|it| format!("for {}, put {}+ ahead of it", it.description, it.scheme));
            return Err(advice.collect::<Vec<_>>().join("; "));
        }
        _ => {
            if let Some((name, transport @ ("http" | "https"))) = scheme.split_once('+')
                && let Some(protocol) = formats.trackers().find(|protocol| protocol.scheme == name)
            {
                return (protocol.parse)(&format!("{transport}://{rest}")).map(SourceKind::Tracker);
            }
            return if path.exists() { Ok(SourceKind::Local) } else { Err(list_schemes(formats)) };
        }
    };
    Err(refusal.to_owned())
}

fn list_schemes(formats: Registry) -> String {
    let mut schemes = Vec::from(["room://", "s3://", "gs://", "az://"].map(String::from));
    for protocol in formats.trackers() {
        schemes.extend(["http", "https"].map(|transport| format!("{}+{transport}://", protocol.scheme)));
    }
    let last = schemes.pop().unwrap_or_default();
    format!("the kinds of URL are {} and {last}", schemes.join(", "))
}

/// Returns a source as it may be shown or saved: a URL without its user and password, and without parameters that may
/// be keys.
pub fn without_secrets(source: &Path) -> PathBuf {
    let text = source.to_string_lossy();
    let Some((scheme, rest)) = text.split_once("://") else { return source.to_owned() };
    // A parameter may have an @ in it, as an experiment that is named by an email address does.
    let splits = rest.match_indices('?').map(|(at, _)| (without_user(&rest[..at]), &rest[at + 1..]));
    let mut valid = splits.filter(|(place, query)| starts_with_host(place) && starts_with_parameter(query));
    let (place, query) = valid.next().unwrap_or_else(|| {
        let rest = without_user(rest);
        rest.split_once('?').unwrap_or((rest, ""))
    });
    let is_public = |name: &str| REGISTRY.trackers().any(|protocol| protocol.public_parameters.contains(&name));
    let kept = query
        .split('&')
        .filter(|pair| pair.split_once('=').is_some_and(|(name, _)| is_public(name)))
        .collect::<Vec<_>>()
        .join("&");
    format!("{scheme}://{place}{}{kept}", if kept.is_empty() { "" } else { "?" }).into()
}

/// An object's name may have an @ in it, and a password that was not escaped may have a slash.
fn without_user(place: &str) -> &str {
    let has_user = place.split('/').next().is_some_and(|start| start.contains(['@', ':']));
    place.rsplit_once('@').filter(|_| has_user).map_or(place, |(_, after)| after)
}

/// Says whether the text starts with a host, as opposed to a user and the start of a password.
fn starts_with_host(place: &str) -> bool {
    let start = place.split('/').next().unwrap_or_default();
    let port = start.rsplit_once(':').filter(|_| !start.ends_with(']'));
    !start.is_empty() && port.is_none_or(|(_, port)| port.parse::<u16>().is_ok())
}

fn starts_with_parameter(query: &str) -> bool {
    query.split_once('=').is_some_and(|(name, _)| !name.contains(['@', '?']))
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
}
