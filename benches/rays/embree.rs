//! Embree 3's watertight single-ray calls, at its default build quality. The layouts are those of `rtcore.h`.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_void};
use std::sync::LazyLock;

use crate::{Contender, Kind, MISS, Ray, Triangle};

type Handle = *mut c_void;

const TRIANGLES: u32 = 0;
const INDEX_BUFFER: u32 = 0;
const VERTEX_BUFFER: u32 = 1;
const UINT3: u32 = 0x5003;
const FLOAT3: u32 = 0x9003;
const ROBUST: u32 = 1 << 2;

#[repr(C)]
struct Context {
    /// 1 says that rays are coherent.
    flags: u32,
    filter: Handle,
    instance: u32,
}

#[derive(Default)]
#[repr(C, align(16))]
struct RayHit {
    origin: [f32; 3],
    near: f32,
    direction: [f32; 3],
    time: f32,
    far: f32,
    mask: u32,
    id_and_flags: [u32; 2],
    normal_and_weights: [f32; 5],
    triangle: u32,
    geometry: u32,
    instance: u32,
}

#[link(name = "embree3")]
unsafe extern "C" {
    fn rtcNewDevice(configuration: *const c_char) -> Handle;
    fn rtcNewScene(device: Handle) -> Handle;
    fn rtcSetSceneFlags(scene: Handle, flags: u32);
    fn rtcNewGeometry(device: Handle, kind: u32) -> Handle;
    fn rtcSetNewGeometryBuffer(
        geometry: Handle,
        kind: u32,
        slot: u32,
        format: u32,
        stride: usize,
        count: usize,
    ) -> Handle;
    fn rtcCommitGeometry(geometry: Handle);
    fn rtcAttachGeometry(scene: Handle, geometry: Handle) -> u32;
    fn rtcReleaseGeometry(geometry: Handle);
    fn rtcCommitScene(scene: Handle);
    fn rtcReleaseScene(scene: Handle);
    fn rtcIntersect1(scene: Handle, context: *mut Context, ray: *mut RayHit);
    fn rtcOccluded1(scene: Handle, context: *mut Context, ray: *mut RayHit);
}

/// Made once, so that the best of several builds does not count starting its threads.
// SAFETY: a null configuration asks for the defaults.
static DEVICE: LazyLock<usize> = LazyLock::new(|| unsafe { rtcNewDevice(std::ptr::null()) } as usize);

pub struct Embree(Handle);

impl Embree {
    pub fn new(triangles: &[Triangle]) -> Embree {
        let device = *DEVICE as Handle;
        let count = triangles.len();
        assert!(!device.is_null(), "Embree did not start");
        // SAFETY: the handles are live, and each buffer is written within the size that was asked for.
        unsafe {
            let scene = rtcNewScene(device);
            let geometry = rtcNewGeometry(device, TRIANGLES);
            let vertices = rtcSetNewGeometryBuffer(geometry, VERTEX_BUFFER, 0, FLOAT3, 12, 3 * count);
            let indices = rtcSetNewGeometryBuffer(geometry, INDEX_BUFFER, 0, UINT3, 12, count);
            assert!(!vertices.is_null() && !indices.is_null(), "Embree has no room for the scene");
            vertices.cast::<Triangle>().copy_from(triangles.as_ptr(), count);
            (0..3 * count).for_each(|index| indices.cast::<u32>().add(index).write(index as u32));
            rtcCommitGeometry(geometry);
            rtcAttachGeometry(scene, geometry);
            rtcReleaseGeometry(geometry);
            rtcSetSceneFlags(scene, ROBUST);
            rtcCommitScene(scene);
            Embree(scene)
        }
    }
}

impl Contender for Embree {
    fn cast(&self, rays: &[Ray], kind: Kind) -> Vec<u32> {
        let mut context =
            Context { flags: u32::from(kind == Kind::Camera), filter: std::ptr::null_mut(), instance: MISS };
        let call = if kind == Kind::Shadow { rtcOccluded1 } else { rtcIntersect1 };
        let cast = |&(origin, direction, far): &Ray| {
            let mut ray =
                RayHit { origin, direction, far, mask: !0, triangle: MISS, geometry: MISS, ..RayHit::default() };
            // SAFETY: the scene is committed, and both structures are laid out as Embree's are.
            unsafe { call(self.0, &mut context, &mut ray) };
            if ray.far == f32::NEG_INFINITY { 0 } else { ray.triangle }
        };
        rays.iter().map(cast).collect()
    }
}

impl Drop for Embree {
    fn drop(&mut self) {
        // SAFETY: this is the scene's only handle.
        unsafe { rtcReleaseScene(self.0) }
    }
}
