//! JSON lines: an object to a line.

use std::borrow::Borrow;

use jiter::{Jiter, JsonValue, Peek};
use trainscape_base::text;
use trainscape_store::{Kind, Point, Step, TrackId};

use crate::{
    decode::{
        decoder::Output,
        json::{flatten, hparam, number, parse},
        lines::{Line, LineParser},
        rows::Rows,
        sniff_stats::SniffStats,
        time::TimeKey,
    },
    limits,
};

#[derive(Clone)]
struct Field {
    name: String,
    step_rank: Option<usize>,
    time_key: Option<TimeKey>,
    /// Whether the field's strings are names, even when they are all digits.
    is_identifier: bool,
    is_epoch: bool,
    track: Option<TrackId>,
}

impl Field {
    fn new(name: &str, rows: &Rows) -> Self {
        let is_identifier =
            ["id", "name", "tag", "version", "hash", "commit"].iter().any(|end| name.to_lowercase().ends_with(end));
        let is_epoch = name.eq_ignore_ascii_case("epoch");
        Self {
            name: name.to_owned(),
            step_rank: rows.step_rank(name),
            time_key: TimeKey::named(name),
            is_identifier,
            is_epoch,
            track: None,
        }
    }
    /// Some loggers, such as fairseq's, format their numbers and so quote them.
    fn number(&self, value: &JsonValue<'_>) -> Option<f64> {
        match value {
            JsonValue::Str(text) if !self.is_identifier => text.trim().parse().ok(),
            _ => number(value),
        }
    }
}

#[derive(Clone, Default)]
pub struct JsonLines {
    rows: Rows,
    /// The rank of the best step key that the file has been seen to have. It is kept when starting over.
    step_rank: Option<usize>,
    indices: foldhash::HashMap<String, usize>,
    fields: Vec<Field>,
    /// The fields of the last row that was parsed in full, in its order.
    last_order: Vec<usize>,
    path: String,
    /// The text that goes in front of each tag.
    prefix: String,
}

impl JsonLines {
    pub fn new(rows: Rows) -> Self {
        Self { rows, ..Self::default() }
    }

    pub fn with_prefix(self, name: Option<&str>) -> Self {
        Self { prefix: name.map(|name| format!("{name}.")).unwrap_or_default(), ..self }
    }

    /// Spares [`Self::take_row`] from having to start over when it comes to this row.
    pub fn learn_step_key(&mut self, row: &JsonValue<'_>) {
        flatten(&mut self.path, row, &mut |name, value| {
            let rank = self.rows.step_rank(name).filter(|_| Field::new(name, &self.rows).number(value).is_some());
            self.step_rank = self.step_rank.into_iter().chain(rank).min();
        });
    }

    /// Returns each value of a row with the index of its field.
    fn leaves<'a, 's>(
        &mut self,
        row: &'a JsonValue<'s>,
        place: &dyn Fn() -> String,
        output: &mut Output,
    ) -> Vec<(usize, &'a JsonValue<'s>)> {
        let mut leaves = Vec::with_capacity(self.fields.len().min(64));
        let mut is_too_wide = false;
        let is_whole = flatten(&mut self.path, row, &mut |name, value| match self.indices.get(name) {
            Some(&index) => leaves.push((index, value)),
            None if self.fields.len() == limits::COLUMNS => is_too_wide = true,
            None => {
                leaves.push((self.fields.len(), value));
                self.indices.insert(name.to_owned(), self.fields.len());
                self.fields.push(Field::new(name, &self.rows));
            }
        });
        if !is_whole {
            output.report(|| format!("{}: skipped what is nested more than {} deep", place(), limits::NESTING));
        }
        if is_too_wide {
            output.report(|| {
                format!("{}: skipped the keys beyond the file's first {}", place(), text::grouped(limits::COLUMNS))
            });
        }
        leaves
    }

    /// Adds one row, which is an object.
    pub fn take_row(&mut self, row: &JsonValue<'_>, place: &dyn Fn() -> String, output: &mut Output) {
        let leaves = self.leaves(row, place, output);
        self.last_order.clear();
        self.last_order.extend(leaves.iter().map(|(index, _)| index));
        self.take_leaves(&leaves, place, output);
    }

