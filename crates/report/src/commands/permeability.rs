//! `prc-lbm permeability`. Each axis is a run of its own, in a folder of its own if there are several.

use std::path::Path;

use prc_lbm_verify::permeability::{Passage, Sample};
use prc_lbm_verify::record::{Section, Table};
use prc_lbm_verify::{AXIS_NAMES, FieldFormat, Run, Status, with_files_read};
use serde_json::Value;

use super::run::{Beginning, Files, PERMEABILITY, Solving, exit_for, stored};
use crate::arguments::Permeability;
use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::present::digits::{precise, rounded};
use crate::present::fields;
use crate::present::text::aligned;
use crate::store;
use crate::store::folder::{CHECKPOINT, Destination, Input};
use crate::world::World;

/// The result along one axis, and the pictures of its flow.
type Found = ((usize, Passage), Option<Section>);

pub fn permeability(arguments: &Permeability, console: Console, world: &World) -> Result<Exit> {
    let solving = Solving::new(&arguments.options, console, world);
    let (sample, files) =
        with_files_read(|| Sample::open(arguments.image.clone(), arguments.scan(), world.count()));
    let sample = sample?;
    let axes = match AXIS_NAMES.iter().position(|name| arguments.axis.eq_ignore_ascii_case(name)) {
        Some(axis) if axis >= sample.dimensions() => {
            return Err(Failure("the image is a plane, and has no z axis".into()));
        }
        Some(axis) => axis..axis + 1,
        None => 0..sample.dimensions(),
    };
    // Before the work, so that a slip costs no time.
    axes.clone().try_for_each(|axis| sample.check_section(axis))?;
    sample.size_warning().iter().for_each(|warning| console.alert("warning", warning));
    let input = Input {
        names: vec![arguments.image.path().into()],
        digest: format!("crc-{:08x}", sample.fingerprint()),
        files,
    };
    let place =
        arguments.options.folder_for(&format!("{}-{}", sample.name(), arguments.axis.to_lowercase()), input);
    solving.settle(&place)?;
    let folders = [place.latest(), place.part(AXIS_NAMES[0]).path];
    let keeps_sleeve =
        arguments.resume && arguments.sides.is_none() && folders.iter().any(|folder| had_sleeve(folder));
    let sample = if keeps_sleeve { sample.with_sleeve() } else { sample };
    let found = match axes.len() {
        1 => vec![along(&sample, axes.start, &place, arguments.resume, &solving)?],
        _ => along_all(&sample, &place, arguments.resume, &solving)?,
    };
    let passages = Vec::from_iter(found.into_iter().map(|(passage, _)| passage));
    for (_, passage) in &passages {
        passage.message.iter().for_each(|message| console.alert("warning", message));
    }
    sample.throat_warning(&passages).iter().for_each(|warning| console.alert("warning", warning));
    let (summary, tables) = (solving.with_provenance(&sample.summary(&passages)), sample.tables(&passages));
    let text = Vec::from_iter(tables.iter().map(as_text)).join("\n");
    console.result(&format!("{text}{}", console.page_in(&place.latest())), &summary)?;
    Ok(exit_for(Sample::status(&passages)))
}

/// A single row stands upright. Small numbers keep the digits that the tolerance vouches for.
fn as_text(table: &Table) -> String {
    let shown = table
        .shown(|x, _, column| if table.columns[column].contains("error") { rounded(x) } else { precise(x) });
    let rows = shown.rows;
    match &rows[..] {
        [row] => aligned(&Vec::from_iter(
            table.columns.iter().zip(row).map(|(title, cell)| vec![title.clone(), cell.clone()]),
        )),
        _ => aligned(&[vec![table.columns.clone()], rows].concat()),
    }
}

