//! Solves the lid-driven cavity at Re 100 on rectangular cells, and prints u along the centreline.

use prc_lbm_kernel::{Boundary, Domain, Rates, Scheme, Side, Simulation, SteadySearch, sound_speed};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (nx, ny, r, reynolds) = (65, 130, 0.5, 100.0);
    let lid = 0.05 * sound_speed(r);
    let viscosity = lid * ny as f64 * r / reynolds;

    let scheme = Scheme::builder(viscosity).aspect_ratio(r).gamma(0.2).rates(Rates::WallExact).build()?;
    let domain = Domain::builder(nx, ny).side(Side::Top, Boundary::moving_wall([lid, 0.0])).build()?;
    let mut simulation = Simulation::builder(scheme, domain).build()?;

    // A start from a given field: here a shear layer under the lid.
    simulation.set_flow(|[_, j, _]| (1.0, [lid * (j as f64 / ny as f64).powi(16), 0.0, 0.0]))?;
    simulation.advance(100)?;

    let mut search = SteadySearch::builder(lid).tolerance(1e-8).build(&simulation)?;
    let status = search.run(&mut simulation);
    println!("{status:?} after {:.0} sweeps on the {} kernel", search.sweeps(), simulation.kernel());
    for j in (0..ny).step_by(10) {
        println!(
            "y = {:.3}  u = {:+.5}",
            (j as f64 + 0.5) / ny as f64,
            simulation.row(j)[nx / 2].velocity[0] / lid
        );
    }
    Ok(())
}
