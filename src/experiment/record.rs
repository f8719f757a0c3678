//! What a run writes: its row of `runs.csv`, and its trace.

use std::sync::Arc;

use super::plan::{Job, Origin, PlannedRun};
use super::protocol::Protocol;
use super::results::columns::{self, TRACE_COLUMNS, WINDING_COLUMNS};
use super::results::{BUILD, Header, Row, csv_line, format_number};
use super::worst::{SEARCHED, SizeClass};
use crate::barriers::BarrierChoice;
use crate::control::Failure;
use crate::families::FAMILIES;
use crate::lab::{MethodChoice, Outcome, Status};
use crate::measure::{Audit, WorstCase};
use crate::methods::{METHODS, TracePoint};
use crate::number::Extended;
use crate::spec::{Entry, Options};

/// A relative error under this may be the rounding of a double.
const SAME_DOUBLE: f64 = 1e-14;

type Cells = Vec<(String, String)>;

/// An option's column has the option's name, or `<owner>_<name>` where that name has another meaning.
fn option_cells(owner: &str, options: &Options, is_taken: impl Fn(&str) -> bool) -> Cells {
    let column = |key: &str| {
        if columns::find(key).is_some() || is_taken(key) { format!("{owner}_{key}") } else { key.to_owned() }
    };
    options.values().map(|(key, value)| (column(key), value.to_string())).collect()
}

fn declares<M>(registry: &[Entry<M>], key: &str) -> bool {
    registry.iter().flat_map(|entry| entry.params).any(|param| param.name == key)
}

pub(super) fn family_cells(options: &Options) -> Cells {
    let mut cells = option_cells("family", options, |_| false);
    cells.retain(|(name, _)| name != "family_seed");
    cells
}

pub(super) fn method_cells(choice: &MethodChoice) -> Cells {
    option_cells("method", choice.options(), |key| declares(FAMILIES, key))
}

pub(super) fn barrier_cells(choice: &BarrierChoice) -> Cells {
    option_cells("barrier", choice.options(), |key| declares(FAMILIES, key) || declares(METHODS, key))
}

/// A row being filled in.
pub(super) struct Record(Cells);

impl Record {
    /// The cells that are known before the run.
    pub fn new(job: &Job, run: &PlannedRun) -> Self {
        let (family, cells) = match &job.origin {
            Origin::Family(choice) => (choice.options().name(), family_cells(choice.options())),
            Origin::Worst(class) => (class.options.name(), family_cells(&class.options)),
            Origin::File { .. } => ("file", Vec::new()),
        };
        let mut record = Self([cells, barrier_cells(run.barrier)].concat());
        record.text("run_id", &run.id);
        record.text("family", family);
        // A problem's dual, or the problem without its redundant rows, is another instance and must not be averaged with it.
        let dual = job.block.problems.are_dual();
        let parts = [Some(family), dual.then_some("dual"), job.procedure().drop_redundant.then_some("reduced")];
        let group = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        record.text("group", job.block.label.as_deref().unwrap_or(&group));
        record.text("dual", dual);
        record.text("drop_redundant", job.procedure().drop_redundant);
        record.text("instance", &job.instance);
        record.text("problem", &job.problem);
        record.text("seed", job.seed);
        record.text("repeat", job.repeat);
        record.text("barrier", run.barrier);
        record.text("barrier_name", run.barrier.options().name());
        record.text("random", job.is_random() || run.barrier.is_sampled());
        if let Some(method) = run.method {
            record.0.extend(method_cells(method));
            record.text("method", method);
            record.text("method_name", method.name());
            record.text("scheduled", method.is_scheduled());
            record.text("scale_free", method.is_scale_free());
            record.text("stop", run.target.stop);
            record.text("precision", run.target.precision);
            record.text("epsilon", run.target.epsilon);
            record.optional("protocol", Protocol::of(method.name(), run.barrier.has_measured_scale()));
        }
        record.text("build", BUILD);
        record.number("timeout_seconds", job.procedure().timeout.map(|limit| limit.as_secs_f64()));
        if let Some(growth) = run.barrier.growth() {
            record.number("growth_n", growth.in_n);
            record.number("growth_m", growth.in_m);
            record.number("growth_log_m", growth.in_log_m);
        }
        record
    }

    /// Whether the problem could be loaded. If not, the cause lies outside the run's specification.
    pub fn started(&mut self, is_started: bool) {
        self.text("started", is_started);
    }

    pub fn ended(&mut self, status: Status, message: &str) {
        self.text("status", status);
        self.text("message", message);
    }

