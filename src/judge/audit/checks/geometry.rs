//! The picture's geometry: where six discs of different sizes landed, through each kind of camera.

use glam::{DAffine2, DMat2, DMat3, DVec2, DVec3};

use crate::base::sorting;
use crate::judge::audit::finding::{Finding, Findings, Point, Verdict, in_the_way};
use crate::judge::audit::probes::{
    FOCAL_LENGTH, HEIGHT, Mesh, ORTHOGRAPHIC_PIXEL, Role, SheetId, Sheets, WIDTH, marker,
};
use crate::judge::audit::reading::{Estimate, Evidence, Picture, Skip};
use crate::judge::digits::figure;

struct Disc {
    /// In pixels.
    centre: DVec2,
    radius: f64,
    /// They differ, so that one kind of camera cannot pass for the other.
    depth: f64,
}

/// From the largest down.
const DISCS: [Disc; 6] = [
    Disc { centre: DVec2::new(-30.1, -18.3), radius: 9.2, depth: 1.0 },
    Disc { centre: DVec2::new(30.3, 20.6), radius: 7.6, depth: 1.6 },
    Disc { centre: DVec2::new(32.6, -22.1), radius: 6.2, depth: 1.2 },
    Disc { centre: DVec2::new(-33.8, 23.4), radius: 5.0, depth: 1.4 },
    Disc { centre: DVec2::new(2.45, 25.9), radius: 4.0, depth: 1.1 },
    Disc { centre: DVec2::new(-1.3, -24.75), radius: 3.2, depth: 1.5 },
];

/// In pixels, and as a share.
const SHIFT_TOLERANCE: f64 = 0.2;
const SCALE_TOLERANCE: f64 = 0.012;

pub(super) fn plan(sheets: &mut Sheets) {
    for Disc { centre, radius, depth } in DISCS {
        for (sheet, pixel) in
            [(SheetId::Perspective, depth / FOCAL_LENGTH), (SheetId::Orthographic, ORTHOGRAPHIC_PIXEL)]
        {
            sheets.get(sheet).draw_mesh(&Mesh::disc((centre * pixel).extend(-depth), radius * pixel), marker(0.8));
        }
    }
}

/// Judges the geometry, and tells the evidence where to look from now on.
pub(super) fn judge(evidence: &mut Evidence, findings: &mut Findings) {
    let [perspective, orthographic] = [SheetId::Perspective, SheetId::Orthographic]
        .map(|sheet| evidence.picture(sheet, Role::Usual).map(locate_discs));
    let either = match (&perspective, &orthographic) {
        (Ok(Some(placement)), _) | (_, Ok(Some(placement))) => Ok(*placement),
        (Ok(None), _) => Err(in_the_way("camera.fov")),
        (Err(skip), _) => Err(skip.clone()),
    };
    findings.record("image.flip", either.clone().map(|placement| flip(placement.matrix2)));
    findings.record("image.shift", either.clone().and_then(|placement| shift(placement.translation)));
    findings.record("camera.fov", perspective.clone().and_then(|found| projection(found, "tan(fov / 2)")));
    findings.record("camera.orthographic", orthographic.and_then(|found| projection(found, "the frame")));

    evidence.placement = match perspective {
        Ok(Some(placement)) => Ok(tidied(placement)),
        Ok(None) => Err(in_the_way("camera.fov")),
        // With that probe lost, the field of view is taken on trust.
        Err(_) => either.map(|placement| tidied(DAffine2 { matrix2: axes(placement.matrix2), ..placement })),
    };
}

/// A run of touching pixels that stand out from the background.
struct Blob {
    weight: f64,
    centre: DVec2,
}

fn blobs(picture: &Picture) -> Vec<Blob> {
    let width = WIDTH as usize;
    let background = picture.codes[0];
    let mut weights: Vec<f32> = picture.codes.iter().map(|&code| (code - background).abs().max_element()).collect();
    let threshold = (0.15 * weights.iter().copied().fold(0.0, f32::max)).max(0.02);
    let mut blobs = Vec::new();
    for first in 0..weights.len() {
        let mut moments = DVec3::ZERO;
        let mut waiting = vec![first];
        while let Some(index) = waiting.pop() {
            let Some(weight) = weights.get_mut(index).filter(|weight| **weight > threshold) else { continue };
            moments += Picture::place_of(index).extend(1.0) * f64::from(std::mem::take(weight));
            waiting.extend([index + 1, index + width, index.wrapping_sub(1), index.wrapping_sub(width)]);
        }
        if moments.z > 0.0 {
            blobs.push(Blob { weight: moments.z, centre: moments.truncate() / moments.z });
        }
    }
    sorting::sort_by(&mut blobs, |a, b| b.weight.total_cmp(&a.weight));
    blobs
}

