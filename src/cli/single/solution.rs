//! The file that `solve --solution` writes: CSV with the columns kind, name, value, dual and certificate.

use std::path::Path;

use super::{Exit, number};
use crate::experiment::results::csv_line;
use crate::formats::write_atomically;
use crate::lab::Outcome;
use crate::linalg::Vector;
use crate::problem::Problem;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Of two files whose folders exist.
pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.file_name() == b.file_name() && folder_of(a).canonicalize().ok() == folder_of(b).canonicalize().ok()
}

/// Refuses, before any solving, a place that cannot be written or that holds the problem itself.
pub(super) fn check_destination(path: &Path, problem: &str) -> Result<(), Exit> {
    let cause = if path.is_dir() {
        "it is a folder"
    } else if !folder_of(path).is_dir() {
        "its folder does not exist"
    } else if path.canonicalize().is_ok_and(|path| Path::new(problem).canonicalize().is_ok_and(|input| input == path)) {
        "it is the problem file"
    } else {
        return Ok(());
    };
    Err(Exit::BadInput(format!("{}: cannot write there: {cause}", path.display())))
}

pub(super) fn write(path: &Path, problem: &Problem, outcome: &Outcome) -> Result<(), Exit> {
    let answer = &outcome.answer;
    let activities = answer.x.as_ref().and_then(|x| problem.row_values(x));
    let wide = outcome.wide.as_ref();
    let (columns, rows) = problem.names();
    let mut records = vec![
        ["kind", "name", "value", "dual", "certificate"].map(str::to_owned),
        [
            "objective".into(),
            outcome.status.to_string(),
            wide.map(|wide| wide.objective_text.clone()).or(outcome.objective.map(number)).unwrap_or_default(),
            String::new(),
            String::new(),
        ],
    ];
    let sections = [
        ("column", columns, [&answer.x, &answer.reduced_costs, &answer.ray]),
        ("row", rows, [&activities, &answer.duals, &answer.farkas]),
    ];
    for (kind, names, vectors) in sections {
        for (index, name) in names.iter().enumerate() {
            let [value, dual, certificate] =
                vectors.map(|v: &Option<Vector>| v.as_ref().map(|v| number(v[index] + 0.0)).unwrap_or_default());
            let value = wide.filter(|_| kind == "column").map_or(value, |wide| wide.x_text[index].clone());
            records.push([kind.into(), name.clone(), value, dual, certificate]);
        }
    }
    let bytes: Vec<u8> = records.iter().flat_map(csv_line).collect();
    write_atomically(path, &bytes).map_err(|error| Exit::Failed(format!("{}: {error}", path.display())))
}
