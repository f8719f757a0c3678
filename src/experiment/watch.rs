//! How an experiment tells its caller of progress, and learns that it must stop.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Error;
use crate::control::Progress;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event<'a> {
    Warning(&'a str),
    /// How to make the experiment a better one.
    Advice(&'a str),
    /// `left` of the `planned` runs have work to do, which is expected to take `seconds` on one of the `threads`.
    Started {
        planned: usize,
        left: usize,
        seconds: f64,
        threads: usize,
    },
    Began(&'a Arc<Activity>),
    Ended {
        activity: &'a Arc<Activity>,
        decided: bool,
    },
}

/// A run that is under way.
#[derive(Debug)]
pub(crate) struct Activity {
    pub label: String,
    pub since: Instant,
    pub expected_seconds: f64,
    pub progress: Arc<Progress>,
}

pub(crate) struct Watch {
    pub listener: Box<dyn Fn(Event) + Send + Sync>,
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Watch {
    /// Prints warnings and advice, and is never interrupted.
    fn default() -> Self {
        let listener = |event: Event| {
            // A closed terminal or a full log must not stop the runs.
            let _ = match event {
                Event::Warning(text) => writeln!(std::io::stderr(), "warning: {text}"),
                Event::Advice(text) => writeln!(std::io::stderr(), "note: {text}"),
                _ => Ok(()),
            };
        };
        Self { listener: Box::new(listener), interrupt: Arc::default() }
    }
}

impl Watch {
    pub fn tell(&self, event: Event) {
        (self.listener)(event);
    }

    pub fn warn(&self, text: &str) {
        self.tell(Event::Warning(text));
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
