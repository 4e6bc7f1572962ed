//! What every format must survive.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use proptest::prelude::*;
use trainscape_base::testing::seeded;

use super::*;
use crate::{
    fixture::scalars,
    formats::{
        gzip::{Gzipped, tests::gzip},
        json::{JsonHistory, JsonLog},
        mlflow::file_store::{MetricFile, RunMeta},
        projector::ProjectorConfig,
        sacred::SacredMetrics,
        settings::Settings,
        swanlab::{Swanlab, fixture as swanlab},
        table::TableLog,
        tensorboard::EventFile,
        text::TextLog,
        wandb::{Wandb, fixture as wandb},
    },
    limits,
};

/// Returns a small file of each format.
fn samples() -> Vec<(&'static dyn Format, Vec<u8>)> {
    let table = "Run 7\r\nepoch;\"lo;ß\";note\r\n0;1.234;\"a\r\nb\"\r\n1;0,5;\r\nepoch;\"lo;ß\";note\r\n10;1,5e-3;x";
    let history = |step: i64| wandb::history(step, &[("loss", &step.to_string()), ("note", "\"hi\"")]);
    let projector = "embeddings { tensor_name: \"a:7\" sprite { single_image_dim: 8 } }";
    vec![
        (&EventFile, scalars("x", 0..4)),
        (&Wandb, wandb::file([wandb::run("id", "name", &[("lr", "0.1")]), history(1), history(2)])),
        (&Swanlab, swanlab::file([swanlab::scalar("x", 1, 0.5), swanlab::json_scalar("x", 2, "0.25")])),
        (&TableLog, table.into()),
        (&TableLog, ["\u{feff}", table].concat().encode_utf16().flat_map(u16::to_le_bytes).collect()),
        (&TableLog, b"model,cnn\nlr,0.1\n\nloss,step\n0.25,100\n0.125,200\n".into()),
        (&JsonLog, b"{\"lr\": 1}\n{\"epoch\": 1, \"a\": NaN}\n{\"step\": 20, \"a\": {\"b\": 1.5e-7}}".into()),
        (&JsonHistory, b"{\"log_history\": [{\"step\": 5, \"loss\": 0.5}], \"max_steps\": 9}".into()),
        (
            &TextLog,
            "lr: 0.1\nEpoch 1/2\n\r 50%|█| 1/2 [00:01<00:01, 1it/s, loss=0.5]\n\x1b[1mTest:\x1b[0m acc 7.5%".into(),
        ),
        (&MetricFile, b"1000 0.5 10\n1002 0.125 30\n1001 0.25 20\n".into()),
        (&RunMeta, b"run_name: 'a'\nlifecycle_stage: active\n".into()),
        (&Settings::Yaml, b"a: &x 1\nb:\n  c: [1, {d: *x}]\n".into()),
        (&Settings::Toml, b"a = 1\n[b]\nc = [1, 'x']\n".into()),
        (&Settings::Text, b"Namespace(a=1, b=['x', 2])\n".into()),
        (
            &SacredMetrics,
            b"{\"x\": {\"steps\": [1], \"timestamps\": [\"2026-01-05T09:00:00\"], \"values\": [2]}}".into(),
        ),
        (Gzipped::of(&TableLog), [gzip(table.as_bytes()), gzip(b"\n11;2;")].concat()),
        (&ProjectorConfig, projector.into()),
    ]
}

#[test]
fn a_file_cut_at_any_byte_and_completed_later_reads_as_if_it_never_was() {
    for (format, bytes) in samples() {
        let whole = read(format, &bytes);
        assert!(!whole.contains('!'), "{format:?}: {whole}");
        for cut in 0..bytes.len() {
            assert_eq!(read_growing(format, &bytes, [cut]), whole, "{format:?} cut at {cut}");
        }
        assert_eq!(read_growing(format, &bytes, 0..bytes.len()), whole, "{format:?} a byte at a time");
    }
}

