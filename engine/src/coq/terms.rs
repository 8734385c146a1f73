//! The terms of a flattened clause, and its tests as propositions.

use super::text::Code;
use super::{Exporter, Kind, Made, refuse};
use crate::check::{Expr, Prim, ProcId, Role, Var, Variable};
use crate::spec::Builtin;
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// What each variable of a clause stands for, and its sort.
#[derive(Clone)]
pub struct Env {
    pub vars: Vec<Variable>,
    pub values: Vec<Option<(Code, Sort)>>,
    /// In a line of a context, the sort of the hole.
    pub hole: Sort,
}

impl Env {
    pub fn new(vars: &[Variable]) -> Env {
        Env { vars: vars.to_vec(), values: vec![None; vars.len()], hole: Sort::Never }
    }

    pub fn sort(&self, var: Var) -> Sort {
        self.values[var].as_ref().map_or(Sort::Never, |value| value.1.clone())
    }
}

fn part(sort: &Sort, index: usize) -> Sort {
    sort.parts().get(index).cloned().unwrap_or(Sort::Never)
}

fn is_number(sort: &Sort) -> bool {
    matches!(sort, Sort::Int | Sort::Nat)
}

impl Exporter<'_> {
    /// The operation of a procedure that only adds tests of the grammar to it. Coq's types make those.
    pub fn guarded(&self, id: ProcId) -> Option<Prim> {
        let mut terms = self.procs[id].clauses.first().filter(|_| self.procs[id].first)?.terms();
        let Expr::Prim(prim, _) = terms.next()? else { return None };
        terms.any(|term| matches!(term, Expr::Prim(Prim::NewNodes, _))).then_some(*prim)
    }

    /// A sort that only includes one built-in sort counts as that sort.
    fn bare(&self, sort: &Sort) -> Sort {
        crate::spec::operations::plain(self.grammar, sort).map_or(sort.clone(), |bare| self.plain(&bare))
    }

    /// The least sort that the term has as it stands.
    pub fn sort_of(&self, term: &Expr, of_var: &dyn Fn(Var) -> Sort) -> Sort {
        let grammar = self.grammar;
        let of = |index: usize| deep(|| self.sort_of(&term.parts()[index], of_var));
        let bare = |index: usize| self.bare(&of(index));
        match term {
            Expr::Var(var) => of_var(*var),
            Expr::Const(Term::NIL) => Sort::list(Sort::Never),
            Expr::Const(Term::UNIT) => Sort::tuple(Vec::new()),
            Expr::Const(number) if number.as_index().is_some() => Sort::Nat,
            Expr::Const(constant) => match grammar.production(constant.head()) {
                Some(production) => Sort::Syntax(production.sort),
                None => grammar.sort_of(&self.language.rules.heap, *constant).unwrap_or(Sort::Any),
            },
            Expr::Node(Head::CONS, _) => grammar.join(&Sort::list(of(0)), &bare(1)),
            Expr::Node(Head::CONTEXT, _) => of(0),
            Expr::Node(head, parts) if head.is_tuple() => Sort::Tuple((0..parts.len()).map(of).collect()),
            Expr::Node(head, _) => {
                grammar.production(*head).map_or(Sort::Any, |production| Sort::Syntax(production.sort))
            }
            Expr::Call(id, args) => match self.guarded(*id) {
                Some(prim) => self.sort_of(&Expr::Prim(prim, args.clone()), of_var),
                None => self.plain(&self.procs[*id].outputs[0]),
            },
            Expr::Collect(id, _) => Sort::list(self.plain(&self.procs[*id].outputs[0])),
            Expr::Cast(check, _) => self.plain(&check.sort),
            Expr::Apply(_) => Sort::Any,
            Expr::Prim(prim, args) => match prim {
                Prim::Not | Prim::Equal | Prim::Less | Prim::Within | Prim::StrictlyWithin | Prim::In => Sort::Bool,
                Prim::Add | Prim::Multiply | Prim::Append => grammar.join(&bare(0), &bare(1)),
                Prim::Subtract if is_number(&bare(0)) => Sort::Int,
                Prim::Divide | Prim::Remainder | Prim::Min | Prim::Max | Prim::Abs | Prim::Len => Sort::Int,
                Prim::Subtract
                | Prim::Intersect
                | Prim::Take
                | Prim::Drop
                | Prim::Reverse
                | Prim::NonEmpty
                | Prim::AtMostOne => bare(0),
                Prim::Builtin(Builtin::Div | Builtin::Mod | Builtin::BitAnd | Builtin::BitOr | Builtin::BitXor) => {
                    Sort::Int
                }
                Prim::Builtin(Builtin::Append) => bare(0),
                Prim::Spell(head) | Prim::Fresh(head) => Sort::Name(*head),
                Prim::Chars => Sort::list(bare(0)),
                Prim::Nth => part(&bare(0), 0),
                Prim::Union(_) => self.bare(&part(&bare(0), 0)),
                Prim::Dom => Sort::set(part(&bare(0), 0)),
                Prim::Keys => Sort::list(part(&bare(0), 0)),
                Prim::Pairs => Sort::list(Sort::tuple(bare(0).parts().to_vec())),
                Prim::Singles => Sort::list(bare(0)),
                Prim::Lookup | Prim::Find => part(&bare(0), 1),
                Prim::Get => grammar.join(&part(&bare(0), 1), &of(2)),
                Prim::Update => grammar.join(&bare(0), &Sort::map(of(1), of(2))),
                Prim::Build(head) => {
                    crate::spec::operations::collection_sort(grammar, *head, &of(0)).unwrap_or(Sort::Any)
                }
                Prim::Free(head) => Sort::set(Sort::Name(*head)),
                Prim::Plug => {
                    if let Sort::Context(index) = of(0) {
                        self.plain(&grammar.contexts[index].parent)
                    } else {
                        Sort::Any
                    }
                }
                Prim::Substitute | Prim::SubstituteAll => self
                    .substitution(*prim, &(0..args.len()).map(of).collect::<Vec<_>>())
                    .map_or(Sort::Any, |found| found.0),
                _ => Sort::Any,
            },
        }
    }

    pub fn own_sort(&self, env: &Env, term: &Expr) -> Sort {
        self.sort_of(term, &|var| env.sort(var))
    }

    /// A term that is always defined, as a value of this sort.
    pub fn term(&mut self, env: &Env, term: &Expr, wanted: &Sort) -> Made<Code> {
        let own = self.own_sort(env, term);
        // What only puts its parts together is built at the sort that is wanted, which spares a coercion of the whole.
        let is_built = match term {
            Expr::Const(constant) => return self.value(&self.language.rules.heap, *constant, wanted, &env.hole),
            Expr::Node(Head::CONTEXT, inner)
                if matches!(wanted, Sort::Context(_)) && !matches!(own, Sort::Context(_)) =>
            {
                let Sort::Context(index) = wanted else { return refuse("it builds a context") };
                let context = &self.grammar.contexts[*index];
                let env = Env { hole: self.plain(&context.hole), ..env.clone() };
                return Ok(Code::loose(format!(
                    "fun hole => {}",
                    self.term(&env, &inner[0], &self.plain(&context.parent))?.text
                )));
            }
            Expr::Var(var)
                if !matches!(wanted, Sort::Context(_))
                    && let Sort::Context(index) = &own =>
            {
                let plugged =
                    env.values[*var].iter().map(|value| Code::apply(&value.0.tight(), [Code::atom("hole")])).next();
                return self.coerce(
                    plugged.unwrap_or(Code::atom("hole")),
                    &self.plain(&self.grammar.contexts[*index].parent),
                    wanted,
                );
            }
            Expr::Call(id, _) if self.is_inlined(*id) => {
                return self.inline(env, *id, term.parts(), wanted, false);
            }
            Expr::Node(head, _) => head.as_production().is_none(),
            Expr::Prim(prim, _) => {
                matches!(prim, Prim::Append | Prim::Update | Prim::Build(_) | Prim::Reverse | Prim::Add)
                    && !is_number(&own)
            }
            _ => false,
        };
        let case =
            self.grammar.heads(&own).iter().next().and_then(|head| self.case_with(wanted, head)).filter(|_| is_built);
        let sort = case.filter(|case| case.same_kind(&own)).unwrap_or(own);
        let code = deep(|| self.exactly(env, term, &sort))?;
        self.coerce(code, &sort, wanted)
    }

    /// An operand of a built-in operation, at its built-in sort.
    fn operand(&mut self, env: &Env, term: &Expr) -> Made<(Code, Sort)> {
        let sort = self.bare(&self.own_sort(env, term));
        Ok((self.term(env, term, &sort)?, sort))
    }

    /// A term at its own sort, or an `option` of that sort if it may be undefined.
    pub fn exactly(&mut self, env: &Env, term: &Expr, sort: &Sort) -> Made<Code> {
        let all = |this: &mut Self, sorts: &[Sort]| {
            term.parts()
                .iter()
                .zip(sorts)
                .map(|(part, sort)| this.term(env, part, &this.plain(sort)))
                .collect::<Made<Vec<_>>>()
        };
        match term {
            Expr::Var(var) => {
                env.values[*var].clone().map_or_else(|| refuse("it reads a variable too early"), |value| Ok(value.0))
            }
            Expr::Const(_) => self.term(env, term, sort),
            Expr::Node(Head::CONS, _) => {
                let (mut members, mut rest) = (Vec::new(), term);
                while let Expr::Node(Head::CONS, parts) = rest {
                    members.push(self.term(env, &parts[0], &part(sort, 0))?);
                    rest = &parts[1];
                }
                Ok(Code::prepend(members, self.term(env, rest, sort)?))
            }
            Expr::Node(Head::CONTEXT, inner) => self.exactly(env, &inner[0], sort),
            Expr::Node(head, _) if head.is_tuple() => Ok(Code::tuple(all(self, sort.parts())?)),
            Expr::Node(head, _) => {
                let constructor = self.constructor(*head)?.0;
                Ok(Code::apply(&constructor.name, all(self, &constructor.fields)?))
            }
            Expr::Collect(id, args) => self.comprehension(env, *id, args),
            Expr::Call(id, args) if self.is_inlined(*id) => {
                self.inline(env, *id, args, sort, self.kinds[*id] == Kind::Partial)
            }
            Expr::Call(id, _) => {
                let args = all(self, &self.procs[*id].inputs.clone())?;
                self.call(*id, args)
            }
            Expr::Prim(prim, args) => self.operation(env, *prim, args, sort),
            Expr::Apply(_) | Expr::Cast(..) => refuse("it applies a function value"),
        }
    }

    /// Both operands of a comparison at the sort that holds them both.
    fn sides(&mut self, env: &Env, args: &[Expr]) -> Made<([Code; 2], Sort)> {
        let mut sort = self.grammar.join(&self.own_sort(env, &args[0]), &self.own_sort(env, &args[1]));
        if args.iter().all(|arg| matches!(arg, Expr::Const(_))) && is_number(&sort) {
            sort = Sort::Int;
        }
        Ok(([self.term(env, &args[0], &sort)?, self.term(env, &args[1], &sort)?], sort))
    }

    /// An infix operation on numbers. Coq reads it in `N` only inside brackets that say so.
    fn arithmetic(&mut self, env: &Env, args: &[Expr], operator: &str, stays_natural: Option<&str>) -> Made<Code> {
        let ([a, b], sort) = self.sides(env, args)?;
        if !is_number(&self.bare(&sort)) {
            return refuse(format!("it applies `{operator}` to terms of sort {}", self.grammar.sort_name(&sort)));
        }
        let is_natural = args.iter().all(|arg| self.bare(&self.own_sort(env, arg)) == Sort::Nat);
        if sort == Sort::Nat && a.is_atom() && b.is_atom() && operator != "-" {
            return Ok(Code::atom(format!(
                "({} {operator} {})%N",
                a.text.trim_end_matches("%N"),
                b.text.trim_end_matches("%N")
            )));
        }
        let sort = if is_natural && stays_natural.is_some() { Sort::Nat } else { Sort::Int };
        let [a, b] = [self.term(env, &args[0], &sort)?, self.term(env, &args[1], &sort)?];
        Ok(stays_natural
            .filter(|_| is_natural)
            .map_or_else(|| Code::infix(&a, operator, &b), |name| Code::apply(name, [a.clone(), b.clone()])))
    }

    fn provided(&mut self, name: &'static str, args: impl IntoIterator<Item = Code>) -> Made<Code> {
        self.modules.extend(name.split_once('.').map(|split| split.0));
        Ok(Code::apply(name, args))
    }

    /// A collection, and one of its keys or members, at sorts that fit each other.
    fn with_key(&mut self, env: &Env, collection: &Expr, key: &Expr) -> Made<(Code, Code, Sort)> {
        let (own, key_sort) = (self.bare(&self.own_sort(env, collection)), self.own_sort(env, key));
        let sort = own.map_parts(|at, part| if at == 0 { self.grammar.join(part, &key_sort) } else { part.clone() });
        self.type_of(&sort)?;
        Ok((self.term(env, collection, &sort)?, self.term(env, key, &part(&sort, 0))?, sort))
    }

    fn operation(&mut self, env: &Env, prim: Prim, args: &[Expr], sort: &Sort) -> Made<Code> {
        let first = self.bare(&self.own_sort(env, &args[0]));
        let at = |this: &mut Self, index: usize, sort: &Sort| this.term(env, &args[index], sort);
        let numbers =
            |this: &mut Self| args.iter().map(|arg| this.term(env, arg, &Sort::Int)).collect::<Made<Vec<_>>>();
        let is_map = matches!(first, Sort::Map(_));
        // An operation that cannot be exported has no sort here, and it is the one to be named.
        for arg in args {
            if self.own_sort(env, arg) == Sort::Any {
                self.exactly(env, arg, &Sort::Any)?;
            }
        }
        if *sort != Sort::Any {
            self.type_of(sort)?;
            self.type_of(if matches!(prim, Prim::Append | Prim::Reverse | Prim::Build(_)) { sort } else { &first })?;
        }
        match (prim, &first) {
            (Prim::Not, _) => match &args[0] {
                Expr::Prim(Prim::Less, sides) => {
                    self.arithmetic(env, &[sides[1].clone(), sides[0].clone()], "<=?", None)
                }
                _ => Ok(Code::apply("negb", [at(self, 0, &Sort::Bool)?])),
            },
            (Prim::Equal, Sort::Int | Sort::Nat) if is_number(&self.own_sort(env, &args[1])) => {
                self.arithmetic(env, args, "=?", None)
            }
            (Prim::Equal, _) => {
                let (sides, sort) = self.sides(env, args)?;
                Ok(Code::apply(&self.equality(&sort)?.tight(), sides))
            }
            (Prim::Less, _) => self.arithmetic(env, args, "<?", None),
            (Prim::Add | Prim::Multiply, Sort::Int | Sort::Nat) => {
                let (operator, name) = if prim == Prim::Add { ("+", "N.add") } else { ("*", "N.mul") };
                self.arithmetic(env, args, operator, Some(name).filter(|_| *sort == Sort::Nat))
            }
            (Prim::Subtract, Sort::Int | Sort::Nat) => self.arithmetic(env, args, "-", None),
            (Prim::Divide | Prim::Remainder | Prim::Min | Prim::Max | Prim::Abs, Sort::Int | Sort::Nat) => {
                let is_partial = self.is_partial(&Expr::Prim(prim, args.to_vec()), &env.vars);
                let name = match (prim, is_partial) {
                    (Prim::Divide, true) => "Ints.quotient",
                    (Prim::Remainder, true) => "Ints.remainder",
                    (Prim::Divide, _) => "Z.quot",
                    (Prim::Remainder, _) => "Z.rem",
                    (Prim::Min, _) => "Z.min",
                    (Prim::Max, _) => "Z.max",
                    _ => "Z.abs",
                };
                let args = numbers(self)?;
                self.provided(name, args)
            }
            (Prim::Builtin(op @ (Builtin::Div | Builtin::Mod)), Sort::Int | Sort::Nat) => {
                let args = numbers(self)?;
                self.provided(if op == Builtin::Div { "Ints.div" } else { "Ints.modulo" }, args)
            }
            (Prim::Builtin(op @ (Builtin::BitAnd | Builtin::BitOr | Builtin::BitXor)), Sort::Int | Sort::Nat) => {
                Ok(Code::apply(
                    if op == Builtin::BitAnd {
                        "Z.land"
                    } else if op == Builtin::BitOr {
                        "Z.lor"
                    } else {
                        "Z.lxor"
                    },
                    numbers(self)?,
                ))
            }
            (Prim::Builtin(Builtin::Append), Sort::Name(_)) => {
                Ok(Code::apply("String.append", [at(self, 0, sort)?, at(self, 1, sort)?]))
            }
            (Prim::Append, Sort::List(_)) => Ok(Code::infix(&at(self, 0, sort)?, "++", &at(self, 1, sort)?)),
            (Prim::Reverse, Sort::List(_)) => Ok(Code::apply("List.rev", [at(self, 0, sort)?])),
            (Prim::Len, Sort::List(_) | Sort::Set(_) | Sort::Map(_)) => {
                let list = at(self, 0, &first)?;
                self.provided("Lists.len", [list])
            }
            (Prim::Nth | Prim::Take | Prim::Drop, Sort::List(_)) => {
                let args = [at(self, 0, &first)?, at(self, 1, &Sort::Int)?];
                self.provided(
                    if prim == Prim::Nth {
                        "Lists.nth"
                    } else if prim == Prim::Take {
                        "Lists.take"
                    } else {
                        "Lists.drop"
                    },
                    args,
                )
            }
            (Prim::In, _) => {
                let (collection, member, sort) = self.with_key(env, &args[1], &args[0])?;
                match sort {
                    Sort::List(sort) => Ok(Code::apply(
                        "List.existsb",
                        [Code::apply(&self.equality(&sort)?.tight(), [member]), collection],
                    )),
                    Sort::Set(_) => self.provided("Sets.has", [collection, member]),
                    _ => self.provided("Maps.has", [collection, member]),
                }
            }
            (Prim::Lookup | Prim::Find, Sort::Map(_)) => {
                let (map, key, _) = self.with_key(env, &args[0], &args[1])?;
                self.provided("Maps.find", [map, key])
            }
            (Prim::Get | Prim::Update, Sort::Map(_)) => {
                let keys = self.grammar.join(&part(&first, 0), &self.own_sort(env, &args[1]));
                let map = if prim == Prim::Get { Sort::map(keys, sort.clone()) } else { sort.clone() };
                let args = [at(self, 0, &map)?, at(self, 1, &part(&map, 0))?, at(self, 2, &part(&map, 1))?];
                self.provided(if prim == Prim::Get { "Maps.get" } else { "Maps.update" }, args)
            }
            (Prim::Add, Sort::Set(_) | Sort::Map(_)) => {
                let args = [at(self, 0, sort)?, at(self, 1, sort)?];
                self.provided(if is_map { "Maps.union" } else { "Sets.union" }, args)
            }
            (Prim::Subtract | Prim::Intersect, Sort::Set(_) | Sort::Map(_)) => {
                let (other, others) = self.operand(env, &args[1])?;
                let keys = if matches!(others, Sort::Map(_)) { self.provided("Maps.dom", [other])? } else { other };
                let keys = self.coerce(keys, &Sort::set(part(&others, 0)), &Sort::set(part(&first, 0)))?;
                if part(&first, 0) == Sort::Nat && part(&others, 0) == Sort::Int {
                    return refuse("it compares a collection of Nat with one of Int");
                }
                let names = if is_map { ["Maps.restrict", "Maps.without"] } else { ["Sets.inter", "Sets.diff"] };
                let args = [at(self, 0, &first)?, keys];
                self.provided(names[usize::from(prim == Prim::Subtract)], args)
            }
            (Prim::Within | Prim::StrictlyWithin, Sort::Set(_) | Sort::Map(_)) => {
                let ([a, b], sort) = self.sides(env, args)?;
                let equal = self.equality(&Sort::tuple(sort.parts().to_vec()))?;
                self.provided(
                    if prim == Prim::Within { "Lists.within" } else { "Lists.strictly_within" },
                    [equal, a, b],
                )
            }
            (Prim::Dom | Prim::Keys, Sort::Map(_)) => {
                let map = at(self, 0, &first)?;
                self.provided("Maps.dom", [map])
            }
            (Prim::Keys, Sort::Set(_)) | (Prim::Pairs, Sort::Map(_)) => at(self, 0, &first),
            (Prim::Singles, Sort::Set(_) | Sort::Map(_)) => {
                Ok(Code::apply("List.map", [Code::loose("fun member' => [member']"), at(self, 0, &first)?]))
            }
            (Prim::Build(head @ (Head::SET | Head::MAP)), _) => {
                let members = at(self, 0, &Sort::list(Sort::tuple(sort.parts().to_vec())))?;
                if matches!(&args[0], Expr::Const(Term::NIL))
                    || matches!(&args[0], Expr::Node(_, parts) if matches!(parts[1], Expr::Const(Term::NIL)))
                {
                    return Ok(members);
                }
                self.provided(if head == Head::SET { "Sets.of_list" } else { "Maps.of_list" }, [members])
            }
            (Prim::Union(head @ (Head::SET | Head::MAP)), Sort::List(_)) => {
                let all = Code::apply("List.concat", [at(self, 0, &Sort::list(sort.clone()))?]);
                self.provided(if head == Head::SET { "Sets.of_list" } else { "Maps.of_list" }, [all])
            }
            (Prim::Plug, Sort::Context(index)) if !matches!(self.own_sort(env, &args[1]), Sort::Context(_)) => {
                let filling = at(self, 1, &self.plain(&self.grammar.contexts[*index].hole))?;
                Ok(Code::apply(&at(self, 0, &first)?.tight(), [filling]))
            }
            (Prim::Free(head), _) => {
                let own = self.own_sort(env, &args[0]);
                let term = at(self, 0, &own)?;
                Ok(self.free(head, &own, term, 0)?.unwrap_or(Code::atom("(@Datatypes.nil string)")))
            }
            (Prim::Substitute | Prim::SubstituteAll, _) => self.substitute(env, prim, args),
            _ => {
                let name = match prim {
                    Prim::Parts => "`+` as a pattern with two open sides".into(),
                    Prim::Plug => "the composition of contexts".into(),
                    Prim::Spell(head) => format!("`{}(...)`", self.grammar.sort_name(&Sort::Name(head))),
                    _ => format!(
                        "`{}`",
                        format!("{prim:?}")
                            .trim_start_matches("Builtin(")
                            .split(['(', ')'])
                            .next()
                            .unwrap_or("")
                            .to_lowercase()
                    ),
                };
                refuse(format!("it uses {name}, on a term of sort {}", self.grammar.sort_name(&first)))
            }
        }
    }

    /// That a test has this value.
    pub fn proposition(&mut self, env: &Env, test: &Expr, holds: bool) -> Made<Code> {
        match test {
            Expr::Prim(Prim::Not, inner) => self.proposition(env, &inner[0], !holds),
            Expr::Prim(Prim::Equal, args) => {
                let [a, b] = self.sides(env, args)?.0;
                Ok(Code::infix(&a, if holds { "=" } else { "<>" }, &b))
            }
            Expr::Prim(Prim::Less, args) if holds => self.arithmetic(env, args, "<", None),
            Expr::Prim(Prim::Less, args) => self.arithmetic(env, &[args[1].clone(), args[0].clone()], "<=", None),
            Expr::Prim(Prim::In, args)
                if matches!(self.bare(&self.own_sort(env, &args[1])), Sort::List(_) | Sort::Set(_)) =>
            {
                let (collection, member, _) = self.with_key(env, &args[1], &args[0])?;
                let is_member = Code::apply("List.In", [member, collection]);
                Ok(if holds { is_member } else { Code::loose(format!("~ {}", is_member.text)) })
            }
            _ => Ok(Code::infix(&self.term(env, test, &Sort::Bool)?, "=", &Code::atom(holds.to_string()))),
        }
    }

    /// Whether the procedure is a form such as `if`, which is written where it is used.
    pub fn is_inlined(&self, id: ProcId) -> bool {
        let proc = &self.procs[id];
        let is_helper = proc.role == Role::Helper && proc.name.is_empty() && proc.first;
        is_helper
            && self.kinds[id] != Kind::Relation
            && proc.clauses.iter().all(|clause| clause.calls().all(|callee| callee != id))
    }
}
