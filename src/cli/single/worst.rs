//! `barrierlab worst`.

use std::path::PathBuf;

use super::audit::finding;
use super::{Exit, Lines, Shared, list, number, positive, settled_in_words};
use crate::barriers::Registry;
use crate::cli::console::with_progress_bar;
use crate::control::Failure;
use crate::formats;
use crate::measure::{self, AuditSettings};
use crate::problem::Problem;

#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// A barrier, such as volumetric or lewis:q=10
    #[arg(long)]
    barrier: String,
    /// The number of variables
    #[arg(long)]
    n: usize,
    /// The number of rows, with their multiplicities; up to 1e100
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    m: f64,
    /// Multiplies the number of climbs
    #[arg(long, default_value = "1", value_parser = positive, allow_negative_numbers = true)]
    effort: f64,
    /// Write the polytope that attains sc, for `eval` and `audit`
    #[arg(long, value_name = "FILE.ine")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub(super) shared: Shared,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Exit> {
    let Arguments { n, m, effort, shared, out, .. } = arguments;
    let barrier = registry.choose(&arguments.barrier)?;
    if let Some(path) = out {
        formats::check_holds_multiplicities(path).map_err(|fault| Exit::BadInput(fault.to_string()))?;
    }
    let subject = format!("the worst case of {barrier}");
    let settings = AuditSettings { effort: *effort, seed: shared.seed };
    let meter = shared.searching_meter();
    let found = with_progress_bar(&meter, "climbs", || measure::worst(&barrier, *n, *m, &settings, &meter));
    let save = |witness: Result<Problem, Failure>| {
        let Some(path) = out else { return Ok(()) };
        let witness = witness.map_err(|failure| Exit::of(&subject, &failure))?;
        formats::write_with_multiplicities(&witness, path).map_err(|fault| Exit::Failed(fault.to_string()))
    };
    let found = match found {
        Err(Failure::NotConvex(found)) => {
            shared.print_concavity(&found)?;
            let name = format!("{barrier} is not convex at x = 0, along the cost");
            return save(measure::witness_problem(name, &found.rows, &found.counts, &found.direction));
        }
        other => other.map_err(|failure| Exit::of(&subject, &failure))?,
    };

    let sc_squared_bound = found.sc_bound.map(|sc| sc * sc);
    let mut lines = Lines::default();
    lines.add("sc", finding(found.sc, None, found.sc_bound));
    lines.add("sc²", finding(found.sc_squared, None, sc_squared_bound));
    lines.add("ν", finding(found.nu, None, Some(found.nu_bound)));
    lines.add("effective ν", finding(found.effective_nu, None, sc_squared_bound.map(|factor| factor * found.nu_bound)));
    lines.add("settled", Some(settled_in_words(found.settled)));
    lines.add("witness for sc", Some("rows·x ≤ 1, at x = 0"));
    lines.add_rows(&found.rows, &found.counts);
    lines.add("  direction", Some(list(&found.direction)));
    lines.add("polytopes", Some(found.polytopes));
    lines.add("scale", (found.scale != 1.0).then(|| number(found.scale)));
    found.violations.iter().for_each(|violation| lines.add("violation", Some(violation)));
    // The result comes first, so that a file that cannot be written loses nothing.
    shared.print(&found, &lines)?;
    save(found.witness())?;
    Exit::if_timed_out(&subject, found.timed_out)
}
