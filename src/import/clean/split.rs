//! Takes apart a city that is one mesh, or one mesh for each material.
//!
//! Connected regions that are not wall are candidates for ground. What remains is joined into shells along shared
//! edges, in a way that keeps neighbours with a party wall apart, and the shells are [gathered](super::gather) into
//! buildings.

use glam::Vec3;
use rayon::prelude::*;

use super::gather;
use super::ground::Sheet;
use super::shape::{Shape, is_wall};
use super::topology::{HalfEdge, Topology};
use crate::geom::Sets;
use crate::import::model::sub_mesh;
use crate::scene::{Mesh, Object, ObjectKind};

/// The smallest region that may be ground, in square metres. Smaller ones are as often sills and steps.
const MIN_REGION_AREA: f32 = 8.0;
/// An edge with more triangles than this joins none of them.
const MAX_FAN: usize = 16;
/// Two faces that meet at less than this angle, in radians, count as lying on each other.
const COINCIDENT_ANGLE: f32 = 0.02;
/// A shell that rises no more than this above the ground that it is joined to is a kerb, a quay or a slab's side.
const KERB: f32 = 0.3;

/// Which of the objects with these shapes hold more than one building. `None` stands for an object of known kind.
pub(super) fn find_merged(shapes: &[Option<Shape>]) -> Vec<bool> {
    let known = || shapes.iter().flatten();
    let all = known().copied().fold(Shape::EMPTY, Shape::union);
    let holds_most_walls = |test: &dyn Fn(&Shape) -> bool| {
        known().filter(|it| test(it)).map(|it| it.wall_area).sum::<f32>() > all.wall_area / 2.0
    };
    // Among many objects, a wide one is more likely a palace than a district.
    let wide = if known().count() > 200 { 200.0 } else { (all.width() / 2.0).clamp(20.0, 75.0) };
    let is_roofless = |shape: &Shape| shape.flat_area < 0.01 * shape.wall_area;

    let test: &dyn Fn(&Shape) -> bool = if holds_most_walls(&is_roofless) {
        &|shape| is_roofless(shape) || shape.is_sheet() || shape.width() > wide
    } else if holds_most_walls(&|shape| shape.width() > wide) {
        &|shape| shape.width() > wide
    } else {
        &|shape| shape.width() > 400.0 && shape.wall_area > 0.05 * shape.flat_area
    };
    shapes.iter().map(|shape| shape.as_ref().is_some_and(test)).collect()
}

struct MergedMesh<'a> {
    mesh: &'a Mesh,
    /// The name and the index of the object that it came from.
    name: &'a str,
    source: u32,
}

/// The triangles of all merged objects together, since one building may have triangles in each.
pub(super) struct MergedGeometry<'a> {
    meshes: Vec<MergedMesh<'a>>,
    topology: Topology<'a>,
}

impl<'a> MergedGeometry<'a> {
    pub fn new(objects: impl IntoIterator<Item = &'a Object>) -> Self {
        let mut meshes = Vec::new();
        for (object, source) in objects.into_iter().zip(0..) {
            meshes.extend(object.meshes.iter().map(|mesh| MergedMesh { mesh, name: &object.name, source }));
        }
        let topology = Topology::new(meshes.iter().map(|it| it.mesh).collect());
        Self { meshes, topology }
    }

    pub fn triangle_count(&self) -> usize {
        self.topology.triangle_count()
    }

    /// The triangles of each flat region that may be ground.
    pub fn flat_regions(&self) -> Vec<Vec<u32>> {
        let topology = &self.topology;
        let walls: Vec<bool> = topology.triangles().map(|triangle| is_wall(&triangle)).collect();
        let mut sets = Sets::new(walls.len());
        for edge in topology.edges().filter(|edge| edge.iter().all(|it| !walls[it.triangle as usize])) {
            edge[1..].iter().for_each(|other| sets.join(edge[0].triangle, other.triangle));
        }
        let (labels, count) = sets.into_labels();
        let mut areas = vec![0.0; count];
        topology
            .triangles()
            .zip(&labels)
            .for_each(|(it, &label)| areas[label as usize] += Shape::of_triangle(&it).flat_area);
        group(labels.iter().map(|&label| Some(label).filter(|_| areas[label as usize] >= MIN_REGION_AREA)))
    }

    pub fn sheets(&self, regions: &[Vec<u32>]) -> Vec<Sheet> {
        regions.par_iter().map(|region| Sheet::new(region.iter().map(|&it| self.topology.triangle(it)))).collect()
    }

