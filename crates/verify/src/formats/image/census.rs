//! Counts the shades of an image, and decides which are solid, pore or outside the sample.
//!
//! Programs that save space give a slice fewer bits or a palette of its own. So a shade has two values, the stored one
//! and the shown one, and only the whole image tells which of them its user means.

use super::request::Request;
use super::shade::{Shade, WHITE};
use super::{Labels, Reading};

/// So many shades are counted one by one. An image with more is one of greys, to be thresholded.
const LISTED: usize = 24;
/// A message names up to so many values, and colours beyond these are no labels.
const NAMED: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Pore,
    Solid,
    Outside,
}

const PHASES: [Phase; 3] = [Phase::Pore, Phase::Solid, Phase::Outside];

pub(super) struct Census<'a> {
    request: &'a Request,
    /// What is dark is solid.
    pub is_drawing: bool,
    /// The pictures differ in their bits or their palettes.
    pub is_mixed: bool,
    shades: Vec<(Shade, usize)>,
    /// The count of each phase among the shades beyond the list. Their stored values have decided that.
    unlisted: [usize; 3],
    /// The lowest white among those, or zero if one is an index.
    unlisted_white: f64,
    range: [f64; 2],
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl<'a> Census<'a> {
    pub fn new(request: &'a Request) -> Self {
        Self {
            request,
            is_drawing: false,
            is_mixed: false,
            shades: Vec::new(),
            unlisted: [0; 3],
            unlisted_white: f64::INFINITY,
            range: [f64::INFINITY, f64::NEG_INFINITY],
        }
    }

    /// Counts voxels of a shade. Their mark is an index into [`phases`](Self::phases).
    pub fn mark(&mut self, shade: Shade, count: usize) -> Reading<u8> {
        if shade.stored.is_nan() {
            return Err("some voxels are not numbers (NaN)".into());
        }
        self.range = [self.range[0].min(shade.stored), self.range[1].max(shade.stored)];
        let index = self.shades.iter().position(|known| known.0 == shade).unwrap_or(self.shades.len());
        // There are few shades of under 8 bits, and each needs its two values.
        if index == self.shades.len() && (index < LISTED || shade.white().is_some_and(|white| white < WHITE))
        {
            self.shades.push((shade, 0));
        }
        if let Some(known) = self.shades.get_mut(index) {
            known.1 += count;
            return u8::try_from(PHASES.len() + index).map_err(|_| "it has too many kinds of pixel".into());
        }
        let white = if shade.is_index() { Some(0.0) } else { shade.white() };
        self.unlisted_white = self.unlisted_white.min(white.unwrap_or(f64::INFINITY));
        let phase = self.phase(&shade, shade.stored);
        self.unlisted[phase as usize] += count;
        Ok(phase as u8)
    }

    fn phase(&self, shade: &Shade, value: f64) -> Phase {
        let is_among = |labels: &Option<Labels>| labels.as_ref().is_some_and(|labels| labels.contains(value));
        if is_among(&self.request.outside) {
            Phase::Outside
        } else if is_among(&self.request.solid) || (self.is_drawing && shade.is_dark()) {
            Phase::Solid
        } else {
            Phase::Pore
        }
    }

    /// That of each mark, given each listed shade's value.
    fn phases_by(&self, values: &[f64]) -> Vec<Phase> {
        let listed = self.shades.iter().zip(values).map(|((shade, _), &value)| self.phase(shade, value));
        PHASES.into_iter().chain(listed).collect()
    }

    /// Whether there are voxels of each phase.
    fn found(&self, values: &[f64]) -> [bool; 3] {
        let listed = &self.phases_by(values)[PHASES.len()..];
        PHASES.map(|phase| self.unlisted[phase as usize] > 0 || listed.contains(&phase))
    }

    fn is_whole(&self) -> bool {
        self.unlisted == [0; 3]
    }

    /// The value of each listed shade.
    fn values(&self) -> Reading<Vec<f64>> {
        let shades = || self.shades.iter().map(|(shade, _)| shade);
        let white = shades().filter_map(Shade::white).fold(WHITE, f64::max);
        let stored = Vec::from_iter(shades().map(|shade| shade.stored));
        let shown = Vec::from_iter(shades().map(|shade| shade.shown(white)));
        let has_indices = shades().any(Shade::is_index);
        if stored == shown || (has_indices && !self.is_mixed) {
            return Ok(stored);
        }
        let agree = |i: usize| (0..i).all(|j| (stored[i] == stored[j]) == (shown[i] == shown[j]));
        if self.is_mixed && !(self.is_whole() && (0..stored.len()).all(agree)) {
            let [few, many] = [&stored, &shown].map(|values| distinct(values.iter().copied()).len());
            return match () {
                // Labels 0 and 1 are the same in any number of bits.
                () if !has_indices && self.is_whole() && few < many => Ok(stored),
                () if self.unlisted_white >= white => Ok(shown),
                () => Err("its slices differ in their palettes or bits; save them all alike, in grey".into()),
            };
        }
        // Either would do, so the labels decide: one bit has the values 0 and 1, and shows 0 and 255.
        let fit = |values: &[f64]| {
            let [pore, solid, outside] = self.found(values);
            (outside, solid, pore)
        };
        let is_ambiguous = fit(&stored) == fit(&shown) && self.phases_by(&stored) != self.phases_by(&shown);
        if is_ambiguous && !has_indices {
            let pairs = stored
                .iter()
                .zip(&shown)
                .map(|(stored, shown)| format!("a stored {stored} is shown as {shown}"));
            return Err(format!(
                "in this image {}, so the solid's value may mean either; name it by a number other than 0, stored or shown",
                Vec::from_iter(pairs).join(" and ")
            )
            .into());
        }
        Ok(if fit(&shown) > fit(&stored) { shown } else { stored })
    }

    /// The phase of each mark.
    pub fn phases(&self) -> Reading<Vec<Phase>> {
        let (values, keys) = (self.values()?, self.request.keys);
        let (phases, [has_pore, has_solid, has_outside]) = (self.phases_by(&values), self.found(&values));
        let listed = &phases[PHASES.len()..];
        let is_inside = |k: &usize| listed[*k] != Phase::Outside;
        let inside =
            Vec::from_iter((0..values.len()).filter(is_inside).map(|k| (values[k], self.shades[k].1)));
        let is_uniform = self.is_whole() && inside.iter().all(|entry| entry.0 == inside[0].0);
        if !self.is_drawing && self.is_whole() && distinct(values.iter().copied()).len() <= NAMED {
            self.refuse_merged(&values, listed)?;
        }
        let lacking = |name: &str, labels: &Labels| {
            let all = Vec::from_iter(values.iter().zip(&self.shades).map(|(&value, entry)| (value, entry.1)));
            let share = |(value, share): (f64, f64)| format!("{value} ({:.1}%)", 100.0 * share);
            let found = self.shares(&all).map_or(self.many(), |shares| {
                format!("the values {}", Vec::from_iter(shares.into_iter().map(share)).join(", "))
            });
            Err(format!("no voxel has the value of {} {labels}; the image has {found}", keys.name(name))
                .into())
        };
        match (&self.request.solid, &self.request.outside) {
            (_, Some(labels)) if !has_outside => lacking("outside", labels),
            _ if !has_pore && !has_solid => Err("every voxel lies outside the sample".into()),
            (Some(labels), _) if !has_solid && !is_uniform => lacking("solid", labels),
            // Labels such as 0 and 1 are all dark, and make no drawing.
            (None, _) if !(self.is_drawing && (has_pore || is_uniform)) => {
                // A stored 0 that is not shown as black goes by its grey.
                let named = |k: usize| {
                    if values[k] == 0.0 && !self.shades[k].0.is_index() {
                        self.shades[k].0.shown(WHITE)
                    } else {
                        values[k]
                    }
                };
                Err(self
                    .choices(&Vec::from_iter(
                        (0..values.len()).filter(is_inside).map(|k| (named(k), self.shades[k].1)),
                    ))
                    .into())
            }
            _ => Ok(phases),
        }
    }

    /// Refuses labels that have become one value.
    fn refuse_merged(&self, values: &[f64], phases: &[Phase]) -> Reading {
        let pairs = (0..values.len()).flat_map(|i| (0..i).map(move |j| (j, i)));
        for (i, j) in pairs.filter(|&(i, j)| values[i] == values[j]) {
            let [a, b] = [i, j].map(|k| &self.shades[k].0);
            let is_only_value = values.iter().all(|&value| value == values[i]);
            if a.is_transparent() != b.is_transparent() && (phases[i] != Phase::Pore || is_only_value) {
                return Err(
                    "its white pixels cannot be told from its transparent ones, which count as white; \
                            save the image without transparency"
                        .into(),
                );
            } else if let Some(colours) = a.contrast(b).filter(|_| a.white() == b.white()) {
                return Err(format!(
                    "the colours {colours} are equally bright, so they cannot be told apart; save the image with a grey for each"
                )
                .into());
            }
        }
        Ok(())
    }

    /// Each value with its share of some voxels; none if there are too many to name.
    fn shares(&self, counts: &[(f64, usize)]) -> Option<Vec<(f64, f64)>> {
        let values = distinct(counts.iter().map(|entry| entry.0));
        let count = |is_meant: &dyn Fn(f64) -> bool| {
            counts.iter().filter(|entry| is_meant(entry.0)).map(|entry| entry.1 as f64).sum::<f64>()
        };
        let share = |&value: &f64| (value, count(&|other| other == value) / count(&|_| true));
        (self.is_whole() && values.len() <= NAMED).then(|| values.iter().map(share).collect())
    }

    fn many(&self) -> String {
        format!("many values from {} to {}", self.range[0], self.range[1])
    }

    /// What each choice of the solid would give.
    fn choices(&self, inside: &[(f64, usize)]) -> String {
        let (keys, [low, high]) = (self.request.keys, self.range);
        let Some(shares) = self.shares(inside) else {
            let range = keys.text("solid", &format!("{}..", (0.5 * (low + high)).ceil()));
            return format!("the image has {}; say which are solid, as in {range}", self.many());
        };
        let choice = |&(value, share): &(f64, f64)| {
            format!("{} {value} for a porosity of {:.4}", keys.name("solid"), 1.0 - share)
        };
        let more = match shares[..] {
            [_] => ", or another value if it is all pore".into(),
            [_, (a, _), (b, _), ..] => {
                format!(", or several, as in {}", keys.list("solid", [a, b].map(|x| x.to_string())))
            }
            _ => String::new(),
        };
        format!(
            "say which voxels are solid: give {}{more}",
            Vec::from_iter(shares.iter().map(choice)).join(", or ")
        )
    }
}
