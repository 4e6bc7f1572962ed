//! Tells by its name whether a key may count the steps of a training.

use super::words::words;

/// These keys are the step whenever a log has them, unless their values plainly count nothing. The first is preferred.
const USUAL_KEYS: [&str; 7] =
    ["step", "global_step", "_step", "iteration", "iter", "time/total_timesteps", "training_iteration"];

/// The words that may stand beside a unit without changing what it counts. Any other word makes the key a setting or a
/// measurement, as in `max_steps`, `step_time` and `loss/epoch`.
const QUALIFIERS: &str = "agent charts completed count counter cum cumulative cur curr current done elapsed env \
                          environment far global grad gradient id idx index misc n nb no nr num number opt optim \
                          optimizer progress so total train trainer training";
/// The qualifiers that as often name the length of a training as its progress.
const TOTALS: [&str; 4] = ["n", "nb", "num", "total"];

/// What a key counts. The units are in order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Step,
    Timestep,
    Iteration,
    Update,
    Batch,
    Episode,
    Round,
    Epoch,
}

impl Unit {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "step" | "steps" => Self::Step,
            "timestep" | "timesteps" => Self::Timestep,
            "it" | "itr" | "iter" | "iters" | "iteration" | "iterations" => Self::Iteration,
            "update" | "updates" => Self::Update,
            "batch" | "batches" | "minibatch" => Self::Batch,
            "episode" => Self::Episode,
            "round" | "generation" | "tick" => Self::Round,
            "ep" | "epoch" | "epochs" | "epoche" | "epoca" | "época" | "époque" => Self::Epoch,
            _ => return None,
        })
    }

    /// Finds the unit in a word such as `globalstep` or `iternum`.
    fn within(word: &str) -> Option<Self> {
        let rests = qualifiers().flat_map(|qualifier| [word.strip_prefix(qualifier), word.strip_suffix(qualifier)]);
        rests.flatten().filter(|rest| rest.len() > 2).find_map(Self::named)
    }

    /// Says whether a finer counter may start over with each of these.
    pub fn is_cycle(self) -> bool {
        self >= Self::Episode
    }
}

/// A key whose name says that it counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepName {
    /// A lower rank is preferred. The key from the config has rank 0.
    pub rank: usize,
    pub unit: Unit,
    /// Whether the name is enough to go by. The values of any other key must show that it counts.
    pub is_usual: bool,
    /// Whether the key is as likely to be a setting, as `total_steps` and `batch` are.
    pub may_be_setting: bool,
}

impl StepName {
    /// `custom_key` is the step key from the config.
    pub fn of(key: &str, custom_key: Option<&str>) -> Option<Self> {
        if custom_key.is_some_and(|custom| custom.to_lowercase() == key.to_lowercase()) {
            let unit = Self::of(key, None).map_or(Unit::Step, |name| name.unit);
            return Some(Self { rank: 0, unit, is_usual: true, may_be_setting: false });
        }
        if let Some(index) = USUAL_KEYS.iter().position(|known| known.eq_ignore_ascii_case(key)) {
            return Some(Self { rank: 1 + index, unit: Unit::Step, is_usual: true, may_be_setting: false });
        }
        let (unit, words) = counted(key).or_else(|| counted(before_total(key)?))?;
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let is_usual = key.eq_ignore_ascii_case("epoch");
        let within_unit = match () {
            () if is_usual || has(&["global"]) => 0,
            () if has(&TOTALS) => 2,
            () => 1,
        };
        let rank = 1 + USUAL_KEYS.len() + 3 * unit as usize + within_unit;
        Some(Self { rank, unit, is_usual, may_be_setting: unit == Unit::Batch || has(&TOTALS) })
    }

    pub fn is_custom(self) -> bool {
        self.rank == 0
    }
}

fn qualifiers() -> impl Iterator<Item = &'static str> {
    QUALIFIERS.split(' ')
}

/// Returns the unit and the words of a key that is one unit among qualifiers.
fn counted(key: &str) -> Option<(Unit, Vec<String>)> {
    const LONGEST_KEY: usize = 48;
    if key.len() > LONGEST_KEY {
        return None;
    }
    // Stable-Baselines3 keeps its counters under `time/`. Elsewhere, `time/step` is the time that a step takes.
    let key = key.strip_prefix("time/").filter(|rest| rest.ends_with('s')).unwrap_or(key);
    let mut words: Vec<String> = words(key).map(str::to_lowercase).collect();
    if let Some(time) = words.windows(2).position(|pair| pair[0] == "time" && pair[1].starts_with("step"))
        && !key.contains('/')
    {
        let step = words.remove(time + 1);
        words[time].push_str(&step);
    }
    let mut others = words.iter().filter(|word| qualifiers().all(|qualifier| qualifier != *word));
    let word = others.next().filter(|_| others.next().is_none())?;
    let unit = Unit::named(word).or_else(|| Unit::within(word))?;
    Some((unit, words))
}

/// Returns the first half of a key such as `global_step/max_steps`.
fn before_total(key: &str) -> Option<&str> {
    let (count, total) = key.rsplit_once('/')?;
    let first = words(total).next()?;
    ["max", "total"].iter().any(|known| known.eq_ignore_ascii_case(first)).then_some(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_are_known_in_any_spelling_and_in_order_of_preference() {
        let keys = "Tokens,step,ITER,training_iteration,trainer/global_step,global_step/max_steps,current_steps,\
                    globalstep,total_steps,Time Step,misc/total_timesteps,it,iter_num,nupdates,num_updates,batchIdx,\
                    Episode,round,epoch,Epoch#";
        let ranks: Vec<usize> = keys.split(',').map(|key| StepName::of(key, Some("tokens")).expect(key).rank).collect();
        assert!(ranks.is_sorted(), "{ranks:?}");
    }

    #[test]
    fn settings_and_measurements_are_no_counters() {
        let keys = "max_steps,eval_steps,steps_per_second,step_time,time/step,loss/epoch,train_loss_step,it/s,\
                    train_speed(s/it),batch_size,episode_reward,num episodes,init,nit,total,config.steps,";
        for key in keys.split(',') {
            assert_eq!(StepName::of(key, None), None, "{key}");
        }
    }
}
