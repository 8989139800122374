//! The self-contained page.

use prc_lbm_verify::record::{Table, Verdict};

use super::blocks::{Block, is_folded};
use crate::present::text::escaped;

fn status_class(text: &str) -> Option<&'static str> {
    match text {
        "pass" | "reproduced" => Some("pass"),
        "FAIL" => Some("fail"),
        "not reproduced" | "undecided" => Some("finding"),
        _ => None,
    }
}

fn element(tag: &str, class: Option<&str>, text: &str) -> String {
    format!(
        "<{tag}{}>{}</{tag}>",
        class.map_or(String::new(), |class| format!(" class=\"{class}\"")),
        escaped(text)
    )
}

fn table(table: &Table<String>) -> String {
    let is_numeric = |column: usize| {
        table
            .rows
            .iter()
            .all(|row| row[column].is_empty() || row[column] == "none" || row[column].parse::<f64>().is_ok())
    };
    let classes: Vec<_> =
        (0..table.columns.len()).map(|column| is_numeric(column).then_some("number")).collect();
    let row = |tag: &str, cells: &[String]| {
        let cells =
            cells.iter().zip(&classes).map(|(text, class)| element(tag, class.or(status_class(text)), text));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let body =
        row("th", &table.columns) + &table.rows.iter().map(|cells| row("td", cells)).collect::<String>();
    if is_folded(table) {
        let summary = element("summary", None, &format!("{} ({})", table.title, table.rows.len()));
        format!("<details class=\"table\">{summary}<table>\n{body}</table></details>")
    } else {
        format!(
            "<div class=\"table\"><table>{}\n{body}</table></div>",
            element("caption", None, &table.title)
        )
    }
}

fn render_all(blocks: &[Block]) -> String {
    blocks.iter().map(render).collect::<Vec<_>>().join("\n")
}

fn render(block: &Block) -> String {
    match block {
        Block::Columns(columns) => {
            let columns = columns.iter().map(|blocks| format!("<div>\n{}\n</div>\n", render_all(blocks)));
            format!("<div class=\"columns\">\n{}</div>", columns.collect::<String>())
        }
        Block::Group(name) => element("h2", Some("group"), name),
        Block::List(items) => {
            format!("<ul>{}</ul>", items.iter().map(|item| element("li", None, item)).collect::<String>())
        }
        Block::Title(text) => element("h1", None, text),
        Block::Verdict(text, Verdict::Pass) => element("p", Some("verdict good"), text),
        Block::Verdict(text, Verdict::Fail) => element("p", Some("verdict bad"), text),
        Block::Verdict(text, Verdict::Info) => element("p", Some("verdict"), text),
        Block::Heading(anchor, text) => format!("<h2 id=\"{anchor}\">{}</h2>", escaped(text)),
        Block::Text(text) => element("p", None, text),
        Block::Contents(groups) => {
            let entry = |[anchor, title, status]: &[String; 3]| {
                format!(
                    "<li><a href=\"#{anchor}\">{}</a> {}</li>\n",
                    escaped(title),
                    element("span", status_class(status), status)
                )
            };
            let group = |(name, entries): &(&str, Vec<[String; 3]>)| {
                format!(
                    "<div>{}<ul>\n{}</ul></div>\n",
                    element("b", None, name),
                    entries.iter().map(entry).collect::<String>()
                )
            };
            format!("<nav>\n{}</nav>", groups.iter().map(group).collect::<String>())
        }
        Block::Table(content) => table(content),
        Block::Figures(figures) => {
            let figures = figures.iter().map(|(title, drawing)| {
                let class = if drawing.is_wide() { " class=\"wide\"" } else { "" };
                format!(
                    "<figure{class} role=\"img\" aria-label=\"{}\">{}</figure>\n",
                    escaped(title),
                    drawing.svg
                )
            });
            format!("<div class=\"figures\">\n{}</div>", figures.collect::<String>())
        }
        Block::Command(command) => element("pre", None, command),
    }
}

pub fn html(title: &str, blocks: &[Block]) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n{}\n<style>\n{}</style>\n</head>\n<body>\n{}\n</body>\n</html>\n",
        element("title", None, title),
        include_str!("style.css"),
        render_all(blocks)
    )
}
