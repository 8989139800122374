//! The tables and the picture of a sample.

use super::Sample;
use super::results::{MILLIDARCY, Passage};
use crate::formats::image::in_words;
use crate::record::{Cell, Figure, Scale, Section, Series, Table, cell, row};
use crate::solve::run::Run;
use crate::solve::setup::PICTURE_SIDE;
use crate::vector::{AXIS_NAMES, picked};
use crate::words::as_sentence;

impl Sample {
    /// What was found along some axes.
    pub fn tables(&self, passages: &[(usize, Passage)]) -> Vec<Table> {
        let d = self.dimensions();
        let connected = self.connected_porosity(&Vec::from_iter(passages.iter().map(|entry| entry.0)));
        let sample = vec![
            Cell::Text(in_words(self.specimen.image.voxels)),
            Cell::Text(
                Vec::from_iter(self.specimen.scan.voxel.iter().map(|&size| cell(size))).join(" × ") + " m",
            ),
            Cell::Text(self.specimen.scan.solid.as_ref().map_or(String::new(), ToString::to_string)),
            self.specimen.image.porosity.into(),
            connected.into(),
            self.sides().into(),
        ];
        let line = |(axis, passage): &(usize, Passage)| {
            let values = [
                passage.permeability,
                passage.permeability.map(|k| k / MILLIDARCY),
                passage.error_estimate,
                passage.tortuosity,
            ];
            let throat = passage.throat_voxels.map_or("wide".into(), |width| Cell::Number(width as f64));
            let effort = [throat, passage.sweeps.round().into(), passage.status.name().into()];
            [AXIS_NAMES[*axis].into()].into_iter().chain(values.map(Cell::from)).chain(effort).collect()
        };
        let titles = [
            "axis",
            "permeability (m²)",
            "permeability (mD)",
            "relative error",
            "tortuosity",
            "throat (voxels)",
            "sweeps",
            "status",
        ];
        let tensor = self.tensor(passages).map(|rows| {
            Table::new(
                "Tensor",
                &[&["tensor (m²)"], &AXIS_NAMES[..d]].concat(),
                AXIS_NAMES.into_iter().zip(rows).map(|(name, values)| row(name, &values)).collect(),
            )
        });
        let first = [
            Table::new(
                "Sample",
                &["voxels", "voxel", "solid value", "porosity", "connected porosity", "sides"],
                vec![sample],
            ),
            Table::new("Permeability", &titles, passages.iter().map(line).collect()),
        ];
        first.into_iter().chain(tensor).collect()
    }

    /// The same with the warnings and a picture.
    pub fn section(&self, passages: &[(usize, Passage)]) -> Section {
        let messages = passages.iter().filter_map(|(_, passage)| passage.message.clone());
        let remarks = messages.chain(self.size_warning()).chain(self.throat_warning(passages));
        let about = Vec::from_iter(remarks.map(|text| as_sentence(&text))).join(" ");
        let figures = vec![self.picture(&Vec::from_iter(passages.iter().map(|entry| entry.0)))];
        Section { tables: self.tables(passages), figures, ..Section::new("sample", "The sample", &about) }
    }

    /// The flow along an axis.
    pub fn flow_section(axis: usize, passage: &Passage, run: &Run) -> Section {
        run.porous_section(&format!("flow-{}", AXIS_NAMES[axis]), passage.throat_voxels.is_some())
    }

    /// The middle slice.
    fn picture(&self, axes: &[usize]) -> Figure {
        let (cells, voxel) = (self.grid.cells(), self.specimen.voxel());
        let [columns, rows] = [0, 1].map(|a| picked(cells[a], PICTURE_SIDE));
        let point = |i: usize, j: usize| {
            let region = self.grid.region_at([i, j, cells[2] / 2]);
            let shade = region.map_or(f64::NAN, |region| {
                f64::from(axes.iter().any(|&axis| self.leads_through(region, axis)))
            });
            let [x, y] = [(0, i), (1, j)].map(|(a, k)| {
                (k as f64 + 0.5) * voxel[a] * self.specimen.image.voxels[a] as f64 / cells[a] as f64
            });
            [x, y, shade]
        };
        let points: Vec<_> =
            rows.flat_map(|j| columns.clone().map(move |i| (i, j))).map(|(i, j)| point(i, j)).collect();
        let title = if self.dimensions() == 2 {
            "The image, with the solid in grey"
        } else {
            "The middle slice, with the solid in grey"
        };
        let is_any_cut_off = points.iter().any(|point| point[2] == 0.0);
        let label = if is_any_cut_off { "pores: 1 connected, 0 cut off" } else { "" };
        Figure::new(title, ("x", Scale::Space), ("y", Scale::Space), vec![Series::heat(label, points)])
    }
}
