//! The HTTP client for a tracking server, set up by the environment variables of MLflow's own client.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use reqwest::{Client, RequestBuilder};
use trainscape_base::text;

use crate::remote::{
    http::{network_cause, wait_for},
    trust,
};

const CERTIFICATES: &str = "MLFLOW_TRACKING_SERVER_CERT_PATH";
const INSECURE: &str = "MLFLOW_TRACKING_INSECURE_TLS";

pub struct Connection {
    login: Option<[String; 2]>,
    token: Option<String>,
    workspace: Option<String>,
    /// Whether the server has said that it has workspaces.
    has_workspaces: AtomicBool,
    certificates: Option<String>,
    insecure: Option<String>,
    client: OnceLock<Result<Client, String>>,
}

impl Connection {
    pub fn new(environment: impl Fn(&str) -> Option<String>) -> Self {
        let variable = |name| environment(name).filter(|value| !value.trim().is_empty());
        let login = variable("MLFLOW_TRACKING_USERNAME").zip(variable("MLFLOW_TRACKING_PASSWORD"));
        Self {
            login: login.map(Into::into),
            token: variable("MLFLOW_TRACKING_TOKEN"),
            workspace: variable("MLFLOW_WORKSPACE").map(|name| name.trim().to_owned()),
            has_workspaces: AtomicBool::new(false),
            certificates: variable(CERTIFICATES),
            insecure: variable(INSECURE),
            client: OnceLock::new(),
        }
    }

    pub fn workspace(&self) -> Option<&str> {
        self.workspace.as_deref()
    }

    /// Returns the workspace, until the server has confirmed that it has workspaces.
    pub fn unchecked_workspace(&self) -> Option<&str> {
        self.workspace().filter(|_| !self.has_workspaces.load(Ordering::Relaxed))
    }

    pub fn confirm_workspace(&self) {
        self.has_workspaces.store(true, Ordering::Relaxed);
    }

    pub fn client(&self) -> Result<&Client, String> {
        let build = || wait_for(async { self.build_client() }).map_err(|error| text::cause(&error))?;
        self.client.get_or_init(build).as_ref().map_err(Clone::clone)
    }

    fn build_client(&self) -> Result<Client, String> {
        let is_insecure = match self.insecure.as_deref().map(str::to_lowercase).as_deref() {
            Some("true" | "1") => true,
            Some("false" | "0") | None => false,
            Some(other) => return Err(format!("{INSECURE} is {other:?}, and must be true, false, 1 or 0")),
        };
        let builder = Client::builder().connect_timeout(Duration::from_secs(10)).read_timeout(Duration::from_mins(2));
        let builder = match &self.certificates {
            Some(_) if is_insecure => return Err(format!("{INSECURE} and {CERTIFICATES} are both set. Unset one")),
            Some(path) => {
                let tls =
                    trust::only(path.as_ref()).map_err(|fault| format!("{path}, from {CERTIFICATES}, {fault}"))?;
                builder.tls_backend_preconfigured(tls)
            }
            None => builder.tls_danger_accept_invalid_certs(is_insecure),
        };
        builder.build().map_err(|error| error.to_string())
    }

    /// Adds the workspace and the credentials. A login from the URL comes before the environment's.
    pub fn with_headers(&self, mut request: RequestBuilder, login: Option<&[String; 2]>) -> RequestBuilder {
        if let Some(workspace) = &self.workspace {
            request = request.header("X-MLFLOW-WORKSPACE", workspace);
        }
        match (login.or(self.login.as_ref()), &self.token) {
            (Some([user, password]), _) => request.basic_auth(user, Some(password)),
            (None, Some(token)) => request.bearer_auth(token.trim()),
            (None, None) => request,
        }
    }

    pub fn explain(error: &reqwest::Error) -> String {
        let cause = network_cause(error).unwrap_or_default();
        if error.is_builder() {
            "MLFLOW_WORKSPACE or MLFLOW_TRACKING_TOKEN has a character that cannot be sent".to_owned()
        } else if cause.contains("certificate") {
            let cause = cause.replace("Other(OtherError(CaUsedAsEndEntity))", "it is self-signed");
            format!("{cause}. Set {CERTIFICATES} to the server's certificate, or to its authority's")
        } else {
            cause
        }
    }
}
