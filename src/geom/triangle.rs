//! One triangle, and the questions that are asked of it.

use glam::{DVec2, DVec3, Vec2, Vec3, Vec3Swizzles};

use super::Aabb;

/// Three corners, counter-clockwise from the front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Triangle(pub [Vec3; 3]);

impl Triangle {
    /// Points to the front, and is as long as the triangle's area. Computed in `f64`, so slivers keep their direction.
    #[inline]
    pub fn area_vector(&self) -> Vec3 {
        let (a, b, c) = (self.0[0].as_dvec3(), self.0[1].as_dvec3(), self.0[2].as_dvec3());
        ((b - a).cross(c - a) * 0.5).as_vec3()
    }

    /// Zero for a triangle with no area.
    pub fn normal(&self) -> Vec3 {
        self.area_vector().normalize_or_zero()
    }

    /// Where the plane that lies at `level` along `axis` (0 is x) cuts the triangle.
    pub fn section(&self, axis: usize, level: f32) -> Option<[Vec3; 2]> {
        let edges = (0..3).map(|edge| (self.0[edge], self.0[(edge + 1) % 3]));
        let mut cuts = (edges.filter(|(a, b)| (a[axis] < level) != (b[axis] < level)))
            .map(|(a, b)| a.lerp(b, (level - a[axis]) / (b[axis] - a[axis])));
        Some([cuts.next()?, cuts.next()?])
    }

    /// The barycentric coordinates of the place `at` in plan. They are not finite for an upright triangle.
    pub fn weights_at(&self, at: DVec2) -> DVec3 {
        let [a, b, c] = self.0.map(|corner| corner.xz().as_dvec2() - at);
        let areas = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        areas / areas.element_sum()
    }

    /// The triangle's height over the place `at`. Edges count as inside, so no place slips between two triangles.
    pub fn height_at(&self, at: Vec2) -> Option<f32> {
        let weights = self.weights_at(at.as_dvec2());
        let heights = Vec3::from(self.0.map(|corner| corner.y)).as_dvec3();
        (weights.is_finite() && weights.min_element() >= -1e-9).then(|| weights.dot(heights) as f32)
    }

    /// Where the vertical line at `at` passes through the triangle, and whether that is turned up.
    ///
    /// Watertight: a line through an edge or a corner crosses exactly one of the triangles that tile the place. Each
    /// edge's function changes only its sign when the edge is reversed, and a tie is broken as if the line had moved.
    pub fn crossing(&self, at: DVec2) -> Option<(f32, bool)> {
        let [a, b, c] = self.0.map(|corner| corner.xz().as_dvec2() - at);
        let edge = |from: DVec2, to: DVec2| {
            let weight = from.perp_dot(to);
            let tie = if from.y == to.y { to.x - from.x } else { from.y - to.y };
            (weight, if weight == 0.0 { tie } else { weight })
        };
        let [(wa, sa), (wb, sb), (wc, sc)] = [edge(b, c), edge(c, a), edge(a, b)];
        let faces_up = sa < 0.0 && sb < 0.0 && sc < 0.0;
        (faces_up || (sa > 0.0 && sb > 0.0 && sc > 0.0)).then(|| {
            let [ya, yb, yc] = self.0.map(|corner| f64::from(corner.y));
            let rise = (wb * (yb - ya) + wc * (yc - ya)) / (wa + wb + wc);
            ((ya + if rise.is_finite() { rise } else { 0.0 }) as f32, faces_up)
        })
    }

    /// 1 if the triangle lies over `point` and is turned up, −1 if it is turned down, and else 0.
    pub fn winding_above(&self, point: Vec3) -> i32 {
        let above = self.crossing(point.xz().as_dvec2()).filter(|&(height, _)| height > point.y);
        above.map_or(0, |(_, faces_up)| if faces_up { 1 } else { -1 })
    }

    pub fn flipped(&self) -> Self {
        Self([self.0[0], self.0[2], self.0[1]])
    }

    /// In x and z, the point nearest to zero on the outline of the part of the triangle between two heights.
    pub fn nearest_between(&self, bottom: f32, top: f32) -> Option<Vec2> {
        // Along each edge in turn, the stretch that lies between the heights. Their ends are the outline's corners.
        let (mut corners, mut count) = ([Vec2::ZERO; 6], 0);
        for edge in 0..3 {
            let (a, b) = (self.0[edge], self.0[(edge + 1) % 3]);
            if a.y.max(b.y) >= bottom && a.y.min(b.y) <= top {
                let cut = |end: Vec3| {
                    if a.y == b.y { end } else { a.lerp(b, (end.y.clamp(bottom, top) - a.y) / (b.y - a.y)) }
                };
                corners[count..count + 2].copy_from_slice(&[cut(a).xz(), cut(b).xz()]);
                count += 2;
            }
        }
        let on_edge = |edge: usize| {
            let (a, along) = (corners[edge], corners[(edge + 1) % count] - corners[edge]);
            a + along * (-a.dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0)
        };
        (0..count).map(on_edge).min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
    }

    pub fn edges(&self) -> [[Vec3; 2]; 3] {
        let [a, b, c] = self.0;
        [[a, b], [b, c], [c, a]]
    }

    pub fn centroid(&self) -> Vec3 {
        (self.0[0] + self.0[1] + self.0[2]) / 3.0
    }

    /// The point of the triangle that is nearest to `point`.
    pub fn closest_point(&self, point: Vec3) -> Vec3 {
        let ([a, b, c], normal) = (self.0, self.normal());
        let edges = [(a, b), (b, c), (c, a)];
        if normal != Vec3::ZERO && edges.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) >= 0.0) {
            return point - normal * normal.dot(point - a);
        }
        let on_edge = |(from, to): (Vec3, Vec3)| {
            from.lerp(
                to,
                ((point - from).dot(to - from) / from.distance_squared(to).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0),
            )
        };
        edges.map(on_edge).into_iter().min_by(|p, q| p.distance(point).total_cmp(&q.distance(point))).unwrap_or(a)
    }

    pub fn bounds(&self) -> Aabb {
        let [a, b, c] = self.0;
        Aabb::new(a.min(b).min(c), a.max(b).max(c))
    }
}
