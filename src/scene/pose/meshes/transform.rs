//! Moves a primitive into world space, rigidly or by its skin. The arithmetic is in `f64`, and is rounded once.

use glam::{DAffine3, DMat3, DVec3, Vec3};
use rayon::prelude::*;

use super::morph::Morphed;
use crate::base::simd::Row;
use crate::scene::asset::{Attributes, Data, Semantic, Topology};
use crate::scene::pose::geometry::vertex;

/// Coordinates beyond this, in metres, would overflow when distances are squared.
pub(super) const FARTHEST: f32 = 1e17;

#[derive(Clone, Copy)]
pub(crate) enum Motion<'a> {
    Rigid(DAffine3),
    /// The mesh node's own transform plays no part.
    Skinned {
        /// Each joint's world transform times its inverse bind matrix.
        joints: &'a [DAffine3],
        /// EXT_mesh_gpu_instancing moves the skinned mesh as a whole. Before the joints, it would tear the mesh apart.
        instance: Option<&'a DAffine3>,
    },
}

/// A [`Motion`], with the attributes that it reads.
pub(crate) struct VertexTransform<'a> {
    motion: Motion<'a>,
    /// Each set of joints with its weights.
    influences: Vec<(&'a Data, &'a Data)>,
}

impl<'a> VertexTransform<'a> {
    pub fn new(motion: Motion<'a>, attributes: &'a Attributes) -> Self {
        let influence = |(semantic, joints)| match semantic {
            &Semantic::Joints(set) => Some((joints, &attributes[&Semantic::Weights(set)])),
            _ => None,
        };
        VertexTransform { motion, influences: attributes.iter().filter_map(influence).collect() }
    }

    /// From the mesh's space to the world's, at one vertex.
    #[inline]
    pub fn matrix(&self, vertex: usize) -> DAffine3 {
        match self.motion {
            Motion::Rigid(matrix) => matrix,
            Motion::Skinned { joints, instance: None } => self.blend(joints, vertex),
            Motion::Skinned { joints, instance: Some(instance) } => *instance * self.blend(joints, vertex),
        }
    }

    /// Linear blend skinning (section 3.7.3.3).
    #[inline]
    fn blend(&self, joint_matrices: &[DAffine3], vertex: usize) -> DAffine3 {
        let mut sum = DAffine3::ZERO;
        let mut total = 0.0;
        for (joints, weights) in &self.influences {
            for (joint, weight) in joints.get::<4>(vertex).into_iter().zip(weights.get::<4>(vertex).map(f64::from)) {
                if weight > 0.0 {
                    sum.matrix3 += joint_matrices[joint as usize].matrix3 * weight;
                    sum.translation += joint_matrices[joint as usize].translation * weight;
                    total += weight;
                }
            }
        }
        // Weights sum to 1 only as closely as `f32` allows, which far from the origin is not close enough.
        DAffine3 { matrix3: sum.matrix3 / total, translation: sum.translation / total }
    }
}

/// Whether the determinant is negative by more than rounding. That of a transform which flattens is not.
#[inline]
pub(crate) fn is_mirror(m: &DMat3) -> bool {
    let determinant = m.determinant();
    determinant < 0.0
        && determinant.powi(2)
            > 1e-28 * m.x_axis.length_squared() * m.y_axis.length_squared() * m.z_axis.length_squared()
}

/// The inverse transpose up to a positive factor, which exists even where the inverse does not.
#[inline]
pub(crate) fn normal_matrix(m: &DMat3) -> DMat3 {
    let cofactors = DMat3::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis));
    if is_mirror(m) { -cofactors } else { cofactors }
}

/// A transform's rotation alone, as cameras and lights take it: Z keeps its direction, and Y its half of the plane.
pub(crate) fn rotation_of(transform: &DAffine3) -> DMat3 {
    let m = &transform.matrix3;
    let z = m.z_axis.try_normalize().or(m.x_axis.cross(m.y_axis).try_normalize()).unwrap_or(DVec3::Z);
    let x = m.y_axis.cross(z).try_normalize().or(m.x_axis.reject_from(z).try_normalize());
    let x = x.unwrap_or_else(|| z.any_orthonormal_vector());
    DMat3::from_cols(x, z.cross(x), z)
}

