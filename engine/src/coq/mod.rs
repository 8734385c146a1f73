//! A spec as Coq definitions, and the derivation of a program's answer as a proof.
//!
//! It works from the core language, so inherited and threaded rules come out as they run. A function is first taken to be total,
//! then to give an `option`, and last to be a relation; it gets the first of these that its equations allow.

mod entries;
mod flatten;
mod functions;
mod proof;
mod relations;
mod terms;
mod text;
mod traversals;
mod types;

use indexmap::{IndexMap, IndexSet};

use self::functions::Local;
use self::relations::Rule;
use self::text::{Names, comment, identifier, is_constructor, unused};
use self::traversals::Traversal;
use self::types::{Data, in_order};
use crate::Language;
use crate::check::{CallGraph, Clause, Expr, Prim, Proc, ProcId, Role};
use crate::lab::claims::elaborate;
use crate::limits::Stop;
use crate::spec::What;
use crate::syntax::{Diagnostic, Grammar, Sort, Span};
use crate::task::Task;
use crate::term::{Set, Term};

const HEADER: &str = "From Coq Require Import Bool String List ZArith.\nImport ListNotations.\n\
    Open Scope string_scope.\nOpen Scope list_scope.\nOpen Scope Z_scope.\n";

const BINDERS: &str = "Names are strings, and a binder is a constructor that has its name as a field. So terms that differ\n\
    in their bound names are different here. Substitution renames nothing: it is [None] where it would capture.";

pub struct Export {
    pub text: String,
    /// The entries and properties that were left out, and why.
    pub warnings: Vec<Diagnostic>,
}

pub enum Refusal {
    Spec(Box<Diagnostic>),
    /// Why the program's derivation cannot be made a proof.
    Proof(String),
    Stopped(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Stopped(stop)
    }
}

/// What a procedure is in Coq.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Kind {
    Total,
    Partial,
    Relation,
}

/// Why something cannot be written in the form that was tried.
#[derive(Clone)]
enum Fail {
    /// It may be undefined.
    Partial,
    /// Coq cannot compute it.
    Relational,
    Refused(String),
}

type Made<T> = Result<T, Fail>;

fn refuse<T>(cause: impl Into<String>) -> Made<T> {
    Err(Fail::Refused(cause.into()))
}

/// A procedure, written.
#[derive(Clone, Default)]
struct Done {
    text: String,
    uses: IndexSet<ProcId>,
    negated: Vec<ProcId>,
    /// For a relation, its flattened clauses and their constructors.
    clauses: Vec<Clause>,
    rules: Vec<Rule>,
}

struct Exporter<'l> {
    language: &'l Language,
    grammar: &'l Grammar,
    procs: Vec<Proc>,
    graph: CallGraph,
    kinds: Vec<Kind>,
    done: Vec<Option<Result<Done, Box<Diagnostic>>>>,

    names: Names,
    sort_names: Vec<String>,
    proc_names: IndexMap<ProcId, String>,
    /// By the name of a rule. A rule's own variables may hide it.
    rule_names: IndexMap<String, String>,
    data: IndexMap<Sort, Data>,
    aliases: IndexMap<Sort, String>,
    traversals: IndexMap<(Traversal, Sort), String>,
    /// The modules of `library.v` that are used.
    modules: Set<&'static str>,
    /// The unknowns in a derivation, each with its sort.
    unknowns: IndexMap<Term, Sort>,

    /// The rule or function in hand, after which its helpers are named.
    owner: String,
    uses: IndexSet<ProcId>,
    negated: Vec<ProcId>,
    defining: Option<ProcId>,
    inlining: Vec<ProcId>,
    is_collecting: bool,
    locals: Vec<Local>,
    /// The parameters that shrink in every call that the function makes of itself, as bits.
    shrinking: Option<u64>,
}

fn refusal(what: &str, span: &Span, fail: Fail) -> Box<Diagnostic> {
    let cause = if let Fail::Refused(cause) = fail { cause } else { "Coq cannot compute a part of it".into() };
    Diagnostic::error(span, format!("{what} cannot be exported to Coq: {cause}")).into()
}

