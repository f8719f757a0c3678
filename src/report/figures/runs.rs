//! One column of `runs.csv` against another.

use super::{SeriesRuns, column_axis};
use crate::experiment::outputs::{FigureKind, FigureSpec, Slopes, Statistic};
use crate::experiment::results::Row;
use crate::number::Extended;
use crate::report::data::Sample;
use crate::report::plot::{Plot, Point, Series, Style, Trace};
use crate::report::power_law::PowerLaw;
use crate::report::table::caption;
use crate::report::{labels, number, statistic};

pub(super) fn plot(spec: &FigureSpec, all_series: &[SeriesRuns]) -> (Plot, String) {
    let axis = |column: &str, log: bool| {
        let rows = all_series.iter().flat_map(|series| Sample::of(&series.rows, &[&spec.x, &spec.y]).usable);
        column_axis(column, log).holding(rows.filter_map(|row| row.extended(column)))
    };
    let mut plot = Plot { x: axis(&spec.x, spec.log_x), y: axis(&spec.y, spec.log_y), ..Plot::default() };
    if spec.subtract != 0.0 {
        plot.y.label += &format!(", less {}", number::exact(spec.subtract));
    }
    let rows: Vec<&Row> = all_series.iter().flat_map(|series| series.rows.iter().copied()).collect();
    let conditions = caption::conditions(&rows, &[&spec.y]);
    let mut caption = format!("{} against {}{conditions}.", labels::capitalized(&plot.y.label), plot.x.label);
    let mut everything = Vec::new();
    let (mut any_failed, mut any_scheduled, mut any_repeats) = (false, false, false);
    let mut any_interval = false;
    for series_runs in all_series {
        let sample = Sample::of(&series_runs.rows, &[&spec.x, &spec.y]);
        let mut pairs = sample.pairs(&spec.x, &spec.y);
        pairs.iter_mut().for_each(|(_, y)| *y = *y - spec.subtract.into());
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let law = PowerLaw::fit(pairs.clone()).filter(|_| spec.fit == Slopes::Series);

        let mut remarks: Vec<String> =
            law.iter().map(|law| format!("slope {}", number::exponent(law.exponent))).collect();
        if spec.fit != Slopes::None && sample.is_scheduled(&spec.y) {
            remarks.push("by schedule".into());
            any_scheduled = true;
        }
        if !sample.failed.is_empty() {
            remarks.push(format!("{} failed", sample.failed.len()));
            any_failed = true;
        }
        if pairs.is_empty() && remarks.is_empty() {
            continue;
        }
        let remark = remarks.join(", ");

        if spec.kind == FigureKind::Lines {
            let mut points = averaged(&plot, &pairs, spec.statistic);
            any_repeats |= points.len() < pairs.len();
            any_interval |= add_intervals(&mut points, &plot, &sample, spec);
            plot.series.push(Series { remark, ..series_runs.drawn(Trace::MarkedLine, points) });
        } else {
            let line = law.map(|law| fitted_line(&plot, format!("{} fit", series_runs.label), series_runs.style, &law));
            plot.series.extend(line.map(|line| Series { panel: series_runs.panel, ..line.outside_legend() }));
            let points: Vec<_> = pairs.iter().map(|&pair| plot.place(pair)).collect();
            plot.series.push(Series { remark, ..series_runs.drawn(Trace::Marks, points) });
        }
        everything.extend(pairs);
    }
    let has_zero = everything.iter().any(|(_, y)| *y == 0.0.into());
    if let Some(law) = PowerLaw::fit(everything).filter(|_| spec.fit == Slopes::All) {
        plot.series.push(fitted_line(
            &plot,
            format!("fit to all (slope {})", number::exponent(law.exponent)),
            Style::INK,
            &law,
        ));
    }

    if any_repeats {
        caption += &format!(" Each point is the {} of its runs", statistic::describe(spec.statistic));
        let has_range = matches!(spec.statistic, Statistic::Median | Statistic::Geomean { .. });
        caption += if has_range { ", with a bar from the least to the greatest." } else { "." };
        if has_zero && spec.statistic == (Statistic::Geomean { shift: 0.0 }) {
            caption +=
                " Some runs have the value 0, and one such run makes a geometric mean 0. Set `shift` to avoid that.";
        }
    }
    if any_interval {
        caption += " A sampled barrier's bar is its 99% interval, and its mark is at the lower end.";
    }
    if spec.fit != Slopes::None {
        caption += " A slope is the exponent of a power law fitted to the runs shown.";
    }
    if any_scheduled {
        caption += " A count marked “by schedule” is fixed by the step schedule, and is no evidence of scaling.";
    }
    if any_failed {
        caption += " Failed runs are counted, and not drawn.";
    }
    (plot, caption)
}

/// A point for each x of `pairs`, which are in order of x.
fn averaged(plot: &Plot, pairs: &[(Extended, Extended)], statistic: Statistic) -> Vec<Point> {
    let point = |same: &[(Extended, Extended)]| {
        let aggregate = statistic::aggregate(statistic, &same.iter().map(|(_, y)| *y).collect::<Vec<_>>())?;
        let (x, y) = plot.place((same[0].0, aggregate.value));
        let spread = aggregate.spread.map(|(low, high)| (plot.y.place(low), plot.y.place(high)));
        Some(Point { x, y, spread: spread.filter(|(low, _)| !low.is_nan()) })
    };
    pairs.chunk_by(|a, b| a.0 == b.0).filter_map(point).collect()
}

/// Gives the points of a sampled barrier's effective ν bars up to the ends of their intervals. Says whether it did.
fn add_intervals(points: &mut [Point], plot: &Plot, sample: &Sample, spec: &FigureSpec) -> bool {
    let mut highs = sample.pairs(&spec.x, "effective_nu_high");
    if spec.y != "effective_nu" || highs.is_empty() || highs.len() < sample.usable.len() {
        return false;
    }
    highs.iter_mut().for_each(|(_, y)| *y = *y - spec.subtract.into());
    highs.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (point, high) in points.iter_mut().zip(averaged(plot, &highs, spec.statistic)) {
        point.spread = Some((point.y, high.y));
    }
    true
}

fn fitted_line(plot: &Plot, label: String, style: Style, law: &PowerLaw) -> Series {
    let (from, to) = law.range();
    let xs = (0..=32).map(|step| from * Extended::exp((to / from).ln() * f64::from(step) / 32.0));
    Series::new(label, style, Trace::ThinLine, xs.map(|x| plot.place((x, law.at(x)))))
}
