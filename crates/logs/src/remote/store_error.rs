//! Says why a request to an object store failed, and which setting to check if one can be the cause.

use std::io;

use object_store::Error;

use super::http::network_cause;

/// The words in the codes with which the stores refuse a login.
const LOGIN_WORDS: [&str; 9] =
    ["AccessDenied", "AccessKey", "Signature", "Token", "Authentic", "Authoriz", "Security", "401 ", "403 "];
/// The words in the errors of the requests that fetch credentials.
const CREDENTIAL_REQUESTS: [&str; 5] =
    ["/latest/api/token", "/latest/meta-data/", "/computeMetadata/", "/oauth2/", "token request"];

/// The environment variables of one kind of store.
struct Variables {
    credentials: &'static str,
    address: &'static str,
}

impl Variables {
    fn of(bucket: &str) -> Self {
        match bucket.get(..2) {
            Some("s3") => Self {
                credentials: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
                address: "the network, AWS_REGION and AWS_ENDPOINT_URL",
            },
            Some("gs") => Self { credentials: "GOOGLE_APPLICATION_CREDENTIALS", address: "the network" },
            _ => Self {
                credentials: "AZURE_STORAGE_ACCOUNT_NAME, and AZURE_STORAGE_ACCOUNT_KEY or AZURE_STORAGE_SAS_TOKEN",
                address: "the network and AZURE_STORAGE_ACCOUNT_NAME",
            },
        }
    }
}

/// Explains the failure of a request. An answer's body can repeat the credentials, so only its code is passed on.
pub fn explain(bucket: &str, error: &Error) -> io::Error {
    let text = error.to_string();
    let after = |start: &str, end: char| Some(text.split_once(start)?.1.split(end).next()?.to_owned());
    let code = after("<Code>", '<').filter(|code| code.len() < 60 && code.chars().all(char::is_alphanumeric));
    let status = after("status code: ", ':').filter(|status| status.len() < 60);
    let Variables { credentials, address } = Variables::of(bucket);
    let other_region = "the bucket is in another region. Check AWS_REGION".to_owned();
    io::Error::other(match code.or(status) {
        _ if matches!(error, Error::NotFound { .. }) => return io::ErrorKind::NotFound.into(),
        _ if CREDENTIAL_REQUESTS.iter().any(|words| text.contains(words)) => {
            format!("no credentials could be fetched. Check {credentials}")
        }
        Some(answer) => match answer.as_str() {
            "AuthorizationHeaderMalformed" if text.contains("region") => other_region,
            "NoSuchBucket" | "ContainerNotFound" | "InvalidBucketName" | "404 Not Found" => {
                format!("the store answered {answer}. Check the bucket's name")
            }
            _ if LOGIN_WORDS.iter().any(|word| answer.contains(word)) => {
                format!("the store answered {answer}. Check {credentials}, and what they may read")
            }
            _ => format!("the store answered {answer}"),
        },
        None if text.contains("redirect") => other_region,
        None => match network_cause(error) {
            Some(cause) => format!("{cause}. Check {address}"),
            None => format!("its answer is not an object store's. Check {address}"),
        },
    })
}

/// Explains why no client could be made. The error itself may quote a key.
pub fn explain_settings(bucket: &str) -> io::Error {
    let credentials = Variables::of(bucket).credentials;
    io::Error::other(format!("the store's variables are incomplete or malformed. It needs {credentials}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_credentials_are_blamed_only_when_they_are_the_cause() {
        let said = |text: &str| explain("s3://logs", &Error::Generic { store: "S3", source: text.into() }).to_string();
        let answer = |status: &str, code: &str| said(&format!("status code: {status}: <Code>{code}</Code> secret"));
        for blamed in [
            answer("403 Forbidden", "InvalidAccessKeyId"),
            answer("400 Bad Request", "ExpiredToken"),
            said("status code: 403 Forbidden: "),
            said("Error performing PUT http://localhost/latest/api/token"),
        ] {
            assert!(blamed.contains("AWS_SECRET_ACCESS_KEY") && !blamed.contains("secret"), "{blamed}");
        }
        assert_eq!(answer("503 Service Unavailable", "SlowDown"), "the store answered SlowDown");
        assert_eq!(answer("403 Forbidden", "InvalidObjectState"), "the store answered InvalidObjectState");
        assert_eq!(answer("404 Not Found", "NoSuchBucket"), "the store answered NoSuchBucket. Check the bucket's name");
        assert!(
            said("Got invalid list response").starts_with("its answer is not an object store's. Check the network")
        );
    }
}
