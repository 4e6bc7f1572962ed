//! Which files are read as plain text, and the user's patterns.

use trainscape_base::testing::Scratch;

use super::*;
use crate::{
    decode::stream::StreamReader,
    discovery::sniff::by_content,
    format::{FileContext, Format as _, ReadOptions},
    formats::REGISTRY,
    tests::describe,
};

const METRICS: &str = "step 1 loss 0.5\nstep 2 loss 0.25\nstep 3 loss 0.125\n";

fn options(patterns: &[&str]) -> ReadOptions {
    ReadOptions { patterns: patterns.iter().map(|&pattern| pattern.to_owned()).collect(), ..ReadOptions::new(REGISTRY) }
}

fn format_of(name: &str, content: &str, is_named: bool, patterns: &[&str]) -> &'static str {
    let folder = Scratch::new();
    std::fs::write(folder.path(name), content).unwrap();
    by_content(&folder.path(name), is_named, &options(patterns)).unwrap().map_or("none", |format| format.info().name)
}

fn is_text(name: &str, content: &str) -> bool {
    format_of(name, content, false, &[]) == TextLog.info().name
}

fn with_patterns(patterns: &[&str], text: &str) -> String {
    let origin = trainscape_store::testing::origin();
    let decoder =
        TextLog.decoder(&FileContext { origin: &origin, relative: "a".as_ref(), options: &options(patterns) });
    let mut reader = StreamReader::new(decoder, origin);
    reader.advance(&mut Cursor::new(text), text.len() as u64, None).unwrap();
    describe(&reader)
}

#[test]
fn a_file_named_like_a_console_needs_no_evidence() {
    let late = "  setting ........ 1\n".repeat(1000) + METRICS;
    for name in ["slurm-12.out", "train.log", "job.o12345", "log_a.txt", "stdout", "output.txt", "a.err"] {
        assert!(is_text(name, &late), "{name}");
    }
    assert!(
        is_text("notes.txt", &late)
            && !is_text("notes.dat", &late)
            && !is_text("notes.txt", &late.replace(METRICS, ""))
    );
    assert!(is_text("notes.txt", METRICS) && !is_text("README.txt", METRICS));
    assert_eq!(format_of("notes.txt", &late, true, &[]), TextLog.info().name);
    assert!(!is_text("a.out", &"\x7fELF\x02\x01\0\0a\n".repeat(50)));
}

#[test]
fn tables_and_json_lines_keep_their_formats_under_any_name() {
    let others = [
        "epoch,loss\n0,0.5\n1,0.25\n",
        "Run 7\nepoch  loss\n0  0.5\n1  0.25\n",
        "step tag value\n1 loss 0.5\n2 loss 0.25\n",
        "{\"step\": 1, \"loss\": 0.5}\n{\"step\": 2, \"loss\": 0.25}\n",
    ];
    for content in others {
        let format = format_of("train.log", content, false, &[]);
        assert!(format != "none" && format != TextLog.info().name, "{content}");
    }
    assert!(!is_text("train.log", "epoch,loss\n") && !is_text("train.log", ""));
}

#[test]
fn a_console_may_start_like_json() {
    for start in ["{'loss': 0.5}\n", "[\"a\", \"b\"]\n", "{\"lr\": 0.1}\n", "{\n  \"lr\": 0.1\n}\n"] {
        assert!(
            is_text("run.txt", &format!("{start}{METRICS}")) && is_text("a.log", &format!("{start}Starting up\n")),
            "{start}"
        );
    }
}

#[test]
fn prose_and_code_are_no_logs_even_when_named() {
    assert_eq!(format_of("notes.txt", "The plan\nfor today is\nto buy 3 pears\nand go home\n", true, &[]), "none");
    assert_eq!(format_of("train.py", "import os\nstep = 1; loss = 0.5\nprint(loss)\n", true, &[]), "none");
}

#[test]
fn a_line_that_a_pattern_matches_is_read_by_it_alone() {
    let text = "@10 -> 0.5 (acc 0.75)\n@20 -> 1,000.5\nstep 30 acc 0.25\n";
    assert_eq!(with_patterns(&[r"@(?<step>\d+) -> (?<cost>\S+)"], text), "acc 30:0.25; cost 10:0.5 20:1000.5");
    let patterns = [r"^(?<iter>\d+)>", r"(?<key>\w+)~(?<value>\S+)", r"<(?<split>\w+)>"];
    assert_eq!(with_patterns(&patterns, "3> a~1 b~2\n4> a~3\n"), "a 3:1 4:3; b 3:2");
    assert_eq!(with_patterns(&[r"(?<split>\w+)/(?<a>\d)"], "train/1\nval/2\ntrain/3\n"), "a 0:1 1:3; val/a 0:2");
    assert!(with_patterns(&["("], METRICS).contains("! logs.patterns[0] was not used"));
}

#[test]
fn a_pattern_makes_a_file_of_any_extension_readable() {
    for name in ["a.dat", "a.csv", "a.md"] {
        assert_eq!(format_of(name, "@10 -> 0.5\n", false, &[r"-> (?<cost>\S+)"]), TextLog.info().name);
    }
}
