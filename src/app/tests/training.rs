//! The strip of `trainscape train`, with the test in the trainer's place.

use std::sync::Arc;

use egui::Key;

use super::user::{User, sweep};
use crate::{
    config::ViewName,
    train::{Control, control::Order},
};

#[test]
fn the_strip_pauses_steps_and_sets_the_learning_rate() {
    let folder = sweep();
    let mut user = User::opens(&folder, ViewName::Runs);
    assert!(user.reads("One step").is_empty());
    let control = Arc::new(Control::new("cnn_1".into(), 4, 0.003));
    user.0.state_mut().app.training = Some(control.clone());
    assert_eq!(control.next_order(), Order::Step { learning_rate: 0.003 });
    user.waits();
    user.sees("Training cnn_1");
    user.sees("1 of 4 steps");

    user.clicks("Pause the training").sees("Paused cnn_1");
    assert_eq!(control.next_order(), Order::Hold);
    user.types("Learning rate", "2.5e-5");
    assert_eq!(control.status().learning_rate.to_string(), "0.003", "half a number must not apply");
    user.presses(&[Key::Enter]).clicks("One step");
    let step = Order::Step { learning_rate: 2.5e-5 };
    assert_eq!([control.next_order(), control.next_order()], [step, Order::Hold]);

    user.clicks("Full speed").clicks("Resume the training");
    assert!(control.status().is_hurried);
    assert_eq!([(); 3].map(|()| control.next_order()), [step, step, Order::Stop]);
    control.end(Err("the disk is full".into()));
    user.waits();
    user.sees("the disk is full");
    assert!(user.reads("One step").is_empty());
}
