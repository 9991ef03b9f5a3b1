//! The `lcdrig` command.

fn main() -> std::process::ExitCode {
    lcdrig::main()
}
