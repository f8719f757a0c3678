//! `barrierlab eval`.

use super::{Common, Exit, Lines, list, number, warn_of_residual};
use crate::barriers::Registry;
use crate::lab::{self, Query};
use crate::linalg::Vector;

#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// A barrier, such as hybrid or lewis:q=10
    #[arg(long)]
    barrier: String,
    /// The point, as x1,x2,...
    #[arg(long, value_parser = vector, allow_hyphen_values = true)]
    at: Vector,
    /// Also give the third derivative along h1,h2,...
    #[arg(long, value_parser = vector, allow_hyphen_values = true)]
    direction: Option<Vector>,
    /// Use the region that runs and audits use: bounded, and with hidden equalities found
    #[arg(long)]
    prepared: bool,
    #[command(flatten)]
    pub(super) common: Common,
}

/// Numbers between commas, with or without the brackets that JSON puts round them.
fn vector(text: &str) -> Result<Vector, String> {
    let text = text.trim();
    let entries =
        text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).split(',').map(str::trim);
    entries
        .map(|entry| {
            entry
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .ok_or_else(|| format!("`{entry}` is not a finite number"))
        })
        .collect()
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Exit> {
    let common = &arguments.common;
    let barrier = registry.choose(&arguments.barrier)?;
    let prepared = arguments.prepared || common.drop_redundant;
    let query =
        Query { at: arguments.at.clone(), direction: arguments.direction.clone(), seed: common.shared.seed, prepared };
    let result = common
        .instance(registry, |size| lab::audit_bytes(size, &barrier, 1))?
        .and_then(|instance| lab::evaluate(&instance, &barrier, &query, &common.shared.meter()))
        .map_err(|failure| common.stop(&failure))?;

    warn_of_residual(result.residual);
    let mut lines = Lines::default();
    let matrix =
        |rows: &Vec<Vec<f64>>| rows.iter().map(|row| list(row)).collect::<Vec<_>>().join(&format!("\n{:16}", ""));
    let constant = if barrier.is_sampled() { "  (sampled; includes log vol K)" } else { "" };
    lines.add("value", Some(number(result.value) + constant));
    lines.add("gradient", result.gradient.as_deref().map(list));
    lines.add("  std. error", result.gradient_error.as_deref().map(list));
    lines.add("hessian", result.hessian.as_ref().map(matrix));
    lines.add("  std. error", result.hessian_error.as_ref().map(matrix));
    lines.add("local ν", result.nu_local.map(number));
    lines.add("  std. error", result.nu_local_error.map(number));
    lines.add("not convex", result.concave_direction.as_deref().map(|h| format!("along {}", list(h))));
    lines.add("fit residual", result.residual.map(|residual| format!("{residual:.1e}")));
    lines.add("weights", result.weights.as_deref().map(list));
    lines.add("third", result.third.map(number));
    lines.add("sc ratio", result.sc_local.map(number));
    lines.add("scale", (result.scale != 1.0).then(|| number(result.scale)));
    lines.add("preparation", Some(&result.preparation));
    common.shared.print(&result, &lines)
}
