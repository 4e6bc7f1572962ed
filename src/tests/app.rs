//! Tests of what surrounds the views: sources, jobs, plugins, the training controls and the workspace.

mod added_folders;
mod jobs;
mod plugins;
mod training;
mod workspace;
