//! Subsets, which become predicates, and contexts, which become judgments that part a term into a term with a hole and
//! what was in the hole.

use super::elaborate::Body;
use super::{Elaborator, Expr, Goal, Pat, Prim, Var};
use crate::spec::{Ast, Clause, Item, Kind, Op, Tree, What};
use crate::syntax::{Diagnostic, Sort};
use crate::term::{Head, Map, Term};

impl Elaborator<'_> {
    pub(super) fn line(&mut self, item: &Item, line: &Clause) {
        if !self.is_live(&line.head) {
            return;
        }
        self.begin(line.premises.iter().chain([&line.head]));
        match self.grammar.aliases.get(&item.name) {
            Some(&Sort::Subset(index)) => {
                let mut body = Body { held: None, ..Body::new(&line.head.span) };
                let (id, parent) = (self.subset_proc(index), &self.grammar.subsets[index].parent);
                // The predicate may be asked of a term of any sort, so each line tests all that it takes for granted.
                let own = self.pattern_sort(&line.head, &Sort::Any);
                let pattern = match line.head.kind {
                    Kind::Var(..) if self.grammar.within(&own, parent) => {
                        self.pattern(&mut body, &line.head, &Sort::Any)
                    }
                    Kind::Node(head) if !head.is_tuple() => {
                        let check = self.check_for(parent, &self.grammar.widen(parent));
                        self.pattern(&mut body, &line.head, parent).checked(check)
                    }
                    _ => self.pattern(&mut body, &line.head, parent).checked(self.check_for(parent, &Sort::Any)),
                };
                body.inputs.push(pattern);
                self.premises(&mut body, &line.premises);
                self.rules.procs[id].clauses.push(body.finish("", vec![]));
            }
            Some(&Sort::Context(index)) => self.context_line(index, line),
            _ => return,
        }
        let mut seen = Map::new();
        for (name, node) in
            line.head.walk().filter_map(|node| Some((node.name()?, node))).filter(|_| item.layer == self.module.layer)
        {
            if seen.insert(name, ()).is_some() {
                let warning =
                    Diagnostic::warning(&node.span, format!("`{name}` is repeated, so the two terms must be equal"));
                self.error(
                    warning.note(format!(
                        "write `{name}1` and `{name}2`, with `where {name}1 == {name}2` if that is meant"
                    )),
                );
            }
        }
    }

    /// The context that a metavariable stands for.
    fn context_of(&self, tree: &Ast) -> Option<usize> {
        let Kind::Var(_, sort) = &tree.kind else { return None };
        if let Ok(Sort::Context(index)) = self.scope.sort(sort, &tree.span) { Some(index) } else { None }
    }

    pub(super) fn is_hole(&self, body: &Body, tree: &Ast) -> bool {
        body.hole.is_some() && self.leads_to_hole(tree)
    }

    fn leads_to_hole(&self, tree: &Ast) -> bool {
        tree.kind == Kind::Hole || self.context_of(tree).or(self.framing(tree)).is_some()
    }

    /// The context of `F` in `F[E]`.
    fn framing(&self, tree: &Ast) -> Option<usize> {
        tree.args.first().filter(|_| tree.kind == Kind::Op(Op::Plug)).and_then(|first| self.context_of(first))
    }

    /// The lines that a line with `F[E]` stands for, if no line of `F` holds a context. They run as if they had been written out.
    fn with_frames(&self, line: &Clause) -> Option<Vec<Clause>> {
        let (plug, index) = line.head.walk().find_map(|node| Some((node, self.framing(node)?)))?;
        let context = &self.grammar.contexts[index];
        let frames = self.module.items.iter().filter_map(|item| match &item.what {
            What::Line(frame) if item.name == context.name && self.is_live(&frame.head) => Some(frame),
            _ => None,
        });
        let is_frame = |frame: &Clause| {
            frame.head.walk().filter(|node| self.leads_to_hole(node)).map(|node| &node.kind).eq([&Kind::Hole])
        };
        let is_plain = matches!(context.hole, Sort::Syntax(_)) && frames.clone().all(is_frame);
        let written_out = |frame: &Clause| {
            let apart = |tree: &Tree| {
                replaced(tree, &|node| match &node.kind {
                    Kind::Var(name, sort) => Some(Ast::new(
                        Kind::Var(format!("({name}.{})", plug.span.start).into(), sort.clone()),
                        vec![],
                        node.span.clone(),
                    )),
                    _ => None,
                })
            };
            let filled = replaced(&apart(&frame.head), &|node| (node.kind == Kind::Hole).then(|| plug.args[1].clone()));
            let head = replaced(&line.head, &|node| std::ptr::eq(node, plug).then(|| filled.clone()));
            Clause { head, premises: frame.premises.iter().map(apart).chain(line.premises.iter().cloned()).collect() }
        };
        is_plain.then(|| frames.map(written_out).collect())
    }

    pub(super) fn hole_is_list(&self, body: &Body) -> bool {
        body.hole.is_some_and(|var| matches!(body.vars[var].sort, Sort::List(_)))
    }

    pub(super) fn hole(&mut self, body: &mut Body, position: &Sort) -> Pat {
        let var = body.hole.unwrap_or_default();
        Pat::var(var).checked(self.check_for(&body.vars[var].sort, position))
    }

    fn context_line(&mut self, index: usize, line: &Clause) {
        let (context, span) = (&self.grammar.contexts[index], &line.head.span);
        let frames: Vec<&Ast> = line
            .head
            .walk()
            .filter(|node| self.framing(node).is_some())
            .flat_map(|node| [node, &node.args[0]])
            .collect();
        let is_hole = |node: &&Ast| self.leads_to_hole(node) && !frames.iter().any(|frame| std::ptr::eq(*frame, *node));
        let holes: Vec<&Ast> = line.head.walk().filter(is_hole).collect();
        let [hole] = holes[..] else {
            let error = Diagnostic::error(
                span,
                format!("a line of a context needs exactly one hole, and this has {}", holes.len()),
            );
            return self.error(error.note("a hole is `[.]`, or a metavariable of a context"));
        };
        let inner = self.context_of(hole);
        let inner_sort = inner.map_or(&context.hole, |inner| &self.grammar.contexts[inner].parent);
        if inner.is_some_and(|inner| self.grammar.contexts[inner].hole != context.hole) {
            return self.error(Diagnostic::error(
                &hole.span,
                format!("the hole of this context has another sort than that of `{}`", context.name),
            ));
        }
        if let Some(plug) = frames.iter().step_by(2).find(|plug| !plug.walk().any(|node| std::ptr::eq(node, hole))) {
            let error = Diagnostic::error(&plug.span, "the hole of this line is not inside this context");
            return self.error(error.note("to test a part of the line, match it in a `where` line"));
        }
        if let Some(lines) = self.with_frames(line) {
            return lines.iter().for_each(|line| self.context_line(index, line));
        }
        let mut body = Body { held: None, ..Body::new(span) };
        let (mut tree, mut position, mut subject) = (&line.head, &context.parent, None);
        let mut holed = Expr::Const(Term::HOLE);
        // Each round matches the line as far as the next context that the hole is inside.
        let var = loop {
            let framing = tree.walk().find_map(|node| Some((node, self.framing(node)?)));
            let var = body.temp(framing.map_or(inner_sort, |framing| &self.grammar.contexts[framing.1].parent));
            body.hole = Some(var);
            let mut pattern = self.pattern(&mut body, tree, position);
            body.hole = None;
            if !pattern.bound().any(|bound| bound == var) {
                return self.error(Diagnostic::error(
                    &hole.span,
                    "a hole can stand only in productions, records, tuples and lists",
                ));
            }
            fill(&mut holed, &rebuild(&mut body, &mut pattern, var, &Expr::Const(Term::HOLE)));
            match subject {
                None => body.inputs.push(pattern),
                Some(subject) => body.add(Goal::Match(pattern, Expr::Var(subject)), span, true),
            }
            let Some((plug, frame)) = framing else { break var };
            (tree, position) = (&plug.args[1], &self.grammar.contexts[frame].hole);
            let (around, found) = (body.temp(&body.vars[var].sort.clone()), body.temp(position));
            body.add(
                Goal::Solve(self.context_proc(frame), vec![Expr::Var(var)], vec![Pat::var(around), Pat::var(found)]),
                span,
                true,
            );
            fill(
                &mut holed,
                &Expr::Prim(
                    Prim::Plug,
                    vec![Expr::Node(Head::CONTEXT, vec![Expr::Var(around)]), Expr::Const(Term::HOLE)],
                ),
            );
            subject = Some(found);
        };
        self.premises(&mut body, &line.premises);
        let (filling, found) = match inner {
            None if matches!(context.hole, Sort::List(_)) => (Expr::list(vec![Expr::Const(Term::SPLICE)]), var),
            None => (Expr::Const(Term::HOLE), var),
            Some(inner) => {
                let (holed, found) = (body.temp(inner_sort), body.temp(&context.hole));
                body.add(
                    Goal::Solve(self.context_proc(inner), vec![Expr::Var(var)], vec![Pat::var(holed), Pat::var(found)]),
                    span,
                    true,
                );
                (Expr::Var(holed), found)
            }
        };
        fill(&mut holed, &filling);
        let id = self.context_proc(index);
        self.rules.procs[id].clauses.push(body.finish("", vec![holed, Expr::Var(found)]));
    }

    /// Matches `E[p]`.
    pub(super) fn decompose(&mut self, body: &mut Body, pattern: &Tree, subject: Var) {
        let Some(index) = self.context_of(&pattern.args[0]) else {
            return body.comparisons.push((pattern.clone(), subject));
        };
        let context = &self.grammar.contexts[index];
        let holed = body.temp(&context.parent);
        let (found, _) = self.whole_pattern(body, &pattern.args[1], &context.hole);
        body.add(
            Goal::Solve(self.context_proc(index), vec![Expr::Var(subject)], vec![Pat::var(holed), found]),
            &pattern.span,
            true,
        );
        let whole = self.pattern(body, &pattern.args[0], &Sort::Context(index));
        self.untested.retain(|(name, _)| Some(name) != pattern.args[0].name());
        body.add(Goal::Match(whole, Expr::Node(Head::CONTEXT, vec![Expr::Var(holed)])), &pattern.span, true);
    }
}

