//! The built-in views. Each uses `query` and `widgets`, and never another view.

mod charts;
mod curves;
mod embedding;
mod files;
mod findings;
mod histograms;
mod landscape;
mod media;
mod meshes;
mod network;
mod runs;
mod samples;
mod sweep;

use crate::view::registry::ViewRegistry;

/// Lists the views in the order of their tabs.
pub fn registry() -> ViewRegistry {
    let mut views = ViewRegistry::default();
    views.add::<curves::CurvesView>();
    views.add::<sweep::SweepView>();
    views.add::<charts::ChartsView>();
    views.add::<runs::RunsView>();
    views.add::<media::MediaView>();
    views.add::<findings::FindingsView>();
    views.add::<files::FilesView>();
    views.add::<network::NetworkView>();
    views.add::<histograms::HistogramsView>();
    views.add::<embedding::EmbeddingView>();
    views.add::<samples::SamplesView>();
    views.add::<landscape::LandscapeView>();
    views.add::<meshes::MeshesView>();
    views
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_views_share_a_name_a_title_or_a_key() {
        let registry = registry();
        let infos = registry.infos();
        assert_eq!(infos.iter().map(|info| &info.id).collect::<HashSet<_>>().len(), infos.len());
        assert_eq!(infos.iter().map(|info| info.title).collect::<HashSet<_>>().len(), infos.len());
        let keys: Vec<_> = infos.iter().filter_map(|info| info.key).collect();
        assert_eq!(keys.iter().collect::<HashSet<_>>().len(), keys.len());
    }
}
