//! Functions that Coq can compute: their equations as a `match`, and the test that their recursion is structural.

use super::flatten::Flat;
use super::terms::Env;
use super::text::{Code, continued, indented};
use super::{Exporter, Fail, Kind, Made, refuse};
use crate::check::{Clause, Expr, Goal, Pat, Premise, ProcId, Var};
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// What is repeated in several arms gets a name once it is longer than this.
const LONG: usize = 60;

/// A variable of the definition in hand.
#[derive(Clone)]
pub struct Local {
    name: String,
    /// The parameter that it is a part of, and whether it is a proper part.
    origin: Option<(usize, bool)>,
}

/// A pattern, as far as it tells which values match.
#[derive(Clone)]
enum Shape {
    Any,
    /// A constructor, how many its type has (none for numbers), and its fields.
    Node(String, Option<usize>, Vec<Shape>),
}

/// Whether some values match `row` and none of the `rows`.
fn is_useful(rows: &[Vec<Shape>], row: &[Shape]) -> bool {
    let Some((first, rest)) = row.split_first() else { return rows.is_empty() };
    let opened = |name: &str, width: usize, row: &[Shape]| match &row[0] {
        Shape::Any => Some([&vec![Shape::Any; width][..], &row[1..]].concat()),
        Shape::Node(own, _, fields) => (own == name).then(|| [&fields[..], &row[1..]].concat()),
    };
    let under = |name: &str, width: usize| {
        let rows: Vec<Vec<Shape>> = rows.iter().filter_map(|row| opened(name, width, row)).collect();
        opened(name, width, row).is_some_and(|row| deep(|| is_useful(&rows, &row)))
    };
    if let Shape::Node(name, _, fields) = first {
        return under(name, fields.len());
    }
    let heads = rows.iter().filter_map(|row| {
        if let Shape::Node(name, count, fields) = &row[0] { Some((name, (*count, fields.len()))) } else { None }
    });
    let heads: indexmap::IndexMap<&String, (Option<usize>, usize)> = heads.collect();
    if heads.first().is_some_and(|head| head.1.0 == Some(heads.len())) {
        return heads.iter().any(|(name, (_, width))| under(name, *width));
    }
    is_useful(
        &rows.iter().filter(|row| matches!(row[0], Shape::Any)).map(|row| row[1..].to_vec()).collect::<Vec<_>>(),
        rest,
    )
}

/// What a clause comes to when its premises fail: nothing if the function is taken to be total.
type Otherwise<'o> = Option<&'o Code>;

fn or_partial(otherwise: Otherwise) -> Made<Code> {
    otherwise.cloned().ok_or(Fail::Partial)
}

fn is_variable(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Any) || matches!(pattern, Pat::Bind(_, inner) if is_variable(inner))
}

fn read_variables(clause: &Clause) -> Vec<Var> {
    clause.terms().flat_map(Expr::vars).collect()
}

