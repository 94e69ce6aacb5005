//! `tokenrail serve`.

use std::io::{self, BufReader};
use std::net::TcpListener;

use super::options::ModelArguments;
use super::{Outcome, Status, output};
use crate::{Diagnostic, Model, ServeOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Serve over TCP, such as on 127.0.0.1:7000, rather than on standard input and output. Port 0 takes a free one
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// Choose at random where the model allows several reactions [default: the first in document order]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let (model, options) = (arguments.model.load()?, ServeOptions { seed: arguments.seed });
    let served = match &arguments.listen {
        Some(address) => listen(&model, address, &options)
            .map_err(|error| {
                Diagnostic::error(format!("cannot listen on `{address}`: {error}"))
                    .hint("give HOST:PORT with a port that is free")
            })
            .err(),
        None => {
            let failure = model.serve(io::stdin().lock(), io::stdout().lock(), &options).err();
            failure
                .filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
                .map(|error| Diagnostic::error(format!("cannot go on serving: {error}")))
        }
    };
    served.map_or(Ok(Status::Done), |error| Err(error.into()))
}

/// Serves until the process is ended. Each connection has a system of its own.
fn listen(model: &Model, address: &str, options: &ServeOptions) -> io::Result<()> {
    let listener = TcpListener::bind(address)?;
    output::remark(&format!("listening on {}\n", listener.local_addr()?));
    std::thread::scope(|scope| {
        for connection in listener.incoming() {
            match connection {
                // A connection that breaks concerns only its own client.
                Ok(stream) => drop(scope.spawn(move || {
                    stream
                        .set_nodelay(true)
                        .and_then(|()| model.serve(BufReader::new(&stream), &stream, options))
                })),
                // Most likely too many are open, which passes.
                Err(_) => std::thread::sleep(std::time::Duration::from_millis(100)),
            }
        }
    });
    Ok(())
}
