use crate::languages::readers::tests::{assert_refused, assert_warned, program};

const STATES: &str = "<state id='-1' name='start'><initial/></state><state id='1'><final/></state>";

fn v4(kind: &str, body: &str) -> String {
    format!("<structure><type>{kind}</type>{body}</structure>")
}

fn transition(from: i8, read: &str, to: i8) -> String {
    format!("<transition><from>{from}</from><to>{to}</to><read>{read}</read></transition>")
}

fn production(left: &str, right: &str) -> String {
    format!("<production><left>{left}</left><right>{right}</right></production>")
}

fn part(kind: &str, body: &str) -> String {
    format!("<structure type='{kind}'>{body}</structure>")
}

#[test]
fn an_automaton_reads_alike_with_and_without_its_wrapper() {
    let body = [STATES, &transition(-1, "", 1), &transition(1, "a0+", 1), &transition(1, "[x-y]", -1)].concat();
    let expected = "start 'start';\nfinal q1;\n'start' -eps-> q1;\nq1 -a-> q1_1;\nq1_1 -0-> q1_2;\nq1_2 -'+'-> q1;\n\
                    q1 -x-> 'start';\nq1 -y-> 'start'\n";
    assert_eq!(program(&v4("fa", &body)), expected);
    assert_eq!(program(&v4("fa", &format!("<automaton>{body}</automaton>"))), expected);
}

#[test]
fn a_chain_avoids_the_names_of_states() {
    let body = [STATES, "<state id='2' name='q1_1'/>", &transition(1, "ab", 2)].concat();
    assert_eq!(program(&v4("fa", &body)), "start 'start';\nfinal q1;\nq1 -a-> q1_2;\nq1_2 -b-> q1_1\n");
}

#[test]
fn version_8_labels_are_parted_by_the_alphabet() {
    let state = "<state><name>s</name><id>0</id></state>";
    let parts = [
        part("input_alph", "<symbol>a</symbol><symbol>ab</symbol><symbol>bc</symbol>"),
        part("state_set", state),
        part("start_state", state),
        part("transition_set", "<fsa_trans><input>abc</input><from><id>0</id></from><to><id>0</id></to></fsa_trans>"),
    ];
    let text = part("editor_panel", &part("transition_graph", &part("fsa", &parts.concat())));
    assert_eq!(program(&text), "start s;\nfinal;\ns -a-> s_1;\ns_1 -bc-> s\n");
}

#[test]
fn grammars_become_productions() {
    let body = [production("E", "E+\"T"), production("", ""), production("T", "\n  ")].concat();
    assert_eq!(program(&v4("grammar", &body)), "start E;\nE -> E \"+\" \"\\\"\" T;\nT -> eps\n");
    let parts = [
        part("terminal_alph", "<symbol>IF</symbol>"),
        part("variable_alph", "<symbol>(s)</symbol><symbol>B</symbol>"),
        part("start_var", "<value>(s)</value>"),
        part(
            "production_set",
            "<production><rhs/><lhs>B</lhs></production><production><rhs>IFB(s)</rhs><lhs>(s)</lhs></production>",
        ),
    ];
    assert_eq!(program(&part("grammar", &parts.concat())), "start '(s)';\nB -> eps;\n'(s)' -> \"IF\" B '(s)'\n");
}

#[test]
fn other_machines_are_refused_by_name() {
    let kinds = [("lsystem", "L-system"), ("x", "`x`")];
    for (kind, name) in kinds {
        assert_refused(&v4(kind, ""), name, "<type>");
    }
    assert_refused(&part("editor_panel", &part("moore_machine", "")), "Moore", "<structure type='moore");
    assert_refused(&v4("grammar", &production("aB", "b")), "not context-free", "<production>");
}

#[test]
fn faults_are_refused_at_their_place() {
    let cases = [
        (v4("fa", "<state id='0'/>"), "no initial state", "<structure"),
        (v4("fa", &format!("{STATES}<state id='2'><initial /></state>")), "several initial", "<initial />"),
        (v4("fa", &format!("{STATES}<state id='1'/>")), "two states", "<state id='1'/>"),
        (v4("fa", &[STATES, &transition(1, "a", 7)].concat()), "`7`", "<to>"),
        (v4("fa", &format!("{STATES}<transition/>")), "no `<from>`", "<transition"),
        (v4("grammar", ""), "no productions", "<structure"),
        (part("grammar", ""), "no start variable", "<structure"),
        ("<structure/>".into(), "`type`", "<structure"),
    ];
    for (text, cause, place) in cases {
        assert_refused(&text, cause, place);
    }
}

