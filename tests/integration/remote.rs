//! Logs in a real S3-protocol server, moto, and on a real MLflow server. The first test to need one installs both.

use std::{
    process::Command,
    sync::{LazyLock, atomic::Ordering},
};

use serde_json::{Value, json};

use crate::{
    network::{Daemon, Relay, free_port, request, run_as_guest, serve},
    support::{Outcome, Sandbox, project, scalars, wait_until},
};

const SECRET: &str = "dummy-secret-9f3a";

/// The path of a Python that has moto and MLflow.
static PYTHON: LazyLock<String> = LazyLock::new(|| {
    let installed = Outcome::of(Command::new("bash").arg(project("scripts/test-servers.sh")));
    assert!(installed.code == Some(0), "moto and MLflow could not be installed: {installed:?}");
    installed.stdout.trim_end().to_owned()
});

fn python(arguments: &[&str]) -> Command {
    let mut command = Command::new(&*PYTHON);
    command.args(arguments);
    command
}

/// Gives a command dummy credentials and an endpoint, so that nothing looks for either elsewhere.
fn with_store<'a>(command: &'a mut Command, address: &str) -> &'a mut Command {
    for (name, _) in
        std::env::vars().filter(|(name, _)| ["AWS_", "GOOGLE_", "AZURE_"].iter().any(|it| name.starts_with(it)))
    {
        command.env_remove(name);
    }
    command.env("AWS_ACCESS_KEY_ID", "dummy-id").env("AWS_SECRET_ACCESS_KEY", SECRET).env("AWS_SESSION_TOKEN", SECRET);
    command.env("AWS_ENDPOINT_URL", format!("http://{address}")).env("AWS_DEFAULT_REGION", "us-east-1");
    command.env("AWS_EC2_METADATA_DISABLED", "true").env("NO_PROXY", "127.0.0.1")
}

struct Moto {
    _server: Daemon,
    address: String,
}

impl Moto {
    fn start() -> Self {
        let port = free_port().to_string();
        let mut server = Daemon::start(&mut python(&["-m", "moto.server", "-H", "127.0.0.1", "-p", &port]));
        let address = server.after("Running on http://");
        Self { _server: server, address }
    }

    /// Uploads every file below a folder to a prefix of the bucket `logs`.
    fn upload(&self, folder: &str, prefix: &str) {
        const SCRIPT: &str = "
import pathlib, sys, boto3
s3, top = boto3.client('s3'), pathlib.Path(sys.argv[1])
s3.create_bucket(Bucket='logs')
s3.put_object(Bucket='logs', Key=sys.argv[2] + '/')
for file in filter(pathlib.Path.is_file, top.rglob('*')):
    s3.put_object(Bucket='logs', Key=f'{sys.argv[2]}/{file.relative_to(top)}', Body=file.read_bytes(), ACL='public-read')";
        Outcome::of(with_store(&mut python(&["-c", SCRIPT, folder, prefix]), &self.address)).quiet_success();
    }
}

