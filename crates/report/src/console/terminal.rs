//! Standard output and standard error, which may be closed or full.

use std::io::{self, Write, stderr, stdout};

use crate::failure::{Context, Result};

/// A line on standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    let _ = writeln!(stderr(), "{}", text.trim_end());
}

/// Whether what was printed has reached standard output. A closed pipe is the reader's choice.
pub fn delivered(printed: io::Result<()>) -> Result<()> {
    match printed.and_then(|()| stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context(|| "cannot write to standard output".into()),
    }
}

pub fn print(text: &str) -> Result<()> {
    delivered(writeln!(stdout(), "{}", text.trim_end()))
}
