//! The session's states, and the events that announce them.

use openxr::sys::{self, Handle as _, Result as Code, SessionState as State};

use super::instance::require_stereo;
use crate::{
    ffi::{CallResult, Out, require},
    protocol::Record,
    state::{
        Runtime,
        session::{Event, Session},
    },
};

/// The states of a running session, which it goes through one at a time.
const RUNNING_STATES: [State; 3] = [State::SYNCHRONIZED, State::VISIBLE, State::FOCUSED];

impl Runtime {
    pub fn move_to(&mut self, goal: State) {
        let rank = |state| RUNNING_STATES.iter().position(|&rank| Some(rank) == state);
        while self.session.state != Some(goal) {
            let next = match (rank(self.session.state), rank(Some(goal))) {
                (Some(from), Some(to)) => RUNNING_STATES[if to > from { from + 1 } else { from - 1 }],
                (None, Some(_)) => RUNNING_STATES[0],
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

    pub fn require_running(&self) -> CallResult {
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
) -> CallResult {
    require(runtime.session.state.is_none(), Code::ERROR_LIMIT_REACHED)?;
    // SAFETY: with the one graphics extension on offer, nothing else can be chained here.
    let binding = unsafe { info.next.cast::<sys::GraphicsBindingVulkanKHR>().as_ref() };
    runtime.vulkan.bind(binding.ok_or(Code::ERROR_GRAPHICS_DEVICE_INVALID)?)?;
    runtime.session.idle_polls = Some(0);
    runtime.move_to(State::IDLE);
    runtime.play();
    out.set(sys::Session::from_raw(1))
}

pub fn destroy(runtime: &mut Runtime, _: sys::Session) -> CallResult {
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

pub fn begin(runtime: &mut Runtime, _: sys::Session, info: &sys::SessionBeginInfo) -> CallResult {
    require_stereo(info.primary_view_configuration_type)?;
    require(!runtime.session.is_running, Code::ERROR_SESSION_RUNNING)?;
    require(runtime.session.state == Some(State::READY), Code::ERROR_SESSION_NOT_READY)?;
    runtime.session = Session { state: Some(State::READY), is_running: true, ..Session::default() };
    Ok(())
}

pub fn end(runtime: &mut Runtime, _: sys::Session) -> CallResult {
    runtime.require_running()?;
    require(runtime.session.state == Some(State::STOPPING), Code::ERROR_SESSION_NOT_STOPPING)?;
    runtime.session.is_running = false;
    runtime.move_to(State::IDLE);
    Ok(())
}

pub fn request_exit(runtime: &mut Runtime, _: sys::Session) -> CallResult {
    runtime.require_running()?;
    runtime.stop(None);
    Ok(())
}

pub fn poll_event(runtime: &mut Runtime, _: sys::Instance, out: Out<sys::EventDataBuffer>) -> CallResult {
    if runtime.events.is_empty() && runtime.session.state == Some(State::IDLE) {
        match &mut runtime.session.idle_polls {
            None => runtime.move_to(State::EXITING),
            Some(0) => runtime.move_to(State::READY),
            Some(polls) => *polls -= 1,
        }
    }
    let next = std::ptr::null();
    let session = sys::Session::from_raw(1);
    let time = runtime.now();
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
