//! Random patterns, terms and premises of a given sort, for one rule.
//!
//! The rules are hygienic: what is found under a binder is used only under that binder again, or once the name is substituted
//! for, or to get a number or a truth value. So no outcome may depend on the spelling of a bound name.

use fastrand::Rng;

use crate::grammar::Sort::{self, *};
use crate::grammar::{Field, Production};

/// Ways from one or two integers to a small one, through the other sorts of values. Many are undefined for some.
const DETOURS: [&str; 8] = [
    "mod(bxor(#, 0x3), #)",
    "floor(Rat(#) / 2 + Rat(#))",
    "Int(Float32(#) / Float32(#))",
    "popcount(shl(#, 60))",
    "Int(take(String(#) ++ \"0000000000000000000000000000000000000000\", #))",
    "len([0 | \"1\" ++ _ = String(#)])",
    "nth(zeros(3)[# |-> 1], #)",
    "len(range(#, #))",
];

/// A set of the binders and contexts that the rule has matched, as bits.
pub type Scopes = u32;

#[derive(Clone)]
struct Variable {
    name: String,
    sort: Sort,
    scopes: Scopes,
    /// Whether it is bound under `...`.
    repeated: bool,
}

/// A matched binder, with the metavariable for its names.
#[derive(Clone)]
struct Binder {
    bit: Scopes,
    outer: Scopes,
    names: String,
    sort: Sort,
    /// The metavariables of the members, if it was matched under `...`.
    bodies: Option<String>,
}

/// A judgment or a function, as a text with `#` for each input and then each output.
#[derive(Clone, Copy)]
pub struct Callee {
    pub notation: &'static str,
    pub inputs: &'static [Sort],
    pub outputs: &'static [Sort],
}

impl Callee {
    pub fn write(&self, parts: impl IntoIterator<Item = String>) -> String {
        parts.into_iter().fold(self.notation.to_string(), |text, part| text.replacen('#', &part, 1))
    }
}

pub struct Writer<'a> {
    pub random: &'a mut Rng,
    pub productions: &'a [Production],
    pub judgments: Vec<Callee>,
    /// Those of `judgments` that cannot lead back to this rule.
    pub negatable: Vec<Callee>,
    pub functions: Vec<Callee>,
    /// Whether the rule may take the first of several results, or list them.
    pub sees_order: bool,
    /// Whether it may write out a name.
    pub spells: bool,
    variables: Vec<Variable>,
    binders: Vec<Binder>,
    count: u32,
    bits: u32,
}

