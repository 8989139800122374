//! `prc-lbm check`.

use prc_lbm_verify::machine::{available_memory, show_bytes};
use prc_lbm_verify::{Advice, Case, Change, Setup, Value};
use serde_json::json;

use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::present::digits::rounded;
use crate::present::text::{aligned, printable};
use crate::world::World;

pub fn check(case: &Value, changes: &[Change], console: Console, world: &World) -> Result<Exit> {
    let setup = Setup::shared(Case::read(case, changes)?, world.count())?;
    let (case, scheme, advice) = (setup.case(), setup.scheme(), Advice::new(&setup));
    let (memory, available) = (setup.memory(), available_memory());
    // Keys that would mend given parameters are no advice for those that the run itself can change.
    let stability = match setup.chooses_mach() && advice.stable_at_rest && !advice.stable_at_speed {
        true => {
            "linearly stable at rest; if the flow proves too fast, the run chooses other parameters".into()
        }
        false => advice.to_string(),
    };
    let ratios =
        setup.aspect_ratios().into_iter().map(|(name, ratio)| format!("{name} = {}", rounded(ratio)));
    let lattice = setup.lattice();
    let rates = lattice.rates.iter().map(|&(name, rate)| format!("{name} = {}", rounded(rate)));
    let lines = [
        ("case", printable(case.name())),
        ("cells", [case.cells_in_words()].into_iter().chain(ratios).collect::<Vec<_>>().join(", ")),
        ("Re", setup.reynolds_in_words()),
        ("collision", case.collision_name().into()),
        ("Ma", format!("{} (lattice velocity {})", rounded(case.mach()), rounded(setup.lattice_velocity()))),
        ("γ", format!("{} (Ma/γ = {})", rounded(scheme.gamma()), rounded(case.mach() / scheme.gamma()))),
        ("ω", format!("{} (lattice viscosity {})", rounded(scheme.omega()), rounded(scheme.viscosity()))),
        ("free rates", Vec::from_iter(rates).join(", ")),
        ("time step", rounded(setup.units().time)),
        (
            "memory",
            format!(
                "{} for time stepping and {} with the solver, of {} available",
                show_bytes(memory.time_stepping),
                show_bytes(memory.solver),
                show_bytes(available)
            ),
        ),
        ("stability", stability),
    ];
    let mut rows = Vec::from(lines.map(|(name, value)| vec![name.to_string(), value]));
    rows.extend(
        setup
            .choices()
            .into_iter()
            .map(|[choice, reason]| vec!["chosen".into(), format!("{choice}: {reason}")]),
    );
    rows.extend(case.obstacle_descriptions(true).iter().map(|text| vec!["obstacle".into(), printable(text)]));
    rows.extend(setup.notes().iter().map(|note| vec!["note".into(), note.clone()]));
    let warnings: Vec<String> = setup.time_warning().into_iter().chain(setup.warnings()).collect();
    warnings.iter().for_each(|warning| console.alert("warning", warning));
    let mut result = json!(advice);
    result["advice"] = json!(advice.to_string());
    result["lattice"] = json!(lattice);
    (result["automatic"], result["warnings"], result["notes"]) =
        (json!(setup.reasons()), json!(warnings), json!(setup.notes()));
    result["memory_bytes"] = json!({ "time_stepping": memory.time_stepping.round(), "solver": memory.solver.round(), "available": available.round() });
    result["case"] = case.resolved();
    console.result(&aligned(&rows), &result)?;
    Ok(Exit::Success)
}