#[test]
fn an_object_store_reads_as_a_folder_does_through_pages_and_outages() {
    let moto = Moto::start();
    let sandbox = Sandbox::new();
    // The log comes after a page of other objects.
    (0..1001).for_each(|index| sandbox.append(&format!("runs/größe 1/{index}.png"), ""));
    sandbox.append("runs/größe 1/metrics.csv", "step,loss\n0,2\n1,0.1\n");
    for (folder, copy) in [
        ("tests/data/events", "events"),
        ("tests/data/checkpoints/state_dict", "weights"),
        ("assets/demo/adam", "adam"),
    ] {
        Outcome::of(Command::new("cp").args(["-r", &project(folder)]).arg(sandbox.path("runs").join(copy)))
            .quiet_success();
    }
    moto.upload(sandbox.path("runs").to_str().unwrap(), "team/runs");

    let relay = Relay::to(&moto.address);
    let remote = |arguments: &[&str]| Outcome::of(with_store(&mut sandbox.command(arguments), &relay.address));
    relay.state.outages.store(3, Ordering::SeqCst);
    assert!(
        remote(&["export", "--all", "s3://logs/team/runs/"]).quiet_success()
            == sandbox.run(&["export", "--all", "runs"]).quiet_success()
    );
    assert!(relay.take_requests().contains("continuation-token"));
    let own = sandbox.run(&["summary", "--json", "--details", "runs"]);
    let seen = remote(&["summary", "--json", "--details", "s3://logs/team/runs"]);
    assert!(own.json()["runs"] == seen.json()["runs"], "{seen:?}");
    assert!(
        remote(&["export", "s3://logs/team/runs/größe 1/metrics.csv"]).quiet_success().ends_with(".,loss,1,,0.1\n")
    );

    // Google's store has the same protocol.
    let account = json!({ "gcs_base_url": format!("http://{}", moto.address), "disable_oauth": true, "client_email": "", "private_key": "", "private_key_id": "" });
    let mut google = sandbox.command(&["export", "gs://logs/team/runs/größe 1"]);
    with_store(&mut google, &moto.address).env("GOOGLE_SERVICE_ACCOUNT_KEY", account.to_string());
    assert!(Outcome::of(&mut google).quiet_success().ends_with(".,loss,1,,0.1\n"));

    // A key that cannot be read is named, and its neighbours are read.
    moto.upload(sandbox.path("runs/adam").to_str().unwrap(), "team/runs/größe 1/");
    let beside = remote(&["export", "s3://logs/team/runs/größe 1"]);
    assert!(beside.stdout.ends_with(".,loss,1,,0.1\n") && beside.stderr.contains("größe 1//"), "{beside:?}");
    assert!(!beside.stderr.contains("AWS_"), "{beside:?}");

    remote(&["summary", "s3://logs/nowhere"]).assert_failure(&["s3://logs/nowhere", "nothing under this prefix"]);
    remote(&["summary", "s3://other"]).assert_failure(&["s3://other", "NoSuchBucket"]);
    relay.state.outages.store(usize::MAX, Ordering::SeqCst);
    let failed = Outcome::of(
        with_store(&mut sandbox.command(&["summary", "s3://logs"]), &relay.address).env("TRAINSCAPE_LOG", "trace"),
    );
    assert!(failed.code == Some(1) && failed.stderr.contains("503") && !failed.stderr.contains(SECRET), "{failed:?}");
}

#[test]
fn only_the_new_bytes_of_a_growing_object_are_read() {
    let moto = Moto::start();
    let sandbox = Sandbox::new();
    let guest = Sandbox::new();
    let first = scalars("loss", (0..5000).map(|step| (step, 1.0)));
    let folder = sandbox.path("runs");
    sandbox.append("runs/a/events.out.tfevents.1", &first);
    sandbox.append("runs/b/events.out.tfevents.1", &first);
    moto.upload(folder.to_str().unwrap(), "runs");
    let relay = Relay::to(&moto.address);
    let mut command = sandbox.command(&["serve", "s3://logs/runs"]);
    with_store(&mut command, &relay.address);
    let (_host, address) = serve(command);
    let is_as_on_disk =
        || run_as_guest(&guest, "export", &address, &[]).stdout == sandbox.run(&["export", "runs"]).stdout;
    assert!(is_as_on_disk());

    relay.take(0);
    sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(5000, 2.0)]));
    // Run `b` is uploaded again unchanged.
    moto.upload(folder.to_str().unwrap(), "runs");
    wait_until("the new point is there", is_as_on_disk);
    let requests = relay.take_requests();
    let ranges =
        Vec::from_iter(requests.lines().filter_map(|line| line.strip_prefix("range: bytes=")?.split_once('-')));
    // The last 256 bytes are read again, to tell that the object was not replaced.
    assert!(ranges.len() == 1 && ranges[0].0 == (first.len() - 256).to_string(), "{requests}");
}

struct Mlflow {
    server: Daemon,
    address: String,
}

impl Mlflow {
    fn start(sandbox: &Sandbox) -> Self {
        let port = free_port().to_string();
        let mut command =
            python(&["-m", "mlflow", "server", "--backend-store-uri", "sqlite:///mlflow.db", "--workers", "1"]);
        command.args(["--host", "127.0.0.1", "--port", &port]).current_dir(sandbox.path(""));
        command
            .env("MLFLOW_DISABLE_TELEMETRY", "true")
            .env("DO_NOT_TRACK", "true")
            .env("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false");
        // MLflow would otherwise fetch its catalogue of models from the internet.
        command.env("MLFLOW_MODEL_CATALOG_URI", "");
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut mlflow = Self { server: Daemon::start(&mut command), address: format!("127.0.0.1:{port}") };
        mlflow.server.after("Application startup complete");
        wait_until("MLflow listens", || request(&mlflow.address, "GET /health", "").is_ok());
        mlflow
    }

    #[track_caller]
    fn call(&self, route: &str, body: &Value) -> Value {
        let (status, answer) =
            request(&self.address, &format!("POST /api/2.0/mlflow/{route}"), &body.to_string()).unwrap();
        assert_eq!(status, 200, "{answer}");
        answer
    }

    fn begin_run(&self, experiment: &Value, name: &str) -> Value {
        self.call("runs/create", &json!({ "experiment_id": experiment, "run_name": name, "start_time": 1 }))["run"]["info"]["run_id"].clone()
    }