/// `program` is a task that was run, and its answers.
pub fn export(language: &Language, title: &str, program: Option<(&mut Task, &[Term])>) -> Result<Export, Refusal> {
    let mut warnings = Vec::new();
    let extended = language.extend(|elaborator| {
        let properties = language.module.items.iter().filter_map(|item| match &item.what {
            What::Property(property) => Some((item, elaborate::property(elaborator, property, &item.span)?)),
            _ => None,
        });
        properties.collect::<Vec<_>>()
    });
    let (language, properties) = extended.map_err(|mut errors| Refusal::Spec(errors.remove(0).into()))?;
    let mut this = Exporter::new(&language);
    let sorts = this.sorts().map_err(Refusal::Spec)?;
    let own =
        |proc: &Proc| matches!(proc.role, Role::Judgment(_) | Role::Function(_) | Role::Subset(_) | Role::Context(_));
    let (scope, grammar) = (language.scope(), language.grammar());
    let declared = scope.judgments.len() + scope.functions.len() + grammar.subsets.len() + grammar.contexts.len();
    let mut roots: Vec<ProcId> = (1..=declared).filter(|&id| own(&this.procs[id])).collect();
    roots.sort_by_key(|&id| matches!(this.procs[id].role, Role::Judgment(_)));
    (1..=scope.judgments.len()).for_each(|id| this.merge_closure(id));
    let entries: Vec<_> = language.rules.entries.values().map(|entry| (entry, this.add_entry(entry))).collect();
    this.classify();

    let mut written = Set::new();
    let mut body = this.write(&roots, &mut written).map_err(Refusal::Spec)?;
    let mut leave_out = |what: String, span: &Span, error: Box<Diagnostic>| {
        warnings.push(Diagnostic::warning(span, format!("{what} is left out")).note(error.message.clone()));
        comment(&format!("Left out: {what}. {}.", error.message)) + "\n"
    };
    for &(entry, (main, _)) in &entries {
        body += &match this.write(&[main], &mut written) {
            Err(error) if program.as_ref().is_some_and(|program| program.0.entry.name == entry.name) => {
                return Err(Refusal::Spec(error));
            }
            other => other.unwrap_or_else(|error| leave_out(format!("the entry `{}`", entry.name), &entry.span, error)),
        };
    }
    for (item, procs) in properties {
        (this.uses, this.owner) = (IndexSet::new(), item.name.to_string());
        let what = format!("the property `{}`", item.name);
        let statement =
            this.property(procs.premises, &procs.alternatives).map_err(|fail| refusal(&what, &item.span, fail));
        let needed: Vec<ProcId> = this.uses.iter().copied().collect();
        body += &match statement.and_then(|statement| Ok((statement, this.write(&needed, &mut written)?))) {
            Ok((statement, helpers)) => {
                format!(
                    "{helpers}{}Definition {} : Prop :={statement}.\n\n",
                    comment(&item.doc),
                    this.names.take(&item.name)
                )
            }
            Err(error) => leave_out(what, &item.span, error),
        };
    }
    let whole = language.module.layout.source.all().at(0..0);
    let traversals = this.define_traversals().map_err(|fail| Refusal::Spec(refusal("this spec", &whole, fail)))?;
    if let Some((task, answers)) = program {
        let entry = entries.iter().find(|entry| entry.0.name == task.entry.name).map_or((0, None), |entry| entry.1);
        body += &this.theorem(task, entry, answers)?;
    }
    let sums = this.groups(&(grammar.sorts.len()..this.data.len()).collect::<Vec<_>>());
    let sums = sums.iter().map(|group| Ok(this.declare(group)? + "\n")).collect::<Made<String>>();
    let sums = sums.map_err(|fail| Refusal::Spec(refusal("this spec", &whole, fail)))?;
    let about = format!("{title}, exported by Entail.\n{}", language.module.layout.doc);
    let binders = comment(if language.rules.heap.signature().has_binders() { BINDERS } else { "" });
    let text =
        format!("{}\n{HEADER}\n{}{binders}{sorts}{sums}{traversals}{body}", comment(about.trim()), this.library());
    Ok(Export { text: text.trim_end().to_string() + "\n", warnings })
}

