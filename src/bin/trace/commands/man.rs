//! `trace man`.

use clap::Command;

use crate::console;
use crate::outcome::Outcome;

pub fn command() -> Command {
    Command::new("man").about("Print the manual page, as roff")
}

/// One page, with each command's flags after the renderer's own.
pub fn run(program: &Command) -> Outcome {
    let mut page = Vec::new();
    clap_mangen::Man::new(program.clone()).render(&mut page)?;
    for command in program.get_subcommands().filter(|command| command.get_arguments().next().is_some()) {
        let mut options = Vec::new();
        let title = format!(".SH \"TRACE {}\"", command.get_name().to_uppercase());
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        page.extend(String::from_utf8_lossy(&options).replacen(".SH OPTIONS", &title, 1).bytes());
    }
    console::result(&String::from_utf8_lossy(&page))
}
