//! Common slips in a case get a message that names their cause.

mod common;

use std::fs;
use std::path::Path;

use prc_lbm_verify::study::Study;
use prc_lbm_verify::{Bundle, Case, Setup};

const CHANNEL: &str = "[domain]\nsize = [4, 1]\ncells = [32, 16]\n[boundary]\nright = { type = 'outlet' }
left = { type = 'inlet', velocity = [1, 0] }\n[fluid]\nviscosity = 0.1\n";

#[track_caller]
fn assert_refused(text: &str, overrides: &[&str], cause: &str) {
    let overrides: Vec<String> = overrides.iter().map(|&setting| setting.into()).collect();
    let message = Case::parse(text, &overrides).and_then(Setup::new).expect_err(cause).to_string();
    assert!(message.lines().next().unwrap().contains(cause), "{message}");
}

#[test]
fn a_number_in_another_notation_is_named_wherever_it_stands() {
    for (written, cause) in [
        ("3.0D-02", "Fortran exponent; write it with an e, as 3.0e-02"),
        ("1/2", "write the decimal number 0.5"),
        ("1 / 4", "write the decimal number 0.25"),
        ("2*10^-3", "arithmetic"),
        ("1.5 kg/m3", "leave out `kg/m3`"),
        ("1e-6m2/s", "leave out `m2/s`"),
        ("5%", "per cent"),
    ] {
        assert_refused(&CHANNEL.replace("0.1", written), &[], cause);
        assert_refused(&CHANNEL.replace("0.1", &format!("'{written}'")), &[], cause);
        assert_refused(&CHANNEL.replace("[4, 1]", &format!("[4,{written}] # m")), &[], cause);
        assert_refused(CHANNEL, &[&format!("fluid.viscosity={written}")], cause);
        assert_refused(CHANNEL, &[&format!("domain.size=[{written}, 1]")], cause);
    }
    assert_refused(&CHANNEL.replace("0.1", ".5"), &[], "write it as 0.5");
    assert_refused(&CHANNEL.replace("0.1", "0,1"), &[], "decimal comma");
    assert_refused(&CHANNEL.replace("[4, 1]", "[4,5, 1]"), &[], "decimal comma");
}

#[test]
fn a_windows_path_is_named() {
    let with = |path: &str| CHANNEL.replace("velocity = [1, 0]", &format!("profile = {path}"));
    for path in [r#""C:\Users\me\new.csv""#, r#""data\new.csv""#, r#""..\inlet.csv""#] {
        assert_refused(&with(path), &[], "backslash");
    }
    let cause = if cfg!(windows) { "does not exist" } else { "Windows path" };
    assert_refused(&with(r"'C:\Users\me\new.csv'"), &[], cause);
}

#[test]
fn a_polygon_may_touch_itself_but_not_cross() {
    let with = |points: &str| format!("{CHANNEL}[[obstacle]]\nshape = 'polygon'\npoints = [{points}]");
    assert_refused(&with("[1,0.2],[2,0.6],[2,0.2],[1,0.6]"), &[], "corner 1 meets that from corner 3");
    let many: Vec<_> = (0..10_001).map(|k| format!("[{k},1]")).collect();
    assert_refused(&with(&many.join(",")), &[], "but has 10001");
    // Closed by hand, a plate, and a trailing edge that rounding has twisted.
    for points in [
        "[1,0.2],[2,0.2],[2,0.6],[1,0.2]",
        "[1,0.2],[1,0.4],[1,0.6]",
        "[2,0.4999999],[1,0.6],[1,0.4],[2,0.5000001]",
    ] {
        Case::parse(&with(points), &[]).and_then(Setup::new).unwrap();
    }
}

#[test]
fn a_study_is_told_from_a_case() {
    assert_refused(Bundle::Studies.text("order-cavity").unwrap(), &[], "a study, not a case");
    assert!(Case::load("order-cavity", &[]).unwrap_err().to_string().contains("prc-lbm verify"));
    for error in [Study::parse("mine", CHANNEL).err(), Study::load("cylinder").err()] {
        assert!(error.unwrap().to_string().contains("prc-lbm run"));
    }
}

fn with_profile(folder: &Path, table: &str) -> Result<Setup, String> {
    fs::write(folder.join("inlet.csv"), table).unwrap();
    let profile = format!("profile = {:?}", folder.join("inlet.csv"));
    let case = Case::parse(&CHANNEL.replace("velocity = [1, 0]", &profile), &[]);
    case.and_then(Setup::new).map_err(|error| error.to_string())
}

