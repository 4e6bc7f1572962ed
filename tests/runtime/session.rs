//! The session's states, and the events that tell of them.

use std::time::Instant;

use openxr::sys::{self, Handle as _, Result as Code, SessionState as State};

use crate::{
    call::{Answer, Out, require},
    instance::require_stereo,
    protocol::{Pose, Record},
    state::Runtime,
};

/// The states of a running session, which it goes through one at a time.
const LADDER: [State; 3] = [State::SYNCHRONIZED, State::VISIBLE, State::FOCUSED];

#[derive(Default)]
pub struct Session {
    /// `None` while there is no session.
    pub state: Option<State>,
    pub is_running: bool,
    /// How many polls an idle session waits to be ready. With `None` it exits.
    idle_polls: Option<u32>,
    pub has_waited: bool,
    pub frame_begun: Option<Instant>,
}

pub enum Event {
    State(State),
    /// With the new origin in the old space.
    Recentred(Pose),
    ProfileChanged,
    InstanceLoss,
}

impl Runtime {
    pub fn move_to(&mut self, goal: State) {
        let rung = |state| LADDER.iter().position(|&rung| Some(rung) == state);
        while self.session.state != Some(goal) {
            let next = match (rung(self.session.state), rung(Some(goal))) {
                (Some(from), Some(to)) => LADDER[if to > from { from + 1 } else { from - 1 }],
                (None, Some(_)) => LADDER[0],
                (_, None) => goal,
            };
            self.session.state = Some(next);
            self.events.push_back(Event::State(next));
        }
    }

    pub fn stop(&mut self, idle_polls: Option<u32>) {
        self.session.idle_polls = idle_polls;
        if self.session.state != Some(State::STOPPING) {
            self.move_to(State::SYNCHRONIZED);
            self.move_to(State::STOPPING);
        }
    }

    pub fn require_running(&self) -> Answer {
        require(self.session.is_running, Code::ERROR_SESSION_NOT_RUNNING)
    }

    pub fn has_focus(&self) -> bool {
        self.session.state == Some(State::FOCUSED)
    }
}

pub fn create(
    runtime: &mut Runtime,
    _: sys::Instance,
    info: &sys::SessionCreateInfo,
    out: Out<sys::Session>,
) -> Answer {
    require(runtime.session.state.is_none(), Code::ERROR_LIMIT_REACHED)?;
    // SAFETY: with the one graphics extension on offer, nothing else can be chained here.
    let binding = unsafe { info.next.cast::<sys::GraphicsBindingVulkanKHR>().as_ref() };
    runtime.vulkan.bind(binding.ok_or(Code::ERROR_GRAPHICS_DEVICE_INVALID)?)?;
    runtime.session.idle_polls = Some(0);
    runtime.move_to(State::IDLE);
    runtime.play();
    out.set(sys::Session::from_raw(1))
}

pub fn destroy(runtime: &mut Runtime, _: sys::Session) -> Answer {
    runtime.record(&Record::Destroyed("session".into()));
    runtime.swapchains.all.clear();
    runtime.spaces.all.clear();
    runtime.trackers.all.clear();
    runtime.actions.attached = None;
    runtime.events.retain(|event| matches!(event, Event::InstanceLoss));
    runtime.loss.take_if(|loss| *loss == Code::ERROR_SESSION_LOST);
    runtime.session = Session::default();
    Ok(())
}

pub fn begin(runtime: &mut Runtime, _: sys::Session, info: &sys::SessionBeginInfo) -> Answer {
    require_stereo(info.primary_view_configuration_type)?;
    require(!runtime.session.is_running, Code::ERROR_SESSION_RUNNING)?;
    require(runtime.session.state == Some(State::READY), Code::ERROR_SESSION_NOT_READY)?;
    runtime.session = Session { state: Some(State::READY), is_running: true, ..Session::default() };
    Ok(())
}

pub fn end(runtime: &mut Runtime, _: sys::Session) -> Answer {
    runtime.require_running()?;
    require(runtime.session.state == Some(State::STOPPING), Code::ERROR_SESSION_NOT_STOPPING)?;
    runtime.session.is_running = false;
    runtime.move_to(State::IDLE);
    Ok(())
}

pub fn request_exit(runtime: &mut Runtime, _: sys::Session) -> Answer {
    runtime.require_running()?;
    runtime.stop(None);
    Ok(())
}

pub fn poll_event(runtime: &mut Runtime, _: sys::Instance, out: Out<sys::EventDataBuffer>) -> Answer {
    if runtime.events.is_empty() && runtime.session.state == Some(State::IDLE) {
        match &mut runtime.session.idle_polls {
            None => runtime.move_to(State::EXITING),
            Some(0) => runtime.move_to(State::READY),
            Some(polls) => *polls -= 1,
        }
    }
    let (next, session, time) = (std::ptr::null(), sys::Session::from_raw(1), runtime.now());
    match runtime.events.pop_front().ok_or(Code::EVENT_UNAVAILABLE)? {
        Event::State(state) => {
            runtime.record(&Record::State(format!("{state:?}")));
            let ty = sys::EventDataSessionStateChanged::TYPE;
            out.cast().set(sys::EventDataSessionStateChanged { ty, next, session, state, time })
        }
        Event::Recentred(pose) => out.cast().set(sys::EventDataReferenceSpaceChangePending {
            ty: sys::EventDataReferenceSpaceChangePending::TYPE,
            next,
            session,
            reference_space_type: sys::ReferenceSpaceType::LOCAL,
            change_time: time,
            pose_valid: sys::TRUE,
            pose_in_previous_space: pose.into(),
        }),
        Event::ProfileChanged => {
            let ty = sys::EventDataInteractionProfileChanged::TYPE;
            out.cast().set(sys::EventDataInteractionProfileChanged { ty, next, session })
        }
        Event::InstanceLoss => {
            runtime.loss = Some(Code::ERROR_INSTANCE_LOST);
            let ty = sys::EventDataInstanceLossPending::TYPE;
            out.cast().set(sys::EventDataInstanceLossPending { ty, next, loss_time: time })
        }
    }
}
