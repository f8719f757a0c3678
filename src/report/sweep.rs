//! Finds the sweeps in a grid: runs that differ in one numeric option of their family, and nothing else of it.

use super::data::{self, Results};
use crate::experiment::outputs::Filter;
use crate::experiment::results::Row;

pub(super) struct Sweep<'a> {
    /// The family, or the label of its block.
    pub group: String,
    /// The option's column.
    pub option: String,
    /// The sizes and the other varied options that are held still, in words.
    pub fixed: String,
    /// What selects these rows.
    pub filter: Filter,
    pub rows: Vec<&'a Row>,
    /// Whether this is the one shown for its family and option: the longest, and of those the last.
    pub is_principal: bool,
}

impl Sweep<'_> {
    /// The column that stands for the option: for `n` and `m`, those that the barrier sees.
    pub fn x(&self) -> &str {
        match self.option.as_str() {
            "family_n" => "n",
            "family_m" => "m",
            option => option,
        }
    }

    /// The column that the sweep's figures and its row of `exponents` go by.
    pub fn size(&self) -> &str {
        if self.growing() == ["m"] { "m" } else { self.x() }
    }

    /// Those of n and m that change along the sweep.
    pub fn growing(&self) -> Vec<&'static str> {
        ["n", "m"].into_iter().filter(|size| grows(&self.rows, size)).collect()
    }

    /// `hypercube`, or `redundant-cube (n = 4)`.
    pub fn title(&self) -> String {
        if self.fixed.is_empty() { self.group.clone() } else { format!("{} ({})", self.group, self.fixed) }
    }
}

/// Whether the rows that have a value in `column` differ in it.
pub(super) fn grows(rows: &[&Row], column: &str) -> bool {
    let mut values = rows.iter().filter_map(|row| row.extended(column));
    values.next().is_some_and(|first| values.any(|value| value != first))
}

pub(super) fn find(results: &Results) -> Vec<Sweep<'_>> {
    let mut sweeps = Vec::new();
    for family in data::group(&results.all(), &["group", "family"]) {
        let columns = results.manifest.family_columns.iter().map(String::as_str).chain(data::TARGET);
        let varying: Vec<&str> = columns.filter(|column| data::varies(&family.rows, column)).collect();
        let distinct = |columns: &[&str]| data::group(&family.rows, columns).len();
        // Paired options determine each other. They make one sweep, named after the first.
        let are_tied = |a: &str, b: &str| [a, b].iter().all(|one| distinct(&[one]) == distinct(&[a, b]));
        for (index, &option) in varying.iter().enumerate() {
            let is_swept = |column: &str| !data::TARGET.contains(&column) && grows(&family.rows, column);
            if !is_swept(option)
                || varying[..index].iter().any(|earlier| is_swept(earlier) && are_tied(earlier, option))
            {
                continue;
            }
            // A reader wants to know the sizes even where the whole family has the same.
            let sizes = ["family_n", "family_m"].into_iter().filter(|size| !varying.contains(size));
            let others = varying.iter().copied().filter(|other| !(is_swept(other) && are_tied(option, other)));
            let others: Vec<&str> = sizes.chain(others).collect();
            let mut slices = data::group(&family.rows, &others);
            slices.retain(|slice| grows(&slice.rows, option));
            let principal = (0..slices.len()).max_by_key(|&place| data::group(&slices[place].rows, &[option]).len());
            for (place, slice) in slices.into_iter().enumerate() {
                let names = ["group", "family"].iter().chain(&others);
                let filter = names.zip(family.key.iter().chain(&slice.key));
                sweeps.push(Sweep {
                    group: family.key[0].clone(),
                    option: option.to_owned(),
                    fixed: data::describe(&others, &slice.key),
                    filter: filter.map(|(name, value)| (name.to_string(), vec![value.clone()])).collect(),
                    rows: slice.rows,
                    is_principal: Some(place) == principal,
                });
            }
        }
    }
    sweeps
}
