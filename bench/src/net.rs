//! A standard PNML place/transition net, and its models for Spin and Maude.
//!
//! It is read apart from Entail's own reader, so that the peers check that too.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use anyhow::{Context, Result};
use roxmltree::{Document, Node};

/// Weights by place.
pub type Arcs = BTreeMap<usize, i64>;

#[derive(Clone, Default)]
pub struct Transition {
    pub pre: Arcs,
    pub post: Arcs,
}

pub struct Net {
    pub marking: Vec<i64>,
    pub transitions: Vec<Transition>,
}

impl Transition {
    /// How many tokens each place gains or loses, leaving out those that keep theirs.
    pub fn changes(&self) -> Arcs {
        let mut changes = self.post.clone();
        for (&place, weight) in &self.pre {
            *changes.entry(place).or_default() -= weight;
        }
        changes.retain(|_, change| *change != 0);
        changes
    }
}

fn count(node: Node, label: &str, default: i64) -> Result<i64> {
    let label = node.children().find(|child| child.has_tag_name(label));
    let text = label.and_then(|label| label.children().find(|child| child.has_tag_name("text"))?.text());
    Ok(text.map_or(Ok(default), |text| text.trim().parse())?)
}

fn join(parts: impl Iterator<Item = String>, separator: &str, if_none: &str) -> String {
    let joined = parts.collect::<Vec<_>>().join(separator);
    if joined.is_empty() { if_none.to_owned() } else { joined }
}

impl Net {
    pub fn read(file: &Path) -> Result<Net> {
        let text = std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
        let document = Document::parse(&text)?;
        let all = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
        let index = |tag| all(tag).zip(0..).map(|(node, i)| (node.attribute("id"), i)).collect::<HashMap<_, usize>>();
        let (place_of, transition_of) = (index("place"), index("transition"));
        let mut transitions = vec![Transition::default(); all("transition").count()];
        for arc in all("arc") {
            let ends = |p, t| Some((*place_of.get(&arc.attribute(p))?, *transition_of.get(&arc.attribute(t))?));
            let (side, place) = match (ends("source", "target"), ends("target", "source")) {
                (Some((place, transition)), _) => (&mut transitions[transition].pre, place),
                (_, ends) => ends.map(|(p, t)| (&mut transitions[t].post, p)).context("an arc has a loose end")?,
            };
            *side.entry(place).or_default() += count(arc, "inscription", 1)?;
        }
        let marking = all("place").map(|place| count(place, "initialMarking", 0)).collect::<Result<_>>()?;
        Ok(Net { marking, transitions })
    }

    pub fn promela(&self) -> String {
        let mut model: String = self.marking.iter().enumerate().map(|(p, n)| format!("byte p{p} = {n};\n")).collect();
        model += "active proctype net() { end: do\n";
        for transition in &self.transitions {
            let guard = join(transition.pre.iter().map(|(p, n)| format!("p{p} >= {n}")), " && ", "true");
            let effect = join(transition.changes().iter().map(|(p, n)| format!("p{p} = p{p} + ({n})")), "; ", "skip");
            model += &format!(":: d_step {{ {guard} -> {effect} }}\n");
        }
        model + "od }\n"
    }

    /// A module of multiset rewriting, and the search of all its states.
    pub fn maude(&self) -> String {
        let bag = |arcs: &Arcs| join(arcs.iter().flat_map(|(p, &n)| (0..n).map(move |_| format!("p{p}"))), " ", "none");
        let mut model = format!(
            "mod NET is sorts Bag State . op none : -> Bag . op {{_}} : Bag -> State .\n\
             op __ : Bag Bag -> Bag [assoc comm id: none] . var M : Bag .\nops {} : -> Bag .\n",
            join((0..self.marking.len()).map(|p| format!("p{p}")), " ", "")
        );
        for transition in &self.transitions {
            model += &format!("rl {{ {} M }} => {{ {} M }} .\n", bag(&transition.pre), bag(&transition.post));
        }
        model
            + &format!("endm\nsearch {{ {} }} =>! S:State .", bag(&self.marking.iter().copied().enumerate().collect()))
    }
}
