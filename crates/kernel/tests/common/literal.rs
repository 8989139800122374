//! The scheme in any dimension as `docs/method.md` states it, with whole populations, matrices and
//! explicit corrections. It shares no code and none of its algebra with the kernels.

use prc_lbm_kernel::{Collision, Corrections, Forcing, Scheme};

use super::solve;

/// The velocities of the low and the high wall of each axis, or none where it is periodic.
pub type Walls = [Option<[[f64; 3]; 2]>; 3];

fn orders(moment: usize) -> [usize; 3] {
    [moment % 3, moment / 3 % 3, moment / 9]
}

fn moment(axes: &[usize]) -> usize {
    axes.iter().map(|&a| 3usize.pow(a as u32)).sum()
}

/// Each moment's weights of the populations, in a frame that moves. Taking a `variance` off every square
/// gives Hermite moments.
fn basis(s: &Scheme, frame: [f64; 3], variance: f64) -> Vec<Vec<f64>> {
    let directions = s.lattice().directions();
    let polynomials = |x: f64| [1.0, x, x * x - variance];
    let weight = |m: usize, c: &[isize; 3]| {
        (0..3).map(|a| polynomials(c[a] as f64 * s.spacing()[a] - frame[a])[orders(m)[a]]).product()
    };
    (0..directions.len()).map(|m| directions.iter().map(|c| weight(m, c)).collect()).collect()
}

/// BGK and TRT population by population, with Guo's force.
fn two_rates(s: &Scheme, f: &[f64]) -> Vec<f64> {
    let (directions, force, even) = (s.lattice().directions(), s.force(), s.omega());
    let odd = if s.collision() == Collision::Trt { 1.0 / (0.5 + 3.0 / 16.0 / s.lambda()) } else { even };
    let dot = |a: [f64; 3], b: [f64; 3]| (0..3).map(|k| a[k] * b[k]).sum::<f64>();
    let (c, rho) = (|q: usize| directions[q].map(|c| c as f64), f.iter().sum::<f64>());
    let u = [0, 1, 2].map(|a| ((0..f.len()).map(|q| c(q)[a] * f[q]).sum::<f64>() + force[a] / 2.0) / rho);
    let source = |q: usize| {
        s.weights()[q] * (3.0 * (dot(c(q), force) - dot(u, force)) + 9.0 * dot(c(q), u) * dot(c(q), force))
    };
    let departure = |q: usize| {
        let along = dot(c(q), u);
        f[q] + source(q) / 2.0
            - s.weights()[q] * rho * (1.0 + 3.0 * along + 4.5 * along * along - 1.5 * dot(u, u))
    };
    let after = |q: usize| {
        let back = departure(directions.iter().position(|&back| back == directions[q].map(|c| -c)).unwrap());
        f[q] + source(q) - even * (departure(q) + back) / 2.0 - odd * (departure(q) - back) / 2.0
    };
    (0..f.len()).map(after).collect()
}

/// The populations with the same cumulants up to second order, and no higher ones. The moments' generating function is
/// the exponential of the cumulants', here as a power series that is cut off after the square of each variable.
fn without_higher_cumulants(s: &Scheme, f: &[f64]) -> Vec<f64> {
    let (t, count) = (basis(s, [0.0; 3], 0.0), f.len());
    let factorials = |m: usize| orders(m).iter().map(|&o| o.max(1) as f64).product::<f64>();
    let times =
        |a: &[f64], b: &[f64]| {
            let fits = |m: usize, part: usize| (0..3).all(|k| orders(part)[k] <= orders(m)[k]);
            Vec::from_iter((0..count).map(|m| {
                (0..count).filter(|&part| fits(m, part)).map(|part| a[part] * b[m - part]).sum::<f64>()
            }))
        };
    let series = |x: &[f64], weight: &dyn Fn(usize) -> f64| {
        let (mut power, mut sum) = (x.to_vec(), vec![0.0; count]);
        for n in 1..=6 {
            (0..count).for_each(|m| sum[m] += weight(n) * power[m]);
            power = times(&power, x);
        }
        sum
    };
    let rho: f64 = f.iter().sum();
    let mut x = Vec::from_iter(
        (0..count).map(|m| (0..count).map(|q| t[m][q] * f[q]).sum::<f64>() / rho / factorials(m)),
    );
    x[0] = 0.0;
    let mut logarithm = series(&x, &|n| -(-1f64).powi(n as i32) / n as f64);
    (0..count).filter(|&m| orders(m).iter().sum::<usize>() > 2).for_each(|m| logarithm[m] = 0.0);
    let mut exponential = series(&logarithm, &|n| 1.0 / (1..=n).product::<usize>() as f64);
    exponential[0] = 1.0;
    solve(t, (0..count).map(|m| rho * factorials(m) * exponential[m]).collect())
}

