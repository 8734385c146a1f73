//! The state of the calls of one search, whichever solver makes it.
//!
//! Calls that depend on one another form a cycle, whose oldest call is its leader. The leader is tried again and again
//! until a whole round adds no result to any table of the cycle; only then are they all complete. Results only grow, so
//! this ends whenever the calls and results are finitely many. Within a round each call is tried once.

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// To be tried: new, or left from an earlier round.
    Due,
    /// Being tried, at this depth.
    Open(usize),
    /// Tried in this round; it depends on the open call with this number.
    Provisional(usize),
    Complete,
}

struct Table<T> {
    state: State,
    tries: u32,
    results: Vec<T>,
}

struct OpenCall {
    table: usize,
    /// The least depth of an open call that it has needed.
    needs: usize,
    /// How many calls were provisional, and how many results there were, when its round began.
    provisional: usize,
    results: usize,
}

/// What is to be done about a call.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// It must be tried now, and [`Cycles::leave`] must follow.
    Try,
    /// It is being tried already, further out.
    Open,
    /// It was tried in this round, and may get more results in the next.
    Provisional,
    Complete,
}

/// What follows a try of a call.
pub enum Exit {
    /// It must be tried again, and [`Cycles::leave`] must follow.
    Again,
    /// It depends on a call that is still open.
    Provisional,
    /// It is complete. If it led a cycle, these are the calls of that cycle.
    Complete(Vec<usize>),
}

/// Calls are known by their numbers, and each has a list of `T` for its results.
pub struct Cycles<T> {
    tables: Vec<Table<T>>,
    open: Vec<OpenCall>,
    provisional: Vec<usize>,
    results: usize,
}

impl<T> Default for Cycles<T> {
    fn default() -> Self {
        Cycles { tables: Vec::new(), open: Vec::new(), provisional: Vec::new(), results: 0 }
    }
}

impl<T> Cycles<T> {
    /// How often the call has been tried, counting a try that is under way.
    pub fn tries(&self, table: usize) -> u32 {
        self.tables[table].tries
    }

    pub fn is_complete(&self, table: usize) -> bool {
        self.tables[table].state == State::Complete
    }

    /// Forgets the calls from this one on, which must be complete. Returns the length of their results.
    pub fn truncate(&mut self, count: usize) -> usize {
        self.tables.drain(count..).map(|table| table.results.len()).sum()
    }
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    /// The call that is being tried innermost.
    pub fn innermost(&self) -> Option<usize> {
        self.open.last().map(|call| call.table)
    }

    pub fn enter(&mut self, table: usize) -> Entry {
        if table == self.tables.len() {
            self.tables.push(Table { state: State::Due, tries: 0, results: Vec::new() });
        }
        let mut needed = table;
        loop {
            match self.tables[needed].state {
                State::Provisional(leader) => needed = leader,
                State::Open(depth) => {
                    self.need(depth);
                    return if needed == table { Entry::Open } else { Entry::Provisional };
                }
                State::Complete => return Entry::Complete,
                State::Due => break,
            }
        }
        self.tables[table].state = State::Open(self.open.len());
        self.tables[table].tries += 1;
        let (provisional, results) = (self.provisional.len(), self.results);
        self.open.push(OpenCall { table, needs: usize::MAX, provisional, results });
        Entry::Try
    }

    fn need(&mut self, depth: usize) {
        if let Some(caller) = self.open.last_mut() {
            caller.needs = caller.needs.min(depth);
        }
    }

    /// Lets `extend` add new results, and returns how much longer their list has become.
    pub fn add(&mut self, table: usize, extend: impl FnOnce(&mut Vec<T>)) -> usize {
        let results = &mut self.tables[table].results;
        let before = results.len();
        extend(results);
        self.results += results.len() - before;
        results.len() - before
    }

    pub fn results(&self, table: usize) -> &[T] {
        &self.tables[table].results
    }

    pub fn results_mut(&mut self, table: usize) -> &mut Vec<T> {
        &mut self.tables[table].results
    }

    pub fn all_results(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.tables.iter_mut().map(|table| &mut table.results[..])
    }

    /// Ends a try of the innermost open call.
    pub fn leave(&mut self) -> Exit {
        let Some(call) = self.open.pop() else { return Exit::Complete(Vec::new()) };
        let depth = self.open.len();
        if call.needs < depth {
            self.tables[call.table].state = State::Provisional(self.open[call.needs].table);
            self.provisional.push(call.table);
            self.need(call.needs);
            return Exit::Provisional;
        }
        let mut members = self.provisional.split_off(call.provisional);
        if call.needs == depth && self.results > call.results {
            members.into_iter().for_each(|table| self.tables[table].state = State::Due);
            self.tables[call.table].tries += 1;
            self.open.push(OpenCall { needs: usize::MAX, results: self.results, ..call });
            return Exit::Again;
        }
        members.extend((call.needs == depth).then_some(call.table));
        members.iter().chain([&call.table]).for_each(|&table| self.tables[table].state = State::Complete);
        Exit::Complete(members)
    }
}
