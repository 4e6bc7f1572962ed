//! The `permissions` plugin: checks what the other plugins declare, explains what is missing, and asks for it.
//!
//! A native activity is not told the user's answer. So it checks again on resuming, and every second while something is
//! missing. A refusal and a question that is still open look alike, so asking again is always on offer.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use egui::{Grid, Label, RichText, Ui};

use crate::{
    java_class, jvm,
    plugin::{Context, Permission, Plugin, PluginResult},
};

/// `PackageManager.PERMISSION_GRANTED`.
const GRANTED: i32 = 0;
const RECHECK: Duration = Duration::from_secs(1);

java_class! {
    struct Activity = "android.app.Activity" {
        fn check(permission: &str) -> i32 = "checkSelfPermission";
        fn request(permissions: Vec<String>, code: i32) = "requestPermissions";
    }
}

/// Where there is no activity, nobody asks.
pub fn is_granted(permission: Permission) -> jvm::Result<bool> {
    let Some(activity) = jvm::activity::<Activity>() else { return Ok(true) };
    permission.android_names().iter().try_fold(true, |all, name| Ok(all && activity.check(name)? == GRANTED))
}

/// Returns at once. The system shows its question, unless the user has told it not to ask again.
pub fn request(permission: Permission) -> jvm::Result<()> {
    let names = permission.android_names().to_vec();
    jvm::activity::<Activity>().filter(|_| !names.is_empty()).map_or(Ok(()), |activity| activity.request(names, 0))
}

#[derive(Default)]
pub struct Permissions {
    /// When it last checked, if the system is one that asks.
    checked: Option<Instant>,
    explained: BTreeSet<Permission>,
    asked: BTreeSet<Permission>,
}

impl Permissions {
    fn check(&mut self, context: &mut Context<'_>) {
        self.checked = jvm::activity::<Activity>().map(|_| Instant::now());
        let needed = BTreeSet::from_iter(context.world.needs.iter().map(|need| need.permission));
        let is_refused =
            |&it: &Permission| !is_granted(it).map_err(|error| context.warn(error.to_string())).unwrap_or(false);
        let refused = BTreeSet::from_iter(needed.into_iter().filter(is_refused));
        if !refused.is_subset(&self.explained) {
            self.explained.extend(&refused);
            context.show_page();
        }
        if std::mem::replace(&mut context.world.refused, refused) != context.world.refused {
            context.waker()();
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
        if !context.world.refused.is_empty() && self.checked.is_some_and(|checked| checked.elapsed() > RECHECK) {
            self.check(context);
        }
        Ok(())
    }

    fn page_ui(&mut self, ui: &mut Ui, context: &mut Context<'_>) -> PluginResult {
        ui.label("Each of these serves one thing. If you refuse it, only that is switched off.");
        ui.add_space(10.0);
        let needs = context.world.needs.clone();
        let reason_width = (ui.available_width() - 360.0).max(120.0);
        Grid::new("permissions").spacing([16.0, 10.0]).max_col_width(reason_width).show(ui, |ui| {
            for need in needs.iter().filter(|need| !need.permission.android_names().is_empty()) {
                let (permission, is_asked) = (need.permission, self.asked.contains(&need.permission));
                ui.label(RichText::new(permission.title()).strong());
                ui.add(Label::new(RichText::new(&need.reason).weak()).wrap())
                    .on_hover_text(format!("For the plugin \"{}\"", need.plugin));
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
