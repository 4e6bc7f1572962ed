//! Tests of the keyboard and of the headset's controllers.

mod headset;
mod keyboard;
