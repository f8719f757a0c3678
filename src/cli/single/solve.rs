//! `barrierlab solve`.

use std::path::PathBuf;
use std::time::Instant;

use serde::Serialize;

use super::iterates::Iterates;
use super::{Common, Exit, Lines, number, solution, warn_of_scale};
use crate::barriers::Registry;
use crate::cli::console::with_step_counter;
use crate::lab::{
    self, AnswerFrom, Counts, MethodChoice, Outcome, PathSummary, Precision, Settings, Solver, Status, Stop, StoppedBy,
};
use crate::number::Extended;
use crate::problem::Size;

#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// A barrier, such as hybrid or lewis:q=10 [default: log]
    #[arg(long)]
    barrier: Option<String>,
    /// A method, such as adaptive or long:mu=100 [default: long with a barrier, else the fastest route]
    #[arg(long)]
    method: Option<String>,
    /// Stop at this relative gap
    #[arg(long, default_value = "1e-8", value_parser = tolerance, allow_negative_numbers = true)]
    epsilon: Extended,
    /// The arithmetic of the point: double, auto, or a number of bits
    #[arg(long, default_value = "double")]
    precision: Precision,
    /// What must reach epsilon: the method's own `certificate`, or the true `error` against a known or reference optimum
    #[arg(long, default_value = "certificate")]
    stop: Stop,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_steps)]
    max_steps: u64,
    /// Write primal and dual values, or the certificate, by name to this CSV file
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// Write every iterate to this CSV file, with all the digits held
    #[arg(long, value_name = "FILE", conflicts_with = "dual")]
    path: Option<PathBuf>,
    /// Round to an optimal vertex
    #[arg(long)]
    vertex: bool,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Serialize)]
struct Report<'a> {
    status: Status,
    message: &'a str,
    objective: Option<f64>,
    gap_bound: Option<f64>,
    n: Option<usize>,
    m: Option<f64>,
    region: Option<&'a str>,
    stopped_by: Option<StoppedBy>,
    answer_from: Option<AnswerFrom>,
    scale: Option<f64>,
    scale_settled: Option<bool>,
    nu_bound: Option<f64>,
    #[serde(flatten)]
    counts: Counts,
    #[serde(flatten)]
    path: Option<PathSummary>,
    preparation: &'a str,
    /// All but reading the file.
    seconds: f64,
    method_seconds: f64,
    method_failure: Option<&'a str>,
    /// Of the point.
    bits: usize,
    zooms: u64,
}

