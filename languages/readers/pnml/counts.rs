//! Numbers of tokens: markings, weights and capacities.

use roxmltree::Node;

use super::dialect::{COLOURED, Dialect, TIMED};
use super::labels::{Label, Read};
use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{error_at, tag};

fn number(at: Label, text: &str) -> Result<u64, ReadError> {
    text.parse().map_err(|_| at.error(format!("expected a whole number from 0 to 2^64 - 1, found `{text}`")))
}

/// A place's capacity. PIPE writes 0 where there is none.
pub fn capacity(place: Node, read: &mut Read) -> Result<Option<u64>, ReadError> {
    let element = place.descendants().find(|&label| tag(label) == "capacity").map(Label::Element);
    let Some(label) = element.or(Label::attribute(place, "capacity")) else { return Ok(None) };
    let text = read.text(label);
    if text.is_empty() { Ok(None) } else { Ok(Some(number(label, &text)?).filter(|&capacity| capacity > 0)) }
}

/// Reads numbers of tokens. PIPE writes them by colour, as in `Default,1,Red,0`: a net may use one colour only.
pub struct Counter<'d> {
    dialect: &'d Dialect<'d>,
    colour: Option<String>,
}

impl<'d> Counter<'d> {
    pub fn new(dialect: &'d Dialect<'d>) -> Self {
        Counter { dialect, colour: None }
    }

    pub fn tokens(&mut self, place: Node, read: &mut Read) -> Result<u64, ReadError> {
        Ok(self.first(&spellings(place, ["initialMarking", "marking"]), read)?.unwrap_or(0))
    }

    /// TAPAAL gives the weight in the attribute `weight`. Its attribute `inscription` then holds a 1 whatever the
    /// weight, or the interval in which a token's age must lie.
    pub fn weight(&mut self, arc: Node, read: &mut Read) -> Result<u64, ReadError> {
        let mut labels = spellings(arc, ["inscription", "weight"]);
        if let Some(inscription) = Label::attribute(arc, "inscription") {
            let text: String = inscription.text().split_whitespace().collect();
            let is_interval = text.starts_with(['[', '(']) && text.contains(',');
            if is_interval && text != "[0,inf)" && labels[0].element().is_none() {
                return Err(inscription.error(format!("this arc has the interval `{text}`: {TIMED}")));
            }
            let has_weight = Label::attribute(arc, "weight").is_some_and(|weight| self.plain(weight).is_ok());
            if text == "[0,inf)" || text == "1" && has_weight {
                read.text(inscription);
                labels.retain(|label| label.offset() != inscription.offset());
            }
        }
        Ok(self.first(&labels, read)?.unwrap_or(1))
    }

    /// The count of the first label. The others are left unread unless they say the same.
    fn first(&mut self, labels: &[Label], read: &mut Read) -> Result<Option<u64>, ReadError> {
        let Some((&first, others)) = labels.split_first() else { return Ok(None) };
        let text = read.text(first);
        let count = match first {
            Label::Attribute(_) => Some(self.plain(first)?),
            Label::Element(element) => self.by_colour(element, &text)?,
        };
        for &other in others.iter().filter(|&&other| count.is_some() && self.plain(other).ok() == count) {
            read.text(other);
        }
        Ok(count)
    }

    /// A number, or the name of one.
    fn plain(&self, label: Label) -> Result<u64, ReadError> {
        let text = label.text();
        number(label, &text).or_else(|error| {
            self.dialect.constants.get(text.as_str()).map_or(Err(error), |value| number(label, value.trim()))
        })
    }

    fn by_colour(&mut self, element: Node, text: &str) -> Result<Option<u64>, ReadError> {
        let label = Label::Element(element);
        if text.is_empty() {
            let known = |part: &Node| ["", "text", "value", "graphics", "toolspecific"].contains(&tag(*part));
            return match element.children().find(|part| !known(part)) {
                Some(part) => Err(error_at(part, format!("expected a number of tokens, found `<{}>`", tag(part)))),
                None => Ok(None),
            };
        }
        let parts: Vec<&str> = text.split(',').map(str::trim).collect();
        // `1,000` is no colour and count.
        if !parts.len().is_multiple_of(2) || parts[0].parse::<i64>().is_ok() {
            return self.plain(label).map(Some);
        }
        let mut total = 0;
        for pair in parts.chunks(2) {
            let count = number(label, pair[1])?;
            if count > 0 {
                if total > 0 || self.colour.get_or_insert_with(|| pair[0].to_owned()) != pair[0] {
                    return Err(label.error(COLOURED));
                }
                total = count;
            }
        }
        Ok(Some(total))
    }
}

/// The labels with these names: child elements first, then attributes.
fn spellings<'a, 'i>(node: Node<'a, 'i>, names: [&'static str; 2]) -> Vec<Label<'a, 'i>> {
    let elements = names.into_iter().filter_map(|name| Label::child(node, name));
    elements.chain(names.into_iter().filter_map(|name| Label::attribute(node, name))).collect()
}
