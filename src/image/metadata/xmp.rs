//! Simple properties of an XMP packet, whether they are written as attributes, as elements or as sequences.

/// The properties of one namespace.
pub(crate) struct Properties<'a> {
    packet: &'a str,
    prefix: &'a str,
}

impl<'a> Properties<'a> {
    /// `None` if the packet does not declare the namespace.
    pub fn of(packet: &'a str, namespace: &str) -> Option<Properties<'a>> {
        let (_, declaration) = packet[..packet.find(namespace)?].rsplit_once("xmlns:")?;
        Some(Properties { packet, prefix: declaration.split_once('=')?.0.trim() })
    }

    /// A property's value, or the items of its sequence.
    fn values(&self, name: &str) -> Option<Vec<&'a str>> {
        let name = format!("{}:{name}", self.prefix);
        let mut after_name = self.packet.split(&name).skip(1).map(str::trim_start);
        let rest = after_name.find(|rest| rest.starts_with(['=', '>']))?;
        if let Some(quoted) = rest.strip_prefix('=') {
            return Some(vec![quoted.split(['"', '\'']).nth(1)?.trim()]);
        }
        let texts = rest.split('<').filter_map(|piece| Some(piece.split_once('>')?.1.trim()));
        Some(texts.filter(|text| !text.is_empty()).collect())
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.values(name)?.first().copied()
    }

    /// What is not a number is NaN.
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        let items = self.values(name)?.into_iter().flat_map(|value| value.split(','));
        Some(items.map(|item| item.trim().parse().unwrap_or(f64::NAN)).collect())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name)?.first().copied().filter(|number| number.is_finite())
    }
}
