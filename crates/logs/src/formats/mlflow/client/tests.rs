use std::{
    io::{self, BufRead as _, BufReader, Read, Write},
    net::TcpListener,
};

use rustls::{
    ServerConfig, ServerConnection, StreamOwned,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject as _},
};

use super::*;
use crate::remote::http::crypto_provider;

#[test]
fn a_url_gives_the_login_and_the_experiments_and_keeps_neither() {
    let server = Server::parse("https://ana:p%40ss@host:8/base/?experiment=a%20b#/experiments/7/runs").unwrap();
    assert_eq!(
        (server.source().as_str(), &server.wanted[..]),
        ("mlflow+https://host:8/base", &["a b", "7"].map(String::from)[..])
    );
    assert_eq!(server.login.unwrap(), ["ana", "p@ss"]);
}

#[test]
fn numbers_may_be_quoted_and_pages_must_end() {
    let page = r#"{"metrics": [{"value": "-Infinity", "timestamp": "1500", "step": 9007199254740993}], "next_page_token": "a"}"#;
    let fetch = |_: &str| Ok(serde_json::from_str::<Page<Metric>>(page).unwrap());
    let point = Point { step: Step(9_007_199_254_740_993), wall_time: 1.5, value: f64::NEG_INFINITY };
    assert_eq!(fetch("").unwrap().entries[0].point(), point);
    assert!(pages(String::new(), fetch).is_err());
}

#[test]
fn the_largest_number_stands_for_infinity() {
    let value = |json: &str| serde_json::from_str::<Metric>(&format!(r#"{{"value": {json}}}"#)).unwrap().point().value;
    let values = ["1.7976931348623157e+308", "-1.7976931348623157e+308", "1e308"].map(value);
    assert_eq!(values.map(f64::to_bits), [f64::INFINITY, f64::NEG_INFINITY, 1e308].map(f64::to_bits));
}

/// Answers one request. The server's only experiment has the name of the workspace that was asked for.
fn respond(stream: impl Read + Write, has_workspaces: bool) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    let head: Vec<String> = stream.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name));
    stream.read_exact(&mut vec![0; header("content-length: ").map_or(0, |len| len.parse().unwrap())])?;
    let (status, body) = match header("x-mlflow-workspace: ").unwrap_or("default") {
        _ if header("GET /api/3.0/").is_some() => (200, json!({ "workspaces_enabled": has_workspaces })),
        "missing" => (404, json!({ "message": "Workspace 'missing' not found" })),
        workspace => (200, json!({ "experiments": [{ "name": workspace }] })),
    };
    let body = body.to_string();
    write!(
        stream.get_mut(),
        "HTTP/1.1 {status} \r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    )?;
    stream.get_mut().flush()
}

fn tls_file(name: &str) -> String {
    format!("{}/../../tests/data/tls/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Starts a server on loopback, with TLS if it has a certificate, and returns its port.
fn serve(certificate: Option<&str>, has_workspaces: bool) -> u16 {
    let tls = certificate.map(|name| {
        let chain = vec![CertificateDer::from_pem_file(tls_file(name)).unwrap()];
        let key = PrivateKeyDer::from_pem_file(tls_file("loopback.key")).unwrap();
        let builder = ServerConfig::builder_with_provider(crypto_provider()).with_safe_default_protocol_versions();
        Arc::new(builder.unwrap().with_no_client_auth().with_single_cert(chain, key).unwrap())
    });
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let accept = move || {
        for socket in listener.incoming().flatten() {
            _ = match tls.clone() {
                Some(tls) => respond(StreamOwned::new(ServerConnection::new(tls).unwrap(), socket), has_workspaces),
                None => respond(socket, has_workspaces),
            };
        }
    };
    std::thread::Builder::new().name("tracking server".into()).spawn(accept).unwrap();
    port
}

/// Returns the name of the first experiment, or the error.
fn ask(url: &str, variables: &[(&str, &str)]) -> String {
    let environment = |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
    let server = Server { connection: Arc::new(Connection::new(environment)), ..Server::parse(url).unwrap() };
    server.experiments().map_or_else(|error| error, |experiments| experiments[0].name.clone())
}

#[test]
fn a_workspace_is_asked_for_only_of_a_server_that_has_them() {
    let url = format!("http://127.0.0.1:{}", serve(None, true));
    assert_eq!(ask(&url, &[("MLFLOW_WORKSPACE", " team ")]), "team");
    assert_eq!(ask(&url, &[("MLFLOW_WORKSPACE", "")]), "default");
    assert!(ask(&url, &[("MLFLOW_WORKSPACE", "missing")]).ends_with("\"missing\". Check MLFLOW_WORKSPACE"));
    let url = format!("http://127.0.0.1:{}", serve(None, false));
    assert!(ask(&url, &[("MLFLOW_WORKSPACE", "team")]).starts_with("it has no workspaces"));
}

#[test]
fn a_certificate_is_trusted_only_as_the_variables_say() {
    let port = serve(Some("loopback.pem"), false);
    let url = format!("https://127.0.0.1:{port}");
    let paths = ["loopback.pem", "expired.pem", "", "loopback.key", "missing.pem"].map(tls_file);
    let [own, expired, folder, key, missing] =
        paths.each_ref().map(|it| ("MLFLOW_TRACKING_SERVER_CERT_PATH", it.as_str()));
    let insecure = |value| ("MLFLOW_TRACKING_INSECURE_TLS", value);
    for (variables, said) in [
        (&[own][..], "default"),
        (&[folder, insecure("0")], "default"),
        (&[insecure("True")], "default"),
        (&[], "invalid peer certificate"),
        (&[insecure("false")], "Set MLFLOW_TRACKING_SERVER_CERT_PATH"),
        (&[expired], "invalid peer certificate"),
        (&[key], "holds no certificate"),
        (&[missing], "missing.pem, from MLFLOW_TRACKING_SERVER_CERT_PATH, cannot be read"),
        (&[own, insecure("1")], "are both set"),
        (&[insecure("yes")], "must be true, false, 1 or 0"),
    ] {
        let answer = ask(&url, variables);
        assert!(answer.contains(said), "{variables:?}: {answer}");
    }
    assert!(ask(&format!("https://localhost:{port}"), &[own]).contains("not valid for name"));
    assert!(ask(&format!("https://127.0.0.1:{}", serve(Some("expired.pem"), false)), &[expired]).contains("expired"));
}
