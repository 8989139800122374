//! The points of walls and obstacles at which a run gives the stress.

use std::f64::consts::{PI, TAU};

use prc_lbm_kernel::Side;

use super::Setup;
use crate::solve::case::{Edge, Obstacle, Outline, Patch, Resolved};
use crate::vector::{AXES, Vector, along, cross, moved, norm, perpendicular, picked, unit};

/// A position, with a direction that picks the face if it lies on a thin wall.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub position: Vector,
    pub normal: Vector,
}

/// In three dimensions, a surface gets at most this many points in each direction.
pub(crate) const MOST_POINTS_ACROSS: usize = 64;
/// An edge in two dimensions gets at most this many for each cell along x and y.
const MOST_POINTS_PER_CELL: usize = 8;
/// A point counts if there is fluid this many cells in front of it.
const IN_FRONT: f64 = 0.01;
/// It must have a wall within this many cells behind it, or else it is an opening.
const BEHIND: f64 = 1.5e-3;
/// Multiples of these, the inverse powers of the plastic number, cover a square evenly.
const EVEN_STEPS: [f64; 2] = [0.754_877_666, 0.569_840_291];
/// An estimate counts the points of at most this many obstacles.
const SAMPLED_OBSTACLES: usize = 64;

/// A site with its wall's name, and the direction in which a plane flow's stress counts.
pub(crate) type NamedSite<'a> = (&'a str, Site, Vector);

impl Setup {
    /// The points of the walls that face the fluid.
    pub(crate) fn side_sites<'a>(&'a self) -> impl Iterator<Item = NamedSite<'a>> {
        let case = self.case();
        let on_patch = move |patch: Patch<'a>| {
            let side = patch.side;
            let (tangents, normal) = (side.tangents(), side.outward().map(|c| -c as f64));
            let [across, up] = tangents.map(|a| {
                let most = if case.dimensions() == 2 { usize::MAX } else { MOST_POINTS_ACROSS };
                picked(case.cells[a], most).map(move |k| case.position([k; 3])[a])
            });
            let places = up.flat_map(move |t| across.clone().map(move |s| [s, t]));
            let sites = places
                .filter_map(move |place| self.wetted(Site { position: case.point_on(side, place), normal }));
            sites
                .filter(move |site| patch.holds(site.position))
                .map(move |site| (patch.name(), site, along(tangents[0])))
        };
        case.patches().filter(|patch| matches!(patch.edge, Edge::Wall(_))).flat_map(on_patch)
    }

    /// Those of an obstacle.
    pub(crate) fn obstacle_sites<'a>(
        &'a self,
        obstacle: &'a Obstacle,
    ) -> impl Iterator<Item = NamedSite<'a>> {
        let named = |site: Site| (obstacle.name.as_str(), site, [site.normal[1], -site.normal[0], 0.0]);
        let outwards = if obstacle.is_inverted { -1.0 } else { 1.0 };
        let sites = Surveyor::new(self.case()).sites(&obstacle.outline).into_iter();
        sites
            .map(move |site| Site { normal: site.normal.map(|c| outwards * c), ..site })
            .filter_map(|site| self.wetted(site).filter(|&site| self.is_backed(site)))
            .map(named)
    }

    /// The site within the domain's period, if there is fluid in front of it.
    fn wetted(&self, Site { mut position, normal }: Site) -> Option<Site> {
        let case = self.case();
        case.axes().filter(|&a| case.is_periodic(a)).for_each(|a| {
            position[a] = case.origin[a] + (position[a] - case.origin[a]).rem_euclid(case.size[a])
        });
        let beside = AXES.map(|a| position[a] + IN_FRONT * normal[a] * case.spacing()[a]);
        let is_wet = case.axes().all(|a| (0.0..=case.size[a]).contains(&(beside[a] - case.origin[a])))
            && self.domain().obstacle_containing(beside).is_none();
        is_wet.then_some(Site { position, normal })
    }

    /// Whether a wall inside the domain lies behind a site. The open end of a pipe has none.
    fn is_backed(&self, Site { position, normal }: Site) -> bool {
        let case = self.case();
        let [before, behind] = [IN_FRONT, -BEHIND]
            .map(|cells| AXES.map(|a| position[a] + cells * normal[a] * case.spacing()[a]));
        case.axes()
            .all(|a| case.is_periodic(a) || (0.0..=case.size[a]).contains(&(behind[a] - case.origin[a])))
            && !self.domain().is_in_sight(before, behind)
    }

    /// About how many points get a stress.
    pub(crate) fn wall_points(&self) -> f64 {
        let obstacles = &self.case().obstacles;
        let stride = obstacles.len().div_ceil(SAMPLED_OBSTACLES).max(1);
        let sampled = obstacles.iter().step_by(stride).flat_map(|obstacle| self.obstacle_sites(obstacle));
        (self.side_sites().count() + stride * sampled.count()) as f64
    }
}

