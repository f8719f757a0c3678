//! What keeps a set of runs from being a fair comparison.

use super::data::{self, INSTANCE};
use crate::experiment::advice::{FAIR_PROTOCOLS, SAME_STOP};
use crate::experiment::results::Row;
use crate::experiment::results::columns::{self, Column, Scaling, Source};

const STEP_COUNTS: [&str; 4] = ["iterations", "newton_steps", "iterations_per_log_eta", "steps_per_log_eta"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Caveats {
    /// Multiplying one of the barriers by a constant would change the counts or times compared.
    pub depends_on_scale: bool,
    /// A quantity that is compared is itself in the barriers' units, as ν is.
    is_in_barrier_units: bool,
    /// Runs on one instance met different regions.
    pub regions_differ: bool,
    /// The barriers stop on their own certificates, which are not equally tight.
    pub stops_differ: bool,
    /// A count that is shown is fixed by the schedule of the method `short`.
    pub is_scheduled: bool,
    pub unsettled_scale: bool,
    unsettled_audit: bool,
}

/// Whether the runs on one instance have more than one barrier. A choice of Hessian makes no other function.
fn compares_barriers(runs: &[&Row]) -> bool {
    let function = |row: &Row| data::without_option(row, "barrier", "hessian");
    runs.iter().any(|row| function(row) != function(runs[0]))
}

/// Rows of the first release have no `region`, and are told apart by their sizes.
fn compares_regions(runs: &[&Row]) -> bool {
    let met: Vec<&Row> = runs.iter().copied().filter(|row| !row.text("m").is_empty()).collect();
    if met.iter().all(|row| !row.text("region").is_empty()) {
        data::varies(&met, "region")
    } else {
        data::varies(&met, "n") || data::varies(&met, "m")
    }
}

impl Caveats {
    /// Of showing these columns of these rows together.
    pub fn of(rows: &[&Row], shown: &[&str]) -> Self {
        let shows = |test: fn(&Column) -> bool| shown.iter().filter_map(|name| columns::find_anywhere(name)).any(test);
        let shows_work = shows(|column| column.scaling == Scaling::Work);
        let shows_units = shows(|column| column.scaling == Scaling::Always);
        let shows_audit = shows(|column| column.source == Source::Audit);
        let any_has = |rows: &[&Row], column: &str, value: &str| rows.iter().any(|row| row.text(column) == value);
        let mut caveats = Self {
            unsettled_scale: any_has(rows, "scale_settled", "false"),
            // A sampled audit never settles, and gives an interval instead.
            unsettled_audit: shows_audit
                && rows.iter().any(|row| row.text("settled") == "false" && row.text("effective_nu_high").is_empty()),
            is_scheduled: shows(|column| STEP_COUNTS.contains(&column.name)) && any_has(rows, "method_name", "short"),
            ..Self::default()
        };
        for instance in data::group(rows, &INSTANCE) {
            let runs = &instance.rows;
            caveats.regions_differ |= compares_regions(runs);
            if compares_barriers(runs) {
                // `scale=measured` gives the same function whatever multiple of it one starts from.
                let mut unmeasured = runs.iter().filter(|row| row.text("barrier_scale") != "measured");
                caveats.is_in_barrier_units |= shows_units && unmeasured.clone().next().is_some();
                caveats.depends_on_scale |= shows_work && unmeasured.any(|row| row.text("scale_free") != "true");
                caveats.stops_differ |= shows_work && any_has(runs, "stop", "certificate");
            }
        }
        caveats
    }

    /// The caveats of either comparison.
    pub fn or(self, other: Self) -> Self {
        Self {
            depends_on_scale: self.depends_on_scale || other.depends_on_scale,
            is_in_barrier_units: self.is_in_barrier_units || other.is_in_barrier_units,
            is_scheduled: self.is_scheduled || other.is_scheduled,
            regions_differ: self.regions_differ || other.regions_differ,
            stops_differ: self.stops_differ || other.stops_differ,
            unsettled_scale: self.unsettled_scale || other.unsettled_scale,
            unsettled_audit: self.unsettled_audit || other.unsettled_audit,
        }
    }

    /// Whether the least or greatest of the values means anything.
    pub fn allows_ranking(self) -> bool {
        !self.depends_on_scale && !self.is_in_barrier_units && !self.regions_differ
    }

    /// What makes the comparison unfair, each with its cure.
    pub fn faults(self) -> Vec<String> {
        const ON_SCALES: &str = "This comparison depends on the barriers' scales, so it ranks nothing: multiplying one \
                                 barrier by a constant would change it.";
        let mut faults = Vec::new();
        if self.depends_on_scale {
            faults.push(format!("{ON_SCALES} To compare fairly, write {FAIR_PROTOCOLS} in place of `methods`."));
        } else if self.is_in_barrier_units {
            faults.push(format!("{ON_SCALES} Compare `effective_nu`, which no constant changes."));
        }
        if self.regions_differ {
            faults.push(
                "Some of the runs compared met different regions of one instance, because preparation changed it for some \
                 methods only. Compare only the runs that agree in the column `region`."
                    .into(),
            );
        }
        if self.stops_differ {
            faults.push(format!(
                "Each barrier stops on its own bound on the error, so one with a looser bound runs longer. Set {SAME_STOP} to \
                 stop them all at the same true error."
            ));
        }
        faults
    }

    /// The faults, and what else limits the figures, as sentences for a caption. Each comes after a space.
    pub fn sentences(self) -> String {
        let schedule = "The count of the method `short` is fixed by its schedule, and is no evidence of scaling.";
        let unsettled = match (self.unsettled_scale, self.unsettled_audit) {
            (true, true) => {
                Some("Not every search had settled, so some values, and the counts that rest on them, may be too low.")
            }
            (true, false) => {
                Some("A search that set a barrier's scale had not settled, so that barrier's count may be too low.")
            }
            (false, true) => Some("Not every search had settled, so some values may be well under the true ones."),
            (false, false) => None,
        };
        let limits = self.is_scheduled.then_some(schedule).into_iter().chain(unsettled).map(String::from);
        self.faults().into_iter().chain(limits).map(|sentence| format!(" {sentence}")).collect()
    }
}