impl<'l> Exporter<'l> {
    fn new(language: &'l Language) -> Exporter<'l> {
        let (grammar, scope, mut names) = (language.grammar(), language.scope(), Names::new());
        let sorts = grammar
            .all_productions()
            .flat_map(|production| &production.fields)
            .chain(scope.metavariables.values().map(|entry| &entry.sort));
        if sorts.flat_map(|sort| grammar.reach(sort, true)).any(|sort| sort == Sort::Nat)
            || grammar.aliases.get("N").is_some()
        {
            names.take("N");
        }
        let sort_names = grammar.sorts.iter().map(|sort| names.take(&sort.name)).collect();
        let mut procs = language.rules.procs.clone();
        // Where a `total` function would end the run with an error, it is undefined.
        let is_error = |clause: &Clause| matches!(clause.outputs[..], [Expr::Prim(Prim::Unmatched, _)]);
        procs.iter_mut().for_each(|proc| proc.clauses.retain(|clause| !is_error(clause)));
        let mut proc_names: IndexMap<ProcId, String> =
            (1..=scope.judgments.len()).map(|id| (id, names.take(&procs[id].name))).collect();
        let rules = language.rules.written.iter().filter(|written| written.is_rule);
        let rule_names = rules.map(|rule| (rule.name.to_string(), names.take(&rule.name))).collect();
        let others = procs
            .iter()
            .enumerate()
            .filter(|proc| matches!(proc.1.role, Role::Function(_) | Role::Subset(_) | Role::Context(_)));
        proc_names.extend(others.map(|(id, proc)| (id, names.take(&proc.name))));
        Exporter {
            language,
            grammar,
            graph: CallGraph::of(&procs),
            kinds: Vec::new(),
            done: Vec::new(),
            procs,
            names,
            sort_names,
            proc_names,
            rule_names,
            data: IndexMap::new(),
            aliases: IndexMap::new(),
            traversals: IndexMap::new(),
            modules: Set::new(),
            unknowns: IndexMap::new(),
            owner: String::new(),
            uses: IndexSet::new(),
            negated: Vec::new(),
            defining: None,
            inlining: Vec::new(),
            is_collecting: false,
            locals: Vec::new(),
            shrinking: None,
        }
    }

    /// A name for a variable that hides nothing which its scope may need.
    fn local(&self, word: &str, in_pattern: bool, is_taken: impl Fn(&str) -> bool) -> String {
        let is_rule = |name: &str| self.rule_names.values().any(|rule| rule == name);
        let is_global = |name: &str| {
            if in_pattern {
                self.names.has(name) || is_constructor(name)
            } else {
                self.names.has(name) && !is_rule(name)
            }
        };
        unused(&identifier(word), |name| is_global(name) || is_taken(name))
    }

    /// The name of a procedure, which the one in hand then uses.
    fn name_of(&mut self, id: ProcId) -> String {
        self.uses.insert(id);
        if !self.proc_names.contains_key(&id) {
            let proc = &self.procs[id];
            let word = match proc.role {
                Role::All(_) => format!("all_{}", proc.name.trim_start_matches("List")),
                Role::Ordinary(judgment) => format!("{}_ordinary", self.procs[judgment].name),
                _ if !proc.name.is_empty() => proc.name.to_string(),
                _ if proc.clauses.first().is_some_and(|first| first.span.text().ends_with("...")) => {
                    format!("{}_each", self.owner)
                }
                _ => format!("{}_aux", self.owner),
            };
            self.proc_names.insert(id, self.names.take(&word));
        }
        self.proc_names[&id].clone()
    }

    /// The inductive types of the `::=` sorts, and the spec's names for other sorts.
    fn sorts(&mut self) -> Result<String, Box<Diagnostic>> {
        let grammar = self.grammar;
        let blame = |index: usize, fail| {
            refusal(&format!("the sort `{}`", grammar.sorts[index].name), &grammar.sorts[index].span, fail)
        };
        let all: Vec<usize> = (0..grammar.sorts.len()).collect();
        all.iter()
            .try_for_each(|&index| self.data(&Sort::Syntax(index)).map(drop).map_err(|fail| blame(index, fail)))?;
        let mut text = String::new();
        for group in self.groups(&all) {
            group.iter().try_for_each(|&index| self.declare(&[index]).map(drop).map_err(|fail| blame(index, fail)))?;
            text += &(self.declare(&group).map_err(|fail| blame(group[0], fail))? + "\n");
        }
        for (name, sort) in grammar.aliases.iter().filter(|alias| !alias.1.parts().is_empty()) {
            let sort = self.plain(sort);
            if let (false, Ok(written)) = (self.aliases.contains_key(&sort), self.type_of(&sort)) {
                let name = self.names.take(name);
                text += &format!("Notation {name} := ({})%type.\n\n", written.text);
                self.aliases.insert(sort, name);
            }
        }
        Ok(text)
    }

    /// Finds the kind of each procedure, those that it calls first. The trials leave no names behind.
    fn classify(&mut self) {
        self.graph = CallGraph::of(&self.procs);
        let kind =
            |proc: &Proc| if proc.first || proc.role == Role::Comprehension { Kind::Total } else { Kind::Relation };
        (self.kinds, self.done) = (self.procs.iter().map(kind).collect(), vec![None; self.procs.len()]);
        let before = (self.names.clone(), self.proc_names.clone(), self.data.clone(), self.traversals.clone());
        for members in self.graph.components.clone() {
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for &id in &members {
                    if self.procs[id].first && self.kinds[id] != Kind::Relation && self.guarded(id).is_none() {
                        let kind = match self.function(id) {
                            Err(Fail::Partial) if self.kinds[id] == Kind::Total => Kind::Partial,
                            Err(Fail::Partial | Fail::Relational) => Kind::Relation,
                            _ => continue,
                        };
                        (self.kinds[id], has_changed) = (kind, true);
                    }
                }
            }
        }
        (self.names, self.proc_names, self.data, self.traversals) = before;
        self.modules.clear();
    }

