//! The progress of an experiment: which runs are under way, in which phase, for how long, and how much is left.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{interrupt, note};
use crate::control::Phase;
use crate::experiment::{Activity, Event, Watch};
use crate::report::number::count;

/// How often a terminal is redrawn, and how often a log file gets a line.
const REFRESH: Duration = Duration::from_millis(250);
const LOG_INTERVAL: Duration = Duration::from_secs(60);

/// Of the runs under way, this many are named: those that have run longest.
const MOST_SHOWN: usize = 6;

/// Shows an experiment's events on standard error.
pub(super) fn watch() -> Watch {
    let board = Arc::new(Mutex::new(Board::new(0, 0.0, 1)));
    let listener = move |event: Event| {
        lock(&board).update(event);
        if let Event::Started { left: 1.., .. } = event {
            let board = Arc::downgrade(&board);
            // Without this thread the runs are still made, only not shown.
            let _ = std::thread::Builder::new().spawn(move || {
                while board.upgrade().is_some_and(|board| lock(&board).redraw()) {
                    std::thread::sleep(REFRESH);
                }
            });
        }
    };
    Watch { listener: Box::new(listener), interrupt: interrupt() }
}

fn lock(board: &Mutex<Board>) -> MutexGuard<'_, Board> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Board {
    /// Hidden where standard error is no terminal.
    bar: ProgressBar,
    last_line: Instant,
    threads: usize,
    total: usize,
    ended: usize,
    failed: usize,
    running: Vec<Arc<Activity>>,
    /// The expected time of the runs that have not begun.
    waiting_seconds: f64,
    /// For the runs that have ended: the time that they were expected to take, and the time that they took.
    expected_seconds: f64,
    actual_seconds: f64,
}

impl Board {
    fn new(total: usize, waiting_seconds: f64, threads: usize) -> Self {
        Self {
            bar: ProgressBar::hidden(),
            last_line: Instant::now(),
            threads,
            total,
            ended: 0,
            failed: 0,
            running: Vec::new(),
            waiting_seconds,
            expected_seconds: 0.0,
            actual_seconds: 0.0,
        }
    }

    fn update(&mut self, event: Event) {
        match event {
            Event::Warning(text) => self.bar.suspend(|| note(&format!("warning: {text}"))),
            Event::Advice(text) => self.bar.suspend(|| note(&format!("note: {text}"))),
            Event::Started { planned, left, seconds, threads } => {
                note(&format!("{}: {} already done, {left} to do", count(planned, "run"), planned - left));
                *self = Self::new(left, seconds, threads);
                if left > 0 {
                    let style = ProgressStyle::with_template("{elapsed_precise} {bar:24} {msg}");
                    self.bar = ProgressBar::new(left as u64).with_style(style.unwrap_or(ProgressStyle::default_bar()));
                }
            }
            Event::Began(activity) => {
                self.waiting_seconds -= activity.expected_seconds;
                self.running.push(Arc::clone(activity));
            }
            Event::Ended { activity, decided } => {
                self.running.retain(|other| !Arc::ptr_eq(other, activity));
                self.expected_seconds += activity.expected_seconds;
                self.actual_seconds += activity.since.elapsed().as_secs_f64();
                self.ended += 1;
                self.failed += usize::from(!decided);
                if self.ended == self.total {
                    self.bar.finish_and_clear();
                }
            }
        }
    }

    /// Returns whether any run is left.
    fn redraw(&mut self) -> bool {
        if self.ended == self.total {
            return false;
        }
        if !self.bar.is_hidden() {
            self.bar.set_position(self.ended as u64);
            self.bar.set_message(self.lines().join("\n  "));
        } else if self.last_line.elapsed() >= LOG_INTERVAL {
            note(&self.lines().join("; "));
            self.last_line = Instant::now();
        }
        true
    }

    /// The totals, and then a line for each run under way.
    fn lines(&self) -> Vec<String> {
        let (ended, total, failed, left) = (self.ended, self.total, self.failed, rough_time(self.seconds_left()));
        let totals = format!("{ended} of {total} runs have ended, {failed} failed, roughly {left} left");
        [totals].into_iter().chain(self.running.iter().take(MOST_SHOWN).map(|activity| describe(activity))).collect()
    }

    /// The expected times are corrected by how those of the finished runs turned out.
    fn seconds_left(&self) -> f64 {
        /// Runs that end within about this time say little of the pace.
        const PRIOR_SECONDS: f64 = 1.0;
        let pace = (self.actual_seconds + PRIOR_SECONDS) / (self.expected_seconds + PRIOR_SECONDS);
        // A run that is overdue is taken to need half as long again.
        let rest_of = |activity: &Arc<Activity>| {
            let elapsed = activity.since.elapsed().as_secs_f64();
            (pace * activity.expected_seconds - elapsed).max(elapsed / 2.0)
        };
        let under_way = self.running.iter().map(rest_of);
        let shared = (pace * self.waiting_seconds + under_way.clone().sum::<f64>()) / self.threads as f64;
        under_way.fold(shared, f64::max)
    }
}

fn describe(activity: &Activity) -> String {
    let phase = match activity.progress.phase() {
        Phase::Preparing => "preparing the problem".to_owned(),
        Phase::Auditing => "searching for ν (the audit)".to_owned(),
        Phase::Stepping => format!("at step {}", activity.progress.step().0),
        Phase::Drawing => "tracing the path for its picture".to_owned(),
    };
    let label = activity.label.replace(char::is_control, " ");
    format!("{label}: {phase}, {} s so far", activity.since.elapsed().as_secs())
}

/// A time that is only an estimate, in the largest unit that gives at least 2.
pub(super) fn rough_time(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    let (length, unit) = units.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "s"));
    format!("{:.0} {unit}", (seconds / length).max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn activity(label: &str, expected_seconds: f64, seconds_ago: u64) -> Arc<Activity> {
        let since = Instant::now() - Duration::from_secs(seconds_ago);
        Arc::new(Activity { label: label.into(), since, expected_seconds, progress: Arc::default() })
    }

    #[test]
    fn the_board_names_the_phase_and_corrects_its_estimate() {
        let mut board = Board::new(3, 4.0 + 10.0 + 890.0, 1);
        let (first, second) = (activity("first", 4.0, 9), activity("second", 10.0, 0));
        board.update(Event::Began(&first));
        board.update(Event::Ended { activity: &first, decided: false });
        board.update(Event::Began(&second));
        let lines = second.progress.during(Phase::Auditing, || board.lines());
        // The first run took twice what was expected, so the 900 s that are left count double.
        assert!(lines[0].starts_with("1 of 3 runs have ended, 1 failed") && board.seconds_left() > 1700.0, "{lines:?}");
        assert!(lines[1].starts_with("second: searching for ν") && lines.len() == 2, "{lines:?}");
        assert!(board.lines()[1].contains("preparing"));
        assert_eq!([0.2, 119.0, 1800.0, 1e6].map(rough_time), ["1 s", "119 s", "30 min", "12 days"]);
    }
}
