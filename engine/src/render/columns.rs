//! Small helpers for laying out reports.

use unicode_width::UnicodeWidthStr;

/// Rows of cells in columns, each line after `indent`.
pub fn columns(indent: &str, rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter(|row| row.len() > column + 1).map(|row| row[column].width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}  ", " ".repeat(width.saturating_sub(cell.width()))));
        format!("{indent}{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// The items with commas between them; a long list ends by saying how many are left out.
pub fn listed<T: AsRef<str>>(items: &[T], most: usize) -> String {
    let shown = if items.len() > most + 1 { &items[..most] } else { items };
    let more =
        if shown.len() < items.len() { format!(" and {} more", items.len() - shown.len()) } else { String::new() };
    shown.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ") + &more
}

/// "1 case", "2 cases".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
