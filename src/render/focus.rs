//! Where a lens is focused.

use std::fmt;

use crate::engine::{World, find_subject};

/// Where a render's lens is sharp. It displays as that, and how it was chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Focus {
    /// The depth along the view axis. It is infinite if there was nothing to focus on.
    pub distance: f64,
    chosen_by: Choice,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Choice {
    Settings,
    Centre,
    NearestToCentre,
    NothingInView,
}

impl Focus {
    /// `None` for a pinhole.
    pub(super) fn of(world: &World) -> Option<Focus> {
        if world.settings.aperture == 0.0 {
            return None;
        }
        if let Some(distance) = world.settings.focus {
            return Some(Focus { distance, chosen_by: Choice::Settings });
        }
        let Some(subject) = find_subject(world) else {
            return Some(Focus { distance: f64::INFINITY, chosen_by: Choice::NothingInView });
        };
        // As it is printed, so that giving that number as --focus gives the same picture.
        let distance = subject.depth.to_string().parse().unwrap_or(subject.depth.into());
        Some(Focus { distance, chosen_by: if subject.is_in_centre { Choice::Centre } else { Choice::NearestToCentre } })
    }
}

impl fmt::Display for Focus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let distance = self.distance;
        match self.chosen_by {
            Choice::Settings => write!(f, "at {distance}"),
            Choice::Centre => write!(f, "at {distance}, on what is in the centre; --focus sets it"),
            Choice::NearestToCentre => {
                write!(f, "at {distance}, on what is nearest to the centre, where there is nothing; --focus sets it")
            }
            Choice::NothingInView => write!(f, "at infinity, since nothing is in view; --focus sets it"),
        }
    }
}
