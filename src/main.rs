//! The `trainscape` program.

fn main() -> std::process::ExitCode {
    trainscape::run(())
}
