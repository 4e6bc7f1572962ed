//! The output of `summary` for a person to read. It lists trainings.

use std::io::{self, Write};

use trainscape_analysis::{Analysis, FileExplanation, Training, brief};
use trainscape_base::text::{self, printable};
use trainscape_store::{Run, Segment, Series, Status};

use super::{
    figures::{best_run, figures},
    media::MediaDescriber,
};

/// Of a training's runs, this many are named.
const LISTED_RUNS: usize = 4;

pub fn write_summary(out: &mut impl Write, analysis: &Analysis, describer: &mut MediaDescriber) -> io::Result<()> {
    let tags = analysis.tag_index.tags.iter().chain(analysis.media.iter().map(|(_, tag)| tag));
    let width = tags.map(|tag| tag.chars().count()).max().unwrap_or(0).clamp(3, 60);
    let mut trainings = Vec::from_iter(analysis.trainings.iter());
    trainings.sort_by_cached_key(|training| text::natural_key(training.name()));
    for training in trainings {
        write_heading(out, training)?;
        write_table(out, &training.run, width, describer)?;
        writeln!(out)?;
    }
    for finding in analysis.findings.iter() {
        writeln!(out, "! {}: {}", printable(&finding.run), printable(&finding.message))?;
    }
    if let Some((tag, best)) = analysis.main_metric.as_ref().zip(best_run(analysis)).filter(|_| analysis.runs.len() > 1)
    {
        writeln!(out, "best by {}: {}", printable(tag), printable(&best.info.name))?;
    }
    write_totals(out, analysis)
}

fn write_heading(out: &mut impl Write, training: &Training) -> io::Result<()> {
    writeln!(out, "{}", printable(training.name()))?;
    if training.members.len() > 1 {
        let names = training.members.iter().take(LISTED_RUNS).map(|member| printable(&member.run.info.name));
        let more = training.members.len().saturating_sub(LISTED_RUNS);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        writeln!(out, "  joined from {}{more}", names.collect::<Vec<_>>().join(", "))?;
    }
    if let Some(code) = training.run.details.exit_code.filter(|&code| code != 0) {
        writeln!(out, "  ended with exit code {code}")?;
    }
    for (name, value) in &training.run.hparams {
        writeln!(out, "  {} = {}", printable(name), printable(&value.to_string()))?;
    }
    Ok(())
}

fn write_table(out: &mut impl Write, run: &Run, width: usize, describer: &mut MediaDescriber) -> io::Result<()> {
    if !run.series.is_empty() {
        writeln!(out, "  {:width$} {:>11} {:>11} {:>11} {:>11}", "tag", "points", "last", "min", "max")?;
    }
    for (tag, series) in &run.series {
        let [last, min, max] = figures(series).map(brief);
        let points = text::grouped(series.len());
        let ranks = run.ranks.get(tag).map(|ranks| format!("  mean of {} ranks", ranks.len())).unwrap_or_default();
        writeln!(out, "  {:width$} {points:>11} {last:>11} {min:>11} {max:>11}{ranks}", printable(tag))?;
    }
    for media in describer.of(run) {
        let latest = media.details.map(|it| format!(", the latest {}", text::shorten(&it.latest.to_string(), 100)));
        let count = text::grouped(media.items);
        writeln!(out, "  {:width$} {count:>11} of {}{}", printable(media.tag), media.kind, latest.unwrap_or_default())?;
    }
    Ok(())
}

/// A mean counts by the points of its ranks.
fn write_totals(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let logged = || {
        analysis.runs.iter().flat_map(|run| {
            let plain = run.series.iter().filter(|(tag, _)| !run.ranks.contains_key(*tag)).map(|(_, series)| series);
            plain.chain(run.ranks.values().flat_map(|ranks| ranks.iter().map(|rank| &rank.series))).map(|it| &**it)
        })
    };
    let runs = text::counted(analysis.runs.len(), "run");
    let series = text::grouped(analysis.runs.iter().map(|run| run.series.len()).sum::<usize>());
    let points = text::counted(logged().map(Series::len).sum(), "point");
    let superseded = match logged().flat_map(|it| it.with_status(Status::Superseded)).map(Segment::len).sum::<usize>() {
        0 => String::new(),
        count => format!(", and {} superseded (see export --all)", text::grouped(count)),
    };
    writeln!(out, "{runs}, {series} series, {points}{superseded}")
}

pub fn write_explanation(out: &mut impl Write, analysis: &Analysis, files: &[FileExplanation]) -> io::Result<()> {
    for files in files.chunk_by(|a, b| a.training == b.training) {
        match &files[0].training {
            Some(training) => writeln!(out, "training {}", printable(training))?,
            None => writeln!(out, "not read")?,
        }
        for files in files.chunk_by(|a, b| a.run == b.run) {
            if let Some(run) = &files[0].run {
                writeln!(out, "  run {}", printable(run))?;
            }
            files.iter().try_for_each(|file| write_file(out, file))?;
        }
        writeln!(out)?;
    }
    match &analysis.main_metric {
        Some(tag) => writeln!(out, "main metric: {}", printable(tag)),
        None => Ok(()),
    }
}

fn write_file(out: &mut impl Write, file: &FileExplanation) -> io::Result<()> {
    let title = file.title();
    if file.run.is_none() {
        return writeln!(out, "  {}: {}", printable(&title), printable(&file.notes.join("; ")));
    }
    writeln!(out, "    {}", printable(&title))?;
    let mut lines = [file.reading()].into_iter().chain(file.notes.iter().cloned());
    lines.try_for_each(|line| writeln!(out, "      {}", printable(&line)))
}
