//! Terms that are computed. Sorts are worked out again here, since inherited text sees the sorts of the final spec.

use super::elaborate::Body;
use super::{Elaborator, Expr, Prim};
use crate::spec::operations::{self, collection_sort, list_member, plain};
use crate::spec::{Ast, Builtin, Kind, Op, Tree};
use crate::syntax::{Diagnostic, Sort, literals};
use crate::term::{Head, Term, deep};

pub(super) type Typed = (Expr, Sort);

impl Elaborator<'_> {
    /// Reports an error, and gives a term that fits anywhere so that no more follow from it.
    pub(super) fn invalid(&mut self, error: Diagnostic) -> Typed {
        self.error(error);
        (Expr::Const(Term::UNIT), Sort::Never)
    }

    /// A term at a position of this sort.
    pub(super) fn expect(&mut self, body: &mut Body, tree: &Tree, position: &Sort) -> Expr {
        let typed = self.expr(body, tree, Some(position));
        self.narrow(typed, position, tree)
    }

    pub(super) fn narrow(&mut self, (expr, sort): Typed, position: &Sort, tree: &Ast) -> Expr {
        if !self.grammar.fits(&sort, position) {
            let (sort, position) = (self.grammar.sort_name(&sort), self.grammar.sort_name(position));
            return self
                .invalid(Diagnostic::error(
                    &tree.span,
                    format!("this has sort {sort}, but {position} is expected here"),
                ))
                .0;
        }
        self.check_for(position, &sort).into_iter().fold(expr, |expr, check| Expr::Cast(check, expr.into()))
    }

    /// A term, narrowed to `wanted` if it fits there. That keeps tests on the parts of a term and off the whole.
    fn guided(&mut self, body: &mut Body, tree: &Tree, wanted: Option<&Sort>) -> Typed {
        let typed = self.expr(body, tree, wanted);
        match wanted {
            Some(wanted) if self.grammar.fits(&typed.1, wanted) && !self.grammar.within(&typed.1, wanted) => {
                (self.narrow(typed, wanted, tree), wanted.clone())
            }
            _ => typed,
        }
    }

    /// What `wanted` asks of a part of a term that is of the kind of `like`.
    fn wanted_part(&self, wanted: Option<&Sort>, like: &Sort, index: usize) -> Option<Sort> {
        Some(self.grammar.part(wanted?, like, index)).filter(|part| *part != Sort::Never)
    }

    pub(super) fn expr(&mut self, body: &mut Body, tree: &Tree, wanted: Option<&Sort>) -> Typed {
        deep(|| self.expr_here(body, &self.with_ambients(tree), wanted))
    }

    fn expr_here(&mut self, body: &mut Body, tree: &Tree, wanted: Option<&Sort>) -> Typed {
        let grammar = self.grammar;
        match &tree.kind {
            Kind::Var(name, _) => {
                let Some(bindings) = body.names.get(name) else { return self.unbound(name, &tree.span) };
                let Some(binding) = bindings.iter().find(|binding| binding.depth == 0) else {
                    return self.invalid(Diagnostic::error(
                        &tree.span,
                        format!("`{name}` is bound under `...`, so it needs `...` here too"),
                    ));
                };
                let var = Expr::Var(binding.var);
                (
                    if binding.lazy { Expr::Apply([var, Expr::Const(Term::UNIT)].into()) } else { var },
                    body.vars[binding.var].sort.clone(),
                )
            }
            Kind::Int(value) => {
                (Expr::Const(self.rules.heap.int(value)), if *value < 0.into() { Sort::Int } else { Sort::Nat })
            }
            Kind::Literal(head, text) => (
                Expr::Const(literals::read(&mut self.rules.heap, *head, text).unwrap_or(Term::UNIT)),
                Sort::Scalar(*head),
            ),
            Kind::Atom(term) if term.head() == Head::STRING => {
                (Expr::Const(self.rules.heap.string(term.text())), Sort::Name(Head::STRING))
            }
            Kind::Atom(term) => {
                (Expr::Const(*term), if term.head().is_name() { Sort::Name(term.head()) } else { Sort::Bool })
            }
            Kind::Hole => {
                (Expr::Node(Head::CONTEXT, vec![Expr::Const(Term::HOLE)]), wanted.cloned().unwrap_or(Sort::Context(0)))
            }
            Kind::Node(head) if head.is_tuple() => {
                let like = Sort::Tuple(vec![Sort::Never; tree.args.len()].into());
                let part = |(index, part)| {
                    let wanted = self.wanted_part(wanted, &like, index);
                    self.guided(body, part, wanted.as_ref())
                };
                let (parts, sorts) = tree.args.iter().enumerate().map(part).unzip();
                (Expr::Node(*head, parts), Sort::tuple(sorts))
            }
            Kind::Node(head) => {
                let Some(production) = grammar.production(self.head(*head)) else {
                    return self.invalid(
                        Diagnostic::error(&tree.span, "this builds a production that a variant removed")
                            .note("replace or remove it there"),
                    );
                };
                let fields =
                    tree.args.iter().zip(&production.fields).map(|(field, sort)| self.expect(body, field, sort));
                (Expr::Node(production.head, fields.collect()), Sort::Syntax(production.sort))
            }
            Kind::List => {
                let member = self.wanted_part(wanted, &Sort::list(Sort::Never), 0);
                self.list(body, &tree.args, member.as_ref())
            }
            Kind::Collection(head) => {
                let entries = self.wanted_entries(wanted, *head);
                let (members, sort) = self.expr(body, &tree.args[0], entries.as_ref());
                (
                    Expr::Prim(Prim::Build(*head), vec![members]),
                    collection_sort(grammar, *head, &sort).unwrap_or(Sort::Never),
                )
            }
            Kind::Op(Op::And | Op::Or) => {
                let constant =
                    Ast::new(Kind::Atom(Term::bool(tree.kind == Kind::Op(Op::Or))), vec![], tree.span.clone());
                let arms = if tree.kind == Kind::Op(Op::Or) {
                    [constant, tree.args[1].clone()]
                } else {
                    [tree.args[1].clone(), constant]
                };
                self.choice(body, &tree.args[0], arms, Some(&Sort::Bool))
            }
            Kind::If => self.choice(body, &tree.args[0], [tree.args[1].clone(), tree.args[2].clone()], wanted),
            Kind::Match => self.arms(body, &tree.args[0], &tree.args[1..], wanted),
            Kind::Fun => self.lambda(body, &tree.args[0], &tree.args[1], wanted),
            Kind::Record(..) | Kind::Field(..) => self.record_term(body, tree),
            Kind::Defined => self.defined(body, &tree.args[0]),
            Kind::Enabled(step) => self.enabled(body, tree, *step),
            Kind::Comprehension => self.comprehension(body, tree),
            Kind::Call(name, given) => self.call(body, tree, name, *given),
            Kind::Op(op) => self.operation(body, tree, *op, wanted),
            Kind::Wild => {
                self.invalid(Diagnostic::error(&tree.span, "`_` has no value; it can stand only in a pattern"))
            }
            _ => self.invalid(Diagnostic::error(&tree.span, "this cannot stand in a term")),
        }
    }

    /// The list from which a collection of the wanted sort is built.
    fn wanted_entries(&self, wanted: Option<&Sort>, head: Head) -> Option<Sort> {
        let like = if head == Head::SET { Sort::set(Sort::Never) } else { Sort::map(Sort::Never, Sort::Never) };
        let parts =
            (0..like.parts().len()).map(|index| self.wanted_part(wanted.filter(|_| head != Head::BAG), &like, index));
        Some(Sort::list(Sort::tuple(parts.collect::<Option<_>>()?)))
    }

    pub(super) fn list(&mut self, body: &mut Body, members: &[Tree], wanted: Option<&Sort>) -> Typed {
        let mut parts = Vec::new();
        let mut sort = Sort::Never;
        for member in members {
            let (expr, own) = match member.kind {
                Kind::Splice => self.guided(body, &member.args[0], wanted.cloned().map(Sort::list).as_ref()),
                Kind::Each => self.each_term(body, member, wanted),
                _ => self.guided(body, member, wanted),
            };
            let several = matches!(member.kind, Kind::Splice | Kind::Each);
            sort = self
                .grammar
                .join(&sort, &if several { list_member(self.grammar, &own).unwrap_or(Sort::Any) } else { own });
            parts.push((several, expr));
        }
        let list =
            parts.into_iter().rev().fold(Expr::Const(Term::NIL), |rest, (several, part)| match (several, rest) {
                (true, Expr::Const(Term::NIL)) => part,
                (true, rest) => Expr::Prim(Prim::Append, vec![part, rest]),
                (false, rest) => Expr::cons(part, rest),
            });
        (list, Sort::list(sort))
    }

    fn operation(&mut self, body: &mut Body, tree: &Tree, op: Op, wanted: Option<&Sort>) -> Typed {
        let grammar = self.grammar;
        let (mut args, mut sorts): (Vec<Expr>, Vec<Sort>) = (Vec::new(), Vec::new());
        for (index, arg) in tree.args.iter().enumerate() {
            let first = sorts.first().and_then(|sort| plain(grammar, sort));
            let guide = match (op, index, first) {
                (Op::Cons, 0, _) => self.wanted_part(wanted, &Sort::list(Sort::Never), 0),
                (Op::Update, 1, _) => self.wanted_entries(wanted, Head::MAP),
                (Op::Builtin(Builtin::Update), 1, _) => {
                    let member = self.wanted_part(wanted, &Sort::list(Sort::Never), 0);
                    member.map(|member| Sort::list(Sort::tuple(vec![Sort::Int, member])))
                }
                (Op::Apply, 1, Some(Sort::Function(parts))) => Some(parts[0].clone()),
                _ => None,
            };
            let (expr, sort) = self.guided(body, arg, guide.as_ref());
            args.push(expr);
            sorts.push(sort);
        }
        if sorts.contains(&Sort::Never) && !self.errors.is_empty() {
            return (Expr::Const(Term::UNIT), Sort::Never);
        }
        let Some(sort) = operations::result(grammar, op, &sorts) else {
            let names: Vec<String> = sorts.iter().map(|sort| grammar.sort_name(sort)).collect();
            return self.invalid(Diagnostic::error(
                &tree.span,
                format!("`{}` does not apply to {}", op.spelling(), names.join(" and ")),
            ));
        };
        let first = plain(grammar, &sorts[0]).unwrap_or(Sort::Any);
        let not = |expr: Expr| Expr::Prim(Prim::Not, vec![expr]);
        if matches!(op, Op::Greater | Op::AtLeast) {
            args.swap(0, 1);
        }
        let keys = operations::pair_sorts(grammar, &sorts[sorts.len() - 1]).filter(|_| op == Op::Substitute);
        self.substitutes_strings |= keys.is_some_and(|pair| grammar.has_head(&pair[0], Head::STRING));
        let prim = match op {
            Op::Unequal => return (not(Expr::Prim(Prim::Equal, args)), sort),
            Op::Less | Op::Greater if first.parts().is_empty() => Prim::Less,
            Op::AtMost | Op::AtLeast if first.parts().is_empty() => {
                return (not(Expr::Prim(Prim::Less, args.into_iter().rev().collect())), sort);
            }
            Op::Less | Op::Greater => Prim::StrictlyWithin,
            Op::AtMost | Op::AtLeast => Prim::Within,
            Op::EntryIn => {
                let entry = Expr::Prim(Prim::Build(Head::MAP), vec![Expr::list(vec![args.remove(0)])]);
                return (Expr::Prim(Prim::Within, vec![entry, args.remove(0)]), sort);
            }
            Op::Cons => return (Expr::Node(Head::CONS, args), sort),
            Op::Fix => return (Expr::Node(Head::FIX, args), sort),
            Op::Apply if matches!(first, Sort::Function(_)) => {
                return (Expr::Apply([args.remove(0), args.remove(0)].into()), sort);
            }
            Op::Apply if matches!(first, Sort::Bag(_)) => {
                args.push(Expr::Const(Term::ZERO));
                Prim::Get
            }
            Op::SubstituteMap => {
                self.substitutes_strings |= operations::member_sort(grammar, &sorts[1])
                    .is_some_and(|keys| grammar.has_head(&keys, Head::STRING));
                args[1] = Expr::Prim(Prim::Pairs, vec![args[1].clone()]);
                Prim::SubstituteAll
            }
            Op::Update | Op::Substitute | Op::Builtin(Builtin::Update) => return (by_pairs(op, args), sort),
            Op::Plug if sort == sorts[0] => {
                let inner = Expr::Prim(Prim::Plug, vec![args.remove(1), Expr::Const(Term::HOLE)]);
                return (Expr::Node(Head::CONTEXT, vec![Expr::Prim(Prim::Plug, vec![args.remove(0), inner])]), sort);
            }
            Op::Union => Prim::Union(grammar.heads(&sort).only().unwrap_or(Head::SET)),
            _ => direct(op),
        };
        (Expr::Prim(prim, args), sort)
    }
}

