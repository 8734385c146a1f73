% Fills a map with N cells, and frees them one by one.
:- use_module(library(assoc)).

fill(0, H, H) :- !.
fill(N, H, H2) :- M is N - 1, put_assoc(M, H, M, H1), fill(M, H1, H2).

release(0, _, 0) :- !.
release(N, H, R) :- M is N - 1, del_assoc(M, H, V, H1), release(M, H1, R1), R is V + R1.

answer(N, R) :- empty_assoc(H), fill(N, H, H1), release(N, H1, R).

print_answer(N) :- answer(N, R), print(R), nl.
