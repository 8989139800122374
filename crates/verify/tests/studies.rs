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
        TABLE.to_uppercase().replace('-', "−").into_bytes(),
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
    assert_eq!(verdicts(&format!("{couette}{check}")), [Pass, Pass]);
    assert_eq!(verdicts(&format!("case = 'couette'\n{check}")), [Pass, Fail], "no reference");
    assert_eq!(
        verdicts(&format!("case = 'couette'\nreference = 'marchi2009'\n{check}")),
        [Fail, Fail],
        "no rows at this Re"
    );
    assert_eq!(
        verdicts(&format!("{couette}[set]\nrun.max_steps = 5\n{check}")),
        [Fail, Fail],
        "not converged"
    );
    assert_eq!(
        verdicts(&format!("{couette}[[sweep]]\nr = [1]\n{check}where = {{ r = 2 }}")),
        [Pass, Fail],
        "no run matches"
    );
    let order = "[[sweep]]\nrefine = [1]\n[[check]]\nquantity = 'l2_order'\nmin = 0";
    assert_eq!(verdicts(&format!("{couette}{order}")), [Pass, Fail], "no order from one grid");
    let claim = "[[check]]\nclaim = 'It is exact'\nquantity = 'linf'\nmax = 0";
    assert_eq!(verdicts(&format!("{couette}{claim}")), [Pass, Info]);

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
        ("show = ['linff']", "did you mean `linf`"),
        ("show = ['l2_order']", "needs a [[sweep]] over `refine`"),
        ("[[check]]\nquantity = 'l2'\nexpect = 1", "`check.within` is missing"),
        ("", "nothing to report"),
    ] {
        let message = findings(&format!("case = 'couette'\n{text}")).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn every_bundled_study_lays_out_all_its_runs() {
    let suite = Suite::new(Study::bundled(None).unwrap(), &[]).unwrap();
    for section in suite.judge(&HashMap::new()) {
        let remarks = section.tables[0].rows.iter().map(|row| row.last().unwrap());
        assert!(remarks.into_iter().all(|remark| remark == "the run is missing"), "{}", section.id);
    }
}

#[test]
fn a_run_is_known_by_everything_that_decides_it() {
    let key = |settings: &[&str]| {
        let study = Study::parse("study", "case = 'couette'\nshow = ['steps']").unwrap();
        Suite::new(vec![study], &settings.iter().map(|text| text.to_string()).collect::<Vec<_>>())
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
