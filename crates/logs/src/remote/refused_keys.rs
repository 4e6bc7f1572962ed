//! Keeps one odd key from failing the listing of its whole folder.
//!
//! A store allows any key, but `object_store` refuses one with `//`, a part `.` or `..`, or a control character, and
//! with it the page that lists it. So each such key is swapped for an encoded one before the client parses the page.

use std::borrow::Cow;

use async_trait::async_trait;
use object_store::{
    ClientOptions, ListResult,
    client::{HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService, ReqwestConnector},
    path::Path as Key,
};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The start of an encoded key.
const MARK: &str = "trainscape-refused-key:";

#[derive(Debug)]
pub struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Service(ReqwestConnector::default().connect(options)?)))
    }
}

#[derive(Debug)]
struct Service(HttpClient);

#[async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let query = request.uri().query().unwrap_or_default();
        let is_listing = query.split('&').any(|pair| matches!(pair, "list-type=2" | "comp=list"));
        let response = self.0.execute(request).await?;
        if !is_listing || !response.status().is_success() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let page = with_keys_encoded(&String::from_utf8_lossy(&body.bytes().await?));
        Ok(HttpResponse::from_parts(head, page.into()))
    }
}

/// Encodes the refused keys of a listing in the XML of S3, Google or Azure.
fn with_keys_encoded(page: &str) -> String {
    let pieces = page.split_inclusive('<').map(|piece| {
        let element = piece.strip_suffix('<').and_then(|piece| piece.split_once('>'));
        let Some((tag @ ("Key" | "Prefix" | "Name"), escaped)) = element else { return Cow::from(piece) };
        let key = quick_xml::escape::unescape(escaped);
        // The client would drop a leading slash, and then ask for another key.
        if key.as_ref().is_ok_and(|key| !key.starts_with('/') && Key::parse(key).is_ok()) {
            return piece.into();
        }
        let key = key.unwrap_or(escaped.into());
        format!("{tag}>{MARK}{}<", utf8_percent_encode(&key, NON_ALPHANUMERIC)).into()
    });
    pieces.collect()
}

/// Returns the refused key for which a listed key stands.
pub fn original(listed: &Key) -> Option<String> {
    Some(percent_decode_str(listed.as_ref().strip_prefix(MARK)?).decode_utf8_lossy().into_owned())
}

/// Removes the refused keys and prefixes from a listing, and returns them.
pub fn take_from(found: &mut ListResult) -> Vec<String> {
    let is_encoded = |key: &Key| key.as_ref().starts_with(MARK);
    let prefixes = found.common_prefixes.extract_if(.., |prefix| is_encoded(prefix));
    let objects = found.objects.extract_if(.., |object| is_encoded(&object.location));
    prefixes.chain(objects.map(|object| object.location)).filter_map(|key| original(&key)).collect()
}

pub fn describe(key: &str) -> String {
    let fault = if key.contains("//") {
        "two slashes in a row"
    } else if key.starts_with('/') {
        "a slash at its start"
    } else if key.split('/').any(|part| matches!(part, "." | "..")) {
        "a part that is . or .."
    } else {
        "a control character"
    };
    format!("the key {key:?} has {fault}, so it and any like it cannot be read. Copy them to other keys")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_refused_keys_are_encoded_and_each_is_named_with_its_fault() {
        let page = |key: &str| format!("<?xml?><Contents><Key>{key}</Key><ETag>//</ETag></Contents>");
        for usable in ["runs/a &amp; b/größe.csv", "runs/", "", "runs/..a"] {
            assert_eq!(with_keys_encoded(&page(usable)), page(usable));
        }
        for (listed, said) in [
            ("runs//a&amp;b", r#""runs//a&b" has two slashes"#),
            ("/runs", r#""/runs" has a slash at its start"#),
            ("runs/./", r#""runs/./" has a part that is ."#),
            ("runs/a&#13;", r#""runs/a\r" has a control character"#),
        ] {
            let encoded = with_keys_encoded(&page(listed));
            let key = encoded.split_once("<Key>").unwrap().1.split_once("</Key>").unwrap().0;
            assert_eq!(encoded, page(key));
            let message = describe(&original(&Key::parse(key).unwrap()).unwrap());
            assert!(message.contains(said), "{message}");
        }
    }
}