/// One primitive in one place. Its indices count rows from its own first.
pub(crate) struct PosedPrimitive {
    pub vertices: Vec<Row>,
    /// Beside each of those rows, if they were asked for.
    pub velocities: Vec<Vec3>,
    /// A line has its second end twice, and a point is there three times.
    pub shapes: Vec<[u32; 3]>,
    /// Whether some shapes were too far away to keep.
    pub overflowed: bool,
}

pub(crate) fn place(morphed: &Morphed, motion: Motion, origin: DVec3) -> PosedPrimitive {
    let attributes = &*morphed.attributes;
    let rows = morphed.look.rows();
    let transform = VertexTransform::new(motion, attributes);
    let [normals, tangents, colors] =
        [Semantic::Normal, Semantic::Tangent, Semantic::Color].map(|s| attributes.get(&s));
    let positions = &attributes[&Semantic::Position];
    let uvs: Vec<_> = morphed.uv_sets.iter().map(|&set| attributes.get(&Semantic::TexCoord(set))).collect();
    let wide = |v: &[f32]| Vec3::from_slice(v).as_dvec3();

    let mut vertices = vec![[0.0; 8]; morphed.vertex_count() * rows];
    let write = |(index, out): (usize, &mut [Row])| {
        let source = morphed.source(index);
        let matrix = transform.matrix(source);
        let mirrored = is_mirror(&matrix.matrix3);
        let position = matrix.matrix3 * wide(&positions.get::<3>(source)) + (matrix.translation - origin);
        position.as_vec3().write_to_slice(&mut out[0]);
        if let Some(normals) = normals {
            let normal = normal_matrix(&matrix.matrix3) * wide(&normals.get::<3>(source));
            normal.normalize_or_zero().as_vec3().write_to_slice(&mut out[0][3..]);
        }
        if morphed.look.has_tangents {
            let computed = morphed.tangents.as_ref().map(|tangents| tangents.values[index]);
            let tangent = computed.or(tangents.map(|data| data.get(source))).unwrap_or_default();
            (matrix.matrix3 * wide(&tangent)).normalize_or_zero().as_vec3().write_to_slice(&mut out[1]);
            out[1][3] = if (tangent[3] < 0.0) == mirrored { 1.0 } else { -1.0 };
        }
        if let Some(colors) = colors {
            let color = &colors.values[source * colors.width..][..colors.width];
            (0..4).for_each(|i| out[1][4 + i] = color.get(i).map_or(1.0, |value| value.clamp(0.0, 1.0)));
        }
        for (slot, uvs) in uvs.iter().enumerate() {
            let (row, column) = vertex::uv_place(slot);
            out[row as usize][column..][..2].copy_from_slice(&uvs.map_or([0.0; 2], |data| data.get(source)));
        }
        mirrored
    };
    let mirrored: Vec<bool> = vertices.par_chunks_mut(rows).enumerate().with_min_len(4096).map(write).collect();

    let topology = morphed.primitive.topology;
    let mut overflowed = false;
    let mut shapes = Vec::with_capacity(morphed.primitive.shape_count());
    for shape in morphed.indices().chunks_exact(topology as usize) {
        let [a, b, c] = [0, 1, 2].map(|corner| shape[corner.min(shape.len() - 1)] as usize);
        let [p, q, r] = [a, b, c].map(|vertex| Vec3::from_slice(&vertices[vertex * rows]));
        if ![p, q, r].iter().all(|point| point.abs().cmplt(Vec3::splat(FARTHEST)).all()) {
            overflowed = true;
        } else if topology != Topology::Triangles {
            shapes.push([a, b, c].map(|vertex| (vertex * rows) as u32));
        } else if (q.as_dvec3() - p.as_dvec3()).cross(r.as_dvec3() - p.as_dvec3()) != DVec3::ZERO {
            // A mirror turns the winding round (section 3.7.4).
            let turned = [a, b, c].iter().filter(|&&vertex| mirrored[vertex]).count() >= 2;
            shapes.push(if turned { [a, c, b] } else { [a, b, c] }.map(|vertex| (vertex * rows) as u32));
        }
    }
    PosedPrimitive { vertices, velocities: Vec::new(), shapes, overflowed }
}
