//! What the search boxes mean.

use std::cmp::Ordering;

use regex_lite::{Regex, RegexBuilder};
use trainscape_store::{Hparam, Run};

const OPERATORS: [(&str, &[Ordering]); 6] = [
    ("<=", &[Ordering::Less, Ordering::Equal]),
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("!=", &[Ordering::Less, Ordering::Greater]),
    ("=", &[Ordering::Equal]),
    ("<", &[Ordering::Less]),
    (">", &[Ordering::Greater]),
];

/// Words, all of which must hold. Any text is a filter: a word that is nothing else is looked for as it stands.
pub struct Filter(Vec<Word>);

struct Word {
    /// The word in lower case.
    text: String,
    pattern: Option<Regex>,
    comparison: Option<(String, &'static [Ordering], String)>,
    /// Whether the word began with `!`.
    is_negated: bool,
}

impl Filter {
    pub fn new(text: &str) -> Self {
        Self(text.split_whitespace().map(Word::new).collect())
    }

    pub fn accepts(&self, name: &str) -> bool {
        self.0.iter().all(|word| word.is_in(name) != word.is_negated)
    }

    /// Works as `accepts` does, but `lr<0.01` compares a hyperparameter, or a metric's last value, where the run has
    /// one of that name.
    pub fn accepts_run(&self, run: &Run) -> bool {
        self.0.iter().all(|word| word.compare(run).unwrap_or_else(|| word.is_in(&run.info.label)) != word.is_negated)
    }
}

impl Word {
    fn new(written: &str) -> Self {
        let word = written.strip_prefix('!').filter(|rest| !rest.is_empty()).unwrap_or(written);
        let is_pattern = word.contains(['|', '*', '+', '?', '^', '$', '[', '\\']);
        let compare = |&(sign, orders): &(&str, _)| word.split_once(sign).map(|it| (it.0.into(), orders, it.1.into()));
        Self {
            text: word.to_lowercase(),
            pattern: is_pattern.then(|| RegexBuilder::new(word).case_insensitive(true).build().ok()).flatten(),
            comparison: OPERATORS.iter().find_map(compare),
            is_negated: word != written,
        }
    }

    fn is_in(&self, name: &str) -> bool {
        name.to_lowercase().contains(&self.text) || self.pattern.as_ref().is_some_and(|it| it.is_match(name))
    }

    fn compare(&self, run: &Run) -> Option<bool> {
        let (name, orders, wanted) = self.comparison.as_ref()?;
        let last = || Some(Hparam::Number(run.series.get(name.as_str())?.last()?.value));
        let value = run.hparams.get(name).cloned().or_else(last)?.to_string();
        let order = match (value.parse::<f64>(), wanted.parse::<f64>()) {
            // Logs hold 0.1 as an `f32` as often as not.
            (Ok(value), Ok(wanted)) if f64::from(wanted as f32).total_cmp(&value).is_eq() => Some(Ordering::Equal),
            (Ok(value), Ok(wanted)) => value.partial_cmp(&wanted),
            _ => Some(value.to_lowercase().cmp(&wanted.to_lowercase())),
        };
        Some(order.is_some_and(|order| orders.contains(&order)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;
    use trainscape_store::testing::run_with;

    use super::*;

    #[test]
    fn a_name_must_have_every_word_or_pattern() {
        let filters = ["", "ADAM 03", "sgd|adam", "^adam.*3$", "!sgd", "adam sgd", "!adam", "lr0[", "^lr"];
        let accepted = filters.map(|filter| Filter::new(filter).accepts("adam_lr0.03"));
        assert_eq!(accepted, [true, true, true, true, true, false, false, false, false]);
    }

    #[test]
    fn hyperparameters_and_last_values_are_compared() {
        let run = run_with(0, "seed=3", &[("lr", 0.1_f32.into())], &[("val/loss", &[(0, 9.0), (1, 0.5)])]);
        let filters = ["lr=0.1", "lr<=1e-1 val/loss<1", "seed=3", "lr>0.1", "val/loss>1", "depth=2"];
        assert_eq!(filters.map(|it| Filter::new(it).accepts_run(&run)), [true, true, true, false, false, false]);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_name_finds_itself(name in "[^!]{0,24}") {
            prop_assert!(Filter::new(&name).accepts_run(&run_with(0, &name, &[], &[])));
        }
    }
}
