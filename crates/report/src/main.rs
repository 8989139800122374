//! The `prc-lbm` program.

#[global_allocator]
static ALLOCATOR: prc_lbm_report::Allocator = prc_lbm_report::Allocator;

fn main() -> std::process::ExitCode {
    prc_lbm_report::main()
}
