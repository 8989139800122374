//! The scheme as the paper states it, with whole populations, matrices and explicit corrections.
//! It shares no code and none of its algebra with the kernels.

use prc_lbm_kernel::{Collision, Corrections, Forcing, FreeRates, Scheme};

use super::solve;

const DIRECTIONS: [[isize; 2]; 9] =
    [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];

type Vector = [f64; 9];
type Matrix = [Vector; 9];

/// The velocities of the low and the high wall of each axis, or none where it is periodic.
pub type Walls = [Option<[f64; 2]>; 2];

/// The basis 1, x, y, x² + y², x² − y², xy, x²y, xy², x²y² in a frame that moves at `frame`.
fn basis(r: f64, frame: [f64; 2]) -> Matrix {
    let columns = DIRECTIONS.map(|[cx, cy]| {
        let (x, y) = (cx as f64 - frame[0], r * cy as f64 - frame[1]);
        [1.0, x, y, x * x + y * y, x * x - y * y, x * y, x * x * y, x * y * y, x * x * y * y]
    });
    std::array::from_fn(|row| columns.map(|column| column[row]))
}

fn collide(s: &Scheme, f: Vector, [rho_x, rho_y]: [f64; 2]) -> Vector {
    let (r, g, cs2, [fx, fy, _]) = (s.aspect_ratio(), 1.0 / s.gamma(), s.sound_speed_squared(), s.force());
    let moments = |t: &Matrix| t.map(|row| row.iter().zip(f).map(|(t, f)| t * f).sum::<f64>());
    let [rho, jx, jy, ..] = moments(&basis(r, [0.0; 2]));
    let (u, v) = ((jx + g * fx / 2.0) / rho, (jy + g * fy / 2.0) / rho);
    let central = s.collision() == Collision::Prc;
    let t = basis(r, if central { [u, v] } else { [0.0; 2] });
    let k = moments(&t);

    let (a, b) = if central { (g - 1.0, g * g - g) } else { (g, g * g) };
    let (xx, yy, xy) = (a * u * u, a * v * v, a * u * v);
    let mut eq = if central {
        let c = g * g - 3.0 * g + 2.0;
        [1.0, 0.0, 0.0, 2.0 * cs2 + xx + yy, xx - yy, xy, c * u * u * v, c * u * v * v, cs2 * cs2]
    } else {
        let fourth = cs2 * cs2 + cs2 * (u * u + v * v) + u * u * v * v;
        [
            1.0,
            u,
            v,
            2.0 * cs2 + xx + yy,
            xx - yy,
            xy,
            (cs2 + g * g * u * u) * v,
            (cs2 + g * g * v * v) * u,
            fourth,
        ]
    }
    .map(|m| rho * m);
    let third = if s.forcing() == Forcing::Balanced { cs2 * g } else { 0.0 };
    let (sx, sy) = (2.0 * b * fx * u, 2.0 * b * fy * v);
    let source = [0.0, g * fx, g * fy, sx + sy, sx - sy, b * (fx * v + fy * u), third * fy, third * fx, 0.0];
    let (FreeRates { bulk, third: [k21, k12, _], even: k22, .. }, shear) = (s.free_rates(), s.omega());
    let rates = [1.0, 1.0, 1.0, bulk, shear, shear, k21, k12, k22];

    if s.corrections() != Corrections::None {
        let used = f64::from(s.corrections() == Corrections::Full);
        let (p, q) = (4.0 * g * g - g, g * g - g);
        let (along_x, along_y) = (p * u * u + 3.0 * cs2 - 1.0, p * v * v + 3.0 * cs2 - r * r);
        let e3 = [along_x + q * v * v, along_y + q * u * u].map(|e| rho * e);
        let e4 = [along_x - q * v * v, q * u * u - along_y].map(|e| rho * e);
        let dx = used * ((2.0 * g + 1.0) * cs2 - 1.0) * u * rho_x;
        let dy = used * ((2.0 * g + 1.0) * cs2 - r * r) * v * rho_y;
        let r3 = k[3] - eq[3] + source[3] / 2.0 - (dx + dy) / 2.0;
        let r4 = k[4] - eq[4] + source[4] / 2.0 - (dx - dy) / 2.0;
        let c3 = e3.map(|e| e / 2.0 - 2.0 * cs2 * rho / bulk);
        let c4 = [e4[0] / 2.0 - 2.0 * cs2 * rho / shear, e4[1] / 2.0 + 2.0 * cs2 * rho / shear];
        let determinant = c3[0] * c4[1] - c4[0] * c3[1];
        let (u_x, v_y) = ((c4[1] * r3 - c3[1] * r4) / determinant, (c3[0] * r4 - c4[0] * r3) / determinant);
        eq[3] -= (1.0 / bulk - 0.5) * (e3[0] * u_x + e3[1] * v_y + dx + dy);
        eq[4] -= (1.0 / shear - 0.5) * (e4[0] * u_x + e4[1] * v_y + dx - dy);
        eq[5] -= (1.0 / shear - 0.5)
            * (q * rho * u * v * (u_x + v_y) + used * (g - 1.0) * cs2 * (v * rho_x + u * rho_y));
    }
    let after = (0..9).map(|m| k[m] + rates[m] * (eq[m] - k[m]) + (1.0 - rates[m] / 2.0) * source[m]);
    solve(t.map(Vec::from).into(), after.collect()).try_into().unwrap()
}

/// One step of whole populations, with x fastest.
pub fn step(s: &Scheme, cells: [usize; 2], walls: Walls, f: &[Vector]) -> Vec<Vector> {
    let ([nx, ny], r) = (cells.map(|n| n as isize), s.aspect_ratio());
    let inside = |a: usize, k: isize| {
        let n = cells[a] as isize;
        if walls[a].is_some() { k.clamp(0, n - 1) } else { k.rem_euclid(n) }
    };
    let index = |i: isize, j: isize| (inside(1, j) * nx + inside(0, i)) as usize;
    let rho = |i: isize, j: isize| f[index(i, j)].iter().sum::<f64>();
    let mut next = vec![[f64::NAN; 9]; f.len()];
    for (i, j) in (0..ny).flat_map(|j| (0..nx).map(move |i| (i, j))) {
        let across = [(-1, 1.0), (0, 4.0), (1, 1.0)];
        let rho_x: f64 = across.iter().map(|(d, w)| w * (rho(i + 1, j + d) - rho(i - 1, j + d)) / 12.0).sum();
        let rho_y: f64 =
            across.iter().map(|(d, w)| w * (rho(i + d, j + 1) - rho(i + d, j - 1)) / (12.0 * r)).sum();
        for (q, after) in collide(s, f[index(i, j)], [rho_x, rho_y]).into_iter().enumerate() {
            let [cx, cy] = DIRECTIONS[q];
            let hit = |a: usize, k: isize| {
                walls[a].filter(|_| inside(a, k) != k).map(|speeds| speeds[usize::from(k > 0)])
            };
            let push = match (hit(0, i + cx), hit(1, j + cy)) {
                (None, None) => {
                    next[index(i + cx, j + cy)][q] = after;
                    continue;
                }
                (Some(_), Some(_)) => 0.0,
                (Some(side), None) => cy as f64 * s.sound_speed_squared() * side / (2.0 * r),
                (None, Some(lid)) => cx as f64 * s.sound_speed_squared() * lid / (2.0 * r * r),
            };
            next[index(i, j)][DIRECTIONS.iter().position(|&c| c == [-cx, -cy]).unwrap()] = after - push;
        }
    }
    next
}
