//! What went wrong in the conclusion of a property: for each alternative, the line that fails and what it computed.

use super::elaborate::{Probes, PropertyProcs, probes};
use crate::Language;
use crate::check::ProcId;
use crate::limits::Limits;
use crate::solve::Machine;
use crate::spec::Property;
use crate::syntax::{Printer, Span};
use crate::term::{Heap, Term};

/// A failure is replayed in full if that takes no more calls than this.
const REPLAYED_CALLS: u64 = 10_000;
/// A computed value is cut after about this many characters.
const WIDTH: usize = 400;

pub struct Account {
    /// The calls of `lines` are to be made in this language and heap, within these limits.
    pub language: Language,
    pub heap: Heap,
    pub limits: Limits,
    /// The values of the property's metavariables, which each of those calls takes.
    pub args: Vec<Term>,
    pub lines: Vec<Unmet>,
}

/// The line of an alternative that does not hold.
pub struct Unmet {
    pub line: Span,
    /// Its terms that are worked out, each with its value.
    pub computed: Vec<(Span, String)>,
    /// A procedure that fails at this line, and one that fails where a comprehension in it finds nothing.
    pub fails: ProcId,
    pub finds_nothing: Option<ProcId>,
}

impl std::fmt::Debug for Account {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.lines.iter().map(|unmet| unmet.line.text())).finish()
    }
}

impl Account {
    /// No alternative holds of `args`, which are in the machine's heap. `None` if a limit is in the way.
    pub(super) fn of(
        machine: &mut Machine,
        property: &Property,
        procs: &PropertyProcs,
        args: &[Term],
    ) -> Option<Account> {
        let mut failing = Vec::new();
        for (lines, &alternative) in property.alternatives.iter().zip(&procs.alternatives) {
            let failures = machine.explain(alternative, args, REPLAYED_CALLS).ok()?;
            let at = &failures.last()?.attempts.first()?.span;
            failing.push(lines.iter().position(|line| (line.span.start..line.span.end).contains(&at.start))?);
        }
        let (language, probes) =
            machine.language.extend(|elaborator| probes(elaborator, property, procs, &failing)).ok()?;
        let mut own = Machine::new(&language, language.heap(), &machine.limits);
        let args: Vec<Term> = args.iter().map(|&arg| own.heap.import(&machine.heap, arg)).collect();
        let unmet = |(Probes { line, terms, searches }, &fails): (Probes, &ProcId)| {
            let finds_nothing = searches.into_iter().find(|&search| own.holds(search, &args) == Ok(false));
            // A term that has several values, for several ways through the lines before it, is left out.
            let value = |(span, proc)| match &own.all(proc, &args).ok()?[..] {
                [row] => Some((span, Printer::new(language.grammar(), &own.heap).at_most(WIDTH).print(row[0]))),
                _ => None,
            };
            Unmet { line, computed: terms.into_iter().filter_map(value).collect(), fails, finds_nothing }
        };
        let lines = probes?.into_iter().zip(&procs.alternatives).map(unmet).collect();
        let Machine { heap, limits, .. } = own;
        Some(Account { language, heap, limits, args, lines })
    }
}
