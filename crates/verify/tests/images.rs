//! Every format gives the same voxels, and what cannot be read says why.

mod common;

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
    let (text, [nx, ny, nz]) = (format!("{text}\0"), SHAPE.map(|n| n as u32));
    let (short, start) = (|tag: u16, value: u32| (tag, 3u16, 1, value << 16), 8 + 2 + 8 * 12 + 4);
    let entries = [
        short(256, nx),
        short(257, ny),
        short(258, bits),
        short(262, photometric),
        (270, 2, text.len() as u32, start),
        (273, 4, 1, start + text.len() as u32),
        short(278, ny),
        (279, 4, 1, slice(0).len() as u32),
    ];
    let entries = entries.map(|(tag, kind, count, value)| {
        [&tag.to_be_bytes()[..], &kind.to_be_bytes(), &count.to_be_bytes(), &value.to_be_bytes()].concat()
    });
    [
        b"MM\0*\0\0\0\x08\0\x08".to_vec(),
        entries.concat(),
        vec![0; 4],
        text.into(),
        (0..nz as usize).flat_map(slice).collect(),
    ]
    .concat()
}

/// Each with the keys that read it.
fn samples() -> Vec<(Vec<u8>, &'static str)> {
    let mut in_fortran_order = Vec::from_iter(voxels());
    in_fortran_order.sort_unstable();
    let wide = in_fortran_order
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
    vec![
        (bytes(), "solid = 1, voxels = [9, 5, 11]"),
        (plain.clone(), "solid = true"),
        (npy(">i4", true, "11, 5, 9", &Vec::from_iter(wide)), "solid = -3"),
        (npy("<f4", false, "11, 5, 9", &Vec::from_iter(floats)), "solid = 0.7"),
        (npz(&[("size", &npy("|u1", false, "", &[5])), ("im", &plain)]), "solid = [1, 2]"),
        (npz(&[("other", &npy("|u1", false, "1, 1", &[5])), ("im", &plain)]), "solid = 1, array = 'im'"),
        (stack::<Gray8>([255, 0], Compression::Packbits), "invert = false"),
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
    let decimals = tempfile::tempdir().unwrap();
    ["z0.25.png", "z0.5.png"]
        .iter()
        .for_each(|name| write_png(&decimals.path().join(name), [9, 5], |i, _| i == 0));
    assert!(mask(decimals.path(), "solid = 0").unwrap_err().contains("as decimals"));
    write("preview.png", 0);
    assert!(mask(folder.path(), "solid = 0").unwrap_err().contains("preview.png"));
}

#[test]
fn an_assumed_solid_gets_a_warning_and_the_resolved_case_states_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, stack::<Gray8>([255, 0], Compression::Uncompressed)).unwrap();
    let setup = mask(file.path(), "name = 'rock'").unwrap();
    assert!(
        setup.warnings().concat().contains("or solid = 255 for a porosity of 0.0828"),
        "{:?}",
        setup.warnings()
    );
    assert!(!prepared(&setup.case().to_toml(), &[]).unwrap().warnings().concat().contains("solid"));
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
        (bytes(), "voxels = [9, 5, 10]", "shapes that fit are [9,5,11]"),
        (bytes(), "solid = 1", "495 raw bytes"),
        (plain.clone(), "solid = 255", "0 (91.7%), 1 (8.3%)"),
        (plain[..200].into(), "solid = 1", "cut short"),
        (npy("|u1", false, "1, 3", &[0, 1, 2]), "name = 'three'", "say which are solid"),
        (npy("|u1", false, "5000, 5000, 5000", &[]), "solid = 1", "4096³"),
        (npy("|u1", false, "4294967296, 4294967296, 2", &[]), "solid = 1", "4096³"),
        (npy("<f4", false, "1, 1", &f32::NAN.to_le_bytes()), "solid = 1", "NaN"),
        (npy("|O", false, "1, 1", &[]), "solid = 1", "plain numbers"),
        (
            described(r#"<OME SizeC="2" SizeZ="3">"#, 8, 1, |k| picture(k, [0, 2])),
            "solid = 2",
            "several channels",
        ),
        (npz(&[("a", &plain), ("b", &plain)]), "solid = 1", "`a`, `b`"),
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
