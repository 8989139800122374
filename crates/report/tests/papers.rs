//! What a study gives for a paper: its figures, its tables and its verdicts.

mod common;

use common::*;

#[test]
fn a_bare_sweep_gives_its_numbers_its_scheme_and_a_figure() {
    let dir = Scratch::new();
    dir.write("s.toml", "case = 'poiseuille'\nreference = 'poiseuille'\nshow = ['l2_order']\nset = { output.fields = ['csv'] }\nsweep = [{ refine = [1, 2] }]");
    dir.run("verify s.toml --out o").expect(0, &["l2_order", "`output.fields` has no effect"]);
    assert!(dir.column("o/tables/s-runs.csv", "l2")[0] > 1e-4);
    assert_eq!(dir.csv("o/tables/s-schemes.csv")[0]["rates"], "paper");
    assert!(
        dir.text("o/tables/s-runs.tex").contains("L2 error, order")
            && dir.text("o/index.html").contains("L2 error, order")
    );
    let run = &dir.run("verify s.toml --out o --json").json()["studies"][0]["runs"][1];
    assert_eq!((&run["collision"], &run["refine"]), (&"prc".into(), &2.0.into()));

    dir.run("report o --figures").expect(0, &[]);
    let title = "L2 error against refine";
    assert!(
        dir.text("o/plots/s-l2-error-against-refine.svg").contains(title)
            && !dir.text("o/figures/s-l2-error-against-refine.svg").contains(title)
    );
    assert!(
        std::fs::read(dir.path("o/figures/s-l2-error-against-refine.png")).unwrap().starts_with(b"\x89PNG")
    );
}

#[test]
fn a_run_that_diverges_is_marked_under_the_users_labels() {
    let dir = Scratch::new();
    let study = "case = 'stability-cavity'\ntolerate_failure = true\nset = { domain.cells = [16, 16], run.steps = 2000 }\n\
        sweep = [{ fluid.reynolds = [5, 10, 1e5] }]\nplot = [{ title = '', x = 'fluid.reynolds', y = 'u_min', y_label = 'backflow' }]";
    dir.write("s.toml", study);
    dir.run("verify s.toml --out o").expect(0, &[]);
    let figure = dir.text("o/plots/s.svg");
    assert!(figure.contains("no result") && figure.contains("backflow"), "{figure}");
}

#[test]
fn a_force_has_a_true_error_and_any_aspect_ratio_is_taken() {
    let dir = Scratch::new();
    let study = "case = 'poiseuille'\nset = { lambda = 0.6 }\nsweep = [{ refine = [1, 2] }]\n\
        answer = [{ quantity = 'mean_velocity', value = 0.6666666667 }]\n\
        check = [{ quantity = 'mean_velocity_error_order', expect = 2, within = 0.1 }]";
    dir.write("s.toml", study);
    let used =
        dir.run("verify s.toml --out o --json").expect(0, &[]).json()["checks"][1]["tolerance_used"].as_f64();
    assert!(
        used.is_some_and(|share| share < 1.0) && dir.text("o/orders.tex").contains("mean velocity, error &")
    );

    dir.write("r.toml", "case = 'cavity'\nshow = ['u_min']\nset = { domain.cells = [10, 10], fluid.reynolds = 10 }\nsweep = [{ r = [0.3] }]");
    dir.run("verify r.toml --out r").expect(0, &[]);
    approx::assert_relative_eq!(dir.column("r/tables/r-runs.csv", "r")[0], 10.0 / 33.0, max_relative = 1e-12);
}

#[test]
fn a_filter_that_picks_no_run_is_refused_at_once() {
    let dir = Scratch::new();
    for (filter, cause) in [("refine = 3", "the sweep has 1, 2"), ("refine = 1, r = 2", "change together")] {
        let check = format!("check = [{{ quantity = 'u_min', max = 1, where = {{ {filter} }} }}]");
        dir.write(
            "s.toml",
            &format!("case = 'cavity'\nsweep = [{{ refine = [1, 2], r = [1, 2] }}]\n{check}"),
        );
        dir.run("verify s.toml").expect(2, &[cause]);
    }
}

#[test]
fn a_study_whose_claim_fails_is_no_pass() {
    let dir = Scratch::new();
    let checks = "check = [{ quantity = 'max_speed', max = 2 }, { claim = 'It is slow', quantity = 'max_speed', max = 0.1 }]";
    dir.write("s.toml", &format!("case = 'couette'\n{checks}"));
    let found = dir.run("verify s.toml --out o --json").expect(0, &[]).json();
    assert_eq!(found["studies"][0]["status"], "not reproduced");
    assert!(!dir.text("o/index.html").contains("verdict good"));
}

#[test]
fn every_scored_suite_has_a_sentence() {
    for suite in ["quick", "nightly", "portable"] {
        assert!(prc_lbm_verify::study::score(suite).is_some_and(|score| !score.contains("of 0 ")), "{suite}");
    }
}
