//! The final markings of a workflow net.

use roxmltree::Node;

use super::labels::{self, Label};
use super::nodes::{End, Nodes};
use super::{Counts, Net};
use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{children, error_at, required_attribute, tag};

fn count(label: Label) -> Result<u64, ReadError> {
    let text = label.text();
    text.parse().map_err(|_| label.error(format!("expected a number of tokens in a final marking, found `{text}`")))
}

/// Those of `<finalmarkings>`, or else the one that the places' own labels give, or else a token on the only place that no
/// transition takes from.
pub fn read(element: Node, nodes: &Nodes, net: &Net) -> Result<Vec<Counts>, ReadError> {
    let lists = element.descendants().filter(|&node| tag(node).eq_ignore_ascii_case("finalmarkings"));
    let mut finals = Vec::new();
    for marking in lists.flat_map(|list| children(list, "marking")) {
        let mut counts = Counts::new();
        for mention in children(marking, "place") {
            let id = required_attribute(mention, "idref")?;
            let End::Place(place) = nodes.end(mention, id)? else {
                return Err(error_at(mention, format!("`{id}` is a transition, and a marking holds places")));
            };
            counts.insert(place, count(Label::Element(mention))?);
        }
        finals.push(counts);
    }
    if finals.is_empty() {
        let own = |(index, &place)| {
            labels::all(place).find(|label| label.is("finalMarking")).map(|label| Ok((index, count(label)?)))
        };
        finals.push(nodes.places.iter().enumerate().filter_map(own).collect::<Result<_, _>>()?);
        finals.retain(|counts| counts.values().any(|&count| count > 0));
    }
    if finals.is_empty() {
        let mut is_sink = vec![true; nodes.places.len()];
        net.transitions.iter().flat_map(|transition| transition.pre.keys()).for_each(|&place| is_sink[place] = false);
        let sinks: Vec<usize> = (0..is_sink.len()).filter(|&place| is_sink[place]).collect();
        let [sink] = sinks[..] else {
            let cause = format!("{} of its places have no outgoing arc, where a workflow net has one", sinks.len());
            return Err(error_at(
                element,
                format!("this net has no `<finalmarkings>`, and {cause}; add its final marking"),
            ));
        };
        finals.push(Counts::from([(sink, 1)]));
    }
    finals.iter_mut().for_each(|counts| counts.retain(|_, count| *count > 0));
    Ok(finals)
}
