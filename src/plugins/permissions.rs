//! The `permissions` plugin: checks what the other plugins declare, explains what is missing, and asks for it.
//!
//! A native activity is not told the user's answer. So the plugin checks again on resuming, and every second while a
//! permission is missing. A refusal and an unanswered prompt look alike, so the page always offers to ask again.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use egui::{Grid, Label, RichText, Ui};

use crate::{
    jvm,
    plugin::{Context, Permission, Plugin, PluginResult},
};

/// The value of `PackageManager.PERMISSION_GRANTED`.
const GRANTED: i32 = 0;
const RECHECK_INTERVAL: Duration = Duration::from_secs(1);

crate::java_class! {
    struct Activity = "android.app.Activity" {
        fn check(permission: &str) -> i32 = "checkSelfPermission";
        fn request(permissions: Vec<String>, code: i32) = "requestPermissions";
    }
}

/// Asks the system whether a permission is granted. Without an Android activity, it always is.
pub fn is_granted(permission: Permission) -> jvm::Result<bool> {
    let Some(activity) = jvm::activity::<Activity>() else { return Ok(true) };
    permission.android_names().try_fold(true, |all, name| Ok(all && activity.check(name)? == GRANTED))
}

/// Requests a permission without waiting. The system prompts the user, unless they have told it not to ask again.
pub fn request(permission: Permission) -> jvm::Result<()> {
    let names = Vec::from_iter(permission.android_names().map(String::from));
    jvm::activity::<Activity>().filter(|_| !names.is_empty()).map_or(Ok(()), |activity| activity.request(names, 0))
}

#[derive(Default)]
pub struct Permissions {
    /// When the permissions were last checked. It is `None` on a system that does not ask.
    checked: Option<Instant>,
    explained: BTreeSet<Permission>,
    asked: BTreeSet<Permission>,
}

impl Permissions {
    fn check(&mut self, context: &mut Context<'_>) {
        self.checked = jvm::activity::<Activity>().map(|_| Instant::now());
        let needed = BTreeSet::from_iter(context.permission_requests().iter().map(|declared| declared.permission));
        for permission in needed {
            let is_granted = is_granted(permission).map_err(|error| context.warn(error.to_string())).unwrap_or(false);
            context.report_permission(permission, is_granted);
            if !is_granted && self.explained.insert(permission) {
                context.show_page();
            }
        }
    }
}

impl Plugin for Permissions {
    fn name(&self) -> &'static str {
        "permissions"
    }

    fn page_title(&self) -> Option<&'static str> {
        self.checked.map(|_| "Permissions")
    }

    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.check(context);
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let is_due = self.checked.is_some_and(|checked| checked.elapsed() > RECHECK_INTERVAL);
        if is_due && context.permission_requests().iter().any(|declared| !context.is_granted(declared.permission)) {
            self.check(context);
        }
        Ok(())
    }

    fn page_ui(&mut self, ui: &mut Ui, context: &mut Context<'_>) -> PluginResult {
        ui.label("Each of these serves one thing. If you refuse it, only that is switched off.");
        ui.add_space(10.0);
        let requests = context.permission_requests().to_vec();
        let reason_width = (ui.available_width() - 360.0).max(120.0);
        Grid::new("permissions").spacing([16.0, 10.0]).max_col_width(reason_width).show(ui, |ui| {
            for declared in requests.iter().filter(|declared| declared.permission.android_names().next().is_some()) {
                let permission = declared.permission;
                let is_asked = self.asked.contains(&declared.permission);
                ui.label(RichText::new(permission.title()).strong());
                ui.add(Label::new(RichText::new(&declared.reason).weak()).wrap())
                    .on_hover_text(format!("For the plugin \"{}\"", declared.plugin));
                if context.is_granted(permission) {
                    ui.label("Allowed");
                } else {
                    ui.colored_label(ui.visuals().warn_fg_color, "Not allowed");
                    let verb = if is_asked { "Ask again" } else { "Allow" };
                    if ui.button(verb).accessible_name(format!("{verb}: {}", permission.title())).clicked() {
                        self.asked.insert(permission);
                        request(permission).unwrap_or_else(|error| context.warn(error.to_string()));
                    }
                }
                ui.end_row();
            }
        });
        if self.asked.iter().any(|&permission| !context.is_granted(permission)) {
            ui.weak("If no question appears, allow it in the headset's settings, under this app's permissions.");
        }
        Ok(())
    }
}
