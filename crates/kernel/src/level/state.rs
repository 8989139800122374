//! A search's state as a stream of little-endian numbers, which needs no second copy in memory.

use std::io::{self, Read, Write};

use super::Level;

/// The numbers that pass through the buffer at once.
const CHUNK: usize = 512;

/// For a state that does not fit the search that reads it.
pub(crate) fn misfit<E>(_: E) -> io::Error {
    io::ErrorKind::InvalidData.into()
}

pub(crate) fn require(fits: bool) -> io::Result<()> {
    if fits { Ok(()) } else { Err(misfit(())) }
}

pub(crate) trait Number: Copy + Default {
    const BYTES: usize = size_of::<Self>();
    fn put(self, bytes: &mut [u8]);
    fn get(bytes: &[u8]) -> Self;
    /// As it passes between ranks, and back.
    fn sent(self) -> f64;
    fn received(value: f64) -> Self;
}

macro_rules! number {
    ($($type:ty),*) => {$(
        impl Number for $type {
            fn put(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes());
            }

            fn get(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytemuck::pod_read_unaligned(bytes))
            }

            fn sent(self) -> f64 {
                self as f64
            }

            fn received(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}
number!(f32, f64, u64);

pub(crate) struct Writer<'a>(pub &'a mut dyn Write);

impl Writer<'_> {
    pub fn put<T: Number>(&mut self, values: &[T]) -> io::Result<()> {
        let mut buffer = [0; 8 * CHUNK];
        values.chunks(CHUNK).try_for_each(|chunk| {
            chunk.iter().zip(buffer.chunks_exact_mut(T::BYTES)).for_each(|(value, bytes)| value.put(bytes));
            self.0.write_all(&buffer[..chunk.len() * T::BYTES])
        })
    }

    /// Values after their count.
    pub fn list<T: Number>(&mut self, values: &[T]) -> io::Result<()> {
        self.put(&[values.len() as u64])?;
        self.put(values)
    }

    /// So many values for each fluid node, row by row. The rank that owns a row gives them, by the row's position
    /// in its block and its index, and every rank writes the same.
    pub fn rows<T: Number>(
        &mut self,
        Level { grid, .. }: &Level,
        per_node: usize,
        values: impl Fn(usize, usize) -> Vec<T>,
    ) -> io::Result<()> {
        (0..grid.domain.rows()).try_for_each(|j| {
            let mut row = match grid.owned().position(j) {
                Some(position) => values(position, j).into_iter().map(T::sent).collect(),
                None => vec![0.0; per_node * grid.domain.fluid_in(j)],
            };
            grid.decomposition().gather(&mut row);
            self.put(&Vec::from_iter(row.into_iter().map(T::received)))
        })
    }
}

pub(crate) struct Reader<'a>(pub &'a mut dyn Read);

impl Reader<'_> {
    pub fn fill<T: Number>(&mut self, values: &mut [T]) -> io::Result<()> {
        let mut buffer = [0; 8 * CHUNK];
        values.chunks_mut(CHUNK).try_for_each(|chunk| {
            self.0.read_exact(&mut buffer[..chunk.len() * T::BYTES])?;
            chunk
                .iter_mut()
                .zip(buffer.chunks_exact(T::BYTES))
                .for_each(|(value, bytes)| *value = T::get(bytes));
            Ok(())
        })
    }

    pub fn take<T: Number, const N: usize>(&mut self) -> io::Result<[T; N]> {
        let mut values = [T::default(); N];
        self.fill(&mut values).map(|()| values)
    }

    /// A count of steps or iterations, far enough from the largest integer to go on counting.
    pub fn count(&mut self) -> io::Result<u64> {
        let [count] = self.take::<u64, 1>()?;
        require(count < 1 << 60).map(|()| count)
    }

    /// Memory grows with what the stream really holds, whatever length it claims.
    pub fn list<T: Number>(&mut self) -> io::Result<Vec<T>> {
        (0..self.count()?).map(|_| self.take().map(|[value]| value)).collect()
    }

    /// Passes on this rank's share of what [`Writer::rows`] wrote, each row with its position.
    pub fn rows<T: Number>(
        &mut self,
        level: &Level,
        per_node: usize,
        mut keep: impl FnMut(usize, Vec<T>),
    ) -> io::Result<()> {
        for j in 0..level.domain().rows() {
            let mut values = vec![T::default(); per_node * level.domain().fluid_in(j)];
            self.fill(&mut values)?;
            if let Some(position) = level.grid.owned().position(j) {
                keep(position, values);
            }
        }
        Ok(())
    }
}
