//! How a headset with no computer starts: which config, which logs, and what if they will not do.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    app::{App, Overrides, Setup, Supply},
    config::FILE_NAME,
    plugin::{Platform, Registry},
};

/// The folder in which pushed models and textures are not taken for logs.
const RESOURCES: &str = "resources";

/// `bundled` is the config in the APK, `private` the app's own folder, and `files` the one that users push to.
/// What is wrong with anything pushed is shown on a panel, and the demo plays.
pub fn start(registry: Registry, bundled: &[u8], [private, files]: [&Path; 2]) -> anyhow::Result<App> {
    let own_config = private.join(FILE_NAME);
    std::fs::create_dir_all(private).and_then(|()| std::fs::write(&own_config, bundled))?;
    let mut overrides = Overrides { state_folder: Some(private.join("state")), ..Overrides::default() };

    let pushed = crate::config::locate(files).ok().filter(|file| file.is_file());
    let try_pushed = |file: &PathBuf| {
        let settings = crate::config::Config::load(file, &registry.known())?.settings;
        anyhow::Ok(Supply::resolve(&settings.sources, &settings, &overrides)?)
    };
    let failure = pushed.as_ref().map(try_pushed).and_then(Result::err);
    let config = pushed.filter(|_| failure.is_none()).unwrap_or(own_config);
    let names_sources = !crate::config::Config::load(&config, &registry.known())?.settings.sources.is_empty();
    overrides.sources.extend((!names_sources && has_logs(files)).then(|| files.to_owned()));

    let setup = Setup::new(registry, Some(&config), overrides)?;
    let is_demo = setup.paths().is_empty();
    let mut app = App::new(setup, Platform::Xr, Arc::new(|| ()))?;
    if let Some(error) = failure {
        app.report_failure("the pushed config is not used", error);
    }
    if is_demo {
        app.state.summon(None);
    }
    Ok(app)
}

/// By names alone, since the first picture must not wait.
fn has_logs(files: &Path) -> bool {
    let is_log = |path: &Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_table = ["csv", "tsv", "jsonl", "wandb"].iter().any(|it| path.extension().is_some_and(|own| own == *it));
        if path.is_dir() {
            name != RESOURCES
        } else {
            is_table || name.contains("tfevents") || name == "trainer_state.json"
        }
    };
    files.read_dir().into_iter().flatten().flatten().any(|entry| is_log(&entry.path()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        config::Theme,
        headset::{Input, PanelName, SEAT},
        testing::{Scratch, wait_until},
        ui::{Panels, Situation},
    };

    /// The theme, and all that is on the panels once it has `words`.
    fn shows(folder: &Scratch, words: &str) -> (Theme, String) {
        let bundled = include_bytes!("../../android/assets/apeCore.json");
        let mut app =
            start(crate::builtin::registry(), bundled, [&folder.path("private"), &folder.path("files")]).unwrap();
        let (mut panels, mut text) = (Panels::new(false), String::new());
        let situation = Situation { input: Input { head: SEAT, hands: [None; 2], secs: 0.1 }, ..Situation::default() };
        wait_until(words, || {
            app.headset_frame(&mut panels, &situation).paintings.iter_mut().for_each(|it| it.textures.clear());
            let widgets = [PanelName::Pages, PanelName::Menu].into_iter().flat_map(|name| panels.widgets(&name));
            text = Vec::from_iter(widgets.filter_map(|node| node.label().or(node.value()))).join(" | ");
            text.contains(words) && text.contains("Recentre")
        });
        (app.state.workspace.theme, text)
    }

    #[test]
    fn it_starts_in_the_demo_with_the_way_into_a_room_and_takes_what_is_pushed() {
        let folder = Scratch::new();
        folder.append("files/resources/a.stl", b"");
        assert!(shows(&folder, "JOIN A ROOM").1.contains("Demo"));

        let config = folder.append("files/apeCore.json", b"{ \"view\": [ }");
        assert!(shows(&folder, "apeCore.json:1:13").1.contains("Demo"));
        std::fs::write(&config, r#"{ "sources": ["nowhere"] }"#).unwrap();
        assert!(shows(&folder, "no such file or folder").1.contains("Demo"));

        std::fs::write(&config, r#"{ "view": { "theme": "light" } }"#).unwrap();
        folder.append("files/a/metrics.csv", b"step,pushed_loss\n0,1\n1,0\n");
        assert_eq!(shows(&folder, "Chart of pushed_loss").0, Theme::Light);
    }
}
