//! The runs as the user sees them: filtered, grouped, and compared in a table or a scatter plot.

pub mod activity;
pub mod filter;
pub mod grouping;
pub mod run_column;
pub mod run_list;
pub mod scatter;
pub mod selection;
pub mod table;
