//! The tables, figures and fits that a config asks for. They are kept in the manifest for `report`.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Outputs {
    pub description: String,
    /// The author's own conclusions, in Markdown.
    pub summary: String,
    /// Whether to add the tables, figures and fits that suit any experiment.
    pub automatic: bool,
    /// The seed of the bootstrap.
    pub seed: u64,
    pub tables: Vec<TableSpec>,
    pub figures: Vec<FigureSpec>,
    pub fits: Vec<FitSpec>,
    /// What the author should change in these requests.
    pub warnings: Vec<String>,
}

/// Keeps the rows that have, in each named column, one of the values.
pub(crate) type Filter = Vec<(String, Vec<String>)>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Statistic {
    #[default]
    Mean,
    Median,
    /// exp(mean(log(value + shift))) − shift.
    Geomean {
        shift: f64,
    },
    Min,
    Max,
    Sum,
}

/// Which cell of a row is set in bold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Best {
    #[default]
    Min,
    Max,
    None,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TableSpec {
    pub name: String,
    pub title: Option<String>,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    pub values: Vec<String>,
    /// The columns whose figures stand in brackets beside the first value.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub beside: Vec<String>,
    pub statistic: Statistic,
    pub best: Best,
    /// Significant digits; 3 if unset.
    pub digits: Option<usize>,
    /// The heading of the column, or else of the row, that the others are divided by.
    pub relative_to: Option<String>,
    /// Whether a last row adds up the others.
    pub total: bool,
    pub filter: Filter,
    pub references: Vec<ReferenceColumn>,
}

impl TableSpec {
    pub fn digits(&self) -> usize {
        self.digits.unwrap_or(3)
    }
}

/// Figures from elsewhere, such as a paper's, by the label of their row.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReferenceColumn {
    pub label: String,
    pub values: Vec<(String, f64)>,
    /// Whether the table keeps only the rows that have one of these.
    #[serde(default)]
    pub only: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FigureKind {
    /// A statistic of y at each x.
    #[default]
    Lines,
    /// A point for each run.
    Points,
    /// Columns of the traces.
    Trace,
    /// A Dolan-Moré performance profile of y.
    Profile,
    /// Paths on `long-and-winding`, over their limit as t grows.
    Tropical,
}

/// Which points a power law is fitted to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Slopes {
    #[default]
    None,
    Series,
    All,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FigureSpec {
    pub name: String,
    pub title: Option<String>,
    pub kind: FigureKind,
    pub x: String,
    pub y: String,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub log_x: bool,
    pub log_y: bool,
    pub series: Vec<String>,
    /// A figure is made for each value of these columns.
    pub split: Vec<String>,
    /// Within a figure, a small panel is made for each value of these.
    pub panels: Vec<String>,
    /// The exponents of the guide lines; `None` for those that suit the columns.
    pub slopes: Option<Vec<f64>>,
    /// What is taken from every y.
    pub subtract: f64,
    /// Whether a trace keeps its value until its next point.
    pub staircase: bool,
    pub statistic: Statistic,
    pub fit: Slopes,
    pub filter: Filter,
    pub references: Vec<ReferenceCurve>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReferenceCurve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FitSpec {
    /// Gives these fits a table of their own.
    pub name: Option<String>,
    pub title: Option<String>,
    pub x: String,
    pub y: String,
    /// A fit is made for each value of these columns.
    pub by: Vec<String>,
    /// The exponent to judge against, in place of the barrier's.
    pub theory: Option<f64>,
    pub filter: Filter,
}
