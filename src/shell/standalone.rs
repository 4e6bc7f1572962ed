//! Starts the app on a headset with no computer: chooses the config and the logs, and falls back to the demo.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_viewer::{
    app::{App, Overrides, Setup},
    config::FILE_NAME,
    plugin::{Platform, Registry},
};

/// The folder in which pushed models and textures are not taken for logs.
const RESOURCES: &str = "resources";

/// `bundled` is the config in the APK, `private` the app's own folder, and `files` the folder that users push to.
/// An error in a pushed config is shown on a panel, and the demo plays.
pub fn start(registry: Registry, bundled: &[u8], private: &Path, files: &Path) -> anyhow::Result<App> {
    let own_config = private.join(FILE_NAME);
    std::fs::create_dir_all(private).and_then(|()| std::fs::write(&own_config, bundled))?;
    let backend = crate::backend::native(Some(private.join("state")));
    let mut overrides = Overrides::default();

    let pushed = trainscape_viewer::config::locate(files).ok().filter(|file| file.is_file());
    let try_pushed = |file: &PathBuf| {
        let settings = trainscape_viewer::config::Config::load(file, &registry.known())?.settings;
        anyhow::Ok(backend.sources.resolve(&settings.sources, &settings, None)?)
    };
    let failure = pushed.as_ref().map(try_pushed).and_then(Result::err);
    let config = pushed.filter(|_| failure.is_none()).unwrap_or(own_config);
    let names_sources =
        !trainscape_viewer::config::Config::load(&config, &registry.known())?.settings.sources.is_empty();
    overrides.sources.extend((!names_sources && has_logs(files)).then(|| files.to_owned()));

    let setup = Setup::new(registry, backend, Some(&config), overrides)?;
    let is_demo = setup.paths().is_empty();
    let mut app = App::new(setup, Platform::Xr, Arc::new(|| ()))?;
    if let Some(error) = failure {
        app.report_failure("the pushed config is not used", error);
    }
    if is_demo {
        app.state.open_page(None);
    }
    Ok(app)
}

/// Judges by file names alone, since the first frame must not wait.
fn has_logs(files: &Path) -> bool {
    let is_log = |path: &Path| {
        if path.is_dir() { !path.ends_with(RESOURCES) } else { trainscape_logs::looks_like_log(path) }
    };
    files.read_dir().into_iter().flatten().flatten().any(|entry| is_log(&entry.path()))
}

#[cfg(test)]
mod tests {
    use trainscape_base::testing::{Scratch, wait_until};
    use trainscape_viewer::{
        config::Theme,
        vr::{
            geometry::{Input, PanelName, SEAT},
            panels::{Panels, XrInput},
        },
    };

    use super::*;

    /// Returns the theme and the text of the panels, once the text contains `words`.
    fn shows(folder: &Scratch, words: &str) -> (Theme, String) {
        let bundled = include_bytes!("../../android/assets/apeCore.json");
        let mut app =
            start(crate::plugins::registry(), bundled, &folder.path("private"), &folder.path("files")).unwrap();
        let mut panels = Panels::new(false).with_accessibility();
        let mut text = String::new();
        let xr_input = XrInput { input: Input { head: SEAT, hands: [None; 2], secs: 0.1 }, ..XrInput::default() };
        wait_until(words, || {
            app.headset_frame(&mut panels, &xr_input).paintings.iter_mut().for_each(|it| it.textures.clear());
            let widgets = [PanelName::Pages, PanelName::Menu].into_iter().flat_map(|name| panels.widgets(&name));
            text = Vec::from_iter(widgets.filter_map(|node| node.label().or(node.value()))).join(" | ");
            text.contains(words) && text.contains("Recentre")
        });
        (app.state.workspace.theme, text)
    }

    #[test]
    fn the_app_starts_on_the_room_page_of_the_demo_and_uses_pushed_files() {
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
