//! Which plugins a config asks for, and the file of each.

use super::{
    Config, Diagnostic, Document, KnownPlugin, Settings,
    apertus::{self, Counterpart},
    find_file, folder_of,
};
use crate::text;

#[derive(Clone, Debug, PartialEq)]
pub struct PluginChoice {
    pub name: &'static str,
    /// Its `<plugin>.json`.
    pub settings: Option<Document>,
}

/// Also applies what ApertusVR's plugins stand for in `settings`, unless our own keys say otherwise.
pub fn choose(
    settings: &mut Settings,
    core: &Document,
    known: &[KnownPlugin],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<PluginChoice>, Diagnostic> {
    let defaults = || Config::standard(known).plugins.iter().map(|plugin| plugin.name.to_owned()).collect();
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
