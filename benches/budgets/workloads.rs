//! Writes the logs that are timed. They are synthetic, and the same on every machine.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Events as PyTorch writes them.
    SimpleValue,
    /// Events as TensorFlow 2 writes them.
    Tensor,
    Csv,
    /// CSV with four decimals, which has more cells per megabyte.
    ShortCsv,
    JsonLines,
    /// JSON Lines with four decimals and short keys.
    ShortJsonLines,
    /// Lines of plain text, with four decimals.
    Printed,
}

#[derive(Clone, Copy)]
pub struct Workload {
    pub name: &'static str,
    pub runs: u32,
    pub tags: u32,
    pub steps: u32,
    pub encoding: Encoding,
}

const fn workload(name: &'static str, [runs, tags, steps]: [u32; 3], encoding: Encoding) -> Workload {
    Workload { name, runs, tags, steps, encoding }
}

pub const SWEEP: Workload = workload("sweep", [20, 10, 50_000], Encoding::SimpleValue);

const WORKLOADS: [Workload; 11] = [
    SWEEP,
    workload("long", [1, 10, 1_000_000], Encoding::Tensor),
    workload("wide", [1000, 20, 500], Encoding::SimpleValue),
    workload("csv", [1, 10, 1_000_000], Encoding::Csv),
    workload("short-csv", [1, 10, 1_000_000], Encoding::ShortCsv),
    workload("jsonl", [1, 10, 1_000_000], Encoding::JsonLines),
    workload("short-jsonl", [1, 10, 1_000_000], Encoding::ShortJsonLines),
    workload("printed", [1, 10, 1_000_000], Encoding::Printed),
    workload("sweep-x10", [20, 10, 500_000], Encoding::SimpleValue),
    workload("long-x10", [1, 10, 10_000_000], Encoding::Tensor),
    workload("wide-x10", [10_000, 20, 500], Encoding::SimpleValue),
];

/// The three workloads that the budgets are set for.
pub const USUAL: &[Workload] = WORKLOADS.split_at(3).0;
/// The usual workloads, and the text logs that have as many points.
pub const USUAL_SIZE: &[Workload] = WORKLOADS.split_at(8).0;

pub fn chosen(names: &[String], defaults: &[Workload]) -> Vec<Workload> {
    let named = WORKLOADS.into_iter().filter(|workload| names.iter().any(|name| name == workload.name));
    if names.is_empty() { defaults.to_vec() } else { named.collect() }
}

impl Workload {
    pub fn points(&self) -> u64 {
        u64::from(self.runs) * u64::from(self.tags) * u64::from(self.steps)
    }

    pub fn is_events(&self) -> bool {
        matches!(self.encoding, Encoding::SimpleValue | Encoding::Tensor)
    }

    /// Returns how many bytes it wrote.
    pub fn write(&self, folder: &Path) -> io::Result<u64> {
        let tags: Vec<String> = (0..self.tags).map(|tag| format!("group_{}/metric_{tag}", tag / 10)).collect();
        let file_name = match self.encoding {
            Encoding::SimpleValue | Encoding::Tensor => "events.out.tfevents.1700000000.host",
            Encoding::Csv | Encoding::ShortCsv => "metrics.csv",
            Encoding::JsonLines | Encoding::ShortJsonLines => "metrics.jsonl",
            Encoding::Printed => "train.log",
        };
        let mut random = Random(1);
        let mut bytes = 0;
        for run in 0..self.runs {
            let folder = folder.join(format!("run_{run:04}"));
            fs::create_dir_all(&folder)?;
            let mut out = BufWriter::new(File::create(folder.join(file_name))?);
            self.write_run(&tags, &mut random, &mut out)?;
            bytes += out.into_inner()?.metadata()?.len();
        }
        Ok(bytes)
    }

    fn write_run(&self, tags: &[String], random: &mut Random, out: &mut impl Write) -> io::Result<()> {
        if matches!(self.encoding, Encoding::Csv | Encoding::ShortCsv) {
            writeln!(out, "step,{}", tags.join(","))?;
        }
        let mut wall_time = 1.7e9;
        for step in 0..self.steps {
            // A real clock jitters, which is what makes wall times cost bytes.
            wall_time += 0.04 + 0.02 * random.next();
            let trend = 0.2 + 2.0 * (-4.0 * f64::from(step) / f64::from(self.steps)).exp();
            match self.encoding {
                Encoding::Csv | Encoding::ShortCsv => write!(out, "{step}")?,
                Encoding::JsonLines | Encoding::ShortJsonLines => write!(out, "{{\"step\": {step}")?,
                Encoding::Printed => write!(out, "2026-01-31 14:00:00,250 - INFO - step {step}")?,
                _ => {}
            }
            for tag in tags {
                let value = (trend * (0.85 + 0.3 * random.next())) as f32;
                match self.encoding {
                    Encoding::Csv => write!(out, ",{}", f64::from(value))?,
                    Encoding::ShortCsv => write!(out, ",{value:.4}")?,
                    Encoding::JsonLines => write!(out, ", \"{tag}\": {}", f64::from(value))?,
                    Encoding::ShortJsonLines => write!(out, ",\"{}\":{value:.4}", &tag[tag.len() - 4..])?,
                    Encoding::Printed => write!(out, " | {tag}: {value:.4}")?,
                    _ => write_record(out, &self.event(wall_time, step, tag, value))?,
                }
            }
            match self.encoding {
                Encoding::Csv | Encoding::ShortCsv | Encoding::Printed => writeln!(out)?,
                Encoding::JsonLines | Encoding::ShortJsonLines => writeln!(out, "}}")?,
                _ => {}
            }
        }
        Ok(())
    }

    pub fn event(&self, wall_time: f64, step: u32, tag: &str, value: f32) -> Vec<u8> {
        let (before, after): (&[u8], &[u8]) = match self.encoding {
            Encoding::Tensor => (b"\x42\x0a\x08\x01\x12\x00\x22\x04", b"\x4a\x0b\x0a\x09\x0a\x07scalars"),
            _ => (b"\x15", b""),
        };
        let value_len = (2 + tag.len() + before.len() + 4 + after.len()) as u8;
        let mut event = Vec::with_capacity(80);
        event.push(0x09);
        event.extend(wall_time.to_le_bytes());
        event.push(0x10);
        prost::encoding::encode_varint(step.into(), &mut event);
        event.extend([0x2a, value_len + 2, 0x0a, value_len, 0x0a, tag.len() as u8]);
        event.extend([tag.as_bytes(), before, &value.to_le_bytes(), after].into_iter().flatten());
        event
    }
}

pub fn write_record(out: &mut impl Write, event: &[u8]) -> io::Result<()> {
    [&(event.len() as u64).to_le_bytes(), event].into_iter().try_for_each(|part| {
        out.write_all(part)?;
        out.write_all(&crc32c::crc32c(part).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes())
    })
}

pub struct Random(pub u64);

impl Random {
    /// Returns a number from 0 to 1.
    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}
