//! The HTTP server, and the checks that refuse a request before it reaches a route.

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
use trainscape_base::text;

use super::{
    body,
    reply::{ApiError, ApiResult, envelope},
};

const MAX_BODY_BYTES: usize = 8 << 20;
const MAX_CONNECTIONS: usize = 128;
/// How long to wait for the head of a request, for its body, and for a frame to answer it.
const TIMEOUT: Duration = Duration::from_secs(10);

#[cfg_attr(test, derive(Default))]
pub struct Call {
    pub is_post: bool,
    /// The segments of the path that follow `/api/v1`.
    segments: Vec<String>,
    pub body: Value,
}

impl Call {
    pub fn route(&self) -> Vec<&str> {
        self.segments.iter().map(String::as_str).collect()
    }
}

/// Handles a call. It may block, and may pass the sender on.
type Handler = Arc<dyn Fn(Call, oneshot::Sender<ApiResult>) + Send + Sync>;

/// A server that listens until it is dropped.
pub struct Server {
    _runtime: Runtime,
}

impl Server {
    pub fn start(
        port: u16,
        handler: impl Fn(Call, oneshot::Sender<ApiResult>) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let explain = |error| io::Error::other(format!("cannot listen on 127.0.0.1:{port}: {}", text::cause(&error)));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(explain)?;
        listener.set_nonblocking(true)?;
        log::info!("taking points at http://{}/api/v1/metrics", listener.local_addr()?);

        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).max_blocking_threads(1).thread_name("http").enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(accept(listener, Arc::new(handler)));
        Ok(Self { _runtime: runtime })
    }
}

async fn accept(listener: tokio::net::TcpListener, handler: Handler) {
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        let Ok((socket, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let handler = handler.clone();
        tokio::spawn(async move {
            let service = service_fn(|request| respond(request, handler.clone()));
            let mut builder = http1::Builder::new();
            let connection = builder.timer(TokioTimer::new()).header_read_timeout(TIMEOUT).max_buf_size(64 << 10);
            // If the connection fails, there is no caller left to report the error to.
            _ = connection.serve_connection(TokioIo::new(socket), service).await;
            drop(permit);
        });
    }
}

async fn respond(request: Request<Incoming>, handler: Handler) -> Result<Response<Full<Bytes>>, Infallible> {
    let url = request.uri().path().to_owned();
    let (status, body) = envelope(&url, dispatch(request, handler).await);
    let mut response = Response::new(Full::from(body.to_string()));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    Ok(response)
}

/// Returns whether a web page made the request. A browser marks such requests with headers, and a page that uses DNS
/// rebinding to reach this machine still sends its own host name.
fn is_from_web_page(request: &Request<Incoming>) -> bool {
    let headers = request.headers();
    let is_loopback = |host: &HeaderValue| {
        let name = host.to_str().unwrap_or_default().to_ascii_lowercase();
        ["localhost", "127.0.0.1", "[::1]"]
            .iter()
            .filter_map(|loopback| name.strip_prefix(loopback))
            .any(|rest| rest.is_empty() || rest.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok()))
    };
    headers.contains_key(ORIGIN)
        || headers.get("sec-fetch-site").is_some_and(|site| site != "none")
        || !headers.get(HOST).is_none_or(is_loopback)
}

async fn dispatch(request: Request<Incoming>, handler: Handler) -> ApiResult {
    if is_from_web_page(&request) {
        return Err(ApiError::http(
            StatusCode::FORBIDDEN,
            "requests from web pages, or to another host than localhost, are refused",
        ));
    }
    let mut segments = request.uri().path().split('/').filter(|segment| !segment.is_empty());
    let is_post = request.method() == Method::POST;
    if !segments.by_ref().take(2).eq(["api", "v1"]) || !(is_post || request.method() == Method::GET) {
        return Err(ApiError::no_route());
    }
    let segments = segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned()).collect();

    let too_large = || {
        ApiError::http(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body is over {} MiB; send it in parts", MAX_BODY_BYTES >> 20),
        )
    };
    if request.body().size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    let collected = timeout(TIMEOUT, Limited::new(request.into_body(), MAX_BODY_BYTES).collect()).await;
    let collected =
        collected.map_err(|_| ApiError::http(StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time"))?;
    let bytes = collected.map_err(|_| too_large())?.to_bytes();

    let (reply, replied) = oneshot::channel();
    let work = move || body::parse(&bytes).map(|body| handler(Call { is_post, segments, body }, reply));
    let unavailable = || {
        ApiError::http(StatusCode::SERVICE_UNAVAILABLE, "nothing is being drawn, so the scene cannot be reached now")
    };
    tokio::task::spawn_blocking(work).await.map_err(|_| unavailable())??;
    timeout(TIMEOUT, replied).await.ok().and_then(Result::ok).unwrap_or_else(|| Err(unavailable()))
}