    /// Splits the triangles into buildings and ground. `is_ground` has an entry for each triangle. Each source object's
    /// ground stays one object.
    pub fn into_objects(self, is_ground: &[bool]) -> Vec<Object> {
        let (shell_of, count) = self.shells(is_ground).into_labels();
        let mut shells = vec![Shape::EMPTY; count];
        for (index, triangle) in self.topology.triangles().enumerate().filter(|(index, _)| !is_ground[*index]) {
            let shell = &mut shells[shell_of[index] as usize];
            *shell = shell.union(Shape::of_triangle(&triangle));
        }
        self.drop_kerbs(&mut shells, &shell_of, is_ground);

        let building_of = gather::buildings(&shells);
        let building = |triangle: usize| building_of[shell_of[triangle] as usize];
        let source = |triangle: usize| self.meshes[self.topology.locate(triangle as u32).0].source;
        let all = 0..shell_of.len();
        let buildings = group(all.clone().map(building));
        let grounds = group(all.map(|triangle| building(triangle).is_none().then(|| source(triangle))));

        // Buildings that would share a name are numbered.
        let mut namesakes = vec![0; self.meshes.last().map_or(0, |mesh| mesh.source + 1) as usize];
        buildings.iter().for_each(|triangles| namesakes[source(triangles[0] as usize) as usize] += 1);
        let number = |index: usize| (namesakes[source(buildings[index][0] as usize) as usize] > 1).then_some(index + 1);
        let buildings =
            buildings.par_iter().enumerate().map(|(i, it)| self.object(it, ObjectKind::Structure, number(i)));
        buildings.chain(grounds.par_iter().map(|it| self.object(it, ObjectKind::Ground, None))).collect()
    }

    fn shells(&self, is_ground: &[bool]) -> Sets {
        let (mut sets, mut fan) = (Sets::new(is_ground.len()), Vec::new());
        for edge in self.topology.edges().filter(|edge| (2..=MAX_FAN).contains(&edge.len())) {
            fan.clear();
            fan.extend(edge.iter().filter(|it| !is_ground[it.triangle as usize]));
            if let [a, b] = fan[..] {
                // Two faces that lie on each other are the party walls of two neighbours, and must stay apart.
                if self.inner_angle(a, b).is_some() {
                    sets.join(a.triangle, b.triangle);
                }
                continue;
            }
            // Each face is joined to the first that is met on turning through the solid behind it.
            for &from in &fan {
                let partners = fan.iter().filter(|to| to.rises != from.rises).filter_map(|&to| {
                    let steps = (self.inner_angle(from, to)? / COINCIDENT_ANGLE).round() as u32;
                    Some((steps, to.triangle.abs_diff(from.triangle), to.triangle))
                });
                if let Some((_, _, partner)) = partners.min() {
                    sets.join(from.triangle, partner);
                }
            }
        }
        sets
    }

    /// The angle round their edge from one face to another, going behind the first. `None` if they lie on each other.
    fn inner_angle(&self, from: HalfEdge, to: HalfEdge) -> Option<f32> {
        let [start, end, own] = self.topology.corners(from);
        let axis = (end - start).normalize_or_zero();
        let across = |corner: Vec3| (corner - start).reject_from_normalized(axis);
        let (own, other) = (across(own), across(self.topology.corners(to)[2]));
        if own.length().min(other.length()) < 1e-4 {
            // A face with no area has no direction. Count it as coplanar, so that it joins its neighbours.
            return Some(std::f32::consts::PI);
        }
        let angle = libm::atan2f(own.cross(axis).dot(other), own.dot(other));
        (angle.abs() > COINCIDENT_ANGLE).then(|| angle.rem_euclid(std::f32::consts::TAU))
    }

    /// Empties the shells that are part of the ground.
    fn drop_kerbs(&self, shells: &mut [Shape], shell_of: &[u32], is_ground: &[bool]) {
        let mut joined_at = vec![f32::NEG_INFINITY; shells.len()];
        for edge in self.topology.edges().filter(|edge| edge.iter().any(|it| is_ground[it.triangle as usize])) {
            for &other in edge.iter().filter(|it| !is_ground[it.triangle as usize]) {
                let [start, end, _] = self.topology.corners(other);
                let height = &mut joined_at[shell_of[other.triangle as usize] as usize];
                *height = height.max(start.y).max(end.y);
            }
        }
        let kerbs = shells.iter_mut().zip(joined_at).filter(|(shell, height)| shell.bounds.max.y <= height + KERB);
        kerbs.for_each(|(shell, _)| *shell = Shape::EMPTY);
    }

    fn object(&self, triangles: &[u32], kind: ObjectKind, number: Option<usize>) -> Object {
        let places: Vec<(usize, usize)> = triangles.iter().map(|&triangle| self.topology.locate(triangle)).collect();
        let runs = places.chunk_by(|a, b| a.0 == b.0);
        let meshes = runs.map(|run| sub_mesh(self.meshes[run[0].0].mesh, run.iter().map(|place| place.1))).collect();
        let name = self.meshes[places[0].0].name;
        Object { name: number.map_or_else(|| name.to_owned(), |number| format!("{name} {number}")), kind, meshes }
    }
}

/// The positions in `labels` at which each label occurs, in the order of the labels.
fn group(labels: impl Iterator<Item = Option<u32>>) -> Vec<Vec<u32>> {
    let mut pairs: Vec<(u32, u32)> = labels.zip(0..).filter_map(|(label, index)| Some((label?, index))).collect();
    pairs.par_sort_unstable();
    pairs.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|pair| pair.1).collect()).collect()
}
