//! The property files of the Model Checking Contest.

use std::sync::Arc;

use entail_engine::explore::logic::{Atom, Formula, Logic, Op};
use entail_engine::explore::properties::{Claim, Fact, Properties, Sum};
use entail_engine::syntax::{Diagnostic, Source, Span};
use entail_engine::term::deep;
use roxmltree::Node;

use super::ReadError;
use super::xml::{self, children, content, error_at, required_child, tag};

/// Gives the program's name for the id of a `place` or of a `transition`, if the net has one.
pub type Naming<'a> = &'a dyn Fn(&str, &str) -> Option<String>;

struct Reader<'a> {
    text: Span,
    naming: Naming<'a>,
    properties: Properties,
}

pub fn read(source: &Arc<Source>, naming: Naming) -> Result<Properties, Box<Diagnostic>> {
    let mut reader = Reader { text: source.all().trim(), naming, properties: Properties::default() };
    let skipped = reader.text.start;
    let read = xml::parse(&source.text[skipped..]).and_then(|document| reader.file(document.root_element()));
    read.map_err(|error| ReadError { offset: error.offset.map(|at| at + skipped), ..error }.at(source))?;
    Ok(reader.properties)
}

fn elements<'a, 'i>(node: Node<'a, 'i>) -> Vec<Node<'a, 'i>> {
    node.children().filter(Node::is_element).collect()
}

fn operands<'a, 'i, const N: usize>(node: Node<'a, 'i>) -> Result<[Node<'a, 'i>; N], ReadError> {
    elements(node).try_into().map_err(|found: Vec<_>| {
        error_at(node, format!("this `<{}>` holds {} elements, and needs {N}", tag(node), found.len()))
    })
}

fn some_operands<'a, 'i>(node: Node<'a, 'i>) -> Result<Vec<Node<'a, 'i>>, ReadError> {
    Some(elements(node))
        .filter(|all| !all.is_empty())
        .ok_or_else(|| error_at(node, format!("this `<{}>` is empty", tag(node))))
}

