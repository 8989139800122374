//! The commit that results carry.

#[allow(dead_code)]
#[path = "../build.rs"]
mod build;
mod common;

use common::*;

#[test]
fn an_edit_to_anything_that_is_built_in_marks_the_commit() {
    let dir = Scratch::new();
    let git = |arguments: &str| {
        let settings = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
        dir.command("git", &format!("{settings} {arguments}")).output().map(Ended::from)
    };
    let commit = || build::commit(&dir.path(""));
    assert_eq!(commit(), None);
    if git("init").is_err() {
        return eprintln!("skipped: git is not installed");
    }
    let is_modified = || commit().unwrap().ends_with("-modified");
    for file in ["crates/report/build.rs", "verification/cases/a.toml", "bench-cases/b.toml", "Cargo.lock"] {
        for (text, is_tracked) in [("new", file != "crates/report/build.rs"), ("edited", true)] {
            dir.write(file, text);
            assert!(!is_tracked || is_modified(), "{file}");
            for step in ["add --all", "commit --message change"] {
                git(step).unwrap().expect(0, &[]);
            }
            dir.write("reports/page.html", file);
            assert!(!is_modified(), "{file}");
        }
    }
}
