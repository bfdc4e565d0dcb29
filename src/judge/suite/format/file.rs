//! Reads a suite's TOML. `docs/testing.md` gives the format.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::time::Duration;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::as_keys;
use super::syntax;
use crate::base::error::{Error, Result};
use crate::base::io::{Budget, decode_text, folder_of, identify, read_file};
use crate::base::typography::{is_keyword, locate, plain};
use crate::image::output::Format;
use crate::judge::compare::Criteria;
use crate::judge::renderer::{Template, Timeout};
use crate::judge::suite::case::{Case, Subject};
use crate::judge::suite::file_names::file_name;
use crate::options::Options;
use crate::settings::text::{seconds, whole};
use crate::settings::{Form, Group, Setting};

const VERSION: u32 = 1;

/// The largest suite file, in bytes.
const LARGEST: u64 = 16 << 20;

/// The most bytes that the defaults may come to, once every case has its copy.
const MOST_COPIED: usize = 32 << 20;

/// How long a renderer may take, unless the suite says otherwise.
const TIMEOUT: Duration = Duration::from_secs(600);

/// A key's value as text. A single value is a list of one.
#[derive(Clone)]
struct Entry {
    items: Vec<String>,
    is_list: bool,
    line: usize,
}

type Entries = BTreeMap<String, Entry>;

struct Reader<'a> {
    /// Where each line but the last ends.
    line_ends: Vec<usize>,
    folder: &'a Path,
}

pub(crate) fn load(path: &Path) -> Result<Vec<Case>> {
    from_bytes(&read_file(path, &Budget::default())?, folder_of(path)).map_err(|error| error.at(path.display()))
}

/// Paths start from `folder`.
pub(crate) fn from_bytes(bytes: &[u8], folder: &Path) -> Result<Vec<Case>> {
    if bytes.len() as u64 > LARGEST {
        return Err(Error::limit(format!("a suite may have {} MiB at most; split it", LARGEST >> 20)));
    }
    let cases = read(&decode_text(bytes).0, folder);
    cases.map_err(|error| identify(bytes).filter(|_| !bytes.is_empty()).map_or(error, Error::invalid))
}

fn read(text: &str, folder: &Path) -> Result<Vec<Case>> {
    let mended = DeTable::parse(text).is_err().then(|| syntax::mend(text));
    let text = mended.as_deref().unwrap_or(text);
    let reader = Reader { line_ends: text.match_indices('\n').map(|(at, _)| at).collect(), folder };
    let root = DeTable::parse(text).map_err(|error| {
        let line = reader.line(error.span().map_or(0, |span| span.start));
        let hint = text.lines().nth(line - 1).and_then(syntax::hint).map_or(String::new(), |hint| format!("; {hint}"));
        Error::invalid(format!("line {line}: this is not valid TOML: {}{hint}", error.message()))
    })?;
    let mut defaults = Entries::new();
    let mut cases = Vec::new();
    // The version comes first, since it says what the other keys mean.
    if let Some(version) = root.get_ref().get("version") {
        let found = reader.entry("version", version)?.items.join(",");
        if found != VERSION.to_string() {
            let problem = format!("the suite has version {found}, and this trace reads {VERSION}; use a newer trace");
            return Err(Error::unsupported(problem));
        }
    }
    for (key, value) in root.get_ref() {
        match (key.get_ref().as_ref(), value.get_ref()) {
            ("version", _) => {}
            ("defaults", _) => defaults = reader.entries(value)?,
            ("case", DeValue::Array(tables)) => cases.extend(tables.iter()),
            (name, _) => {
                let remedy = match ["version", "defaults", "case"].into_iter().find(|word| is_keyword(name, word)) {
                    Some("case") => "begin each case with [[case]]".to_owned(),
                    Some(word) => format!("type {word}, in small letters"),
                    None => "settings go under [defaults] or a [[case]]".to_owned(),
                };
                let problem = format!("'{name}' is not expected here; {remedy}");
                return Err(Error::invalid(problem).at(reader.place(key)));
            }
        }
    }
    if cases.is_empty() {
        return Err(Error::invalid("the suite has no cases; begin each with [[case]]"));
    }
    let size = |(key, entry): (&String, &Entry)| key.len() + entry.items.len() + entry.text().len();
    if defaults.iter().map(size).sum::<usize>().saturating_mul(cases.len()) > MOST_COPIED {
        let limit = MOST_COPIED >> 20;
        return Err(Error::limit(format!("the defaults, repeated for each case, pass {limit} MiB; split the suite")));
    }
    let mut names = HashSet::new();
    let case = |table: &Spanned<DeValue>| {
        let case = reader.case(&defaults, reader.entries(table)?, &reader.place(table))?;
        let twice =
            || Error::invalid(format!("there are two cases named '{}'; give each a name of its own", case.name));
        if names.insert(case.name.clone()) { Ok(case) } else { Err(twice().at(reader.place(table))) }
    };
    cases.into_iter().map(case).collect()
}

