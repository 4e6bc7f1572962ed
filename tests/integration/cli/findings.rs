//! Findings on real trainings, each filed under the kind that it was built to raise.

use std::{
    fs,
    time::{Duration, SystemTime},
};

use crate::support::{Sandbox, project};

const DAY: Duration = Duration::from_hours(24);

/// Returns the names and logs of the trainings in one folder.
fn trainings(expected: &str) -> Vec<(String, String)> {
    let read = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path().join("log.csv")).unwrap())
    };
    fs::read_dir(project(&format!("tests/data/trainings/{expected}"))).unwrap().map(read).collect()
}

/// Returns the first `rows` of a log, with its wall times shifted so that it began `age` ago.
fn replayed(log: &str, rows: usize, age: Duration) -> String {
    let start_secs = SystemTime::UNIX_EPOCH.elapsed().unwrap().saturating_sub(age).as_secs_f64();
    let mut shift = None;
    let mut text = String::new();
    for line in log.lines().take(rows) {
        let mut cells: Vec<String> = line.split(',').map(String::from).collect();
        if let Ok(time) = cells[1].parse::<f64>() {
            cells[1] = format!("{:.3}", time + *shift.get_or_insert(start_secs - time));
        }
        text += &(cells.join(",") + "\n");
    }
    text
}

fn findings(sandbox: &Sandbox) -> Vec<serde_json::Value> {
    sandbox.run(&["summary", "--json", "."]).json()["findings"].as_array().unwrap().clone()
}

/// Returns the kind, tag and step of each finding of one whole training.
fn findings_of(log: &str, age: Duration) -> Vec<(String, String, i64)> {
    let sandbox = Sandbox::new();
    sandbox.append("log.csv", replayed(log, usize::MAX, age));
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    findings(&sandbox).iter().map(|it| (text(&it["kind"]), text(&it["tag"]), it["step"].as_i64().unwrap())).collect()
}

#[test]
fn each_failure_is_found_where_it_happened() {
    let expectations = [
        ("non_finite", "squared_error", "train/loss", 362..=380),
        ("diverged", "lr_jump", "train/loss", 360..=370),
        ("diverged", "runaway_lr", "train/loss", 150..=400),
        ("diverged", "shuffled_labels", "train/loss", 400..=400),
        ("spike", "bad_batch", "train/loss", 350..=350),
        ("overfit", "few_samples", "val/loss", 20..=100),
        ("overfit", "wrong_labels", "val/loss", 150..=400),
        ("plateau", "random_labels", "train/loss", 0..=2),
        ("plateau", "tiny_lr", "train/loss", 0..=2),
        ("stalled", "hung", "train/loss", 332..=332),
        ("exploding_gradient", "deep_tanh", "grad_norm", 360..=370),
        ("vanishing_gradient", "dead_relu", "grad_norm", 360..=380),
        ("vanishing_gradient", "deep_sigmoid", "grad_norm", 0..=2),
    ];
    for (kind, name, tag, steps) in expectations {
        let (_, log) = trainings(kind).into_iter().find(|it| it.0 == name).unwrap();
        let found = findings_of(&log, DAY);
        let hits = found.iter().filter(|it| it.0 == kind && it.1.starts_with(tag) && steps.contains(&it.2));
        assert_eq!(hits.count(), 1, "{kind}/{name}: {found:?}");
        assert_eq!(found.iter().any(|it| it.0 == "stalled"), kind == "stalled", "{name}: {found:?}");
        // Failures of these kinds cause no other finding.
        assert!(found.len() == 1 || !["spike", "overfit", "plateau", "stalled"].contains(&kind), "{name}: {found:?}");
    }
}

#[test]
fn healthy_trainings_raise_nothing_when_opened_later() {
    for (name, log) in trainings("healthy") {
        assert_eq!(findings_of(&log, DAY), [], "{name}");
    }
}

#[test]
fn healthy_trainings_raise_nothing_while_they_grow() {
    let sandbox = Sandbox::new();
    for (name, log) in trainings("healthy") {
        for rows in (3..log.lines().count()).step_by(5) {
            sandbox.append(&format!("{name}/{rows}/log.csv"), replayed(&log, rows, Duration::ZERO));
        }
    }
    assert_eq!(findings(&sandbox), [] as [serde_json::Value; 0]);
}

#[test]
fn a_hung_training_gets_a_few_minutes() {
    let (_, log) = &trainings("stalled")[0];
    assert_eq!([1, 10].map(|minutes| findings_of(log, Duration::from_mins(minutes)).len()), [0, 1]);
}

#[test]
fn a_log_without_wall_times_is_as_old_as_its_file() {
    let sandbox = Sandbox::new();
    sandbox.append("log.csv", "step,max_steps,loss\n,1000,\n10,,2\n20,,1.5\n30,,1.2\n40,,1\n50,,0.9\n");
    assert_eq!(findings(&sandbox).len(), 0);

    let file = fs::File::options().append(true).open(sandbox.path("log.csv")).unwrap();
    file.set_modified(SystemTime::now() - DAY).unwrap();
    let said = sandbox.run(&["summary", "."]).quiet_success();
    assert!(said.contains("! .: loss has not been written since step 50, of 1,000 planned\n"), "{said}");
}
