//! `telegl run --view`: the address at which the program shows, and whether its viewers may work it.

use anyhow::Context;

use super::{display::VirtualDisplay, input::Input};
use crate::{output, server::Server};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Live view")]
pub struct View {
    /// Print an address at which a browser shows the program. On a virtual display, which it gets if there is no
    /// DISPLAY, the browser's pointer, keys and size reach it
    #[arg(long = "view")]
    pub is_on: bool,
    /// Let viewers work the pointer and the keyboard of DISPLAY too, as if they sat at it
    #[arg(long, requires = "is_on")]
    input: bool,
    /// The private server's port on loopback, such as one that SSH forwards [default: any free one]
    #[arg(long, requires = "is_on")]
    pub port: Option<u16>,
}

impl View {
    /// Prints the address of the contexts with this name, and gives what passes their viewers' input on.
    pub fn open(
        &self,
        server: &Server,
        name: &str,
        own_display: Option<&VirtualDisplay>,
    ) -> anyhow::Result<Option<Input>> {
        let (client, has_display) = (server.connect()?, super::display::is_set("DISPLAY"));
        let x = match own_display {
            Some(display) => Some(display.connect()?),
            None if self.input => Some(x11rb::connect(None).context("--input cannot open DISPLAY")?.0),
            None => None,
        };
        let input = x.map(|x| Input::new(client.clone(), x, own_display.is_some())).transpose()?;
        let (address, addition) = server.viewer_address(&client.viewer_url(name));
        output::remark(format_args!("telegl: view it at {address}{addition}"));
        if input.is_none() && has_display {
            output::remark(
                "telegl: viewers' input is off, as DISPLAY is not telegl's own. Add --virtual-display or --input",
            );
        }
        Ok(input)
    }
}