    /// What a procedure or one of its clauses is to the user, and its comment.
    fn describe(&self, id: ProcId, clause: Option<&Clause>) -> (String, Span, String) {
        let proc = &self.procs[id];
        let (keyword, name) =
            match (&proc.role, clause.filter(|clause| !clause.written.is_empty() && !clause.name.is_empty())) {
                (_, Some(clause)) => ("rule", &*clause.name),
                (Role::Judgment(_), _) => ("judgment", &*proc.name),
                (Role::Function(_), _) => ("function", &*proc.name),
                (Role::Subset(_) | Role::Context(_), _) => ("sort", &*proc.name),
                _ => ("entry", &*proc.name),
            };
        let item = self.language.module.items.iter().find(|item| item.what.keyword() == keyword && *item.name == *name);
        let span = item.map(|item| &item.span).or(clause.or(proc.clauses.first()).map(|clause| &clause.span));
        let what =
            if item.is_some() { format!("the {keyword} `{name}`") } else { format!("a part of `{}`", self.owner) };
        (
            what,
            span.cloned().unwrap_or_else(|| self.language.module.layout.source.all()),
            comment(item.map_or("", |item| &item.doc)),
        )
    }

    fn translate(&mut self, id: ProcId) -> Result<Done, Box<Diagnostic>> {
        let name = self.name_of(id);
        (self.uses, self.negated, self.owner) = (IndexSet::new(), Vec::new(), name.clone());
        let ((what, span, _), mut done) = (self.describe(id, None), Done::default());
        if self.kinds[id] != Kind::Relation {
            done.text = self.function(id).map_err(|fail| refusal(&what, &span, fail))?;
            return Ok(Done { uses: std::mem::take(&mut self.uses), ..done });
        }
        done.text = self.signature(id).map_err(|fail| refusal(&what, &span, fail))? + " :=";
        for (index, clause) in self.procs[id].clauses.clone().iter().enumerate() {
            let is_rule = !clause.written.is_empty() && matches!(self.procs[id].role, Role::Judgment(_));
            let own = match self.rule_names.get(&*clause.name) {
                Some(own) if is_rule => own.clone(),
                _ if clause.name.starts_with(&*self.procs[id].name) && !clause.name.is_empty()
                    || clause.name.contains('_') =>
                {
                    self.names.take(&clause.name)
                }
                _ => self.names.take(&format!("{name}_{}", index + 1)),
            };
            self.owner = if is_rule { own.clone() } else { name.clone() };
            let (what, span, about) = self.describe(id, Some(clause));
            let flat = self.flatten(id, index, true).map_err(|fail| refusal(&what, &span, fail))?.clause;
            let (text, rule) = self.rule(id, own, &flat).map_err(|fail| refusal(&what, &span, fail))?;
            done.text += &format!("\n{}| {} :{text}", if is_rule { &*about } else { "" }, rule.name);
            done.clauses.push(flat);
            done.rules.push(rule);
        }
        Ok(Done { uses: std::mem::take(&mut self.uses), negated: std::mem::take(&mut self.negated), ..done })
    }

