//! Opens ApertusVR's own config folders.

use std::fmt::Debug;

use serde::Deserialize;

use super::{
    Diagnostic, Document, WindowSettings,
    syntax::{Json, Kind, Member},
};

pub const OLDEST_FILE_NAME: &str = "ApeSystem.json";

/// Each key of the two older layouts' session object, and its place below `network` in the current layout.
const SESSION_KEYS: [(&[&str], &[&str]); 10] = [
    (&["participantType"], &["participant"]),
    (&["uniqueUserNamePrefix"], &["user"]),
    (&["sessionIP"], &["lan", "hostReplicaIP"]),
    (&["sessionPort"], &["lan", "hostReplicaPort"]),
    (&["sessionResourceLocation"], &["resourceLocations"]),
    (&["natPunchThroughServer", "ip"], &["internet", "natPunchThrough", "ip"]),
    (&["natPunchThroughServer", "port"], &["internet", "natPunchThrough", "port"]),
    (&["lobbyServer", "ip"], &["internet", "lobby", "ip"]),
    (&["lobbyServer", "port"], &["internet", "lobby", "port"]),
    (&["lobbyServer", "sessionName"], &["internet", "lobby", "room"]),
];

/// Moves the keys of the older layouts to where the current one has them. Values keep their places in the file.
pub fn modernise(document: &mut Document, warnings: &mut Vec<Diagnostic>) {
    let root = &mut document.root;
    take(root, &["mainWindow"]);
    if let Some(plugins) = take(root, &["pluginManager"]).and_then(|mut manager| take(&mut manager, &["plugins"])) {
        put(root, &["plugins"], plugins);
    }
    let Some(mut session) = take(root, &["sceneSession"]).or_else(|| take(root, &["SceneNetwork"])) else { return };

    let mut unknown_type = None;
    for (old, new) in SESSION_KEYS {
        let Some(mut value) = take(&mut session, old) else { continue };
        if let (["participantType"], Kind::String(written)) = (old, &mut value.kind) {
            match written.to_lowercase().as_str() {
                "host" | "guest" => {}
                "local" | "" => written.clear(),
                _ => unknown_type = Some((value.offset, std::mem::take(written))),
            }
        }
        put(root, &[&["network"], new].concat(), value);
    }
    // Without a switch, the oldest layout sends every host and guest through the internet services.
    let switches =
        [["natPunchThroughServer", "use"], ["lobbyServer", "useLobby"]].map(|path| take(&mut session, &path));
    let is_on = |switch: &Option<Json>| switch.as_ref().is_none_or(|switch| switch.kind == Kind::Bool(true));
    let reach = if switches.iter().any(is_on) { "internet" } else { "lan" };
    put(root, &["network", "selected"], Json { offset: session.offset, kind: Kind::String(reach.into()) });

    if let Some((offset, written)) = unknown_type {
        warnings.push(
            document
                .at(offset, format!("{written:?} is not \"Host\", \"Guest\" or \"Local\", and counts as \"Local\"")),
        );
    }
}

fn take(json: &mut Json, path: &[&str]) -> Option<Json> {
    let Kind::Object(members) = &mut json.kind else { return None };
    let [key, deeper @ ..] = path else { return None };
    let index = members.iter().position(|member| member.key == *key)?;
    if deeper.is_empty() { Some(members.remove(index).value) } else { take(&mut members[index].value, deeper) }
}

/// Leaves a value that is already there: a key in the current layout wins over an old one.
fn put(json: &mut Json, path: &[&str], value: Json) {
    let Kind::Object(members) = &mut json.kind else { return };
    let [key, deeper @ ..] = path else { return };
    if let Some(member) = members.iter_mut().find(|member| member.key == *key) {
        return put(&mut member.value, deeper, value);
    }
    let offset = value.offset;
    let member = |key: &str, value| Member { key: key.to_owned(), key_offset: offset, value };
    let nested =
        deeper.iter().rev().fold(value, |inner, key| Json { offset, kind: Kind::Object(vec![member(key, inner)]) });
    members.push(member(key, nested));
}

/// Trainscape's equivalent of one of ApertusVR's plugins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counterpart {
    /// The `studio` plugin, and the window that its file describes.
    Renderer,
    /// The setting that starts the program in VR.
    Headset,
    /// A feature that is always on.
    BuiltIn,
    Plugin(&'static str),
}

pub fn counterpart(plugin: &str) -> Option<Counterpart> {
    let plugin = plugin.to_lowercase();
    Some(match plugin.strip_prefix("ape")?.strip_suffix("plugin")? {
        "ogrerender" | "ogre21render" | "filamentrender" | "filamentrendermac" | "filamentrenderjava" => {
            Counterpart::Renderer
        }
        "htcvive" | "oculusdk2" | "openxr" => Counterpart::Headset,
        "oisuserinput" => Counterpart::BuiltIn,
        "viewpointmanager" => Counterpart::Plugin("viewpoints"),
        "assimpassetloader" => Counterpart::Plugin("assets"),
        "nodejs" => Counterpart::Plugin("http"),
        "jni" => Counterpart::Plugin("java"),
        _ => return None,
    })
}

/// Returns the main window in a render plugin's file. A hidden window only stands in for a headset.
pub fn window_of(render_file: &Document) -> Result<Option<WindowSettings>, Diagnostic> {
    #[derive(Default, Deserialize)]
    #[serde(default, rename_all = "camelCase")]
    struct File {
        render_windows: Vec<Window>,
    }

    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Window {
        enable: Option<bool>,
        hidden: bool,
        resolution: Option<Resolution>,
    }

    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Resolution {
        width: u32,
        height: u32,
        #[serde(default)]
        full_screen: bool,
    }

    let windows = render_file.deserialize::<File>()?.render_windows;
    let main = windows.into_iter().find(|window| window.enable != Some(false) && !window.hidden);
    Ok(main.and_then(|window| window.resolution).map(|resolution| WindowSettings {
        width: resolution.width.clamp(480, 8192),
        height: resolution.height.clamp(360, 8192),
        fullscreen: resolution.full_screen,
    }))
}