#[test]
fn a_bracket_opens_one_range_and_the_rest_is_ignored() {
    let machine = |label: &str| v4("fa", &[STATES, &transition(1, label, 1)].concat());
    let expected = program(&machine("[a-b]"));
    assert_eq!(expected, "start 'start';\nfinal q1;\nq1 -a-> q1;\nq1 -b-> q1\n");
    for label in ["[a-bA-B]", "[a,b]", "x[a-b]y", "[a-b", "[a-b][0-9]"] {
        assert_eq!(assert_warned(&machine(label), "from `a` to `b`", "<transition"), expected);
    }
    assert_eq!(assert_warned(&machine("[ab]"), "reads nothing", "<transition"), "start 'start';\nfinal q1\n");
    assert_eq!(program(&machine("[")), "start 'start';\nfinal q1;\nq1 -'['-> q1\n");
    assert!(program(&machine("[\t-~]")).contains(r"q1 -'\n'-> q1"));
}

#[test]
fn blanks_round_a_left_side_get_a_warning() {
    let text = v4("grammar", &production("S ", "a"));
    assert_eq!(assert_warned(&text, "without its blanks", "<production"), "start S;\nS -> \"a\"\n");
}

fn arrow(parts: &str) -> String {
    format!("{STATES}<transition><from>1</from><to>1</to>{parts}</transition>")
}

#[test]
fn machines_become_programs() {
    let pushdown = v4("pda", &arrow("<read>eps</read><pop/><push>-Z</push>"));
    assert_eq!(program(&pushdown), "start 'start';\nstack Z;\nfinal q1;\nq1 -e p s, eps/'-' Z-> q1\n");
    let two =
        "<read tape='1'>!</read><write tape='1'/><move tape='1'>R</move><read tape='2'>~</read><move tape='2'>S</move>";
    assert!(program(&v4("turing", &format!("<tapes>2</tapes>{}", arrow(two)))).ends_with("q1 -'!'/□ R | ~/□ S-> q1\n"));
    let not = arrow(
        "<read>!a</read><write>~</write><move>L</move></transition><transition><from>1</from><to>1</to><read/><move>S</move>",
    );
    assert!(program(&v4("turing", &not)).contains("q1 -!a □/~ L-> q1"));
    assert_eq!(program(&v4("re", "<expression>(a+!)*|ø</expression>")), "/(a+!)*'|'∅/\n");
}

#[test]
fn faults_of_machines_are_refused_at_their_place() {
    let expression = |text: &str| v4("re", &format!("<expression>{text}</expression>"));
    for (text, cause, place) in [
        (v4("turing", &arrow("<read>a</read><move>up</move>")), "found `UP`", "<move"),
        (v4("turing", &arrow("<read>a</read>")), "no move for tape 1", "<transition"),
        (v4("turing", &arrow("<write>ab</write><move>R</move>")), "one symbol", "<write"),
        (v4("turing", &arrow("<read>a,b}w</read><move>R</move>")), "variable", "<read"),
        (v4("turing", &arrow("<move tape='2'>R</move>")), "no tape `2`", "<move"),
        (v4("turing", &format!("<tapes>0</tapes>{STATES}")), "number of tapes", "<tapes"),
        (v4("turing", &format!("{STATES}<Machine0><block id='0'/></Machine0>")), "building block", "<block"),
        (v4("moore", ""), "no initial state", "<structure"),
        (expression("a(b"), "character 2 of the expression, `(` is never closed", "<expression"),
        (expression("a+*"), "character 3", "<expression"),
        (expression("a)"), "closes nothing", "<expression"),
        (expression("a+"), "no operand after", "<expression"),
        (expression(""), "is empty", "<expression"),
    ] {
        assert_refused(&text, cause, place);
    }
}
