//! The proof that a program has an answer: each constructor with all its arguments, so that Coq only has to check.

use super::relations::Evidence;
use super::text::{Code, comment};
use super::{Exporter, Fail, Kind, Made, Refusal};
use crate::check::{Guide, ProcId};
use crate::solve::{Instance, Search};
use crate::syntax::{Sort, abridge};
use crate::task::Task;
use crate::term::{Heap, Term};

/// A proof is indented no further than this.
const DEEPEST: usize = 20;
/// How many bytes a proof may have. Coq needs minutes for this many.
const LARGEST: usize = 64 << 20;

enum Line {
    Prove(usize, usize),
    Text(&'static str, usize),
}

impl Exporter<'_> {
    /// A derivation by the exported rules, for one of the answers that Entail found.
    fn derivation(
        &self,
        task: &mut Task,
        (main, steps): (ProcId, Option<ProcId>),
        answers: &[Term],
    ) -> Result<Vec<Instance>, Refusal> {
        let mut language = self.language.extend(|_| ()).map_err(|mut errors| Refusal::Spec(errors.remove(0).into()))?.0;
        language.rules.procs.clone_from(&self.procs);
        for (id, done) in self.done.iter().enumerate().filter(|(id, _)| self.kinds[*id] == Kind::Relation) {
            if let Some(Ok(done)) = done {
                (language.rules.procs[id].clauses, language.rules.procs[id].first) = (done.clauses.clone(), false);
            }
        }
        // The functions that Coq computes are left to the reference solver, which must not hand them back.
        language.rules.guide = Guide::default();
        let mut guide = Guide::new(language.scope(), &language.rules.procs);
        guide.procs.iter_mut().for_each(|traits| traits.is_searched = false);
        steps.into_iter().for_each(|steps| guide.procs[steps].descents.iter_mut().for_each(Vec::clear));
        let computed: Vec<bool> = self.kinds.iter().map(|&kind| kind != Kind::Relation).collect();
        let inputs = &[task.program, task.input][..self.procs[main].inputs.len()];
        let (heap, limits) = (&mut task.machine.heap, &task.machine.limits);
        let found = Search::new(&language, &guide, heap, limits).instances(&computed, main, inputs)?;
        if found.first().is_none_or(|root| answers.iter().any(|&answer| heap.equal(answer, root.fields[inputs.len()])))
        {
            return Ok(found);
        }
        Ok(Search::new(&language, &guide, heap, limits).instances(
            &computed,
            main,
            &[inputs, &answers[..1]].concat(),
        )?)
    }

    pub fn theorem(
        &mut self,
        task: &mut Task,
        entry: (ProcId, Option<ProcId>),
        answers: &[Term],
    ) -> Result<String, Refusal> {
        let instances = self.derivation(task, entry, answers)?;
        if instances.is_empty() {
            let cause = "the exported rules do not derive its answer. That is so if the answer comes from `otherwise`, or if the run renames a bound name";
            return Err(Refusal::Proof(cause.into()));
        }
        // The first time finds the sorts of the unknowns.
        let heap = &task.machine.heap;
        let written = self
            .script(heap, &instances)
            .and_then(|first| if self.unknowns.is_empty() { Ok(first) } else { self.script(heap, &instances) });
        let cause = |fail| Refusal::Proof(if let Fail::Refused(cause) = fail { cause } else { String::new() });
        let (statement, script) = written.map_err(cause)?;
        if !self.unknowns.is_empty() && !self.traversals.is_empty() {
            return Err(Refusal::Proof("its derivation has unknowns, and Coq cannot compute with those".into()));
        }
        let (mut binders, mut names) = (String::new(), String::new());
        for (unknown, sort) in self.unknowns.clone() {
            binders += &format!(" (any'{} : {})", unknown.payload(), self.type_of(&sort).map_err(cause)?.text);
            names += &format!(" any'{}", unknown.payload());
        }
        let (binders, intros) = if names.is_empty() {
            Default::default()
        } else {
            (format!(" forall{binders},"), format!("  intros{names}.\n"))
        };
        let (program, answer) = (
            abridge(&task.print(task.program), 400),
            instances[0].fields.last().map(|&answer| abridge(&task.print(answer), 400)),
        );
        let about = comment(&format!("The program  {program}\nhas the answer  {}", answer.unwrap_or_default()));
        let name = self.names.take("program_answer");
        Ok(format!(
            "{}\n{about}Theorem {name} :{binders}\n  {}.\nProof.\n{intros}{script}Qed.\n",
            include_str!("tactic.v"),
            statement.text
        ))
    }

