use crate::languages::readers::convert;
use crate::languages::readers::tests::{assert_refused, assert_warned, program};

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
    let program = assert_warned(&text, "`<place>`", "<place id='x'");
    assert_eq!(program, "marking {'all done'^12}\nt : {p^3} -> {'all done'}\n");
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

fn transition(id: &str, attributes: &str, labels: &str) -> String {
    format!("<transition id='{id}' {attributes}>{labels}</transition>")
}

fn tool(labels: &str) -> String {
    format!("<toolspecific tool='x' version='1'>{labels}</toolspecific>")
}

#[test]
fn a_file_of_tapaal_is_read_with_its_weights() {
    let text = "<pnml><declaration/><constant name='N' value='3'/><net id='n' active='true' type='P/T net'>
          <labels border='true'>a note</labels>
          <place id='p' initialMarking='4' invariant='&lt; inf' displayName='true' positionX='1' nameOffsetY='0'>
            <type><text>dot</text></type><hlinitialMarking><text>(4'dot)</text></hlinitialMarking></place>
          <transition id='t' angle='0' infiniteServer='false' player='0' priority='0' urgent='false'/>
          <arc source='p' target='t' type='timed' inscription='[0,inf)' weight='2'><arcpath id='0'/></arc>
          <arc source='t' target='p' type='normal' inscription='1' weight='N'/>
          <outputArc source='t' target='p' inscription='2' weight='2'/>
          <inhibitorArc source='p' target='t' inscription='[0, inf)' weight='9'/>
        </net><query name='q'/><k-bound bound='3'/><feature isColored='false' isTimed='false'/></pnml>";
    assert_eq!(program(text), "marking {p^4}\nt : {p^2} -> {p^5} unless {p: 9}\n");
    assert_refused(&text.replace("'[0,inf)'", "'[1,5]'"), "`[1,5]`", "inscription='[1,5]'");
    assert_refused(&text.replace("isColored='false'", "isColored='true'"), "coloured", "<hlinitialMarking");
}

#[test]
fn arcs_that_would_be_lost_are_refused() {
    let cases = [
        ("<transportArc source='p' transition='t' target='p'/>".into(), "`transportArc` arcs", "<transportArc"),
        ("<page><resetArc source='p' target='t'/></page>".into(), "`resetArc` arcs", "<resetArc"),
        (format!("<arcs>{}</arcs>", arc("p", "t", "")), "inside `<arcs>`", "<arc "),
        (transition("u", "", &arc("p", "u", "")), "inside `<transition>`", "<arc "),
    ];
    for (more, cause, place) in cases {
        assert_refused(&net(&more), cause, place);
    }
}

#[test]
fn whatever_is_not_known_to_be_harmless_gets_a_warning() {
    let cases = [
        (transition("u", "guard='x > 1'", ""), "attribute `guard` (`x > 1`) of this `<transition>`", "guard="),
        (transition("u", "", "<guard><not/></guard>"), "`<guard>` (with `not`)", "<guard"),
        (transition("u", "", "<guard expression='x'/>"), "`<guard>`", "<guard"),
        (transition("u", "urgent='true'", ""), "`urgent`", "urgent="),
        (transition("u", "", "<type><text>XOR</text></type>"), "`XOR`", "<type"),
        (transition("u", "", "<rate><value>0.0</value></rate>"), "`<rate>`", "<rate"),
        (transition("u", "", "<rate><value>#(p)</value></rate>"), "`<rate>`", "<rate"),
        (transition("u", "", &tool("<property key='distributionType'>UNIFORM</property>")), "`UNIFORM`", "<property"),
        (transition("u", "", &tool("<more><priority>2</priority></more>")), "`<more>` (with `priority`)", "<more"),
        (transition("u", "", &tool("fires on Sundays")), "fires on Sundays", "<toolspecific"),
        (transition("u", "", "<toolspecific tool='x' eft='3'/>"), "`eft`", "eft="),
        (arc("p", "t", &tool("<type>reset</type>")), "`reset`", "<type"),
        (arc("p", "t", &(weight("1") + &weight("2"))), "`<inscription>` (`2`)", "<inscription><text>2"),
        (arc("p", "t", "<inscription><text>1</text><factor/></inscription>"), "`<factor>`", "<factor"),
        ("<arc source='p' target='t' inscription='1' weight='0.5'/>".into(), "`weight`", "weight="),
        ("<place id='q' invariant='&lt;= 5'/>".into(), "`invariant` (`<= 5`)", "invariant="),
        ("<place id='q'>3</place>".into(), "the text (`3`)", "<place id='q'"),
        ("<referencePlace id='r' ref='p'><initialMarking/></referencePlace>".into(), "`<initialMarking>`", "<initial"),
        ("<page><fusion/></page>".into(), "`<fusion>` in this `<page>`", "<fusion"),
        (tool(&arc("p", "t", "")), "`<arc>`", "<arc"),
    ];
    for (more, cause, place) in cases {
        assert_warned(&format!("\n {}", net(&more)), cause, place);
    }
    assert_warned("<pnml><net type='grammar/timedptnet'/></pnml>", "timedptnet", "type=");
    assert_warned("<pnml><module/><net/></pnml>", "`<module>`", "<module");
}

#[test]
fn one_kind_gets_one_warning_at_its_first_place() {
    let guarded = ["a", "b", "c"].map(|id| transition(id, "guard='false'", "")).concat();
    assert_warned(&net(&guarded), "2 more", "guard=");
}

#[test]
fn precedence_gets_a_warning_only_where_transitions_differ() {
    let labels = [
        ["<timed><value>false</value></timed>", "<timed><value>true</value></timed>"].map(str::to_owned),
        ["IMMEDIATE", "EXPONENTIAL"].map(|kind| tool(&format!("<property key='distributionType'>{kind}</property>"))),
        ["0", "2"].map(|rank| tool(&format!("<priority>{rank}</priority>"))),
    ];
    let pair =
        |a: &str, b: &str| format!("<pnml><net>{}{}</net></pnml>", transition("a", "", a), transition("b", "", b));
    for ([low, high], cause) in labels.iter().zip(["immediate", "immediate", "priorities"]) {
        for (a, b, warned) in [(low, low, false), (high, high, false), (low, high, true), (high, &String::new(), true)]
        {
            let warnings = convert(&pair(a, b)).unwrap().unwrap().warnings;
            assert_eq!(warnings.len(), usize::from(warned), "{a} {b}");
            assert!(warnings.iter().all(|warning| warning.message.contains(cause)), "{warnings:?}");
        }
    }
    assert_warned(&net(&transition("u", "priority='1'", "")), "priorities", "priority=");
    assert_warned(&net(&transition("u", "", "<priority><value>2</value></priority>")), "priorities", "<priority");
}

#[test]
fn neutral_labels_get_no_warning() {
    let labels =
        "<guard/><priority><value>1</value></priority><rate><value>0.5</value></rate><graphics><any/></graphics>";
    let text = net(&transition("u", "guard='true' invisible='true'", &(tool("<time>0</time>") + labels)));
    assert_eq!(program(&text), "marking {}\nt : {} -> {}\nu : {} -> {}\n");
}
