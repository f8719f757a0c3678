//! Standard output for results, standard error for warnings and the progress of one command, and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::control::Meter;
use crate::experiment::Error;

/// Writes to standard output. A reader that has left, such as `head`, is no error.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::System(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. A closed terminal or a full log must not stop the runs.
pub(super) fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.replace(|c: char| c.is_control() && c != '\n', " "));
}

pub(super) fn is_styled() -> bool {
    io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// The flag that the first Ctrl-C sets. The second ends the process at once.
pub(super) fn interrupt() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        let shared = flag.clone();
        // This fails where SIGINT is to be ignored, as in a shell's background job, or has a handler already. That stands.
        let _ = ctrlc::try_set_handler(move || {
            if shared.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
        flag
    };
    FLAG.get_or_init(install).clone()
}

/// Shows how far `work` has got on `meter`, where standard error is a terminal.
pub(super) fn with_progress_bar<R>(meter: &Meter, unit: &str, work: impl FnOnce() -> R) -> R {
    let update = |bar: &ProgressBar| {
        bar.set_length(meter.progress().planned.load(Ordering::Relaxed));
        bar.set_position(meter.progress().done.load(Ordering::Relaxed));
    };
    shown_during(styled_bar(0, unit), update, work)
}

/// The same for a solve, whose number of steps is not known in advance.
pub(super) fn with_step_counter<R>(meter: &Meter, work: impl FnOnce() -> R) -> R {
    let style =
        ProgressStyle::with_template("{elapsed_precise} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let update = |line: &ProgressBar| {
        line.set_message(match meter.progress().step() {
            (0, _) => "preparing".to_owned(),
            (steps, log_gap) if log_gap.is_finite() => {
                format!("step {steps}, gap at most {:.1e}", crate::Extended::exp(log_gap))
            }
            (steps, _) => format!("step {steps}"),
        });
    };
    shown_during(ProgressBar::no_length().with_style(style), update, work)
}

fn shown_during<R>(bar: ProgressBar, update: impl Fn(&ProgressBar) + Send, work: impl FnOnce() -> R) -> R {
    const REFRESH: Duration = Duration::from_millis(200);
    if !io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        // Dropping the sender, also in a panic, ends the thread.
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                update(&bar);
            }
            bar.finish_and_clear();
        });
        work()
    })
}

fn styled_bar(length: u64, unit: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(&format!("{{elapsed_precise}} {{wide_bar}} {{pos}}/{{len}} {unit} {{msg}}"));
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Lines of cells, padded so that each column starts at one place.
pub(super) fn columns(lines: &[Vec<String>]) -> String {
    let count = lines.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..count).filter_map(width).collect();
    let padded = |line: &Vec<String>| {
        let text: String = line.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        text.trim_end().replace(char::is_control, " ") + "\n"
    };
    lines.iter().map(padded).collect()
}
