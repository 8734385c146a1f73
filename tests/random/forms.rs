//! The forms that have a fixed place in a random spec. Each comes with some chance, and with rules that the random ones then meet.

use fastrand::Rng;

use crate::text::{Block, Spec};

/// A form, as the headers and lines of its blocks.
type Form = &'static [(&'static str, &'static str)];

const GROUPS: Form = &[
    ("syntax", r#"e ::= ... | "(" "lets" (x "=" e1)+"," ";" e2 ")" binds x in e2 | "when" e "then" e ("else" e)?"#),
    ("precedence", r#"longest "when""#),
    ("lexical", r#"comment "(*" "*)" nested"#),
    ("rule lets", "[(x, v)...] = [(x, e1)...]\n---\n(lets (x = e1)...; e2) ~> e2[{(x: v)...}]"),
    ("rule when", "when on then e (else _)... ~> e"),
    ("rule unless", "when e1 then e2 else e3 ~> when e3 then e2"),
    ("extend context Eval", "(lets (x1 = v)..., x = E; e)\nwhen E then e"),
];

const PATTERNS: Form = &[
    (
        "syntax",
        r#"y : Pattern ::= x | n | "<" y "," y ">" | "^" x declares nothing
d : Definition ::= x0 x1 "=" e binds x1 in e declares x0
ds : List(Definition)
e ::= ... | "(" "cases" e0 "of" (y "=>" e1)+"|" ")" binds x of y in e1 | "(" "recs" d+"," ";" e ")" binds x of d in d, e"#,
    ),
    ("rule cases", "(cases v of x => e | _...) ~> e[x := v]"),
    ("rule arm", "e ~> e'\n---\n(cases e0 of y => e) ~> (cases e0 of y => e')"),
    ("rule recs", "e ~> e'\n---\n(recs ds; e) ~> (recs ds; e')"),
    ("rule float", "((recs ds; e1) @ e2) ~> (recs ds; (e1 @ e2))"),
    ("extend context Eval", "(cases E of (y => e)...)\n(cases n of y => E)"),
];

const RECORDS: Form = &[
    ("syntax", "z : Cell = record {held: Exp, age: Int = 0}\ne ::= ... | \"(\" \"cell\" z \")\""),
    ("extend record Cell", "marks: List(Exp) = []"),
    ("rule older", "age(z) < 1    e ~> e'\n---\n(cell z{held: e}) ~> (cell z{held: e', age: age(z) + 1})"),
    ("rule wrap", "(off @ v) ~> (cell Cell{held: v})"),
    ("extend context Eval", "(cell z{held: E, age: 1})"),
];

const FRAMES: Form = &[
    ("context G : Layer of Exp", "([.] @ off)\n(n @ [.])  where n > 0"),
    ("context H : Nest of Exp", "[.]\nG[H]"),
    ("rule deep", "H[(on @ on)] <: H[off]"),
    ("context J : Twice of Exp", "H[([.] @ on)]"),
    ("rule twice", "J[n] <: J[on]"),
];

const FALLBACK: Form = &[("fallback rule last", "_ |- (e @ _) => e")];

const AMBIENT: Form = &[
    ("syntax", "o : Int"),
    ("ambient o", ""),
    ("total function offset(Bool) : Int", "offset(true) = o\noffset(false) = 0"),
    ("rule offset", "offset(k > 0) = n    n != k\n---\n(k @ on) ~> n"),
];

/// Adds some of the forms. What extends a block goes in the variant.
pub fn add(spec: &mut Spec, random: &mut Rng) {
    for form in [GROUPS, PATTERNS, RECORDS, FRAMES, FALLBACK, AMBIENT] {
        if random.u8(..4) > 0 {
            continue;
        }
        for &(header, lines) in form {
            spec.blocks
                .push(Block { in_variant: header.starts_with("extend"), ..Block::new(header, [lines.to_string()]) });
        }
        let entries = spec.blocks.iter_mut().filter(|block| form == AMBIENT && block.header.contains("entry "));
        entries
            .for_each(|entry| entry.lines[0] = entry.lines[0].replacen("program e0", "program e0\nwhere   o = 1", 1));
    }
}
