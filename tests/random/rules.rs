//! A whole random spec: subsets, contexts, functions, judgments with their rules, entries, and perhaps a variant.

use fastrand::Rng;

use crate::grammar::Sort::{self, *};
use crate::grammar::{Field, Production, declarations};
use crate::phrases::{Callee, Writer};
use crate::text::{Block, Spec};

const fn callee(notation: &'static str, inputs: &'static [Sort], outputs: &'static [Sort]) -> Callee {
    Callee { notation, inputs, outputs }
}

/// A rule mostly calls only those before its own, and its own.
const JUDGMENTS: [(&str, Callee); 10] = [
    (r#"good : "good" e"#, callee("good #", &[Exp], &[])),
    (r#"reduce : e "~>" e' gives e'"#, callee("# ~> #", &[Exp], &[Exp])),
    (r#"inside : e "~~>" e' is congruence of reduce"#, callee("# ~~> #", &[Exp], &[Exp])),
    (r#"below : e "<:" e' gives e'"#, callee("# <: #", &[Exp], &[Exp])),
    (r#"step : e "->" e' gives e'"#, callee("# -> #", &[Exp], &[Exp])),
    (r#"steps : e "->*" e' is closure of step"#, callee("# ->* #", &[Exp], &[Exp])),
    (r#"act : e "does" n "to" e' gives n, e'"#, callee("# does # to #", &[Exp], &[Int, Exp])),
    (r#"look : s "|-" e "=>" e' gives e'"#, callee("# |- # => #", &[Map, Exp], &[Exp])),
    (r#"within : s "|-" e "==>" e' is congruence of look"#, callee("# |- # ==> #", &[Map, Exp], &[Exp])),
    (
        r#"move : "<" e "," s ">" "-->" "<" e' "," s' ">" gives e', s'"#,
        callee("<#, #> --> <#, #>", &[Exp, Map], &[Exp, Map]),
    ),
];
const GOOD: usize = 0;
const REDUCE: usize = 1;
const BELOW: usize = 3;
const STEP: usize = 4;
const ACT: usize = 6;
const LOOK: usize = 7;
const MOVE: usize = 9;

const FUNCTIONS: [(&str, Callee); 5] = [
    ("count(Int) : Int", callee("count(#)", &[Int], &[Int])),
    ("test(Exp) : Bool", callee("test(#)", &[Exp], &[Bool])),
    ("size(Exp) : Nat", callee("size(#)", &[Exp], &[Nat])),
    ("change(Exp, Exp) : Exp", callee("change(#, #)", &[Exp, Exp], &[Exp])),
    ("value(Exp) : Value", callee("value(#)", &[Exp], &[Value])),
];

struct Author {
    random: Rng,
    productions: Vec<Production>,
    spec: Spec,
    /// Whether `step` and `move` evaluate from left to right, with one rule for each redex, as most specs do.
    is_orderly: bool,
    /// Whether functions may ask judgments, and rules may call any judgment.
    is_tangled: bool,
}

pub fn random_spec(seed: u64) -> Spec {
    let mut random = Rng::with_seed(seed);
    let mut productions: Vec<Production> =
        (0..random.usize(2..=6)).map(|index| Production::random(&mut random, format!("c{index}"))).collect();
    // What it takes to match binders under `...`, and to put them together again.
    let together =
        [("fn", Some(Id), Field::One(Exp)), ("fns", Some(Names), Field::One(Exp)), ("all", None, Field::Repeated('*'))];
    let together = together.map(|(tag, binds, field)| Production { tag: tag.into(), binds, fields: vec![field] });
    productions.extend(together.into_iter().take([0, 1, 3][random.usize(..3)]));
    let spec = Spec { blocks: declarations(&productions), sees_order: random.u8(..3) == 0 };
    let (is_orderly, is_tangled) = (random.bool(), random.u8(..3) == 0);
    let mut author = Author { random, productions, spec, is_orderly, is_tangled };
    author.subsets();
    author.contexts();
    author.functions();
    author.judgments();
    author.entries();
    if author.random.u8(..4) == 0 {
        author.variant();
    }
    crate::forms::add(&mut author.spec, &mut author.random);
    author.spec
}

fn with_wheres(line: String, premises: &[String]) -> String {
    premises.iter().fold(line, |line, premise| format!("{line}\n  where {premise}"))
}

impl Author {
    fn add(&mut self, header: impl Into<String>, lines: impl IntoIterator<Item = String>) {
        self.spec.blocks.push(Block::new(header, lines));
    }

    fn writer(&mut self) -> Writer<'_> {
        Writer::new(&mut self.random, &self.productions, self.spec.sees_order)
    }

    /// A production with a new metavariable in each field, or what `special` gives for the index of an `Exp` or `Value` field.
    fn instance(&self, production: &Production, special: impl Fn(usize) -> Option<String>) -> String {
        let field = |(index, field): (usize, &Field)| match (*field, special(index)) {
            (Field::One(Exp | Value), Some(text)) => text,
            (Field::Repeated('?'), Some(text)) if !text.starts_with('v') => text,
            (Field::Repeated(_), Some(text)) if text.starts_with('v') => format!("vs{index}"),
            (Field::Repeated(_), Some(text)) => format!("vs{index} {text} es{index}"),
            (Field::Repeated(_), None) => format!("es{index}"),
            (Field::One(sort), _) => format!("{}{index}", sort.metavariable()),
        };
        let names = production.binds.map(|sort| format!("{}9", sort.metavariable()));
        production.phrase(&names.into_iter().chain(production.fields.iter().enumerate().map(field)).collect::<Vec<_>>())
    }

    /// Each way to put `hole` in a production, as a text with `#` there. What is on its left is a value, if the spec is orderly.
    fn frames(&mut self) -> Vec<String> {
        let mut frames = vec!["(# @ e1)".to_string(), format!("({}0 @ #)", if self.is_orderly { "v" } else { "e" })];
        for production in &self.productions {
            for (at, field) in production.fields.iter().enumerate() {
                let is_scope = production.binds.is_some() && at + 1 == production.fields.len();
                let takes = matches!(field, Field::One(Exp | Value) | Field::Repeated(_));
                if takes && (self.is_orderly && !is_scope || self.random.u8(..5) < 2) {
                    let before = |index: usize| (index < at && self.is_orderly).then(|| format!("v{index}"));
                    frames.push(
                        self.instance(production, |index| if index == at { Some("#".into()) } else { before(index) }),
                    );
                }
            }
        }
        frames
    }

    fn subset_line(&mut self) -> String {
        let is_tangled = self.is_tangled;
        let mut writer = self.writer();
        writer.spells = false;
        let pattern = writer.pattern(Exp, 1, 0);
        let pattern = if pattern.starts_with(['_', 'e']) { "on".into() } else { pattern };
        let condition = writer.chance(25).then(|| writer.term(Int, 0, 0));
        let condition = condition.map(|n| if is_tangled { format!("count({n}) < 2") } else { format!("{n} < 2") });
        with_wheres(pattern, condition.as_slice())
    }

    fn subsets(&mut self) {
        let mut values = vec!["n".to_string(), "on".into()];
        values.extend(self.random.bool().then(|| "x".into()));
        for production in self.productions.clone().iter().skip(1).step_by(2) {
            values.push(self.instance(production, |index| production.binds.is_none().then(|| format!("v{index}"))));
        }
        values.extend((!self.is_orderly).then(|| self.subset_line()));
        self.add("subset v : Value of Exp", values);
        let weak: Vec<String> = (0..self.random.usize(1..=3)).map(|_| self.subset_line()).collect();
        self.add("subset w : Weak of Exp", weak);
        let small = ["n  where n < 2 and n > -2", "k  where k % 2 == 0", "0\n1"][self.random.usize(..3)];
        self.add("subset m : Small of Int", [small.to_string()]);
        let few = ["[]\n[_]", "es  where len(es) < 3", "v . _", "vs"][self.random.usize(..4)];
        self.add("subset ws : Few of List(Exp)", [few.to_string()]);
    }

    fn contexts(&mut self) {
        let frames = self.frames();
        let lines = ["[.]".to_string()].into_iter().chain(frames.iter().map(|frame| frame.replace('#', "E")));
        self.add("context E : Eval of Exp", lines);
        let mut lines: Vec<String> = self.frames().iter().map(|frame| frame.replace('#', "[.]")).collect();
        lines.extend(self.random.bool().then(|| "(E @ on)".into()));
        self.add("context F : Frame of Exp", lines);
    }

    fn equation(&mut self, index: usize) -> String {
        let (is_tangled, own) = (self.is_tangled, FUNCTIONS[index].1);
        let mut writer = self.writer();
        let callable = if index == 0 { 1 } else { index + usize::from(writer.chance(50)) };
        writer.functions = FUNCTIONS[..callable].iter().map(|function| function.1).collect();
        if is_tangled && index > 0 {
            let judgments = JUDGMENTS[..if writer.sees_order { BELOW + 1 } else { GOOD + 1 }].iter();
            writer.negatable = judgments.map(|judgment| judgment.1).collect();
            writer.judgments = if writer.sees_order { writer.negatable.clone() } else { Vec::new() };
        }
        let head = own.write(own.inputs.iter().map(|&sort| writer.pattern(sort, 1, 0)).collect::<Vec<_>>());
        let mut premises = if writer.chance(50) { writer.premises() } else { Vec::new() };
        if is_tangled && index > 0 && writer.chance(40) {
            premises.push(writer.call(JUDGMENTS[GOOD].1, 0));
        }
        with_wheres(format!("{head} = {}", writer.term(own.outputs[0], 2, 0)), &premises)
    }

    fn functions(&mut self) {
        for (index, (header, own)) in FUNCTIONS.iter().enumerate() {
            let mut equations: Vec<String> = (0..self.random.usize(1..=3)).map(|_| self.equation(index)).collect();
            if self.random.u8(..4) > 0 {
                let value = self.writer().term(own.outputs[0], 0, 0);
                equations.push(format!("{} = {value}", own.write(own.inputs.iter().map(|_| "_".into()))));
            }
            self.add(format!("function {header}"), equations);
        }
    }

    fn rule(&mut self, mut premises: Vec<String>, conclusion: String) {
        premises.push(format!("---\n{conclusion}"));
        self.add(format!("rule r{}", self.spec.blocks.len()), premises);
    }

    /// A rule of a judgment, whose last `Exp` input is `subject` if that is given: a production, or else a context.
    fn random_rule(&mut self, index: usize, subject: Option<Result<&Production, &str>>) {
        let (is_tangled, own) = (self.is_tangled, JUDGMENTS[index].1);
        let mut writer = self.writer();
        let callable = if is_tangled && writer.chance(30) { JUDGMENTS.len() } else { index + 1 };
        writer.judgments = JUDGMENTS[..callable].iter().map(|judgment| judgment.1).collect();
        writer.negatable = JUDGMENTS[..if is_tangled { 0 } else { index }].iter().map(|judgment| judgment.1).collect();
        writer.functions = FUNCTIONS.iter().map(|function| function.1).collect();
        let hole = writer.new_scope();
        let mut input = |&sort: &Sort| match subject.filter(|_| sort == Exp) {
            Some(Ok(production)) => writer.production_pattern(Some(production), 1, 0),
            Some(Err(context)) => format!("{context}[{}]", writer.pattern(Exp, 2, hole)),
            None => writer.pattern(sort, if sort == Exp { 2 } else { 0 }, 0),
        };
        let mut parts: Vec<String> = own.inputs.iter().map(&mut input).collect();
        let premises = writer.premises();
        let output = |&sort: &Sort| match subject.filter(|_| sort == Exp) {
            Some(Err(context)) => format!("{context}[{}]", writer.term(Exp, 2, hole)),
            _ => writer.term(sort, 2, 0),
        };
        parts.extend(own.outputs.iter().map(output).collect::<Vec<_>>());
        self.rule(premises, own.write(parts));
    }

    /// The rules that pass a step on: one for each frame, or one for a context.
    fn congruences(&mut self, index: usize) {
        let write = |source: &str, target: &str| match index {
            ACT => format!("{source} does n8 to {target}"),
            MOVE => format!("<{source}, s> --> <{target}, s'>"),
            _ => format!("{source} -> {target}"),
        };
        if index == STEP && self.random.bool() {
            return self.rule(vec!["e ~> e'".into()], write("E[e]", "E[e']"));
        }
        // What a step under a binder leaves in the store would have left its scope.
        for frame in
            self.frames().iter().filter(|frame| index != MOVE || !frame.contains("x9") && !frame.contains("xs9"))
        {
            self.rule(vec![write("e", "e'")], write(&frame.replace('#', "e"), &frame.replace('#', "e'")));
        }
    }

    /// A rule for each production that is no value, on values.
    fn reductions(&mut self, index: usize) {
        for production in self.productions.clone().iter().step_by(2).map(Some).chain([None]) {
            let mut redex = production
                .map_or("(v0 @ v1)".into(), |p| self.instance(p, |at| p.binds.is_none().then(|| format!("v{at}"))));
            if production.is_some_and(|production| production.binds.is_some()) {
                redex = self.instance(production.unwrap(), |at| {
                    (at + 1 < production.unwrap().fields.len()).then(|| format!("v{at}"))
                });
            }
            let words: Vec<&str> = redex.split(|c: char| !c.is_alphanumeric()).collect();
            let has = |word: &&str| words.contains(word);
            let mut writer = self.writer();
            writer.functions = FUNCTIONS.iter().map(|function| function.1).collect();
            let mut premises: Vec<String> = ["v0", "v1", "v2"]
                .iter()
                .filter(|word| has(word))
                .map(|v| format!("{} = {v}", writer.bind(Exp, 0)))
                .collect();
            premises.extend((index == MOVE).then(|| format!("{} = s", writer.bind(Map, 0))));
            let target = match ["e0", "e1", "e2"].iter().rfind(|word| has(word) && has(&"x9")) {
                Some(body) => format!("{body}[x9 := {}]", writer.term(Exp, 1, 0)),
                None => writer.term(Exp, 2, 0),
            };
            let conclusion = match index {
                MOVE => format!("<{redex}, s> --> <{target}, {}>", writer.term(Map, 1, 0)),
                _ => JUDGMENTS[index].1.write([redex.clone(), target]),
            };
            self.rule(premises, conclusion);
        }
    }

    fn judgments(&mut self) {
        JUDGMENTS.iter().for_each(|judgment| self.add(format!("judgment {}", judgment.0), []));
        if self.spec.sees_order {
            self.add(r#"judgment normal : e "~>!" e' is normal form of reduce"#, []);
            self.add(r#"judgment resolved : s "|-" e "=>!" e' is normal form of look"#, []);
        }
        for index in [GOOD, REDUCE, BELOW, STEP, ACT, LOOK, MOVE] {
            if matches!(index, STEP | ACT | MOVE) {
                self.congruences(index);
            }
            if self.is_orderly && matches!(index, REDUCE | STEP | MOVE) {
                let is_by_context = self.spec.blocks.last().is_some_and(|last| last.lines.concat().contains("E[e]"));
                if !is_by_context {
                    self.reductions(index);
                }
                continue;
            }
            for _ in 0..self.random.usize(2..=4) {
                let production = self.random.choice(&self.productions).cloned();
                let subject = match self.random.u8(..10) {
                    0..5 => production.as_ref().map(Ok),
                    5 if index != GOOD => Some(Err(["E", "F"][self.random.usize(..2)])),
                    _ => None,
                };
                self.random_rule(index, subject);
            }
        }
        let circular: [(&[&str], &str); 6] = [
            (&["e1 <: e2", "e2 <: e3"], "e1 <: e3"),
            (&["(e2 @ e1) <: e"], "(e1 @ e2) <: e"),
            (&["e <: v"], "e <: on"),
            (&["e ~> e1", "e1 <: e2"], "e <: e2"),
            (&["e <: e1", "good e1"], "good e"),
            (&["s |- e => e1", "s |- e1 => e2"], "s |- e => e2"),
        ];
        for (premises, conclusion) in circular.into_iter().take(if self.is_tangled { 6 } else { 4 }) {
            if self.random.u8(..3) == 0 {
                self.rule(premises.iter().map(ToString::to_string).collect(), conclusion.into());
            }
        }
    }

    fn entries(&mut self) {
        let mut entries = vec![
            "start   e0\nstep    e -> e'\nfinal   v",
            "start   e0\nstep    e ~~> e'\nfinal   v\notherwise off",
            "start   e0\nstep    e does n to e'\nfinal   e  where good e",
            "input   s0\nstart   (e0, s0)\nstep    <e, s> --> <e', s'>\nfinal   (v, s) gives (v @ len(s))",
            "where   e0 <: e\nanswer  e",
            "input   s\nwhere   s |- e0 => e\nanswer  e\notherwise off",
            "where   e0 ->* v\nanswer  v",
            "answer  change(e0, value(e0))",
        ];
        if self.spec.sees_order {
            entries.extend(["where   e0 ~>! e\nanswer  e", "start   e0\nstep    e ~~> e'\ngoal    v"]);
        }
        for (index, lines) in entries.into_iter().enumerate() {
            self.add(format!("entry run{index}"), [format!("program e0\n{lines}")]);
        }
    }

    fn variant(&mut self) {
        let first = self.spec.blocks.len();
        let production = Production::random(&mut self.random, "more".into());
        self.add("syntax", [format!("e ::= ... {}", production.line())]);
        self.productions.push(production.clone());
        self.random_rule(REDUCE, Some(Ok(&production)));
        let (line, equation) = (self.subset_line(), self.equation(3));
        self.add("extend subset Weak", [line]);
        self.add("extend function change", [equation]);
        let rules: Vec<String> = self.spec.blocks[..first]
            .iter()
            .map(|block| block.header.clone())
            .filter(|header| header.starts_with("rule"))
            .collect();
        let at = self.random.usize(1..rules.len());
        self.add(format!("remove {}", rules[at - 1]), []);
        self.random_rule(BELOW, None);
        self.spec.blocks.last_mut().into_iter().for_each(|block| block.header = format!("replace {}", rules[at]));
        if !self.is_tangled && self.random.bool() {
            self.add(r#"extend judgment move : k "|-" "<" e "," s ">" "-->" "<" e' "," s' ">""#, []);
            self.rule(vec![], "k |- <off, s> --> <k, s>".into());
            self.add(
                "replace entry run3",
                ["program e0\ninput   s0\nstart   (e0, s0)\nstep    2 |- <e, s> --> <e', s'>".into()],
            );
        }
        self.spec.blocks[first..].iter_mut().for_each(|block| block.in_variant = true);
    }
}
