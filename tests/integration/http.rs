//! The HTTP input, in `trainscape serve`.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::{
    network::{Daemon, free_port, request, run_as_guest, serve},
    support::Sandbox,
};

struct Api {
    host: Daemon,
    room: String,
    address: String,
    sandbox: Sandbox,
}

impl Api {
    /// Starts a server whose HTTP input is enabled by a config in ApertusVR's style.
    fn start() -> Self {
        let sandbox = Sandbox::new();
        sandbox
            .append("apeCore.json", r#"{ "plugins": ["apeNodeJsPlugin"], "network": { "resourceLocations": ["."] } }"#);
        sandbox
            .append("apeNodeJsPlugin.json", r#"{ "httpServer": { "port": 0 }, "pluginManager": { "plugins": [] } }"#);
        let (mut host, room) = serve(sandbox.command(&["serve"]));
        let address = host.after("taking points at http://").replace("/api/v1/metrics", "");
        Self { host, room, address, sandbox }
    }

    fn send(&self, head: &str, body: &str) -> (u16, Value) {
        request(&self.address, &head.replacen(" /", " /api/v1/", 1), body).unwrap()
    }

    /// Sends a request that must succeed, and returns the first item of the reply.
    #[track_caller]
    fn item(&self, head: &str, body: &str) -> Value {
        let (status, reply) = self.send(head, body);
        assert_eq!(
            (status, &reply["result"]["success"], &reply["errors"]["count"]),
            (200, &true.into(), &0.into()),
            "{reply}"
        );
        reply["data"]["items"][0].clone()
    }

    #[track_caller]
    fn assert_refused(&self, head: &str, body: &str, status: u16, code: u16, message: &str) {
        let (found, reply) = self.send(head, body);
        let error = &reply["errors"]["items"][0];
        assert!(
            found == status && error["code"] == code && error["msg"].as_str().unwrap().contains(message),
            "{reply}"
        );
    }
}

#[test]
fn points_are_in_an_event_file_by_the_time_of_the_answer_and_reach_the_room() {
    let mut api = Api::start();
    let rows = r#"[{"run": "s/größe", "step": 1, "wall_time": 5.5, "metrics": {"loss": 0.5, "odd": NaN}, "hparams": {"lr": 0.1}},
                   {"run": "b", "tag": "loss", "step": 2.0, "wall_time": 6, "value": "-inf"}]"#;
    assert_eq!(api.item("POST /metrics", rows), json!({ "points": 3 }));
    api.assert_refused(
        "POST /metrics",
        r#"[{"run": "c", "step": 1, "metrics": {"a": 1}}, {"run": "c", "metrics": {"a": 1}}]"#,
        400,
        444,
        "row 2: \"step\"",
    );
    api.assert_refused("POST /metrics", r#"{"run": "../c", "step": 1, "metrics": {"a": 1}}"#, 400, 444, "\"run\"");
    api.assert_refused("POST /metrics", r#"{"run": "c", "step": 1, "loss": 1}"#, 400, 444, "go in \"metrics\"");
    let guest = Sandbox::new();
    crate::support::wait_until("the room has them", || {
        run_as_guest(&guest, "export", &api.room, &[]).stdout.contains("s/größe,odd")
    });

    api.item("POST /metrics", "run=b&tag=loss&step=3&wall_time=7&value=4");
    api.host.process.0.kill().unwrap();
    let expected = "run,tag,step,wall_time,value\nb,loss,2,6.0,-inf\nb,loss,3,7.0,4.0\ns/größe,loss,1,5.5,0.5\ns/größe,odd,1,5.5,nan\n";
    assert_eq!(api.sandbox.run(&["export", "received"]).quiet_success(), expected);
    assert_eq!(api.sandbox.run(&["summary", "received", "--json"]).json()["runs"][1]["hparams"], json!({ "lr": 0.1 }));
}

#[test]
fn pages_other_hosts_and_large_bodies_are_refused_and_it_is_off_unless_it_is_listed() {
    let api = Api::start();
    let row = r#"{"run": "a", "step": 1, "metrics": {"a": 1}}"#;
    for header in
        ["Origin: http://localhost:8888", "Origin: null", "Sec-Fetch-Site: cross-site", "Host: localhost.example"]
    {
        api.assert_refused(&format!("POST /metrics\r\n{header}\r\n"), row, 403, 403, "web pages");
    }
    api.assert_refused("POST /metrics\r\nContent-Length: 9000000\r\n", "", 413, 413, "8 MiB");
    api.assert_refused("DELETE /nodes/a", "", 404, 404, "no such route");
    assert!(api.address.starts_with("127.0.0.1:") && !api.sandbox.path("received").exists());

    let sandbox = Sandbox::new();
    let port = free_port();
    sandbox.append("apeCore.json", "{}");
    sandbox.append("http.json", format!(r#"{{ "httpServer": {{ "port": {port} }} }}"#));
    let (host, room) = serve(sandbox.command(&["serve"]));
    drop(std::net::TcpStream::connect(room).unwrap());
    assert!(
        request(&format!("127.0.0.1:{port}"), "GET /api/v1/", "").is_err() && !host.said().contains("taking points")
    );
}

#[test]
fn the_fastai_sample_feeds_the_samples_view() {
    let api = Api::start();
    image::RgbImage::from_pixel(50, 50, [255, 0, 255].into()).save(api.sandbox.path("cat.png")).unwrap();
    api.assert_refused("POST /setfastai", r#"{"x": [1], "y": [0], "z": [0]}"#, 400, 777, "must be sent first");
    assert_eq!(
        api.item("POST /setfastai", r#"{"classes": 2, "IDs": ["cat.png", "/etc/passwd", "gone.png"]}"#)["pictures"],
        1
    );

    // Each sample is the second class's probability and a loss. The last belongs to the first class, and is
    // misclassified.
    let samples = [(0.2, -0.8_f64.ln()), (0.9, -0.9_f64.ln()), (0.7, -0.3_f64.ln())]
        .map(|(p, loss)| (PI * p, PI * loss / -0.3_f64.ln()));
    let epoch = json!({ "x": samples.map(|(p, r)| p.sin() * r.cos()), "y": samples.map(|(p, r)| p.sin() * r.sin()), "z": samples.map(|it| it.0.cos()) });
    assert_eq!([0, 1].map(|_| api.item("POST /setfastai", &epoch.to_string())["step"].clone()), [0, 1]);
    api.assert_refused("POST /setfastai", r#"{"x": [1], "y": [0], "z": [0]}"#, 400, 777, "each of the 3 IDs");

    let media = &api.sandbox.run(&["summary", "received", "--json", "--details"]).json()["runs"][0]["media"][0];
    assert_eq!((&media["kind"], &media["latest"]), (&"samples".into(), &json!({ "samples": 3, "wrong": 1 })));
    api.sandbox.run(&["render", "received", "--view", "samples", "-o", "out.png", "--size", "900x600"]).quiet_success();
    assert!(
        crate::support::find(&image::open(api.sandbox.path("out.png")).unwrap().into_rgba8(), [255, 0, 255]).0 > 50
    );
}

#[test]
fn nodes_and_captions_are_made_changed_and_seen_by_guests() {
    let api = Api::start();
    assert_eq!(
        api.send("POST /nodes", "name=sign").1["events"]["items"][0],
        json!({ "type": "NODE_CREATE", "subjectName": "sign" })
    );
    api.assert_refused("POST /nodes", "name=sign", 400, 444, "already in use");
    api.assert_refused("GET /nodes/a%2Fb/position", "", 400, 666, "\"a/b\"");
    api.assert_refused("POST /nodes/sign/position", "x=1&y=NaN&z=0", 400, 444, "\"y\"");
    api.item("POST /nodes/sign/position", r#"{"x": 12, "y": 110, "z": 30}"#);
    let rotation = json!({ "type": "node", "name": "sign", "properties": { "orientation": { "angle": PI / 2.0, "axis": { "x": 0, "y": 1, "z": 0 } } } });
    api.item("POST /setproperties", &json!({ "data": { "items": [rotation] } }).to_string());
    let node = api.item("GET /nodes/sign", "");
    assert_eq!((&node["position"], &node["euler"]["y"]), (&json!({ "x": 12.0, "y": 110.0, "z": 30.0 }), &json!(90.0)));
    assert!(api.send("GET /nodeNames", "").1["data"]["items"].as_array().unwrap().contains(&json!({ "name": "sign" })));

    api.item("POST /metrics", "run=a&tag=loss&step=0&value=1");
    api.item("POST /texts", "name=sign");
    assert_eq!(api.item("POST /texts/sign/caption", "caption=HHHHHH+HHHHHH"), json!({ "caption": "HHHHHH HHHHHH" }));
    let guest = Sandbox::new();
    crate::support::wait_until("the caption is drawn in white", || {
        run_as_guest(&guest, "render", &api.room, &["-o", "out.png", "--size", "900x600"]).quiet_success();
        crate::support::find(&image::open(guest.path("out.png")).unwrap().into_rgba8(), [255; 3]).0 > 100
    });
}
