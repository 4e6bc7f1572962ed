//! Finding and following, on real folders.

use std::{fs, sync::Arc, time::Duration};

use super::{
    tensorboard::fixture::{scalars, session_start},
    tree::Tree,
    *,
};
use crate::{
    store::Progress,
    testing::{Scratch, wait_until},
};

/// A tree that is told of a change everywhere each time it is asked, so that tests need not wait.
struct Follower {
    tree: Tree,
    store: Store,
}

impl Follower {
    fn new(paths: &[PathBuf]) -> Self {
        Self { tree: Tree::new(Sources::resolve(paths).unwrap(), None), store: Store::default() }
    }

    fn look(&mut self) -> Vec<String> {
        self.tree.check(|_| true);
        assert!(self.tree.update(&self.store, None));
        outline(&self.store.snapshot())
    }

    fn problems(&self) -> Vec<String> {
        self.store.snapshot().problems.iter().map(|problem| problem.message.clone()).collect()
    }
}

/// `run tag: standing steps`, for each series.
fn outline(snapshot: &Snapshot) -> Vec<String> {
    let series = snapshot.runs.iter().flat_map(|run| run.series.iter().map(move |series| (run, series)));
    let line = |(run, (tag, series)): (&Arc<crate::store::Run>, (&Arc<str>, &Arc<crate::store::Series>))| {
        let steps = series.standing().flat_map(|stretch| stretch.points().map(|point| point.step.to_string()));
        format!("{} {tag}: {}", run.info.name, steps.collect::<Vec<_>>().join(" "))
    };
    series.map(line).collect()
}

#[test]
fn runs_nest_and_are_named_by_their_path() {
    let logs = Scratch::new();
    for folder in [".", "a", "a/b", "c/d", ".git/objects"] {
        logs.append(&format!("{folder}/events.out.tfevents.1"), &scalars("x", 0..2));
    }
    logs.append("a/notes.txt", b"not a log");
    logs.append("a/.events.out.tfevents.1.Xy12Zq", &scalars("x", 0..2));
    assert_eq!(outline(&load(&[logs.path("")]).unwrap()), [". x: 0 1", "a x: 0 1", "a/b x: 0 1", "c/d x: 0 1"]);
}

#[test]
fn several_sources_are_prefixed_and_files_named_outright_share_their_folder() {
    let logs = Scratch::new();
    logs.append("one/a/events.out.tfevents.1", &scalars("x", 0..1));
    logs.append("two/first.bin", &scalars("x", 0..1));
    logs.append("two/second.bin", &scalars("x", 1..2));
    logs.append("two/events.out.tfevents.9", &scalars("unasked", 0..1));
    let paths = ["one", "two/first.bin", "two/second.bin", "one"].map(|path| logs.path(path));
    assert_eq!(outline(&load(&paths).unwrap()), ["one/a x: 0", "two x: 0 1"]);
}

#[test]
fn a_resumed_run_continues_in_its_next_file() {
    let logs = Scratch::new();
    logs.append("events.out.tfevents.1", &[scalars("loss", 0..4), scalars("old", 0..4)].concat());
    let mut follower = Follower::new(&[logs.path("")]);
    assert_eq!(follower.look(), [". loss: 0 1 2 3", ". old: 0 1 2 3"]);
    logs.append("events.out.tfevents.2", &[session_start(2), scalars("loss", 2..5)].concat());
    assert_eq!(follower.look(), [". loss: 0 1 2 3 4", ". old: 0 1"]);
}

#[test]
fn every_file_of_a_run_is_followed() {
    let logs = Scratch::new();
    logs.append("events.out.tfevents.1", &scalars("x", 0..2));
    logs.append("events.out.tfevents.2", &scalars("x", 5..7));
    let mut follower = Follower::new(&[logs.path("")]);
    follower.look();
    logs.append("events.out.tfevents.1", &scalars("x", 2..4));
    assert_eq!(follower.look(), [". x: 0 1 2 3 5 6"]);
}

