//! The commands that read logs and configs, and print text.

mod checkpoints;
mod commands;
mod configs;
mod corpus;
mod findings;
#[cfg(unix)]
mod os_limits;
mod trainings;
