//! The columns of `runs.csv` that hold the options of families, methods and barriers.

use super::results::columns::{self, Kind};
use super::worst::WORST;
use crate::barriers::Registry;
use crate::families::FAMILIES;
use crate::methods::METHODS;
use crate::spec::{self, Entry, Options, Param};

/// Where built-in options of two owners have one name, that of the earlier owner keeps it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Owner {
    Family,
    Method,
    Barrier,
}

/// Every built-in option.
fn builtin() -> &'static [(Owner, Param)] {
    fn of<M>(owner: Owner, entries: &[Entry<M>]) -> Vec<(Owner, Param)> {
        entries.iter().flat_map(|entry| entry.params).map(|param| (owner, *param)).collect()
    }
    static ALL: std::sync::OnceLock<Vec<(Owner, Param)>> = std::sync::OnceLock::new();
    ALL.get_or_init(|| {
        let barriers = of(Owner::Barrier, Registry::builtin().entries());
        [of(Owner::Family, FAMILIES), of(Owner::Family, WORST), of(Owner::Method, METHODS), barriers].concat()
    })
}

/// An option's column has the option's name, after the owner's if that name has another meaning: `family_n`.
fn column(owner: Owner, key: &str) -> String {
    let is_taken = builtin().iter().any(|(other, param)| *other < owner && param.name == key);
    let prefix = ["family", "method", "barrier"][owner as usize];
    if is_taken || columns::find(key).is_some() { format!("{prefix}_{key}") } else { key.to_owned() }
}

/// The column and the value of each option that has one. A family's seed has the column `seed`.
pub(crate) fn cells(owner: Owner, options: &Options) -> Vec<(String, String)> {
    let values = options.values().filter(|(key, _)| (owner, *key) != (Owner::Family, "seed"));
    values.map(|(key, value)| (column(owner, key), value.to_string())).collect()
}

/// The type of an option's column: the one that holds all values of every built-in option with that column. It does not
/// follow the values in a folder, so that several folders can be read together. An added option is a real number.
pub(crate) fn kind(name: &str) -> Kind {
    let kinds = builtin().iter().filter(|(owner, param)| column(*owner, param.name) == name).map(|(_, param)| {
        match param.kind {
            spec::Kind::Count { .. } => Kind::Whole,
            spec::Kind::Flag | spec::Kind::Word(_) | spec::Kind::WordOrPositive(_) => Kind::Text,
            _ => Kind::Real,
        }
    });
    kinds.max().unwrap_or(Kind::Real)
}