fn collide(s: &Scheme, f: &[f64], slope: [f64; 3]) -> Vec<f64> {
    match s.collision() {
        Collision::Bgk | Collision::Trt => two_rates(s, f),
        Collision::Cumulant => without_higher_cumulants(s, &by_moments(s, f, slope)),
        _ => by_moments(s, f, slope),
    }
}

fn by_moments(s: &Scheme, f: &[f64], slope: [f64; 3]) -> Vec<f64> {
    let (d, h, g, cs2) = (s.lattice().dimensions(), s.spacing(), 1.0 / s.gamma(), s.sound_speed_squared());
    let (force, free, omega) = (s.force(), s.free_rates(), s.omega());
    let (central, hermite) = (s.collision() != Collision::Prnr, s.collision() == Collision::Prch);
    let variance = if hermite { cs2 } else { 0.0 };
    let moments = |t: &[Vec<f64>]| {
        Vec::from_iter(t.iter().map(|row| row.iter().zip(f).map(|(t, f)| t * f).sum::<f64>()))
    };
    let raw = moments(&basis(s, [0.0; 3], 0.0));
    let rho = raw[0];
    let u = [0, 1, 2].map(|a| if a < d { (raw[moment(&[a])] + g * force[a] / 2.0) / rho } else { 0.0 });
    let t = basis(s, if central { u } else { [0.0; 3] }, variance);
    let k = moments(&t);

    let (mut equilibrium, mut source, mut rate) = (Vec::new(), Vec::new(), Vec::new());
    for m in 0..f.len() {
        let (o, total) = (orders(m), orders(m).iter().sum::<usize>());
        let factor = |a: usize| if central { [1.0, 0.0, cs2 - variance] } else { [1.0, u[a], cs2 + u[a] * u[a]] }[o[a]];
        let power: f64 = (0..3).map(|a| u[a].powi(o[a] as i32)).product();
        let added =
            [0.0, 0.0, g - 1.0, if central { g * g - 3.0 * g + 2.0 } else { g * g - 1.0 }, 0.0, 0.0, 0.0];
        equilibrium.push(rho * ((0..3).map(factor).product::<f64>() + added[total] * power));
        let axes = Vec::from_iter((0..3).flat_map(|a| vec![a; o[a]]));
        let odd = Vec::from_iter((0..3).filter(|&a| o[a] == 1));
        source.push(match (&axes[..], &odd[..]) {
            (&[a], _) => g * force[a],
            (&[a, b], _) => (g * g - if central { g } else { 0.0 }) * (force[a] * u[b] + force[b] * u[a]),
            (_, &[a]) if s.forcing() == Forcing::Balanced && !hermite => {
                g * force[a] * cs2.powi(total as i32 / 2)
            }
            _ => 0.0,
        });
        rate.push(match (total, (0..3).find(|&a| o[a] == 2)) {
            (0..=2, _) => omega,
            (3, Some(a)) => free.third[a],
            (3 | 5, _) => free.odd,
            _ => free.even,
        });
    }
    let n = Vec::from_iter((0..f.len()).map(|m| k[m] - equilibrium[m] + source[m] / 2.0));
    // What each moment loses, were there no corrections: the trace of the normal ones has its own rate.
    let lose = |normal: &dyn Fn(usize) -> f64, a: usize, [shear, bulk]: [f64; 2]| {
        let mean = (0..d).map(normal).sum::<f64>() / d as f64;
        shear * (normal(a) - mean) + bulk * mean
    };
    let mut after = Vec::from_iter((0..f.len()).map(|m| k[m] - rate[m] * n[m] + source[m]));
    for (a, m) in (0..d).map(|a| (a, moment(&[a, a]))) {
        after[m] = k[m] - lose(&|b| n[moment(&[b, b])], a, [omega, free.bulk]) + source[m];
    }

    if s.corrections() != Corrections::None {
        let slope = slope.map(|value| if s.corrections() == Corrections::Full { value } else { 0.0 });
        let error = |x: &[f64], a: usize, b: usize| {
            let both = (g * g - g) * u[a] * u[b] * x.iter().sum::<f64>();
            both + match a == b {
                true => {
                    (3.0 * g * g * u[a] * u[a] + 3.0 * cs2 - h[a] * h[a]) * x[a]
                        + ((2.0 * g + 1.0) * cs2 - h[a] * h[a]) * u[a] * slope[a]
                }
                false => (g - 1.0) * cs2 * (u[a] * slope[b] + u[b] * slope[a]),
            }
        };
        let predicted = |x: &[f64], a: usize| {
            error(x, a, a) / 2.0 - 2.0 * cs2 * lose(&|b| x[b], a, [1.0 / omega, 1.0 / free.bulk])
        };
        let (none, unit) = (vec![0.0; d], |b: usize| Vec::from_iter((0..d).map(|a| f64::from(a == b))));
        let matrix = (0..d).map(|a| (0..d).map(|b| predicted(&unit(b), a) - predicted(&none, a)).collect());
        let strain =
            solve(matrix.collect(), (0..d).map(|a| n[moment(&[a, a])] - predicted(&none, a)).collect());
        for (a, b) in (0..d).flat_map(|a| (a..d).map(move |b| (a, b))) {
            after[moment(&[a, b])] -= match a == b {
                true => lose(&|c| error(&strain, c, c), a, [omega, free.bulk].map(|rate| 1.0 - rate / 2.0)),
                false => (1.0 - omega / 2.0) * error(&strain, a, b),
            };
        }
    }
    solve(t, after)
}