/// The affine map that best takes the discs to where they were drawn, by least squares. `None` if none does.
fn locate_discs(picture: &Picture) -> Option<DAffine2> {
    let blobs = blobs(picture);
    let pairs = DISCS.iter().zip(blobs.get(..DISCS.len())?);
    let mut normal = DMat3::ZERO;
    let mut toward_x = DVec3::ZERO;
    let mut toward_y = DVec3::ZERO;
    for (disc, blob) in pairs.clone() {
        let place = disc.centre.extend(1.0);
        normal += DMat3::from_cols(place * place.x, place * place.y, place);
        toward_x += place * blob.centre.x;
        toward_y += place * blob.centre.y;
    }
    let rows = DMat3::from_cols(normal.inverse() * toward_x, normal.inverse() * toward_y, DVec3::Z);
    let placement = DAffine2::from_mat3(rows.transpose());
    let fits = |(disc, blob): (&Disc, &Blob)| placement.transform_point2(disc.centre).distance(blob.centre) < 0.8;
    pairs.into_iter().all(fits).then_some(placement)
}

/// Where the axes point, without their scale.
fn axes(matrix: DMat2) -> DMat2 {
    DMat2::from_cols(matrix.x_axis.normalize().round(), matrix.y_axis.normalize().round())
}

/// What is within the tolerances is taken to be exactly right, which is more likely than that the discs were.
fn tidied(DAffine2 { matrix2, translation }: DAffine2) -> DAffine2 {
    let exact = axes(matrix2);
    let snap = |found: DVec2, right: DVec2| if found.distance(right) < SCALE_TOLERANCE { right } else { found };
    DAffine2 {
        matrix2: DMat2::from_cols(snap(matrix2.x_axis, exact.x_axis), snap(matrix2.y_axis, exact.y_axis)),
        translation: if translation.length() < SHIFT_TOLERANCE { DVec2::ZERO } else { translation },
    }
}

fn flip(matrix: DMat2) -> Finding {
    let directions = [matrix.x_axis.normalize().x, matrix.y_axis.normalize().y];
    let finding = match directions {
        [0.999..2.0, 0.999..2.0] => Finding::pass("the picture is the right way round"),
        [0.999..2.0, ..-0.999] => Finding::fail("the rows are mirrored, as if read from OpenGL bottom row first"),
        [..-0.999, 0.999..2.0] => Finding::fail("the columns are mirrored, as by a left-handed view"),
        [..-0.999, ..-0.999] => Finding::fail("both the rows and the columns are mirrored"),
        _ => Finding::fail("the picture is turned, or its rows and columns are swapped"),
    };
    let point = |label, found| Point::new(label, Estimate::exact(found), 1.0, 0.001);
    finding.with_points(vec![point("the direction of X", directions[0]), point("the direction of Y", directions[1])])
}

fn shift(offset: DVec2) -> Verdict {
    let point = |label, pixels| Point::new(label, Estimate { value: pixels, error: 0.03 }, 0.0, SHIFT_TOLERANCE);
    let points =
        vec![point("the shift to the right, in pixels,", offset.x), point("the shift down, in pixels,", -offset.y)];
    let is_half = (offset.abs().max_element() - 0.5).abs() < 0.15;
    let mistake =
        if is_half { "pixels are sampled at their corners, not their centres" } else { "the picture is shifted" };
    Ok(Finding::of(points, "the pixels' centres are in place")?.blaming(mistake).with_value(offset.length()))
}

fn projection(placement: Option<DAffine2>, extent: &str) -> Result<Finding, Skip> {
    let Some(DAffine2 { matrix2, .. }) = placement else {
        return Ok(Finding::fail("the probe's six discs are not in the picture as any such camera would show them"));
    };
    let aspect = f64::from(WIDTH) / f64::from(HEIGHT);
    let point = |direction: &str, axis: DVec2| {
        let ratio = Estimate { value: 1.0 / axis.length(), error: 0.003 };
        Point::new(format!("{extent} {direction}, over the right one,"), ratio, 1.0, SCALE_TOLERANCE)
    };
    let height = point("in height", matrix2.y_axis);
    let width = point("in width", matrix2.x_axis);
    let ratio = height.found.value;
    let is_near = |usual: f64| (ratio / usual - 1.0).abs() < 0.02;
    let mistake = match ratio {
        _ if (width.found.value / ratio - 1.0).abs() > 2.0 * SCALE_TOLERANCE => "the aspect ratio is wrong".to_owned(),
        _ if is_near(1.0 / aspect) => "the vertical extent is used as the horizontal one".to_owned(),
        _ if is_near(aspect) => "the horizontal extent is used as the vertical one".to_owned(),
        _ if is_near(0.5) => "half of the extent is used as the whole".to_owned(),
        _ if is_near(2.0) || is_near(2.06) => "the whole extent is used as its half".to_owned(),
        _ => format!("the camera sees {} times as much as it should", figure(ratio)),
    };
    Ok(Finding::of(vec![height, width], "the projection is right")?.blaming(mistake).with_value(ratio))
}
