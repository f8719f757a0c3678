//! The top of a report as text that fits one screen of a terminal.

use super::answers::{Answer, Exhibit};
use super::table::Table;
use super::{Report, markdown};

const WIDTH: usize = 120;

/// With the line that names the page and the one that counts the runs at the start, a screen has under 40 lines.
const LINES: usize = 37;

const MOST_SUMMARY_LINES: usize = 6;

/// A table is shown only if there is room for its heading and a few rows.
const LEAST_TABLE_LINES: usize = 5;

fn wrapped(text: &str) -> Vec<String> {
    let options = textwrap::Options::new(WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(&text.replace(char::is_control, " "), options).into_iter().map(String::from).collect()
}

impl Report {
    /// Questions and the best cells are bold where `styled`.
    pub(crate) fn terminal(&self, styled: bool) -> String {
        let mut summary: Vec<String> =
            markdown::to_paragraphs(&self.summary).iter().flat_map(|text| wrapped(text)).collect();
        if summary.len() > MOST_SUMMARY_LINES {
            summary.truncate(MOST_SUMMARY_LINES - 1);
            summary.push("… the report has the rest of this summary".into());
        }
        let statuses = wrapped(&self.statuses);
        // The picture of the paths cannot be shown here, and has nothing else to say.
        let answers: Vec<&Answer> = self.answers.iter().filter(|answer| !answer.is_only_a_picture).collect();
        let mut room = LINES - statuses.len() - summary.len() - usize::from(!summary.is_empty());
        let table_lines = |answer: &&Answer| match answer.exhibit {
            Some(Exhibit::Table(place)) => self.gallery.tables[place].rows.len() + 3,
            _ => 0,
        };
        let mut blocks = fitted(&answers, true, room, styled);
        if height(&blocks) + answers.iter().map(table_lines).sum::<usize>() > room {
            blocks = fitted(&answers, false, room, styled);
        }
        room = room.saturating_sub(height(&blocks));

        // The config's own tables come before the one beside an answer. Each gets what room is left.
        let mut own = Vec::new();
        for table in &self.gallery.tables[..self.own_tables] {
            let caption = if styled { table.caption() } else { table.caption().replace("is bold", "has a star") };
            own.push(table_block(table, &format!("{}. {caption}", table.title), &mut room, styled));
        }
        for (answer, block) in answers.iter().zip(&mut blocks) {
            if let Some(Exhibit::Table(place)) = answer.exhibit {
                let table = &self.gallery.tables[place];
                block.extend(table_block(table, &short_caption(table, styled), &mut room, styled));
            }
        }
        let blocks = [summary].into_iter().chain(blocks).chain(own).chain([statuses]).filter(|block| !block.is_empty());
        blocks.map(|block| block.join("\n") + "\n").collect::<Vec<_>>().join("\n")
    }
}

/// The lines of some blocks, with a blank one after each.
fn height(blocks: &[Vec<String>]) -> usize {
    blocks.iter().map(|block| block.len() + 1).sum()
}

/// The lines of each answer. While they exceed `room`, the longest answer loses its last paragraph.
fn fitted(answers: &[&Answer], with_remarks: bool, room: usize, styled: bool) -> Vec<Vec<String>> {
    let lines = |answer: &Answer, kept: usize| {
        let paragraphs: Vec<&str> =
            answer.paragraphs.iter().chain(&answer.remark).take(kept).map(String::as_str).collect();
        let mut lines = wrapped(&format!("{} {} {}", answer.question, answer.verdict, paragraphs.join(" ")));
        if styled {
            lines[0] = lines[0].replacen(answer.question, &format!("\x1b[1m{}\x1b[0m", answer.question), 1);
        }
        lines
    };
    let mut kept: Vec<usize> =
        answers.iter().map(|answer| answer.paragraphs.len() + usize::from(with_remarks)).collect();
    loop {
        let blocks: Vec<Vec<String>> = answers.iter().zip(&kept).map(|(answer, &kept)| lines(answer, kept)).collect();
        let longest = (0..blocks.len()).filter(|&index| kept[index] > 0).max_by_key(|&index| blocks[index].len());
        match longest {
            Some(longest) if height(&blocks) > room => kept[longest] -= 1,
            _ => return blocks,
        }
    }
}

fn short_caption(table: &Table, styled: bool) -> String {
    let cells = || table.rows.iter().flatten();
    let brackets = if cells().any(|cell| cell.figure_beneath("effective_nu").is_some()) {
        ", with effective ν in brackets"
    } else if table.is_paper_style && cells().any(|cell| cell.figure_beneath("seconds").is_some()) {
        ": factorisations, with linear solves and time in brackets"
    } else {
        ""
    };
    let stars = if !styled && cells().any(|cell| cell.best) {
        "; where they really differ, a star marks the fewest"
    } else {
        ""
    };
    format!("{}{brackets}{stars}:", table.title)
}

/// A table under its caption, cut to the `room` that is left, which it uses up. It is empty where there is too little.
fn table_block(table: &Table, caption: &str, room: &mut usize, styled: bool) -> Vec<String> {
    let mut lines = wrapped(caption);
    let left = room.saturating_sub(lines.len() + 1);
    if left < LEAST_TABLE_LINES.min(table.rows.len() + 1) {
        return Vec::new();
    }
    lines.extend(table.terminal(styled, left, WIDTH));
    *room -= lines.len() + 1;
    lines
}
