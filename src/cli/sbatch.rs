//! Talking to Slurm's `sbatch`.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::experiment::Error;

/// To `sbatch`, this variable of the environment means `--wait`.
const WAIT_VARIABLE: &str = "SBATCH_WAIT";

/// The user's options, without those that would undo the array or its merge.
pub(super) struct UserOptions {
    pub passed_on: Vec<OsString>,
    /// `%4` of `--array=0-19%4`, or nothing.
    pub throttle: String,
    /// Whether `sbatch` is to wait for the merge.
    pub waits: bool,
}

impl UserOptions {
    pub fn new(options: &[OsString], shards: usize) -> Result<Self, Error> {
        let mut own =
            Self { passed_on: Vec::new(), throttle: String::new(), waits: std::env::var_os(WAIT_VARIABLE).is_some() };
        let mut options = options.iter();
        while let Some(option) = options.next() {
            let text = option.to_string_lossy();
            let array = match &*text {
                // It would hide the job's id, which the merge needs.
                "--quiet" | "-Q" => continue,
                // The merge has to be in the queue while the array runs.
                "--wait" | "-W" => {
                    own.waits = true;
                    continue;
                }
                "--array" | "-a" => {
                    Some(options.next().map(|value| value.to_string_lossy()).unwrap_or_default().into_owned())
                }
                other => other.strip_prefix("--array=").or(other.strip_prefix("-a")).map(str::to_owned),
            };
            match array {
                Some(array) => own.throttle = throttle(&array, shards)?,
                None => own.passed_on.push(option.clone()),
            }
        }
        Ok(own)
    }
}

fn throttle(array: &str, shards: usize) -> Result<String, Error> {
    let whole = format!("0-{}", shards - 1);
    let (range, limit) = array.split_once('%').map_or((array, None), |(range, limit)| (range, Some(limit)));
    let is_limit = limit.is_none_or(|limit| limit.parse::<usize>().is_ok_and(|limit| limit > 0));
    if is_limit && (range == whole || range.is_empty() && limit.is_some()) {
        return Ok(limit.map(|limit| format!("%{limit}")).unwrap_or_default());
    }
    Err(Error::Input(format!(
        "--array={array}: --shards makes the array {whole}; to run at most 4 of them at a time, pass --array={whole}%4"
    )))
}

/// Refuses more shards than the cluster allows in an array. Where `scontrol` does not tell, `sbatch` will.
pub(super) fn check_array_size(shards: usize) -> Result<(), Error> {
    let Ok(output) = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output() else {
        return Ok(());
    };
    let config = String::from_utf8_lossy(&output.stdout);
    let setting = config.lines().filter_map(|line| line.split_once('=')).find(|(key, _)| key.trim() == "MaxArraySize");
    match setting.map(|(_, value)| value.trim().parse::<usize>()) {
        Some(Ok(most)) if shards > most => {
            Err(Error::Input(format!("--shards {shards}: this cluster's MaxArraySize allows at most {most}")))
        }
        _ => Ok(()),
    }
}

pub(super) struct Job {
    pub id: String,
    /// Where it went, if the user named clusters.
    pub cluster: Option<String>,
    /// Whether `sbatch` waited for it, and saw it fail.
    pub has_failed: bool,
}

pub(super) fn send(mut command: Command, scripts: &Path) -> Result<Job, Error> {
    // The first would turn the merge into an array.
    command.env_remove("SBATCH_ARRAY_INX").env_remove(WAIT_VARIABLE);
    let output = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output().map_err(|cause| {
        Error::System(format!(
            "cannot run sbatch ({cause}); submit from a Slurm login node. The script is in {}",
            scripts.display()
        ))
    })?;
    // The last line is `ID` or `ID;CLUSTER`.
    let answer = String::from_utf8_lossy(&output.stdout);
    let mut fields = answer.trim().lines().last().unwrap_or_default().split(';').map(str::to_owned);
    match fields.next() {
        // A job with an id was submitted. The exit status is then the job's own.
        Some(id) if id.parse::<u64>().is_ok() => {
            Ok(Job { id, cluster: fields.next(), has_failed: !output.status.success() })
        }
        _ => Err(Error::System(format!("sbatch gave no job id ({})", output.status))),
    }
}
