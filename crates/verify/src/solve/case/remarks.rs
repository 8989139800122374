//! What is worth telling about the files that obstacles come from.

use super::Case;
use super::outline::Outline;

impl Case {
    /// Each mask and mesh by its name, with what its file holds. With `polygons`, those too.
    pub fn obstacle_descriptions(&self, polygons: bool) -> Vec<String> {
        let shown = self
            .obstacles
            .iter()
            .filter(|obstacle| polygons || !matches!(obstacle.outline, Outline::Polygon(_)));
        shown
            .filter_map(|obstacle| {
                Some(format!("`{}` has {}", obstacle.name, obstacle.description(self.dimensions())?))
            })
            .collect()
    }

    /// A message about the geometry, with what the first file holds, since its unit or its solid value may be to blame.
    pub(super) fn with_first_file(&self, message: &str) -> String {
        self.obstacle_descriptions(false).first().map_or(message.into(), |file| format!("{message} ({file})"))
    }
}
