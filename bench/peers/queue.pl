% A difference list as a queue: N members join at the back, and then all leave from the front.

join(0, Q, Q) :- !.
join(N, Front-[M|Back], Q) :- M is N - 1, join(M, Front-Back, Q).

leave([], 0).
leave([N|Q], R) :- leave(Q, R1), R is N + R1.

answer(N, R) :- join(N, X-X, Q-[]), leave(Q, R).

print_answer(N) :- answer(N, R), print(R), nl.
