% A Turing machine in SWI-Prolog, tuned: the table is indexed facts, and the configuration is unpacked into arguments.
:- set_prolog_flag(optimise, true).

% row(State, Read, Write, Move, Next): counts a binary number, with digits o and i, down to zero.
row(seek, o, o, right, seek).
row(seek, i, i, right, seek).
row(seek, 0, 0, left, borrow).
row(borrow, o, i, left, borrow).
row(borrow, i, o, right, seek).

run(Q, Ls, A, Rs, K0) :-
    (   row(Q, A, B, Move, Q1)
    ->  K is K0 + 1, move(Move, Q1, Ls, B, Rs, K)
    ;   reverse(Ls, Before), append(Before, [A|Rs], Tape), exclude(==(0), Tape, Written), print(Written-K0), nl ).

move(left, Q, Ls, B, Rs, K) :- ( Ls = [A|Ls1] -> run(Q, Ls1, A, [B|Rs], K) ; run(Q, [], 0, [B|Rs], K) ).
move(right, Q, Ls, B, Rs, K) :- ( Rs = [A|Rs1] -> run(Q, [B|Ls], A, Rs1, K) ; run(Q, [B|Ls], 0, [], K) ).

countdown(Digits) :- length([A|Rs], Digits), maplist(=(i), [A|Rs]), run(seek, [], A, Rs, 0).
