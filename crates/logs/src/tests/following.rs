//! Following real folders through what clusters do to them.

use std::fs;

use trainscape_base::testing::wait_until;
use trainscape_store::Progress;

use super::*;
use crate::{
    Loader,
    discovery::log_file::LogFile,
    fixture::{scalars, session_start},
    formats::tensorboard::EventFile,
};

const EVENTS: &str = "events.out.tfevents.1";

#[test]
fn a_resumed_run_keeps_its_abandoned_tail_as_superseded() {
    let logs = Scratch::new();
    logs.append(EVENTS, &[scalars("loss", 0..4), scalars("old", 1..3)].concat());
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), [".: loss 0:0 1:1 2:2 3:3; old 1:1 2:2"]);
    logs.append("events.out.tfevents.2", &[session_start(2), scalars("loss", 2..4)].concat());
    assert_eq!(follower.refresh(), [".: loss 0:0 1:1 (2:2) (3:3) 2:2 3:3; old 1:1 (2:2)"]);
}

#[test]
fn repeats_in_one_folder_are_split_into_attempts() {
    let logs = Scratch::new();
    logs.append(
        "metrics.json",
        b"{\"iteration\": 19, \"loss\": 3}\n{\"iteration\": 39, \"loss\": 2}\n".repeat(3).as_slice(),
    );
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), [".: loss (19:3) (39:2) (19:3) (39:2) 19:3 39:2"]);
    assert_eq!(follower.store.snapshot().runs[0].series["loss"].segments().len(), 3);
}

#[test]
fn with_two_writers_in_a_folder_the_older_file_is_followed_too() {
    let logs = Scratch::new();
    logs.append(EVENTS, &scalars("x", 0..2));
    logs.append("events.out.tfevents.2", &scalars("x", 5..7));
    let mut follower = Follower::of(&logs);
    follower.refresh();
    logs.append(EVENTS, &scalars("x", 2..4));
    assert_eq!(follower.refresh(), [".: x 0:0 1:1 2:2 3:3 5:5 6:6"]);
}

#[test]
fn the_store_mirrors_files_that_are_replaced_rewritten_shrunk_or_deleted() {
    type Writer = fn(&str, std::ops::Range<i64>) -> Vec<u8>;
    let table = |tag: &str, steps: std::ops::Range<i64>| {
        steps.fold(format!("step,{tag}\n"), |rows, it| rows + &format!("{it},{it}\n")).into_bytes()
    };
    let formats: [(&str, Writer); 2] =
        [("a/events.out.tfevents.1", |tag, steps| scalars(tag, steps)), ("a/metrics.csv", table)];
    for (name, write) in formats {
        let logs = Scratch::new();
        let file = logs.append(name, &write("x", 0..2));
        let mut follower = Follower::of(&logs);
        follower.refresh();

        let copy = logs.append("a/.copy.Xy12Zq", &write("x", 0..3));
        assert_eq!(follower.refresh(), ["a: x 0:0 1:1"]);
        fs::rename(copy, &file).unwrap();
        assert_eq!(follower.refresh(), ["a: x 0:0 1:1 2:2"]);
        fs::write(&file, write("y", 0..4)).unwrap();
        assert_eq!(follower.refresh(), ["a: y 0:0 1:1 2:2 3:3"]);
        fs::write(&file, write("y", 0..1)).unwrap();
        assert_eq!(follower.refresh(), ["a: y 0:0"]);
        fs::rename(logs.path("a"), logs.path("b")).unwrap();
        assert_eq!(follower.refresh(), ["b: y 0:0"]);
        fs::remove_dir_all(logs.path("b")).unwrap();
        assert_eq!((follower.refresh(), follower.problems()), (vec![], vec![]));
    }
}

#[test]
fn lightnings_rewrite_with_a_new_column_is_read_afresh() {
    let logs = Scratch::new();
    let file = logs.append("metrics.csv", b"loss,step\r\n0.5,0\r\n0.25,1\r\n");
    let mut follower = Follower::of(&logs);
    follower.refresh();
    fs::write(&file, "").unwrap();
    follower.refresh();
    fs::write(&file, "loss,step,val\r\n0.5,0,\r\n0.25,1,\r\n,1,3\r\n").unwrap();
    assert_eq!(follower.refresh(), [".: loss 0:0.5 1:0.25; val 1:3"]);
    fs::write(&file, "acc,loss,step,val\r\n,0.5,0,\r\n,0.25,1,\r\n,,1,3\r\n9,,2,\r\n").unwrap();
    assert_eq!(
        (follower.refresh(), follower.problems()),
        (vec![".: acc 2:9; loss 0:0.5 1:0.25; val 1:3".into()], vec![])
    );
}

#[test]
fn a_hole_of_zeros_is_reported_until_it_is_filled() {
    let events = [1..2, 2..3, 3..4, 4..5].map(|steps| scalars("x", steps));
    let table = ["step,x\n1,1\n", "2,2", "\n3,3\n", "4,4\n"].map(Vec::from);
    for (name, [first, second, third, fourth]) in [(EVENTS, events), ("log.csv", table)] {
        let logs = Scratch::new();
        let file = logs.append(name, &[first.clone(), vec![0; second.len()]].concat());
        let mut follower = Follower::of(&logs);
        assert_eq!((follower.refresh(), follower.problems().len()), (vec![".: x 1:1".into()], 0));
        logs.append(name, &third);
        assert_eq!((follower.refresh(), follower.problems().len()), (vec![".: x 1:1 3:3".into()], 1));
        fs::write(file, [first, second, third, fourth].concat()).unwrap();
        assert_eq!((follower.refresh(), follower.problems().len()), (vec![".: x 1:1 2:2 3:3 4:4".into()], 0));
    }
}

