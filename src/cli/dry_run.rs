//! `--dry-run`: the runs of a config, with what each is expected to need.

use super::console::{self, print};
use super::progress::rough_time;
use crate::experiment::machine::format_bytes;
use crate::experiment::plan::{Plan, PlannedRun, Shard};
use crate::experiment::{Error, Event, Experiment, Watch, advice};
use crate::lab::{Precision, Stop};
use crate::report::number::count;

/// A run that is expected to take this long is slow. Up to so many of those are named again at the end.
const SLOW_SECONDS: f64 = 10.0;
const MOST_NAMED: usize = 10;

pub(super) fn list(experiment: &Experiment, shard: Option<Shard>, watch: &Watch) -> Result<(), Error> {
    let config = &experiment.config;
    let plan = Plan::new(config, watch)?;
    config.outputs.warnings.iter().for_each(|text| watch.warn(text));
    advice::on_fairness(config).iter().for_each(|text| watch.tell(Event::Advice(text)));
    let runs = plan.select(shard);
    let budget = experiment.memory_budget();
    let headings = ["run_id", "instance", "barrier", "method", "epsilon", "memory", "time"];
    let mut lines = vec![headings.map(String::from).to_vec()];
    lines.extend(runs.iter().map(|run| cells(&plan, run, budget)));
    print(&format!(
        "{}\n{}. The largest needs about {}; those under way share {}.\n{}",
        console::columns(&lines),
        count(runs.len(), "run"),
        format_bytes(runs.iter().map(|run| run.cost.bytes).fold(0.0, f64::max)),
        format_bytes(budget),
        times(&plan, &runs),
    ))
}

fn cells(plan: &Plan, run: &PlannedRun, budget: f64) -> Vec<String> {
    let memory = format_bytes(run.cost.bytes) + if run.cost.bytes > budget { " (over the budget)" } else { "" };
    let time = match run.cost.seconds {
        ..1.0 => "under 1 s".to_owned(),
        seconds => rough_time(seconds) + if seconds >= SLOW_SECONDS { " (slow)" } else { "" },
    };
    let mut target = format!("{:e}", run.target.epsilon);
    if run.target.stop == Stop::Error {
        target += " (true error)";
    }
    if run.target.precision != Precision::Double {
        target += &format!(" (precision {})", run.target.precision);
    }
    let [method, target] = run.method.map_or_else(Default::default, |method| [method.to_string(), target]);
    vec![run.id.clone(), plan.jobs[run.job].instance.clone(), run.barrier.to_string(), method, target, memory, time]
}

/// The total time, and the slowest runs with what makes them slow.
fn times(plan: &Plan, runs: &[&PlannedRun]) -> String {
    let total = rough_time(runs.iter().map(|run| run.cost.seconds).sum());
    let mut text =
        format!("Together they take roughly {total} on one core. The times may be off by a factor of ten.\n");
    let mut slow: Vec<&PlannedRun> = runs.iter().copied().filter(|run| run.cost.seconds >= SLOW_SECONDS).collect();
    slow.sort_by(|a, b| b.cost.seconds.total_cmp(&a.cost.seconds));
    if !slow.is_empty() {
        text += &format!("{} will be slow. The slowest:\n", count(slow.len(), "run"));
    }
    for run in slow.iter().take(MOST_NAMED) {
        let cause = if 2.0 * run.audit_seconds > run.cost.seconds { ", mostly in its audit" } else { "" };
        text +=
            &format!("  {}: {}{cause}\n", plan.label(run).replace(char::is_control, " "), rough_time(run.cost.seconds));
    }
    text
}
