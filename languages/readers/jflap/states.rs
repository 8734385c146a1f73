//! The states of a JFLAP machine of any kind, by their ids.

use std::collections::HashMap;

use roxmltree::Node;

use super::{label, members};
use crate::languages::readers::ReadError;
use crate::languages::readers::names::Namer;
use crate::languages::readers::xml::{child, content, error_at, required_attribute, required_child, tag};

#[derive(Default)]
pub struct States<'a, 'i> {
    pub nodes: Vec<Node<'a, 'i>>,
    /// Each state's name in the editor, and the name that its id gives it.
    names: Vec<(String, String)>,
    by_id: HashMap<String, usize>,
    pub start: usize,
    pub finals: Vec<usize>,
}

impl<'a, 'i> States<'a, 'i> {
    /// Version 6 saves the states of a Turing machine as `<block>`.
    pub fn read_v4(body: Node<'a, 'i>) -> Result<Self, ReadError> {
        let (mut states, mut starts) = (Self::default(), Vec::new());
        for (index, state) in body.children().filter(|&node| matches!(tag(node), "state" | "block")).enumerate() {
            states.add(state, required_attribute(state, "id")?, state.attribute("name").unwrap_or_default())?;
            starts.extend(child(state, "initial").map(|mark| (mark, index)));
            states.finals.extend(child(state, "final").map(|_| index));
        }
        states.starting_at(body, &starts)
    }

    pub fn read_v8(body: Node<'a, 'i>) -> Result<Self, ReadError> {
        let mut states = Self::default();
        for state in members(body, "state_set", "state") {
            states.add(state, content(required_child(state, "id")?).trim(), &label(state, "name"))?;
        }
        for state in members(body, "final_states", "state") {
            states.finals.push(states.named_by(required_child(state, "id")?)?);
        }
        let starts = members(body, "start_state", "state").filter_map(|state| child(state, "id"));
        let starts: Vec<_> = starts.map(|id| Ok((id, states.named_by(id)?))).collect::<Result<_, _>>()?;
        states.starting_at(body, &starts)
    }

    fn add(&mut self, node: Node<'a, 'i>, id: &str, name: &str) -> Result<(), ReadError> {
        if self.by_id.insert(id.to_owned(), self.nodes.len()).is_some() {
            return Err(error_at(node, format!("two states have the id `{id}`")));
        }
        self.nodes.push(node);
        self.names.push((name.to_owned(), format!("q{id}")));
        Ok(())
    }

    fn starting_at(self, body: Node, starts: &[(Node, usize)]) -> Result<Self, ReadError> {
        match *starts {
            [] => Err(error_at(body, "the automaton has no initial state; mark one in JFLAP")),
            [(_, start)] => Ok(Self { start, ..self }),
            [_, (second, _), ..] => Err(error_at(second, "the automaton has several initial states; keep one")),
        }
    }

    /// The state whose id is the text of `mention`.
    fn named_by(&self, mention: Node) -> Result<usize, ReadError> {
        let text = content(mention);
        let id = text.trim();
        self.by_id.get(id).copied().ok_or_else(|| error_at(mention, format!("no state has the id `{id}`")))
    }

    /// The source and the target of a transition. Version 8 has each id in an element of its own.
    pub fn ends(&self, transition: Node) -> Result<[usize; 2], ReadError> {
        let end =
            |side| required_child(transition, side).and_then(|end| self.named_by(child(end, "id").unwrap_or(end)));
        Ok([end("from")?, end("to")?])
    }

    pub fn names(&self, namer: &mut Namer) -> Vec<String> {
        namer.name_all(self.names.iter().cloned())
    }
}
