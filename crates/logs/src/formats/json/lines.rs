//! JSON lines: an object to a line.

use jiter::{Jiter, JsonValue, Peek};
use trainscape_base::text;
use trainscape_store::Hparam;

use crate::{
    decode::{
        decoder::Output,
        json::{self, flatten, hparam, number, parse},
        lines::{Line, LineParser},
        rows::{Cell, KeyId, LONG_FORM_TAGS, LONG_FORM_VALUE, Row, Rows, Written},
        sniff_stats::SniffStats,
    },
    limits,
};

#[derive(Clone)]
struct Field {
    name: String,
    key: KeyId,
    /// Whether the field's strings are names, even when they are all digits.
    is_identifier: bool,
}

impl Field {
    fn new(name: &str, key: KeyId) -> Self {
        let is_identifier =
            ["id", "name", "tag", "version", "hash", "commit"].iter().any(|end| name.to_lowercase().ends_with(end));
        Self { name: name.to_owned(), key, is_identifier }
    }

    #[inline]
    fn cell(&self, value: &JsonValue<'_>) -> Cell {
        match value {
            // Some loggers, such as fairseq's, format their numbers and so quote them.
            JsonValue::Str(text) if !self.is_identifier => text.trim().parse().ok(),
            _ => number(value),
        }
        .map_or(Cell::Text, Cell::Number)
    }
}

/// A row as it was written: each value with the index of its field.
struct WrittenRow<'a> {
    leaves: &'a [(usize, JsonValue<'a>)],
    place: &'a dyn Fn() -> String,
}

impl Written for WrittenRow<'_> {
    fn text(&self, position: usize) -> Option<&str> {
        json::text(&self.leaves[position].1)
    }

    fn integer(&self, position: usize) -> Option<i64> {
        if let JsonValue::Int(integer) = self.leaves[position].1 { Some(integer) } else { None }
    }

    fn hparam(&self, position: usize) -> Hparam {
        hparam(&self.leaves[position].1)
    }

    fn place(&self) -> String {
        (self.place)()
    }
}

#[derive(Clone, Default)]
pub struct JsonLines {
    rows: Rows,
    indices: foldhash::HashMap<String, usize>,
    fields: Vec<Field>,
    /// The fields of the last row that was parsed in full, in its order.
    last_order: Vec<usize>,
    path: String,
    /// The field that may hold the values of the long form.
    long_value: Option<usize>,
    has_long_rows: bool,
    /// The key and the content of each of the current row's values.
    keys: Vec<KeyId>,
    cells: Vec<Cell>,
}

impl JsonLines {
    pub fn new(rows: Rows) -> Self {
        Self { rows, ..Self::default() }
    }

    /// Spares [`Self::take_row`] from having to start over when it comes to this row.
    pub fn learn(&mut self, row: &JsonValue<'_>) {
        let (leaves, _) = self.leaves(row);
        self.with_row(&WrittenRow { leaves: &leaves, place: &String::new }, false, Rows::learn);
    }

    /// Adds one row, which is an object.
    pub fn take_row(&mut self, row: &JsonValue<'_>, place: &dyn Fn() -> String, may_be_cut: bool, output: &mut Output) {
        let (leaves, omissions) = self.leaves(row);
        for omission in omissions {
            output.report(|| format!("{}: skipped {omission}", place()));
        }
        self.last_order.clear();
        self.last_order.extend(leaves.iter().map(|(index, _)| index));
        self.with_row(&WrittenRow { leaves: &leaves, place }, may_be_cut, |rows, row| rows.take(row, output));
    }

