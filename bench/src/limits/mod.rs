//! Programs written for one workload each, which show what is left to gain over running it from rules.

pub mod imp;
pub mod net;
