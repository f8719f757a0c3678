//! `list`, `init` and `export`: what there is to choose from, and files to start from.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::console::{self, print};
use crate::barriers::Registry;
use crate::experiment::Error;
use crate::experiment::presets::{PRESETS, preset};
use crate::experiment::worst::WORST;
use crate::families::FAMILIES;
use crate::methods::METHODS;
use crate::spec::{Entry, Param};

pub(super) fn list(registry: &Registry) -> Result<(), Error> {
    let description = |text: &str| Some(text.parse::<toml::Table>().ok()?.get("description")?.as_str()?.to_owned());
    let presets: Vec<_> =
        PRESETS.iter().map(|(name, text)| vec![format!("  {name}"), description(text).unwrap_or_default()]).collect();
    let file = [["  file", "problem files; in a config only"], ["    path", "a file, a folder or a pattern; required"]];
    let families = [
        section(&registry.with_added(FAMILIES)),
        file.map(|line| line.map(String::from).to_vec()).into(),
        section(WORST),
    ]
    .concat();
    let sections = [
        ("Barriers", section(registry.entries())),
        ("Methods", section(&registry.with_added(METHODS))),
        ("Families", families),
        ("Presets", presets),
    ];
    let text: String =
        sections.iter().map(|(title, lines)| format!("{title}\n{}\n", console::columns(lines))).collect();
    print(&format!(
        "{text}Write a choice as NAME or NAME:OPTION=VALUE,OPTION=VALUE, as in redundant-cube:n=4,copies=1000.\n"
    ))
}

fn section<M>(entries: &[Entry<M>]) -> Vec<Vec<String>> {
    let option = |param: &Param| {
        let absent = match param.default_text() {
            Some(default) => format!("; default {default}"),
            None if param.is_required() => "; required".into(),
            None => String::new(),
        };
        vec![format!("    {}", param.name), format!("{} ({}{absent})", param.help, param.kind)]
    };
    let lines = |entry: &Entry<M>| {
        [vec![format!("  {}", entry.name), entry.summary.to_owned()]].into_iter().chain(entry.params.iter().map(option))
    };
    entries.iter().flat_map(lines).collect()
}

/// Writes a preset's text under the file's name, so that its results get a folder of their own.
pub(super) fn init(path: &Path, name: &str) -> Result<(), Error> {
    let text = preset(name)?.text;
    if path == Path::new("-") {
        return print(&text);
    }
    let text = text.strip_prefix(&format!("name = \"{}\"\n", name.to_lowercase())).unwrap_or(&text);
    let mut file = File::create_new(path).map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => {
            Error::input(path, "the file exists; name another, as in `barrierlab init other.toml`")
        }
        _ => Error::writing(path, cause),
    })?;
    if let Err(cause) = file.write_all(text.as_bytes()) {
        let _ = std::fs::remove_file(path);
        return Err(Error::writing(path, cause));
    }
    print(&format!("Wrote {0}. Edit it, then run: barrierlab --config {0}\n", path.display()))
}

pub(super) fn export(problem: &str, out: &Path, registry: &Registry) -> Result<(), Error> {
    let problem = registry.load(problem).map_err(|fault| Error::Input(fault.to_string()))?;
    problem.warnings().iter().for_each(|warning| console::note(&format!("warning: {warning}")));
    crate::formats::write(&problem, out).map_err(|fault| Error::Input(fault.to_string()))
}