    pub fn outcome(&mut self, outcome: &Outcome, method: &MethodChoice, optimum: Option<f64>) {
        // A method that is being measured gets no credit for an answer that is not its own.
        match &outcome.method_failure {
            Some(failure) => self.ended(Status::NumericalError, failure),
            None => self.ended(outcome.status, &outcome.message),
        }
        self.text("preparation", &outcome.preparation);
        self.number("n", outcome.n.map(|n| n as f64));
        self.number("m", outcome.m);
        self.number("log_m", outcome.m.map(f64::ln));
        self.number("scale", outcome.scale);
        self.number("optimum", optimum);
        let error = |(objective, optimum): (f64, f64)| (objective - optimum).abs() / optimum.abs().max(1.0);
        // An optimum that is given as a double can tell no smaller error than its own rounding.
        match (outcome.objective.zip(optimum).map(error), &outcome.wide) {
            (Some(error), Some(wide)) if error < SAME_DOUBLE || !error.is_finite() => {
                self.text("objective_error", wide.objective_error)
            }
            (error, _) => self.number("objective_error", error),
        }
        self.number("nu_bound", outcome.nu_bound);
        self.optional("region", outcome.region.as_ref());
        self.optional("stopped_by", outcome.stopped_by);
        self.optional("answer_from", outcome.answer_from);
        self.optional("scale_settled", outcome.scale_settled);
        outcome.path.iter().for_each(|path| self.fields(path));
        for (column, figure) in outcome.extended_figures() {
            self.optional(column, figure.filter(|figure| figure.is_finite()));
        }
        // Zeros would pass for a fast run.
        if outcome.is_without_method() && outcome.method_failure.is_none() {
            return;
        }
        self.fields(&outcome.counts);
        self.text("bits", outcome.bits());
        self.optional("zooms", outcome.wide.as_ref().map(|wide| wide.zooms));
        let counts = outcome.counts;
        // As textbooks count the barrier method: a centring ends with a solve that finds no step needed.
        let solves = (counts.newton_steps + counts.iterations) as f64;
        self.number("newton_solves", method.centres_by_newton().then_some(solves));
        self.number("seconds", outcome.seconds);
        self.number("step_seconds", outcome.seconds / (counts.newton_steps + counts.startup_steps) as f64);
        if let Some(path) = &outcome.path {
            let range = (path.eta_range[1] / path.eta_range[0]).ln();
            if range > 0.0 && range.is_finite() {
                self.number("iterations_per_log_eta", counts.iterations as f64 / range);
                self.number("steps_per_log_eta", counts.newton_steps as f64 / range);
                self.number("sqrt_nu_log_eta", outcome.nu_bound.map(|nu| nu.sqrt() * range));
            }
        }
    }

    pub fn audit(&mut self, audit: &Result<Audit, Failure>) {
        match audit {
            Ok(audit) => {
                self.number("nu", audit.nu);
                self.number("sc", audit.sc);
                self.number("sc_squared", audit.sc * audit.sc);
                self.number("effective_nu", audit.effective_nu);
                self.number("effective_nu_low", audit.effective_nu_interval.map(|interval| interval[0]));
                self.number("effective_nu_high", audit.effective_nu_interval.map(|interval| interval[1]));
                self.number("sc_bound", audit.sc_bound);
                self.text("settled", audit.settled);
                self.text("audit_message", audit.violations.join("; "));
            }
            Err(failure) => {
                self.text("audit_status", Status::from(failure));
                self.text("audit_message", failure);
            }
        }
    }

    pub fn worst_case(&mut self, class: &SizeClass, found: &Result<WorstCase, Failure>) {
        self.started(true);
        self.number("n", class.n as f64);
        self.number("m", class.m);
        self.number("log_m", class.m.ln());
        match found {
            Ok(found) => {
                self.text("status", SEARCHED);
                self.number("scale", found.scale);
                self.number("nu", found.nu);
                self.number("sc", found.sc);
                self.number("sc_squared", found.sc_squared);
                self.number("effective_nu", found.effective_nu);
                self.number("nu_bound", found.nu_bound);
                self.number("sc_bound", found.sc_bound);
                self.text("settled", found.settled);
                self.text("audit_message", found.violations.join("; "));
            }
            Err(failure) => self.ended(Status::from(failure), &failure.to_string()),
        }
    }

    /// The time that a run took outside its method.
    pub fn times(&mut self, audit_seconds: f64, preparation_seconds: f64) {
        self.number("audit_seconds", audit_seconds);
        self.number("preparation_seconds", preparation_seconds);
    }

    pub fn into_row(self, header: &Arc<Header>) -> Row {
        Row::new(header, self.0)
    }

    fn text(&mut self, column: &str, value: impl ToString) {
        self.0.push((column.to_owned(), value.to_string()));
    }

    fn optional(&mut self, column: &str, value: Option<impl ToString>) {
        self.text(column, value.map(|value| value.to_string()).unwrap_or_default());
    }

    fn number(&mut self, column: &str, value: impl Into<Option<f64>>) {
        self.text(column, value.into().map(format_number).unwrap_or_default());
    }

    /// A struct of numbers whose fields are named as their columns.
    fn fields(&mut self, numbers: &impl serde::Serialize) {
        if let Ok(serde_json::Value::Object(fields)) = serde_json::to_value(numbers) {
            fields.iter().for_each(|(column, value)| self.number(column, value.as_f64()));
        }
    }
}

pub(super) fn trace_bytes(trace: &[TracePoint]) -> Vec<u8> {
    let winds = trace.iter().any(|point| point.log_coordinates.is_some());
    let width = TRACE_COLUMNS.len() - if winds { 0 } else { WINDING_COLUMNS.len() };
    let mut bytes = csv_line(TRACE_COLUMNS[..width].iter().map(|(name, _)| name));
    for point in trace {
        let (figures, plain) = (point.figures(), |value: Option<f64>| value.map(Extended::from));
        let values = [
            plain(Some(point.iteration as f64)),
            plain(Some(point.newton_steps as f64)),
            Some(figures.eta),
            Some(figures.objective),
            figures.gap_bound,
            plain(point.decrement),
            plain(point.nu_local),
            figures.own_gap_bound,
            plain(point.log_coordinates.map(|logs| logs[0])),
            plain(point.log_coordinates.map(|logs| logs[1])),
        ];
        bytes.extend(
            (values.map(|value| value.map(format_number).unwrap_or_default())[..width].join(",") + "\n").bytes(),
        );
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::Counts;
    use crate::methods::PathSummary;

    #[test]
    fn every_count_and_path_measurement_has_a_column() {
        let mut record = Record(Vec::new());
        record.fields(&Counts::default());
        record.fields(&PathSummary::default());
        assert!(record.0.len() >= 16);
        for (name, _) in &record.0 {
            assert!(columns::find(name).is_some(), "`{name}` is missing from COLUMNS");
        }
    }
}
