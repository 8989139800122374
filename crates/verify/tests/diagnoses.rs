//! A small BGK solver with one mistake at a time, and what the portable studies say of it.

use prc_lbm_verify::record::{Section, Verdict};
use prc_lbm_verify::study::Suite;
use prc_lbm_verify::{Compute, NoFlow, Setup, Study, Velocities};
use rayon::prelude::*;
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    None,
    /// No mistake: two relaxation times, which solve a channel exactly.
    Trt,
    /// No mistake: the lid's corners move.
    MovingCorners,
    /// The walls lie on the outermost nodes.
    WallsOnNodes,
    /// Its nodes are said to lie half a cell lower than they do.
    ShiftedPoints,
    Viscosity(f64),
    Force(f64),
    /// So many half forces are in the velocity that it gives.
    HalfForces(f64),
    /// Its equilibrium has none either.
    NoHalfForce,
    /// The source term lacks the factor 1 − ω/2.
    WholeSource,
    FixedMach,
    /// A steady run takes so many steps on every grid.
    Steps(u64),
    /// A steady run stops at this change per step.
    LooseTolerance(f64),
    ShortTime,

    LatticeUnits,
    SlowWall,
    Inertia(f64),
    /// What it does to each velocity before it gives it.
    Output(Change),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Times(f64),
    Exchanged,
    FourDecimals,
}

fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .map_or_else(|| Vec::from_iter(value.as_f64()), |items| items.iter().flat_map(numbers).collect())
}

