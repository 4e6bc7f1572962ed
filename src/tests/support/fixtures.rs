//! Writes the logs that the tests open.

use std::fmt::Write as _;

use trainscape_base::testing::Scratch;
use trainscape_logs::fixture::at_step;

/// Writes a run as Lightning's CSV logger would.
pub fn write_run(folder: &Scratch, name: &str, hparams: &str, columns: &str, rows: impl Iterator<Item = Vec<f64>>) {
    let mut table = format!("step,{columns}\n");
    for (step, row) in rows.enumerate() {
        writeln!(table, "{step},{}", row.iter().map(f64::to_string).collect::<Vec<_>>().join(",")).unwrap();
    }
    folder.append(&format!("runs/{name}/metrics.csv"), table.as_bytes());
    folder.append(&format!("runs/{name}/hparams.yaml"), hparams.as_bytes());
}

/// Writes runs of two optimisers with two seeds each, for steps 0 to 100. The validation loss is lowest at step 80 plus
/// the seed, where it is a tenth of the seed for adam and one more for sgd.
pub fn sweep() -> Scratch {
    let folder = Scratch::new();
    for (optimiser, floor, seed) in [("adam", 0.0, 1.0), ("adam", 0.0, 2.0), ("sgd", 1.0, 1.0), ("sgd", 1.0, 2.0)] {
        let row = |step: f64| {
            let validation_loss = floor
                + seed / 10.0
                + 4.0 * ((step - 80.0 - seed) / if step > 80.0 + seed { 4000.0 } else { 80.0 }).powi(2);
            vec![floor + seed * (100.0 - step) / 25.0, validation_loss, (step / 10.0).floor(), 0.5, step * 2.0]
        };
        let hparams = format!("optimiser: {optimiser}\nseed: {seed}\nbatch: 32\n");
        let rows = (0..=100).map(f64::from).map(row);
        write_run(
            &folder,
            &format!("{optimiser}_s{seed}"),
            &hparams,
            "train/loss,val/loss,epoch,opt/lr,opt/tokens",
            rows,
        );
    }
    folder
}

/// Returns a PNG file of one shade of grey, 4 pixels high.
pub fn png(width: u32, grey: u8) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    image::GrayImage::from_pixel(width, 4, [grey].into()).write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

/// Appends each record to the run's event file, at the step that comes with it.
pub fn write_events(folder: &Scratch, run: &str, records: impl Iterator<Item = (i64, Vec<u8>)>) {
    let bytes: Vec<u8> = records.flat_map(|(step, record)| at_step(step, &record)).collect();
    folder.append(&format!("runs/{run}/events.out.tfevents.1"), &bytes);
}
