//! The `hessbar` executable.

fn main() -> std::process::ExitCode {
    hessbar_cli::run(std::env::args_os()).into()
}
