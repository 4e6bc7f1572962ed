//! The plugins that come with the program. They use the same hooks as third-party plugins.
//!
//! A `NAME.toml` here is the manifest of a plugin that needs permissions, and the APK's permissions come from them.

mod assets;
mod backdrop;
mod discovery;
mod headset;
#[cfg(not(target_os = "android"))]
mod http;
pub mod java;
pub mod permissions;
mod studio;
mod units;
mod viewpoints;

use crate::plugin::Registry;

pub fn registry() -> Registry {
    let mut registry = Registry::new();
    // This plugin comes first, so that the others know what they may use by the time that they are resumed.
    registry.essential(permissions::Permissions::default());
    registry.essential(headset::Headset);
    registry.essential(discovery::Discovery::default());
    registry.package(studio::Studio::default());
    registry.plugin(viewpoints::Viewpoints::default());
    #[cfg(not(target_os = "android"))]
    registry.plugin(http::Http::default());
    registry.essential(java::Java::default());
    registry.essential(assets::Assets::default());
    registry
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_manifests_that_the_apk_is_made_from_match_the_built_in_plugins() {
        let folder = trainscape_base::testing::repository_path("src/plugins");
        let files = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|it| it.extension().is_some_and(|it| it == "toml"));
        let on_disk = BTreeMap::from_iter(files.map(|it| {
            (trainscape_base::text::from_path(it.file_stem().unwrap()), std::fs::read_to_string(it).unwrap())
        }));
        let plugins = registry()
            .into_plugins()
            .into_iter()
            .map(|registered| registered.plugin)
            .filter(|plugin| !plugin.manifest().is_empty());
        assert_eq!(
            BTreeMap::from_iter(plugins.map(|plugin| (plugin.name().to_owned(), plugin.manifest().to_owned()))),
            on_disk
        );
    }
}
