//! Every format gives the same voxels, and what cannot be read says why.

mod common;

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use common::*;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use tiff::encoder::colortype::{ColorType, Gray8, Gray16, RGB8};
use tiff::encoder::{Compression, TiffEncoder, TiffValue};

const SHAPE: [usize; 3] = [9, 5, 11];

/// No mirror or exchange of axes leaves it as it is, and it encloses no pore.
fn is_solid([i, j, k]: [usize; 3]) -> bool {
    j == 0 && (i + 2 * k) % 5 < 2 || [i, j, k] == [7, 1, 2]
}

fn voxels() -> impl Iterator<Item = [usize; 3]> {
    (0..SHAPE.iter().product())
        .map(|n: usize| [n % SHAPE[0], n / SHAPE[0] % SHAPE[1], n / SHAPE[0] / SHAPE[1]])
}

/// A slice from its top row down.
fn picture<T: Copy>(k: usize, [pore, solid]: [T; 2]) -> Vec<T> {
    let rows = (0..SHAPE[1]).rev().flat_map(|j| (0..SHAPE[0]).map(move |i| [i, j, k]));
    rows.map(|voxel| if is_solid(voxel) { solid } else { pore }).collect()
}

fn npy(kind: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{kind}', 'fortran_order': {}, 'shape': ({shape}), }}\n",
        if is_fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn bytes() -> Vec<u8> {
    voxels().map(|voxel| is_solid(voxel).into()).collect()
}

fn npz(arrays: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, array) in arrays {
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(array).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn stack<C: ColorType<Inner: Copy>>(values: [C::Inner; 2], compression: Compression) -> Vec<u8>
where
    [C::Inner]: TiffValue,
{
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap().with_compression(compression);
    (0..SHAPE[2]).for_each(|k| {
        encoder.write_image::<C>(SHAPE[0] as u32, SHAPE[1] as u32, &picture(k, values)).unwrap()
    });
    file.into_inner()
}

/// As ImageJ saves a large stack: big-endian, with a single page that all slices follow.
fn imagej(bits: u32, photometric: u32, slice: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
    described("ImageJ=1.54\nimages=11\n", bits, photometric, slice)
}

fn described(text: &str, bits: u32, photometric: u32, slice: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
    let tags = [
        (256, SHAPE[0] as u32),
        (257, SHAPE[1] as u32),
        (258, bits),
        (262, photometric),
        (279, slice(0).len() as u32),
    ];
    tiff(&[Page { tags: tags.into(), text, chunks: vec![(0..SHAPE[2]).flat_map(slice).collect()] }])
}

struct Page<'a> {
    tags: Vec<(u16, u32)>,
    text: &'a str,
    /// Its tiles, or its one strip.
    chunks: Vec<Vec<u8>>,
}

/// A slice in 8 bits, with some tags added or changed.
fn page<'a>(k: usize, text: &'a str, more: &[(u16, u32)]) -> Page<'a> {
    Page {
        tags: [&[(256, 9), (257, 5), (258, 8), (262, 1)], more].concat(),
        text,
        chunks: vec![picture(k, [0, 255])],
    }
}