    /// Returns each value of a row with the index of its field, and what was left out for a limit.
    fn leaves<'s>(&mut self, row: &JsonValue<'s>) -> (Vec<(usize, JsonValue<'s>)>, Vec<String>) {
        let mut leaves = Vec::with_capacity(self.fields.len().min(64));
        let mut is_too_wide = false;
        let mut path = std::mem::take(&mut self.path);
        let mut visit = |name: &str, value: &JsonValue<'s>| match self.field(name) {
            Some(index) => leaves.push((index, value.clone())),
            None => is_too_wide = true,
        };
        let values = wrapped_metrics(row).map_or(row, |(step, metrics)| {
            visit("step", step);
            metrics
        });
        let is_whole = flatten(&mut path, values, &mut |name, value| visit(name, value));
        self.path = path;
        let too_deep = (!is_whole).then(|| format!("what is nested more than {} deep", limits::NESTING));
        let too_wide =
            is_too_wide.then(|| format!("the keys beyond the file's first {}", text::grouped(limits::COLUMNS)));
        (leaves, too_deep.into_iter().chain(too_wide).collect())
    }

    /// Finds or adds a field. Returns `None` if the file has too many.
    fn field(&mut self, name: &str) -> Option<usize> {
        if let Some(&index) = self.indices.get(name) {
            return Some(index);
        }
        let index = self.fields.len();
        self.fields.push(Field::new(name, self.rows.key(name)?));
        self.indices.insert(name.to_owned(), index);
        self.long_value = self.long_value.or((name == LONG_FORM_VALUE).then_some(index));
        Some(index)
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

    /// Gives a row to the rules that all rows share.
    #[inline]
    fn with_row(&mut self, written: &WrittenRow<'_>, may_be_cut: bool, take: impl FnOnce(&mut Rows, &Row<'_>)) {
        self.keys.clear();
        self.keys.extend(written.leaves.iter().map(|(index, _)| self.fields[*index].key));
        self.cells.clear();
        self.cells.extend(written.leaves.iter().map(|(index, value)| self.fields[*index].cell(value)));
        let long_value = self.unfold(written);
        take(&mut self.rows, &Row { keys: &self.keys, cells: &self.cells, written, long_value, may_be_cut });
    }

    /// Gives the value of a row in the long form the key of the metric that the row names, and returns its position.
    /// A row that has other metrics is not in that form.
    fn unfold(&mut self, written: &WrittenRow<'_>) -> Option<usize> {
        let position_of = |field: usize| written.leaves.iter().position(|(index, _)| *index == field);
        let value = position_of(self.long_value?)?;
        let metric = LONG_FORM_TAGS.iter().find_map(|tag| written.text(position_of(*self.indices.get(*tag)?)?))?;
        let is_metric = |position: usize| {
            matches!(self.cells[position], Cell::Number(_)) && !self.rows.is_context(self.keys[position])
        };
        if (0..self.cells.len()).any(|position| position != value && is_metric(position)) {
            return None;
        }
        self.keys[value] = self.rows.long_key(metric)?;
        self.has_long_rows = true;
        Some(value)
    }
}

/// Returns the step and the metrics of a row such as verl writes: `{"step": 1, "data": {"loss": 2}}`.
fn wrapped_metrics<'a, 's>(row: &'a JsonValue<'s>) -> Option<(&'a JsonValue<'s>, &'a JsonValue<'s>)> {
    match json::members(row) {
        [(first, step), (second, metrics @ JsonValue::Object(_))] if first == "step" && second == "data" => {
            Some((step, metrics))
        }
        _ => None,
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
        // A line that parses is most likely whole, so it may change how rows without any points are read.
        let may_be_cut = line.may_be_cut && output.log.has_points();
        if let Some(leaves) = self.usual_leaves(text) {
            let written = WrittenRow { leaves: &leaves, place: &place };
            return self.with_row(&written, may_be_cut, |rows, row| rows.take(row, output));
        }
        match parse(text.as_bytes()) {
            Ok(row @ JsonValue::Object(_)) => self.take_row(&row, &place, may_be_cut, output),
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
        if !self.rows.start_over() {
            *self = Self::new(std::mem::take(&mut self.rows));
        }
    }

    fn sniff_stats(&self) -> SniffStats {
        let keys = self.fields.iter().map(|field| field.name.clone()).collect();
        SniffStats { keys, is_long: self.has_long_rows, ..self.rows.sniff_stats() }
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
            parser.take_row(&parse(br#"{"a": 0, "b": 0}"#).unwrap(), &String::new, false, &mut output);
            if let Some(usual) = parser.usual_leaves(&line) {
                let row = parse(line.as_bytes()).unwrap();
                prop_assert_eq!(format!("{usual:?}"), format!("{:?}", parser.leaves(&row).0));
            }
        }

        #[test]
        fn any_key_and_number_come_back(key in "x\\PC{0,8}", step: i64, value: f64) {
            let row = serde_json::json!({ "step": step, &key: value });
            prop_assert_eq!(lines(&format!("{row}\n")), format!("{key} {step}:{value}"));
        }
    }
}
