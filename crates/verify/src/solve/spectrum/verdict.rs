//! What is known of whether a steady flow would last.

use super::mode::Mode;
use crate::words::{brief, to_digits};

/// A disturbance takes so many times the inverse of its growth rate to take over, and the flow so many periods to show itself.
const TIME_TO_WATCH: [f64; 2] = [10.0, 15.0];

/// Whether a steady flow would outlast small disturbances that fit its domain. In a plane case those are plane too.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Lasting {
    /// None if that is not known.
    #[serde(skip)]
    pub lasts: Option<bool>,
    /// How it is known, or why it is not.
    pub reason: String,
    /// The leading mode on the finest grid that was tried.
    #[serde(flatten)]
    pub mode: Option<Mode>,
}

impl Lasting {
    pub(crate) fn unknown(reason: &str, mode: Option<Mode>) -> Self {
        Self { lasts: None, reason: reason.into(), mode }
    }

    /// "yes", "no" or "not known".
    pub fn answer(&self) -> &'static str {
        self.lasts.map_or("not known", |lasts| if lasts { "yes" } else { "no" })
    }

    /// For a flow that would not last: what happens instead, and how to see it.
    pub fn warning(&self) -> Option<String> {
        let Mode { growth_rate, frequency, .. } =
            *self.mode.as_ref().filter(|_| self.lasts == Some(false))?;
        let (swing, periods) = match frequency > 0.0 {
            true => (format!("with a frequency of about {}", brief(frequency)), TIME_TO_WATCH[1] / frequency),
            false => ("without oscillating".into(), 0.0),
        };
        Some(format!(
            "this steady flow would not last: a disturbance grows at a rate of about {}, {swing}; set `run.time = {}` to follow the flow in time",
            brief(growth_rate),
            to_digits(TIME_TO_WATCH[0] / growth_rate + periods, 2)
        ))
    }
}
