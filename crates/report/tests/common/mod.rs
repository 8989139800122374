//! Runs the real program in a scratch directory.
#![allow(dead_code)]

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_prc-lbm");
/// A cavity that solves in an instant.
pub const SMALL: &str =
    "square-cavity --set domain.cells=[16,24] --set fluid.reynolds=20 --set scheme.gamma=0.5";

/// A sphere in a duct of cuboid cells.
pub const DUCT: &str = r#"
domain = { size = [2, 1, 1.2], cells = [12, 8, 9] }
boundary = { left = { type = "inlet", velocity = [1, 0, 0], profile = "parabolic" }, right = { type = "outlet" } }
fluid = { reynolds = 5 }
output = { fields = ["vtk", "csv", "npy"] }
obstacle = [{ shape = "sphere", centre = [0.8, 0.45, 0.6], radius = 0.25 }]
probe = [{ point = [1.5, 0.5, 0.4] }]
"#;

pub struct Scratch(tempfile::TempDir);

pub struct Ended {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}

impl Ended {
    #[track_caller]
    pub fn expect(self, status: i32, words: &[&str]) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.status == status && words.iter().all(|word| all.contains(word)),
            "status {}:\n{all}",
            self.status
        );
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `program` with arguments that are split at spaces.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ended {
        self.command(PROGRAM, arguments).output().unwrap().into()
    }

    /// Starts the program, and returns once it has made the scratch directory `ready`.
    pub fn start(&self, arguments: &str, ready: impl Fn() -> bool) -> Child {
        let (child, started) = (self.command(PROGRAM, arguments).spawn().unwrap(), Instant::now());
        while !ready() && started.elapsed() < Duration::from_secs(120) {
            std::thread::sleep(Duration::from_millis(2));
        }
        child
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn csv(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        self.csv(name).iter().map(|row| row[column].parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_same(&self, folders: [&str; 2], files: &[&str]) {
        for file in files {
            let [a, b] = folders.map(|folder| fs::read(self.path(folder).join(file)).unwrap());
            assert!(a == b, "{file} differs between {folders:?}");
        }
    }
}

pub fn signal(child: Child, name: &str) -> Ended {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    child.wait_with_output().unwrap().into()
}
