//! Ctrl-C: the first stops the run at its best point, the second ends the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// What a shell reports for a process that Ctrl-C ended.
const EXIT_INTERRUPTED: i32 = 130;

static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    // Without a handler Ctrl-C simply ends the process, which is no reason not to solve.
    let _ = ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            std::process::exit(EXIT_INTERRUPTED);
        }
    });
    flag
});

/// A lowered flag that Ctrl-C raises. Ask for it after reading, which Ctrl-C should just end.
pub(crate) fn flag() -> Arc<AtomicBool> {
    FLAG.store(false, Ordering::Relaxed);
    Arc::clone(&FLAG)
}
