//! Links Trainscape into a library that a desktop JVM can load. The native methods come with the crate.

use trainscape as _;
