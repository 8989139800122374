use crate::{console::Console, failure::*};
pub fn compare(_: &std::path::Path, _: Option<&std::path::Path>, _: Console) -> Result<Exit> { todo!() }
