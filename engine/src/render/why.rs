//! Explanations of failure, in the user's own notation.

use indexmap::IndexMap;
use serde::Serialize;

use super::columns::count;
use crate::Language;
use crate::check::{Prim, ProcId, Role};
use crate::limits::Stop;
use crate::solve::{Attempt, Call, Cause, Failure, Machine, Subject};
use crate::spec::Bracket;
use crate::syntax::lexical::is_word_char;
use crate::syntax::{Printer, Sort, Span, Symbol, Text, abridge};
use crate::task::{Start, Task};
use crate::term::{Head, Heap, Term};

/// A term in an explanation is cut after about this many characters.
const WIDTH: usize = 160;
const MOST_RULES: usize = 4;
/// The links that are shown from each end of a long chain.
const CHAIN_ENDS: usize = 4;
/// A failure is replayed in full, by both solvers, if that takes no more calls than this.
const REPLAYED_CALLS: u64 = 10_000;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Why {
    /// The rules that lead down to the failure, each with what it needs. `left_out` of them are missing from the middle.
    pub chain: Vec<Link>,
    #[serde(skip)]
    pub left_out: usize,
    /// What has no derivation or no value, with `?` for its outputs. Empty if it is one of the entry's own lines.
    pub subject: String,
    #[serde(skip)]
    pub is_function: bool,
    /// The rules that came nearest.
    pub nearest: Vec<Near>,
    /// A name in their way that nothing binds.
    #[serde(skip)]
    unbound: Option<Term>,
    #[serde(skip)]
    nearness: (usize, usize),
}

#[derive(Clone, Debug, Serialize)]
pub struct Link {
    /// "rule NAME", "function NAME" or "judgment NAME".
    pub rule: String,
    #[serde(rename = "place", serialize_with = "place")]
    pub span: Span,
    /// What the rule was to derive.
    #[serde(skip)]
    pub goal: String,
    pub needs: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(into = "NearJson")]
pub struct Near {
    /// As in a [`Link`]; empty for a line of an entry.
    pub rule: String,
    /// The premise or pattern that failed.
    pub span: Span,
    pub reason: String,
    pub values: Vec<(String, String)>,
}

#[derive(Serialize)]
struct NearJson {
    rule: String,
    #[serde(serialize_with = "place")]
    place: Span,
    premise: String,
    reason: String,
    values: IndexMap<String, String>,
}

impl From<Near> for NearJson {
    fn from(Near { rule, span, reason, values }: Near) -> NearJson {
        NearJson { rule, premise: span.on_one_line(), place: span, reason, values: values.into_iter().collect() }
    }
}

pub(super) fn place<S: serde::Serializer>(span: &Span, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Place<'a> {
        file: &'a str,
        line: usize,
    }
    Place { file: &span.source.name, line: span.position().0 }.serialize(serializer)
}

struct Writer<'a> {
    language: &'a Language,
    heap: &'a Heap,
    failures: &'a [Failure],
}

impl Why {
    /// Why a state has no successor, or with `None` why the entry's own premises fail.
    pub fn stuck(task: &mut Task, at: Option<Start>) -> Result<Why, Stop> {
        let Some((at, transitions)) = at.zip(task.transitions()) else {
            return Why::new(&mut task.machine, task.entry.setup, &[task.program, task.input]);
        };
        let mut why = Why::new(&mut task.machine, transitions.step, &[at.frame, at.state])?;
        // A state that no rule comes as near to as a `final` line does was meant to be the last.
        let end = Why::new(&mut task.machine, transitions.end, &[at.frame, at.state])?;
        if why.chain.is_empty() && end.nearness > why.nearness {
            let keyword = if transitions.search { "goal" } else { "final" };
            why.nearest = end
                .nearest
                .into_iter()
                .map(|near| Near { rule: if near.rule.is_empty() { keyword.into() } else { near.rule }, ..near })
                .collect();
        }
        Ok(why)
    }

    /// Why a call has no result.
    pub fn new(machine: &mut Machine, proc: ProcId, args: &[Term]) -> Result<Why, Stop> {
        let failures = machine.explain(proc, args, REPLAYED_CALLS)?;
        let mut why = Writer { language: machine.language, heap: &machine.heap, failures: &failures }.why(args);
        why.unbound.take_if(|name| !args.iter().any(|&arg| machine.heap.is_free(*name, arg)));
        Ok(why)
    }

