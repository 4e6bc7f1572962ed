//! The calls of MLflow's REST API that are needed to read runs.

#[cfg(test)]
mod tests;

use std::{collections::HashSet, sync::Arc, time::Duration};

use percent_encoding::percent_decode_str;
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::{Value, json};
use trainscape_base::text;
use trainscape_store::{Point, Step};
use url::Url;

use super::{connection::Connection, values::metric_value};
use crate::{limits, remote::http::wait_for};

const PAGE_ENTRIES: usize = 1000;
const PAGE_POINTS: usize = 10_000;
/// The pauses before each further try, when the server is busy or the connection fails.
const RETRIES: [Duration; 3] = [Duration::from_millis(200), Duration::from_millis(600), Duration::from_secs(2)];

#[derive(Clone)]
pub struct Server {
    /// The URL without credentials. It ends in a slash.
    url: Url,
    /// The user and password that were in the URL.
    login: Option<[String; 2]>,
    /// The names or ids of the experiments to read. If there are none, all are read.
    wanted: Vec<String>,
    connection: Arc<Connection>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Experiment {
    #[serde(rename = "experiment_id")]
    pub id: String,
    pub name: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ListedRun {
    pub info: RunInfo,
    pub data: RunData,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RunInfo {
    pub run_id: String,
    pub run_name: String,
    pub experiment_id: String,
    pub status: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RunData {
    /// For each key, the point with the highest step.
    pub metrics: Vec<Metric>,
    pub params: Vec<Param>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Param {
    pub key: String,
    pub value: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Metric {
    pub key: String,
    #[serde(deserialize_with = "number")]
    value: f64,
    #[serde(deserialize_with = "number")]
    timestamp: i64,
    #[serde(deserialize_with = "number")]
    step: i64,
}

impl Metric {
    pub fn point(&self) -> Point {
        Point { step: Step(self.step), wall_time: self.timestamp as f64 / 1e3, value: metric_value(self.value) }
    }
}

/// Protobuf's JSON has NaN, the infinities and, from some servers, all 64-bit integers as strings.
fn number<'de, D: Deserializer<'de>, T: Deserialize<'de> + std::str::FromStr>(from: D) -> Result<T, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Spelled<T> {
        Plain(T),
        Quoted(String),
    }
    match Spelled::deserialize(from)? {
        Spelled::Plain(number) => Ok(number),
        Spelled::Quoted(text) => text.parse().map_err(|_| serde::de::Error::custom("not a number")),
    }
}

#[derive(Deserialize)]
struct Page<T> {
    #[serde(default = "Vec::new", alias = "experiments", alias = "runs", alias = "metrics")]
    entries: Vec<T>,
    #[serde(default)]
    next_page_token: String,
}

impl Server {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut url = Url::parse(text).map_err(|error| format!("it is not a URL: {error}"))?;
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let login = (!url.username().is_empty()).then(|| [url.username(), url.password().unwrap_or("")].map(decode));
        let mut wanted: Vec<String> =
            url.query_pairs().filter(|it| it.0 == "experiment").map(|it| it.1.into()).collect();
        // An address that was copied from a browser names its experiment in the fragment.
        let viewed = url.fragment().and_then(|it| it.strip_prefix("/experiments/")?.split(['/', '?']).next());
        wanted.extend(viewed.map(String::from));
        _ = url.set_username("");
        _ = url.set_password(None);
        url.set_query(None);
        url.set_fragment(None);
        url.set_path(&format!("{}/", url.path().trim_end_matches('/')));
        Ok(Self { url, login, wanted, connection: Arc::new(Connection::new(|name| std::env::var(name).ok())) })
    }

    /// Returns this server with the experiments of both, if `other` has the same address.
    pub fn merged_with(&self, other: &Self) -> Option<Self> {
        let wants_all = self.wanted.is_empty() || other.wanted.is_empty();
        let wanted = if wants_all { Vec::new() } else { [&self.wanted[..], &other.wanted].concat() };
        (self.url == other.url).then(|| Self { wanted, ..self.clone() })
    }

    pub fn address(&self) -> String {
        self.url[url::Position::BeforeHost..].trim_end_matches('/').to_owned()
    }

    pub fn source(&self) -> String {
        format!("mlflow+{}://{}", self.url.scheme(), self.address())
    }

    /// Lists the experiments that are wanted and not deleted.
    pub fn experiments(&self) -> Result<Vec<Experiment>, String> {
        self.check_workspace()?;
        let mut all: Vec<Experiment> = self.search("experiments/search", json!({}))?;
        let is_named = |it: &Experiment, wanted: &String| it.name == *wanted || it.id == *wanted;
        if let Some(missing) = self.wanted.iter().find(|wanted| !all.iter().any(|it| is_named(it, wanted))) {
            let nearest = text::nearest(missing, all.iter().map(|it| it.name.as_str())).unwrap_or_default();
            return Err(format!("it has no experiment {missing:?}; the nearest is {nearest:?}"));
        }
        all.retain(|it| self.wanted.is_empty() || self.wanted.iter().any(|wanted| is_named(it, wanted)));
        Ok(all)
    }

    /// A server without workspaces may ignore the header that names one, and answer with other runs.
    fn check_workspace(&self) -> Result<(), String> {
        let Some(workspace) = self.connection.unchecked_workspace() else { return Ok(()) };
        for route in ["server-info", "server-features"] {
            let (status, body) = self.send(|client| client.get(format!("{}api/3.0/mlflow/{route}", self.url)))?;
            if status != StatusCode::NOT_FOUND
                && self.answer::<Value>(route, status, &body)?["workspaces_enabled"] == true
            {
                self.connection.confirm_workspace();
                return Ok(());
            }
        }
        Err(format!("it has no workspaces, but MLFLOW_WORKSPACE names {workspace:?}. Unset that variable"))
    }

    /// Lists the runs, oldest first within each batch of experiments.
    pub fn runs(&self, experiments: &[Experiment]) -> Result<Vec<ListedRun>, String> {
        let mut runs = Vec::new();
        for batch in experiments.chunks(100) {
            let ids: Vec<&str> = batch.iter().map(|it| it.id.as_str()).collect();
            let query = json!({ "experiment_ids": ids, "order_by": ["attributes.start_time ASC"] });
            runs.extend(self.search("runs/search", query)?);
        }
        Ok(runs)
    }

    fn search<T: DeserializeOwned>(&self, route: &str, mut query: Value) -> Result<Vec<T>, String> {
        query["max_results"] = PAGE_ENTRIES.into();
        let pages = pages(String::new(), |token| {
            query["page_token"] = token.into();
            self.call(route, |client, url| {
                client.post(url).header("content-type", "application/json").body(query.to_string())
            })
        });
        Ok(pages?.into_iter().flat_map(|(_, entries)| entries).collect())
    }

    /// Fetches a metric's pages from that of `token` on, each with its own token. The first page's token is empty.
    pub fn history(&self, run_id: &str, key: &str, token: String) -> Result<Vec<(String, Vec<Metric>)>, String> {
        pages(token, |token| {
            let size = PAGE_POINTS.to_string();
            let query = [("run_id", run_id), ("metric_key", key), ("max_results", &size), ("page_token", token)];
            let query = &query[..query.len() - usize::from(token.is_empty())];
            self.call("metrics/get-history", |client, url| client.get(url).query(query))
        })
    }

    fn call<T: DeserializeOwned>(
        &self,
        route: &str,
        build: impl Fn(&Client, String) -> RequestBuilder,
    ) -> Result<T, String> {
        let (status, body) = self.send(|client| build(client, format!("{}api/2.0/mlflow/{route}", self.url)))?;
        self.answer(route, status, &body)
    }

    fn send(&self, build: impl Fn(&Client) -> RequestBuilder) -> Result<(StatusCode, Vec<u8>), String> {
        let client = self.connection.client()?;
        let explain = |error: reqwest::Error| Connection::explain(&error);
        let attempt = async || {
            let request = self.connection.with_headers(build(client), self.login.as_ref());
            let mut response = request.send().await.map_err(explain)?;
            let mut body = Vec::new();
            while let Some(chunk) = response.chunk().await.map_err(explain)? {
                body.extend(chunk);
                if body.len() > limits::DOCUMENT_BYTES {
                    return Err(format!("its answer is {}", limits::over(limits::DOCUMENT_BYTES)));
                }
            }
            Ok((response.status(), body))
        };
        let mut pauses = RETRIES.into_iter();
        loop {
            let outcome = wait_for(attempt()).map_err(|error| text::cause(&error))?;
            let may_pass = match &outcome {
                Ok((status, _)) => status.is_server_error() || *status == StatusCode::TOO_MANY_REQUESTS,
                Err(cause) => !cause.contains("certificate"),
            };
            match pauses.next().filter(|_| may_pass) {
                Some(pause) => std::thread::sleep(pause),
                None => return outcome,
            }
        }
    }

    fn answer<T: DeserializeOwned>(&self, route: &str, status: StatusCode, body: &[u8]) -> Result<T, String> {
        let is_about_workspace = || String::from_utf8_lossy(body).to_lowercase().contains("workspace");
        match status {
            StatusCode::OK => serde_json::from_slice(body).map_err(|_| {
                format!("its answer to {route} is not MLflow's. Check the URL, and whether it needs a login")
            }),
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => Err(format!(
                "it answered {status}. Set MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD"
            )),
            _ if status.is_client_error() && is_about_workspace() => Err(match self.connection.workspace() {
                Some(workspace) => {
                    format!("it answered {status} for the workspace {workspace:?}. Check MLFLOW_WORKSPACE")
                }
                None => format!("it answered {status}, and asks for a workspace. Set MLFLOW_WORKSPACE"),
            }),
            _ => Err(format!("it answered {status} to {route}")),
        }
    }
}

fn pages<T>(
    mut token: String,
    mut fetch: impl FnMut(&str) -> Result<Page<T>, String>,
) -> Result<Vec<(String, Vec<T>)>, String> {
    let mut pages = Vec::new();
    let mut seen = HashSet::new();
    while seen.insert(token.clone()) {
        let Page { entries, next_page_token } = fetch(&token)?;
        pages.push((std::mem::replace(&mut token, next_page_token), entries));
        if token.is_empty() {
            return Ok(pages);
        }
    }
    Err("its pages go round in a circle".to_owned())
}
