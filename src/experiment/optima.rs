//! The table of known optima that goes with a `file` family, as spreadsheets and papers write it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use csv::StringRecord;

use super::files::{ProblemFile, stem};

const VALUE_HEADINGS: [&str; 2] = ["optimum", "objective"];
const NAME_HEADINGS: [&str; 4] = ["file", "name", "problem", "instance"];
const NO_VALUE: [&str; 7] = ["", "n/a", "na", "#n/a", "none", "-", "–"];

/// The rows from the headings on.
struct Table {
    headings: StringRecord,
    rows: Vec<StringRecord>,
    value_column: usize,
    delimiter: u8,
}

fn is_among(words: &[&str], cell: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

impl Table {
    /// Whatever stands above the row with a heading for the values is a title, or Excel's `sep=`.
    fn split_at(delimiter: u8, text: &str) -> Result<Option<Self>, csv::Error> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut reader = builder.from_reader(text.as_bytes());
        let mut rows = reader.records().collect::<Result<Vec<_>, _>>()?.into_iter();
        let found = rows.by_ref().filter(|row| row.len() > 1).find_map(|row| {
            let column = row.iter().position(|cell| is_among(&VALUE_HEADINGS, cell))?;
            Some((row, column))
        });
        Ok(found.map(|(headings, value_column)| Self { headings, rows: rows.collect(), value_column, delimiter }))
    }

    /// The column that names the most files; among equals, one with a heading for names, and then the first.
    fn name_column(&self, files: &[ProblemFile]) -> usize {
        let stems: HashSet<String> = files.iter().map(|file| file.stem().to_lowercase()).collect();
        let merit = |&column: &usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            let named = cells.filter(|cell| stems_of(cell).iter().any(|stem| stems.contains(stem))).count();
            (named, is_among(&NAME_HEADINGS, &self.headings[column]))
        };
        (0..self.headings.len()).rev().filter(|&column| column != self.value_column).max_by_key(merit).unwrap_or(0)
    }

    fn value(&self, row: &StringRecord) -> Result<Option<f64>, String> {
        let line = line_of(row);
        if row.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("line {line} has more cells than the headings; put a number with a comma in quotes"));
        }
        let cell = row.get(self.value_column).unwrap_or_default();
        if is_among(&NO_VALUE, cell) {
            return Ok(None);
        }
        let mut number = cell.replace(['−', '–'], "-");
        if self.delimiter == b';' && !number.contains('.') {
            number = number.replacen(',', ".", 1);
        }
        match number.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Some(value)),
            _ => Err(format!("line {line}: `{cell}` is not a number")),
        }
    }
}

/// What a cell may mean: a name with no extension, which may have a dot of its own, or a file.
fn stems_of(cell: &str) -> [String; 2] {
    let name = cell.rsplit(['/', '\\']).next().unwrap_or(cell);
    [name, stem(name)].map(str::to_lowercase)
}

fn line_of(row: &StringRecord) -> u64 {
    row.position().map_or(0, csv::Position::line)
}

/// How well a row's name fits a file. The first field that differs decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// The name, read as a path, lies in the file's own folder.
    is_in_its_folder: bool,
    /// The number of folders just before the name that are also the last ones on the file's path.
    shared_folders: usize,
    has_its_extension: bool,
    has_its_case: bool,
}

fn folder_of(file: &Path) -> Option<PathBuf> {
    file.parent()?.canonicalize().ok()
}