#[test]
fn a_file_becomes_a_log_when_its_first_row_arrives() {
    let logs = Scratch::new();
    let mut follower = Follower::of(&logs);
    for piece in ["", "epo", "ch,loss\n"] {
        logs.append("run/training.log", piece.as_bytes());
        assert_eq!(follower.refresh(), [""; 0]);
    }
    logs.append("run/training.log", b"0,2\n");
    assert_eq!(follower.refresh(), ["run: loss 0:2"]);
}

#[test]
fn a_trainers_checkpoints_are_one_run_that_grows() {
    let state = |last: i64| {
        let history: Vec<_> = (1..=last).map(|step| serde_json::json!({ "step": step, "loss": step })).collect();
        serde_json::to_vec_pretty(&serde_json::json!({ "log_history": history })).unwrap()
    };
    let logs = Scratch::new();
    logs.append("out/checkpoint-8/trainer_state.json", &state(1));
    logs.append("out/checkpoint-9/trainer_state.json", &state(2));
    logs.append("out/checkpoint-10/model.safetensors", b"");
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["out: loss 1:1 2:2"]);

    logs.append("out/checkpoint-10/trainer_state.json", &state(3)[..30]);
    assert_eq!(follower.refresh(), ["out: loss 1:1 2:2"]);
    logs.append("out/checkpoint-10/trainer_state.json", &state(3)[30..]);
    fs::remove_dir_all(logs.path("out/checkpoint-8")).unwrap();
    assert_eq!(follower.refresh(), ["out: loss 1:1 2:2 3:3"]);

    let top = logs.append("out/trainer_state.json", &state(4));
    assert_eq!(follower.refresh(), ["out: loss 1:1 2:2 3:3 4:4"]);
    fs::write(top, &state(5)[..40]).unwrap();
    assert_eq!((follower.refresh(), follower.problems()), (vec!["out: loss 1:1 2:2 3:3 4:4".into()], vec![]));
    assert_eq!(Follower::new(&[logs.path("out/checkpoint-9")]).refresh(), [".: loss 1:1 2:2"]);
}

#[test]
fn a_large_file_is_published_in_slices_with_its_progress() {
    let logs = Scratch::new();
    logs.append(EVENTS, &scalars("x", 0..20_000));
    let mut file = LogFile::new(&logs.path(""), EVENTS.as_ref(), &EventFile, ReadOptions::new(REGISTRY));
    file.check();
    let mut positions = Vec::new();
    while file.is_loading() {
        file.read(Some(Instant::now()));
        positions.push(file.progress().0);
    }
    assert!(positions.len() > 3 && positions.is_sorted(), "{positions:?}");
    assert_eq!(Run::assemble(info(0, "a"), [file.logs()[0].1], None).series["x"].len(), 20_000);
}

#[test]
fn the_loader_thread_finds_new_points_and_new_runs() {
    let logs = Scratch::new();
    let store = Arc::new(Store::default());
    let _loader = Loader::follow(&Sources::resolve(&[logs.path("")]).unwrap(), &store).unwrap();
    wait_until("the first search", || store.snapshot().progress == Progress::Following);
    logs.append("deep/er/events.out.tfevents.1", &scalars("x", 0..1));
    wait_until("the new run", || describe_runs(&store.snapshot()) == ["deep/er: x 0:0"]);
    logs.append("deep/er/events.out.tfevents.1", &scalars("x", 1..2));
    wait_until("the new point", || describe_runs(&store.snapshot()) == ["deep/er: x 0:0 1:1"]);
}

/// The system has no more watches to give.
struct Exhausted;

impl notify::Watcher for Exhausted {
    fn new<F: notify::EventHandler>(_: F, _: notify::Config) -> notify::Result<Self> {
        Ok(Self)
    }

    fn watch(&mut self, _: &std::path::Path, _: notify::RecursiveMode) -> notify::Result<()> {
        Err(notify::Error::new(notify::ErrorKind::MaxFilesWatch))
    }

    fn unwatch(&mut self, _: &std::path::Path) -> notify::Result<()> {
        Err(notify::Error::watch_not_found())
    }

    fn kind() -> notify::WatcherKind {
        notify::WatcherKind::NullWatcher
    }
}

#[test]
fn without_notifications_polling_finds_everything_and_backs_off_when_it_is_quiet() {
    let logs = Scratch::new();
    (0..400).for_each(|run| drop(logs.append(&format!("{run}/{EVENTS}"), &scalars("x", 0..1))));
    let store = Store::default();
    let mut now = Instant::now();
    let mut tree = Tree::new(Sources::resolve(&[logs.path("")]).unwrap(), Some(Box::new(Exhausted)));
    tree.update(&store, None);
    // The clock is the test's own. Returns how many folders were looked at.
    let mut pass = |seconds: u32| {
        let tick = |_| {
            now += Duration::from_millis(250);
            let looks = tree.check(now, |_| false);
            tree.update(&store, None);
            looks
        };
        (0..4 * seconds).map(tick).sum::<usize>()
    };

    let at_first = pass(2);
    pass(18);
    let when_quiet = pass(2);
    assert!(at_first > 2500 && when_quiet <= 401, "{at_first} looks, and later {when_quiet}");

    logs.append(&format!("7/{EVENTS}"), &scalars("x", 1..2));
    logs.append("new/log.csv", b"step,y\n0,0\n");
    pass(3);
    let found = describe_runs(&store.snapshot());
    assert!(found.contains(&"7: x 0:0 1:1".into()) && found.contains(&"new: y 0:0".into()));
}
