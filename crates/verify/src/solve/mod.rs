//! The application: from the case that is stated, by the set-up that is planned, to the flow that is found.

pub mod advice;
pub mod case;
pub mod compute;
pub mod flow;
pub mod parameters;
pub mod permeability;
pub mod point;
pub mod run;
pub mod setup;
pub mod snapshot;
pub mod spectrum;
pub mod velocities;
pub mod von_neumann;