/// The tree with each outermost part replaced for which `new` gives another.
fn replaced(tree: &Tree, new: &impl Fn(&Ast) -> Option<Tree>) -> Tree {
    new(tree).unwrap_or_else(|| tree.with_args(tree.args.iter().map(|arg| replaced(arg, new)).collect()))
}

fn fill(holed: &mut Expr, filling: &Expr) {
    match holed {
        Expr::Const(Term::HOLE) => *holed = filling.clone(),
        _ => holed.parts_mut().iter_mut().for_each(|part| fill(part, filling)),
    }
}

/// The term that `pattern` matched, with `filling` for the variable `hole`. Names the parts of the pattern that it needs.
fn rebuild(body: &mut Body, pattern: &mut Pat, hole: Var, filling: &Expr) -> Expr {
    if !pattern.bound().any(|var| var == hole) {
        let var = body.temp(&Sort::Any);
        *pattern = Pat::Bind(var, std::mem::replace(pattern, Pat::Any).into());
        return Expr::Var(var);
    }
    if matches!(pattern, Pat::Bind(var, _) if *var == hole) {
        return filling.clone();
    }
    let mut parts: Vec<Expr> = pattern.parts_mut().iter_mut().map(|part| rebuild(body, part, hole, filling)).collect();
    match pattern {
        Pat::Node(head, _) => Expr::Node(*head, parts),
        Pat::Append(_) => Expr::Prim(Prim::Append, parts),
        _ => parts.remove(0),
    }
}
