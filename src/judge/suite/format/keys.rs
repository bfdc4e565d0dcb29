//! Messages for someone who writes a suite, where the flags of a render and of a comparison are keys.

use crate::base::typography::respell_flags;

/// The flags of `trace test` that messages name.
const OWN_FLAGS: [&str; 4] = ["update", "accept", "keep", "list"];

/// The message with `--memory-limit` spelled `` `memory-limit` ``, and so for each flag that is a key.
pub(crate) fn as_keys(message: &str) -> String {
    respell_flags(message, |flag| match flag {
        "scene" => Some("`scene-index`".to_owned()),
        _ => (!OWN_FLAGS.contains(&flag)).then(|| format!("`{flag}`")),
    })
}
