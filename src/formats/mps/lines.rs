//! One line of an MPS file: a section's heading, or a record of up to six fields.

use crate::formats::model::{CUTS, LOGICAL, QUADRATIC, SOS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// Fields lie in set columns, so they may be blank or hold spaces.
    Fixed,
    /// White space separates the fields.
    Free,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
    /// A section that would make the problem something other than an LP, with the reason to give.
    Refused(&'static str),
}

const CONIC: &str = "cones are not supported in MPS files: only linear programs are read";

const HEADINGS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("ENDATA", Section::End),
    ("QUADOBJ", Section::Refused(QUADRATIC)),
    ("QMATRIX", Section::Refused(QUADRATIC)),
    ("QSECTION", Section::Refused(QUADRATIC)),
    ("QCMATRIX", Section::Refused(QUADRATIC)),
    ("CSECTION", Section::Refused(CONIC)),
    ("SOS", Section::Refused(SOS)),
    ("SETS", Section::Refused(SOS)),
    ("INDICATORS", Section::Refused(LOGICAL)),
    ("GENCONS", Section::Refused(LOGICAL)),
    ("PWLOBJ", Section::Refused(LOGICAL)),
    ("USERCUTS", Section::Refused(CUTS)),
];

pub(super) fn section_named(word: &str) -> Option<Section> {
    HEADINGS.iter().find(|heading| heading.0.eq_ignore_ascii_case(word)).map(|heading| heading.1)
}

/// The section that `line` opens, and the rest of the line.
///
/// Indentation cannot decide: some writers indent headings and some leave records unindented. A
/// record among the data has two words or more, so a heading is a known word alone, or one of the
/// few that take an argument. Before ROWS (`in_data` false) there are no records to confuse.
pub(super) fn heading(line: &str, in_data: bool) -> Option<(Section, &str)> {
    let trimmed = line.trim();
    let (word, rest) = trimmed.split_once(char::is_whitespace).unwrap_or((trimmed, ""));
    let (section, rest) = (section_named(word)?, rest.trim_start());
    let takes_argument = matches!(section, Section::Sense | Section::ObjectiveName | Section::Refused(_));
    let unindented = !line.starts_with(char::is_whitespace);
    let commented = unindented && rest.starts_with(['*', '$']) && !rest[1..].starts_with(|c: char| !c.is_whitespace());
    let has_level = word.eq_ignore_ascii_case("LAZYCONS") && rest.parse::<i32>().is_ok();
    let is_heading = rest.is_empty() || !in_data || commented || has_level || (takes_argument && unindented);
    is_heading.then_some((section, rest))
}

/// The fields of a record, by their place in the fixed layout. A missing field is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Record<'a> {
    /// The type of a row or a bound.
    pub code: &'a str,
    /// The row that is declared, the column that is filled, or the set of right-hand sides, ranges or bounds.
    pub owner: &'a str,
    /// (name, number).
    pub pairs: [(&'a str, &'a str); 2],
}

impl<'a> Record<'a> {
    /// Cuts `line` at the fixed columns. `is_name` keeps a name that begins with `$` from being a comment.
    pub fn fixed(line: &'a str, is_name: impl Fn(&str) -> bool) -> Result<Self, String> {
        let misfit = || Err("the record does not keep to the columns of fixed MPS, as those before it do".to_owned());
        let ascii = line.is_ascii();
        let offset = |column: usize| match ascii {
            true => column.min(line.len()),
            false => line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset),
        };
        let field = |from: usize, to: usize| line[offset(from)..offset(to)].trim();
        let comment =
            [14, 39].into_iter().find(|&at| field(at, at + 8).starts_with('$') && !is_name(field(at, at + 8)));
        // Columns 73 to 80 numbered the punched cards.
        let numbered = field(61, 72).is_empty() && field(80, usize::MAX).is_empty() && !field(72, 80).contains(' ');
        let end = comment.unwrap_or(if numbered { 72 } else { usize::MAX });
        let field = |from: usize, to: usize| field(from.min(end), to.min(end));
        // A number may spill into the gaps beside its field, so long as a blank sets it off.
        let gaps = [(0, 1), (3, 4), (12, 14), (22, 23), (38, 39), (47, 48)];
        if line[..offset(end)].contains('\t') || gaps.iter().any(|&(from, to)| !field(from, to).is_empty()) {
            return misfit();
        }
        let pairs = [(field(14, 22), field(23, 38)), (field(39, 47), field(48, usize::MAX))];
        Ok(Self { code: field(1, 3), owner: field(4, 12), pairs })
    }

    /// Splits `line` at white space, and tells from the number of words whether the set's name was left out.
    pub fn free(line: &'a str, section: Section, is_name: impl Fn(&str) -> bool) -> Result<Self, String> {
        let mut words = [""; 6];
        let mut count = 0;
        for word in line.split_whitespace().take(words.len()) {
            if count >= 2 && word.starts_with('$') && !is_name(word) {
                break;
            }
            words[count] = word;
            count += 1;
        }
        let [a, b, c, d, e, _] = words;
        let record = |code, owner, first, second| Ok(Self { code, owner, pairs: [first, second] });
        let none = ("", "");
        match (section, count) {
            (Section::Rows, 2) => record(a, b, none, none),
            (Section::Rows, _) => Err("expected a row's type and its name".into()),
            (Section::Bounds, 2) => record(a, "", (b, ""), none),
            (Section::Bounds, 3) if is_name(b) && (needs_value(a) || !is_name(c)) => record(a, "", (b, c), none),
            (Section::Bounds, 3) if needs_value(a) && !is_name(c) => record(a, "", (b, c), none),
            (Section::Bounds, 3 | 4) => record(a, b, (c, d), none),
            (Section::Bounds, _) => Err("expected a bound's type, its set, a column and a number".into()),
            (Section::Columns, 4) if c == "'MARKER'" => record(a, b, (c, d), none),
            (_, 3 | 5) => record("", a, (b, c), (d, e)),
            (Section::Rhs | Section::Ranges, 2 | 4) => record("", "", (a, b), (c, d)),
            _ => Err("expected a name, then one or two pairs of a row and a number".into()),
        }
    }
}

fn needs_value(bound: &str) -> bool {
    !["FR", "MI", "PL", "BV"].iter().any(|code| code.eq_ignore_ascii_case(bound))
}
