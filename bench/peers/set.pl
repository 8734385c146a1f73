% Puts N scattered numbers into a set, one by one.
:- use_module(library(rbtrees)).

grow(0, X, X) :- !.
grow(N, X, Z) :- M is N - 1, K is M * 7919 mod 1000003, rb_insert(X, K, true, Y), grow(M, Y, Z).

answer(N, R) :- rb_new(X), grow(N, X, Y), rb_size(Y, R).

print_answer(N) :- answer(N, R), print(R), nl.
