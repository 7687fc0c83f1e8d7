//! The `.swk` file: its writer, its validating reader, and where the bytes come from. `docs/format.md` specifies it.
//!
//! Opening reads only the tables. Everything large (an object, a texture, a tile of PVS or of occluders) is a *blob*
//! that is read, checked against its checksum and decoded when it is asked for.

mod air;
mod arrays;
mod cache;
mod cells;
mod city;
mod container;
mod http;
mod method;
mod occluders;
mod pvs;
mod reader;
mod records;
mod source;
mod writer;

pub(crate) use air::{Air, EYE_CLEARANCE, TexelBlock};
pub(crate) use arrays::{ArrayReader, ArrayWriter};
pub(crate) use cache::Cache;
pub(crate) use cells::{CellId, Cells, ViewCell};
pub use city::City;
pub(crate) use city::{Contents, PendingPvs, Tables};
#[cfg(any(test, fuzzing))]
pub(crate) use container::Blob;
pub(crate) use container::FORMAT_VERSION;
pub(crate) use http::{REMOTE_READS, is_url};
pub use method::{BakeMethod, Fineness};
pub(crate) use method::{Indexing, Sampling, Technique};
pub(crate) use occluders::{Gap, OCCLUDER_TILE, Occluders, Rail, RailKind, SECTORS, Sheet};
pub(crate) use pvs::{SideTable, encode_paper_tile, encode_tile};
pub(crate) use reader::{CityFile, is_near_origin};
pub use records::BakeSettings;
pub(crate) use records::{LevelRecord, MOST_LEVELS, ObjectRecord, Shard, Summary, Viewpoint};
pub(crate) use source::{Source, open_file};
pub(crate) use writer::{CityWriter, EncodedObject};

#[cfg(not(target_endian = "little"))]
compile_error!("`.swk` records are read as they lie in memory, which needs a little-endian target");

/// Why a `.swk` file cannot be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("not a slicewalk city file (.swk)")]
    NotACity,
    #[error("format version {0} is newer than this slicewalk reads ({FORMAT_VERSION}); update slicewalk")]
    NewerVersion(u32),
    #[error("the file is cut short; copy or bake it again")]
    CutShort,
    #[error("the file is damaged ({0}); copy or bake it again")]
    Damaged(&'static str),
    #[error("this is shard {} of {} of a bake; join the shards with `slicewalk merge`", .0.number, .0.count)]
    IsShard(Shard),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
