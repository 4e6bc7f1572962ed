//! A chart's data as a table.

use std::io::{self, Write};

use trainscape_base::cell_format::{escape_formula, known, number};
use trainscape_store::{Point, Status};

use super::Chart;
use crate::XAxis;

impl Chart {
    /// Writes every active point of every line, whatever the zoom, in the columns of `trainscape export`. More follow
    /// for what the chart shows besides: its horizontal axis, smoothing, and the bands of groups and ranks.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let has_bands = self.lines.iter().any(|line| line.curve.band.is_some());
        let has_x = self.options.x_axis != XAxis::Step;
        let extras = [
            ("x", has_x),
            ("smoothed", self.options.smoothing > 0.0),
            ("low", has_bands),
            ("high", has_bands),
            ("n", has_bands),
        ];
        let mut table = csv::Writer::from_writer(out);
        let heading = extras.iter().filter(|it| it.1).map(|it| it.0);
        table.write_record(["run", "tag", "step", "wall_time", "value"].into_iter().chain(heading))?;

        let mut buffer = ryu::Buffer::new();
        for line in &self.lines {
            let curve = &line.curve;
            let run = line.run.as_ref().filter(|_| !self.options.shows_ranks).unwrap_or(&line.label);
            let names = [run.as_str(), &self.tags[line.tag]].map(escape_formula);
            let segments = curve.series.segments().iter().enumerate();
            for (segment_index, segment) in segments.filter(|(_, segment)| segment.status != Status::Superseded) {
                let mut smoothed = curve.smoothed.iter().flat_map(|it| it.points(segment_index, 0));
                for (x, Point { step, wall_time, value }) in curve.x_mapping.place(segment.points()) {
                    let band = curve.band.iter().flat_map(|it| it.aggregate.edges.iter().chain([&it.aggregate.counts]));
                    let band = band.map(|series| series.at(step).map(|it| it.value)).chain([None; 3]);
                    let more = [known(x), smoothed.next().map(|it| it.value)].into_iter().chain(band);
                    let more = more.zip(extras).filter(|(_, extra)| extra.1).map(|it| it.0);
                    names.iter().try_for_each(|name| table.write_field(name.as_bytes()))?;
                    table.write_field(itoa::Buffer::new().format(step.0))?;
                    for cell in [known(wall_time).filter(|_| curve.band.is_none()), Some(value)].into_iter().chain(more)
                    {
                        table.write_field(number(cell, &mut buffer))?;
                    }
                    table.write_record(None::<&[u8]>)?;
                }
            }
        }
        table.flush()
    }
}
