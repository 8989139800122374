//! Studies: checks that can fail, and reference tables in every dialect.

use std::collections::HashMap;
use std::fs;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::record::{Finding, Verdict};
use prc_lbm_verify::study::{Study, Suite};

fn findings(text: &str) -> Result<Vec<Finding>, String> {
    let suite = Study::parse("study", text)
        .and_then(|study| Suite::new(vec![study], &[]))
        .map_err(|error| error.to_string())?;
    let outcomes = suite.runs().into_iter().map(|run| (run, suite.run(run, Kernel::Auto))).collect();
    Ok(suite.judge(&outcomes).remove(0).findings)
}

fn verdicts(text: &str) -> Vec<Verdict> {
    findings(text).unwrap().iter().map(|finding| finding.status).collect()
}

fn error_against(table: &[u8]) -> Result<f64, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    fs::write(&path, table).unwrap();
    Ok(findings(&format!("case = 'couette'\nreference = {path:?}\n[[check]]\nquantity = 'l1'\nmax = 1"))?[1]
        .value)
}

const TABLE: &str = "line,coordinate,value\nu,0.25,0.25\nu,0.5,0.625\nu,1,1\nv,0.5,-0.125\n";

const FORTRAN: &str = " line coordinate value
 u  0.25000D+00  2.5d-1
 u  .5  +6.25Q-01
 u  1.  0.1000+001
 v  5.0E-001 -1250.0-004
";

