//! Dolan-Moré performance profiles: the share of instances that a solver finishes within τ times the best cost.

use std::collections::HashMap;

use super::SeriesRuns;
use crate::experiment::outputs::FigureSpec;
use crate::experiment::results::columns;
use crate::report::number;
use crate::report::plot::{Axis, Plot, Series, Trace};

/// The staircase is drawn with at most this many steps.
const MAX_STEPS: usize = 300;

/// The axis of τ reaches this far even where all tie.
const LEAST_END: f64 = 1.01;

pub(super) fn plot(spec: &FigureSpec, all_series: &[SeriesRuns]) -> Result<(Plot, String), String> {
    if all_series.len() < 2 {
        return Err("a profile needs two series".into());
    }
    // A count of zero, or a time below the clock's resolution, would make every ratio to it infinite.
    let is_count = columns::find(&spec.y).is_some_and(|column| column.kind == columns::Kind::Whole);
    let floor = if is_count { 1.0 } else { 1e-9 };
    let mut instances: HashMap<Vec<&str>, Vec<Option<f64>>> = HashMap::new();
    for (place, series_runs) in all_series.iter().enumerate() {
        for row in &series_runs.rows {
            let naming = ["group", "instance", "seed", "epsilon", "stop", "precision"]
                .into_iter()
                .filter(|name| !spec.series.iter().any(|s| s == name));
            let costs =
                instances.entry(naming.map(|name| row.text(name)).collect()).or_insert(vec![None; all_series.len()]);
            if row.is_decided() && row.number(&spec.y).is_none() {
                continue;
            }
            let cost = row.number(&spec.y).filter(|_| row.is_decided()).map_or(f64::INFINITY, |cost| cost.max(floor));
            if costs[place].replace(cost).is_some() {
                return Err(format!(
                    "`{}` has several runs on one instance; add to `series`, `split` or `where`",
                    series_runs.label
                ));
            }
        }
    }
    let shared: Vec<Vec<f64>> = instances.values().filter_map(|costs| costs.iter().copied().collect()).collect();
    if shared.is_empty() {
        return Err("no instance was run by all of its series".into());
    }
    let ratios = ratios(&shared, all_series.len());
    let end = ratios.iter().flatten().fold(LEAST_END, |largest, &ratio| ratio.max(largest)).powf(1.05);
    let series = |(series_runs, ratios): (&SeriesRuns, &Vec<f64>)| {
        let failed = shared.len() - ratios.len();
        let remark = if failed == 0 { String::new() } else { format!("{failed} failed") };
        Series { remark, ..series_runs.drawn(Trace::Curve, staircase(ratios, shared.len(), end)) }
    };
    let cost = columns::label(&spec.y);
    let plot = Plot {
        x: Axis::new(format!("τ: {cost} as a multiple of the best"), end > 2.0),
        y: Axis::new("share of instances solved within τ", false),
        series: all_series.iter().zip(&ratios).map(series).collect(),
        ..Plot::default()
    };
    let mut caption = format!(
        "Dolan-Moré performance profile by {cost}, over {}. Higher is better; a failed run never counts as solved.",
        number::count(shared.len(), "instance")
    );
    if shared.len() < instances.len() {
        caption += &format!(" Left out, as not every series was run on them: {}.", instances.len() - shared.len());
    }
    Ok((plot, caption))
}

/// For each solver, in rising order, its cost over the best on each instance that it solved.
fn ratios(costs: &[Vec<f64>], solvers: usize) -> Vec<Vec<f64>> {
    let of_solver = |solver: usize| {
        let ratio = |costs: &Vec<f64>| costs[solver] / costs.iter().copied().fold(f64::INFINITY, f64::min);
        let mut ratios: Vec<f64> = costs.iter().map(ratio).filter(|ratio| ratio.is_finite()).collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    (0..solvers).map(of_solver).collect()
}

fn staircase(ratios: &[f64], instances: usize, end: f64) -> Vec<(f64, f64)> {
    let share = |tau: f64| ratios.partition_point(|&ratio| ratio <= tau) as f64 / instances as f64;
    let mut corners: Vec<f64> =
        ratios.iter().rev().step_by(ratios.len().div_ceil(MAX_STEPS).max(1)).rev().copied().collect();
    corners.retain(|&tau| tau > 1.0);
    corners.dedup();
    let mut points = vec![(1.0, share(1.0))];
    for tau in corners {
        points.extend([(tau, points[points.len() - 1].1), (tau, share(tau))]);
    }
    points.push((end, share(end)));
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_lower_the_plateau() {
        let never = f64::INFINITY;
        let ratios = ratios(&[vec![10.0, 20.0], vec![40.0, 10.0], vec![5.0, never], vec![never, never]], 2);
        assert_eq!(ratios, [vec![1.0, 1.0, 4.0], vec![1.0, 2.0]]);
        assert_eq!(staircase(&ratios[0], 4, 8.0), [(1.0, 0.5), (4.0, 0.5), (4.0, 0.75), (8.0, 0.75)]);
        assert_eq!(staircase(&ratios[1], 4, 8.0), [(1.0, 0.25), (2.0, 0.25), (2.0, 0.5), (8.0, 0.5)]);
    }
}
