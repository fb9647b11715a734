//! Lays the results out as Markdown.

use crate::race::{Entrant, Row};

const HEADER: &str = "\
| Program | kl1c (s) | KLIC (s) | Speed-up | Plain Rust (s) | tokio (s) | kl1c (MB) | KLIC (MB) |
|---|--:|--:|--:|--:|--:|--:|--:|
";

pub fn render(rows: &[Row]) -> String {
    let mut table = HEADER.to_owned();
    table.extend(rows.iter().map(line));
    let logarithms: Vec<f64> = rows.iter().filter_map(speed_up).map(f64::ln).collect();
    if !logarithms.is_empty() {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        table += &format!("| Geometric mean | | | {mean:.2} | | | | |\n");
    }
    table
}

fn line(row: &Row) -> String {
    let seconds = |entrant| row.best(entrant).map(|best| format!("{:.3}", best.seconds));
    let megabytes = |entrant| row.best(entrant).map(|best| best.peak_bytes.div_ceil(1 << 20));
    let cells = [
        seconds(Entrant::Kl1c),
        seconds(Entrant::Klic),
        speed_up(row).map(|ratio| format!("{ratio:.2}")),
        seconds(Entrant::Plain),
        seconds(Entrant::Tokio),
        megabytes(Entrant::Kl1c).map(|size| size.to_string()),
        megabytes(Entrant::Klic).map(|size| size.to_string()),
    ];
    format!("| {} | {} |\n", row.name, cells.map(Option::unwrap_or_default).join(" | "))
}

fn speed_up(row: &Row) -> Option<f64> {
    Some(row.best(Entrant::Klic)?.seconds / row.best(Entrant::Kl1c)?.seconds)
}
