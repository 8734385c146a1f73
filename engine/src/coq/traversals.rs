//! The functions that Entail has built in for every sort: equality, free names and substitution.
//!
//! Names are strings, and a binder is a constructor with its name as a field. Substitution never renames. It is undefined where it
//! would capture, which it cannot if what is put in is closed.

use indexmap::IndexSet;

use super::terms::Env;
use super::text::{Code, continued};
use super::types::Constructor;
use super::{Exporter, Made, refuse};
use crate::check::{Expr, Prim};
use crate::spec::operations::pair_sorts;
use crate::syntax::Sort;
use crate::term::Head;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Traversal {
    Equal,
    Free(Head),
    Substitute(Family),
}

/// The substitutions of one sort of terms for one sort of names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Family {
    name: Head,
    value: Sort,
    pub is_partial: bool,
}

pub struct Binder {
    pub field: usize,
    pub sort: Head,
    pub is_list: bool,
    scope: Vec<usize>,
}

/// The substitution, in the functions that apply one.
const THETA: &str = "θ'";

fn variables(count: usize, depth: usize) -> Vec<Code> {
    (1..=count).map(|at| Code::atom(format!("part{at}{}", "'".repeat(depth + 1)))).collect()
}

impl Exporter<'_> {
    pub fn binders(&self, head: Head) -> Made<Vec<Binder>> {
        let Some(production) = self.grammar.production(head) else { return Ok(Vec::new()) };
        let binder = |binder: &crate::term::Binder| {
            let field = &production.fields[binder.field];
            match (field, field.parts().first()) {
                (Sort::Name(sort), _) | (Sort::List(_), Some(Sort::Name(sort))) if binder.is_plain => Ok(Binder {
                    field: binder.field,
                    sort: *sort,
                    is_list: !field.parts().is_empty(),
                    scope: binder.scope.clone(),
                }),
                _ => refuse(format!("`{}` binds the names of a pattern", production.span.on_one_line())),
            }
        };
        production.binders.iter().map(binder).collect()
    }

    fn holds(&self, sort: &Sort, name: Head) -> bool {
        self.grammar.reach(sort, true).contains(&Sort::Name(name))
    }

    /// The name of a traversal of an inductive type, which is then to be defined.
    fn traversal(&mut self, traversal: Traversal, sort: &Sort) -> Made<String> {
        if let Some(name) = self.traversals.get(&(traversal.clone(), sort.clone())) {
            return Ok(name.clone());
        }
        self.data(sort)?;
        let of =
            |name: Head| if name == Head::ID { String::new() } else { format!("_{}", self.word(&Sort::Name(name))) };
        let word = match &traversal {
            Traversal::Equal => format!("{}_eqb", self.word(sort)),
            Traversal::Free(name) => format!("free{}_{}", of(*name), self.word(sort)),
            Traversal::Substitute(family) => format!("subst{}_{}", of(family.name), self.word(sort)),
        };
        let name = self.names.take(&word);
        self.traversals.insert((traversal, sort.clone()), name.clone());
        Ok(name)
    }

    /// The function that compares two values as they are written.
    pub fn equality(&mut self, sort: &Sort) -> Made<Code> {
        self.type_of(sort)?;
        Ok(match sort {
            Sort::Int => Code::atom("Z.eqb"),
            Sort::Nat => Code::atom("N.eqb"),
            Sort::Bool => Code::atom("Bool.eqb"),
            Sort::Name(_) => Code::atom("String.eqb"),
            Sort::List(_) | Sort::Set(_) | Sort::Map(_) => {
                self.modules.insert("Lists");
                Code::apply("Lists.eqb", [self.equality(&Sort::tuple(sort.parts().to_vec()))?])
            }
            Sort::Tuple(parts) if !parts.is_empty() => {
                self.modules.insert("Lists");
                let parts = parts.iter().map(|part| self.equality(part)).collect::<Made<Vec<_>>>()?;
                parts
                    .into_iter()
                    .reduce(|all, next| Code::apply("Lists.pair_eqb", [all, next]))
                    .unwrap_or(Code::atom(""))
            }
            Sort::Tuple(_) | Sort::Never => Code::loose("fun _ _ => true"),
            _ => Code::atom(self.traversal(Traversal::Equal, sort)?),
        })
    }

    fn union(&mut self, sets: Vec<Code>) -> Option<Code> {
        sets.into_iter().reduce(|all, next| Code::apply("Sets.union", [all, next]))
    }

    /// The set of a term's free names; none if its sort has no such names.
    pub fn free(&mut self, name: Head, sort: &Sort, term: Code, depth: usize) -> Made<Option<Code>> {
        if !self.holds(sort, name) {
            return Ok(None);
        }
        self.modules.insert("Sets");
        let parts = variables(sort.parts().len(), depth);
        Ok(match sort {
            Sort::Name(_) => Some(Code::list([term])),
            Sort::Tuple(sorts) => {
                let sets = sorts.iter().zip(parts.clone()).map(|(sort, part)| self.free(name, sort, part, depth + 1));
                let sets = sets.collect::<Made<Vec<_>>>()?.into_iter().flatten().collect();
                self.union(sets).map(|all| {
                    Code::loose(format!("let '{} := {} in {}", Code::tuple(parts).text, term.operand(), all.text))
                })
            }
            Sort::List(_) | Sort::Set(_) | Sort::Map(_) => {
                let each = self.free(name, &Sort::tuple(sort.parts().to_vec()), parts[0].clone(), depth + 1)?;
                each.map(|each| {
                    Code::apply(
                        "Sets.of_list",
                        [Code::apply("List.flat_map", [Code::function(&parts[0].text, &each), term])],
                    )
                })
            }
            _ => Some(Code::apply(&self.traversal(Traversal::Free(name), sort)?, [term])),
        })
    }

    /// The names of one sort that a node binds in a field, as a list.
    fn bound(&self, constructor: &Constructor, fields: &[Code], field: usize, name: Head) -> Made<Option<Code>> {
        let binders = constructor.head.map_or(Ok(Vec::new()), |head| self.binders(head))?;
        let lists = binders.iter().filter(|binder| binder.sort == name && binder.scope.contains(&field));
        let lists = lists.map(|binder| {
            if binder.is_list { fields[binder.field].clone() } else { Code::list([fields[binder.field].clone()]) }
        });
        Ok(lists.reduce(|all, next| Code::infix(&all, "++", &next)))
    }

    fn is_binding(&self, constructor: &Constructor, field: usize) -> bool {
        let production = constructor.head.and_then(|head| self.grammar.production(head));
        production.is_some_and(|production| production.binders.iter().any(|binder| binder.field == field))
    }

    /// The sort of a substitution's result, and its family, from the sorts of its operands.
    pub fn substitution(&self, prim: Prim, operands: &[Sort]) -> Option<(Sort, Family)> {
        let grammar = self.grammar;
        let [name, value] = if prim == Prim::Substitute {
            [operands[1].clone(), operands[2].clone()]
        } else {
            pair_sorts(grammar, &operands[1])?
        };
        let Sort::Name(name) = name else { return None };
        let sort =
            if grammar.has_head(&operands[0], name) { grammar.join(&operands[0], &value) } else { operands[0].clone() };
        let cases = grammar.reach(&sort, true);
        let productions =
            cases.iter().filter(|case| matches!(case, Sort::Syntax(_))).flat_map(|case| grammar.productions_of(case));
        let mut positions: Vec<&Sort> = cases.iter().flat_map(Sort::parts).collect();
        let mut may_capture = false;
        for production in productions {
            let is_binding = |field: usize| production.binders.iter().any(|binder| binder.field == field);
            positions.extend(
                (0..production.fields.len()).filter(|&field| !is_binding(field)).map(|field| &production.fields[field]),
            );
            may_capture |= self.binders(production.head).ok()?.iter().any(|binder| self.holds(&value, binder.sort));
        }
        let is_narrow =
            |position: &&Sort| grammar.has_head(position, name) && !grammar.within(&value, &self.plain(position));
        let is_partial = may_capture || positions.iter().any(is_narrow);
        Some((sort, Family { name, value, is_partial }))
    }

    pub fn substitute(&mut self, env: &Env, prim: Prim, args: &[Expr]) -> Made<Code> {
        let sorts: Vec<Sort> = args.iter().map(|arg| self.own_sort(env, arg)).collect();
        let Some((sort, mut family)) = self.substitution(prim, &sorts) else {
            return refuse("it substitutes under a binder of a pattern");
        };
        // The clause was flattened by the sorts that it declares, which may be wider.
        let is_partial = self.is_partial(&Expr::Prim(prim, args.to_vec()), &env.vars);
        if family.is_partial && !is_partial {
            return refuse("the sort of what it substitutes is not clear");
        }
        family.is_partial = is_partial;
        let pairs =
            if prim == Prim::Substitute { Expr::list(vec![Expr::tuple(args[1..].to_vec())]) } else { args[1].clone() };
        let pairs =
            self.term(env, &pairs, &Sort::list(Sort::tuple(vec![Sort::Name(family.name), family.value.clone()])))?;
        let theta = if prim == Prim::Substitute { pairs } else { Code::apply("Maps.of_list", [pairs]) };
        let term = self.term(env, &args[0], &sort)?;
        self.modules.insert("Maps");
        let result = self.replace(&family, &sort, &theta, term.clone(), 0)?;
        Ok(result.unwrap_or_else(|| Self::defined(&family, term)))
    }

    fn defined(family: &Family, term: Code) -> Code {
        if family.is_partial { Code::apply("Some", [term]) } else { term }
    }

    /// What becomes of a name at a position of this sort, where `same` is the name as a term of that sort.
    fn replace_name(&mut self, family: &Family, sort: &Sort, theta: &Code, name: Code, same: Code) -> Made<Code> {
        let fits = self.grammar.within(&family.value, sort);
        let new = if fits {
            Self::defined(family, self.coerce(Code::atom("value'"), &family.value, sort)?)
        } else {
            Code::atom("None")
        };
        let arms = [("Some value'".into(), new), ("None".into(), Self::defined(family, same))];
        Ok(Code::cases(&Code::apply("Maps.find", [theta.clone(), name]).text, &arms))
    }

    /// Builds a term from its parts, each of which is kept or has a new value.
    fn rebuild(family: &Family, parts: &[Code], new: Vec<Option<Code>>, build: impl Fn(Vec<Code>) -> Code) -> Code {
        if !family.is_partial {
            return build(new.into_iter().zip(parts).map(|(new, old)| new.unwrap_or(old.clone())).collect());
        }
        let lines = new
            .iter()
            .zip(parts)
            .filter_map(|(new, old)| Some(format!("{} <--{} ;;\n", old.text, continued(&new.as_ref()?.operand(), 2))));
        Code::loose(lines.collect::<String>() + &Code::apply("Some", [build(parts.to_vec())]).text)
    }

    /// A term after a substitution; none if its sort has no such names.
    fn replace(&mut self, family: &Family, sort: &Sort, theta: &Code, term: Code, depth: usize) -> Made<Option<Code>> {
        if !self.holds(sort, family.name) {
            return Ok(None);
        }
        self.modules.extend(family.is_partial.then_some("Options"));
        let parts = variables(sort.parts().len(), depth);
        Ok(Some(match sort {
            Sort::Name(_) => self.replace_name(family, sort, theta, term.clone(), term)?,
            Sort::Tuple(sorts) => {
                let new = sorts
                    .iter()
                    .zip(parts.clone())
                    .map(|(sort, part)| self.replace(family, sort, theta, part, depth + 1));
                let whole = Self::rebuild(family, &parts, new.collect::<Made<_>>()?, Code::tuple);
                Code::loose(format!("let '{} := {} in\n{}", Code::tuple(parts).text, term.operand(), whole.text))
            }
            Sort::Set(_) | Sort::Map(_) if self.holds(&sort.parts()[0], family.name) => {
                return refuse(format!("it substitutes in the keys of {}", self.grammar.sort_name(sort)));
            }
            Sort::List(_) | Sort::Map(_) => {
                let each =
                    self.replace(family, &Sort::tuple(sort.parts().to_vec()), theta, parts[0].clone(), depth + 1)?;
                let each = Code::function(&parts[0].text, &each.unwrap_or(parts[0].clone()));
                Code::apply(if family.is_partial { "Options.map" } else { "List.map" }, [each, term])
            }
            _ => Code::apply(&self.traversal(Traversal::Substitute(family.clone()), sort)?, [theta.clone(), term]),
        }))
    }

    fn substitute_in(&mut self, family: &Family, constructor: &Constructor, fields: &[Code]) -> Made<Code> {
        let binders = constructor.head.map_or(Ok(Vec::new()), |head| self.binders(head))?;
        let (mut new, mut captures) = (Vec::new(), Vec::new());
        for (field, own) in constructor.fields.iter().enumerate() {
            let hidden = self.bound(constructor, fields, field, family.name)?;
            let theta =
                hidden.map_or(Code::atom(THETA), |names| Code::apply("Maps.without", [Code::atom(THETA), names]));
            if self.is_binding(constructor, field) {
                new.push(None);
                continue;
            }
            for name in binders.iter().map(|binder| binder.sort).collect::<IndexSet<Head>>() {
                let bound = self.bound(constructor, fields, field, name)?;
                let in_value = self.free(name, &family.value, Code::atom("value'"), 0)?;
                if let (Some(bound), Some(in_value), Some(here)) =
                    (bound, in_value, self.free(family.name, own, fields[field].clone(), 0)?)
                {
                    captures.push(Code::apply(
                        "Maps.captures",
                        [Code::function("value'", &in_value), theta.clone(), bound, here],
                    ));
                }
            }
            new.push(self.replace(family, own, &theta, fields[field].clone(), 0)?);
        }
        let whole = Self::rebuild(family, fields, new, |parts| Code::apply(&constructor.name, parts));
        Ok(captures
            .iter()
            .rfold(whole, |rest, captures| Code::loose(format!("if {} then None else\n{}", captures.text, rest.text))))
    }

    /// The definition of a traversal, from its parameters on.
    fn traverse(&mut self, traversal: &Traversal, sort: &Sort) -> Made<String> {
        let (data, own, mut arms) = (self.data(sort)?, self.type_of(sort)?, Vec::new());
        for constructor in &data.constructors {
            let fields: Vec<Code> = self.field_names(constructor).into_iter().map(Code::atom).collect();
            let pattern = Code::apply(&constructor.name, fields.clone()).text;
            match traversal {
                Traversal::Equal => {
                    let others: Vec<Code> =
                        fields.iter().map(|field| Code::atom(format!("{}''", field.text))).collect();
                    let mut tests = Vec::new();
                    for ((sort, a), b) in constructor.fields.iter().zip(&fields).zip(&others) {
                        tests.push(Code::apply(&self.equality(sort)?.operand(), [a.clone(), b.clone()]).text);
                    }
                    let body = Code::loose(if tests.is_empty() { "true".into() } else { tests.join(" && ") });
                    arms.push((format!("{pattern}, {}", Code::apply(&constructor.name, others).text), body));
                }
                Traversal::Free(name) => {
                    let mut sets = Vec::new();
                    for (field, sort) in constructor.fields.iter().enumerate() {
                        let bound = self.bound(constructor, &fields, field, *name)?;
                        let set = if self.is_binding(constructor, field) {
                            None
                        } else {
                            self.free(*name, sort, fields[field].clone(), 0)?
                        };
                        sets.extend(set.map(|set| {
                            bound.into_iter().fold(set, |set, bound| Code::apply("Sets.diff", [set, bound]))
                        }));
                    }
                    arms.push((pattern, self.union(sets).unwrap_or(Code::atom("[]"))));
                }
                Traversal::Substitute(family) => {
                    let (member, name) =
                        (constructor.fields.first().filter(|_| constructor.head.is_none()), Sort::Name(family.name));
                    // A name is replaced at the outermost sort that it is a term of, since that takes the most.
                    if let Some(member) = member.filter(|member| self.grammar.has_head(member, family.name)) {
                        let same = self.coerce(fields[0].clone(), &name, sort)?;
                        arms.push((
                            same.text.clone(),
                            self.replace_name(family, sort, &Code::atom(THETA), fields[0].clone(), same)?,
                        ));
                        if self.grammar.heads(member).len() == 1 {
                            continue;
                        }
                    }
                    arms.push((pattern, self.substitute_in(family, constructor, &fields)?));
                }
            }
        }
        let (header, subject) = match traversal {
            Traversal::Equal => {
                arms.extend((data.constructors.len() > 1).then(|| ("_, _".into(), Code::atom("false"))));
                (format!("(term' other' : {}) {{struct term'}} : bool", own.text), "term', other'")
            }
            Traversal::Free(_) => (format!("(term' : {}) : list string", own.text), "term'"),
            Traversal::Substitute(family) => {
                let (value, result) =
                    (self.type_of(&family.value)?.operand(), if family.is_partial { "option " } else { "" });
                (
                    format!(
                        "({THETA} : list (string * {value})) (term' : {0}) {{struct term'}} : {result}{0}",
                        own.text
                    ),
                    "term'",
                )
            }
        };
        Ok(format!("{header} :={}", continued(&Code::cases(subject, &arms).text, 2)))
    }

    /// Defines all the traversals that were asked for, and those that they need.
    pub fn define_traversals(&mut self) -> Made<String> {
        let mut bodies = Vec::new();
        while let Some(((traversal, sort), _)) = self.traversals.get_index(bodies.len()) {
            bodies.push(self.traverse(&traversal.clone(), &sort.clone())?);
        }
        let calls = |body: &String| {
            let words: Vec<&str> = body.split([' ', '(', ')', '\n']).collect();
            self.traversals.values().enumerate().filter(|name| words.contains(&&**name.1)).map(|name| name.0).collect()
        };
        let (graph, mut text): (Vec<Vec<usize>>, _) = (bodies.iter().map(calls).collect(), String::new());
        for group in super::types::in_order(&graph) {
            let is_recursive = group.len() > 1 || graph[group[0]].contains(&group[0]);
            let each: Vec<String> = group.iter().map(|&at| format!("{} {}", self.traversals[at], bodies[at])).collect();
            text += &match is_recursive {
                true => format!("Fixpoint {}.\n\n", each.join("\nwith ")),
                false => format!("Definition {}.\n\n", each[0].replacen(" {struct term'}", "", 1)),
            };
        }
        Ok(text)
    }
}
