//! Priorities, and immediate transitions among timed ones. Both let an enabled transition disable others, and both
//! change nothing while all transitions are alike.

use roxmltree::Node;

use super::labels::{self, Label};
use crate::languages::readers::xml::child;
use crate::languages::readers::{ReadError, Warning};

pub fn check(transitions: &[Node]) -> Result<Vec<Warning>, ReadError> {
    let mut elements = transitions.iter().filter_map(|&transition| Label::child(transition, "priority"));
    let first = elements.next().map(priority);
    if let Some(label) = elements.find(|&label| Some(priority(label)) != first) {
        return Err(label.error("priorities are not supported; give all transitions the same one"));
    }
    let warning = |label: Label, what: &str| Warning {
        message: format!("{what}, so any enabled transition may fire"),
        offset: label.offset(),
    };
    let priorities = unequal_priority(transitions).map(|label| warning(label, "unequal priorities are ignored"));
    let timing = unequal_timing(transitions)
        .map(|label| warning(label, "the precedence of immediate transitions over timed ones is ignored"));
    Ok(priorities.into_iter().chain(timing).collect())
}

/// Whether this module accounts for the label, when it is on a transition.
pub fn covers(label: Label) -> bool {
    label.is("priority") && !label.text().is_empty() || is_timed(label).is_some()
}

/// The priority, spelt so that `1` and `1.0` are the same.
fn priority(label: Label) -> String {
    let text = label.text();
    text.parse::<f64>().map_or(text, |number| number.to_string())
}

/// A transition without a priority has 1 in PIPE, which writes `<value>`, and 0 elsewhere.
fn unequal_priority<'a, 'i>(transitions: &[Node<'a, 'i>]) -> Option<Label<'a, 'i>> {
    let value = |label: Label| (label.is("priority") && covers(label)).then(|| priority(label));
    let default = |label: Label| {
        if label.element().is_some_and(|element| child(element, "value").is_some()) { "1" } else { "0" }.to_owned()
    };
    unequal(transitions, value, default)
}

/// A transition that is not said to be timed is immediate.
fn unequal_timing<'a, 'i>(transitions: &[Node<'a, 'i>]) -> Option<Label<'a, 'i>> {
    unequal(transitions, is_timed, |_| false)
}

/// What the label says of a transition's timing. Only an exponential delay counts as timed here, since it can be of any
/// length. Other distributions can rule out an order of firing even among timed transitions.
fn is_timed(label: Label) -> Option<bool> {
    let said = |yes: &str, no: &str| {
        let text = label.text().to_lowercase();
        (text == yes || text == no).then(|| text == yes)
    };
    if label.is("timed") {
        said("true", "false")
    } else if label.is("immediate") {
        said("false", "true")
    } else if label.is("distributionType") {
        said("exponential", "immediate")
    } else {
        None
    }
}

/// A label whose value is not that of every transition. `default` gives the value of a transition without such a label.
fn unequal<'a, 'i, T: PartialEq>(
    transitions: &[Node<'a, 'i>],
    value: impl Fn(Label) -> Option<T>,
    default: impl Fn(Label) -> T,
) -> Option<Label<'a, 'i>> {
    let values = |&transition| labels::all(transition).filter_map(|label| Some((label, value(label)?)));
    let mut all = transitions.iter().flat_map(values);
    let (first, common) = all.next()?;
    let differs_from_default = || common != default(first) && transitions.iter().any(|t| values(t).next().is_none());
    all.find(|(_, value)| *value != common).map(|(label, _)| label).or_else(|| differs_from_default().then_some(first))
}