    /// Returns what [`Self::leaves`] would, without building the object or looking up its keys. That works for a flat
    /// row with the previous row's keys in the same order, as nearly every row of a long log is.
    fn usual_leaves<'s>(&self, line: &'s str) -> Option<Vec<(usize, JsonValue<'s>)>> {
        let mut parser = Jiter::new(line.as_bytes()).with_allow_inf_nan();
        let mut leaves = Vec::with_capacity(self.last_order.len());
        for &index in &self.last_order {
            let key = if leaves.is_empty() { parser.next_object_bytes() } else { parser.next_key_bytes() };
            key.ok()?.filter(|key| *key == self.fields[index].name.as_bytes())?;
            let value = match parser.peek().ok()? {
                Peek::Object | Peek::Array => return None,
                peek if peek.is_num() => match parser.known_number(peek).ok()? {
                    jiter::NumberAny::Int(jiter::NumberInt::Int(integer)) => JsonValue::Int(integer),
                    jiter::NumberAny::Int(jiter::NumberInt::BigInt(_)) => return None,
                    jiter::NumberAny::Float(float) => JsonValue::Float(float),
                },
                peek => parser.known_value(peek).ok()?,
            };
            leaves.push((index, value));
        }
        (!leaves.is_empty() && parser.next_key_bytes().ok()?.is_none() && parser.finish().is_ok()).then_some(leaves)
    }

    fn take_leaves<'s>(
        &mut self,
        leaves: &[(usize, impl Borrow<JsonValue<'s>>)],
        place: &dyn Fn() -> String,
        output: &mut Output,
    ) {
        let fields = || leaves.iter().map(|(index, value)| (&self.fields[*index], value.borrow()));
        let steps = fields().filter_map(|(field, value)| Some((field.step_rank?, field.number(value)?, value)));
        let own =
            steps.min_by_key(|(rank, ..)| *rank).filter(|(rank, ..)| self.step_rank.is_none_or(|best| *rank <= best));
        let time_of = |(field, value): (&Field, &JsonValue<'_>)| match (field.time_key?, field.number(value), value) {
            (key, Some(number), _) => Some((key, key.seconds_in(number)?)),
            (key, None, JsonValue::Str(text)) => Some((key, self.rows.time_from(text, place, output)?)),
            _ => None,
        };
        let wall_time = fields().filter_map(time_of).min_by_key(|(key, _)| *key).map_or(f64::NAN, |(_, time)| time);
        // Ray Tune repeats the trial's settings in every row.
        let is_ray = fields().any(|(field, _)| field.step_rank.is_some() && field.name == "training_iteration");

        let step = match own {
            Some((rank, ..)) if self.step_rank.replace(rank) != Some(rank) && self.rows.sniff_stats().rows > 0 => {
                return output.should_start_over = true;
            }
            Some((.., JsonValue::Int(step))) => self.rows.stepped(Some(Step(*step))),
            Some((_, number, _)) => match self.rows.step_from(number, place, output) {
                None => {
                    return output.report(|| format!("{}: skipped, as its step, {number:?}, is out of range", place()));
                }
                step => self.rows.stepped(step),
            },
            None if self.step_rank.is_some() => self.rows.stepped(None),
            None => self.rows.numbered(),
        };

        for (index, value) in leaves {
            let field = &mut self.fields[*index];
            let value = value.borrow();
            match (step, is_ray.then(|| field.name.strip_prefix("config.")).flatten()) {
                _ if field.step_rank.is_some() && field.step_rank == self.step_rank => {}
                (None, _) => self.rows.set_hparam(&field.name, hparam(value), place, output),
                (_, Some(setting)) => _ = output.log.hparams.insert(setting.to_owned(), hparam(value)),
                _ if field.time_key.is_some_and(TimeKey::is_time_alone) => {}
                (Some(step), None) => {
                    let Some(value) = field.number(value) else { continue };
                    let track = *field.track.get_or_insert_with(|| {
                        output.log.track(Kind::Scalar, &format!("{}{}", self.prefix, field.name))
                    });
                    output.log.push(track, Point { step, wall_time, value });
                    if field.is_epoch {
                        self.rows.note_epoch(step, value, place, output);
                    }
                }
            }
        }
    }
}

