//! What a plugin may need the user's leave for, and the manifests that declare it.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::{Deserialize, de::IntoDeserializer as _};

/// Only Android asks. A manifest spells each in lower case, with underscores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Permission {
    /// Finding and reaching Bluetooth devices.
    Bluetooth,
    /// Taking pictures.
    Camera,
    /// Bare hands.
    HandTracking,
    /// Where on earth the device is.
    Location,
    /// Recording sound.
    Microphone,
    /// Hearing what is sent to the whole Wi-Fi network.
    Multicast,
    /// Opening any connection.
    Network,
    /// Showing notifications.
    Notifications,
    /// Finding the OpenXR runtime.
    Openxr,
    /// Showing the wearer's room.
    Passthrough,
    /// The shape of the wearer's room.
    Scene,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Meaning {
    title: String,
    android: Vec<String>,
    is_unchecked: bool,
}

static MEANINGS: LazyLock<BTreeMap<Permission, Meaning>> =
    LazyLock::new(|| toml::from_str(include_str!("../../android/permissions.toml")).unwrap_or_default());

impl Permission {
    pub(crate) fn named(name: &str) -> Result<Self, serde::de::value::Error> {
        Self::deserialize(name.into_deserializer())
    }

    pub(crate) fn title(self) -> &'static str {
        MEANINGS.get(&self).map_or("", |meaning| &meaning.title)
    }

    /// Those that must be granted for it to be.
    pub(crate) fn android_names(self) -> &'static [String] {
        MEANINGS.get(&self).filter(|meaning| !meaning.is_unchecked).map_or(&[], |meaning| &meaning.android)
    }
}

/// One line of a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Need {
    pub plugin: &'static str,
    pub permission: Permission,
    pub reason: String,
}

impl Need {
    pub fn all_in(manifest: &str, plugin: &'static str) -> Result<Vec<Self>, String> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Manifest {
            #[serde(default)]
            permissions: BTreeMap<Permission, String>,
        }
        let Manifest { permissions } = toml::from_str(manifest).map_err(|error| {
            let line =
                manifest.bytes().take(error.span().unwrap_or_default().start).filter(|&byte| byte == b'\n').count() + 1;
            format!("line {line} of its manifest: {}", error.message())
        })?;
        Ok(permissions.into_iter().map(|(permission, reason)| Self { plugin, permission, reason }).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_permission_has_a_meaning_and_an_unknown_one_is_named() {
        let error = Need::all_in("[permissions]\ncamra = \"To see.\"", "eye").unwrap_err();
        assert!(error.starts_with("line 2 of its manifest: unknown variant `camra`"), "{error}");
        // The error lists them all.
        let names = Vec::from_iter(error.split('`').skip(3).step_by(2));
        assert!(
            names.len() == MEANINGS.len()
                && names.iter().all(|name| !Permission::named(name).unwrap().title().is_empty())
        );
    }

    #[test]
    fn the_manifests_that_the_apk_is_made_from_are_those_of_the_plugins_built_in() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/builtin");
        let files = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|it| it.extension().is_some_and(|it| it == "toml"));
        let on_disk = BTreeMap::from_iter(
            files.map(|it| (crate::text::from_path(it.file_stem().unwrap()), std::fs::read_to_string(it).unwrap())),
        );
        let plugins = crate::builtin::registry().plugins.into_iter().filter(|plugin| !plugin.manifest().is_empty());
        assert_eq!(
            BTreeMap::from_iter(plugins.map(|plugin| (plugin.name().to_owned(), plugin.manifest().to_owned()))),
            on_disk
        );
    }
}
