//! A report as HTML, Markdown, JUnit XML and LaTeX.

mod blocks;
mod findings;
mod html;
mod junit;
mod latex;
mod layout;
mod markdown;
mod summary;

pub use findings::{section_status, sentence, status};
pub use html::html;
pub use junit::junit;
pub use latex::{latex, orders_as_latex};
pub use layout::layout;
pub use markdown::markdown;
pub use summary::claims_sentence;
