//! Shows the wearer's room where the layers are transparent, in whichever way the runtime has.

use std::{marker::PhantomData, ops::Deref};

use openxr::{self as xr, EnvironmentBlendMode as Blend, sys::Handle as _};

use super::{VIEWS, runtime::Runtime};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// The core's.
    Blending,
    /// `XR_FB_passthrough`, on Meta's headsets.
    Layer,
}

pub struct Passthrough {
    way: Option<Way>,
    /// While it is off.
    usual: Blend,
    is_on: bool,
    /// The cameras run only while this lives; the crate's `Passthrough::start` pauses them. The layer is dropped first.
    feed: Option<(xr::PassthroughLayerFB, xr::Passthrough)>,
}

impl Passthrough {
    pub fn new(runtime: &Runtime) -> xr::Result<Self> {
        let modes = runtime.instance.enumerate_environment_blend_modes(runtime.system, VIEWS)?;
        let by_layer = runtime.instance.exts().fb_passthrough.is_some().then_some(Way::Layer);
        let way = modes.contains(&Blend::ALPHA_BLEND).then_some(Way::Blending).or(by_layer);
        let usual = modes.first().copied().filter(|_| !modes.contains(&Blend::OPAQUE)).unwrap_or(Blend::OPAQUE);
        Ok(Self { way, usual, is_on: false, feed: None })
    }

    pub fn is_offered(&self) -> bool {
        self.way.is_some()
    }

    /// A runtime may refuse what it offered, as when the user has not allowed the cameras. It is then offered no more.
    pub fn switch(&mut self, session: &xr::Session<xr::Vulkan>, is_on: bool) -> xr::Result<()> {
        self.is_on = is_on;
        self.feed.take_if(|_| !is_on);
        if is_on && self.way == Some(Way::Layer) && self.feed.is_none() {
            let running = xr::PassthroughFlagsFB::IS_RUNNING_AT_CREATION;
            let feed = session.create_passthrough(running).and_then(|cameras| {
                Ok((
                    session.create_passthrough_layer(
                        &cameras,
                        running,
                        xr::PassthroughLayerPurposeFB::RECONSTRUCTION,
                    )?,
                    cameras,
                ))
            });
            self.feed = Some(feed.inspect_err(|_| self.way = None)?);
        }
        Ok(())
    }

    pub fn blend_mode(&self) -> Blend {
        if self.is_on && self.way == Some(Way::Blending) { Blend::ALPHA_BLEND } else { self.usual }
    }

    /// It goes under all others.
    pub fn layer(&self) -> Option<RoomLayer<'_>> {
        let raw = xr::sys::CompositionLayerPassthroughFB {
            ty: xr::sys::CompositionLayerPassthroughFB::TYPE,
            next: std::ptr::null(),
            flags: xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA,
            space: xr::sys::Space::NULL,
            layer_handle: self.feed.as_ref()?.0.as_raw(),
        };
        Some(RoomLayer(raw, PhantomData))
    }
}

/// The `openxr` crate does not export its own type for this.
pub struct RoomLayer<'a>(xr::sys::CompositionLayerPassthroughFB, PhantomData<&'a Passthrough>);

impl<'a> Deref for RoomLayer<'a> {
    type Target = xr::CompositionLayerBase<'a, xr::Vulkan>;

    #[expect(unsafe_code, reason = "OpenXR passes every kind of layer by a pointer to its header")]
    fn deref(&self) -> &Self::Target {
        // SAFETY: the target is a transparent wrapper of the header with which this structure begins, and the handle
        // in it lives as long as the borrow of its owner.
        unsafe { &*(&raw const self.0).cast() }
    }
}