    /// The last of the failures is the one to be explained.
    pub fn of(language: &Language, heap: &Heap, failures: &[Failure]) -> Why {
        Why { unbound: None, ..Writer { language, heap, failures }.why(&[]) }
    }

    /// The words for a cause that is no other failure.
    pub fn reason(language: &Language, heap: &Heap, cause: &Cause) -> String {
        Writer { language, heap, failures: &[] }.reason(cause)
    }

    /// A call in the spec's notation, with `?` for its outputs.
    pub fn call(machine: &Machine, call: Call) -> String {
        Writer { language: machine.language, heap: &machine.heap, failures: &[] }.subject(&call.subject(&machine.heap))
    }

    pub fn text(&self) -> String {
        let by =
            |rule: &str, span: &Span| if rule.is_empty() { span.place() } else { format!("{rule} ({})", span.place()) };
        let mut text = String::new();
        for (index, link) in self.chain.iter().enumerate() {
            if index == CHAIN_ENDS && self.left_out > 0 {
                text += &format!("  … and so on, through {} more\n", self.left_out);
            }
            text += &format!("  {} needs  {}\n", by(&link.rule, &link.span), link.needs);
        }
        match (self.subject.is_empty(), self.is_function) {
            (true, _) => {}
            (_, true) => {
                text += &format!(
                    "  {} is undefined{}\n",
                    self.subject,
                    if self.nearest.is_empty() { ": no equation matches" } else { "" }
                )
            }
            (_, false) => {
                text += &format!(
                    "  no rule {}  {}\n",
                    if self.nearest.is_empty() { "matches" } else { "derives" },
                    self.subject
                )
            }
        }
        for near in &self.nearest {
            text += &format!(
                "    {}: `{}` {}\n",
                by(&near.rule, &near.span),
                abridge(&near.span.on_one_line(), WIDTH),
                near.reason
            );
            let values: Vec<String> = near.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            if !values.is_empty() {
                text += &format!("      with {}\n", values.join(", "));
            }
        }
        text.extend(self.unbound.map(|name| format!("  the name `{}` is unbound\n", abridge(name.text(), WIDTH))));
        text
    }
}

