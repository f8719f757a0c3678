//! What a table or figure is about, for the page's selectors.

use serde::Serialize;

use super::data;
use crate::experiment::results::Row;
use crate::experiment::results::columns;

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Topic {
    pub families: Vec<String>,
    pub methods: Vec<String>,
    pub quantities: Vec<String>,
}

impl Topic {
    /// The topic of showing these columns of these rows. What is no column stands for itself.
    pub fn of(rows: &[&Row], shown: &[impl AsRef<str>]) -> Self {
        let quantity = |column: &str| match column {
            "steps_per_log_eta" => columns::label("newton_steps").to_owned(),
            "iterations_per_log_eta" => columns::label("iterations").to_owned(),
            _ => columns::label(column).to_owned(),
        };
        Self {
            families: data::distinct(rows, "group"),
            methods: data::distinct(rows, "method"),
            quantities: shown.iter().map(|column| quantity(column.as_ref())).collect(),
        }
    }
}
