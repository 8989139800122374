//! `prc-lbm list`.

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::study::Study;
use prc_lbm_verify::{Bundle, Case};
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::present::text::aligned;

pub fn list(name: Option<&str>, console: Console) -> Result<Exit> {
    if let Some(name) = name {
        let text = [Bundle::Cases, Bundle::BenchCases, Bundle::Studies, Bundle::Tables, Bundle::Solvers]
            .into_iter()
            .find_map(|bundle| bundle.text(name));
        let text = text.ok_or_else(|| {
            Failure(format!("nothing bundled is named `{name}`; `prc-lbm list` shows what is"))
        })?;
        console.result(text, &json!({ "name": name, "text": text }))?;
        return Ok(Exit::Success);
    }
    let cases = |bundle: Bundle| -> Result<Vec<Value>> {
        let entry = |name| {
            Ok(
                json!({ "name": name, "title": Case::parse(bundle.text(name).unwrap_or_default(), &[])?.name() }),
            )
        };
        bundle.names().into_iter().map(entry).collect()
    };
    let study =
        |study: &Study| json!({ "name": study.id(), "suites": study.suites(), "title": study.title() });
    let kernel =
        |kernel: Kernel| json!({ "name": kernel.name(), "instruction_set": kernel.instruction_set() });
    let names = |bundle: Bundle| bundle.names().into_iter().map(|name| json!({ "name": name })).collect();
    let groups = [
        ("cases", cases(Bundle::Cases)?),
        ("bench_cases", cases(Bundle::BenchCases)?),
        ("studies", Study::bundled(None)?.iter().map(study).collect()),
        ("tables", names(Bundle::Tables)),
        ("solvers", names(Bundle::Solvers)),
        ("kernels", [Kernel::Auto].into_iter().chain(Kernel::available()).map(kernel).collect()),
    ];
    let words = |value: &Value| match value {
        Value::Array(items) => items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", "),
        other => other.as_str().unwrap_or_default().into(),
    };
    let row = |entry: &Value| {
        [String::new()]
            .into_iter()
            .chain(entry.as_object().into_iter().flat_map(|fields| fields.values().map(words)))
            .collect()
    };
    let text = groups.iter().map(|(name, entries)| {
        format!("{}\n{}", name.replace('_', " "), aligned(&entries.iter().map(row).collect::<Vec<_>>()))
    });
    console.result(&text.collect::<Vec<_>>().join("\n"), &groups.iter().cloned().collect())?;
    Ok(Exit::Success)
}