#[test]
fn a_profile_in_other_units_is_refused_or_noted() {
    let folder = tempfile::tempdir().unwrap();
    let parabola = |header: &str, length: f64| {
        let row = |k: i32| format!("\n{},{},0", length * f64::from(k) / 10.0, f64::from(k * (10 - k)) / 25.0);
        with_profile(folder.path(), &(header.to_string() + &(0..=10).map(row).collect::<String>()))
    };
    for length in [1000.0, 10.0, 0.001] {
        assert!(parabola("position,ux,uy", length).unwrap_err().contains("units"));
    }
    assert!(parabola("position,ux,uy", 2.54).unwrap().notes()[0].contains("units"));
    assert!(parabola("position [m],ux [mm/s],uy", 1.0).unwrap().notes()[0].contains("no unit is converted"));
    assert!(parabola("position [m],ux [m/s],uy", 1.0).unwrap().notes().is_empty());
    // A boundary layer's table may go on into the free stream.
    let layer = with_profile(folder.path(), "position,ux,uy\n0,0,0\n0.3,1,0\n1000,1,0");
    assert!(layer.unwrap().notes().is_empty());
}

#[test]
fn a_profile_reads_the_same_from_windows_a_spreadsheet_and_fortran() {
    let folder = tempfile::tempdir().unwrap();
    let velocity =
        |table: &str| with_profile(folder.path(), table).unwrap().case().resolved()["reference"].clone();
    let expected = velocity("position,ux,uy\n0,0,0\n0.25,0.75,0\n1,0,0\n");
    for table in [
        "\u{feff}Position [m];Ux [m/s];\"Uy\r\n[m/s]\"\r\n0;0;0\r\n0,25;0,75;0\r\n1;0;0\r\n;;\r\n",
        "  position  ux  uy\n 0.0D+00 0.0D+00 0.0D+00\n 2.5D-01 7.5D-01 0.0D+00\n 1.0D+00 0.0D+00 0.0D+00\n",
    ] {
        assert_eq!(velocity(table), expected);
    }
    assert_ne!(velocity("position,ux,uy\n0,0,0\n0.25,0.5,0\n1,0,0\n"), expected);
}

#[test]
fn a_title_keeps_its_own_quotes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "cells,\"a \"\"x\"\"\", \"b\"\n1,2,3\n").unwrap();
    assert_eq!(
        prc_lbm_verify::DataTable::load(file.path(), &[]).unwrap().titles(),
        ["cells", "a \"x\"", "b"]
    );
}

#[test]
fn of_a_solver_s_arrays_only_the_velocity_is_taken() {
    let setup = common::prepared(
        "domain = { size = [2, 2], cells = [2, 2] }\nfluid.reynolds = 1\nboundary.top.velocity = [1, 0]",
        &[],
    )
    .unwrap();
    let array = |name: &str, value: u8| {
        format!(
            "<DataArray Name='{name}' NumberOfComponents='3' format='ascii'>{}</DataArray>",
            format!("{value} ").repeat(12)
        )
    };
    let read = |on_points: &str, on_cells: &str| {
        let (folder, extent) = (tempfile::tempdir().unwrap(), "Extent='0 2 0 2 0 0'");
        let piece =
            format!("<PointData Vectors='vorticity'>{on_points}</PointData><CellData>{on_cells}</CellData>");
        let image = format!(
            "<VTKFile><ImageData Whole{extent}><Piece {extent}>{piece}</Piece></ImageData></VTKFile>"
        );
        std::fs::write(folder.path().join("fields.vti"), image).unwrap();
        prc_lbm_verify::Velocities::read(folder.path(), &setup).map(drop).map_err(|error| error.to_string())
    };
    let (vorticity, velocity) = (array("vorticity", 9), array("velocity", 1));
    // The vorticity has too few values for the points, so it cannot have been read.
    assert_eq!(read(&vorticity, &velocity), Ok(()));
    assert!(read(&vorticity, "").unwrap_err().contains("the arrays are [`vorticity`]"));
    assert!(read("", &velocity.repeat(2)).unwrap_err().contains("at 2 times"));
    assert!(
        read(&("<a b='/>'><!-- </a> -->".repeat(5000) + &"</a>".repeat(5000)), &velocity)
            .unwrap_err()
            .contains("nested")
    );
}
