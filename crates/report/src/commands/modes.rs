//! `prc-lbm modes`.

use std::time::Instant;

use prc_lbm_verify::{Case, ErrorKind, Modes, Setup, Value, with_files_read};
use serde_json::json;

use crate::arguments::Options;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::present::digits::precise;
use crate::present::text::{aligned, printable};
use crate::provenance;
use crate::publish::FILES;
use crate::report::Report;
use crate::store::folder::Folder;
use crate::world::World;

const KIND: &str = "modes";

pub fn modes(given: &Value, critical: bool, options: &Options, console: Console) -> Result<Exit> {
    let (case, files) = with_files_read(|| Case::read(given, &options.set));
    let case = case?.without_length();
    let planned = Setup::new(case.clone())?;
    let place =
        options.folder_for(&format!("modes-{}", case.id()), super::run::input(given, planned.case(), files));
    let folder = console
        .keeps_files()
        .then(|| place.settle(KIND).and_then(|()| Folder::open(&place, KIND, &FILES)))
        .transpose()?;
    let (kernel, stop, mut progress) =
        (options.kernel.unwrap_or_default(), console.stop_signal(), console.progress());
    let compute = World::ALONE.compute(kernel, options.threads);
    let (started, limit) = (Instant::now(), case.run.max_seconds.unwrap_or(f64::INFINITY));
    let is_late = || started.elapsed().as_secs_f64() >= limit;
    let mut goes_on = |what: &str| {
        progress.show(0.0, what);
        !stop.is_set() && !is_late()
    };
    let found = Modes::find(case, &compute, &mut goes_on).and_then(|modes| {
        let onset = critical.then(|| modes.onset(&compute, &mut goes_on)).transpose()?;
        Ok((modes, onset))
    });
    drop(progress);
    let (modes, onset) = match found {
        Err(error)
            if console.host.is_none()
                && matches!(
                    error.kind(),
                    ErrorKind::Diverged | ErrorKind::NotConverged | ErrorKind::Stopped
                ) =>
        {
            console.alert(
                "error",
                &if is_late() { "`run.max_seconds` is used up".into() } else { error.to_string() },
            );
            return Ok(if error.kind() == ErrorKind::Diverged { Exit::Diverged } else { Exit::Failed });
        }
        found => found?,
    };
    modes.warnings.iter().for_each(|warning| console.alert("warning", warning));
    let mut section = modes.section(onset.as_ref());
    section.command = console.command.into();
    let report = Report {
        kind: KIND.into(),
        title: section.title.clone(),
        facts: provenance::facts(kernel),
        sections: vec![section],
    };
    report.publish_if_kept(folder)?;

    let mut result =
        json!({ "modes": modes.modes, "lattice": modes.setup.lattice(), "warnings": modes.warnings });
    if let Some(onset) = &onset {
        (result["critical_reynolds"], result["critical_frequency"]) =
            (json!(onset.reynolds), json!(onset.frequency));
        (result["trials"], result["message"]) = (json!(onset.trials), json!(onset.problem));
    }
    let rows = (1..)
        .zip(&modes.modes)
        .map(|(n, mode): (u32, _)| vec![n.to_string(), precise(mode.growth_rate), precise(mode.frequency)]);
    let table = aligned(&Vec::from_iter(
        [["mode", "growth rate", "frequency"].map(String::from).into()].into_iter().chain(rows),
    ));
    let text = format!(
        "{}: {}\n{table}{}",
        printable(&report.title),
        modes.conclusion(onset.as_ref()),
        console.page_in(&place.latest())
    );
    console.show(report);
    console.result(&text, &result)?;
    Ok(if onset.is_some_and(|onset| onset.reynolds.is_none()) { Exit::Failed } else { Exit::Success })
}
