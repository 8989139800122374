//! The whole field as CSV, VTK and NumPy files, written row by row.

use std::io::{self, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use npyz::WriterBuilder;
use prc_lbm_verify::{Flow, Point};

const COLUMNS: [&str; 6] = ["x", "y", "density", "ux", "uy", "pressure"];

fn columns(point: Point) -> [f64; 6] {
    [
        point.position[0],
        point.position[1],
        point.density,
        point.velocity[0],
        point.velocity[1],
        point.pressure,
    ]
}

pub fn csv(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(COLUMNS)?;
    flow.rows().flatten().try_for_each(|point| writer.serialize(columns(point)))?;
    writer.flush()
}

/// An array of shape (ny, nx, 6), with the columns of the CSV file.
pub fn npy(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let [nx, ny] = flow.setup().case().cells();
    let shape = [ny as u64, nx as u64, COLUMNS.len() as u64];
    let mut writer = npyz::WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(flow.rows().flatten().flat_map(columns))?;
    writer.finish()
}

/// VTK image data with a point at each node.
pub fn vti(flow: Flow, out: &mut dyn Write) -> io::Result<()> {
    let ([nx, ny], size) = (flow.setup().case().cells(), flow.setup().case().size());
    let (dx, dy, extent) =
        (size[0] / nx as f64, size[1] / ny as f64, format!("0 {} 0 {} 0 0", nx - 1, ny - 1));
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(
        out,
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        out,
        r#"<ImageData WholeExtent="{extent}" Origin="{} {} 0" Spacing="{dx} {dy} {dx}">"#,
        dx / 2.0,
        dy / 2.0
    )?;
    writeln!(out, r#"<Piece Extent="{extent}"><PointData Scalars="pressure" Vectors="velocity">"#)?;
    array(flow, out, "density", |point| [point.density])?;
    array(flow, out, "velocity", |point| [point.velocity[0], point.velocity[1], 0.0])?;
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
    values: fn(Point) -> [f64; N],
) -> io::Result<()> {
    write!(out, r#"<DataArray type="Float64" Name="{name}" NumberOfComponents="{N}" format="binary">"#)?;
    let mut encoder = EncoderWriter::new(out, &BASE64_STANDARD);
    encoder.write_all(&((8 * N * flow.setup().domain().nodes()) as u64).to_le_bytes())?;
    for row in flow.rows() {
        encoder
            .write_all(&row.into_iter().flat_map(values).flat_map(f64::to_le_bytes).collect::<Vec<u8>>())?;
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
