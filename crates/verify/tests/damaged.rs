//! No damage to a case, a study, a table, a field file or a checkpoint causes a panic or a hang.

use prc_lbm_verify::study::{Study, Suite};
use prc_lbm_verify::{Bundle, Case, Compute, Run, Setup, Velocities};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2022), failure_persistence: None, ..Config::default() }
}

/// Each edit replaces a few bytes somewhere by a troublesome piece.
fn damage(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        "",
        "0",
        "-",
        "e308",
        "e-320",
        "nan",
        "inf",
        ",",
        ";",
        "\"",
        "[",
        "]",
        "{",
        "=",
        "\n",
        ".",
        "é",
        "\0",
        "#",
        "[[probe]]",
    ];
    let piece = prop_oneof![9 => select(pieces.to_vec()).prop_map(|piece| piece.as_bytes().to_vec()), 1 => any::<[u8; 2]>().prop_map(Vec::from)];
    proptest::collection::vec((any::<Index>(), 0..4usize, piece), 1..4).prop_map(move |edits| {
        edits.into_iter().fold(text.as_bytes().to_vec(), |mut bytes, (place, length, piece)| {
            let start = place.index(bytes.len());
            bytes.splice(start..(start + length).min(bytes.len()), piece);
            bytes
        })
    })
}

fn damaged(bundle: Bundle) -> impl Strategy<Value = Vec<u8>> {
    select(bundle.names()).prop_flat_map(move |name| damage(bundle.text(name).unwrap()))
}

fn with_file<T>(bytes: &[u8], work: impl FnOnce(&str) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    work(file.path().to_str().unwrap())
}

fn small_run(settings: &[String]) -> Result<Setup, prc_lbm_verify::Error> {
    let small = ["domain.cells=[44, 12]", "fluid.viscosity=0.01", "run.steps=40"].map(String::from);
    Case::load("cylinder", &[&small[..], settings].concat()).and_then(Setup::new)
}

