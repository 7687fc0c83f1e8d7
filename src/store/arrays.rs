//! Arrays of records inside a blob: a count, a length in bytes, and the records in meshoptimizer's vertex or index
//! codec, which decode at gigabytes a second.

use std::io;

use bytemuck::Pod;

use super::StoreError;

/// The vertex codec's bitstream version, and how hard its encoder tries.
const CODEC_VERSION: i32 = 1;
const CODEC_EFFORT: i32 = 1;
/// Neither codec packs better than this, so a count that claims more is damage and is refused before it is allocated.
const BEST_RATIO: u64 = 1100;

const UNDECODABLE: StoreError = StoreError::Damaged("an array cannot be decoded");

/// Builds a blob from arrays.
#[derive(Default)]
pub(crate) struct ArrayWriter(pub Vec<u8>);

impl ArrayWriter {
    /// `T` is a multiple of four bytes, and at most 256.
    pub fn records<T: Pod>(mut self, records: &[T]) -> io::Result<Self> {
        let encoded = match records {
            [] => Vec::new(),
            _ => meshopt::encode_vertex_buffer_level(records, CODEC_EFFORT, Some(CODEC_VERSION))
                .map_err(io::Error::other)?,
        };
        self.append(records.len(), &encoded);
        Ok(self)
    }

    /// The codec keeps the triangles' order and winding, but may rotate their corners.
    pub fn triangles(mut self, indices: &[u16]) -> io::Result<Self> {
        let wide: Vec<u32> = indices.iter().map(|&index| index.into()).collect();
        let encoded = meshopt::encode_index_buffer(&wide, 1 << 16).map_err(io::Error::other)?;
        self.append(indices.len() / 3, &encoded);
        Ok(self)
    }

    fn append(&mut self, count: usize, encoded: &[u8]) {
        self.0.extend((count as u32).to_le_bytes());
        self.0.extend((encoded.len() as u32).to_le_bytes());
        self.0.extend(encoded);
    }
}

/// Takes a blob's arrays, in the order they were written.
pub(crate) struct ArrayReader<'a>(pub &'a [u8]);

impl<'a> ArrayReader<'a> {
    pub fn records<T: Pod>(&mut self) -> Result<Vec<T>, StoreError> {
        /// Gives the decoder the `Default` that it asks for.
        #[derive(Clone)]
        #[repr(transparent)]
        struct Zeroed<T>(T);
        impl<T: Pod> Default for Zeroed<T> {
            fn default() -> Self {
                Self(T::zeroed())
            }
        }

        match self.next(size_of::<T>())? {
            (0, _) => Ok(Vec::new()),
            (count, encoded) => {
                let records: Vec<Zeroed<T>> = meshopt::decode_vertex_buffer(encoded, count).map_err(|_| UNDECODABLE)?;
                Ok(records.into_iter().map(|record| record.0).collect())
            }
        }
    }

    pub fn triangles(&mut self) -> Result<Vec<u16>, StoreError> {
        let (count, encoded) = self.next(size_of::<[u16; 3]>())?;
        meshopt::decode_index_buffer(encoded, count * 3).map_err(|_| UNDECODABLE)
    }

    fn next(&mut self, record_size: usize) -> Result<(usize, &'a [u8]), StoreError> {
        let (head, rest) = self.0.split_first_chunk::<8>().ok_or(UNDECODABLE)?;
        let [count, len]: [u32; 2] = bytemuck::cast(*head);
        let (encoded, rest) = rest.split_at_checked(len as usize).ok_or(UNDECODABLE)?;
        if u64::from(count) * record_size as u64 > u64::from(len) * BEST_RATIO {
            return Err(UNDECODABLE);
        }
        self.0 = rest;
        Ok((count as usize, encoded))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_compressible_arrays_are_not_taken_for_damage() {
        fn round_trip<T: Pod + PartialEq>() -> bool {
            let records = vec![T::zeroed(); 200_000];
            let blob = ArrayWriter::default().records(&records).unwrap().0;
            ArrayReader(&blob).records::<T>().unwrap() == records
        }
        assert!(
            round_trip::<u32>() && round_trip::<[u32; 2]>() && round_trip::<[u32; 7]>() && round_trip::<[u32; 32]>()
        );
    }

    #[test]
    fn every_truncation_is_refused() {
        let blob = ArrayWriter::default().records(&[1u32, 2, 3]).unwrap().triangles(&[0, 1, 2]).unwrap().0;
        for len in 0..blob.len() {
            let mut reader = ArrayReader(&blob[..len]);
            assert!(reader.records::<u32>().and_then(|_| reader.triangles()).is_err());
        }
    }
}
