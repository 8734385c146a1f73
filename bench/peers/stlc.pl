% The typing rules of stlc in SWI-Prolog, tuned: indexed on the term, with no choice points left.
:- set_prolog_flag(optimise, true).

lookup([Y-S|Rest], X, T) :- ( X == Y -> T = S ; lookup(Rest, X, T) ).

type(n(_), _, int).
type(b(_), _, bool).
type(v(X), G, T) :- lookup(G, X, T).
type(lam(X, S, E), G, fun(S, T)) :- type(E, [X-S|G], T).
type(app(F, A), G, T) :- type(F, G, fun(S, T)), type(A, G, S).
type(add(A, B), G, int) :- type(A, G, int), type(B, G, int).
type(if(A, B, C), G, T) :- type(A, G, bool), type(B, G, T), type(C, G, T).
type(nil(T), _, list(T)).
type(cons(A, B), G, list(T)) :- type(A, G, T), type(B, G, list(T)).
type(hd(E), G, T) :- type(E, G, list(T)).
type(tl(E), G, list(T)) :- type(E, G, list(T)).
type(empty(E), G, bool) :- type(E, G, list(_)).

% Like Entail, it reads the term from a file.
type_file(File) :- open(File, read, In), read(In, E), close(In), type(E, [], T), print(T), nl.