fn checkpoint() -> Vec<u8> {
    let (mut run, mut bytes) = (Run::new(small_run(&[]).unwrap(), &Compute::default()).unwrap(), Vec::new());
    run.finish();
    run.save(&mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_damaged_case_is_read_or_refused(bytes in damaged(Bundle::Cases)) {
        match with_file(&bytes, |path| Case::load(path, &["domain.cells=[24, 24]".into()])).and_then(Setup::new) {
            Ok(setup) => prop_assert!(setup.scheme().omega() > 0.0 && setup.scheme().omega() < 2.0),
            Err(error) => prop_assert!(error.to_string().len() > 10),
        }
    }

    #[test]
    fn a_damaged_study_is_read_or_refused(bytes in damaged(Bundle::Studies)) {
        match with_file(&bytes, Study::load).and_then(|study| Suite::new(vec![study], &[])) {
            Ok(suite) => prop_assert!(!suite.judge(&Default::default())[0].findings.is_empty()),
            Err(error) => prop_assert!(error.to_string().len() > 10),
        }
    }

    #[test]
    fn a_damaged_table_is_read_or_refused_by_name(bytes in damaged(Bundle::Tables)) {
        with_file(&bytes, |path| {
            let study = Study::parse("study", &format!("case = 'couette'\nshow = ['l2']\nreference = {path:?}"));
            assert!(study.err().is_none_or(|error| error.to_string().contains(path)));
        });
    }

    #[test]
    fn damaged_fields_are_read_or_refused(
        (name, bytes) in select(FIELDS.to_vec()).prop_flat_map(|(name, text)| (Just(name), damage(text))),
    ) {
        let _ = read_fields(name, &bytes);
    }

    #[test]
    fn extreme_numbers_run_or_are_refused(
        key in select(vec![
            "domain.size.1", "domain.size.2", "fluid.viscosity", "fluid.density", "reference.velocity", "reference.length",
            "scheme.gamma", "scheme.mach", "run.tolerance", "boundary.right.pressure", "boundary.left.velocity.2",
            "obstacle.1.radius", "obstacle.1.centre.1", "probe.1.point.2", "initial.amplitude",
        ]),
        value in select(vec!["0", "1e-320", "1e-160", "1e-9", "0.999999", "1e9", "1e160", "1.7e308", "-1e160"]),
    ) {
        if let Ok(mut run) = small_run(&[format!("{key}={value}")]).and_then(|setup| Run::new(setup, &Compute::default())) {
            let status = run.finish();
            prop_assert_eq!(&serde_json::json!(run.summary())["status"], status.name());
            prop_assert!(!run.section().tables.is_empty());
        }
    }

    #[test]
    fn a_cut_or_flipped_checkpoint_is_refused(place in any::<Index>(), near_start in any::<bool>(), flip in 0..=255u8) {
        let mut bytes = checkpoint();
        let place = place.index(if near_start { 40 } else { bytes.len() });
        if flip % 4 == 0 { bytes.truncate(place) } else { bytes[place] ^= flip }
        prop_assert!(Run::resume(small_run(&[]).unwrap(), &Compute::default(), &bytes[..]).is_err());
    }
}

#[test]
fn a_checkpoint_fits_only_its_own_flow() {
    let resumed = |setting: &str| {
        Run::resume(small_run(&[setting.into()]).unwrap(), &Compute::default(), &checkpoint()[..])
    };
    assert_eq!(resumed("run.steps=80").unwrap().steps(), 40);
    for (setting, cause) in [
        ("domain.cells=[48, 11]", "domain.cells"),
        ("scheme.gamma=0.3", "scheme.gamma"),
        ("obstacle.1.radius=0.06", "obstacle"),
        ("run.steps=8", "past"),
        ("probe.1.point.1=1", "other point probes"),
    ] {
        assert!(resumed(setting).err().unwrap().to_string().contains(cause), "{setting}");
    }
}

/// A flow on 2 × 2 cells.
const FIELDS: [(&str, &str); 4] = [
    ("fields.csv", "x,y,u,v\n.25,.25,1,0\n.75,.25,1,0\n.25,.75,2,0\n.75,.75,2,0\n"),
    (
        "fields.vti",
        r#"<VTKFile><ImageData WholeExtent="0 2 0 2 0 0" Origin="0 0 0" Spacing=".5 .5 1"><Piece Extent="0 2 0 2 0 0"><CellData>
        <DataArray Name="U" NumberOfComponents="2">1 0 1 0 2 0 2 0</DataArray></CellData></Piece></ImageData></VTKFile>"#,
    ),
    (
        "fields.vti",
        r#"<VTKFile><ImageData WholeExtent="0 1 0 1 0 0"><Piece Extent="0 1 0 1 0 0"><PointData Vectors="w">
        <DataArray type="Float32" Name="w" NumberOfComponents="2" format="appended" offset="0"/></PointData></Piece></ImageData>
        <AppendedData encoding="base64">_IAAAAA==AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=</AppendedData></VTKFile>"#,
    ),
    (
        "fields.vti",
        r#"<VTKFile compressor="vtkZLibDataCompressor"><ImageData WholeExtent="0 1 0 1 0 0"><Piece Extent="0 1 0 1 0 0"><PointData>
        <DataArray type="Float32" Name="velocity" NumberOfComponents="2" format="binary">AQAAAACAAAAgAAAACwAAAA==eJxjYMAPAAAgAAE=</DataArray>
        </PointData></Piece></ImageData></VTKFile>"#,
    ),
];

fn read_fields(name: &str, bytes: &[u8]) -> Result<Velocities, prc_lbm_verify::Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let square = ["domain.cells=[2, 2]", "domain.size=[1, 1]", "scheme.mach=0.05"].map(String::from);
    Velocities::read(folder.path(), &Setup::new(Case::load("couette", &square)?)?)
}

#[test]
fn the_fields_are_sound_before_their_damage() {
    FIELDS.iter().for_each(|(name, text)| drop(read_fields(name, text.as_bytes()).unwrap()));
}
