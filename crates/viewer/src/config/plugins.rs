//! Which plugins a config asks for, and the file of each.

use std::fmt::Debug;

use trainscape_base::{paths::folder_of, text};

use super::{
    apertus::{self, Counterpart},
    document::{Diagnostic, Document},
    files::find_file,
    known_names::KnownPlugin,
    settings::Settings,
};

#[derive(Clone, Debug, PartialEq)]
pub struct PluginChoice {
    pub name: &'static str,
    /// The plugin's file, `<plugin>.json`.
    pub settings: Option<Document>,
}

/// Returns the plugins to run. Also applies to `settings` what ApertusVR's plugins stand for, where no key sets that.
pub fn choose(
    settings: &mut Settings,
    core: &Document,
    known: &[KnownPlugin],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<PluginChoice>, Diagnostic> {
    let defaults = || known.iter().filter(|plugin| plugin.is_default).map(|plugin| plugin.name.to_owned()).collect();
    let mut chosen: Vec<PluginChoice> = Vec::new();
    let essential = known.iter().filter(|plugin| plugin.is_essential).map(|plugin| plugin.name.to_owned());
    let listed = Vec::from_iter(settings.plugins.clone().unwrap_or_else(defaults).into_iter().chain(essential));
    for (index, written) in listed.iter().enumerate() {
        let counterpart = apertus::counterpart(written);
        let wanted = match counterpart {
            Some(Counterpart::BuiltIn) => continue,
            Some(Counterpart::Headset) => {
                settings.xr.enabled.get_or_insert(true);
                continue;
            }
            Some(Counterpart::Renderer) => "studio",
            Some(Counterpart::Plugin(name)) => name,
            None => written,
        };
        let Some(name) = known.iter().map(|plugin| plugin.name).find(|name| name.eq_ignore_ascii_case(wanted)) else {
            let message = explain_missing(written, wanted, known);
            warnings.push(core.at_path(&["plugins", &index.to_string()], message));
            continue;
        };

        let file = find_file(folder_of(&core.file), &format!("{written}.json"));
        let mut document = file.map(|file| Document::read(&file, warnings)).transpose()?;
        if let Some(render_file) = document.take_if(|_| counterpart == Some(Counterpart::Renderer)) {
            settings.view.window = settings.view.window.or(apertus::window_of(&render_file)?);
        }
        if chosen.iter().all(|earlier| earlier.name != name) {
            chosen.push(PluginChoice { name, settings: document });
        }
    }
    Ok(chosen)
}

fn explain_missing(written: &str, wanted: &str, known: &[KnownPlugin]) -> String {
    if written != wanted {
        return format!("{written:?} stands for the {wanted:?} plugin, which this version lacks, and is skipped");
    }
    let nearest = text::nearest(written, known.iter().map(|plugin| plugin.name));
    match nearest.filter(|_| !written.to_lowercase().starts_with("ape")) {
        Some(nearest) => format!("the unknown plugin {written:?} is skipped; did you mean {nearest:?}?"),
        None => format!("Trainscape has nothing like the plugin {written:?}, so it is skipped"),
    }
}