impl Reader<'_> {
    fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset) + 1
    }

    fn place<T>(&self, item: &Spanned<T>) -> String {
        format!("line {}", self.line(item.span().start))
    }

    fn entries(&self, table: &Spanned<DeValue>) -> Result<Entries> {
        let not_a_table = || Error::invalid("expected a table of settings").at(self.place(table));
        let mut entries = Entries::new();
        let table = table.get_ref().as_table().ok_or_else(not_a_table)?;
        for (key, value) in table {
            let name = plain(key.get_ref()).trim_start_matches('-').replace('_', "-").to_ascii_lowercase();
            let entry = self.entry(key.get_ref(), value)?;
            // Of `max_flip` and `max-flip`, one has always won in silence, and stored suites may have both.
            let is_respelled = name != key.get_ref().replace('_', "-");
            if is_respelled
                && [name.clone(), name.replace('-', "_")].iter().any(|other| table.contains_key(other.as_str()))
            {
                return Err(entry.blame(Error::invalid(format!("{name} is given twice, in two spellings; keep one"))));
            }
            entries.insert(name, entry);
        }
        Ok(entries)
    }

    fn entry(&self, key: &str, value: &Spanned<DeValue>) -> Result<Entry> {
        let text = |item: &Spanned<DeValue>| {
            let text = match item.get_ref() {
                DeValue::String(text) => Some(text.to_string()),
                DeValue::Integer(n) => i128::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n.to_string()),
                // `4.0` comes out as `4`, and so serves where a whole number is wanted.
                DeValue::Float(x) => x.as_str().parse::<f64>().ok().map(|x| x.to_string()),
                DeValue::Boolean(flag) => Some(flag.to_string()),
                _ => None,
            };
            let problem = || format!("{key}: expected text, a number, true, false or a list of those");
            text.ok_or_else(|| Error::invalid(problem()).at(self.place(item)))
        };
        let (items, is_list) = match value.get_ref() {
            DeValue::Array(items) => (items.iter().map(text).collect::<Result<_>>()?, true),
            _ => (vec![text(value)?], false),
        };
        Ok(Entry { items, is_list, line: self.line(value.span().start) })
    }

    fn case(&self, defaults: &Entries, own: Entries, place: &str) -> Result<Case> {
        // A case that gives one key of such a group means it in place of the defaults' others.
        let groups: [&[&str]; 2] = [&["image", "command"], &["camera", "look-from", "orbit"]];
        let is_displaced = |key: &str| {
            let gives = |group: &[&str]| group.iter().any(|&other| own.contains_key(other));
            groups.iter().any(|group| group.contains(&key) && gives(group))
                || (key == "look-at" && own.contains_key("camera"))
        };
        let mut entries: Entries = defaults.clone().into_iter().filter(|(key, _)| !is_displaced(key)).collect();
        entries.extend(own);

        let mut take = |key: &str| entries.remove(key);
        let [name, scene, reference, image, command, output, timeout, reference_spp] =
            ["name", "scene", "reference", "image", "command", "output", "timeout", "reference-spp"].map(&mut take);
        let stem = |entry: &Entry| Some(Path::new(&entry.path()).file_stem()?.to_string_lossy().into_owned());
        let name = name.map(|name| name.text()).or_else(|| scene.as_ref().or(image.as_ref()).and_then(stem));
        let problem = |text: &str| Error::invalid(text).at(place);
        let name = name.filter(|name| !name.is_empty()).ok_or_else(|| problem("the case needs a scene or an image"))?;
        let path = |text: String| locate(self.folder, &text.replace("{name}", &file_name(&name)));

        let subject = match (image, command) {
            (Some(_), Some(_)) => return Err(problem("give the case an image or a command, not both")),
            (Some(image), None) => Subject::Image(path(image.path())),
            _ if scene.is_none() => return Err(problem("the case needs a scene or an image")),
            (None, None) => Subject::Trace,
            (None, Some(command)) if !command.is_list => {
                let problem =
                    "command: no shell runs it, so give a list, such as [\"viewer\", \"{scene}\", \"{output}\"]";
                return Err(command.blame(Error::invalid(problem)));
            }
            (None, Some(command)) => {
                let format = output.map_or(Ok(Format::Png), |e| e.read("output", format))?;
                let duration = timeout.map_or(Ok(TIMEOUT), |e| e.read("timeout", seconds))?;
                let timeout = Timeout { duration, setting: "`timeout`" };
                let template = Template::new(command.items.clone(), self.folder, format, timeout);
                Subject::Command(template.map_err(|error| command.blame(error.at("command")))?)
            }
        };
        let reference = path(reference.map_or("references/{name}.exr".to_owned(), |reference| reference.path()));
        let reference_samples = reference_spp.map(|entry| entry.read("reference-spp", whole)).transpose()?;
        let settings = self.settings(&entries, place);
        let (options, criteria) = settings.map_err(|error| Error::new(error.kind(), as_keys(&error.to_string())))?;
        let scene = scene.map(|scene| path(scene.path()));
        Ok(Case { name, scene, reference, reference_samples, subject, options, criteria })
    }

    /// The keys that are flags of `trace` or of `trace compare`.
    fn settings(&self, entries: &Entries, place: &str) -> Result<(Options, Vec<(String, String)>)> {
        let mut flags = Vec::new();
        let mut criteria = Vec::new();
        for (key, entry) in entries {
            let setting = Setting::named(key);
            // These shape both the reference and the verdict.
            if setting.is_some_and(|setting| setting.group == Group::Display) {
                criteria.push((key.clone(), entry.text()));
            }
            let (name, values) = match key.as_str() {
                "scene-index" => ("scene", vec![entry.text()]),
                "size" => ("size", vec![entry.items.join("x")]),
                "shard" | "frames" | "fps" | "resume" | "stats" | "quiet" | "plan" => {
                    return Err(
                        entry.blame(Error::usage(format!("{key}: a case is one whole picture; leave this out")))
                    );
                }
                // The file is read only when the case is run.
                "mask" => {
                    criteria.push((key.clone(), locate(self.folder, &entry.path()).to_string_lossy().into_owned()));
                    continue;
                }
                name if Criteria::NAMES.contains(&name) => {
                    Criteria::default().set(name, &entry.text(), "").map_err(|error| entry.blame(error))?;
                    criteria.push((key.clone(), entry.text()));
                    continue;
                }
                name => match setting.map(|setting| setting.form) {
                    Some(Form::Repeated(_)) => (name, entry.items.clone()),
                    Some(Form::File(_) | Form::Folder) => (name, vec![entry.path()]),
                    _ => (name, vec![entry.text()]),
                },
            };
            // Each is tried alone first, so that a fault gets its own line.
            Options::parse(values.iter().map(|value| (name, value.as_str())), "")
                .map_err(|error| entry.blame(error))?;
            flags.extend(values.into_iter().map(|value| (name, value)));
        }
        // A layer has no variance of its own, and is exact only at a pixel's centre.
        if entries.contains_key("layer") && !entries.contains_key("filter") {
            flags.push(("filter", "point".to_owned()));
        }
        let options = Options::parse(flags.iter().map(|(name, value)| (*name, value.as_str())), self.folder);
        Ok((options.map_err(|error| error.at(place))?, criteria))
    }
}

impl Entry {
    fn text(&self) -> String {
        self.items.join(",")
    }

    /// A suite that was written on Windows runs elsewhere too.
    fn path(&self) -> String {
        self.text().replace('\\', "/")
    }

    fn blame(&self, error: Error) -> Error {
        error.at(format!("line {}", self.line))
    }

    fn read<T>(&self, key: &str, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        parse(&self.text()).map_err(|error| self.blame(error.at(key)))
    }
}

/// By its name, or by a file's suffix such as `.jpeg`.
fn format(text: &str) -> Result<Format> {
    Format::of(format!("image.{}", plain(text))).or_else(|_| text.parse())
}
