//! The UI around a view: the header, the sidebar, the timeline, the shortcuts, and the pages that open over a view.

pub mod header;
pub(crate) mod problems;
pub mod room_page;
pub(crate) mod routes;
pub mod shortcuts;
pub(crate) mod sidebar;
pub(crate) mod timeline;
pub(crate) mod training;
pub mod viewport;
pub mod window;