/// Lays points on surfaces, about `step` apart and at most `limit` in a line.
struct Surveyor<'a> {
    case: &'a Resolved,
    step: f64,
    limit: usize,
    is_planar: bool,
    /// The domain's corners. Beyond them a surface gets no points, unless it comes round a periodic axis.
    window: [Vector; 2],
    /// Zero along an axis that is not periodic.
    periods: Vector,
}

impl<'a> Surveyor<'a> {
    fn new(case: &'a Resolved) -> Self {
        let is_planar = case.dimensions() == 2;
        let limit = if is_planar {
            MOST_POINTS_PER_CELL * (case.cells[0] + case.cells[1])
        } else {
            MOST_POINTS_ACROSS
        };
        let step = case.shown(&case.spacing()).iter().copied().fold(0.0, f64::max);
        let periods = AXES.map(|a| if case.is_periodic(a) { case.size[a] } else { 0.0 });
        let window = [case.origin, moved(case.origin, 1.0, case.size)];
        Self { case, step, limit, is_planar, window, periods }
    }

    /// The part of a straight line that a domain's worth of a surface lies along, given how far the surface reaches from it.
    fn clipped(&self, [from, to]: [Vector; 2], reach: Vector) -> [Vector; 2] {
        let (path, mut shares) = (moved(to, -1.0, from), [0.0, 1.0f64]);
        for a in AXES.into_iter().filter(|&a| path[a] != 0.0) {
            let [first, second] =
                [self.window[0][a] - reach[a], self.window[1][a] + reach[a]].map(|x| (x - from[a]) / path[a]);
            shares = match self.periods[a] {
                0.0 => [shares[0].max(first.min(second)), shares[1].min(first.max(second))],
                period if path[a].abs() == norm(path) => [shares[0], shares[1].min(period / path[a].abs())],
                _ => shares,
            };
        }
        [shares[0], shares[1].max(shares[0])].map(|share| moved(from, share, path))
    }

    /// The part of a triangle that lies within the domain, as triangles.
    fn clipped_triangle(&self, triangle: [Vector; 3]) -> Vec<[Vector; 3]> {
        let mut corners = Vec::from(triangle);
        for side in Side::ALL.into_iter().filter(|side| self.periods[side.axis()] == 0.0) {
            let (a, limit) = (side.axis(), self.window[usize::from(side.is_high())][side.axis()]);
            let beyond = |corner: &Vector| side.outward()[a] as f64 * (corner[a] - limit);
            let kept = |(from, to): (&Vector, &Vector)| {
                let crossing =
                    || moved(*from, beyond(from) / (beyond(from) - beyond(to)), moved(*to, -1.0, *from));
                [(beyond(from) <= 0.0).then_some(*from), (beyond(from) * beyond(to) < 0.0).then(crossing)]
            };
            corners = corners.iter().zip(corners.iter().cycle().skip(1)).flat_map(kept).flatten().collect();
        }
        (2..corners.len()).map(|k| [corners[0], corners[k - 1], corners[k]]).collect()
    }

    fn shares(&self, length: f64) -> impl Iterator<Item = f64> + use<> {
        let count = ((length / self.step).ceil() as usize).min(self.limit);
        (0..count).map(move |k| (k as f64 + 0.5) / count as f64)
    }

    /// The unit vectors at right angles to an axis, for a circle of some radius round it.
    fn spokes(&self, axis: Vector, radius: f64) -> impl Iterator<Item = Vector> + use<> {
        let (first, second) = (perpendicular(axis), cross(axis, perpendicular(axis)));
        self.shares(TAU * radius)
            .map(move |share| moved(first.map(|c| c * (TAU * share).cos()), (TAU * share).sin(), second))
    }