    /// Each point is a time in milliseconds, a step and a value.
    fn log(&self, run: &Value, key: &str, points: impl IntoIterator<Item = (u32, u32, Value)>) {
        let metric = |(time, step, value)| json!({ "key": key, "timestamp": time, "step": step, "value": value });
        for batch in Vec::from_iter(points.into_iter().map(metric)).chunks(1000) {
            self.call("runs/log-batch", &json!({ "run_id": run, "metrics": batch }));
        }
    }
}

impl Drop for Mlflow {
    /// The server is a child of the command, in the process group that was made for it.
    fn drop(&mut self) {
        _ = Command::new("bash").args(["-c", &format!("kill -KILL -- -{}", self.server.process.0.id())]).status();
    }
}

#[test]
fn a_tracking_server_reads_as_its_own_database_does_and_no_credential_is_shown_or_kept() {
    let sandbox = Sandbox::new();
    let guest = Sandbox::new();
    let mlflow = Mlflow::start(&sandbox);
    let experiment = mlflow.call("experiments/create", &json!({ "name": "größe" }))["experiment_id"].clone();
    let long = mlflow.begin_run(&experiment, "long");
    let odd = mlflow.begin_run(&"0".into(), "odd");
    mlflow.log(&long, "train/loss", (0..10_500).map(|step| (step, step, json!(f64::from(step) / 7.0))));
    mlflow.log(&odd, "loss", [(1, 0, json!("NaN")), (2, 5, json!(0.1)), (3, 2, json!(0.2))]);
    mlflow.call("runs/log-parameter", &json!({ "run_id": odd, "key": "lr", "value": "0.01" }));
    mlflow.call("runs/delete", &json!({ "run_id": mlflow.begin_run(&experiment, "deleted") }));

    let relay = Relay::to(&mlflow.address);
    let url = format!("mlflow+http://{}", relay.address);
    let own = || sandbox.run(&["export", "--all", "mlflow.db"]).quiet_success();
    relay.state.outages.store(2, Ordering::SeqCst);
    let mut with_token = sandbox.command(&["export", "--all", &url]);
    assert!(Outcome::of(with_token.env("MLFLOW_TRACKING_TOKEN", SECRET)).quiet_success() == own());
    let requests = relay.take_requests();
    assert!(requests.contains(&format!("authorization: Bearer {SECRET}")) && requests.contains("&page_token="));
    let summary = sandbox.run(&["summary", "--json", &format!("{url}?experiment=Default")]).json();
    assert_eq!(
        (summary["runs"].as_array().unwrap().len(), &summary["runs"][0]["hparams"]),
        (1, &json!({ "lr": 0.01 }))
    );
    sandbox.run(&["summary", &format!("{url}?experiment=grösse")]).assert_failure(&["no experiment", "größe"]);
    let both = sandbox.run(&["summary", &url, &project("tests/data/events/tf1")]).quiet_success();
    assert!(both.contains(&format!("{}/odd\n", relay.address)) && both.contains("tf1\n"), "{both}");

    let with_login = format!("mlflow+http://ana:{SECRET}@{}", relay.address);
    let mut command = sandbox.command(&["serve", &with_login]);
    command.env("TRAINSCAPE_LOG", "trace");
    let (host, address) = serve(command);
    let is_as_in_database = || run_as_guest(&guest, "export", &address, &["--all"]).stdout == own();
    assert!(is_as_in_database());
    assert!(relay.take_requests().contains("authorization: Basic YW5hOmR1bW15LXNlY3JldC05ZjNh"));
    mlflow.log(&long, "train/loss", [(20_000, 20_000, json!(1.0))]);
    wait_until("the new point is there", is_as_in_database);
    assert!(
        relay
            .take_requests()
            .lines()
            .filter(|line| line.contains("get-history"))
            .all(|line| line.contains("page_token"))
    );
    // This point has an earlier timestamp than points that were already read.
    mlflow.log(&long, "train/loss", [(5, 30_000, json!(1.0))]);
    wait_until("the late point is there", is_as_in_database);

    let rendered = sandbox.run(&["render", &with_login, "-o", "out.png", "--size", "64x64"]);
    drop(mlflow);
    let failed = sandbox.run(&["summary", &with_login]);
    failed.assert_failure(&[&url]);
    let kept =
        Outcome::of(Command::new("grep").args(["-r", SECRET]).args([&sandbox, &guest].map(|it| it.path(".state"))));
    assert!(kept.code == Some(1) && !format!("{rendered:?}{failed:?}{}", host.said()).contains(SECRET), "{kept:?}");
}
