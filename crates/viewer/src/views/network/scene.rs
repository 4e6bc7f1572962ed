//! Builds the scene of the `network` view, off the frame thread.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use trainscape_analysis::{
    Axis, brief, exact,
    network::{Diagram, Layer, Measure, Network},
};
use trainscape_base::{color::mix, tasks::ByPtr, text};
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::{Color, FaceSet, LineSet, Material, Parts, PointCloud},
};
use trainscape_store::{
    Kind,
    payload::{NotReady, Payload},
};

use super::layout::{Layout, shape_of};
use crate::{
    query::{
        layer_values::{LayerSeries, LayerValue, LayerValues},
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::{Choice, facts},
    theme::{Palette, ramp},
    view::scene::NODE,
    widgets::scene::{axes3d::AxisTicks, join_notes, label},
};

pub struct NetworkDetails {
    /// The names of the layers, and which of them is chosen.
    pub layers: Vec<String>,
    pub chosen: usize,
    /// The type and the shapes of the chosen layer.
    pub title: String,
    pub series: Vec<LayerSeries>,
    /// The measures that are logged.
    pub measures: Vec<Measure>,
    /// The measure in use, and its scale. The scale only widens, so that a colour keeps its meaning while time plays.
    pub scale: Option<(Measure, Axis)>,
    /// Whether folding or unfolding the repeated blocks would change anything.
    pub has_repeats: bool,
    structure: Arc<Structure>,
}

struct Structure {
    source: (ByPtr<Payload>, bool),
    /// The network with every layer.
    network: Network,
    diagram: Diagram,
    layout: Layout,
}

impl Structure {
    fn new(query: &ViewQuery, payload: Arc<Payload>) -> Result<Self, NotReady> {
        let network = match &*payload {
            Payload::Layers(nodes) => Network::of_layers(nodes),
            Payload::Graph(nodes) => Network::of_operations(nodes),
            Payload::Checkpoint(tensors) => {
                Network::of_tensors(tensors.iter().map(|it| (it.name.as_str(), &it.shape[..])))
            }
            _ => return Err(query.mismatch()),
        };
        if network.layers.is_empty() {
            return Err(format!(
                "no layers can be made out in \"{}\". The probe logs them for any PyTorch model",
                query.source.id.tag
            )
            .into());
        }
        let diagram = Diagram::new(&network, !query.options.is_unfolded);
        Ok(Self {
            source: (ByPtr(payload), query.options.is_unfolded),
            network,
            layout: Layout::new(&diagram),
            diagram,
        })
    }

    /// Lists each layer that is drawn, with the corners of its slice.
    fn slices(&self) -> impl Iterator<Item = (&Layer, [Vec3; 2])> {
        self.diagram.slabs.iter().zip(&self.layout.boxes).flat_map(move |(slab, &[min, max])| {
            let pitch = (max.y - min.y) / slab.layers.len() as f32;
            let gap = if slab.layers.len() > 1 { (pitch * 0.09).min(0.001) } else { 0.0 };
            slab.layers.iter().enumerate().map(move |(repeat, &layer)| {
                let bottom = min.y + pitch * repeat as f32;
                (&self.diagram.network.layers[layer], [min.with_y(bottom + gap), max.with_y(bottom + pitch - gap)])
            })
        })
    }
}

fn shape_text(shape: &[usize]) -> String {
    shape.iter().map(|&size| if size == 0 { "?".to_owned() } else { size.to_string() }).collect::<Vec<_>>().join("×")
}

/// Returns the corner that has the higher end on each axis whose bit is set.
fn corner([min, max]: [Vec3; 2], bits: u32) -> [f32; 3] {
    [0, 1, 2].map(|axis| if bits >> axis & 1 == 1 { max[axis] } else { min[axis] })
}

fn add_box(faces: &mut FaceSet, ends: [Vec3; 2], color: Color) {
    for side in [[0, 2, 4, 6], [1, 3, 5, 7], [0, 1, 4, 5], [2, 3, 6, 7], [0, 1, 2, 3], [4, 5, 6, 7]] {
        let at = faces.positions.len() as u32;
        faces.positions.extend(side.map(|bits| corner(ends, bits)));
        faces.colors.extend([color; 4]);
        faces.triangles.extend([[at, at + 1, at + 2], [at + 2, at + 1, at + 3]]);
    }
}

fn edges_of(ends: [Vec3; 2]) -> Vec<Vec<[f32; 3]>> {
    let edges = (0..8)
        .flat_map(|bits| [1, 2, 4].into_iter().filter(move |bit| bits & bit == 0).map(move |bit| [bits, bits | bit]));
    edges.map(|edge| edge.map(|bits| corner(ends, bits)).to_vec()).collect()
}

/// Adds the parts that are the same at every step.
fn add_static_parts(parts: &mut Parts, Structure { diagram, layout, .. }: &Structure, palette: &Palette) {
    let mut platforms = FaceSet::default().material(Some(format!("{NODE}/paint")));
    layout.platforms.iter().for_each(|&ends| add_box(&mut platforms, ends, palette.raised));
    parts.add("shelves", platforms);
    if diagram.network.has_connections {
        let [near, far] = layout.wires(diagram);
        parts.add("wires", LineSet::default().lines(near).color(palette.axis).width(1.3));
        parts.add("skips", LineSet::default().lines(far).color(palette.accent).width(1.6));
    }
    let mut junctions = Vec::new();
    let mut brackets = Vec::new();
    for (number, block) in diagram.blocks.iter().enumerate() {
        for index in block.slabs.clone() {
            let layer = &diagram.network.layers[diagram.slabs[index].layers[0]];
            let [min, max] = layout.boxes[index];
            if layer.is_merge() {
                junctions.push(min.midpoint(max).into());
                continue;
            }
            let name = layer.name.strip_prefix(&block.prefix).unwrap_or(&layer.name);
            let label_position = layout.label_position(index);
            // An index in a sequence says little by itself, so the operation is added.
            let name = if name.parse::<u32>().is_ok() { &format!("{name} {}", layer.operation) } else { name };
            let name = label(&text::shorten(name, layout.name_characters()), label_position, palette.text)
                .point_range([11.0, 14.0])
                .anchor([0.5, 1.0]);
            parts.add(
                format!("name {index}"),
                name.offset([
                    0.0,
                    if layout.is_crowded() && !layout.is_stacked() && index % 2 == 1 { -1.35 } else { -0.25 },
                ])
                .priority(10 + i32::from(!layer.parameters.is_empty())),
            );
            if !layout.is_crowded() {
                let shape = label(&shape_text(shape_of(layer)), label_position, palette.axis)
                    .point_range([10.5, 12.0])
                    .anchor([0.5, 1.0]);
                parts.add(format!("shape {index}"), shape.offset([0.0, -1.75]).priority(5));
            }
        }
        if let Some(bracket) = layout.bracket(block).filter(|_| !block.title.is_empty()) {
            let is_folded = diagram.slabs[block.slabs.start].layers.len() > 1;
            let title = label(
                &text::shorten(&block.title, 34),
                bracket[1],
                if is_folded { palette.text } else { palette.faint_text },
            );
            parts.add(
                format!("block {number}"),
                title.bold(is_folded).anchor([0.0, 0.0]).offset([0.2, 0.1]).priority(15),
            );
            brackets.push(bracket.to_vec());
        }
    }
    parts.add("junctions", PointCloud::default().points(junctions).color(palette.accent).size(9.0));
    parts.add("brackets", LineSet::default().lines(brackets).color(palette.axis.opacity(0.7)).width(1.0));
}

pub fn build(
    query: &ViewQuery,
    payloads: &Payloads<'_>,
    before: Option<&NetworkDetails>,
) -> Result<(SceneParts, NetworkDetails), NotReady> {
    let payload = query.payload(payloads, query.index)?;
    let palette = query.palette();
    let mut parts = Parts::default();
    let known = before
        .map(|it| it.structure.clone())
        .filter(|it| it.source == (ByPtr::of(&payload), query.options.is_unfolded));
    let structure = known.map_or_else(|| Structure::new(query, payload).map(Arc::new), Ok)?;
    let Structure { network, diagram, layout, .. } = &*structure;
    let run = query.run.as_ref().ok_or_else(|| query.mismatch())?;
    let layer_values = LayerValues::new(query, &run.0, network, payloads);
    let measures: Vec<Measure> = Measure::ALL.into_iter().filter(|&measure| layer_values.has(measure)).collect();
    let measure = query.options.measure.filter(|it| measures.contains(it)).or(measures.first().copied());
    let scale =
        measure.map(|measure| (measure, layer_values.scale(measure, &diagram.network, before.and_then(|it| it.scale))));

    let named = || network.layers.iter().filter(|layer| !layer.name.is_empty());
    let chosen = named().find(|it| Some(&it.name) == query.options.layer.as_ref());
    let chosen = chosen.or_else(|| named().find(|it| !layer_values.series(it).is_empty())).or_else(|| named().next());
    let mut slabs = FaceSet::default();
    let mut targets = Vec::new();
    let mut has_non_finite = false;
    for (layer, ends) in structure.slices().filter(|it| !it.0.is_merge()) {
        let values =
            measures.iter().filter_map(|&it| Some((it, layer_values.at(layer, it, query.cursor)?))).collect::<Vec<_>>();
        let color =
            match scale.and_then(|(measure, axis)| Some((axis, values.iter().find(|it| it.0 == measure)?.1.value))) {
                Some((axis, value)) if value.is_finite() => ramp(axis.fraction(value) as f32),
                Some(_) => palette.error,
                None if scale.is_none() && layer.operation != "Input" => {
                    mix(palette.run(query.source.swatch), palette.axis, 0.35)
                }
                None => mix(palette.axis, palette.grid, 0.45),
            };
        has_non_finite |= color == palette.error;
        add_box(&mut slabs, ends, color);
        if chosen.is_some_and(|it| it.name == layer.name || layer.absorbed.contains(&it.name)) {
            parts.add(
                format!("chosen {}", targets.len()),
                LineSet::default().lines(edges_of(ends)).color(palette.text).width(1.6),
            );
        }
        targets.push((ends, layer.clone(), values, layer_values.facts(layer)));
    }
    parts.add("paint", Material::default().color(Color::WHITE).roughness(0.7).glow(0.4));
    parts.add("slabs", slabs.material(Some(format!("{NODE}/paint"))));
    add_static_parts(&mut parts, &structure, palette);
    let is_on_scale = |measure| targets.iter().flat_map(|it| &it.2).any(|it| it.0 == measure && it.1.value.is_finite());
    if let Some((measure, axis)) = scale.filter(|it| is_on_scale(it.0)) {
        layout.axes3d.add_color_bar(&mut parts, &AxisTicks::of(measure.title(), axis), query.style);
    }

    let count = network.layers.iter().fold(0_usize, |sum, layer| sum.saturating_add(layer.parameter_count()));
    let notes = [
        (text::counted(named().filter(|it| it.operation != "Input").count(), "layer"), true),
        (text::counted(count, "parameter"), count > 0 && query.source.series.0.tag() != "keras"),
        (format!("{} not drawn", diagram.omissions.join(" and ")), !diagram.omissions.is_empty()),
        (format!("{} more do not fit", text::grouped(diagram.network.omitted)), diagram.network.omitted > 0),
        ("a checkpoint has no connections".to_owned(), !network.has_connections),
        ("red is NaN or Inf".to_owned(), has_non_finite),
    ];
    let step = targets.iter().flat_map(|it| &it.2).map(|it| it.1.step).max();
    let step = step.or((query.source.id.kind == Kind::Checkpoint).then(|| query.step_of(query.index)));
    layout.axes3d.add_heading(
        &mut parts,
        measure.map_or("network", Measure::title),
        &query.notes(step, notes),
        palette,
    );

    let framing = Framing {
        angles: Vec2::new(0.24, if layout.platforms.len() > 1 { 0.16 } else { 0.28 }),
        margin_min: Vec2::new(36.0, 44.0),
        ..layout.axes3d.framing(if scale.is_some() { 150.0 } else { 40.0 })
    };
    let details = NetworkDetails {
        layers: named().map(|layer| layer.name.clone()).collect(),
        chosen: named().position(|it| chosen.is_some_and(|chosen| chosen.name == it.name)).unwrap_or(0),
        title: chosen.map(describe).unwrap_or_default(),
        series: chosen.map(|layer| layer_values.series(layer)).unwrap_or_default(),
        measures,
        scale,
        has_repeats: query.options.is_unfolded || diagram.slabs.len() < network.layers.len(),
        structure: structure.clone(),
    };
    Ok((SceneParts::new(parts, framing, move |ray, _| pick(&targets, ray)), details))
}

/// A layer's box, the layer, its values, and the statistics of its tensors in a checkpoint.
type Target = ([Vec3; 2], Layer, Vec<(Measure, LayerValue)>, Vec<(String, String)>);

fn pick(targets: &[Target], ray: Ray) -> Option<Hit> {
    let hits = targets.iter().filter_map(|it| Some((ray.hits_box(it.0[0], it.0[1])?, it)));
    let (along, (_, layer, values, stored)) = hits.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mut facts = facts([
        ("layer", layer.name.clone()),
        ("type", layer.operation.clone()),
        ("output", shape_text(&layer.output)),
    ]);
    facts.extend(layer.parameters.iter().take(6).map(|(name, shape)| (name.clone(), shape_text(shape))));
    facts.push(("followed by".into(), layer.absorbed.join(", ")));
    facts.extend(values.iter().map(|(measure, it)| {
        let value =
            if it.is_estimate { format!("about {}, by its histograms", brief(it.value)) } else { exact(it.value) };
        (measure.title().to_owned(), format!("{value} at step {}", text::grouped(it.step)))
    }));
    facts.extend(stored.iter().cloned());
    facts.retain(|fact| !fact.1.is_empty());
    Some(Hit {
        spot: (ray.origin + ray.direction * along).into(),
        facts,
        choice: Some(Choice::Layer(layer.name.clone())),
    })
}

fn describe(layer: &Layer) -> String {
    let parameters =
        layer.parameters.iter().take(4).map(|(name, shape)| (format!("{name} {}", shape_text(shape)), true));
    let output = (format!("output {}", shape_text(&layer.output)), !layer.output.is_empty());
    join_notes(
        [(layer.name.clone(), true), (layer.operation.clone(), !layer.operation.is_empty()), output]
            .into_iter()
            .chain(parameters),
    )
}
