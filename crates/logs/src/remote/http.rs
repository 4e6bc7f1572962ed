//! What the HTTP clients share: a runtime for their requests, and failures in words that hold no secret.

use std::{
    error::Error,
    io,
    sync::{Arc, LazyLock},
};

use rustls::crypto::CryptoProvider;
use tokio::runtime::Runtime;

/// Returns the process's cryptography for TLS. A program that embeds this one may have chosen it already.
pub fn crypto_provider() -> Arc<CryptoProvider> {
    #[expect(
        deprecated,
        reason = "it lacks post-quantum key exchange, but the provider that has it needs CMake and a long build"
    )]
    let ring = rustls::crypto::ring::default_provider();
    _ = ring.clone().install_default();
    CryptoProvider::get_default().cloned().unwrap_or_else(|| ring.into())
}

/// Waits for a request. It may be called from any number of threads.
pub fn wait_for<F: Future>(request: F) -> io::Result<F::Output> {
    static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
        // The clients use the provider that this installs.
        crypto_provider();
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).thread_name("requests").enable_all().build()
    });
    RUNTIME.as_ref().map(|runtime| runtime.block_on(request)).map_err(io::Error::other)
}

/// Explains why a request got no answer. The outer errors quote its URL, which may be signed.
pub fn network_cause(error: &(dyn Error + 'static)) -> Option<String> {
    let chain = || std::iter::successors(Some(error), |&error| error.source());
    if chain().filter_map(|error| error.downcast_ref()).any(reqwest::Error::is_timeout) {
        return Some("the server did not answer in time".to_owned());
    }
    let system = chain().filter_map(|error| error.downcast_ref()).last().map(trainscape_base::text::cause);
    system.or_else(|| chain().any(<dyn Error>::is::<reqwest::Error>).then(|| "the connection broke".to_owned()))
}
