//! Tests of the controls that `trainscape train` shows. The test acts as the trainer.

use std::sync::Arc;

use egui::Key;
use trainscape_base::training::control::{TrainCommand, TrainControl};

use crate::tests::support::{fixtures::sweep, user::User};

#[test]
fn the_controls_pause_step_and_set_the_learning_rate() {
    let folder = sweep();
    let mut user = User::opens(&folder, "runs");
    assert!(user.reads("One step").is_empty());
    let control = Arc::new(TrainControl::new("cnn_1".into(), 4, 0.003));
    user.0.state_mut().app.training = Some(control.clone());
    assert_eq!(control.next_command(), TrainCommand::Step { learning_rate: 0.003 });
    user.waits();
    user.sees("Training cnn_1");
    user.sees("1 of 4 steps");

    user.clicks("Pause the training").sees("Paused cnn_1");
    assert_eq!(control.next_command(), TrainCommand::Hold);
    user.types("Learning rate", "2.5e-5");
    assert_eq!(control.status().learning_rate.to_string(), "0.003", "half a number must not apply");
    user.presses(&[Key::Enter]).clicks("One step");
    let step = TrainCommand::Step { learning_rate: 2.5e-5 };
    assert_eq!([control.next_command(), control.next_command()], [step, TrainCommand::Hold]);

    user.clicks("Full speed").clicks("Resume the training");
    assert!(control.status().is_unthrottled);
    assert_eq!([(); 3].map(|()| control.next_command()), [step, step, TrainCommand::Stop]);
    control.end(Err("the disk is full".into()));
    user.waits();
    user.sees("the disk is full");
    assert!(user.reads("One step").is_empty());
}
