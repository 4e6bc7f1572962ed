//! Plays the script's cues.

use std::{fs, time::Duration};

use glam::{EulerRot, Quat};
use openxr::sys::{Result as Code, SessionState as State, ViewStateFlags};

use crate::{
    profiles,
    protocol::{self, Cue, Pose, Record},
    state::{Runtime, session::Event},
};

impl Runtime {
    pub fn play(&mut self) {
        let due: Vec<_> = self.script.cues.extract_if(.., |(frame, _)| *frame <= self.frame).collect();
        for (_, cue) in due {
            self.apply(cue);
        }
    }

    /// Waits for the test's next cues. A test that fails ends the program.
    pub fn play_next(&mut self) {
        let next = self.folder.join(protocol::NEXT);
        while !next.exists() {
            std::thread::sleep(Duration::from_millis(2));
        }
        let cues: Vec<Cue> = serde_json::from_slice(&fs::read(&next).unwrap()).unwrap();
        fs::remove_file(next).unwrap();
        for cue in cues {
            self.apply(cue);
        }
    }

    fn apply(&mut self, cue: Cue) {
        if let Cue::Input(path, _) | Cue::Hold(path, _) = &cue
            && !self.world.profile.as_ref().is_some_and(|profile| profiles::has(profile, path))
        {
            self.record(&Record::Error { call: "the script".into(), code: format!("the controllers lack {path}") });
        }
        let world = &mut self.world;
        match cue {
            Cue::Head(pose) => world.head = pose,
            Cue::Tracking { position, orientation } => {
                world.untracked = ViewStateFlags::EMPTY;
                if !position {
                    world.untracked |= ViewStateFlags::POSITION_VALID | ViewStateFlags::POSITION_TRACKED;
                }
                if !orientation {
                    world.untracked |= ViewStateFlags::ORIENTATION_VALID | ViewStateFlags::ORIENTATION_TRACKED;
                }
            }
            Cue::ShouldRender(should) => world.skips_rendering = !should,
            Cue::Focus(has_focus) => self.move_to(if has_focus { State::FOCUSED } else { State::VISIBLE }),
            Cue::TakeOff { polls } => self.stop(Some(polls)),
            Cue::Quit => self.stop(None),
            Cue::Recentre => {
                let yaw = world.head.orientation.to_euler(EulerRot::YXZ).0;
                let local = Pose { orientation: Quat::from_rotation_y(yaw), ..world.head };
                self.events.push_back(Event::Recentred(local.relative_to(world.local)));
                world.local = local;
            }
            Cue::LoseSession { warns: true } => self.move_to(State::LOSS_PENDING),
            Cue::LoseSession { warns: false } => self.loss = Some(Code::ERROR_SESSION_LOST),
            Cue::LoseInstance { warns: true } => self.events.push_back(Event::InstanceLoss),
            Cue::LoseInstance { warns: false } => self.loss = Some(Code::ERROR_INSTANCE_LOST),
            Cue::Controllers(profile) => world.profile = Some(profile),
            Cue::Input(path, value) => _ = world.inputs.insert(path, value),
            Cue::Hold(path, pose) => _ = world.held_poses.insert(path, pose),
            Cue::Joints { is_left, poses } => _ = world.joints.insert(is_left, poses),
            Cue::DenyCameras => world.denies_cameras = true,
            Cue::Capture => world.captured_frame = Some(self.frame),
        }
    }
}
