//! Trainings that a stage has found to be one.

use std::sync::Arc;

use super::{names, training::Training};

/// What a part is to the training that it joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role<'a> {
    Itself,
    /// The folder of `add_hparams`.
    Hparams,
    /// A folder of `add_scalars`, with its key.
    Scalar(&'a str),
    /// `train` or `validation`, as Keras and TensorFlow 1 write them.
    Split(&'a str),
    Rank(usize),
    /// The part goes on from the parts before it.
    Attempt,
    /// The part logs the same training as the parts before it, in another format.
    Copy,
}

#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub training: &'a Arc<Training>,
    pub role: Role<'a>,
    /// The sentence for a user who asks why the part was joined.
    pub reason: Option<&'static str>,
}

impl<'a> Part<'a> {
    pub fn itself(training: &'a Arc<Training>) -> Self {
        Self { training, role: Role::Itself, reason: None }
    }

    pub fn new(training: &'a Arc<Training>, role: Role<'a>, reason: &'static str) -> Self {
        Self { training, role, reason: Some(reason) }
    }
}

pub struct Group<'a> {
    pub name: String,
    pub label: String,
    /// At least one part, in the order in which they are joined.
    pub parts: Vec<Part<'a>>,
}

impl<'a> Group<'a> {
    pub fn named_after(training: &Training, parts: Vec<Part<'a>>) -> Self {
        Self { name: training.name().to_owned(), label: training.run.info.label.clone(), parts }
    }

    /// Names a group after a folder that holds its parts. `parts` is not empty.
    pub fn of_folder(name: &str, parts: Vec<Part<'a>>) -> Self {
        let label = match parts.iter().find(|part| part.training.name() == name) {
            Some(part) => part.training.run.info.label.clone(),
            None if name == names::SOURCE => names::source_folder(parts[0].training).unwrap_or(name).to_owned(),
            None => name.trim_start_matches('/').to_owned(),
        };
        Self { name: name.to_owned(), label, parts }
    }

    pub fn name_after_first_part(&mut self) {
        *self = Self::named_after(self.parts[0].training, std::mem::take(&mut self.parts));
    }

    pub fn trainings(&self) -> impl Iterator<Item = &'a Arc<Training>> {
        self.parts.iter().map(|part| part.training)
    }
}
