//! Running a study from a program.

use std::collections::HashMap;

use prc_lbm_kernel::Kernel;
use rayon::prelude::*;

use super::suite::no_script;
use super::{Study, Suite};
use crate::error::Result;
use crate::harness::measure::{Outcome, Peer};
use crate::record::{Finding, Verdict};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::velocities::{NoFlow, Velocities};

/// What a study found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Judgement {
    /// The number of runs without a result, and then each check.
    pub checks: Vec<CheckResult>,
    /// What is probably wrong, if an order was lost.
    pub diagnoses: Vec<String>,
}

/// One check, with its worst run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CheckResult {
    /// What was checked.
    pub name: String,
    /// NaN if a run gave none.
    pub value: f64,
    /// Whether the value keeps its limit; none if it is only reported.
    pub holds: Option<bool>,
    /// Which run gave the value, or what went wrong.
    pub detail: String,
}

impl Judgement {
    /// Whether some check holds, and none fails.
    pub fn passed(&self) -> bool {
        self.checks.iter().filter_map(|check| check.holds).reduce(|a, b| a && b) == Some(true)
    }
}

impl Study {
    /// Does the study's runs with our solver, in parallel, and judges them.
    pub fn run(&self) -> Result<Judgement> {
        let suite = Suite::new(vec![self.clone()], &[])?;
        let run = |run: usize| (run, suite.run(run, Kernel::Auto));
        let (timed, others): (Vec<_>, Vec<_>) =
            suite.runs().into_iter().partition(|&run| suite.is_timed(run));
        let mut outcomes: HashMap<_, _> = others.into_par_iter().map(run).collect();
        outcomes.extend(timed.into_iter().map(run));
        Ok(judgement(&suite, &outcomes))
    }

    /// The same with your solver, which is called once for each run, in turn.
    pub fn run_with(
        &self,
        solver: impl Fn(&Setup) -> std::result::Result<Velocities, NoFlow>,
    ) -> Result<Judgement> {
        let suite = Suite::new(vec![Self { peer: Some(Peer::Given), ..self.clone() }], &[])?;
        let ask =
            |peer: Peer, setup: &Setup| if peer == Peer::Given { solver(setup) } else { Err(no_script()) };
        let run = |run: usize| (run, suite.run_with(run, &Compute::default(), &ask));
        Ok(judgement(&suite, &suite.runs().into_iter().map(run).collect()))
    }
}

fn judgement(suite: &Suite, outcomes: &HashMap<usize, Outcome>) -> Judgement {
    let sections = suite.judge(outcomes);
    let check = |finding: &Finding| CheckResult {
        name: finding.check.clone(),
        value: finding.value,
        holds: (finding.status != Verdict::Info).then_some(finding.status == Verdict::Pass),
        detail: finding.detail.clone(),
    };
    Judgement {
        checks: sections.iter().flat_map(|section| &section.findings).map(check).collect(),
        diagnoses: sections
            .iter()
            .flat_map(|section| section.diagnoses())
            .map(|[_, text, _]| text.into())
            .collect(),
    }
}