/// Big-endian, with each page's directory before its data.
fn tiff(pages: &[Page]) -> Vec<u8> {
    let mut file = b"MM\0*\0\0\0\x08".to_vec();
    for (k, Page { tags, text, chunks }) in pages.iter().enumerate() {
        let [starts, lengths] = if tags.iter().any(|tag| tag.0 == 322) { [324, 325] } else { [273, 279] };
        let mut entries = BTreeMap::from([(
            lengths,
            (4u16, Vec::from_iter(chunks.iter().flat_map(|chunk| (chunk.len() as u32).to_be_bytes()))),
        )]);
        entries.extend(tags.iter().map(|&(tag, value)| (tag, (3, (value as u16).to_be_bytes().into()))));
        entries.insert(270, (2, format!("{text:5}\0").into()));
        let mut data = Vec::<u8>::new();
        let end = file.len() + 2 + 12 * (entries.len() + 1) + 4;
        let mut place = |bytes: &[u8]| {
            data.extend(bytes);
            ((end + data.len() - bytes.len()) as u32).to_be_bytes()
        };
        entries.insert(starts, (4, chunks.iter().flat_map(|chunk| place(chunk)).collect()));
        file.extend((entries.len() as u16).to_be_bytes());
        for (tag, (kind, bytes)) in entries {
            let count = bytes.len() as u32 / [1, 2, 4][usize::from(kind) - 2];
            let field = if bytes.len() > 4 {
                place(&bytes)
            } else {
                std::array::from_fn(|k| *bytes.get(k).unwrap_or(&0))
            };
            file.extend([&tag.to_be_bytes()[..], &kind.to_be_bytes(), &count.to_be_bytes(), &field].concat());
        }
        file.extend(if k + 1 < pages.len() { (end + data.len()) as u32 } else { 0 }.to_be_bytes());
        file.extend(data);
    }
    file
}

fn pages<'a>(page: impl Fn(usize) -> Page<'a>) -> Vec<u8> {
    tiff(&Vec::from_iter((0..SHAPE[2]).map(page)))
}

/// LZW codes of 9 bits, each a single byte.
fn lzw(bytes: &[u8]) -> Vec<u8> {
    let codes = bytes
        .chunks(200)
        .flat_map(|part| [256].into_iter().chain(part.iter().map(|&byte| u16::from(byte))))
        .chain([257]);
    let bits = Vec::from_iter(codes.flat_map(|code| (0..9).rev().map(move |bit| (code >> bit & 1) as u8)));
    bits.chunks(8)
        .map(|bits| bits.iter().enumerate().fold(0, |byte, (k, bit)| byte | bit << (7 - k)))
        .collect()
}

/// A slice in one tile of 16 × 16.
fn tile(k: usize) -> Vec<u8> {
    let slice = picture(k, [0, 255]);
    (0..256).map(|n| if n % 16 < 9 && n / 16 < 5 { slice[n / 16 * 9 + n % 16] } else { 7 }).collect()
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn wide(values: [i32; 2], as_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    bytes().into_iter().flat_map(|label| as_bytes(values[usize::from(label)] as u16)).collect()
}

fn as_text(separator: &str, between_slices: &str) -> Vec<u8> {
    let row = |row: &[u8]| Vec::from_iter(row.iter().map(u8::to_string)).join(separator) + "\r\n";
    Vec::from_iter(bytes().chunks(45).map(|slice| String::from_iter(slice.chunks(9).map(row))))
        .join(between_slices)
        .into()
}

/// A slice whose pores and solid have these two indices or greys.
fn png(k: usize, bits: u8, values: [u8; 2], palette: &[u8], transparency: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 9, 5);
    encoder.set_depth(png::BitDepth::from_u8(bits).unwrap());
    if !palette.is_empty() {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
    }
    if !transparency.is_empty() {
        encoder.set_trns(transparency);
    }
    let byte = |pixels: &[u8]| (1..).zip(pixels).fold(0, |byte, (n, value)| byte | value << (8 - n * bits));
    let slice = picture(k, values);
    let rows = slice.chunks(9).flat_map(|row| row.chunks(usize::from(8 / bits)).map(byte));
    encoder.write_header().unwrap().write_image_data(&Vec::from_iter(rows)).unwrap();
    file
}

fn from_slices(
    name: impl Fn(usize) -> String,
    slice: impl Fn(usize) -> Vec<u8>,
    keys: &str,
) -> Result<prc_lbm_verify::Setup, String> {
    let folder = tempfile::tempdir().unwrap();
    (0..SHAPE[2]).for_each(|k| fs::write(folder.path().join(name(k)), slice(k)).unwrap());
    mask(folder.path(), keys)
}

