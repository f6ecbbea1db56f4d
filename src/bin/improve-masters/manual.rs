//! The man page and the shell completions, made from the definition of the command line.

use clap::CommandFactory;
use clap_mangen::Man;

use crate::arguments::Arguments;

pub fn completions(shell: clap_complete::Shell) -> String {
    let mut text = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "improve-masters", &mut text);
    String::from_utf8_lossy(&text).into_owned()
}

/// One page, with a section for each command.
pub fn man_page() -> String {
    let render = || {
        let mut command = Arguments::command().disable_help_subcommand(true);
        let page = Man::new(command.clone());
        let mut text = Vec::new();
        page.render_title(&mut text)?;
        page.render_name_section(&mut text)?;
        page.render_synopsis_section(&mut text)?;
        text.extend(example_block("DESCRIPTION", &command).bytes());
        page.render_options_section(&mut text)?;
        for subcommand in command.get_subcommands_mut() {
            let name = format!("improve-masters {}", subcommand.get_name());
            let page = Man::new(subcommand.clone().bin_name(&name).disable_help_flag(true));
            let mut part = Vec::new();
            page.render_synopsis_section(&mut part)?;
            page.render_options_section(&mut part)?;
            text.extend(example_block(&subcommand.get_name().to_uppercase(), subcommand).bytes());
            text.extend(String::from_utf8_lossy(&part).replace(".SH ", ".SS ").bytes());
        }
        Ok::<_, std::io::Error>(text)
    };
    String::from_utf8_lossy(&render().expect("writing to memory")).into_owned()
}

/// A section with the command's summary and its examples, line for line.
fn example_block(heading: &str, command: &clap::Command) -> String {
    let roff =
        |text: Option<&clap::builder::StyledStr>| text.map(ToString::to_string).unwrap_or_default().replace('-', "\\-");
    format!(".SH {heading}\n{}.\n.PP\n.nf\n{}\n.fi\n", roff(command.get_about()), roff(command.get_after_help()))
}
