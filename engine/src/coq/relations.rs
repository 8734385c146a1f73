//! Clauses as constructors of inductive relations, and properties as statements.
//!
//! A pattern becomes the term that it matches, over variables that the constructor quantifies. Until the whole is written, such a
//! variable is a mark with its number, since a later premise may say what it stands for.

use super::terms::Env;
use super::text::{Code, indented};
use super::{Exporter, Kind, Made, refuse};
use crate::check::{Check, Clause, Expr, Goal, Pat, Premise, ProcId, Role, Var};
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// How a hypothesis of a constructor is proved.
#[derive(Clone)]
pub enum Evidence {
    /// By the derivation for the premise with this index, which calls this procedure.
    Derivation(usize, ProcId),
    Computation,
    /// It negates this relation, and no derivation shows that.
    Refutation(ProcId),
}

#[derive(Clone)]
pub struct Rule {
    pub name: String,
    /// The variables that it quantifies, in order.
    pub parameters: Vec<(Var, Sort)>,
    pub hypotheses: Vec<Evidence>,
}

struct Quantified {
    var: Var,
    sort: Sort,
    name: String,
    is_written: bool,
    /// What it turned out to be.
    meaning: Option<Code>,
}

/// A statement in the making.
#[derive(Default)]
struct Statement {
    variables: Vec<Quantified>,
    hypotheses: Vec<(Code, Evidence)>,
}

fn mark(index: usize) -> String {
    format!("\u{1}{index}\u{2}")
}

impl Statement {
    fn index_of(&self, code: &Code) -> Option<usize> {
        code.text.strip_prefix('\u{1}')?.strip_suffix('\u{2}')?.parse().ok()
    }

    /// The text with what is known of its variables put in. Those that remain are added to `used`.
    fn fill(&self, text: &str, used: &mut Vec<usize>) -> String {
        let mut pieces = text.split(['\u{1}', '\u{2}']);
        let mut filled = pieces.next().unwrap_or("").to_string();
        while let (Some(Ok(index)), Some(after)) = (pieces.next().map(str::parse::<usize>), pieces.next()) {
            let variable = &self.variables[index];
            used.extend(variable.meaning.is_none().then_some(index));
            filled +=
                &variable.meaning.as_ref().map_or(variable.name.clone(), |meaning| self.fill(&meaning.tight(), used));
            filled += after;
        }
        filled
    }
}