/// An update or a substitution, without a list if there is only one pair.
fn by_pairs(op: Op, mut args: Vec<Expr>) -> Expr {
    if let Expr::Node(Head::CONS, list) = &args[1]
        && let [Expr::Node(_, pair), Expr::Const(Term::NIL)] = &list[..]
    {
        let operands = [&args[..1], pair].concat();
        return Expr::Prim(direct(op), operands);
    }
    if op != Op::Update {
        return Expr::Prim(if op == Op::Substitute { Prim::SubstituteAll } else { direct(op) }, args);
    }
    let entries = Expr::Prim(Prim::Build(Head::MAP), args.split_off(1));
    Expr::Prim(Prim::Add, vec![args.remove(0), entries])
}

/// The primitive of an operation that needs no other treatment.
fn direct(op: Op) -> Prim {
    match op {
        Op::Not => Prim::Not,
        Op::Equal => Prim::Equal,
        Op::In => Prim::In,
        Op::Append => Prim::Append,
        Op::Add => Prim::Add,
        Op::Subtract => Prim::Subtract,
        Op::Multiply => Prim::Multiply,
        Op::Divide => Prim::Divide,
        Op::Remainder => Prim::Remainder,
        Op::Intersect => Prim::Intersect,
        Op::Min => Prim::Min,
        Op::Max => Prim::Max,
        Op::Abs => Prim::Abs,
        Op::Len => Prim::Len,
        Op::Nth => Prim::Nth,
        Op::Take => Prim::Take,
        Op::Drop => Prim::Drop,
        Op::Reverse => Prim::Reverse,
        Op::Dom => Prim::Dom,
        Op::Get => Prim::Get,
        Op::Chars => Prim::Chars,
        Op::Plug => Prim::Plug,
        Op::Update => Prim::Update,
        Op::Substitute => Prim::Substitute,
        Op::Builtin(op) => Prim::Builtin(op),
        Op::Fresh(head) => Prim::Fresh(head),
        Op::Free(head) => Prim::Free(head),
        Op::Spell(head) => Prim::Spell(head),
        _ => Prim::Lookup,
    }
}
