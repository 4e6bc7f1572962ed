//! Turns W&B's records into a log.

use std::sync::Arc;

use trainscape_store::{Fork, Hparam, Log, Step};

use super::{
    history::{History, Row},
    items::{leaves, logged},
    plan::{OWN_STEP, Plan, rank_in_label},
    proto::{self, FRAMING},
    side_values::{self, SideValues},
};
use crate::{
    decode::{
        decoder::{Decoder, Output},
        json,
        leveldb::Framer,
        wire,
    },
    limits,
};

pub struct WandbDecoder {
    framer: Framer,
    records: Records,
}

impl WandbDecoder {
    pub fn new(custom_key: Option<Arc<str>>) -> Self {
        let mut records = Records::default();
        records.plan.custom_key = custom_key;
        Self { framer: Framer::new(FRAMING), records }
    }
}

impl Decoder for WandbDecoder {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        output.provisional = None;
        self.framer.split(bytes, offset, output, |record, offset, output| {
            match wire::decode(record, &proto::REPEATED) {
                Ok(record) => self.records.take(record, offset, output),
                Err(cause) => output.report(|| format!("byte {offset}: skipped a record that is not W&B's: {cause}")),
            }
        })
    }

    fn pause(&mut self, rest: &[u8], output: &mut Output) -> Option<String> {
        self.records.pause(output);
        self.framer.pause(rest)
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.framer.unsettled_since()
    }

    fn start_over(&mut self) {
        self.framer = Framer::new(FRAMING);
        let Records { plan, defined_until, .. } = std::mem::take(&mut self.records);
        self.records = Records { plan, defined_until, ..Records::default() };
    }
}

#[derive(Default)]
struct Records {
    plan: Plan,
    /// The definitions before this offset are in the plan already.
    defined_until: u64,
    history: History,
    side_values: SideValues,
    /// Where a forked or rewound run starts. It waits for the first step, as it is given in W&B's own steps.
    branch: Option<proto::BranchPoint>,
    is_rewound: bool,
    /// The number in the writer's label, which only the keys of the system metrics have.
    labelled_rank: Option<usize>,
    latest_time: Option<f64>,
}

impl Records {
    fn take(&mut self, record: proto::Record, offset: u64, output: &mut Output) {
        if let Some(history) = &record.history {
            self.take_history(history, offset, output);
        }
        if let Some(summary) = record.summary.filter(|summary| !side_values::is_automatic(summary)) {
            self.take_summary(&summary, offset, output);
        }
        if let Some(stats) = &record.stats {
            self.side_values.take_stats(stats, &self.history);
            let label = stats.items.first().and_then(|item| Some(item.key.rsplit_once("/l:")?.1));
            self.labelled_rank = self.labelled_rank.or_else(|| rank_in_label(label?));
        }
        if let Some(metric) = record.metric.filter(|_| offset >= self.defined_until) {
            self.defined_until = offset + 1;
            self.history.has_changed = true;
            if !self.plan.definitions.add(&metric) {
                output
                    .log
                    .metadata
                    .remark(format!("globs of metrics after the first {} are ignored", limits::METRIC_GLOBS));
            }
        }
        if let Some(run) = record.run {
            self.take_run(*run, offset, output);
        }
        if let Some(config) = &record.config {
            take_config(config, offset, output);
        }
        if let Some(exit) = record.exit.filter(|exit| !exit.is_incomplete) {
            output.log.metadata.exit_code = Some(exit.code);
        }
    }

    /// Takes the first record of a run, or a later one, which renames it or changes its tags.
    fn take_run(&mut self, run: proto::Run, offset: u64, output: &mut Output) {
        let log = &mut output.log;
        if log.identity.id.is_none() && self.history.steps.is_none() {
            self.history.next_step = run.starting_step;
            self.is_rewound = run.branch_point.as_ref().is_some_and(|branch| branch.run_id == run.id);
            self.branch = run.branch_point.filter(|branch| !branch.run_id.is_empty());
            log.metadata.opened_secs = run.start_time.as_ref().map(wire::Timestamp::seconds);
            self.latest_time = log.metadata.opened_secs;
        }
        let identity = &mut log.identity;
        for (known, given) in
            [(&mut identity.name, run.display_name), (&mut identity.id, run.id), (&mut identity.group, run.project)]
        {
            *known = Some(given).filter(|given| !given.is_empty()).or(known.take());
        }
        let tags = if run.tags.is_empty() { String::new() } else { serde_json::Value::from(run.tags).to_string() };
        let labels = [("group", run.group), ("job_type", run.job_type), ("sweep", run.sweep_id), ("tags", tags)];
        for (name, text) in labels.into_iter().filter(|(_, text)| !text.is_empty()) {
            log.hparams.insert(format!("wandb.{name}"), Hparam::Text(text));
        }
        if let Some(config) = &run.config {
            take_config(config, offset, output);
        }
    }