impl Exporter<'_> {
    /// The sort that a term has once it has passed a test.
    pub fn narrowed(&self, check: &Check, position: &Sort) -> Made<Sort> {
        let sort = self.plain(&check.sort);
        let is_binder = check.heads.only().is_some_and(|head| self.grammar.production(head).is_some());
        if check.heads != self.grammar.heads(&sort) && !is_binder {
            return refuse(format!("it tests for a part of the sort {}", self.grammar.sort_name(&check.sort)));
        }
        Ok(match check.heads.iter().next().and_then(|head| self.case_with(position, head)) {
            // Such a test only asks for some list, set or map.
            Some(case) if sort.parts().contains(&Sort::Any) => case,
            _ if self.grammar.within(position, &sort) => position.clone(),
            _ => sort,
        })
    }

    fn quantify(&mut self, statement: &mut Statement, env: &mut Env, vars: &[Var], sort: &Sort) -> Code {
        let written =
            vars.iter().map(|&var| &env.vars[var].name).find(|name| !name.is_empty() && !name.starts_with('('));
        let is_taken = |name: &str| {
            let is_own = written.is_none() && env.vars.iter().any(|var| *var.name == *name);
            is_own || statement.variables.iter().any(|other| other.name == name && other.meaning.is_none())
        };
        let stem = self.stem(sort);
        let unwritten = || {
            [stem.clone()].into_iter().chain((0..).map(|number| format!("{stem}{number}"))).find(|name| !is_taken(name))
        };
        let name =
            self.local(&written.map(ToString::to_string).or_else(unwritten).unwrap_or_default(), false, is_taken);
        // A function that is written in place must not hide it.
        self.reserve(&name);
        let code = Code::atom(mark(statement.variables.len()));
        statement.variables.push(Quantified {
            var: vars[0],
            sort: sort.clone(),
            name,
            is_written: written.is_some(),
            meaning: None,
        });
        vars.iter().for_each(|&var| env.values[var] = Some((code.clone(), sort.clone())));
        code
    }

    /// The term that a pattern matches at a position of this sort.
    fn matched(&mut self, statement: &mut Statement, env: &mut Env, pattern: &Pat, sort: &Sort) -> Made<Code> {
        let mut each = |this: &mut Self, sorts: &[Sort]| {
            let parts =
                pattern.parts().iter().zip(sorts).map(|(part, sort)| deep(|| this.matched(statement, env, part, sort)));
            parts.collect::<Made<Vec<Code>>>()
        };
        let (code, own) = match pattern {
            Pat::Any => return refuse("it has a pattern without a value"),
            Pat::Equal(term) => return self.term(env, term, sort),
            Pat::Bind(..) => {
                let (mut vars, mut inner) = (Vec::new(), pattern);
                while let Pat::Bind(var, next) = inner {
                    vars.push(*var);
                    inner = next;
                }
                if matches!(inner, Pat::Any) {
                    return Ok(self.quantify(statement, env, &vars, sort));
                }
                let code = self.matched(statement, env, inner, sort)?;
                vars.into_iter().for_each(|var| env.values[var] = Some((code.clone(), sort.clone())));
                return Ok(code);
            }
            Pat::Check(check, _) => {
                let own = self.narrowed(check, sort)?;
                (each(self, std::slice::from_ref(&own))?.remove(0), own)
            }
            Pat::Node(head, _) if head.as_production().is_some() => {
                let (constructor, own) = self.constructor(*head)?;
                (Code::apply(&constructor.name, each(self, &constructor.fields)?), own)
            }
            Pat::Node(head, parts) if parts.is_empty() => {
                return self.term(env, &Expr::Const(Term::constant(*head)), sort);
            }
            Pat::Node(..) | Pat::Append(_) => {
                let head = if let Pat::Node(head, _) = pattern { *head } else { Head::CONS };
                let Some(own) = self.case_with(sort, head) else { return refuse("it matches a function value") };
                let code = match pattern {
                    Pat::Append(_) => each(self, &[own.clone(), own.clone()])
                        .map(|halves| Code::infix(&halves[0], "++", &halves[1]))?,
                    _ if head == Head::CONS => {
                        let mut parts = each(self, &[own.parts()[0].clone(), own.clone()])?;
                        let rest = parts.remove(1);
                        Code::prepend(parts, rest)
                    }
                    _ => Code::tuple(each(self, own.parts())?),
                };
                (code, own)
            }
        };
        self.coerce(code, &own, sort)
    }

    /// Says that a term is what a pattern matches. A variable that the spec did not write is replaced instead.
    fn equate(statement: &mut Statement, subject: &Code, matched: Code, may_replace: bool) {
        let unwritten = statement
            .index_of(subject)
            .filter(|&at| !statement.variables[at].is_written && statement.variables[at].meaning.is_none());
        match unwritten.filter(|_| may_replace && !matched.text.contains(&subject.text)) {
            Some(at) => statement.variables[at].meaning = Some(matched),
            None => statement.hypotheses.push((Code::infix(&matched, "=", subject), Evidence::Computation)),
        }
    }

    fn premises(
        &mut self,
        statement: &mut Statement,
        env: &mut Env,
        premises: &[Premise],
        is_negated: bool,
    ) -> Made<()> {
        for (at, Premise { goal, of_pattern, .. }) in premises.iter().enumerate() {
            let hypothesis = match goal {
                Goal::Solve(id, args, outputs) if let Role::Context(index) = self.procs[*id].role => {
                    let [parent, hole] = [0, 1].map(|at| self.plain(&self.procs[*id].outputs[at]));
                    let subject = self.term(env, &args[0], &parent)?;
                    let context = self.matched(statement, env, &outputs[0], &Sort::Context(index))?;
                    let plugged = Code::apply(&context.tight(), [self.matched(statement, env, &outputs[1], &hole)?]);
                    Self::equate(statement, &subject, plugged, !is_negated);
                    (Code::apply(&self.name_of(*id), [context]), Evidence::Derivation(at, *id))
                }
                Goal::Solve(id, args, outputs) => {
                    let (inputs, results) = (self.procs[*id].inputs.clone(), self.procs[*id].outputs.clone());
                    let mut fields = args
                        .iter()
                        .zip(&inputs)
                        .map(|(arg, sort)| self.term(env, arg, &self.plain(sort)))
                        .collect::<Made<Vec<_>>>()?;
                    for (pattern, sort) in outputs.iter().zip(&results) {
                        fields.push(self.matched(statement, env, pattern, &self.plain(sort))?);
                    }
                    (self.instance(*id, fields), Evidence::Derivation(at, *id))
                }
                Goal::Match(pattern, Expr::Const(Term::UNKNOWN)) => {
                    let sort = pattern.bound().next().map_or(Sort::Never, |var| self.plain(&env.vars[var].sort));
                    self.matched(statement, env, pattern, &sort)?;
                    continue;
                }
                Goal::Match(Pat::Node(Head::TRUE, _), test)
                    if !self.is_partial(test, &env.vars) && self.own_sort(env, test) == Sort::Bool =>
                {
                    (self.proposition(env, test, true)?, Evidence::Computation)
                }
                Goal::Match(pattern, term) => {
                    let mut sort = self.own_sort(env, term);
                    if self.is_partial(term, &env.vars) {
                        let option = self.exactly(env, term, &sort)?;
                        let value = Code::apply("Some", [self.matched(statement, env, pattern, &sort)?]);
                        (Code::infix(&option, "=", &value), Evidence::Computation)
                    } else {
                        if let Pat::Equal(other) = pattern.shape() {
                            sort = self.grammar.join(&sort, &self.own_sort(env, other));
                        }
                        let subject = self.term(env, term, &sort)?;
                        // A pattern that only names the term says nothing, and under a negation it need not be quantified.
                        if is_negated && pattern.walk().all(|part| matches!(part, Pat::Any | Pat::Bind(..))) {
                            pattern.bound().for_each(|var| env.values[var] = Some((subject.clone(), sort.clone())));
                            continue;
                        }
                        let matched = self.matched(statement, env, pattern, &sort)?;
                        Self::equate(statement, &subject, matched, *of_pattern && !is_negated);
                        continue;
                    }
                }
                Goal::Member(pattern, list) => {
                    let sort = crate::spec::operations::list_member(self.grammar, &self.own_sort(env, list))
                        .unwrap_or(Sort::Never);
                    let list = self.term(env, list, &Sort::list(sort.clone()))?;
                    (
                        Code::apply("List.In", [self.matched(statement, env, pattern, &sort)?, list]),
                        Evidence::Computation,
                    )
                }
                Goal::Not(inner) => {
                    let called =
                        goal.walk().filter_map(|goal| if let Goal::Solve(id, ..) = goal { Some(*id) } else { None });
                    let called: Vec<ProcId> = called.collect();
                    self.negated.extend(&called);
                    let holds = self.for_some(statement, &mut env.clone(), inner, true)?;
                    (
                        Code::loose(format!("~ {}", holds.operand())),
                        called.first().map_or(Evidence::Computation, |&id| Evidence::Refutation(id)),
                    )
                }
            };
            statement.hypotheses.push(hypothesis);
        }
        Ok(())
    }

    /// That the premises hold for some values of their own variables.
    fn for_some(
        &mut self,
        statement: &mut Statement,
        env: &mut Env,
        premises: &[Premise],
        is_negated: bool,
    ) -> Made<Code> {
        let (outer, first) = (std::mem::take(&mut statement.hypotheses), statement.variables.len());
        self.premises(statement, env, premises, is_negated)?;
        let inner: Vec<Code> =
            std::mem::replace(&mut statement.hypotheses, outer).into_iter().map(|hypothesis| hypothesis.0).collect();
        let conjunct = |code: &Code| if code.text.starts_with("~") { code.tight() } else { code.text.clone() };
        let all = match &inner[..] {
            [] => Code::atom("True"),
            [only] => only.clone(),
            _ => Code::loose(inner.iter().map(conjunct).collect::<Vec<_>>().join(" /\\ ")),
        };
        let mut used = Vec::new();
        statement.fill(&all.text, &mut used);
        used.retain(|&at| at >= first);
        let binders = self.binders_of(statement, &mut used)?;
        used.into_iter()
            .for_each(|at| statement.variables[at].meaning = Some(Code::atom(&statement.variables[at].name)));
        Ok(if binders.is_empty() { all } else { Code::loose(format!("exists{binders}, {}", all.text)) })
    }

    /// ` (a b : T) (c : U)` for these variables, which it puts in order.
    fn binders_of(&mut self, statement: &Statement, used: &mut Vec<usize>) -> Made<String> {
        used.sort_unstable();
        used.dedup();
        let mut text = String::new();
        for alike in used.chunk_by(|&a, &b| statement.variables[a].sort == statement.variables[b].sort) {
            let names: Vec<&str> = alike.iter().map(|&at| &*statement.variables[at].name).collect();
            text += &format!(" ({} : {})", names.join(" "), self.type_of(&statement.variables[alike[0]].sort)?.text);
        }
        Ok(text)
    }

    /// The statement that the hypotheses imply the conclusion, and the variables that it quantifies.
    fn finish(&mut self, statement: &Statement, conclusion: &Code) -> Made<(String, Vec<usize>)> {
        let (mut used, lines) =
            (Vec::new(), statement.hypotheses.iter().map(|hypothesis| &hypothesis.0).chain([conclusion]));
        let lines: Vec<String> = lines.map(|line| indented(&statement.fill(&line.text, &mut used))).collect();
        let binders = self.binders_of(statement, &mut used)?;
        let binders = if binders.is_empty() { binders } else { format!(" forall{binders},") };
        Ok((format!("{binders}\n{}", lines.join(" ->\n")).replace('\n', "\n    "), used))
    }

    /// A relation on its inputs and then its outputs. A judgment takes its ambient metavariables, and then the fields of its notation.
    pub fn instance(&mut self, id: ProcId, mut fields: Vec<Code>) -> Code {
        if let Role::Judgment(index) = self.procs[id].role {
            let judgment = &self.language.scope().judgments[index];
            let ambients: Vec<Code> = fields.drain(judgment.inputs.len()..self.procs[id].inputs.len()).collect();
            let given = fields.clone();
            judgment.inputs.iter().chain(&judgment.outputs).zip(given).for_each(|(&field, code)| fields[field] = code);
            fields.splice(..0, ambients);
        }
        Code::apply(&self.name_of(id), fields)
    }

    /// The relation's name and type.
    pub fn signature(&mut self, id: ProcId) -> Made<String> {
        let proc = &self.procs[id];
        let sorts: Vec<Sort> = match proc.role {
            Role::Context(index) => vec![Sort::Context(index)],
            Role::Judgment(index) => [
                &proc.inputs[proc.inputs.len() - proc.ambients.len()..],
                &self.language.scope().judgments[index].notation.fields,
            ]
            .concat(),
            _ => [&proc.inputs[..], &proc.outputs].concat(),
        };
        let mut text = format!("{} : ", self.name_of(id));
        for sort in sorts {
            let written = self.type_of(&self.plain(&sort))?;
            text += &format!("{} -> ", if matches!(sort, Sort::Context(_)) { written.tight() } else { written.text });
        }
        Ok(text + "Prop")
    }

    /// The type of the constructor for a flattened clause.
    pub fn rule(&mut self, id: ProcId, name: String, clause: &Clause) -> Made<(String, Rule)> {
        debug_assert!(self.kinds[id] == Kind::Relation);
        (self.defining, self.locals) = (None, Vec::new());
        let (mut statement, mut env, proc) = (Statement::default(), Env::new(&clause.vars), &self.procs[id]);
        let (role, sorts) = (
            proc.role.clone(),
            proc.inputs.iter().chain(&proc.outputs).map(|sort| self.plain(sort)).collect::<Vec<_>>(),
        );
        let inputs = clause
            .inputs
            .iter()
            .zip(&sorts)
            .map(|(pattern, sort)| self.matched(&mut statement, &mut env, pattern, sort));
        let mut fields = inputs.collect::<Made<Vec<Code>>>()?;
        self.premises(&mut statement, &mut env, &clause.premises, false)?;
        if let Role::Context(_) = role {
            env.hole = sorts[2].clone();
            fields = vec![Code::loose(format!("fun hole => {}", self.term(&env, &clause.outputs[0], &sorts[1])?.text))];
        } else {
            for (output, sort) in clause.outputs.iter().zip(&sorts[clause.inputs.len()..]) {
                fields.push(self.term(&env, output, sort)?);
            }
        }
        let conclusion = self.instance(id, fields);
        let (text, used) = self.finish(&statement, &conclusion)?;
        let parameters =
            used.into_iter().map(|at| (statement.variables[at].var, statement.variables[at].sort.clone())).collect();
        Ok((
            text,
            Rule {
                name,
                parameters,
                hypotheses: statement.hypotheses.into_iter().map(|hypothesis| hypothesis.1).collect(),
            },
        ))
    }

    /// Each alternative takes the inputs of the premises' procedure, and then its outputs.
    pub fn property(&mut self, premises: ProcId, alternatives: &[ProcId]) -> Made<String> {
        (self.defining, self.locals) = (None, Vec::new());
        let clause = self.flatten(premises, 0, true)?.clause;
        let (mut statement, mut env, mut known) = (Statement::default(), Env::new(&clause.vars), Vec::new());
        for (pattern, sort) in clause.inputs.iter().zip(self.procs[premises].inputs.clone()) {
            known.push((self.matched(&mut statement, &mut env, pattern, &self.plain(&sort))?, self.plain(&sort)));
            // A generated term is of its subset, and no premise says so.
            if let Sort::Subset(index) = sort {
                let subset = self.procs.iter().position(|proc| proc.role == Role::Subset(index)).unwrap_or(0);
                let hypothesis = self.instance(subset, vec![known[known.len() - 1].0.clone()]);
                statement.hypotheses.push((hypothesis, Evidence::Computation));
            } else if self.names_subset(&sort) {
                return refuse(format!("it is about all terms of sort {}", self.grammar.sort_name(&sort)));
            }
        }
        self.premises(&mut statement, &mut env, &clause.premises, false)?;
        for output in &clause.outputs {
            let sort = self.own_sort(&env, output);
            known.push((self.term(&env, output, &sort)?, sort));
        }
        let mut cases = Vec::new();
        for &alternative in alternatives {
            let clause = self.flatten(alternative, 0, true)?.clause;
            let mut env = Env::new(&clause.vars);
            clause
                .inputs
                .iter()
                .zip(&known)
                .for_each(|(input, value)| input.bound().for_each(|var| env.values[var] = Some(value.clone())));
            let case = self.for_some(&mut statement, &mut env, &clause.premises, true)?;
            cases.push(if alternatives.len() > 1 { case.operand() } else { case.text });
        }
        Ok(self.finish(&statement, &Code::loose(cases.join(" \\/ ")))?.0)
    }
}
