//! Another library's panic on damaged input, as a cause to tell the user.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`, and prints nothing if it panics. Whatever it was changing must then be given up.
///
/// The first use wraps the process's panic hook, which still gets every other panic.
///
/// # Errors
///
/// With the panic's own words, if there was one.
pub fn caught<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            // Where a panic ends the process, its report is all that the user will get.
            if cfg!(panic = "abort") || !IS_CATCHING.get() {
                earlier(panic);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_CATCHING.set(was_catching);
    outcome.map_err(|payload| match payload.downcast::<String>() {
        Ok(words) => *words,
        Err(payload) => payload.downcast_ref::<&str>().unwrap_or(&"a panic").to_string(),
    })
}
