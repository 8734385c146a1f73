// Calls, loops and memory, for a race between interpreters of WebAssembly.

static char composite[50000];

static int fibonacci(int n) {
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static int primes_below(int n) {
    int count = 0;
    for (int i = 2; i < n; i++) {
        if (composite[i]) continue;
        count++;
        for (int j = 2 * i; j < n; j += i) composite[j] = 1;
    }
    return count;
}

int work(int n) {
    return fibonacci(n) + primes_below(sizeof composite);
}
