//! A result folder as read, and the selection and grouping of its rows.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use polars::prelude::{DataFrame, GroupsIndicator, IntoColumn, NewChunkedArray, PlSmallStr, StringChunked};

use super::number;
use crate::experiment::Error;
use crate::experiment::outputs::Filter;
use crate::experiment::results::columns::{self, Source};
use crate::experiment::results::{Folder, Header, Manifest, Row, Sheet};
use crate::number::Extended;

pub(super) struct Results {
    pub folder: Folder,
    pub manifest: Manifest,
    /// Upgraded to the columns of this release.
    pub runs: Sheet,
    /// The columns that `runs.csv` itself has.
    pub stored_columns: Arc<Header>,
    /// The number of planned runs that have no row.
    pub missing: usize,
}

impl Results {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let folder = Folder(path.to_owned());
        let manifest = Manifest::read(&folder)?;
        let manifest = manifest.ok_or_else(|| Error::input(path, "not a result folder: it has no manifest.json"))?;
        let stored = Sheet::read_runs(&folder.runs())?;
        let stored_columns = Arc::clone(&stored.header);
        let mut runs = stored.upgraded();
        // A folder whose process was killed is in order of completion, and may hold two attempts at a run.
        let plan = Sheet::read_runs(&folder.plan())?;
        let places: HashMap<&str, usize> = plan.rows.iter().enumerate().map(|(place, row)| (row.id(), place)).collect();
        let mut seen = HashSet::new();
        runs.rows.reverse();
        runs.rows.retain(|row| seen.insert(row.id().to_owned()));
        runs.rows.reverse();
        runs.rows.sort_by_cached_key(|row| places.get(row.id()).copied().unwrap_or(usize::MAX));
        let missing = places.keys().filter(|id| !seen.contains(**id)).count();
        Ok(Self { folder, manifest, runs, stored_columns, missing })
    }

    pub fn all(&self) -> Vec<&Row> {
        self.runs.rows.iter().collect()
    }

    pub fn select(&self, filter: &Filter) -> Vec<&Row> {
        let is_kept =
            |row: &&Row| filter.iter().all(|(column, values)| values.iter().any(|value| holds(row, column, value)));
        self.runs.rows.iter().filter(is_kept).collect()
    }
}

/// Numbers match by value, and text in any case.
fn holds(row: &Row, column: &str, value: &str) -> bool {
    let cell = row.text(column);
    // Seeds may differ by less than a double can tell.
    if let (Ok(cell), Ok(value)) = (cell.parse::<u64>(), value.parse::<u64>()) {
        return cell == value;
    }
    cell.eq_ignore_ascii_case(value) || row.extended(column).is_some_and(|number| value.parse() == Ok(number))
}

/// The columns that name one instance.
pub(super) const INSTANCE: [&str; 2] = ["instance", "seed"];

/// The columns that say when a run stops, and in what arithmetic. Runs that differ in them are never averaged unasked.
pub(super) const TARGET: [&str; 3] = ["epsilon", "stop", "precision"];

/// The rows that agree in some columns.
pub(super) struct Group<'a> {
    pub key: Vec<String>,
    pub rows: Vec<&'a Row>,
}

/// Groups in order of the first column, then the second: numbers by size, text as the config lists it.
pub(super) fn group<'a>(rows: &[&'a Row], columns: &[impl AsRef<str>]) -> Vec<Group<'a>> {
    group_along(rows, columns, "")
}

/// As [`group`], but `long:mu=2` and `long:mu=10` count as one method where `x` is `mu`.
pub(super) fn group_along<'a>(rows: &[&'a Row], columns: &[impl AsRef<str>], x: &str) -> Vec<Group<'a>> {
    let key_of = |row: &Row| columns.iter().map(|column| without_option(row, column.as_ref(), x)).collect();
    let keys: Vec<Vec<String>> = rows.iter().map(|row| key_of(row)).collect();
    let group = |members: Vec<usize>| Group {
        key: keys[members[0]].clone(),
        rows: members.into_iter().map(|member| rows[member]).collect(),
    };
    let mut groups: Vec<Group> = equal_keys(&keys).into_iter().map(group).collect();
    for index in (0..columns.len()).rev() {
        let number = |text: &str| if text.is_empty() { Some(f64::INFINITY.into()) } else { text.parse().ok() };
        if groups.iter().all(|group| number(&group.key[index]).is_some()) {
            groups.sort_by(|a, b| match (number(&a.key[index]), number(&b.key[index])) {
                (Some(a), Some(b)) => Extended::total_cmp(&a, &b),
                _ => Ordering::Equal,
            });
        } else {
            let mut first: HashMap<&str, usize> = HashMap::new();
            for (place, key) in keys.iter().enumerate() {
                first.entry(&key[index]).or_insert(place);
            }
            groups.sort_by_cached_key(|group| first[group.key[index].as_str()]);
        }
    }
    groups
}

