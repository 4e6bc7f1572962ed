use std::path::{Path, PathBuf};

use proptest::prelude::*;
use trainscape_base::testing::{Scratch, seeded, wait_until};
use trainscape_engine::scene::{Entity, Sphere};

use super::*;
use crate::view::id::ViewId;

const KNOWN: [KnownPlugin; 2] = [
    KnownPlugin { name: "studio", is_default: true, is_essential: false },
    KnownPlugin { name: "viewpoints", is_default: false, is_essential: false },
];

fn known() -> KnownNames {
    KnownNames { plugins: KNOWN.to_vec(), views: crate::views::registry().infos().to_vec() }
}

fn load_in(folder: &Scratch, bytes: impl AsRef<[u8]>) -> Result<Config, Diagnostic> {
    std::fs::write(folder.path(FILE_NAME), bytes).unwrap();
    Config::load(&folder.path(FILE_NAME), &known())
}

fn load(bytes: impl AsRef<[u8]>) -> Config {
    load_in(&Scratch::new(), bytes).unwrap()
}

/// Formats a diagnostic as `line:column: message`.
fn with_position(diagnostic: &Diagnostic) -> String {
    diagnostic.to_string().split_once(".json:").unwrap().1.to_owned()
}

fn warnings(text: &str) -> Vec<String> {
    load(text).warnings.iter().map(with_position).collect()
}

fn plugin_names(config: &Config) -> Vec<&str> {
    config.plugins.iter().map(|plugin| plugin.name).collect()
}

#[test]
fn version_1_opens_whole() {
    let config = load(include_str!("../../../../tests/data/config-1.json"));
    assert_eq!((plugin_names(&config), &config.warnings), (vec!["viewpoints"], &vec![]));
    let Settings { sources, logs, view, xr, scene, train, network, .. } = config.settings;
    assert!(sources[0].ends_with("runs") && logs.step_key.as_deref() == Some("tokens"));
    assert_eq!((view.name, view.tag.as_deref(), view.theme), (ViewId::CHARTS, Some("val/loss"), Theme::Light));
    assert!(!view.clip_outliers && view.window.is_some_and(|it| it.fullscreen && it.width == 800));
    assert_eq!((xr.enabled, xr.render_scale, train.seed), (Some(true), 1.5, 7));
    assert_eq!((scene[0].rotation, scene[1].parent.as_deref()), (Some([0.0, 90.0, 0.0]), Some("post")));
    assert_eq!((network.room(), network.user()), (Some("lab"), Some("desk")));
    assert_eq!(network.listen(), ([127, 0, 0, 2].into(), Some(7000)));
}

#[test]
fn an_empty_object_and_the_template_give_the_defaults() {
    assert_eq!(load("{}").settings, Settings::default());
    let template = load(include_str!("../../../../configs/template.json"));
    assert_eq!((plugin_names(&template), &template.warnings), (vec!["studio"], &vec![]));
    assert_eq!(template.settings.view.window, Some(WindowSettings::default()));
}

#[test]
fn the_examples_load_without_warnings() {
    let load = |name| {
        Config::load(&locate(&trainscape_base::testing::repository_path("configs").join(name)).unwrap(), &known())
            .unwrap()
    };
    let [desktop, vr, props] = ["desktop", "vr", "props"].map(load);
    assert_eq!([&desktop, &vr, &props].map(|config| config.warnings.len()), [0; 3]);
    assert_eq!((desktop.settings.view.theme, vr.settings.xr.enabled), (Theme::Light, Some(true)));
    assert_eq!(props.settings.scene.len(), 14);
}

#[test]
fn the_committed_schema_is_the_generated_one() {
    let path = trainscape_base::testing::repository_path("configs").join(SCHEMA_FILE_NAME);
    let committed: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(committed == schema(&known().views), "copy the schema that `trainscape init` writes to configs/");
}

#[test]
fn every_encoding_gives_the_same_settings() {
    let text = "// größe\r\n{ /* a \" here */ \"view\": { \"tag\": \"größe // µ\", }, }";
    let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| [bom, text].concat().encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 6] = [
        text.into(),
        ["\u{feff}", text].concat().into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        text.replace("\r\n", "\r").into(),
    ];
    for file in files {
        let config = load(file);
        assert_eq!((config.settings.view.tag.as_deref(), config.warnings), (Some("größe // µ"), vec![]));
    }
    let legacy = load(encoding_rs::WINDOWS_1252.encode(text).0);
    assert_eq!(legacy.settings.view.tag.as_deref(), Some("größe // µ"));
    assert!(with_position(&legacy.warnings[0]).starts_with("1:6: this is not UTF-8"));
}

