//! A run's result for a terminal.

use prc_lbm_verify::record::cell;
use prc_lbm_verify::{Edge, Lasting, Run, Summary};

use crate::present::digits::{precise, rounded};
use crate::present::text::printable;

/// More lines than this would bury the rest.
const MOST_OBSTACLES: usize = 12;

pub(super) fn in_words(run: &Run, summary: &Summary) -> String {
    let mut text = format!(
        "{}: {} after {} steps ({:.0} sweeps of {}) in {:.2} s, {:.0} MLUPS at γ = {}{}\n",
        printable(run.setup().case().name()),
        run.status().name(),
        run.steps(),
        run.sweeps(),
        run.solver().name(),
        run.seconds(),
        run.mlups(),
        cell(run.setup().scheme().gamma()),
        run.lasting().and_then(Lasting::warning).map_or(String::new(), |warning| format!(", but {warning}"))
    );
    for [choice, reason] in run.setup().choices() {
        text += &format!("chose {choice}: {reason}\n");
    }
    let (case, loads) = (run.setup().case(), &summary.obstacles);
    let vector = |values: &[f64]| match values {
        [single] => precise(*single),
        _ => format!("[{}]", Vec::from_iter(values.iter().copied().map(precise)).join(", ")),
    };
    for (load, obstacle) in loads.iter().zip(&case.obstacles).take(MOST_OBSTACLES) {
        let [drag, lift] = [load.drag_coefficient, load.lift_coefficient].map(precise);
        text += &format!("{}: drag coefficient {drag}, lift coefficient {lift}", printable(&load.name));
        text.extend(obstacle.logs_torque().then(|| format!(", torque {}", vector(&load.torque))));
        text.extend(load.wake.map(|wake| {
            let [strouhal, drag, lift] =
                [wake.strouhal, wake.mean_drag_coefficient, wake.mean_lift_coefficient].map(precise);
            format!(
                ", Strouhal number {strouhal}, mean drag coefficient {drag}, mean lift coefficient {lift}"
            )
        }));
        text += &format!(", force {}\n", vector(&load.force));
    }
    if !loads.is_empty() && summary.automatic.iter().any(|choice| choice.key == "reference.velocity") {
        text += "the coefficients rest on an estimated reference.velocity; give your own, or compare the forces\n";
    }
    if loads.len() > MOST_OBSTACLES {
        text += &format!("summary.json has the loads on all {} obstacles\n", loads.len());
    }
    for through in &summary.sides {
        if let (Edge::Inlet(..) | Edge::Outlet { .. }, Some(pressure)) =
            (&case.sides[through.side as usize], through.mean_pressure)
        {
            let [rate, pressure] = [through.flow_rate, pressure].map(precise);
            text += &format!("{} side: flow rate {rate}, mean pressure {pressure}\n", through.side.name());
        }
    }
    for through in summary.openings.iter().filter(|through| through.mean_pressure.is_some()) {
        let [rate, pressure] = [through.flow_rate, through.mean_pressure.unwrap_or_default()].map(precise);
        text += &format!("{}: flow rate {rate}, mean pressure {pressure}\n", printable(&through.name));
    }
    if let Some(errors) = summary.errors {
        let named = [
            ("velocity", Some(errors.l2)),
            ("pressure", errors.pressure_l2),
            ("wall stress", errors.wall_stress_l2),
        ];
        let parts = named.into_iter().filter_map(|(name, error)| Some(format!("{name} {}", rounded(error?))));
        text += &format!("L2 errors: {}\n", Vec::from_iter(parts).join(", "));
    }
    if let Some(audit) = &summary.audit {
        let figures = [audit.mass_imbalance, audit.momentum_imbalance, audit.resolution.ripple];
        let [mass, momentum, ripple] = figures.map(rounded);
        text += &format!("audit: mass imbalance {mass}, momentum imbalance {momentum}, ripple {ripple}\n");
    }
    text.extend(
        run.lasting().map(|lasting| format!("would last: {}, since {}\n", lasting.answer(), lasting.reason)),
    );
    text
}
