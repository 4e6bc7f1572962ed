//! What a healthy series of some name does, and so which rules apply to it.

use crate::{
    analysis::meaning::{self, Goal, mentions},
    store::{Run, Tag},
};

const GRADIENTS: [&str; 6] = ["grad", "grads", "gradient", "gradients", "gradnorm", "gnorm"];
/// Beside "gradient", these name something other than its size.
const GRADIENT_ASIDES: [&str; 10] =
    ["accum", "accumulation", "penalty", "noise", "min", "cos", "cosine", "similarity", "zeros", "var"];
const SIZES: [&str; 4] = ["norm", "gradnorm", "gnorm", "l2"];
/// Losses against an opponent or a moving target, and terms that the rest of a loss is traded against.
const CONTESTED: &str = "g d gen generator disc discriminator dis adv adversarial gan real fake critic actor policy \
    pg value vf q qf qf1 qf2 td alpha kl kld reg regularization penalty";
const REWARDS: [&str; 6] = ["reward", "rewards", "rew", "return", "returns", "episode"];
/// What is set, counted or timed, and may move by any factor.
const BOOKKEEPING: &str = "lr rate momentum beta eps epsilon temperature decay scale scaler scaling coef coeff lambda \
    threshold schedule steps iter iters iteration iterations epochs num n count counter updates skipped overflow \
    tokens samples examples frames episodes timesteps seen flos flops size len length time timer runtime elapsed eta \
    duration latency sec secs second seconds ms fps throughput speed mem memory bytes mb gb gpu cpu disk network system";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// What the training minimises.
    Loss,
    /// A term of the loss, or an error. It should fall, but may give way to the other terms.
    Cost,
    /// A loss that rises and falls in a healthy run, as in a GAN or in reinforcement learning.
    Contested,
    /// The size of a gradient.
    Gradient,
    /// The share of a layer's units that are dead.
    DeadShare,
    /// A score, a reward, a schedule, a counter or a timer.
    Free,
    Unknown,
}

impl Role {
    fn of(tag: &str) -> Self {
        let is_in = |list: &str| list.split(' ').any(|word| mentions(tag, &[word]));
        // The rest of such a tag is a layer's name, whose words say nothing of what is measured.
        match tag.split_once('/').map(|(measure, _)| measure) {
            Some("dead_units") => return Self::DeadShare,
            Some("grad_norm") => return Self::Gradient,
            Some("update_ratio" | "activation_mean" | "activation_std") => return Self::Free,
            _ => {}
        }
        match Goal::of(tag) {
            // `loss_scale` and `loss_weight` are settings.
            Some(Goal::Lowest) if mentions(tag, &["scale", "scaler", "weight", "coef", "time", "lr"]) => Self::Free,
            Some(Goal::Lowest) if meaning::is_headline(tag) => Self::Loss,
            Some(Goal::Lowest) if is_in(CONTESTED) || mentions(tag, &["regret"]) => Self::Contested,
            Some(Goal::Lowest) if meaning::is_loss(tag) => Self::Loss,
            Some(Goal::Lowest) => Self::Cost,
            Some(Goal::Highest) => Self::Free,
            None if mentions(tag, &GRADIENTS) && mentions(tag, &GRADIENT_ASIDES) => Self::Free,
            None if mentions(tag, &GRADIENTS) && (mentions(tag, &SIZES) || !is_in(BOOKKEEPING)) => Self::Gradient,
            None if is_in(BOOKKEEPING) || mentions(tag, &REWARDS) => Self::Free,
            None => Self::Unknown,
        }
    }

    pub fn should_fall(self) -> bool {
        matches!(self, Self::Loss | Self::Cost)
    }
}

#[derive(Clone, Copy)]
struct Reading {
    role: Role,
    is_plain_loss: bool,
    is_reward: bool,
}

/// Reads each name once, since a sweep has the same few in every run.
#[derive(Default)]
pub struct Roles(foldhash::HashMap<Tag, Reading>);

impl Roles {
    pub fn learn(&mut self, run: &Run) {
        for tag in run.series.keys() {
            if !self.0.contains_key(tag) {
                let (role, is_reward) = (Role::of(tag), mentions(tag, &REWARDS));
                let is_plain_loss = role == Role::Loss && meaning::is_headline(tag);
                self.0.insert(tag.clone(), Reading { role, is_plain_loss, is_reward });
            }
        }
    }

    /// Of a learnt run's series, in their order. A loss means less in some company.
    pub fn of(&self, run: &Run) -> Vec<Role> {
        let unread = Reading { role: Role::Unknown, is_plain_loss: false, is_reward: false };
        let readings: Vec<Reading> = run.series.keys().map(|tag| self.0.get(tag).copied().unwrap_or(unread)).collect();
        let has_reward = readings.iter().any(|reading| reading.is_reward);
        let has_plain_loss = readings.iter().any(|reading| reading.is_plain_loss);
        let in_company = |reading: &Reading| match reading.role {
            Role::Loss | Role::Cost if has_reward => Role::Contested,
            Role::Loss if has_plain_loss && !reading.is_plain_loss => Role::Cost,
            role => role,
        };
        readings.iter().map(in_company).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_tells_what_to_expect() {
        let expectations: [(Role, &[&str]); 6] = [
            (Role::Loss, &["train/loss", "train_loss_step", "cross_entropy", "box_loss"]),
            (Role::Cost, &["val/perplexity", "mse"]),
            (Role::Contested, &["train_gen_loss", "Loss/D", "train/value_loss", "approx_kl"]),
            (Role::Gradient, &["grad_norm", "gradients/layer1.weight", "grad_2.0_norm_total"]),
            (Role::Free, &["loss_scale", "grad_scale", "grad_accum", "lr-Adam", "tokens_seen", "val/acc", "data_time"]),
            (Role::Unknown, &["layer_7/activation_max", "weight_norm"]),
        ];
        for (role, tags) in expectations {
            for tag in tags {
                assert_eq!(Role::of(tag), role, "{tag}");
            }
        }
    }
}