impl<'a> Writer<'a> {
    pub fn new(random: &'a mut Rng, productions: &'a [Production], sees_order: bool) -> Writer<'a> {
        let (judgments, negatable, functions, variables, binders) = Default::default();
        let (count, bits, spells) = (0, 0, true);
        Writer {
            random,
            productions,
            judgments,
            negatable,
            functions,
            sees_order,
            spells,
            variables,
            binders,
            count,
            bits,
        }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        self.random.choice(choices).cloned()
    }

    pub fn new_scope(&mut self) -> Scopes {
        self.bits += 1;
        1 << (self.bits % 32)
    }

    fn all_scopes(&self) -> Scopes {
        self.variables.iter().fold(0, |all, variable| all | variable.scopes)
    }

    fn name(&mut self, sort: Sort) -> String {
        self.count += 1;
        format!("{}{}", sort.metavariable(), self.count)
    }

    /// A new metavariable.
    pub fn bind(&mut self, sort: Sort, scopes: Scopes) -> String {
        let name = self.name(sort);
        // A number or a truth value holds no name.
        let scopes = if matches!(sort.widened(), Int | Bool) { 0 } else { scopes };
        self.variables.push(Variable { name: name.clone(), sort, scopes, repeated: false });
        name
    }

    fn known(&mut self, sort: Sort, open: Scopes, repeated: bool) -> Option<String> {
        let fits = |v: &&Variable| sort.below().contains(&v.sort) && v.scopes & !open == 0 && v.repeated == repeated;
        let names: Vec<String> = self.variables.iter().filter(fits).map(|variable| variable.name.clone()).collect();
        self.pick(&names)
    }

    /// Forgets what `write` binds.
    fn locally<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, binders) = (self.variables.len(), self.binders.len());
        let text = write(self);
        self.variables.truncate(variables);
        self.binders.truncate(binders);
        text
    }

    fn literal(&mut self, sort: Sort) -> String {
        let choices: &[&str] = match sort {
            Int | Nat | Small => &["0", "0", "1", "2"],
            Bool => &["true", "false"],
            Id => &["`x`", "`y`"],
            Atom if self.spells && self.chance(30) => return self.literal(Id),
            Atom => return self.literal(Int),
            Exp | Value | Weak if self.chance(50) => return self.literal(Atom),
            Exp | Value | Weak => &["on", "off"],
            List | Few | Values | Names => &["[]"],
            Set | Bag | Map => &["{}"],
            Pair => &["(on, 0)"],
            Function => &["(fun e => e)"],
        };
        self.pick(choices).unwrap_or_default().to_string()
    }

    pub fn pattern(&mut self, sort: Sort, depth: u32, scopes: Scopes) -> String {
        let wide = sort.widened();
        let inner = |this: &mut Self, sort: Sort| this.pattern(sort, depth.saturating_sub(1), scopes);
        match (self.random.u8(..if depth == 0 { 55 } else { 110 }), wide) {
            (0..3, _) => "_".into(),
            (3..7, Exp | Int | Id | Atom) => self.known(wide, scopes, false).unwrap_or("_".into()),
            (7..12, Exp | Int | Atom | Bool) => self.literal(wide),
            (12..30, _) => {
                let narrower = self.pick(&wide.below()).unwrap_or(sort);
                self.bind(narrower, scopes)
            }
            (55..63, Exp) => format!("({} @ {})", inner(self, Exp), inner(self, Exp)),
            (63.., Exp) => self.production_pattern(None, depth, scopes),
            (55..65, Int) => format!("$({} + 1)", self.bind(Nat, 0)),
            (55..75, List) => format!("$({} . {})", inner(self, Exp), self.bind(List, scopes)),
            (75..85, List) => format!("$({} ++ {})", self.bind(Values, scopes), self.bind(List, scopes)),
            (85.., List) => format!("[{}]", inner(self, Exp)),
            (55..80, Set | Bag) if self.may_choose() => {
                format!("$({{{}}} + {})", inner(self, Exp), self.bind(wide, scopes))
            }
            (55..80, Map) if self.may_choose() => {
                format!("$({{{}: {}}} + {})", self.bind(Id, scopes), inner(self, Exp), self.bind(Map, scopes))
            }
            (55.., Pair) => format!("({}, {})", inner(self, Exp), inner(self, Int)),
            _ => self.bind(sort, scopes),
        }
    }

    /// Whether a pattern or premise may go through the members of a collection, whose order depends on the spelling of names.
    fn may_choose(&self) -> bool {
        self.sees_order || !self.judgments.is_empty()
    }

    pub fn production_pattern(&mut self, production: Option<&Production>, depth: u32, scopes: Scopes) -> String {
        let Some(production) = production.cloned().or_else(|| self.pick(self.productions)) else { return "on".into() };
        let (mut parts, mut inside) = (Vec::new(), scopes);
        if let Some(sort) = production.binds {
            let (bit, names) = (self.new_scope(), self.name(sort));
            inside |= bit;
            self.variables.extend((sort == Id).then(|| Variable {
                name: names.clone(),
                sort,
                scopes: inside,
                repeated: false,
            }));
            self.binders.push(Binder { bit, outer: scopes, names: names.clone(), sort, bodies: None });
            parts.push(names);
        }
        for (index, field) in production.fields.iter().enumerate() {
            let scopes = if index + 1 == production.fields.len() { inside } else { scopes };
            parts.push(match *field {
                Field::One(sort) => self.pattern(sort, depth.saturating_sub(1), scopes),
                Field::Repeated(sign) => self.members_pattern(sign, depth.saturating_sub(1), scopes),
            });
        }
        production.phrase(&parts)
    }

    fn members_pattern(&mut self, sign: char, depth: u32, scopes: Scopes) -> String {
        match self.random.u8(..if sign == '?' { 6 } else { 12 }) {
            0 | 1 => self.bind(List, scopes),
            2 => self.pattern(Exp, depth, scopes),
            3..6 => {
                let is_simple = |p: &&Production| p.binds == Some(Id) && p.fields.len() == 1;
                let simple: Vec<&Production> = self.productions.iter().filter(is_simple).collect();
                let sort = if self.chance(70) { Exp } else { Value };
                let name = self.name(sort);
                let Some(production) = self.pick(&simple).filter(|_| self.chance(60)) else {
                    self.variables.push(Variable { name: name.clone(), sort, scopes, repeated: true });
                    return format!("{name}...");
                };
                let names = self.name(Id);
                let phrase = production.phrase(&[names.clone(), name.clone()]);
                self.binders.push(Binder {
                    bit: 0,
                    outer: scopes,
                    names: format!("{names}..."),
                    sort: Names,
                    bodies: Some(name),
                });
                format!("{phrase}...")
            }
            6..9 => format!("{} {}", self.pattern(Exp, depth, scopes), self.bind(List, scopes)),
            _ => {
                let front = if self.chance(60) { Values } else { List };
                format!("{} {} {}", self.bind(front, scopes), self.pattern(Exp, depth, scopes), self.bind(List, scopes))
            }
        }
    }

    /// A term that uses only what was found under the `open` binders.
    pub fn term(&mut self, sort: Sort, depth: u32, open: Scopes) -> String {
        let wide = sort.widened();
        let built = if depth == 0 || self.chance(30) { None } else { self.built(wide, depth - 1, open) };
        let known = |this: &mut Self| this.known(wide, open, false).filter(|_| this.chance(90));
        built.or_else(|| known(self)).unwrap_or_else(|| self.literal(wide))
    }

    fn built(&mut self, sort: Sort, depth: u32, open: Scopes) -> Option<String> {
        // A number or a truth value may come from anything.
        let open = if matches!(sort, Int | Bool) { self.all_scopes() } else { open };
        let part = |this: &mut Self, sort: Sort| this.term(sort, depth, open);
        let roll = self.random.u8(..20);
        Some(match (roll, sort) {
            (0..3, _) => {
                let callees: Vec<Callee> =
                    self.functions.iter().copied().filter(|f| f.outputs[0].widened() == sort).collect();
                let callee = self.pick(&callees)?;
                callee.write(callee.inputs.iter().map(|&input| part(self, input)).collect::<Vec<_>>())
            }
            (3, Exp | Int) => format!("(if {} then {} else {})", part(self, Bool), part(self, sort), part(self, sort)),
            (4, Exp) => {
                let subject = self.known(Exp, open, false)?;
                let arm = self.locally(|this| {
                    let known = std::mem::take(&mut this.variables);
                    let pattern = this.pattern(Exp, u32::from(this.sees_order), open);
                    this.variables.splice(..0, known);
                    format!("{pattern} => {}", part(this, Exp))
                });
                format!("(match {subject} with {arm} | _ => {} end)", part(self, Exp))
            }
            (5..8, Exp) => return self.under_binder(depth, open),
            (8, Exp) => {
                format!("{}[{} := {}]", self.known(Exp, open, false)?, self.known(Id, open, false)?, part(self, Exp))
            }
            (9, Exp) => format!("{}({})", self.known(Map, open, false)?, part(self, Id)),
            (10, Exp) => format!("{}({})", self.known(Function, open, false)?, part(self, Exp)),
            (11, Exp) => part(self, Int),
            (12, Exp) => format!("({} @ {})", part(self, Exp), part(self, Exp)),
            (_, Exp) => {
                let production = self.pick(self.productions)?;
                let names = production.binds.map(|_| part(self, Id));
                self.production_term(&production, names, depth, [open; 2])
            }
            (_, Atom) => part(self, if roll < 12 { Int } else { Id }),
            (4..12, Int) => {
                let operator = self.pick(&["+", "+", "-", "*", "/", "%"])?;
                format!("$(({} {operator} {}) % 4)", part(self, Int), part(self, Int))
            }
            (12 | 13, Int) => format!("$({} - 1)", part(self, Int)),
            (14, Int) => self.pick(&DETOURS)?.replacen('#', &part(self, Int), 1).replacen('#', &part(self, Int), 1),
            (3, List) => format!("{}[{} |-> {}]", self.known(List, open, false)?, part(self, Int), part(self, Exp)),
            (_, Int) => {
                let sort = self.pick(&[List, Set, Bag, Map])?;
                format!("len({})", self.known(sort, open, false)?)
            }
            (3..7, Bool) => format!("$({} < {})", part(self, Int), part(self, Int)),
            (7..11, Bool) => {
                format!("({} {} {})", self.known(Exp, open, false)?, self.pick(&["==", "!="])?, part(self, Exp))
            }
            (11..14, Bool) => format!("({} {} {})", part(self, Bool), self.pick(&["and", "or"])?, part(self, Bool)),
            (14..17, Bool) => format!("defined({})", self.built(Exp, depth, open)?),
            (_, Bool) => format!("({} in free({}))", self.known(Id, open, false)?, self.known(Exp, open, false)?),
            (3..9, Set) => format!("{{{}}}", self.comprehension(depth, open)?),
            (3..9, List) if self.sees_order => format!("[{}]", self.comprehension(depth, open)?),
            (9..13, List) => format!("$({} . {})", part(self, Exp), part(self, List)),
            (_, List) => format!("[{}]", self.members('*', depth, open, ", ")),
            (9..14, Set | Bag) => format!(
                "$({} {} {{{}}})",
                self.known(sort, open, false)?,
                self.pick(&["+", "-", "&"])?,
                part(self, Exp)
            ),
            (_, Set | Bag) => format!("{{{}, {}}}", part(self, Exp), part(self, Exp)),
            (3..14, Map) => format!("{}[{} |-> {}]", self.known(Map, open, false)?, part(self, Id), part(self, Exp)),
            (_, Map) => format!("{{{}: {}}}", part(self, Id), part(self, Exp)),
            (_, Pair) => format!("({}, {})", part(self, Exp), part(self, Int)),
            (_, Function) => self.locally(|this| format!("(fun {} => {})", this.bind(Exp, open), part(this, Exp))),
            _ => return None,
        })
    }

    /// `open` is for the fields before the last, and for the last.
    fn production_term(
        &mut self,
        production: &Production,
        names: Option<String>,
        depth: u32,
        open: [Scopes; 2],
    ) -> String {
        let mut parts = Vec::from_iter(names);
        for (index, field) in production.fields.iter().enumerate() {
            let open = open[usize::from(index + 1 == production.fields.len())];
            parts.push(match *field {
                Field::One(sort) => self.term(sort, depth, open),
                Field::Repeated(sign) => self.members(sign, depth, open, " "),
            });
        }
        production.phrase(&parts)
    }

    fn members(&mut self, sign: char, depth: u32, open: Scopes, separator: &str) -> String {
        let each = self.known(Exp, open, true).filter(|_| self.chance(70)).map(|name| match self.random.u8(..3) {
            0 => format!("({name} @ {})...", self.term(Exp, 0, open)),
            _ => format!("{name}..."),
        });
        let several = each.or_else(|| self.known(List, open, false).filter(|_| separator == " " && self.chance(70)));
        let singles = if sign == '?' {
            usize::from(several.is_none())
        } else {
            self.random.usize(usize::from(several.is_none())..=2)
        };
        (0..singles).map(|_| self.term(Exp, depth, open)).chain(several).collect::<Vec<_>>().join(separator)
    }

    /// What was under a matched binder: put under it again, or with a term for its name.
    fn under_binder(&mut self, depth: u32, open: Scopes) -> Option<String> {
        let usable: Vec<Binder> = self.binders.iter().filter(|binder| binder.outer & !open == 0).cloned().collect();
        let binder = self.pick(&usable)?;
        let fitting: Vec<&Production> = self.productions.iter().filter(|p| p.binds == Some(binder.sort)).collect();
        if let Some(bodies) = &binder.bodies {
            let is_list = |p: &&Production| p.binds.is_none() && matches!(p.fields[..], [Field::Repeated(_)]);
            let list = self.productions.iter().find(is_list)?.phrase(&[format!("{bodies}...")]);
            let production = fitting.into_iter().find(|production| production.fields.len() == 1)?;
            return Some(production.phrase(&[binder.names, format!("({list} @ {})", self.term(Exp, 0, open))]));
        }
        if binder.sort == Id && self.chance(50) {
            let body = self.known(Exp, open | binder.bit, false)?;
            return Some(format!("{body}[{} := {}]", binder.names, self.term(Exp, depth, open)));
        }
        let production = self.pick(&fitting)?;
        Some(self.production_term(production, Some(binder.names), depth + 1, [open, open | binder.bit]))
    }

    fn comprehension(&mut self, depth: u32, open: Scopes) -> Option<String> {
        let judgments = std::mem::replace(&mut self.judgments, self.negatable.clone());
        let text = self.locally(|this| {
            let premise = if this.chance(60) { this.judgment(open) } else { this.membership(open) };
            Some(format!("{1} | {0}", premise?, this.term(Exp, depth.min(1), open)))
        });
        self.judgments = judgments;
        text
    }

    pub fn call(&mut self, callee: Callee, open: Scopes) -> String {
        let depth = u32::from(self.chance(25));
        let mut parts: Vec<String> = callee.inputs.iter().map(|&sort| self.term(sort, depth, open)).collect();
        let depth = u32::from(self.chance(20));
        parts.extend(callee.outputs.iter().map(|&sort| self.pattern(sort, depth, open)).collect::<Vec<_>>());
        callee.write(parts)
    }

    fn judgment(&mut self, open: Scopes) -> Option<String> {
        let callee = self.pick(&self.judgments.clone())?;
        Some(self.call(callee, open))
    }

    fn membership(&mut self, open: Scopes) -> Option<String> {
        let sort = self.pick(&[List, List, Set, Bag, Map]).filter(|&sort| sort == List || self.may_choose())?;
        let collection = self.known(sort, open, false)?;
        let key = if sort == Map { format!("{} |-> ", self.bind(Id, open)) } else { String::new() };
        Some(format!("{key}{} in {collection}", self.pattern(Exp, 1, open)))
    }

    pub fn premise(&mut self) -> Option<String> {
        let open = if self.chance(70) { self.all_scopes() } else { 0 };
        match self.random.u8(..20) {
            0..8 => self.judgment(open),
            8..12 => self.built(Bool, 1, open),
            12..15 => {
                let sort = self.pick(&[Exp, Exp, Exp, Int, Set, List, Function])?;
                let term = self.built(sort, 1, open)?;
                Some(format!(
                    "{} = {term}",
                    if sort == Exp { self.pattern(sort, 1, open) } else { self.bind(sort, open) }
                ))
            }
            15 | 16 => self.membership(open),
            17 => {
                let (member, callee) = (self.known(Exp, open, true)?, self.pick(&self.judgments.clone())?);
                (callee.inputs == [Exp] && callee.outputs == [Exp]).then_some(())?;
                let name = self.name(Exp);
                self.variables.push(Variable { name: name.clone(), sort: Exp, scopes: open, repeated: true });
                Some(format!("({})...", callee.write([member, name])))
            }
            _ => {
                let callee = self.pick(&self.negatable.clone())?;
                Some(format!("not {}", self.locally(|this| this.call(callee, open))))
            }
        }
    }

    pub fn premises(&mut self) -> Vec<String> {
        (0..[0, 0, 1, 1, 1, 2, 3][self.random.usize(..7)]).filter_map(|_| self.premise()).collect()
    }
}
