//! The `prc-lbm` program.

fn main() -> std::process::ExitCode {
    prc_lbm_report::main()
}
