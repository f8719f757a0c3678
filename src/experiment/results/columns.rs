//! The columns that every `runs.csv` has. A column for each option in use follows them.

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Whole,
    Real,
}

/// When a column's value may be used in a statistic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// It describes the run, however that ended.
    Setup,
    /// It measures the run: that of a failed run is partial.
    Run,
    /// It measures the instance and the barrier, and repeats in the row of each method.
    Audit,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub source: Source,
    /// For an axis or a heading.
    pub label: &'static str,
}

const fn column(name: &'static str, kind: Kind, source: Source, label: &'static str) -> Column {
    Column { name, kind, source, label }
}

use Kind::{Real, Text, Whole};
use Source::{Audit, Run, Setup};

pub(crate) const COLUMNS: &[Column] = &[
    column("run_id", Text, Setup, "run"),
    column("family", Text, Setup, "family"),
    column("instance", Text, Setup, "instance"),
    column("n", Whole, Setup, "dimension n"),
    column("m", Real, Setup, "inequalities m"),
    column("seed", Whole, Setup, "seed"),
    column("barrier", Text, Setup, "barrier"),
    column("scale", Real, Setup, "scale"),
    column("method", Text, Setup, "method"),
    column("status", Text, Setup, "status"),
    column("message", Text, Setup, "message"),
    column("iterations", Whole, Run, "iterations"),
    column("newton_steps", Whole, Run, "Newton steps"),
    column("newton_solves", Whole, Run, "Newton solves"),
    column("startup_steps", Whole, Run, "start-up steps"),
    column("phase1_steps", Whole, Run, "phase I steps"),
    column("damped_steps", Whole, Run, "damped steps"),
    column("violations", Whole, Run, "violations of the invariant"),
    column("factorizations", Whole, Run, "factorisations"),
    column("factor_updates", Whole, Run, "factor updates"),
    column("resamplings", Whole, Run, "resamplings"),
    column("laplacian_solves", Whole, Run, "Laplacian solves"),
    column("cg_iterations", Whole, Run, "conjugate gradient iterations"),
    column("augmentations", Whole, Run, "augmenting paths in rounding"),
    column("eta_start", Real, Run, "first η"),
    column("eta_end", Real, Run, "last η"),
    column("objective", Real, Run, "objective"),
    column("optimum", Real, Setup, "optimum"),
    column("objective_error", Real, Run, "relative error of the objective"),
    column("gap_bound", Real, Run, "gap bound"),
    column("nu_bound", Real, Setup, "bound on ν"),
    column("nu_path", Real, Run, "largest local ν on the path"),
    column("path_length", Real, Run, "path length"),
    column("turns", Whole, Run, "turns of the path"),
    column("iterations_per_log_eta", Real, Run, "iterations per unit of log η"),
    column("sqrt_nu_log_eta", Real, Run, "√(bound on ν) · log(last η / first η)"),
    column("nu", Real, Audit, "ν (lower bound)"),
    column("sc", Real, Audit, "self-concordance constant (lower bound)"),
    column("effective_nu", Real, Audit, "effective ν (lower bound)"),
    column("effective_nu_low", Real, Audit, "effective ν, low end"),
    column("effective_nu_high", Real, Audit, "effective ν, high end"),
    column("sc_bound", Real, Audit, "bound on the self-concordance constant"),
    column("audit_message", Text, Setup, "audit message"),
    column("seconds", Real, Run, "time (s)"),
    column("step_seconds", Real, Run, "time per step (s)"),
    column("timeout_seconds", Real, Setup, "time limit (s)"),
    column("group", Text, Setup, "family"),
    column("problem", Text, Setup, "problem"),
    column("repeat", Whole, Setup, "draw"),
    column("epsilon", Real, Setup, "ε"),
    column("barrier_name", Text, Setup, "barrier"),
    column("method_name", Text, Setup, "method"),
    column("scheduled", Text, Setup, "count fixed by the schedule"),
    column("growth_n", Real, Setup, "theory's exponent of n"),
    column("growth_m", Real, Setup, "theory's exponent of m"),
    column("growth_log_m", Real, Setup, "theory's exponent of log m"),
    column("drop_redundant", Text, Setup, "redundant rows removed"),
    column("preparation", Text, Setup, "preparation"),
    column("build", Text, Setup, "build"),
    column("region", Text, Setup, "region"),
    column("protocol", Text, Setup, "protocol"),
    column("stop", Text, Setup, "stopping rule"),
    column("stopped_by", Text, Setup, "stopped by"),
    column("answer_from", Text, Setup, "answer from"),
    column("steps_per_log_eta", Real, Run, "Newton steps per unit of log η"),
    column("scale_free", Text, Setup, "count independent of the scale"),
    column("scale_settled", Text, Setup, "audit of the scale settled"),
    column("settled", Text, Audit, "audit settled"),
    column("audit_status", Text, Setup, "why the audit failed"),
    column("random", Text, Setup, "random run"),
    column("started", Text, Setup, "started"),
    column("log_m", Real, Setup, "ln m"),
    column("sc_squared", Real, Audit, "sc² (lower bound)"),
    column("dual", Text, Setup, "on the dual"),
    column("precision", Text, Setup, "precision"),
    column("bits", Whole, Run, "bits of the point"),
    column("zooms", Whole, Run, "zooms"),
    column("bends", Real, Run, "bends of the path"),
    column("reversals", Whole, Run, "reversals"),
    column("audit_seconds", Real, Setup, "time in audits (s)"),
    column("preparation_seconds", Real, Setup, "time in preparation (s)"),
];

/// The columns of `traces/<run_id>.csv`, with their labels.
pub(crate) const TRACE_COLUMNS: [(&str, &str); 10] = [
    ("iteration", "iteration"),
    ("newton_steps", "Newton steps"),
    ("eta", "η"),
    ("objective", "objective"),
    ("gap_bound", "gap bound"),
    ("decrement", "Newton decrement"),
    ("nu_local", "local ν"),
    ("own_gap_bound", "the barrier's own gap bound"),
    (WINDING_COLUMNS[0], "ln of the last variable but one"),
    (WINDING_COLUMNS[1], "ln of the last variable"),
];

/// The last of those, which only the traces of `long-and-winding` have.
pub(crate) const WINDING_COLUMNS: [&str; 2] = ["log_x_odd", "log_x_even"];

pub(crate) fn find(name: &str) -> Option<&'static Column> {
    COLUMNS.iter().find(|column| column.name == name)
}

/// The words for a column on an axis; an option's column goes by its name.
pub(crate) fn label(name: &str) -> &str {
    find(name).map_or(name, |column| column.label)
}