impl Reader<'_> {
    fn file(&mut self, root: Node) -> Result<(), ReadError> {
        if tag(root) != "property-set" {
            return Err(error_at(root, format!("expected a `<property-set>`, found `<{}>`", tag(root))));
        }
        required_child(root, "property")?;
        for property in children(root, "property") {
            let id = Vec::from_iter(content(required_child(property, "id")?).split_whitespace()).join(" ");
            let [body] = operands(required_child(property, "formula")?)?;
            let claim = match tag(body) {
                "place-bound" => {
                    let places = self.mentioned(body, "place")?.into_iter().map(|place| (place, 1)).collect();
                    Claim::Bound(Sum { constant: 0, places })
                }
                _ => Claim::Holds(self.formula(body, &id)?),
            };
            self.properties.claims.push((id, claim));
        }
        Ok(())
    }

    /// A formula that is of both logics, such as `A X p`, is LTL if its id says so. It matters in a dead first marking.
    fn formula(&mut self, body: Node, id: &str) -> Result<Formula, ReadError> {
        let (mut ctl, mut ltl) = (Formula::new(Logic::Ctl), Formula::new(Logic::Ltl));
        self.add(&mut ctl, body)?;
        let quantifiers = body.descendants().filter(|&node| matches!(tag(node), "all-paths" | "exists-path"));
        let (is_ltl, is_ctl) = (tag(body) == "all-paths" && quantifiers.count() == 1, ctl.check_shape().is_ok());
        if is_ltl && (!is_ctl || id.contains("LTL")) {
            self.add(&mut ltl, operands::<1>(body)?[0])?;
            return ltl.check_shape().map(|()| ltl).map_err(|error| error_at(body, error.message));
        }
        let message = "this formula is neither CTL, where each temporal operator has its own `<all-paths>` or \
                       `<exists-path>`, nor LTL, which has one `<all-paths>` round the whole";
        if is_ctl { Ok(ctl) } else { Err(error_at(body, message)) }
    }

    /// Adds an element to a formula, and returns its node.
    fn add(&mut self, formula: &mut Formula, node: Node) -> Result<usize, ReadError> {
        let span = self.text.clone();
        let (op, parts) = match tag(node) {
            "true" => return Ok(formula.leaf(Op::True, span)),
            "false" => return Ok(formula.leaf(Op::False, span)),
            "all-paths" => (Op::All, operands::<1>(node)?.to_vec()),
            "exists-path" => (Op::Exists, operands::<1>(node)?.to_vec()),
            "next" => (Op::Next, operands::<1>(node)?.to_vec()),
            "finally" => (Op::Finally, operands::<1>(node)?.to_vec()),
            "globally" => (Op::Globally, operands::<1>(node)?.to_vec()),
            "negation" => (Op::Not, operands::<1>(node)?.to_vec()),
            "conjunction" => (Op::And, some_operands(node)?),
            "disjunction" => (Op::Or, some_operands(node)?),
            "until" => {
                operands::<2>(node)?;
                let side = |name| operands::<1>(required_child(node, name)?);
                (Op::Until, [side("before")?, side("reach")?].concat())
            }
            _ => {
                let fact = self.fact(node)?;
                return Ok(formula.leaf(Op::Atom(Atom::Condition(self.properties.facts.insert_full(fact).0)), span));
            }
        };
        let first = deep(|| self.add(formula, parts[0]))?;
        if !matches!(op, Op::And | Op::Or | Op::Until) {
            return Ok(formula.add(op, [first; 2], span));
        }
        parts[1..].iter().try_fold(first, |left, &part| {
            let right = deep(|| self.add(formula, part))?;
            Ok(formula.add(op, [left, right], span.clone()))
        })
    }

    fn fact(&mut self, node: Node) -> Result<Fact, ReadError> {
        match tag(node) {
            "deadlock" => Ok(Fact::Deadlock),
            "is-fireable" => self.mentioned(node, "transition").map(Fact::Fireable),
            "integer-le" => {
                let (mut sum, [small, large]) = (Sum::default(), operands(node)?);
                self.count(&mut sum, small, -1)?;
                self.count(&mut sum, large, 1)?;
                Ok(Fact::Natural(sum))
            }
            other => Err(error_at(node, format!("expected a formula, such as `<integer-le>`, found `<{other}>`"))),
        }
    }

    /// Adds a number to a sum, or takes it away.
    fn count(&mut self, sum: &mut Sum, node: Node, sign: i8) -> Result<(), ReadError> {
        match tag(node) {
            "integer-constant" => {
                let text = content(node);
                let number: i64 = text
                    .trim()
                    .parse()
                    .map_err(|_| error_at(node, format!("expected a number, found `{}`", text.trim())))?;
                sum.constant += i128::from(number) * i128::from(sign);
            }
            "tokens-count" => sum.places.extend(self.mentioned(node, "place")?.into_iter().map(|place| (place, sign))),
            "integer-sum" | "integer-difference" => {
                for (index, part) in some_operands(node)?.into_iter().enumerate() {
                    let sign = if index > 0 && tag(node) == "integer-difference" { -sign } else { sign };
                    deep(|| self.count(sum, part, sign))?;
                }
            }
            other => {
                return Err(error_at(
                    node,
                    format!("expected `<tokens-count>` or `<integer-constant>`, found `<{other}>`"),
                ));
            }
        }
        Ok(())
    }

    /// The places or the transitions that an element lists.
    fn mentioned(&mut self, node: Node, kind: &str) -> Result<Vec<usize>, ReadError> {
        let names = if kind == "place" { &mut self.properties.places } else { &mut self.properties.transitions };
        let index = |mention: Node| {
            if tag(mention) != kind {
                return Err(error_at(mention, format!("expected a `<{kind}>`, found `<{}>`", tag(mention))));
            }
            let id = content(mention);
            let name = (self.naming)(kind, id.trim());
            Ok(names
                .insert_full(name.ok_or_else(|| error_at(mention, format!("the net has no {kind} `{}`", id.trim())))?)
                .0)
        };
        some_operands(node)?.into_iter().map(index).collect()
    }
}
