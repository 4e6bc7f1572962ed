//! The replies of every HTTP route.

use serde_json::{Value, json};

use super::compare::{assert_json_output, assert_table_output, mask};
use crate::{
    network::{request, serve},
    support::Sandbox,
};

/// Each request is a method, a route below `/api/v1` and a body. Later ones depend on earlier ones.
const REQUESTS: [(&str, &str, &str); 29] = [
    ("POST", "metrics", r#"{"run": "a", "step": 1, "wall_time": 5.5, "metrics": {"loss": NaN}, "hparams": {"lr": 2}}"#),
    ("POST", "metrics", r#"[{"run": "b/c", "step": 2, "wall_time": 6, "tag": "loss", "value": "-inf"}]"#),
    ("POST", "metrics", "run=a&tag=loss&step=3&wall_time=7&value=0.1"),
    ("POST", "metrics", r#"{"run": "a", "metrics": {"loss": 1}}"#),
    ("POST", "setfastai", r#"{"x": [1], "y": [0], "z": [0]}"#),
    ("POST", "nodes", "name=sign"),
    ("POST", "nodes", r#"{"name": "sign"}"#),
    ("POST", "nodes/sign/position", r#"{"x": 50, "y": 100, "z": 25}"#),
    ("POST", "nodes/sign/scale", "x=1&y=2&z=4"),
    ("POST", "nodes/sign/euler", "y=30&p=20&r=10"),
    ("GET", "nodes/sign/euler", ""),
    ("POST", "nodes/sign/orientation", "w=1&x=0&y=0&z=0"),
    ("GET", "nodes/sign/orientation", ""),
    ("GET", "nodes/sign/position", ""),
    ("GET", "nodes/sign/scale", ""),
    ("GET", "nodes/sign/transformationmatrix", ""),
    ("GET", "nodes/sign", ""),
    ("GET", "nodes/absent", ""),
    ("GET", "nodeNames", ""),
    ("POST", "texts", "name=sign"),
    ("POST", "texts/sign/caption", "caption=one+two"),
    (
        "POST",
        "setproperties",
        r#"{"data": {"items": [{"type": "text", "name": "sign", "properties": {"caption": "three"}},
            {"type": "node", "name": "sign",
             "properties": {"orientation": {"angle": 1, "axis": {"x": 0, "y": 1, "z": 0}}}}]}}"#,
    ),
    ("GET", "texts/sign/caption", ""),
    ("GET", "nodes/sign/orientation", ""),
    ("POST", "setproperties", "{}"),
    ("GET", "absent", ""),
    ("POST", "metrics", "{"),
    ("POST", "setfastai", r#"{"classes": 2, "IDs": ["a.png", "b.png"]}"#),
    ("POST", "setfastai", r#"{"x": [0.6, 0], "y": [0, 0.6], "z": [0.8, -0.8]}"#),
];

#[test]
fn routes_keep_their_replies_and_their_effects() {
    let sandbox = Sandbox::new();
    sandbox.append("apeCore.json", r#"{ "plugins": ["http"] }"#);
    sandbox.append("http.json", r#"{ "httpServer": { "port": 0 }, "folder": "inbox" }"#);
    let (mut host, _) = serve(sandbox.command(&["serve"]));
    let address = host.after("taking points at http://").replace("/api/v1/metrics", "");

    let mut replies = json!({});
    for (index, (method, route, body)) in REQUESTS.into_iter().enumerate() {
        let (status, reply) = request(&address, &format!("{method} /api/v1/{route}"), body).unwrap();
        assert_ne!(reply, Value::Null, "{method} {route}");
        replies[format!("{index} {method} {route}")] = json!({ "status": status, "reply": reply });
    }
    mask(&mut replies, &["msg"]);
    assert_json_output("http.json", &replies);
    let export = sandbox.run(&["export", "inbox/a", "inbox/b"]).quiet_success();
    assert_table_output("http-export.csv", b',', &export);
}
