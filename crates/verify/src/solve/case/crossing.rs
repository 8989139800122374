//! Whether the outline of a polygon crosses itself.

/// An edge may poke through another by this share of the polygon's size, as the rounded coordinates
/// of a sharp trailing edge do.
const POKE: f64 = 1e-5;

type Edge = [[f64; 2]; 2];

/// Whether an edge's ends lie well on either side of the line through another.
fn straddles(edge: Edge, [from, to]: Edge, margin: f64) -> bool {
    let along = [to[0] - from[0], to[1] - from[1]];
    let [a, b] = edge.map(|end| along[0] * (end[1] - from[1]) - along[1] * (end[0] - from[0]));
    a * b < 0.0 && a.abs().min(b.abs()) > margin * along[0].hypot(along[1])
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
    // A sweep along the axis on which fewer edges overlap compares each with its neighbours alone.
    let axis = usize::from(travel[1] * extent[0] < travel[0] * extent[1]);
    let mut order: Vec<(usize, [f64; 2])> = (0..corners.len()).map(|k| (k, span(k, axis))).collect();
    order.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
    order.iter().enumerate().find_map(|(place, &(k, [_, end]))| {
        let mut near = order[place + 1..].iter().take_while(|(_, [start, _])| *start <= end);
        let crosses = |m: usize| straddles(edge(k), edge(m), margin) && straddles(edge(m), edge(k), margin);
        near.find(|(m, _)| crosses(*m)).map(|&(m, _)| [k.min(m), k.max(m)])
    })
}
