//! What is known of whether a steady flow would last.

use super::mode::Mode;
use crate::words::{brief, to_digits};

/// A disturbance takes so many times the inverse of its growth rate to take over, and the flow so many periods to show itself.
const TIME_TO_WATCH: [f64; 2] = [15.0, 15.0];

/// Whether a steady flow would outlast small disturbances that fit its domain. In a plane case those are plane too.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Lasting {
    /// None if that is not known.
    #[serde(skip)]
    pub lasts: Option<bool>,
    /// How it is known, or why it is not.
    pub reason: String,
    /// The mode that grows, if one does, as the finest grid that was tried has it.
    #[serde(flatten)]
    pub mode: Option<Mode>,
}

impl Lasting {
    pub(crate) fn unknown(reason: &str) -> Self {
        Self { lasts: None, reason: reason.into(), mode: None }
    }

    /// "yes", "no" or "not known".
    pub fn answer(&self) -> &'static str {
        self.lasts.map_or("not known", |lasts| if lasts { "yes" } else { "no" })
    }

    /// For a flow that would not last: what happens instead, and how to see it.
    pub fn warning(&self) -> Option<String> {
        let Mode { growth_rate, frequency, .. } = *self.mode.as_ref()?;
        let (swing, periods) = match frequency > 0.0 {
            true => (format!("with a frequency of about {}", brief(frequency)), TIME_TO_WATCH[1] / frequency),
            false => ("without oscillating".into(), 0.0),
        };
        Some(format!(
            "this steady flow would not last: a disturbance grows at a rate of about {}, {swing}; to follow the flow in time, set `run.time = {}` and `initial.disturbance = 0.01`",
            brief(growth_rate),
            to_digits(TIME_TO_WATCH[0] / growth_rate + periods, 2)
        ))
    }
}
