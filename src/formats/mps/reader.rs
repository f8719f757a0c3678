//! What the records of an MPS file mean.

use std::collections::HashMap;

use super::lines::{Layout, Record, Section, heading};
use crate::formats::error::{Fault, quoted};
use crate::formats::model::{Column, Model, SEMI, SOS, check_limits};
use crate::formats::number;
use crate::problem::{Interval, Sense};

/// Which columns a bound may name.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Columns {
    #[default]
    Declared,
    /// OR-Tools lists a variable that is in no row only there.
    AlsoFromBounds,
}

/// Reads the whole file in one layout.
pub(super) fn parse(text: &str, layout: Layout, columns: Columns) -> Result<Model<'_>, Fault> {
    let mut reader = Reader { admitted_columns: columns, ..Reader::default() };
    let mut section = None;
    let mut opened_at = 1;
    let mut lines = (1..).zip(text.lines());
    let mut last = 1;
    while let Some((number, line)) = lines.next() {
        last = number;
        let here = |cause| Fault::at(number, cause);
        if line.trim().is_empty() {
            continue;
        }
        if reader.is_comment(line) {
            reader.comment_says_maximize |= line.trim().eq_ignore_ascii_case("*SENSE:Maximize");
            reader.has_glpk_header |= reader.rows.is_empty() && line.starts_with("* Format:") && line.ends_with(" MPS");
            continue;
        }
        match (heading(line, !reader.rows.is_empty()), section) {
            (Some((Section::End, _)), _) => {
                reader.check_after_end(lines)?;
                return reader.finish().map_err(here);
            }
            (Some((opened, rest)), _) => {
                reader.open(opened, rest).map_err(here)?;
                section = Some(opened);
                opened_at = number;
            }
            // Writers emit such headings with nothing under them, so only content is refused.
            (None, Some(Section::Refused(reason))) => return Err(Fault::at(opened_at, reason)),
            (None, None | Some(Section::Name)) => {
                return Err(here(format!("expected a section such as NAME or ROWS, not {}", quoted(line.trim()))));
            }
            (None, Some(section)) => reader.line(line, section, layout).map_err(here)?,
        }
    }
    Err(Fault::at(last, "the file ends before ENDATA: it may be cut short"))
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Objective,
    /// An N row other than the objective.
    Ignored,
    Equal,
    AtMost,
    AtLeast,
}

struct Row<'a> {
    name: &'a str,
    role: Role,
    /// Its place among the constraints.
    index: usize,
    rhs: Option<f64>,
    range: Option<f64>,
    /// The last column with an entry here, by which an entry given twice shows.
    last_column: Option<usize>,
}

impl Row<'_> {
    fn interval(&self) -> Option<Interval> {
        let rhs = self.rhs.unwrap_or(0.0);
        // An infinite right-hand side frees the row, whatever its range.
        let width = self.range.filter(|_| rhs.is_finite()).map_or(f64::INFINITY, f64::abs);
        let (lower, upper) = match (self.role, self.range) {
            (Role::Objective | Role::Ignored, _) => return None,
            (Role::Equal, None) => (rhs, rhs),
            (Role::AtMost | Role::AtLeast, _) if rhs.is_infinite() => return Some(Interval::FREE),
            (Role::AtMost, _) | (Role::Equal, Some(..0.0)) => (rhs - width, rhs),
            (Role::AtLeast | Role::Equal, _) => (rhs, rhs + width),
        };
        Some(Interval { lower, upper })
    }
}

/// Picks the first of the named sets in one section.
#[derive(Default)]
struct FirstSet<'a> {
    first: Option<&'a str>,
    skipping: bool,
    skipped: Option<&'a str>,
}

impl<'a> FirstSet<'a> {
    /// A blank name continues the set before it.
    fn admits(&mut self, name: &'a str) -> bool {
        if !name.is_empty() {
            self.skipping = *self.first.get_or_insert(name) != name;
            self.skipped = self.skipped.or(self.skipping.then_some(name));
        }
        !self.skipping
    }
}

#[derive(Default)]
struct Reader<'a> {
    model: Model<'a>,
    rows: Vec<Row<'a>>,
    constraints: usize,
    row_index: HashMap<&'a str, usize>,
    column_index: HashMap<&'a str, usize>,
    /// The row that OBJNAME asks for.
    wanted_objective: Option<&'a str>,
    has_objective: bool,
    within_integers: bool,
    comment_says_maximize: bool,
    rhs_sets: FirstSet<'a>,
    range_sets: FirstSet<'a>,
    bound_sets: FirstSet<'a>,
    /// Columns with a bound that a later record changed.
    rebounded: Vec<&'a str>,
    /// Binary columns with a bound from another record.
    narrowed: Vec<&'a str>,
    admitted_columns: Columns,
    only_in_bounds: usize,
    /// Columns that only BOUNDS has, and whose names are one slip from another's.
    mistyped: Vec<&'a str>,
    has_glpk_header: bool,
}

