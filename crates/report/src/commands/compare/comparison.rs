//! What a history shows.

use prc_lbm_verify::record::Section;

pub struct Comparison {
    pub text: String,
    pub json: serde_json::Value,
    pub is_worse: bool,
    pub runs: usize,
    /// Those of its page.
    pub sections: Vec<Section>,
}
