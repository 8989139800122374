//! A checkpoint's blocks and checksums.

use std::io::{self, Read, Write};

use crate::error::{Error, Result};

/// A stream with the length and the CRC-32 of what has passed through it.
pub(super) struct Summed<T> {
    inner: T,
    sum: crc32fast::Hasher,
    length: u64,
}

impl<T> Summed<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, sum: crc32fast::Hasher::new(), length: 0 }
    }

    fn add(&mut self, bytes: &[u8]) -> usize {
        self.sum.update(bytes);
        self.length += bytes.len() as u64;
        bytes.len()
    }

    fn sum(&self) -> [u8; 4] {
        self.sum.clone().finalize().to_le_bytes()
    }
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).map(|count| self.add(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<R: Read> Read for Summed<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.inner.read(bytes).map(|count| self.add(&bytes[..count]))
    }
}

impl<W: Write> Summed<W> {
    /// `content` is called twice, first for its length, so that no block is held in memory.
    pub fn put_block(&mut self, content: impl Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut trial = Summed::new(io::sink());
        content(&mut trial)?;
        self.write_all(&trial.length.to_le_bytes())?;
        content(self)
    }

    pub fn put_sum(&mut self) -> io::Result<()> {
        self.write_all(&self.sum())
    }
}

pub(super) fn put_values(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    out.write_all(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

pub(super) fn to_values(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks::<8>().0.iter().map(|&chunk| f64::from_le_bytes(chunk)).collect()
}

impl<R: Read> Summed<R> {
    /// Memory grows with what the stream really holds, whatever length a damaged one claims.
    pub fn bytes_of(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.within(length, |part| part.read_to_end(&mut bytes))?.map_err(unreadable)?;
        Ok(bytes)
    }

    /// Lets `read` take as much as it wants of the next block, and passes over the rest.
    pub fn in_block<T>(&mut self, read: impl FnOnce(&mut dyn Read) -> T) -> Result<T> {
        let length = self.block_length()?;
        self.within(length, read)
    }

    pub fn block(&mut self) -> Result<Vec<u8>> {
        let length = self.block_length()?;
        self.bytes_of(length)
    }

    fn block_length(&mut self) -> Result<u64> {
        Ok(self.bytes_of(8)?.iter().rev().fold(0, |length, &byte| length << 8 | u64::from(byte)))
    }

    fn within<T>(&mut self, length: u64, read: impl FnOnce(&mut dyn Read) -> T) -> Result<T> {
        let mut part = self.take(length);
        let value = read(&mut part);
        io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
        if part.limit() == 0 { Ok(value) } else { Err(Error::new("it is cut short or damaged")) }
    }

    pub fn check_sum(&mut self) -> Result<()> {
        let expected = self.sum();
        if self.bytes_of(4)? == expected {
            Ok(())
        } else {
            Err(Error::new("it is damaged: its checksum is wrong"))
        }
    }
}

fn unreadable(error: io::Error) -> Error {
    Error::new(format!("it cannot be read: {error}"))
}
