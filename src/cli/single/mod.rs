//! The commands that give one result: `solve`, `eval`, `audit`, `path`, `plot` and `worst`.

mod audit;
mod eval;
mod iterates;
mod path;
mod plot;
mod solution;
mod solve;
mod worst;

use std::fmt::Display;
use std::time::Duration;

use clap::{Args, Subcommand};

use super::console;
use crate::barriers::{Registry, residual_warning};
use crate::control::{Concavity, Failure, Meter};
use crate::experiment::machine::{Machine, format_bytes, parse_bytes, parse_duration};
use crate::families::LoadError;
use crate::lab::{Instance, PiecesSettings};
use crate::linalg::with_threads;
use crate::number::Extended;
use crate::problem::Size;
use crate::spec::SpecError;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Solve one problem, and count the steps
    Solve(solve::Arguments),
    /// Print a barrier's value and derivatives at a point
    Eval(eval::Arguments),
    /// Search one problem for a barrier's complexity parameter ν and its self-concordance constant
    Audit(audit::Arguments),
    /// Count the straight pieces of a barrier's central path
    Path(path::Arguments),
    /// Draw a problem in two dimensions, with each barrier's central path, its straight pieces and its Dikin ellipses
    Plot(plot::Arguments),
    /// Search all polytopes of one size for the one on which a barrier is least self-concordant, or its path bends most
    Worst(worst::Arguments),
}

/// Why a command did not get done.
pub(super) enum Exit {
    /// Exit status 2.
    BadInput(String),
    /// Exit status 1.
    Failed(String),
}

impl Exit {
    fn of(subject: &str, failure: &Failure) -> Self {
        match failure {
            Failure::Outside(_) | Failure::Invalid(_) => Self::BadInput(format!("{subject}: {failure}")),
            Failure::Unsupported(_) => Self::Failed(format!("{subject}: unsupported: {failure}")),
            _ => Self::Failed(format!("{subject}: {failure}")),
        }
    }

    /// For a search that has printed what it found.
    fn if_timed_out(subject: &str, timed_out: bool) -> Result<(), Self> {
        if timed_out {
            return Err(Self::Failed(format!("{subject}: {}; the figures are the best until then", Failure::Timeout)));
        }
        Ok(())
    }
}

