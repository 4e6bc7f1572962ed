//! Every point of every run, in compact columns.
//!
//! Loaders build immutable [`Run`]s in private and put them in the [`Store`]. A reader takes a [`Snapshot`], which
//! shares the runs and is never written to, so neither side waits for the other.
//!
//! From the bottom up: a `Chunk` packs 512 points, a `Track` is what one file says about one tag, a [`Series`]
//! chains a tag's tracks and marks what a resumed run superseded, and a [`Run`] holds its series by tag.

mod columns;
mod copies;
mod details;
mod hparam;
mod interleaving;
mod kind;
mod log;
mod merge;
mod metadata;
mod origin;
pub mod payload;
mod point;
mod problem;
mod ranks;
mod replica;
mod run;
mod series;
mod snapshot;
mod store;
#[cfg(any(test, feature = "testing"))]
pub mod testing;

pub use self::{
    columns::pyramid::Extent,
    copies::{SAVED_DECIMALS, is_same_value},
    details::{FileUsage, ReadFile, RunDetails, SkippedFile},
    hparam::Hparam,
    kind::{Kind, Tag},
    log::{Identity, Log, TrackId},
    metadata::{Fork, Metadata, StepKeys},
    origin::{Origin, PayloadReader, PayloadReply, RemotePayloads},
    point::{Point, Step},
    problem::Problem,
    ranks::{Rank, rank_in_name, rank_tag},
    replica::{PartPlan, PointBatch, Replica, ReplicaSender, ResumeToken},
    run::{Run, RunId, RunInfo},
    series::{Segment, Series, SeriesBuilder, Status},
    snapshot::{Progress, Snapshot},
    store::Store,
};
