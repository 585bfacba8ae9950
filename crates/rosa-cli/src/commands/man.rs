use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::failure::{Result, Status};
use crate::output::Output;

/// Print the manual page, which covers every command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa man | man -l -
  rosa man > ~/.local/share/man/man1/rosa.1")]
pub struct Args {}

impl Args {
    pub fn run(self, rosa: Command, out: &mut Output) -> Result {
        let mut rosa = rosa.disable_help_subcommand(true);
        rosa.build();
        let page = Man::new(rosa.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        out.write_all(&sections(&rosa)?)?;
        for command in rosa.get_subcommands() {
            writeln!(out, ".SH \"ROSA {}\"", command.get_name().to_uppercase())?;
            let sections = sections(command)?;
            out.write_all(
                String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").as_bytes(),
            )?;
        }
        Ok(Status::Success)
    }
}

fn sections(command: &Command) -> io::Result<Vec<u8>> {
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    let mut examples = Roff::new();
    examples.control("SH", ["EXAMPLES"]).control("nf", []);
    for line in
        command.get_after_help().map(ToString::to_string).unwrap_or_default().lines().skip(1)
    {
        examples.text([roman(line.trim_start())]);
    }
    examples.control("fi", []).to_writer(&mut text)?;
    Ok(text)
}
