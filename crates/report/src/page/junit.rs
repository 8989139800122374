//! The checks as JUnit XML, for CI servers.

use prc_lbm_verify::record::{Finding, Section, Verdict, cell};

use super::findings::{sentence, status};
use crate::present::text::escaped;
use crate::report::Report;

fn case(section: &Section, finding: &Finding) -> String {
    let content = match finding.status {
        Verdict::Pass => String::new(),
        Verdict::Info => {
            let reason = format!("{}: {}", escaped(status(finding)), cell(finding.value));
            format!("<skipped message=\"{reason}\">{reason}</skipped>")
        }
        // Some servers show the attribute, and GitLab the text.
        _ => format!("<failure message=\"{0}\">{0}</failure>", escaped(&sentence(finding))),
    };
    format!(
        "    <testcase classname=\"{}\" name=\"{}\">{content}</testcase>\n",
        escaped(&section.id),
        escaped(&finding.check)
    )
}

fn counts<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> String {
    let failures = findings.clone().filter(|finding| finding.status == Verdict::Fail).count();
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"0\"", findings.count())
}

pub fn junit(report: &Report) -> String {
    let suite = |section: &Section| {
        let cases: String = section.findings.iter().map(|finding| case(section, finding)).collect();
        format!(
            "  <testsuite name=\"{}\" {} skipped=\"{}\">\n{cases}  </testsuite>\n",
            escaped(&section.id),
            counts(section.findings.iter()),
            section.findings.iter().filter(|finding| finding.status == Verdict::Info).count()
        )
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"{}\" {}>\n{}</testsuites>\n",
        escaped(&report.title),
        counts(report.sections.iter().flat_map(|section| &section.findings)),
        report.sections.iter().filter(|section| !section.findings.is_empty()).map(suite).collect::<String>()
    )
}
