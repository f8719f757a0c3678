//! `manifest.json`: what was asked for, and what it ran on.

use std::time::SystemTime;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::{Folder, save};
use crate::experiment::Error;
use crate::experiment::machine::Machine;
use crate::experiment::outputs::Outputs;

/// Raised when a folder could be misread by the release before. New columns and keys do not raise it.
const FORMAT_VERSION: u64 = 1;

/// The version, and a hash of the sources, dependencies and compiler.
pub(crate) const BUILD: &str = env!("BARRIERLAB_BUILD");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u64,
    pub name: String,
    /// When the config was last run here.
    pub started: String,
    pub build: Build,
    pub machine: Machine,
    /// `I/N`, where the folder holds one shard.
    pub shard: Option<String>,
    pub inputs: Vec<InputFile>,
    /// The columns of `runs.csv` that hold options of families.
    pub family_columns: Vec<String>,
    /// The config with its defaults filled in and its lists multiplied out.
    pub config: serde_json::Value,
    pub outputs: Outputs,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Build {
    pub id: String,
    pub compiler: String,
    pub target: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InputFile {
    pub path: String,
    pub sha256: String,
}

impl Manifest {
    /// A manifest for this build, machine and moment, with no inputs.
    pub fn new(name: String, config: serde_json::Value, outputs: Outputs) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            name,
            started: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
            build: Build {
                id: BUILD.into(),
                compiler: env!("BARRIERLAB_COMPILER").into(),
                target: env!("BARRIERLAB_TARGET").into(),
            },
            machine: Machine::this(),
            shard: None,
            inputs: Vec::new(),
            family_columns: Vec::new(),
            config,
            outputs,
        }
    }

    /// `None` where the folder has no manifest.
    pub fn read(folder: &Folder) -> Result<Option<Self>, Error> {
        let path = folder.manifest();
        let bytes = match fs::read(&path) {
            Ok(bytes) => bytes,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(cause) => return Err(Error::input(&path, cause)),
        };
        let fault = |cause: serde_json::Error| Error::input(&path, format!("not a barrierlab manifest: {cause}"));
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(fault)?;
        match json["format_version"].as_u64() {
            Some(version) if version > FORMAT_VERSION => Err(Error::input(
                &path,
                format!(
                    "format_version is {version}, and this barrierlab reads up to {FORMAT_VERSION}. \
                     Install a newer barrierlab, or choose another folder"
                ),
            )),
            _ => serde_json::from_value(json).map(Some).map_err(fault),
        }
    }

    pub fn write(&self, folder: &Folder) -> Result<(), Error> {
        let path = folder.manifest();
        let text = serde_json::to_string_pretty(self).map_err(|cause| Error::writing(&path, cause))?;
        save(&path, (text + "\n").as_bytes())
    }
}
