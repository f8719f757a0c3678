//! Two columns of the traces against each other, a curve for each run.

use super::SeriesRuns;
use crate::experiment::outputs::FigureSpec;
use crate::experiment::results::columns;
use crate::experiment::results::{Folder, Row, Sheet};
use crate::number::Extended;
use crate::report::labels;
use crate::report::plot::{Axis, Plot, Series, Trace};

const MAX_CURVES_PER_SERIES: usize = 10;
const MAX_POINTS: usize = 400;

/// The values of two columns of a run's trace, wherever it has both.
pub(super) fn pairs(folder: &Folder, run: &Row, [x, y]: [&str; 2]) -> Vec<(Extended, Extended)> {
    let trace = Sheet::read(&folder.trace(run.id())).unwrap_or_default();
    trace.rows.iter().filter_map(|line| line.extended(x).zip(line.extended(y))).collect()
}

pub(super) fn plot(folder: &Folder, spec: &FigureSpec, all_series: &[SeriesRuns]) -> (Plot, String) {
    let curves = |series: &SeriesRuns| -> Vec<_> {
        series.rows.iter().take(MAX_CURVES_PER_SERIES).map(|row| pairs(folder, row, [&spec.x, &spec.y])).collect()
    };
    let all_curves: Vec<Vec<_>> = all_series.iter().map(curves).collect();
    let axis = |column: &str, log| Axis::new(columns::label(column), log);
    let everything = || all_curves.iter().flatten().flatten();
    let mut plot = Plot {
        x: axis(&spec.x, spec.log_x).holding(everything().map(|pair| pair.0)),
        y: axis(&spec.y, spec.log_y).holding(everything().map(|pair| pair.1)),
        ..Plot::default()
    };
    let mut without_values = 0;
    for (series_runs, curves) in all_series.iter().zip(&all_curves) {
        let mut in_legend = true;
        for (row, curve) in series_runs.rows.iter().zip(curves) {
            let points: Vec<(f64, f64)> = curve.iter().map(|&pair| plot.place(pair)).collect();
            if points.is_empty() && row.is_decided() {
                without_values += 1;
                continue;
            }
            let remark = if row.is_decided() { "" } else { row.text("status") }.into();
            let points = thinned(points, plot.x.log);
            let points = if spec.staircase { staircase(&points) } else { points };
            let series = Series { remark, ..series_runs.drawn(Trace::Curve, points) };
            plot.series.push(Series { in_legend: std::mem::take(&mut in_legend) || !row.is_decided(), ..series });
        }
    }
    let mut caption = format!("{} against {}, a curve for each run.", labels::capitalized(&plot.y.label), plot.x.label);
    if all_series.iter().any(|series_runs| series_runs.rows.len() > MAX_CURVES_PER_SERIES) {
        caption += &format!(" Only the first {MAX_CURVES_PER_SERIES} runs of each series are drawn.");
    }
    if without_values > 0 {
        caption += &format!(" Runs with no trace of these columns, and so no curve: {without_values}.");
    }
    (plot, caption)
}

/// With a corner before each point, at the height of the one before.
fn staircase(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let stairs = points.windows(2).flat_map(|pair| [(pair[1].0, pair[0].1), pair[1]]);
    points.first().copied().into_iter().chain(stairs).collect()
}

/// About [`MAX_POINTS`] points, evenly spread along the x axis, the first and last among them.
pub(super) fn thinned(points: Vec<(f64, f64)>, log_x: bool) -> Vec<(f64, f64)> {
    let place = |index: usize| if log_x { points[index].0.ln() } else { points[index].0 };
    let steps: Vec<f64> = (1..points.len()).map(|index| (place(index) - place(index - 1)).abs()).collect();
    let spacing = steps.iter().filter(|step| step.is_finite()).sum::<f64>() / MAX_POINTS as f64;
    let mut since_kept = 0.0;
    let mut is_kept = |index: usize| {
        since_kept += if index == 0 { f64::INFINITY } else { steps[index - 1] };
        let is_kept = since_kept > spacing || index + 1 == points.len() || points.len() <= MAX_POINTS;
        since_kept = if is_kept { 0.0 } else { since_kept };
        is_kept
    };
    (0..points.len()).filter(|&index| is_kept(index)).map(|index| points[index]).collect()
}
