//! The whole field as CSV, VTK and NumPy files, written row by row, or as arrays.

use std::io::{self, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use npyz::WriterBuilder;
use prc_lbm_verify::{FieldFormat, Flow, Point};

/// The names of a vector's components, each after a prefix.
pub fn components(flow: Flow, prefix: &str) -> Vec<String> {
    ["x", "y", "z"]
        .iter()
        .take(flow.setup().case().dimensions())
        .map(|axis| format!("{prefix}{axis}"))
        .collect()
}

/// The columns of a point.
pub fn header(flow: Flow) -> Vec<String> {
    [components(flow, ""), vec!["density".into()], components(flow, "u"), vec!["pressure".into()]].concat()
}

pub fn columns(flow: Flow, point: &Point) -> impl Iterator<Item = f64> + use<> {
    let shown = |vector: [f64; 3]| vector.into_iter().take(flow.setup().case().dimensions());
    shown(point.position).chain([point.density]).chain(shown(point.velocity)).chain([point.pressure])
}

fn rows(flow: Flow) -> impl Iterator<Item = Vec<Point>> {
    (0..flow.setup().domain().rows()).map(move |row| flow.plain_row(row))
}

pub fn csv(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let (mut writer, mut values) = (csv::Writer::from_writer(out), Vec::new());
    writer.write_record(header(flow))?;
    for point in rows(flow).flatten() {
        values.splice(.., columns(flow, &point));
        writer.serialize(&values)?;
    }
    writer.flush()
}

/// An array of shape (ny, nx, 6) or (nz, ny, nx, 8), with the columns of the CSV file.
pub fn npy(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let case = flow.setup().case();
    let counts = case.cells().into_iter().take(case.dimensions()).rev().chain([header(flow).len()]);
    let shape = Vec::from_iter(counts.map(|count| count as u64));
    let mut writer = npyz::WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(rows(flow).flatten().flat_map(|point| columns(flow, &point)))?;
    writer.finish()
}

/// VTK image data with a point at each node.
pub fn vti(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let case = flow.setup().case();
    let extent = case.cells().map(|count| format!("0 {}", count - 1)).join(" ");
    let [dx, dy, dz] = [0, 1, 2].map(|a| case.size()[a] / case.cells()[a] as f64);
    let (z, dz) = if case.dimensions() == 2 { (0.0, dx) } else { (case.origin[2] + dz / 2.0, dz) };
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(
        out,
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        out,
        r#"<ImageData WholeExtent="{extent}" Origin="{} {} {z}" Spacing="{dx} {dy} {dz}">"#,
        case.origin[0] + dx / 2.0,
        case.origin[1] + dy / 2.0
    )?;
    writeln!(out, r#"<Piece Extent="{extent}"><PointData Scalars="pressure" Vectors="velocity">"#)?;
    array(flow, out, "density", |point| [point.density])?;
    array(flow, out, "velocity", |point| point.velocity)?;
    array(flow, out, "pressure", |point| [point.pressure])?;
    if flow.setup().case().has_obstacles() {
        array(flow, out, "solid", |point| [f64::from(point.solid)])?;
    }
    writeln!(out, "</PointData></Piece></ImageData></VTKFile>")
}

fn array<const N: usize>(
    flow: Flow,
    out: &mut dyn Write,
    name: &str,
    values: impl Fn(Point) -> [f64; N],
) -> io::Result<()> {
    write!(out, r#"<DataArray type="Float64" Name="{name}" NumberOfComponents="{N}" format="binary">"#)?;
    let mut encoder = EncoderWriter::new(out, &BASE64_STANDARD);
    encoder.write_all(&((8 * N * flow.setup().domain().nodes()) as u64).to_le_bytes())?;
    let bytes = |point: Point| values(point).map(f64::to_le_bytes);
    let (solid, mut line) = (vec![bytes(flow.solid_point()); flow.setup().case().cells()[0]], Vec::new());
    for row in 0..flow.setup().domain().rows() {
        line.clone_from(&solid);
        flow.visit_fluid(row, false, |i, point| line[i] = bytes(point));
        encoder.write_all(line.as_flattened().as_flattened())?;
    }
    writeln!(encoder.finish()?, "</DataArray>")
}

/// A ParaView collection of frames, each with its time and file.
pub fn pvd(frames: &[(f64, String)]) -> String {
    let entries: String = frames
        .iter()
        .map(|(time, file)| format!("<DataSet timestep=\"{time}\" file=\"{file}\"/>\n"))
        .collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>\n{entries}</Collection></VTKFile>\n"
    )
}

pub fn file_name(format: FieldFormat) -> &'static str {
    match format {
        FieldFormat::Csv => "fields.csv",
        FieldFormat::Npy => "fields.npy",
        _ => "fields.vti",
    }
}
