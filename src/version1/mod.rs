//! All that only `.swk` files of version 1 need. Their PVS is read like any other, but their occluders were solids.
//!
//! So their cells hold for any eye outside a solid, which [`SolidProbe`] tells from the triangles' tags. And `online`
//! uses their grid of solid columns, with the dual ray space of Koltun, Chrysanthou and Cohen-Or
//! ("Hardware-accelerated from-region visibility using a dual ray space").

mod columns;
mod dual;
mod leaks;
mod online;
mod probe;
mod sections;
mod shaft;
mod walls;

pub(crate) use online::Online;
pub(crate) use probe::SolidProbe;
pub(crate) use walls::walls_as_sheets;
