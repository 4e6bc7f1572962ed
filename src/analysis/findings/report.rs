//! Applies the rules to one run, and says each event once.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    FindingKind,
    curve::Curve,
    dead, divergence, gradient, non_finite, overfit, plateau,
    role::{Role, Roles},
    sign::Sign,
    spike,
    stall::Ending,
};
use crate::{
    analysis::meaning::{self, Goal, Split},
    store::{Run, Series, Tag},
    text,
};

/// Fewer series than this are not worth another thread.
const SERIES_PER_TASK: usize = 32;

/// What a series shows by itself.
#[derive(Clone)]
pub struct Examined {
    pub tag: Tag,
    pub series: Arc<Series>,
    pub role: Role,
    signs: Vec<Sign>,
}

impl Examined {
    fn new(tag: &Tag, series: &Arc<Series>, role: Role) -> Self {
        let mut examined = Self { tag: tag.clone(), series: series.clone(), role, signs: Vec::new() };
        let extent = series.extent();
        let is_worth_a_look = match role {
            Role::Free => false,
            Role::Unknown => divergence::has_room(extent),
            _ => true,
        };
        if let Some(curve) = is_worth_a_look.then(|| Curve::new(tag, series)).flatten() {
            examined.signs = trends(&curve, role);
        }
        if extent.non_finite > 0 {
            examined.signs.extend(non_finite::find(tag, series));
        }
        examined
    }

    pub fn curve(&self) -> Option<Curve<'_>> {
        Curve::new(&self.tag, &self.series)
    }

    pub fn is_held_out(&self) -> bool {
        Split::of(&self.tag) != Split::Training
    }
}

fn trends(curve: &Curve<'_>, role: Role) -> Vec<Sign> {
    let spike_factor = match role {
        Role::Gradient => return Vec::from_iter(gradient::exploding(curve)),
        Role::DeadShare => return Vec::from_iter(dead::find(curve)),
        Role::Free | Role::Unknown => return Vec::from_iter(divergence::of_unknown(curve)),
        Role::Loss => Some(1.5),
        Role::Cost => Some(10.0),
        Role::Contested => None,
    };
    let windows = curve.windows();
    let mut signs = spike_factor.map_or_else(Vec::new, |factor| spike::of_loss(curve, &windows, factor));
    signs.extend(divergence::of_loss(curve, &windows, role));
    signs
}

pub struct Report {
    pub run: Arc<Run>,
    /// In the order of their tags.
    series: Vec<Examined>,
    /// All but a stall.
    pub signs: Vec<Sign>,
    /// `None` where nothing can be said of a stall.
    pub ending: Option<Ending>,
}

impl Report {
    pub fn new(run: &Arc<Run>, roles: &Roles, previous: Option<&Self>, now_secs: f64) -> Self {
        let known = previous.map_or(&[][..], |report| &report.series);
        let examine = |((tag, series), role): ((&Tag, &Arc<Series>), Role)| {
            let before = known.binary_search_by(|it| it.tag.cmp(tag)).ok().map(|index| &known[index]);
            let unchanged = before.filter(|it| Arc::ptr_eq(&it.series, series) && it.role == role);
            unchanged.cloned().unwrap_or_else(|| Examined::new(tag, series, role))
        };
        let tasks: Vec<_> = run.series.iter().zip(roles.of(run)).collect();
        let series: Vec<Examined> = tasks.into_par_iter().with_min_len(SERIES_PER_TASK).map(examine).collect();

        let loss = main_loss(&series);
        let mut signs: Vec<Sign> = series.iter().flat_map(|it| it.signs.iter().cloned()).collect();
        signs.extend(overfits(&series, loss));
        let gradients = series.iter().filter(|it| it.role == Role::Gradient).filter_map(Examined::curve);
        let loss_curve = loss.and_then(Examined::curve);
        signs.extend(gradients.filter_map(|curve| gradient::vanishing(&curve, loss_curve.as_ref())));
        // The start of a run that is half read is no verdict on the whole.
        signs.extend(loss_curve.filter(|_| !run.is_loading).and_then(|loss| stuck(&loss, &series)));

        let ending = Ending::of(run, &series, loss, previous.and_then(|report| report.ending.as_ref()), now_secs);
        Self { run: run.clone(), signs: without_echoes(signs), series, ending }
    }
}

/// The training loss that speaks for the run: of those with a curve to show, the plainest and then the longest.
fn main_loss(series: &[Examined]) -> Option<&Examined> {
    let losses = series.iter().filter(|it| it.role == Role::Loss && it.series.len() > 1 && !it.is_held_out());
    losses.min_by_key(|it| (meaning::rank(&it.tag), std::cmp::Reverse(it.series.len())))
}

