% The nodes that one node of a ring reaches, by left recursion. The graph is deep.
:- dynamic edge/2.
:- table path/2.

path(I, J) :- edge(I, J).
path(I, K) :- path(I, J), edge(J, K).

answer(N, R) :-
    Last is N - 1,
    forall(between(0, Last, I), ( J is (I + 1) mod N, assertz(edge(I, J)) )),
    aggregate_all(count, path(0, _), R).

print_answer(N) :- answer(N, R), print(R), nl.
