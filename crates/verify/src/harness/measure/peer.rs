//! Has another solver solve a case, and measures what its velocities show.

use std::time::Instant;

use super::Reference;
use super::errors::{against_exact, against_table};
use super::figures::{record_centrelines, record_probes, record_seepage};
use super::job::Job;
use super::outcome::Outcome;
use super::solver::{Ask, Peer};
use crate::error::{Error, Result};
use crate::solve::flow::Seepage;
use crate::solve::setup::Setup;
use crate::solve::velocities::NoFlow;
use crate::vector::norm;

pub(super) fn measure(job: &Job, peer: Peer, setup: &Setup, ask: Ask, out: &mut Outcome) -> Result<()> {
    let (case, started) = (setup.case(), Instant::now());
    let answer = ask(peer, setup);
    let seconds = started.elapsed().as_secs_f64();
    let found = match (answer.and_then(|found| found.fitted(setup).map_err(NoFlow::Failed)), peer) {
        (Ok(found), _) => found,
        (Err(NoFlow::Failed(why)), Peer::Given) => return Err(Error::new(why)),
        (Err(NoFlow::Declined(why)), _) => return out.skip(&format!("declined: {why}")),
        // A bundled peer is optional, so whatever befalls it is no failure of ours.
        (Err(NoFlow::Failed(why)), Peer::Bundled(name)) => {
            return out.skip(&format!("{name} did not finish: {why}"));
        }
    };
    let told = |name: &str| found.effort[name].as_f64();
    out.set("seconds", told("seconds").unwrap_or(seconds));
    out.set("steps", told("steps").unwrap_or(f64::NAN));
    out.set("sweeps", told("sweeps").or(told("steps")).unwrap_or(f64::NAN));
    if let Ok(errors) = serde_json::from_value::<Vec<[f64; 2]>>(found.effort["error"].clone()) {
        out.add_curve("error", errors);
    }

    let (lines, samples) = (found.centrelines(case), found.samples(setup));
    record_centrelines(case, &lines, out);
    out.set(
        "max_speed",
        samples.iter().map(|sample| norm(sample.velocity)).fold(0.0, f64::max) / case.study_velocity(),
    );
    record_seepage(case, &Seepage::new(case, found.mean(case)), out);
    record_probes(case, case.probes.iter().map(|probe| found.at(probe.ends[0])), out);
    match &job.reference {
        Some(Reference::Table(table)) => against_table(case, &lines, table, out),
        Some(Reference::Exact(exact)) => {
            against_exact((setup, setup.nearest_step().map_or(0.0, |(_, time)| time)), &samples, *exact, out)
                .map(drop)
        }
        None => Ok(()),
    }
}