    /// A mask has no normals, and so no sites.
    fn sites(&self, outline: &Outline) -> Vec<Site> {
        let round = |centre: Vector, radius: f64| {
            move |normal: Vector| Site { position: moved(centre, radius, normal), normal }
        };
        match *outline {
            Outline::Mask(..) => Vec::new(),
            Outline::Polygon(ref corners) => self.polygon(corners),
            Outline::Mesh(ref mesh) => self.mesh(mesh.triangles()),
            Outline::Block(corners) if self.is_planar => {
                let [min, max] = self.case.off_the_sides(corners);
                self.polygon(&[[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]])
            }
            Outline::Block(corners) => {
                let corners = self.case.off_the_sides(corners);
                Side::ALL.into_iter().flat_map(|side| self.side_of_a_box(corners, side)).collect()
            }
            Outline::Ball { centre, radius } if self.is_planar => {
                self.spokes(along(2), radius).map(round(centre, radius)).collect()
            }
            Outline::Ball { centre, radius } => {
                let ring = |(sin, cos): (f64, f64)| {
                    self.spokes(along(2), sin * radius).map(move |[x, y, _]| [sin * x, sin * y, cos])
                };
                self.shares(PI * radius)
                    .flat_map(|share| ring((PI * share).sin_cos()))
                    .map(round(centre, radius))
                    .collect()
            }
            Outline::Cylinder { ends: [from, to], radius } => {
                let axis = unit(moved(to, -1.0, from));
                let [start, end] =
                    self.clipped([from, to], axis.map(|c| radius * (1.0 - c * c).max(0.0).sqrt()));
                let path = moved(end, -1.0, start);
                let rings = self.shares(norm(path)).map(|share| moved(start, share, path));
                let mantle = rings.flat_map(|centre| self.spokes(axis, radius).map(round(centre, radius)));
                let cap = |(centre, normal): (Vector, Vector)| {
                    let ring = move |r: f64| {
                        self.spokes(axis, r)
                            .map(move |spoke| Site { position: moved(centre, r, spoke), normal })
                    };
                    self.shares(radius).flat_map(move |share| ring(share * radius))
                };
                mantle.chain([(from, axis.map(|c| -c)), (to, axis)].into_iter().flat_map(cap)).collect()
            }
        }
    }

    /// Points at equal steps of the area. Each comes with both normals, since only one of them faces the fluid.
    fn mesh(&self, triangles: &[[Vector; 3]]) -> Vec<Site> {
        let twice_the_area = |&[a, b, c]: &[Vector; 3]| cross(moved(b, -1.0, a), moved(c, -1.0, a));
        let triangles = || triangles.iter().flat_map(|&triangle| self.clipped_triangle(triangle));
        let total: f64 = triangles().map(|triangle| norm(twice_the_area(&triangle))).sum();
        let each = (2.0 * self.step * self.step).max(total / (self.limit * self.limit) as f64);
        let (mut sites, mut covered) = (Vec::new(), 0.0);
        for ref triangle @ [a, b, c] in triangles() {
            covered += norm(twice_the_area(triangle)) / each;
            for k in sites.len() / 2..covered as usize {
                let [s, t] = EVEN_STEPS.map(|step| (step * (k + 1) as f64).fract());
                let [s, t] = if s + t > 1.0 { [1.0 - s, 1.0 - t] } else { [s, t] };
                let position = moved(moved(a, s, moved(b, -1.0, a)), t, moved(c, -1.0, a));
                sites.extend(
                    [1.0, -1.0].map(|side| Site {
                        position,
                        normal: unit(twice_the_area(triangle)).map(|c| side * c),
                    }),
                );
            }
        }
        sites
    }

    fn side_of_a_box(&self, [min, max]: [Vector; 2], side: Side) -> impl Iterator<Item = Site> {
        let ([a, b], normal) = (side.tangents(), side.outward().map(|c| c as f64));
        let (mut start, mut size) = (if side.is_high() { max } else { min }, [0.0; 3]);
        for t in [a, b] {
            let [low, high] = self.clipped([min, moved(min, max[t] - min[t], along(t))], [0.0; 3]);
            (start[t], size[t]) = (low[t], high[t] - low[t]);
        }
        let line = move |start: Vector| {
            self.shares(size[a]).map(move |s| Site { position: moved(start, s * size[a], along(a)), normal })
        };
        self.shares(size[b]).flat_map(move |t| line(moved(start, t * size[b], along(b))))
    }

    fn polygon(&self, corners: &[[f64; 2]]) -> Vec<Site> {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let turn = edges.clone().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>().signum();
        let on_edge = |(a, b): (&[f64; 2], &[f64; 2])| {
            let (start, edge) = ([a[0], a[1], 0.0], [b[0] - a[0], b[1] - a[1], 0.0]);
            let normal = [edge[1], -edge[0], 0.0].map(|component| turn * component / norm(edge));
            let [start, end] = self.clipped([start, moved(start, 1.0, edge)], [0.0; 3]);
            let edge = moved(end, -1.0, start);
            self.shares(norm(edge)).map(move |share| Site { position: moved(start, share, edge), normal })
        };
        edges.flat_map(on_edge).collect()
    }
}