    fn take_history(&mut self, history: &proto::History, offset: u64, output: &mut Output) {
        let (leaves, unreadable) = leaves(&history.items);
        let own = |key: &str| leaves.get(key).and_then(json::number);
        let step = own(OWN_STEP).map(|step| step as i64).or(history.step.as_ref().map(|step| step.number));
        if let Some(name) = unreadable {
            let step = step.unwrap_or(self.history.next_step);
            output.report(|| format!("byte {offset}: skipped \"{name}\" at step {step}: {NOT_JSON}"));
        }
        let wall_time = own("_timestamp");
        self.latest_time = wall_time.or(self.latest_time);

        let wall_time = wall_time.unwrap_or(f64::NAN);
        let row = Row { step: step.map(Step), wall_time, offset, entries: logged(&leaves) };
        let places = self.history.place(&row, &mut self.plan, &mut output.log.metadata);
        if self.history.steps.is_some() {
            self.add_waiting(&mut output.log);
            self.branch = None;
            self.side_values.clear();
        }
        self.history.add(&row, places, self.plan.rank, &mut output.log);
    }

    fn take_summary(&mut self, encoded: &[u8], offset: u64, output: &mut Output) {
        let summary: proto::Config = match wire::decode(encoded, &proto::REPEATED_IN_SUMMARY) {
            Ok(summary) => summary,
            Err(cause) => return output.report(|| format!("byte {offset}: skipped a summary: {cause}")),
        };
        let (leaves, unreadable) = leaves(&summary.updates);
        let wall_time = self.latest_time.unwrap_or(f64::NAN);
        self.side_values.take_summary(&leaves, wall_time, &mut self.history, &mut output.log.metadata);
        if let Some(name) = unreadable {
            output.report(|| format!("byte {offset}: skipped the summary of \"{name}\": {NOT_JSON}"));
        }
    }

    /// Adds the branch point and the side values, which have waited for a row of history.
    fn add_waiting(&self, log: &mut Log) {
        let mut first_step = self.history.steps.map(|(first, _)| first);
        if let Some(branch) = &self.branch {
            let after_branch = Step((branch.step as i64).saturating_add(1));
            let has_step_metric = self.history.clock_key().is_some_and(|key| key != OWN_STEP);
            let start = first_step.filter(|_| has_step_metric).unwrap_or(after_branch);
            first_step = first_step.or(Some(start));
            if !self.is_rewound {
                let step = Step(start.0.saturating_sub(1));
                log.metadata.fork = Some(Fork { parent_id: branch.run_id.clone(), step });
            } else if !self.plan.has_mixed_keys {
                // A restart is at one step for all series. Those with several keys each go back by themselves.
                log.restart(start);
            }
        }
        self.side_values.add_to(log, first_step.unwrap_or(Step(self.history.next_step)), &self.history);
    }

    fn pause(&mut self, output: &mut Output) {
        output.provisional = None;
        if self.revise_plan(&mut output.log) {
            output.should_start_over = true;
        } else if self.branch.is_some() || !self.side_values.is_empty() {
            output.flush();
            let mut log = output.log.clone();
            self.add_waiting(&mut log);
            output.provisional = Some(Box::new(Output::new(log)));
        }
    }

    /// Brings the plan and the log's step keys up to date, and says whether the file must be read again.
    fn revise_plan(&mut self, log: &mut Log) -> bool {
        let is_shared = self.history.steps.is_some() && !self.history.has_own_steps;
        let rank = self.labelled_rank.filter(|_| is_shared).unwrap_or(0);
        let has_other_rank = std::mem::replace(&mut self.plan.rank, rank) != rank;
        if !std::mem::take(&mut self.history.has_changed) {
            return has_other_rank;
        }
        if !self.history.follows(&self.plan) {
            return true;
        }
        let keys = self.history.keys_by_use();
        let Some(usual) = keys.first().copied().or(self.history.first_key()) else { return has_other_rank };
        log.metadata.step_keys = self.history.step_keys(usual, rank);
        self.plan.usual_key = Some(usual.into());
        let has_mixed_keys = keys.len() > 1;
        let was_mixed = std::mem::replace(&mut self.plan.has_mixed_keys, has_mixed_keys);
        has_other_rank || self.history.clock_key() != Some(usual) || (self.is_rewound && was_mixed != has_mixed_keys)
    }
}

const NOT_JSON: &str = "it is not valid JSON within the limits";

/// Keys that start with an underscore are the client's own.
fn take_config(config: &proto::Config, offset: u64, output: &mut Output) {
    let (settings, unreadable) = leaves(&config.updates);
    let settings = settings.into_iter().filter(|(name, _)| !name.starts_with('_'));
    output.log.hparams.extend(settings.map(|(name, value)| (name, json::hparam(&value))));
    if let Some(name) = unreadable {
        output.report(|| format!("byte {offset}: skipped the setting \"{name}\": {NOT_JSON}"));
    }
}
