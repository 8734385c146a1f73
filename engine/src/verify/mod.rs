//! Checks a derivation that a person wrote. Each step is judged by itself, from its own line and those of its premises, so one
//! wrong step neither hides another nor spoils the steps round it.

mod outline;
mod reading;
mod wording;

use self::outline::Line;
use self::reading::Reader;
use crate::Language;
use crate::check::{Guide, ProcId};
use crate::limits::{Limits, Stop};
use crate::solve::{Fact, Given, Reference, Search, Verdict};
use crate::syntax::{Diagnostic, ParseError, Span, Start, Text, suggest};
use crate::task::TaskError;
use crate::term::{Head, Heap, Map, Term};

/// A line of the derivation, as it was judged. A step comes before its premises.
pub struct Step {
    pub line: usize,
    pub judgment: Span,
    /// The rule that was named, that derives it, or that came nearest: as it is printed, and its place in the spec.
    pub rule: Option<(Text, Span)>,
    pub premises: Vec<usize>,
    pub mark: Mark,
    /// What is wrong or open; empty if it is right.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Right,
    Wrong,
    Open,
    /// It is open, and its judgment may be.
    Assumed,
    /// The step says too little for its rule to be checked.
    Undecided,
}

pub struct Verified {
    pub steps: Vec<Step>,
    pub roots: Vec<usize>,
}

/// A line, read.
struct Claim {
    judgment: Span,
    /// What stands in its square brackets.
    label: Option<String>,
    facts: Vec<Fact>,
}

/// A clause of a judgment.
type Rule = (ProcId, usize);

struct Checker<'l> {
    language: &'l Language,
    guide: Guide,
    heap: Heap,
    limits: &'l Limits,
    /// For each field of each judgment, a predicate that its terms must satisfy, where the parser cannot tell.
    guards: Vec<Vec<Option<ProcId>>>,
    ambients: Map<Text, Term>,
}

/// `assumed` are the names of the judgments whose steps may stay open.
pub fn verify(language: &Language, text: &Span, assumed: &[String], limits: &Limits) -> Result<Verified, TaskError> {
    let judgments = &language.scope().judgments;
    let index = |name: &String| {
        judgments.get_index_of(&**name).ok_or_else(|| {
            let hint = suggest(name, judgments.keys().map(|name| &**name)).map(|hint| format!("; {hint}"));
            TaskError::Usage(format!("there is no judgment `{name}`{}", hint.unwrap_or_default()))
        })
    };
    let assumed: Vec<usize> = assumed.iter().map(index).collect::<Result<_, _>>()?;
    let mut values = Vec::new();
    let takes = |line: &Span| {
        let sides = line.text().strip_prefix("where ").and_then(|rest| rest.split_once('='));
        let value = sides.and_then(|(name, value)| Some((language.scope().ambients.get(name.trim())?, value.len())));
        value.map(|(name, length)| values.push((name, line.at(line.end - length..line.end).trim()))).is_some()
    };
    let (lines, roots) = outline::lines(text, takes).map_err(TaskError::Text)?;
    let extended = language.extend(|elaborator| {
        let mut guard =
            |sort| elaborator.check_for(sort, &elaborator.parsed_sort(sort)).and_then(|check| check.predicate);
        judgments.values().map(|judgment| judgment.notation.fields.iter().map(&mut guard).collect()).collect()
    });
    let (language, guards) = extended.map_err(|mut errors| TaskError::Text(errors.remove(0).into()))?;
    let guide = Guide::new(language.scope(), &language.rules.procs);
    let mut checker =
        Checker { language: &language, guide, heap: language.rules.heap.clone(), limits, guards, ambients: Map::new() };
    for (name, value) in values {
        let start = Start { sort: language.scope().metavariables[name].sort.clone(), with_internal: true };
        let value =
            language.grammar().parse(&mut checker.heap, &start, &value, limits).map_err(|error| match error {
                ParseError::Invalid(error) => TaskError::Text(error),
                ParseError::Stopped(stop) => stop.into(),
            })?;
        checker.ambients.insert(name.clone(), value);
    }
    let reader = Reader::new(&language, limits);
    let mut claims: Vec<Claim> =
        lines.iter().map(|line| checker.read(&reader, &line.text)).collect::<Result<_, _>>()?;
    for claim in &claims {
        let mut needed = claim.facts.iter().flat_map(|fact| &language.rules.procs[1 + fact.judgment].ambients);
        if let Some(name) = needed.find(|name| !checker.ambients.contains_key(*name)) {
            let error = Diagnostic::error(&claim.judgment, format!("this needs the ambient `{name}`"));
            return Err(TaskError::Text(error.note(format!("add a line `where {name} = ...`")).into()));
        }
    }
    // A line with several readings keeps those that its own premises bear out, so the premises are judged first.
    let mut steps = Vec::new();
    for index in (0..lines.len()).rev() {
        limits.check(checker.heap.bytes())?;
        let mark = checker.heap.mark();
        steps.push(checker.step(&lines, &mut claims, index, &assumed)?);
        checker.heap.release(mark);
    }
    steps.reverse();
    Ok(Verified { steps, roots })
}

