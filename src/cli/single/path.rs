//! `barrierlab path`.

use serde_json::json;

use super::{Common, Exit, Lines, factor, positive, tolerance};
use crate::barriers::Registry;
use crate::cli::console::with_step_counter;
use crate::lab::{self, PiecesSettings, Precision};
use crate::number::Extended;

#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// A barrier, such as hybrid or lewis:q=10
    #[arg(long)]
    barrier: String,
    /// A chord fits the path if each slack on it is within this factor of the slack on the path
    #[arg(long, default_value_t = PiecesSettings::default().factor, value_parser = factor, allow_negative_numbers = true)]
    factor: f64,
    /// End the path where the relative error of the objective is this small
    #[arg(long, default_value_t = PiecesSettings::default().epsilon, value_parser = tolerance, allow_negative_numbers = true)]
    epsilon: Extended,
    /// The share by which a slack may change between two traced points [default: 0.05, and less for a factor under 2]
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    spacing: Option<f64>,
    /// The arithmetic of the point: double, auto, or a number of bits. `auto` uses more digits only if doubles run out
    #[arg(long, default_value_t = PiecesSettings::default().precision)]
    precision: Precision,
    #[command(flatten)]
    pub(super) common: Common,
}

/// More corners than this, or corners with more coordinates, are printed only by `--json`.
const MOST_CORNERS_SHOWN: usize = 20;
const MOST_COORDINATES_SHOWN: usize = 8;

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Exit> {
    let &Arguments { factor, epsilon, spacing, precision, ref common, .. } = arguments;
    let barrier = registry.choose(&arguments.barrier)?;
    let settings = PiecesSettings { factor, epsilon, spacing, precision };
    settings.check().map_err(|failure| Exit::BadInput(failure.to_string()))?;
    let stop = |failure| common.stop(&failure);
    let instance = common.instance(registry, |size| lab::pieces_cost(size, &barrier).bytes)?.map_err(stop)?;
    let meter = common.shared.meter();
    let found = with_step_counter(&meter, || lab::pieces(&instance, &barrier, &settings, &meter)).map_err(stop)?;

    let mut lines = Lines::default();
    lines.add("pieces", Some(found.pieces));
    let meaning = "this many straight chords keep each slack within a factor of";
    lines.add("meaning", Some(format!("{meaning} {factor} of the central path, down to an error of {epsilon}")));
    lines.add("points traced", Some(found.points));
    lines.add("precision", (found.bits > f64::MANTISSA_DIGITS as usize).then(|| format!("{} bits", found.bits)));
    lines.add("preparation", Some(&found.preparation));
    if found.corners.len() <= MOST_CORNERS_SHOWN && found.corners.iter().all(|x| x.len() <= MOST_COORDINATES_SHOWN) {
        for corner in &found.corners {
            lines.add("corner", Some(corner.iter().map(|entry| format!("{entry:.3e}")).collect::<Vec<_>>().join("  ")));
        }
    } else {
        lines.add("corners", Some("--json prints them"));
    }
    let object = json!({
        "pieces": found.pieces,
        "corners": found.corners,
        "factor": factor,
        "epsilon": epsilon,
        "spacing": found.spacing,
        "points": found.points,
        "bits": found.bits,
        "preparation": found.preparation,
    });
    common.shared.print(&object, &lines)
}
