//! The ways in which a training goes wrong.

/// The kinds of finding, in the order in which they are ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FindingKind {
    NonFinite,
    Diverged,
    ExplodingGradient,
    DeadLayer,
    VanishingGradient,
    Stalled,
    Overfit,
    Plateau,
    Spike,
}

impl FindingKind {
    /// Returns the name that is used in outputs for programs.
    pub fn name(self) -> &'static str {
        match self {
            Self::NonFinite => "non_finite",
            Self::Diverged => "diverged",
            Self::ExplodingGradient => "exploding_gradient",
            Self::VanishingGradient => "vanishing_gradient",
            Self::DeadLayer => "dead_layer",
            Self::Stalled => "stalled",
            Self::Overfit => "overfit",
            Self::Plateau => "plateau",
            Self::Spike => "spike",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::NonFinite => "Not finite",
            Self::Diverged => "Diverged",
            Self::ExplodingGradient => "Exploding gradient",
            Self::VanishingGradient => "Vanishing gradient",
            Self::DeadLayer => "Dead layer",
            Self::Stalled => "Stalled",
            Self::Overfit => "Overfitting",
            Self::Plateau => "Plateau",
            Self::Spike => "Spike",
        }
    }

    /// Returns whether the run is broken, as against worth a look.
    pub fn is_severe(self) -> bool {
        !matches!(self, Self::Overfit | Self::Plateau | Self::Spike)
    }
}
