//! Says of each file how it was read, or why it was not.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use trainscape_base::text;
use trainscape_store::{FileUsage, ReadFile, SkippedFile, StepKeys};

use crate::{Analysis, Member, Training};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct FileExplanation {
    pub file: String,
    /// How many more files like this one its entry stands for.
    pub others: usize,
    /// This and the fields below it are `None` for a file that is in no run.
    pub format: Option<String>,
    pub usage: Option<FileUsage>,
    /// What gave the steps, for a file with metrics.
    pub steps: Option<String>,
    pub run: Option<String>,
    pub training: Option<String>,
    /// The guesses, the omissions and the faults, or why the file was not read.
    pub notes: Vec<String>,
}

/// Lists the files of each training, in the order of the trainings, and then those that are in none.
pub fn explain(analysis: &Analysis) -> Vec<FileExplanation> {
    let mut files = Vec::new();
    for training in analysis.trainings.iter() {
        // Several runs of a training may have their settings from one file.
        let mut listed = HashSet::new();
        for member in &training.members {
            let own = member.run.details.files.iter();
            let own = own.filter(|file| listed.insert(&file.file) || file.usage != FileUsage::Settings);
            files.extend(own.map(|file| FileExplanation::read(file, member, training)));
        }
    }
    // A run may read a file in a folder below its own, which that folder passes over.
    let read: HashSet<String> = files.iter().map(|entry| entry.file.clone()).collect();
    let skipped = analysis.skipped.iter().filter(|skipped| skipped.others > 0 || !read.contains(&skipped.file));
    files.extend(skipped.map(FileExplanation::skipped));

    let mut first_entries = HashMap::new();
    for (index, entry) in files.iter().enumerate() {
        first_entries.entry(entry.file.clone()).or_insert(index);
    }
    for problem in analysis.problems.iter() {
        let index = *first_entries.entry(problem.file.clone()).or_insert(files.len());
        if index == files.len() {
            files.push(FileExplanation { file: problem.file.clone(), ..FileExplanation::default() });
        }
        if !files[index].notes.contains(&problem.message) {
            files[index].notes.push(problem.message.clone());
        }
    }
    files
}

impl FileExplanation {
    fn read(file: &ReadFile, member: &Member, training: &Training) -> Self {
        let key_in_words = |key: &String| match key.as_str() {
            StepKeys::ROW => "the order of the rows".to_owned(),
            key => format!("\"{key}\""),
        };
        let keys = Vec::from_iter(file.step_keys.iter().map(key_in_words)).join(" and ");
        let reason = member.reason.filter(|_| file.usage.has_metrics());
        Self {
            file: file.file.clone(),
            others: 0,
            format: Some(file.format.clone()),
            usage: Some(file.usage),
            steps: file.usage.has_metrics().then(|| if keys.is_empty() { "its own".to_owned() } else { keys }),
            run: Some(member.run.info.name.clone()),
            training: Some(training.name().to_owned()),
            notes: reason
                .map(|it| format!("its run is joined, as {it}"))
                .into_iter()
                .chain(file.remarks.clone())
                .collect(),
        }
    }

    fn skipped(skipped: &SkippedFile) -> Self {
        Self {
            file: skipped.file.clone(),
            others: skipped.others,
            notes: vec![skipped.reason.clone()],
            ..Self::default()
        }
    }

    /// Returns the path, and how many more files the entry stands for.
    pub fn title(&self) -> String {
        match self.others {
            0 => self.file.clone(),
            others => format!("{} and {} like it", self.file, text::grouped(others)),
        }
    }

    /// Returns what the file was read as, in a few words.
    pub fn reading(&self) -> String {
        let Some((format, usage)) = self.format.as_ref().zip(self.usage) else { return "not read".to_owned() };
        let steps = self.steps.as_ref().map(|steps| format!("; steps: {steps}")).unwrap_or_default();
        if format.ends_with(usage.title()) {
            format!("{format}{steps}")
        } else {
            format!("{format}: {}{steps}", usage.title())
        }
    }
}
