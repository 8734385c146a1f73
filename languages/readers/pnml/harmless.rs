//! The labels that are known not to change firing. Whatever is neither read nor listed here gets a warning.
//! Names are compared without regard to case.

use roxmltree::Node;

use super::dialect::is_place_transition;
use super::labels::Label;
use crate::languages::readers::xml::tag;

/// What a label is written on. A label inside `<toolspecific>` belongs to the element that holds that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
    File,
    /// A net or a page.
    Net,
    Place,
    Transition,
    Arc,
    Reference,
    /// A label that was read, such as a marking.
    Label,
}

/// Names, notes and bookkeeping.
const DESCRIPTION: &str = "id name label labels description comment comments documentation note notes annotation \
    author creator created date title tool version uuid localNodeID schemaLocation noNamespaceSchemaLocation \
    lang space";

/// How the net is drawn.
const DRAWING: &str = "graphics tokengraphics position offset dimension bounds layout style font fill line shape \
    x y width height angle rotation orientation scale zoom positionX positionY nameOffsetX nameOffsetY \
    markingOffsetX markingOffsetY displayName arcpath spline";

fn names(owner: Owner) -> &'static str {
    match owner {
        // TAPAAL repeats on each node what its shared nodes say.
        Owner::File => "query k-bound feature constant shared-place shared-transition declaration",
        // Final markings; PIPE's colours, rates and state groups; the contest's units; ProM's variables, which matter
        // only through guards; Yasper's roles; WoPeD's windows and resources.
        Owner::Net => {
            "finalmarkings token tokenclass definition stategroup size structure variables roles \
             treeWidth treeWidthRight treeHeightOverview treePanelVisible overviewPanelVisible verticalLayout \
             resources simulations partnerLinks"
        }
        Owner::Place => "finalMarking",
        // WoPeD saves each branch of an operator as a transition, and its times and triggers serve only its simulator.
        Owner::Transition => {
            "activity invisible silent readVariable writeVariable infiniteServer player distributionParameters \
             trainingData operator trigger transitionResource time timeUnit"
        }
        Owner::Arc => "source target probability displayProbabilityOn displayProbabilityPosition",
        Owner::Reference => "ref",
        Owner::Label => "text value",
    }
}

pub fn is_harmless(owner: Owner, label: Label) -> bool {
    let listed = |list: &str| list.split(' ').any(|name| label.is(name));
    if listed(names(owner)) || listed(DESCRIPTION) || listed(DRAWING) {
        return true;
    }
    let text = label.text();
    let is_blank = text.is_empty() && label.element().is_none_or(holds_only_text);
    let is = |values: &[&str]| {
        let bare: String = text.split_whitespace().collect();
        is_blank || values.iter().any(|value| value.eq_ignore_ascii_case(&bare))
    };
    match (owner, label.name().to_lowercase().as_str()) {
        (Owner::Net, "type") => is_blank || !text.is_empty() && is_place_transition(&text),
        (Owner::Net, "active") => is(&["true"]),
        (Owner::Place, "invariant") => is(&["<inf"]),
        (Owner::Place, "type") => is(&["channel", "store"]),
        (Owner::Place, "tokencasesensitive") => is(&["false"]),
        (Owner::Transition, "type") => is(&["and"]),
        (Owner::Transition, "guard") => is(&["true"]),
        (Owner::Transition, "urgent" | "subprocess") => is(&["false"]),
        (Owner::Transition, "priority") => is_blank,
        // A rate or weight says only how likely a firing is, unless it is 0 or a formula that may be.
        (Owner::Transition, "rate" | "weight") => match text.parse::<f64>() {
            Ok(number) => number > 0.0,
            Err(_) => is_blank || !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_'),
        },
        (Owner::Place | Owner::Transition | Owner::Arc, "tagged") => is(&["false"]),
        (Owner::Arc, "type") => is(&["normal", "regular"]),
        _ => false,
    }
}

/// Whether an element's text is all that it says: it has no attribute but its name, and no part but those for text.
fn holds_only_text(element: Node) -> bool {
    let is_for_text = |part: Node| ["", "text", "value"].contains(&tag(part)) && part.attributes().len() == 0;
    element.attributes().all(|attribute| attribute.name() == "key") && element.descendants().skip(1).all(is_for_text)
}