    fn script(&mut self, heap: &Heap, instances: &[Instance]) -> Made<(Code, String)> {
        let (root, mut fields) = (&instances[0], Vec::new());
        let sorts = [&self.procs[root.proc].inputs[..], &self.procs[root.proc].outputs].concat();
        for (&field, sort) in root.fields.iter().zip(&sorts) {
            fields.push(self.value(heap, field, &self.plain(sort), &Sort::Never)?);
        }
        let (mut script, mut pending) = (String::new(), vec![Line::Prove(0, 1)]);
        while let Some(line) = pending.pop() {
            let (text, depth) = match line {
                Line::Text(text, depth) => (text.to_string(), depth),
                Line::Prove(at, depth) => (self.step(heap, instances, at, depth, &mut pending)?, depth),
            };
            script += &format!("{}{text}\n", "  ".repeat(depth.min(DEEPEST)));
            if script.len() > LARGEST {
                return Err(Fail::Refused(format!("its proof has more than {} MB", LARGEST >> 20)));
            }
        }
        Ok((self.instance(root.proc, fields), script))
    }

    /// The tactic for one use of a rule. Adds the proofs of its hypotheses, the first last. The last one needs no braces.
    fn step(
        &mut self,
        heap: &Heap,
        instances: &[Instance],
        at: usize,
        depth: usize,
        pending: &mut Vec<Line>,
    ) -> Made<String> {
        let instance = &instances[at];
        let Some(Ok(done)) = &self.done[instance.proc] else {
            return Err(Fail::Refused("it needs what cannot be exported".into()));
        };
        let rule = done.rules[instance.clause].clone();
        let values =
            rule.parameters.iter().map(|(var, sort)| self.value(heap, instance.values[*var], sort, &Sort::Never));
        let args = values.collect::<Made<Vec<_>>>()?.into_iter().chain(rule.hypotheses.iter().map(|_| Code::atom("_")));
        let tactic = format!(
            "{} {}.",
            if rule.hypotheses.is_empty() { "exact" } else { "refine" },
            Code::apply(&rule.name, args).tight()
        );
        for (index, hypothesis) in rule.hypotheses.iter().enumerate().rev() {
            let is_last = index + 1 == rule.hypotheses.len();
            match *hypothesis {
                Evidence::Computation => {
                    pending.push(Line::Text(if is_last { "by_computation." } else { "{ by_computation. }" }, depth))
                }
                Evidence::Refutation(id) => {
                    return Err(Fail::Refused(format!(
                        "`{}` needs that `{}` does not hold, which no derivation shows",
                        rule.name,
                        self.name_of(id)
                    )));
                }
                Evidence::Derivation(premise, id) => {
                    let found =
                        instance.premises.iter().find(|&&(own, above)| own == premise && instances[above].proc == id);
                    let above = found
                        .ok_or_else(|| Fail::Refused(format!("a premise of `{}` has no derivation", rule.name)))?
                        .1;
                    if is_last {
                        pending.push(Line::Prove(above, depth));
                    } else {
                        pending.extend([Line::Text("}", depth), Line::Prove(above, depth + 1), Line::Text("{", depth)]);
                    }
                }
            }
        }
        Ok(tactic)
    }
}