impl<'a> Reader<'a> {
    /// A `*` in the first column starts a comment. Indented, it does so only as a word of its own,
    /// or before ROWS, since names may begin with one.
    fn is_comment(&self, line: &str) -> bool {
        let Some(rest) = line.trim_start().strip_prefix('*') else { return false };
        line.starts_with('*') || self.rows.is_empty() || rest.chars().next().is_none_or(char::is_whitespace)
    }

    fn open(&mut self, section: Section, rest: &'a str) -> Result<(), String> {
        match section {
            Section::Name => {
                self.model.name = rest;
                Ok(())
            }
            Section::Sense | Section::ObjectiveName if !rest.is_empty() => self.line(rest, section, Layout::Free),
            Section::Rows if rest.parse::<i32>().is_ok() => {
                let warning = "the level of laziness is ignored, and these are ordinary rows".to_owned();
                if !self.model.warnings.contains(&warning) {
                    self.model.warnings.push(warning);
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn line(&mut self, line: &'a str, section: Section, layout: Layout) -> Result<(), String> {
        match section {
            Section::Sense => return self.sense(line.trim()),
            Section::ObjectiveName => return self.objective_name(line.trim()),
            _ if !line.trim_end().contains(char::is_whitespace) => {
                return Err(format!("unknown section {}", quoted(line.trim())));
            }
            _ => {}
        }
        let names = if section == Section::Bounds { &self.column_index } else { &self.row_index };
        let is_name = |word: &str| names.contains_key(word);
        let record = match layout {
            Layout::Fixed => Record::fixed(line, is_name)?,
            Layout::Free => Record::free(line, section, is_name)?,
        };
        match section {
            Section::Rows => self.row(record),
            Section::Bounds => self.bound(record),
            Section::Columns if record.pairs[0].0 == "'MARKER'" => self.marker(record),
            _ if !record.code.is_empty() => Err(format!("unexpected {} in columns 2 and 3", quoted(record.code))),
            Section::Columns => self.entries(record),
            _ => self.row_values(record, section),
        }
    }

    fn sense(&mut self, word: &str) -> Result<(), String> {
        let sense = match word.to_ascii_uppercase().as_str() {
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimize,
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximize,
            _ => return Err(format!("OBJSENSE must be MIN or MAX, not {}", quoted(word))),
        };
        match self.model.sense.replace(sense) {
            Some(earlier) if earlier != sense => Err("OBJSENSE says both MIN and MAX".into()),
            _ => Ok(()),
        }
    }

    fn objective_name(&mut self, name: &'a str) -> Result<(), String> {
        if !self.rows.is_empty() || self.wanted_objective.replace(name).is_some() {
            return Err("OBJNAME must name one row, and come before ROWS".into());
        }
        Ok(())
    }

    fn row(&mut self, record: Record<'a>) -> Result<(), String> {
        let name = record.owner;
        if name.is_empty() || record.pairs != [("", ""); 2] {
            return Err("expected a row's type and its name".into());
        }
        let role = match record.code {
            "N" | "n" if !self.has_objective && self.wanted_objective.is_none_or(|wanted| wanted == name) => {
                self.has_objective = true;
                Role::Objective
            }
            "N" | "n" => Role::Ignored,
            "E" | "e" => Role::Equal,
            "L" | "l" => Role::AtMost,
            "G" | "g" => Role::AtLeast,
            code => return Err(format!("the row type {} is none of N, E, L and G", quoted(code))),
        };
        if self.row_index.insert(name, self.rows.len()).is_some() {
            return Err(format!("the row {} is declared twice", quoted(name)));
        }
        self.rows.push(Row { name, role, index: self.constraints, rhs: None, range: None, last_column: None });
        self.constraints += usize::from(!matches!(role, Role::Objective | Role::Ignored));
        Ok(())
    }

    fn marker(&mut self, record: Record<'a>) -> Result<(), String> {
        self.within_integers = match (record.pairs[0].1, record.pairs[1].0) {
            ("'INTORG'", "") | ("", "'INTORG'") => true,
            ("'INTEND'", "") | ("", "'INTEND'") => false,
            ("'SOSORG'", _) | (_, "'SOSORG'") => return Err(SOS.into()),
            _ => return Err("a marker must be 'INTORG' or 'INTEND'".into()),
        };
        Ok(())
    }

    /// The record's (row, number) pairs, with each row looked up.
    fn pairs(&self, record: Record<'a>) -> Result<impl Iterator<Item = (usize, &'a str)> + use<'a>, String> {
        let find = |(name, word): (&str, &'a str)| match self.row_index.get(name) {
            _ if name.is_empty() => Err("a row's name is missing".to_owned()),
            None => Err(format!("the row {} is not declared in ROWS", quoted(name))),
            Some(_) if word.is_empty() => Err(format!("the number for row {} is missing", quoted(name))),
            Some(&row) => Ok((row, word)),
        };
        let [first, second] = record.pairs;
        let first = find(first)?;
        let second = (second != ("", "")).then(|| find(second)).transpose()?;
        Ok(std::iter::once(first).chain(second))
    }

    fn entries(&mut self, record: Record<'a>) -> Result<(), String> {
        let pairs = self.pairs(record)?;
        let (name, columns) = (record.owner, &mut self.model.columns);
        // A blank name continues the column before it.
        if !name.is_empty() && columns.last().is_none_or(|column| column.name != name) {
            if self.column_index.insert(name, columns.len()).is_some() {
                return Err(format!("the column {} appears again; a column's entries must be together", quoted(name)));
            }
            columns.push(Column { integer: self.within_integers, ..Column::named(name) });
        }
        let column = columns.len().checked_sub(1).ok_or("the column's name is missing")?;
        for (row, word) in pairs {
            let (row, value) = (&mut self.rows[row], number::finite(word)?);
            if row.last_column.replace(column) == Some(column) {
                let name = quoted(columns[column].name);
                return Err(format!("the column {name} has a second entry in row {}", quoted(row.name)));
            }
            match row.role {
                Role::Objective => columns[column].cost = value,
                Role::Ignored => {}
                _ => self.model.entries.push((row.index, column, value)),
            }
        }
        Ok(())
    }

    /// A record of RHS or of RANGES.
    fn row_values(&mut self, record: Record<'a>, section: Section) -> Result<(), String> {
        let is_rhs = section == Section::Rhs;
        let pairs = self.pairs(record)?;
        let admitted = if is_rhs { &mut self.rhs_sets } else { &mut self.range_sets }.admits(record.owner);
        for (row, word) in pairs {
            let row = &mut self.rows[row];
            let value = if is_rhs && row.role == Role::Objective { number::finite(word) } else { number::limit(word) }?;
            if !admitted {
                continue;
            }
            let (slot, what) = if is_rhs { (&mut row.rhs, "right-hand side") } else { (&mut row.range, "range") };
            if slot.replace(value).is_some_and(|earlier| earlier != value) {
                return Err(format!("the row {} is given a second {what}", quoted(row.name)));
            }
            let is_limit = |role| (is_rhs && (row.role == role || row.role == Role::Equal)).then_some(value);
            check_limits(is_limit(Role::AtLeast), is_limit(Role::AtMost))?;
        }
        Ok(())
    }

    fn bound(&mut self, record: Record<'a>) -> Result<(), String> {
        let [(name, word), extra] = record.pairs;
        if extra != ("", "") {
            return Err("a bound takes one column and one number".into());
        }
        let given = (!word.is_empty()).then(|| number::limit(word)).transpose();
        let value = || given.clone()?.ok_or_else(|| format!("the bound on {} needs a number", quoted(name))).map(Some);
        let code = record.code.to_ascii_uppercase();
        let (mut lower, mut upper) = match code.as_str() {
            "LO" | "LI" => (value()?, None),
            "UP" | "UI" => (None, value()?),
            "FX" => (value()?, value()?),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            "SC" | "SI" => return Err(SEMI.into()),
            _ => {
                return Err(format!("the bound type {} is none of LO, UP, FX, FR, MI, PL, BV, LI, UI", quoted(&code)));
            }
        };
        let index = self.bounded_column(name)?;
        let column = &mut self.model.columns[index];
        given?;
        if !self.bound_sets.admits(record.owner) {
            return Ok(());
        }
        check_limits(lower, upper)?;
        // Gurobi writes a fixed binary as FX and then BV.
        if code == "BV" && (column.lower > lower || column.upper.is_some_and(|upper| upper < 1.0)) {
            self.narrowed.push(name);
            lower = Some(column.lower.map_or(0.0, |lower| lower.max(0.0)));
            upper = Some(column.upper.map_or(1.0, |upper| upper.min(1.0)));
        }
        let changes =
            |old: Option<f64>, new: Option<f64>| old.is_some_and(f64::is_finite) && new.is_some() && old != new;
        if changes(column.lower, lower) || changes(column.upper, upper) {
            self.rebounded.push(name);
        }
        column.lower = lower.or(column.lower);
        column.upper = upper.or(column.upper);
        column.integer |= matches!(code.as_str(), "BV" | "LI" | "UI");
        Ok(())
    }

    fn bounded_column(&mut self, name: &'a str) -> Result<usize, String> {
        /// Only so many of the columns nearest the end are compared with a new name, to keep reading linear.
        const COMPARED: usize = 200;
        if let Some(&index) = self.column_index.get(name) {
            return Ok(index);
        }
        if self.admitted_columns == Columns::Declared || name.is_empty() || number::limit(name).is_ok() {
            return Err(format!("the column {} is not declared in COLUMNS", quoted(name)));
        }
        let declared = self.model.columns.len() - self.only_in_bounds;
        let is_near = |column: &Column| strsim::osa_distance(column.name, name) <= 1;
        if self.model.columns[..declared].iter().rev().take(COMPARED).any(is_near) {
            self.mistyped.push(name);
        }
        self.only_in_bounds += 1;
        self.column_index.insert(name, self.model.columns.len());
        self.model.columns.push(Column::named(name));
        Ok(self.model.columns.len() - 1)
    }

    /// Some writers put the quadratic part after ENDATA, so what follows cannot go unread.
    fn check_after_end(&mut self, lines: impl Iterator<Item = (usize, &'a str)>) -> Result<(), Fault> {
        let mut first = None;
        for (number, line) in lines.filter(|(_, line)| !line.trim().is_empty() && !self.is_comment(line)) {
            if let Some((Section::Refused(reason), _)) = heading(line, true) {
                return Err(Fault::at(number, reason));
            }
            first = first.or(Some(number));
        }
        self.model.warnings.extend(first.map(|line| format!("the text after ENDATA, from line {line}, is ignored")));
        Ok(())
    }

    fn finish(self) -> Result<Model<'a>, String> {
        let mut model = self.model;
        match self.wanted_objective {
            _ if self.has_objective => {}
            Some(name) => return Err(format!("OBJNAME names {}, which is not an N row", quoted(name))),
            None => model.warnings.push("there is no N row, so the objective is 0".into()),
        }
        let mut ignored = Vec::new();
        for row in &self.rows {
            match row.interval() {
                Some(interval) => {
                    model.rows.push(interval);
                    model.row_names.push(row.name.to_owned());
                }
                // The objective row reads cost·x − rhs.
                None if row.role == Role::Objective => model.constant -= row.rhs.unwrap_or(0.0),
                None => ignored.push(row.name),
            }
        }
        model.warn_of(&ignored, "N rows other than the objective are ignored");
        for (sets, section) in [(self.rhs_sets, "RHS"), (self.range_sets, "RANGES"), (self.bound_sets, "BOUNDS")] {
            model.warn_of(sets.skipped.as_slice(), &format!("{section} sets after the first are ignored"));
        }
        model.warn_of(&self.rebounded, "of two values for one bound, the later is used");
        model.warn_of(
            &self.narrowed,
            "BV keeps a column's narrower bounds, as Gurobi means it; to others it resets them to [0, 1]",
        );
        model.warn_of(&self.mistyped, "a column that only BOUNDS has is a new variable in no row; check its spelling");
        if self.has_glpk_header && model.constant != 0.0 {
            let constant = model.constant;
            model.warnings.push(format!(
                "the objective's constant is read as {constant}; GLPK, which wrote this file, means {}",
                -constant
            ));
        }
        if self.comment_says_maximize && model.sense.is_none() {
            model.warnings.push("a comment says Maximize, but with no OBJSENSE MAX the objective is minimised".into());
        }
        let is_binary = |column: &Column| column.integer && column.lower.is_none() && column.upper.is_none();
        model.warn_of_columns(is_binary, "integer columns with no bounds are taken to lie in [0, 1]");
        model.warn_of_columns(
            |column| column.is_below_default(),
            "a negative upper bound with no lower bound makes the lower bound -infinity",
        );
        for column in &mut model.columns {
            if is_binary(column) {
                column.upper = Some(1.0);
            } else if column.is_below_default() {
                column.lower = Some(f64::NEG_INFINITY);
            }
        }
        Ok(model)
    }
}