/// The places of the keys that are equal, for each key in order of its first appearance.
fn equal_keys(keys: &[Vec<String>]) -> Vec<Vec<usize>> {
    let Some(first) = keys.first() else { return Vec::new() };
    if first.is_empty() {
        return vec![(0..keys.len()).collect()];
    }
    let names: Vec<PlSmallStr> = (0..first.len()).map(|index| index.to_string().into()).collect();
    let column = |(index, name): (usize, &PlSmallStr)| {
        StringChunked::from_iter_values(name.clone(), keys.iter().map(|key| key[index].as_str())).into_column()
    };
    let frame = DataFrame::new(keys.len(), names.iter().enumerate().map(column).collect());
    let frame = frame.expect("the columns have one length and distinct names");
    let grouped = frame.group_by_stable(names).expect("columns of text can be grouped");
    let places = |group: GroupsIndicator| match group {
        GroupsIndicator::Idx((_, members)) => members.iter().map(|&member| member as usize).collect(),
        GroupsIndicator::Slice([start, length]) => (start as usize..(start + length) as usize).collect(),
    };
    grouped.get_groups().iter().map(places).collect()
}

/// The cell, less the option `x` where it is a barrier, a method or a problem.
pub(super) fn without_option(row: &Row, column: &str, x: &str) -> String {
    let text = row.text(column);
    let owner = if column == "problem" { "family" } else { column };
    match text.split_once(':') {
        Some((name, options)) if !x.is_empty() && matches!(column, "barrier" | "method" | "problem") => {
            let swept = x.strip_prefix(owner).and_then(|rest| rest.strip_prefix('_')).unwrap_or(x);
            let kept: Vec<&str> = options.split(',').filter(|option| option.split('=').next() != Some(swept)).collect();
            if kept.is_empty() { name.to_owned() } else { format!("{name}:{}", kept.join(",")) }
        }
        _ => text.to_owned(),
    }
}

/// The distinct values of `column`, in the order of [`group`], without the empty one.
pub(super) fn distinct(rows: &[&Row], column: &str) -> Vec<String> {
    group(rows, &[column]).into_iter().flat_map(|group| group.key).filter(|value| !value.is_empty()).collect()
}

pub(super) fn varies(rows: &[&Row], column: &str) -> bool {
    rows.iter().any(|row| row.text(column) != rows[0].text(column))
}

/// The value that all rows share in `column`, or nothing.
pub(super) fn common<'a>(rows: &[&'a Row], column: &str) -> &'a str {
    rows.first().filter(|_| !varies(rows, column)).map_or("", |row| row.text(column))
}

/// The `columns` whose values differ among `rows`, or the first column if none does.
pub(super) fn distinguishing(rows: &[&Row], columns: &[String]) -> Vec<String> {
    let varying: Vec<String> = columns.iter().filter(|column| varies(rows, column)).cloned().collect();
    if varying.is_empty() { columns.iter().take(1).cloned().collect() } else { varying }
}

/// A column's short name for a reader.
pub(super) fn heading(column: &str) -> &str {
    match column {
        "group" => "family",
        "barrier_name" => "barrier",
        "method_name" => "method",
        "epsilon" => "ε",
        _ => column.strip_prefix("family_").unwrap_or(column),
    }
}

/// A key in words: `hybrid, n = 8`.
pub(super) fn describe(columns: &[impl AsRef<str>], key: &[String]) -> String {
    let part = |(column, value): (&str, &String)| match columns::find(column) {
        Some(known) if known.kind == columns::Kind::Text => number::with_fractions(value),
        _ => format!("{} = {}", heading(column), number::key(value)),
    };
    let parts = columns.iter().map(AsRef::as_ref).zip(key).filter(|(_, value)| !value.is_empty());
    parts.map(part).collect::<Vec<_>>().join(", ")
}

/// The rows whose values in some columns may enter a statistic, and those that failed to give any.
pub(super) struct Sample<'a> {
    pub usable: Vec<&'a Row>,
    pub failed: Vec<&'a Row>,
    /// The number of searches that are left out because another of the same instance found more.
    pub outdone: usize,
}

