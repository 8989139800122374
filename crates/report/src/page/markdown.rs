//! The page as Markdown, with its plots as files beside it.

use prc_lbm_verify::record::Table;

use super::blocks::{Block, is_folded};
use crate::present::text::printable;

fn text(plain: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => format!("\\{c}"),
        _ => c.to_string(),
    };
    printable(plain).chars().map(escape).collect()
}

fn table(table: &Table<String>) -> String {
    let row = |cells: &[String]| {
        format!("| {} |\n", cells.iter().map(|cell| text(cell)).collect::<Vec<_>>().join(" | "))
    };
    let rows: String = table.rows.iter().map(|cells| row(cells)).collect();
    let body = format!("{}{}|\n{rows}", row(&table.columns), "|---".repeat(table.columns.len()));
    match table.title.as_str() {
        title if is_folded(table) => format!(
            "<details><summary>{} ({})</summary>\n\n{body}\n</details>",
            text(title),
            table.rows.len()
        ),
        "" => body,
        title => format!("**{}**\n\n{body}", text(title)),
    }
}

pub fn markdown(blocks: &[Block]) -> String {
    let render = |block: &Block| match block {
        Block::Title(title) => format!("# {}", text(title)),
        Block::Verdict(verdict, _) => format!("**{}**", text(verdict)),
        Block::Heading(anchor, title) => format!("<a id=\"{anchor}\"></a>\n\n## {}", text(title)),
        Block::Columns(columns) => {
            columns.iter().map(|blocks| markdown(blocks)).collect::<Vec<_>>().join("\n")
        }
        Block::Group(name) => format!("# {}", text(name)),
        Block::List(items) => items.iter().map(|item| format!("- {}\n", text(item))).collect(),
        Block::Text(plain) => text(plain),
        Block::Contents(groups) => {
            let entry = |[anchor, title, status]: &[String; 3]| {
                format!("- [{}](#{anchor}) {status}", text(title)).trim_end().to_string() + "\n"
            };
            let heading =
                |name: &str| if name.is_empty() { String::new() } else { format!("**{}**\n\n", text(name)) };
            groups
                .iter()
                .map(|(name, entries)| heading(name) + &entries.iter().map(entry).collect::<String>() + "\n")
                .collect()
        }
        Block::Table(content) => table(content),
        Block::Figures(figures) => {
            figures.iter().map(|(title, drawing)| format!("![{}]({})\n", text(title), drawing.file)).collect()
        }
        Block::Command(command) => format!("    {}", printable(command)),
    };
    let parts: Vec<String> = blocks
        .iter()
        .map(|block| render(block).trim_end().into())
        .filter(|part: &String| !part.is_empty())
        .collect();
    parts.join("\n\n") + "\n"
}