fn tolerance(text: &str) -> Result<Extended, String> {
    text.parse()
        .ok()
        .filter(|&value: &Extended| value > 0.0.into())
        .ok_or_else(|| "it must be a positive number".into())
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Exit> {
    let common = &arguments.common;
    let barrier = arguments.barrier.as_deref().map(|text| registry.choose(text)).transpose()?;
    let method = arguments.method.as_deref().map(MethodChoice::parse).transpose()?;
    let mut destinations = arguments.solution.iter().chain(&arguments.path);
    destinations.try_for_each(|path| solution::check_destination(path, &common.problem))?;
    if arguments.path.iter().zip(&arguments.solution).any(|(a, b)| solution::is_same_file(a, b)) {
        return Err(Exit::BadInput("--path and --solution name the same file".into()));
    }
    if arguments.path.is_some() && method.as_ref().is_some_and(|method| !method.follows_a_path()) {
        return Err(Exit::BadInput("--path needs a method that follows a barrier's path".into()));
    }
    let (log, usual) = lab::defaults(barrier.is_some());
    let bytes =
        |size: &Size| lab::run_cost(size, barrier.as_ref().unwrap_or(&log), method.as_ref().unwrap_or(&usual)).bytes;
    let instance = common.instance(bytes)?;
    let meter = common.shared.meter();
    let variables = instance.as_ref().ok().map(|instance| instance.problem().variables());
    let mut iterates = variables.filter(|_| arguments.path.is_some()).map(Iterates::new);
    let mut solver = Solver::new()
        .epsilon(arguments.epsilon)
        .precision(arguments.precision)
        .seed(common.shared.seed)
        .max_steps(arguments.max_steps)
        .duals(arguments.solution.is_some())
        .vertex(arguments.vertex)
        .stop(arguments.stop)
        .meter(meter.clone());
    solver = barrier.into_iter().fold(solver, Solver::barrier_choice);
    solver = arguments.method.iter().try_fold(solver, |solver, method| solver.method(method))?;
    let started = Instant::now();
    if let Some(iterates) = &mut iterates {
        solver = solver.on_iteration(|at| iterates.add(at));
    }
    let outcome = match &instance {
        Ok(instance) => with_step_counter(&meter, || solver.solve(instance)),
        Err(failure) => Outcome::failed(failure.clone()),
    };
    drop(solver);
    let report = Report {
        status: outcome.status,
        message: &outcome.message,
        objective: outcome.objective,
        gap_bound: outcome.gap_bound,
        n: outcome.n,
        m: outcome.m,
        region: outcome.region.as_deref(),
        stopped_by: outcome.stopped_by,
        answer_from: outcome.answer_from,
        scale: outcome.scale,
        scale_settled: outcome.scale_settled,
        nu_bound: outcome.nu_bound,
        counts: outcome.counts,
        path: outcome.path,
        preparation: &outcome.preparation,
        seconds: started.elapsed().as_secs_f64(),
        method_seconds: outcome.seconds,
        method_failure: outcome.method_failure.as_deref(),
        bits: outcome.bits(),
        zooms: outcome.wide.as_ref().map_or(0, |wide| wide.zooms),
    };
    warn_of_scale(outcome.scale_settled);
    common.shared.print(&report.json(&outcome)?, &report.lines(&outcome))?;
    iterates.zip(arguments.path.as_ref()).into_iter().try_for_each(|(iterates, path)| iterates.save(path))?;
    let (Ok(instance), true) = (instance, outcome.status.is_decided()) else {
        return Err(Exit::Failed(format!("{}: {}: {}", common.problem, outcome.status, outcome.message)));
    };
    arguments.solution.iter().try_for_each(|path| solution::write(path, instance.problem(), &outcome))
}

impl Report<'_> {
    /// A figure that is past the range of a double is null, and stands as a decimal under its name and `_text`.
    /// So does, beside its double, an objective that has more digits.
    fn json(&self, outcome: &Outcome) -> Result<serde_json::Value, Exit> {
        let mut object = serde_json::to_value(self).map_err(|error| Exit::Failed(error.to_string()))?;
        for (name, figure) in outcome.extended_figures() {
            if let Some(figure) = figure.filter(|figure| figure.to_f64().is_none()) {
                object[name] = serde_json::Value::Null;
                object[format!("{name}_text")] = figure.to_string().into();
            }
        }
        if let Some(wide) = &outcome.wide {
            object["objective_text"] = wide.objective_text.as_str().into();
        }
        Ok(object)
    }

    fn lines(&self, outcome: &Outcome) -> Lines {
        let [(_, objective), (_, gap_bound), ..] = outcome.extended_figures();
        let wide = outcome.wide.as_ref();
        let mut lines = Lines::default();
        let any = |count: u64| (count > 0).then_some(count);
        lines.add("status", Some(self.status));
        lines.add("message", Some(self.message));
        lines.add("objective", objective);
        lines.add("gap bound", gap_bound.map(|gap| format!("{gap:.2e}")));
        lines.add("stopped by", self.stopped_by.and_then(unusual_stop));
        lines.add("answer from", self.answer_from.and_then(unusual_source));
        lines.add("method failed", self.method_failure);
        lines.add("size", self.n.zip(self.m).map(|(n, m)| format!("n = {n}, m = {m}")));
        lines.add("preparation", Some(self.preparation));
        lines.add("scale", self.scale.filter(|&scale| scale != 1.0).map(number));
        lines.add("precision", wide.map(|wide| format!("{} bits, {} zooms", wide.bits, wide.zooms)));
        lines.add("iterations", Some(self.counts.iterations));
        lines.add("newton steps", Some(self.counts.newton_steps));
        lines.add("start-up steps", any(self.counts.startup_steps));
        lines.add("violations", any(self.counts.violations));
        lines.add("resamplings", any(self.counts.resamplings));
        lines.add("laplacians", any(self.counts.laplacian_solves));
        lines.add("cg iterations", any(self.counts.cg_iterations));
        lines.add("augmentations", any(self.counts.augmentations));
        lines.add(
            "largest local ν",
            self.path.zip(self.nu_bound).map(|(path, bound)| format!("{:.4} (bound {bound:.4})", path.nu_path)),
        );
        lines.add("path length", self.path.map(|path| format!("{:.2}", path.path_length)));
        lines.add("bends", self.path.and_then(|path| path.bends).map(|bends| format!("{bends:.1}")));
        lines.add("reversals", self.path.and_then(|path| path.reversals));
        lines.add("seconds", Some(format!("{:.3}", self.seconds)));
        lines
    }
}

/// Words for a stop that rests on anything but the method's own certificate.
fn unusual_stop(stopped_by: StoppedBy) -> Option<&'static str> {
    match stopped_by {
        StoppedBy::Certificate => None,
        StoppedBy::NuBound => Some("nu-bound: the gap rests on the bound on ν, and on no dual point"),
        StoppedBy::Reference => Some("reference: the distance to a known or reference optimum"),
    }
}

/// Words for an answer that the method did not find by itself.
fn unusual_source(source: AnswerFrom) -> Option<&'static str> {
    match source {
        AnswerFrom::Path => None,
        AnswerFrom::Rounding => Some("rounding: it finished the work, so the steps below did not reach this answer"),
        AnswerFrom::Reference => Some("reference: no method of those asked for found it"),
    }
}