/// Each with the keys that read it.
fn samples() -> Vec<(Vec<u8>, &'static str)> {
    let mut in_fortran_order = Vec::from_iter(voxels());
    in_fortran_order.sort_unstable();
    let long = in_fortran_order
        .into_iter()
        .flat_map(|voxel| if is_solid(voxel) { -3i32 } else { 70_000 }.to_be_bytes());
    let floats = bytes().into_iter().flat_map(|label| (0.7 * f32::from(label)).to_le_bytes());
    let plain = npy("|b1", false, "11, 5, 9", &bytes());
    let bits = |k| {
        let row = |row: &[u16]| {
            row.iter().enumerate().fold(0, |bits, (i, bit)| bits | bit << (15 - i)).to_be_bytes()
        };
        picture(k, [0, 1]).chunks(SHAPE[0]).flat_map(row).collect()
    };
    let turned = |k| {
        let slice = picture(k, [0, 255]);
        let chunks = vec![(0..45).map(|n| slice[n % 5 * 9 + 8 - n / 5]).collect()];
        Page { chunks, ..page(k, "", &[(256, 5), (257, 9), (274, 6)]) }
    };
    let with_alpha = |k| Page {
        chunks: vec![picture(k, [[0, 0], [0, 255]]).concat()],
        ..page(k, "", &[(277, 2), (338, 2)])
    };
    let rgb = |k| Page {
        chunks: vec![picture(k, [[0; 3], [255; 3]]).concat()],
        ..page(k, r#"<OME µ SizeC="3" SizeZ="11">"#, &[(262, 2), (277, 3)])
    };
    let thumbnail = Page { chunks: vec![vec![0; 4]], ..page(0, "", &[(254, 1), (256, 2), (257, 2)]) };
    let nrrd = |keys: &str, data: &[u8]| {
        [format!("NRRD0004\n# by hand\ndimension: 3\nsizes: 9 5 11\n{keys}\n\n").as_bytes(), data].concat()
    };
    let meta = "NDims = 3\r\nDimSize = 9 5 11\r\nElementType = MET_SHORT\r\nElementDataFile = LOCAL\r\n";
    let header = format!("{:4085}\n", "{'descr': '=u1', 'fortran_order': False, 'shape': (11, 5, 9)}");
    let padded = [b"\x93NUMPY\x01\x00", &4086u16.to_le_bytes()[..], header.as_bytes(), &bytes()].concat();
    vec![
        (wide([0, 1], u16::to_le_bytes), "solid = 1, voxels = [9, 5, 11]"),
        (wide([300, 40_000], u16::to_be_bytes), "solid = 40000, voxels = [9, 5, 11]"),
        (wide([-1000, 900], u16::to_le_bytes), "solid = '0..', voxels = [9, 5, 11]"),
        (as_text(" ", "\n"), "solid = 1"),
        (as_text(";", "# next\n"), "solid = 1"),
        (as_text(",0 ", "\n"), "solid = 1"),
        (as_text(", ", "\n"), "solid = 1"),
        (as_text(",", ""), "solid = 1, voxels = [9, 5, 11]"),
        (nrrd("type: unsigned char\nencoding: gzip", &deflated(&bytes())), "solid = 1"),
        (nrrd("type: short\nendian: big\nencoding: raw", &wide([2, -2], u16::to_be_bytes)), "solid = -2"),
        (nrrd("type: float\nencoding: ascii", &as_text(" ", "")), "solid = 1"),
        ([meta.as_bytes(), &wide([0, 700], u16::to_le_bytes)].concat(), "solid = 700"),
        (npy("<f2", false, "11, 5, 9", &wide([0, 0x3c00], u16::to_le_bytes)), "solid = 1"),
        (npy("u1", false, "11, 5, 9", &bytes()), "solid = 1"),
        (padded, "solid = 1"),
        (pages(turned), "solid = 255"),
        (pages(with_alpha), "solid = 0"),
        (pages(rgb), "solid = 255"),
        (pages(|k| page(k, "", &[(262, 0)])), "solid = 255"),
        (
            pages(|k| Page { chunks: vec![lzw(&tile(k))], ..page(k, "", &[(259, 5), (322, 16), (323, 16)]) }),
            "solid = 255",
        ),
        (
            tiff(&Vec::from_iter([thumbnail].into_iter().chain((0..11).map(|k| page(k, "", &[]))))),
            "solid = 255",
        ),
        (bytes(), "solid = 1, voxels = [9, 5, 11]"),
        (plain.clone(), "solid = true"),
        (npy(">i4", true, "11, 5, 9", &Vec::from_iter(long)), "solid = -3"),
        (npy("<f4", false, "11, 5, 9", &Vec::from_iter(floats)), "solid = 0.7"),
        (npz(&[("size", &npy("|u1", false, "", &[5])), ("im", &plain)]), "solid = [1, 2]"),
        (npz(&[("other", &npy("|u1", false, "1, 1", &[5])), ("im", &plain)]), "solid = 1, array = 'im'"),
        (stack::<Gray8>([255, 0], Compression::Packbits), "solid = 0"),
        (stack::<Gray16>([1, 40_000], Compression::Lzw), "solid = '2..'"),
        (
            imagej(16, 1, |k| picture(k, [1u16, 256]).into_iter().flat_map(u16::to_be_bytes).collect()),
            "solid = 256",
        ),
        (imagej(8, 3, |k| picture(k, [0, 2])), "solid = 2"),
        (described(r#"{"shape": [11, 5, 9], "truncated": true}"#, 8, 1, |k| picture(k, [0, 2])), "solid = 2"),
        (imagej(1, 0, bits), "solid = 1"),
    ]
}

fn mask(path: &Path, keys: &str) -> Result<prc_lbm_verify::Setup, String> {
    let case = "domain = { size = [9, 5, 11], cells = [9, 5, 11] }\nfluid.viscosity = 1\nscheme.mach = 0.01\nboundary.top.velocity = [1, 0, 0]\n";
    prepared(&format!("{case}obstacle = [{{ shape = 'mask', file = {path:?}, {keys} }}]"), &[])
}

fn from_bytes(bytes: &[u8], keys: &str) -> Result<prc_lbm_verify::Setup, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    mask(file.path(), keys)
}

#[track_caller]
fn assert_is_the_sample(setup: Result<prc_lbm_verify::Setup, String>) {
    let setup = setup.unwrap();
    assert!(
        voxels().all(|voxel| setup.domain().obstacle_at(voxel).is_some() == is_solid(voxel)),
        "{}",
        setup.case().to_toml()
    );
}

#[test]
fn every_format_gives_the_same_voxels() {
    samples().into_iter().for_each(|(bytes, keys)| assert_is_the_sample(from_bytes(&bytes, keys)));
}

#[test]
fn slices_come_in_natural_order_and_strays_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, k: usize| {
        write_png(&folder.path().join(name), [9, 5], |i, row| is_solid([i as usize, 4 - row as usize, k]))
    };
    (0..SHAPE[2]).for_each(|k| write(&format!("s{k}.png"), k));
    fs::write(folder.path().join("notes.txt"), "").unwrap();
    assert_is_the_sample(mask(folder.path(), "solid = 0"));
    write("preview.png", 0);
    assert!(mask(folder.path(), "solid = 0").unwrap_err().contains("preview.png"));
}

#[test]
fn the_numbers_of_slices_must_rise_evenly() {
    let named =
        |name: fn(usize) -> String| from_slices(name, |k| png(k, 8, [0, 255], &[], &[]), "solid = 255");
    assert_is_the_sample(named(|k| format!("z{}.png", 0.25 * k as f64)));
    assert_is_the_sample(named(|k| format!("z_{}.png", k as i32 - 8)));
    assert!(
        named(|k| format!("s{k}.{}", ["png", "png.part"][k / 10]))
            .unwrap_err()
            .contains("named like a slice")
    );
    assert_is_the_sample(named(|k| format!("s_z{:03}_c001.png", 10 * k)));
    assert!(
        named(|k| format!("s{}.png", k + k / 6)).unwrap_err().contains("missing between s5.png and s7.png")
    );
    for name in
        [|k| format!("s_z{}_c{}.png", k / 2, k % 2), |k| format!("s_z1_t{k}.png")] as [fn(usize) -> String; 2]
    {
        assert!(named(name).unwrap_err().contains("channels, times or tiles"));
    }
}

#[test]
fn slices_may_differ_in_their_bits_and_palettes() {
    let inverted = Vec::from_iter((0..=255).rev().flat_map(|grey| [grey; 3]));
    let bmp = |k| {
        let mut file = Vec::new();
        image::codecs::bmp::BmpEncoder::new(&mut file)
            .encode(&picture(k, [0, 9]), 9, 5, image::ExtendedColorType::L8)
            .unwrap();
        file
    };
    let (grey, bit) = (|k, solid| png(k, 8, [0, solid], &[], &[]), |k| png(k, 1, [0, 1], &[], &[]));
    let (red, blue) = ([255, 0, 0], [0, 0, 255]);
    let swapped =
        |k: usize| png(k, 2, [[0, 1], [1, 0]][k % 2], [[blue, red], [red, blue]][k % 2].as_flattened(), &[]);
    type Slice<'a> = &'a dyn Fn(usize) -> Vec<u8>;
    let kinds: [(Slice, u8); 9] = [
        (&|k| if k % 3 == 0 { bit(k) } else { grey(k, 255) }, 255),
        (&|k| if k % 3 == 0 { bit(k) } else { grey(k, 1) }, 1),
        (&bit, 1),
        (&bit, 255),
        (&swapped, 76),
        (&|k| png(k, 8, [0, 255], &inverted, &[]), 255),
        (&|k| png(k, 1, [0, 1], &[0; 6], &[0]), 0),
        (&|k| png(k, 8, [0, 100], &[], &[0, 0]), 100),
        (&bmp, 9),
    ];
    for (slice, solid) in kinds {
        assert_is_the_sample(from_slices(|k| format!("{k}.bmp"), slice, &format!("solid = {solid}")));
    }
}

#[test]
fn a_picture_alone_is_the_same_at_every_depth() {
    let planes = |tags: &[(u16, u32)]| {
        page(0, r#"{"shape": [3, 5, 9]}"#, &[&[(262, 2), (277, 3), (284, 2)], tags].concat())
    };
    // Green is bright, though the mean of its channels is dark.
    let drawing = png(0, 1, [0, 1], &[0, 255, 0, 255, 0, 255], &[]);
    for (bytes, keys) in [
        (drawing, "name = 'drawing'"),
        (tiff(&[page(0, r#"{"shape": [5, 9, 1]}"#, &[])]), "solid = 255"),
        (
            tiff(&[Page {
                chunks: vec![lzw(&picture(0, [0, 255]))],
                ..page(0, "ImageJ=1\nimages=11\n", &[(259, 5)])
            }]),
            "solid = 255",
        ),
        (tiff(&[Page { chunks: vec![tile(0); 3], ..planes(&[(322, 16), (323, 16)]) }]), "solid = 255"),
    ] {
        let setup = from_bytes(&bytes, keys).unwrap();
        assert!(
            voxels().all(|[i, j, k]| setup.domain().obstacle_at([i, j, k]).is_some() == is_solid([i, j, 0])),
            "{keys}"
        );
    }
}

#[test]
fn colours_count_by_brightness_unless_that_merges_two_labels() {
    let coloured = |colours: [[u8; 3]; 2]| {
        let mut file = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file).unwrap();
        (0..SHAPE[2])
            .for_each(|k| encoder.write_image::<RGB8>(9, 5, picture(k, colours).as_flattened()).unwrap());
        file.into_inner()
    };
    assert_is_the_sample(from_bytes(&coloured([[0, 255, 0], [255, 0, 0]]), "solid = 76"));
    for colours in [[[0, 130, 0], [255, 0, 0]], [[0, 0, 0], [0, 0, 1]]] {
        let error = from_bytes(&coloured(colours), "solid = 76").unwrap_err();
        assert!(error.contains("equally bright"), "{error}");
    }
}

#[test]
fn what_cannot_be_read_says_why() {
    let plain = npy("|u1", false, "11, 5, 9", &bytes());
    for (bytes, keys, cause) in [
        (bytes(), "voxels = [9, 5, 10]", "shapes that fit are voxels = [9, 5, 11]"),
        (bytes(), "solid = 1", "495 raw bytes"),
        (plain.clone(), "solid = 255", "0 (91.7%), 1 (8.3%)"),
        (plain[..200].into(), "solid = 1", "cut short"),
        (npy("|u1", false, "1, 3", &[0, 1, 2]), "name = 'three'", "solid = 2 for a porosity of 0.6667"),
        (npy("|u1", false, "5000, 5000, 5000", &[]), "solid = 1", "4096³"),
        (npy("|u1", false, "4294967296, 4294967296, 2", &[]), "solid = 1", "4096³"),
        (npy("<f4", false, "1, 1", &f32::NAN.to_le_bytes()), "solid = 1", "NaN"),
        (npy("|O", false, "1, 1", &[]), "solid = 1", "plain numbers"),
        (
            described(r#"<OME SizeC="2" SizeZ="3">"#, 8, 1, |k| picture(k, [0, 2])),
            "solid = 2",
            "several channels",
        ),
        (npz(&[("a", &plain), ("b", &plain)]), "solid = 1", "`a` (11, 5, 9), `b`"),
        (
            npz(&[
                ("im", &npy("<c8", false, "11, 5, 9", &[])),
                ("affine", &npy("|u1", false, "2, 2", &[1, 0, 0, 1])),
            ]),
            "solid = 1",
            "`affine`",
        ),
        (
            plain.clone(),
            "name = 'rock'",
            "solid = 0 for a porosity of 0.0828, or solid = 1 for a porosity of 0.9172",
        ),
        ([&plain[..], &plain].concat(), "solid = 1", "more than its header promises"),
        (npy("|u1", false, "9, 5, 11", &bytes()), "solid = 1", "looks transposed"),
        ([bytes(), bytes()].concat(), "solid = 1, voxels = [9, 5, 11]", "voxels of their own"),
        (b"0 1\n1 0\n1\n".into(), "solid = 1", "line 3 has 1 numbers"),
        (b"0,1\n#DIV/0!,0\n1,0\n".into(), "solid = 1", "line 2: `#DIV/0!` is not a number"),
        (b"0,1,2,3\n1,0,0,0\n".into(), "solid = 1", "line 1 holds titles"),
        (pages(|k| page(k, "ImageJ=1\nimages=11\nframes=11\n", &[])), "solid = 0", "channels or times"),
        (pages(|k| page(k, ["{\"shape\": [6, 5, 9]}", ""][k.min(1)], &[])), "solid = 0", "several series"),
        (pages(|k| page(k, "", &[(32997, 2)])), "solid = 0", "a depth of their own"),
        (
            tiff(&[Page { chunks: vec![vec![0x80; 10]], ..page(0, "", &[(258, 1), (262, 0)]) }]),
            "solid = 0",
            "may mean either",
        ),
        (
            tiff(&[Page {
                chunks: vec![vec![0x80; 10]],
                ..page(0, "{\"shape\": [5, 9]}", &[(258, 1), (262, 0), (297, 0)])
            }]),
            "name = 'fax'",
            "solid = 255 for",
        ),
        (png(0, 8, [0, 255], &[], &[0, 0]), "solid = 255", "cannot be told from its transparent ones"),
    ] {
        let error = from_bytes(&bytes, keys).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(17), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_image_is_read_or_refused(sample in any::<Index>(), edits in proptest::collection::vec((any::<Index>(), any::<u8>()), 1..4)) {
        let (mut bytes, keys) = sample.get(&samples()).clone();
        for (place, byte) in edits {
            let place = place.index(bytes.len().min(260));
            bytes[place] = byte;
        }
        match from_bytes(&bytes, keys) {
            Ok(setup) => prop_assert!(setup.domain().fluid_nodes() > 0),
            Err(error) => prop_assert!(error.len() > 10),
        }
    }
}
