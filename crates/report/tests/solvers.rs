//! Other programs as solvers. These are shell scripts that know Couette flow's answer.
#![cfg(unix)]

mod common;

use common::{Ended, PROGRAM, Scratch, signal};

/// Sets `ny`, and defines `rows FIRST COUNT_X COUNT_Y`, which prints the exact flow from FIRST cells on, top row first.
const PRELUDE: &str = r#"
ny=$(grep -o '"cells":\[4,[0-9]*' "$1" | head -1 | cut -d, -f2)
rows() {
    echo "uy,x,y,ux"
    awk -v n="$ny" -v first="$1" -v nx="$2" -v ny="$3" 'BEGIN { for (j = ny - 1; j >= 0; j--) for (i = 0; i < nx; i++)
        printf "0,%.4g,%.4g,%.17g\n", (i + first) / n, (j + first) / n, (j + first) / n }'
}
"#;
const RIGHT: &str = r#"rows 0.5 4 "$ny" >"$2/fields.csv""#;
const VERIFY: &str = "verify portable-couette --out o --json --solver solver";

fn write_solver(dir: &Scratch, script: &str) {
    dir.write("solver.sh", &format!("{PRELUDE}{script}\n"));
}

fn verify(dir: &Scratch, more: &str) -> Ended {
    let mut command =
        dir.command(PROGRAM, &format!("verify portable-couette --out o --json {more} --solver"));
    command.arg("sh solver.sh").output().unwrap().into()
}

#[test]
fn rows_may_come_in_any_order_and_on_other_points() {
    let dir = Scratch::new();
    for grid in ["0.5 4 $ny", "0 5 $((ny + 1))", "-0.5 6 $((ny + 2))", "1 3 $((ny - 1))"] {
        write_solver(&dir, &format!(r#"rows {grid} >"$2/fields.csv""#));
        let result = verify(&dir, "").expect(0, &[]).json();
        assert!(result["checks"][1]["value"].as_f64().unwrap() < 1e-15, "{grid}: {result}");
    }
}

#[test]
fn a_run_that_fails_gives_its_cause_and_last_output_and_the_others_go_on() {
    let dir = Scratch::new();
    for (trouble, cause) in [
        ("exit 3", "exit status: 3"),
        ("kill -s SEGV $$", "SIGSEGV"),
        ("sleep 1000 & wait", "time limit of 2 s"),
        (":", "wrote no fields.csv"),
        (r#"rows 0.5 4 5 >"$2/fields.csv""#, "5 points along y, but the case has 8 cells"),
        (r#"rows 0.5 4 7 >"$2/fields.csv""#, "the points reach from y = 0.0625 to 0.8125"),
        (r#"rows 0.5 4 8 | sed '$d' >"$2/fields.csv""#, "is NaN, infinite or missing"),
        (r#"rows 0.5 4 8 | sed '$p' >"$2/fields.csv""#, "is given twice"),
        (r#"rows 0.5 4 8 | sed '3s/^0/nan/' >"$2/fields.csv""#, "is NaN"),
        (r#"ny=1; rows 0 4 8 >"$2/fields.csv""#, "in the case's units"),
        (r#"echo 1 >"$2/fields.npy""#, "fields.npy: "),
        (r#"echo '<a/>' >"$2/fields.vti""#, "no `ImageData`"),
    ] {
        write_solver(
            &dir,
            &format!("if [ $ny = 8 ]; then echo '<b>last words' >&2; {trouble}; else {RIGHT}; fi"),
        );
        let unfinished = &verify(&dir, "--time-limit 2").expect(1, &[]).json()["checks"][0];
        let detail = unfinished["detail"].as_str().unwrap();
        assert!(
            unfinished["value"] == 1.0 && detail.contains(cause) && detail.ends_with("last words"),
            "{detail}"
        );
        assert!(
            !dir.text("o/index.html").contains("<b>last")
                && dir.text("o/failed/run-1.json").contains("lattice")
        );
    }
}

#[test]
fn a_solver_may_decline_some_runs_but_not_all() {
    let dir = Scratch::new();
    write_solver(&dir, &format!("[ $ny = 32 ] && echo too large && exit 77; {RIGHT}"));
    assert_eq!(verify(&dir, "").expect(0, &["too large"]).json()["declined"], 1);
    write_solver(&dir, "exit 77");
    verify(&dir, "").expect(1, &["no check to judge"]);
    // The cavity's one check is of its finest grid.
    write_solver(&dir, r#"grep -q '"cells":.24' "$1" || exit 77; ny=24; rows 0.5 24 24 >"$2/fields.csv""#);
    let mut command = dir.command(PROGRAM, "verify portable-cavity --solver");
    Ended::from(command.arg("sh solver.sh").output().unwrap())
        .expect(1, &["declined 2 runs", "no check to judge"]);
}

#[test]
fn the_command_meets_no_shell() {
    let dir = Scratch::new();
    write_solver(&dir, RIGHT);
    dir.write("args.sh", r#"printf '%s|' "$1" "$2" "$3" >args; shift 3; . ./solver.sh"#);
    let with = |solver: &str| {
        Ended::from(dir.command(PROGRAM, "verify portable-couette --solver").arg(solver).output().unwrap())
    };
    with("sh args.sh '$(touch a) b' ; $HOME").expect(0, &["reports/verify-portable-couette-solver"]);
    assert_eq!(dir.text("args"), "$(touch a) b|;|$HOME|");
    with("solver.sh").expect(2, &["name its interpreter"]);
    with("A=1 sh solver.sh").expect(2, &["without a shell"]);
    with("sh 'solver.sh").expect(2, &["quote"]);
    dir.run(VERIFY).expect(2, &["no such program"]);
    dir.write("study.toml", "case = 'couette'\nsolved_by = 'sh solver.sh'\nshow = ['u_min']");
    dir.run("verify study.toml").expect(2, &["must be one of"]);
}

#[test]
fn an_interrupted_suite_ends_its_programs_and_reuses_nothing() {
    let dir = Scratch::new();
    write_solver(
        &dir,
        &format!("if [ $ny = 8 ]; then sleep 1000 & echo $! >pid; touch waiting; wait; fi; {RIGHT}"),
    );
    let mut command = dir.command(PROGRAM, "verify portable-couette --out o --threads 1 --solver");
    let child = command.arg("sh solver.sh").spawn().unwrap();
    while !dir.path("waiting").exists() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    signal(child, "INT").expect(1, &["starts afresh"]);
    // Where nothing reaps orphans, a zombie remains.
    let state = std::fs::read_to_string(format!("/proc/{}/stat", dir.text("pid").trim()));
    assert!(state.is_err() || state.unwrap().contains(") Z "));
    write_solver(&dir, "exit 1");
    assert_eq!(verify(&dir, "").expect(1, &[]).json()["checks"][0]["value"], 3.0);
}

#[test]
fn a_diagnosis_is_printed_and_stored() {
    let dir = Scratch::new();
    write_solver(
        &dir,
        r#"rows 0.5 4 $ny | awk -F, -v OFS=, -v n=$ny 'NR > 1 { $4 = ($4 * n - 0.5) / (n - 1) } 1' >"$2/fields.csv""#,
    );
    assert_eq!(verify(&dir, "").expect(1, &[]).json()["diagnoses"][0]["cause"], "wall out of place");
    dir.run("report o").expect(1, &["probable cause: wall out of place (portable-couette)"]);
    assert!(dir.text("o/index.html").contains("What is probably wrong"));
}