impl Checker<'_> {
    fn rules(&self) -> impl Iterator<Item = Rule> + '_ {
        (0..self.guards.len()).flat_map(|judgment| self.rules_of(judgment))
    }

    fn rules_of(&self, judgment: usize) -> impl Iterator<Item = Rule> + use<> {
        let proc = 1 + judgment;
        (0..self.language.rules.procs[proc].clauses.len()).map(move |clause| (proc, clause))
    }

    /// A rule's plain name and its printed one.
    fn names(&self, (proc, clause): Rule) -> [&Text; 2] {
        let clause = &self.language.rules.procs[proc].clauses[clause];
        [&clause.name, self.language.rules.printed(clause)]
    }

    /// The rules of this name; with none, those whose names differ only in case and in the kind of dash.
    fn named(&self, label: &str) -> Vec<Rule> {
        let plain = |name: &str| name.to_lowercase().replace(['_', '–', '−', '‐', '‑', ' '], "-");
        let such = |is_it: &dyn Fn(&str) -> bool| {
            self.rules().filter(|&rule| self.names(rule).iter().any(|name| is_it(name))).collect()
        };
        Some(such(&|name| name == label))
            .filter(|rules: &Vec<Rule>| !rules.is_empty())
            .unwrap_or_else(|| such(&|name| plain(name) == plain(label)))
    }

    /// A judgment may end in square brackets of its own, so they are taken for a rule's only if the rest reads without them.
    fn read(&mut self, reader: &Reader, line: &Span) -> Result<Claim, TaskError> {
        let text = line.text();
        let opens = text.rmatch_indices('[').map(|found| found.0).filter(|_| text.ends_with(']')).take(4);
        let mut splits: Vec<(Span, Option<String>)> = opens
            .map(|at| {
                (line.at(line.start..line.start + at).trim(), Some(text[at + 1..text.len() - 1].trim().to_string()))
            })
            .collect();
        let is_known =
            |label: &Option<String>| label.as_ref().is_some_and(|label| label == "?" || !self.named(label).is_empty());
        let last = splits.first().cloned();
        splits.retain(|split| is_known(&split.1));
        let is_labelled = !splits.is_empty();
        splits.push((line.clone(), None));
        splits.extend(last.filter(|_| !is_labelled));
        let mut fault: Option<Box<Diagnostic>> = None;
        for (judgment, label) in splits {
            match reader.read(&mut self.heap, &judgment) {
                Ok(facts) => return Ok(Claim { judgment, label, facts }),
                Err(ParseError::Stopped(stop)) => return Err(stop.into()),
                Err(ParseError::Invalid(error)) => _ = fault.get_or_insert(error),
            }
        }
        let mut error = fault.map_or_else(|| Diagnostic::error(line, "this is no judgment"), |error| *error);
        if text.contains("<function>") {
            error = error.note("a function value has no text, so a judgment that holds one cannot be checked");
        }
        Err(TaskError::Text(
            error.note("each line is a judgment of the spec; side conditions are checked, and not written").into(),
        ))
    }

    /// A term of the judgment that is outside the subset which its place asks for, with the test that it fails.
    fn ill_sorted(&mut self, fact: &Fact) -> Result<Option<(Term, ProcId)>, Stop> {
        let (heap, guarded) = (&self.heap, &self.language.rules.guarded_fields);
        let own =
            fact.fields.iter().zip(&self.guards[fact.judgment]).filter_map(|(&field, guard)| Some((field, (*guard)?)));
        let nodes = fact.fields.iter().filter(|_| !guarded.is_empty()).flat_map(|&field| heap.subterms(field));
        let inner = nodes.flat_map(|node| {
            guarded.get(&node.head()).into_iter().flatten().map(move |&(field, guard)| (heap.field(node, field), guard))
        });
        let is_whole = |test: &(Term, ProcId)| {
            !heap.subterms(test.0).any(|part| matches!(part.head(), Head::UNKNOWN | Head::HOLE))
        };
        for (term, guard) in own.chain(inner).filter(is_whole).collect::<Vec<_>>() {
            if Reference::new(self.language, &mut self.heap, self.limits).solve(guard, &[term])?.is_empty() {
                return Ok(Some((term, guard)));
            }
        }
        Ok(None)
    }

    fn search(&mut self, proc: ProcId) -> Search<'_> {
        let mut search = Search::new(self.language, &self.guide, &mut self.heap, self.limits);
        search.ambients = self.language.rules.procs[proc].ambients.iter().map(|name| self.ambients[name]).collect();
        search
    }

    fn check(&mut self, rule: Rule, fact: &Fact, given: &[Given]) -> Result<Verdict, Stop> {
        let verdict = self.search(rule.0).check_step(rule, fact, given, false)?;
        // Entail renames a binder whose name a context has already, where people let the new entry hide the old. That is no
        // fault as long as the conclusion does hold.
        let may_shadow = matches!(verdict, Verdict::Wrong(..)) && self.language.rules.heap.signature().has_binders();
        let is_forgiven = may_shadow
            && matches!(self.search(rule.0).check_step(rule, fact, given, true)?, Verdict::Right)
            && self.search(rule.0).holds(rule.0, fact)?;
        Ok(if is_forgiven { Verdict::Right } else { verdict })
    }

    fn step(&mut self, lines: &[Line], claims: &mut [Claim], index: usize, assumed: &[usize]) -> Result<Step, Stop> {
        let (line, claim) = (&lines[index], &claims[index]);
        let mut step = Step {
            line: line.number,
            judgment: claim.judgment.clone(),
            rule: None,
            premises: line.premises.clone(),
            mark: Mark::Wrong,
            message: String::new(),
        };
        let is_assumed = claim.facts.iter().any(|fact| assumed.contains(&fact.judgment));
        let mut facts = Vec::new();
        for fact in &claim.facts {
            match self.ill_sorted(fact)? {
                Some((term, guard)) => step.message = self.outside(term, guard),
                None => facts.push(fact.clone()),
            }
        }
        if facts.is_empty() {
            return Ok(step);
        }
        let open = |step: Step| {
            let (mark, word) = if is_assumed { (Mark::Assumed, "assumed") } else { (Mark::Open, "left open") };
            Ok(Step { mark, message: format!("{} is {word}", wording::quoted(&step.judgment)), ..step })
        };
        if claim.label.as_deref() == Some("?") {
            return open(step);
        }
        let mut earlier = Map::new();
        let given = line.premises.iter().enumerate().map(|(at, &premise)| Given {
            facts: &claims[premise].facts,
            twin: earlier.insert(claims[premise].judgment.text(), at).filter(|_| claims[premise].facts.len() == 1),
        });
        let given: Vec<Given> = given.collect();
        drop(earlier);
        let named = claim.label.as_ref().map(|label| self.named(label));
        let is_named = |rule: &Rule| named.as_ref().is_none_or(|named| named.contains(rule));
        // The rules that were named are tried first, and the others only to say which was meant.
        let mut tries: Vec<(usize, Rule)> = facts
            .iter()
            .enumerate()
            .flat_map(|(at, fact)| self.rules_of(fact.judgment).map(move |rule| (at, rule)))
            .collect();
        tries.sort_by_key(|attempt| !is_named(&attempt.1));
        let (mut right, mut other, mut nearest) = (Vec::<(usize, Rule)>::new(), None, None::<(usize, Rule, Verdict)>);
        for (at, rule) in tries {
            if other.is_some() || right.iter().any(|done| done.0 == at || !is_named(&rule)) {
                continue;
            }
            let verdict = self.check(rule, &facts[at], &given)?;
            let nearness = match verdict {
                Verdict::Right if is_named(&rule) => {
                    right.push((at, rule));
                    continue;
                }
                Verdict::Right => {
                    other = Some(rule);
                    continue;
                }
                Verdict::Wrong(nearness, _) => nearness,
                Verdict::Undecided(_) => usize::MAX,
            };
            if is_named(&rule) && nearest.as_ref().is_none_or(|nearest| nearness > nearest.0) {
                nearest = Some((nearness, rule, verdict));
            }
        }
        let shown = right.first().map(|right| right.1).or(nearest.as_ref().map(|nearest| nearest.1));
        step.rule = shown
            .map(|rule| (self.names(rule)[1].clone(), self.language.rules.procs[rule.0].clauses[rule.1].span.clone()));
        if !right.is_empty() {
            claims[index].facts = right.into_iter().map(|right| facts[right.0].clone()).collect();
            return Ok(Step { mark: Mark::Right, message: String::new(), ..step });
        }
        if is_assumed && claim.label.is_none() && line.premises.is_empty() {
            return open(Step { rule: None, ..step });
        }
        let premises: Vec<(usize, &Span)> =
            line.premises.iter().map(|&at| (lines[at].number, &claims[at].judgment)).collect();
        step.message = match nearest {
            Some((_, rule, verdict)) => {
                step.mark = if matches!(verdict, Verdict::Undecided(_)) { Mark::Undecided } else { Mark::Wrong };
                self.explain(rule, claim.label.is_some(), verdict, &premises)
            }
            None => self.without_rule(claim.label.as_deref(), facts[0].judgment),
        };
        step.message.extend(other.map(|rule| format!("; the step follows by rule `{}`", self.names(rule)[1])));
        Ok(step)
    }
}