impl LineParser for JsonLines {
    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        // A comma after each line, and brackets around them all, make the same rows.
        let text = line.text.trim().trim_end_matches(',');
        if matches!(text, "" | "[" | "]") || text.starts_with('#') || text.starts_with("//") {
            return;
        }
        let place = || format!("line {}", line.number);
        if let Some(leaves) = self.usual_leaves(text) {
            return self.take_leaves(&leaves, &place, output);
        }
        match parse(text.as_bytes()) {
            Ok(row @ JsonValue::Object(_)) => self.take_row(&row, &place, output),
            Ok(_) => output.report(|| format!("line {}: skipped, as it is not a JSON object", line.number)),
            Err(error) => output.report(|| {
                format!(
                    "line {}, column {}: skipped, as it is not valid JSON: {}",
                    line.number,
                    error.index + 1,
                    error.error_type
                )
            }),
        }
    }

    fn start_over(&mut self) {
        self.rows.start_over();
        self.fields.iter_mut().for_each(|field| field.track = None);
    }

    fn sniff_stats(&self) -> SniffStats {
        let keys = self.fields.iter().map(|field| field.name.clone()).collect();
        SniffStats { keys, has_step: self.step_rank.is_some(), ..self.rows.sniff_stats() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;
    use trainscape_store::{Log, testing::origin};

    use super::*;
    use crate::{formats::json::JsonLog, tests::read};

    fn lines(text: &str) -> String {
        read(&JsonLog, text.as_bytes())
    }

    #[test]
    fn nested_keys_are_joined_and_only_numbers_are_points() {
        let text = r#"{"event": "start", "config": {"lr": 0.5, "widths": [4, 8]}}
{"step": 0, "loss": NaN, "eval": {"acc": "0.25"}, "best": false, "note": null, "phase": "train", "run_id": "007"}
{"loss": -Infinity}
{"step": 2.0, "loss": "Infinity", "gr\u00f6\u00dfe": 1e400}"#;
        let expected =
            "eval.acc 0:0.25; größe 2:inf; loss 0:NaN 0:-inf 2:inf; config.lr=0.5; config.widths=[4,8]; event=start";
        assert_eq!(lines(text), expected);
    }

    #[test]
    fn the_step_is_the_best_key_that_the_file_has_anywhere() {
        assert_eq!(lines("{\"a\": 5}\n\n{\"a\": 6}\n"), "a 0:5 1:6");
        assert_eq!(lines("{\"Epoch\": 3, \"a\": 5}\n{\"a\": 6}\n"), "a 3:5 3:6");
        let text = "{\"epoch\": 0}\n{\"epoch\": 1, \"global_step\": 40, \"a\": 5}\n{\"epoch\": 2, \"a\": 6}\n";
        assert_eq!(lines(text), "a 40:5 40:6; epoch 40:1 40:2; epoch=0");
    }

    #[test]
    fn values_lost_ahead_of_the_first_step_are_reported() {
        assert!(
            lines("{\"a\": 1}\n{\"a\": 2}\n{\"step\": 1, \"a\": 3}\n")
                .contains("! line 2: \"a\" changes ahead of the first step")
        );
    }

    #[test]
    fn ray_tunes_config_is_hyperparameters() {
        let text =
            "{\"loss\": 2, \"training_iteration\": 1, \"trial_id\": \"00001\", \"config\": {\"opt\": {\"lr\": 0.1}}}\n";
        assert_eq!(lines(text), "loss 1:2; opt.lr=0.1");
    }

    #[test]
    fn an_integer_of_any_size_is_a_number_and_as_a_setting_keeps_its_digits() {
        let rows = "{\"step\": 1, \"flops\": 1}\n{\"step\": 2, \"flops\": 100000000000000000000}\n";
        assert_eq!(lines(rows), "flops 1:1 2:100000000000000000000");
        for seed in ["18446744073709551615", "9007199254740993", "-9007199254740993", "42"] {
            assert_eq!(crate::decode::json::hparam(&parse(seed.as_bytes()).unwrap()).to_string(), seed);
        }
    }

    #[test]
    fn a_bad_line_costs_only_itself() {
        let text = "{\"step\": 1, \"a\": 1}\r\n{\"step\": 2, \"a\": {\"step\": 3}\r\n[1]\r\n{\"step\": 4, \"a\": 4}\r\n{\"step\": 5, \"a";
        let expected = "a 1:1 4:4; ! line 2, column 29: skipped, as it is not valid JSON: EOF while parsing an object; \
                        ! line 3: skipped, as it is not a JSON object";
        assert_eq!(lines(text), expected);
    }

    #[test]
    fn nesting_and_width_have_limits() {
        let nested = |depth: usize| {
            format!("{{\"step\": 1, \"a\": 1, \"b\": {}1{}}}\n", "{\"c\":".repeat(depth), "}".repeat(depth))
        };
        assert_eq!(lines(&nested(70)), "a 1:1; ! line 1: skipped what is nested more than 64 deep");
        assert!(lines(&nested(100_000)).contains("recursion limit"));
        let wide: Vec<String> = (0..100_001).map(|key| format!("\"{key}\": null")).collect();
        assert_eq!(
            lines(&format!("{{{}}}\n", wide.join(","))),
            "! line 1: skipped the keys beyond the file's first 100,000"
        );
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn a_usual_row_is_read_as_any_other_is(line in r#"\{ ?"(a|b)": ?(1|-2.5e3|NaN|"3"|null|\[1\]|\{\}|01)(, "(b|\\u0062|c)": (2|true|-Infinity))?[,}x]?\}?"#) {
            let mut parser = JsonLines::default();
            let mut output = Output::new(Log::new(origin()));
            parser.take_row(&parse(br#"{"a": 0, "b": 0}"#).unwrap(), &String::new, &mut output);
            if let Some(usual) = parser.usual_leaves(&line) {
                let row = parse(line.as_bytes()).unwrap();
                prop_assert_eq!(format!("{usual:?}"), format!("{:?}", parser.leaves(&row, &String::new, &mut output)));
            }
        }

        #[test]
        fn any_key_and_number_come_back(key in "x\\PC{0,8}", step: i64, value: f64) {
            let row = serde_json::json!({ "step": step, &key: value });
            prop_assert_eq!(lines(&format!("{row}\n")), format!("{key} {step}:{value}"));
        }
    }
}
