//! The command line's PROBLEM: a file or a family.

use std::path::Path;

use super::{FAMILIES, FamilyChoice};
use crate::barriers::Registry;
use crate::control::{Failure, Meter};
use crate::formats::{self, FormatError};
use crate::problem::Problem;
use crate::spec::{self, Spec, SpecError};

/// The seed of a random family whose specification gives none.
const DEFAULT_SEED: u64 = 1;

/// Why [`load`] gave no problem.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file is missing, unreadable or malformed.
    #[error(transparent)]
    File(#[from] FormatError),
    /// The family or one of its options is not valid.
    #[error(transparent)]
    Family(#[from] SpecError),
    /// The options were valid, but generation failed.
    #[error(transparent)]
    Generation(#[from] Failure),
}

/// Reads a file such as `afiro.mps`, or generates a family such as `random-polytope:n=8,m=64,seed=3`.
///
/// The seed is 1 unless the text gives one.
pub fn load(text: &str) -> Result<Problem, LoadError> {
    Registry::builtin().load(text)
}

impl Registry {
    /// As [`load`], with the families that were added to this registry too.
    pub fn load(&self, text: &str) -> Result<Problem, LoadError> {
        let names: Vec<&str> = self.with_added(FAMILIES).iter().map(|family| family.name).collect();
        let (name, has_options) = text.split_once(':').map_or((text, false), |parts| (parts.0, true));
        let is_family = names.iter().any(|family| family.eq_ignore_ascii_case(name.trim()));
        let path = Path::new(text);
        let is_file =
            formats::has_known_extension(path) || (!is_family && (path.exists() || name.contains(['.', '/', '\\'])));
        if name == "file" && has_options && !path.exists() {
            return Err(SpecError::new("the family `file` is for configs; here, give the file's path alone").into());
        }
        if is_file {
            return Ok(formats::read(path)?);
        }
        if !is_family && !has_options {
            let unknown = spec::unknown("family", text, names);
            return Err(
                SpecError::new(format!("there is no file `{text}`, and it is no family either: {unknown}")).into()
            );
        }
        Ok(self.choose_family(text)?.generate(DEFAULT_SEED, &Meter::new())?)
    }

    /// The built-in or added family written as `name` or `name:key=value,key=value`.
    pub fn choose_family(&self, text: &str) -> Result<FamilyChoice, SpecError> {
        FamilyChoice::resolve(&self.with_added(FAMILIES), &Spec::parse(text)?)
    }
}
