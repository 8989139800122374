//! How many planted mistakes a suite catches, as `verification/mistakes/score.py` last found.

use crate::formats::{Bundle, Source, Value};

/// That in a sentence; none for a suite that has not been scored.
pub fn score(suite: &str) -> Option<String> {
    let document = Value::parse(&Source::inline(suite, Bundle::Scores.text(suite)?)).ok()?;
    let fields = document.fields(&["commit", "mistakes"]).ok()?;
    let outcome = |entry: &Value| {
        let fields = entry.fields(&["name", "fresh", "caught_by", "right_cause", "wrong_cause"])?;
        Ok((fields.required("fresh")?.flag()?, !fields.required("caught_by")?.is_word("")))
    };
    let all = fields.list("mistakes", outcome).ok()?;
    let share = |only_fresh: bool| {
        let counted = all.iter().filter(|(is_fresh, _)| *is_fresh || !only_fresh);
        format!("{} of {}", counted.clone().filter(|(_, is_caught)| *is_caught).count(), counted.count())
    };
    Some(format!(
        "The {suite} suite catches {} planted mistakes, and {} that were drawn after its studies were written (scored at commit {}).",
        share(false),
        share(true),
        fields.get("commit")?.text().ok()?
    ))
}