fn along_all(sample: &Sample, place: &Destination, resume: bool, solving: &Solving) -> Result<Vec<Found>> {
    let goes_on = resume && place.goes_on_from(AXIS_NAMES[0]);
    let (mut files, mut found) = (solving.files(place, goes_on)?, Vec::<Found>::new());
    let names = &AXIS_NAMES[..sample.dimensions()];
    files.on_first(|folder| {
        names.iter().try_for_each(|name| folder.add_part(name))?;
        if goes_on { Ok(()) } else { folder.mark_unfinished() }
    })?;
    for (axis, name) in names.iter().enumerate() {
        if found.iter().all(|((_, passage), _)| passage.status != Status::Interrupted) {
            found.push(along(sample, axis, &place.part(name), resume, solving)?);
        }
    }
    publish(sample, &found, &mut files, solving).map(|()| found)
}

fn along(
    sample: &Sample,
    axis: usize,
    place: &Destination,
    resume: bool,
    solving: &Solving,
) -> Result<Found> {
    let (digest, fields, latest) = (sample.digest(axis)?, sample.field_formats()?, place.latest());
    // A host gets the fields from a run alone.
    if let Some(found) =
        (resume && !solving.hands_over_fields()).then(|| finished(&latest, axis, &digest, &fields)).flatten()
    {
        return Ok(found);
    }
    // Of several axes, some may not have begun.
    let resume = resume && latest.join(CHECKPOINT).exists();
    let (found, mut files) = match sample.setup(axis, solving.world.count())? {
        None => (((axis, sample.passage(axis, None)?), None), solving.files(place, false)?),
        Some(setup) => {
            let (run, files, summary) =
                solving.solve(AXIS_NAMES[axis], setup, place, Beginning::resuming_if(resume))?;
            solving.warn(&summary);
            let passage = sample.passage(axis, Some(&run))?;
            let flow = Sample::flow_section(axis, &passage, &run);
            (((axis, passage), Some(flow)), files)
        }
    };
    publish(sample, std::slice::from_ref(&found), &mut files, solving).map(|()| found)
}

/// Whether the run in a folder had walls along the flow. A summary that names no sides had, unless it is periodic.
fn had_sleeve(folder: &Path) -> bool {
    let of_summary = |summary: Value| summary["periodic"] != true && summary["sides"] != "slip";
    let of_checkpoint = || {
        let physics = Run::stored_physics(std::fs::File::open(folder.join(CHECKPOINT)).ok()?)?;
        Some(physics.values().any(|side| side["type"] == "wall"))
    };
    stored(folder, PERMEABILITY).map(of_summary).or_else(of_checkpoint).unwrap_or(false)
}

/// What a folder holds of the same flow, if that run has converged and has left these fields.
fn finished(folder: &Path, axis: usize, digest: &str, fields: &[FieldFormat]) -> Option<Found> {
    let mut summary = stored(folder, PERMEABILITY)?;
    let passage: Passage =
        serde_json::from_value(summary.get_mut("axes")?.get_mut(AXIS_NAMES[axis])?.take()).ok()?;
    let flow = store::read(folder).ok()?.sections.into_iter().nth(1);
    let has_fields =
        flow.is_none() || fields.iter().all(|&format| folder.join(fields::file_name(format)).exists());
    (has_fields && passage.digest == digest && passage.status == Status::Converged)
        .then_some(((axis, passage), flow))
}

fn publish(sample: &Sample, found: &[Found], files: &mut Files, solving: &Solving) -> Result<()> {
    let passages = Vec::from_iter(found.iter().map(|(passage, _)| passage.clone()));
    let summary = solving.with_provenance(&sample.summary(&passages));
    files.write(PERMEABILITY, |out| writeln!(out, "{summary:#}"))?;
    let sections =
        [sample.section(&passages)].into_iter().chain(found.iter().filter_map(|(_, flow)| flow.clone()));
    let last = passages.last().map_or(Status::Converged, |(_, passage)| passage.status);
    files.publish(solving.report(format!("The permeability of {}", sample.name()), sections.collect()), last)
}
