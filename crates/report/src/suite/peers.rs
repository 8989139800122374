//! Other people's solvers. `docs/your-solver.md` describes the protocol.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use prc_lbm_verify::record::cell;
use prc_lbm_verify::study::Peer;
use prc_lbm_verify::{Bundle, NoFlow, Setup, Velocities, Wording};

use super::process::{self, Ended};
use crate::console::host::Host;
use crate::failure::{Failure, Result};
use crate::present::text::printable;
use crate::provenance;

/// The exit status with which a solver declines a run, as a test does under Automake.
const DECLINED: i32 = 77;
/// A message quotes so many of a program's last lines.
const QUOTED_LINES: usize = 4;
/// A message quotes so many characters of a line.
const QUOTED_LENGTH: usize = 200;
/// Only a shell would make more of these than an argument.
const OPERATORS: [&str; 8] = ["|", "||", "&&", ";", "&", ">", "<", "2>&1"];

/// What `--solver` names.
#[derive(Clone)]
pub enum Given {
    /// The program's file, and its first arguments.
    Program(PathBuf, Vec<String>),
    Bundled(&'static str),
    Function(Arc<Host>),
}

#[derive(Clone)]
pub struct Peers {
    pub given: Option<Given>,
    /// For each run of a program.
    pub seconds: f64,
    pub wording: Wording,
}

impl Given {
    /// Words are split and quoted as in a POSIX shell, and nothing in them is expanded.
    pub fn parse(command: &str, host: Option<&Arc<Host>>, wording: Wording) -> Result<Self> {
        if let Some(host) = host.filter(|host| host.solves) {
            return Ok(Self::Function(host.clone()));
        }
        if let Some(name) = Bundle::Solvers.names().into_iter().find(|&name| name == command) {
            return Ok(Self::Bundled(name));
        }
        let quoted = if cfg!(windows) { command.replace('\\', "\\\\") } else { command.into() };
        let words =
            if Path::new(command).is_file() { Some(vec![command.into()]) } else { shlex::split(&quoted) };
        let Some((program, arguments)) = words.as_ref().and_then(|words| words.split_first()) else {
            return Err(Failure(format!(
                "{} needs a command, with every quote closed",
                wording.option("solver")
            )));
        };
        let file = find(program).ok_or_else(|| {
            let hint = match program {
                _ if Path::new(program).is_file() => {
                    "; it is not executable, so name its interpreter too, as in 'python3 FILE'"
                }
                _ if program.contains(['=', '$', '~'])
                    || arguments.iter().any(|word| OPERATORS.contains(&word.as_str())) =>
                {
                    "; the command runs without a shell, so put what needs one into a script"
                }
                _ => "",
            };
            Failure(format!(
                "cannot start the solver `{}`{}",
                printable(program),
                if hint.is_empty() { ": there is no such program" } else { hint }
            ))
        })?;
        Ok(Self::Program(file, arguments.into()))
    }
}

/// A bare name is sought on the path, and then in the working directory.
fn find(program: &str) -> Option<PathBuf> {
    let here = std::env::current_dir().unwrap_or_default();
    which::which_in(program, std::env::var_os("PATH"), &here)
        .or_else(|_| which::which_in(program, Some(&here), &here))
        .ok()
}

fn python() -> OsString {
    std::env::var_os("PRC_LBM_PYTHON").or_else(provenance::python).unwrap_or("python3".into())
}

impl Peers {
    pub fn ask(
        &self,
        peer: Peer,
        setup: &Setup,
        stop: &AtomicBool,
    ) -> std::result::Result<Velocities, NoFlow> {
        let command = match (peer, &self.given) {
            (Peer::Bundled(name), _) | (_, &Some(Given::Bundled(name))) => {
                let mut command = Command::new(python());
                // Python would otherwise import whatever modules lie in the working directory.
                command
                    .env("PYTHONSAFEPATH", "1")
                    .args(["-c", Bundle::Solvers.text(name).unwrap_or_default()]);
                command
            }
            (_, Some(Given::Program(file, arguments))) => {
                let mut command = Command::new(file);
                command.args(arguments);
                command
            }
            (_, Some(Given::Function(host))) => return host.solve(setup),
            (_, None) => return Err(NoFlow::Failed("no solver was given".into())),
        };
        self.call(command, setup, stop)
    }

    /// Each run has a new folder, so nothing of an earlier one can pass for its result.
    fn call(
        &self,
        mut command: Command,
        setup: &Setup,
        stop: &AtomicBool,
    ) -> std::result::Result<Velocities, NoFlow> {
        let unable = |error: std::io::Error| NoFlow::Failed(format!("cannot start the solver: {error}"));
        let scratch = tempfile::Builder::new().prefix("prc-lbm-").tempdir().map_err(unable)?;
        let [request, folder] = ["RUN.json", "fields"].map(|name| scratch.path().join(name));
        fs::write(&request, setup.request().to_string())
            .and_then(|()| fs::create_dir(&folder))
            .map_err(unable)?;
        // A hang would otherwise leave Python's last lines in its buffer.
        command.args([&request, &folder]).env("PYTHONUNBUFFERED", "1");
        let Ended { status, last_lines } = process::run(command, self.seconds, stop).map_err(unable)?;

        let quote = |line: &String| printable(line).chars().take(QUOTED_LENGTH).collect::<String>();
        let lines =
            Vec::from_iter(last_lines[last_lines.len().saturating_sub(QUOTED_LINES)..].iter().map(quote));
        let cause = match status {
            None => {
                format!(
                    "the solver was stopped at the time limit of {} s ({})",
                    cell(self.seconds),
                    self.wording.option("time_limit")
                )
            }
            Some(status) if status.code() == Some(DECLINED) => {
                return Err(NoFlow::Declined(
                    lines.last().map_or("it gave no reason", String::as_str).into(),
                ));
            }
            Some(status) if !status.success() => format!("the solver failed ({status})"),
            Some(_) => match Velocities::read(&folder, setup) {
                Ok(velocities) => return Ok(velocities),
                Err(error) => error.to_string(),
            },
        };
        let output = if lines.is_empty() {
            "it printed nothing".into()
        } else {
            format!("its last output: {}", lines.join(" ⏎ "))
        };
        Err(NoFlow::Failed(format!("{cause}; {output}")))
    }
}
