//! What a healthy series of some name does, and so which rules apply to it.

use trainscape_store::{Run, Tag};

use crate::tags::tag_semantics::{self, Goal, mentions};

const GRADIENTS: [&str; 6] = ["grad", "grads", "gradient", "gradients", "gradnorm", "gnorm"];
/// Beside "gradient", these name something other than its size.
const GRADIENT_NON_SIZES: [&str; 10] =
    ["accum", "accumulation", "penalty", "noise", "min", "cos", "cosine", "similarity", "zeros", "var"];
const SIZES: [&str; 4] = ["norm", "gradnorm", "gnorm", "l2"];
/// The words for losses against an opponent or a moving target, and terms that the rest of a loss is traded against.
const ADVERSARIAL: &str = "g d gen generator disc discriminator dis adv adversarial gan real fake critic actor policy \
    pg value vf q qf qf1 qf2 td alpha kl kld reg regularization penalty";
const REWARDS: [&str; 6] = ["reward", "rewards", "rew", "return", "returns", "episode"];
/// The words for values that are set, counted or timed, and may move by any factor.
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
    Adversarial,
    /// The size of a gradient.
    Gradient,
    /// The share of a layer's units that are dead.
    DeadShare,
    /// A score, a reward, a schedule, a counter or a timer.
    Unconstrained,
    Unknown,
}

impl Role {
    fn of(tag: &str) -> Self {
        let is_in = |list: &str| list.split(' ').any(|word| mentions(tag, &[word]));
        // The rest of such a tag is a layer's name, whose words say nothing of what is measured.
        match tag.split_once('/').map(|(measure, _)| measure) {
            Some("dead_units") => return Self::DeadShare,
            Some("grad_norm") => return Self::Gradient,
            Some("update_ratio" | "activation_mean" | "activation_std") => return Self::Unconstrained,
            _ => {}
        }
        match Goal::of(tag) {
            // `loss_scale` and `loss_weight` are settings.
            Some(Goal::Lowest) if mentions(tag, &["scale", "scaler", "weight", "coef", "time", "lr"]) => {
                Self::Unconstrained
            }
            Some(Goal::Lowest) if tag_semantics::is_headline(tag) => Self::Loss,
            Some(Goal::Lowest) if is_in(ADVERSARIAL) || mentions(tag, &["regret"]) => Self::Adversarial,
            Some(Goal::Lowest) if tag_semantics::is_loss(tag) => Self::Loss,
            Some(Goal::Lowest) => Self::Cost,
            Some(Goal::Highest) => Self::Unconstrained,
            None if mentions(tag, &GRADIENTS) && mentions(tag, &GRADIENT_NON_SIZES) => Self::Unconstrained,
            None if mentions(tag, &GRADIENTS) && (mentions(tag, &SIZES) || !is_in(BOOKKEEPING)) => Self::Gradient,
            None if is_in(BOOKKEEPING) || mentions(tag, &REWARDS) => Self::Unconstrained,
            None => Self::Unknown,
        }
    }

    pub fn should_fall(self) -> bool {
        matches!(self, Self::Loss | Self::Cost)
    }
}

#[derive(Clone, Copy)]
struct TagRole {
    role: Role,
    is_plain_loss: bool,
    is_reward: bool,
}

/// Caches the role of each tag, since a sweep has the same few in every run.
#[derive(Default)]
pub struct Roles(foldhash::HashMap<Tag, TagRole>);

impl Roles {
    pub fn learn(&mut self, run: &Run) {
        for tag in run.series.keys() {
            if !self.0.contains_key(tag) {
                let role = Role::of(tag);
                let is_reward = mentions(tag, &REWARDS);
                let is_plain_loss = role == Role::Loss && tag_semantics::is_headline(tag);
                self.0.insert(tag.clone(), TagRole { role, is_plain_loss, is_reward });
            }
        }
    }

    /// Returns the role of each series of a run that was learnt, in their order. The rules for a loss are relaxed where
    /// the run logs a reward, or a plainer loss.
    pub fn of(&self, run: &Run) -> Vec<Role> {
        let unknown = TagRole { role: Role::Unknown, is_plain_loss: false, is_reward: false };
        let tag_roles: Vec<TagRole> =
            run.series.keys().map(|tag| self.0.get(tag).copied().unwrap_or(unknown)).collect();
        let has_reward = tag_roles.iter().any(|tag_role| tag_role.is_reward);
        let has_plain_loss = tag_roles.iter().any(|tag_role| tag_role.is_plain_loss);
        let in_context = |tag_role: &TagRole| match tag_role.role {
            Role::Loss | Role::Cost if has_reward => Role::Adversarial,
            Role::Loss if has_plain_loss && !tag_role.is_plain_loss => Role::Cost,
            role => role,
        };
        tag_roles.iter().map(in_context).collect()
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
            (Role::Adversarial, &["train_gen_loss", "Loss/D", "train/value_loss", "approx_kl"]),
            (Role::Gradient, &["grad_norm", "gradients/layer1.weight", "grad_2.0_norm_total"]),
            (
                Role::Unconstrained,
                &["loss_scale", "grad_scale", "grad_accum", "lr-Adam", "tokens_seen", "val/acc", "data_time"],
            ),
            (Role::Unknown, &["layer_7/activation_max", "weight_norm"]),
        ];
        for (role, tags) in expectations {
            for tag in tags {
                assert_eq!(Role::of(tag), role, "{tag}");
            }
        }
    }
}
