//! Whether the outline of a polygon crosses itself.

/// An edge may poke through another by this share of the polygon's size, as the rounded coordinates
/// of a sharp trailing edge do.
const POKE: f64 = 1e-5;
/// Two surfaces may cross if the loop beyond is on average no wider than this share, as at the tails of published aerofoils.
const SLIVER: f64 = 1e-3;

type Edge = [[f64; 2]; 2];

/// How far each end of an edge lies to the left of another, times that one's length.
fn sides(edge: Edge, [from, to]: Edge) -> [f64; 2] {
    edge.map(|end| (to[0] - from[0]) * (end[1] - from[1]) - (to[1] - from[1]) * (end[0] - from[0]))
}

/// Where two edges cross.
fn meeting(edge: Edge, other: Edge) -> [f64; 2] {
    let [a, b] = sides(edge, other);
    [0, 1].map(|k| edge[0][k] + a / (a - b) * (edge[1][k] - edge[0][k]))
}

/// Whether an edge's ends lie well on either side of the line through another.
fn straddles(edge: Edge, [from, to]: Edge, margin: f64) -> bool {
    let [a, b] = sides(edge, [from, to]);
    a * b < 0.0 && a.abs().min(b.abs()) > margin * (to[0] - from[0]).hypot(to[1] - from[1])
}

/// The first corners of two edges that cross. Edges that only touch or overlap do not.
pub(super) fn first_in(corners: &[[f64; 2]]) -> Option<[usize; 2]> {
    let edge = |k: usize| [corners[k], corners[(k + 1) % corners.len()]];
    let span = |k: usize, a: usize| [edge(k)[0][a].min(edge(k)[1][a]), edge(k)[0][a].max(edge(k)[1][a])];
    let [extent, travel] = [
        [0, 1].map(|a| {
            let along = || corners.iter().map(|corner| corner[a]);
            along().fold(f64::NEG_INFINITY, f64::max) - along().fold(f64::INFINITY, f64::min)
        }),
        [0, 1].map(|a| (0..corners.len()).map(|k| span(k, a)[1] - span(k, a)[0]).sum::<f64>()),
    ];
    let margin = POKE * extent[0].max(extent[1]);
    // Twice the area that the edges up to each corner sweep about the first corner, and their length.
    let area = |[a, b]: Edge| {
        (a[0] - corners[0][0]) * (b[1] - corners[0][1]) - (a[1] - corners[0][1]) * (b[0] - corners[0][0])
    };
    let measures = |edge: Edge| [area(edge), (edge[1][0] - edge[0][0]).hypot(edge[1][1] - edge[0][1])];
    let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
    let mut sums = vec![[0.0; 2]];
    (0..corners.len()).for_each(|k| sums.push(add(sums[k], measures(edge(k)))));
    let is_sliver = |k: usize, m: usize| {
        let (point, whole) = (meeting(edge(k), edge(m)), sums[corners.len()]);
        let between = [0, 1].map(|part| sums[m][part] - sums[k + 1][part]);
        let inner = add(between, add(measures([point, edge(k)[1]]), measures([edge(m)[0], point])));
        let outer = [whole[0] - inner[0], whole[1] - inner[1]];
        [inner, outer].iter().any(|[area, length]| area.abs() <= SLIVER * extent[0].max(extent[1]) * length)
    };
    // A sweep along the axis on which fewer edges overlap compares each with its neighbours alone.
    let axis = usize::from(travel[1] * extent[0] < travel[0] * extent[1]);
    let mut order: Vec<(usize, [f64; 2])> = (0..corners.len()).map(|k| (k, span(k, axis))).collect();
    order.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
    order.iter().enumerate().find_map(|(place, &(k, [_, end]))| {
        let mut near = order[place + 1..].iter().take_while(|(_, [start, _])| *start <= end);
        let crosses = |m: usize| {
            straddles(edge(k), edge(m), margin)
                && straddles(edge(m), edge(k), margin)
                && !is_sliver(k.min(m), k.max(m))
        };
        near.find(|(m, _)| crosses(*m)).map(|&(m, _)| [k.min(m), k.max(m)])
    })
}
