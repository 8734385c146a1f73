% A CEK machine, with environments and closures, computes the Nth Fibonacci number.

delta(add, A, B, C) :- C is A + B.
delta(sub, A, B, C) :- C is A - B.
delta(less, A, B, C) :- ( A < B -> C = 1 ; C = 0 ).

step(eval(E, R, K), Next) :- eval(E, R, K, Next).
step(ret(V, K), Next) :- ret(K, V, Next).

eval(num(N), _, K, ret(N, K)).
eval(var(X), R, K, ret(V, K)) :- memberchk(X-V, R).
eval(rec(F, X, E), R, K, ret(closure(F, X, E, R), K)).
eval(app(E1, E2), R, K, eval(E1, R, arg(E2, R, K))).
eval(op(Op, E1, E2), R, K, eval(E1, R, second(Op, E2, R, K))).
eval(cond(E, E1, E2), R, K, eval(E, R, branch(E1, E2, R, K))).

ret(arg(E, R, K), V, eval(E, R, call(V, K))).
ret(call(C, K), V, eval(E, [X-V, F-C|R], K)) :- C = closure(F, X, E, R).
ret(second(Op, E, R, K), V, eval(E, R, apply(Op, V, K))).
ret(apply(Op, A, K), B, ret(C, K)) :- delta(Op, A, B, C).
ret(branch(E1, E2, R, K), N, eval(E, R, K)) :- ( N =\= 0 -> E = E1 ; E = E2 ).

run(ret(V, halt), R) :- !, R = V.
run(State, R) :- step(State, Next), run(Next, R).

answer(N, R) :-
    Fib = rec(fib, m, cond(op(less, var(m), num(2)), var(m),
                           op(add, app(var(fib), op(sub, var(m), num(1))),
                                   app(var(fib), op(sub, var(m), num(2)))))),
    run(eval(app(Fib, num(N)), [], halt), R).

print_answer(N) :- answer(N, R), print(R), nl.