impl Writer<'_> {
    fn print(&self, term: Term) -> String {
        Printer::new(self.language.grammar(), self.heap).at_most(WIDTH).print(term)
    }

    /// "2 members".
    fn size(&self, term: Term) -> String {
        match (term.head(), term.head().is_collection().then(|| self.heap.sorted(term).len())) {
            (Head::MAP, Some(size)) => count(size as u64, "key"),
            (_, size) => count(size.unwrap_or_else(|| self.heap.members(term).count()) as u64, "member"),
        }
    }

    /// A name that the failure is about, if binders could bind it and none in these terms does.
    fn unbound(&self, failure: &Failure, terms: &[Term]) -> Option<Term> {
        let grammar = self.language.grammar();
        let culprits = failure.attempts.iter().filter_map(|attempt| match attempt.cause {
            Cause::Fails(inner) => self.failures[inner].subject.args.last().copied(),
            Cause::Sort(term, _) | Cause::Shape(term, _) => Some(term),
            _ => None,
        });
        let is_bindable = |name: &Term| {
            let mut binders =
                grammar.all_productions().flat_map(|p| p.binders.iter().map(|binder| &p.fields[binder.field]));
            name.head().is_name() && binders.any(|sort| grammar.reach(sort, true).contains(&Sort::Name(name.head())))
        };
        let has_environment =
            terms.iter().flat_map(|&term| self.heap.subterms(term)).filter(|part| part.head() == Head::MAP);
        let keys: Vec<Term> = has_environment.flat_map(|map| self.heap.sorted(map)).map(|entry| entry.0).collect();
        failure
            .subject
            .args
            .last()
            .copied()
            .into_iter()
            .chain(culprits)
            .filter(is_bindable)
            .find(|name| !keys.contains(name))
    }

    fn is_own(&self, subject: &Subject) -> bool {
        matches!(self.language.rules.procs[subject.proc].role, Role::Judgment(_) | Role::Function(_))
    }

    fn rule(&self, subject: &Subject, attempt: &Attempt) -> String {
        let proc = &self.language.rules.procs[subject.proc];
        match proc.role {
            Role::Judgment(index) if self.language.scope().judgments[index].decl.derived.is_some() => {
                format!("judgment {}", proc.name)
            }
            Role::Judgment(_) => format!("rule {}", proc.clauses[attempt.clause].name),
            Role::Function(_) => format!("function {}", proc.name),
            _ => String::new(),
        }
    }

    /// `args` are those of the call that failed.
    fn why(&self, args: &[Term]) -> Why {
        let Some(mut failure) = self.failures.last() else { return Why::default() };
        // The nearest call of one of the spec's own judgments or functions.
        let mut owner: Option<&Failure> = Some(failure).filter(|failure| self.is_own(&failure.subject));
        let mut chain: Vec<(&Failure, &Failure)> = Vec::new();
        while let Some(&Cause::Fails(inner)) = failure.attempts.first().map(|attempt| &attempt.cause) {
            let inner = &self.failures[inner];
            let is_own = self.is_own(&inner.subject);
            let is_only_way =
                (owner.is_none() || failure.attempts.len() == 1) && (is_own || !inner.attempts.is_empty());
            if inner.weight == 0 && !is_only_way {
                break;
            }
            if is_own {
                chain.extend(owner.map(|owner| (owner, inner)));
                owner = Some(inner);
            }
            failure = inner;
        }
        let left_out = chain.len().saturating_sub(2 * CHAIN_ENDS);
        chain.drain(chain.len().min(CHAIN_ENDS)..chain.len().min(CHAIN_ENDS) + left_out);
        let link = |(outer, inner): (&Failure, &Failure)| Link {
            rule: self.rule(&outer.subject, &outer.attempts[0]),
            span: outer.attempts[0].span.clone(),
            goal: self.subject(&outer.subject),
            needs: self.subject(&inner.subject),
        };
        let near = |attempt: &Attempt| {
            let rule = owner.map(|owner| {
                self.rule(&owner.subject, if std::ptr::eq(owner, failure) { attempt } else { &owner.attempts[0] })
            });
            let words: Vec<&str> = attempt.span.text().split(|c| !is_word_char(c)).collect();
            let shown = attempt.values.iter().filter(|(name, _)| words.contains(&&**name));
            let values = shown.map(|(name, value)| (name.to_string(), self.print(*value))).collect();
            Near {
                rule: rule.unwrap_or_default(),
                span: attempt.span.balanced(),
                reason: self.reason(&attempt.cause),
                values,
            }
        };
        Why {
            chain: chain.into_iter().map(link).collect(),
            left_out,
            unbound: self.unbound(failure, args),
            nearness: failure.attempts.iter().map(|attempt| attempt.nearness).max().unwrap_or_default(),
            subject: owner.map(|owner| self.subject(&owner.subject)).unwrap_or_default(),
            is_function: owner.is_some_and(|owner| self.language.rules.procs[owner.subject.proc].first),
            nearest: failure.attempts.iter().take(MOST_RULES).map(near).collect(),
        }
    }

    fn subject(&self, subject: &Subject) -> String {
        let (scope, proc) = (self.language.scope(), &self.language.rules.procs[subject.proc]);
        let mut args = subject.args.iter().copied();
        match proc.role {
            Role::Judgment(index) => {
                let judgment = &scope.judgments[index];
                let mut fields = vec![Term::constant(Head::BOUND); judgment.decl.gives.len()];
                let outputs = judgment.outputs.iter().zip(subject.args.iter().copied().skip(proc.inputs.len()));
                judgment.inputs.iter().zip(args).chain(outputs).for_each(|(&field, arg)| fields[field] = arg);
                let whole = Printer::new(&scope.grammar, self.heap)
                    .at_most(2 * WIDTH)
                    .print_in(Some(&judgment.notation), &fields);
                // One huge field must not crowd out the others.
                let piece = |symbol: &Symbol| match symbol {
                    Symbol::Terminal(text) => text.to_string(),
                    Symbol::Field(field) | Symbol::Repeat(field, _) => self.print(fields[*field]),
                };
                if whole.ends_with('…') {
                    judgment.notation.symbols.iter().map(piece).collect::<Vec<_>>().join(" ")
                } else {
                    whole
                }
            }
            Role::Function(index) => {
                scope.functions[index].groups.iter().fold(proc.name.to_string(), |call, &(bracket, count)| {
                    let inside = args.by_ref().take(count).map(|arg| self.print(arg)).collect::<Vec<_>>().join(", ");
                    if bracket == Bracket::Round { format!("{call}({inside})") } else { format!("{call}[[{inside}]]") }
                })
            }
            _ => args.next_back().map(|arg| self.print(arg)).unwrap_or_default(),
        }
    }

    fn reason(&self, cause: &Cause) -> String {
        let grammar = self.language.grammar();
        match cause {
            Cause::Sort(term, sort) => {
                format!("does not match: {} is not of sort {}", self.print(*term), grammar.sort_name(sort))
            }
            Cause::Size(term, size, or_more) => {
                let least = if *or_more { "at least " } else { "" };
                format!(
                    "does not match: {} has {}, where the pattern has {least}{size}",
                    self.print(*term),
                    self.size(*term)
                )
            }
            Cause::Lacks(collection, key) => {
                let part = if collection.head() == Head::MAP { "key" } else { "member" };
                format!("does not match: {} has no {part} {}", self.print(*collection), self.print(*key))
            }
            Cause::Lengths(lists) => {
                let list = |(name, list): &(Text, Term)| {
                    let name = if name.is_empty() { String::new() } else { format!("{name}... = ") };
                    format!("{name}{} has {}", self.print(*list), self.size(*list))
                };
                format!("needs lists of one length, but {}", lists.iter().map(list).collect::<Vec<_>>().join(" and "))
            }
            Cause::Shape(term, head) => match grammar.production(*head).filter(|_| head.is_boxed()) {
                Some(production) => format!(
                    "does not match: {} is not of the form {}",
                    self.print(*term),
                    production.span.on_one_line().replace('"', "")
                ),
                None if head.is_boxed() => format!("does not match {}", self.print(*term)),
                None => format!("does not match: {} is not {}", self.print(*term), self.print(Term::constant(*head))),
            },
            Cause::Differs(term, other) => {
                format!("does not match: {} is not {}", self.print(*term), self.print(*other))
            }
            Cause::NoMatch(term) => format!("finds no match in {}", self.print(*term)),
            Cause::Occurs(unknown, term) => format!(
                "fails the occurs check: {} would have to be {}, which holds it",
                self.print(*unknown),
                self.print(*term)
            ),
            Cause::Escapes(name) => format!("would let the bound name {} escape", self.print(*name)),
            Cause::False => "is false".into(),
            Cause::Negated => "fails, since what it negates holds".into(),
            Cause::Undefined(prim, args) => format!("is undefined: {}", self.undefined(*prim, args)),
            Cause::Circular => "needs the very thing that is being derived".into(),
            Cause::Gives(outputs, cause) => {
                let outputs: Vec<String> = outputs.iter().map(|&output| self.print(output)).collect();
                format!("gives {}, which {}", outputs.join(" and "), self.reason(cause))
            }
            Cause::Fails(inner) => {
                let subject = &self.failures[*inner].subject;
                match self.language.rules.procs[subject.proc].role {
                    Role::Function(_) => format!("is undefined: no equation matches {}", self.subject(subject)),
                    Role::Judgment(_) => format!("fails: no rule derives {}", self.subject(subject)),
                    _ => format!("fails at {}", self.subject(subject)),
                }
            }
        }
    }

    fn undefined(&self, prim: Prim, args: &[Term]) -> String {
        let arg = |index: usize| self.print(args[index.min(args.len() - 1)]);
        match prim {
            Prim::Divide | Prim::Remainder => format!("{} is divided by 0", arg(0)),
            Prim::Lookup | Prim::Find => format!("{} is not a key of {}", arg(1), arg(0)),
            Prim::Nth | Prim::Take | Prim::Drop => format!("{} has no position {}", arg(0), arg(1)),
            Prim::Substitute | Prim::SubstituteAll => {
                format!("substituting in {} would put a term where its sort cannot stand, or merge two keys", arg(0))
            }
            Prim::OpenAs(_) => format!("the binder of {} cannot be called {}", arg(0), arg(1)),
            Prim::Builtin(op) => crate::check::why_undefined(op, &(0..args.len()).map(arg).collect::<Vec<_>>()),
            Prim::NonEmpty => "a repetition that is written with `+` would be empty".into(),
            Prim::AtMostOne => format!("an option cannot hold {}", arg(0)),
            Prim::Spell(_) => format!("{} has no spelling as a name", arg(0)),
            _ => format!("a count in {} is negative", arg(0)),
        }
    }
}