#[test]
fn every_dialect_of_a_table_reads_the_same() {
    let semicolons = TABLE.replace(',', ";").replace('.', ",");
    let expected = error_against(TABLE.as_bytes()).unwrap();
    approx::assert_abs_diff_eq!(expected, 0.0625, epsilon = 1e-4);
    for table in [
        semicolons.clone().into_bytes(),
        format!("sep=;\n{semicolons};;\n").into_bytes(),
        TABLE.replace(',', "\t").into_bytes(),
        TABLE.replace(',', "   ").into_bytes(),
        format!("\u{feff}{}", TABLE.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{TABLE}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("My data, as line coordinate value\n\n{}", TABLE.replace("\nv", "\n# across\n,,\nv"))
            .into_bytes(),
        format!("# {TABLE}").into_bytes(),
        TABLE.replace("\nv", "\n#u,0.7,9\n### PART 2\n#NOTE 3 rows\nv").into_bytes(),
        "line\tcoordinate\tvalue\n1\tu\t.25\t.25\n2\tu\t.5\t.625\n3\tu\t1\t1\n4\tv\t.5\t-.125\n".into(),
        (format!("Reynolds,{}", TABLE.trim_end().replace('\n', "\n5,")) + "\n100,u,0.5,9\n").into_bytes(),
        TABLE.to_uppercase().replace('-', "−").into_bytes(),
        FORTRAN.into(),
        FORTRAN.replacen(" line coordinate value", "line,coordinate,value", 1).into_bytes(),
        FORTRAN.replace("coordinate value", "coordinate [-] value (m s-1)").into_bytes(),
        format!("The line coordinate value table\n{FORTRAN}").into_bytes(),
        TABLE.replace("coordinate,value", "Coordinate (-),value [m/s]").into_bytes(),
        TABLE.replace("value\n", "value\n,[-],m/s\n").into_bytes(),
        TABLE
            .replace("value\n", "\"value\r\n[m/s]\",note\n")
            .replace("625", "625,\"two\n# lines, \"\"quoted\"\"\"")
            .into_bytes(),
        [b"# 20 \xb0C, one \" mark\n", TABLE.as_bytes()].concat(),
        "  line coordinate value\n0 u 0.25 0.25\n1 u 0.5 0.625\n2 u 1 1\n3 v 0.5 -0.125\n".into(),
        ("\n".repeat(1000) + &TABLE.replace('\n', "\r")).into_bytes(),
    ] {
        assert_eq!(error_against(&table), Ok(expected), "{}", String::from_utf8_lossy(&table));
    }
}

#[test]
fn an_ambiguous_or_empty_table_is_refused_with_its_cause() {
    for (table, cause) in [
        (TABLE.replace('.', ","), "line 2: more cells"),
        (TABLE.replace(',', ";").replace("0.625", "0,625"), "decimal comma"),
        ("line;coordinate;value\nu;1;1,000\n".into(), "thousands"),
        (TABLE.replace("0.625", "NaN"), "line 3: `value` must be a finite number"),
        (TABLE.replace("0.625", ""), "finite number"),
        ("line,coordinate,value\n".into(), "empty"),
        (
            "value,line,coordinate\n0.5,u,0.5\n#DIV/0!,u,0.7\n".into(),
            "line 3: `value` must be a finite number",
        ),
        (String::new(), "no header"),
        ("value;line;coordinate\n0,5;u;0,5\n#WERT!;u;0,7\n".into(), "but is `#WERT!`"),
        ("value;line;coordinate\n0,5;u;0,5\n#NV;u;0,7\n".into(), "but is `#NV`"),
        ("value,line,coordinate\n0.5,u,0.5\n####,u,0.7\n".into(), "but is `####`"),
        ("# value line coordinate\n# line coordinate value\nu 0.5 0.5\n".into(), "and so could line 2"),
        (
            TABLE.replace("\nv", "\n# line,value,coordinate\nv"),
            "line 5: this comment gives the columns in another",
        ),
        ("line;coordinate;value\nu;0;998\nu;1;1.004\n".into(), "line 3: `1.004` may have a decimal point or"),
        ("VARIABLES = line, coordinate, value\nZONE I=1\nu 0.5 0.5\n".into(), "Tecplot"),
        (TABLE.replace("0.625", "\"0.625"), "line 3: a quote opens here"),
        (TABLE.replace("0.625", "*******"), "but is `*******`"),
        (TABLE.replace("0.625", "1-100"), "but is `1-100`"),
        (
            TABLE.replace("u,0.25,0.25", "u,NaN,NaN"),
            "line 2: `coordinate` must be a finite number, but is `NaN`",
        ),
        (TABLE.replace("value", "value (a),value (b)"), "two columns named `value`"),
        ("PK\u{3}\u{4}\0\0".into(), "save the sheet as CSV"),
        (
            "R,line,coordinate,value\n5,u,0.5,0.5\n100,u,0.5,0.1\n".into(),
            "line 3: an earlier row has the same",
        ),
    ] {
        let message = error_against(table.as_bytes()).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_was_not_measured_never_passes() {
    use Verdict::{Fail, Info, Pass};
    let couette = "case = 'couette'\nreference = 'couette'\n";
    let check = "[[check]]\nquantity = 'linf'\nmax = 1\n";
    assert_eq!(verdicts(&format!("{couette}{check}")), [Info, Pass]);
    assert_eq!(
        verdicts(&format!(
            "case = 'cavity'\nreference = 'marchi2009'\nset = {{ domain.cells = [16, 16], fluid.reynolds = 7 }}\n{check}"
        )),
        [Fail, Fail],
        "no rows at this Re"
    );
    assert_eq!(
        verdicts(&format!("{couette}[set]\nrun.max_steps = 5\n{check}")),
        [Fail, Fail],
        "not converged"
    );
    let claim = "[[check]]\nclaim = 'It is exact'\nquantity = 'linf'\nmax = 0";
    assert_eq!(verdicts(&format!("{couette}{claim}")), [Info, Info]);

    let tolerant = Study::parse("study", &format!("{couette}tolerate_failure = true\n{claim}")).unwrap();
    let missing = Suite::new(vec![tolerant], &[]).unwrap().judge(&HashMap::new());
    assert_eq!(missing[0].findings[0].status, Fail, "a missing run is no finding");
}

#[test]
fn one_bad_run_does_not_end_the_others() {
    let text = "case = 'couette'\nreference = 'couette'\n[[sweep]]\nscheme.gamma = [1, 7]\n\
                [[check]]\nquantity = 'linf'\nwhere = { scheme.gamma = 1 }\nmax = 1e-3";
    assert_eq!(verdicts(text), [Verdict::Fail, Verdict::Pass]);
}

#[test]
fn mistakes_in_a_study_are_named() {
    for (text, cause) in [
        ("show = ['l2']\n[[sweep]]\nrefin = [1]", "did you mean `refine`"),
        ("show = ['l2']\n[[sweep]]\nscheme.gama = [1]", "did you mean `gamma`"),
        ("show = ['l2']\n[[sweep]]\nr = [1]\nomega = [1, 1.5]", "same length"),
        ("[[sweep]]\nr = [1]\n[[check]]\nquantity = 'l2'\nwhere = { r = 2 }", "no run has this `r`"),
        ("show = ['linff']", "did you mean `linf`"),
        ("show = ['l2_order']", "needs a [[sweep]] over `refine`"),
        ("[[check]]\nquantity = 'l2'\nexpect = 1", "`check.within` is missing"),
        ("", "nothing to report"),
        ("check = [{ quantity = 'linf', max = 1 }]", "needs a `reference`"),
        ("sweep = [{ refine = [1, 2] }]\ncheck = [{ quantity = 'l2_order' }]", "needs a `reference`"),
        ("sweep = [{ refine = [1] }]\ncheck = [{ quantity = 'l2_order', min = 0 }]", "needs 2 grids"),
        ("sweep = [{ refine = [1, 2] }]\nshow = ['u_min_observed_order']", "use `u_min_limit`"),
        ("sweep = [{ refine = [1, 2, 4] }]\nshow = ['u_min_order']", "did you mean `u_min_observed_order`"),
        ("set = { case = 'cylinder' }\nshow = ['drag_2']", "did you mean `drag_1`"),
        ("show = ['mlups']", "measure = \"step-cost\""),
        ("show = ['coverage']", "needs an [[answer]]"),
    ] {
        let message = findings(&format!("case = 'couette'\n{text}")).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn every_bundled_study_lays_out_all_its_runs() {
    let suite = Suite::new(Study::bundled(None).unwrap(), &[]).unwrap();
    for section in suite.judge(&HashMap::new()) {
        let remarks = section.tables[0].rows.iter().map(|row| row.last().unwrap().text());
        assert!(remarks.into_iter().all(|remark| remark == "the run is missing"), "{}", section.id);
    }
}

#[test]
fn a_run_is_known_by_everything_that_decides_it() {
    let key = |settings: &[&str]| {
        let study = Study::parse("study", "case = 'couette'\nshow = ['steps']").unwrap();
        Suite::new(vec![study], &settings.iter().map(|text| text.parse().unwrap()).collect::<Vec<_>>())
            .unwrap()
            .key(0)
    };
    assert_eq!(key(&[]), key(&["name=other"]));
    for setting in [
        "scheme.gamma=0.5",
        "run.tolerance=1e-3",
        "run.solver=march",
        "domain.cells=[4, 17]",
        "scheme.rates=stable",
    ] {
        assert_ne!(key(&[]), key(&[setting]), "{setting}");
    }
}

#[test]
fn values_that_diverge_fail_with_the_reason_and_the_values() {
    let text = "case = 'couette'\nsweep = [{ magnify = [1, 2, 4] }]\ncheck = [{ quantity = 'nodes_extrapolated', min = 0 }]";
    let finding = findings(text).unwrap().remove(1);
    assert_eq!(finding.status, Verdict::Fail);
    assert!(finding.detail.contains("diverging under refinement: 64, 128, 256"), "{}", finding.detail);
}

#[test]
fn an_order_comes_with_those_of_all_pairs_and_its_asymptotic_range() {
    let text = "case = 'taylor-green'\nreference = 'taylor-green'\nset = { r = 2, scheme.gamma = 0.2, scheme.mach = 0.04 }\n\
                sweep = [{ refine = [0.5, 1, 2, 4] }]\ncheck = [{ quantity = 'l2_order', expect = 2, within = 0.1 }]";
    let suite = Suite::new(vec![Study::parse("study", text).unwrap()], &[]).unwrap();
    let outcomes = suite.runs().into_iter().map(|run| (run, suite.run(run, Kernel::Auto))).collect();
    let row = suite.judge(&outcomes)[0].tables[1].rows[0].clone();
    let orders: Vec<f64> = row[5].text().split(", ").map(|order| order.parse().unwrap()).collect();
    let first_good = orders.iter().rposition(|order| (order - 2.0).abs() > 0.1).map_or(0, |k| k + 1);
    assert_eq!(
        (orders.len(), row[6].text()),
        (3, ["16 × 8", "32 × 16", "64 × 32", "not reached"][first_good])
    );
}

#[test]
fn a_discs_staircase_gets_an_interval_that_holds_the_smooth_discs_flow() {
    let disc = |staircase: bool, refine: &str, checks: &str| {
        let folder = tempfile::tempdir().unwrap();
        let case = format!(
            "domain = {{ size = [1, 1], cells = [24, 24] }}\nfluid = {{ viscosity = 1, force = [1, 0] }}\n\
             boundary = {{ left = {{ type = 'periodic' }}, right = {{ type = 'periodic' }} }}\n\
             obstacle = [{{ shape = 'circle', centre = [0.5, 0.5], radius = 0.2, staircase = {staircase} }}]\nprobe = [{{ point = [0, 0.5] }}]"
        );
        let path = folder.path().join("disc.toml");
        fs::write(&path, case).unwrap();
        findings(&format!("case = {path:?}\nsweep = [{{ refine = {refine} }}]\ncheck = [{checks}]")).unwrap()
    };
    let smooth = disc(false, "[8]", "{ quantity = 'ux_1' }")[1].value;
    let rough = disc(
        true,
        "[1, 2, 4]",
        "{ quantity = 'ux_1', where = { refine = 4 } }, { quantity = 'ux_1_uncertainty' }",
    );
    assert!((1e-3 * smooth..rough[2].value).contains(&(rough[1].value - smooth).abs()), "{smooth} {rough:?}");
}

#[test]
fn a_study_can_remove_a_whole_table() {
    let study = "case = 'square-cavity'\n[set]\nscheme = ''\ndomain.cells = [16, 16]\nfluid.reynolds = 1\n";
    assert_eq!(findings(&format!("{study}[[check]]\nquantity = 'gamma'\nmax = 1")).unwrap()[1].value, 0.02);
}

#[test]
fn random_flows_keep_their_balances_and_their_symmetries() {
    // Between them, they have every kind of drive, long cells, three dimensions and a plane of symmetry.
    let text = r#"
case = "couette"
measure = "symmetry"
set = { family = "mixed" }
sweep = [{ draw = [1, 2, 4, 9, 11, 15, 36, 78, 142, 156] }]
check = [
    { quantity = "mass_imbalance", max = 1e-4 },
    { quantity = ["momentum_imbalance", "symmetry_defect"], max = 1e-3 },
    { quantity = "audit_findings", max = 0 },
]
"#;
    for finding in findings(text).unwrap() {
        assert_ne!(finding.status, Verdict::Fail, "{finding:?}");
    }
}

#[test]
fn without_a_reference_velocity_a_sweep_is_in_the_units_of_its_case() {
    let study = "case = 'channel'
        set = { boundary.left = { type = 'outlet' } }
        sweep = [{ 'boundary.left.pressure' = [0.048, 4.8] }]
        check = [{ quantity = 'mean_velocity', where = { 'boundary.left.pressure' = 0.048 }, expect = 0.01, within = 1e-4 },
                 { quantity = 'mean_velocity', where = { 'boundary.left.pressure' = 4.8 }, expect = 1, within = 0.01 }]";
    assert_eq!(verdicts(study)[1..], [Verdict::Pass; 2]);
}

#[test]
fn an_exact_flow_has_no_error_in_its_wall_stress() {
    let study = "case = 'poiseuille'\nreference = 'poiseuille'\nset = { run.tolerance = 1e-9 }\n\
        check = [{ quantity = 'wall_stress_l2', max = 1e-8 }]";
    assert_eq!(verdicts(study)[1], Verdict::Pass);
}

/// The figures of a study's runs that a list of checks reports.
fn reported(text: &str) -> Vec<f64> {
    let judgement = prc_lbm_verify::Study::parse("study", text).unwrap().run().unwrap();
    judgement.checks[1..].iter().map(|check| check.value).collect()
}

#[test]
fn a_waves_viscosity_does_not_jump_with_the_rate() {
    let text = "case = 'wave'\nmeasure = 'wave'\nset = { r = 0.25, domain.cells = [16, 16], mach_over_gamma = 0.1 }\n\
        sweep = [{ omega = [1.4, 1.401] }]\n\
        check = [{ quantity = 'viscosity_ratio', where = { omega = 1.4 } }, { quantity = 'viscosity_ratio', where = { omega = 1.401 } }]";
    approx::assert_abs_diff_eq!(&reported(text)[..], &[1.0025; 2][..], epsilon = 5e-5);
}

#[test]
fn a_sawtooth_does_not_count_among_the_steps_to_a_residual() {
    let text = "case = 'shallow-cavity'\ncheck = [{ quantity = 'steps_to_1e13' }]\n[set]\ndomain.cells = [48, 48]\nfluid.reynolds = 50\n\
        scheme.mach = 0.06\nscheme.gamma = 1\nrun.solver = 'march'\nrun.tolerance = 1e-2";
    assert!((5e4..1e5).contains(&reported(text)[0]), "{:?}", reported(text));
}
