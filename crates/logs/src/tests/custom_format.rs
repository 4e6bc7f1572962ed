//! A format that only these tests know: how it is added, and what happens when it panics.

use std::{
    fs, io,
    sync::atomic::{AtomicBool, Ordering},
};

use trainscape_base::testing::wait_until;
use trainscape_store::{Kind, Log, Point, Problem, Progress, Step};

use super::*;
use crate::{
    Loader,
    decode::{
        decoder::Output,
        document::{Document, Parsed},
    },
    error::describe_panic,
    format::{FolderView, FormatInfo, Layout, Registry, Sample, Sniff, TrackerProtocol, tracker::Tracker},
    formats::table::TableLog,
    poller::Poller,
    run_names::RunNames,
};

const FORMATS: Registry = Registry(&[&Tally, &TableLog]);

/// A file that starts with `tally`, and whose further words are each a point as large as the word is long.
#[derive(Debug)]
struct Tally;

impl Format for Tally {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("tally")
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        assert!(sample.text != "panic", "in sniffing");
        Ok(if sample.text.starts_with("tally ") { Sniff::Yes(&Self) } else { Sniff::No })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(100, parse)
    }

    fn adjust_layout(&self, folder: &dyn FolderView, _: &mut Layout) {
        assert!(!folder.entries().has_file("panic"), "in the layout");
    }

    fn tracker(&self) -> Option<TrackerProtocol> {
        Some(TrackerProtocol {
            scheme: "tally",
            description: "a mock",
            public_parameters: &[],
            parse: |_| Ok(Arc::new(MockServer::default())),
        })
    }
}

#[expect(clippy::unnecessary_wraps, reason = "a document's parser has this signature")]
fn parse(text: &str, output: &mut Output) -> Parsed {
    for (word, step) in text.split(' ').skip(1).zip(0..) {
        assert!(word != "panic", "in decoding");
        output.log.add(Kind::Scalar, "n", Point { step: Step(step), wall_time: f64::NAN, value: word.len() as f64 });
    }
    Ok(())
}

/// A tracker that opens no socket. It panics until it is restarted, and then has one run.
#[derive(Default)]
struct MockServer {
    panic: Option<Problem>,
}

impl Tracker for MockServer {
    fn name(&self) -> String {
        "mock".into()
    }

    fn poller(&self, _: &str, _: RunNames) -> Box<dyn Poller> {
        Box::<Self>::default()
    }
}

impl Poller for MockServer {
    fn poll(&mut self, store: &Store, _: &AtomicBool) -> Option<Duration> {
        assert!(self.panic.is_some(), "in polling");
        store.put(&Arc::new(Run::assemble(info(0, "served"), [&Log::new(origin())], None)));
        None
    }

    fn restart(&mut self, panic: Problem) {
        self.panic = Some(panic);
    }
}

fn sources(path: impl Into<PathBuf>) -> Sources {
    Sources::resolve_with(&[path.into()], FORMATS).unwrap()
}

fn problem(file: impl AsRef<std::path::Path>, panic: &str) -> Problem {
    Problem { file: file.as_ref().display().to_string(), message: describe_panic(panic) }
}

#[test]
fn a_new_format_needs_only_its_line_in_the_registry() {
    let logs = Scratch::new();
    logs.append("a/marks", b"tally | |||");
    logs.append("a/metrics.csv", b"step,loss\n0,2\n");
    assert_eq!(describe_runs(&crate::load(Some(&sources(logs.path("")))).unwrap()), ["a: loss 0:2; n 0:1 1:3"]);
    assert_eq!(Follower::of(&logs).refresh(), ["a: loss 0:2"]);
}

#[test]
fn a_panic_over_one_file_or_folder_is_its_problem_and_the_rest_is_followed() {
    let logs = Scratch::new();
    let sniffed = logs.append("a/sniffed", b"panic");
    let decoded = logs.append("a/decoded", b"tally | panic");
    let marker = logs.append("b/panic", b"");
    logs.append("b/marks", b"tally ||");
    logs.append("a/metrics.csv", b"step,loss\n0,2\n");
    let mut follower = Follower { tree: Tree::new(sources(logs.path("")), None), store: Arc::default() };
    assert_eq!(follower.refresh(), ["a: loss 0:2"]);

    logs.append("a/metrics.csv", b"1,1\n");
    assert_eq!(follower.refresh(), ["a: loss 0:2 1:1"]);
    let problems = follower.store.snapshot().problems;
    assert_eq!(problems[..2], [problem(&sniffed, "in sniffing"), problem(&decoded, "in decoding")]);
    assert!(problems.len() == 3 && problems[2].message.ends_with("in the layout"), "{problems:?}");

    fs::write(sniffed, "no log").unwrap();
    fs::write(decoded, "tally |").unwrap();
    fs::remove_file(marker).unwrap();
    assert_eq!(follower.refresh(), ["a: loss 0:2 1:1; n 0:1", "b: n 0:2"]);
    assert_eq!(follower.problems(), [""; 0]);
}

#[test]
fn a_panic_elsewhere_in_a_round_is_listed_and_the_loader_goes_on() {
    let logs = Scratch::new();
    // Fresh files would be read again, and the panic would then be the problem of their folder.
    set_age(&logs.append("a/marks", b"tally |"), 1);
    set_age(&logs.append("b/marks", b"tally ||"), 1);
    let should_panic = Arc::new(AtomicBool::new(false));
    let flag = should_panic.clone();
    let store = Store::new(move || assert!(!flag.swap(false, Ordering::Relaxed), "in a listener"));
    let _loader = Loader::follow(&sources(logs.path("")), &store).unwrap();
    wait_until("the first load", || store.snapshot().progress == Progress::Following);

    let id = store.snapshot().runs[1].info.id;

    should_panic.store(true, Ordering::Relaxed);
    fs::remove_dir_all(logs.path("a")).unwrap();
    wait_until("the problem", || store.snapshot().problems.contains(&problem(logs.path(""), "in a listener")));
    logs.append("b/marks", b" |||");
    wait_until("the new point", || describe_runs(&store.snapshot()) == ["b: n 0:2 1:3"]);
    assert_eq!(store.snapshot().runs[0].info.id, id);
    assert_eq!(*store.snapshot().problems, [problem(logs.path(""), "in a listener")]);
}

#[test]
fn a_panic_in_a_trackers_round_is_listed_and_its_poller_is_restarted() {
    let sources = sources("tally+http://127.0.0.1");
    let Err(crate::SourceError::NothingReadable(cause)) = crate::load(Some(&sources)) else { panic!("no problem") };
    assert_eq!(cause, problem("mock", "in polling"));

    let store = Store::default();
    let _loader = Loader::follow(&sources, &store).unwrap();
    wait_until("the run", || store.snapshot().run("served").is_some());
    assert_eq!(*store.snapshot().problems, [cause]);
}
