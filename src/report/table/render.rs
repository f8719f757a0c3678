//! A table as Markdown, CSV and terminal text.

use textwrap::core::display_width;

use super::{Cell, Table};
use crate::experiment::results::{csv_line, format_number};
use crate::report::labels::spans;

impl Table {
    pub(in crate::report) fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].value.is_some() || row[column].failed.is_some())
    }

    pub(in crate::report) fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let rule =
            (0..self.headings.len()).map(|column| if self.is_numeric(column) { "---:" } else { "---" }.to_owned());
        let cell = |cell: &Cell| {
            let text = if cell.best { format!("**{}**", markdown(&cell.text)) } else { markdown(&cell.text) };
            text + &cell.beneath.as_ref().map(|beneath| format!(" ({})", beneath.text)).unwrap_or_default()
        };
        let piece = |(is_code, piece): (bool, &str)| match is_code && !piece.contains(['<', '\n', '\r']) {
            true => format!("`{piece}`"),
            false => markdown(piece),
        };
        let caption: String = spans(&self.caption()).into_iter().map(piece).collect();
        let mut text = format!("**{}.** {caption}\n\n", markdown(self.title.trim()));
        text += &line(self.headings.iter().map(|heading| markdown(heading)).collect());
        text += &line(rule.collect());
        text.extend(self.rows.iter().map(|row| line(row.iter().map(cell).collect())));
        text
    }

    /// Numbers at full precision. Deviations, failures and the figures beneath get columns of their own where there are any.
    pub(in crate::report) fn csv(&self) -> Vec<u8> {
        let figure = |cell: &Cell| match cell.value {
            Some(value) => format_number(value),
            None if cell.failed.is_some() || cell.text == "–" => String::new(),
            None => cell.text.clone(),
        };
        let mut columns: Vec<Vec<String>> = Vec::new();
        for (index, heading) in self.headings.iter().enumerate() {
            let cells = || self.rows.iter().map(|row| &row[index]);
            columns.push([heading.clone()].into_iter().chain(cells().map(figure)).collect());
            // `absent` is the text in a cell that has no such figure.
            let mut add = |name: &str, text: &dyn Fn(&Cell) -> Option<String>, absent: &str| {
                if cells().any(|cell| text(cell).is_some()) {
                    let texts = cells().map(|cell| text(cell).unwrap_or(absent.into()));
                    columns.push([format!("{heading} {name}")].into_iter().chain(texts).collect());
                }
            };
            add("deviation", &|cell| cell.deviation.map(format_number), "");
            add("failed", &|cell| cell.failed.filter(|&failed| failed > 0).map(|failed| failed.to_string()), "0");
            let beneath = cells().filter_map(|cell| cell.beneath.as_ref()).max_by_key(|beneath| beneath.figures.len());
            for (name, _) in beneath.iter().flat_map(|beneath| &beneath.figures) {
                add(name, &|cell| cell.figure_beneath(name).map(format_number), "");
            }
        }
        (0..=self.rows.len()).flat_map(|line| csv_line(columns.iter().map(|column| &column[line]))).collect()
    }

    /// Aligned text of at most `max_lines` lines and `max_width` columns. The best cells are bold where `styled`, and
    /// starred where not.
    pub(in crate::report) fn terminal(&self, styled: bool, max_lines: usize, max_width: usize) -> Vec<String> {
        /// Between two columns; the first place holds a star.
        const GAP: usize = 3;
        let headings: Vec<Cell> = self.headings.iter().map(Cell::text).collect();
        let mut lines: Vec<&Vec<Cell>> = [&headings].into_iter().chain(&self.rows).collect();
        let text = |cell: &Cell| shortened(&cell.on_one_line(), max_width / 2);
        let width_of = |column: usize| lines.iter().map(|line| display_width(&text(&line[column]))).max().unwrap_or(0);
        let mut widths: Vec<usize> = (0..headings.len()).map(width_of).collect();
        while widths.iter().map(|width| width + GAP).sum::<usize>() > max_width + GAP - 1 {
            widths.pop();
        }
        let is_cut = widths.len() < headings.len() || lines.len() > max_lines;
        lines.truncate(max_lines.saturating_sub(usize::from(is_cut)));

        let line = |cells: &&Vec<Cell>| {
            let mut line = String::new();
            for (column, (cell, &width)) in cells.iter().zip(&widths).enumerate() {
                let text = text(cell);
                let padding = " ".repeat(width - display_width(&text));
                let text = if self.is_numeric(column) { padding + &text } else { text + &padding };
                line += &match (cell.best, styled) {
                    (true, true) => format!("\x1b[1m{text}\x1b[0m   "),
                    (true, false) => format!("{text}*  "),
                    (false, _) => format!("{text}   "),
                };
            }
            line.trim_end().to_owned()
        };
        let rest = is_cut.then(|| shortened(&format!("… the whole table is in tables/{}.md", self.name), max_width));
        lines.iter().map(line).chain(rest).collect()
    }
}

/// `text` on one line of at most `width` columns.
fn shortened(text: &str, width: usize) -> String {
    let mut text = text.replace(char::is_control, " ");
    if display_width(&text) > width {
        text.truncate(text.floor_char_boundary(4 * width));
        while display_width(&text) >= width {
            text.pop();
        }
        text.push('…');
    }
    text
}

fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => escaped.extend(['\\', c]),
            _ => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    escaped
}
