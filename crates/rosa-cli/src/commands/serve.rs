use std::io::Write;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::time::Duration;

use rosa_serve::{DEFAULT_ADDRESS, ServeOptions, Server};

use crate::args::{IndexArg, Reading, positive_seconds};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Output};
use crate::signals;

/// Serve a search page and a JSON API over HTTP
///
/// Prints the page's URL, and answers until Ctrl-C or SIGTERM, after which it finishes the requests
/// in hand. It never writes to the index, and follows the changes that others make.
/// /api/openapi.json describes the API.
///
/// If not every user of this machine can read the index, and no token is given, it makes one and
/// puts it in the printed URL.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa serve books.rosa
  curl 'http://127.0.0.1:7672/api/count?pattern=white+whale'
  ROSA_TOKEN=$(cat token.txt) rosa serve s3://my-bucket/web --listen 0.0.0.0:8080")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// HOST:PORT, where port 0 is any that is free. Beyond loopback it needs a token or --public
    #[arg(long, value_name = "ADDRESS", default_value_t = DEFAULT_ADDRESS, value_parser = address)]
    listen: SocketAddr,

    /// Answer only the queries that have this bearer token. Other users of this machine can see a
    /// flag, but not the variable [env: ROSA_TOKEN]
    #[arg(long)]
    token: Option<String>,

    /// Let anyone who can reach the address read the whole index
    #[arg(long)]
    public: bool,

    /// Accept this name in the Host header, as a reverse proxy may send it; can be repeated. It
    /// needs a token or --public
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,

    /// Let the pages of this origin call the API, or of any with '*'; can be repeated
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<String>,

    /// Tell clients apart by the X-Forwarded-For of the proxy at this IP address; can be repeated
    #[arg(long, value_name = "ADDRESS")]
    trust_proxy: Vec<IpAddr>,

    /// How long a query may run
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = positive_seconds)]
    time_limit: Duration,

    /// How often to look for changes to the index
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = positive_seconds)]
    reload_interval: Duration,

    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let mut options = (ServeOptions::new().listen(self.listen))
            .public(self.public)
            .time_limit(self.time_limit)
            .reload_interval(self.reload_interval)
            .on_problem(|problem| output::warn(problem));
        options = self.token.into_iter().fold(options, ServeOptions::token);
        options = self.allow_host.into_iter().fold(options, ServeOptions::allow_host);
        options = self.allow_origin.into_iter().fold(options, ServeOptions::allow_origin);
        options = self.trust_proxy.into_iter().fold(options, ServeOptions::trust_proxy);
        options.check().map_err(failure)?;

        let index = self.reading.open(&self.index.location)?;
        let server =
            Server::bind(index, &options.stop_flag(signals::polite_stop()?)).map_err(failure)?;
        writeln!(out, "{}", server.url())?;
        out.flush()?;
        server.run().map_err(failure)?;
        Ok(Status::Success)
    }
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let found = text.to_socket_addrs().map_err(|cause| format!("expected HOST:PORT: {cause}"))?;
    // `localhost` may give both kinds, and more clients can reach the older.
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "that name has no address".into())
}

fn failure(cause: std::io::Error) -> Failure {
    Failure::Message(output::with_flags((&cause).into()))
}
