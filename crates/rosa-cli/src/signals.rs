//! Signals that must not simply kill the program.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts;

use crate::failure::{Failure, INTERRUPTED, Result};

const POLL: Duration = Duration::from_millis(100);
/// How long an interrupted build may take to tidy up. Ending it sooner would be safe too.
const GRACE: Duration = Duration::from_secs(3);

/// With a handler in place, a write past `ulimit -f` fails as one to a full disk does.
pub fn survive_file_size_limit() -> Result<()> {
    #[cfg(unix)]
    raise_on(consts::SIGXFSZ, Arc::default())?;
    Ok(())
}

/// A flag that Ctrl-C and SIGTERM set from now on.
pub fn interruption() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    raise_on(consts::SIGINT, flag.clone())?;
    raise_on(consts::SIGTERM, flag.clone())?;
    // Listing a huge folder, or waiting for a silent server, does not look at the flag.
    let watched = flag.clone();
    let watchdog = thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
        thread::sleep(GRACE);
        std::process::exit(INTERRUPTED.into())
    });
    watchdog.map_err(rosa_pipeline::Error::Thread)?;
    Ok(flag)
}

/// A flag that the first Ctrl-C or SIGTERM sets. A second one ends the program.
#[cfg(feature = "serve")]
pub fn polite_stop() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [consts::SIGINT, consts::SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, INTERRUPTED.into(), flag.clone())
            .map_err(|cause| refused(signal, &cause))?;
        raise_on(signal, flag.clone())?;
    }
    Ok(flag)
}

fn raise_on(signal: std::ffi::c_int, flag: Arc<AtomicBool>) -> Result<()> {
    signal_hook::flag::register(signal, flag).map(drop).map_err(|cause| refused(signal, &cause))
}

fn refused(signal: std::ffi::c_int, cause: &std::io::Error) -> Failure {
    Failure::Message(format!("cannot handle signal {signal}: {cause}"))
}