fn vector(value: &Value) -> [f64; 3] {
    std::array::from_fn(|a| value[a].as_f64().unwrap_or(0.0))
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn solve(setup: &Setup, flaw: Flaw) -> Velocities {
    let (run, n, d) = (setup.request(), setup.case().cells(), setup.case().dimensions());
    let (lattice, nodes) = (&run["lattice"], n.iter().product::<usize>());
    let number = |value: &Value| value.as_f64().unwrap();
    // How much faster than asked the lattice's flow is.
    let fast = if flaw == Flaw::FixedMach { 0.1 / number(&lattice["velocity"]) } else { 1.0 };
    let unit = number(&run["units"]["velocity"]) / fast;
    let viscosity =
        number(&lattice["viscosity"]) * if let Flaw::Viscosity(times) = flaw { times } else { fast };
    let force = vector(&lattice["force"])
        .map(|f| f * if let Flaw::Force(times) = flaw { times } else { fast * fast });
    let even = 1.0 / (3.0 * viscosity + 0.5);

    let odd = if flaw == Flaw::Trt { 1.0 / (0.1875 / (3.0 * viscosity) + 0.5) } else { even };
    let inertia = if let Flaw::Inertia(times) = flaw { times } else { 1.0 };

    // D2Q9 or D3Q19, in an order in which the opposite of a direction is its mirror image.
    let all = (0..3i32.pow(d as u32))
        .map(|k| [0, 1, 2].map(|a| if a < d { f64::from(k / 3i32.pow(a as u32) % 3 - 1) } else { 0.0 }));
    let c = Vec::from_iter(all.filter(|&c| dot(c, c) < 3.0));
    let weights =
        if d == 2 { [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0] } else { [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0] };
    let (w, q) = (Vec::from_iter(c.iter().map(|&c| weights[dot(c, c) as usize])), c.len());
    let equilibrium = |i: usize, rho: f64, u: [f64; 3]| {
        let along = dot(c[i], u);
        w[i] * rho * (1.0 + 3.0 * along + inertia * (4.5 * along * along - 1.5 * dot(u, u)))
    };
    let sides = Vec::from_iter(run["case"]["boundary"].as_object().unwrap().values());
    let place = |node: usize| [node % n[0], node / n[0] % n[1], node / n[0] / n[1]];
    // Where each population comes from, and what a moving wall adds.
    let link = |k: usize| {
        let (at, i) = (place(k / q), k % q);
        let from = [0, 1, 2].map(|a| at[a] as f64 - c[i][a]);
        let crossed = (0..d)
            .filter(|&a| from[a] < 0.0 || from[a] >= n[a] as f64)
            .map(|a| sides[2 * a + usize::from(from[a] > 0.0)]);
        let mut walls = crossed.filter(|side| side["type"] == "wall");
        let [x, y, z] = [0, 1, 2].map(|a| from[a].rem_euclid(n[a] as f64) as usize);
        match if flaw == Flaw::MovingCorners { walls.next_back() } else { walls.next() } {
            Some(wall) => (
                k - i + q - 1 - i,
                if flaw == Flaw::SlowWall { 3.0 } else { 6.0 } * w[i] * dot(c[i], vector(&wall["velocity"]))
                    / unit,
            ),
            None => ((x + n[0] * (y + n[1] * z)) * q + i, 0.0),
        }
    };
    let links = Vec::from_iter((0..nodes * q).map(link));
    let wall_at = |node: usize| {
        let on = (0..2 * d)
            .filter(|&side| place(node)[side / 2] == side % 2 * (n[side / 2] - 1))
            .map(|side| sides[side]);
        on.filter(|side| side["type"] == "wall" && flaw == Flaw::WallsOnNodes)
            .map(|side| vector(&side["velocity"]).map(|u| u / unit))
            .next()
    };
    let on_walls = Vec::from_iter((0..nodes).map(wall_at));

    let start = ["density", "ux", "uy", "uz"].map(|name| numbers(&run["start"][name]));
    let first = |k: usize| {
        let excess = start[0].get(k / q).map_or(0.0, |rho| rho - 1.0);
        equilibrium(
            k % q,
            1.0 + excess * fast * fast,
            [1, 2, 3].map(|a| start[a].get(k / q).map_or(0.0, |u| u / unit)),
        )
    };
    let mut f = Vec::from_iter((0..nodes * q).map(first));
    let moments = |f: &[f64], halves: f64| {
        let (mut rho, mut j) =
            (f[q / 2], [0.5 * halves * force[0], 0.5 * halves * force[1], 0.5 * halves * force[2]]);
        for i in 0..q / 2 {
            let (c, net) = (c[i], f[i] - f[q - 1 - i]);
            (rho, j) = (rho + f[i] + f[q - 1 - i], [j[0] + net * c[0], j[1] + net * c[1], j[2] + net * c[2]]);
        }
        (rho, [j[0] / rho, j[1] / rho, j[2] / rho])
    };
    let kept = [even, odd].map(|rate| if flaw == Flaw::WholeSource { 1.0 } else { 1.0 - 0.5 * rate });
    let velocities = |f: &[f64], halves: f64| {
        Vec::from_iter(f.chunks(q).zip(&on_walls).map(|(f, wall)| wall.unwrap_or(moments(f, halves).1)))
    };
    let steps = match (run["steps"].as_f64(), flaw) {
        (Some(steps), Flaw::ShortTime) => (0.8 * steps) as u64,
        (Some(steps), _) => (steps / fast).round() as u64,
        (None, Flaw::Steps(steps)) => steps,
        (None, _) => 1_000_000,
    };
    let tolerance = if let Flaw::LooseTolerance(change) = flaw {
        100.0 * change
    } else {
        0.1 * number(&run["case"]["run"]["tolerance"]).max(1e-9) / unit
    };
    let (mut post, mut earlier) = (f.clone(), velocities(&f, 1.0));
    for step in 1..=steps {
        for ((f, post), wall) in f.chunks(q).zip(post.chunks_mut(q)).zip(&on_walls) {
            let (rho, u) = moments(f, f64::from(flaw != Flaw::NoHalfForce));
            // A wall node is set to its equilibrium.
            let (u, [even, odd], kept) = wall.map_or((u, [even, odd], kept), |u| (u, [1.0; 2], [0.0; 2]));
            let (square, power) = (dot(u, u), dot(u, force));
            for i in 0..q / 2 + 1 {
                let (along, push, [own, opposite]) = (dot(c[i], u), dot(c[i], force), [f[i], f[q - 1 - i]]);
                let level = w[i] * rho * (1.0 + inertia * (4.5 * along * along - 1.5 * square));
                let sum = even * (level - 0.5 * (own + opposite))
                    + kept[0] * w[i] * (9.0 * along * push - 3.0 * power);
                let net =
                    odd * (3.0 * w[i] * rho * along - 0.5 * (own - opposite)) + kept[1] * 3.0 * w[i] * push;
                [post[i], post[q - 1 - i]] = [own + sum + net, opposite + sum - net];
            }
        }
        f.iter_mut().zip(&links).for_each(|(f, &(from, push))| *f = post[from] + push);
        if run["steps"].is_null() && step % 100 == 0 {
            let now = velocities(&f, 1.0);
            if now.as_flattened().iter().zip(earlier.as_flattened()).all(|(a, b)| (a - b).abs() < tolerance) {
                break;
            }
            earlier = now;
        }
    }
    let found = velocities(
        &f,
        if let Flaw::HalfForces(halves) = flaw { halves } else { f64::from(flaw != Flaw::NoHalfForce) },
    );
    let given = |u: &[f64; 3]| match flaw {
        Flaw::LatticeUnits => *u,
        Flaw::Output(Change::Times(times)) => u.map(|u| times * u * unit),
        Flaw::Output(Change::Exchanged) => [u[1] * unit, u[0] * unit, 0.0],
        Flaw::Output(Change::FourDecimals) => u.map(|u| (1e4 * u * unit).round() / 1e4),
        _ => u.map(|u| u * unit),
    };
    let values = found.iter().map(given).collect();
    match flaw {
        Flaw::ShiftedPoints => Velocities::on_grid([0.0; 3], vector(&lattice["spacing"]), n, values),
        _ => Velocities::at_cell_centres(setup.case(), values),
    }
}

const QUICK: [&str; 4] =
    ["portable-poiseuille", "portable-couette", "portable-hydrostatic", "portable-taylor-green"];

fn judged(studies: Vec<Study>, flaw: Flaw, most_dimensions: usize) -> Vec<Section> {
    let suite = Suite::new(studies.into_iter().map(|study| study.solved_by("bgk")).collect(), &[]).unwrap();
    let ask = |_, setup: &Setup| match setup.case().dimensions() <= most_dimensions {
        true => Ok(solve(setup, flaw)),
        false => Err(NoFlow::Declined("only planes".into())),
    };
    suite.judge(
        &suite
            .runs()
            .into_par_iter()
            .map(|run| (run, suite.run_with(run, &Compute::default(), &ask)))
            .collect(),
    )
}

fn load(names: &[&str]) -> Vec<Study> {
    names.iter().map(|name| Study::load(name).unwrap()).collect()
}

/// The studies fail, and draw this cause alone, with these words.
#[track_caller]
fn assert_draws(studies: Vec<Study>, flaw: Flaw, dimensions: usize, cause: &str, words: &str) {
    let sections = judged(studies, flaw, dimensions);
    let found = Vec::from_iter(sections[0].diagnoses());
    assert!(
        matches!(found[..], [[only, text, _]] if only == cause && text.contains(words)),
        "{flaw:?}: {found:#?}"
    );
    assert!(sections.iter().any(|section| section.verdict() == Verdict::Fail));
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn a_right_solver_passes_and_draws_nothing() {
    let (whole, cavity) = (Study::bundled(Some("portable")).unwrap(), load(&["portable-cavity"]));
    for (studies, flaw, dimensions) in
        [(whole, Flaw::None, 3), (load(&QUICK), Flaw::Trt, 2), (cavity, Flaw::MovingCorners, 2)]
    {
        for section in judged(studies, flaw, dimensions) {
            assert_eq!(
                section.verdict(),
                Verdict::Pass,
                "{flaw:?}: {:#?} {:?}",
                section.findings,
                section.tables[0]
            );
        }
    }
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn each_mistake_draws_its_own_cause_and_no_other() {
    for (flaw, cause, words) in [
        // Nodes that are set to equilibrium slip by a tenth of a cell.
        (Flaw::WallsOnNodes, "wall out of place", "wall acts 0.4 cells inside"),
        (
            Flaw::ShiftedPoints,
            "wall out of place",
            "low wall acts 0.5 cells outside the domain, and the high one 0.5 cells inside",
        ),
        (Flaw::Viscosity(1.25), "wrong viscosity", "1.25 times"),
        (Flaw::Viscosity(0.97), "wrong viscosity", "0.97 times"),
        (Flaw::Force(0.5), "wrong force", "0.5 times"),
        (Flaw::HalfForces(0.0), "missing half force", "against the force"),
        (Flaw::NoHalfForce, "missing half force", "against the force"),
        (Flaw::WholeSource, "wrong force", "1.45 times"),
        (Flaw::HalfForces(2.0), "half force counted twice", "with the force"),
        (Flaw::Steps(2000), "stopped early", "before it was steady"),
        (Flaw::Steps(100), "stopped early", "before it was steady"),
        (Flaw::LooseTolerance(1e-7), "stopped early", "before it was steady"),
        (Flaw::LatticeUnits, "lattice units", "units.velocity"),
        (Flaw::Output(Change::Times(1.02)), "wrong scale", "1.02 times"),
        (Flaw::Output(Change::Times(0.0)), "no flow", "zero"),
        (Flaw::SlowWall, "wrong wall speed", "0.5 times"),
    ] {
        assert_draws(load(&QUICK), flaw, 2, cause, words);
    }
}

/// The studies fail and name no cause, and some check's detail has these words.
#[track_caller]
fn assert_measures(studies: &[&str], flaw: Flaw, dimensions: usize, words: &str) {
    let sections = judged(load(studies), flaw, dimensions);
    let failures = Vec::from_iter(
        sections
            .iter()
            .flat_map(|section| &section.findings)
            .filter(|finding| finding.status == Verdict::Fail),
    );
    assert!(sections[0].diagnoses().next().is_none(), "{flaw:?}: {:#?}", sections[0]);
    assert!(failures.iter().any(|finding| finding.detail.contains(words)), "{flaw:?}: {failures:#?}");
}

#[test]
fn what_cannot_be_told_apart_is_only_measured() {
    assert_measures(&["portable-poiseuille"], Flaw::Force(2.0), 2, "the flow is 2 times the exact one");
    assert_measures(&["portable-taylor-green"], Flaw::Viscosity(2.0), 2, "it decays 2 times");
    assert_measures(
        &["portable-advection", "portable-poiseuille"],
        Flaw::Inertia(0.7),
        2,
        "it has drifted 0.699 times",
    );
    assert_measures(&["portable-cavity"], Flaw::Inertia(0.0), 2, "");
    assert_measures(&QUICK, Flaw::ShortTime, 2, "it decays 0.8");
    assert_measures(&QUICK, Flaw::Output(Change::Exchanged), 2, "");
    assert_measures(&QUICK, Flaw::Output(Change::FourDecimals), 2, "");
    assert_measures(&QUICK, Flaw::FixedMach, 2, "");
}

#[test]
fn a_study_that_keeps_ma_is_told_so_with_our_own_solver_too() {
    let text = "case = 'taylor-green'\nreference = 'taylor-green'\nset = { scheme.mach = 0.3 }\n\
        sweep = [{ magnify = [1, 2, 4] }]\ncheck = [{ quantity = 'l2_order', expect = 2, within = 0.1 }]";
    let judgement = Study::parse("study", text).unwrap().run().unwrap();
    assert!(!judgement.passed() && judgement.checks[1].detail.contains("share one Ma"), "{judgement:#?}");
}

#[test]
fn a_reference_refuses_a_case_that_it_does_not_solve() {
    for (case, reference, set) in [
        ("taylor-green", "taylor-green", "fluid.force = [1, 0]"),
        (
            "taylor-green",
            "taylor-green",
            "boundary.top = { type = 'wall' }, boundary.bottom = { type = 'wall' }",
        ),
        ("cavity", "kovasznay", ""),
        ("cylinder", "poiseuille", ""),
        ("cavity", "rest", ""),
        ("shallow-cavity", "marchi2009", ""),
    ] {
        let text = format!("case = '{case}'\nreference = '{reference}'\nset = {{ {set} }}\nshow = ['l2']");
        let error = Study::parse("study", &text).unwrap().run().unwrap_err();
        assert!(error.to_string().contains("this reference needs"), "{error}");
    }
}

#[test]
fn a_small_error_on_one_grid_draws_no_cause() {
    let text = "case = 'poiseuille'\nreference = 'poiseuille'\nset = { scheme.rates = 'wall-exact', scheme.mach = 0.3 }\n\
        check = [{ quantity = 'l2', max = 1e-9 }]";
    let judgement = Study::parse("study", text).unwrap().run().unwrap();
    assert!(judgement.checks[1].value > 1e-6 && judgement.diagnoses.is_empty(), "{judgement:#?}");
}
