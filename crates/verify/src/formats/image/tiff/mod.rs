//! TIFF files, with a slice on each page.

mod description;
mod pages;
mod samples;

use std::io::{Read, Seek, SeekFrom};

use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::Reading;
use super::canvas::Canvas;
use super::spacing::Spacing;
use description::Description;
use pages::{DEPTH, Decoder, Page, Patched, unreadable};
use samples::Samples;

/// The pixels to a unit of length along x and y, as the picture is seen.
fn resolution(decoder: &mut Decoder<impl Read + Seek>, page: &Page) -> Option<[f64; 2]> {
    let [x, y] = [Tag::XResolution, Tag::YResolution].map(|tag| match decoder.find_tag(tag) {
        Ok(Some(Value::Rational(above @ 1.., below @ 1..))) => Some(f64::from(above) / f64::from(below)),
        _ => None,
    });
    Some(samples::as_seen(page, [x?, y?]))
}

fn description(decoder: &mut Decoder<impl Read + Seek>, page: &Page) -> Reading<Description> {
    let (text, [nx, ny]) =
        (decoder.inner().text(page, Tag::ImageDescription).map_err(unreadable)?, page.size());
    let channels = page.value(Tag::SamplesPerPixel).unwrap_or(1) as usize;
    Description::parse(&text, nx.saturating_mul(ny), channels, resolution(decoder, page))
}

pub(super) fn read(mut file: impl Read + Seek, canvas: &mut Canvas) -> Reading {
    let length = file.seek(SeekFrom::End(0)).and_then(|length| file.rewind().map(|()| length))?;
    let (file, pages) = Patched::new(file).map_err(unreadable)?;
    if pages.iter().any(|page| page.value(DEPTH) > Some(1)) {
        return Err("its pages have a depth of their own; save it with a page for each slice, in Python without volumetric=True".into());
    }
    let mut decoder = Decoder::new(file).map_err(unreadable)?;
    let first = pages.first().ok_or("this TIFF file has no page")?;
    let about = description(&mut decoder, first)?;
    let pixel_shape = resolution(&mut decoder, first).map(Spacing::of_resolution);
    canvas.spacing = about.spacing.or(pixel_shape).unwrap_or_default();

    // tifffile writes an array of three or four slices as one page with a plane for each colour.
    let has_planes =
        first.value(Tag::PlanarConfiguration) == Some(2) && first.value(Tag::SamplesPerPixel) > Some(1);
    let is_from_python =
        decoder.inner().text(first, Tag::Software).map_err(unreadable)?.starts_with("tifffile");
    let is_undescribed_array = is_from_python && has_planes && pages.len() == 1 && about.slices == 0;
    if (about.may_lack_colours && !has_planes) || is_undescribed_array {
        return Err("its colours may really be slices or columns; save it in grey, in Python with photometric=\"minisblack\"".into());
    }
    let planes =
        if about.may_lack_colours { first.value(Tag::SamplesPerPixel).unwrap_or(1) as usize } else { 1 };
    // In a large stack, ImageJ describes the first slice alone, and the others follow it as they are. A slice that is
    // cut from a stack may keep that description, but has no room for a second.
    let is_followed =
        pages.len() == 1 && canvas.files == 1 && samples::has_room_for_two(&mut decoder, first, length);
    let slices = if is_followed { about.slices.max(1) } else { pages.len() };
    let [nx, ny] = samples::as_seen(first, first.size());
    canvas.expect([nx, ny, slices.saturating_mul(planes)])?;

    let holds_values = (about.holds_values || is_from_python) && !first.is_converted();
    let mut decoder = decoder.with_limits(samples::limits(first));
    let mut samples = Samples::read(&mut decoder, first, holds_values)?;
    for slice in 0..slices {
        if is_followed && slice > 0 {
            samples.read_following(&mut decoder)?;
        } else if slice > 0 {
            decoder.next_image().map_err(unreadable)?;
            let (page, own) = (&pages[slice], description(&mut decoder, &pages[slice])?);
            // Slices that were appended one by one each have a description, and ImageMagick copies the first to all.
            let is_second_series = own.slices.saturating_mul(about.slices) > 1
                && (own.slices != about.slices || slice >= about.slices);
            if is_second_series || (about.slices > 1 && slice >= about.slices) || planes > 1 {
                return Err("this file holds several series; save one of them alone".into());
            }
            canvas.check_slice(samples::as_seen(page, page.size()))?;
            samples = Samples::read(&mut decoder, page, holds_values)?;
        }
        match about.may_lack_colours {
            true => (0..planes).try_for_each(|plane| samples.put_plane(plane, canvas))?,
            false => samples.put(canvas)?,
        }
    }
    Ok(())
}
