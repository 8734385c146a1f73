//! Productions and equations in three columns. A long table is cut into several, so that a page can end between them.

use super::formula::Formula;

/// The width of a line of an upright page.
pub const LINE: usize = 104;

#[derive(Default)]
pub struct Table {
    /// The rows of each entry.
    entries: Vec<Vec<Formula>>,
}

impl Table {
    /// Adds `left`, `joint` and the first row of `right` on a line, and the other rows under that one, after `again`.
    pub fn add(&mut self, left: &str, joint: &str, again: &str, right: &[Formula]) {
        let line = |(index, row): (usize, &Formula)| {
            let (left, joint) = if index == 0 { (left, joint) } else { ("", again) };
            Formula { tex: format!("{left} & {joint} & {}", row.tex), ..*row }
        };
        self.entries.push(right.iter().enumerate().map(line).collect());
    }

    /// Adds lines that run across all the columns.
    pub fn across(&mut self, rows: &[Formula]) {
        let line = |row: &Formula| Formula { tex: format!("\\multicolumn{{3}}{{@{{}}l@{{}}}}{{{}}}", row.tex), ..*row };
        self.entries.push(rows.iter().map(line).collect());
    }

    /// As tables of at most `height` rows.
    pub fn tex(&self, height: usize) -> String {
        let mut tables: Vec<Vec<Formula>> = Vec::new();
        for entry in self.entries.iter().flat_map(|entry| entry.chunks(height)) {
            match tables.last_mut().filter(|table| table.len() + entry.len() <= height) {
                Some(table) => table.extend_from_slice(entry),
                None => tables.push(entry.to_vec()),
            }
        }
        tables.iter().map(|rows| format!("  \\EntailTable{{\n    {}}}%\n", Formula::lines(rows).tex)).collect()
    }
}
