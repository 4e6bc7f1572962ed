//! Shows the user's surroundings where the layers are transparent, by whichever method the runtime supports.

use std::{marker::PhantomData, ops::Deref};

use openxr::{self as xr, EnvironmentBlendMode as Blend, sys::Handle as _};

use super::runtime::{Runtime, VIEW_CONFIGURATION};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// The alpha blend mode of core OpenXR.
    Blending,
    /// `XR_FB_passthrough`, on Meta's headsets.
    Layer,
}

pub struct Passthrough {
    method: Option<Method>,
    /// The blend mode to use while passthrough is off.
    default_blend: Blend,
    is_on: bool,
    /// The cameras run only while this exists, since the crate's `Passthrough::start` pauses them. The layer must be
    /// dropped first.
    feed: Option<(xr::PassthroughLayerFB, xr::Passthrough)>,
}

impl Passthrough {
    pub fn new(runtime: &Runtime) -> xr::Result<Self> {
        let modes = runtime.instance.enumerate_environment_blend_modes(runtime.system, VIEW_CONFIGURATION)?;
        let layer_method = runtime.instance.exts().fb_passthrough.is_some().then_some(Method::Layer);
        let method = modes.contains(&Blend::ALPHA_BLEND).then_some(Method::Blending).or(layer_method);
        let default_blend = modes.first().copied().filter(|_| !modes.contains(&Blend::OPAQUE)).unwrap_or(Blend::OPAQUE);
        Ok(Self { method, default_blend, is_on: false, feed: None })
    }

    pub fn is_offered(&self) -> bool {
        self.method.is_some()
    }

    /// Turns passthrough on or off. A runtime may refuse, for example if the user has not allowed the cameras.
    /// Passthrough is then no longer offered.
    pub fn set_enabled(&mut self, session: &xr::Session<xr::Vulkan>, is_on: bool) -> xr::Result<()> {
        self.is_on = is_on;
        self.feed.take_if(|_| !is_on);
        if is_on && self.method == Some(Method::Layer) && self.feed.is_none() {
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
            self.feed = Some(feed.inspect_err(|_| self.method = None)?);
        }
        Ok(())
    }

    pub fn blend_mode(&self) -> Blend {
        if self.is_on && self.method == Some(Method::Blending) { Blend::ALPHA_BLEND } else { self.default_blend }
    }

    /// Returns the passthrough layer, which must go under all other layers.
    pub fn layer(&self) -> Option<PassthroughLayer<'_>> {
        let raw = xr::sys::CompositionLayerPassthroughFB {
            ty: xr::sys::CompositionLayerPassthroughFB::TYPE,
            next: std::ptr::null(),
            flags: xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA,
            space: xr::sys::Space::NULL,
            layer_handle: self.feed.as_ref()?.0.as_raw(),
        };
        Some(PassthroughLayer(raw, PhantomData))
    }
}

/// A passthrough composition layer. The `openxr` crate does not export its own type for one.
pub struct PassthroughLayer<'a>(xr::sys::CompositionLayerPassthroughFB, PhantomData<&'a Passthrough>);

impl<'a> Deref for PassthroughLayer<'a> {
    type Target = xr::CompositionLayerBase<'a, xr::Vulkan>;

    #[expect(unsafe_code, reason = "OpenXR passes every kind of layer by a pointer to its header")]
    fn deref(&self) -> &Self::Target {
        // SAFETY: the target is a transparent wrapper of the header with which this structure begins, and the handle
        // in it lives as long as the borrow of its owner.
        unsafe { &*(&raw const self.0).cast() }
    }
}
