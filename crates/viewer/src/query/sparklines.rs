//! Small pictures of the series in the rows of a list.

use std::{collections::HashMap, sync::Arc};

use trainscape_analysis::Sparkline;
use trainscape_base::tasks::{ByPtr, Memo};
use trainscape_store::{Run, RunId, Series, Tag};

/// The cache is cleared when it has this many sparklines. A list shows far fewer at once.
const MOST_KEPT: usize = 512;

#[derive(Default)]
pub struct Sparklines(HashMap<(RunId, Tag), Memo<ByPtr<Series>, Arc<Sparkline>>>);

impl Sparklines {
    /// Returns the sparkline of a run's tag. `columns` must be the same in every call.
    pub fn get(&mut self, run: &Run, tag: &Tag, columns: usize) -> Option<Arc<Sparkline>> {
        let series = run.series.get(tag)?;
        if self.0.len() >= MOST_KEPT {
            self.0.clear();
        }
        let memo = self.0.entry((run.info.id, tag.clone())).or_default();
        Some(memo.get(ByPtr::of(series), |series, _| Arc::new(Sparkline::new(&series.0, columns))))
    }
}