#[cfg(unix)]
#[test]
fn paths_take_tildes_and_backslashes_and_start_at_the_folder() {
    let folder = Scratch::new();
    let text = r#"{ "sources": ["~/a", "new\runs\test", "b\\c", "logs\x\", ".\d\", "/abs", "gr\u00f6", "s3://b/k"] }"#;
    let home = std::env::home_dir().unwrap();
    let expected = ["new/runs/test", "b/c", "logs/x", "d", "/abs", "grö"].map(|path| folder.path(path));
    assert_eq!(
        load_in(&folder, text).unwrap().settings.sources,
        [&[home.join("a")][..], &expected, &["s3://b/k".into()]].concat()
    );
    assert_eq!(load_in(&folder, "{ \"sources\": \"runs\\\"\n}").unwrap().settings.sources, [folder.path("runs")]);
}

#[test]
fn other_text_keeps_its_escapes() {
    let config = load(r#"{ "view": { "tag": "a\n\"b\" \ud83d\ude00 \q" } }"#);
    assert_eq!(config.settings.view.tag.unwrap(), "a\n\"b\" 😀 \\q");
}

#[test]
fn a_bad_pattern_is_an_error_at_its_place() {
    let config = |pattern: &str| format!("{{ \"logs\": {{ \"patterns\": [\n\"(?<a>.)\",\n\"{pattern}\"] }} }}");
    assert_eq!(load(config(r"(?<b>\\d)")).settings.logs.patterns, ["(?<a>.)", r"(?<b>\d)"]);
    let error = |pattern| with_position(&load_in(&Scratch::new(), config(pattern)).err().unwrap());
    assert!(error("(?<b>").starts_with("3:1: this is no regular expression: "));
    assert!(error("loss (.*)").starts_with("3:1: this pattern has no named group"));
}

#[test]
fn a_port_is_a_number_or_a_string() {
    let network =
        |port| load(format!(r#"{{ "network": {{ "lan": {{ "hostReplicaPort": {port} }} }} }}"#)).settings.network;
    assert_eq!(network("8888"), network("\"8888\""));
    assert_ne!(network("8888"), network("\"\""));
}

#[test]
fn an_error_gives_its_place_and_its_fix() {
    let cases = [
        ("", "1:1: the file is empty; the least that it can hold is {}"),
        ("{\n  \"xr\": {}\n  \"view\": {}\n}", "2:11: a comma is missing here; add one"),
        ("{ \"view\": { \"tag\": \"loss }\n}", "1:20: this text has no closing quote on its line; add \""),
        ("{ \"view\": {}", "1:1: this { is never closed; add a }"),
        ("{ \"xr\": { \"enabled\": True } }", "1:22: write true, false or null, in lower case"),
        ("{ “view”: {} }", "1:3: this is a typographic quote; replace it with \""),
        ("{ 'view': {} }", "1:3: text needs double quotes; replace ' with \""),
        ("# note\n{}", "1:1: # starts no comment here; use //"),
        (r#"{ "xr": { "renderScale": NaN } }"#, "1:26: only finite numbers can stand here; write one"),
        (r#"{ "version": "1" }"#, r#"1:14: "version" must be 1, not "1"; remove the quotes"#),
        (r#"{"xr":{"enabled":True}}"#, "1:18: write true, false or null, in lower case"),
        (r#"{ "xr": { "renderScale": 1,5 } }"#, "1:30: decimals need a point; write 1.5 and not 1,5"),
        ("[]", "1:1: the config must be keys and values in { }, not a list of 0"),
        (
            r#"{ "xr": { "enabled": "true" } }"#,
            r#"1:22: "enabled" must be true or false, not "true"; remove the quotes"#,
        ),
        (r#"{ "xr": { "renderScale": 9 } }"#, r#"1:26: "renderScale" must be a number from 0.25 to 2, not 9"#),
        (r#"{ "view": { "theme": "pink" } }"#, r#"1:22: "theme" must be "dark" or "light", not "pink""#),
        (
            r#"{ "network": { "lan": { "port": "70000" } } }"#,
            r#"1:33: "port" must be a port from 0 to 65535, not "70000""#,
        ),
        (
            r#"{ "version": 2, "xr": 1 }"#,
            "1:14: this file is of version 2, and this program reads up to version 1; update Trainscape",
        ),
        (r#"{ "scene": [{ "type": "box" }] }"#, r#"1:13: an entry of "scene" needs a "name"; add it, as text"#),
        (
            r#"{ "scene": [{ "name": "a", "type": "box", "size": [1, 2] }] }"#,
            r#"1:51: "size" must be a list of 3 numbers, not a list of 2"#,
        ),
        (
            r#"{ "scene": [{ "name": "a", "type": "light", "color": "red" }] }"#,
            r##"1:54: "color" must be a colour like "#56b4e9", not "red""##,
        ),
        (
            r#"{ "scene": [{ "name": "a", "type": "box" }, { "name": "a", "type": "cone" }] }"#,
            r#"1:55: entry 1 of "scene" is named "a" too; rename one"#,
        ),
        (
            r#"{ "scene": [{ "name": "a", "type": "box", "parent": "a" }] }"#,
            r#"1:53: no entry above this one is named "a""#,
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(with_position(&load_in(&Scratch::new(), text).unwrap_err()), expected, "{text}");
    }
    assert!(load_in(&Scratch::new(), "[".repeat(100_000)).unwrap_err().message.contains("64 deep"));
}

#[test]
fn what_is_unknown_is_a_warning_with_the_nearest_valid_name() {
    assert_eq!(
        warnings(r#"{ "sorces": [] }"#),
        [r#"1:3: the unknown key "sorces" is ignored; did you mean "sources"?"#]
    );
    assert_eq!(
        warnings(r#"{ "scene": [{ "name": "a", "type": "Sphere", "raduis": 1 }] }"#),
        [r#"1:46: the unknown key "raduis" is ignored; did you mean "radius"?"#]
    );
    assert_eq!(
        warnings(r#"{ "plugins": ["stuido"] }"#),
        [r#"1:15: the unknown plugin "stuido" is skipped; did you mean "studio"?"#]
    );
    assert_eq!(warnings(r#"{ "theme": "dark" }"#), [r#"1:3: the unknown key "theme" is ignored; move it into "view""#]);
    assert_eq!(warnings(r#"{ "xr": {}, "xr": {} }"#), [r#"1:3: "xr" is set again below, so this one is ignored"#]);
}

#[test]
fn a_prop_has_the_parameters_of_its_entity() {
    let config = load(r#"{ "scene": [{ "name": "a", "type": "sphere", "radius": 2, "position": [1, 2, 3] }] }"#);
    let prop = &config.settings.scene[0];
    assert_eq!((&prop.entity, prop.position), (&Entity::Sphere(Sphere::default().radius(2.0)), Some([1.0, 2.0, 3.0])));
}

#[test]
fn a_props_file_stays_relative_however_the_config_is_named() {
    let folder = tempfile::tempdir_in(".").unwrap();
    let text = r#"{ "scene": [{ "name": "a", "type": "fileGeometry", "file": "models\a.obj" },
                              { "name": "b", "type": "fileTexture", "file": "../b.png" }] }"#;
    let absolute = std::path::absolute(folder.path()).unwrap().join(FILE_NAME);
    std::fs::write(&absolute, text).unwrap();
    for file in [Path::new(folder.path().file_name().unwrap()).join(FILE_NAME), absolute] {
        let scene = Config::load(&file, &known()).unwrap().settings.scene;
        assert!(matches!(&scene[0].entity, Entity::FileGeometry(it) if Path::new(&it.file) == "models/a.obj"));
        assert!(matches!(&scene[1].entity, Entity::FileTexture(it) if it.file == "../b.png"));
    }
}

#[test]
fn a_prop_that_takes_one_of_the_programs_names_is_a_warning() {
    assert_eq!(
        warnings(r#"{ "scene": [{ "name": "curves", "type": "box" }, { "name": "curves 2", "type": "box" }] }"#),
        [r#"1:23: Trainscape uses the name "curves" itself; rename this entry"#]
    );
}

#[test]
fn a_generated_file_may_be_one_long_line() {
    let parsed = syntax::parse(&serde_json::json!(vec!["a\"b"; 100_000]).to_string()).unwrap();
    assert_eq!(parsed.get("99999").unwrap().text().unwrap(), "a\"b");
}

#[test]
fn the_three_layouts_of_apertusvr_give_the_same_settings() {
    let old = |session: &str| {
        format!(
            r#"{{ "mainWindow": {{ "name": "w" }},
                  "{session}": {{ "participantType": "Guest", "uniqueUserNamePrefix": "u", "sessionGUID": "1",
                                  "sessionIP": "127.0.0.1", "sessionPort": "62666",
                                  "natPunchThroughServer": {{ "use": false }}, "lobbyServer": {{ "useLobby": false }} }},
                  "pluginManager": {{ "plugins": ["ApeOgreRenderPlugin", "ApeOisUserInputPlugin", "ApeHtcVivePlugin"] }} }}"#
        )
    };
    let current = r#"{ "plugins": ["apeOgreRenderPlugin", "apeOisUserInputPlugin", "apeOpenXRPlugin"],
        "network": { "user": "u", "participant": "guest", "selected": "lan",
                     "lan": { "hostReplicaIP": "127.0.0.1", "hostReplicaPort": "62666" } } }"#;
    let expected = load(current).settings.network;
    for config in [load(old("sceneSession")), load(old("SceneNetwork")), load(current)] {
        assert_eq!((&config.settings.network, config.settings.xr.enabled), (&expected, Some(true)));
        assert_eq!((plugin_names(&config), config.warnings.len()), (vec!["studio"], 0));
        assert_eq!(config.settings.sources, [PathBuf::from("room://127.0.0.1:62666")]);
    }
}

#[test]
fn the_network_key_says_where_to_join_and_is_wide_open_only_when_it_says_so() {
    let settings = |keys: &str| load(format!(r#"{{ "network": {{ {keys} }} }}"#)).settings;
    for (keys, room) in [
        (r#""room": "lab""#, Some("room:///lab")),
        (r#""lan": { "ip": "::1", "port": 7 }, "room": "lab""#, Some("room://[::1]:7")),
        ("", Some("room://localhost")),
        (r#""selected": "internet", "room": "lab""#, None),
    ] {
        let sources = settings(&format!(r#""participant": "guest", {keys}"#)).sources;
        assert_eq!(sources.first().and_then(|it| it.to_str()), room);
    }
    for (participant, ip, is_wide) in
        [("host", "0.0.0.0", true), ("host", "", false), ("host", "lab", false), ("guest", "0.0.0.0", false)]
    {
        let network =
            settings(&format!(r#""participant": "{participant}", "lan": {{ "hostReplicaIP": "{ip}" }}"#)).network;
        assert_eq!(network.listen().0.is_loopback(), !is_wide, "{participant} {ip}");
    }
}

#[test]
fn a_plugins_file_is_found_in_any_case_and_checked() {
    let folder = Scratch::new();
    let render_file = folder.append(
        "ApeOgreRenderPlugin.json",
        br#"{ "renderWindows": [{ "resolution": { "width": 800, "height": 600 } }] }"#,
    );
    let core = r#"{ "plugins": ["apeOgreRenderPlugin"] }"#;
    let window = load_in(&folder, core).unwrap().settings.view.window;
    assert_eq!(window, Some(WindowSettings { width: 800, height: 600, fullscreen: false }));

    std::fs::write(render_file, "{ \"renderWindows\": [\n{ \"hidden\": 3 }] }").unwrap();
    assert!(load_in(&folder, core).unwrap_err().place().ends_with("ApeOgreRenderPlugin.json:2:13"));
}

#[test]
fn saves_are_noticed_whether_good_or_broken() {
    let folder = Scratch::new();
    let loaded = load_in(&folder, "{}").unwrap();
    let watcher = Watcher::spawn(folder.path(FILE_NAME), &loaded, known(), || ()).unwrap();
    std::fs::write(folder.path(FILE_NAME), "{").unwrap();
    wait_until("the broken save", || watcher.latest().is_some_and(|reloaded| reloaded.is_err()));
    std::fs::write(folder.path(FILE_NAME), "{ }").unwrap();
    wait_until("the good save", || watcher.latest().is_some_and(|reloaded| reloaded.is_ok()));
    folder.append("studio.json", b"{}");
    wait_until("the plugin's file", || watcher.latest().is_some_and(|it| it.unwrap().plugins[0].settings.is_some()));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_corrupted_config_loads_or_has_an_error_with_a_place(
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[\\[\\]{}\"\\\\,:/*é0-9a-z \n-]{0,3}", 0..4_usize), 1..4),
    ) {
        let mut text = include_str!("../../../../configs/props/apeCore.json").to_owned();
        for (place, inserted, removed) in edits {
            let start = text.floor_char_boundary(place.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + removed), &inserted);
        }
        if let Err(error) = load_in(&Scratch::new(), &text) {
            prop_assert!(error.place().contains(".json:"), "{}", error);
        }
    }

    #[test]
    fn any_valid_json_string_is_read_as_json_reads_it(tag in "[^.~:]*") {
        let config = load(serde_json::json!({ "view": { "tag": tag } }).to_string());
        prop_assert_eq!(config.settings.view.tag, Some(tag));
    }
}
