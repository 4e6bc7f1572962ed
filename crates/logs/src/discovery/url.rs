//! Tells the kinds of source apart, and hides the secrets in a URL.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    format::{Registry, tracker::Tracker},
    formats::REGISTRY,
};

const UNCLEAR_LOGIN: &str = "it is not clear where the password ends. Write / ? # and @ in a password or a parameter as \
                             %2F %3F %23 and %40, or put the password in the environment";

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
                if !matches!(Login::of(rest), Login::Clear { .. }) {
                    return Err(UNCLEAR_LOGIN.to_owned());
                }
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
    let rest = match Login::of(rest) {
        Login::Clear { after } | Login::Unescaped { after } => after,
        Login::Ambiguous => "…",
    };
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    let kept = Vec::from_iter(query.split('&').filter(|pair| starts_with_public_parameter(pair))).join("&");
    format!("{scheme}://{place}{}{kept}", if kept.is_empty() { "" } else { "?" }).into()
}

/// The characters at which a URL's parser ends the login, the host and the port.
const HOST_ENDS: [char; 4] = ['/', '?', '#', '\\'];

/// Where the user and the password end, in what follows a URL's scheme.
enum Login<'a> {
    /// There is none, or it ends where a URL's parser ends it.
    Clear { after: &'a str },
    /// The password has one of [`HOST_ENDS`], so a parser would take a part of it for the host.
    Unescaped { after: &'a str },
    /// An `@` may end a password or be in a parameter, so a secret may be on either side of it.
    Ambiguous,
}

impl<'a> Login<'a> {
    fn of(rest: &'a str) -> Self {
        let authority = rest.split(HOST_ENDS).next().unwrap_or_default();
        let host_start = authority.rfind('@').map_or(0, |at| at + 1);
        let clear = Self::Clear { after: &rest[host_start..] };
        // An object's name may have an @ in it.
        if !authority.contains([':', '@']) || authority.starts_with('[') {
            return clear;
        }
        // So may a public parameter, as an experiment that is named by an email address does.
        let mut parameters = rest.match_indices(['?', '&']).map(|(at, _)| at).filter(|&at| at >= authority.len());
        let public = parameters.find(|&at| starts_with_public_parameter(&rest[at + 1..]));
        let follows_host = |&at: &usize| starts_with_host(rest[..at].rsplit('@').next().unwrap_or_default());
        let head = &rest[..public.filter(follows_host).unwrap_or(rest.len())];
        let Some(last) = head.rfind('@').filter(|&at| at >= host_start) else { return clear };

        let mut earlier_starts = head[..last].match_indices('@').map(|(at, _)| at + 1).chain([0]);
        if earlier_starts.any(|start| starts_with_host(&head[start..]) && ends_in_parameter(&head[start..last])) {
            Self::Ambiguous
        } else {
            Self::Unescaped { after: &rest[last + 1..] }
        }
    }
}

/// Says whether the text starts with a host, as opposed to a user and the start of a password.
fn starts_with_host(text: &str) -> bool {
    let start = text.split(HOST_ENDS).next().unwrap_or_default();
    let port = start.rsplit_once(':').filter(|_| !start.ends_with(']'));
    !start.is_empty() && !start.contains('@') && port.is_none_or(|(_, port)| port.parse::<u16>().is_ok())
}

fn ends_in_parameter(text: &str) -> bool {
    text.split_once('?').is_some_and(|(_, query)| query.contains('='))
}

fn starts_with_public_parameter(text: &str) -> bool {
    let is_public = |name| REGISTRY.trackers().any(|protocol| protocol.public_parameters.contains(&name));
    text.split_once('=').is_some_and(|(name, _)| is_public(name))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn no_spelling_of_a_secret_is_shown() {
        for (given, shown) in [
            ("mlflow+https://ana:pw@host:5000/base", "mlflow+https://host:5000/base"),
            ("mlflow+https://ana:p/w@?@host", "mlflow+https://host"),
            ("mlflow+http://host?token=pw&experiment=a", "mlflow+http://host?experiment=a"),
            ("mlflow+https://ana:p?w=d@host?experiment=a", "mlflow+https://host?experiment=a"),
            ("mlflow+http://host?token=p@w&experiment=a", "mlflow+http://host?experiment=a"),
            ("mlflow+http://host:5000?token=p@w", "mlflow+http://…"),
            ("mlflow+http://ana:12?w=d@host", "mlflow+http://…"),
            ("mlflow+http://ana:12#w@host", "mlflow+http://host"),
            ("mlflow+http://ana:p?experiment=d@host", "mlflow+http://host"),
            ("mlflow+http://host:5000?experiment=a@b.org", "mlflow+http://host:5000?experiment=a@b.org"),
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

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, ..seeded() })]
        /// The secrets are made of punctuation, `X` and `7`, and nothing else in the URL has those two.
        #[test]
        fn no_part_of_a_password_is_shown_or_taken_for_the_host(
            scheme in "mlflow\\+https?|s3|https",
            user in "|ana|ana@lab\\.org",
            password in r"[X7?#@/:=&%\\\[\] ]{1,9}",
            place in r"(host|host:5000|\[::1\]:81)(/|/base)?",
            query in r"|\?experiment=a|\?experiment=a@b|\?token=[X@]{1,3}(&experiment=a)?|#/experiments/1",
        ) {
            let url = PathBuf::from(format!("{scheme}://{user}:{password}@{place}{query}"));
            let said = match classify(&url, REGISTRY) {
                Ok(SourceKind::Tracker(tracker)) => {
                    prop_assert_eq!(tracker.name(), place.trim_end_matches('/'));
                    String::new()
                }
                Ok(_) => "X".to_owned(),
                Err(refusal) => refusal,
            };
            let shown = format!("{} {said}", without_secrets(&url).display());
            prop_assert!(!shown.contains(['X', '7']), "{shown}");
            if !password.contains(HOST_ENDS) && !query.contains("token") {
                prop_assert_eq!(without_secrets(&url), PathBuf::from(format!("{scheme}://{place}{query}")));
            }
        }
    }
}
