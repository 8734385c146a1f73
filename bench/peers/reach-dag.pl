% The nodes that the first node of a ladder reaches: I leads to I + 1 and I + 2. No cycle, but many paths.
:- table path/3.

edge(N, I, J) :- member(K, [1, 2]), J is I + K, J =< N.

path(N, I, J) :- edge(N, I, J).
path(N, I, K) :- edge(N, I, J), path(N, J, K).

answer(N, R) :- aggregate_all(count, path(N, 0, _), R).

print_answer(N) :- answer(N, R), print(R), nl.