fn overfits(series: &[Examined], loss: Option<&Examined>) -> Vec<Sign> {
    let (held_out, training): (Vec<&Examined>, Vec<&Examined>) =
        series.iter().filter(|it| it.role.should_fall()).partition(|it| it.is_held_out());
    if held_out.is_empty() {
        return Vec::new();
    }
    let training: Vec<_> = training.into_iter().map(|it| (meaning::stem(&it.tag), it)).collect();
    let find = |validation: &Examined| {
        let stem = meaning::stem(&validation.tag);
        let namesake = training.iter().filter(|it| it.0 == stem).map(|it| it.1).max_by_key(|it| it.series.len());
        // With several validation sets, each loss is named after its set: `eval_wiki_loss`.
        let partner = namesake.or(loss.filter(|_| meaning::is_loss(&validation.tag)))?;
        overfit::find(&validation.curve()?, &partner.curve()?)
    };
    held_out.into_iter().filter_map(find).collect()
}

fn stuck(loss: &Curve<'_>, series: &[Examined]) -> Option<Sign> {
    let is_validated_each_step =
        || series.iter().any(|it| it.role.should_fall() && it.series.len() + 1 >= loss.len() && it.is_held_out());
    let sign = plateau::find(loss, meaning::mentions(loss.tag, &["epoch"]) || is_validated_each_step())?;
    let excuses = |curve: Curve<'_>| match Goal::of(curve.tag) {
        Some(Goal::Highest) => plateau::has_improved(&curve),
        Some(Goal::Lowest) => Split::of(curve.tag) != Split::Training && plateau::has_improved(&curve.upside_down()),
        None => meaning::mentions(curve.tag, &["lr", "learning"]) && plateau::is_warming_up(&curve),
    };
    (!series.iter().filter_map(Examined::curve).any(excuses)).then_some(sign)
}

/// Keeps the worst sign of each event, and counts in its message the other tags that show it.
fn without_echoes(mut signs: Vec<Sign>) -> Vec<Sign> {
    // A validation loss that climbs while the training loss falls has not diverged, however far it climbs.
    let overfit: Vec<Tag> =
        signs.iter().filter(|it| it.kind == FindingKind::Overfit).map(|it| it.tag.clone()).collect();
    signs.retain(|sign| sign.kind != FindingKind::Diverged || !overfit.contains(&sign.tag));
    signs.sort_by(Sign::by_gravity);
    let (non_finite, others): (Vec<Sign>, Vec<Sign>) =
        signs.into_iter().partition(|sign| sign.kind == FindingKind::NonFinite);

    let mut events: Vec<(Sign, usize)> = Vec::new();
    for sign in others {
        match events.iter_mut().find(|(event, _)| explains(event, &sign)) {
            Some((event, echoes)) => *echoes += usize::from(event.kind == sign.kind && event.tag != sign.tag),
            None => events.push((sign, 0)),
        }
    }
    // One bad batch jolts the gradient along with the loss, and the run is not broken.
    let spikes: Vec<f64> = events.iter().filter(|it| it.0.kind == FindingKind::Spike).map(|it| it.0.place).collect();
    let is_jolt = |sign: &Sign| sign.is_passing && spikes.iter().any(|place| (place - sign.place).abs() < 0.04);
    events.retain(|(sign, _)| sign.kind != FindingKind::ExplodingGradient || !is_jolt(sign));

    let with_echoes = |(sign, echoes): (Sign, usize)| match echoes {
        0 => sign,
        _ => Sign { message: format!("{}; likewise {}", sign.message, text::counted(echoes, "other tag")), ..sign },
    };
    non_finite.into_iter().chain(events.into_iter().map(with_echoes)).collect()
}

/// Whether `lesser` tells nothing new to someone who has read `event`.
fn explains(event: &Sign, lesser: &Sign) -> bool {
    use FindingKind::{Diverged, Plateau, Spike};
    let is_loss = |sign: &Sign| Goal::of(&sign.tag).is_some();
    let delay = lesser.place - event.place;
    match (event.kind, lesser.kind) {
        (Diverged, Diverged) => delay.abs() < 0.15 || (is_loss(event) && (delay > 0.0 || is_loss(lesser))),
        (Diverged, Spike) => is_loss(event) && delay > -0.05,
        (Diverged, Plateau) => event.tag == lesser.tag,
        (Spike, Spike) => event.step == lesser.step || delay.abs() < 0.04,
        (a, b) => a == b,
    }
}