impl Exporter<'_> {
    fn bind(&mut self, word: &str, origin: Option<(usize, bool)>) -> String {
        let name = self.local(word, true, |name| self.locals.iter().any(|local| local.name == name));
        self.locals.push(Local { name: name.clone(), origin });
        name
    }

    /// Keeps a name from being bound again inside the definition in hand.
    pub fn reserve(&mut self, name: &str) {
        self.locals.push(Local { name: name.into(), origin: None });
    }

    fn origin(&self, code: &Code) -> Option<(usize, bool)> {
        self.locals.iter().find(|local| local.name == code.text)?.origin
    }

    /// A call of a function that has a definition of its own.
    pub fn call(&mut self, id: ProcId, args: Vec<Code>) -> Made<Code> {
        match self.defining {
            _ if self.kinds[id] == Kind::Relation => return Err(Fail::Relational),
            Some(own) if own == id => {
                let shrinking = (0..args.len().min(64)).filter(|&at| self.origin(&args[at]) == Some((at, true)));
                self.shrinking =
                    Some(self.shrinking.unwrap_or(u64::MAX) & shrinking.fold(0, |bits, at| bits | 1 << at));
            }
            Some(own) if self.graph.reach_each_other(own, id) && !self.is_inlined(own) => return Err(Fail::Relational),
            _ => {}
        }
        Ok(Code::apply(&self.name_of(id), args))
    }

    /// The `Definition` or `Fixpoint` of a function, without its full stop.
    pub fn function(&mut self, id: ProcId) -> Made<String> {
        (self.defining, self.shrinking, self.locals) = (Some(id), None, Vec::new());
        let proc = self.procs[id].clone();
        let (mut args, mut parameters) = (Vec::new(), String::new());
        for (at, sort) in proc.inputs.iter().map(|sort| self.plain(sort)).enumerate().collect::<Vec<_>>() {
            let names = proc.clauses.iter().filter(|clause| is_variable(&clause.inputs[at]));
            let mut names =
                names.flat_map(|clause| clause.inputs[at].names().into_iter().map(|var| &clause.vars[var].name));
            let is_plain = proc.clauses.iter().all(|clause| is_variable(&clause.inputs[at]));
            let word =
                names.find(|name| !name.is_empty() && is_plain).map_or_else(|| self.stem(&sort), ToString::to_string);
            let is_written =
                |word: &str| proc.clauses.iter().flat_map(|clause| &clause.vars).any(|var| *var.name == *word);
            let name =
                self.bind(&if !is_plain && is_written(&word) { format!("{word}0") } else { word }, Some((at, false)));
            parameters += &format!(" ({name} : {})", self.type_of(&sort)?.text);
            args.push((Code::atom(name), sort));
        }
        let (sort, is_partial) = (self.plain(&proc.outputs[0]), self.kinds[id] == Kind::Partial);
        let result = self.type_of(&sort)?;
        let result = if is_partial { Code::apply("option", [result]) } else { result };
        let body = self.equations(id, 0, &args, &sort, is_partial)?;
        let body = body.ok_or(Fail::Partial)?;
        let keyword = match self.shrinking {
            None => "Definition",
            Some(0) => return Err(Fail::Relational),
            Some(bits) => {
                if args.len() > 1 {
                    parameters += &format!(" {{struct {}}}", args[bits.trailing_zeros() as usize].0.text);
                }
                "Fixpoint"
            }
        };
        Ok(format!("{keyword} {}{parameters} : {} :={}", self.name_of(id), result.text, continued(&body.text, 2)))
    }

    pub fn inline(&mut self, env: &Env, id: ProcId, args: &[Expr], wanted: &Sort, is_partial: bool) -> Made<Code> {
        if self.inlining.contains(&id) {
            return Err(Fail::Relational);
        }
        let sorts: Vec<Sort> = self.procs[id].inputs.iter().map(|sort| self.plain(sort)).collect();
        let args = args
            .iter()
            .zip(sorts)
            .map(|(arg, sort)| Ok((self.term(env, arg, &sort)?, sort)))
            .collect::<Made<Vec<_>>>()?;
        self.inlining.push(id);
        let code = self.equations(id, 0, &args, wanted, is_partial);
        self.inlining.pop();
        code?.ok_or(Fail::Partial)
    }

    /// The value by the equations from this one on. There is none if no equation is left and there must be a value.
    fn equations(
        &mut self,
        id: ProcId,
        from: usize,
        args: &[(Code, Sort)],
        wanted: &Sort,
        is_partial: bool,
    ) -> Made<Option<Code>> {
        let undefined = is_partial.then(|| Code::atom("None"));
        // One `match` serves as far as the first equation that can still fail once its patterns match.
        let mut flats: Vec<Flat> = Vec::new();
        while from + flats.len() < self.procs[id].clauses.len() && flats.last().is_none_or(|last| last.deciding == 0) {
            flats.push(self.flatten(id, from + flats.len(), false)?);
        }
        if flats.is_empty() {
            return Ok(undefined);
        }
        let scope = self.locals.len();
        let mut rest =
            deep(|| self.equations(id, from + flats.len(), args, wanted, is_partial)).or_else(|fail| match fail {
                Fail::Partial => Ok(None),
                other => Err(other),
            })?;
        let named = rest.take_if(|rest| rest.text.len() > LONG).map(|long| (self.bind("otherwise", None), long));
        let rest = rest.or(named.as_ref().map(|named| Code::atom(&named.0)));
        let columns: Vec<usize> =
            (0..args.len()).filter(|&at| flats.iter().any(|flat| !is_variable(&flat.clause.inputs[at]))).collect();
        let (mut rows, mut arms) = (Vec::new(), Vec::new());
        for Flat { clause, deciding } in &flats {
            let (mut env, read, scope) = (Env::new(&clause.vars), read_variables(clause), self.locals.len());
            let (mut texts, mut row) = (Vec::new(), Vec::new());
            for (at, pattern) in clause.inputs.iter().enumerate() {
                if is_variable(pattern) {
                    pattern.names().into_iter().for_each(|var| env.values[var] = Some(args[at].clone()));
                }
                if columns.contains(&at) {
                    let pattern = if is_variable(pattern) { &Pat::Any } else { pattern };
                    let (code, shape) =
                        self.pattern(&mut env, pattern, &args[at].1, &read, self.origin(&args[at].0))?;
                    texts.push(code.text);
                    row.push(shape);
                }
            }
            if is_useful(&rows, &row) {
                let otherwise = |at: usize| if at < *deciding { rest.as_ref() } else { undefined.as_ref() };
                let body = self.steps(&mut env, &clause.premises, 0, &read, &otherwise, &mut |this, env| {
                    let value = this.term(env, &clause.outputs[0], wanted)?;
                    Ok(if is_partial { Code::apply("Some", [value]) } else { value })
                })?;
                arms.push((texts.join(", "), body));
                rows.push(row);
            }
            self.locals.truncate(scope);
        }
        if is_useful(&rows, &vec![Shape::Any; columns.len()]) {
            arms.push((vec!["_"; columns.len()].join(", "), or_partial(rest.as_ref())?));
        }
        self.locals.truncate(scope);
        let code = match (&columns[..], &arms[..]) {
            ([], _) => arms.swap_remove(0).1,
            (&[test], [(first, yes), (_, no)]) if first == "true" && args[test].1 == Sort::Bool => {
                match (&*yes.text, &*no.text) {
                    (_, "false") if !is_partial => Code::infix(&args[test].0, "&&", yes),
                    ("true", _) if !is_partial => Code::infix(&args[test].0, "||", no),
                    _ => Code::choice(&args[test].0, yes, no),
                }
            }
            _ => {
                Code::cases(&columns.iter().map(|&at| indented(&args[at].0.text)).collect::<Vec<_>>().join(", "), &arms)
            }
        };
        Ok(Some(match named {
            Some((name, long)) => Code::loose(format!("let {name} :={} in\n{}", continued(&long.text, 2), code.text)),
            None => code,
        }))
    }

    /// The premises from this one on, and then `end`.
    fn steps<'o>(
        &mut self,
        env: &mut Env,
        premises: &[Premise],
        at: usize,
        read: &[Var],
        otherwise: &dyn Fn(usize) -> Otherwise<'o>,
        end: &mut dyn FnMut(&mut Self, &Env) -> Made<Code>,
    ) -> Made<Code> {
        let Some(premise) = premises.get(at) else { return end(self, env) };
        let mut rest =
            |this: &mut Self, env: &mut Env| deep(|| this.steps(env, premises, at + 1, read, otherwise, end));
        match &premise.goal {
            Goal::Solve(..) => Err(Fail::Relational),
            Goal::Not(inner) => {
                let (no, scope) = (Code::atom("false"), self.locals.len());
                let holds =
                    self.steps(&mut env.clone(), inner, 0, read, &|_| Some(&no), &mut |_, _| Ok(Code::atom("true")))?;
                self.locals.truncate(scope);
                Ok(Code::choice(&holds, &or_partial(otherwise(at))?, &rest(self, env)?))
            }
            Goal::Match(Pat::Node(Head::TRUE, _), test)
                if !self.is_partial(test, &env.vars) && self.own_sort(env, test) == Sort::Bool =>
            {
                Ok(Code::choice(&self.term(env, test, &Sort::Bool)?, &rest(self, env)?, &or_partial(otherwise(at))?))
            }
            Goal::Match(pattern, term) => {
                let (mut sort, mut is_option, mut pattern) =
                    (self.own_sort(env, term), self.is_partial(term, &env.vars), pattern);
                let mut subject =
                    if is_option { self.exactly(env, term, &sort)? } else { self.term(env, term, &sort)? };
                let whole = if let Pat::Bind(var, inner) = pattern {
                    if read.contains(var) { pattern } else { inner }
                } else {
                    pattern
                };
                if let (Pat::Check(check, inner), Sort::Int, false) = (whole, &sort, is_option)
                    && check.sort == Sort::Nat
                {
                    self.modules.insert("Ints");
                    (subject, sort, is_option, pattern) =
                        (Code::apply("Ints.natural", [subject]), Sort::Nat, true, inner);
                }
                let (code, shape) = self.pattern(env, pattern, &sort, read, self.origin(&subject))?;
                let body = rest(self, env)?;
                if is_option
                    && matches!(shape, Shape::Any)
                    && otherwise(at).is_some_and(|other| other.text == "None")
                    && body.text == format!("Some {}", code.text)
                {
                    return Ok(subject);
                }
                if !is_option && matches!(shape, Shape::Any) {
                    return Ok(Code::loose(format!(
                        "let {} := {} in\n{}",
                        code.text,
                        indented(&subject.text),
                        body.text
                    )));
                }
                let mut arms = vec![(if is_option { Code::apply("Some", [code]) } else { code }.text, body)];
                if is_option || is_useful(&[vec![shape]], &[Shape::Any]) {
                    arms.push(("_".into(), or_partial(otherwise(at))?));
                }
                Ok(Code::cases(&indented(&subject.text), &arms))
            }
            Goal::Member(pattern, list) => {
                // Only a comprehension takes every way, and what fails there gives the empty list.
                let Some(nothing) = otherwise(at).filter(|other| other.text == "[]" && self.is_collecting) else {
                    return Err(Fail::Relational);
                };
                let sort = crate::spec::operations::list_member(self.grammar, &self.own_sort(env, list))
                    .unwrap_or(Sort::Never);
                let (list, name) = (self.term(env, list, &Sort::list(sort.clone()))?, self.bind("member", None));
                let (code, shape) = self.pattern(env, pattern, &sort, read, None)?;
                let mut arms = vec![(code.text, rest(self, env)?)];
                let each = if matches!(shape, Shape::Any) {
                    Code::function(&arms[0].0, &arms[0].1)
                } else {
                    arms.extend(is_useful(&[vec![shape]], &[Shape::Any]).then(|| ("_".into(), nothing.clone())));
                    Code::function(&name, &Code::cases(&name, &arms))
                };
                Ok(Code::apply("List.flat_map", [each, list]))
            }
        }
    }

    pub fn comprehension(&mut self, outer: &Env, id: ProcId, args: &[Expr]) -> Made<Code> {
        let clause = self.flatten(id, 0, false)?.clause;
        let (mut env, scope, nothing) = (Env::new(&clause.vars), self.locals.len(), Code::atom("[]"));
        for (pattern, arg) in clause.inputs.iter().zip(args) {
            let sort = self.own_sort(outer, arg);
            let value = (self.term(outer, arg, &sort)?, sort);
            pattern.names().into_iter().for_each(|var| env.values[var] = Some(value.clone()));
        }
        let (sort, was_collecting) =
            (self.plain(&self.procs[id].outputs[0]), std::mem::replace(&mut self.is_collecting, true));
        let end = &mut |this: &mut Self, env: &Env| {
            this.is_collecting = false;
            Ok(Code::list([this.term(env, &clause.outputs[0], &sort)?]))
        };
        let code = self.steps(&mut env, &clause.premises, 0, &read_variables(&clause), &|_| Some(&nothing), end);
        self.locals.truncate(scope);
        self.is_collecting = was_collecting;
        code.or_else(|fail| {
            if let Fail::Relational = fail {
                refuse("a comprehension in it needs all the results of a relation")
            } else {
                Err(fail)
            }
        })
    }

    /// A pattern of Coq at a position of this sort. It binds the variables that are read.
    fn pattern(
        &mut self,
        env: &mut Env,
        pattern: &Pat,
        sort: &Sort,
        read: &[Var],
        origin: Option<(usize, bool)>,
    ) -> Made<(Code, Shape)> {
        let inside = origin.map(|origin| (origin.0, true));
        let mut each = |this: &mut Self, parts: &[Pat], sorts: &[Sort]| {
            let parts =
                parts.iter().zip(sorts).map(|(part, sort)| deep(|| this.pattern(env, part, sort, read, inside)));
            Ok::<(Vec<Code>, Vec<Shape>), Fail>(parts.collect::<Made<Vec<_>>>()?.into_iter().unzip())
        };
        let (code, shape, own) = match pattern {
            Pat::Any => return Ok((Code::atom("_"), Shape::Any)),
            Pat::Bind(..) => {
                let (mut vars, mut inner) = (Vec::new(), pattern);
                while let Pat::Bind(var, next) = inner {
                    vars.push(*var);
                    inner = next;
                }
                let (code, shape) = self.pattern(env, inner, sort, read, origin)?;
                if !vars.iter().any(|var| read.contains(var)) {
                    return Ok((code, shape));
                }
                let word = vars.iter().map(|&var| env.vars[var].name.to_string()).find(|name| !name.is_empty());
                let name = self.bind(&word.unwrap_or_else(|| self.stem(sort)), origin);
                vars.into_iter().for_each(|var| env.values[var] = Some((Code::atom(&name), sort.clone())));
                return Ok((
                    Code::atom(if code.text == "_" { name } else { format!("({} as {name})", code.text) }),
                    shape,
                ));
            }
            Pat::Check(check, inner) => {
                let own = self.narrowed(check, sort)?;
                let (code, shape) = self.pattern(env, inner, &own, read, if own == *sort { origin } else { inside })?;
                (code, shape, own)
            }
            Pat::Equal(Expr::Const(number)) if let Some(own) = self.case_with(sort, number.head()) => {
                let code = self.value(&self.language.rules.heap, *number, &own, &Sort::Never)?;
                let shape = Shape::Node(code.text.clone(), None, Vec::new());
                (code, shape, own)
            }
            Pat::Node(head, parts) if head.as_production().is_some() => {
                let (constructor, own) = self.constructor(*head)?;
                let (codes, shapes) = each(self, parts, &constructor.fields)?;
                let count = self.data(&own)?.constructors.len();
                (Code::apply(&constructor.name, codes), Shape::Node(constructor.name, Some(count), shapes), own)
            }
            Pat::Node(head, parts) => {
                let Some(own) = self.case_with(sort, *head) else { return refuse("it matches a function value") };
                let sorts =
                    if *head == Head::CONS { vec![own.parts()[0].clone(), own.clone()] } else { own.parts().to_vec() };
                let (mut codes, shapes) = each(self, parts, &sorts)?;
                let code = match codes.pop() {
                    Some(rest) if *head == Head::CONS => Code::prepend(codes, rest),
                    Some(last) => Code::tuple(codes.into_iter().chain([last])),
                    None => self.value(&self.language.rules.heap, Term::constant(*head), &own, &Sort::Never)?,
                };
                (code, Shape::Node(head.0.to_string(), Some(if head.is_tuple() { 1 } else { 2 }), shapes), own)
            }
            Pat::Equal(_) | Pat::Append(_) => return Err(Fail::Relational),
        };
        // Only constructors can stand in a pattern, and any other coercion is computed.
        let (start, path) = self.path(&own, sort)?;
        if start != own {
            return Err(Fail::Relational);
        }
        let count = |name: &String| {
            self.data
                .values()
                .find(|data| data.constructors.iter().any(|other| other.name == *name))
                .map(|data| data.constructors.len())
        };
        let wrap = |(code, shape), name: &String| {
            (Code::apply(name, [code]), Shape::Node(name.clone(), count(name), vec![shape]))
        };
        Ok(path.iter().fold((code, shape), wrap))
    }
}