/// The searches of each instance and barrier, with one row for each seed. A search repeats in the row of each method.
fn searches<'a>(rows: &[&'a Row], measured: &str) -> Vec<Vec<&'a Row>> {
    let is_of_path = columns::find(measured).is_some_and(|column| column.source == Source::Path);
    // Effective ν and the pieces are the same at every scale.
    let ignored = if is_of_path || measured.starts_with("effective_nu") { "scale" } else { "" };
    let mut places = HashMap::new();
    let mut found: Vec<Vec<&Row>> = Vec::new();
    for &row in rows {
        // The greatest of several sampled figures would be biased, so each stands alone.
        let seed = if row.text("effective_nu_high").is_empty() { "" } else { row.text("seed") };
        let path = ["epsilon", "pieces_factor"].map(|name| if is_of_path { row.text(name) } else { "" });
        let key = (row.text("group"), row.text("instance"), seed, path, without_option(row, "barrier", ignored));
        let place = *places.entry(key).or_insert(found.len());
        found.resize(found.len().max(place + 1), Vec::new());
        match found[place].iter_mut().find(|known| known.text("seed") == row.text("seed")) {
            Some(known) if row.extended(measured) > known.extended(measured) => *known = row,
            Some(_) => {}
            None => found[place].push(row),
        }
    }
    found
}

/// The rows that stand for all searches, and the number of searches whose figure another has outdone.
///
/// Searches of one instance are lower bounds on one number, so the greatest stands for those that gave a figure. A search
/// that found the barrier not convex stands for all, because there is then no such number.
fn best_searches<'a>(rows: &[&'a Row], names: &[&str]) -> (Vec<&'a Row>, usize) {
    let is_measured =
        |name: &&&str| columns::find(name).is_some_and(|column| matches!(column.source, Source::Audit | Source::Path));
    let measured = names.iter().rfind(is_measured).copied().unwrap_or_default();
    let is_refutation = |row: &&Row| {
        row.extended(measured).is_none() && ["status", "audit_status"].iter().any(|name| row.text(name) == "not_convex")
    };
    let (mut kept, mut outdone) = (Vec::new(), 0);
    for searches in searches(rows, measured) {
        if let Some(refutation) = searches.iter().copied().find(is_refutation) {
            kept.push(refutation);
            continue;
        }
        let (found, failed): (Vec<&Row>, _) = searches.into_iter().partition(|row| row.extended(measured).is_some());
        outdone += found.len().saturating_sub(1);
        let greater =
            |best: &'a Row, row: &'a Row| if row.extended(measured) > best.extended(measured) { row } else { best };
        kept.extend(found.into_iter().reduce(greater).into_iter().chain(failed));
    }
    (kept, outdone)
}

impl<'a> Sample<'a> {
    pub fn of(rows: &[&'a Row], names: &[&str]) -> Self {
        let needs = |source| names.iter().any(|name| columns::find(name).is_some_and(|column| column.source == source));
        let [needs_run, needs_audit, needs_path] = [Source::Run, Source::Audit, Source::Path].map(needs);
        let is_repeated = (needs_audit || needs_path) && !needs_run;
        let (rows, outdone) = if is_repeated { best_searches(rows, names) } else { (rows.to_vec(), 0) };
        let mut sample = Self { usable: Vec::new(), failed: Vec::new(), outdone };
        for row in rows {
            let audit_failed = row.text("effective_nu").is_empty() && !row.text("audit_message").is_empty();
            let path_failed = !row.text("pieces_status").is_empty();
            if needs_run && !row.is_decided() || needs_audit && audit_failed || needs_path && path_failed {
                sample.failed.push(row);
            } else if names.iter().all(|name| row.extended(name).is_some()) {
                sample.usable.push(row);
            } else if !row.is_decided() {
                sample.failed.push(row);
            }
        }
        sample
    }

    pub fn values(&self, column: &str) -> Vec<Extended> {
        self.usable.iter().filter_map(|row| row.extended(column)).collect()
    }

    pub fn pairs(&self, x: &str, y: &str) -> Vec<(Extended, Extended)> {
        self.usable.iter().filter_map(|row| row.extended(x).zip(row.extended(y))).collect()
    }

    /// Whether `column` would come out otherwise with another seed or on another day.
    pub fn is_random(&self, column: &str) -> bool {
        column.ends_with("seconds") || self.usable.iter().any(|row| row.text("random") == "true")
    }

    /// Whether the step schedule alone decides `column`, so that it is no evidence of scaling.
    pub fn is_scheduled(&self, column: &str) -> bool {
        let is_fixed = |row: &&Row| {
            // A few extra steps, as a sampled barrier needs, do not make the count of `short` a measurement.
            let one_step_each =
                row.text("method_name") == "short" || row.text("newton_steps") == row.text("iterations");
            let counts_updates = matches!(column, "iterations" | "iterations_per_log_eta");
            let counts_steps = matches!(column, "newton_steps" | "steps_per_log_eta");
            row.text("scheduled") == "true" && (counts_updates || counts_steps && one_step_each)
        };
        self.usable.iter().any(is_fixed)
    }
}
