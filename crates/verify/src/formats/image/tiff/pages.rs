//! The pages of a TIFF file, and that file as the decoder can read it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, SeekFrom};

use prc_lbm_kernel::MAX_CELLS;
use tiff::TiffError;
use tiff::tags::Tag;

use crate::formats::Fault;

/// The photometric interpretations of one channel.
pub(super) const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
pub(super) const PALETTE: u64 = 3;
const PAGE_NUMBER: u16 = 297;
const GROUP_4: u64 = 4;
/// No writer uses more tags on a page.
const MAX_TAGS: u64 = 1024;
/// No more is read of a description.
const MAX_TEXT: u64 = 1 << 24;
/// The tags of the depth of a page, which SGI added.
pub(super) const DEPTH: Tag = Tag::Unknown(32997);

pub(super) type Decoder<R> = tiff::decoder::Decoder<Patched<R>>;

pub(super) fn unreadable(error: impl Into<TiffError>) -> Fault {
    match error.into() {
        TiffError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "this TIFF file is cut short".into()
        }
        error @ TiffError::UnsupportedError(_) => format!(
            "this kind of TIFF file cannot be read ({error}); save it in grey, with LZW or no compression"
        )
        .into(),
        error => format!("this is not a readable TIFF image: {error}").into(),
    }
}

/// A tag's entry. Its field holds one small value, or else where its values lie.
#[derive(Clone, Copy)]
struct Entry {
    field: u64,
    bytes: u64,
    count: u64,
    value: u64,
}

pub(super) struct Page {
    start: u64,
    entries: BTreeMap<u16, Entry>,
}

impl Page {
    /// That of a tag with one value.
    pub fn value(&self, tag: Tag) -> Option<u64> {
        self.entries.get(&tag.to_u16()).filter(|entry| entry.count == 1).map(|entry| entry.value)
    }

    /// Its width and its height.
    pub fn size(&self) -> [usize; 2] {
        [Tag::ImageWidth, Tag::ImageLength].map(|tag| self.value(tag).unwrap_or(0) as usize)
    }

    /// ImageMagick stores what is shown, but keeps the description of the file that it has converted. It numbers its pages.
    pub fn is_converted(&self) -> bool {
        self.entries.contains_key(&PAGE_NUMBER) || self.value(Tag::Compression) == Some(GROUP_4)
    }

    fn is_thumbnail(&self) -> bool {
        self.value(Tag::NewSubfileType).is_some_and(|kind| kind & 1 == 1)
            || self.value(Tag::SubfileType) == Some(2)
    }
}

/// A file with some numbers replaced. It has no thumbnails. Each page of one channel has black at 0, since the decoder
/// would invert the other kind and cannot read a palette. Each tiled page is as large as its tiles, since tiff 0.11 fails on
/// tiles that reach beyond it (image-tiff issue 395).
pub(super) struct Patched<R> {
    file: R,
    position: u64,
    is_little: bool,
    /// The bytes of an offset.
    word: u64,
    patches: BTreeMap<u64, u8>,
}

impl<R: Read + Seek> Patched<R> {
    /// Also gives the pages, as the file has them.
    pub fn new(mut file: R) -> io::Result<(Self, Vec<Page>)> {
        let mut start = [0; 4];
        file.read_exact(&mut start)?;
        let (is_little, word) = (start[0] == b'I', if start.contains(&43) { 8 } else { 4 });
        let mut this = Self { file, position: 0, is_little, word, patches: BTreeMap::new() };
        // Each page comes with the place of its link to the next.
        let (mut link, mut seen, mut pages) = (word, BTreeSet::new(), Vec::new());
        while let start @ 1.. = this.block(link, word).map(|bytes| this.number(&bytes))? {
            if !seen.insert(start) || seen.len() > MAX_CELLS {
                return Err(io::Error::other("its pages do not end"));
            }
            pages.push(this.page(start)?);
            link = pages[pages.len() - 1].1;
        }
        // Some programs mark every slice as a thumbnail.
        let largest = pages.iter().map(|(page, _)| page.size()).max();
        pages.retain(|(page, _)| !page.is_thumbnail() || Some(page.size()) == largest);
        link = word;
        for (page, next) in &pages {
            this.patch(link, word, page.start);
            this.simplify(page);
            link = *next;
        }
        this.patch(link, word, 0);
        this.file.rewind()?;
        Ok((this, pages.into_iter().map(|(page, _)| page).collect()))
    }

    fn block(&mut self, start: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        self.file.seek(SeekFrom::Start(start)).and_then(|_| self.file.read_exact(&mut bytes)).map(|()| bytes)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        if self.is_little { bytes.iter().rfold(0, append) } else { bytes.iter().fold(0, append) }
    }

    fn page(&mut self, start: u64) -> io::Result<(Page, u64)> {
        let (word, head) = (self.word as usize, if self.word == 8 { 8 } else { 2 });
        let (count, length) = (self.block(start, head).map(|bytes| self.number(&bytes))?, 4 + 2 * self.word);
        if count > MAX_TAGS {
            return Err(io::Error::other(format!("a page has more than {MAX_TAGS} tags")));
        }
        let table = self.block(start + head, count * length)?;
        let entry = |(k, entry): (u64, &[u8])| {
            let bytes = match self.number(&entry[2..4]) {
                3 => 2,
                4 => 4,
                _ => word,
            };
            let (count, value) = (self.number(&entry[4..][..word]), self.number(&entry[4 + word..][..bytes]));
            let field = start + head + k * length + 4 + self.word;
            (self.number(&entry[..2]) as u16, Entry { field, bytes: bytes as u64, count, value })
        };
        let entries = (0..).zip(table.chunks(length as usize)).map(entry).collect();
        Ok((Page { start, entries }, start + head + count * length))
    }

    fn patch(&mut self, start: u64, length: u64, value: u64) {
        for k in 0..length {
            let place = if self.is_little { k } else { length - 1 - k };
            self.patches.insert(start + place, (value >> (8 * k)) as u8);
        }
    }

    fn simplify(&mut self, page: &Page) {
        let whole_tiles =
            |(size, tile)| Some((size, page.value(size)?.checked_next_multiple_of(page.value(tile)?)?));
        let sizes = [(Tag::ImageWidth, Tag::TileWidth), (Tag::ImageLength, Tag::TileLength)].map(whole_tiles);
        let is_other_grey =
            matches!(page.value(Tag::PhotometricInterpretation), Some(WHITE_IS_ZERO | PALETTE));
        let grey = is_other_grey.then_some((Tag::PhotometricInterpretation, BLACK_IS_ZERO));
        for (tag, value) in sizes.into_iter().chain([grey]).flatten() {
            let entry = page.entries[&tag.to_u16()];
            self.patch(entry.field, entry.bytes, value);
        }
    }

    /// A tag's text. The decoder reads ASCII alone, and OME writes UTF-8.
    pub fn text(&mut self, page: &Page, tag: Tag) -> io::Result<String> {
        let Some(entry) = page.entries.get(&tag.to_u16()).filter(|entry| entry.count > self.word) else {
            return Ok(String::new());
        };
        let bytes = self.block(entry.value, entry.count.min(MAX_TEXT))?;
        self.file.seek(SeekFrom::Start(self.position))?;
        Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').into())
    }
}

impl<R: Read> Read for Patched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, length) = (self.position, self.file.read(buffer)?);
        self.position += length as u64;
        self.patches.range(start..self.position).for_each(|(at, &byte)| buffer[(at - start) as usize] = byte);
        Ok(length)
    }
}

impl<R: Seek> Seek for Patched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.position = position)
    }
}
