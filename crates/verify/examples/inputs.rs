//! Writes the small inputs of the manual into a folder: a scan of a packing, an STL file and an aerofoil.
//!
//! `cargo run --release --example inputs -- FOLDER`

use std::error::Error;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use tiff::encoder::{TiffEncoder, colortype::Gray8};

const VOXELS: usize = 64;
const GRAINS: usize = 50;
const GRAIN_RADIUS: f64 = 11.0;

/// Overlapping grains, white on black, which repeat along every axis.
fn packing(path: &Path) -> Result<(), Box<dyn Error>> {
    // Multiples of unrelated numbers spread evenly without forming rows.
    let centre = |k: usize| [2.0, 3.0, 5.0].map(|n: f64| ((k * k) as f64 * n.sqrt()).fract() * VOXELS as f64);
    let is_in = |voxel: [usize; 3], centre: &[f64; 3]| {
        let apart = |a: usize| (voxel[a] as f64 + 0.5 - centre[a]).abs();
        (0..3).map(|a| apart(a).min(VOXELS as f64 - apart(a)).powi(2)).sum::<f64>() < GRAIN_RADIUS.powi(2)
    };
    let (centres, mut stack) =
        (Vec::from_iter((0..GRAINS).map(centre)), TiffEncoder::new(File::create(path)?)?);
    for z in 0..VOXELS {
        let is_solid = |k: usize| centres.iter().any(|centre| is_in([k % VOXELS, k / VOXELS, z], centre));
        let slice = Vec::from_iter((0..VOXELS * VOXELS).map(|k| if is_solid(k) { 255 } else { 0 }));
        stack.write_image::<Gray8>(VOXELS as u32, VOXELS as u32, &slice)?;
    }
    Ok(())
}

/// An egg along x, 60 long and about 40 wide, as a drawing in millimetres would have it.
fn egg() -> Result<String, Box<dyn Error>> {
    const STEPS: usize = 48;
    let corner = |ring: usize, spoke: usize| {
        let (sin, cos) = (PI * ring as f64 / STEPS as f64).sin_cos();
        let (radius, turn) = (20.0 * sin * (1.0 + 0.15 * cos), TAU * spoke as f64 / STEPS as f64);
        format!("vertex {:.5} {:.5} {:.5}", -30.0 * cos, radius * turn.cos(), radius * turn.sin())
    };
    let mut text = String::from("solid egg\n");
    for (i, j) in (0..STEPS).flat_map(|i| (0..STEPS).map(move |j| (i, j))) {
        for [b, c] in [[corner(i + 1, j + 1), corner(i + 1, j)], [corner(i, j + 1), corner(i + 1, j + 1)]] {
            writeln!(text, "facet normal 0 0 0\nouter loop\n{}\n{b}\n{c}\nendloop\nendfacet", corner(i, j))?;
        }
    }
    Ok(text + "endsolid egg\n")
}

/// NACA 0012 with a sharp tail, in Selig's order.
fn aerofoil() -> String {
    let point = |k: u32| {
        let x = 0.5 + 0.5 * (TAU * f64::from(k) / 120.0).cos();
        let thickness = 0.6 * (0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1036 * x))));
        format!("{x:.6} {:.6}\n", if k <= 60 { thickness } else { -thickness })
    };
    ["NACA 0012\n".into()].into_iter().chain((0..=120).map(point)).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name the folder to write to")?);
    fs::create_dir_all(&folder)?;
    packing(&folder.join("packing.tif"))?;
    fs::write(folder.join("egg.stl"), egg()?)?;
    fs::write(folder.join("naca0012.dat"), aerofoil())?;
    println!("wrote packing.tif, egg.stl and naca0012.dat to {}", folder.display());
    Ok(())
}