impl From<SpecError> for Exit {
    fn from(error: SpecError) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<LoadError> for Exit {
    fn from(error: LoadError) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl Command {
    pub(super) fn run(&self, registry: &Registry) -> Result<(), Exit> {
        match self {
            Self::Solve(arguments) => arguments.common.shared.on_threads(|| solve::run(arguments, registry)),
            Self::Eval(arguments) => arguments.common.shared.on_threads(|| eval::run(arguments, registry)),
            Self::Audit(arguments) => arguments.common.shared.on_threads(|| audit::run(arguments, registry)),
            Self::Path(arguments) => arguments.common.shared.on_threads(|| path::run(arguments, registry)),
            Self::Plot(arguments) => arguments.common.shared.on_threads(|| plot::run(arguments, registry)),
            Self::Worst(arguments) => arguments.shared.on_threads(|| worst::run(arguments, registry)),
        }
    }
}

/// Of the commands on one problem.
#[derive(Args)]
struct Common {
    /// A file, or a family such as random-polytope:n=8,m=64,seed=3
    problem: String,
    /// Remove redundant inequalities before a barrier sees them
    #[arg(long)]
    drop_redundant: bool,
    /// Let the barrier work on the LP's dual. A status and an objective are still the problem's own
    #[arg(long)]
    dual: bool,
    /// Refuse work that is estimated to need more than this, such as 8GiB [default: 80% of what the process may use]
    #[arg(long, value_parser = bytes)]
    memory: Option<f64>,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Args)]
struct Shared {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Threads for the linear algebra, or for a search [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Give up after this long, such as 90s or 10m
    #[arg(long, value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Seed of the sampled barrier and of a search
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Common {
    /// The inner error says that the work would not fit in memory, given the `bytes` that it takes at a size. A family is
    /// refused before it is generated.
    fn instance(&self, registry: &Registry, bytes: impl Fn(&Size) -> f64) -> Result<Result<Instance, Failure>, Exit> {
        let budget = self.memory.unwrap_or_else(|| Machine::this().default_budget());
        let fits = |needed: f64| {
            if needed <= budget {
                return Ok(());
            }
            let (needed, budget) = (format_bytes(needed), format_bytes(budget));
            Err(Failure::Unsupported(format!("not started: it needs about {needed}, and --memory allows {budget}")))
        };
        // The dual's size is not known yet, but the problem itself must fit.
        let planned = |size: Size| if self.dual { size_of::<f64>() as f64 * size.doubles() } else { bytes(&size) };
        if let Some(Err(failure)) =
            registry.choose_family(&self.problem).ok().map(|family| fits(planned(family.size())))
        {
            return Ok(Err(failure));
        }
        let problem = registry.load(&self.problem)?;
        problem.warnings().iter().for_each(|warning| console::note(&format!("warning: {warning}")));
        let mut instance = Instance::new(problem);
        if self.drop_redundant {
            instance = instance.without_redundant_rows();
        }
        if self.dual {
            instance = instance.through_dual().map_err(|failure| Exit::BadInput(format!("--dual: {failure}")))?;
        }
        Ok(fits(bytes(&instance.working().problem().size())).map(|()| instance))
    }

    fn stop(&self, failure: &Failure) -> Exit {
        Exit::of(&self.problem, failure)
    }
}

impl Shared {
    fn on_threads<R>(&self, work: impl FnOnce() -> R) -> R {
        with_threads(self.threads(), work)
    }

    fn threads(&self) -> usize {
        self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }

    fn meter(&self) -> Meter {
        self.timeout.map_or_else(Meter::new, |limit| Meter::new().with_timeout(limit))
    }

    /// For a search, which keeps the last part of its time for checking and printing what it has found.
    fn searching_meter(&self) -> Meter {
        const SEARCHING_SHARE: f64 = 0.8;
        self.timeout.map_or_else(Meter::new, |limit| self.meter().winding_down_after(limit.mul_f64(SEARCHING_SHARE)))
    }

    /// Prints what a search found in place of its figures.
    fn print_concavity(&self, found: &Concavity) -> Result<(), Exit> {
        let mut lines = Lines::default();
        lines.add(
            "not convex",
            Some(format!("{} has a negative second derivative, so there is no ν or sc", found.subject)),
        );
        lines.add("polytope", (!found.rows.is_empty()).then_some("rows·x ≤ 1"));
        lines.add_rows(&found.rows, &found.counts);
        lines.add("at", Some(list(&found.at)));
        lines.add("direction", Some(list(&found.direction)));
        let mut object = serde_json::json!(found);
        object["convex"] = false.into();
        object["violations"] = vec![found.to_string()].into();
        self.print(&object, &lines)
    }

    /// Prints `object` as JSON, or else `lines`.
    fn print(&self, object: &impl serde::Serialize, lines: &Lines) -> Result<(), Exit> {
        let text = if self.json {
            serde_json::to_string(object).map_err(|error| Exit::Failed(error.to_string()))? + "\n"
        } else {
            lines.0.clone()
        };
        console::print(&text).map_err(|error| Exit::Failed(error.to_string()))
    }
}

/// Labelled values, one to a line.
#[derive(Default)]
struct Lines(String);

fn warn_of_residual(residual: Option<f64>) {
    residual_warning(residual).iter().for_each(|warning| console::note(&format!("warning: {warning}")));
}

impl Lines {
    fn add_rows(&mut self, rows: &[Vec<f64>], counts: &[f64]) {
        for (row, &count) in rows.iter().zip(counts) {
            self.add("  row", Some(format!("{}  × {}", list(row), number(count))));
        }
    }

    /// Adds nothing for a value that is absent or empty.
    fn add(&mut self, label: &str, value: Option<impl Display>) {
        if let Some(text) = value.map(|value| value.to_string()).filter(|text| !text.is_empty()) {
            self.0 += &format!("{label:<16}{text}\n");
        }
    }
}

/// The shortest text that reads back as the same double.
fn number(value: f64) -> String {
    crate::spec::Value::Real(value).to_string()
}

/// As `--at` and `--direction` take them.
fn list(values: &[f64]) -> String {
    values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(",")
}

fn settled_in_words(settled: bool) -> &'static str {
    match settled {
        true => "yes",
        false => "no: a larger figure may exist. More --effort may find it",
    }
}

/// `settled` is that of the audit behind `scale=measured`, if there was one.
fn warn_of_scale(settled: Option<bool>) {
    if settled == Some(false) {
        console::note(
            "warning: the audit behind scale=measured has not settled, so the scale may be too small. Run `audit` with \
             more --effort, and give its sc² as the scale",
        );
    }
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| *value > 0.0 && value.is_finite())
        .ok_or_else(|| "it must be a positive number".into())
}

fn factor(text: &str) -> Result<f64, String> {
    let is_valid = |&factor: &f64| PiecesSettings::with_factor(factor).is_ok();
    let fault = || format!("it must be a number of at least {}", PiecesSettings::LEAST_FACTOR);
    text.parse().ok().filter(is_valid).ok_or_else(fault)
}

fn tolerance(text: &str) -> Result<Extended, String> {
    text.parse()
        .ok()
        .filter(|&value: &Extended| value > 0.0.into())
        .ok_or_else(|| "it must be a positive number".into())
}

fn bytes(text: &str) -> Result<f64, String> {
    parse_bytes(text).ok_or_else(|| "it must be an amount such as 512MiB or 8GiB".into())
}
