//! How nodes are grouped. A *row* is a line of nodes along x. A *layer* is all nodes with one index
//! along the grid's last axis: a single row in two dimensions, and a plane of rows in three.

use super::Domain;
use crate::lattice::{Index, Step};

impl Domain {
    /// The number of rows, which are the lines of nodes along x. They are counted with y running faster than z.
    pub fn rows(&self) -> usize {
        self.cells()[1] * self.cells()[2]
    }

    /// The row that a node lies in.
    pub fn row_of(&self, [_, j, k]: [usize; 3]) -> usize {
        j + self.cells()[1] * k
    }

    /// The node at a column of a row.
    pub fn node(&self, row: usize, column: usize) -> Index {
        [column, row % self.cells()[1], row / self.cells()[1]]
    }

    /// The nodes of a row.
    pub(crate) fn width(&self) -> usize {
        self.cells()[0]
    }

    /// The axis along which layers follow each other.
    pub(crate) fn last_axis(&self) -> usize {
        self.lattice().dimensions() - 1
    }

    pub(crate) fn layers(&self) -> usize {
        self.cells()[self.last_axis()]
    }

    /// The rows of a layer.
    pub(crate) fn height(&self) -> usize {
        self.rows() / self.layers()
    }

    /// Whether a layer's first and last row are neighbours.
    pub(crate) fn layers_wrap(&self) -> bool {
        self.last_axis() > 1 && self.is_periodic(1)
    }

    /// How many rows a step moves within its layer, and how many layers.
    pub(crate) fn across_rows(&self, step: Step) -> [isize; 2] {
        [if self.last_axis() > 1 { step[1] } else { 0 }, step[self.last_axis()]]
    }

    /// Whether a step passes the edge of its layer. Only layers wrap round by themselves, through their halos.
    pub(crate) fn leaves_its_layer(&self, node: Index, step: Step) -> bool {
        (0..self.last_axis()).any(|a| node[a].wrapping_add_signed(step[a]) >= self.cells()[a])
    }

    /// A row and those round it; none for each that lies beyond a side.
    pub(crate) fn rows_around(&self, row: usize) -> impl Iterator<Item = Option<usize>> {
        let (node, steps) =
            (self.node(row, 0), self.lattice().directions().iter().filter(|step| step[0] == 0));
        steps.map(move |&step| Some(self.row_of(self.neighbour(node, step)?)))
    }
}
