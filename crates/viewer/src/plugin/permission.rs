//! What a plugin may need the user's permission for, and the manifests that declare it.

#![warn(missing_docs, clippy::missing_errors_doc)]

use std::{collections::BTreeMap, fmt::Debug, hash::Hash, str::FromStr, sync::LazyLock};

use serde::{Deserialize, de::IntoDeserializer as _};

/// Something that the system may keep a plugin from using. Only Android asks.
///
/// A manifest spells each in lower case, with underscores.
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
struct PermissionInfo {
    title: String,
    android: Vec<String>,
    is_unchecked: bool,
}

static INFOS: LazyLock<BTreeMap<Permission, PermissionInfo>> =
    LazyLock::new(|| toml::from_str(include_str!("permissions.toml")).unwrap_or_default());

impl Permission {
    /// Returns what the user is told that the permission is called.
    #[must_use]
    pub fn title(self) -> &'static str {
        INFOS.get(&self).map_or("", |info| &info.title)
    }

    /// Returns the Android permissions that must all be granted for this one to be. There may be none.
    pub fn android_names(self) -> impl Iterator<Item = &'static str> {
        let info = INFOS.get(&self).filter(|info| !info.is_unchecked);
        info.into_iter().flat_map(|info| &info.android).map(String::as_str)
    }
}

/// Parses a name as a manifest spells it.
impl FromStr for Permission {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(name.into_deserializer()).map_err(|error: serde::de::value::Error| error.into())
    }
}

/// One line of a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PermissionRequest {
    /// The name of the plugin that declares the permission.
    pub plugin: &'static str,
    /// What the plugin needs.
    pub permission: Permission,
    /// Why the plugin needs it, in words for the user.
    pub reason: String,
}

impl PermissionRequest {
    pub(super) fn all_in(manifest: &str, plugin: &'static str) -> Result<Vec<Self>, String> {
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
    fn every_permission_is_defined_and_an_unknown_one_is_named() {
        let error = PermissionRequest::all_in("[permissions]\ncamra = \"To see.\"", "eye").unwrap_err();
        assert!(error.starts_with("line 2 of its manifest: unknown variant `camra`"), "{error}");
        // The error lists them all.
        let names = Vec::from_iter(error.split('`').skip(3).step_by(2));
        assert!(
            names.len() == INFOS.len()
                && names.iter().all(|name| !Permission::from_str(name).unwrap().title().is_empty())
        );
    }
}
