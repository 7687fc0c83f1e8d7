//! Checking and timing what the viewer draws.

mod bench;
mod tracer;
mod verify;

pub(crate) use bench::Bench;
#[cfg(test)]
pub(crate) use verify::Method;
pub(crate) use verify::{Failure, Findings, Verification, Violation};
