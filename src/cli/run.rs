//! `--config` and `--preset`, and the commands that work on their folders: `report` and `merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::console::{self, print};
use super::{dry_run, progress};
use crate::barriers::Registry;
use crate::experiment::config::Source;
use crate::experiment::plan::Shard;
use crate::experiment::results::{self, Folder};
use crate::experiment::{Error, Experiment, RunOptions, Watch, presets};
use crate::report::{self, number::count};

/// Longer lists are left to the files.
const MAX_LINES: usize = 80;

// Which experiment, and where its results go.
#[derive(Args, Debug)]
pub(super) struct Selection {
    /// Run the experiment in this TOML file, or what is still missing of it
    #[arg(long, value_name = "FILE", conflicts_with = "preset")]
    config: Option<PathBuf>,
    /// Run a shipped config; `list` names them
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    /// The folder that the config's paths start from [default: the config's own; for a preset, the current one]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The result folder [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

impl Selection {
    pub fn source(&self) -> Result<Source, Error> {
        let source = match (&self.config, &self.preset) {
            (Some(path), _) => Source::file(path)?,
            (None, Some(name)) => presets::preset(name)?,
            (None, None) => {
                return Err(Error::Input("pass --config FILE or --preset NAME; try --preset quickstart".into()));
            }
        };
        Ok(Source { base: self.data.clone().unwrap_or(source.base), ..source })
    }
}

#[derive(Args, Debug)]
pub(super) struct RunArgs {
    #[command(flatten)]
    selection: Selection,
    /// Runs at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    threads: Option<usize>,
    /// List the runs with their estimated memory and time, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Move earlier results to previous/ in the result folder, and start again
    #[arg(long)]
    fresh: bool,
    /// Make only part I of N, counted from 0; `merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

pub(super) fn run(args: &RunArgs, registry: &Registry) -> Result<(), Error> {
    let experiment = Experiment::new(&args.selection.source()?, registry)?;
    let watch = progress::watch();
    if args.dry_run {
        return dry_run::list(&experiment, args.shard, &watch);
    }
    let folder = args.selection.out.clone().unwrap_or_else(|| match args.shard {
        Some(Shard { index, count }) => Folder(experiment.default_folder()).shard(index, count),
        None => experiment.default_folder(),
    });
    let options = RunOptions { threads: args.threads, fresh: args.fresh, shard: args.shard, ..RunOptions::default() };
    let (summary, _lock) = experiment.run_watched(&folder, &options, &watch)?;
    if args.shard.is_some() {
        let runs = count(summary.runs, "run");
        return print(&format!(
            "{runs}, {} failed, in {}. `merge` joins the shards.\n",
            summary.failures,
            folder.display()
        ));
    }
    crate::experiment::with_pool(args.threads, || summarise(&folder, &watch))?
}

/// Writes the report, and prints the top of it.
fn summarise(folder: &Path, watch: &Watch) -> Result<(), Error> {
    let report = report::write_watched(folder, watch)?;
    let page = folder.join("report.html");
    print(&format!("{}Report: {}\n", report.terminal(console::is_styled()), page.display()))
}

pub(super) fn report(folders: &[PathBuf]) -> Result<(), Error> {
    let watch = progress::watch();
    folders.iter().try_for_each(|folder| summarise(folder, &watch))
}

pub(super) fn merge(folders: &[PathBuf], out: &Path) -> Result<(), Error> {
    let watch = progress::watch();
    let missing = results::merge(folders, out, &watch)?;
    for run in missing.iter().take(MAX_LINES) {
        let names = ["run_id", "instance", "barrier", "method"].map(|column| run.text(column));
        console::note(&format!("missing: {}", names.join(" ")));
    }
    if missing.len() > MAX_LINES {
        console::note(&format!(
            "missing: {} more, which are in plan.csv and not in runs.csv",
            missing.len() - MAX_LINES
        ));
    }
    summarise(out, &watch)
}