#[test]
fn a_zero_filled_tail_that_is_overwritten_later_loses_nothing() {
    for (format, bytes) in samples() {
        for written in 0..bytes.len() {
            let mut reader = reader_of(format);
            let zero_filled = [&bytes[..written], &vec![0; bytes.len() - written]].concat();
            reader.advance(&mut Cursor::new(zero_filled), bytes.len() as u64, None).unwrap();
            if !reader.is_prefix_of(&mut Cursor::new(&bytes), true).unwrap() {
                reader = reader_of(format);
            }
            reader.advance(&mut Cursor::new(&bytes), bytes.len() as u64, None).unwrap();
            assert_eq!(describe(&reader), read(format, &bytes), "{format:?} with {written} bytes written");
        }
    }
}

/// Fails once, on reaching a position.
struct Flaky {
    file: Cursor<Vec<u8>>,
    fails_at: Option<u64>,
}

impl Read for Flaky {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let position = self.file.position();
        match self.fails_at.take_if(|at| *at <= position) {
            Some(_) => Err(io::ErrorKind::StaleNetworkFileHandle.into()),
            None => self.file.by_ref().take(1000).read(buffer),
        }
    }
}

impl Seek for Flaky {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[test]
fn a_read_error_that_passes_loses_and_doubles_nothing() {
    let table = (0..30_000).fold("step,x\n".to_owned(), |table, step| table + &format!("{step},{step}\n"));
    for (format, bytes) in [(&EventFile as &dyn Format, scalars("x", 0..8000)), (&TableLog, table.into())] {
        let mut reader = reader_of(format);
        let len = bytes.len() as u64;
        let mut flaky = Flaky { file: Cursor::new(bytes.clone()), fails_at: Some(200_000) };
        assert!(reader.advance(&mut flaky, len, None).is_err() && reader.bytes_read(len) > 0);
        assert!(reader.advance(&mut flaky, len, None).unwrap());
        assert_eq!(describe(&reader), read(format, &bytes));
    }
}

#[test]
fn input_past_a_limit_is_refused_and_what_follows_is_read() {
    let long_line = [b"step,x\n1,1\n2,", &vec![b'9'; limits::LINE_BYTES + 1][..], b"\n3,3\n"].concat();
    let expected = "x 1:1 3:3; ! line 3: skipped, as its length is over the limit of 16 MiB";
    assert_eq!(read_growing(&TableLog, &long_line, [long_line.len() - 5]), expected);
    assert!(read(&TableLog, ("a,".repeat(100_001) + "\n").as_bytes()).contains("more than 100,000 columns"));

    // The file is not even looked at: here there is none.
    let mut reader = reader_of(&JsonHistory);
    reader.advance(&mut Flaky { file: Cursor::default(), fails_at: Some(0) }, 1 << 40, None).unwrap();
    assert_eq!(describe(&reader), "! skipped: its size is over the limit of 128 MiB for such a file");

    let mut crowded = vec![0x2a];
    prost::encode_length_delimiter(2 * 1_000_001, &mut crowded).unwrap();
    crowded.extend([0x0a, 0].repeat(1_000_001));
    let file = [crate::fixture::record(&crowded), scalars("x", 1..2)].concat();
    assert!(
        read(&EventFile, &file)
            .starts_with("x 1:1; ! byte 0: skipped a record that is not a usable event: it has more than")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..seeded() })]
    #[test]
    fn a_mangled_file_reads_the_same_however_it_grew(
        sample in prop::sample::select(samples()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), prop::sample::select(b"\0\n\",;{}:1")], 0..3_u8), 1..5),
        stride in 1..40_usize,
    ) {
        let (format, mut bytes) = sample;
        for (place, byte, kind) in edits {
            let place = place.index(bytes.len());
            match kind {
                0 => bytes[place] = byte,
                1 => bytes.insert(place, byte),
                _ => drop(bytes.remove(place)),
            }
        }
        let whole = read(format, &bytes);
        let grown = read_growing(format, &bytes, (0..bytes.len()).step_by(stride));
        // A document that stops parsing keeps its last good result.
        let is_document = decoder_of(format).max_file_bytes().is_some();
        prop_assert!(whole == grown || (is_document && whole.starts_with('!')), "{}\n{}\n{:?}", whole, grown, String::from_utf8_lossy(&bytes));
    }
}