/// One step of whole populations, with x fastest. Each wall moves along one axis at most.
pub fn step(s: &Scheme, cells: [usize; 3], walls: Walls, f: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let (directions, h, cs2) = (s.lattice().directions(), s.spacing(), s.sound_speed_squared());
    let inside = |a: usize, k: isize| {
        let n = cells[a] as isize;
        if walls[a].is_some() { k.clamp(0, n - 1) } else { k.rem_euclid(n) }
    };
    let index =
        |node: [isize; 3]| (0..3).rev().fold(0, |index, a| index * cells[a] + inside(a, node[a]) as usize);
    let mut next = vec![vec![f64::NAN; directions.len()]; f.len()];
    for here in 0..f.len() {
        let node = [here % cells[0], here / cells[0] % cells[1], here / cells[0] / cells[1]];
        let beside = |c: &[isize; 3]| [0, 1, 2].map(|a| node[a] as isize + c[a]);
        let slope = [0, 1, 2].map(|a| {
            let weight = |c: &[isize; 3]| -> f64 {
                let factor =
                    |b: usize| if a == b { c[a] as f64 / 2.0 } else { [4.0, 1.0][c[b].unsigned_abs()] / 6.0 };
                s.lattice().axes().map(factor).product()
            };
            let sum: f64 =
                directions.iter().map(|c| weight(c) * f[index(beside(c))].iter().sum::<f64>()).sum();
            sum / h[a]
        });
        for (q, after) in collide(s, &f[here], slope).into_iter().enumerate() {
            let (c, end) = (directions[q], beside(&directions[q]));
            let hit = |a: usize| {
                walls[a].filter(|_| inside(a, end[a]) != end[a]).map(|ends| ends[usize::from(c[a] > 0)])
            };
            let push = match Vec::from_iter((0..3).filter_map(hit))[..] {
                [] => {
                    next[index(end)][q] = after;
                    continue;
                }
                ref met => {
                    // An edge moves with the slower of its walls, if they all go the same way.
                    let shared = |a: usize| {
                        let speeds = met.iter().map(|wall| wall[a]);
                        let [least, most] =
                            [f64::min, f64::max].map(|pick| speeds.clone().reduce(pick).unwrap());
                        0f64.clamp(least, most)
                    };
                    2.0 * s.weights()[q] * (0..3).map(|a| c[a] as f64 * h[a] * shared(a)).sum::<f64>() / cs2
                }
            };
            next[here][directions.iter().position(|&back| back == c.map(|c| -c)).unwrap()] = after - push;
        }
    }
    next
}
