% All pairs of a graph's transitive closure, by left recursion. The graph is shallow.
:- dynamic edge/2.
:- table path/2.

path(I, J) :- edge(I, J).
path(I, K) :- path(I, J), edge(J, K).

answer(N, R) :-
    Last is N - 1,
    forall(between(0, Last, I),
           ( J is (I + 1) mod N, K is (I * 7 + 3) mod N, assertz(edge(I, J)), assertz(edge(I, K)) )),
    aggregate_all(count, ( between(0, Last, I), path(I, _) ), R).

print_answer(N) :- answer(N, R), print(R), nl.
