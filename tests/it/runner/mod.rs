//! Experiments as users run them: configs in, result folders out.

mod answers;
mod commands;
mod config;
mod fairness;
mod limits;
mod manual;
mod optima;
mod pieces;
mod plot;
mod practical;
mod precision;
mod published;
mod report;
mod resume;
mod sbatch;
mod scaling;
mod studies;
mod summaries;
mod textbook;
mod worst;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::barrierlab;

type Row = BTreeMap<String, String>;

/// An empty folder to run the binary in.
struct Desk(tempfile::TempDir);

/// What a command printed, and its exit status.
#[derive(Debug)]
struct Ended {
    code: Option<i32>,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `text` as `exp.toml`, whose results go to `results/exp`.
    fn with_config(text: &str) -> Self {
        let desk = Self::new();
        desk.write("exp.toml", text);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replace(from, to));
    }

    /// `args` is split at spaces.
    fn command(&self, args: &str) -> Command {
        let mut command = barrierlab();
        command.current_dir(self.0.path()).args(args.split(' '));
        command
    }

    fn attempt(&self, args: &str) -> Ended {
        ended(&mut self.command(args))
    }

    fn run(&self, args: &str) -> Ended {
        let ended = self.attempt(args);
        assert_eq!(ended.code, Some(0), "{args}: {}", ended.err);
        ended
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        read_rows(&self.path(name))
    }

    fn write_rows(&self, name: &str, rows: &[Row]) {
        let mut writer = csv::Writer::from_path(self.path(name)).unwrap();
        writer.write_record(rows[0].keys()).unwrap();
        rows.iter().for_each(|row| writer.write_record(row.values()).unwrap());
    }

    /// The rows of a folder's `runs.csv`, without the timing columns.
    fn untimed(&self, folder: &str) -> Vec<Row> {
        let mut rows = self.rows(&format!("{folder}/runs.csv"));
        rows.iter_mut().for_each(|row| row.retain(|column, _| !column.ends_with("seconds")));
        rows
    }
}

fn ended(command: &mut Command) -> Ended {
    let output = command.output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Ended { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

fn read_rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap_or_else(|_| panic!("`{name}` is no number in {row:?}"))
}
