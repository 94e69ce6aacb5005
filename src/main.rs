//! The `tokenrail` command.

fn main() -> std::process::ExitCode {
    tokenrail::command_line()
}
