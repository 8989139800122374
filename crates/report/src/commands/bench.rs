use crate::{cli::Options, console::Console, failure::*, world::World};
pub fn bench(_: &[String], _: f64, _: &Options, _: Console, _: &World) -> Result<Exit> { todo!() }