#[test]
fn the_store_mirrors_files_that_are_replaced_rewritten_shrunk_or_deleted() {
    let logs = Scratch::new();
    let file = logs.append("a/events.out.tfevents.1", &scalars("x", 0..3));
    let mut follower = Follower::new(&[logs.path("")]);
    follower.look();

    fs::rename(logs.append("a/.copy", &scalars("x", 0..5)), &file).unwrap();
    assert_eq!(follower.look(), ["a x: 0 1 2 3 4"]);
    fs::write(&file, scalars("y", 0..6)).unwrap();
    assert_eq!(follower.look(), ["a y: 0 1 2 3 4 5"]);
    fs::write(&file, scalars("y", 0..2)).unwrap();
    assert_eq!(follower.look(), ["a y: 0 1"]);
    fs::rename(logs.path("a"), logs.path("b")).unwrap();
    assert_eq!(follower.look(), ["b y: 0 1"]);
    fs::remove_dir_all(logs.path("b")).unwrap();
    assert_eq!((follower.look(), follower.problems()), (vec![], vec![]));
}

#[test]
fn zeros_that_are_overwritten_later_lose_nothing() {
    let logs = Scratch::new();
    let [first, second, third] = [1..3, 3..5, 5..7].map(|steps| scalars("x", steps));
    let zeros = vec![0; second.len()];
    let file = logs.append("events.out.tfevents.1", &[&first[..], &zeros].concat());
    let mut follower = Follower::new(&[logs.path("")]);
    assert_eq!((follower.look(), follower.problems().len()), (vec![". x: 1 2".to_owned()], 0));

    logs.append("events.out.tfevents.1", &third);
    assert_eq!((follower.look(), follower.problems().len()), (vec![". x: 1 2 5 6".to_owned()], 1));

    fs::write(file, [first, second, third, scalars("x", 7..8)].concat()).unwrap();
    assert_eq!((follower.look(), follower.problems().len()), (vec![". x: 1 2 3 4 5 6 7".to_owned()], 0));
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_loops_end() {
    use std::os::unix::fs::symlink;
    let (logs, elsewhere) = (Scratch::new(), Scratch::new());
    logs.append("z/run/events.out.tfevents.1", &scalars("x", 0..1));
    elsewhere.append("events.out.tfevents.1", &scalars("x", 1..2));
    symlink(logs.path("z/run"), logs.path("latest-run")).unwrap();
    symlink(logs.path(""), logs.path("z/loop")).unwrap();
    symlink(elsewhere.path(""), logs.path("linked")).unwrap();
    symlink("nowhere", logs.path("dangling")).unwrap();
    assert_eq!(outline(&load(&[logs.path("")]).unwrap()), ["linked x: 1", "z/run x: 0"]);
}

#[test]
fn a_large_file_is_published_in_slices_with_its_progress() {
    let logs = Scratch::new();
    logs.append("events.out.tfevents.1", &scalars("x", 0..20_000));
    let mut reader = file::LogFile::new(logs.path("events.out.tfevents.1"));
    reader.check();
    let mut positions = Vec::new();
    while reader.is_behind() {
        reader.read(Some(std::time::Instant::now()));
        positions.push(reader.progress().0);
    }
    assert!(positions.len() > 3 && positions.is_sorted(), "{positions:?}");
    let run = crate::store::Run::assemble(crate::testing::info(0, "a"), [reader.log()], None);
    assert_eq!(run.series["x"].len(), 20_000);
}

#[test]
fn the_loader_thread_finds_new_points_and_new_runs() {
    let logs = Scratch::new();
    let store = Arc::new(Store::default());
    let _loader = Loader::follow(Sources::resolve(&[logs.path("")]).unwrap(), store.clone()).unwrap();
    wait_until("the first search", || store.snapshot().progress == Progress::Following);
    logs.append("deep/er/events.out.tfevents.1", &scalars("x", 0..1));
    wait_until("the new run", || outline(&store.snapshot()) == ["deep/er x: 0"]);
    logs.append("deep/er/events.out.tfevents.1", &scalars("x", 1..2));
    wait_until("the new point", || outline(&store.snapshot()) == ["deep/er x: 0 1"]);
}

#[test]
fn polling_finds_what_no_notification_announced() {
    let logs = Scratch::new();
    let mut follower = Follower::new(&[logs.path("")]);
    follower.look();
    logs.append("a/events.out.tfevents.1", &scalars("x", 0..1));
    wait_until("a poll", || {
        follower.tree.check(|_| false);
        follower.tree.update(&follower.store, Some(Duration::from_secs(1)));
        outline(&follower.store.snapshot()) == ["a x: 0"]
    });
}

#[test]
fn a_mistyped_path_gets_a_suggestion() {
    let logs = Scratch::new();
    logs.append("runs/file", b"");
    let message = Sources::resolve(&[logs.path("rnus")]).unwrap_err().to_string();
    assert!(
        message.ends_with(&format!("no such file or folder. Did you mean {}?", logs.path("runs").display())),
        "{message}"
    );
}
