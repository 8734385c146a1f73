//! PNML place/transition nets, as the standard defines them and as PIPE, WoPeD, ProM, pm4py, TINA, TAPAAL and
//! Yasper save them.
//!
//! `nodes` finds a net's elements, `counts` and `arcs` read their `labels`, and this module puts the net together and
//! writes it as a program of `petri`, or of `petri-inhibitor` if it has inhibitor arcs or capacities. Then
//! `unread` warns of every label that was not read, unless `harmless` knows that it cannot change firing, and
//! `precedence` warns of transitions that would go before others. With its `finals`, it is a program of `workflow-net`.

mod arcs;
mod counts;
mod dialect;
mod finals;
mod harmless;
mod labels;
mod nodes;
mod precedence;
#[cfg(test)]
mod tests;
mod unread;

use std::collections::BTreeMap;

use roxmltree::Node;

use super::names::{Namer, spell};
use super::xml::{children, error_at, required_attribute, required_child};
use super::{Converted, Ids, ReadError};
use arcs::ArcKind;
use counts::Counter;
use dialect::Dialect;
use labels::Read;
use nodes::{End, Nodes};

const KEYWORDS: &[&str] = &["marking", "capacity", "unless", "final"];

/// A number for some of the places, by their index.
type Counts = BTreeMap<usize, u64>;

#[derive(Clone, Default)]
struct Transition {
    pre: Counts,
    post: Counts,
    /// The transition cannot fire while a place holds this many tokens or more.
    inhibitors: Counts,
}

struct Net {
    marking: Counts,
    capacities: Counts,
    transitions: Vec<Transition>,
}

pub fn convert(root: Node) -> Result<Converted, ReadError> {
    if let Some(second) = children(root, "net").nth(1) {
        return Err(error_at(second, "the file holds several nets; save each in a file of its own"));
    }
    let element = required_child(root, "net")?;
    let dialect = Dialect::of(root, element);
    let nodes = Nodes::find(element, &dialect)?;
    let mut warnings = precedence::check(&nodes.transitions)?;
    let mut read = Read::default();
    let net = Net::read(&nodes, &dialect, &mut read)?;
    warnings.extend(unread::check(root, &dialect, &read)?);
    let inhibited = net.transitions.iter().any(|transition| !transition.inhibitors.is_empty());
    let (spec, kind) = match (inhibited, !net.capacities.is_empty()) {
        (false, false) => ("petri", "a PNML net"),
        (true, false) => ("petri-inhibitor", "a PNML net with inhibitor arcs"),
        (false, true) => ("petri-inhibitor", "a PNML net with capacities"),
        (true, true) => ("petri-inhibitor", "a PNML net with inhibitor arcs and capacities"),
    };
    let [places, transitions] = [&nodes.places, &nodes.transitions].map(|nodes| names(nodes));
    let spelt = |names: &[(String, String)]| Vec::from_iter(names.iter().map(|(_, name)| spell(name, KEYWORDS)));
    let place_names = spelt(&places);
    let program = net.write(&place_names, &spelt(&transitions));
    let workflow = Some(finals::read(element, &nodes, &net).map(|finals| {
        format!("{program}final {}\n", Vec::from_iter(finals.iter().map(|counts| bag(counts, &place_names))).join(", "))
    }));
    let ids = Ids { places: places.into_iter().collect(), transitions: transitions.into_iter().collect() };
    Ok(Converted { warnings, workflow, ids, ..Converted::new(program, spec, kind) })
}

/// Each node's id and name.
fn names(nodes: &[Node]) -> Vec<(String, String)> {
    let ids = nodes.iter().map(|node| node.attribute("id").unwrap_or_default().trim().to_owned());
    let names = Namer::default().name_all(nodes.iter().map(|&node| labels::name(node)).zip(ids.clone()));
    ids.zip(names).collect()
}

fn braces(counts: &Counts, places: &[String], item: fn(&str, u64) -> String) -> String {
    let items: Vec<_> = counts.iter().map(|(&place, &count)| item(&places[place], count)).collect();
    format!("{{{}}}", items.join(", "))
}

fn bag(counts: &Counts, places: &[String]) -> String {
    braces(counts, places, |place, n| if n == 1 { place.to_owned() } else { format!("{place}^{n}") })
}

impl Net {
    fn read(nodes: &Nodes, dialect: &Dialect, read: &mut Read) -> Result<Net, ReadError> {
        let transitions = vec![Transition::default(); nodes.transitions.len()];
        let mut net = Net { marking: Counts::new(), capacities: Counts::new(), transitions };
        let mut counter = Counter::new(dialect);
        for (index, &place) in nodes.places.iter().enumerate() {
            let tokens = counter.tokens(place, read)?;
            if tokens > 0 {
                net.marking.insert(index, tokens);
            }
            if let Some(capacity) = counts::capacity(place, read)? {
                if tokens > capacity {
                    let message = format!("this place starts with {tokens} tokens, over its capacity of {capacity}");
                    return Err(error_at(place, message));
                }
                net.capacities.insert(index, capacity);
            }
        }
        for &arc in &nodes.arcs {
            let end = |side| nodes.end(arc, required_attribute(arc, side)?);
            let kind = arcs::kind(arc, read)?;
            let ends = match (kind, end("source")?, end("target")?) {
                (ArcKind::Inhibitor, t @ End::Transition(_), p) if dialect.reverses_inhibitors => (p, t),
                (_, source, target) => (source, target),
            };
            net.add_arc(arc, kind, ends, counter.weight(arc, read)?)?;
        }
        Ok(net)
    }

    fn add_arc(&mut self, arc: Node, kind: ArcKind, ends: (End, End), weight: u64) -> Result<(), ReadError> {
        let refuse = |message: &str| Err(error_at(arc, message));
        let (side, place) = match (kind, ends) {
            (_, (End::Place(_), End::Place(_))) => return refuse("this arc joins two places"),
            (_, (End::Transition(_), End::Transition(_))) => return refuse("this arc joins two transitions"),
            (ArcKind::Normal, (End::Place(p), End::Transition(t))) => (&mut self.transitions[t].pre, p),
            (ArcKind::Normal, (End::Transition(t), End::Place(p))) => (&mut self.transitions[t].post, p),
            (ArcKind::Inhibitor, (End::Transition(_), _)) => return refuse("an inhibitor arc must start at a place"),
            (ArcKind::Inhibitor, _) if weight == 0 => return refuse("an inhibitor arc needs a weight of 1 or more"),
            (ArcKind::Inhibitor, (End::Place(p), End::Transition(t))) => {
                let least = self.transitions[t].inhibitors.entry(p).or_insert(weight);
                *least = weight.min(*least);
                return Ok(());
            }
        };
        if weight > 0 {
            let total = side.entry(place).or_default();
            let Some(sum) = total.checked_add(weight) else { return refuse("these parallel arcs weigh too much") };
            *total = sum;
        }
        Ok(())
    }

    fn write(&self, places: &[String], transitions: &[String]) -> String {
        let bag = |counts| bag(counts, places);
        let map = |counts| braces(counts, places, |place, n| format!("{place}: {n}"));
        let mut program = format!("marking {}\n", bag(&self.marking));
        if !self.capacities.is_empty() {
            program += &format!("capacity {}\n", map(&self.capacities));
        }
        for (name, transition) in transitions.iter().zip(&self.transitions) {
            program += &format!("{name} : {} -> {}", bag(&transition.pre), bag(&transition.post));
            if !transition.inhibitors.is_empty() {
                program += &format!(" unless {}", map(&transition.inhibitors));
            }
            program.push('\n');
        }
        program
    }
}
