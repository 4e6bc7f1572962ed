//! The socket, and what is refused before any route sees it.

use std::{
    convert::Infallible,
    io,
    net::{Ipv4Addr, TcpListener},
    sync::Arc,
    time::Duration,
};

use http_body_util::{BodyExt as _, Full, Limited};
use hyper::{
    Method, Request, Response, StatusCode,
    body::{Body as _, Bytes, Incoming},
    header::{CONTENT_TYPE, HOST, HeaderValue, ORIGIN},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use percent_encoding::percent_decode_str;
use serde_json::Value;
use tokio::{
    runtime::Runtime,
    sync::{Semaphore, oneshot},
    time::timeout,
};

use super::{
    body,
    reply::{Fault, Outcome, envelope},
};
use crate::text;

const MOST_BODY_BYTES: usize = 8 << 20;
const MOST_CONNECTIONS: usize = 128;
/// For the head of a request, for its body, and for a frame to take it up.
const PATIENCE: Duration = Duration::from_secs(10);

#[cfg_attr(test, derive(Default))]
pub struct Call {
    pub is_post: bool,
    /// What follows `/api/v1`, between its slashes.
    segments: Vec<String>,
    pub body: Value,
}

impl Call {
    pub fn route(&self) -> Vec<&str> {
        self.segments.iter().map(String::as_str).collect()
    }
}

/// It may block, and may pass the sender on.
type Answerer = Arc<dyn Fn(Call, oneshot::Sender<Outcome>) + Send + Sync>;

/// It listens until it is dropped.
pub struct Server {
    _runtime: Runtime,
}

impl Server {
    pub fn start(
        port: u16,
        answer: impl Fn(Call, oneshot::Sender<Outcome>) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let explain = |error| io::Error::other(format!("cannot listen on 127.0.0.1:{port}: {}", text::cause(&error)));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(explain)?;
        listener.set_nonblocking(true)?;
        log::info!("taking points at http://{}/api/v1/metrics", listener.local_addr()?);

        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).max_blocking_threads(1).thread_name("http").enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(accept(listener, Arc::new(answer)));
        Ok(Self { _runtime: runtime })
    }
}

async fn accept(listener: tokio::net::TcpListener, answer: Answerer) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((socket, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let answer = answer.clone();
        tokio::spawn(async move {
            let service = service_fn(|request| respond(request, answer.clone()));
            let mut builder = http1::Builder::new();
            let connection = builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(64 << 10);
            // A caller that breaks off has nobody to be told.
            _ = connection.serve_connection(TokioIo::new(socket), service).await;
            drop(place);
        });
    }
}

async fn respond(request: Request<Incoming>, answer: Answerer) -> Result<Response<Full<Bytes>>, Infallible> {
    let url = request.uri().path().to_owned();
    let (status, body) = envelope(&url, outcome(request, answer).await);
    let mut response = Response::new(Full::from(body.to_string()));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    Ok(response)
}

/// A browser marks what a page has it send. A page whose own name was pointed at this machine still gives that name.
fn is_from_page(request: &Request<Incoming>) -> bool {
    let headers = request.headers();
    let is_here = |host: &HeaderValue| {
        let name = host.to_str().unwrap_or_default().to_ascii_lowercase();
        ["localhost", "127.0.0.1", "[::1]"]
            .iter()
            .filter_map(|here| name.strip_prefix(here))
            .any(|rest| rest.is_empty() || rest.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok()))
    };
    headers.contains_key(ORIGIN)
        || headers.get("sec-fetch-site").is_some_and(|site| site != "none")
        || !headers.get(HOST).is_none_or(is_here)
}

async fn outcome(request: Request<Incoming>, answer: Answerer) -> Outcome {
    if is_from_page(&request) {
        return Err(Fault::http(
            StatusCode::FORBIDDEN,
            "requests from web pages, or to another host than localhost, are refused",
        ));
    }
    let mut segments = request.uri().path().split('/').filter(|segment| !segment.is_empty());
    let is_post = request.method() == Method::POST;
    if !segments.by_ref().take(2).eq(["api", "v1"]) || !(is_post || request.method() == Method::GET) {
        return Err(Fault::no_route());
    }
    let segments = segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned()).collect();

    let too_large = || {
        Fault::http(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body is over {} MiB; send it in parts", MOST_BODY_BYTES >> 20),
        )
    };
    if request.body().size_hint().lower() > MOST_BODY_BYTES as u64 {
        return Err(too_large());
    }
    let collected = timeout(PATIENCE, Limited::new(request.into_body(), MOST_BODY_BYTES).collect()).await;
    let collected =
        collected.map_err(|_| Fault::http(StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time"))?;
    let bytes = collected.map_err(|_| too_large())?.to_bytes();

    let (reply, replied) = oneshot::channel();
    let work = move || body::parse(&bytes).map(|body| answer(Call { is_post, segments, body }, reply));
    let unavailable =
        || Fault::http(StatusCode::SERVICE_UNAVAILABLE, "nothing is being drawn, so the scene cannot be reached now");
    tokio::task::spawn_blocking(work).await.map_err(|_| unavailable())??;
    timeout(PATIENCE, replied).await.ok().and_then(Result::ok).unwrap_or_else(|| Err(unavailable()))
}
