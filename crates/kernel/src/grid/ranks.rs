//! What a grid needs from the processes that share it.

/// A group of processes that split one grid into blocks of whole rows.
///
/// With one of these, every method of the simulation that advances or reads it is collective: all
/// ranks call it in the same order, and all get the same answer.
pub trait Ranks: Send + Sync {
    /// This process's index.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn count(&self) -> usize;

    /// Sends `outgoing` to rank `to` while it fills `incoming` from rank `from`; `None` skips either.
    fn shift(&self, outgoing: &[f64], to: Option<usize>, incoming: &mut [f64], from: Option<usize>);

    /// Replaces each value by its sum over all ranks. Each value is non-zero on at most one of them,
    /// so the order of summation cannot matter.
    fn sum(&self, values: &mut [f64]);
}
