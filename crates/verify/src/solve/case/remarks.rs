//! What is worth telling about the files that obstacles come from.

use super::Case;
use super::obstacle::Obstacle;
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

    /// For each mask, what is assumed of its solid value, and whether it seems to lie on its side.
    pub fn assumptions(&self) -> Vec<String> {
        let assumption = |obstacle: &Obstacle| match &obstacle.outline {
            Outline::Mask(mask, _) => Some(format!("in `{}`, {}", obstacle.name, mask.assumption()?)),
            _ => None,
        };
        let is_turned = |obstacle: &&Obstacle| {
            let Outline::Mask(mask, bounds) = &obstacle.outline else { return false };
            let voxels = self.shown(&mask.image.voxels);
            let cells = self.shown(&self.cells);
            self.shown(&bounds[1]) == self.shown(&self.size)
                && voxels != cells
                && voxels.iter().rev().eq(cells)
        };
        let turned = |obstacle: &Obstacle| {
            format!(
                "the mask of `{}` has the grid's counts in reverse, and is stretched over it; an array is indexed [z, y, x]",
                obstacle.name
            )
        };
        self.obstacles
            .iter()
            .filter_map(assumption)
            .chain(self.obstacles.iter().filter(is_turned).map(turned))
            .collect()
    }
}
