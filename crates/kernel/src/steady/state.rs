//! A search's state as a stream of little-endian numbers, which needs no second copy in memory.

use std::io::{self, Read, Write};

use super::estimate::Window;
use crate::grid::Grid;

/// The numbers that pass through the buffer at once.
const CHUNK: usize = 512;

/// For a state that does not fit the search that reads it.
pub(super) fn misfit<E>(_: E) -> io::Error {
    io::ErrorKind::InvalidData.into()
}

pub(super) fn require(fits: bool) -> io::Result<()> {
    if fits { Ok(()) } else { Err(misfit(())) }
}

pub(super) trait Number: Copy + Default {
    const BYTES: usize = size_of::<Self>();
    fn put(self, bytes: &mut [u8]);
    fn get(bytes: &[u8]) -> Self;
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
        }
    )*};
}
number!(f32, f64, u64);

pub(super) struct Writer<'a>(pub &'a mut dyn Write);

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

    pub fn windows(&mut self, windows: &[Window]) -> io::Result<()> {
        self.list(&windows.iter().flat_map(|w| [w.start, w.end, w.change]).collect::<Vec<_>>())
    }

    pub fn grid(&mut self, grid: &Grid) -> io::Result<()> {
        self.put(&[grid.step])?;
        grid.owned().flat_map(|j| grid.lines(j).iter()).try_for_each(|line| self.put(line))
    }
}

pub(super) struct Reader<'a>(pub &'a mut dyn Read);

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

    pub fn windows(&mut self) -> io::Result<Vec<Window>> {
        let values = self.list()?;
        Ok(values.as_chunks().0.iter().map(|&[start, end, change]| Window { start, end, change }).collect())
    }

    pub fn grid(&mut self, grid: &mut Grid) -> io::Result<()> {
        grid.step = self.count()?;
        let mut outcome = Ok(());
        for j in grid.owned() {
            grid.change_row(j, |_, line| {
                if outcome.is_ok() {
                    outcome = self.fill(line);
                }
            });
        }
        outcome
    }
}