impl Fit {
    /// `None` if `cell` has another name, or is the path from one of `roots` to a file in another folder.
    fn of(cell: &str, file: &ProblemFile, roots: &[&Path]) -> Option<Self> {
        if !stems_of(cell).contains(&file.stem().to_lowercase()) {
            return None;
        }
        let cell = cell.replace('\\', "/");
        let (folders, name) = cell.rsplit_once('/').unwrap_or(("", &cell));
        let paths = || roots.iter().map(|root| root.join(&cell));
        // A name with no folder and no extension is a problem's, and may mean a file anywhere.
        let is_a_path = !folders.is_empty() || paths().any(|path| path.is_file());
        let is_in_its_folder = is_a_path && paths().any(|path| folder_of(&path) == folder_of(&file.path));
        if !is_in_its_folder && !folders.is_empty() && paths().any(|path| path.is_file()) {
            return None;
        }
        let own_name = file.path.file_name()?.to_string_lossy();
        let pairs = folders.rsplit('/').zip(file.path.parent()?.iter().rev());
        Some(Self {
            is_in_its_folder,
            shared_folders: pairs.take_while(|(named, own)| own.eq_ignore_ascii_case(named)).count(),
            has_its_extension: own_name.to_lowercase() == name.to_lowercase(),
            has_its_case: name.starts_with(file.stem()),
        })
    }

    fn by_folder(self) -> (bool, usize) {
        (self.is_in_its_folder, self.shared_folders)
    }
}

/// A row of the table, as it bears on one file.
#[derive(Clone)]
struct Claim<'a> {
    row: &'a StringRecord,
    fit: Fit,
    /// A file in another folder that the row fits as well.
    rival: Option<String>,
}

/// For each file, the rows that fit no other file's folder better.
fn claims<'a>(table: &'a Table, files: &[ProblemFile], roots: &[&Path]) -> Vec<Vec<Claim<'a>>> {
    let column = table.name_column(files);
    let mut claims = vec![Vec::new(); files.len()];
    for row in &table.rows {
        let cell = row.get(column).unwrap_or_default();
        let mut fits: Vec<(usize, Fit)> =
            files.iter().enumerate().filter_map(|(k, file)| Some((k, Fit::of(cell, file, roots)?))).collect();
        let best = fits.iter().map(|(_, fit)| fit.by_folder()).max();
        fits.retain(|(_, fit)| Some(fit.by_folder()) == best);
        for &(k, fit) in &fits {
            let rival = fits.iter().find(|&&(other, _)| folder_of(&files[other].path) != folder_of(&files[k].path));
            claims[k].push(Claim { row, fit, rival: rival.map(|&(other, _)| files[other].label.clone()) });
        }
    }
    claims
}

/// The value of the rows that fit `file` best. They must agree, and mean no other file.
fn optimum_of(file: &ProblemFile, claims: &[Claim], table: &Table) -> Result<Option<f64>, String> {
    let best = claims.iter().map(|claim| claim.fit).max();
    let mut found: Option<(f64, u64)> = None;
    for Claim { row, rival, .. } in claims.iter().filter(|claim| Some(claim.fit) == best) {
        let (Some(value), line, label) = (table.value(row)?, line_of(row), &file.label) else { continue };
        if let Some(rival) = rival {
            return Err(format!("line {line} could mean {label} or {rival}; name each file by its path"));
        }
        if let Some((_, earlier)) = found.replace((value, line)).filter(|(other, _)| *other != value) {
            return Err(format!("lines {earlier} and {line} give {label} different optima; keep one of them"));
        }
    }
    Ok(found.map(|(value, _)| value))
}

/// Gives each file its optimum from the table at `path`. Paths in the table start at its own folder, or at `base`.
pub(crate) fn add_optima(files: &mut [ProblemFile], path: &Path, base: &Path) -> Result<(), String> {
    let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let text = crate::formats::text::read_text(path).map_err(|cause| cause.to_string())?;
    let mut tables =
        [b';', b'\t', b','].into_iter().filter_map(|delimiter| Table::split_at(delimiter, &text).transpose());
    let table = tables.next().ok_or_else(|| fault(&"there is no `optimum` or `objective` column beside the names"))?;
    let table = table.map_err(|cause| fault(&cause))?;
    let roots = [base, path.parent().unwrap_or(base)].map(|root| Path::new(".").join(root));
    let claims = claims(&table, files, &[&roots[0], &roots[1]]);
    for (file, claims) in files.iter_mut().zip(claims) {
        file.is_unlisted = claims.is_empty();
        file.optimum = optimum_of(file, &claims, &table).map_err(|cause| fault(&cause))?;
    }
    Ok(())
}