    /// The definitions of these procedures and of all that they use, but for those that were written already.
    fn write(&mut self, roots: &[ProcId], written: &mut Set<ProcId>) -> Result<String, Box<Diagnostic>> {
        let (mut all, mut uses): (IndexSet<ProcId>, Vec<Done>) =
            (roots.iter().copied().filter(|id| !written.contains(id)).collect(), Vec::new());
        while let Some(&id) = all.get_index(uses.len()) {
            let done = self.done[id].clone().unwrap_or_else(|| self.translate(id));
            self.done[id] = Some(done.clone());
            let done = done?;
            all.extend(done.uses.iter().filter(|id| !written.contains(*id)));
            uses.push(done);
        }
        let graph: Vec<Vec<usize>> =
            uses.iter().map(|done| done.uses.iter().filter_map(|id| all.get_index_of(id)).collect()).collect();
        let mut text = String::new();
        for group in in_order(&graph) {
            for (place, &at) in group.iter().enumerate() {
                let (what, span, about) = self.describe(all[at], None);
                if let Some(negated) =
                    uses[at].negated.iter().find(|&negated| group.iter().any(|&member| all[member] == *negated))
                {
                    let cause = format!(
                        "it needs the negation of `{}` inside its own recursion, which Coq does not allow",
                        self.proc_names[negated]
                    );
                    return Err(refusal(&what, &span, Fail::Refused(cause)));
                }
                let keyword = if self.kinds[all[at]] != Kind::Relation {
                    ""
                } else if place == 0 {
                    "Inductive "
                } else {
                    "with "
                };
                text += &format!(
                    "{about}{keyword}{}{}\n",
                    uses[at].text,
                    if place + 1 == group.len() { ".\n" } else { "" }
                );
            }
        }
        written.extend(all);
        Ok(text)
    }

    /// The modules that are used, each with those that it uses.
    fn library(&self) -> String {
        let parts: Vec<&str> = include_str!("library.v").split("\n\n").collect();
        let name = |part: &str| {
            part.split_once("Module ").and_then(|split| split.1.split_once('.')).map(|split| split.0.to_string())
        };
        let mut text = String::new();
        for part in parts.into_iter().rev() {
            if name(part).is_some_and(|name| self.modules.contains(&*name) || text.contains(&format!("{name}."))) {
                text = format!("{}\n\n{text}", part.trim_end());
            }
        }
        text
    }
}
