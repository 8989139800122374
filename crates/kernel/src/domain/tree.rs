//! A bounding volume hierarchy, so that a search looks only at what is near.

use std::array::from_fn;

/// The lowest and the highest corner.
pub(super) type Bounds<const N: usize> = [[f64; N]; 2];

/// The box around two points.
pub(super) fn around<const N: usize>(a: [f64; N], b: [f64; N]) -> Bounds<N> {
    [from_fn(|k| a[k].min(b[k])), from_fn(|k| a[k].max(b[k]))]
}

#[derive(Debug, Clone, PartialEq)]
struct Branch<const N: usize> {
    bounds: Bounds<N>,
    /// The item, if this is a leaf.
    item: Option<u32>,
    /// The first branch that is not part of this one.
    end: u32,
}

/// Its branches lie in depth-first order, so a search needs no stack.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tree<const N: usize>(Vec<Branch<N>>);

impl<const N: usize> Tree<N> {
    pub fn new(boxes: impl Iterator<Item = Bounds<N>>) -> Self {
        let mut items: Vec<(u32, Bounds<N>)> = (0..).zip(boxes).collect();
        let mut tree = Self(Vec::with_capacity(2 * items.len()));
        tree.grow(&mut items);
        tree
    }

    fn grow(&mut self, items: &mut [(u32, Bounds<N>)]) {
        let join = |a: Bounds<N>, b: Bounds<N>| [around(a[0], b[0])[0], around(a[1], b[1])[1]];
        let Some(bounds) = items.iter().map(|item| item.1).reduce(join) else { return };
        let index = self.0.len();
        self.0.push(Branch { bounds, item: (items.len() == 1).then_some(items[0].0), end: 0 });
        if items.len() > 1 {
            let centre = |bounds: Bounds<N>| from_fn::<_, N, _>(|a| bounds[0][a] + bounds[1][a]);
            let [low, high] = items.iter().map(|item| [centre(item.1); 2]).reduce(join).unwrap_or(bounds);
            let widest = (0..N).min_by(|&a, &b| (low[a] - high[a]).total_cmp(&(low[b] - high[b])));
            let (axis, middle) = (widest.unwrap_or(0), items.len() / 2);
            items.select_nth_unstable_by(middle, |a, b| centre(a.1)[axis].total_cmp(&centre(b.1)[axis]));
            let (lower, upper) = items.split_at_mut(middle);
            self.grow(lower);
            self.grow(upper);
        }
        self.0[index].end = self.0.len() as u32;
    }

    /// The items whose boxes touch a box, each once.
    pub fn touching(&self, [min, max]: Bounds<N>) -> impl Iterator<Item = usize> + '_ {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let branch = self.0.get(next)?;
                let touches = (0..N).all(|a| branch.bounds[0][a] <= max[a] && branch.bounds[1][a] >= min[a]);
                next = if touches { next + 1 } else { branch.end as usize };
                if let (true, Some(item)) = (touches, branch.item) {
                    return Some(item as usize);
                }
            }
        })
    }
}
