use crate::readers::convert;
use crate::readers::tests::{assert_refused, program};

/// A net with a place `p`, a transition `t`, and `more`.
fn net(more: &str) -> String {
    format!("<pnml><net id='n'><place id='p'/><transition id='t'/>{more}</net></pnml>")
}

fn arc(source: &str, target: &str, labels: &str) -> String {
    format!("<arc source='{source}' target='{target}'>{labels}</arc>")
}

fn weight(text: &str) -> String {
    format!("<inscription><text>{text}</text></inscription>")
}

fn marked(value: &str) -> String {
    format!("<place id='q'><initialMarking><value>{value}</value></initialMarking></place>")
}

#[test]
fn pages_references_and_parallel_arcs_make_one_net() {
    let text = net(&format!(
        "<page><referencePlace id='r2' ref='r1'/><page><referencePlace id='r1' ref='p'/>
           <referenceTransition id='u' ref='t'/>
           <place id='q'><name><text>all\ndone</text></name>
             <initialMarking><text> 1<!-- twelve -->2 </text></initialMarking></place></page></page>
         <toolspecific><place id='x'/></toolspecific><finalmarkings><place idref='p'/></finalmarkings>{}{}{}{}",
        arc("r2", "u", &weight("2")),
        arc("p", "t", ""),
        arc("t", "q", ""),
        arc("t", "p", &weight("0")),
    ));
    assert_eq!(program(&text), "marking {'all done'^12}\nt : {p^3} -> {'all done'}\n");
}

#[test]
fn transitions_with_one_name_stay_apart() {
    let named = |id: &str, name: &str| format!("<transition id='{id}'><name><text>{name}</text></name></transition>");
    let text = net(&[named("a", "pay"), named("b", "pay"), named("c", "marking")].concat());
    assert_eq!(program(&text), "marking {}\nt : {} -> {}\na : {} -> {}\nb : {} -> {}\n'marking' : {} -> {}\n");
}

#[test]
fn counts_are_read_in_each_dialect() {
    let attribute = "<place id='q' initialMarking='2'/>".to_owned();
    for place in [marked("2"), marked("Default,2"), marked("Default,0,Red,2"), attribute] {
        assert_eq!(program(&net(&place)), "marking {q^2}\nt : {} -> {}\n");
    }
    for count in ["-1", "1.5", "1,000", "many", "Default,#(p)", "99999999999999999999"] {
        assert_refused(&net(&marked(count)), "whole number", "<initialMarking>");
    }
    assert_refused(&net("<place id='q'><initialMarking><multiset/></initialMarking></place>"), "multiset", "<multiset");
}

#[test]
fn inhibitor_arcs_and_capacities_call_for_the_variant() {
    for mark in ["<type value='inhibitor'/>", "<arctype><text>inhibitor</text></arctype>"] {
        let arcs = arc("p", "t", &(weight("2") + mark)) + &arc("p", "t", &(weight("3") + mark));
        let converted = convert(&net(&arcs)).unwrap().unwrap();
        assert_eq!(converted.program, "marking {}\nt : {} -> {} unless {p: 2}\n");
        assert_eq!((converted.spec, converted.kind), ("petri-inhibitor", "a PNML net with inhibitor arcs"));
    }
    let capped = |capacity: u8| {
        let place = format!("<place id='q'><capacity><value>{capacity}</value></capacity></place>");
        convert(&net(&place)).unwrap().unwrap()
    };
    assert_eq!(capped(3).program, "marking {}\ncapacity {q: 3}\nt : {} -> {}\n");
    assert_eq!((capped(3).spec, capped(3).kind), ("petri-inhibitor", "a PNML net with capacities"));
    assert_eq!(capped(0).spec, "petri");
}

#[test]
fn other_classes_of_net_are_refused_by_name() {
    let ranked =
        |id: u8| format!("<transition id='t{id}'><priority n='{id}'><value>{id}</value></priority></transition>");
    let cases = [
        (arc("p", "t", "<arctype><text>reset</text></arctype>"), "`reset` arcs", "<arc "),
        (arc("p", "t", "<type value='test'/>"), "`test` arcs", "<arc "),
        ("<arc source='p' target='t' type='transport'/>".into(), "`transport` arcs", "<arc "),
        (arc("p", "t", "<hlinscription/>"), "coloured", "<hlinscription"),
        (marked("Red,1,Blue,1"), "coloured", "<initialMarking"),
        (marked("Red,1") + &arc("q", "t", &weight("Blue,1")), "coloured", "<inscription"),
        ("<transition id='u'><delay/></transition>".into(), "time Petri nets", "<delay"),
        (ranked(1) + &ranked(2), "priorities", "<priority n='2'"),
        ("<page id='t'><net/></page>".into(), "subprocess", "<net/>"),
        ("</net><net id='m'>".into(), "several nets", "<net id='m'"),
    ];
    for (more, cause, place) in cases {
        assert_refused(&net(&more), cause, place);
    }
    assert_refused("<pnml><net type='grammar/symmetricnet'/></pnml>", "coloured", "<net");
}

#[test]
fn faults_are_refused_at_their_place() {
    let heavy = arc("p", "t", &weight(&u64::MAX.to_string()));
    let cases = [
        (arc("p", "nowhere", ""), "`nowhere`", "<arc"),
        (arc("p", "p", ""), "two places", "<arc"),
        (arc("t", "t", ""), "two transitions", "<arc"),
        (arc("t", "p", "<type value='inhibitor'/>"), "start at a place", "<arc"),
        (arc("p", "t", &(weight("0") + "<type value='inhibitor'/>")), "weight of 1", "<arc"),
        (heavy + "<arc target='t' source='p'/>", "too much", "<arc target"),
        ("<arc source='p'/>".into(), "`target`", "<arc"),
        ("<place id='t'/>".into(), "two nodes", "<place id='t'"),
        ("<place/>".into(), "`id`", "<place/>"),
        ("<place id='q' initialMarking='2' capacity='1'/>".into(), "over its capacity", "<place id='q'"),
        ("<referencePlace id='a' ref='b'/><referencePlace id='b' ref='a'/>".into(), "leads to no", "<referencePlace"),
        ("<referencePlace id='a' ref='t'/>".into(), "wrong kind", "<referencePlace"),
    ];
    for (more, cause, place) in cases {
        assert_refused(&net(&more), cause, place);
    }
    assert_refused("<pnml/>", "no `<net>`", "<pnml");
}

#[test]
fn deep_pages_and_long_chains_need_no_stack() {
    let depth = 100_000;
    let pages: String = (0..depth).map(|i| format!("<page><referencePlace id='r{i}' ref='r{}'/>", i + 1)).collect();
    let text = net(&format!("{pages}<place id='r{depth}'/>{}{}", arc("r0", "t", ""), "</page>".repeat(depth)));
    assert_eq!(program(&text), "marking {}\nt : {r100000} -> {}\n");
}
