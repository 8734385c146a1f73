//! Ctrl-C and SIGTERM. Either ends the process at once, unless a command wants to hear of Ctrl-C or a file is half written.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

struct Flags {
    /// Whether SIGINT and SIGTERM end the process at once.
    fatal: [Arc<AtomicBool>; 2],
    /// The latest signal that did not, or 0.
    caught: Arc<AtomicUsize>,
    postponed: AtomicBool,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    let flags =
        Flags { fatal: [true; 2].map(|fatal| Arc::new(fatal.into())), caught: Arc::default(), postponed: false.into() };
    for (signal, fatal) in [SIGINT, SIGTERM].into_iter().zip(&flags.fatal) {
        // A signal that cannot be caught keeps its usual effect. The last action makes a second signal fatal.
        let _ = flag::register_conditional_default(signal, fatal.clone())
            .and_then(|_| flag::register_usize(signal, flags.caught.clone(), signal as usize))
            .and_then(|_| flag::register(signal, fatal.clone()));
    }
    flags
});

/// Chooses whether the next Ctrl-C is only noted, and forgets any earlier one.
pub fn catch_interrupt(catch: bool) {
    FLAGS.caught.store(0, Ordering::SeqCst);
    FLAGS.fatal[0].store(!catch, Ordering::SeqCst);
}

pub fn is_interrupted() -> bool {
    FLAGS.caught.load(Ordering::Relaxed) == SIGINT as usize
}

/// Does work during which signals wait. Another thread can look for them with [`obey_postponed`].
pub fn postponing<R>(work: impl FnOnce() -> R) -> R {
    let before = FLAGS.fatal.each_ref().map(|fatal| fatal.swap(false, Ordering::SeqCst));
    FLAGS.postponed.store(true, Ordering::SeqCst);
    let result = work();
    FLAGS.fatal.iter().zip(before).for_each(|(fatal, before)| fatal.store(before, Ordering::SeqCst));
    obey_postponed(|| ());
    FLAGS.postponed.store(false, Ordering::SeqCst);
    result
}

/// If a signal is waiting, tidies up and lets it end the process. What `tidy` returns is held until then.
pub fn obey_postponed<T>(tidy: impl FnOnce() -> T) {
    if FLAGS.postponed.load(Ordering::SeqCst)
        && let signal @ 1.. = FLAGS.caught.load(Ordering::SeqCst) as i32
    {
        let _held = tidy();
        let _ = low_level::emulate_default_handler(signal);
        low_level::exit(128 + signal);
    }
}
